//! The method of Sestoft's 1988 report: a grammar that derives every definition-use path of a program (its
//! section 4.4), interference on that grammar (3.2), and grouping by colouring (3.3).

use std::collections::BTreeMap;

use kvm_bytecode::h::Expression;
use kvm_bytecode::{BinderId, Code};
use rustc_hash::FxHashMap;

use super::closures::{Closures, Variables};
use super::grouping::{first_fit, merge_if};
use crate::thesis::analysis::{Budget, OverBudget};

/// A part of a right-hand side. Each expression is a nonterminal.
#[derive(Clone, Copy)]
enum Symbol {
    /// ↑x.
    Use(BinderId),
    Nonterminal(Code),
    /// `<↓x₁ … ↓xₘ N[argument] δ ◊ N[body]>`, for the function with this place.
    Call {
        function: usize,
        argument: Code,
    },
}

/// The pairs (x, y) such that defining x may destroy a y that is still needed, each with a place where it may.
pub type Interference = BTreeMap<(BinderId, BinderId), Code>;

/// The number of each variable's group.
type Grouping = BTreeMap<BinderId, usize>;

pub struct Grammar<'g> {
    closures: &'g Closures<'g>,
    /// The right-hand sides of each nonterminal that can be reached.
    rules: BTreeMap<Code, Vec<Vec<Symbol>>>,
    /// The variables that each nonterminal may use outside any call's body.
    uses: Table,
}

type Table = FxHashMap<Code, Variables>;

fn lookup(table: &Table, code: Code) -> Variables {
    table.get(&code).cloned().unwrap_or_default()
}

impl<'g> Grammar<'g> {
    pub fn of(closures: &'g Closures<'g>, budget: &mut Budget) -> Result<Self, OverBudget> {
        let (program, mut rules) = (closures.program, BTreeMap::new());
        let mut pending = vec![program.goal];
        while let Some(code) = pending.pop() {
            if rules.contains_key(&code) {
                continue;
            }
            let (expression, sequence) = (program.expression(code), |parts: &[Code]| {
                parts.iter().map(|&it| Symbol::Nonterminal(it)).collect()
            });
            pending.extend(expression.parts());
            let sides: Vec<Vec<_>> = match expression {
                Expression::If([condition, branches @ ..]) => {
                    branches.map(|it| sequence(&[condition, it])).into()
                }
                // The first side is for a partial application, and for one that fails.
                Expression::Apply(parts @ [operator, argument]) => {
                    let called =
                        closures.of(operator).filter_map(|it| Some((it.0, closures.body_to_run(it)?)));
                    let calls = called.map(|(function, body)| {
                        pending.push(body);
                        vec![Symbol::Nonterminal(operator), Symbol::Call { function, argument }]
                    });
                    std::iter::once(sequence(&parts)).chain(calls).collect()
                }
                Expression::Variable(_) => {
                    vec![closures.parameter(code).map(Symbol::Use).into_iter().collect()]
                }
                other => vec![sequence(other.parts())],
            };
            budget.spend(sides.len())?;
            rules.insert(code, sides);
        }
        let mut grammar = Grammar { closures, rules, uses: Table::default() };
        grammar.uses = grammar.least_table(Grammar::used, budget)?;
        Ok(grammar)
    }

    /// The least table in which each nonterminal has what each symbol of its rules has.
    fn least_table(
        &self,
        of_symbol: impl Fn(Symbol, &Table) -> Variables,
        budget: &mut Budget,
    ) -> Result<Table, OverBudget> {
        let (mut table, mut has_changed) = (Table::default(), true);
        while std::mem::take(&mut has_changed) {
            for (&code, sides) in &self.rules {
                for &symbol in sides.iter().flatten() {
                    let (found, known) = (of_symbol(symbol, &table), table.entry(code).or_default());
                    budget.spend(1 + found.len())?;
                    has_changed |= !found.is_subset(known);
                    known.extend(found);
                }
            }
        }
        Ok(table)
    }

    /// U₀.
    fn used(symbol: Symbol, uses: &Table) -> Variables {
        match symbol {
            Symbol::Use(variable) => [variable].into(),
            Symbol::Nonterminal(code) | Symbol::Call { argument: code, .. } => lookup(uses, code),
        }
    }

    /// What each place in the prelude of a call defines. A copy within a group defines nothing.
    fn prelude(
        &self,
        function: usize,
        argument: Code,
        grouping: &Grouping,
        defined: &Table,
    ) -> Vec<(BinderId, Variables)> {
        let parameters = self.closures.program.functions[function].parameters.iter();
        let mut places: Vec<_> = parameters.map(|it| (it.binder, Variables::from([it.binder]))).collect();
        if let Some((last, definitions)) = places.last_mut() {
            let source = self.closures.parameter(argument).and_then(|source| grouping.get(&source));
            definitions.retain(|_| source.is_none() || source != grouping.get(last));
            definitions.extend(lookup(defined, argument));
        }
        places
    }

