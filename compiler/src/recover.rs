//! Core L from bytecode, so that compiled or hand-written code can be compiled again for another level.
//!
//! K code is core L in another notation (section 3.2.1): dropping the sharing and strictness marks gives
//! it back, and the notes give back the lists.

use kvm_bytecode::{
    self as bytecode, BinderId, Code, Constructor, ConstructorId, Form, Level, ListEncoding, Verified, deeper,
};

use crate::core::{Branch, Expr, Kind, ListCase, Pattern, Program, Tables, Variable};
use crate::link::unlink;

/// The program; none if it has lists as constructors and has lost its unoptimized code.
pub fn recover<'a>(mut tables: Tables<'a>, module: &Verified) -> Option<Program<'a>> {
    if module.level == Level::Full
        && module.unoptimized.is_none()
        && module.constructors.iter().any(Constructor::is_list)
    {
        return None;
    }
    tables.sources.clone_from(&module.sources);
    for constructor in module.constructors.iter().filter(|constructor| !constructor.is_list()) {
        tables.constructor(&constructor.name, constructor.arity as usize);
    }
    let variables = (module.binders.iter())
        .map(|binder| tables.bind(tables.arena.alloc_str(&binder.name), binder.position, binder.origin))
        .collect();
    let mut recoverer = Recoverer { tables, module, variables };
    let inputs = module.inputs.iter().map(|&input| recoverer.variable(input)).collect();
    let body = recoverer.expression(module.unoptimized.unwrap_or(module.root));
    let mut tables = recoverer.tables;
    Some(Program { body: unlink(&mut tables, body), tables, inputs })
}

struct Recoverer<'a, 'm> {
    tables: Tables<'a>,
    module: &'m Verified,
    variables: Vec<Variable>,
}

impl<'a> Recoverer<'a, '_> {
    fn variable(&self, binder: BinderId) -> Variable {
        self.variables[binder.index()]
    }

    fn constructor(&mut self, id: ConstructorId) -> ConstructorId {
        self.tables.constructor(&self.module[id].name, self.module[id].arity as usize)
    }

    fn expressions(&mut self, codes: &[Code]) -> &'a [Expr<'a>] {
        self.tables.arena.alloc_slice_fill_iter(codes.iter().map(|&code| self.expression(code)))
    }

    fn expression(&mut self, code: Code) -> Expr<'a> {
        let at = self.module[code].position;
        deeper(|| match self.module.list_encoding(code) {
            Some(ListEncoding::Nil) => self.tables.make(at, Kind::Nil),
            Some(ListEncoding::Cons) => self.tables.make(at, Kind::Cons),
            Some(ListEncoding::Case { list, nil, head, tail, cons }) => {
                let (list, nil, cons) =
                    (self.expression(list), self.argument(nil, code), self.expression(cons));
                self.tables.list_case(
                    at,
                    ListCase { list, nil, head: self.variable(head), tail: self.variable(tail), cons },
                )
            }
            None => self.form(code),
        })
    }

    fn argument(&mut self, argument: bytecode::Argument, application: Code) -> Expr<'a> {
        match argument {
            bytecode::Argument::Code(code) => self.expression(code),
            bytecode::Argument::Variable(binder) => {
                self.tables.variable(self.module[application].position, self.variable(binder))
            }
        }
    }

    fn form(&mut self, code: Code) -> Expr<'a> {
        let (arena, at) = (self.tables.arena, self.module[code].position);
        let kind = match self.module.form(code) {
            Form::Variable { binder, .. } => Kind::Variable(self.variable(binder)),
            Form::Constant(constant) => Kind::Constant(self.tables.intern(constant.clone())),
            Form::Lambda { lambda, .. } => {
                Kind::Lambda(self.variable(lambda.binder), self.expression(lambda.body))
            }
            Form::Apply(function, argument) => {
                Kind::Apply(self.expression(function), self.argument(argument, code))
            }
            Form::If(parts) => Kind::If(arena.alloc(parts.map(|part| self.expression(part)))),
            Form::Primitive(operator, operands) => Kind::Primitive(operator, self.expressions(&operands)),
            Form::Letrec(recursion) => {
                let bindings =
                    recursion.bindings.iter().map(|it| (self.variable(it.binder), self.expression(it.value)));
                Kind::Letrec(arena.alloc_slice_fill_iter(bindings), self.expression(recursion.body))
            }
            Form::Construct(constructor, fields) => {
                Kind::Construct(self.constructor(constructor), self.expressions(fields))
            }
            Form::Once(inner) => return self.expression(inner),
            Form::Case(examined, branches) => {
                let (examined, binder) = (self.expression(examined), self.variable(branches.binder));
                let branches: Vec<_> = branches.branches.iter().map(|branch| self.branch(branch)).collect();
                return self.tables.case(at, examined, binder, &branches);
            }
        };
        self.tables.make(at, kind)
    }

    fn branch(&mut self, branch: &bytecode::Branch) -> Branch<'a> {
        let pattern = match &branch.pattern {
            bytecode::Pattern::Constructor(constructor) => {
                Pattern::Constructor(self.constructor(*constructor))
            }
            bytecode::Pattern::Constant(constant) => Pattern::Constant(self.tables.intern(constant.clone())),
            bytecode::Pattern::Callable => Pattern::Callable,
            bytecode::Pattern::Base => Pattern::Base,
            bytecode::Pattern::Any => Pattern::Any,
        };
        let fields =
            self.tables.arena.alloc_slice_fill_iter(branch.fields.iter().map(|&field| self.variable(field)));
        Branch { pattern, fields, only: branch.only, body: self.expression(branch.body) }
    }
}
