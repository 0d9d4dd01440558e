//! The state in the thesis's notation.

use kvm_bytecode::{Code, Form, Instruction};

use super::Machine;
use super::state::{Cell, Closure, Entry, Point, cells};
use crate::heap::Value;

/// The top of a state, as text.
#[derive(Clone, Debug)]
pub struct StateView {
    /// C, cut short.
    pub code: String,
    /// The first cells of E.
    pub environment: Vec<CellView>,
    /// The length of E.
    pub environment_length: usize,
    /// The top of S. A marker is `⟨p⟩`.
    pub stack: Vec<String>,
    /// The length of S.
    pub stack_length: usize,
    /// The cells that `environment` and `stack` name, and some that those reach.
    pub heap: Vec<CellView>,
}

/// A cell of the heap.
#[derive(Clone, Debug)]
pub struct CellView {
    /// p.
    pub number: u64,
    /// The variable that it was made for.
    pub name: String,
    /// Its closure.
    pub content: String,
}

impl Machine {
    /// The state before the next transition, with at most so many entries of environment and stack.
    pub fn view(&self, entries: usize) -> StateView {
        let current = self.state.current;
        let environment =
            || cells(if current.point == Point::Ret { Value::ZERO } else { current.environment });
        let top = || self.state.stack.iter().rev().take(entries).map(|&(entry, _)| entry);
        let on_stack = top().filter_map(|entry| {
            if let Entry::Cell(cell, _) | Entry::Marker(cell, _) = entry { Some(cell) } else { None }
        });
        let mut heap: Vec<Cell> = on_stack.chain(environment().take(entries)).collect();
        let reached = heap
            .iter()
            .map(|cell| cell.closure())
            .chain(top().map(Entry::closure))
            .filter(|it| it.point.code().is_some());
        let reached: Vec<_> =
            reached.filter_map(|closure| cells(closure.environment).next()).take(entries).collect();
        heap.extend(reached);
        heap.sort_by_key(|cell| cell.number());
        heap.dedup_by_key(|cell| cell.number());
        StateView {
            code: match current.point {
                Point::Code(code) => self.code_text(code, 2),
                Point::Ret => format!("Ret {}", self.runtime.names.brief(current.environment)),
                other => self.point_text(other),
            },
            environment: environment().take(entries).map(|cell| self.cell_view(cell)).collect(),
            environment_length: environment().count(),
            stack: top().map(|entry| self.entry_text(entry)).collect(),
            stack_length: self.state.stack.len(),
            heap: heap.into_iter().map(|cell| self.cell_view(cell)).collect(),
        }
    }

    fn cell_view(&self, cell: Cell) -> CellView {
        let name = cell.binder().map_or("_", |binder| &self.module[binder].name).into();
        CellView { number: cell.number(), name, content: self.closure_text(cell.closure()) }
    }

    fn entry_text(&self, entry: Entry) -> String {
        match entry {
            Entry::Closure(closure) => self.closure_text(closure),
            Entry::Cell(cell, _) => format!("p{}", cell.number()),
            Entry::Marker(cell, _) => format!("⟨p{}⟩", cell.number()),
        }
    }

    /// An environment is named by its first cell.
    fn closure_text(&self, Closure { point, environment }: Closure) -> String {
        match point {
            Point::Ret => format!("Ret•{}", self.runtime.names.brief(environment)),
            Point::Code(_) if self.is_continuation(point) => self.point_text(point),
            Point::Code(_) | Point::Bind(_) | Point::Select(_) => {
                let first = cells(environment).next();
                format!(
                    "({})•{}",
                    self.point_text(point),
                    first.map_or("[]".into(), |cell| format!("E{}", cell.number()))
                )
            }
            _ => self.point_text(point),
        }
    }

    fn point_text(&self, point: Point) -> String {
        match point {
            Point::Code(code) => self.code_text(code, 0),
            Point::Bind(code) => {
                self.code_text(code, 0).replacen("Sla#", "Sla", 1).replacen("Sla", "Lam#", 1)
            }
            Point::BlackHole => "black hole".into(),
            Point::PrintField => "field".into(),
            Point::PrintClose => "close".into(),
            other => other.opcode(&self.module).mnemonic().into(),
        }
    }

    /// An instruction, with its code operands down to some depth.
    fn code_text(&self, code: Code, depth: usize) -> String {
        let (module, instruction) = (&self.module, &self.module[code].instruction);
        let part = |part: Code| match depth.checked_sub(1).map(|depth| self.code_text(part, depth)) {
            None => "…".into(),
            Some(text) if text.contains(' ') => format!("({text})"),
            Some(text) => text,
        };
        let variable = || module.form(code).variable().map_or("", |binder| &module[binder].name);
        let operands = match *instruction {
            Instruction::App(function, argument) if depth > 0 => {
                format!("{} {}", part(function), part(argument))
            }
            Instruction::AppUnshared(function, _) => format!("{} {}", part(function), variable()),
            Instruction::Var(_) | Instruction::VarUnshared(_) => variable().into(),
            Instruction::Cst(ref constant) => constant.to_string().chars().take(24).collect(),
            Instruction::B1(operator) | Instruction::B2(operator) | Instruction::B3(operator) => {
                operator.name().into()
            }
            Instruction::If | Instruction::R1 | Instruction::R2 => String::new(),
            Instruction::Con(constructor, _) => format!("{} …", module[constructor].name),
            _ => match module.form(code) {
                Form::Lambda { lambda, .. } => {
                    format!("{} {}", module[lambda.binder].name, part(lambda.body))
                }
                _ => "…".into(),
            },
        };
        format!("{} {operands}", instruction.opcode().mnemonic()).trim_end().into()
    }
}
