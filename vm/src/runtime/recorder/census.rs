//! Describes the live heap: what it consists of, who has made it, and what keeps it alive.
//!
//! The roots are walked from the oldest frame to the newest, and an object is put down to the first that reaches it: a
//! newer frame will be gone sooner. On the way, a variable of the program's own that a closure has captured takes over.

use std::collections::BTreeMap;

use kvm_bytecode::{BinderId, Code, ConstructorId, Verified};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Owners;
use super::anatomy::{Anatomy, Scope, ScopeId};
use super::births::Makers;
use crate::base::Sort;
use crate::heap::{Kind, Root, Roots, Tag, Value, WORD, Walk};

/// Thunks that are nested less deeply are no chain.
const SHORTEST_CHAIN: u64 = 32;

/// A larger heap is described less often.
const LARGE_BYTES: u64 = 4 << 20;

/// What live memory may consist of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Contents {
    /// Suspensions, with what they need to hold their variables.
    Thunk,
    /// The cells of lists and pairs.
    ListCell,
    /// Values of one constructor.
    Constructed(ConstructorId),
    /// Closures and partial applications.
    Function,
    /// Strings and symbols.
    String,
    /// Numbers that do not fit in a word.
    Number,
    /// Arrays.
    Array,
    /// Frames, with their environments.
    Stack,
}

/// What keeps memory alive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Holder {
    /// Where the computation waits from which it is reached. It is nothing for the printer.
    pub waiting: Option<Code>,
    /// The closure that has captured the variable, unless the computation holds that itself.
    pub closure: Option<(Contents, Code)>,
    /// The variable, if one is known.
    pub variable: Option<BinderId>,
}

/// The bytes of each kind that each piece of code has made.
pub type Producers = BTreeMap<(Code, Contents), u64>;

/// The live heap at one moment.
#[derive(Clone, Default)]
pub struct Sample {
    /// The steps before it.
    pub step: u64,
    /// Heap and stack together.
    pub bytes: u64,
    /// Those bytes, by who has made them.
    pub producers: Producers,
}

/// The same, with what keeps it alive.
#[derive(Clone, Default)]
pub struct Census {
    /// What there is.
    pub sample: Sample,
    /// The bytes of each kind that each holds.
    pub holders: BTreeMap<(Holder, Contents), u64>,
    /// Each place where a computation waits or runs, the oldest first.
    pub waiting: Vec<Code>,
    /// Of the pieces of code that make chains of thunks, the one whose thunks take most room, after the length of its longest.
    pub chain: Option<(u64, Code)>,
}

/// The censuses of a run.
pub struct History {
    pub samples: Vec<Sample>,
    /// The largest, and the largest before that.
    pub peaks: [Census; 2],
    anatomy: Anatomy,
    /// For each binder, whether it stands in the program's own text.
    is_written: Vec<bool>,
    root: Code,
}

impl History {
    pub(super) fn new(module: &Verified, anatomy: Anatomy) -> History {
        let is_written =
            (0..module.binders.len() as u32).map(|it| module.is_own_variable(BinderId(it))).collect();
        History { samples: Vec::new(), peaks: Default::default(), anatomy, is_written, root: module.root }
    }

    /// A census is dear, so beside the samples that are due anyway, one is taken only at a new peak.
    pub(super) fn is_new_peak(&self, bytes: u64) -> bool {
        bytes - bytes / if bytes > LARGE_BYTES { 8 } else { 32 } > self.peaks[0].sample.bytes
    }

    pub(super) fn take_census(
        &mut self,
        step: u64,
        walk: Walk,
        roots: &mut impl Roots,
        births: &Makers,
        owners: &Owners,
    ) {
        let mut listed = Vec::new();
        roots.list(&mut |root| listed.push(root));
        let mut taker =
            Taker { history: self, walk, births, owners, tally: Tally::default(), pending: Vec::new() };
        let mut waiting = None;
        for frame in listed.chunk_by(|_, next| matches!(next, Root::Value { .. })).rev() {
            waiting = taker.frame(frame, waiting);
        }
        let census = taker.tally.finish(step);
        self.samples.push(census.sample.clone());
        if census.sample.bytes > self.peaks[0].sample.bytes {
            self.peaks = [census, std::mem::take(&mut self.peaks[0])];
        }
    }
}

#[derive(Default)]
struct Tally {
    words: FxHashMap<(Holder, Code, Contents), usize>,
    waiting: Vec<Code>,
    is_waiting: FxHashSet<Code>,
    /// For each piece of code, the longest chain that it has a thunk deep in.
    chains: FxHashMap<Code, u64>,
}

impl Tally {
    fn finish(self, step: u64) -> Census {
        let mut census = Census { waiting: self.waiting, ..Census::default() };
        census.sample.step = step;
        for ((holder, producer, contents), words) in self.words.into_iter().filter(|&(_, words)| words > 0) {
            let bytes = (words * WORD) as u64;
            census.sample.bytes += bytes;
            *census.sample.producers.entry((producer, contents)).or_default() += bytes;
            *census.holders.entry((holder, contents)).or_default() += bytes;
        }
        let room = |code| census.sample.producers.get(&(code, Contents::Thunk)).copied();
        census.chain = self
            .chains
            .into_iter()
            .map(|(code, length)| (length, code))
            .max_by_key(|&(_, code)| (room(code), code));
        census
    }
}

