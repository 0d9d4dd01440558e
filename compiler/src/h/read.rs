//! From the text of an H program to its plain code (the scheme 𝒞 of section 7.2.2 of the thesis).

use kvm_bytecode::h::{Aggregate, Basic, Techniques};
use kvm_bytecode::sexp::{Kind as Syntax, Sexp};
use kvm_bytecode::{
    Abstraction, Binder, BinderId, Binding, Code, Constant, Diagnostic, Index, Instruction, Level,
    MAX_FIELDS, Module, Note, Position, Primitive, Recursion, deeper,
};
use rustc_hash::FxHashMap;

use crate::Remarks;
use crate::front::desugar::{
    Builtin, Datum, Definition, Doubt, Logic, MAX_SUGGESTIONS, check_numbers, connective, defined_twice,
    malformed, malformed_block, nearest, provided_names, quoted,
};

type Read<T> = Result<T, Diagnostic>;

/// The code of a file that [is strict](crate::front::desugar::is_strict). `inputs` are inputs even if there are base functions of those names.
pub fn read<'a>(forms: &'a [Sexp<'a>], inputs: &[String], remarks: &mut Remarks) -> Read<Module> {
    let at = forms[0].position;
    let (definitions, goal) = match (forms[0].list().unwrap_or_default(), forms.get(1)) {
        (_, Some(extra)) => return Err(extra.unexpected("the end of the file after `(strict ...)`")),
        ([_, definitions @ .., word, goal], _) if word.is("in") => (definitions, goal),
        (items, _) => return Err(malformed_block(at, "strict", items)),
    };
    let definitions = definitions.iter().map(Definition::parse).collect::<Read<Vec<_>>>()?;
    let module = Module { level: Level::None, techniques: Some(Techniques::NONE), ..Module::default() };
    let mut reader = Reader {
        module,
        inputs,
        remarks,
        names: FxHashMap::default(),
        variables: FxHashMap::default(),
        depth: 0,
        has_formers: false,
        wrappers: Vec::new(),
        outer_uses: Vec::new(),
    };
    for &Definition { name, position, parameters, .. } in &definitions {
        if !(1..=MAX_FIELDS as usize).contains(&parameters.len()) {
            let message =
                format!("expected 1 to {MAX_FIELDS} parameters for `{name}`, found {}", parameters.len());
            return Err(Diagnostic::new(position, message).with_help("H defines only functions"));
        }
        let binder = reader.module.bind(Binder::written(name, position));
        if let Some((first, _)) = reader.names.insert(name, (binder, true)) {
            return Err(defined_twice(name, position, reader.module[first].position));
        }
    }
    let mut bindings = definitions.iter().map(|it| reader.function(it)).collect::<Read<Vec<_>>>()?;
    let body = reader.expression(goal)?;
    let Reader { mut module, wrappers, outer_uses, has_formers, .. } = reader;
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
    if has_formers {
        // Such code does not run as it is. It is only what the next pass starts from.
        let body = module.add(Instruction::Nil, at, Note::None);
        module.unoptimized = Some(module.root);
        module.root = module.add(Instruction::Lrc(Recursion { bindings: [].into(), body }), at, Note::None);
    }
    Ok(module)
}

/// The function of H that has this name.
pub fn basic_named(name: &str) -> Option<Basic> {
    if let Some(aggregate) = Aggregate::from_name(name) {
        return Some(Basic::Aggregate(aggregate));
    }
    Some(match Builtin::named(name).filter(|_| !name.starts_with('%'))? {
        Builtin::Nil => Basic::Nil,
        Builtin::Cons => Basic::Cons,
        Builtin::Head => Basic::Head,
        Builtin::Tail => Basic::Tail,
        Builtin::IsNil => Basic::IsNil,
        Builtin::Primitive(primitive) => Basic::Primitive(primitive),
        Builtin::Error => Basic::Primitive(Primitive::Fail),
        Builtin::Update => Basic::Primitive(Primitive::Update),
        _ => return None,
    })
}

/// The words that begin the forms of H.
pub const KEYWORDS: [&str; 8] = ["quote", "if", "and", "or", "list", "let", "set-of", "list-of"];

struct Reader<'a, 'r> {
    module: Module,
    inputs: &'r [String],
    remarks: &'r mut Remarks,
    /// Functions and inputs, and which of the two each is.
    names: FxHashMap<&'a str, (BinderId, bool)>,
    /// The variables in scope, each with the number of those that were bound before it.
    variables: FxHashMap<&'a str, u32>,
    /// How many are bound, with those that others hide.
    depth: u32,
    /// Whether the program has `set-of` or `list-of`.
    has_formers: bool,
    /// A defined function for each base function that is used as a value.
    wrappers: Vec<Binding>,
    /// The uses of functions and inputs, whose indices so far count only the variables.
    outer_uses: Vec<(Code, BinderId)>,
}

