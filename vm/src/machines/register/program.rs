//! Loaded code, and what the machine must know of it whichever engine runs it.

use kvm_bytecode::{Code, Primitive};
use rustc_hash::FxHashMap;

use super::cpu::{Context, Exit, ReturnPoint, Target};
use super::handover::Key;
use super::ir::{self, Label, Slot};
use super::raw::{Bank, Banks};
use super::slot_set::SlotSet;
use crate::base::constants::Constants;
use crate::fault::Failure;
use crate::heap::{Kind, Tag, Value};
use crate::runtime::EngineKind;
use crate::runtime::recorder::Owners;
use crate::runtime::recorder::anatomy::{Anatomy, Scope};

/// What the code does besides running the program.
#[derive(Clone, Copy)]
pub enum Instruments<'i> {
    None,
    Counting,
    /// It counts, and tells the runtime's recorder who allocates. With costs, it also tells of each step, update and read.
    #[cfg_attr(not(native_code), expect(dead_code, reason = "the interpreter leaves both to the recorder"))]
    Recording {
        owners: &'i Owners,
        has_costs: bool,
    },
}

impl Instruments<'_> {
    pub fn count(self) -> bool {
        !matches!(self, Instruments::None)
    }

    pub fn record(self) -> bool {
        matches!(self, Instruments::Recording { .. })
    }
}

/// A place where the machine may collect, fail or be frozen; or to which a call returns.
pub struct Site {
    pub live: SlotSet,
    /// None in the stubs.
    pub origin: Option<Code>,
    pub operation: Option<Operation>,
}

/// A base function that the machine may have to apply itself.
#[derive(Clone, Copy)]
pub struct Operation {
    pub operator: Primitive,
    pub to: Slot,
    /// As many as the operator takes; the rest repeat the first.
    pub operands: [Slot; 3],
    /// The offset of the code that goes on with the result in its slot.
    pub next: u32,
}

impl Operation {
    pub fn new(operator: Primitive, to: Slot, operands: &[Slot], next: u32) -> Operation {
        Operation {
            operator,
            to,
            operands: std::array::from_fn(|it| *operands.get(it).unwrap_or(&operands[0])),
            next,
        }
    }
}

#[derive(Default)]
pub struct Sites {
    pub all: Vec<Site>,
    /// In code that records, the number of each procedure's first site.
    firsts: Vec<usize>,
    /// The offset in the code of each at which the machine may stop, in order.
    stops: Vec<(u32, u32)>,
    /// Those of the procedure whose sites are being added.
    banks: Banks,
    /// The live slots with raw numbers, for each site that has any. They are not among its [`live`](Site::live) ones.
    raw: FxHashMap<u32, Vec<Slot>>,
}

impl Sites {
    /// The sites that follow are those of this procedure.
    pub fn begin(&mut self, procedure: &ir::Procedure, instruments: Instruments) {
        self.banks = procedure.banks;
        if instruments.record() {
            self.firsts.push(self.all.len());
        }
    }

    /// All sites are added here, so this is what keeps a raw number from the collector.
    fn add(&mut self, mut site: Site) -> u32 {
        let number = self.all.len() as u32;
        if self.banks.has_raw() && site.live.end().is_none_or(|end| end > self.banks.words) {
            let raw: Vec<_> =
                site.live.members().filter(|&slot| self.banks.of(slot) != Bank::Values).collect();
            site.live = raw.iter().fold(site.live, |live, &slot| live.with(slot, false));
            self.raw.insert(number, raw);
        }
        self.all.push(site);
        number
    }

    pub fn raw_slots(&self, site: u32) -> &[Slot] {
        self.raw.get(&site).map_or(&[], Vec::as_slice)
    }

    pub fn add_stop(&mut self, offset: u32, site: Site) {
        let number = self.add(site);
        self.stops.push((offset, number));
    }

    /// A return point, for a frame of which the live slots are all below `end`.
    pub fn return_point(
        &mut self,
        result: Slot,
        live: SlotSet,
        end: Slot,
        origin: Option<Code>,
    ) -> ReturnPoint {
        let frame = live.end().unwrap_or(end) + 1;
        ReturnPoint {
            frame,
            result,
            accepts: Key::NONE,
            site: self.add(Site { live, origin, operation: None }),
        }
    }
}

/// Code that every program has.
#[derive(Clone, Copy)]
pub struct Stubs {
    /// The [general application](super::apply) to no arguments. Those to one and more follow at equal distances.
    pub first_apply: Target,
    pub apply_bytes: usize,
    /// How far into each of those a function returns that is to be applied there.
    pub apply_return: usize,
    /// The return addresses of an update marker, of a barrier, and of the lowest frame.
    pub update: Target,
    pub barrier: Target,
    pub halt: Target,
    /// The header of a thunk that only evaluates its one field.
    pub alias: Value,
    /// The code of a thunk that holds a frozen part of a stack.
    pub resume: u32,
    /// The code of PC, the printer's probe for a cell.
    pub probe_cons: u32,
    /// The most words that one frame and its calls may use.
    pub headroom: usize,
}

