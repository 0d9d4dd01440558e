//! Large programs, and both sides of each limit in `docs/limits.md`.

use kvm::{Compiler, ErrorKind, Level, Program, Value};

use crate::support::{Folder, compile, printed};

const WIDE: usize = 100_000;
const DEEP: usize = 10_000;

/// Runs on a thread with the stack that Rust gives by default.
fn on_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}

fn each(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

fn nested(open: &str, inside: &str, close: &str, depth: usize) -> String {
    format!("{}{inside}{}", open.repeat(depth), close.repeat(depth))
}

/// Runs on both machines, and through both file forms.
fn runs(source: String, expected: impl ToString) {
    let expected = expected.to_string();
    on_small_stack(move || {
        let (strict, full) = (compile(&source, Level::Strict), compile(&source, Level::Full));
        for program in [Program::compile(&strict.to_bare_text()), Compiler::new().load(&full.to_binary())] {
            assert!(program.unwrap().runner().set("n", 1).run().unwrap().output.trim_end() == expected);
        }
    });
}

#[test]
fn a_long_list_literal() {
    runs(format!("(sum (list n {}))", each(WIDE - 1, |index| format!("{index} "))), 4_999_850_002_u64);
}

#[test]
fn many_definitions() {
    runs(
        format!(
            "(f0 x = x) {} (f{WIDE} n)",
            each(WIDE, |index| format!("(f{} x = (f{index} (+ x 1)))", index + 1))
        ),
        WIDE + 1,
    );
}

#[test]
fn deep_nesting_of_every_form() {
    runs(nested("(+ 1 ", "n", ")", DEEP), DEEP + 1);
    runs(nested("(if ", "(= n 1)", " #f #t)", DEEP), "#t");
    runs(nested("((lam n ", "n", ") (+ n 1))", DEEP), DEEP + 1);
    runs(nested("(let (n = (+ n 1)) in ", "n", ")", DEEP), DEEP + 1);
    runs(nested("(letrec (f x = (if (< x 1) ", "x", " (f (- x 1)))) in (f n))", DEEP), 0);
    runs(nested("(case ", "(range 1 n)", " of () => () (:: x r) => (:: x r))", DEEP), "(1)");
    runs(format!("(case (from n) of {} => x _ => 0)", nested("(:: _ ", "(:: x _)", ")", DEEP)), DEEP + 1);
    runs(format!("'{}", nested("(", "", ")", DEEP)), nested("(", "", ")", DEEP));
    runs(format!("(data N Z (S n)) {}", nested("(S ", "Z", ")", DEEP)), nested("(S ", "Z", ")", DEEP));
}

#[test]
fn closures_with_very_many_free_variables() {
    let definitions = each(DEEP / 2, |index| format!("(a{index} = (+ n {index}))"));
    let calls = each(DEEP / 2, |index| format!("(pick (+ a{index} a{index}) "));
    runs(
        format!(
            "(pick a b = (if (< a 0) (pick (+ a 1) 0) b)) {definitions} {calls} 7{}",
            ")".repeat(DEEP / 2)
        ),
        7,
    );
}

#[test]
fn deep_values_are_collected_converted_and_dropped() {
    on_small_stack(|| {
        for &level in Level::ALL {
            let program = compile(
                "(nest k = (foldl (lam (inner _) (list inner)) () (range 1 k))) (same x = x) 0",
                level,
            );
            let mut machine = program.runner().start().unwrap();
            let deep = machine.call("nest", &[WIDE.into()]).unwrap();
            assert_eq!(deep.to_string(), nested("(", "", ")", WIDE + 1));
            assert!(machine.call("same", std::slice::from_ref(&deep)).unwrap() == deep.clone());
            assert!(format!("{deep:?}").len() > WIDE);
            assert!(matches!(deep, Value::List(_)));
        }
    });
}

fn assert_limit(limit: usize, program: impl Fn(usize) -> String, message: &str) {
    let compiler = Compiler::new().level(Level::None);
    assert!(compiler.compile(&program(limit)).is_ok(), "{message}");
    let error = compiler.compile(&program(limit + 1)).unwrap_err();
    assert!(
        matches!(error.kind(), ErrorKind::Compile | ErrorKind::Bytecode)
            && error.render(false).contains(message),
        "{error}"
    );
}

#[test]
fn limits_of_source() {
    on_small_stack(|| {
        assert_limit(100_000, |depth| nested("(", "1", ")", depth), "at most 100000 deep");
        assert_limit(16 << 20, |bytes| format!("1{}", " ".repeat(bytes - 1)), "at most 16777216 bytes");
        assert_limit(1_000, |fields| format!("(data T (C{})) 1", " x".repeat(fields)), "at most 1000 fields");
    });
}

#[test]
fn the_limit_on_imports() {
    let chain = |files: usize| {
        let resolver = move |_: &str, path: &str| {
            let next = path.parse::<usize>().unwrap() + 1;
            Ok(kvm::Import::new(
                path,
                if next > files { String::new() } else { format!("(import \"{next}\")") },
            ))
        };
        Compiler::new().resolver(resolver).compile("(import \"1\") 1")
    };
    assert_eq!(printed(&chain(200).unwrap()).unwrap(), "1");
    assert!(chain(201).unwrap_err().message().contains("at most 200 deep"));
}

#[test]
fn limits_of_bytecode() {
    on_small_stack(|| {
        assert_limit(
            1_000_000,
            |depth| format!("#kvm 1 (App (Cst 0){})", " (Cst 0)".repeat(depth - 1)),
            "at most 1000000 deep",
        );
        assert_limit(
            1_000_000,
            |count| format!("#kvm 1 (Lrc{} (Cst 0))", " (x (Cst 0))".repeat(count)),
            "at most 1000000 variables",
        );
    });
}

#[test]
fn the_limit_on_files() {
    let folder = Folder::new();
    for (bytes, message) in [(256 << 20, "control character"), ((256 << 20) + 1, "at most 268435456 bytes")] {
        std::fs::File::options()
            .write(true)
            .open(folder.write("p", "#kvm 1 "))
            .unwrap()
            .set_len(bytes)
            .unwrap();
        let finished = folder.run(&["run", "p"]);
        assert!(finished.code == 2 && finished.stderr.contains(message), "{}", &finished.stderr[..200]);
    }
}

#[cfg(unix)]
mod process {
    use std::io::{Read, Write};

    use crate::command_line::spawn;
    use crate::support::{Finished, Folder};

    /// The most memory that a process has had resident so far. What `wait4` reports includes its parent's.
    #[cfg(target_os = "linux")]
    fn peak_bytes(process: u32) -> Option<u64> {
        let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
        Some(line.split_whitespace().next()?.parse::<u64>().ok()? << 10)
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn the_heap_limit_bounds_the_memory_of_the_process() {
        const LIMIT: u64 = 32 << 20;
        for level in ["strict", "full"] {
            for program in [
                "(f x = (+ 1 (f x))) (f 0)",
                "(xs = (map (array 100000) (range 0 1000000))) (size l = (sum (map array-length l))) (+ (size xs) (size xs))",
                "(xs = (range 1 1000000000)) (+ (length xs) (sum xs))",
                "(f x = (if (< x 0) 0 (f (* x x)))) (f (expt 2 1000))",
                "(f s = (if (= s \"\") 0 (f (string-append s s)))) (f \"ab\")",
                "(xs = (take 1000000 (iterate (* 1000) 1))) (+ (sum xs) (length xs))",
                "(xs = (map (compose string->symbol show) (range 0 1000000000))) (+ (count symbol? xs) (length xs))",
            ] {
                let mut child =
                    spawn(&["run", "-e", program, "--opt", level, "--max-heap", &LIMIT.to_string()]);
                // The peak only grows, so the last reading before the process ends is the one that counts.
                let peak = std::iter::from_fn(|| peak_bytes(child.id()))
                    .inspect(|_| std::thread::sleep(std::time::Duration::from_micros(200)))
                    .last()
                    .unwrap_or_default();
                assert_eq!(child.wait().unwrap().code(), Some(3), "{program} at {level}");
                assert!(peak < 4 * LIMIT + (16 << 20), "{program} at {level}: {peak}");
            }
        }
    }

    /// Runs with so many megabytes of address space, and expects it to be too little.
    #[cfg(target_os = "linux")]
    fn assert_runs_out(folder: &Folder, megabytes: usize, arguments: &str) {
        let finished =
            folder.shell(&format!("ulimit -v {}; exec \"$0\" run {arguments} --stats=json", megabytes << 10));
        assert!(
            finished.code == 3 && finished.stderr.contains("error: out of memory: the system"),
            "{arguments} in {megabytes} MB: {finished:?}"
        );
        let stats: serde_json::Value = finished.stderr.lines().last().unwrap().parse().unwrap();
        assert!(stats["steps"].is_u64());
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn a_run_that_the_system_refuses_memory_ends_with_a_message() {
        let folder = Folder::new();
        for level in ["strict", "full"] {
            for arguments in [
                "-e '(f x = (if (< x 0) 0 (f (* x x)))) (f 2)'",
                "-e '(f s = (if (= s \"\") 0 (f (string-append s s)))) (f \"ab\")'",
                "-e '(f x = (+ 1 (f x))) (f 0)'",
                "-e '(array-length (array 100000000 0))'",
                "-e stdin < /dev/zero",
            ] {
                assert_runs_out(&folder, 56, &format!("{arguments} --opt {level}"));
            }
        }
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn so_does_a_compilation() {
        let folder = Folder::new();
        folder.write("deep.l", super::nested("(+ 1 ", "0", ")", 99_999));
        for megabytes in (40..80).step_by(3) {
            assert_runs_out(&folder, megabytes, "deep.l");
        }
    }

    #[test]
    fn an_ignored_ctrl_c_stays_ignored() {
        // The first line of output shows that kvm is past setting its handler.
        for (arguments, input) in [("run -e stdin --lines", "500000"), ("repl", "(length (range 1 500000))")]
        {
            let script = format!(
                "trap '' INT; mkfifo in out; \"$0\" {arguments} < in > out & exec 3> in 4< out
                 echo 1 >&3; read line <&4; echo '{input}' >&3; kill -INT $!; exec 3>&-; cat <&4; wait $!"
            );
            let finished = Folder::new().shell(&script);
            assert_eq!((finished.code, &*finished.stdout), (0, "500000\n"), "{finished:?}");
        }
    }

    /// If the tests were started with the signal ignored, kvm inherits that, and nothing would stop it.
    fn is_ctrl_c_ignored() -> bool {
        std::process::Command::new("sh").args(["-c", "kill -INT $$"]).status().unwrap().success()
    }

    fn press_ctrl_c(child: &std::process::Child) {
        let kill = format!("kill -INT {}", child.id());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    #[test]
    fn a_comparison_that_is_interrupted_before_any_run_is_no_success() {
        if is_ctrl_c_ignored() {
            return;
        }
        let folder = Folder::new();
        assert_eq!(folder.shell("mkfifo source").code, 0);
        let child = spawn(&["compare", &folder.path("source")]);
        // This waits until kvm opens its program, by when it has set its handler.
        let mut source = std::fs::File::create(folder.path("source")).unwrap();
        press_ctrl_c(&child);
        // It may have given up waiting already.
        _ = source.write_all(b"(length (from 1))");
        drop(source);
        let finished = Finished::from(child.wait_with_output().unwrap());
        assert_eq!(finished.code, 130, "{finished:?}");
    }

    #[test]
    fn ctrl_c_stops_any_loop_and_prints_the_counters() {
        if is_ctrl_c_ignored() {
            return;
        }
        for level in ["none", "full"] {
            for rest in ["(spin 0)", "(length (from 1))", "(length stdin)", "(last (repeat 1))", "(repeat 1)"]
            {
                let program = format!("(spin x = (spin x)) (:: 'started {rest})");
                let mut child = spawn(&["run", "-e", &program, "--opt", level, "--stats=json"]);
                // The pipes stay open, so the program may well be waiting on one.
                let (mut stdin, mut stdout) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
                stdin.write_all(b"a line\n").unwrap();
                stdout.read_exact(&mut [0; 8]).unwrap();
                press_ctrl_c(&child);
                let finished = Finished::from(child.wait_with_output().unwrap());
                assert_eq!(finished.code, 130, "{rest} at {level}");
                let stats: serde_json::Value = finished.stderr.lines().last().unwrap().parse().unwrap();
                assert_eq!(stats["level"], level);
            }
        }
    }
}

#[test]
fn a_number_that_no_memory_can_hold_is_a_heap_limit() {
    for (level, engine) in crate::support::levels_and_engines() {
        let runner = crate::support::compile("(shift-left 1 n)", level).runner().engine(engine);
        let error = runner.set("n", 1_i64 << 52).max_heap(usize::MAX / 8).run().unwrap_err();
        assert_eq!(error.kind(), kvm::ErrorKind::HeapLimit, "{level} {engine}");
    }
}
