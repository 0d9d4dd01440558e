//! What lowering must know before it starts: each closure's free variables, which functions are only ever
//! called, and which definitions are only ever jumped to.

use kvm_bytecode::{Argument, BinderId, Code, Form, Recursion, Verified, deeper};
use rustc_hash::FxHashMap;

use super::ir::MAX_ARITY;
use crate::machines::sets::{Binders, union};

/// Loops and groups of join points larger than this are ordinary functions, which bounds liveness's passes.
const MAX_LOOP_NESTING: usize = 6;
const MAX_JOIN_GROUP: usize = 8;

pub struct Survey {
    /// For each lambda and suspension, in order.
    free_variables: FxHashMap<Code, Vec<BinderId>>,
    uses: Vec<Uses>,
}

/// How a variable that `Lrc` binds is used.
#[derive(Clone, Default)]
struct Uses {
    /// The number of parameters, 0 for a thunk; none for any other variable.
    arity: Option<usize>,
    /// Whether it is used other than in a call with enough arguments.
    escapes: bool,
    /// Whether some use is no tail call with exactly enough.
    needs_return: bool,
    /// The contexts of its tail calls.
    contexts: Vec<ContextId>,
    is_join_point: bool,
}

/// The places whose value is that of one function body, thunk, operand or examined expression.
type ContextId = u32;

/// The parameters that a function takes at once, and its body. Anything else has none.
pub fn parameters(module: &Verified, mut code: Code) -> (Vec<BinderId>, Code) {
    let mut parameters = Vec::new();
    while let (Form::Lambda { lambda, .. }, true) = (module.form(code), parameters.len() < MAX_ARITY) {
        parameters.push(lambda.binder);
        code = lambda.body;
    }
    (parameters, code)
}

/// The function of an application, and the arguments that are passed to it at once.
pub fn spine(module: &Verified, mut code: Code) -> (Code, Vec<Argument>) {
    let mut arguments = Vec::new();
    while let (Form::Apply(function, argument), true) = (module.form(code), arguments.len() < MAX_ARITY) {
        arguments.push(argument);
        code = function;
    }
    arguments.reverse();
    (code, arguments)
}

impl Survey {
    /// Gives nothing if the closures' free variables are too many in all.
    pub fn of(module: &Verified) -> Option<Survey> {
        let survey = Survey {
            free_variables: FxHashMap::default(),
            uses: vec![Uses::default(); module.binders.len()],
        };
        let mut surveyor = Surveyor {
            module,
            survey,
            joined_to: Vec::new(),
            budget: 2_000_000 + 8 * module.nodes.len(),
            loops: 0,
        };
        surveyor.evaluated(module.root)?;
        Some(surveyor.survey)
    }

    pub fn free_variables(&self, closure: Code) -> &[BinderId] {
        &self.free_variables[&closure]
    }

    pub fn escapes(&self, binder: BinderId) -> bool {
        self.uses[binder.index()].escapes
    }

    /// Whether every use is a tail call from where it is defined, so that it needs no closure and no frame.
    pub fn is_join_point(&self, binder: BinderId) -> bool {
        self.uses[binder.index()].is_join_point
    }
}

struct Surveyor<'m> {
    module: &'m Verified,
    survey: Survey,
    /// For each context, the one that it has turned out to be part of, or itself.
    joined_to: Vec<ContextId>,
    budget: usize,
    /// The nesting of loops in what was walked last.
    loops: usize,
}

