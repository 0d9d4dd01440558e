//! Any L source: the levels that do not meet a limit print the same, and all fail or none does.
#![no_main]

use kvm::{Compiler, ErrorKind, Level};

libfuzzer_sys::fuzz_target!(|source: &str| {
    let mut results = Vec::new();
    for &level in Level::ALL.iter().filter(|_| !source.contains("#kvm")) {
        let Ok(program) = Compiler::new().level(level).compile(source) else { return };
        match kvm_fuzz::run(&program, false) {
            Ok(outcome) => results.push((level, Ok(outcome.output))),
            Err(error) if error.kind() == ErrorKind::Runtime => {
                assert!(
                    source.contains("marks it") || !error.message().contains("the code marks it"),
                    "at {level}: {error:?}"
                );
                results.push((level, Err(error.output().trim_end_matches(['(', ' ', '\n']).to_string())));
            }
            Err(_) => {}
        }
    }
    assert!(results.windows(2).all(|pair| pair[0].1 == pair[1].1), "{results:#?}");
});
