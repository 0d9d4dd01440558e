//! Runs the programs in `benches/programs` without and with the evaluation order analysis, and prints a Markdown
//! table: `cargo bench --bench order`.

mod support;

use kvm::{Compiler, Counters, Program};

use self::support::{Benchmark, Outcome, RUNS};

fn run(program: &Program, benchmark: &Benchmark, counts: bool) -> Outcome<Counters> {
    let (name, value) = benchmark.header("set")?.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok(program.runner().count(counts).set(name, value.parse::<i64>()?).run()?.counters)
}

fn main() -> Outcome<()> {
    println!("| Program | Updates | Steps | Allocated, MiB | Run, ms |\n|---|--:|--:|--:|--:|");
    for benchmark in Benchmark::all("programs")? {
        let with = Program::compile(&benchmark.source)?;
        let without = Compiler::new().without("strict-fields").without("order").compile(&benchmark.source)?;
        let mut best =
            [run(&without, &benchmark, true)?, run(&with, &benchmark, true)?].map(|it| (it, f64::INFINITY));
        for _ in 0..RUNS {
            for (program, best) in [&without, &with].into_iter().zip(&mut best) {
                best.1 = best.1.min(run(program, &benchmark, false)?.run_time.as_secs_f64());
            }
        }
        let change = |figure: fn(&(Counters, f64)) -> u64| match best.each_ref().map(figure) {
            [before, after] if before == after => before.to_string(),
            [before, after] => format!("{before} → {after}"),
        };
        let figures = [
            change(|it| it.0.updates),
            change(|it| it.0.steps),
            change(|it| it.0.allocated_bytes >> 20),
            change(|it| (it.1 * 1000.0).round() as u64),
        ];
        println!("| {} | {} |", benchmark.name(), figures.join(" | "));
    }
    Ok(())
}
