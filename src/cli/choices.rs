//! Options whose value is one of a few names.

use clap::builder::{PossibleValuesParser, TypedValueParser};

/// A parser for the names of some values.
pub fn one_of<T: Copy + Send + Sync>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let named = move |text: String| all.iter().copied().find(|&it| name(it) == text).ok_or("no such name");
    PossibleValuesParser::new(all.iter().copied().map(name)).try_map(named)
}
