//! The table that takes a value to its branch of a `Case`.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::base;
use crate::heap::{Tag, Value};

/// The targets for a run of consecutive numbers, some of which may have none.
#[derive(Clone)]
pub struct Run<T> {
    pub first: i64,
    pub targets: Vec<Option<T>>,
}

impl<T: Copy> Run<T> {
    /// It is empty if the numbers are far apart.
    fn of(entries: &[(i64, T)]) -> Run<T> {
        let numbers = entries.iter().map(|&(number, _)| number);
        let (first, last) = (numbers.clone().min().unwrap_or(0), numbers.max().unwrap_or(0));
        let mut targets = Vec::new();
        if !entries.is_empty() && last.abs_diff(first) < 64 + 8 * entries.len() as u64 {
            targets.resize((last - first) as usize + 1, None);
            entries.iter().for_each(|&(number, target)| targets[(number - first) as usize] = Some(target));
        }
        Run { first, targets }
    }

    #[inline(always)]
    fn get(&self, number: i64) -> Option<T> {
        *self.targets.get(usize::try_from(number.wrapping_sub(self.first).cast_unsigned()).ok()?)?
    }
}

#[derive(Clone)]
pub struct Selection<T> {
    /// Immediates and headers.
    pub exact: Vec<(Value, T)>,
    /// Strings and large numbers.
    pub boxed: Vec<(Value, T)>,
    /// The [fingerprint] and the place of each of those, in order.
    by_fingerprint: Vec<(u64, usize)>,
    pub pair: Option<T>,
    pub base: Option<T>,
    pub callable: Option<T>,
    pub otherwise: Option<T>,
    /// Those of `exact` that are small integers, and those that are declared constructors, by their info.
    pub integers: Run<T>,
    pub constructors: Run<T>,
}

impl<T: Copy> Default for Selection<T> {
    fn default() -> Self {
        Selection {
            exact: Vec::new(),
            boxed: Vec::new(),
            by_fingerprint: Vec::new(),
            pair: None,
            base: None,
            callable: None,
            otherwise: None,
            integers: Run::of(&[]),
            constructors: Run::of(&[]),
        }
    }
}

#[inline(always)]
fn constructor_info(descriptor: Value) -> Option<i64> {
    descriptor.constructor_number().map(|_| descriptor.info().into())
}

/// It is the same for equal objects, and takes a bounded time.
fn fingerprint(object: Value) -> u64 {
    /// So many bytes count at either end of a string.
    const END: usize = 32;
    match object.stored_text().map(|it| it.0.as_bytes()) {
        Some(text) if text.len() <= 2 * END => FxBuildHasher.hash_one(text),
        Some(text) => FxBuildHasher.hash_one((text.len(), &text[..END], &text[text.len() - END..])),
        None if object.descriptor().is_raw_header() => {
            object.raw_words().first().copied().unwrap_or_default()
        }
        None => 0,
    }
}

impl<T: Copy> Selection<T> {
    /// Makes it ready for use, once all branches are in. Of two for one value, the first wins.
    pub fn index(&mut self) {
        self.exact.sort_by_key(|(descriptor, _)| descriptor.doubled());
        self.exact.dedup_by_key(|(descriptor, _)| *descriptor);
        self.by_fingerprint = self.boxed.iter().map(|it| fingerprint(it.0)).zip(0..).collect();
        self.by_fingerprint.sort_unstable();
        let run = |number: fn(Value) -> Option<i64>| {
            Run::of(
                &self
                    .exact
                    .iter()
                    .filter_map(|&(key, target)| Some((number(key)?, target)))
                    .collect::<Vec<_>>(),
            )
        };
        (self.integers, self.constructors) = (run(Value::as_small), run(constructor_info));
    }

    pub fn targets(&self) -> impl Iterator<Item = T> {
        let listed = self.exact.iter().chain(&self.boxed).map(|&(_, target)| target);
        listed.chain([self.pair, self.base, self.callable, self.otherwise].into_iter().flatten())
    }

    pub fn map<U: Copy>(&self, image: impl Fn(T) -> U) -> Selection<U> {
        let [exact, boxed] = [&self.exact, &self.boxed]
            .map(|list| list.iter().map(|&(key, target)| (key, image(target))).collect());
        let [pair, base, callable, otherwise] =
            [self.pair, self.base, self.callable, self.otherwise].map(|it| it.map(&image));
        let mut selection =
            Selection { exact, boxed, pair, base, callable, otherwise, ..Selection::default() };
        selection.index();
        selection
    }

    /// Whether one of the two runs has the target for this key of `exact`.
    #[cfg(native_code)]
    pub fn has_in_run(&self, key: Value) -> bool {
        let constructor = || self.constructors.get(constructor_info(key)?);
        key.as_small().map_or_else(constructor, |integer| self.integers.get(integer)).is_some()
    }

    #[inline]
    pub fn select(&self, value: Value) -> Option<T> {
        self.look_up(value).or_else(|| self.search(value))
    }

    /// The target, if it is one that takes no search.
    #[inline(always)]
    pub fn look_up(&self, value: Value) -> Option<T> {
        match value.as_small() {
            Some(integer) => self.integers.get(integer),
            None if value.has_tag(Tag::Pair) => self.pair,
            None => self.constructors.get(constructor_info(value.descriptor())?),
        }
    }

    #[inline(never)]
    pub fn search_or(&self, value: Value, otherwise: T) -> T {
        self.search(value).unwrap_or(otherwise)
    }

    fn search_boxed(&self, value: Value) -> Option<T> {
        if self.boxed.is_empty() || !value.has_tag(Tag::Object) {
            return None;
        }
        let wanted = fingerprint(value);
        let from_first = &self.by_fingerprint[self.by_fingerprint.partition_point(|it| it.0 < wanted)..];
        let mut candidates = from_first.iter().take_while(|it| it.0 == wanted).map(|it| self.boxed[it.1]);
        candidates.find(|&(constant, _)| base::are_equal(value, constant)).map(|(_, target)| target)
    }

    fn search(&self, value: Value) -> Option<T> {
        let descriptor = value.descriptor();
        if let Ok(index) = self.exact.binary_search_by_key(&descriptor.doubled(), |(key, _)| key.doubled()) {
            return Some(self.exact[index].1);
        }
        let boxed = self.search_boxed(value);
        let is_callable = || value.is_function() || value == Value::NIL || value.has_tag(Tag::Pair);
        (self.pair.filter(|_| value.has_tag(Tag::Pair)))
            .or(boxed)
            .or(self.base.filter(|_| base::is_base(value)))
            .or(self.callable.filter(|_| is_callable()))
            .or(self.otherwise)
    }
}
