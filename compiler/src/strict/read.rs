//! From the text of an H program to its plain code (the scheme 𝒞 of section 7.2.2 of the thesis).

use kvm_bytecode::sexp::{Kind as Syntax, Sexp};
use kvm_bytecode::strict::{Basic, Globalization};
use kvm_bytecode::{
    Abstraction, BinderId, Binding, Code, Constant, Diagnostic, Index, Instruction, Level, MAX_FIELDS,
    Module, Note, Position, Primitive, Recursion, deeper,
};
use rustc_hash::FxHashMap;

use crate::Remarks;
use crate::desugar::{
    Builtin, Datum, Definition, Doubt, Logic, MAX_SUGGESTIONS, check_numbers, connective, defined_twice,
    malformed, malformed_block, nearest, provided_names, quoted,
};

type Read<T> = Result<T, Diagnostic>;

/// Whether a file that starts with this form is in H. `(strict x = e)` defines a function of L.
pub fn is_strict(form: &Sexp) -> bool {
    matches!(form.list(), Some([keyword, _, ..]) if keyword.is("strict"))
        && Definition::recognise(form).is_none()
}

/// The code of a file that [`is_strict`]. `inputs` are inputs even if there are base functions of those names.
pub fn read<'a>(forms: &'a [Sexp<'a>], inputs: &[String], remarks: &mut Remarks) -> Read<Module> {
    let at = forms[0].position;
    let (definitions, goal) = match (forms[0].list().unwrap_or_default(), forms.get(1)) {
        (_, Some(extra)) => return Err(extra.unexpected("the end of the file after `(strict ...)`")),
        ([_, definitions @ .., word, goal], _) if word.is("in") => (definitions, goal),
        (items, _) => return Err(malformed_block(at, "strict", items)),
    };
    let definitions = definitions.iter().map(Definition::parse).collect::<Read<Vec<_>>>()?;
    let module =
        Module { level: Level::None, globalization: Some(Globalization::Plain), ..Module::default() };
    let mut reader = Reader {
        module,
        inputs,
        remarks,
        names: FxHashMap::default(),
        parameters: FxHashMap::default(),
        parameter_count: 0,
        wrappers: Vec::new(),
        outer_uses: Vec::new(),
    };
    for &Definition { name, position, parameters, .. } in &definitions {
        if !(1..=MAX_FIELDS as usize).contains(&parameters.len()) {
            let message =
                format!("expected 1 to {MAX_FIELDS} parameters for `{name}`, found {}", parameters.len());
            return Err(Diagnostic::new(position, message).with_help("H defines only functions"));
        }
        let binder = reader.module.bind(name, position);
        if let Some((first, _)) = reader.names.insert(name, (binder, true)) {
            return Err(defined_twice(name, position, reader.module[first].position));
        }
    }
    let mut bindings = definitions.iter().map(|it| reader.function(it)).collect::<Read<Vec<_>>>()?;
    let body = reader.expression(goal)?;
    let Reader { mut module, wrappers, outer_uses, .. } = reader;
    bindings.extend(wrappers);

    // Only now is it known how many inputs and functions there are.
    let outer = module.inputs.iter().copied().chain(bindings.iter().map(|binding| binding.binder));
    let indices: FxHashMap<_, _> = outer.rev().zip(0..).collect();
    for (code, binder) in outer_uses {
        if let Instruction::Var(index) | Instruction::Fun(index) = &mut module.nodes[code.index()].instruction
        {
            index.0 += indices[&binder];
        }
    }
    module.root = module.add(Instruction::Lrc(Recursion { bindings: bindings.into(), body }), at, Note::None);
    Ok(module)
}

struct Reader<'a, 'r> {
    module: Module,
    inputs: &'r [String],
    remarks: &'r mut Remarks,
    /// Functions and inputs, and which of the two each is.
    names: FxHashMap<&'a str, (BinderId, bool)>,
    /// Those of the function being read.
    parameters: FxHashMap<&'a str, Index>,
    parameter_count: u32,
    /// A defined function for each base function that is used as a value.
    wrappers: Vec<Binding>,
    /// The uses of functions and inputs, whose indices so far count only the parameters.
    outer_uses: Vec<(Code, BinderId)>,
}

