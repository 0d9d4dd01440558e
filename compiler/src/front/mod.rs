//! The front end: from the text of a program in L to [core L](crate::core), and the mistakes that can be found on the way.

pub mod check;
pub mod depth;
pub mod desugar;
mod unmatched;
