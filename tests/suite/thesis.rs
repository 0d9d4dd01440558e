//! The 60 figures of section 5.4.1 of the thesis.

use dashu_int::IBig;
use kvm::{Compiler, Level};

use crate::support::root;

fn factorial(n: u32) -> IBig {
    (1..=n).map(IBig::from).product()
}

fn list(items: impl Iterator<Item = impl ToString>) -> String {
    format!("({})", items.map(|item| item.to_string()).collect::<Vec<_>>().join(" "))
}

#[test]
fn checks_and_updates_are_those_of_the_table() {
    let primes = || (2u32..).filter(|&n| (2..n).all(|divisor| n % divisor != 0));
    let fibonacci =
        std::iter::successors(Some((1u128, 1u128)), |&(a, b)| Some((b, a + b))).map(|pair| pair.0);
    let table = [
        ("take-primes", [92152, 66535, 73342, 48471, 73342, 48471], list(primes().take(100))),
        ("drop-primes", [91455, 65841, 55223, 47977, 67031, 36515], primes().nth(100).unwrap().to_string()),
        ("nth-ones", [11013, 6007, 7007, 3004, 8008, 1003], "1".into()),
        ("nth-scan", [29014, 19002, 13005, 9000, 16006, 6999], factorial(1000).to_string()),
        ("foldl-product", [29017, 21004, 13006, 11000, 16008, 8999], factorial(1000).to_string()),
        ("fact-twice", [809, 303, 808, 303, 910, 0], (factorial(100) * IBig::from(2)).to_string()),
        ("fact-once", [809, 302, 808, 301, 910, 0], (factorial(100) + IBig::ONE).to_string()),
        ("fact", [8006, 3001, 8006, 3001, 9007, 0], factorial(1000).to_string()),
        ("take-fibs", [4267, 3161, 3260, 2077, 3361, 1876], list(fibonacci.take(100))),
        ("repeat-fact", [945, 392, 880, 340, 996, 24], list(std::iter::repeat_n(factorial(100), 7))),
    ];
    for (name, figures, result) in table {
        let path = root().join(format!("programs/thesis/{name}.l"));
        let compiled = Compiler::new().load(&Compiler::new().open(&path).unwrap().to_binary()).unwrap();
        for (level, expected) in
            [Level::None, Level::Sharing, Level::Strict].into_iter().zip(figures.chunks(2))
        {
            for program in [Compiler::new().level(level).open(&path), compiled.at_level(level)] {
                let outcome = program.unwrap().runner().run().unwrap();
                assert_eq!(outcome.output.trim_end(), result, "{name} at {level}");
                assert_eq!(
                    [outcome.counters.checks, outcome.counters.updates],
                    expected,
                    "{name} at {level}"
                );
                assert_eq!(outcome.counters.markers, outcome.counters.updates, "{name} at {level}");
            }
        }
    }
}
