//! The state `C, E, S`, and the cells of the heap. An environment is a list of pairs that hold cells.

use kvm_bytecode::{BinderId, Code, Module, Opcode};

use super::Machine;
use super::profile::Updater;
use crate::heap::{Collector, Kind, Root, Roots, Tag, Value, WORD, object_words};
use crate::runtime::recorder::paths::Path;

/// The code of a closure: part of the program, or an instruction that only the machine makes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Point {
    Code(Code),
    /// The closure's environment is the value.
    Ret,
    /// The `Lam#` that this `Sla` leaves on the stack.
    Bind(Code),
    /// The `Select` of this `Case`.
    Select(Code),
    PrintNil {
        is_tail: bool,
    },
    PrintCons {
        is_tail: bool,
    },
    PrintRest,
    /// A field to print, whose cell is the closure's environment.
    PrintField,
    /// The bracket after a constructor's fields.
    PrintClose,
    Stop,
    BlackHole,
}

impl Point {
    /// The points that a cell can hold, besides code.
    const IN_CELLS: [Point; 6] = [
        Point::Ret,
        Point::BlackHole,
        Point::PrintNil { is_tail: false },
        Point::PrintNil { is_tail: true },
        Point::PrintCons { is_tail: false },
        Point::PrintCons { is_tail: true },
    ];

    pub fn code(self) -> Option<Code> {
        if let Point::Code(code) | Point::Bind(code) | Point::Select(code) = self { Some(code) } else { None }
    }

    pub fn opcode(self, module: &Module) -> Opcode {
        match self {
            Point::Code(code) => module[code].instruction.opcode(),
            Point::Ret | Point::BlackHole => Opcode::Ret,
            Point::Bind(_) => Opcode::LamUnshared,
            Point::Select(_) => Opcode::Select,
            Point::PrintNil { is_tail } => {
                if is_tail {
                    Opcode::PrintNilTail
                } else {
                    Opcode::PrintNil
                }
            }
            Point::PrintCons { is_tail } => {
                if is_tail {
                    Opcode::PrintConsTail
                } else {
                    Opcode::PrintCons
                }
            }
            Point::PrintRest | Point::PrintField | Point::PrintClose => Opcode::PrintRest,
            Point::Stop => Opcode::Stop,
        }
    }
}

/// `C•E`.
#[derive(Clone, Copy, Debug)]
pub struct Closure {
    pub point: Point,
    pub environment: Value,
}

