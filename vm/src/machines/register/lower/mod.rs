//! Lowers bytecode to the [`ir`](super::ir).
//!
//! Slots are handed out as on a stack, so a variable is given one slot for its whole scope and no allocator is needed.
//! Sharing and strictness marks of the thesis's levels are ignored; only `Once` drops a marker. That a slot holds no
//! thunk is never taken from a mark: the machine's safety rests on it.

mod call;
mod choice;
mod closure;
mod cuts;
mod parameters;
mod primitive;
mod selector;
mod speculation;

use kvm_bytecode::{BinderId, Code, Form, Opcode, Verified, deeper};
use rustc_hash::{FxHashMap, FxHashSet};

use self::parameters::Passing;
use super::guesses::Guesses;
use super::ir::{Label, Operand, Procedure, ProcedureKind, Program, Slot, Step};
use super::slot_set::SlotSet;
use super::survey::Survey;
use super::{hoisting, tidy, versions};
use crate::base::constants::Constants;
use crate::fault::Failure;
use crate::heap::Value;

type Lowered<T> = Result<T, Failure>;

/// Goes through the module once to see what its calls pass, and then lowers it.
pub fn lower(module: &Verified, survey: &Survey, keeps_names: bool) -> Lowered<Program> {
    let guesses = Guesses::of(module);
    let (_, passing) = lower_with(module, survey, &guesses, Output::Nothing, FxHashSet::default())?;
    let output = if keeps_names { Output::StepsAndNames } else { Output::Steps };
    let (mut program, _) = lower_with(module, survey, &guesses, output, passing.values())?;
    versions::specialise(&mut program);
    Ok(program)
}

/// What is kept of each procedure.
#[derive(Clone, Copy, PartialEq)]
enum Output {
    Nothing,
    Steps,
    StepsAndNames,
}

fn lower_with(
    module: &Verified,
    survey: &Survey,
    guesses: &Guesses,
    output: Output,
    value_parameters: FxHashSet<BinderId>,
) -> Lowered<(Program, Passing)> {
    let program = Program {
        procedures: Vec::new(),
        main: Label(0),
        labels: 0,
        closed_functions: Vec::new(),
        selectors: Vec::new(),
        constants: Constants::new(module),
    };
    let mut lowerer = Lowerer {
        module,
        survey,
        guesses,
        cuts: FxHashSet::default(),
        program,
        homes: vec![Home::Nowhere; module.binders.len()],
        callees: FxHashMap::default(),
        rests: FxHashMap::default(),
        passing: Passing::default(),
        value_parameters,
        output,
        body: Body::default(),
    };
    for &input in &module.inputs {
        lowerer.bind_to_slot(input, true);
    }
    lowerer.program.main = lowerer.label();
    lowerer.thunk_procedure(lowerer.program.main, module.root, &module.inputs, false)?;
    Ok((lowerer.program, lowerer.passing))
}

/// Where a variable is, in the procedure being lowered.
#[derive(Clone, Copy)]
enum Home {
    /// A join point, or a function that is only called.
    Nowhere,
    Operand(Operand),
    /// It is another name for a variable that has a slot.
    Same(BinderId),
}

/// How to call a variable that is known to be a function.
#[derive(Clone)]
enum Callee {
    /// A jump within the procedure, with the parameters in the slots from `first` on.
    Join { label: Label, parameters: Vec<BinderId>, first: Slot, may_loop: bool },
    /// After its arguments, the procedure takes these variables: its free ones, or else its own closure.
    Procedure { entry: Label, parameters: Vec<BinderId>, extras: Vec<BinderId> },
}

/// What is to become of a value.
#[derive(Clone, Copy)]
enum Target {
    Return,
    /// Put it in the slot, and go to the label.
    Into(Slot, Label),
    /// It is a condition, or the operand of a `not`, at this code.
    Branch {
        on_true: Label,
        on_false: Label,
        origin: Code,
        is_operand_of_not: bool,
    },
}

/// The procedure being lowered.
#[derive(Default)]
struct Body {
    steps: Vec<(Step, Code)>,
    /// Steps that are seldom taken, and are placed after the rest.
    cold: Vec<(Label, Vec<(Step, Code)>)>,
    /// For each slot in use, whether it is known here to hold no thunk.
    evaluated: Vec<bool>,
    /// For each slot in use, its variable; and what that has been at each piece of code.
    variables: Vec<Option<BinderId>>,
    names: FxHashMap<Code, Vec<Option<BinderId>>>,
    /// The slots that were found to be evaluated, in order, so that a branch can forget its findings.
    findings: Vec<Slot>,
    /// The values that have been taken apart on the way here: the slot, the pattern, and the first of the slots with the fields.
    matched: Vec<(Slot, choice::Simple, Slot)>,
    /// Operands whose evaluation is put off for as long as the cheap ones after them keep to their fast paths.
    overtaken: Vec<Operand>,
    slots: u32,
    given_values: SlotSet,
    /// The procedure's entry, and the label after its prologue, for a tail call of itself.
    own: Option<(Label, Label)>,
}

