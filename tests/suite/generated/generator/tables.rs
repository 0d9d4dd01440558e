//! The forms that make and read records and vectors.

use std::rc::Rc;

use super::Type::{self, Integer};
use super::{Generator, function, list};

fn vector_of(element: &Type) -> Type {
    Type::Vector(Rc::new(element.clone()))
}

fn record_of(item: &Type) -> Type {
    Type::Record(Rc::new(item.clone()))
}

impl Generator<'_> {
    pub(super) fn vector(&mut self, element: &Type, depth: usize) -> String {
        let other = self.kind(0, false);
        match if depth == 0 { 0 } else { self.below(4) } {
            0 => self.call("vector", &[element; 3], depth),
            1 => self.call("build-vector 3", &[&function(&[&Integer], element)], depth),
            2 => self.call("vector-map", &[&function(&[&other], element), &vector_of(&other)], depth),
            // Each element but the first may use the one before it.
            _ => self.scoped(|this| {
                let (table, first, index) = (this.name(), this.expression(element, depth), this.bind(&Integer));
                this.scope.push((format!("(vector-ref {table} (- {index} 1))"), element.clone()));
                let later = this.expression(element, depth);
                format!("(letrec ({table} = (build-vector 3 (lam {index} (if (= {index} 0) {first} {later})))) in {table})")
            }),
        }
    }

    pub(super) fn record(&mut self, item: &Type, depth: usize) -> String {
        match self.below(if depth == 0 { 2 } else { 5 }) {
            0 => self.call("Lazy", &[item, &Integer], depth),
            1 => self.call("Eager", &[&Integer, item], depth),
            choice => {
                let old = self.expression(&record_of(item), depth);
                let new = [self.call("item =", &[item], depth), self.call("count =", &[&Integer], depth)];
                format!("(with {old} {})", [&new[..1], &new[1..], &new[..]][choice - 2].join(" "))
            }
        }
    }

    /// A form that takes a value of the type out of a record or a vector.
    pub(super) fn look_up(&mut self, kind: &Type, depth: usize) -> String {
        let other = self.kind(0, false);
        match (kind, self.below(4)) {
            (Integer, 0) => self.call(".count", &[&record_of(&other)], depth),
            (Type::List(element), 0) => self.call("vector->list", &[&vector_of(element)], depth),
            (Type::List(element), 1) => self.call("each .item", &[&list(&record_of(element))], depth),
            (Type::Text, 0) => self.call("show", &[&vector_of(&other)], depth),
            (Integer, 1) => format!("(string-length {})", self.call("show", &[&vector_of(&other)], depth)),
            (_, 0 | 1) => self.call(".item", &[&record_of(kind)], depth),
            _ => {
                let (vector, index) =
                    (self.expression(&vector_of(kind), depth), self.expression(&Integer, depth.min(1)));
                format!("(vector-ref {vector} (modulo {index} 3))")
            }
        }
    }
}
