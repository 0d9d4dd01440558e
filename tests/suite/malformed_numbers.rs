//! What is meant as a number never becomes a symbol or a variable unnoticed.

use kvm::Program;

use crate::support::{printed, printed_at_all_levels, run, stdout};

#[test]
fn a_program_is_refused_at_the_number() {
    for (source, number) in [
        ("'(1,2,3)", "1,2,3"),
        ("'(a (b 1, 2))", "1,"),
        ("(quote 1_000)", "1_000"),
        ("''0x10", "0x10"),
        ("(+ 1 0b11)", "0b11"),
        ("(case 5 of 1_000 => 1 _ => 2)", "1_000"),
        ("(case () of (list 1,2) => 1 _ => 2)", "1,2"),
        ("(case () of '(1,2) => 1 _ => 2)", "1,2"),
        ("(strict (f x = x) in (f '(1,2)))", "1,2"),
        ("(strict (f x = x) in (f 1_000))", "1_000"),
    ] {
        let error = Program::compile(source).unwrap_err();
        assert!(error.message().starts_with(&format!("malformed number `{number}`: expected")), "{error}");
        assert_eq!(error.location().unwrap().column as usize, source.find(number).unwrap() + 1, "{source}");
    }
}

#[test]
fn a_setting_is_refused_with_the_cause() {
    for (setting, cause) in
        [("n=1,000", "found `,`"), ("n='1_000", "no separator"), ("n=.5", "decimal"), ("n=1/0", "zero")]
    {
        let finished = run(&["run", "-e", "n", "--set", setting]);
        assert!(finished.code == 2 && finished.stderr.contains(cause), "{finished:?}");
    }
}

#[test]
fn names_and_symbols_stay() {
    let source = "(1+ x = (+ x 1)) (1_000 = 1000) (2nd 1e3 = 1e3) (list (1+ 1_000) (2nd 2) '1_000 '(1st 3d))";
    assert_eq!(printed_at_all_levels(source), "(1001 2 1_000 (1st 3d))");
    assert_eq!(
        stdout(&["run", "-e", "(list 1_0 n)", "--set", "1_0=3d", "--set", "n=\"1,0\""]),
        "(3d \"1,0\")\n"
    );
    assert_eq!(printed(&Program::compile("#kvm 1 (Cst '1,000)").unwrap()).unwrap(), "1,000");
}
