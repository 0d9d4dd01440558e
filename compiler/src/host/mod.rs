//! Reshapes a program for a host that calls its definitions, or for a session that keeps their values.

pub mod exports;
pub mod unit;
