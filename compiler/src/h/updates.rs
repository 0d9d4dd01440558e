//! The static destructive effect analysis (section 2.5 of Yung's thesis): which updates are always in place.
//!
//! Each value is traced to its *origins*. An update may overwrite its operand if, at that time, no variable with one of
//! the same origins has a later use, no such operand waits, nothing has been stored that has one, and each call of the
//! function may likewise give away the parameters among them. The thesis has no rule for the second and the third.

use std::collections::{BTreeMap, BTreeSet};

use kvm_bytecode::h::{Basic, Expression, LastUses, Program};
use kvm_bytecode::{BinderId, Code, Instruction, Module, Primitive, deeper};
use rustc_hash::FxHashMap;

use super::term::spine;
use crate::thesis::analysis::{Budget, OverBudget};

/// What may still need the old value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    /// This use of a variable.
    LaterUse(Code),
    /// This operand, which has been evaluated and waits.
    Waiting(Code),
    /// A list, a map or a partial application, which this expression fills or empties.
    Held(Code),
    /// An unknown caller, as this expression uses the function as a value.
    Caller(Code),
}

/// Each update, with what makes it a copy.
pub type Verdicts = BTreeMap<Code, Option<Need>>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Origin {
    Parameter(BinderId),
    /// What this expression has made.
    New(Code),
    /// What this expression has got from something that may still hold it.
    Held(Code),
}

type Origins = BTreeSet<Origin>;

/// What a call does with aggregates.
#[derive(Clone, Default, PartialEq)]
struct Summary {
    /// The parameters that may be the result.
    returned: BTreeSet<BinderId>,
    returns_new: bool,
    returns_held: bool,
    stored: BTreeSet<BinderId>,
}

/// What may be given an aggregate to overwrite.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Taker {
    Update(Code),
    Parameter(BinderId),
}

/// One place where a taker gets a value.
struct Gift {
    taker: Taker,
    /// What needs the value within the body.
    need: Option<Need>,
    origins: Origins,
}

pub fn analyse(program: &Program) -> Result<Verdicts, OverBudget> {
    let is_update =
        |(code, it)| matches!(it, Expression::Basic(basic, _) if basic.is_update()).then_some(code);
    let updates: Vec<_> = program.expressions().filter_map(is_update).collect();
    if updates.is_empty() {
        return Ok(Verdicts::new());
    }
    let mut analysis = Analysis {
        program,
        last_uses: LastUses::of(program),
        places: program.functions.iter().map(|it| it.binder).zip(0..).collect(),
        summaries: vec![Summary::default(); program.functions.len() + 1],
        budget: Budget::for_size(program.module.nodes.len()),
    };
    let needs = spread(analysis.gifts()?);
    Ok(updates.into_iter().map(|code| (code, needs.get(&Taker::Update(code)).copied())).collect())
}

/// Marks the updates that are in place, in a copy of the program's module.
pub fn transform(program: &Program, verdicts: &Verdicts, module: &mut Module) {
    for (code, expression) in program.expressions() {
        let Expression::Basic(basic, operands) = expression else { continue };
        module.nodes[code.index()].instruction = match (basic.instruction(&operands), verdicts.get(&code)) {
            (Instruction::Agg(name, operands), Some(None)) => Instruction::AggInPlace(name, operands),
            (Instruction::Bas(_, operands), Some(None)) => Instruction::Bas(Primitive::Overwrite, operands),
            (plain, _) => plain,
        };
    }
}

/// The takers that may get a value which is still needed: in the body that gives it, or in a caller of that.
fn spread(gifts: Vec<Gift>) -> FxHashMap<Taker, Need> {
    let mut passed_to: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for gift in &gifts {
        gift.origins.iter().for_each(|&origin| passed_to.entry(origin).or_default().push(gift.taker));
    }
    let mut pending: std::collections::VecDeque<_> =
        gifts.iter().filter_map(|it| Some((it.taker, it.need?))).collect();
    let mut needs = FxHashMap::default();
    while let Some((taker, need)) = pending.pop_front() {
        needs.entry(taker).or_insert(need);
        if let Taker::Parameter(parameter) = taker {
            pending.extend(
                passed_to.remove(&Origin::Parameter(parameter)).into_iter().flatten().map(|it| (it, need)),
            );
        }
    }
    needs
}

