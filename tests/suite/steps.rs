//! `kvm steps`: the evaluation as equations, and the heap as a picture.

use insta::assert_snapshot;

use crate::support::{Folder, finish, kvm, run, stdout};

const DOUBLE: &str = "((lam x (+ x x)) (* 2 3))";
const SIEVE: &str = "programs/lecture/sieve.l";

fn count_of_steps(options: &[&str]) -> usize {
    stdout(&[&["steps", "--json"], options].concat()).lines().count() - 1
}

#[test]
fn the_programs_of_a_lecture() {
    for name in ["sieve", "fibs", "cycle", "tree", "folds"] {
        assert_snapshot!(name, stdout(&["steps", &format!("programs/lecture/{name}.l")]));
    }
    assert_snapshot!(
        "foldr_and_foldl",
        stdout(&["steps", "-e", "(list (foldr + 0 '(1 2)) (foldl + 0 '(1 2)))"])
    );
}

#[test]
fn the_sieve_fits_on_a_few_slides() {
    assert!(count_of_steps(&[SIEVE]) <= 40);
    for (columns, most) in [("", 100), ("60", 60)] {
        let text = finish(kvm(&["steps", SIEVE]).env("COLUMNS", columns)).stdout;
        assert!(text.lines().all(|line| line.chars().count() <= most) && !text.contains("case"), "{text}");
    }
}

#[test]
fn steps_can_be_fewer_or_more() {
    let [skipped, usual, all] =
        [&["--skip", "from", SIEVE][..], &[SIEVE], &["--all", SIEVE]].map(count_of_steps);
    assert!(skipped < usual && usual < all, "{skipped}, {usual}, {all}");
    assert!(!stdout(&["steps", "--skip", "from", SIEVE]).contains("[from"));
    assert!(run(&["steps", "--skip", "seive", SIEVE]).stderr.contains("did you mean `sieve`"));
}

#[test]
fn the_fine_steps() {
    assert_snapshot!("fine", stdout(&["steps", "--all", "-e", "(take 2 (map (* 2) (from 1)))"]));
    assert_snapshot!("json", stdout(&["steps", "--json", "-e", DOUBLE]));
    let fields = stdout(&["steps", "--all", "-e", "(data P (P (! a) (! b))) (P (+ 1 2) (+ 3 4))"]);
    assert!(fields.contains("field1") && fields.contains("field2"), "{fields}");
}

#[test]
fn what_has_no_end_is_cut_off() {
    let endless = run(&["steps", "--limit", "5", "--json", "-e", "(from 1)"]);
    assert_eq!((endless.code, endless.stdout.lines().count()), (0, 5));
    assert!(run(&["steps", "-e", "(repeat 1)"]).stderr.contains("endless"));
    assert!(run(&["steps", "-e", "(x = (+ x 1)) x"]).stderr.contains("depends on itself"));
}

#[test]
fn a_step_for_graphviz() {
    assert_snapshot!("dot", stdout(&["steps", "--dot", "3", "programs/lecture/cycle.l"]));
    assert_eq!(run(&["steps", "--dot", "900", "programs/lecture/cycle.l"]).code, 2);
}

#[test]
fn the_page_has_a_picture_for_each_step_and_no_markup_from_the_program() {
    let folder = Folder::new();
    folder.write("<b>.l", r#"(<u> x = (list x x)) (<u> (string-append "<i>" "</svg>"))"#);
    assert_eq!(folder.run(&["steps", "<b>.l", "--html", "steps.html"]).code, 0);
    let page = std::fs::read_to_string(folder.path("steps.html")).unwrap();
    let steps = folder.run(&["steps", "<b>.l", "--json"]).stdout.lines().count();
    assert_eq!([page.matches("<svg").count(), page.matches("</svg>").count()], [steps; 2]);
    assert!(!["<b>", "<u>", "<i>", "http:", "https:"].iter().any(|unwanted| page.contains(unwanted)));
}
