//! Thunks that only take a field out of a value. Once that value is evaluated, the collector takes the field
//! itself, as the thunk would keep all the other fields alive (Wadler 1987).

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::value::{Kind, Shortcut, Tag, Value};

/// The most objects on the way to a field, the thunk among them.
pub const MAX_OBJECTS: usize = 8;

/// The most values that a selector thunk captures.
pub const MAX_CAPTURES: usize = 4;

/// A selector of a selector is followed so deep, and the rest is left for a later collection.
const MAX_DEPTH: usize = 16;

/// What the code of each [`Shortcut::Selector`] thunk does, by the info of its header.
pub type Selectors = FxHashMap<u32, Selector>;

/// A word of one of the objects on the way: the thunk is object 0, and each match adds the next.
#[derive(Clone, Copy, PartialEq)]
pub struct Source {
    pub object: usize,
    pub word: usize,
}

#[derive(Clone)]
pub enum Selector {
    Give(Source),
    Match { subject: Source, branches: Branches, rest: Option<Rest> },
}

/// Where a branch has no selector, the thunk has more to do than select.
#[derive(Clone, Default)]
pub struct Branches {
    /// By the [shape](Value::shape) of the subject.
    pub named: Vec<(Value, Option<Selector>)>,
    /// For any other evaluated subject.
    pub default: Option<Box<Selector>>,
}

impl Branches {
    fn taken_by(&self, subject: Value) -> Option<&Selector> {
        match self.named.iter().find(|(shape, _)| *shape == subject.shape()) {
            Some((_, next)) => next.as_ref(),
            None => self.default.as_deref().filter(|_| !subject.has_tag(Tag::Thunk)),
        }
    }

    pub fn selectors(&mut self) -> impl Iterator<Item = &mut Selector> {
        self.named.iter_mut().filter_map(|(_, next)| next.as_mut()).chain(self.default.as_deref_mut())
    }
}

/// The thunk for a match and all after it. It takes the place of one that gets only that far.
#[derive(Clone)]
pub struct Rest {
    pub code: u32,
    /// No more than the first thunk has.
    pub captures: Vec<Source>,
}

impl Selector {
    /// Gives each [`Rest`] its final code.
    pub fn relocate(&mut self, image: &impl Fn(u32) -> u32) {
        if let Selector::Match { branches, rest, .. } = self {
            rest.iter_mut().for_each(|rest| rest.code = image(rest.code));
            branches.selectors().for_each(|next| next.relocate(image));
        }
    }
}

/// Follows selectors during a collection.
pub(super) struct Follower<'s, M> {
    pub selectors: &'s Selectors,
    /// Whether an object is in a space that is being emptied. Only such a thunk is changed.
    pub moves: M,
}

impl<M: Fn(Value) -> bool> Follower<'_, M> {
    /// What a word stands for, as far as that can be told without evaluating anything.
    ///
    /// Each selector on the way is turned into an alias of the end, so that none is followed twice.
    #[inline(never)]
    pub fn resolve(&self, mut word: Value, depth: usize) -> Value {
        let mut passed = SmallVec::<[Value; 8]>::new();
        while word.is_pointer() {
            let first = word.word(0);
            word = match first.shortcut() {
                _ if first == Value::FORWARDED => word.word(1),
                _ if !word.has_tag(Tag::Thunk) => break,
                _ if !first.is(Kind::SUSPENSION) => first,
                Some(shortcut) if (self.moves)(word) && depth < MAX_DEPTH => {
                    // Unmarked for the while, so that a cycle ends here.
                    word.set(Tag::Thunk, 0, first.without_shortcut());
                    let found = match shortcut {
                        Shortcut::Alias => Some(word.word(1)),
                        Shortcut::Selector => self.select(word, first, depth),
                    };
                    let Some(found) = found else { break };
                    passed.push(word);
                    found
                }
                _ => break,
            };
        }
        // On a cycle the end is one of those passed, and stays an ordinary thunk.
        for thunk in passed.into_iter().filter(|&thunk| thunk != word) {
            thunk.set(Tag::Thunk, 0, Value::header(Kind::SUSPENSION, 1, 0).with_shortcut(Shortcut::Alias));
            thunk.set(Tag::Thunk, 1, word);
        }
        word
    }

    /// The field, if all on the way is evaluated. Otherwise it leaves the thunk as far on as it can be.
    fn select(&self, thunk: Value, header: Value, depth: usize) -> Option<Value> {
        let (mut objects, mut count) = ([thunk; MAX_OBJECTS], 1);
        let (mut selector, mut furthest) = (&self.selectors[&header.info()], None);
        let read = |objects: &[Value], source: Source| objects[source.object].word(source.word);
        loop {
            let (subject, branches, rest) = match selector {
                Selector::Give(source) => return Some(read(&objects, *source)),
                Selector::Match { subject, branches, rest } => (subject, branches, rest),
            };
            furthest = rest.as_ref().or(furthest);
            let subject = self.resolve(read(&objects, *subject), depth + 1);
            let Some(next) = branches.taken_by(subject) else { break };
            (selector, objects[count], count) = (next, subject, count + 1);
        }
        let header = furthest.map_or(header, |Rest { code, captures }| {
            let values: [_; MAX_CAPTURES] =
                std::array::from_fn(|it| Some(read(&objects, *captures.get(it)?)));
            values
                .into_iter()
                .flatten()
                .zip(1..)
                .for_each(|(value, word)| thunk.set(Tag::Thunk, word, value));
            Value::header(Kind::SUSPENSION, captures.len(), *code).with_shortcut(Shortcut::Selector)
        });
        thunk.set(Tag::Thunk, 0, header);
        None
    }
}

/// What the collector would put in the place of an unevaluated thunk, if it is an alias or a selector that can select.
/// This changes nothing.
pub(super) fn stands_for(selectors: &Selectors, object: Value) -> Option<Value> {
    look_through(selectors, object, &mut { MAX_DEPTH })
}

fn look_through(selectors: &Selectors, thunk: Value, budget: &mut usize) -> Option<Value> {
    let header = thunk.has_tag(Tag::Thunk).then(|| thunk.word(0))?;
    let shortcut = header.shortcut()?;
    *budget = budget.checked_sub(1)?;
    if shortcut == Shortcut::Alias {
        return Some(thunk.word(1));
    }
    let (mut objects, mut selector) = (vec![thunk], &selectors[&header.info()]);
    loop {
        let (Selector::Give(source) | Selector::Match { subject: source, .. }) = selector;
        let mut found = objects[source.object].word(source.word).followed();
        let Selector::Match { branches, .. } = selector else { return Some(found) };
        while found.has_tag(Tag::Thunk) {
            found = look_through(selectors, found, budget)?.followed();
        }
        selector = branches.taken_by(found)?;
        objects.push(found);
    }
}