struct Analysis<'p> {
    program: &'p Program<'p>,
    last_uses: LastUses,
    /// The place of each function.
    places: FxHashMap<BinderId, usize>,
    summaries: Vec<Summary>,
    budget: Budget,
}

/// What is known at some point of one body.
#[derive(Default)]
struct Body {
    variables: FxHashMap<BinderId, Origins>,
    /// The same, the other way round.
    aliases: FxHashMap<Origin, Vec<BinderId>>,
    /// The operands that wait, by their origins.
    waiting: FxHashMap<Origin, Vec<Code>>,
    /// The expressions that have put it in a list, a map or a partial application.
    stores: FxHashMap<Origin, Vec<Code>>,
    gifts: Vec<Gift>,
    callees: Vec<usize>,
}

impl Body {
    fn define(&mut self, variable: BinderId, origins: Origins) {
        origins.iter().for_each(|&origin| self.aliases.entry(origin).or_default().push(variable));
        self.variables.insert(variable, origins);
    }

    fn store(&mut self, origins: &Origins, code: Code) {
        origins.iter().for_each(|&origin| self.stores.entry(origin).or_default().push(code));
    }

    /// Ends the wait of the latest operands.
    fn consume(&mut self, operands: &[(Code, Origins)]) {
        operands
            .iter()
            .flat_map(|it| &it.1)
            .for_each(|origin| _ = self.waiting.get_mut(origin).and_then(Vec::pop));
    }
}

