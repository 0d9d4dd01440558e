//! The instruction table. Each row gives the transition rule, the opcode, the mnemonic, the first level
//! that has the instruction (`machine` if only the machine itself makes it, `secd` if only H has it), and the operands.
//!
//! In a rule, `C•E` is a closure, `⟨p⟩` an update marker for the heap cell p, and `u` any closure.

use crate::operand::{Operand, OperandReader, OperandVisitor};
use crate::{Abstraction, Branches, Code, Constant, ConstructorId, Index, Level, Primitive, Recursion};

macro_rules! first_level {
    (machine) => {
        None
    };
    (secd) => {
        None
    };
    ($level:ident) => {
        Some(Level::$level)
    };
}

macro_rules! instructions {
    ($($(#[doc = $rule:literal])+
       $byte:literal $variant:ident $mnemonic:literal $level:ident $(($($operand:ident: $kind:ty),+))?;)+) => {
        /// An instruction with its operands.
        #[derive(Clone, Debug)]
        pub enum Instruction {
            $($(#[doc = $rule])+ $variant $(($($kind),+))?,)+
        }

        /// An instruction without its operands.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[repr(u8)]
        pub enum Opcode {
            $($(#[doc = $rule])+ $variant = $byte,)+
        }

        impl Opcode {
            /// Every opcode.
            pub const ALL: &'static [Opcode] = &[$(Opcode::$variant),+];

            /// The name in the thesis and in the text form.
            pub const fn mnemonic(self) -> &'static str {
                match self { $(Opcode::$variant => $mnemonic,)+ }
            }

            /// The first level whose code may hold it; none if only the machine makes it, or only H has it.
            pub const fn first_level(self) -> Option<Level> {
                match self { $(Opcode::$variant => first_level!($level),)+ }
            }

            /// Whether only a program in the strict language H has it.
            pub fn is_strict_only(self) -> bool {
                match self { $(Opcode::$variant => stringify!($level) == "secd",)+ }
            }

            /// The names of the operands, for messages.
            pub(crate) const fn operand_names(self) -> &'static [&'static str] {
                match self { $(Opcode::$variant => &[$($(stringify!($operand)),+)?],)+ }
            }

            pub(crate) const fn from_byte(byte: u8) -> Option<Opcode> {
                match byte { $($byte => Some(Opcode::$variant),)+ _ => None }
            }

            pub(crate) fn from_mnemonic(mnemonic: &str) -> Option<Opcode> {
                match mnemonic { $($mnemonic => Some(Opcode::$variant),)+ _ => None }
            }

            pub(crate) fn read_operands<R: OperandReader>(self, reader: &mut R) -> Result<Instruction, R::Error> {
                Ok(match self {
                    $(Opcode::$variant => Instruction::$variant $(($(<$kind>::read(reader)?),+))?,)+
                })
            }
        }

        impl Instruction {
            /// Which instruction this is.
            pub const fn opcode(&self) -> Opcode {
                match self { $(Instruction::$variant { .. } => Opcode::$variant,)+ }
            }

            pub(crate) fn visit_operands<V: OperandVisitor>(&self, visitor: &mut V) -> Result<(), V::Error> {
                match self {
                    $(Instruction::$variant $(($($operand),+))? => { $($($operand.visit(visitor)?;)+)? })+
                }
                Ok(())
            }
        }
    };
}

instructions! {
    /// `App C₁ C₂, E, S ⇒ C₁, E, C₂•E:S`
    0 App "App" None (function: Code, argument: Code);
    /// `App# C k, E, S ⇒ C, E, E[k]:S`
    1 AppUnshared "App#" Sharing (function: Code, variable: Index);
    /// `Var i, E, S ⇒ Cᵢ, Eᵢ, ⟨p⟩:S` where the cell p of `E[i]` holds `Cᵢ•Eᵢ`
    2 Var "Var" None (variable: Index);
    /// `Var# i, E, S ⇒ Cᵢ, Eᵢ, S`
    3 VarUnshared "Var#" None (variable: Index);
    /// `Lam C, E, u:S ⇒ C, u:E, S` after a marker check
    4 Lam "Lam" None (lambda: Abstraction);
    /// `Lam# C, E, u:S ⇒ C, u:E, S`
    5 LamUnshared "Lam#" Sharing (lambda: Abstraction);
    /// `Sla C, E, C₁•E₁:S ⇒ C₁, E₁, (Lam# C)•E:S` after a marker check
    6 Sla "Sla" Strict (lambda: Abstraction);
    /// `Sla# C, E, C₁•E₁:S ⇒ C₁, E₁, (Lam# C)•E:S`
    7 SlaUnshared "Sla#" Strict (lambda: Abstraction);
    /// `Cst c, E, S ⇒ Ret, c, S`
    8 Cst "Cst" None (constant: Constant);
    /// `Ret, v, C•E:S ⇒ C, E, Ret•v:S` after a marker check
    9 Ret "Ret" machine;
    /// `If, E, Ret•#t:u₁:u₂:S ⇒ u₁, S`, and `u₂` for `#f`
    10 If "If" None;
    /// `B1 op, E, Ret•v:S ⇒ Ret, op v, S`
    11 B1 "B1" None (operator: Primitive);
    /// `R1, E, Ret•v₁:C•E′:u:S ⇒ C, E′, u:Ret•v₁:S`
    12 R1 "R1" None;
    /// `B2 op, E, Ret•v₂:Ret•v₁:S ⇒ Ret, op v₁ v₂, S`
    13 B2 "B2" None (operator: Primitive);
    /// `Lrc (C₁ … Cₘ) C₀, E, S ⇒ C₀, E′, S` where `E′ = Cₘ•E′:…:C₁•E′:E`
    14 Lrc "Lrc" None (definitions: Recursion);
    /// Prints a base value or `()` as a head, after a marker check.
    15 PrintNil "PN" machine;
    /// Prints a base value or `()` as a tail, after a marker check.
    16 PrintNilTail "PN'" machine;
    /// `PC, E, C₁•E₁:S ⇒ C₁, E₁, ⟨p⟩:PN:PC:PCR:S` after a marker check, printing `(`
    17 PrintCons "PC" machine;
    /// As `PC`, printing a space.
    18 PrintConsTail "PC'" machine;
    /// `PCR, E, C₁•E₁:S ⇒ C₁, E₁, PN':PC':S`
    19 PrintRest "PCR" machine;
    /// Ends the run.
    20 Stop "Stop" machine;
    /// `R2, E, Ret•v₂:Ret•v₁:C•E′:u:S ⇒ C, E′, u:Ret•v₂:Ret•v₁:S`
    21 R2 "R2" None;
    /// `B3 op, E, Ret•v₃:Ret•v₂:Ret•v₁:S ⇒ Ret, op v₁ v₂ v₃, S`
    22 B3 "B3" None (operator: Primitive);
    /// `Con K C₁ … Cₙ, E, S ⇒ Ret, K(C₁•E, …, Cₙ•E), S`
    23 Con "Con" None (constructor: ConstructorId, fields: Box<[Code]>);
    /// `Case C B, E, S ⇒ C, E, (Select B)•E:S`
    24 Case "Case" None (examined: Code, branches: Branches);
    /// `Select B, E, w:S ⇒ C, uₙ:…:u₁:w:E, S` for the first branch C of B that fits w, with fields `uᵢ`
    25 Select "Select" machine;
    /// `Once C, E, S ⇒ C, E, S`. A suspension of this code is entered at most once, and gets no marker.
    26 Once "Once" Full (code: Code);
    /// A parameter that the global variable with this name replaces. `Lam` is any other parameter.
    27 Set "Set" secd (global: Box<Constant>, lambda: Abstraction);
    /// `Glo x, S ⇒ G[X]:S` where X replaces x
    28 Glo "Glo" secd (variable: Index);
    /// `Fun f, S ⇒ f[]:S`
    29 Fun "Fun" secd (function: Index);
    /// The thesis's `If`: after the condition, `#t:S ⇒ C₁, S`, and `C₂` for `#f`
    30 Sel "Sel" secd (condition: Code, consequent: Code, alternative: Code);
    /// After the operands, `vₙ:…:v₁:S ⇒ op v₁ … vₙ:S`
    31 Bas "Bas" secd (operator: Primitive, operands: Box<[Code]>);
    /// `S ⇒ ():S`
    32 Nil "Nil" secd;
    /// After the operands, `v₂:v₁:S ⇒ (:: v₁ v₂):S`
    33 Cons "Cons" secd (head: Code, tail: Code);
    /// After the operand, `v:S ⇒ (hd v):S`
    34 Head "Hd" secd (list: Code);
    /// After the operand, `v:S ⇒ (tl v):S`
    35 Tail "Tl" secd (list: Code);
    /// After the operand, `v:S ⇒ (nl? v):S`
    36 IsNil "Nl" secd (list: Code);
    /// As `Var`, for a variable that is evaluated already. No step is spent only on making sure of that.
    37 Val "Val" Full (variable: Index);
    /// After the operand, `v:S, E ⇒ C, S, v:E`
    38 Let "Let" secd (value: Code, scope: Abstraction);
    /// As `Bas`, for a function on aggregates, which a symbol names.
    39 Agg "Agg" secd (operator: Box<Constant>, operands: Box<[Code]>);
    /// As `Agg`, for an update that changes the aggregate itself, which nothing may read afterwards.
    40 AggInPlace "Agg!" secd (operator: Box<Constant>, operands: Box<[Code]>);
    /// The elements of a list for which a condition holds. It stands only in unoptimized code.
    41 Such "Such" secd (list: Code, condition: Abstraction);
}

impl Opcode {
    /// Whether it waits on the stack for a value, and so stands only in the shapes that the verifier knows.
    pub fn is_continuation(self) -> bool {
        matches!(self, Opcode::If | Opcode::R1 | Opcode::R2 | Opcode::B1 | Opcode::B2 | Opcode::B3)
    }
}
