//! The commands, as users run them.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Command, Stdio};

use kvm::Level;
use serde_json::Value;

use crate::support::{Folder, finish, kvm, run, stdout};

const KEYS: [&str; 10] = [
    "level",
    "checks",
    "updates",
    "markers",
    "steps",
    "allocated_bytes",
    "max_live_bytes",
    "collections",
    "run_seconds",
    "gc_seconds",
];

/// The rows of `compare --json`, without the times.
fn comparison(file: &str) -> Vec<Value> {
    let mut rows: Vec<Value> =
        serde_json::from_str(&stdout(&["compare", file, "--json", "--set", "n=30"])).unwrap();
    for row in &mut rows {
        row.as_object_mut().unwrap().retain(|key, _| !key.ends_with("seconds"));
    }
    rows
}

#[test]
fn compiled_files_give_what_the_source_gives() {
    let folder = Folder::new();
    let (source, compiled) = ("programs/primes.l", folder.path("prog.k"));
    let (output, rows) = (stdout(&["run", source, "--set", "n=30"]), comparison(source));
    assert_eq!(rows.len(), Level::ALL.len());
    for level in Level::ALL {
        for form in [&[][..], &["--text"]] {
            let finished =
                run(&[&["compile", source, "-o", &compiled, "--opt", level.name()], form].concat());
            assert_eq!((finished.code, &*finished.stderr), (0, "inputs, to be given with --set: n\n"));
            let finished = run(&["run", &compiled, "--set", "n=30", "--stats=json"]);
            assert_eq!(finished.stdout, output);
            assert_eq!(finished.stderr.parse::<Value>().unwrap()["level"], level.name());
            assert_eq!(comparison(&compiled), rows, "from {level}");
            assert_eq!(run(&["run", &compiled]).code, 2);
        }
    }
}

#[test]
fn disassembly_runs_from_stdin() {
    for flags in [&[][..], &["--bare"]] {
        let text = stdout(&[&["disasm", "programs/hello.l"], flags].concat());
        assert_eq!(finish(kvm(&["run", "-"]).write_stdin(text)).stdout, "(1 4 9 16 25)\n");
    }
}

