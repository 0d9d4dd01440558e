//! Prints core L as L, which reads back as a program with the same result.
//!
//! What L has no form for is marked by a call of a function that the text itself defines, and that does nothing.

use std::collections::BTreeSet;

use kvm_bytecode::sexp::{self, Kind as Syntax, Sexp};
use kvm_bytecode::{Constant, Constructor, ConstructorId, Primitive, deeper};
use rustc_hash::FxHashSet;

use super::naming::Names;
use super::{Branch, ByVariable, Case, Expr, Expression, Kind, Pattern, Program, Tables, Variable};

/// A file that starts with this word in brackets is such a text. It may name the base functions that start with `%`, and
/// a constructor's number is no part of its name.
pub const OPTIMIZED: &str = "optimized";

/// The words that the text needs, besides the names of the base functions.
const KEYWORDS: &str = "! %base? %callable? :: = => _ as case data error if import in lam let letrec list of quote seq tuple update when where";

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Marker {
    Once,
    Evaluated,
    InPlace,
    IsCellOrNil,
}

impl Marker {
    const ALL: [Marker; 4] = [Marker::Once, Marker::Evaluated, Marker::InPlace, Marker::IsCellOrNil];

    /// Its name, the rest of its definition, and what it means.
    fn parts(self) -> [&'static str; 3] {
        match self {
            Marker::Once => {
                ["once", "thunk = thunk", "marks a thunk that is used at most once, and is not updated"]
            }
            Marker::Evaluated => {
                ["evaluated", "value = value", "marks a variable that needs no test for a thunk"]
            }
            Marker::InPlace => ["in-place", "new = new", "marks an update that overwrites its array"],
            Marker::IsCellOrNil => [
                "cell-or-nil?",
                "value = #f",
                "tells a list from other functions, which only the machine can",
            ],
        }
    }
}

/// The text of a whole program. With `only`, it is just the definitions that have that name or are copies of one that has,
/// at any depth.
pub fn print<'a>(program: &Program<'a>, only: Option<&str>) -> String {
    let mut printer = Printer::new(program, only);
    let mut forms = Vec::new();
    let mut body = program.body;
    while let Some(rest) = printer.definitions(body, &mut forms) {
        body = rest;
    }
    forms.push(printer.expression(body));
    if only.is_some() {
        return laid_out(&printer.wanted);
    }
    let mut text = format!("({OPTIMIZED})\n");
    for [name, rest, meaning] in printer.markers.iter().map(|marker| marker.parts()) {
        text += &format!("({name} {rest})  ; {meaning}\n");
    }
    text + &laid_out(&printer.data_form().into_iter().chain(forms).collect::<Vec<_>>())
}

fn laid_out(forms: &[Sexp]) -> String {
    forms.iter().map(|form| sexp::lay_out_in_phrases(form, sexp::LINE_WIDTH) + "\n").collect()
}

fn word(text: &str) -> Sexp<'_> {
    Syntax::Symbol(text).into()
}

struct Printer<'a, 'p> {
    tables: &'p Tables<'a>,
    scope: Names<'a>,
    names: ByVariable<&'a str>,
    constructor_names: Vec<&'a str>,
    used: FxHashSet<Variable>,
    /// The examined values that are applied to the branches of their `case` if they are no lists.
    suspects: FxHashSet<Variable>,
    /// What the text has needed so far.
    markers: BTreeSet<Marker>,
    constructors: BTreeSet<ConstructorId>,
    only: Option<&'p str>,
    /// The definitions of that name.
    wanted: Vec<Sexp<'a>>,
}

impl<'a, 'p> Printer<'a, 'p> {
    fn new(Program { tables, inputs, body }: &'p Program<'a>, only: Option<&'p str>) -> Self {
        let mut names = ByVariable::new();
        names.extend(inputs.iter().map(|&input| (input, tables.binders[input].name)));
        let built_in = Primitive::ALL.iter().map(|it| it.name()).chain(Marker::ALL.map(|it| it.parts()[0]));
        let mut scope = Names::new(
            tables.arena,
            KEYWORDS.split(' ').chain(built_in).chain(names.iter().map(|(_, name)| *name)),
        );
        let constructor_name = |constructor: &Constructor| {
            let name = tables.arena.alloc_str(&constructor.name);
            if has_own_form(constructor) { &*name } else { scope.take(name) }
        };
        let constructor_names = tables.constructors.iter().map(constructor_name).collect();
        let (mut used, mut suspects) = (FxHashSet::default(), FxHashSet::default());
        body.for_each(|expr| match expr.kind {
            Kind::Variable(variable) | Kind::Evaluated(variable) => _ = used.insert(variable),
            Kind::Primitive(Primitive::Suspect, [operand]) => suspects.extend(named(operand)),
            _ => {}
        });
        let (markers, constructors) = Default::default();
        Printer {
            tables,
            scope,
            names,
            constructor_names,
            used,
            suspects,
            markers,
            constructors,
            only,
            wanted: Vec::new(),
        }
    }

