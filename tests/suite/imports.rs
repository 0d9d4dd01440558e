//! Programs of several files.

use kvm::{Compiler, ErrorKind, Import};

use crate::support::{Folder, printed};

#[test]
fn paths_are_relative_and_each_file_is_linked_once() {
    let folder = Folder::new();
    folder.write("lib/base.l", "(data Box (Box x)) (shared = (trace \"once\" 20)) (own = 0) (Box shared)");
    folder.write("lib/left.l", "(import \"base.l\") (left = (Box (+ shared own)))");
    folder.write(
        "right.l",
        "(import \"lib/../lib/base.l\") (right box = (case box of (Box x) => (+ x shared)))",
    );
    folder.write("main.l", "(import \"lib/left.l\") (import \"right.l\") (own = 2) (+ (right left) own)");
    let finished = folder.run(&["run", "main.l"]);
    assert_eq!((&*finished.stdout, &*finished.stderr), ("42\n", "once\n"));
}

#[test]
fn errors_name_the_chain_or_the_imported_file() {
    let folder = Folder::new();
    folder.write("a.l", "(import \"b.l\") 1");
    folder.write("b.l", "(import \"./a.l\")");
    folder.write("c.l", "(import \"d.l\") 1");
    folder.write("d.l", "\n(import \"gone.l\")");
    folder.write("e.l", "(import \"f.l\") (import \"g.l\") (f 1)");
    folder.write("f.l", "(f x = (hd x))");
    folder.write("g.l", "(f x = x)");
    folder.write("h.l", "(import \"f.l\") (f 1)");
    for (file, code, parts) in [
        ("a.l", 2, ["import cycle: a.l -> b.l -> ./a.l", "b.l:1:1"]),
        ("c.l", 2, ["chain: c.l -> d.l -> gone.l", "d.l:2:1"]),
        ("e.l", 2, ["`f` is ambiguous: both f.l and g.l", "e.l:1:32"]),
        ("h.l", 1, ["expected a list", "f.l:1:8"]),
    ] {
        let finished = folder.run(&["run", file]);
        assert_eq!(finished.code, code);
        assert!(parts.iter().all(|part| finished.stderr.contains(part)), "{}", finished.stderr);
    }
}

#[test]
fn the_library_reads_no_file_unless_it_is_told_how() {
    let source = "(import \"programs/lib/parsers.l\") (succeed 1 2)";
    assert_eq!(Compiler::new().compile(source).unwrap_err().kind(), ErrorKind::Compile);
    let program =
        Compiler::new().resolver(|_, path| Ok(Import::new(path, "(succeed a b = (+ a b))"))).compile(source);
    assert_eq!(printed(&program.unwrap()).unwrap(), "3");
}

#[test]
fn an_endless_chain_of_imports_is_refused() {
    let compiler =
        Compiler::new().resolver(|importer, _| Ok(Import::new(format!("{importer}x"), "(import \"more\")")));
    assert!(compiler.compile("(import \"more\") 1").unwrap_err().message().contains("at most 200 deep"));
}

/// What the main file prints and is warned of, if it imports `first` and then `second`.
fn with_imports(first: &'static str, second: &'static str, main: &str) -> (String, Vec<String>) {
    let resolver =
        move |_: &str, path: &str| Ok(Import::new(path, if path == "first" { first } else { second }));
    let source = format!("(import \"first\") (import \"second\") {main}");
    let program = Compiler::new().resolver(resolver).compile(&source).unwrap();
    (printed(&program).unwrap(), program.warnings().iter().map(ToString::to_string).collect())
}

#[test]
fn types_that_share_constructors_each_keep_their_order() {
    let chess = "(data Piece Pawn Knight Bishop Rook Queen King) (best = (maximum (list Queen Rook Pawn)))";
    let other = "(data Title Queen Duchess)";
    let main = "(data Card Ten Jack Queen King Ace) (list best (sort (list Ace King Queen Jack Ten)))";
    for (first, second) in [(chess, other), (other, chess)] {
        assert_eq!(with_imports(first, second, main), ("(Queen (Ten Jack Queen King Ace))".into(), vec![]));
    }
}

#[test]
fn types_that_contradict_each_other_draw_a_warning_if_values_are_ordered() {
    let (up, down) = ("(data Size Small Large)", "(data Rank Large Medium Small)");
    let (output, warnings) = with_imports(up, down, "(data Own Small Large) (max Large Small)");
    assert_eq!(output, "Large");
    assert!(
        matches!(&warnings[..], [it] if it.starts_with("second:1:1: this `data` form has `Medium` before `Small`"))
    );
    assert!(with_imports(up, down, "(data Own Small Large) (equal? Large Small)").1.is_empty());
}

#[cfg(unix)]
#[test]
fn a_file_imports_the_same_through_a_symbolic_link() {
    let folder = Folder::new();
    folder.write("real/user.l", "(import \"value.l\") (result = value)");
    folder.write("real/value.l", "(value = 'real)");
    folder.write("links/value.l", "(value = 'beside-the-link)");
    std::os::unix::fs::symlink(folder.path("real/user.l"), folder.path("links/user.l")).unwrap();
    folder.write("one.l", "(import \"real/user.l\") (import \"links/user.l\") result");
    folder.write("other.l", "(import \"links/user.l\") (import \"real/user.l\") result");
    for main in ["one.l", "other.l"] {
        let finished = folder.run(&["run", main]);
        assert_eq!((&*finished.stdout, &*finished.stderr), ("real\n", ""));
    }
    std::fs::remove_file(folder.path("real/value.l")).unwrap();
    let finished = folder.run(&["run", "other.l"]);
    assert_eq!(finished.stdout, "beside-the-link\n");
    assert!(finished.stderr.contains("linked already as links/user.l"), "{}", finished.stderr);
}
