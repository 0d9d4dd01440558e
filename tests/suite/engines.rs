//! The choice of engine, and what is particular to native code. The cases and properties run under both as well.

use kvm::{Engine, Level};

use crate::support::{HAS_NATIVE_CODE, compile, printed_at_all_levels, run};

#[test]
fn the_stats_name_the_engine_that_ran() {
    let engine = |options: &[&str]| {
        let finished =
            run(&[&["run", "-e", "(+ 1 2)", "--stats=json", "--max-steps", "1000"], options].concat());
        let stats: serde_json::Value = finished.stderr.lines().last().unwrap().parse().unwrap();
        (stats["engine"].as_str().unwrap().to_string(), finished.stderr.contains("warning"))
    };
    let best = if HAS_NATIVE_CODE { "native" } else { "interpreter" };
    assert_eq!(engine(&[]), (best.into(), false));
    assert_eq!(engine(&["--engine", "native"]), (best.into(), !HAS_NATIVE_CODE));
    assert_eq!(engine(&["--engine", "interpreter"]), ("interpreter".into(), false));
    assert_eq!(engine(&["--opt", "strict"]), ("interpreter".into(), false));
}

#[test]
fn a_result_that_is_taken_apart_at_once_is_not_built() {
    let source = "(split k = (if (< k 2) (tuple k 1) (case (split (- k 1)) of (tuple a b) => (seq a (seq b (tuple b a))))))
                  (case (split 1000) of (tuple a b) => (+ a b))";
    for engine in [Engine::Native, Engine::Interpreter] {
        let outcome = compile(source, Level::Full).runner().engine(engine).run().unwrap();
        assert_eq!(outcome.output, "2\n");
        assert!(outcome.counters.allocated_bytes < 100, "{engine}: {:?}", outcome.counters);
    }
}

/// Native code multiplies or shifts for a constant divisor, and has immediates of 32 bits.
#[test]
fn arithmetic_with_a_constant_is_right_at_the_edges() {
    let edges: Vec<i128> = [0, 1, 2, 3, 7, 10, 1 << 30, 1 << 31, 1 << 32, 1_000_000_007, 1 << 61, 1 << 62]
        .into_iter()
        .flat_map(|edge| [edge - 1, edge, edge + 1, -edge, -edge - 1])
        .collect();
    let listed = edges.iter().map(i128::to_string).collect::<Vec<_>>().join(" ");
    for &k in edges.iter().filter(|&&k| k != 0) {
        let source = format!(
            "(map (lam x (list (+ x {k}) (- x {k}) (* x {k}) (quotient x {k}) (remainder x {k}) (modulo x {k}) (< x {k}))) '({listed}))"
        );
        let row = |&x: &i128| {
            let (modulo, is_less) = ((x % k + k) % k, if x < k { "#t" } else { "#f" });
            format!("({} {} {} {} {} {modulo} {is_less})", x + k, x - k, x * k, x / k, x % k)
        };
        let expected = format!("({})\n", edges.iter().map(row).collect::<Vec<_>>().join(" "));
        let program = compile(&source, Level::Full);
        for engine in [Engine::Native, Engine::Interpreter] {
            assert_eq!(program.runner().engine(engine).run().unwrap().output, expected, "{k} by {engine}");
        }
    }
}

