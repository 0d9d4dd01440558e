//! Closure analysis for H (section 7.2.5 of the thesis, and 4.3 of the 1988 report), and capture (7.3.3).

use std::collections::BTreeSet;

use kvm_bytecode::h::{Expression, Program};
use kvm_bytecode::{BinderId, Code, deeper};

use crate::thesis::analysis::{Budget, OverBudget};

/// The abstract closure (f, m): a function, by its place in the program, with m of its arguments.
pub type Closure = (usize, usize);

pub type Variables = BTreeSet<BinderId>;

/// The closures that may be, or be inside, the value of each expression and each name.
pub struct Closures<'p> {
    pub program: &'p Program<'p>,
    of_code: Vec<BTreeSet<Closure>>,
    of_binder: Vec<BTreeSet<Closure>>,
    is_parameter: Vec<bool>,
}

impl<'p> Closures<'p> {
    pub fn solve(program: &'p Program<'p>, budget: &mut Budget) -> Result<Self, OverBudget> {
        let (nodes, binders) = (program.module.nodes.len(), program.module.binders.len());
        let mut closures = Closures {
            program,
            of_code: vec![BTreeSet::new(); nodes],
            of_binder: vec![BTreeSet::new(); binders],
            is_parameter: vec![false; binders],
        };
        program.parameters().for_each(|parameter| closures.is_parameter[parameter.binder.index()] = true);
        for (place, function) in program.functions.iter().enumerate() {
            closures.of_binder[function.binder.index()].insert((place, 0));
        }
        let mut size = None;
        while size.replace(closures.size()) != size {
            program.bodies().try_for_each(|body| closures.flow(body, budget))?;
        }
        Ok(closures)
    }

    fn size(&self) -> usize {
        self.of_code.iter().chain(&self.of_binder).map(BTreeSet::len).sum()
    }

    fn flow(&mut self, code: Code, budget: &mut Budget) -> Result<(), OverBudget> {
        let expression = self.program.expression(code);
        expression.parts().iter().try_for_each(|&part| deeper(|| self.flow(part, budget)))?;
        let union = |parts: &[Code]| parts.iter().flat_map(|&part| self.of(part)).collect();
        let found = match expression {
            Expression::Variable(binder) | Expression::Function(binder) => {
                self.of_binder[binder.index()].clone()
            }
            Expression::If([_, branches @ ..]) => union(&branches),
            Expression::Basic(basic, operands) if basic.takes_out() || basic.keeps(1) => union(&operands),
            Expression::Let(binder, [value, body]) | Expression::Filter(binder, [value, body]) => {
                self.of_binder[binder.index()].extend(&self.of_code[value.index()]);
                self.of(body).collect()
            }
            Expression::Basic(..) | Expression::Constant(_) => BTreeSet::new(),
            Expression::Apply([function, argument]) => {
                let mut results = BTreeSet::new();
                for &closure @ (place, given) in &self.of_code[function.index()] {
                    let (parameter, passed) = (self.next_parameter(closure), &self.of_code[argument.index()]);
                    self.of_binder[parameter.index()].extend(passed);
                    match self.body_to_run(closure) {
                        Some(body) => results.extend(self.of(body)),
                        None => results.extend([(place, given + 1)]),
                    }
                    budget.spend(passed.len() + results.len())?;
                }
                results
            }
        };
        budget.spend(1 + found.len())?;
        self.of_code[code.index()] = found;
        Ok(())
    }

    /// ca.
    pub fn of(&self, code: Code) -> impl Iterator<Item = Closure> {
        self.of_code[code.index()].iter().copied()
    }

    /// The parameter that an application of the closure makes an instance of.
    pub fn next_parameter(&self, (place, given): Closure) -> BinderId {
        self.program.functions[place].parameters[given].binder
    }

    /// The function's body, if one more argument makes the application full.
    pub fn body_to_run(&self, (place, given): Closure) -> Option<Code> {
        let function = &self.program.functions[place];
        (given + 1 == function.parameters.len()).then_some(function.body)
    }

    /// The parameter that the expression is, if it is one. As an argument, it is then copied.
    pub fn parameter(&self, code: Code) -> Option<BinderId> {
        match self.program.expression(code) {
            Expression::Variable(binder) if self.is_parameter[binder.index()] => Some(binder),
            _ => None,
        }
    }

    /// Whether a closure in the value may hold an argument.
    pub fn may_capture(&self, code: Code) -> bool {
        self.of(code).any(|(_, given)| given > 0)
    }

    /// ccl: the parameters, with all that is captured in their values and in those of some expressions.
    pub fn capture_closure(
        &self,
        parameters: &Variables,
        values: impl Iterator<Item = Code>,
        budget: &mut Budget,
    ) -> Result<Variables, OverBudget> {
        let mut found = parameters.clone();
        let held = parameters.iter().flat_map(|parameter| &self.of_binder[parameter.index()]).copied();
        let mut pending: Vec<_> = values.flat_map(|value| self.of(value)).chain(held).collect();
        budget.spend(found.len())?;
        while let Some((place, given)) = pending.pop() {
            budget.spend(1 + given)?;
            for parameter in &self.program.functions[place].parameters[..given] {
                if found.insert(parameter.binder) {
                    pending.extend(&self.of_binder[parameter.binder.index()]);
                }
            }
        }
        Ok(found)
    }
}
