//! The library, as a host uses it. Each test runs at every level.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use kvm::{Canceller, Compiler, ErrorKind, Level, Machine, Program, Value};

fn libraries(source: &str) -> impl Iterator<Item = Program> {
    libraries_of(Compiler::new(), source)
}

fn libraries_of(compiler: Compiler, source: &str) -> impl Iterator<Item = Program> {
    Level::ALL.iter().map(move |&level| compiler.clone().level(level).library().compile(source).unwrap())
}

fn machines(source: &str) -> impl Iterator<Item = Machine<'static>> {
    libraries(source).map(|program| program.runner().start().unwrap())
}

fn first(machine: &mut Machine, list: kvm::Handle, count: usize) -> Value {
    Value::list(machine.items(list).take(count).map(Result::unwrap))
}

#[test]
fn one_program_runs_many_times_and_on_threads_side_by_side() {
    for program in libraries("(sum (range 1 n))") {
        std::thread::scope(|scope| {
            for n in 1..=4_i64 {
                let program = &program;
                scope.spawn(move || {
                    let runs = [(); 3].map(|()| program.runner().set("n", n * 10_000).run().unwrap());
                    assert_eq!(runs[0].output, format!("{}\n", n * 5_000 * (n * 10_000 + 1)));
                    assert!(
                        runs.iter().all(|run| (&run.output, run.counters.steps)
                            == (&runs[0].output, runs[0].counters.steps))
                    );
                });
            }
        });
    }
}

#[test]
fn a_machine_can_move_to_another_thread() {
    for mut machine in machines("(double x = (* 2 x))") {
        assert_eq!(
            std::thread::spawn(move || machine.call("double", &[21.into()])).join().unwrap().unwrap(),
            42.into()
        );
    }
}

#[test]
fn every_kind_of_value_goes_in_and_comes_out() {
    let value = Value::list([
        Value::from(-7),
        i128::MAX.into(),
        "-3/4".parse().unwrap(),
        true.into(),
        "é\n".into(),
        Value::symbol("never-seen"),
        Value::list([0; 0]),
        Value::pair(1, Value::atom("Leaf")),
        Value::data("Node", [Value::atom("Leaf"), vec![vec![1], vec![]].into(), Value::atom("Leaf")]),
    ]);
    for program in libraries("(data Tree Leaf (Node l k r)) (same x = x) (shown x = (show x))") {
        for stress in [false, true] {
            let mut machine = program.runner().stress_collector(stress).start().unwrap();
            assert_eq!(machine.call("same", std::slice::from_ref(&value)).unwrap(), value);
            assert_eq!(
                machine.call("shown", std::slice::from_ref(&value)).unwrap(),
                value.to_string().into()
            );
            assert_eq!(machine.call("same", &[Value::atom("Unheard")]).unwrap(), Value::atom("Unheard"));
        }
    }
}

#[test]
fn definitions_of_letrec_and_of_bytecode_can_be_called() {
    for program in libraries("(letrec (scale x = (* x n)) in (scale 2))") {
        let mut machine =
            Compiler::new().load(&program.to_binary()).unwrap().runner().set("n", 10).start().unwrap();
        assert_eq!(machine.call("scale", &[3.into()]).unwrap(), 30.into());
        let main = machine.main().unwrap();
        assert_eq!(machine.value(main).unwrap(), 20.into());
        assert_eq!(machine.call("map", &[]).unwrap_err().kind(), ErrorKind::UnboundName);
        assert_eq!(
            machine.call("scale", &[1.into(), 2.into()]).unwrap_err().message(),
            "expected a function to apply, found the number 10"
        );
    }
}

#[test]
fn an_endless_list_is_pulled_in_a_small_heap() {
    for program in libraries("(multiples k = (map (* k) (from 1)))") {
        let mut machine = program.runner().max_heap(256 << 10).start().unwrap();
        let list = machine.hold("multiples", &[3.into()]).unwrap();
        assert_eq!(machine.items(list).nth(99_999).unwrap().unwrap(), 300_000.into());
    }
}

