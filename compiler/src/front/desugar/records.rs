//! Records: the fields of a `data` form, by name. Both forms are a `case`, with a branch for each constructor that has the field.
//!
//! ```text
//! (.y p)              is    (case p of (Point _ y) => y)
//! (with p (y = 4))    is    (case p of (Point x _) => (Point x 4))
//! ```

use kvm_bytecode::sexp::Sexp;
use kvm_bytecode::{Diagnostic, Origin, Position};
use rustc_hash::FxHashMap;

use super::names::Declared;
use super::{Desugared, Desugarer, nearest};
use crate::core::{Branch, Expr, Pattern, Variable};

/// A constructor, with the names of its fields.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub declared: Declared<'a>,
    pub fields: &'a [&'a str],
    /// The name of the constructor is declared here.
    pub position: Position,
}

impl Record<'_> {
    fn place_of(&self, field: &str) -> Option<usize> {
        self.fields.iter().position(|name| *name == field)
    }
}

/// The records that have each field.
#[derive(Clone, Default)]
pub struct Fields<'a>(FxHashMap<&'a str, Vec<Record<'a>>>);

impl<'a> Fields<'a> {
    pub fn add(&mut self, record: Record<'a>) {
        for field in record.fields.iter().filter(|field| **field != "_") {
            self.0.entry(field).or_default().push(record);
        }
    }

    /// Adds those of another file. A library that is reached in many ways counts once.
    pub fn import(&mut self, other: &Fields<'a>) {
        for (field, records) in &other.0 {
            let known = self.0.entry(field).or_default();
            known.extend(records);
            known.sort_by_key(|record| record.position);
            known.dedup_by_key(|record| record.position);
        }
    }

    pub fn of(&self, field: &str) -> &[Record<'a>] {
        self.0.get(field).map_or(&[], Vec::as_slice)
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.0.keys().copied()
    }
}

/// `(field = value)` in a `with`.
struct Replacement<'a> {
    field: &'a str,
    position: Position,
    value: Expr<'a>,
}

