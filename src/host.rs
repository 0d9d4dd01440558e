//! The Rust functions that a program may call.
//!
//! The machine hands over base values only. So a function that takes lists gets them as a row of *tokens*, which
//! `%host-send` in the prelude writes, and its result goes back as an array of tokens, which `%host-receive` reads:
//!
//! | Value | Tokens |
//! |---|---|
//! | `()` | `0` |
//! | `(:: head tail)` | `1`, those of `head`, those of `tail` |
//! | a base value | the value, `2` |
//!
//! A row is read from its end, with a stack of the values that are complete.

use std::sync::Arc;

use kvm_bytecode::Constant;
use kvm_compiler::{HostSignature, LIST_CALL};
use kvm_vm::Reply;

use crate::Value;

const NIL: i64 = 0;
const PAIR: i64 = 1;
const BASE: i64 = 2;

type Function = dyn Fn(&[Value]) -> Result<Value, String> + Send + Sync;

/// The functions that a [`Compiler`](crate::Compiler) has been given. Of two with one name, the later wins.
#[derive(Clone, Default)]
pub struct Host(Vec<(HostSignature, Arc<Function>)>);

impl Host {
    pub fn add(&mut self, signature: HostSignature, function: Arc<Function>) {
        self.0.push((signature, function));
    }

    pub fn signatures(&self) -> Vec<HostSignature> {
        self.0.iter().map(|(signature, _)| signature.clone()).collect()
    }

    /// Answers a call from the machine.
    pub fn answer(&self, name: &str, operands: &[Constant]) -> Result<Reply, String> {
        if let (LIST_CALL, [Constant::Symbol(name), tokens @ ..]) = (name, operands) {
            let operands = from_tokens(tokens).ok_or_else(|| format!("the call of `{name}` is malformed"))?;
            let tokens = to_tokens(&self.call(name, &operands)?).map(Reply::Array);
            return tokens
                .ok_or_else(|| format!("expected base values and lists from the host function `{name}`"));
        }
        let operands: Vec<_> = operands.iter().cloned().map(Value::from_constant).collect();
        self.call(name, &operands)?.to_constant().map(Reply::Base).ok_or_else(|| {
            format!("expected a base value from the host function `{name}`; only a `list_function` may give a list")
        })
    }

    fn call(&self, name: &str, operands: &[Value]) -> Result<Value, String> {
        let known = self.0.iter().rfind(|(it, _)| it.name == name && it.operands == operands.len());
        let (_, function) = known.ok_or_else(|| format!("there is no host function `{name}`"))?;
        function(operands)
    }
}

/// Fails if the value has a part that is neither a list nor a base value.
fn to_tokens(value: &Value) -> Option<Vec<Constant>> {
    enum Next<'v> {
        Token(i64),
        Value(&'v Value),
    }
    let (mut tokens, mut pending) = (Vec::new(), vec![Next::Value(value)]);
    while let Some(next) = pending.pop() {
        match next {
            Next::Token(token) => tokens.push(token.into()),
            Next::Value(value) => match value.spine() {
                (elements, Some(base)) if elements.is_empty() => {
                    tokens.extend([base.to_constant()?, BASE.into()])
                }
                (elements, end) => {
                    pending.push(end.map_or(Next::Token(NIL), Next::Value));
                    pending.extend(
                        elements.into_iter().rev().flat_map(|it| [Next::Value(it), Next::Token(PAIR)]),
                    );
                }
            },
        }
    }
    Some(tokens)
}

/// A value that is being read from its end.
#[derive(Default)]
struct Backwards {
    /// The elements so far, the last first.
    elements: Vec<Value>,
    /// What follows them, unless that is `()`.
    end: Option<Value>,
}

impl Backwards {
    fn finish(self) -> Value {
        match self.end {
            None => Value::list(self.elements.into_iter().rev()),
            Some(base) if self.elements.is_empty() => base,
            Some(end) => Value::Dotted(self.elements.into_iter().rev().chain([end]).collect()),
        }
    }
}

/// The values in a row of tokens. Only bytecode that was not compiled from source can make this fail.
fn from_tokens(tokens: &[Constant]) -> Option<Vec<Value>> {
    let mut tokens = tokens.iter().rev().cloned().map(Value::from_constant);
    let mut stack: Vec<Backwards> = Vec::new();
    while let Some(token) = tokens.next() {
        match token {
            Value::Integer(NIL) => stack.push(Backwards::default()),
            Value::Integer(BASE) => stack.push(Backwards { elements: Vec::new(), end: Some(tokens.next()?) }),
            Value::Integer(PAIR) => {
                let head = stack.pop()?.finish();
                stack.last_mut()?.elements.push(head);
            }
            _ => return None,
        }
    }
    Some(stack.into_iter().rev().map(Backwards::finish).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_malformed_row_is_refused() {
        for row in [&[PAIR][..], &[PAIR, NIL], &[BASE], &[7]] {
            assert_eq!(from_tokens(&row.iter().map(|&it| it.into()).collect::<Vec<_>>()), None);
        }
    }
}