    /// D.
    fn defined(&self, symbol: Symbol, grouping: &Grouping, defined: &Table) -> Variables {
        match symbol {
            Symbol::Use(_) => Variables::new(),
            Symbol::Nonterminal(code) => lookup(defined, code),
            Symbol::Call { function, argument } => {
                let prelude =
                    self.prelude(function, argument, grouping, defined).into_iter().flat_map(|it| it.1);
                prelude.chain(lookup(defined, self.closures.program.functions[function].body)).collect()
            }
        }
    }

    /// I of all the rules.
    fn interference(&self, grouping: &Grouping, budget: &mut Budget) -> Result<Interference, OverBudget> {
        let (defined, mut pairs) = (
            self.least_table(|symbol, table| self.defined(symbol, grouping, table), budget)?,
            Interference::new(),
        );
        for (&code, sides) in &self.rules {
            let mut add = |definitions: &Variables, needed: &Variables| {
                budget.spend(1 + definitions.len() * (1 + needed.len()))?;
                let found = definitions.iter().flat_map(|&x| needed.iter().map(move |&y| (x, y)));
                found.for_each(|pair| _ = pairs.entry(pair).or_insert(code));
                Ok(())
            };
            for side in sides {
                let mut earlier = Variables::new();
                for &symbol in side {
                    add(&earlier, &Grammar::used(symbol, &self.uses))?;
                    earlier.extend(self.defined(symbol, grouping, &defined));
                    let Symbol::Call { function, argument } = symbol else { continue };
                    let in_body = lookup(&self.uses, self.closures.program.functions[function].body);
                    // Each place may overwrite an earlier argument, and the enclosed ones what the last needs.
                    let (mut enclosed, mut needed) = (Variables::new(), Variables::new());
                    let prelude = self.prelude(function, argument, grouping, &defined);
                    for (place, (parameter, definitions)) in prelude.iter().enumerate() {
                        add(definitions, &needed)?;
                        needed.extend(in_body.get(parameter));
                        enclosed.extend((place + 1 < prelude.len()).then_some(parameter));
                    }
                    add(&enclosed, &lookup(&self.uses, argument))?;
                }
            }
        }
        Ok(pairs)
    }

    /// The variables y and x of each y»x.
    fn copies(&self) -> impl Iterator<Item = [BinderId; 2]> {
        self.rules.values().flatten().flatten().filter_map(|&symbol| {
            let Symbol::Call { function, argument } = symbol else { return None };
            Some([
                self.closures.parameter(argument)?,
                self.closures.program.functions[function].parameters.last()?.binder,
            ])
        })
    }

    /// Splits a group into colours within which there is no pair. The report leaves open how. This first gives
    /// one colour to the ends of each copy, which then assigns nothing, and then merges colours in order.
    fn colour(
        &self,
        group: &Variables,
        pairs: &Interference,
        budget: &mut Budget,
    ) -> Result<Vec<Variables>, OverBudget> {
        let mut colours: Vec<_> =
            group.iter().filter(|&&x| !pairs.contains_key(&(x, x))).map(|&x| Variables::from([x])).collect();
        let is_apart = |x, y| !pairs.contains_key(&(x, y)) && !pairs.contains_key(&(y, x));
        let fit =
            |one: &Variables, other: &Variables| one.iter().all(|&x| other.iter().all(|&y| is_apart(x, y)));
        let mut merge = |colours: &mut [Variables], places| merge_if(colours, places, budget, fit).map(drop);
        for ends in self.copies().filter(|ends| ends.iter().all(|end| group.contains(end))) {
            if let [Some(first), Some(second)] =
                ends.map(|end| colours.iter().position(|colour| colour.contains(&end)))
            {
                merge(&mut colours, [first.min(second), first.max(second)])?;
            }
        }
        first_fit(&mut colours, merge)?;
        colours.retain(|colour| !colour.is_empty());
        Ok(colours)
    }

    /// Algorithm 3.3-1: starts with one group, and splits it until no pair lies within a group.
    pub fn group(&self, budget: &mut Budget) -> Result<(Vec<Variables>, Interference), OverBudget> {
        let mut groups = vec![self.closures.program.parameters().map(|it| it.binder).collect::<Variables>()];
        loop {
            let grouping =
                groups.iter().zip(0..).flat_map(|(group, number)| group.iter().map(move |&it| (it, number)));
            let (pairs, mut split) = (self.interference(&grouping.collect(), budget)?, Vec::new());
            for group in &groups {
                budget.spend(self.rules.len() / 8)?;
                split.extend(self.colour(group, &pairs, budget)?);
            }
            if split == groups {
                return Ok((groups, pairs));
            }
            groups = split;
        }
    }
}