impl<'a> Reader<'a, '_> {
    fn add(&mut self, at: Position, instruction: Instruction) -> Code {
        self.module.add(instruction, at, Note::None)
    }

    fn lambdas(&mut self, parameters: &[(&str, Position)], body: Code) -> Code {
        let binders: Vec<_> = parameters.iter().map(|&(name, at)| (self.module.bind(name, at), at)).collect();
        binders
            .into_iter()
            .rfold(body, |body, (binder, at)| self.add(at, Instruction::Lam(Abstraction { binder, body })))
    }

    fn function(&mut self, definition: &Definition<'a>) -> Read<Binding> {
        let mut parameters = Vec::new();
        for (parameter, index) in
            definition.parameters.iter().zip((0..definition.parameters.len() as u32).rev())
        {
            let (name, at) = (
                parameter.symbol().ok_or_else(|| parameter.unexpected("a parameter's name"))?,
                parameter.position,
            );
            // Of two parameters with one name, the later hides the earlier, as in L.
            self.parameters.insert(name, Index(index));
            parameters.push((name, at));
        }
        self.parameter_count = parameters.len() as u32;
        let body = self.expression(definition.body)?;
        self.parameters.clear();
        self.parameter_count = 0;
        Ok(Binding { binder: self.names[definition.name].0, value: self.lambdas(&parameters, body) })
    }

    fn expression(&mut self, form: &'a Sexp<'a>) -> Read<Code> {
        match form.kind {
            Syntax::Symbol(name) => Ok(self.name(name, form.position)),
            Syntax::List([head, rest @ ..]) => deeper(|| self.compound(form.position, head, rest)),
            Syntax::Quote(datum) => self.datum(datum, form.position),
            _ => self.datum(form, form.position),
        }
    }

    fn list(&mut self, at: Position, elements: Vec<Code>) -> Code {
        let end = self.add(at, Instruction::Nil);
        elements.into_iter().rfold(end, |tail, head| self.add(at, Instruction::Cons(head, tail)))
    }

    fn datum(&mut self, datum: &Sexp, at: Position) -> Read<Code> {
        check_numbers(datum, &|name| self.is_own(name))?;
        Ok(quoted(datum, &mut |layer| match layer {
            Datum::Base(constant) => self.add(at, Instruction::Cst(constant)),
            Datum::Nil => self.add(at, Instruction::Nil),
            Datum::Cons(head, tail) => self.add(at, Instruction::Cons(head, tail)),
        }))
    }

    /// Whether the program has a meaning of its own for the name, which wins over a form's or a base function's.
    fn is_own(&self, name: &str) -> bool {
        let is_defined = self
            .names
            .get(name)
            .is_some_and(|&(binder, _)| !self.wrappers.iter().any(|it| it.binder == binder));
        is_defined || self.parameters.contains_key(name) || self.inputs.iter().any(|input| input == name)
    }

    fn basic(&self, name: &str) -> Option<Basic> {
        match Builtin::named(name).filter(|_| !name.starts_with('%') && !self.is_own(name))? {
            Builtin::Nil => Some(Basic::Nil),
            Builtin::Cons => Some(Basic::Cons),
            Builtin::Head => Some(Basic::Head),
            Builtin::Tail => Some(Basic::Tail),
            Builtin::IsNil => Some(Basic::IsNil),
            Builtin::Primitive(primitive) => Some(Basic::Primitive(primitive)),
            Builtin::Error => Some(Basic::Primitive(Primitive::Fail)),
            Builtin::Update => Some(Basic::Primitive(Primitive::Update)),
            _ => None,
        }
    }

    fn apply_basic(&mut self, at: Position, basic: Basic, mut operands: Vec<Code>) -> Code {
        operands.rotate_left(usize::from(basic == Basic::Primitive(Primitive::Update)));
        self.add(at, basic.instruction(&operands))
    }

    fn name(&mut self, name: &'a str, at: Position) -> Code {
        if let Some(&index) = self.parameters.get(name) {
            return self.add(at, Instruction::Var(index));
        }
        let (binder, is_function) = match (self.names.get(name).copied(), self.basic(name)) {
            (_, Some(Basic::Nil)) => return self.add(at, Instruction::Nil),
            (Some(known), _) => known,
            (None, Some(basic)) => (self.wrapper(name, at, basic), true),
            (None, None) => (self.input(name, at), false),
        };
        self.names.insert(name, (binder, is_function));
        let index = Index(self.parameter_count);
        let code = self.add(at, if is_function { Instruction::Fun(index) } else { Instruction::Var(index) });
        self.outer_uses.push((code, binder));
        code
    }

    fn wrapper(&mut self, name: &str, at: Position, basic: Basic) -> BinderId {
        let operands = (0..basic.arity() as u32)
            .rev()
            .map(|index| self.add(at, Instruction::Var(Index(index))))
            .collect();
        let (binder, body) =
            (self.module.bind(&format!("curried-{name}"), at), self.apply_basic(at, basic, operands));
        let value = self.lambdas(&["x", "y", "z"].map(|parameter| (parameter, at))[..basic.arity()], body);
        self.wrappers.push(Binding { binder, value });
        binder
    }

    fn input(&mut self, name: &str, at: Position) -> BinderId {
        if self.module.inputs.len() < MAX_SUGGESTIONS {
            if !self.is_own(name) && provided_names().contains(&name) {
                let message = format!("H has no prelude, so `{name}` is an input here");
                self.remarks
                    .warnings
                    .push(Diagnostic::new(at, message).with_help("define it in the program"));
            }
            let known = self.names.keys().chain(self.parameters.keys()).copied();
            self.remarks.doubts.extend(nearest(name, known).map(|it| Doubt::misspelling(name, at, it)));
        }
        let binder = self.module.bind(name, at);
        self.module.inputs.push(binder);
        binder
    }

    fn expressions(&mut self, forms: &'a [Sexp<'a>]) -> Read<Vec<Code>> {
        forms.iter().map(|form| self.expression(form)).collect()
    }

    fn compound(&mut self, at: Position, head: &'a Sexp<'a>, rest: &'a [Sexp<'a>]) -> Read<Code> {
        match (head.symbol().filter(|name| !self.is_own(name)).unwrap_or_default(), rest) {
            ("quote", [datum]) => self.datum(datum, at),
            ("if", [_, _, _]) => {
                let parts = self.expressions(rest)?;
                Ok(self.add(at, Instruction::Sel(parts[0], parts[1], parts[2])))
            }
            ("if", _) => Err(malformed(at, "(if condition consequent alternative)", rest.len())),
            (keyword @ ("and" | "or"), _) => {
                let parts = self.expressions(rest)?;
                Ok(connective(keyword == "or", &parts, |layer| match layer {
                    Logic::Truth(truth) => self.add(at, Instruction::Cst(Constant::Boolean(truth))),
                    Logic::If([first, second, third]) => self.add(at, Instruction::Sel(first, second, third)),
                }))
            }
            ("string-append", [_, _, _, ..]) => {
                let (parts, append) = (self.expressions(rest)?, Basic::Primitive(Primitive::StringAppend));
                Ok(parts[1..]
                    .iter()
                    .fold(parts[0], |front, &next| self.apply_basic(at, append, vec![front, next])))
            }
            ("list", _) => self.expressions(rest).map(|elements| self.list(at, elements)),
            ("lam" | "let" | "letrec" | "case" | "cond", _) => {
                Err(head.unexpected("an expression of H").with_help(
                    "H has `if`, `and`, `or`, `list`, applications, and functions at the top level only",
                ))
            }
            (name, _) => {
                let (function, arguments) = match self.basic(name).filter(|basic| basic.arity() <= rest.len())
                {
                    Some(basic) => {
                        let operands = self.expressions(&rest[..basic.arity()])?;
                        (self.apply_basic(at, basic, operands), &rest[basic.arity()..])
                    }
                    None => (self.expression(head)?, rest),
                };
                let arguments = self.expressions(arguments)?;
                Ok(arguments
                    .into_iter()
                    .fold(function, |function, it| self.add(at, Instruction::App(function, it))))
            }
        }
    }
}
