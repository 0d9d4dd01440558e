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
