//! What a name that nothing defines may have been meant as.

use kvm_bytecode::{Constant, Diagnostic, Position};

use super::{Desugarer, provided_names};

/// Only so many free variables get a suggestion, since each is compared with every name in scope.
pub const MAX_SUGGESTIONS: usize = 32;

/// A name is tried as arithmetic at so many of its characters.
const MAX_OPERATORS: usize = 8;

/// Names from Scheme, Haskell and other languages, and what L has in their place.
const HABITS: &[(&str, &str)] = &[
    ("lambda λ fn \\", "`lam`, as in `(lam (x y) e)`"),
    ("define defun def", "a definition such as `(f x = e)`"),
    ("car first", "`hd`"),
    ("cdr rest", "`tl`"),
    ("len", "`length`, or `string-length` for a string"),
    ("-- // {- /*", "`;` to start a comment"),
    ("cadr", "`(nth 1 xs)`"),
    ("cons :", "`::`"),
    ("nil null", "`()` for the empty list, and `nl?` to test for it"),
    ("mod %", "`modulo`"),
    ("div", "`floor-quotient`, and `quotient`, which rounds toward zero"),
    ("quot", "`quotient`"),
    ("rem", "`remainder`"),
    ("== eq? eqv?", "`=`, or `equal?` for lists and constructors with fields"),
    ("!= <>", "`/=`"),
    ("True true #true otherwise else", "`#t`"),
    ("False false #false", "`#f`"),
    ("|", "`when` for a guard, with one clause for each"),
    ("<-", "brackets around a generator, as in `(for (x <- xs) in e)`"),
    ("tuple", "`tuple` only with its parts, as in `(lam (a b) (tuple a b))`"),
    ("list", "`list` only with its elements, as in `(lam x (list x))`"),
    ("vector", "`vector` only with its elements, as in `(lam x (vector x))`"),
    ("make-vector listArray", "`build-vector` and `list->vector`"),
    ("&&", "`and`"),
    ("||", "`or`"),
    ("++", "`append`, or `string-append` for strings"),
    ("!! list-ref", "`nth`, with the index first"),
    ("^ **", "`expt`"),
    (".", "`compose`"),
    ("let*", "`let`, as in `(let (x = 1) (y = x) in e)`"),
    ("fold-left reduce", "`foldl`"),
    ("fold-right", "`foldr`"),
    ("fromIntegral realToFrac", "nothing, as numbers mix; `exact->inexact` makes a float"),
];

/// A free variable that may not be meant as an input.
#[derive(Clone, Debug)]
pub struct Doubt {
    /// Its name.
    pub name: String,
    position: Position,
    advice: Option<String>,
    /// Whether it is applied, which an input cannot be, or is spelt as no input is.
    pub(crate) is_no_input: bool,
}

impl Doubt {
    /// For a variable of which nothing is known.
    pub fn none(name: &str, position: Position) -> Doubt {
        Doubt { name: name.into(), position, advice: None, is_no_input: false }
    }

    pub(crate) fn misspelling(name: &str, position: Position, meant: &str) -> Doubt {
        Doubt { advice: Some(format!("did you mean `{meant}`?")), ..Doubt::none(name, position) }
    }

    /// The error for leaving it without a value, given how to set an input.
    pub fn unbound(&self, how_to_set: Option<&str>) -> Diagnostic {
        let message =
            format!("unbound name `{}`: expected a definition or an input, found neither", self.name);
        let help = match (self.advice.clone(), how_to_set.filter(|_| !self.is_no_input)) {
            (Some(advice), Some(how)) => Some(format!("{advice} If it is an input, set it: {how}")),
            (None, Some(how)) => Some(format!("if it is an input, set it: {how}")),
            (advice, None) => advice,
        };
        Diagnostic { message, position: self.position, help }
    }
}

/// What to write in L for a name from another language.
pub fn habit(name: &str) -> Option<String> {
    let instead = match (
        name.strip_prefix("#\\"),
        HABITS.iter().find(|(names, _)| names.split(' ').any(|it| it == name)),
    ) {
        (_, Some((_, instead))) => instead.to_string(),
        (Some(character), _) => {
            let text = [("space", " "), ("newline", "\\n")]
                .iter()
                .find(|it| it.0 == character)
                .map_or(character, |it| it.1);
            format!("a string of one character, `\"{text}\"`")
        }
        _ if name.contains(',') => "no commas, as in `(list a b)` or `(tuple a b)`".into(),
        _ => return None,
    };
    Some(format!("L has {instead}."))
}

