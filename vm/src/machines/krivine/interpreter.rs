//! The K machine's loop. Its registers live in locals, and it neither collects nor builds an error: for
//! those it takes an [`Exit`]. An operation that exits for room has changed nothing, and runs again.
//!
//! The rules in the comments are in the notation that `literal/transitions.rs` explains. The parts that operations share
//! are macros and not functions, because they jump, and so that the registers stay in the processor's.

use kvm_bytecode::Primitive;

use super::code::{Address, Atom, Closure, Cursor, Operation, Program, Suspension};
use super::stack::{Frame, FrameKind, Top};
use crate::base::{compare_small, on_small};
use crate::heap::{Allocator, Heap, Kind, Tag, Value, object_words};
use crate::runtime::counters::{Cost, Observer};
use crate::runtime::{Runtime, Suspect};

/// The state besides stack and heap.
#[derive(Clone, Copy, Default)]
pub struct Registers {
    pub code: Address,
    pub environment: Value,
    /// The value on its way to a continuation: `Ret•v` on top of the thesis's stack.
    pub value: Value,
}

pub enum Exit {
    /// The value register has reached the printer's frame.
    Done,
    /// The nursery lacks so many words.
    Collect(usize),
    GrowStack,
    /// A base function needs the general path. Its last operand is in the value register.
    Primitive(Primitive),
    /// The observer says so.
    Due,
    /// The value register is applied to the argument on top of the stack.
    NotAFunction,
    NotACondition,
    NoMatch,
    /// The thunk in the value register is a black hole, or spent.
    Reentered,
    /// A lambda that does not check for markers has met one.
    UnexpectedMarker,
    /// The environment register holds a frozen part of a stack.
    Resume,
}

impl Closure {
    /// The words that it allocates.
    #[inline(always)]
    pub fn words(self) -> usize {
        object_words(1) + self.captures.map_or(0, |it| if it.count == 0 { 0 } else { 1 + it.count as usize })
    }

    #[inline(always)]
    fn tag(self) -> Tag {
        if self.header.is(Kind::SUSPENSION) { Tag::Thunk } else { Tag::Object }
    }

    /// The closure's own environment: only the variables that it captures, or else all of the present one.
    #[inline(always)]
    fn trim(self, program: &Program, nursery: &mut Allocator, environment: Value) -> Value {
        let Some(captures) = self.captures else { return environment };
        if captures.count == 0 {
            return Value::ZERO;
        }
        let slots = captures.of(&program.slots);
        let trimmed = nursery.blank(Tag::Object, Value::header(Kind::INTERNAL, slots.len(), 0), slots.len());
        for (index, slot) in slots.iter().enumerate() {
            trimmed.set(Tag::Object, index + 1, slot.read(environment));
        }
        trimmed
    }

    #[inline(always)]
    fn make(self, program: &Program, nursery: &mut Allocator, environment: Value) -> Value {
        let own = self.trim(program, nursery, environment);
        nursery.object(self.tag(), self.header, [own])
    }
}

impl Atom {
    #[inline(always)]
    fn read(self, environment: Value) -> Value {
        match self {
            Atom::Small(integer) => Value::from_small(i64::from(integer)),
            Atom::Variable { hops, word } => {
                super::code::Slot { hops: hops.into(), word: word.into() }.read(environment).followed()
            }
        }
    }
}

/// A new link of the environment, whose variables are still to be set from word 2 on.
#[inline(always)]
fn link(nursery: &mut Allocator, environment: Value, variables: usize) -> Value {
    let link = nursery.blank(Tag::Object, Value::header(Kind::INTERNAL, 1 + variables, 0), 1 + variables);
    link.set(Tag::Object, 1, environment);
    link
}

