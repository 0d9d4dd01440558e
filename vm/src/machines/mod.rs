//! The machines. `krivine` runs the levels of the thesis, `register` runs `full`, and `secd` the strict language H.
//! `literal` follows the thesis's rules one by one, for the tools that show them.

pub mod engine;
pub mod krivine;
pub mod literal;
pub mod register;
pub mod secd;
