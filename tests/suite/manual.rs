//! Runs the examples of the manual.
//!
//! In a block marked `lisp`, each program ends with `; => output`, or `; fails: part of the message`.
//! A table cell of the form `` `program` ⇒ `output` `` is an example too.

use fancy_regex::Regex;
use kvm::{Compiler, Level};
use kvm_bytecode::SPECIFICATION;
use kvm_compiler::PRELUDE_TEXT;

use crate::support::{Folder, files, printed, printed_at_all_levels, root, run};

fn pages() -> Vec<String> {
    let paths = files("docs", "md").into_iter().chain([root().join("README.md")]);
    paths.map(|path| std::fs::read_to_string(path).unwrap()).chain([SPECIFICATION.into()]).collect()
}

fn captures<'t>(pattern: &str, text: &'t str) -> Vec<Vec<&'t str>> {
    let groups = |found: fancy_regex::Captures<'t>| {
        found.iter().skip(1).map(|group| group.unwrap().as_str()).collect()
    };
    Regex::new(pattern).unwrap().captures_iter(text).map(|found| groups(found.unwrap())).collect()
}

#[test]
fn examples_in_blocks_give_what_they_say() {
    let mut count = 0;
    for page in pages() {
        for block in captures(r"(?s)```lisp\n(.*?)```", &page) {
            let examples = captures(r"(?s)(.*?); (=>|fails:) ([^\n]*)\n", block[0]);
            assert!(!examples.is_empty(), "this block states no result:\n{}", block[0]);
            for example in examples {
                let [source, kind, expected] = example[..] else { unreachable!() };
                if kind == "=>" {
                    assert_eq!(printed_at_all_levels(source), expected, "{source}");
                } else {
                    for &level in Level::ALL {
                        let error = Compiler::new()
                            .level(level)
                            .compile(source)
                            .and_then(|it| printed(&it))
                            .unwrap_err();
                        assert!(error.message().contains(expected), "{source}\n{error}");
                    }
                }
                count += 1;
            }
        }
    }
    assert!(count > 30);
}

#[test]
fn examples_in_tables_give_what_they_say() {
    let pages = pages().concat();
    let examples = captures(r"`([^`\n]+)` ⇒ `([^`\n]+)`", &pages);
    assert!(examples.len() > 100);
    for example in examples {
        assert_eq!(printed_at_all_levels(example[0]), example[1], "{}", example[0]);
    }
}

#[test]
fn every_name_of_the_prelude_has_an_example() {
    let page = std::fs::read_to_string(root().join("docs/prelude.md")).unwrap();
    let examples: String =
        captures(r"`([^`\n]+)` ⇒", &page).iter().map(|example| format!(" {} ", example[0])).collect();
    let words: Vec<_> = examples.split(['(', ')', ' ']).collect();
    for name in captures(r"(?m)^\((?!data |%)(\S+)", PRELUDE_TEXT) {
        assert!(words.contains(&name[0]), "docs/prelude.md has no example of `{}`", name[0]);
    }
}

/// In a block marked `console`, each line below a command must be in its output. `…` stands for anything.
/// The file `prog.k` is kept out of the project's folder.
#[test]
fn commands_print_what_they_are_shown_to() {
    let folder = Folder::new();
    let bytecode = folder.path("prog.k");
    let mut count = 0;
    for page in pages() {
        for block in captures(r"(?s)```console\n(.*?)```", &page) {
            for shown in captures(r"\$ kvm (.*)\n((?:[^$].*\n)*)", block[0]) {
                let words = captures(r"('[^']*'|\S+)", shown[0]);
                let words = words.iter().map(|word| word[0].trim_matches('\''));
                let finished =
                    run(&words.map(|it| if it == "prog.k" { &bytecode } else { it }).collect::<Vec<_>>());
                let output = finished.stdout + &finished.stderr;
                for line in shown[1].lines() {
                    let parts: Vec<_> =
                        line.split('…').map(|part| fancy_regex::escape(part.trim())).collect();
                    let pattern = Regex::new(&parts.join(".*")).unwrap();
                    assert!(pattern.is_match(&output).unwrap(), "kvm {}\n{line}\n{output}", shown[0]);
                }
                count += 1;
            }
        }
    }
    assert!(count >= 10);
}

#[test]
fn links_lead_to_a_file_and_a_heading() {
    let anchor = |heading: &str| {
        heading.to_lowercase().replace(' ', "-").replace(|it: char| !it.is_alphanumeric() && it != '-', "")
    };
    let mut count = 0;
    for path in files("docs", "md").into_iter().chain([root().join("README.md")]) {
        let page = std::fs::read_to_string(&path).unwrap();
        for link in captures(r"\]\(([\w./-]*)#?([\w-]*)\)", &page) {
            let [file, heading] = link[..] else { unreachable!() };
            let target = match file {
                "" => page.clone(),
                _ if file.ends_with("bytecode-spec/SPECIFICATION.md") => SPECIFICATION.into(),
                _ => String::from_utf8_lossy(&std::fs::read(path.with_file_name(file)).expect(file)).into(),
            };
            let has_heading = || captures(r"(?m)^#+ (.*)", &target).iter().any(|it| anchor(it[0]) == heading);
            assert!(heading.is_empty() || has_heading(), "{}: {file}#{heading}", path.display());
            count += 1;
        }
    }
    assert!(count > 50);
}