impl<'a> Reader<'a, '_> {
    fn add(&mut self, at: Position, instruction: Instruction) -> Code {
        self.module.add(instruction, at, Note::None)
    }

    fn lambdas(&mut self, parameters: &[(&str, Position)], body: Code) -> Code {
        let binders: Vec<_> =
            parameters.iter().map(|&(name, at)| (self.module.bind(Binder::written(name, at)), at)).collect();
        binders
            .into_iter()
            .rfold(body, |body, (binder, at)| self.add(at, Instruction::Lam(Abstraction { binder, body })))
    }

    fn function(&mut self, definition: &Definition<'a>) -> Read<Binding> {
        let mut parameters = Vec::new();
        for (parameter, depth) in definition.parameters.iter().zip(0..) {
            let (name, at) = (
                parameter.symbol().ok_or_else(|| parameter.unexpected("a parameter's name"))?,
                parameter.position,
            );
            // Of two parameters with one name, the later hides the earlier, as in L.
            self.variables.insert(name, depth);
            parameters.push((name, at));
        }
        self.depth = parameters.len() as u32;
        let body = self.expression(definition.body)?;
        self.variables.clear();
        self.depth = 0;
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
        is_defined || self.variables.contains_key(name) || self.inputs.iter().any(|input| input == name)
    }

    fn basic(&self, name: &str) -> Option<Basic> {
        basic_named(name).filter(|_| !self.is_own(name))
    }

    fn apply_basic(&mut self, at: Position, basic: Basic, mut operands: Vec<Code>) -> Code {
        operands.rotate_left(usize::from(basic == Basic::Primitive(Primitive::Update)));
        self.add(at, basic.instruction(&operands))
    }

    fn name(&mut self, name: &'a str, at: Position) -> Code {
        if let Some(&depth) = self.variables.get(name) {
            return self.add(at, Instruction::Var(Index(self.depth - 1 - depth)));
        }
        let (binder, is_function) = match (self.names.get(name).copied(), self.basic(name)) {
            (_, Some(basic)) if basic.arity() == 0 => return self.apply_basic(at, basic, Vec::new()),
            (Some(known), _) => known,
            (None, Some(basic)) => (self.wrapper(name, at, basic), true),
            (None, None) => (self.input(name, at), false),
        };
        self.names.insert(name, (binder, is_function));
        let index = Index(self.depth);
        let code = self.add(at, if is_function { Instruction::Fun(index) } else { Instruction::Var(index) });
        self.outer_uses.push((code, binder));
        code
    }

    fn wrapper(&mut self, name: &str, at: Position, basic: Basic) -> BinderId {
        let operands = (0..basic.arity() as u32)
            .rev()
            .map(|index| self.add(at, Instruction::Var(Index(index))))
            .collect();
        let binder = self.module.bind(Binder::written(&format!("curried-{name}"), at));
        let body = self.apply_basic(at, basic, operands);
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
            let known = self.names.keys().chain(self.variables.keys()).copied();
            self.remarks.doubts.extend(nearest(name, known).map(|it| Doubt::misspelling(name, at, it)));
        }
        let binder = self.module.bind(Binder::written(name, at));
        self.module.inputs.push(binder);
        binder
    }

    fn expressions(&mut self, forms: &'a [Sexp<'a>]) -> Read<Vec<Code>> {
        forms.iter().map(|form| self.expression(form)).collect()
    }

    /// Reads something with one more variable in scope.
    fn binding(
        &mut self,
        name: &'a str,
        at: Position,
        read: impl FnOnce(&mut Self) -> Read<Code>,
    ) -> Read<Abstraction> {
        let (binder, hidden) =
            (self.module.bind(Binder::written(name, at)), self.variables.insert(name, self.depth));
        self.depth += 1;
        let body = deeper(|| read(self))?;
        self.depth -= 1;
        match hidden {
            Some(depth) => self.variables.insert(name, depth),
            None => self.variables.remove(name),
        };
        Ok(Abstraction { binder, body })
    }

    fn definitions(&mut self, definitions: &'a [Sexp<'a>], body: &'a Sexp<'a>) -> Read<Code> {
        let [first, rest @ ..] = definitions else { return self.expression(body) };
        let Definition { name, position, parameters, body: value } = Definition::parse(first)?;
        if let [parameter, ..] = parameters {
            return Err(parameter.unexpected("`=`").with_help("H has functions at the top level only"));
        }
        let (value, scope) =
            (self.expression(value)?, self.binding(name, position, |it| it.definitions(rest, body))?);
        Ok(self.add(position, Instruction::Let(value, scope)))
    }

    /// A set is filtered as the list of its members.
    fn former(
        &mut self,
        at: Position,
        is_set: bool,
        [variable, source, condition]: &'a [Sexp<'a>; 3],
    ) -> Read<Code> {
        let name = variable.symbol().ok_or_else(|| variable.unexpected("a variable's name"))?;
        let convert = |this: &mut Self, conversion, code| {
            if is_set { this.apply_basic(at, Basic::Aggregate(conversion), vec![code]) } else { code }
        };
        let source = self.expression(source)?;
        let source = convert(self, Aggregate::SetToList, source);
        let condition = self.binding(name, variable.position, |it| it.expression(condition))?;
        let list = self.add(at, Instruction::Such(source, condition));
        self.has_formers = true;
        Ok(convert(self, Aggregate::ListToSet, list))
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
            ("let", [definitions @ .., word, body]) if word.is("in") => self.definitions(definitions, body),
            ("let", _) => Err(malformed_block(at, "let", rest)),
            (keyword @ ("set-of" | "list-of"), _) => match rest.try_into() {
                Ok(parts) => self.former(at, keyword == "set-of", parts),
                Err(_) => Err(malformed(at, &format!("({keyword} variable source condition)"), rest.len())),
            },
            ("lam" | "letrec" | "case" | "cond", _) => {
                Err(head.unexpected("an expression of H").with_help(
                    "H has `if`, `and`, `or`, `let`, `list`, `set-of`, `list-of`, applications, and functions at the top level only",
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