impl<'a> Desugarer<'a, '_> {
    /// The records in scope that have the field, one for each constructor. It is an error if two disagree on where the field is.
    pub(super) fn records_with(&mut self, field: &str, at: Position) -> Desugared<Vec<Record<'a>>> {
        let mut candidates = self.scope.fields.of(field).to_vec();
        // The file's own forms win over those of its imports, and all win over the prelude's.
        candidates.sort_by_key(|record| record.position.source != at.source);
        let own = candidates.len();
        candidates.extend(self.prelude_records(field)?);
        let mut records: Vec<Record> = Vec::new();
        let mut places = FxHashMap::default();
        for (index, record) in candidates.into_iter().enumerate() {
            let Declared { name, arity, .. } = record.declared;
            let first = *places.entry((name, arity)).or_insert(records.len());
            let Some(known) = records.get(first) else {
                if record.fields.iter().filter(|it| **it == field).count() > 1 {
                    return Err(Diagnostic::new(at, format!("`{name}` has more than one field `{field}`")));
                }
                records.push(record);
                continue;
            };
            let is_hidden = index >= own || known.position.source == at.source;
            if !is_hidden && known.place_of(field) != record.place_of(field) {
                let [one, other] = [known, &record].map(|it| self.source_name(it.position.source));
                let message = format!(
                    "`{field}` is ambiguous: {one} and {other} have it at different places in `{name}`"
                );
                return Err(Diagnostic::new(at, message));
            }
        }
        Ok(records)
    }

    /// The field that a name such as `.balance` selects, if a record in scope has it.
    pub(super) fn selected_field(&mut self, name: &'a str, at: Position) -> Desugared<Option<&'a str>> {
        let Some(field) = name.strip_prefix('.') else { return Ok(None) };
        Ok((!self.records_with(field, at)?.is_empty()).then_some(field))
    }

    /// `(.field value)`.
    pub(super) fn selection(&mut self, field: &'a str, at: Position, value: Expr<'a>) -> Desugared<Expr<'a>> {
        let mut branches = Vec::new();
        for record in self.records_with(field, at)? {
            let place = record.place_of(field).expect("the record has been found by this field");
            if record.declared.arity > Branch::MAX_NARROW {
                let variable = self.tables.fresh(field, at);
                branches.push(self.only_field(record.declared, place, variable, at));
                continue;
            }
            let (pattern, fields) = self.taken_apart(&record, at);
            branches.push(Branch::new(pattern, fields, self.tables.variable(at, fields[place])));
        }
        Ok(self.case_for_field(field, at, value, &branches))
    }

    /// `(with value (field = new) ...)`.
    pub(super) fn replacement(&mut self, at: Position, rest: &'a [Sexp<'a>]) -> Desugared<Expr<'a>> {
        let [value, replacements @ ..] = rest else { return Err(malformed_with(at)) };
        let value = self.expression(value)?;
        let replacements = self.replacements(replacements)?;
        let Some(first) = replacements.first() else { return Err(malformed_with(at)) };
        let (whole, partial) = self.records_for(&replacements)?;

        // With several branches, each new value has a name, so that its code stands once.
        let mut named = Vec::new();
        if whole.len() > 1 {
            named.extend(replacements.iter().map(|it| (self.tables.fresh(it.field, it.position), it.value)));
        }
        let mut branches = Vec::new();
        for record in &whole {
            let (pattern, fields) = self.taken_apart(record, at);
            let mut values: Vec<_> = fields.iter().map(|&field| self.tables.variable(at, field)).collect();
            // The other strict fields are evaluated already.
            let mut strict = vec![false; fields.len()];
            for (index, Replacement { field, position, value }) in replacements.iter().enumerate() {
                let place = record.place_of(field).expect("the record has all the fields");
                values[place] = named.get(index).map_or(value, |it| self.tables.variable(*position, it.0));
                strict[place] = record.declared.strict[place];
            }
            let body = self.construct(Declared { strict: &strict, ..record.declared }, at, &values);
            branches.push(Branch::new(pattern, fields, body));
        }
        // A record that has the first field fails as a selection of the one that it lacks.
        for (record, lacking) in partial {
            let (pattern, fields) = self.taken_apart(&record, at);
            let values: Vec<_> = fields.iter().map(|&field| self.tables.variable(at, field)).collect();
            let same = self.construct(Declared { strict: &[], ..record.declared }, at, &values);
            branches.push(Branch::new(
                pattern,
                fields,
                self.selection(lacking.field, lacking.position, same)?,
            ));
        }
        let choice = self.case_for_field(first.field, at, value, &branches);
        Ok(self.tables.letrec(at, &named, choice))
    }

    fn replacements(&mut self, forms: &'a [Sexp<'a>]) -> Desugared<Vec<Replacement<'a>>> {
        let mut replacements: Vec<Replacement> = Vec::new();
        for form in forms {
            let (field, position, value) = match form.list() {
                Some([name, sign, value])
                    if sign.is("=")
                        && let Some(field) = name.symbol() =>
                {
                    (field, name.position, value)
                }
                _ => return Err(form.unexpected("`(field = expression)`")),
            };
            if replacements.iter().any(|it| it.field == field) {
                return Err(Diagnostic::new(position, format!("the field `{field}` is replaced twice")));
            }
            if self.records_with(field, position)?.is_empty() {
                let message = format!("expected a field that a `data` form declares, found `{field}`");
                let help = self
                    .nearest_field(field.trim_start_matches('.'))
                    .map(|it| format!("did you mean `{it}`?"));
                return Err(Diagnostic { help, ..Diagnostic::new(position, message) });
            }
            replacements.push(Replacement { field, position, value: self.expression(value)? });
        }
        Ok(replacements)
    }

    /// Of the records with the first field, those that have all the fields, and the others, each with one that it lacks.
    fn records_for<'r>(
        &mut self,
        replacements: &'r [Replacement<'a>],
    ) -> Desugared<(Vec<Record<'a>>, Vec<Lacking<'a, 'r>>)> {
        let (mut whole, mut partial) = (Vec::new(), Vec::new());
        for record in self.records_with(replacements[0].field, replacements[0].position)? {
            match replacements.iter().find(|it| record.place_of(it.field).is_none()) {
                Some(lacking) => partial.push((record, lacking)),
                None => whole.push(record),
            }
        }
        if let ([], [(record, lacking), ..]) = (&whole[..], &partial[..]) {
            let message = format!(
                "no constructor has all these fields: `{}` has `{}`, but not `{}`",
                record.declared.name, replacements[0].field, lacking.field
            );
            return Err(Diagnostic::new(lacking.position, message));
        }
        Ok((whole, partial))
    }

    /// The field that a misspelt one is most like.
    pub(super) fn nearest_field(&self, field: &str) -> Option<&'a str> {
        nearest(field, self.scope.fields.names())
    }

    /// A branch that binds one field of a wide constructor to the variable, and gives that.
    pub(super) fn only_field(
        &mut self,
        of: Declared,
        place: usize,
        variable: Variable,
        at: Position,
    ) -> Branch<'a> {
        Branch {
            pattern: Pattern::Constructor(self.tables.constructor(of.name, of.arity)),
            fields: self.tables.slice(&[variable]),
            only: Some(place as u32),
            body: self.tables.variable(at, variable),
        }
    }

    /// The pattern for a record, and a variable for each field.
    fn taken_apart(&mut self, record: &Record<'a>, at: Position) -> (Pattern, &'a [Variable]) {
        let constructor = self.tables.constructor(record.declared.name, record.declared.arity);
        let fields: Vec<_> = record.fields.iter().map(|field| self.tables.fresh(field, at)).collect();
        (Pattern::Constructor(constructor), self.tables.slice(&fields))
    }

    /// A `case` whose failure says that the value lacks the field.
    fn case_for_field(
        &mut self,
        field: &'a str,
        at: Position,
        value: Expr<'a>,
        branches: &[Branch<'a>],
    ) -> Expr<'a> {
        let binder = self.tables.bind(field, at, Origin::Field);
        self.tables.case(at, value, binder, branches)
    }
}

/// A record, and a field that it does not have.
type Lacking<'a, 'r> = (Record<'a>, &'r Replacement<'a>);

fn malformed_with(at: Position) -> Diagnostic {
    Diagnostic::new(at, "expected `(with expression (field = expression) ...)`")
}
