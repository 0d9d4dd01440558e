//! The choices with which an H program is compiled.

use std::fmt;
use std::str::FromStr;

use crate::Level;

/// How the parameters of an H program are replaced by global variables.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Globalization {
    /// None is.
    Plain,
    /// By chapter 7 of the thesis. Each application assigns its argument.
    #[default]
    Liveness,
    /// By Sestoft's report of 1988. A full application assigns all the arguments.
    Grammar,
}

impl Globalization {
    /// Every way.
    pub const ALL: &'static [Globalization] = &[Self::Plain, Self::Liveness, Self::Grammar];

    /// The name that `--globalize` takes.
    pub fn name(self) -> &'static str {
        ["plain", "liveness", "grammar"][self as usize]
    }

    /// The level that a program has with it.
    pub fn level(self) -> Level {
        if self == Globalization::Plain { Level::None } else { Level::Full }
    }
}

impl fmt::Display for Globalization {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Globalization {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Globalization::ALL.iter().copied().find(|it| it.name() == name);
        found.ok_or_else(|| format!("expected `plain`, `liveness` or `grammar`, found `{name}`"))
    }
}
