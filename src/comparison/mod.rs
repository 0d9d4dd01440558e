//! One program's runs at several levels, and whether they agree.

mod digest;

pub use digest::Digest;
