//! Makes a function of each `set-of` and `list-of`, so that the machine and the analyses need know neither.

use super::term::{Kind, Term, Terms};

pub fn lower<'a>(terms: &mut Terms<'a>) {
    for place in 0..terms.functions.len() {
        terms.functions[place].body = terms.rewrite(terms.functions[place].body, &mut lowered);
    }
    terms.goal = terms.rewrite(terms.goal, &mut lowered);
}

fn lowered<'a>(terms: &mut Terms<'a>, term: Term<'a>) -> Term<'a> {
    let (Kind::ListOf(element) | Kind::SetOf(element), &[source, condition]) = (term.kind, term.parts) else {
        return term;
    };
    let (at, is_set) = (term.at, term.kind == Kind::SetOf(element));
    let rest = terms.fresh("rest", at);
    let source = if is_set { terms.fill("(set->list set)", &[("set", source)], at) } else { source };
    let list = terms.call_new_function(
        &format!("each-{}", terms.name(element)),
        &[(rest, source)],
        "(if (nl? rest) ()
             (let (x = (hd rest)) in (if condition (:: x (again (tl rest))) (again (tl rest)))))",
        &[("rest", terms.variable(rest)), ("x", terms.variable(element)), ("condition", condition)],
        at,
    );
    if is_set { terms.fill("(list->set members)", &[("members", list)], at) } else { list }
}
