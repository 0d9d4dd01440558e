//! A system of equations over usage intervals, and its least solution.
//!
//! Every operation is monotonic, and an interval can grow only four times, so a worklist solves the
//! system in time linear in its size.

use super::interval::{UsageCount, UsageInterval};

/// A term of the system. The first nine are the constants, so a term that comes out constant needs no equation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Term(u32);

const COUNTS: [UsageCount; 3] = [UsageCount::Zero, UsageCount::One, UsageCount::Many];

impl Term {
    pub const NEVER: Term = Term::constant(UsageInterval::NEVER);
    pub const ONCE: Term = Term::constant(UsageInterval::ONCE);
    pub const AT_MOST_ONCE: Term = Term::constant(UsageInterval::AT_MOST_ONCE);
    pub const ANY: Term = Term::constant(UsageInterval::ANY);

    pub const fn constant(value: UsageInterval) -> Term {
        Term(3 * value.lower as u32 + value.upper as u32)
    }

    fn as_constant(self) -> Option<UsageInterval> {
        let number = self.0 as usize;
        Some(UsageInterval::new(*COUNTS.get(number / 3)?, COUNTS[number % 3]))
    }
}

#[derive(Clone, Copy)]
enum Operation {
    /// The join of its first value and all that [`Equations::include`] adds.
    Join,
    Sum(Term, Term),
    Product(Term, Term),
    /// The operand, with its lower bound raised to One.
    AtLeastOnce(Term),
}

pub struct Equations {
    operations: Vec<Operation>,
    values: Vec<UsageInterval>,
    /// Pairs of a term and a term that depends on it.
    dependencies: Vec<(u32, u32)>,
}

impl Equations {
    pub fn new() -> Equations {
        let values: Vec<_> = (0..).map_while(|number| Term(number).as_constant()).collect();
        Equations { operations: vec![Operation::Join; values.len()], values, dependencies: Vec::new() }
    }

    fn term(&mut self, operation: Operation, operands: &[Term]) -> Term {
        let term = Term(self.values.len() as u32);
        self.operations.push(operation);
        self.values.push(UsageInterval::EMPTY);
        self.dependencies.extend(operands.iter().map(|operand| (operand.0, term.0)));
        term
    }

    /// An unknown, which is the least interval that includes what it must.
    pub fn unknown(&mut self) -> Term {
        self.term(Operation::Join, &[])
    }

    /// Requires `unknown ⊒ part`.
    pub fn include(&mut self, unknown: Term, part: Term) {
        match part.as_constant() {
            Some(value) => self.values[unknown.0 as usize] = self.values[unknown.0 as usize].join(value),
            None => self.dependencies.push((part.0, unknown.0)),
        }
    }

    pub fn join(&mut self, left: Term, right: Term) -> Term {
        match (left, right) {
            _ if left == right => left,
            (Term::ANY, _) | (_, Term::ANY) => Term::ANY,
            _ if let Some((left, right)) = left.as_constant().zip(right.as_constant()) => {
                Term::constant(left.join(right))
            }
            _ => self.term(Operation::Join, &[left, right]),
        }
    }

    pub fn sum(&mut self, left: Term, right: Term) -> Term {
        match (left, right) {
            (Term::NEVER, other) | (other, Term::NEVER) => other,
            _ if let Some((left, right)) = left.as_constant().zip(right.as_constant()) => {
                Term::constant(left + right)
            }
            _ => self.term(Operation::Sum(left, right), &[left, right]),
        }
    }

    pub fn product(&mut self, left: Term, right: Term) -> Term {
        match (left, right) {
            (Term::ONCE, other) | (other, Term::ONCE) => other,
            (Term::NEVER, _) | (_, Term::NEVER) => Term::NEVER,
            _ if let Some((left, right)) = left.as_constant().zip(right.as_constant()) => {
                Term::constant(left * right)
            }
            _ => self.term(Operation::Product(left, right), &[left, right]),
        }
    }

    pub fn at_least_once(&mut self, operand: Term) -> Term {
        self.term(Operation::AtLeastOnce(operand), &[operand])
    }

    pub fn solve(mut self) -> Solution {
        // The dependents of term t are `dependents[starts[t]..starts[t + 1]]`.
        let mut starts = vec![0_u32; self.values.len() + 1];
        self.dependencies.iter().for_each(|&(term, _)| starts[term as usize] += 1);
        (1..starts.len()).for_each(|term| starts[term] += starts[term - 1]);
        let mut dependents = vec![0; self.dependencies.len()];
        for (term, dependent) in std::mem::take(&mut self.dependencies) {
            starts[term as usize] -= 1;
            dependents[starts[term as usize] as usize] = dependent;
        }

        // Each term has its turn, in order. One that grows after its turn gets another at once.
        let mut worklist = Vec::new();
        for turn in 0..self.values.len() {
            worklist.push(turn);
            while let Some(changed) = worklist.pop() {
                for &dependent in &dependents[starts[changed] as usize..starts[changed + 1] as usize] {
                    if self.grow(dependent as usize, changed) && dependent as usize <= turn {
                        worklist.push(dependent as usize);
                    }
                }
            }
        }
        Solution(self.values)
    }

    /// Takes into a term what one that it depends on has now. It says whether the term has grown.
    fn grow(&mut self, term: usize, changed: usize) -> bool {
        let value = |term: Term| self.values[term.0 as usize];
        let found = match self.operations[term] {
            Operation::Join => self.values[changed],
            Operation::Sum(left, right) => value(left) + value(right),
            Operation::Product(left, right) => value(left) * value(right),
            Operation::AtLeastOnce(operand) => {
                UsageInterval { lower: value(operand).lower.max(UsageCount::One), ..value(operand) }
            }
        };
        let grown = self.values[term].join(found);
        std::mem::replace(&mut self.values[term], grown) != grown
    }
}

pub struct Solution(Vec<UsageInterval>);

impl Solution {
    pub fn of(&self, term: Term) -> UsageInterval {
        self.0[term.0 as usize]
    }
}