/// Native code has a version of each loop for small integers. These leave it and come back, or never suit it.
#[test]
fn loops_and_recursions_pass_between_small_and_other_numbers() {
    let source = "(swing n x = (if (= n 0) x (swing (- n 1) (if (> x 1000000000000000000000) (quotient x 999999999999) (* x 37)))))
        (power x n = (if (< n 1) 1 (+ (* x (power x (- n 1))) (- x x))))
        (list (swing 60 1) (swing 3 1/2) (map (power 3) '(2 45 5/2)) (power 2/3 2))";
    let swung = (0..60).fold(1_u128, |x, _| if x > 10_u128.pow(21) { x / 999_999_999_999 } else { x * 37 });
    assert_eq!(printed_at_all_levels(source), format!("({swung} 50653/2 (9 {} 9) 4/9)", 3_u128.pow(45)));
}

/// Native code has a routine for each small number of arguments. Here a function of `first` parameters gives one of `second`, and
/// the arguments come in two batches. `hidden` keeps the optimizer from seeing which function is applied.
#[test]
fn a_function_may_get_its_arguments_in_any_batches() {
    let words = |prefix: &str, numbers: std::ops::Range<usize>| {
        numbers.map(|number| format!("{prefix}{number}")).collect::<Vec<_>>().join(" ")
    };
    for (first, second) in (1..=8).flat_map(|first| [1, 2, 6].map(|second| (first, second))) {
        let all = first + second;
        let (outer, inner) = (words("x", 0..first), words("x", first..all));
        let call = |split| format!("(hidden (hidden f {}) {})", words("", 0..split), words("", split..all));
        let calls: String = (0..=all).map(call).collect();
        let source = format!(
            "(hidden g = (nth zero (list g))) (f {outer} = (hidden (lam ({inner}) (list {outer} {inner})))) (list {calls})"
        );
        let expected = format!("({})\n", vec![format!("({})", words("", 0..all)); all + 1].join(" "));
        let program = compile(&source, Level::Full);
        for is_stressed in [false, true] {
            let steps = [Engine::Native, Engine::Interpreter].map(|engine| {
                let outcome = program
                    .runner()
                    .set("zero", 0)
                    .engine(engine)
                    .stress_collector(is_stressed)
                    .run()
                    .unwrap();
                assert_eq!(outcome.output, expected, "{source} by {engine}");
                outcome.counters.steps
            });
            assert_eq!(steps[0], steps[1], "{source}");
        }
    }
}

/// A conditional branch of AArch64 reaches 1 MiB. The first program has more code than that, and the second has it in one procedure.
#[test]
fn branches_reach_across_a_large_program() {
    const PARTS: usize = 2500;
    let part = |k: usize| {
        format!(
            "(string-length (string-append (number->string (+ (* x x) {k})) (if (< x {k}) \"a\" \"bc\")))"
        )
    };
    let functions = (0..PARTS).map(|k| format!("(lam x {})", part(k))).collect::<String>();
    let steps: String = (0..PARTS).map(|k| format!("((! s{}) = (+ s{k} {}))", k + 1, part(k))).collect();
    let sources = [
        format!("(sum (map (lam f (f n)) (list {functions})))"),
        format!("(all-of x = (let (s0 = 0) {steps} in s{PARTS})) (sum (map all-of (range n n)))"),
    ];
    let expected: usize = (0..PARTS).map(|k| (49 + k).to_string().len() + if 7 < k { 1 } else { 2 }).sum();
    for source in sources {
        let outcome = compile(&source, Level::Full).runner().set("n", 7).run().unwrap();
        assert_eq!(outcome.output, format!("{expected}\n"));
        assert_eq!(outcome.counters.engine == Some(Engine::Native), HAS_NATIVE_CODE);
    }
}

#[test]
fn short_strings_of_any_two_lengths_join() {
    let source = r#"(text = "abcdéfghijklmnop€qrstuvwxyz") (sizes = (range 0 27))
        (joins? i j = (let (joined = (string-append (substring text 0 i) (substring text i j))) in
          (and (= joined (substring text 0 j)) (= (string-length joined) j))))
        (all (lam i (all (joins? i) (drop i sizes))) sizes)"#;
    assert_eq!(printed_at_all_levels(source), "#t");
}

#[cfg(all(feature = "native", target_arch = "x86_64", target_os = "linux"))]
mod on_linux {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    use kvm::Level;

    use crate::support::{Folder, compile, finish, kvm};

    /// Other tests make code too, so this one runs again by itself, in a process of its own.
    #[test]
    fn code_is_freed_with_its_program() {
        if std::env::var_os("KVM_TEST_IS_ALONE").is_none() {
            let mut alone = Command::new(std::env::current_exe().unwrap());
            let finished =
                alone.arg("code_is_freed_with_its_program").env("KVM_TEST_IS_ALONE", "1").output().unwrap();
            return assert!(
                String::from_utf8_lossy(&finished.stdout).contains("ok. 1 passed"),
                "{finished:?}"
            );
        }
        let code = || {
            let mappings = std::fs::read_to_string("/proc/self/maps").unwrap();
            mappings.lines().filter(|it| it.contains(" r-x")).collect::<Vec<_>>().join("\n")
        };
        let (before, program) = (code(), compile("(sum (range 1 10))", Level::Full));
        let runner = program.runner();
        program.runner().run().unwrap();
        drop(program);
        assert_ne!(code(), before, "the runner still has the program");
        drop(runner);
        assert_eq!(code(), before);
    }

    /// A preloaded `mprotect` stands in for such a system.
    #[test]
    fn the_interpreter_runs_where_executable_memory_is_refused() {
        let mock = "#include <errno.h>\n#include <sys/mman.h>\n#include <sys/syscall.h>\n#include <unistd.h>
            int mprotect(void *start, size_t bytes, int access) {
                if (access & PROT_EXEC) { errno = EACCES; return -1; }
                return syscall(SYS_mprotect, start, bytes, access);
            }";
        let folder = Folder::new();
        folder.write("mock.c", mock);
        assert_eq!(folder.shell("cc -shared -fPIC mock.c -o mock.so").code, 0);
        for (options, warns) in [(&[][..], false), (&["--engine", "native"], true)] {
            let mut command = kvm(&["run", "-e", "(sum (range 1 10))", "--stats=json"]);
            let finished = finish(command.args(options).env("LD_PRELOAD", folder.path("mock.so")));
            assert_eq!((finished.code, finished.stdout.as_str()), (0, "55\n"));
            assert!(finished.stderr.contains(r#""engine":"interpreter""#), "{finished:?}");
            assert_eq!(finished.stderr.contains("warning"), warns, "{finished:?}");
        }
    }

    /// The child waits for its input while the parent looks at its memory.
    #[test]
    fn code_is_never_writable_and_perf_can_name_it() {
        let source = r#"(waiting xs = (case xs of () => 0 (:: _ r) => (* 2 (waiting r)))) (trace "ready" (waiting stdin))"#;
        let mut command = Command::new(env!("CARGO_BIN_EXE_kvm"));
        command.args(["run", "-e", source]).env("KVM_PERF_MAP", "1");
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
        let mappings = std::fs::read_to_string(format!("/proc/{}/maps", child.id())).unwrap();
        assert!(child.wait().unwrap().success());

        let path = format!("/tmp/perf-{}.map", child.id());
        let names = std::fs::read_to_string(&path).unwrap();
        std::fs::remove_file(path).unwrap();
        let number = |digits: &str| u64::from_str_radix(digits, 16).unwrap();
        let address =
            number(names.lines().find(|it| it.contains("waiting")).unwrap().split(' ').next().unwrap());
        let holds_code = |line: &&str| {
            let (start, end) = line.split(' ').next().unwrap().split_once('-').unwrap();
            (number(start)..number(end)).contains(&address)
        };
        assert!(mappings.lines().find(holds_code).unwrap().contains(" r-x"), "{mappings}");
        assert!(!mappings.contains(" rwx"), "{mappings}");
    }
}

#[test]
fn strings_of_any_lengths_compare_by_their_characters() {
    let long = "a".repeat(30);
    let mut texts =
        ["", "a", "b", "é", "€", "aa", "ab", "aé", "z€", &long, &format!("{long}b")].map(String::from);
    texts.sort();
    let source = format!(
        "(texts = (zip (from 0) '({})))
         (agrees? a b = (all (lam f (equal? (f (fst a) (fst b)) (f (snd a) (snd b)))) (list compare = /= < > <= >=)))
         (all (lam a (all (agrees? a) texts)) texts)",
        texts.map(|text| format!("{text:?}")).join(" ")
    );
    assert_eq!(printed_at_all_levels(&source), "#t");
}

/// Some of these symbols are in the program's table, and the others are made by the run.
#[test]
fn symbols_compare_by_their_names() {
    let source = r#"(symbols = (append '(b ab é) (map string->symbol (words "a ab abc é z"))))
        (agrees? x y = (let (s = (symbol->string x)) (t = (symbol->string y)) in
          (equal? (list (compare x y) (< x y) (= x y) (>= x y)) (list (compare s t) (< s t) (= s t) (>= s t)))))
        (list (all (lam x (all (agrees? x) symbols)) symbols) (sort symbols))"#;
    assert_eq!(printed_at_all_levels(source), "(#t (a ab ab abc b z é é))");
}

/// Native code has routines of its own for floats, and for a float with an integer of 32 bits.
#[test]
fn operations_on_floats_give_the_same_by_any_machine() {
    let source = "(numbers = '(0.0 -0.0 1.5 -2.25 5e-324 1.7976931348623157e308 +inf.0 -inf.0 +nan.0 2147483648.0 9007199254740992.0
            3 -1 2147483647 2147483648 -2147483648 -2147483649 9007199254740993 4611686018427387903 100000000000000000000 2/3))
        (for (x <- numbers) (y <- numbers) in
          (list (+ x y) (- x y) (* x y) (/ x y) (* x x) (- 1 y) (< x y) (<= x y) (> x y) (if (>= x y) x y) (sqrt x)
                (case (- x y) of +nan.0 => 'nan _ => 'number)))";
    let printed = printed_at_all_levels(source);
    assert!(printed.contains(
        " (-0.75 3.75 -3.375 -0.6666666666666666 2.25 3.25 #f #f #t 1.5 1.224744871391589 number) "
    ));
    let stressed = compile(source, Level::Full).runner().stress_collector(true).run().unwrap();
    assert_eq!(stressed.output.trim_end(), printed);
}