impl Surveyor<'_> {
    fn context(&mut self) -> ContextId {
        self.joined_to.push(self.joined_to.len() as ContextId);
        self.joined_to.len() as ContextId - 1
    }

    fn outermost(&mut self, mut context: ContextId) -> ContextId {
        while self.joined_to[context as usize] != context {
            let further = self.joined_to[self.joined_to[context as usize] as usize];
            self.joined_to[context as usize] = further;
            context = further;
        }
        context
    }

    fn called(&mut self, binder: BinderId, arguments: usize, context: Option<ContextId>) -> Binders {
        let uses = &mut self.survey.uses[binder.index()];
        if let Some(arity) = uses.arity {
            uses.escapes |= arguments < arity;
            uses.needs_return |= arguments != arity || context.is_none();
            uses.contexts.extend(context.filter(|_| !uses.needs_return));
        }
        Binders::from_iter([binder])
    }

    fn evaluated(&mut self, code: Code) -> Option<Binders> {
        let context = self.context();
        self.visit(code, context)
    }

    fn suspended(&mut self, code: Code) -> Option<Binders> {
        match self.module.form(code) {
            Form::Variable { binder, .. } => Some(self.called(binder, 0, None)),
            Form::Constant(_) | Form::Construct(..) => self.evaluated(code),
            _ => {
                let context = self.context();
                self.closure(code, context)
            }
        }
    }

    /// A function or a thunk, whose body has the context.
    fn closure(&mut self, code: Code, context: ContextId) -> Option<Binders> {
        let (parameters, body) = parameters(self.module, code);
        let mut free = self.visit(body, context)?;
        parameters.iter().for_each(|parameter| _ = free.remove(parameter));
        self.budget = self.budget.checked_sub(free.len())?;
        free.shrink_to(2 * free.len());
        let mut in_order: Vec<_> = free.iter().copied().collect();
        in_order.sort_unstable();
        self.survey.free_variables.insert(code, in_order);
        Some(free)
    }

    fn visit(&mut self, code: Code, context: ContextId) -> Option<Binders> {
        let form = self.module.form(code);
        let mut free = deeper(|| match form {
            Form::Variable { binder, .. } => Some(self.called(binder, 0, Some(context))),
            Form::Constant(_) => Some(Binders::default()),
            Form::Lambda { .. } => self.suspended(code),
            Form::Once(inner) => self.visit(inner, context),
            Form::Apply(..) => {
                let (function, arguments) = spine(self.module, code);
                let free = match self.module.form(function) {
                    Form::Variable { binder, .. } => self.called(binder, arguments.len(), Some(context)),
                    _ => self.evaluated(function)?,
                };
                arguments.into_iter().try_fold(free, |free, argument| match argument {
                    Argument::Variable(binder) => Some(union(free, self.called(binder, 0, None))),
                    Argument::Code(code) => Some(union(free, self.suspended(code)?)),
                })
            }
            Form::Primitive(_, operands) => operands
                .iter()
                .try_fold(Binders::default(), |free, &it| Some(union(free, self.evaluated(it)?))),
            Form::Construct(_, fields) => {
                fields.iter().try_fold(Binders::default(), |free, &it| Some(union(free, self.suspended(it)?)))
            }
            Form::If([condition, branches @ ..]) => {
                let free = self.evaluated(condition)?;
                branches
                    .into_iter()
                    .try_fold(free, |free, branch| Some(union(free, self.visit(branch, context)?)))
            }
            Form::Case(examined, branches) => {
                let free = self.evaluated(examined)?;
                branches
                    .branches
                    .iter()
                    .try_fold(free, |free, branch| Some(union(free, self.visit(branch.body, context)?)))
            }
            Form::Letrec(recursion) => self.letrec(recursion, context),
        })?;
        form.for_each_binder(|binder| _ = free.remove(&binder));
        Some(free)
    }

    fn letrec(&mut self, recursion: &Recursion, context: ContextId) -> Option<Binders> {
        let bindings = &recursion.bindings;
        for binding in bindings {
            self.survey.uses[binding.binder.index()].arity =
                Some(parameters(self.module, binding.value).0.len());
        }
        let outer_loops = std::mem::take(&mut self.loops);
        let bodies: Vec<_> = bindings.iter().map(|_| self.context()).collect();
        let mut free = Binders::default();
        for (binding, &body) in bindings.iter().zip(&bodies) {
            free = union(free, self.closure(binding.value, body)?);
        }
        let (is_recursive, inner_loops) =
            (bindings.iter().any(|binding| free.contains(&binding.binder)), self.loops);
        let free = union(free, self.visit(recursion.body, context)?);

        // A thunk that refers to itself must be one, so that the loop is reported.
        let can_join = |uses: &Uses| !(uses.needs_return || is_recursive && uses.arity == Some(0));
        let are_joins = bindings.len() <= MAX_JOIN_GROUP
            && !(is_recursive && inner_loops >= MAX_LOOP_NESTING)
            && bindings.iter().all(|binding| can_join(&self.survey.uses[binding.binder.index()]))
            && bindings.iter().all(|binding| {
                let callers = std::mem::take(&mut self.survey.uses[binding.binder.index()].contexts);
                callers
                    .into_iter()
                    .map(|caller| self.outermost(caller))
                    .all(|caller| caller == context || bodies.contains(&caller))
            });
        if are_joins {
            bodies.iter().for_each(|&body| self.joined_to[body as usize] = context);
            bindings.iter().for_each(|binding| self.survey.uses[binding.binder.index()].is_join_point = true);
        }
        self.loops = outer_loops.max(self.loops).max(inner_loops + usize::from(are_joins && is_recursive));
        Some(free)
    }
}
