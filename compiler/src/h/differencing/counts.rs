//! The rule for a condition such as `(set-empty? (set-intersection (needs x) others))`, where `others` changes (section
//! 4.2.4 of Yung's thesis). The size of that set is kept for each x, in the map `counts`. The inverse map `users` leads
//! from a member of `others` to the elements that need it, which are the only ones whose counts its change touches.

use kvm_bytecode::BinderId;
use kvm_bytecode::h::{Aggregate, Basic};

use super::derivative::effect;
use super::occurrence::{Change, Count};
use super::patcher::{Patcher, State, Step};
use crate::h::term::{Kind, Term};

impl<'a> Patcher<'_, 'a> {
    /// The two maps, for all the elements that the former has just tested.
    pub fn first_counts(&mut self, count: Count<'a>) -> [Term<'a>; 2] {
        let source = self.instance(self.expression.shape.parts[0], &[]);
        let elements = self.define("elements", self.fill("(set->list source)", &[("source", source)]));
        self.register(count, elements, [self.fill("empty-map", &[]); 2])
    }

    /// Adds elements to the maps.
    fn register(
        &mut self,
        count: Count<'a>,
        elements: Term<'a>,
        [counts, users]: [Term<'a>; 2],
    ) -> [Term<'a>; 2] {
        let variable = self.expression.shape.bound();
        let needs = |this: &mut Self, element| {
            this.instance(count.needs, variable.map(|it| (it, element)).as_slice())
        };
        let counts = self.fold(["count-needs", "counts"], elements, counts, |this, element, counts| {
            let others = this.terms.variable(this.looped.holder(&this.target[&count.others]));
            let operands = [needs(this, element), others];
            let counted =
                this.terms.term(Kind::Basic(Basic::Aggregate(count.operator)), &operands, this.at());
            this.fill(
                "(map-insert x (set-size counted) counts)",
                &[("x", element), ("counted", counted), ("counts", counts)],
            )
        });
        let users = self.fold(["find-users", "users"], elements, users, |this, user, users| {
            let needs = needs(this, user);
            let needs = this.fill("(set->list needs)", &[("needs", needs)]);
            this.fold(["add-user", "users"], needs, users, |this, need, users| {
                let holes = [("need", need), ("user", user), ("users", users)];
                this.fill("(map-insert need (:: user (map-get () need users)) users)", &holes)
            })
        });
        [self.define("counts", counts), self.define("users", users)]
    }

    /// If the step changes `others`, changes the counts of the element's users, which then need a new test.
    pub fn follow_counts(&mut self, state: &mut State<'a>, Step { parameter, variable, change }: Step<'a>) {
        let count = self.expression.count.filter(|it| it.others == parameter);
        let (Some(count), Some([counts, users]), Some(untested)) =
            (count, state.counts_and_users, state.untested)
        else {
            return;
        };
        let holes = [
            ("was", self.terms.variable(self.memberships[&variable])),
            ("y", change.element),
            ("users", users),
        ];
        let template =
            if change.adds { "(if was () (map-get () y users))" } else { "(if was (map-get () y users) ())" };
        let touched = self.define("touched", self.fill(template, &holes));
        let template = match change.adds == (count.operator == Aggregate::SetIntersection) {
            true => "(map-insert x (+ (map-get 0 x counts) 1) counts)",
            false => "(map-insert x (- (map-get 0 x counts) 1) counts)",
        };
        let counts = self.fold(["recount", "counts"], touched, counts, |this, x, counts| {
            this.fill(template, &[("x", x), ("counts", counts)])
        });
        let untested = self.fold(["mark", "untested"], touched, untested, |this, x, untested| {
            this.fill("(set-insert x untested)", &[("x", x), ("untested", untested)])
        });
        state.counts_and_users = Some([self.define("counts", counts), users]);
        state.untested = Some(self.define("untested", untested));
    }

    /// Adds to the maps those of the elements that the former meets for the first time, if the loop can have any.
    pub fn count_newcomers(&mut self, state: &mut State<'a>, elements: Term<'a>) {
        let (Some(count), Some(maps @ [counts, _])) = (self.expression.count, state.counts_and_users) else {
            return;
        };
        let (looped, source) = (self.looped, self.expression.shape.parts[0]);
        let may_add = |(&variable, &value)| {
            let (change, version) = (Change::of(value)?, looped.version(self.terms.variable(variable))?);
            effect(source, looped.stand_ins[version.parameter], change.adds).may_grow.then_some(())
        };
        if looped.definitions.iter().find_map(may_add).is_none() {
            return;
        }
        let (variable, element) = self.variable("x");
        let holes =
            [("x", element), ("counts", counts), ("belongs", self.membership(source, element, None).term)];
        let is_new = self.fill("(if (map-member? x counts) #f belongs)", &holes);
        let newcomers =
            self.define("newcomers", self.terms.term(Kind::ListOf(variable), &[elements, is_new], self.at()));
        state.counts_and_users = Some(self.register(count, newcomers, maps));
    }

    /// The variable that the condition has for the count, with its value for an element.
    pub fn count_of(&self, element: Term<'a>, state: &State<'a>) -> Option<(BinderId, Term<'a>)> {
        let [counts, _] = state.counts_and_users?;
        Some((
            self.expression.count?.variable,
            self.fill("(map-get 0 x counts)", &[("x", element), ("counts", counts)]),
        ))
    }
}
