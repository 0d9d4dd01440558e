//! What lowering must know before it starts: each closure's free variables, which functions are only ever
//! called, and which definitions are only ever jumped to.

use kvm_bytecode::{Argument, BinderId, Code, Form, Recursion, Verified, deeper};
use rustc_hash::FxHashMap;

use super::ir::MAX_ARITY;

/// Loops and groups of join points larger than this are ordinary functions, which bounds liveness's passes.
const MAX_LOOP_NESTING: usize = 6;
const MAX_JOIN_GROUP: usize = 8;

pub struct Survey {
    /// For each lambda and suspension, in order.
    free_variables: FxHashMap<Code, Box<[BinderId]>>,
    uses: Vec<Uses>,
}

/// How a variable is used.
#[derive(Clone, Default)]
struct Uses {
    /// Whether the walk has met a use of it, and whether it has left its scope.
    is_met: bool,
    is_left: bool,
    /// The number of parameters, 0 for a thunk; none for a variable that no `Lrc` binds.
    arity: Option<u8>,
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
            met: Vec::new(),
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
    /// The variables that the closures around the present place have met so far, from the outermost on.
    met: Vec<BinderId>,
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

    fn called(&mut self, binder: BinderId, arguments: usize, context: Option<ContextId>) {
        let uses = &mut self.survey.uses[binder.index()];
        uses.is_met = true;
        if let Some(arity) = uses.arity {
            uses.escapes |= arguments < arity.into();
            uses.needs_return |= arguments != arity.into() || context.is_none();
            uses.contexts.extend(context.filter(|_| !uses.needs_return));
        }
        self.met.push(binder);
    }

    fn leave_scope(&mut self, binder: BinderId) {
        self.survey.uses[binder.index()].is_left = true;
    }

    fn evaluated(&mut self, code: Code) -> Option<()> {
        let context = self.context();
        self.visit(code, context)
    }

    fn suspended(&mut self, code: Code) -> Option<()> {
        match self.module.form(code) {
            Form::Variable { binder, .. } => self.called(binder, 0, None),
            Form::Constant(_) | Form::Construct(..) => self.evaluated(code)?,
            _ => {
                let context = self.context();
                self.closure(code, context)?
            }
        }
        Some(())
    }

    /// A function or a thunk, whose body has the context. Of the variables that it meets, it leaves the free ones, once each.
    fn closure(&mut self, code: Code, context: ContextId) -> Option<()> {
        let ((parameters, body), start) = (parameters(self.module, code), self.met.len());
        self.visit(body, context)?;
        parameters.into_iter().for_each(|parameter| self.leave_scope(parameter));
        let mut free: Vec<_> =
            self.met.drain(start..).filter(|it| !self.survey.uses[it.index()].is_left).collect();
        free.sort_unstable();
        free.dedup();
        self.budget = self.budget.checked_sub(free.len())?;
        self.met.extend(&free);
        self.survey.free_variables.insert(code, free.into());
        Some(())
    }

    fn visit(&mut self, code: Code, context: ContextId) -> Option<()> {
        let form = self.module.form(code);
        deeper(|| self.parts(code, form, context))?;
        form.for_each_binder(|binder| self.leave_scope(binder));
        Some(())
    }

    fn parts(&mut self, code: Code, form: Form, context: ContextId) -> Option<()> {
        match form {
            Form::Variable { binder, .. } => self.called(binder, 0, Some(context)),
            Form::Constant(_) => {}
            Form::Lambda { .. } => self.suspended(code)?,
            Form::Once(inner) => self.visit(inner, context)?,
            Form::Apply(..) => {
                let (function, arguments) = spine(self.module, code);
                match self.module.form(function) {
                    Form::Variable { binder, .. } => self.called(binder, arguments.len(), Some(context)),
                    _ => self.evaluated(function)?,
                }
                for argument in arguments {
                    match argument {
                        Argument::Variable(binder) => self.called(binder, 0, None),
                        Argument::Code(code) => self.suspended(code)?,
                    }
                }
            }
            Form::Primitive(_, operands) => operands.iter().try_for_each(|&it| self.evaluated(it))?,
            Form::Construct(_, fields) => fields.iter().try_for_each(|&it| self.suspended(it))?,
            Form::If([condition, branches @ ..]) => {
                self.evaluated(condition)?;
                branches.into_iter().try_for_each(|branch| self.visit(branch, context))?
            }
            Form::Case(examined, branches) => {
                self.evaluated(examined)?;
                branches.branches.iter().try_for_each(|branch| self.visit(branch.body, context))?
            }
            Form::Letrec(recursion) => self.letrec(recursion, context)?,
        }
        Some(())
    }

    fn letrec(&mut self, recursion: &Recursion, context: ContextId) -> Option<()> {
        let bindings = &recursion.bindings;
        for binding in bindings {
            self.survey.uses[binding.binder.index()].arity =
                Some(parameters(self.module, binding.value).0.len() as u8);
        }
        let outer_loops = std::mem::take(&mut self.loops);
        let bodies: Vec<_> = bindings.iter().map(|_| self.context()).collect();
        for (binding, &body) in bindings.iter().zip(&bodies) {
            self.closure(binding.value, body)?;
        }
        let is_recursive = bindings.iter().any(|binding| self.survey.uses[binding.binder.index()].is_met);
        let inner_loops = self.loops;
        self.visit(recursion.body, context)?;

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
        Some(())
    }
}