/// `Lrc`: all closures are made before any environment is trimmed, since they may capture each other.
#[inline(always)]
fn letrec(
    program: &Program,
    nursery: &mut Allocator,
    environment: Value,
    definitions: &[Suspension],
) -> Value {
    let extended = link(nursery, environment, definitions.len());
    for (definition, word) in definitions.iter().zip(2..) {
        let value = match *definition {
            Suspension::Value(value) => value,
            Suspension::Closure(closure) => nursery.blank(closure.tag(), closure.header, 1),
            Suspension::Alias { .. } => unreachable!("the loader makes no alias in a letrec"),
        };
        extended.set(Tag::Object, word, value);
    }
    for (definition, word) in definitions.iter().zip(2..) {
        if let Suspension::Closure(closure) = *definition {
            extended.get(Tag::Object, word).set(closure.tag(), 1, closure.trim(program, nursery, extended));
        }
    }
    extended
}

/// Notes a function that is about to be taken apart or printed as if it were a list. That is allowed, since lists are
/// functions, but if the run fails later the error names it.
#[cold]
fn suspect_at(program: &Program, lambda: Address, frame: Frame) -> Option<Suspect> {
    let case = program.origins[frame.address as usize].filter(|_| frame.kind == FrameKind::Branch);
    Some(Suspect { function: (program.origins[lambda as usize]?, 0), case })
}

