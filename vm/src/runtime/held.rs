//! Roots that belong to no interpreter: a stack of values that the printer or a host is working on, and
//! the values behind a host's handles.

use slotmap::SlotMap;

use crate::heap::{Collector, Root, Roots, Value};

slotmap::new_key_type! {
    /// Names a value across collections.
    pub struct Key;
}

/// So many at the top of the stack may stay young, as the tail of the list being printed should.
const RECENT: usize = 16;

#[derive(Default)]
pub struct Held {
    stack: Vec<Value>,
    /// So many at the bottom are promoted and unchanged since.
    settled: usize,
    named: SlotMap<Key, Value>,
    /// The keys made since the last collection, and those made before it. No other can be young.
    new_keys: Vec<Key>,
    aging_keys: Vec<Key>,
}

impl Held {
    pub fn push(&mut self, value: Value) {
        self.stack.push(value);
    }

    pub fn pop(&mut self) -> Value {
        let value = self.stack.pop().unwrap_or_default();
        self.settled = self.settled.min(self.stack.len());
        value
    }

    /// Empties the stack.
    pub fn clear(&mut self) {
        self.stack.clear();
        self.settled = 0;
    }

    pub fn name(&mut self, value: Value) -> Key {
        if self.new_keys.len() > 2 * self.named.len() + 64 {
            self.new_keys.retain(|&key| self.named.contains_key(key));
        }
        let key = self.named.insert(value);
        self.new_keys.push(key);
        key
    }

    pub fn get(&self, key: Key) -> Option<Value> {
        self.named.get(key).copied()
    }

    pub fn release(&mut self, key: Key) {
        self.named.remove(key);
    }
}

impl Roots for Held {
    fn promote_settled(&mut self, collector: &mut Collector) {
        let from = if collector.is_major() { 0 } else { self.settled };
        self.settled = self.stack.len().saturating_sub(RECENT).max(self.settled);
        self.stack[from..self.settled].iter_mut().for_each(|value| collector.promote(value));
        if collector.is_major() {
            self.new_keys.clear();
            self.aging_keys = self.named.keys().collect();
        }
        for key in self.aging_keys.drain(..) {
            self.named.get_mut(key).into_iter().for_each(|value| collector.promote(value));
        }
    }

    fn keep_recent(&mut self, collector: &mut Collector) {
        self.stack[self.settled..].iter_mut().for_each(|value| collector.keep(value));
        std::mem::swap(&mut self.new_keys, &mut self.aging_keys);
        for &key in &self.aging_keys {
            self.named.get_mut(key).into_iter().for_each(|value| collector.keep(value));
        }
    }

    fn list(&mut self, visit: &mut dyn FnMut(Root)) {
        visit(Root::Frame { site: None, words: self.words() });
        self.stack.iter().chain(self.named.values()).for_each(|&value| visit(Root::Value { word: 0, value }));
    }

    fn words(&self) -> usize {
        self.stack.len() + 2 * self.named.len()
    }
}
