//! The choices with which an H program is compiled.

use std::fmt;
use std::str::FromStr;

use crate::Level;

/// How the parameters of an H program are replaced by global variables.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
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

/// When an H program updates an array, a set or a map in place, by chapter 2 of Yung's thesis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Updates {
    /// Never.
    Copy,
    /// Where the compiler can tell that the old value is never needed again.
    Static,
    /// Whenever the machine finds that it is not.
    #[default]
    Dynamic,
}

impl Updates {
    /// Every way.
    pub const ALL: &'static [Updates] = &[Self::Copy, Self::Static, Self::Dynamic];

    /// The name that `--updates` takes.
    pub fn name(self) -> &'static str {
        ["copy", "static", "dynamic"][self as usize]
    }
}

impl fmt::Display for Updates {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Updates {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Updates::ALL.iter().copied().find(|it| it.name() == name);
        found.ok_or_else(|| format!("expected `copy`, `static` or `dynamic`, found `{name}`"))
    }
}

/// A choice for each of the three techniques.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Techniques {
    /// Which parameters become global variables.
    pub globalization: Globalization,
    /// Which updates are in place.
    pub updates: Updates,
    /// Whether a set or a list that a loop computes again and again is kept and patched instead.
    pub differencing: bool,
}

impl Default for Techniques {
    fn default() -> Self {
        Techniques {
            globalization: Globalization::default(),
            updates: Updates::default(),
            differencing: true,
        }
    }
}

impl Techniques {
    /// The program as it is written.
    pub const NONE: Techniques =
        Techniques { globalization: Globalization::Plain, updates: Updates::Copy, differencing: false };

    /// What a level makes of these. All levels but `none` are alike.
    pub fn at_level(self, level: Level) -> Techniques {
        match self.globalization {
            _ if level == Level::None => Techniques::NONE,
            Globalization::Plain => Techniques::default(),
            _ => self,
        }
    }

    /// The number in the binary form.
    pub(crate) fn number(self) -> u8 {
        self.globalization as u8 + 4 * self.updates as u8 + 16 * u8::from(self.differencing)
    }

    pub(crate) fn with_number(number: u8) -> Option<Techniques> {
        let number = usize::from(number);
        Some(Techniques {
            globalization: *Globalization::ALL.get(number % 4)?,
            updates: *Updates::ALL.get(number / 4 % 4)?,
            differencing: *[false, true].get(number / 16)?,
        })
    }
}