struct Lowerer<'m> {
    module: &'m Verified,
    survey: &'m Survey,
    guesses: &'m Guesses,
    /// The operations of whose results only the lowest word matters, as far as they have been met.
    cuts: FxHashSet<Code>,
    program: Program,
    homes: Vec<Home>,
    callees: FxHashMap<BinderId, Callee>,
    /// The thunks for the later parts of selectors.
    rests: FxHashMap<Code, Label>,
    passing: Passing,
    /// The parameters that every caller gives a value.
    value_parameters: FxHashSet<BinderId>,
    output: Output,
    body: Body,
}

impl Lowerer<'_> {
    fn label(&mut self) -> Label {
        self.program.labels += 1;
        Label(self.program.labels as u32 - 1)
    }

    fn emit(&mut self, origin: Code, step: Step) {
        if self.output == Output::Nothing {
            return;
        } else if self.output == Output::StepsAndNames && !matches!(step, Step::Label(_)) {
            self.body.names.insert(origin, self.body.variables.clone());
        }
        self.body.steps.push((step, origin));
    }

    fn jump(&mut self, origin: Code, label: Label) {
        self.emit(origin, Step::Jump { label, moves: Vec::new(), may_loop: false });
    }

    fn slot(&mut self, is_evaluated: bool) -> Slot {
        self.body.evaluated.push(is_evaluated);
        self.body.variables.push(None);
        self.body.slots = self.body.slots.max(self.body.evaluated.len() as u32);
        self.body.evaluated.len() as Slot - 1
    }

    fn is_evaluated(&self, operand: Operand) -> bool {
        operand.slot().is_none_or(|slot| self.body.evaluated[slot as usize])
    }

    fn found_evaluated(&mut self, slot: Slot) {
        if !std::mem::replace(&mut self.body.evaluated[slot as usize], true) {
            self.body.findings.push(slot);
        }
    }

    /// Lowers one way through the code, whose slots and findings do not hold for what follows.
    fn path(&mut self, inside: impl FnOnce(&mut Self) -> Lowered<()>) -> Lowered<()> {
        let (slots, findings) = (self.body.evaluated.len(), self.body.findings.len());
        let matched = self.body.matched.len();
        inside(self)?;
        self.body.matched.truncate(matched);
        self.body.findings.drain(findings..).for_each(|slot| self.body.evaluated[slot as usize] = false);
        self.body.evaluated.truncate(slots);
        self.body.variables.truncate(slots);
        Ok(())
    }

    /// A path that starts at the label, and is placed out of the way.
    fn cold_path(
        &mut self,
        origin: Code,
        label: Label,
        inside: impl FnOnce(&mut Self) -> Lowered<()>,
    ) -> Lowered<()> {
        let start = self.body.steps.len();
        self.emit(origin, Step::Label(label));
        self.path(inside)?;
        self.body.cold.push((label, self.body.steps.split_off(start)));
        Ok(())
    }

    /// Lowers a procedure of its own, in which the variables have the homes that `inside` gives them.
    fn procedure(
        &mut self,
        (entry, kind, origin): (Label, ProcedureKind, Code),
        given: usize,
        moved: &[BinderId],
        inside: impl FnOnce(&mut Self) -> Lowered<()>,
    ) -> Lowered<()> {
        let outer_homes: Vec<_> = moved.iter().map(|binder| self.homes[binder.index()]).collect();
        let outer_body = std::mem::take(&mut self.body);
        inside(self)?;
        let Body { mut steps, mut cold, mut slots, mut names, given_values, .. } =
            std::mem::replace(&mut self.body, outer_body);
        moved.iter().zip(outer_homes).for_each(|(binder, home)| self.homes[binder.index()] = home);
        if self.output == Output::Nothing {
            return Ok(());
        }
        // A field that is fetched before its loop goes by the name of its record.
        for (field, record) in hoisting::hoist(&mut steps, &mut cold, &mut slots, &mut self.program.labels) {
            for variables in names.values_mut() {
                variables.resize(slots as usize, None);
                variables[field as usize] = variables[record as usize];
            }
        }
        let (steps, cold_paths) = tidy::tidied(steps, cold);
        self.program.procedures.push(Procedure {
            entry,
            kind,
            origin,
            steps,
            cold_paths,
            given: given as u32,
            given_values,
            slots,
            banks: Default::default(),
            small_at: FxHashMap::default(),
            tested_entry: None,
            raw_entry: None,
            handovers: FxHashMap::default(),
            captures: moved.into(),
            names,
        });
        Ok(())
    }

    /// The variable that owns this one's home.
    fn owner(&self, binder: BinderId) -> BinderId {
        if let Home::Same(owner) = self.homes[binder.index()] { owner } else { binder }
    }

    fn variable(&self, binder: BinderId) -> Operand {
        match self.homes[self.owner(binder).index()] {
            Home::Operand(operand) => operand,
            _ => unreachable!("the survey has found every function that is used as a value"),
        }
    }

    /// Gives a variable the value of some code.
    fn bind(&mut self, binder: BinderId, code: Code, operand: Operand) {
        if let Some(slot) = operand.slot() {
            self.body.variables[slot as usize].get_or_insert(binder);
        }
        self.homes[binder.index()] = match self.module.form(code) {
            Form::Variable { binder: other, .. } if !self.survey.is_join_point(other) => {
                Home::Same(self.owner(other))
            }
            _ => Home::Operand(operand),
        };
    }

    fn bind_to_slot(&mut self, binder: BinderId, is_evaluated: bool) -> Slot {
        let slot = self.slot(is_evaluated);
        self.body.variables[slot as usize] = Some(binder);
        self.homes[binder.index()] = Home::Operand(Operand::Slot(slot));
        slot
    }

    fn bind_parameters(&mut self, parameters: &[BinderId]) {
        parameters.iter().for_each(|it| _ = self.bind_to_slot(*it, self.value_parameters.contains(it)));
    }

    /// Whether the code is a variable that needs no evaluation for its own sake. Its slot may still point to the
    /// updated thunk, which a step that reads the value will follow.
    fn is_marked_evaluated(&self, code: Code) -> bool {
        self.module[code].instruction.opcode() == Opcode::Val
    }

    fn in_slot(&mut self, origin: Code, operand: Operand) -> Slot {
        operand.slot().unwrap_or_else(|| {
            let to = self.slot(true);
            self.emit(origin, Step::Move { to, from: operand });
            to
        })
    }

    fn evaluate(&mut self, origin: Code, operand: Operand) {
        if let Some(slot) = operand.slot().filter(|_| !self.is_evaluated(operand)) {
            self.emit(origin, Step::Evaluate(slot));
            self.found_evaluated(slot);
        }
    }

    /// The code's value, or a variable or field as it is: the step that takes it will evaluate it.
    fn operand(&mut self, code: Code) -> Lowered<Operand> {
        deeper(|| match self.module.form(code) {
            Form::Variable { .. } | Form::Constant(_) | Form::Lambda { .. } | Form::Construct(..) => {
                self.suspension(code)
            }
            Form::Primitive(operator, operands) => self.primitive(code, operator, &operands),
            Form::Case(examined, branches) => match self.only_way(code, examined, branches)? {
                Some(body) => self.operand(body),
                None => self.joined(code),
            },
            _ => self.joined(code),
        })
    }

    /// The value of code that may have several ways through it.
    fn joined(&mut self, code: Code) -> Lowered<Operand> {
        let (to, next) = (self.slot(true), self.label());
        self.path(|this| this.expression(code, Target::Into(to, next)))?;
        self.emit(code, Step::Label(next));
        Ok(Operand::Slot(to))
    }

    /// Evaluates the code for the target. The last step goes elsewhere.
    fn expression(&mut self, code: Code, target: Target) -> Lowered<()> {
        deeper(|| match (self.module.form(code), target) {
            (Form::Once(inner), _) => self.expression(inner, target),
            (Form::Variable { binder, .. }, _) if self.survey.is_join_point(binder) => {
                self.application(code, target)
            }
            (Form::Apply(..), _) => self.application(code, target),
            (Form::If(parts), _) => self.conditional(code, parts, target),
            (Form::Case(examined, branches), _) => self.case(code, examined, branches, target),
            (Form::Letrec(recursion), _) => self.letrec(recursion, target),
            (Form::Primitive(operator, operands), Target::Branch { on_true, on_false, .. })
                if primitive::can_branch(operator) =>
            {
                self.branch_on(code, operator, &operands, [on_true, on_false])
            }
            _ => {
                let operand = self.operand(code)?;
                self.deliver(code, operand, target);
                Ok(())
            }
        })
    }

    fn deliver(&mut self, code: Code, operand: Operand, target: Target) {
        match (target, operand) {
            (Target::Return, Operand::Slot(slot)) if !self.is_evaluated(operand) => {
                self.emit(code, Step::ReturnEvaluated(slot))
            }
            (Target::Return, _) => self.emit(code, Step::Return(operand)),
            (Target::Into(to, label), _) => {
                self.evaluate(code, operand);
                let moves = operand.slot().map(|from| (to, from)).into_iter().collect::<Vec<_>>();
                if moves.is_empty() {
                    self.emit(code, Step::Move { to, from: operand });
                }
                self.emit(code, Step::Jump { label, moves, may_loop: false });
            }
            (Target::Branch { on_true, .. }, Operand::Constant(Value::TRUE)) => self.jump(code, on_true),
            (Target::Branch { on_false, .. }, Operand::Constant(Value::FALSE)) => self.jump(code, on_false),
            (Target::Branch { on_true, on_false, origin, is_operand_of_not }, _) => {
                let slot = self.in_slot(code, operand);
                self.emit(
                    origin,
                    Step::Test {
                        slot,
                        on_false,
                        is_operand_of_not,
                        is_evaluated: self.is_evaluated(operand),
                    },
                );
                self.jump(code, on_true);
            }
        }
    }
}
