//! The program's own text as a tree of expressions, and which piece of code stands for each.
//!
//! The compiler turns patterns, guards and derived forms into code that nobody has written. All of that code keeps the position
//! of what it came from, so the code for a written expression is the largest piece that lies wholly inside it.

use std::collections::{HashMap, HashSet};

use bumpalo::Bump;
use kvm_bytecode::sexp::{self, Kind, Sexp};
use kvm_bytecode::{BinderId, Code, Form, Origin, Position, Source, Verified, deeper};
use kvm_compiler::{MAX_NESTING, generator, is_definition};

/// An index into [`Outline::places`].
pub type PlaceId = usize;

/// Where something starts: its source, line and column.
type Start = (u32, u32, u32);

fn start(at: Position) -> Start {
    (at.source, at.line, at.column)
}

/// A written expression.
pub struct Place<'a> {
    pub form: &'a Sexp<'a>,
    pub role: Role<'a>,
    /// The keyword that it starts with, unless it is an application or an atom.
    pub keyword: Option<&'a str>,
    /// Whether it stands in a definition whose steps are hidden.
    pub is_skipped: bool,
    parent: Option<PlaceId>,
    /// Where its last word starts.
    last: Start,
}

/// What an expression is to the form around it.
#[derive(Clone, Copy)]
pub enum Role<'a> {
    Operand,
    /// A guard, or a condition of a `for`.
    Guard,
    /// A branch, with what is written to choose it. That of an `if` has nothing.
    Branch(&'a [Sexp<'a>]),
    /// The body of a function. It has the left side of its clause, if that says more than the function's name.
    Body(Option<&'a [Sexp<'a>]>),
}

/// A generator of a `for`, which the compiler has made a loop.
#[derive(Clone, Copy)]
pub struct Generator<'a> {
    pub pattern: &'a Sexp<'a>,
    /// All that follows it in the form.
    pub rest: &'a [Sexp<'a>],
}

#[derive(Default)]
pub struct Outline<'a> {
    /// In the order of the text.
    pub places: Vec<Place<'a>>,
    by_start: HashMap<Start, PlaceId>,
    by_code: HashMap<Code, PlaceId>,
    /// The variable that each name stands for.
    names: HashMap<Start, BinderId>,
    /// Each function by its name, with its clauses if they have patterns.
    functions: HashMap<Start, Option<&'a [Sexp<'a>]>>,
    generators: HashMap<Start, Generator<'a>>,
}

impl<'a> Outline<'a> {
    /// It is nothing for bytecode without its sources.
    pub fn of(arena: &'a Bump, module: &'a Verified, skipped: &[String]) -> Option<Outline<'a>> {
        let codes = module.all_under(module.root);
        let mut reader = Reader {
            module,
            skipped,
            is_skipping: false,
            parent: None,
            uses: HashMap::new(),
            binders: module
                .binders
                .iter()
                .filter(|it| it.origin == Origin::Written)
                .map(|it| start(it.position))
                .collect(),
            outline: Outline::default(),
        };
        for &(code, _) in &codes {
            if let Some(binder) = module.form(code).variable() {
                reader.uses.entry(start(module[code].position)).or_default().push(binder);
            }
        }
        for (source, number) in module.sources.iter().zip(0..).filter(|(it, _)| it.is_own()) {
            let Source::File { text, .. } = source else { continue };
            reader.block(sexp::read(arena, text, number, MAX_NESTING).ok()?, Role::Operand);
        }
        let mut outline = reader.outline;
        outline.match_code(module, &codes);
        (!outline.by_code.is_empty()).then_some(outline)
    }

    /// The expression that the code stands for, if it stands for a whole one.
    pub fn place_of(&self, code: Code) -> Option<PlaceId> {
        self.by_code.get(&code).copied()
    }

    /// It is nothing for a pattern, a keyword or another part that is no expression.
    pub fn place_of_form(&self, form: &Sexp) -> Option<PlaceId> {
        self.by_start.get(&start(form.position)).copied()
    }

    pub fn variable(&self, name: &Sexp) -> Option<BinderId> {
        self.names.get(&start(name.position)).copied()
    }

    /// Those of the function whose name is defined at a place, if they have patterns.
    pub fn clauses(&self, name: Position) -> Option<&'a [Sexp<'a>]> {
        *self.functions.get(&start(name))?
    }

    /// Whether a function is defined by the name at a place.
    pub fn is_function(&self, name: Position) -> bool {
        self.functions.contains_key(&start(name))
    }

    /// That whose loop is this lambda.
    pub fn generator(&self, module: &Verified, lambda: Code) -> Option<Generator<'a>> {
        let is_made_up = matches!(module.form(lambda), Form::Lambda { lambda, .. } if module[lambda.binder].origin == Origin::MadeUp);
        self.generators.get(&start(module[lambda].position)).copied().filter(|_| is_made_up)
    }

    fn match_code(&mut self, module: &Verified, codes: &[(Code, Option<usize>)]) {
        // The first and the last position in each piece of code.
        let mut spans: Vec<_> = codes.iter().map(|&(code, _)| [start(module[code].position); 2]).collect();
        for (index, &(_, parent)) in codes.iter().enumerate().rev() {
            if let Some(parent) = parent {
                spans[parent] =
                    [spans[parent][0].min(spans[index][0]), spans[parent][1].max(spans[index][1])];
            }
        }
        let around: Vec<_> = spans.into_iter().map(|span| self.innermost_around(span)).collect();
        for (index, &(code, parent)) in codes.iter().enumerate() {
            let outside = parent.and_then(|parent| around[parent]);
            let entered = self.outwards(around[index]).take_while(|&place| Some(place) != outside).last();
            self.by_code.extend(entered.map(|place| (code, place)));
        }
    }

    fn outwards(&self, from: Option<PlaceId>) -> impl Iterator<Item = PlaceId> {
        std::iter::successors(from, |&place| self.places[place].parent)
    }

    fn innermost_around(&self, [first, last]: [Start; 2]) -> Option<PlaceId> {
        let before = self.places.partition_point(|place| start(place.form.position) <= first).checked_sub(1);
        self.outwards(before).find(|&place| self.places[place].last >= last)
    }
}