    fn form(&self, items: impl IntoIterator<Item = Sexp<'a>>) -> Sexp<'a> {
        Syntax::List(self.tables.slice(&items.into_iter().collect::<Vec<_>>())).into()
    }

    /// A word with any parts after it. Without parts it has no brackets.
    fn call(&self, head: &'a str, parts: impl IntoIterator<Item = Sexp<'a>>) -> Sexp<'a> {
        let mut parts = parts.into_iter().peekable();
        if parts.peek().is_none() { word(head) } else { self.form([word(head)].into_iter().chain(parts)) }
    }

    fn marked(&mut self, marker: Marker, inner: Sexp<'a>) -> Sexp<'a> {
        self.markers.insert(marker);
        self.call(marker.parts()[0], [inner])
    }

    fn constructor(&mut self, id: ConstructorId, fields: Vec<Sexp<'a>>) -> Sexp<'a> {
        if !has_own_form(&self.tables[id]) {
            self.constructors.insert(id);
        }
        self.call(self.constructor_names[id.index()], fields)
    }

    /// Declares the constructors that the text names. Their types and their order are in the code by now.
    fn data_form(&self) -> Option<Sexp<'a>> {
        let variant = |&id: &ConstructorId| {
            self.call(self.constructor_names[id.index()], (0..self.tables[id].arity).map(|_| word("_")))
        };
        let variants = self.constructors.iter().map(variant);
        (!self.constructors.is_empty())
            .then(|| self.call("data", [word("Constructors")].into_iter().chain(variants)))
    }

    fn bind(&mut self, variable: Variable) -> Sexp<'a> {
        let name = self.scope.take_for_variable(self.tables.binders[variable].name);
        self.names.insert(variable, name);
        word(name)
    }

