//! Files as people save them, and files that cannot be read or written.

use crate::support::{Finished, Folder, finish, kvm, run, stdout};

fn utf16(text: &str, big_endian: bool) -> Vec<u8> {
    let units = "\u{feff}".encode_utf16().chain(text.encode_utf16());
    units.flat_map(|unit| if big_endian { unit.to_be_bytes() } else { unit.to_le_bytes() }).collect()
}

/// Ways to save a text that keep its lines and columns.
fn encodings(text: &str) -> Vec<Vec<u8>> {
    let crlf = text.replace('\n', "\r\n");
    let plain =
        [text, &crlf, &text.replace('\n', "\r"), &format!("\u{feff}{crlf}"), text.trim_end()].map(Vec::from);
    [&plain[..], &[utf16(&crlf, false), utf16(text, true)]].concat()
}

fn variants(text: &str) -> Vec<Vec<u8>> {
    let retyped = [
        text.replace(' ', "\t"),
        text.replace(' ', "\u{a0}"),
        text.replace('(', "[").replace(')', "]"),
        text.replacen(";first", "#!/usr/bin/env kvm", 1),
    ];
    [encodings(text), retyped.map(Vec::from).into()].concat()
}

fn run_file(content: &[u8]) -> Finished {
    let folder = Folder::new();
    folder.write("p", content);
    folder.run(&["run", "p"])
}

#[test]
fn every_variant_gives_the_result_and_the_column() {
    for (text, place) in [
        (";first\n(größe λ = (:: \"é😀\" (hd λ)))\n(größe 1)\n", "p:2:21"),
        (";first\n#kvm 1\n(App (Lam λ (App (Var λ) (Cst 2))) (Cst 1))\n", "p:3:13"),
    ] {
        let clean = run_file(text.as_bytes());
        for variant in variants(text) {
            let finished = run_file(&variant);
            assert_eq!((finished.code, &finished.stdout), (1, &clean.stdout), "{variant:?}");
            assert_eq!(
                finished.stderr.lines().take(2).collect::<Vec<_>>(),
                clean.stderr.lines().take(2).collect::<Vec<_>>()
            );
            assert!(finished.stderr.contains(place), "{}", finished.stderr);
        }
    }
}

#[test]
fn imports_and_stdin_programs_are_decoded_too() {
    for variant in encodings("(name = \"a\nb\")\n") {
        let folder = Folder::new();
        folder.write("lib.l", &variant);
        assert_eq!(folder.run(&["run", "-e", "(import \"lib.l\") name"]).stdout, "\"a\\nb\"\n");
    }
    assert_eq!(finish(kvm(&["run", "-"]).write_stdin(utf16("'é\r\n", false))).stdout, "é\n");
}

#[test]
fn lines_of_input_are_the_same_however_they_are_saved() {
    for variant in encodings("né\n\n😀 x\n") {
        assert_eq!(
            finish(kvm(&["run", "-e", "stdin"]).write_stdin(variant)).stdout,
            "(\"né\" \"\" \"😀 x\")\n"
        );
    }
    let finished = finish(kvm(&["run", "-e", "stdin"]).write_stdin(&b"ok\nn\xe9\n"[..]));
    assert_eq!((finished.code, &*finished.stdout), (1, "(\"ok\"\n"));
    assert!(finished.stderr.contains("line 2: expected UTF-8") && finished.stderr.contains("Windows-1252"));
}

#[test]
fn what_cannot_be_read_is_refused_with_its_cause() {
    for (content, parts) in [
        (&b"\n(f \"caf\xe9\")"[..], &["Windows-1252", "p:2:8"][..]),
        (b"#kvm 1\n(Cst \"\x93a\x94\")", &["Windows-1252", "p:2:7"]),
        ("(f “a”)".as_bytes(), &["curly quote", "p:1:4"]),
        ("#kvm 1\n(Cst ‘a)".as_bytes(), &["curly quote", "p:2:6"]),
        (b"", &["the file is empty"]),
        (b"; only a comment\n", &["the file is empty"]),
        (b"#kvm 1", &["expected code"]),
        (&utf16("(+ 1 2)", false)[2..], &["UTF-16 with no byte-order mark"]),
        (&utf16("(+ 1 2)", false)[..9], &["half of a character"]),
        (b"\xff\xfe\0\0", &["UTF-32"]),
    ] {
        let finished = run_file(content);
        assert!(
            finished.code == 2 && parts.iter().all(|part| finished.stderr.contains(part)),
            "{finished:?}"
        );
    }
    for (path, cause) in [("programs", "found a directory"), ("no-such.l", "No such file")] {
        let finished = run(&["run", path]);
        assert!(
            finished.code == 2 && finished.stderr.contains(cause) && finished.stderr.contains(path),
            "{finished:?}"
        );
    }
}

