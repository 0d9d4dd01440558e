//! Benchmarks of each stage: `cargo bench`, or `cargo bench -- compiler` for one group.
#![allow(missing_docs)]

#[expect(dead_code, reason = "the other benchmarks use more of it")]
mod support;

use std::collections::HashMap;
use std::fmt::Write;
use std::sync::Arc;

use criterion::{Criterion, criterion_group, criterion_main};
use kvm::{Compiler, Globalization, Import, Level, Program};
use kvm_bytecode::binary;

use self::support::Benchmark;

/// A program of ordinary shape: arithmetic, list recursion and higher-order functions, each of which calls
/// some defined before it.
fn ordinary_program(definitions: usize) -> String {
    let mut source =
        String::from("(step0 x = x) (sum0 l = 0) (apply0 f x = (f x)) (make0 n = ()) (use0 n = n)\n");
    for index in 1..definitions / 5 {
        let (before, earlier) = (index - 1, index / 2);
        let _ = writeln!(
            source,
            "(step{index} x = (if (< x {index}) (step{before} (+ x 1)) (step{earlier} (quotient x 2))))
             (sum{index} l = (case l of () => 0 (:: x r) => (+ (step{index} x) (sum{index} r))))
             (apply{index} f x = (f (apply{earlier} (lam y (* y {index})) x)))
             (make{index} n = (if (= n 0) () (:: (apply{index} step{before} n) (make{index} (- n 1)))))
             (use{index} n = (+ (sum{index} (make{index} n)) (use{before} n)))"
        );
    }
    source + &format!("(use{} n)", definitions / 5 - 1)
}

fn compile(source: &str, level: Level) -> Program {
    Compiler::new().level(level).compile(source).expect("the benchmark compiles")
}

fn compiler(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("compiler");
    for definitions in [1_000, 10_000] {
        let source = ordinary_program(definitions);
        for &level in Level::ALL {
            assert!(compile(&source, level).warnings().is_empty(), "the analyses finish within their budget");
            group.bench_function(format!("{level}/{definitions}"), |bencher| {
                bencher.iter(|| compile(&source, level))
            });
        }
    }
}

/// Compiles one program that imports so many copies of each realistic benchmark, all of which use the prelude.
fn large_programs(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("large");
    for copies in [5, 50] {
        let (mut files, mut main, mut results) = (HashMap::new(), String::new(), String::new());
        for (index, benchmark) in (0..copies)
            .flat_map(|_| Benchmark::all("real").expect("they are there"))
            .filter(|it| it.original().is_none())
            .enumerate()
        {
            let (definitions, result) = benchmark.source.rsplit_once("\n\n(").expect("it ends in its result");
            files.insert(
                format!("{index}.l"),
                format!("{definitions}\n(n = scale)\n(result{index} = ({result})"),
            );
            let _ = writeln!(main, "(import \"{index}.l\")");
            let _ = write!(results, " result{index}");
        }
        let lines: usize = files.values().map(|text| text.lines().count()).sum();
        let main = format!("{main}(list{results})");
        let compiler = Compiler::new().resolver(move |_, path| Ok(Import::new(path, files[path].clone())));
        for level in [Level::Strict, Level::Full] {
            let compiler = compiler.clone().level(level);
            group.bench_function(format!("{level}/{lines}"), |bencher| {
                bencher.iter(|| compiler.compile(&main).expect("it compiles"))
            });
        }
    }
}

