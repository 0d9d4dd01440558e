//! The passes of `full`, in the order in which they run, each with the reason for its place.

use super::job::Job;
use super::{
    floating, fusion, in_place, marks, native_lists, prelude, pruning, simplifier, sinking, strictness,
    used_once,
};
use crate::core::Expr;

/// Gives the program's body anew. It must keep the meaning, and what [`validate`](crate::core::validate) checks.
pub type Rewrite = for<'a> fn(&mut Job<'a, '_>, Expr<'a>) -> Expr<'a>;

/// How a pass is run.
#[derive(Clone, Copy)]
pub enum Action {
    /// It runs once.
    Alone(Rewrite),
    /// The second runs if the pass is left out.
    AloneOrElse(Rewrite, Rewrite),
    /// It takes turns with its neighbours of this kind, until none of them spends any [fuel](super::job::Fuel).
    InRounds(Rewrite),
    /// That other pass does its work, if [`Job::is_on`] says so.
    PartOf(Pass),
}

macro_rules! passes {
    ($($variant:ident $name:literal $summary:literal => $action:expr;)+) => {
        /// A step of the level `full`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Pass {
            $(#[doc = $summary] $variant,)+
        }

        impl Pass {
            /// In the order in which they run.
            pub const ALL: &[Pass] = &[$(Pass::$variant),+];

            /// What `--without` calls it. A name that has been released must stay.
            pub fn name(self) -> &'static str {
                [$($name),+][self as usize]
            }

            /// What it does, in one line.
            pub fn summary(self) -> &'static str {
                [$($summary),+][self as usize]
            }

            pub(super) fn action(self) -> Action {
                use Action::*;
                match self {
                    $(Pass::$variant => $action,)+
                }
            }
        }
    };
}

passes! {
    // It changes the one copy of the prelude, before there are many.
    Substitutes "substitutes" "Puts faster definitions in the place of some of the prelude's"
        => Alone(prelude::substitutes::run);

    // It comes before all that analyse, so that no analysis sees unrelated lists meet in one `map`.
    Unshare "unshare" "Gives each use of the prelude its own copy"
        => Alone(prelude::unshare::run);

    // These two look for definitions of the prelude, which inlining would dissolve. They ask which `case`s meet only
    // lists, and that can be told only while lists have their own forms.
    Strings "strings" "Joins strings by a loop that appends in place, and suspends no character"
        => Alone(prelude::strings::run);
    Comparisons "comparisons" "Derives `equal?` and `compare` for the keys that reach each use"
        => Alone(prelude::derived::run);

    // All later passes know only constructors and functions.
    NativeLists "native-lists" "Makes lists constructors, where no other function is used as a list"
        => AloneOrElse(native_lists::run, native_lists::leave_as_functions);

    Simplify "simplify" "Inlines functions, computes with constants, and chooses the branch for a known constructor"
        => InRounds(simplifier::run);
    // These three change calls, and each change shows the simplifier more in the same walk.
    Specialise "specialise" "Copies a recursive function for a known function that it only passes along"
        => PartOf(Pass::Simplify);
    Arity "arity" "Lets a function that gives a function take all arguments at once"
        => PartOf(Pass::Simplify);
    Fields "fields" "Passes the fields of an argument that the callee would at once take apart"
        => PartOf(Pass::Simplify);
    // It needs functions that are specialised, and leaves a `case` on a known constructor for the next round.
    Fusion "fusion" "Joins a loop that builds a list with one that takes it apart"
        => InRounds(fusion::run);

    // Inlining and constants have made expressions closed. This must come before `strictness`, which would compute them in place.
    Floating "floating" "Computes a small value once, if a function would compute the same at every call"
        => Alone(floating::run);

    // The simplifier's copies tell the uses of a function apart. With fewer branches, more is sure to be needed.
    Pruning "pruning" "Drops the tests that cannot fail, and calls a function directly if no other can be there"
        => Alone(pruning::run);

    // The simplifier moves definitions outward. This comes after it, and before `strictness`, as what is needed in one
    // branch only is sure to be needed once it stands there.
    Sinking "sinking" "Moves a definition into the one branch that uses it"
        => Alone(sinking::run);

    Strictness "strictness" "Computes what is sure to be needed at once, with no thunk"
        => Alone(strictness::run);
    StrictFields "strict-fields" "Does the same for the fields that are sure to be needed"
        => PartOf(Pass::Strictness);
    // A value that is computed at once shows its constructor, which a thunk did not.
    Resimplify "resimplify" "Simplifies again, so that a record which is computed at once and taken apart is not built"
        => Alone(simplifier::run_again);

    // What this finds does not survive simplifying: inlining an alias of a variable that is used once would lose sharing.
    UsedOnce "used-once" "Marks the thunks that are used at most once, and so need no update"
        => Alone(used_once::run);
    Splitting "splitting" "Copies a small function for the callers that share less of its result than others do"
        => PartOf(Pass::UsedOnce);

    // The last two depend on the order of evaluation, which is final only now.
    InPlace "in-place" "Lets `update` overwrite an array that nothing reads afterwards"
        => Alone(in_place::run);
    Order "order" "Marks the variables that are evaluated already, and so need no test"
        => Alone(marks::run);
}

impl Pass {
    /// The pass of this name.
    pub fn named(name: &str) -> Option<Pass> {
        Pass::ALL.iter().copied().find(|pass| pass.name() == name)
    }

    /// The pass that does its work, which is mostly itself.
    pub fn whole(self) -> Pass {
        if let Action::PartOf(whole) = self.action() { whole } else { self }
    }
}

/// A choice of passes. The default is all of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Passes {
    /// A bit for each that is left out.
    left_out: u64,
}

impl Passes {
    /// The same, but for one.
    pub fn without(self, pass: Pass) -> Passes {
        Passes { left_out: self.left_out | 1 << pass as u32 }
    }

    /// Whether the pass is among them.
    pub fn has(self, pass: Pass) -> bool {
        self.left_out >> pass as u32 & 1 == 0
    }

    /// The others, in order.
    pub fn left_out(self) -> impl Iterator<Item = Pass> {
        Pass::ALL.iter().copied().filter(move |&pass| !self.has(pass))
    }
}
