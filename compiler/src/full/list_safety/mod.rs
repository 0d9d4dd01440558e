//! Which `case`s see nothing but real lists.
//!
//! `(case e of () => a (:: x y) => b)` means `(e a λx.λy.b)`, and a function in place of `e` may run both
//! branches, or neither, or one many times. The optimizer may treat it as a choice between two
//! constructors only where the [flow analysis](crate::flow) shows that no such function arrives.

mod wrappers;

use crate::core::{ByVariable, Expr, Kind, ListCase, Tables, Variable};
use crate::flow::{Flow, Kinds, Setting};

/// How large a function may be whose uses are told apart: at first, and if a `case` is then still in doubt.
const SMALL_INSTANCE: usize = 60;
const LARGE_INSTANCE: usize = 400;

#[derive(Default)]
pub struct ListSafety {
    /// Without it, no `case` is safe.
    pub flow: Option<Flow>,
    /// If there are any of these, the analysis is not to be trusted.
    pub wrappers_meeting_functions: Vec<Variable>,
}

impl ListSafety {
    pub fn find<'a>(tables: &mut Tables<'a>, setting: Setting, body: Expr<'a>) -> ListSafety {
        let (body, wrappers) = wrappers::emptied(tables, body);
        let mut uses = ByVariable::new();
        body.for_each(|expr| {
            expr.for_each_definition(|function, _| _ = uses.insert(function, 0));
            if let Some(count) = expr.as_variable().and_then(|it| uses.get_mut(it)) {
                *count += 1;
            }
        });
        // A copy of the prelude has one use, and its own recursive calls.
        let is_reused = |function| uses[function] > 1 && !tables.is_in_prelude(function);
        let with_room = |room: &dyn Fn(Variable) -> usize| {
            ListSafety::of(Flow::of(tables, &Setting { room_for_instance: room, ..setting }, body), &wrappers)
        };
        let found = with_room(&|it| if is_reused(it) { SMALL_INSTANCE } else { 0 });
        let is_suspect = |expr: Expr| matches!(expr.kind, Kind::ListCase(case) if !found.is_safe(case));
        if found.wrappers_meeting_functions.is_empty() && !body.contains(is_suspect) {
            return found;
        }
        // The usual cause is a function that serves for lists and for functions alike.
        drop(found);
        with_room(&|_| LARGE_INSTANCE)
    }

    fn of(flow: Flow, wrappers: &wrappers::Wrappers) -> ListSafety {
        let all: Vec<_> = wrappers.iter().flat_map(|(_, parameters)| parameters).copied().collect();
        let has_any = flow.held_by(&all).may_hold_function();
        let meeting = wrappers.iter().filter(|it| has_any && flow.held_by(&it.1).may_hold_function());
        ListSafety { wrappers_meeting_functions: meeting.map(|it| it.0).collect(), flow: Some(flow) }
    }

    pub fn is_safe(&self, case: &ListCase) -> bool {
        self.flow.as_ref().is_some_and(|flow| !flow.examined_by(case).kinds().meets(Kinds::FUNCTION))
    }
}

#[cfg(test)]
mod tests {
    use bumpalo::Bump;

    use super::*;
    use crate::core::ListConstructors;
    use crate::lazy_program;
    use crate::thesis::analysis::Consumer;

    /// The head variables of the program's own `case`s that are not safe.
    fn suspects(source: &str) -> Vec<String> {
        let arena = Bump::new();
        let mut program = lazy_program(&arena, source);
        let setting =
            Setting::new(ListConstructors::of(&mut program.tables), &program.inputs, Consumer::Printer);
        let (safety, mut suspects) =
            (ListSafety::find(&mut program.tables, setting, program.body), Vec::new());
        program.body.for_each(|expr| match expr.kind {
            Kind::ListCase(case) if !safety.is_safe(case) => {
                suspects.push(program.tables.binders[case.head].name.into())
            }
            _ => {}
        });
        suspects
    }

    const DEFINITIONS: &str = "
        (each f xs = (case xs of () => () (:: x r) => (:: (f x) (each f r))))
        (size ys = (case ys of () => 0 (:: y r) => (+ 1 (size r))))";

    #[test]
    fn a_function_may_serve_for_lists_and_for_functions() {
        let source =
            format!("{DEFINITIONS} (:: (each size (list (list 1))) (each (lam g (g 1)) (each + (list 1))))");
        assert_eq!(suspects(&source), [""; 0]);
    }

    #[test]
    fn a_function_that_does_reach_a_case_is_found_through_the_copies() {
        let source =
            format!("{DEFINITIONS} (:: (each size (list (list 1))) (each size (each const (list 1))))");
        assert_eq!(suspects(&source), ["y"]);
    }
}
