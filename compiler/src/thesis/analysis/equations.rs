//! A system of equations over usage intervals, and its least solution.
//!
//! Every operation is monotonic, and an interval can grow only four times, so a worklist solves the
//! system in time linear in its size.

use super::interval::{UsageCount, UsageInterval};

/// A term of the system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Term(u32);

#[derive(Clone, Copy)]
enum Operation {
    /// The join of its first value and all that [`Equations::include`] adds.
    Join,
    Sum(Term, Term),
    Product(Term, Term),
    /// The operand, with its lower bound raised to One.
    AtLeastOnce(Term),
}

#[derive(Default)]
pub struct Equations {
    operations: Vec<Operation>,
    values: Vec<UsageInterval>,
    /// Pairs of a term and a term that depends on it.
    dependencies: Vec<(u32, u32)>,
}

impl Equations {
    fn term(&mut self, operation: Operation, operands: &[Term]) -> Term {
        let term = Term(self.values.len() as u32);
        self.operations.push(operation);
        self.values.push(UsageInterval::EMPTY);
        operands.iter().for_each(|&operand| self.include(term, operand));
        term
    }

    /// An unknown, which is the least interval that includes what it must.
    pub fn unknown(&mut self) -> Term {
        self.term(Operation::Join, &[])
    }

    pub fn constant(&mut self, value: UsageInterval) -> Term {
        let term = self.unknown();
        self.values[term.0 as usize] = value;
        term
    }

    /// Requires `unknown ⊒ part`.
    pub fn include(&mut self, unknown: Term, part: Term) {
        self.dependencies.push((part.0, unknown.0));
    }

    pub fn join(&mut self, left: Term, right: Term) -> Term {
        self.term(Operation::Join, &[left, right])
    }

    pub fn sum(&mut self, left: Term, right: Term) -> Term {
        self.term(Operation::Sum(left, right), &[left, right])
    }

    pub fn product(&mut self, left: Term, right: Term) -> Term {
        self.term(Operation::Product(left, right), &[left, right])
    }

    pub fn at_least_once(&mut self, operand: Term) -> Term {
        self.term(Operation::AtLeastOnce(operand), &[operand])
    }

    pub fn solve(mut self) -> Solution {
        // The dependents of term t are `dependents[starts[t]..starts[t + 1]]`.
        let mut starts = vec![0; self.values.len() + 1];
        self.dependencies.iter().for_each(|&(term, _)| starts[term as usize] += 1);
        (1..starts.len()).for_each(|term| starts[term] += starts[term - 1]);
        let mut dependents = vec![0; self.dependencies.len()];
        for &(term, dependent) in &self.dependencies {
            starts[term as usize] -= 1;
            dependents[starts[term as usize]] = dependent as usize;
        }

        let mut worklist: Vec<usize> = (0..self.values.len()).rev().collect();
        while let Some(changed) = worklist.pop() {
            for &dependent in &dependents[starts[changed]..starts[changed + 1]] {
                let value = |term: Term| self.values[term.0 as usize];
                let found = match self.operations[dependent] {
                    Operation::Join => self.values[changed],
                    Operation::Sum(left, right) => value(left) + value(right),
                    Operation::Product(left, right) => value(left) * value(right),
                    Operation::AtLeastOnce(operand) => {
                        UsageInterval { lower: value(operand).lower.max(UsageCount::One), ..value(operand) }
                    }
                };
                let grown = self.values[dependent].join(found);
                if std::mem::replace(&mut self.values[dependent], grown) != grown {
                    worklist.push(dependent);
                }
            }
        }
        Solution(self.values)
    }
}

pub struct Solution(Vec<UsageInterval>);

impl Solution {
    pub fn of(&self, term: Term) -> UsageInterval {
        self.0[term.0 as usize]
    }
}