impl Closure {
    /// The closure of an evaluated value.
    pub fn returning(value: Value) -> Closure {
        match value.is_function() {
            true => {
                Closure { point: Point::Code(Code(value.descriptor().info())), environment: value.word(1) }
            }
            false => Closure { point: Point::Ret, environment: value },
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Entry {
    Closure(Closure),
    /// The closure in a cell, which `App#` has pushed at this code.
    Cell(Cell, Code),
    /// ⟨p⟩.
    Marker(Cell, Updater),
}

/// A place in the heap that holds a closure.
#[derive(Clone, Copy, Debug)]
pub struct Cell(pub Value);

/// The words of a cell, after its header.
mod word {
    pub const POINT: usize = 1;
    pub const ENVIRONMENT: usize = 2;
    pub const NUMBER: usize = 3;
    /// The variable that it was made for.
    pub const BINDER: usize = 4;
    /// Who has updated it, if it has not been entered since: the maker, and above that the binder.
    pub const UNREAD: usize = 5;
}

/// A cell, and the pair that puts it in an environment.
pub const BINDING_WORDS: usize = object_words(word::UNREAD) + 2;

fn binder_number(binder: Option<BinderId>) -> i64 {
    binder.map_or(-1, |binder| binder.0.into())
}

impl Cell {
    fn number_at(self, word: usize) -> i64 {
        self.0.word(word).doubled() / 2
    }

    pub fn closure(self) -> Closure {
        let code = self.number_at(word::POINT);
        let point = u32::try_from(code)
            .map_or_else(|_| Point::IN_CELLS[!code as usize], |code| Point::Code(Code(code)));
        Closure { point, environment: self.0.word(word::ENVIRONMENT) }
    }

    /// p: cells are numbered as they are made.
    pub fn number(self) -> u64 {
        self.number_at(word::NUMBER) as u64
    }

    pub fn binder(self) -> Option<BinderId> {
        u32::try_from(self.number_at(word::BINDER)).ok().map(BinderId)
    }

    /// Who has updated it since it was last entered, if anyone; and notes that it is entered now.
    pub fn take_unread(self) -> Option<Updater> {
        let both = self.0.word(word::UNREAD).as_small()?;
        self.0.set(Tag::Object, word::UNREAD, Value::NIL);
        Some(Updater {
            binder: u32::try_from(both >> 30).ok().map(BinderId),
            maker: both as usize & ((1 << 30) - 1),
        })
    }

    pub fn mark_unread(self, Updater { binder, maker }: Updater) {
        self.0.set(Tag::Object, word::UNREAD, Value::from_small(binder_number(binder) << 30 | maker as i64));
    }
}

/// The cells of an environment, from index 0 on.
pub fn cells(environment: Value) -> impl Iterator<Item = Cell> {
    let links =
        std::iter::successors(Some(environment), |link| link.has_tag(Tag::Pair).then(|| link.word(1)));
    links.filter(|link| link.has_tag(Tag::Pair)).map(|link| Cell(link.word(0)))
}

pub struct State {
    pub current: Closure,
    /// Each entry, with the definitions that are waiting at and below it.
    pub stack: Vec<(Entry, Path)>,
    /// A value that is kept across an allocation.
    pub value: Value,
    cells_made: i64,
}

impl State {
    pub fn new(current: Closure) -> State {
        State { current, stack: Vec::new(), value: Value::ZERO, cells_made: 0 }
    }

    pub fn call_path(&self) -> Path {
        self.stack.last().map_or(Path::default(), |&(_, path)| path)
    }

    pub fn top(&self) -> Option<Entry> {
        self.stack.last().map(|&(entry, _)| entry)
    }

    /// The verifier's shapes and the `Stop` at the bottom mean that there always is one.
    pub fn pop(&mut self) -> Entry {
        self.stack.pop().expect("a rule pops only what it has seen or the verifier has promised").0
    }
}

impl Entry {
    pub fn closure(self) -> Closure {
        match self {
            Entry::Closure(closure) => closure,
            Entry::Cell(cell, _) | Entry::Marker(cell, _) => cell.closure(),
        }
    }
}

impl State {
    fn roots(&mut self) -> impl Iterator<Item = &mut Value> {
        let on_stack = self.stack.iter_mut().map(|(entry, _)| {
            let (Entry::Closure(Closure { environment: root, .. })
            | Entry::Cell(Cell(root), _)
            | Entry::Marker(Cell(root), _)) = entry;
            root
        });
        [&mut self.current.environment, &mut self.value].into_iter().chain(on_stack)
    }
}

impl Roots for State {
    fn promote_settled(&mut self, _: &mut Collector) {}

    fn keep_recent(&mut self, collector: &mut Collector) {
        self.roots().for_each(|root| collector.keep(root));
    }

    fn list(&mut self, visit: &mut dyn FnMut(Root)) {
        self.roots().for_each(|&mut value| visit(Root::Value { word: 0, value }));
    }

    fn words(&self) -> usize {
        self.stack.len() * size_of::<(Entry, Path)>() / WORD
    }
}

impl Machine {
    pub(super) fn overwrite(&mut self, cell: Cell, closure: Closure) {
        let special = || {
            Point::IN_CELLS
                .iter()
                .position(|&point| point == closure.point)
                .map_or(-2, |index| !(index as i64))
        };
        cell.0.set(
            Tag::Object,
            word::POINT,
            Value::from_small(if let Point::Code(code) = closure.point { code.0.into() } else { special() }),
        );
        self.runtime.heap.write(cell.0, Tag::Object, word::ENVIRONMENT, closure.environment);
    }

    /// The cell for an argument: its own if it has one.
    pub(super) fn cell_for(&mut self, binder: Option<BinderId>, argument: Entry) -> Cell {
        let closure = match argument {
            Entry::Closure(closure) => closure,
            Entry::Cell(cell, _) | Entry::Marker(cell, _) => return cell,
        };
        self.state.cells_made += 1;
        self.profile.costs_mut(binder).allocated_bytes += (object_words(word::UNREAD) * WORD) as u64;
        let fields = [
            Value::ZERO,
            Value::ZERO,
            Value::from_small(self.state.cells_made),
            Value::from_small(binder_number(binder)),
            Value::NIL,
        ];
        let cell = Cell(self.runtime.heap.nursery.object(
            Tag::Object,
            Value::header(Kind::INTERNAL, word::UNREAD, 0),
            fields,
        ));
        self.overwrite(cell, closure);
        cell
    }

    /// `E := u:E`.
    pub(super) fn bind(&mut self, binder: Option<BinderId>, argument: Entry) -> Cell {
        let cell = self.cell_for(binder, argument);
        self.profile.costs_mut(binder).allocated_bytes += 2 * WORD as u64;
        self.state.current.environment =
            self.runtime.heap.nursery.pair(cell.0, self.state.current.environment);
        cell
    }

    pub(super) fn push(&mut self, entry: Entry) {
        let waiting = match entry {
            Entry::Closure(closure) if self.is_continuation(closure.point) => closure.point.code(),
            Entry::Marker(..) => self.state.current.point.code(),
            _ => None,
        };
        let path = self.profile.extended(self.state.call_path(), waiting);
        self.state.stack.push((entry, path));
    }

    pub(super) fn push_point(&mut self, point: Point) {
        self.push(Entry::Closure(Closure { point, environment: Value::ZERO }));
    }

    /// Whether a closure of this code waits for a value, and is no argument.
    pub(super) fn is_continuation(&self, point: Point) -> bool {
        matches!(point, Point::Bind(_) | Point::Select(_)) || point.opcode(&self.module).is_continuation()
    }
}