/// How an object was reached.
#[derive(Clone, Copy)]
struct Way {
    holder: Holder,
    /// What an environment counts as, and the closure that it belongs to.
    contents: Contents,
    closure: Option<Code>,
    /// The words of an environment.
    scope: Option<ScopeId>,
    /// The thunks just before it, with nothing but constructors between them.
    chain: u64,
    /// Who has made the last few of them, the nearest first.
    makers: [Option<Code>; 4],
}

struct Taker<'t> {
    history: &'t History,
    walk: Walk<'t>,
    births: &'t Makers,
    owners: &'t Owners,
    tally: Tally,
    pending: Vec<(Value, Way)>,
}

impl Taker<'_> {
    /// Counts a frame and all that it reaches. It is given where the frame below waits, and gives the same of this one.
    fn frame(&mut self, roots: &[Root], below: Option<Code>) -> Option<Code> {
        let Root::Frame { site, words } = roots[0] else { return below };
        let anatomy = &self.history.anatomy;
        let known = site.and_then(|site| anatomy.sites.get(&site));
        // Code that many definitions share works for the one that has made the thunk under evaluation.
        let maker = |root: &Root| match *root {
            Root::Value { value, .. } if value.has_tag(Tag::Thunk) && value.word(0) == Value::BLACK_HOLE => {
                self.births.of(value)
            }
            _ => None,
        };
        let mut candidates = known.map(|&(code, _)| code).into_iter().chain(roots.iter().filter_map(maker));
        let waiting = candidates.find(|&code| self.owners.get(code).is_some()).or(below);
        self.tally.waiting.extend(waiting.filter(|&code| self.tally.is_waiting.insert(code)));
        let holder = Holder { waiting, ..Holder::default() };
        *self
            .tally
            .words
            .entry((holder, waiting.unwrap_or(self.history.root), Contents::Stack))
            .or_default() += words;
        let way = Way {
            holder,
            contents: Contents::Stack,
            closure: None,
            scope: None,
            chain: 0,
            makers: [None; 4],
        };
        for root in roots {
            if let Root::Value { word, value } = *root {
                self.reach(value, way, known.map(|&(_, scope)| &anatomy.scopes[scope]), word);
            }
        }
        while let Some((value, way)) = self.pending.pop() {
            self.object(value, way);
        }
        waiting
    }

    /// Notes a word of something that has been reached in this way.
    fn reach(&mut self, value: Value, mut way: Way, scope: Option<&Scope>, word: usize) {
        let Some(object) = self.walk.first_visit(value) else { return };
        way.scope = scope.and_then(|it| it.link).filter(|&(link, _)| link == word).map(|(_, scope)| scope);
        let is_in_frame = way.contents == Contents::Stack;
        let variable = scope.and_then(|it| it.variable(word));
        if let Some(variable) = variable.filter(|it| is_in_frame || self.history.is_written[it.index()]) {
            let closure = way.closure.map(|code| (way.contents, code));
            way.holder = Holder { closure, variable: Some(variable), ..way.holder };
        }
        self.pending.push((object, way));
    }

    fn object(&mut self, object: Value, mut way: Way) {
        let anatomy = &self.history.anatomy;
        let mut producer = self.births.of(object).unwrap_or(self.history.root);
        if let Some(contents) = self.contents(object) {
            let has_code = contents == Contents::Thunk || object.descriptor().is(Kind::FUNCTION);
            let closure = has_code.then(|| anatomy.closures.get(&object.word(0).info())).flatten();
            (way.closure, way.scope) = closure.copied().unzip();
            way.contents = contents;
            way.chain = match contents {
                Contents::Thunk => way.chain + 1,
                // A link may hold the one before inside a tuple, a record or a map.
                Contents::Constructed(_) => way.chain,
                _ => 0,
            };
            producer = way.closure.filter(|&code| self.owners.get(code).is_some()).unwrap_or(producer);
            if contents == Contents::Thunk {
                self.note_link(&mut way, producer);
            }
        }
        *self.tally.words.entry((way.holder, producer, way.contents)).or_default() += object.size();
        let scope = way.scope.map(|scope| &anatomy.scopes[scope]);
        object.parts().for_each(|word| self.reach(object.word(word), way, scope, word));
    }

    /// The links of a chain come from the same code again and again, unlike the operands that hang from it.
    fn note_link(&mut self, way: &mut Way, maker: Code) {
        if way.chain >= SHORTEST_CHAIN && way.makers.contains(&Some(maker)) {
            let longest = self.tally.chains.entry(maker).or_default();
            *longest = way.chain.max(*longest);
        }
        way.makers.rotate_right(1);
        way.makers[0] = Some(maker);
    }

    /// It is nothing for a part of something else, such as an environment.
    fn contents(&self, object: Value) -> Option<Contents> {
        if object.has_tag(Tag::Pair) {
            return (!self.history.anatomy.pairs_are_links).then_some(Contents::ListCell);
        }
        let header = object.word(0);
        Some(match (header.kind(), Sort::of_kind(header.kind())) {
            (Kind::SUSPENSION, _) => Contents::Thunk,
            (Kind::LIST_FUNCTION | Kind::PROBE_PAIR, _) => Contents::ListCell,
            (Kind::FUNCTION | Kind::PARTIAL, _) => Contents::Function,
            (Kind::DATA, _) if let Some(number) = header.constructor_number() => {
                Contents::Constructed(ConstructorId(number))
            }
            (_, Some(Sort::String | Sort::Symbol)) => Contents::String,
            (_, Some(Sort::Array)) => Contents::Array,
            (_, Some(_)) => Contents::Number,
            (_, None) => return None,
        })
    }
}