#[test]
fn compile_never_overwrites_a_source_or_leaves_half_a_file() {
    let folder = Folder::new();
    folder.write("main.l", "(import \"lib.l\") x");
    folder.write("lib.l", "(x = 1)");
    folder.write("bad.l", "(");
    folder.write("old.k", "old");
    std::fs::hard_link(folder.path("main.l"), folder.path("linked.l")).unwrap();
    let listing = || {
        let mut paths: Vec<_> =
            std::fs::read_dir(folder.path("")).unwrap().map(|entry| entry.unwrap().path()).collect();
        paths.sort();
        paths.into_iter().map(|path| (std::fs::read(&path).unwrap(), path)).collect::<Vec<_>>()
    };
    let before = listing();
    for (source, output, code) in [
        ("main.l", "./main.l", 2),
        ("main.l", "lib.l", 2),
        ("main.l", "linked.l", 2),
        ("bad.l", "old.k", 2),
        ("main.l", "no/p.k", 1),
    ] {
        assert_eq!(folder.run(&["compile", source, "-o", output]).code, code, "{output}");
    }
    // A limit on file size stands in for a disk that fills up midway.
    #[cfg(unix)]
    {
        let script = "trap '' XFSZ; ulimit -f 1; exec \"$0\" compile -e '(sort stdin)' -o old.k";
        let finished = folder.shell(script);
        assert!(finished.code == 1 && finished.stderr.contains("cannot write old.k"), "{finished:?}");
    }
    assert_eq!(listing(), before);
    assert_eq!(folder.run(&["compile", "main.l", "-o", "old.k"]).code, 0);
    assert_eq!(stdout(&["run", &folder.path("old.k")]), "1\n");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    for arguments in [
        &["run", "-e", "1"][..],
        &["run", "-e", "(from 1)"],
        &["disasm", "-e", "1"],
        &["compile", "-e", "1", "-o", "/dev/full"],
    ] {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_kvm"));
        let finished = Finished::from(
            command.args(arguments).stdout(std::fs::File::create("/dev/full").unwrap()).output().unwrap(),
        );
        assert!(finished.code == 1 && finished.stderr.contains("No space left"), "{finished:?}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn output_is_added_to_an_open_stream() {
    let code = stdout(&["compile", "-e", "1", "--text", "-o", "-"]);
    for (path, redirection) in [
        ("/dev/stdout", ">>"),
        ("/dev/stderr", "2>>"),
        ("/dev/fd/1", ">>"),
        ("/dev/fd/7", "7>>"),
        ("/proc/self/fd/7", "7>>"),
        ("link", "7>>"),
    ] {
        let script = format!(
            "echo old > log; ln -s /dev/fd/7 link; \"$0\" compile -e 1 --text -o {path} {redirection} log; cat log"
        );
        assert_eq!(Folder::new().shell(&script).stdout, format!("old\n{code}"), "{path}");
    }
    let folder = Folder::new();
    let between = "{ echo a; \"$0\" compile -e 1 --text -o /dev/stdout; echo b; } > log; cat log";
    assert_eq!(folder.shell(between).stdout, format!("a\n{code}b\n"));
    let log = folder.shell("echo old > log; \"$0\" compare -e 1 --html /dev/stdout >> log; cat log").stdout;
    assert!(log.starts_with("old\nlevel") && log.ends_with("</html>\n"));

    folder.write("p.l", "1");
    assert_eq!(folder.shell("\"$0\" compile p.l -o /dev/stdout >> p.l").code, 2);
    assert_eq!(folder.shell("\"$0\" compile -e 2 -o /dev/stdin < p.l").code, 1);
    assert_eq!(folder.shell("cat p.l").stdout, "1");
}

#[cfg(unix)]
#[test]
fn output_goes_through_links_and_pipes() {
    let code = stdout(&["compile", "-e", "1", "--text", "-o", "-"]);
    let compile = "\"$0\" compile -e 1 --text -o out";
    for script in [
        format!("ln -s new out; {compile} && test -L out && cat new"),
        format!("mkdir d; ln -s d/next out; ln -s new d/next; {compile} && test -L d/next && cat d/new"),
        format!("echo old > file; ln -s file out; {compile} && test -L out && cat file"),
        format!("mkfifo pipe; ln -s pipe out; {compile} & cat pipe; wait; test -p pipe"),
        format!("echo old > other; ln other out; {compile} && grep -q old other && cat out"),
    ] {
        let finished = Folder::new().shell(&script);
        assert_eq!((finished.code, &finished.stdout), (0, &code), "{script}");
    }
    for target in ["out", "no/folder"] {
        let finished = Folder::new().shell(&format!("ln -s {target} out; {compile}; echo $?; readlink out"));
        assert_eq!(finished.stdout, format!("1\n{target}\n"));
    }
}

#[cfg(unix)]
#[test]
fn file_names_stay_text() {
    let (folder, formula, markup) = (Folder::new(), "=1+1.l", "<b>[x](y)\n.l");
    folder.write(formula, "1");
    folder.write(markup, "1");
    folder.write("h.l", "(strict (f x = x) in (f 1))");
    let csv = folder.run(&["compare", formula, "--csv"]).stdout;
    assert!(
        csv.lines().skip(1).all(|line| line.starts_with("'=1+1.l,")) && csv.lines().count() == 5,
        "{csv}"
    );
    // With a strict program, the names are titles and not cells.
    for other in [formula, "h.l"] {
        let markdown = folder.run(&["compare", markup, other, "--markdown"]).stdout;
        assert!(markdown.contains(r"&lt;b&gt;\[x\]\(y\)\\n.l"), "{markdown}");
        assert!(folder.run(&["compare", markup, other]).stdout.contains(r"<b>[x](y)\n.l"));
    }
    assert_eq!(folder.run(&["compare", markup, "--html", "page"]).code, 0);
    let page = std::fs::read_to_string(folder.path("page")).unwrap();
    assert!(page.contains("<h1>&lt;b&gt;[x]") && !page.contains("<b>[x]"));
}
