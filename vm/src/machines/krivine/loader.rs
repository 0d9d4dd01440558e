//! Lowers verified K code to [`Operation`]s.

use kvm_bytecode::{
    Abstraction, Argument, BinderId, Branches, Code, Constant, Form, ListEncoding, Primitive, Recursion,
    Verified, deeper,
};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::closed::closed_functions;
use super::code::{
    Address, Atom, Closure, ENVIRONMENT_WORD, Operation, Program, Slot, Span, Suspension, Target, fixed,
};
use super::free_variables::{FreeVariables, MAX_CAPTURES};
use super::stack::FrameKind;
use crate::base::constants::Constants;
use crate::fault::Failure;
use crate::heap::{Kind, Tag, Value, object_words};
use crate::runtime::counters::Cost;
use crate::runtime::recorder::anatomy::{Anatomy, Scope, ScopeId};

type Loaded<T> = Result<T, Failure>;

/// Operations that run one after the other, not yet placed.
type Block = Vec<(Operation, Cost, Option<Code>)>;

/// Something for each variable of a closure that has an environment of its own.
type Captured<T> = SmallVec<[T; MAX_CAPTURES]>;

/// Loads the root of a module of the thesis's levels, or the unoptimized code of one of `full`. It fills in the anatomy,
/// if there is one.
pub fn load(module: &Verified, root: Code, anatomy: Option<&mut Anatomy>) -> Loaded<Program> {
    let is_closed = closed_functions(module, root);
    let mut constants = Constants::new(module);
    let print_cons = constants.object(Value::header(Kind::FUNCTION, 1, fixed::PRINT_CONS))?;
    let mut loader = Loader {
        module,
        free: FreeVariables::find(module, root, &is_closed),
        is_closed,
        closed_values: FxHashMap::default(),
        list_cells: FxHashSet::default(),
        places: vec![Place::default(); module.binders.len()],
        layout: Layout::default(),
        anatomy,
        scopes: FxHashMap::default(),
        program: Program {
            operations: Vec::new(),
            costs: Vec::new(),
            origins: Vec::new(),
            slots: Vec::new(),
            suspensions: Vec::new(),
            selections: Vec::new(),
            start: 0,
            nil: constants.object(Value::header(Kind::LIST_FUNCTION, 1, fixed::NIL))?,
            print_cons,
            constants,
        },
    };
    loader.place_fixed_code();
    loader.extend(module.inputs.iter().copied(), 2);
    loader.program.start = loader.block(root)?;
    loader.link_jumps();
    loader.describe_closures();
    Ok(loader.program)
}

/// Where a variable is: in which link of the environment, counted from its end, and in which word.
#[derive(Clone, Copy, Default)]
struct Place {
    link: u32,
    word: u32,
}

/// The shape of the environment at the code being loaded.
#[derive(Clone, Copy, Default)]
struct Layout {
    links: u32,
    variables: usize,
    scope: Option<ScopeId>,
}

struct Loader<'m> {
    module: &'m Verified,
    is_closed: Vec<bool>,
    free: FreeVariables,
    /// The function object of each closed function.
    closed_values: FxHashMap<BinderId, Value>,
    /// The lambdas that stand for a list when they are a value.
    list_cells: FxHashSet<Code>,
    places: Vec<Place>,
    layout: Layout,
    anatomy: Option<&'m mut Anatomy>,
    /// With an anatomy, the environment at each piece of code.
    scopes: FxHashMap<Code, ScopeId>,
    program: Program,
}