/// The candidate that is most like a misspelt name, if any is near.
pub fn nearest<'n>(name: &str, candidates: impl Iterator<Item = &'n str>) -> Option<&'n str> {
    let length = name.chars().count();
    let reach = if length > 100 { 0 } else { (length + 1) / 3 };
    candidates
        .filter(|candidate| candidate.chars().count().abs_diff(length) <= reach)
        .map(|candidate| (strsim::osa_distance(&name.to_lowercase(), &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= reach)
        .min()
        .map(|(_, candidate)| candidate)
}

impl Desugarer<'_, '_> {
    /// Notes a use of a free variable that the caller has not named as an input.
    pub(super) fn doubt(&mut self, name: &str, position: Position, is_applied: bool) {
        if let Some(known) = self.remarks.doubts.iter_mut().find(|doubt| doubt.name == name) {
            known.is_no_input |= is_applied;
        } else if self.inputs.len() < MAX_SUGGESTIONS && (is_applied || !self.input_names.contains_key(name))
        {
            let habit = habit(name);
            let is_no_input = is_applied || habit.is_some() && !name.starts_with(char::is_lowercase);
            // A likeness to one of the program's own names is a better guess than a habit, unless the name is short.
            let meant =
                self.suggestion(name).filter(|it| habit.is_none() || name.len() > 4 && self.is_own_name(it));
            let misspelling = meant.and_then(|it| Doubt::misspelling(name, position, &it).advice);
            let needs = self.needs_recursion(name).or(self.needs_import(name)).or(self.needs_brackets(name));
            let needs = needs.or(self.needs_field(name));
            let advice = needs.or(misspelling).or(habit);
            if advice.is_some() || is_no_input {
                self.remarks.doubts.push(Doubt { advice, is_no_input, ..Doubt::none(name, position) });
            }
        }
    }

    /// The advice for a name that a `let` defines only after this use.
    fn needs_recursion(&self, name: &str) -> Option<String> {
        let advice =
            "a definition in `let` sees only those before it: for recursion, use `letrec` or `where`.";
        self.not_yet_defined.contains(&name).then(|| advice.into())
    }

    /// The advice for a field without its dot, and for a dot before what is no field.
    fn needs_field(&self, name: &str) -> Option<String> {
        let Some(field) = name.strip_prefix('.').filter(|field| !field.is_empty()) else {
            let is_field = !self.scope.fields.of(name).is_empty();
            return is_field.then(|| format!("the function that gives the field is `.{name}`."));
        };
        Some(match self.nearest_field(field) {
            Some(meant) => format!("did you mean `.{meant}`?"),
            None => format!("no `data` form here has a field `{field}`."),
        })
    }

    /// The advice for a name such as `n-1`, if each side of an operator in it has a meaning.
    fn needs_brackets(&self, name: &str) -> Option<String> {
        let is_operand = |word: &str| {
            self.is_own_name(word)
                || self.input_names.contains_key(word)
                || Constant::parse_number(word).is_some()
        };
        name.match_indices(['+', '-', '*', '/']).take(MAX_OPERATORS).find_map(|(place, operator)| {
            let (left, right) = (&name[..place], &name[place + 1..]);
            (is_operand(left) && is_operand(right))
                .then(|| format!("`{name}` is one name: to compute, write `({operator} {left} {right})`."))
        })
    }

    /// The advice for a name that only another file defines.
    pub(super) fn needs_import(&self, name: &str) -> Option<String> {
        let file = self.source_name(self.files.source_defining(name)?);
        Some(format!("{file} defines it, but this file does not import that."))
    }

    /// The nearest name in scope: one of the program's own, or else of the host or the prelude.
    pub(super) fn suggestion(&self, name: &str) -> Option<String> {
        let from_outside = self.options.host_functions.iter().map(|it| &it.name).chain(self.options.inputs);
        let groups =
            [self.scope.names().collect(), from_outside.map(String::as_str).collect(), provided_names()];
        groups
            .into_iter()
            .find_map(|group| nearest(name, group.into_iter().filter(|it| *it != name)))
            .map(String::from)
    }
}
