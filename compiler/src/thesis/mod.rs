//! The thesis's own analyses, and what prepares a program for them. The levels `sharing` and `strict` rest on these alone.

pub mod analysis;
pub mod encode_lists;
pub mod order;
