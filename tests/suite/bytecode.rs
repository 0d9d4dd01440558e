//! Hand-written K code, and what the verifier refuses.

use kvm::{ErrorKind, Level, Program};
use kvm_bytecode::{FORMAT_VERSION, Opcode, Primitive, SPECIFICATION};

use crate::support::printed;

fn assemble(code: &str) -> Result<Program, kvm::Error> {
    Program::compile(&format!("#kvm 1\n{code}"))
}

#[test]
fn variables_go_by_name_or_index() {
    for code in [
        "(App (Lam x (Lam y (App (Var x) R1 (Var y) (B2 -)))) (Cst 7) (Cst 2))",
        "(App (App (Lam (Lam (App (App (App (Var 1) R1) (Var 0)) (B2 -)))) (Cst 7)) (Cst 2))",
        "(Lrc (five (App (Cst #t) If (Cst 5) (Cst 'no))) ; a comment\n (Var five))",
        "(constructor Box 1) (Case (Con Box (Cst 5)) whole (base (Cst 0)) ((Box inside) (Var inside)))",
        "(constructor Box 2) (Case (Con Box (Cst 4) (Cst 5)) whole ((Box 1 of 2 last) (Var last)))",
    ] {
        let program = assemble(code).unwrap();
        for bytes in [program.to_binary(), program.to_text().into_bytes()] {
            assert_eq!(printed(&kvm::Compiler::new().load(&bytes).unwrap()).unwrap(), "5", "{code}");
        }
        for &level in Level::ALL {
            assert_eq!(printed(&program.at_level(level).unwrap()).unwrap(), "5", "{code}");
        }
    }
}

#[test]
fn the_level_is_the_lowest_that_has_the_instructions() {
    for (lambda, level) in [("Lam", Level::None), ("Lam#", Level::Sharing), ("Sla", Level::Strict)] {
        assert_eq!(assemble(&format!("(App ({lambda} x (Var x)) (Cst 1))")).unwrap().level(), level);
    }
}

#[test]
fn invalid_code_is_refused_at_the_instruction() {
    for (code, column, message) in [
        ("(Lam x (Var 1))", 8, "out of scope"),
        ("(Lam x (Var y))", 13, "variable in scope"),
        ("(App (Cst 1) If)", 14, "stand in `(App condition If"),
        ("(App (Cst 1) R1 (B1 not) (B2 +))", 17, "stand in `(App operand"),
        ("(App (Cst 1) If R1 (Cst 2) (B2 +))", 14, "stand in `(App condition If"),
        ("(App (Cst 1) (B2 +))", 14, "stand in `(App first R1"),
        ("(App (Cst 1) R1 (Cst 1) (B2 not))", 25, "needs `B1`"),
        ("(App (Cst 1) Ret)", 14, "only the machine"),
        ("(level none) (Lam# x (Var x))", 14, "needs level sharing"),
        ("(Lambda x (Var x))", 2, "expected an instruction"),
        ("(App (Cst 1))", 1, "expected an instruction before this form ends"),
        ("(Cst 1 2)", 8, "expected `)`"),
        ("(Cst 1) (Cst 2)", 9, "end of the file"),
        ("(constructor Box 1) (Con Box)", 26, "(constructor name 0)"),
        ("(constructor Box 2) (Case (Cst 1) v ((Box 2 of 2 x) (Var x)))", 21, "a place below 2"),
        ("(constructor Box 2) (Case (Cst 1) v ((Box 0 of 2 x y) (Var x)))", 21, "one variable for field 0"),
        ("(constructor Box 2) (Case (Cst 1) v ((Box 0 of 3 x) (Var x)))", 39, "(constructor name 3)"),
    ] {
        let error = assemble(code).unwrap_err();
        let location = error.location().unwrap();
        assert_eq!(
            (error.kind(), location.line, location.column),
            (ErrorKind::Bytecode, 2, column),
            "{error}"
        );
        assert!(error.message().contains(message), "{error}");
    }
}

#[test]
fn wrong_sharing_marks_are_errors_at_the_mark() {
    for (code, column, message) in [
        (
            "(App (Lam x (App (Var# x) R1 (Var# x) (B2 +))) (App (Cst #t) If (Cst 1) (Cst 2)))",
            30,
            "second time",
        ),
        ("(Lrc (f (App (Lam a (Lam# b (Var b))) (Cst 0))) (App (Var f) (Cst 1)))", 21, "update marker"),
        ("(Lrc (x (Var# x)) (Var# x))", 9, "second time"),
    ] {
        let error = printed(&assemble(code).unwrap()).unwrap_err();
        assert_eq!((error.kind(), error.location().unwrap().column), (ErrorKind::Runtime, column), "{error}");
        assert!(error.message().contains(message), "{error}");
    }
}

#[test]
fn a_false_note_changes_nothing() {
    let program = assemble("(App :case (Lam :nil a (Lam :cons b (Var b))) (Cst 1) (Cst 2))").unwrap();
    for &level in Level::ALL {
        assert_eq!(printed(&program.at_level(level).unwrap()).unwrap(), "2");
    }
}

#[test]
fn the_specification_has_every_instruction_and_base_function() {
    assert!(SPECIFICATION.starts_with(&format!("# K bytecode, format version {FORMAT_VERSION}\n")));
    let instructions = Opcode::ALL.iter().map(|&opcode| (opcode as u8, opcode.mnemonic()));
    for (byte, name) in instructions.chain(Primitive::ALL.iter().map(|&it| (it as u8, it.name()))) {
        assert!(
            SPECIFICATION.contains(&format!("| {byte} | `{name}`"))
                || SPECIFICATION.contains(&format!("| {byte} | `{name} ")),
            "{name}"
        );
    }
}
