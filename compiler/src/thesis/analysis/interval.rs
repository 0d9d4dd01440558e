//! Usage counts and usage intervals (section 5.1.1 of the thesis).

use std::fmt;
use std::ops::{Add, Mul};

/// How often something is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum UsageCount {
    /// Never.
    Zero,
    /// Once.
    One,
    /// More than once.
    Many,
}

use UsageCount::{Many, One, Zero};

impl Add for UsageCount {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        match (self, other) {
            (Zero, count) | (count, Zero) => count,
            _ => Many,
        }
    }
}

impl Mul for UsageCount {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        if self == Zero || other == Zero { Zero } else { self.max(other) }
    }
}

/// Bounds on how often a value would be evaluated under call by name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct UsageInterval {
    /// Above `Zero`, the value may be computed early.
    pub lower: UsageCount,
    /// Below `Many`, the value need not be stored.
    pub upper: UsageCount,
}

impl UsageInterval {
    /// The least interval, from which a fixed point is sought. It stays only where nothing returns.
    pub const EMPTY: Self = Self::new(Many, Zero);
    /// Not used.
    pub const NEVER: Self = Self::new(Zero, Zero);
    /// Used exactly once.
    pub const ONCE: Self = Self::new(One, One);
    /// Used once or not at all.
    pub const AT_MOST_ONCE: Self = Self::new(Zero, One);
    /// Used more than once.
    pub const OFTEN: Self = Self::new(Many, Many);
    /// Nothing is known.
    pub const ANY: Self = Self::new(Zero, Many);

    /// The counts from `lower` to `upper`.
    pub const fn new(lower: UsageCount, upper: UsageCount) -> Self {
        UsageInterval { lower, upper }
    }

    /// The least interval that holds both, ⊔: one use or the other.
    pub fn join(self, other: Self) -> Self {
        Self::new(self.lower.min(other.lower), self.upper.max(other.upper))
    }

    /// Whether the value may be used more than once.
    pub fn is_sharable(self) -> bool {
        self.upper == Many
    }

    /// Whether the value is certain to be used. An interval with the upper bound `Zero` does not count
    /// even if it is empty: other intervals rest on that bound, and evaluating the value would break it.
    pub fn is_strict(self) -> bool {
        self.lower != Zero && self.upper != Zero
    }
}

/// Both uses.
impl Add for UsageInterval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.lower + other.lower, self.upper + other.upper)
    }
}

/// One use for each of the other.
impl Mul for UsageInterval {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self::new(self.lower * other.lower, self.upper * other.upper)
    }
}

impl fmt::Display for UsageInterval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{:?}, {:?}]", self.lower, self.upper)
    }
}
