//! What a program has done wrong, as a value with fields. It is turned into words here and nowhere else.
//!
//! A machine fills in what it can see. The session then [adds](crate::Session) what only the source can tell.

use std::fmt::{self, Display, Formatter};

use kvm_bytecode::{Constant, Constructor};

use crate::heap::Value;

/// A mistake in a program, found by running it.
#[derive(Debug)]
pub enum Mistake {
    /// A value is not what its use needs.
    Mismatch {
        /// What would have done.
        expected: Expected,
        /// How it was used.
        role: Role,
        /// The value.
        found: Found,
    },
    /// A value fits none of the patterns.
    NoMatch(Matcher, Found),
    /// A divisor is zero.
    DivisionByZero(Called),
    /// A function is to be printed.
    Unprintable(Option<Found>),
    /// Any other, such as the program's own call of `error`, with its text.
    Said(String),
}

/// The values that would have done.
#[derive(Debug, PartialEq)]
pub enum Expected {
    /// Those that the noun phrase names.
    Kind(&'static str),
    /// An integer that is no float.
    ExactInteger,
    /// An integer in a range.
    Index {
        /// The first.
        least: usize,
        /// The last.
        most: usize,
    },
    /// The index of a character in a string of this length.
    IndexInString(usize),
    /// These constructors and constants, as they are written.
    OneOf(Vec<String>),
    /// What the prelude's maps and sets are made of.
    Map,
}

/// The use of a value.
#[derive(Debug, PartialEq)]
pub enum Role {
    /// It is applied to an argument.
    Applied,
    /// It is examined as a list.
    TakenApart,
    /// It is a part of the result.
    Printed,
    /// It is tested by `if`.
    Condition,
    /// It is given to a base function.
    Operand {
        /// The function's name.
        function: &'static str,
        /// The place from 0, if the function has several operands.
        place: Option<usize>,
    },
    /// It is all the operands of the base function of this name.
    Operands(&'static str),
    /// It is given to a function of the host.
    HostOperand,
    /// It is put in an array.
    Element,
    /// It is put in a set.
    Member,
    /// It is used somewhere inside a function of the prelude.
    Inside(Called),
}

/// A function that the program has called.
#[derive(Debug, PartialEq)]
pub enum Called {
    /// The one of this name.
    Named(String),
    /// One of the prelude, whose code is shared by many calls.
    Prelude,
}

/// What has the patterns.
#[derive(Debug)]
pub enum Matcher {
    /// The branches of a `case`.
    Case,
    /// The clauses of the function of this name.
    Clauses(String),
    /// A single pattern.
    Pattern,
    /// The constructors that have the field of this name.
    Field(String),
}

/// As much of a value as a message shows.
#[derive(Debug)]
pub enum Found {
    /// A short base value.
    Base(Constant),
    /// A value of a declared type.
    Data(Constructor),
    /// A list, empty or not.
    List,
    /// A function, which the machine may be able to name.
    Function(Option<Culprit>),
    /// A function that has been named.
    Incomplete {
        /// What to call it.
        name: String,
        /// The number of arguments that it has.
        given: usize,
        /// The number that it takes.
        arity: usize,
    },
    /// Anything else, as a noun phrase.
    Other(String),
    /// Two values that do not go together.
    Both(Box<[Found; 2]>),
}

/// The bits of a value in a machine that has just failed.
#[derive(Clone, Copy, Debug)]
pub struct Culprit(pub(crate) Value);

impl Role {
    /// The operand at a place, of a function that has `count` of them.
    pub(crate) fn operand(function: &'static str, place: usize, count: usize) -> Role {
        Role::Operand { function, place: (count > 1).then_some(place) }
    }
}

impl From<&'static str> for Expected {
    fn from(phrase: &'static str) -> Expected {
        Expected::Kind(phrase)
    }
}

const A_MAP: &str = "a map or a set";

impl Display for Mistake {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Mistake::Mismatch { expected, role, found } => {
                write!(f, "expected {expected} {role}, found {found}")
            }
            Mistake::NoMatch(Matcher::Case, found) => write!(f, "no branch of this `case` matches {found}"),
            Mistake::NoMatch(Matcher::Clauses(name), found) => {
                write!(f, "no clause of `{name}` matches {found}")
            }
            Mistake::NoMatch(Matcher::Pattern, found) => write!(f, "the pattern does not match {found}"),
            Mistake::NoMatch(Matcher::Field(name), found) => {
                write!(f, "expected a value with the field `{name}`, found {found}")
            }
            Mistake::DivisionByZero(called) => write!(f, "division by zero in {called}"),
            Mistake::Unprintable(found) => {
                f.write_str(
                    "cannot print a function: expected a base value, a list or a constructor as the result",
                )?;
                found.iter().try_for_each(|found| write!(f, ", found {found}"))
            }
            Mistake::Said(text) => f.write_str(text),
        }
    }
}

impl Display for Expected {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Expected::Kind(phrase) => f.write_str(phrase),
            Expected::ExactInteger => f.write_str("an exact integer"),
            Expected::Index { least, most } => write!(f, "an index from {least} to {most}"),
            Expected::IndexInString(length) => write!(f, "an index inside a string of length {length}"),
            Expected::OneOf(choices) => write!(f, "`{}`", choices.join("` or `")),
            Expected::Map => f.write_str(A_MAP),
        }
    }
}

impl Display for Role {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Role::Applied => f.write_str("to apply"),
            Role::TakenApart => f.write_str("to take apart"),
            Role::Printed => f.write_str("to print"),
            Role::Condition => f.write_str("as the condition"),
            Role::Operand { function, place } => {
                let which = place.map_or("", |place| ["first ", "second ", "third "][place]);
                write!(f, "as the {which}operand of `{function}`")
            }
            Role::Operands(function) => write!(f, "as the operands of `{function}`"),
            Role::HostOperand => f.write_str("as the operand of a host function"),
            Role::Element => f.write_str("as an element of an array"),
            Role::Member => f.write_str("as a member of a set"),
            Role::Inside(called) => write!(f, "in {called}"),
        }
    }
}

impl Display for Called {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Called::Named(name) => write!(f, "`{name}`"),
            Called::Prelude => f.write_str("the prelude"),
        }
    }
}

impl Display for Found {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Found::Base(truth @ Constant::Boolean(_)) => write!(f, "the boolean {truth}"),
            Found::Base(Constant::Symbol(name)) => write!(f, "the symbol '{name}"),
            Found::Base(text @ Constant::String(_)) => write!(f, "the string {text}"),
            Found::Base(number) => write!(f, "the number {number}"),
            Found::Data(constructor) if constructor.is_map() => f.write_str(A_MAP),
            Found::Data(constructor) if constructor.is_vector() => f.write_str("a vector"),
            Found::Data(Constructor { name, arity: 0 }) => write!(f, "`{name}`"),
            Found::Data(Constructor { name, arity }) => {
                write!(f, "`({name}{})`", " _".repeat(*arity as usize))
            }
            Found::List => f.write_str("a list"),
            Found::Function(_) => f.write_str("a function"),
            Found::Incomplete { name, arity: 1, .. } => write!(f, "{name}, which still needs its argument"),
            Found::Incomplete { name, given, arity } => {
                write!(f, "{name}, which has {given} of its {arity} arguments")
            }
            Found::Other(phrase) => f.write_str(phrase),
            Found::Both(values) => write!(f, "{} and {}", values[0], values[1]),
        }
    }
}