    fn fields(&mut self, fields: &[Variable]) -> Vec<Sexp<'a>> {
        fields
            .iter()
            .map(|&field| if self.used.contains(&field) { self.bind(field) } else { word("_") })
            .collect()
    }

    /// Forgets afterwards the names that `inside` binds.
    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.scope.depth();
        let result = inside(self);
        self.scope.release(depth);
        result
    }

    fn expressions(&mut self, all: &[Expr<'a>]) -> Vec<Sexp<'a>> {
        all.iter().map(|expr| self.expression(expr)).collect()
    }

    fn expression(&mut self, expr: Expr<'a>) -> Sexp<'a> {
        deeper(|| self.scoped(|this| this.unscoped(expr)))
    }

    fn unscoped(&mut self, expr: Expr<'a>) -> Sexp<'a> {
        match expr.kind {
            _ if self.cell(expr).is_some() => self.cells(expr),
            Kind::Variable(variable) => word(self.names[variable]),
            Kind::Evaluated(variable) => self.marked(Marker::Evaluated, word(self.names[variable])),
            Kind::Constant(id) => self.constant(&self.tables[id]),
            Kind::Nil => word(Constructor::NIL),
            Kind::Cons => word(Constructor::CONS),
            Kind::Lambda(..) => {
                let (parameters, body) = expr.lambdas();
                let parameters: Vec<_> = parameters.into_iter().map(|it| self.bind(it)).collect();
                let parameters = if let [only] = parameters[..] { only } else { self.form(parameters) };
                let body = self.expression(body);
                self.call("lam", [parameters, body])
            }
            Kind::Apply(..) => {
                let (function, arguments) = expr.spine();
                let parts = self.expressions(&[&[function], &arguments[..]].concat());
                self.form(parts)
            }
            Kind::Primitive(operator, operands) => self.primitive(operator, operands),
            Kind::If(parts) => {
                let parts = self.expressions(parts);
                self.call("if", parts)
            }
            Kind::Construct(id, fields) => {
                let fields = self.expressions(fields);
                self.constructor(id, fields)
            }
            Kind::Once(inner) => {
                let inner = self.expression(inner);
                self.marked(Marker::Once, inner)
            }
            Kind::Letrec(_, body) => {
                let mut definitions = Vec::new();
                self.definitions(expr, &mut definitions);
                self.block("letrec", definitions, body)
            }
            Kind::Let(..) => self.sequence(expr),
            Kind::Case(case) if self.is_strict_definition(case) => self.sequence(expr),
            Kind::Case(case) => self.case(case),
            Kind::ListCase(case) => {
                let [list, nil] = [case.list, case.nil].map(|part| self.expression(part));
                let fields = self.fields(&[case.head, case.tail]);
                let (cell, cons) = (self.call(Constructor::CONS, fields), self.expression(case.cons));
                self.call(
                    "case",
                    [list, word("of"), word(Constructor::NIL), word("=>"), nil, cell, word("=>"), cons],
                )
            }
        }
    }

    fn constant(&self, constant: &Constant) -> Sexp<'a> {
        let quote = if matches!(constant, Constant::Symbol(_)) { "'" } else { "" };
        word(self.tables.arena.alloc_str(&format!("{quote}{constant}")))
    }

    /// The head and the tail, if the expression is a list cell.
    fn cell(&self, expr: Expr<'a>) -> Option<[Expr<'a>; 2]> {
        match expr.kind {
            Kind::Construct(id, &[head, tail]) if self.tables[id].is_list() => Some([head, tail]),
            Kind::Apply(&Expression { kind: Kind::Apply(cons, head), .. }, tail)
                if matches!(cons.kind, Kind::Cons) =>
            {
                Some([head, tail])
            }
            _ => None,
        }
    }

    /// A chain of cells, as a `list` if it ends in `()`.
    fn cells(&mut self, mut expr: Expr<'a>) -> Sexp<'a> {
        let mut heads = Vec::new();
        while let Some([head, tail]) = self.cell(expr) {
            heads.push(self.expression(head));
            expr = tail;
        }
        match self.expression(expr) {
            end if end.is(Constructor::NIL) => self.call("list", heads),
            end => heads.into_iter().rfold(end, |tail, head| self.call(Constructor::CONS, [head, tail])),
        }
    }

    fn primitive(&mut self, operator: Primitive, operands: &[Expr<'a>]) -> Sexp<'a> {
        let mut parts = self.expressions(operands);
        match operator {
            Primitive::Fail if matches!(operands[0].kind, Kind::Constant(_)) => self.call("error", parts),
            Primitive::Update | Primitive::Overwrite => {
                // The array is written first, and evaluated last.
                parts.rotate_right(1);
                let update = self.call("update", parts);
                if operator == Primitive::Update { update } else { self.marked(Marker::InPlace, update) }
            }
            _ => self.call(operator.name(), parts),
        }
    }

    /// Adds the definitions of a `Let` or a `Letrec`, and gives its body. It is nothing for any other expression.
    fn definitions(&mut self, expr: Expr<'a>, forms: &mut Vec<Sexp<'a>>) -> Option<Expr<'a>> {
        let (_, body) = expr.as_definition()?;
        expr.for_each_binder(|variable| _ = self.bind(variable));
        expr.for_each_definition(|variable, value| {
            forms.push(self.scoped(|this| this.definition(variable, value)))
        });
        Some(body)
    }

    fn definition(&mut self, variable: Variable, value: Expr<'a>) -> Sexp<'a> {
        // A copy inside a wanted definition is shown with that.
        let is_wanted = self.only == Some(self.tables.binders[variable].name);
        let wanted_before = self.wanted.len();
        let (parameters, body) = value.lambdas();
        let mut parts: Vec<_> = parameters.into_iter().map(|it| self.bind(it)).collect();
        parts.extend([word("="), self.expression(body)]);
        let form = self.call(self.names[variable], parts);
        if is_wanted {
            self.wanted.splice(wanted_before.., [form]);
        }
        form
    }

    fn block(&mut self, keyword: &'a str, mut definitions: Vec<Sexp<'a>>, body: Expr<'a>) -> Sexp<'a> {
        definitions.extend([word("in"), self.expression(body)]);
        self.call(keyword, definitions)
    }

    /// Whether it gives a name to a value that it computes, and does no more.
    fn is_strict_definition(&self, case: &Case) -> bool {
        let only_evaluates = case.branches.first().is_some_and(|it| it.pattern == Pattern::Any);
        only_evaluates && self.used.contains(&case.binder) && named(case.examined).is_none()
    }

    fn strict_definition(&mut self, case: &Case<'a>) -> Sexp<'a> {
        let value = self.expression(case.examined);
        let name = self.bind(case.binder);
        self.form([self.call("!", [name]), word("="), value])
    }

    /// One `let` for a run of lazy and strict definitions.
    fn sequence(&mut self, mut expr: Expr<'a>) -> Sexp<'a> {
        let mut definitions = Vec::new();
        loop {
            expr = match expr.kind {
                Kind::Let(..) if let Some(body) = self.definitions(expr, &mut definitions) => body,
                Kind::Case(case) if self.is_strict_definition(case) => {
                    definitions.push(self.strict_definition(case));
                    case.branches[0].body
                }
                _ => return self.block("let", definitions, expr),
            }
        }
    }

    /// L has no name for the examined value, so that is a variable's own, or else is defined first.
    fn case(&mut self, case: &Case<'a>) -> Sexp<'a> {
        let tests_by_guard =
            case.branches.iter().any(|it| matches!(it.pattern, Pattern::Base | Pattern::Callable));
        if let Some(variable) = named(case.examined) {
            self.names.insert(case.binder, self.names[variable]);
        } else if self.used.contains(&case.binder) || tests_by_guard {
            let definition = self.strict_definition(case);
            let choice = self.choice(case, word(self.names[case.binder]));
            return self.call("let", [definition, word("in"), choice]);
        }
        let examined = self.expression(case.examined);
        self.choice(case, examined)
    }

    fn choice(&mut self, case: &Case<'a>, examined: Sexp<'a>) -> Sexp<'a> {
        let (tests, otherwise) = match case.branches.iter().position(|it| it.pattern == Pattern::Any) {
            Some(place) => (&case.branches[..place], Some(case.branches[place].body)),
            None => (case.branches, None),
        };
        let mut parts = vec![examined, word("of")];
        for branch in tests {
            self.scoped(|this| this.branch(branch, examined, &mut parts));
        }
        let otherwise = otherwise.map(|body| self.expression(body));
        match otherwise {
            Some(body) if tests.is_empty() => self.call("seq", [examined, body]),
            None if tests.is_empty() => {
                self.call("seq", [examined, self.call("error", [word("\"no branch matches\"")])])
            }
            // Read back, a list pattern would take any function for a list.
            Some(applied) if self.suspects.contains(&case.binder) => {
                let test = self.marked(Marker::IsCellOrNil, examined);
                self.call("if", [test, self.call("case", parts), applied])
            }
            _ => self.call(
                "case",
                parts.into_iter().chain(otherwise.into_iter().flat_map(|body| [word("_"), word("=>"), body])),
            ),
        }
    }

    fn branch(&mut self, branch: &Branch<'a>, examined: Sexp<'a>, parts: &mut Vec<Sexp<'a>>) {
        match branch.pattern {
            Pattern::Constructor(id) => {
                let mut fields = vec![word("_"); branch.first_field()];
                fields.extend(self.fields(branch.fields));
                fields.resize(self.tables[id].arity as usize, word("_"));
                parts.push(self.constructor(id, fields));
            }
            Pattern::Constant(id) => parts.push(self.constant(&self.tables[id])),
            Pattern::Base => parts.extend([word("_"), word("when"), self.call("%base?", [examined])]),
            Pattern::Callable => parts.extend([word("_"), word("when"), self.call("%callable?", [examined])]),
            Pattern::Any => parts.push(word("_")),
        }
        parts.extend([word("=>"), self.expression(branch.body)]);
    }
}

/// Whether L writes it without a declaration.
fn has_own_form(constructor: &Constructor) -> bool {
    constructor.is_list() || *constructor.name == *Constructor::TUPLE
}

fn named(expr: Expr) -> Option<Variable> {
    if let Kind::Variable(variable) | Kind::Evaluated(variable) = expr.kind { Some(variable) } else { None }
}
