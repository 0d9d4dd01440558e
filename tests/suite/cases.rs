//! Runs each program under `tests/cases` and `programs` through the command, at every level and under each engine.
//!
//! A program states its result in comments, so a new test is one file:
//!
//! ```text
//! ; prints: LINE          a line of the output     ; starts: TEXT    the start of an endless output
//! ; fails: CODE REGEX     exit code and message    ; warns: REGEX    the warnings of a run that succeeds
//! ; stdin: LINE           a line of the input      ; args: …         further arguments
//! ; levels: A B           if not all of them       ; counters: LEVEL KEY=N …
//! ```

use std::io::Read;
use std::path::Path;
use std::process::Stdio;

use fancy_regex::Regex;
use kvm::{Engine, Level};

use crate::support::{files, finish, kvm, levels_and_engines, process};

struct Case<'c> {
    path: &'c str,
    text: String,
}

impl Case<'_> {
    fn header(&self, key: &str) -> Vec<&str> {
        let value = |line| str::strip_prefix(line, "; ")?.strip_prefix(key)?.strip_prefix(':');
        self.text.lines().filter_map(value).map(|value| value.strip_prefix(' ').unwrap_or(value)).collect()
    }

    fn lines(&self, key: &str) -> String {
        self.header(key).iter().map(|line| format!("{line}\n")).collect()
    }

    fn check(&self, level: Level, engine: Engine) {
        if engine == Engine::Native && self.text.contains("\n(strict") {
            return;
        }
        let mut arguments =
            vec!["run", self.path, "--opt", level.name(), "--engine", engine.name(), "--stats=json"];
        arguments.extend(self.header("args").iter().flat_map(|line| line.split_whitespace()));
        let context = format!("{} at {level} by {engine}", self.path);
        if let [start] = self.header("starts")[..] {
            return assert_eq!(start_of_output(&arguments, start.len()), start, "{context}");
        }
        let finished = finish(kvm(&arguments).write_stdin(self.lines("stdin")));
        let (stats, said): (Vec<_>, Vec<_>) = finished.stderr.lines().partition(|line| line.starts_with('{'));
        let said = said.join("\n").replace(self.path, "FILE");
        let (code, pattern) = match (&self.header("fails")[..], &self.header("warns")[..]) {
            ([failure], _) => failure.split_once(' ').unwrap(),
            (_, [warning]) => ("0", *warning),
            _ => ("0", "^$"),
        };
        assert_eq!(finished.code.to_string(), code, "{context}\n{said}");
        assert!(
            Regex::new(&format!("(?is){pattern}")).unwrap().is_match(&said).unwrap(),
            "{context}\n{said}"
        );
        assert_eq!(finished.stdout, self.lines("prints"), "{context}");
        for line in self.header("counters").iter().filter_map(|line| line.strip_prefix(level.name())) {
            let stats: serde_json::Value = stats[0].parse().unwrap();
            for (key, count) in line.split_whitespace().map(|figure| figure.split_once('=').unwrap()) {
                assert_eq!(stats[key].to_string(), count, "{key} of {context}");
            }
        }
    }
}

/// Reads so many bytes and closes the pipe, upon which the command must end quietly.
fn start_of_output(arguments: &[&str], bytes: usize) -> String {
    let mut child = process(arguments).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut start = String::new();
    child.stdout.take().unwrap().take(bytes as u64).read_to_string(&mut start).unwrap();
    assert!(child.wait().unwrap().success());
    start
}

fn check_file(path: &Path) {
    let case = Case { path: path.to_str().unwrap(), text: std::fs::read_to_string(path).unwrap() };
    assert!(
        ["prints", "starts", "fails"].iter().any(|key| !case.header(key).is_empty()),
        "{path:?} expects nothing"
    );
    let named: Vec<Level> =
        case.lines("levels").split_whitespace().map(|name| name.parse().unwrap()).collect();
    // Emulation is slow, and what differs between processors is the native code.
    let is_wanted = |engine| engine == Engine::Native || std::env::var_os("KVM_EMULATOR").is_none();
    let is_named = |level| named.is_empty() || named.contains(&level);
    for (level, engine) in
        levels_and_engines().filter(|&(level, engine)| is_named(level) && is_wanted(engine))
    {
        case.check(level, engine);
    }
}

macro_rules! groups {
    ($($group:ident)+) => {
        $(#[test]
        fn $group() {
            files(concat!("tests/cases/", stringify!($group)), "l").iter().for_each(|path| check_file(path));
        })+

        #[test]
        fn every_group_is_run() {
            for path in files("tests/cases", "l") {
                assert!([$(stringify!($group)),+].iter().any(|group| path.parent().unwrap().ends_with(group)), "{path:?}");
            }
        }
    };
}

groups!(arrays cost errors forms language laziness library meaning messages numbers records semantics sets space vectors);

#[test]
fn example_programs() {
    let is_example = |path: &&std::path::PathBuf| {
        ["programs", "lecture", "tour"].iter().any(|folder| path.parent().unwrap().ends_with(folder))
            || path.file_name().unwrap().to_string_lossy().contains("sort")
    };
    files("programs", "l").iter().filter(is_example).for_each(|path| check_file(path));
}