impl Loader<'_> {
    fn place_fixed_code(&mut self) {
        let lambda = Operation::Lambda { header: Value::header(Kind::FUNCTION, 1, 0), checks: true };
        let (list, alias) = (
            Value::header(Kind::LIST_FUNCTION, 1, 0),
            Value::header(Kind::SUSPENSION, 1, fixed::ENTER_MARKED),
        );
        let code = [
            (Operation::EnterAlias { marked: true }, Cost::FREE),
            (Operation::EnterAlias { marked: false }, Cost::FREE),
            (Operation::Deliver, Cost::FREE),
            (lambda, Cost::CHECK),
            (lambda, Cost::FREE),
            (Operation::ProbePair, Cost::FREE),
            (Operation::Resume, Cost::FREE),
            (Operation::Lambda { header: list, checks: true }, Cost::CHECK),
            (lambda, Cost::CHECK),
            (Operation::Enter(Slot { hops: 1, word: 0 }), Cost::steps(1)),
            (Operation::ListCell { header: list, checks: true }, Cost::CHECK),
            (lambda, Cost::CHECK),
            (
                Operation::PushAlias {
                    header: alias,
                    target: Slot { hops: 2, word: 0 },
                    kind: FrameKind::Argument,
                },
                Cost::steps(1),
            ),
            (
                Operation::PushAlias {
                    header: alias,
                    target: Slot { hops: 3, word: 0 },
                    kind: FrameKind::Argument,
                },
                Cost::steps(1),
            ),
            (Operation::Enter(Slot { hops: 0, word: 0 }), Cost::steps(1)),
        ];
        self.place(code.into_iter().map(|(operation, cost)| (operation, cost, None)).collect());
    }

    /// Gives a block its address, and each of its lambdas a header that names itself.
    fn place(&mut self, block: Block) -> Address {
        let start = self.program.operations.len() as Address;
        for ((mut operation, cost, origin), address) in block.into_iter().zip(start..) {
            if let Operation::Lambda { header, .. }
            | Operation::StrictLambda { header, .. }
            | Operation::ListCell { header, .. } = &mut operation
            {
                *header = Value::header(header.kind(), 1, address);
            }
            self.program.operations.push(operation);
            self.program.costs.push(cost);
            self.program.origins.push(origin);
        }
        start
    }

    /// Until all code is placed, a `Jump` holds its function's binder.
    fn link_jumps(&mut self) {
        for operation in &mut self.program.operations {
            if let Operation::Jump(target) = operation {
                *target = self.closed_values[&BinderId(*target)].descriptor().info();
            }
        }
    }

    fn block(&mut self, code: Code) -> Loaded<Address> {
        // Few blocks are longer.
        self.block_after(Vec::with_capacity(8), code)
    }

    fn block_after(&mut self, mut block: Block, code: Code) -> Loaded<Address> {
        let outside = self.layout;
        let mut next = Some(code);
        while let Some(code) = next {
            next = deeper(|| self.instruction(&mut block, code))?;
        }
        self.layout = outside;
        Ok(self.place(block))
    }

    /// A closure or a frame holds the environment of the operation that it names.
    fn describe_closures(&mut self) {
        let Some(anatomy) = &mut self.anatomy else { return };
        for (address, code) in
            (0..).zip(&self.program.origins).filter_map(|(address, code)| Some((address, (*code)?)))
        {
            let link = self.scopes.get(&code).map(|&scope| (ENVIRONMENT_WORD, scope));
            let scope = anatomy.add(Scope { link, ..Scope::default() });
            anatomy.closures.insert(address, (code, scope));
        }
        (anatomy.sites, anatomy.pairs_are_links) = (anatomy.closures.clone(), true);
    }

    /// Adds a link to the environment, with these variables from a word on.
    fn extend(&mut self, binders: impl Iterator<Item = BinderId> + Clone, first_word: u32) {
        self.layout.links += 1;
        for (binder, word) in binders.clone().zip(first_word..) {
            self.places[binder.index()] = Place { link: self.layout.links, word };
            self.layout.variables += 1;
        }
        if let Some(anatomy) = &mut self.anatomy {
            let (variables, link) =
                (binders.map(Some).collect(), self.layout.scope.map(|it| (ENVIRONMENT_WORD, it)));
            self.layout.scope = Some(anatomy.add(Scope { variables, first_word: first_word as usize, link }));
        }
    }

    fn slot(&self, binder: BinderId) -> Slot {
        let place = self.places[binder.index()];
        Slot { hops: self.layout.links - place.link, word: place.word }
    }

    /// Adds the operations of one instruction; gives the code that the block goes on with.
    fn instruction(&mut self, block: &mut Block, code: Code) -> Loaded<Option<Code>> {
        self.scopes.extend(self.layout.scope.map(|scope| (code, scope)));
        let mut emit = |operation, cost| block.push((operation, cost, Some(code)));
        match self.module.form(code) {
            Form::Variable { binder, shared } if self.is_closed[binder.index()] => {
                emit(
                    Operation::Jump(binder.0),
                    Cost::steps(1) + if shared { Cost::IDLE_MARKER } else { Cost::FREE },
                );
            }
            Form::Variable { binder, shared: true } => {
                emit(Operation::Enter(self.slot(binder)), Cost::steps(1))
            }
            Form::Variable { binder, shared: false } => {
                emit(Operation::EnterUnshared(self.slot(binder)), Cost::steps(1))
            }
            Form::Constant(constant) => {
                emit(Operation::Constant(self.program.constants.value(constant)?), Cost::CHECK)
            }
            Form::Lambda { lambda, shared, strict } => {
                return Ok(Some(self.lambda(block, code, lambda, shared, strict)));
            }
            Form::Apply(function, argument) => {
                // The branches of a `case` are entered at once or dropped, so trimming them would gain nothing.
                if let Some(ListEncoding::Case { list, nil, .. }) = self.module.list_encoding(code) {
                    for (argument, kind) in [(argument, FrameKind::Argument), (nil, FrameKind::Branch)] {
                        emit(self.push(argument, kind, false)?, Cost::steps(1));
                    }
                    return Ok(Some(list));
                }
                emit(self.push(argument, FrameKind::Argument, true)?, Cost::steps(1));
                return Ok(Some(function));
            }
            Form::If([condition, consequent, alternative]) => {
                let test = (Operation::Branch(self.block(alternative)?), Cost::steps(1), Some(code));
                let branch = self.block_after(vec![test], consequent)?;
                if let Some((operator, [left, right], cost)) = self.quick_operands(condition) {
                    emit(Operation::QuickBranch { operator, left, right, branch }, cost + Cost::steps(3));
                }
                emit(Operation::PushContinuation(branch), Cost::steps(3));
                return Ok(Some(condition));
            }
            Form::Primitive(operator, operands) => {
                if let Some((operator, [left, right], cost)) = self.quick_operands(code) {
                    emit(Operation::QuickBinary { operator, left, right }, cost);
                }
                let continuation = self.operands_after_first(code, operator, &operands)?;
                emit(Operation::PushContinuation(continuation), Cost::steps(2 * operands.len() as u8 - 1));
                return Ok(Some(operands[0]));
            }
            Form::Once(inner) => return Ok(Some(inner)),
            Form::Letrec(recursion) => {
                emit(self.letrec(recursion)?, Cost::steps(1));
                return Ok(Some(recursion.body));
            }
            Form::Construct(constructor, []) => {
                emit(Operation::Constant(self.program.constants.names.descriptor(constructor)), Cost::CHECK)
            }
            Form::Construct(constructor, fields) => {
                let fields =
                    fields.iter().map(|&field| self.suspension(field, true)).collect::<Loaded<Vec<_>>>()?;
                let (header, (fields, words)) =
                    (self.program.constants.names.descriptor(constructor), self.suspensions(fields));
                emit(Operation::Construct { header, fields, words: words + 1 }, Cost::CHECK);
            }
            Form::Case(examined, branches) => {
                emit(Operation::PushContinuation(self.select(code, branches)?), Cost::steps(1));
                return Ok(Some(examined));
            }
        }
        Ok(None)
    }

    fn function_kind(&mut self, code: Code) -> Kind {
        match self.module.list_encoding(code) {
            Some(ListEncoding::Nil) => return Kind::LIST_FUNCTION,
            Some(ListEncoding::Cons) => {
                self.list_cells.extend(self.module.lambdas::<2>(code).map(|(_, cell)| cell))
            }
            _ => {}
        }
        if self.list_cells.contains(&code) { Kind::LIST_FUNCTION } else { Kind::FUNCTION }
    }

    fn lambda(
        &mut self,
        block: &mut Block,
        code: Code,
        lambda: Abstraction,
        checks: bool,
        strict: bool,
    ) -> Code {
        let header = Value::header(self.function_kind(code), 1, 0);
        let cost = if checks { Cost::CHECK } else { Cost::steps(1) };
        // Otherwise each list cell would keep alive all that was in scope where it was made.
        if self.layout.variables > 0 && self.free.of(code).is_some_and(<[_]>::is_empty) {
            block.push((Operation::Forget, Cost::FREE, Some(code)));
            self.layout = Layout::default();
        }
        let binds_lazily = |code| matches!(self.module.form(code), Form::Lambda { strict: false, .. });
        if self.list_cells.contains(&code) && binds_lazily(code) && binds_lazily(lambda.body) {
            block.push((Operation::ListCell { header, checks }, cost, Some(code)));
        } else if strict {
            block.push((Operation::StrictLambda { header, checks }, cost, Some(code)));
            block.push((Operation::Bind, Cost::steps(1), Some(code)));
        } else {
            block.push((Operation::Lambda { header, checks }, cost, Some(code)));
        }
        self.extend([lambda.binder].into_iter(), 0);
        lambda.body
    }

    fn push(&mut self, argument: Argument, kind: FrameKind, may_trim: bool) -> Loaded<Operation> {
        Ok(match argument {
            Argument::Variable(binder) if self.is_closed[binder.index()] => {
                Operation::PushValue(self.closed_value(binder)?, kind)
            }
            Argument::Variable(binder) => Operation::PushVariable(self.slot(binder), kind),
            Argument::Code(code) => match self.suspension(code, may_trim)? {
                Suspension::Value(value) => Operation::PushValue(value, kind),
                Suspension::Alias { header, target } => Operation::PushAlias { header, target, kind },
                Suspension::Closure(closure) => Operation::PushClosure(closure, kind),
            },
        })
    }

    fn closed_value(&mut self, binder: BinderId) -> Loaded<Value> {
        if let Some(&value) = self.closed_values.get(&binder) {
            return Ok(value);
        }
        let value = self.program.constants.object(Value::header(Kind::FUNCTION, 1, 0))?;
        self.closed_values.insert(binder, value);
        Ok(value)
    }

    fn suspension(&mut self, code: Code, may_trim: bool) -> Loaded<Suspension> {
        match self.module.form(code) {
            Form::Variable { binder, shared } if !self.is_closed[binder.index()] => {
                let address =
                    self.place(vec![(Operation::EnterAlias { marked: shared }, Cost::steps(1), Some(code))]);
                Ok(Suspension::Alias {
                    header: Value::header(Kind::SUSPENSION, 1, address),
                    target: self.slot(binder),
                })
            }
            _ => self.value_or_closure(code, may_trim),
        }
    }

    fn value_or_closure(&mut self, code: Code, may_trim: bool) -> Loaded<Suspension> {
        let kind = match self.module.form(code) {
            Form::Constant(constant) => {
                return Ok(Suspension::Value(self.program.constants.value(constant)?));
            }
            Form::Lambda { .. } => self.function_kind(code),
            _ => Kind::SUSPENSION,
        };
        let drops_something =
            |free: &&[BinderId]| free.is_empty() || may_trim && free.len() < self.layout.variables;
        let Some(captured) = self.free.of(code).filter(drops_something).map(Captured::from_slice) else {
            return Ok(Suspension::Closure(Closure {
                header: Value::header(kind, 1, self.block(code)?),
                captures: None,
            }));
        };

        let captures = Span { start: self.program.slots.len() as u32, count: captured.len() as u32 };
        for &binder in &captured {
            self.program.slots.push(self.slot(binder));
        }
        let outer_layout = std::mem::take(&mut self.layout);
        let outer_places: Captured<_> = captured.iter().map(|binder| self.places[binder.index()]).collect();
        self.extend(captured.iter().copied(), 1);
        let header = Value::header(kind, 1, self.block(code)?);
        captured.iter().zip(outer_places).for_each(|(binder, place)| self.places[binder.index()] = place);
        self.layout = outer_layout;

        if captured.is_empty() && kind != Kind::SUSPENSION {
            return self.program.constants.object(header).map(Suspension::Value);
        }
        Ok(Suspension::Closure(Closure { header, captures: Some(captures) }))
    }

    /// Adds suspensions to the table; gives the words that they take, with one each to hold them.
    fn suspensions(&mut self, suspensions: Vec<Suspension>) -> (Span, u32) {
        let words = |suspension: &Suspension| match suspension {
            Suspension::Value(_) => 1,
            Suspension::Alias { .. } => 1 + object_words(1),
            Suspension::Closure(closure) => 1 + closure.words(),
        };
        let span = Span { start: self.program.suspensions.len() as u32, count: suspensions.len() as u32 };
        self.program.suspensions.extend(&suspensions);
        (span, suspensions.iter().map(words).sum::<usize>() as u32)
    }

    fn letrec(&mut self, recursion: &Recursion) -> Loaded<Operation> {
        let (closed, open): (Vec<_>, Vec<_>) =
            recursion.bindings.iter().copied().partition(|it| self.is_closed[it.binder.index()]);
        let outside = std::mem::take(&mut self.layout);
        for binding in closed {
            let header = Value::header(self.function_kind(binding.value), 1, self.block(binding.value)?);
            self.closed_value(binding.binder)?.set(Tag::Object, 0, header);
        }
        self.layout = outside;
        self.extend(open.iter().map(|binding| binding.binder), 2);
        let definitions =
            open.iter().map(|binding| self.value_or_closure(binding.value, true)).collect::<Loaded<_>>()?;
        let (definitions, words) = self.suspensions(definitions);
        Ok(Operation::Letrec { definitions, words: words + 2 })
    }

    /// The continuation of a base function's first operand.
    fn operands_after_first(
        &mut self,
        code: Code,
        operator: Primitive,
        operands: &[Code],
    ) -> Loaded<Address> {
        let step = |operation, cost| (operation, cost, Some(code));
        let Some((&last, middle)) = operands[1..].split_last() else {
            return Ok(self.place(vec![step(Operation::Unary(operator), Cost::CHECK)]));
        };
        let apply =
            if middle.is_empty() { Operation::Binary(operator) } else { Operation::Ternary(operator) };
        let apply = self.place(vec![step(apply, Cost::CHECK)]);
        let before_last = self.block_after(vec![step(Operation::AwaitLast(apply), Cost::steps(1))], last)?;
        let Some(&second) = middle.first() else { return Ok(before_last) };
        let keep_first = step(Operation::PushOperand, Cost::steps(1));
        self.block_after(vec![keep_first, step(Operation::PushContinuation(before_last), Cost::FREE)], second)
    }

    /// For a binary base function on atoms: the atoms, and its cost if they are evaluated.
    fn quick_operands(&self, code: Code) -> Option<(Primitive, [Atom; 2], Cost)> {
        let atom = |code| match self.module.form(code) {
            Form::Constant(Constant::Integer(integer)) => {
                Some((Atom::Small(integer.try_into().ok()?), Cost::CHECK))
            }
            Form::Variable { binder, shared } if !self.is_closed[binder.index()] => {
                let slot = self.slot(binder);
                let cost = Cost::steps(1) + Cost::CHECK + if shared { Cost::IDLE_MARKER } else { Cost::FREE };
                Some((
                    Atom::Variable { hops: slot.hops.try_into().ok()?, word: slot.word.try_into().ok()? },
                    cost,
                ))
            }
            _ => None,
        };
        let Form::Primitive(operator, operands) = self.module.form(code) else { return None };
        let &[left, right] = &operands[..] else { return None };
        let ((left, left_cost), (right, right_cost)) = (atom(left)?, atom(right)?);
        // Three `App`, the operands, `R1` and `B2`.
        Some((operator, [left, right], Cost::steps(4) + left_cost + right_cost + Cost::CHECK))
    }

    fn select(&mut self, code: Code, branches: &Branches) -> Loaded<Address> {
        let mut targets = Vec::new();
        for branch in &branches.branches {
            let outside = self.layout;
            self.extend(std::iter::once(branches.binder).chain(branch.fields.iter().copied()), 2);
            // The verifier has bounded both by the most fields that a constructor may have.
            let (fields, skipped) = (branch.fields.len() as u16, branch.first_field() as u16);
            targets.push((&branch.pattern, Target { address: self.block(branch.body)?, fields, skipped }));
            self.layout = outside;
        }
        let selection = self.program.constants.selection(targets.into_iter())?;
        self.program.selections.push(selection);
        let select = Operation::Select(self.program.selections.len() as u32 - 1);
        Ok(self.place(vec![(select, Cost::steps(1), Some(code))]))
    }
}