/// Tells the expressions in a text from its patterns and keywords. The compiler has accepted the text.
struct Reader<'a, 'r> {
    module: &'a Verified,
    skipped: &'r [String],
    is_skipping: bool,
    parent: Option<PlaceId>,
    /// The variables of the code at each place, and the places where a name is bound.
    uses: HashMap<Start, Vec<BinderId>>,
    binders: HashSet<Start>,
    outline: Outline<'a>,
}

fn last_word(mut form: &Sexp) -> Start {
    while let Some([.., last]) = form.list() {
        form = last;
    }
    start(form.position)
}

impl<'a> Reader<'a, '_> {
    /// A program may hide most keywords by a variable.
    fn keyword(&self, items: &'a [Sexp<'a>]) -> Option<&'a str> {
        const KEYWORDS: [&str; 10] =
            ["quote", "lam", "if", "case", "cond", "let", "letrec", "for", "do", "with"];
        let word = |index: usize| {
            items.get(index).filter(|it| !self.uses.contains_key(&start(it.position))).and_then(Sexp::symbol)
        };
        word(1).filter(|&it| it == "where").or(word(0).filter(|it| KEYWORDS.contains(it)))
    }

    fn expression(&mut self, form: &'a Sexp<'a>, role: Role<'a>) {
        let (id, items) = (self.outline.places.len(), form.list().unwrap_or_default());
        let (keyword, parent) = (self.keyword(items), self.parent.replace(id));
        let last = items.last().map_or(start(form.position), |it| start(it.position));
        self.outline.places.push(Place { form, role, keyword, is_skipped: self.is_skipping, parent, last });
        self.outline.by_start.insert(start(form.position), id);
        if let (Kind::Symbol(_), Some(uses)) = (form.kind, self.uses.get(&start(form.position))) {
            self.outline.names.insert(start(form.position), uses[0]);
        }
        deeper(|| self.parts(form, keyword, items));
        self.parent = parent;
        let inner = self.outline.places[self.outline.places.len() - 1].last;
        self.outline.places[id].last = last.max(inner);
    }

    fn parts(&mut self, form: &'a Sexp<'a>, keyword: Option<&str>, items: &'a [Sexp<'a>]) {
        match (keyword, items) {
            (Some("quote"), _) => {}
            (Some("lam"), [_, _, body]) => self.expression(body, Role::Body(None)),
            (Some("if"), [_, condition, branches @ ..]) => {
                self.expression(condition, Role::Operand);
                branches.iter().for_each(|branch| self.expression(branch, Role::Branch(&[])));
            }
            (Some("case"), [_, examined, _, rows @ ..]) => {
                self.expression(examined, Role::Operand);
                self.resolve_outer_name(examined, form, form);
                self.rows(rows);
            }
            (Some("cond"), [_, clauses @ ..]) => {
                for clause in clauses.iter().filter_map(Sexp::list) {
                    let [condition, body] = clause else { continue };
                    self.expression(condition, Role::Operand);
                    self.expression(body, Role::Branch(&clause[..1]));
                }
            }
            (Some("for"), [_, steps @ .., _, element]) => {
                self.block(steps, Role::Guard);
                self.expression(element, Role::Body(None));
                for (index, step) in steps.iter().enumerate() {
                    let generator =
                        generator(step).map(|(pattern, _)| Generator { pattern, rest: &items[index + 2..] });
                    self.outline.generators.extend(generator.map(|it| (start(step.position), it)));
                }
            }
            (Some("do"), [_, bind, steps @ ..]) => {
                self.expression(bind, Role::Operand);
                steps.iter().for_each(|step| self.resolve_outer_name(bind, step, form));
                self.block(steps, Role::Operand);
            }
            (Some(_), _) => self.block(items, Role::Operand),
            (None, _) => items.iter().for_each(|item| self.expression(item, Role::Operand)),
        }
    }

    /// The code for the name that a `case` examines, or that a `do` chains with, has the position of its user. Of the variables there,
    /// it is the one that is bound outside the form.
    fn resolve_outer_name(&mut self, name: &Sexp, user: &Sexp, form: &Sexp) {
        let Some(uses) = self.uses.get(&start(user.position)).filter(|_| name.symbol().is_some()) else {
            return;
        };
        let inside = start(form.position)..=last_word(form);
        if let Some(&binder) = uses.iter().find(|&&it| !inside.contains(&start(self.module[it].position))) {
            self.outline.names.entry(start(name.position)).or_insert(binder);
        }
    }

    fn rows(&mut self, mut rows: &'a [Sexp<'a>]) {
        while let Some(arrow) = rows.iter().skip(1).position(|it| it.is("=>")).map(|it| it + 1)
            && let Some(body) = rows.get(arrow + 1)
        {
            self.guard(&rows[..arrow]);
            self.expression(body, Role::Branch(&rows[..arrow]));
            rows = &rows[arrow + 2..];
        }
    }

    fn guard(&mut self, left_side: &'a [Sexp<'a>]) {
        if let [_, .., word, guard] = left_side
            && word.is("when")
        {
            self.expression(guard, Role::Guard);
        }
    }

    /// Definitions and generators, and expressions that have this role.
    fn block(&mut self, items: &'a [Sexp<'a>], role: Role<'a>) {
        let mut rest = items;
        while let [first, later @ ..] = rest {
            let mut taken = 1;
            if let Some((_, source)) = generator(first) {
                self.expression(source, Role::Operand);
            } else if self.is_definition(first) {
                taken += later.iter().take_while(|it| self.is_next_clause(first, it)).count();
                self.definition(&rest[..taken]);
            } else {
                self.expression(first, role);
            }
            rest = &rest[taken..];
        }
    }

    /// `(f = x)` may also apply `f`.
    fn is_definition(&self, form: &Sexp) -> bool {
        let Some([head, ..]) = form.list() else { return false };
        let at = start(head.position);
        is_definition(form)
            && (head.symbol().is_none() || self.binders.contains(&at) || !self.uses.contains_key(&at))
    }

    fn is_next_clause(&self, first: &Sexp, form: &Sexp) -> bool {
        let (Some([name, ..]), Some([other, ..])) = (first.list(), form.list()) else { return false };
        let is_new_variable = self.binders.contains(&start(other.position));
        is_definition(form) && name.symbol().is_some_and(|name| other.is(name)) && !is_new_variable
    }

    fn definition(&mut self, clauses: &'a [Sexp<'a>]) {
        let was_skipping = self.is_skipping;
        for clause in clauses {
            let Some([left_side @ .., _, body]) = clause.list() else { continue };
            let has_patterns = clauses.len() > 1 || left_side[1..].iter().any(|it| it.symbol().is_none());
            let is_function = left_side.len() > 1;
            if is_function {
                self.outline.functions.insert(start(left_side[0].position), has_patterns.then_some(clauses));
            }
            self.is_skipping |= self.skipped.iter().any(|name| left_side[0].is(name));
            self.guard(left_side);
            self.expression(
                body,
                if is_function { Role::Body(has_patterns.then_some(left_side)) } else { Role::Operand },
            );
        }
        self.is_skipping = was_skipping;
    }
}