#[test]
fn errors_in_compiled_code_point_into_the_source() {
    let folder = Folder::new();
    folder.write("p.l", "(half x = (quotient x 0))\n(half 1)");
    assert_eq!(folder.run(&["compile", "p.l", "-o", "prog.k"]).code, 0);
    std::fs::remove_file(folder.path("p.l")).unwrap();
    for level in Level::ALL {
        insta::allow_duplicates! {
            insta::assert_snapshot!(folder.run(&["run", "prog.k", "--opt", level.name()]).stderr, @r"
            error: division by zero in `quotient`
             --> p.l:1:11
              |
            1 | (half x = (quotient x 0))
              |           ^
            ");
        }
    }
}

#[test]
fn stats_are_the_last_line_even_after_an_error() {
    let finished = run(&["run", "-e", "(:: 1 (hd 2))", "--stats=json"]);
    assert_eq!((finished.code, &*finished.stdout), (1, "(1\n"));
    let stats: Value = finished.stderr.lines().last().unwrap().parse().unwrap();
    assert!(KEYS.iter().all(|key| stats.get(key).is_some()), "{stats}");
}

#[test]
fn compare_shows_changes_and_limits() {
    let table = stdout(&["compare", "programs/thesis/nth-ones.l"]);
    let cells: Vec<Vec<_>> = table.lines().map(|line| line.split_whitespace().take(5).collect()).collect();
    assert_eq!(cells[0], ["level", "checks", "updates", "steps", "allocated"]);
    assert_eq!(cells[2], ["sharing", "7007", "-36%", "3004", "-50%"]);

    let finished = run(&["compare", "-e", "(from 1)", "--max-steps", "5000"]);
    assert_eq!(finished.code, 3);
    assert!(
        finished.stdout.lines().skip(1).all(|row| row.ends_with("stopped: step limit")),
        "{}",
        finished.stdout
    );
}

#[test]
fn compare_fails_when_outputs_differ() {
    // A wrong `Sla` evaluates an argument that the other levels never need.
    let code = "#kvm 1\n(App (Sla x (Cst 1)) (App (Cst 1) R1 (Cst 0) (B2 /)))";
    let finished = run(&["compare", "-e", code]);
    assert_eq!(finished.code, 1);
    assert!(finished.stderr.contains("the outputs at `none` and `strict` differ"), "{}", finished.stderr);
}

#[test]
fn compare_gives_every_level_the_same_input() {
    let finished = finish(kvm(&["compare", "-e", "(map string-length stdin)"]).write_stdin("ab\nc\n"));
    assert_eq!((finished.code, &*finished.stderr), (0, ""));
}

#[test]
fn inputs_are_any_base_values_and_win_over_the_prelude() {
    let settings = ["a=-12", "b=6/4", "c=#t", "d='x", "e=y", "f=\"z z\"", "max=1", "list=2", "modulo=3"];
    let mut arguments =
        vec!["run", "-e", "(:: a (:: b (:: c (:: d (:: e (:: f (:: max (:: list modulo))))))))"];
    arguments.extend(settings.iter().flat_map(|setting| ["--set", setting]));
    assert_eq!(stdout(&arguments), "(-12 3/2 #t x y \"z z\" 1 2 . 3)\n");
}

#[test]
fn usage_errors_exit_with_2() {
    for arguments in [
        &["run"][..],
        &["run", "-e", "1", "--opt", "fast"],
        &["run", "-e", "n", "--set", "n"],
        &["run", "-e", "n", "--set", "n=(1 2)"],
        &["run", "-e", "1", "--max-heap", "lots"],
        &["run", "-e", "1", "programs/hello.l"],
        &["compile", "-e", "1"],
    ] {
        let finished = run(arguments);
        assert_eq!((finished.code, &*finished.stdout), (2, ""), "{arguments:?}");
    }
}

#[test]
fn the_step_limit_is_exact() {
    for level in Level::ALL {
        let with =
            |flags: &[&str]| run(&[&["run", "programs/hello.l", "--opt", level.name()], flags].concat());
        let steps = with(&["--stats=json"]).stderr.parse::<Value>().unwrap()["steps"].as_u64().unwrap();
        assert_eq!(with(&["--max-steps", &steps.to_string()]).code, 0);
        assert_eq!(with(&["--max-steps", &(steps - 1).to_string()]).code, 3);
    }
}

pub fn spawn(arguments: &[&str]) -> std::process::Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kvm"));
    command
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

#[test]
fn output_shows_while_the_rest_is_still_computed() {
    for level in Level::ALL {
        let mut child =
            spawn(&["run", "-e", "(spin x = (spin x)) (list 1 2 (spin 0))", "--opt", level.name()]);
        let mut start = [0; 4];
        child.stdout.take().unwrap().read_exact(&mut start).unwrap();
        child.kill().unwrap();
        child.wait().unwrap();
        assert_eq!(&start, b"(1 2");
    }
}

#[test]
fn a_filter_answers_each_line_before_it_reads_the_next() {
    for level in Level::ALL {
        let mut child = spawn(&["run", "-e", "(map string-upcase stdin)", "--lines", "--opt", level.name()]);
        let (mut input, mut output) =
            (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
        for (line, answer) in [("one\n", "ONE"), ("two\r\n", "TWO"), ("three\r", "THREE")] {
            input.write_all(line.as_bytes()).unwrap();
            assert_eq!(output.next().unwrap().unwrap(), answer);
        }
        drop(input);
        assert!(output.next().is_none() && child.wait().unwrap().success());
    }
}

#[test]
fn streams_run_in_a_small_heap() {
    let input = "a line of some length\n".repeat(100_000);
    for level in Level::ALL {
        let limited =
            |program| kvm(&["run", "-e", program, "--lines", "--max-heap", "1M", "--opt", level.name()]);
        let finished = finish(limited("(map string-reverse (filter (/= \"\") stdin))").write_stdin(&*input));
        assert_eq!((finished.code, finished.stdout.len()), (0, input.len()), "{level}: {}", finished.stderr);
        assert_eq!(
            finish(&mut limited("(sum (map square (range 1 300000)))")).stdout,
            "9000045000050000\n",
            "{level}"
        );
    }
}

#[test]
fn help_has_only_the_options_that_matter_and_the_others_are_still_accepted() {
    for (command, option, value) in [
        ("steps", "--opt", "none"),
        ("trace", "--engine", "interpreter"),
        ("heap", "--globalize", "plain"),
        ("profile", "--differencing", "on"),
    ] {
        assert!(!run(&[command, "--help"]).stdout.contains(option), "{command}");
        assert!(run(&["run", "--help"]).stdout.contains(option));
        assert_eq!(run(&[command, "-e", "1", option, value]).code, 0, "{command}");
    }
    assert!(!run(&["run", "--help"]).stdout.contains("profile"));
}

#[test]
fn steps_reports_the_heap_limit_as_a_limit() {
    let finished =
        run(&["steps", "--all", "-e", "(sum (range 1 1000))", "--max-heap", "16K", "--limit", "0"]);
    assert_eq!(finished.code, 3, "{finished:?}");
    assert!(finished.stdout.contains("unfold `sum`") && finished.stderr.contains("out of memory"));
}
