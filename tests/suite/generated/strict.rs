//! Globalization changes no value that a program reads (section 7.7.3 of the thesis).

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};

use fancy_regex::Regex;
use kvm::tools::Inside;
use kvm::tools::LineReader;
use kvm::{Compiler, Globalization, Program};
use kvm_vm::Console;
use kvm_vm::secd::{StateView, Stepper};
use quickcheck::{Arbitrary, Gen, TestResult};

use super::check;
use super::generator::Generator;

#[derive(Clone, Debug)]
struct Source(String);

impl Arbitrary for Source {
    fn arbitrary(random: &mut Gen) -> Self {
        Source(Generator::strict_program(random))
    }
}

fn states(program: &Program) -> Vec<StateView> {
    let (inputs, settings) = kvm::tools::parts(program.runner()).unwrap();
    let mut stepper = Stepper::new(program.module().clone(), &inputs, &settings).unwrap();
    let (mut output, mut stdin, mut trace) = (io::sink(), LineReader::new(io::empty()), io::sink());
    let mut console = Console::new(&mut output, &mut stdin, &mut trace);
    std::iter::from_fn(|| stepper.view().inspect(|_| stepper.step(&mut console).unwrap())).collect()
}

#[test]
fn each_read_of_a_global_finds_the_value_of_the_plain_machine() {
    static READS: AtomicUsize = AtomicUsize::new(0);
    fn property(Source(source): Source) -> TestResult {
        let plain = Compiler::new().globalize(Globalization::Plain).compile(&source).unwrap();
        let Ok(expected) = plain.runner().max_steps(3000).run() else { return TestResult::discard() };
        // What a closure holds is compared when it is read.
        let (plain_states, held) = (states(&plain), Regex::new(r"\[.*").unwrap());
        let top = |state: &StateView| held.replace(&state.stack[0], "").into_owned();
        for method in [Globalization::Liveness, Globalization::Grammar] {
            let program = Compiler::new().load(&plain.globalized(method).unwrap().to_binary()).unwrap();
            assert_eq!(
                program.runner().stress_collector(true).run().unwrap().output,
                expected.output,
                "{method}\n{source}"
            );
            assert_eq!(Program::compile(&program.to_text()).unwrap().to_binary(), program.to_binary());
            let found = states(&program);
            assert_eq!(found.len(), plain_states.len());
            for step in (0..found.len()).filter(|&step| found[step].code.starts_with("Glo")) {
                assert_eq!(
                    top(&found[step + 1]),
                    top(&plain_states[step + 1]),
                    "step {step} with {method}\n{source}"
                );
                READS.fetch_add(1, Ordering::Relaxed);
            }
        }
        TestResult::passed()
    }
    check(1000, property as fn(_) -> _);
    assert!(READS.load(Ordering::Relaxed) > 5000);
}