/// Compiles the shapes of program that could take more than linear time, each at two sizes.
fn shapes(criterion: &mut Criterion) {
    fn each(count: usize, item: impl Fn(usize) -> String) -> String {
        (0..count).map(|index| item(index) + " ").collect()
    }
    let uses_of_sets = |count| {
        format!("(a = (list->set (list n))) (list {})", each(count, |_| "(set-difference a a)".into()))
    };
    let comparisons = |count| {
        let (constructors, uses) =
            (each(count, |k| format!("(C{k} x)")), each(count, |k| format!("(compare (C{k} n) (C0 n))")));
        format!("(data T {constructors}) (list {uses})")
    };
    let pattern = |count| {
        let (variables, values) = (each(count, |k| format!("x{k}")), each(count, |k| format!("(+ n {k})")));
        format!("((tuple {variables}) = (tuple {values})) (list {variables})")
    };
    let shapes: [(_, &dyn Fn(usize) -> String, _); 3] =
        [("sets", &uses_of_sets, 400), ("comparisons", &comparisons, 300), ("pattern", &pattern, 1000)];
    let mut group = criterion.benchmark_group("shapes");
    for (name, program, largest) in shapes {
        for (level, count) in
            [Level::Strict, Level::Full].into_iter().flat_map(|it| [(it, largest / 10), (it, largest)])
        {
            let source = program(count);
            group.bench_function(format!("{name}/{level}/{count}"), |bencher| {
                bencher.iter(|| compile(&source, level))
            });
        }
    }
}

fn loader(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("loader");
    for &level in Level::ALL {
        let bytes = compile(&ordinary_program(1_000), level).to_binary();
        let load = || {
            kvm_vm::Loaded::new(Arc::new(binary::decode(&bytes).expect("it decodes")))
                .prepare(false, kvm::Engine::Native)
                .expect("it loads")
        };
        group.bench_function(format!("{level}/1000"), |bencher| bencher.iter(load));
    }
}

fn run_each(criterion: &mut Criterion, group: &str, programs: &[(&str, &str, i64)]) {
    let mut group = criterion.benchmark_group(group);
    for &(name, source, size) in programs {
        for &level in Level::ALL {
            let program = compile(source, level);
            let run = || program.runner().count(false).set("n", size).run().expect("the benchmark runs");
            group.bench_function(format!("{name}/{level}"), |bencher| bencher.iter(run));
        }
    }
}

fn interpreter(criterion: &mut Criterion) {
    let programs = [
        ("nfib", include_str!("programs/nfib.l"), 25),
        ("queens", include_str!("programs/queens.l"), 8),
        ("church", include_str!("programs/church.l"), 11),
    ];
    run_each(criterion, "interpreter", &programs);
}

fn collector(criterion: &mut Criterion) {
    let programs = [
        ("short-lived", "(sum (map square (range 1 n)))", 200_000),
        ("long-lived", "(let (all = (range 1 n)) in (+ (length all) (sum all)))", 200_000),
        ("deep-stack", "(foldr + 0 (range 1 n))", 200_000),
        ("old-updates", include_str!("programs/tree.l"), 10_000),
        ("large-numbers", "(< 0 (product (range 1 n)))", 5_000),
    ];
    run_each(criterion, "collector", &programs);
}

/// Only `full` updates in place, and the other levels would copy the array ten million times.
fn arrays(criterion: &mut Criterion) {
    let program = compile(include_str!("../programs/quicksort.l"), Level::Full);
    let run = || program.runner().count(false).set("n", 1_000_000).run().expect("the benchmark runs");
    assert_eq!(run().counters.array_copies, 0);
    criterion.bench_function("arrays/quicksort", |bencher| bencher.iter(run));
}

fn globalization(criterion: &mut Criterion) {
    let plain = compile(include_str!("../programs/strict/interpreter.l"), Level::None);
    for &method in Globalization::ALL {
        let program = plain.globalized(method).expect("the benchmark compiles");
        let run = || program.runner().set("n", 100_000).run().expect("the benchmark runs");
        criterion.bench_function(&format!("globalization/{method}"), |bencher| bencher.iter(run));
    }
}

criterion_group! {
    name = stages;
    config = Criterion::default().sample_size(10);
    targets = compiler, large_programs, shapes, loader, interpreter, collector, arrays, globalization
}
criterion_main!(stages);
