//! `Runner::sweep` and `kvm compare --sweep`.

use insta::assert_snapshot;
use kvm::{ErrorKind, Growth, Level};
use serde_json::json;

use crate::support::{Folder, compile, run, stdout};
use crate::tools::as_json;

const MEAN: &str = "programs/tutorial/mean.l";

#[test]
fn each_kind_of_growth_is_told_at_every_level() {
    use Growth::*;
    let programs = [
        ("(* n n)", Constant, Constant),
        ("(last (range 1 n))", Linear, Constant),
        ("(let (xs = (range 1 n)) in (+ (sum xs) (length xs)))", Linear, Linear),
        ("(last (for (i <- (range 1 n)) (j <- (range 1 i)) in j))", Quadratic, Constant),
    ];
    for ((source, steps, space), &level) in
        programs.iter().flat_map(|it| Level::ALL.iter().map(move |level| (it, level)))
    {
        let sweep = compile(source, level).runner().sweep("n", [1500, 15, 150]).unwrap();
        assert_eq!((sweep.steps(), sweep.space()), (*steps, *space), "{source} at {level}: {sweep:?}");
        assert!(sweep.iter().map(|(size, _)| size).eq([15, 150, 1500]));
    }
    let sorting = compile("(last (sort (map (lam i (modulo (* i i) 1009)) (range 1 n))))", Level::Strict);
    let growth = sorting.runner().sweep("n", [100, 1000]).unwrap().updates();
    assert!(matches!(growth, Power(1.08..1.3)), "{growth}");
}

#[test]
fn a_sweep_that_says_nothing_is_refused() {
    let program = compile("(sum (range 1 n))", Level::Strict);
    let kind = |input, sizes: &[u64]| {
        program.runner().max_steps(10_000).sweep(input, sizes.to_vec()).unwrap_err().kind()
    };
    for sizes in [&[][..], &[5], &[5, 5], &[0, 5], &[5, u64::MAX]] {
        assert_eq!(kind("n", sizes), ErrorKind::Argument, "{sizes:?}");
    }
    assert_eq!(kind("m", &[1, 2]), ErrorKind::Argument);
    assert_eq!(kind("n", &[1, 100_000]), ErrorKind::StepLimit);
    for sizes in ["n", "n=", "n=1", "n=1,x", "=1,2", "m=1,2"] {
        assert_eq!(run(&["compare", MEAN, "--sweep", sizes]).code, 2, "{sizes}");
    }
}

#[test]
fn the_command_has_tables_json_csv_and_a_page() {
    let sweep = ["compare", MEAN, "--sweep", "n=100,1000,10000"];
    assert_snapshot!("tables", stdout(&sweep));

    let rows = as_json(&[&sweep[..], &["--json"]].concat());
    assert_eq!(rows.as_array().unwrap().len(), 12);
    assert_eq!((&rows[5]["level"], &rows[5]["inputs"]), (&json!("sharing"), &json!({ "n": 1000 })));
    assert_eq!(rows[5]["growth"]["max_live_bytes"], "linear");

    let csv = stdout(&["compare", "-e", "(+ n k)", "--sweep", "n=1,2", "--set", "k=-3", "--csv"]);
    let ends: Vec<_> = csv.lines().map(|line| line.split_once(",done").map_or("", |it| it.1)).collect();
    assert!(
        csv.lines().next().unwrap().ends_with(",outcome,k,n") && ends[4..6] == [",-3,1", ",-3,2"],
        "{csv}"
    );

    let folder = Folder::new();
    folder.write("<b>.l", "(length (range 1 <n>))");
    assert_eq!(folder.run(&["compare", "<b>.l", "--sweep", "<n>=10,100", "--html", "sweep.html"]).code, 0);
    let page = std::fs::read_to_string(folder.path("sweep.html")).unwrap();
    assert!(page.matches("<polyline").count() == 12 && !page.contains("<b>") && !page.contains("<n>"));
}

#[test]
fn a_size_that_meets_a_limit_is_left_out_of_the_growth() {
    let finished = run(&["compare", MEAN, "--sweep", "n=100,1000,1000000", "--max-steps", "500000"]);
    let first = finished.stdout.lines().nth(1).unwrap();
    assert!(finished.code == 3 && first.contains("step limit") && first.ends_with("linear"), "{finished:?}");
}

#[test]
fn a_name_that_is_set_twice_draws_one_warning() {
    let finished = run(&["run", "-e", "n", "--set", "n=1", "--set", "n=2", "--set", "n=3"]);
    assert_eq!((&*finished.stdout, finished.stderr.matches("more than once").count()), ("3\n", 1));
}