#[test]
fn handles_outlive_collections_and_are_checked() {
    let source = "(numbers n = (range 1 n)) (total xs = (sum xs)) (both x = (:: (+ x 1) (lam y (+ x y))))";
    for (mut machine, mut other) in machines(source).zip(machines(source)) {
        let held: Vec<_> = (1..200).map(|n| machine.hold("numbers", &[n.into()]).unwrap()).collect();
        let long = machine.hold("numbers", &[200_000.into()]).unwrap();
        assert_eq!(machine.call("total", &[long.into()]).unwrap(), 20_000_100_000_i64.into());
        assert!(machine.counters().collections > 3);
        assert_eq!(machine.value(held[2]).unwrap(), Value::list([1, 2, 3]));

        let pair = machine.hold("both", &[1.into()]).unwrap();
        let Value::Dotted(parts) = machine.peek(pair).unwrap() else { panic!("a pair") };
        let Value::Handle(function) = parts[1] else { panic!("a handle") };
        let sum = machine.apply(function, &parts[..1]).unwrap();
        assert_eq!(machine.value(sum).unwrap(), 3.into());

        assert_eq!(other.value(held[0]).unwrap_err().kind(), ErrorKind::Argument);
        machine.release(held[0]);
        assert_eq!(machine.value(held[0]).unwrap_err().kind(), ErrorKind::Argument);
    }
}