/// Runs until something is needed that the loop does not do itself.
#[inline(always)]
pub fn execute<O: Observer>(
    program: &Program,
    registers: &mut Registers,
    stack: &mut Top,
    runtime: &mut Runtime,
    observer: &mut O,
) -> Exit {
    let Runtime { heap, recorder, suspect, .. } = runtime;
    let mut cursor = Cursor::new(program, registers.code);
    let Registers { mut environment, mut value, .. } = *registers;
    let mut nursery = heap.nursery;

    let exit = 'run: loop {
        /// Checks for room in the heap and on the stack, and counts the operation.
        macro_rules! begin {
            ($(heap $words:expr)? $(, stack $pushes:literal)?) => {
                $(if !nursery.has_room($words) {
                    break 'run Exit::Collect($words);
                })?
                $(if $pushes && !stack.has_room() {
                    break 'run Exit::GrowStack;
                })?
                observer.charge(|| program.costs[cursor.address() as usize]);
            };
        }
        macro_rules! next {
            () => {{
                cursor.advance();
                continue 'run;
            }};
        }
        macro_rules! jump {
            ($address:expr) => {{
                cursor.jump($address);
                continue 'run;
            }};
        }
        /// Jumps to the code of a thunk or a function. Anything else is a value already, and is the result of the macro.
        macro_rules! enter {
            ($closure:expr, $marked:expr) => {{
                let closure: Value = $closure;
                let mut entered = closure;
                if closure.has_tag(Tag::Thunk) {
                    // A thunk's first word says where its code is, until an update puts the value there.
                    entered = closure.get(Tag::Thunk, 0);
                    if entered.is(Kind::SUSPENSION) {
                        let was_entered_before = entered.length() == 0;
                        if was_entered_before {
                            value = closure;
                            break 'run Exit::Reentered;
                        }
                        if $marked {
                            stack.push(FrameKind::Marker, cursor.address(), closure);
                            observer.marker_pushed();
                        }
                        environment = closure.get(Tag::Thunk, 1);
                        closure.set(Tag::Thunk, 0, if $marked { Value::BLACK_HOLE } else { Value::SPENT });
                        jump!(entered.info());
                    }
                }
                // The marker would be popped at once, and write the value over itself.
                observer.charge(|| if $marked { Cost::IDLE_MARKER } else { Cost::FREE });
                if entered.is_function() {
                    update_markers(stack, heap, observer, entered);
                    environment = entered.get(Tag::Object, 1);
                    jump!(entered.get(Tag::Object, 0).info());
                }
                observer.charge(|| Cost::CHECK);
                entered
            }};
        }
        /// The start of every lambda: gives its argument, unless it is to be returned as a value.
        macro_rules! take_argument {
            ($deliver:lifetime, $header:expr, $checks:expr) => {{
                let is_list = $header.is(Kind::LIST_FUNCTION);
                if stack.peek().kind == FrameKind::Argument || (is_list && stack.peek().kind == FrameKind::Branch) {
                    // The common case. Two words will bind the argument.
                    begin!(heap 2);
                } else {
                    // Something wants the lambda as a value, so it becomes an object. The markers get that first.
                    begin!(heap 4, stack true);
                    if !matches!(stack.peek().kind, FrameKind::Print | FrameKind::Branch) {
                        if !$checks && stack.peek().kind == FrameKind::Marker {
                            break 'run Exit::UnexpectedMarker;
                        }
                        let function = nursery.object(Tag::Object, $header, [environment]);
                        update_markers(stack, heap, observer, function);
                        if !matches!(stack.peek().kind, FrameKind::Argument | FrameKind::Branch | FrameKind::Print) {
                            break $deliver function;
                        }
                    }
                    if !is_list && stack.peek().kind != FrameKind::Argument && suspect.is_none() {
                        *suspect = suspect_at(program, cursor.address(), stack.peek());
                    }
                    // The printer takes a function for a list, and gives it the two arguments that a list selects from.
                    if stack.peek().kind == FrameKind::Print {
                        stack.open_print_frame(cursor.address());
                        stack.push(FrameKind::Argument, 0, program.print_cons);
                        stack.push(FrameKind::Argument, 0, Value::PROBE_NIL);
                    }
                }
                stack.pop().word
            }};
        }

        if observer.is_due() {
            break Exit::Due;
        }

        if O::RECORDS
            && let (Some(recorder), Some(code)) = (&mut *recorder, program.origins[cursor.address() as usize])
        {
            recorder.visit(code, &observer.counting(), nursery);
        }

        // Each operation either goes on to another, or ends with an evaluated value, which is delivered below.
        value = 'deliver: {
            match *cursor.operation() {
                // App C₁ C₂, E, S ⇒ C₁, E, C₂•E:S
                Operation::PushClosure(closure, kind) => {
                    begin!(heap closure.words(), stack true);
                    stack.push(kind, cursor.address(), closure.make(program, &mut nursery, environment));
                    next!()
                }
                Operation::PushAlias { header, target, kind } => {
                    begin!(heap 2, stack true);
                    let alias = nursery.object(Tag::Thunk, header, [target.read(environment)]);
                    stack.push(kind, cursor.address(), alias);
                    next!()
                }
                Operation::PushValue(constant, kind) => {
                    begin!(, stack true);
                    stack.push(kind, cursor.address(), constant);
                    next!()
                }
                // App# C k, E, S ⇒ C, E, E[k]:S
                Operation::PushVariable(slot, kind) => {
                    begin!(, stack true);
                    stack.push(kind, cursor.address(), slot.read(environment));
                    next!()
                }
                Operation::PushContinuation(address) => {
                    begin!(, stack true);
                    stack.push(FrameKind::Continuation, address, environment);
                    next!()
                }

                // Var i, E, S ⇒ Cᵢ, Eᵢ, ⟨p⟩:S
                Operation::Enter(slot) => {
                    begin!(, stack true);
                    enter!(slot.read(environment), true)
                }
                // Var# i, E, S ⇒ Cᵢ, Eᵢ, S
                Operation::EnterUnshared(slot) => {
                    begin!();
                    enter!(slot.read(environment), false)
                }
                Operation::EnterAlias { marked } => {
                    begin!(, stack true);
                    enter!(environment, marked)
                }
                Operation::Jump(address) => {
                    begin!();
                    environment = Value::ZERO;
                    jump!(address)
                }
                // Cst c, E, S ⇒ Ret, c, S
                Operation::Constant(constant) => {
                    begin!();
                    constant
                }

                // Lam C, E, ⟨p⟩:S ⇒ Lam C, E, S    and H[p] := Lam C•E
                // Lam C, E, u:S   ⇒ C, u:E, S
                Operation::Lambda { header, checks } => {
                    let argument = take_argument!('deliver, header, checks);
                    environment = nursery.pair(argument, environment);
                    next!()
                }
                // A list cell is `(lam on-nil (lam on-cons (on-cons head tail)))`. If both arguments are there and the second is a
                // function, all that is done at once. The cursor still passes each operation, to count it.
                Operation::ListCell { header, checks } => {
                    if !nursery.has_room(8) {
                        break 'run Exit::Collect(8);
                    } else if !stack.has_room() {
                        break 'run Exit::GrowStack;
                    }
                    let on_nil = take_argument!('deliver, header, checks);
                    let on_cons = stack.peek().word;
                    if stack.peek().kind != FrameKind::Argument || !on_cons.is_function() {
                        environment = nursery.pair(on_nil, environment);
                        next!()
                    }
                    stack.pop();
                    cursor.advance();
                    let (tail, head) =
                        (environment.get(Tag::Pair, 0), environment.get(Tag::Pair, 1).get(Tag::Pair, 0));
                    for field in [tail, head] {
                        observer.charge(|| program.costs[cursor.address() as usize]);
                        cursor.advance();
                        let argument = match *cursor.operation() {
                            Operation::PushAlias { header, .. } => {
                                nursery.object(Tag::Thunk, header, [field])
                            }
                            _ => field,
                        };
                        stack.push(FrameKind::Argument, cursor.address(), argument);
                    }
                    observer.charge(|| program.costs[cursor.address() as usize]);
                    cursor.advance();
                    observer.charge(|| program.costs[cursor.address() as usize]);
                    observer.charge(|| {
                        if matches!(cursor.operation(), Operation::Enter(_)) {
                            Cost::IDLE_MARKER
                        } else {
                            Cost::FREE
                        }
                    });
                    environment = on_cons.get(Tag::Object, 1);
                    jump!(on_cons.get(Tag::Object, 0).info())
                }
                Operation::Forget => {
                    environment = Value::ZERO;
                    next!()
                }
                // Sla C, E, C₁•E₁:S ⇒ C₁, E₁, (Lam# C)•E:S
                Operation::StrictLambda { header, checks } => {
                    let argument = take_argument!('deliver, header, checks);
                    cursor.advance();
                    // An integer would return at once, so its `Ret` and the binding are only counted.
                    if argument.is_small() {
                        observer.charge(|| Cost::CHECK + Cost::steps(1));
                        environment = nursery.pair(argument, environment);
                        next!()
                    }
                    stack.push(FrameKind::Continuation, cursor.address(), environment);
                    enter!(argument, false)
                }
                Operation::Bind => {
                    begin!(heap 2);
                    environment = nursery.pair(value, environment);
                    next!()
                }
                // Lrc (C₁ … Cₘ) C₀, E, S ⇒ C₀, E′, S    where E′ = Cₘ•E′:…:C₁•E′:E
                Operation::Letrec { definitions, words } => {
                    begin!(heap words as usize);
                    environment =
                        letrec(program, &mut nursery, environment, definitions.of(&program.suspensions));
                    next!()
                }
                // Con K C₁ … Cₙ, E, S ⇒ Ret, K(C₁•E, …, Cₙ•E), S
                Operation::Construct { header, fields, words } => {
                    begin!(heap words as usize);
                    let object = nursery.blank(Tag::Object, header, fields.count as usize);
                    for (field, word) in fields.of(&program.suspensions).iter().zip(1..) {
                        let field = match *field {
                            Suspension::Value(constant) => constant,
                            Suspension::Alias { header, target } => {
                                nursery.object(Tag::Thunk, header, [target.read(environment)])
                            }
                            Suspension::Closure(closure) => closure.make(program, &mut nursery, environment),
                        };
                        object.set(Tag::Object, word, field);
                    }
                    object
                }

                // If, E, Ret•#t:u₁:u₂:S ⇒ u₁, S
                Operation::Branch(alternative) => {
                    begin!();
                    match value {
                        Value::TRUE => next!(),
                        Value::FALSE => jump!(alternative),
                        _ => break 'run Exit::NotACondition,
                    }
                }
                // B1 op, E, Ret•v:S ⇒ Ret, op v, S
                Operation::Unary(operator) => {
                    begin!();
                    if operator != Primitive::Not || !value.is(Kind::BOOLEAN) {
                        break 'run Exit::Primitive(operator);
                    }
                    Value::boolean(value == Value::FALSE)
                }
                // R1, E, Ret•v₁:C•E′:u:S ⇒ C, E′, u:Ret•v₁:S
                Operation::AwaitLast(apply) => {
                    begin!(, stack true);
                    stack.push(FrameKind::Continuation, apply, value);
                    next!()
                }
                Operation::PushOperand => {
                    begin!(, stack true);
                    stack.push(FrameKind::Operand, cursor.address(), value);
                    next!()
                }
                // B2 op, E, Ret•v₂:Ret•v₁:S ⇒ Ret, op v₁ v₂, S
                Operation::Binary(operator) => {
                    begin!();
                    let Some(result) = on_small(operator, environment, value) else {
                        break 'run Exit::Primitive(operator);
                    };
                    result
                }
                Operation::Ternary(operator) => {
                    begin!();
                    break 'run Exit::Primitive(operator);
                }
                // Select B, E, w:S ⇒ C, uₙ:…:u₁:w:E, S
                Operation::Select(index) => {
                    let Some(target) = program.selections[index as usize].select(value) else {
                        break 'run Exit::NoMatch;
                    };
                    let (fields, skipped) = (target.fields as usize, target.skipped as usize);
                    begin!(heap 3 + fields);
                    environment = link(&mut nursery, environment, 1 + fields);
                    environment.set(Tag::Object, 2, value);
                    (1..=fields).for_each(|field| {
                        environment.set(Tag::Object, 2 + field, value.get(Tag::Object, skipped + field))
                    });
                    jump!(target.address)
                }

                // Shortcuts for operands that are small integers already. For any others, the general code follows.
                Operation::QuickBinary { operator, left, right } => {
                    let Some(result) = on_small(operator, left.read(environment), right.read(environment))
                    else {
                        next!()
                    };
                    begin!();
                    result
                }
                Operation::QuickBranch { operator, left, right, branch } => {
                    let Some(truth) =
                        compare_small(operator, left.read(environment), right.read(environment))
                    else {
                        next!()
                    };
                    begin!();
                    value = Value::boolean(truth);
                    jump!(branch)
                }

                Operation::Deliver => value,
                Operation::Resume => break 'run Exit::Resume,
                Operation::ProbePair => {
                    begin!(heap 3);
                    let arguments = [environment.word(1).word(0), environment.word(0)];
                    nursery.object(Tag::Object, Value::header(Kind::PROBE_PAIR, 2, 0), arguments)
                }
            }
        };

        // Ret, v, ⟨p⟩:S ⇒ Ret, v, S    and H[p] := Ret•v
        // Ret, v, C•E:S ⇒ C, E, Ret•v:S
        update_markers(stack, heap, observer, value);
        match stack.peek().kind {
            FrameKind::Continuation => {
                let frame = stack.pop();
                environment = frame.word;
                cursor.jump(frame.address);
            }
            FrameKind::Argument | FrameKind::Branch => break Exit::NotAFunction,
            _ => break Exit::Done,
        }
    };
    *registers = Registers { code: cursor.address(), environment, value };
    heap.nursery = nursery;
    exit
}

/// The marker check.
#[inline(always)]
fn update_markers(stack: &mut Top, heap: &mut Heap, observer: &mut impl Observer, value: Value) {
    while stack.peek().kind == FrameKind::Marker {
        heap.update(stack.pop().word, value);
        observer.marker_popped();
    }
}
