//! Counts the updates of the programs in `benches/real` at `full`, and prints a Markdown table: `cargo bench --bench updates`.

#[expect(dead_code, reason = "counts need no repeated runs")]
mod support;

use kvm::{Compiler, Program};

use self::support::{Benchmark, Outcome};

fn main() -> Outcome<()> {
    println!("| Program | Updates without `used-once` | Updates | Never read |\n|---|--:|--:|--:|");
    for benchmark in Benchmark::all("real")?.iter().filter(|it| it.original().is_none()) {
        let (name, value) = benchmark.header("set")?.split_once('=').ok_or("expected NAME=VALUE")?;
        let size: i64 = value.parse()?;
        let unmarked = Compiler::new().without("used-once").compile(&benchmark.source)?;
        let before = unmarked.runner().set(name, size).run()?.counters.updates;
        let profile = Program::compile(&benchmark.source)?.runner().set(name, size).profile()?;
        let costs = || profile.definitions.iter().map(|(_, costs)| costs);
        let updates: u64 = costs().map(|it| it.updates).sum();
        let never_read: u64 = costs().map(|it| it.never_read).sum();
        println!("| {} | {before} | {updates} | {}% |", benchmark.name(), 100 * never_read / updates.max(1));
    }
    Ok(())
}