#[test]
fn the_analyses_allow_for_what_only_the_host_does() {
    // By its own expression, `pick` is strict, each closure is used once, and no argument is a function.
    let source = "
        (pick c x = (if c x 0))
        (adder k = (let (base = (trace \"base\" (* k k))) in (lam x (+ base x))))
        (cells k = (list (trace \"cell\" k) (error \"lazy\")))
        (keep x = (seq x x))
        (call f x = (f x))
        (+ (pick #t (keep 1)) (+ (adder 1 2) (hd (cells 0))))";
    for program in libraries(source) {
        let mut traced = Vec::new();
        let mut machine = program.runner().trace_to(&mut traced).start().unwrap();
        let add = machine.hold("adder", &[3.into()]).unwrap();
        let kept = machine.hold("keep", &[add.into()]).unwrap();
        let cells = machine.hold("cells", &[5.into()]).unwrap();
        let Value::Dotted(parts) = machine.peek(cells).unwrap() else { panic!("a cell") };
        for _ in 0..2 {
            assert_eq!(machine.call("call", &[kept.into(), parts[0].clone()]).unwrap(), 14.into());
            assert_eq!(machine.call("pick", &[true.into(), parts[0].clone()]).unwrap(), 5.into());
            assert_eq!(machine.call("pick", &[false.into(), parts[1].clone()]).unwrap(), 0.into());
        }
        drop(machine);
        let mut labels: Vec<_> = str::from_utf8(&traced).unwrap().lines().collect();
        labels.sort_unstable();
        assert_eq!(labels, ["base", "cell"], "{}", program.level());
    }
}

#[test]
fn rust_functions_are_base_functions() {
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    let compiler = Compiler::new()
        .function("join", 4, move |operands| {
            counter.fetch_add(1, Ordering::Relaxed);
            Ok(operands.iter().map(Value::to_string).collect::<String>().into())
        })
        .function("refuse", 0, |_| Err("not today".into()))
        .function("listed", 1, |operands| Ok(Value::list(operands.to_vec())));
    let source = "(twice = (let (x = (join 1 'a (/ 1 2) (string-append \"b\" \"c\"))) in (list x x)))
                  (partly = (map (join 1 2 3) '(4)))
                  (unused = (const 1 (refuse)))
                  (refused = refuse)
                  (not-base = (listed 1))
                  (given-list = (listed ()))";
    for program in libraries_of(compiler.clone(), source) {
        let mut machine =
            compiler.load(&program.to_binary()).unwrap().runner().stress_collector(true).start().unwrap();
        assert_eq!(machine.call("twice", &[]).unwrap(), Value::list(["1a1/2\"bc\""; 2]));
        assert_eq!(calls.swap(0, Ordering::Relaxed), 1);
        assert_eq!(machine.call("partly", &[]).unwrap(), Value::list(["1234"]));
        assert_eq!(machine.call("unused", &[]).unwrap(), 1.into());
        assert_eq!(machine.call("refused", &[]).unwrap_err().to_string(), "<source>:4:30: not today");
        assert!(machine.call("not-base", &[]).unwrap_err().message().contains("a base value from"));
        assert!(machine.call("given-list", &[]).unwrap_err().message().contains("found a list"));
        calls.store(0, Ordering::Relaxed);

        let mut without = Compiler::new().load(&program.to_binary()).unwrap().runner().start().unwrap();
        assert_eq!(without.call("partly", &[]).unwrap_err().message(), "there is no host function `join`");
    }
}

#[test]
fn host_functions_take_and_give_lists() {
    let compiler = Compiler::new()
        .list_function("swapped", 2, |operands| Ok(Value::list(operands.iter().rev().cloned())))
        .list_function("nested", 0, |_| Ok((0..100_000).fold(Value::list([0; 0]), |it, _| Value::list([it]))))
        .list_function("wrapped", 1, |operands| Ok(Value::data("Just", operands.to_vec())));
    let source = "(echo x = (swapped x 2))
                  (depth x = (if (null? x) 0 (+ 1 (depth (hd x)))))
                  (deep = (depth (swapped 0 nested)))
                  (long = (sum (hd (swapped () (range 1 100000)))))
                  (endless = (swapped 1 (from 1)))
                  (given-data = (swapped 1 (list (Just 1))))
                  (gives-data = (wrapped 1))";
    let big: Value = "123456789012345678901234567890".parse().unwrap();
    let mixed =
        Value::list([0.into(), Value::list([1, 2]), Value::pair("a b", Value::symbol("c")), big, 1.5.into()]);
    for program in libraries_of(compiler.clone(), source) {
        let loaded = compiler.load(&program.to_binary()).unwrap();
        let mut machine = loaded.runner().stress_collector(true).start().unwrap();
        for value in [mixed.clone(), 1.into(), Value::list([0; 0]), Value::pair(Value::list([2]), true)] {
            assert_eq!(
                machine.call("echo", std::slice::from_ref(&value)).unwrap(),
                Value::list([2.into(), value])
            );
        }
        assert!(
            machine.call("given-data", &[]).unwrap_err().message().contains("the operand of a host function")
        );
        assert!(
            machine.call("gives-data", &[]).unwrap_err().message().contains("base values and lists from")
        );

        let mut machine = program.runner().max_heap(64 << 20).start().unwrap();
        assert_eq!(machine.call("deep", &[]).unwrap(), 100_001.into());
        assert_eq!(machine.call("long", &[]).unwrap(), 5_000_050_000_i64.into());
        assert_eq!(machine.call("endless", &[]).unwrap_err().kind(), ErrorKind::HeapLimit);
    }
}

#[test]
fn a_wrong_number_of_arguments_is_blamed_on_the_call() {
    for mut machine in machines("(area w h = (* w h)) (both-of-them x = (list x x))\n(area 1 2)") {
        let too_many = machine.call("area", &vec![2.into(); 3]).unwrap_err();
        assert!(too_many.render(false).contains("`area` was called with 3 arguments"), "{too_many:?}");
        assert_eq!(too_many.location(), None);
        let for_a_list = machine.call("both-of-them", &vec![2.into(); 2]).unwrap_err();
        assert!(
            for_a_list.render(false).contains("`both-of-them` was called with 2 arguments"),
            "{for_a_list:?}"
        );
        let misspelt = machine.call("both_of_them", &[]).unwrap_err();
        assert!(misspelt.render(false).contains("did you mean `both-of-them`?"), "{misspelt:?}");
        assert!(
            machine.call("area", &[2.into()]).unwrap_err().message().contains("has 1 of its 2 arguments")
        );
        assert_eq!(machine.call("area", &[2.into(), true.into()]).unwrap_err().location().unwrap().line, 1);
    }
}

#[test]
fn an_error_comes_again_and_is_no_loop() {
    for mut machine in machines(
        "(bad = (+ 1 worse)) (worse = (quotient 1 0)) (itself = (+ itself 1)) (applied = (+ 1 (2 3))) (good = 5)",
    ) {
        for _ in 0..3 {
            assert!(machine.call("bad", &[]).unwrap_err().message().contains("division by zero"));
            assert!(machine.call("worse", &[]).unwrap_err().message().contains("division by zero"));
            assert!(machine.call("itself", &[]).unwrap_err().message().contains("depends on itself"));
            assert!(machine.call("applied", &[]).unwrap_err().message().contains("expected a function"));
            assert_eq!(machine.call("good", &[]).unwrap(), 5.into());
        }
    }
}

#[test]
fn work_goes_on_after_each_step_limit_wherever_it_falls() {
    let source = "(squares = (map square (range 1 60)))
                  (deep = (foldr + 0 squares))
                  (result = (list deep (substring (show (reverse squares)) 1 5) (length (sort squares)) (expt 3 50)))";
    for program in libraries(source) {
        for (steps, stress) in [(20, true), (37, false), (500, false)] {
            let mut machine = program.runner().max_steps(steps).stress_collector(stress).start().unwrap();
            let stops = (0..20_000).take_while(|_| {
                ["deep", "result"].map(|name| {
                    machine
                        .call(name, &[])
                        .err()
                        .map(|error| assert_eq!(error.kind(), ErrorKind::StepLimit, "{error}"))
                })[1]
                    .is_some()
            });
            let stops = stops.take(3_000).count();
            assert!(stops > 2, "{}", program.level());
            machine.set_max_steps(None);
            assert_eq!(
                machine.call("result", &[]).unwrap().to_string(),
                "(73810 \"3600\" 60 717897987691852588770249)"
            );
        }
    }
}

#[test]
fn other_calls_may_finish_what_a_stopped_one_has_begun() {
    let source = "(xs = (map square (range 1 3))) (a = (sum xs)) (b = (product xs))
                  (churn = (length (reverse (range 1 3000))))";
    for program in libraries(source) {
        for steps in 0..120 {
            let mut machine = program.runner().max_steps(steps).max_heap(1 << 20).start().unwrap();
            _ = machine.call("a", &[]);
            machine.set_max_steps(None);
            let results = ["b", "churn", "a"].map(|name| machine.call(name, &[]).unwrap());
            assert_eq!(results, [36, 3000, 14].map(Value::from), "{steps} at {}", program.level());
        }
    }
}

#[test]
fn a_value_that_needs_itself_can_be_asked_for_from_either_end() {
    for program in libraries("(a = (+ b 1)) (b = (+ a 1))") {
        let mut machine = program.runner().stress_collector(true).start().unwrap();
        for name in ["a", "b", "b", "a"] {
            assert!(machine.call(name, &[]).unwrap_err().message().contains("depends on itself"));
        }
    }
}

#[test]
fn a_cancelled_call_goes_on_where_it_was() {
    let (canceller, calls) = (Canceller::new(), Arc::new(AtomicUsize::new(0)));
    let (handle, counter) = (canceller.clone(), calls.clone());
    let compiler = Compiler::new().function("tick", 1, move |operands| {
        if counter.fetch_add(1, Ordering::Relaxed) == 50_000 {
            let handle = handle.clone();
            std::thread::spawn(move || handle.cancel()).join().unwrap();
        }
        Ok(operands[0].clone())
    });
    for program in libraries_of(compiler, "(total = (foldr + 0 (map tick (range 1 100000))))") {
        calls.store(0, Ordering::Relaxed);
        let mut machine = program.runner().canceller(&canceller).start().unwrap();
        assert_eq!(machine.call("total", &[]).unwrap_err().kind(), ErrorKind::Cancelled);
        canceller.reset();
        assert_eq!(machine.call("total", &[]).unwrap(), 5_000_050_000_i64.into());
        assert_eq!(calls.load(Ordering::Relaxed), 100_000);
    }
}

#[test]
fn another_thread_stops_a_loop_that_allocates_nothing() {
    for program in libraries("(spin x = (spin x)) (spin 0)") {
        let canceller = Canceller::new();
        let (started, wait) = std::sync::mpsc::channel();
        let runner =
            program.runner().count(false).canceller(&canceller).on_progress(move |_| _ = started.send(()));
        let run = std::thread::spawn(move || runner.run());
        wait.recv().unwrap();
        canceller.cancel();
        assert_eq!(run.join().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
    }
}

#[test]
fn a_machine_survives_the_heap_limit() {
    let source = "(runaway x = (+ 1 (runaway x))) (stuck = (runaway 0)) (naturals = (from 0)) (at i = (nth i naturals)) (ones = (repeat 1))";
    for program in libraries(source) {
        let mut machine = program.runner().max_heap(1 << 20).start().unwrap();
        let kept = machine.hold("ones", &[]).unwrap();
        for _ in 0..2 {
            for (name, arguments) in [("stuck", &[][..]), ("at", &[1_000_000.into()]), ("ones", &[])] {
                assert_eq!(machine.call(name, arguments).unwrap_err().kind(), ErrorKind::HeapLimit, "{name}");
                assert_eq!(machine.call("at", &[1_000.into()]).unwrap(), 1_000.into());
            }
        }
        assert_eq!(first(&mut machine, kept, 2), Value::list([1, 1]));
    }
}

#[test]
fn an_iterator_can_try_an_element_again() {
    for program in libraries("(sums = (map (lam n (sum (range 1 n))) '(1 5000 2)))") {
        let mut machine = program.runner().max_steps(1_000).start().unwrap();
        let list = machine.hold("sums", &[]).unwrap();
        let mut items = machine.items(list);
        assert_eq!(items.next().unwrap().unwrap(), 1.into());
        assert_eq!(items.next().unwrap().unwrap_err().kind(), ErrorKind::StepLimit);
        assert!(items.next().is_none());
        let rest = items.into_rest();
        machine.set_max_steps(None);
        assert_eq!(first(&mut machine, rest, 5), Value::list([12_502_500, 3]));
    }
}

#[test]
fn a_machine_survives_a_panic_in_a_host_function() {
    let calls = AtomicUsize::new(0);
    let compiler = Compiler::new().function("shaky", 0, move |_| {
        assert!(calls.fetch_add(1, Ordering::Relaxed) % 2 == 1, "this panic is expected");
        Ok(1.into())
    });
    for program in libraries_of(compiler, "(value = (+ 1 shaky))") {
        let mut machine = program.runner().start().unwrap();
        assert!(catch_unwind(AssertUnwindSafe(|| machine.call("value", &[]))).is_err());
        assert_eq!(machine.call("value", &[]).unwrap(), 2.into());
    }
}

#[test]
fn counters_add_up_and_can_be_reset() {
    for mut machine in machines("(table = (sum (range 1 1000)))") {
        assert_eq!(machine.counters().steps, 0);
        machine.call("table", &[]).unwrap();
        let once = machine.counters();
        assert!(once.steps > 1000 && once.updates >= 1);
        machine.call("table", &[]).unwrap();
        assert!((1..10).contains(&(machine.counters().steps - once.steps)));
        machine.reset_counters();
        assert_eq!(machine.counters(), kvm::Counters::default());
    }
}

#[test]
fn arrays_pass_both_ways_and_a_held_one_is_never_overwritten() {
    for &level in Level::ALL {
        let program = Compiler::new().level(level).library().compile("(mark a = (update a 0 'x))").unwrap();
        let mut machine = program.runner().stress_collector(true).start().unwrap();
        let held = machine.hold("mark", &[Value::array(["a", "b"])]).unwrap();
        assert_eq!(machine.value(held).unwrap().to_string(), "#(x \"b\")");
        assert_eq!(machine.call("mark", &[held.into()]).unwrap(), machine.value(held).unwrap());
        assert_eq!(machine.counters().array_updates_in_place, 0);
        assert!(machine.call("mark", &[Value::array([Value::list([1])])]).is_err());
    }
}

#[test]
fn vectors_pass_both_ways() {
    for program in libraries(
        "(wrap v = (vector-map Just v)) (text = show) (same? = equal?) (lazy = (vector 1 undefined))",
    ) {
        let mut machine = program.runner().stress_collector(true).start().unwrap();
        let given = [Value::vector([Value::list([1]), Value::vector([0; 0])])];
        assert_eq!(machine.call("wrap", &given).unwrap().to_string(), "(vector (Just (1)) (Just (vector)))");
        assert_eq!(machine.call("text", &given).unwrap(), given[0].to_string().into());
        assert_eq!(machine.call("same?", &[given[0].clone(), given[0].clone()]).unwrap(), true.into());
        let lazy = machine.hold("lazy", &[]).unwrap();
        let Value::Vector(elements) = machine.peek(lazy).unwrap() else { panic!("a vector") };
        let Value::Handle(first) = elements[0] else { panic!("a handle") };
        assert_eq!((elements.len(), machine.value(first).unwrap()), (2, 1.into()));
    }
}

const READER: &str = "(line = (hd stdin)) (all = stdin) (runaway x = (+ 1 (runaway x)))";

#[test]
fn after_the_heap_limit_the_first_line_is_the_first_or_an_error() {
    for program in libraries(READER) {
        let start = || program.runner().max_heap(1 << 20).stdin(&b"one\ntwo\n"[..]).start().unwrap();
        let overflow = |machine: &mut Machine| {
            assert_eq!(machine.call("runaway", &[0.into()]).unwrap_err().kind(), ErrorKind::HeapLimit);
        };
        let mut machine = start();
        overflow(&mut machine);
        assert_eq!(machine.call("line", &[]).unwrap(), "one".into());
        overflow(&mut machine);
        assert!(machine.call("line", &[]).unwrap_err().message().contains("cannot start again"));

        let mut machine = start();
        let held = machine.hold("all", &[]).unwrap();
        overflow(&mut machine);
        assert_eq!(machine.value(held).unwrap(), Value::list(["one", "two"]));
        assert!(machine.call("all", &[]).is_err());
    }
}

#[test]
fn a_line_that_fails_is_never_skipped() {
    // The long lines fail before they are taken from the stream, or after.
    let long = [20_000, 40_000, 60_000, 200_000].map(|length| vec![b'x'; length]);
    for program in libraries(READER) {
        for line in long.iter().map(Vec::as_slice).chain([&b"\xff"[..]]) {
            let input = [b"one\n", line, b"\nthree\n"].concat();
            let mut machine = program.runner().max_heap(16 << 10).stdin(&input[..]).start().unwrap();
            let held = machine.hold("all", &[]).unwrap();
            for _ in 0..3 {
                assert!(machine.value(held).is_err(), "{} at {}", line.len(), program.level());
            }
            assert!(machine.call("all", &[]).is_err());
        }
    }
}

#[test]
fn a_pair_with_a_list_as_its_tail_is_that_longer_list() {
    let dotted = |parts: &[Value]| Value::Dotted(parts.iter().cloned().collect());
    let values = [
        (Value::pair(1, Value::list([2])), "(1 2)"),
        (Value::pair(1, Value::list([0; 0])), "(1)"),
        (Value::pair(1, 2), "(1 . 2)"),
        (Value::pair(1, Value::pair(2, 3)), "(1 2 . 3)"),
        (dotted(&[1.into(), 2.into(), Value::pair(3, Value::list([4]))]), "(1 2 3 4)"),
        (dotted(&[1.into()]), "1"),
        (Value::data("Just", [Value::pair(Value::pair(1, vec![2]), vec![3])]), "(Just ((1 2) 3))"),
    ];
    for mut machine in machines("(same x = x)") {
        for (value, text) in &values {
            let returned = machine.call("same", std::slice::from_ref(value)).unwrap();
            assert_eq!([value.to_string(), returned.to_string()], [*text; 2]);
            assert!(
                values.iter().all(|(other, its_text)| (*other == returned) == (its_text == text)),
                "{text}"
            );
        }
    }
    let long = (0..100_000).rfold(Value::list([0; 0]), |tail, head| Value::pair(head, tail));
    assert!(long == Value::list(0..100_000) && long.to_string().ends_with(" 99998 99999)"));
}

#[test]
fn a_value_that_l_cannot_have_is_an_argument_error() {
    for mut machine in machines("(same x = x) (numbers = (from 1))") {
        let list = machine.hold("numbers", &[]).unwrap();
        let Value::Dotted(parts) = machine.peek(list).unwrap() else { panic!("a cell") };
        for value in [
            Value::array([Value::list([1])]),
            Value::array([Value::array([1])]),
            Value::array([Value::atom("Leaf")]),
            Value::array([list]),
            Value::array([parts[1].clone()]),
            Value::list([Value::data("::", [1, 2])]),
            Value::data("Wide", 0..1001),
            Value::Dotted(Default::default()),
        ] {
            let error = machine.call("same", &[value]).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Argument, "{error}");
            assert_eq!(machine.call("same", &[1.into()]).unwrap(), 1.into());
        }
    }
}

#[test]
fn gathered_output_counts_against_the_heap_limit() {
    const LIMIT: usize = 256 << 10;
    for program in libraries("(if (< n 0) (repeat 'é) (replicate n 1))") {
        let runner = |n: i64| program.runner().max_heap(LIMIT).set("n", n);
        let error = runner(-1).max_heap(LIMIT + 1).run().unwrap_err();
        assert_eq!((error.kind(), error.output().len()), (ErrorKind::HeapLimit, LIMIT));
        assert!(error.output().starts_with("(é é") && error.counters().steps > 0);
        let most = LIMIT as i64 / 2 - 1;
        assert_eq!(runner(most).run().unwrap().output.len(), LIMIT);
        assert_eq!(runner(most + 1).run().unwrap_err().kind(), ErrorKind::HeapLimit);
        assert!(runner(most + 1).run_to(std::io::sink()).is_ok());
    }
}

#[test]
fn values_convert_to_rust_types() {
    let source =
        "(rows = (list (tuple \"a\" '(1 2)) (tuple \"b\" ()))) (big = (expt 2 100)) (pair = (:: #t 1/2))";
    let mut machine = Compiler::new().library().compile(source).unwrap().runner().start().unwrap();
    let [rows, big, pair] = ["rows", "big", "pair"].map(|name| machine.call(name, &[]).unwrap());
    assert_eq!(Vec::<Value>::try_from(rows.clone()).unwrap().len(), 2);
    assert_eq!(
        Vec::<(String, Vec<u8>)>::try_from(rows).unwrap(),
        [("a".into(), vec![1, 2]), ("b".into(), vec![])]
    );
    assert_eq!(<(bool, f64)>::try_from(pair).unwrap(), (true, 0.5));
    let spanned = Value::list([Value::list([1]), 2.into(), 3.into()]);
    assert_eq!(<(Vec<u8>, Vec<u8>)>::try_from(spanned).unwrap(), (vec![1], vec![2, 3]));
    let dotted = Value::Dotted([1, 2, 3].into_iter().collect());
    assert_eq!(<(u8, (u8, u8))>::try_from(dotted).unwrap(), (1, (2, 3)));
    assert!(<(u8, u8)>::try_from(Value::list([1, 2])).is_err());
    assert_eq!(u128::try_from(big.clone()).unwrap(), 1 << 100);
    assert!(i64::try_from(big).unwrap_err().message().starts_with("expected an integer that fits `i64`"));
    assert_eq!(Program::compile("n").unwrap().runner().start().unwrap_err().kind(), ErrorKind::UnboundName);
}
