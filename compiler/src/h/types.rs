//! Infers types by unification (section 3.1 of Yung's thesis). As there, each function has one type in all its uses.
//! Nothing rests on them: they are for the reader.

use kvm_bytecode::h::{Aggregate, Basic, Expression, Program};
use kvm_bytecode::sexp::{self, Sexp};
use kvm_bytecode::{Code, Constant, Position, Primitive, deeper};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::thesis::analysis::Budget;

/// How many parts of one type are shown.
const SHOWN_PARTS: usize = 40;

/// The types of a program.
pub struct Types {
    /// Each input and each function, with its type.
    pub definitions: Vec<(String, String)>,
    /// That of the goal.
    pub result: String,
}

/// Why a program has no types.
pub struct Untyped {
    /// Where inference has stopped.
    pub at: Position,
    /// What does not fit there.
    pub reason: String,
}

/// The operands and the result. A name of one letter is a variable.
fn signature(basic: Basic) -> &'static str {
    use {Aggregate::*, Primitive::*};
    match basic {
        Basic::Nil => "(list a)",
        Basic::Cons => "a (list a) (list a)",
        Basic::Head => "(list a) a",
        Basic::Tail => "(list a) (list a)",
        Basic::IsNil => "(list a) boolean",
        Basic::Aggregate(aggregate) => match aggregate {
            EmptySet => "(set a)",
            SetInsert | SetDelete => "a (set a) (set a)",
            SetMember => "a (set a) boolean",
            SetMin => "(set a) a",
            SetSize => "(set a) number",
            SetIsEmpty => "(set a) boolean",
            SetUnion | SetIntersection | SetDifference => "(set a) (set a) (set a)",
            ListToSet => "(list a) (set a)",
            SetToList => "(set a) (list a)",
            ListToArray => "(list a) (array a)",
            ArrayToList => "(array a) (list a)",
            EmptyMap => "(map k v)",
            MapInsert => "k v (map k v) (map k v)",
            MapGet => "v k (map k v) v",
            MapMember => "k (map k v) boolean",
        },
        Basic::Primitive(primitive) => match primitive {
            Add | Subtract | Multiply | Divide | Quotient | Remainder | Modulo | BitAnd | BitOr | BitXor
            | ShiftLeft | ShiftRight | Atan2 => "number number number",
            Numerator | Denominator | Sqrt | Exp | Log | Sin | Cos | Tan | Asin | Acos | Atan | Sinh
            | Cosh | Tanh | Inexact | Exact => "number number",
            IsInexact => "number boolean",
            Equal | NotEqual | Less | Greater | LessOrEqual | GreaterOrEqual => "a a boolean",
            Not => "boolean boolean",
            StringAppend => "string string string",
            StringLength | StringToNumber | Ord => "string number",
            Substring => "string number number string",
            NumberToString | Chr => "number string",
            StringToSymbol => "string symbol",
            SymbolToString => "symbol string",
            StringUpcase | StringDowncase => "string string",
            IsAlphabetic | IsWhitespace => "string boolean",
            Fail => "string a",
            Array => "number a (array a)",
            Select => "(array a) number a",
            ArrayLength => "(array a) number",
            Update => "number a (array a) (array a)",
            // The rest serve L's prelude.
            _ => ["a b", "a b c", "a b c d"][primitive.arity() - 1],
        },
    }
}

/// A place in the table of types.
type Type = usize;

#[derive(Clone)]
enum Entry {
    Unknown,
    Same(Type),
    Built(String, Vec<Type>),
}

struct Inference<'p> {
    program: &'p Program<'p>,
    /// The first entries are the types of the binders.
    table: Vec<Entry>,
    budget: Budget,
}

pub fn infer(program: &Program) -> Result<Types, Untyped> {
    let module = program.module;
    let (table, budget) = (vec![Entry::Unknown; module.binders.len()], Budget::for_size(module.nodes.len()));
    let mut inference = Inference { program, table, budget };
    let mut results = Vec::new();
    for function in &program.functions {
        let result = inference.add(Entry::Unknown);
        let whole = function
            .parameters
            .iter()
            .rfold(result, |rest, it| inference.built("->", &[it.binder.index(), rest]));
        inference.table[function.binder.index()] = Entry::Same(whole);
        results.push((function.body, result));
    }
    results.into_iter().try_for_each(|(body, result)| inference.expect(body, result))?;
    let result = inference.infer(program.goal)?;
    let names = module.inputs.iter().copied().chain(program.functions.iter().map(|it| it.binder));
    let definitions =
        names.map(|it| (module[it].name.to_string(), inference.show(it.index(), &mut Vec::new()))).collect();
    Ok(Types { definitions, result: inference.show(result, &mut Vec::new()) })
}

