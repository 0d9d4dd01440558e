//! The parts of a compound [`Value`].

use std::fmt;

use kvm_bytecode::deeper;

use super::Value;

/// A `Vec<Value>` that can be dropped, cloned, compared and shown however deeply it nests.
#[derive(Default, Eq)]
pub struct Values(Vec<Value>);

impl Drop for Values {
    fn drop(&mut self) {
        while let Some(mut value) = self.0.pop() {
            if let Value::List(parts) | Value::Array(parts) | Value::Dotted(parts) | Value::Data(_, parts) =
                &mut value
            {
                self.0.append(&mut parts.0);
            }
        }
    }
}

impl Clone for Values {
    fn clone(&self) -> Values {
        deeper(|| Values(self.0.clone()))
    }
}

impl PartialEq for Values {
    fn eq(&self, other: &Values) -> bool {
        deeper(|| self.0 == other.0)
    }
}

impl fmt::Debug for Values {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        deeper(|| write!(f, "{:?}", self.0))
    }
}

impl std::ops::Deref for Values {
    type Target = [Value];

    fn deref(&self) -> &[Value] {
        &self.0
    }
}

impl<T: Into<Value>> FromIterator<T> for Values {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Values {
        Values(items.into_iter().map(T::into).collect())
    }
}

impl IntoIterator for Values {
    type Item = Value;
    type IntoIter = std::vec::IntoIter<Value>;

    fn into_iter(mut self) -> Self::IntoIter {
        std::mem::take(&mut self.0).into_iter()
    }
}

impl<'v> IntoIterator for &'v Values {
    type Item = &'v Value;
    type IntoIter = std::slice::Iter<'v, Value>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}