impl Stubs {
    #[inline(always)]
    pub fn apply(&self, count: u32) -> Target {
        Target(self.first_apply.0.wrapping_byte_add(count as usize * self.apply_bytes))
    }

    #[inline(always)]
    pub fn apply_point(&self, count: u32) -> &'static ReturnPoint {
        Target(self.apply(count).0.wrapping_byte_add(self.apply_return)).return_point()
    }
}

/// What an engine has made of the intermediate form.
pub trait Executable: Send + Sync {
    fn kind(&self) -> EngineKind;

    /// The address that offsets of code are relative to.
    fn start(&self) -> Target;

    /// Runs from the saved registers until an exit.
    fn run(&self, context: &mut Context) -> Exit;
}

/// An engine's work, before it is linked with the constants.
pub struct Translation {
    pub code: Box<dyn Executable>,
    pub sites: Sites,
    pub stubs: Stubs,
    /// The offset of each label that starts a procedure.
    pub offsets: Vec<u32>,
}

impl Translation {
    /// Says which variables the closures and frames of code that records hold.
    pub(super) fn describe(&self, program: &ir::Program, anatomy: &mut Anatomy) {
        let ends = self.sites.firsts.iter().copied().skip(1).chain([self.sites.all.len()]);
        for ((procedure, &first), end) in program.procedures.iter().zip(&self.sites.firsts).zip(ends) {
            let variables = procedure.captures.iter().copied().map(Some).collect();
            let scope = anatomy.add(Scope { variables, first_word: 1, link: None });
            anatomy.closures.insert(self.offsets[procedure.entry.0 as usize], (procedure.origin, scope));
            for (number, origin) in (first..end).filter_map(|it| Some((it, self.sites.all[it].origin?))) {
                let variables = procedure.names.get(&origin).cloned().unwrap_or_default();
                let scope = anatomy.add(Scope { variables, ..Scope::default() });
                anatomy.sites.insert(number as u32, (origin, scope));
            }
        }
    }
}

pub struct Program {
    pub(super) code: Box<dyn Executable>,
    pub(super) sites: Sites,
    pub(super) stubs: Stubs,
    /// The code of the whole program's thunk.
    pub(super) main: u32,
    /// The offset and the origin of each procedure, in order.
    pub entries: Vec<(u32, Code)>,
    /// For each procedure, a hash of its place, its frame and its steps.
    pub fingerprints: Vec<u64>,
    /// PC, as a function.
    pub(super) probe_cons: Value,
    pub(super) is_counting: bool,
    pub constants: Constants,
}

impl Program {
    /// Gives the constants that name code its final offsets.
    pub(super) fn link(
        program: ir::Program,
        translation: Translation,
        is_counting: bool,
    ) -> Result<Program, Failure> {
        let (Translation { code, sites, stubs, offsets }, mut constants) = (translation, program.constants);
        let offset = |label: Label| offsets[label.0 as usize];
        for (object, entry) in program.closed_functions {
            object.set(Tag::Object, 0, Value::header(Kind::FUNCTION, 0, offset(entry)));
        }
        let selectors = program.selectors.into_iter().map(|(entry, mut selector)| {
            selector.relocate(&|label| offset(Label(label)));
            (offset(entry), selector)
        });
        constants.selectors = std::sync::Arc::new(selectors.collect());
        let probe_cons = constants.object(Value::header(Kind::FUNCTION, 0, stubs.probe_cons))?;
        let entries = program.procedures.iter().map(|it| (offset(it.entry), it.origin)).collect();
        let fingerprints = program.procedures.iter().map(|it| it.fingerprint(offset(it.entry))).collect();
        Ok(Program {
            fingerprints,
            code,
            sites,
            stubs,
            main: offset(program.main),
            entries,
            probe_cons,
            is_counting,
            constants,
        })
    }

    pub fn engine(&self) -> EngineKind {
        self.code.kind()
    }

    pub(super) fn at(&self, offset: u32) -> Target {
        Target(self.code.start().0.wrapping_byte_add(offset as usize))
    }

    pub(super) fn offset(&self, target: Target) -> u32 {
        (target.0.addr() - self.code.start().0.addr()) as u32
    }

    pub(super) fn site_number(&self, stop: Target) -> Option<u32> {
        let index = self.sites.stops.binary_search_by_key(&self.offset(stop), |&(offset, _)| offset).ok()?;
        Some(self.sites.stops[index].1)
    }

    pub(super) fn site_of(&self, stop: Target) -> Option<&Site> {
        self.site_number(stop).map(|number| &self.sites.all[number as usize])
    }
}