impl Inference<'_> {
    fn add(&mut self, entry: Entry) -> Type {
        self.table.push(entry);
        self.table.len() - 1
    }

    fn built(&mut self, name: &str, parts: &[Type]) -> Type {
        self.add(Entry::Built(name.into(), parts.into()))
    }

    fn instance<'s>(&mut self, form: &Sexp<'s>, variables: &mut FxHashMap<&'s str, Type>) -> Type {
        match (form.symbol(), form.list().unwrap_or_default()) {
            (Some(name), _) if name.len() == 1 => {
                *variables.entry(name).or_insert_with(|| self.add(Entry::Unknown))
            }
            (_, [name, parts @ ..]) => {
                let parts: Vec<_> = parts.iter().map(|it| self.instance(it, variables)).collect();
                self.built(name.symbol().unwrap_or_default(), &parts)
            }
            (name, _) => self.built(name.unwrap_or_default(), &[]),
        }
    }

    fn infer(&mut self, code: Code) -> Result<Type, Untyped> {
        let boolean = |this: &mut Self, code| {
            let boolean = this.built("boolean", &[]);
            this.expect(code, boolean)
        };
        Ok(match self.program.expression(code) {
            Expression::Variable(binder) | Expression::Function(binder) => binder.index(),
            Expression::Constant(Constant::Boolean(_)) => self.built("boolean", &[]),
            Expression::Constant(Constant::Symbol(_)) => self.built("symbol", &[]),
            Expression::Constant(Constant::String(_)) => self.built("string", &[]),
            Expression::Constant(_) => self.built("number", &[]),
            Expression::If([condition, consequent, alternative]) => {
                boolean(self, condition)?;
                let result = deeper(|| self.infer(consequent))?;
                self.expect(alternative, result).map(|()| result)?
            }
            Expression::Apply([function, argument]) => {
                let [from, to] = [(); 2].map(|()| self.add(Entry::Unknown));
                let arrow = self.built("->", &[from, to]);
                self.expect(function, arrow)?;
                self.expect(argument, from).map(|()| to)?
            }
            Expression::Let(variable, [value, body]) => {
                self.expect(value, variable.index())?;
                deeper(|| self.infer(body))?
            }
            Expression::Filter(variable, [source, condition]) => {
                let list = self.built("list", &[variable.index()]);
                self.expect(source, list)?;
                boolean(self, condition).map(|()| list)?
            }
            Expression::Basic(basic, operands) => {
                let (arena, mut variables) = (bumpalo::Bump::new(), FxHashMap::default());
                let forms =
                    sexp::read(&arena, signature(basic), 0, usize::MAX).expect("a signature is well formed");
                let types: Vec<_> = forms.iter().map(|it| self.instance(it, &mut variables)).collect();
                operands.iter().zip(&types).try_for_each(|(&operand, &it)| self.expect(operand, it))?;
                types[operands.len()]
            }
        })
    }

    fn expect(&mut self, code: Code, expected: Type) -> Result<(), Untyped> {
        let found = deeper(|| self.infer(code))?;
        self.unify(expected, found).map_err(|reason| {
            let (at, names) = (self.program.module[code].position, &mut Vec::new());
            let usual =
                || format!("expected {}, found {}", self.show(expected, names), self.show(found, names));
            Untyped { at, reason: reason.map_or_else(usual, String::from) }
        })
    }

    /// The entry that is no `Same`.
    fn find(&mut self, mut place: Type) -> Type {
        while let Entry::Same(next) = self.table[place] {
            if let Entry::Same(further) = self.table[next] {
                self.table[place] = Entry::Same(further);
            }
            place = next;
        }
        place
    }

    /// It fails with a reason, unless that is simply that the two differ.
    fn unify(&mut self, one: Type, other: Type) -> Result<(), Option<&'static str>> {
        let (one, other) = (self.find(one), self.find(other));
        match (self.table[one].clone(), self.table[other].clone()) {
            _ if one == other => return Ok(()),
            (Entry::Unknown, _) => self.refuse_circle(one, other)?,
            (_, Entry::Unknown) => return self.unify(other, one),
            (Entry::Built(name, parts), Entry::Built(its_name, its_parts)) if name == its_name => parts
                .into_iter()
                .zip(its_parts)
                .try_for_each(|(part, its)| deeper(|| self.unify(part, its)))?,
            _ => return Err(None),
        }
        self.table[one] = Entry::Same(other);
        Ok(())
    }

    fn refuse_circle(&mut self, unknown: Type, whole: Type) -> Result<(), Option<&'static str>> {
        let (mut pending, mut seen) = (vec![whole], FxHashSet::default());
        while let Some(next) = pending.pop().map(|it| self.find(it)) {
            self.budget.spend(1).map_err(|_| Some("the types grow too large"))?;
            match &self.table[next] {
                _ if next == unknown => return Err(Some("a type would have to contain itself")),
                Entry::Built(_, parts) if seen.insert(next) => pending.extend(parts),
                _ => {}
            }
        }
        Ok(())
    }

    /// `unknowns` are those that have been given a letter.
    fn show(&mut self, place: Type, unknowns: &mut Vec<Type>) -> String {
        self.show_within(place, unknowns, &mut { SHOWN_PARTS })
    }

    fn show_within(&mut self, place: Type, unknowns: &mut Vec<Type>, room: &mut usize) -> String {
        let Some(left) = room.checked_sub(1) else { return "…".into() };
        let place = self.find(place);
        *room = left;
        let Entry::Built(name, parts) = self.table[place].clone() else {
            let number = unknowns.iter().position(|&it| it == place).unwrap_or(unknowns.len());
            unknowns.extend((number == unknowns.len()).then_some(place));
            return ('a'..='z').nth(number).map_or(format!("t{number}"), String::from);
        };
        let parts: Vec<_> = parts.into_iter().map(|it| self.show_within(it, unknowns, room)).collect();
        match (&*name, &parts[..]) {
            (_, []) => name,
            // A function's result that is a function too is written as more parameters.
            ("->", [from, to]) if let Some(rest) = to.strip_prefix("(-> ") => format!("(-> {from} {rest}"),
            _ => format!("({name} {})", parts.join(" ")),
        }
    }
}
