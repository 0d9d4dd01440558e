//! Checks a Rust function against a lazy specification in L. `cargo test --examples` runs it as a test.

use kvm::{Compiler, Error, Value};

const SPECIFICATION: &str = "
    (primes = (sieve (from 2)))
    (sieve numbers =
      (let (p = (hd numbers)) in
        (:: p (sieve (filter (lam n (/= (remainder n p) 0)) (tl numbers))))))
    (nth-prime i = (nth i primes))";

/// The code under test.
fn is_prime(n: i64) -> bool {
    n > 1 && (2..).take_while(|divisor| divisor * divisor <= n).all(|divisor| n % divisor != 0)
}

fn main() -> Result<(), Error> {
    let program = Compiler::new().library().compile(SPECIFICATION)?;
    let mut machine = program.runner().max_steps(1_000_000).max_heap(16 << 20).start()?;

    let primes = machine.hold("primes", &[])?;
    for (expected, found) in machine.items(primes).zip((0..).filter(|&n| is_prime(n))).take(100) {
        assert_eq!(expected?, Value::Integer(found));
    }

    // The list is shared, so looking again computes nothing new.
    let first_time = machine.counters().updates;
    machine.reset_counters();
    assert_eq!(machine.call("nth-prime", &[99.into()])?, 541.into());
    assert!(machine.counters().updates < first_time / 10);
    Ok(())
}

#[test]
fn agrees_with_the_specification() -> Result<(), Error> {
    main()
}
