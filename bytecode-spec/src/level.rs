//! Optimization levels.

use std::fmt;
use std::str::FromStr;

/// How far a program is optimized. Every level prints the same output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Level {
    /// Each use of a variable prepares to keep its value for later uses. This is the machine K of Sestoft's thesis (section 3.7).
    None,
    /// A value that is used at most once is not kept. This is the machine K+ (section 5.2).
    Sharing,
    /// As `Sharing`, and an argument that is sure to be needed is evaluated before the call (section 5.3).
    Strict,
    /// An optimizing compiler and a register machine. Its counters say what that machine really did.
    #[default]
    Full,
}

impl Level {
    /// Every level, least optimized first.
    pub const ALL: &'static [Level] = &[Level::None, Level::Sharing, Level::Strict, Level::Full];

    /// The name that `--opt` takes.
    pub fn name(self) -> &'static str {
        match self {
            Level::None => "none",
            Level::Sharing => "sharing",
            Level::Strict => "strict",
            Level::Full => "full",
        }
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Level {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Level::ALL.iter().copied().find(|level| level.name() == name).ok_or_else(|| {
            let names: Vec<_> = Level::ALL.iter().map(|level| level.name()).collect();
            format!("expected a level ({}), found `{name}`", names.join(", "))
        })
    }
}
