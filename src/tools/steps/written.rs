//! Gives code the very text that it was written as, with a node in the place of each variable that has one.

use kvm_bytecode::sexp::{self, Kind, Sexp};
use kvm_bytecode::{Argument, Code, ListEncoding, deeper};

use super::graph::{Id, Term};
use super::outline::{Outline, Role};
use super::syntax::{Reader, Syntax, call, word};

/// Forms on one line, as they were written.
pub fn as_text(forms: &[Sexp]) -> String {
    const ENDLESS: usize = 1 << 20;
    forms.iter().map(|form| sexp::lay_out_in_phrases(form, ENDLESS)).collect::<Vec<_>>().join(" ")
}

impl Reader<'_> {
    /// It is nothing unless the code stands for a whole written expression.
    pub(super) fn as_written(self, code: Code) -> Option<Syntax> {
        let outline = self.graph.outline?;
        Some(self.expression(outline, outline.places[outline.place_of(code)?].form))
    }

    /// A local function with patterns, as `(f where clause …)`.
    pub(super) fn as_clauses(self, function: Id) -> Option<Syntax> {
        let (outline, binder) = (self.graph.outline?, &self.graph.module[self.graph.nodes[function].binder?]);
        let clauses = outline.clauses(binder.position)?.iter().map(|clause| self.part(outline, clause));
        Some(Syntax::Form([word(&binder.name), word("where")].into_iter().chain(clauses).collect()))
    }

    /// The loop of a generator applied to a list, as the `for` over that list. That of an inner generator is followed by what
    /// the outer ones have left.
    pub(super) fn as_comprehension(self, function: Id, list: impl FnOnce() -> Syntax) -> Option<Syntax> {
        let (outline, module) = (self.graph.outline?, self.graph.module);
        let &Term::Lambda(code, environment) = self.graph.term(function) else { return None };
        let generator = outline.generator(module, code)?;
        let Some(ListEncoding::Case { nil: Argument::Code(afterwards), .. }) =
            module.list_encoding(module.parameters(code).1)
        else {
            return None;
        };
        let outside = Reader { environment, parts: &[], ..self };
        let inside = Reader { is_in_lambda: true, ..outside };
        let first = Syntax::Form(vec![inside.part(outline, generator.pattern), word("<-"), list()]);
        let rest = generator.rest.iter().map(|form| inside.part(outline, form));
        let own = Syntax::Form([word("for"), first].into_iter().chain(rest).collect());
        Some(match outside.code(afterwards) {
            nothing if nothing == word("()") => own,
            afterwards => call("append", [own, afterwards]),
        })
    }

    fn expression(self, outline: &Outline, form: &Sexp) -> Syntax {
        let place = outline.place_of_form(form);
        if let Some(&(_, id)) = self.parts.iter().rfind(|part| Some(part.0) == place) {
            return Syntax::Node(self.graph.resolved(id), false);
        }
        let is_call = place.is_some_and(|it| outline.places[it].keyword.is_none());
        let node = || self.graph.lookup(outline.variable(form)?, self.environment);
        match form.kind {
            Kind::Symbol(_) if let Some(id) = node() => Syntax::Node(id, self.is_in_lambda),
            Kind::List(items @ [_, ..]) => {
                let items = items.iter().map(|item| deeper(|| self.part(outline, item)));
                if is_call { Syntax::Call(items.collect()) } else { Syntax::Form(items.collect()) }
            }
            _ => word(as_text(std::slice::from_ref(form))),
        }
    }

    /// An item of a form, which may be no expression.
    fn part(self, outline: &Outline, form: &Sexp) -> Syntax {
        match outline.place_of_form(form).map(|place| outline.places[place].role) {
            Some(Role::Branch(_)) => self.expression(outline, form).for_later(),
            Some(Role::Body(_)) => {
                Reader { is_in_lambda: true, ..self }.expression(outline, form).for_later()
            }
            _ => self.expression(outline, form),
        }
    }
}
