//! The loaded form of K code: blocks of operations, each ending in one that enters a closure or a value.
#![allow(unsafe_code)]

use kvm_bytecode::{Code, Primitive};

use super::stack::FrameKind;
use crate::base::constants::Constants;
use crate::base::selection::Selection;
use crate::heap::Value;
use crate::runtime::counters::Cost;

/// An index into [`Program::operations`].
pub type Address = u32;

/// The word of a closure that holds its environment, and of an environment that holds its link.
pub const ENVIRONMENT_WORD: usize = 1;

/// Where a variable is: follow the environment's link (word 1) so many times, then read a word.
///
/// A lambda adds a pair of the argument and the link. `Lrc` and `Case` add an object with the link and all
/// their variables. A trimmed environment is an object of variables with no link.
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    pub hops: u32,
    pub word: u32,
}

impl Slot {
    #[inline(always)]
    pub fn read(self, mut environment: Value) -> Value {
        for _ in 0..self.hops {
            environment = environment.word(1);
        }
        environment.word(self.word as usize)
    }
}

/// A range of one of the program's tables.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub start: u32,
    pub count: u32,
}

/// `C•E`, a thunk or a function: a header that names C, and one field that holds E.
#[derive(Clone, Copy, Debug)]
pub struct Closure {
    pub header: Value,
    /// The slots that make up a trimmed E. With none, the closure shares the whole environment.
    pub captures: Option<Span>,
}

/// How to make the closure for an argument, a definition or a field.
#[derive(Clone, Copy, Debug)]
pub enum Suspension {
    /// `Cst c•E` is as good as its value, and a closed lambda is built by the loader.
    Value(Value),
    /// `Var i•E`, with only the one variable for an environment.
    Alias {
        header: Value,
        target: Slot,
    },
    Closure(Closure),
}

/// An operand that needs no evaluation if it is a small integer already.
#[derive(Clone, Copy, Debug)]
pub enum Atom {
    Small(i32),
    Variable { hops: u16, word: u16 },
}

#[derive(Clone, Copy, Debug)]
pub enum Operation {
    /// `App C (Cst c)`, and `App C f` for a closed function.
    PushValue(Value, FrameKind),
    /// `App# C k`.
    PushVariable(Slot, FrameKind),
    /// `App C (Var i)` and `App C (Var# i)`.
    PushAlias { header: Value, target: Slot, kind: FrameKind },
    /// Any other `App C₁ C₂`.
    PushClosure(Closure, FrameKind),
    /// Pushes all that waits for a value, as one frame: `If : C₂•E : C₃•E`, or `R1 : C₂•E : B2`.
    PushContinuation(Address),

    /// `Var i`.
    Enter(Slot),
    /// `Var# i`.
    EnterUnshared(Slot),
    /// The code of an alias, whose environment is its target.
    EnterAlias { marked: bool },
    /// `Var# f` for a closed function.
    Jump(Address),
    /// `Cst c`.
    Constant(Value),

    /// `Lam` and `Lam#`. The header is that of the function as a value.
    Lambda { header: Value, checks: bool },
    /// `Sla` and `Sla#`, always followed by `Bind`.
    StrictLambda { header: Value, checks: bool },
    /// The `Lam` of n in λn.λc.(c x y). If c is a function, it also does the work of the four operations
    /// after it, and binds neither.
    ListCell { header: Value, checks: bool },
    /// Empties the environment before a lambda that has no free variables.
    Forget,
    /// The `Lam#` that `Sla` leaves on the stack.
    Bind,
    /// `Lrc`, with a range of suspensions and the words that it allocates.
    Letrec { definitions: Span, words: u32 },
    /// `Con`, likewise.
    Construct { header: Value, fields: Span, words: u32 },

    /// `If`, with the alternative. The consequent follows.
    Branch(Address),
    /// `B1`.
    Unary(Primitive),
    /// `R1` or `R2` before the last operand: pushes the value, for the continuation at the address.
    AwaitLast(Address),
    /// `R1` before the second of three operands: pushes the value.
    PushOperand,
    /// `B2`. The left operand is in the environment register.
    Binary(Primitive),
    /// `B3`.
    Ternary(Primitive),
    /// `Select`, with an index into the selections.
    Select(u32),

    /// A whole `B2` on small integers. Otherwise it does nothing, and the general code follows.
    QuickBinary { operator: Primitive, left: Atom, right: Atom },
    /// Likewise a whole `If` on a comparison, whose `Branch` is at the address.
    QuickBranch { operator: Primitive, left: Atom, right: Atom, branch: Address },

    /// Passes the value register on as `Ret` does, after an exit has computed it.
    Deliver,
    /// The end of `PC`: gives the printer the two arguments that it has taken.
    ProbePair,
    /// The code of a thunk whose evaluation was stopped. Its environment is what was on the stack.
    Resume,
}

/// Addresses of code that every program has.
pub mod fixed {
    use super::Address;

    /// Enters the environment register with a marker, and with none.
    pub const ENTER_MARKED: Address = 0;
    pub const ENTER_UNMARKED: Address = 1;
    pub const DELIVER: Address = 2;
    pub const PRINT_CONS: Address = 3;
    pub const RESUME: Address = 6;
    /// The lambdas of the lists that a host makes.
    pub const NIL: Address = 7;
    pub const CONS: Address = 10;
}

/// Where a branch of a `Case` starts, and how many fields it binds after how many others.
#[derive(Clone, Copy)]
pub struct Target {
    pub address: Address,
    pub fields: u16,
    pub skipped: u16,
}

/// Loaded code.
pub struct Program {
    pub(super) operations: Vec<Operation>,
    /// For each operation, what it counts.
    pub(super) costs: Vec<Cost>,
    /// For each operation, the instruction that it comes from.
    pub origins: Vec<Option<Code>>,
    pub(super) slots: Vec<Slot>,
    pub(super) suspensions: Vec<Suspension>,
    pub(super) selections: Vec<Selection<Target>>,
    pub(super) start: Address,
    pub(super) nil: Value,
    /// PC, as a function.
    pub(super) print_cons: Value,
    pub constants: Constants,
}

/// The program counter.
#[derive(Clone, Copy)]
pub struct Cursor<'p> {
    program: &'p Program,
    current: *const Operation,
}

impl<'p> Cursor<'p> {
    pub fn new(program: &'p Program, address: Address) -> Self {
        Cursor { program, current: program.operations.as_ptr().wrapping_add(address as usize) }
    }

    #[inline(always)]
    pub fn operation(self) -> &'p Operation {
        debug_assert!((self.address() as usize) < self.program.operations.len());
        // SAFETY: every address in operations, frames and headers is one that the loader has emitted, and
        // no block's last operation goes on to the next.
        unsafe { &*self.current }
    }

    #[inline(always)]
    pub fn address(self) -> Address {
        ((self.current.addr() - self.program.operations.as_ptr().addr()) / size_of::<Operation>()) as Address
    }

    #[inline(always)]
    pub fn advance(&mut self) {
        self.current = self.current.wrapping_add(1);
    }

    #[inline(always)]
    pub fn jump(&mut self, address: Address) {
        *self = Cursor::new(self.program, address);
    }
}

impl Span {
    #[inline(always)]
    pub fn of<T>(self, table: &[T]) -> &[T] {
        &table[self.start as usize..][..self.count as usize]
    }
}
