//! The strict language H.

mod globalization;
mod read;
mod write;

pub use self::globalization::{StrictExplanation, analyse, explain};
pub use self::read::{is_strict, read};