impl Analysis<'_> {
    /// Those of all bodies, once the summaries have reached their least fixed point.
    fn gifts(&mut self) -> Result<Vec<Gift>, OverBudget> {
        let bodies: Vec<_> = self.program.bodies().collect();
        let (mut gifts, mut callers) = (BTreeMap::new(), vec![BTreeSet::new(); bodies.len()]);
        let mut pending: BTreeSet<_> = (0..bodies.len()).collect();
        while let Some(place) = pending.pop_first() {
            let mut body = Body::default();
            for parameter in self.program.functions.get(place).into_iter().flat_map(|it| &it.parameters) {
                body.define(parameter.binder, [Origin::Parameter(parameter.binder)].into());
            }
            let results = self.origins(bodies[place], &mut body)?;
            body.callees.iter().for_each(|&callee| _ = callers[callee].insert(place));
            if self.extend_summary(place, &results, &body) {
                pending.extend(&callers[place]);
            }
            gifts.insert(place, body.gifts);
        }
        Ok(gifts.into_values().flatten().collect())
    }

    /// Says whether it has grown.
    fn extend_summary(&mut self, place: usize, results: &Origins, body: &Body) -> bool {
        let (before, summary) = (self.summaries[place].clone(), &mut self.summaries[place]);
        for origin in results {
            match *origin {
                Origin::Parameter(parameter) => _ = summary.returned.insert(parameter),
                Origin::New(_) if !body.stores.contains_key(origin) => summary.returns_new = true,
                _ => summary.returns_held = true,
            }
        }
        let parameter = |origin: &Origin| if let Origin::Parameter(it) = *origin { Some(it) } else { None };
        summary.stored.extend(body.stores.keys().filter_map(parameter));
        *summary != before
    }

    fn origins(&mut self, code: Code, body: &mut Body) -> Result<Origins, OverBudget> {
        let origins = deeper(|| {
            Ok(match self.program.expression(code) {
                Expression::Variable(variable) => body.variables.get(&variable).cloned().unwrap_or_default(),
                Expression::Constant(_) => Origins::new(),
                Expression::Function(name) => {
                    let parameters = self.program.functions[self.places[&name]].parameters.iter();
                    let need = Some(Need::Caller(code));
                    body.gifts.extend(parameters.map(|it| Gift {
                        taker: Taker::Parameter(it.binder),
                        need,
                        origins: Origins::new(),
                    }));
                    Origins::new()
                }
                Expression::If([condition, consequent, alternative]) => {
                    self.origins(condition, body)?;
                    &self.origins(consequent, body)? | &self.origins(alternative, body)?
                }
                Expression::Let(variable, [value, scope]) | Expression::Filter(variable, [value, scope]) => {
                    let origins = self.origins(value, body)?;
                    body.define(variable, origins);
                    self.origins(scope, body)?
                }
                Expression::Basic(basic, operands) => self.basic(code, basic, operands, body)?,
                Expression::Apply(_) => self.application(code, body)?,
            })
        })?;
        self.budget.spend(1 + origins.len())?;
        Ok(origins)
    }

    /// Evaluates operands, and leaves them waiting.
    fn operands(
        &mut self,
        codes: impl IntoIterator<Item = Code>,
        body: &mut Body,
    ) -> Result<Vec<(Code, Origins)>, OverBudget> {
        let evaluate = |code| {
            let origins = self.origins(code, body)?;
            origins.iter().for_each(|&origin| body.waiting.entry(origin).or_default().push(code));
            Ok((code, origins))
        };
        codes.into_iter().map(evaluate).collect()
    }

    fn basic(
        &mut self,
        code: Code,
        basic: Basic,
        operands: Vec<Code>,
        body: &mut Body,
    ) -> Result<Origins, OverBudget> {
        let operands = self.operands(operands, body)?;
        if let Some(aggregate) = operands.last().filter(|_| basic.is_update()) {
            self.give(Taker::Update(code), aggregate, code, body)?;
        }
        body.consume(&operands);
        (0..operands.len()).filter(|&it| basic.keeps(it)).for_each(|it| body.store(&operands[it].1, code));
        Ok(match basic {
            _ if basic.takes_out() => [Origin::Held(code)].into(),
            // Only bytecode can have this, which gives back its operand.
            Basic::Primitive(Primitive::Initialize) => operands[2].1.clone(),
            Basic::Aggregate(_) | Basic::Primitive(Primitive::Array | Primitive::Update) => {
                [Origin::New(code)].into()
            }
            _ => Origins::new(),
        })
    }

    fn application(&mut self, code: Code, body: &mut Body) -> Result<Origins, OverBudget> {
        let (head, applications) = spine(self.program, code);
        let (mut result, rest) = match self.program.expression(head) {
            Expression::Function(name)
                if let place = self.places[&name]
                    && let Some((own, rest)) =
                        applications.split_at_checked(self.program.functions[place].parameters.len()) =>
            {
                (self.call(place, own, body)?, rest)
            }
            _ => (self.origins(head, body)?, &applications[..]),
        };
        for &[application, argument] in rest {
            let origins = self.origins(argument, body)?;
            body.store(&origins, application);
            result = [Origin::Held(application)].into();
        }
        Ok(result)
    }

    fn call(
        &mut self,
        callee: usize,
        applications: &[[Code; 2]],
        body: &mut Body,
    ) -> Result<Origins, OverBudget> {
        let [code, _] = applications[applications.len() - 1];
        let arguments = self.operands(applications.iter().map(|it| it[1]), body)?;
        let (summary, mut result) = (self.summaries[callee].clone(), Origins::new());
        for (parameter, argument) in self.program.functions[callee].parameters.iter().zip(&arguments) {
            self.give(Taker::Parameter(parameter.binder), argument, code, body)?;
            if summary.stored.contains(&parameter.binder) {
                body.store(&argument.1, code);
            }
            if summary.returned.contains(&parameter.binder) {
                result.extend(&argument.1);
            }
        }
        body.consume(&arguments);
        body.callees.push(callee);
        result.extend(summary.returns_new.then_some(Origin::New(code)));
        result.extend(summary.returns_held.then_some(Origin::Held(code)));
        Ok(result)
    }

    /// Notes that the expression `now` hands one of its operands to a taker.
    fn give(
        &mut self,
        taker: Taker,
        (operand, origins): &(Code, Origins),
        now: Code,
        body: &mut Body,
    ) -> Result<(), OverBudget> {
        let (uses, mut need) = (&self.last_uses, None);
        for origin in origins {
            let aliases = body.aliases.get(origin).map_or(&[][..], Vec::as_slice);
            let [waiting, stores] =
                [&body.waiting, &body.stores].map(|it| it.get(origin).map_or(&[][..], Vec::as_slice));
            self.budget.spend(1 + aliases.len() + stores.len())?;
            need = need
                .or_else(|| aliases.iter().find_map(|&it| uses.later_use(it, now)).map(Need::LaterUse))
                .or_else(|| waiting.iter().copied().find(|it| it != operand).map(Need::Waiting))
                .or_else(|| {
                    stores.iter().copied().find(|&it| uses.stamp(it) < uses.stamp(now)).map(Need::Held)
                })
                .or(if let Origin::Held(code) = *origin { Some(Need::Held(code)) } else { None });
        }
        body.gifts.push(Gift { taker, need, origins: origins.clone() });
        Ok(())
    }
}
