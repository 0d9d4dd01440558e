//! Gives a module from a file of format version 1 or 2 what those lack: the length of each position, and the origin of
//! each binder. Both are worked out from the sources, and from the names that those releases gave to their own variables.

use bumpalo::Bump;
use rustc_hash::FxHashMap;

use crate::sexp::{self, Kind, Sexp};
use crate::{BinderId, Code, Form, ListEncoding, MAX_CODE_DEPTH, Origin, Position, Source, Verified};

/// The first version whose files need no migration.
pub const FIRST_WITH_ORIGINS: u32 = 3;

/// The form that starts at each place, by source, line and column.
type Forms<'a> = FxHashMap<(u32, u32, u32), Sexp<'a>>;

/// The module, with lengths and origins.
pub fn migrated(module: Verified) -> Verified {
    if module.techniques.is_some() {
        // Nothing asks for either in H.
        return module;
    }
    let (arena, sources) = (Bump::new(), module.sources.clone());
    let forms = all_forms(&arena, &sources);
    let form_at = |at: Position| {
        let file = match sources.get(at.source as usize) {
            Some(&Source::Use { file, .. }) => file,
            _ => at.source,
        };
        forms.get(&(file, at.line, at.column))
    };
    let is_written = |it: &crate::Binder| form_at(it.position).is_some_and(|form| form.is(&it.name));
    let mut origins: Vec<_> =
        module.binders.iter().map(|it| is_written(it).then_some(Origin::Written)).collect();
    // The walk meets a list before the lambdas inside it, and the first verdict stands.
    let mut pending: Vec<_> = module.unoptimized.into_iter().chain([module.root]).collect();
    while let Some(code) = pending.pop() {
        for (binder, origin) in by_shape(&module, code) {
            origins[binder.index()].get_or_insert(origin);
        }
        module.form(code).for_each_part(|part| pending.push(part));
    }
    let origins: Vec<_> = origins
        .into_iter()
        .zip(&module.binders)
        .map(|(origin, it)| origin.unwrap_or(by_name(&it.name)))
        .collect();
    module.annotated(&origins, |at| form_at(at).map_or(0, |form| form.position.length))
}

fn all_forms<'a>(arena: &'a Bump, sources: &'a [Source]) -> Forms<'a> {
    let mut pending: Vec<&Sexp> = Vec::new();
    for (source, number) in sources.iter().zip(0..) {
        if let Source::File { text, .. } = source {
            pending.extend(sexp::read(arena, text, number, MAX_CODE_DEPTH).unwrap_or_default());
        }
    }
    let mut forms = Forms::default();
    while let Some(form) = pending.pop() {
        forms.insert((form.position.source, form.position.line, form.position.column), *form);
        match form.kind {
            Kind::List(items) => pending.extend(items),
            Kind::Quote(datum) => pending.push(datum),
            _ => {}
        }
    }
    forms
}

fn by_name(name: &str) -> Origin {
    match name {
        "%pattern" => Origin::Pattern,
        "%unpack" => Origin::Derived,
        _ => Origin::MadeUp,
    }
}

/// The origins that the code shows of its own binders, if those are not written.
fn by_shape(module: &Verified, code: Code) -> Vec<(BinderId, Origin)> {
    let each = |binders: &[BinderId], origin| binders.iter().map(|&binder| (binder, origin)).collect();
    match (module.list_encoding(code), module.form(code)) {
        (Some(ListEncoding::Nil), _) if let Some((binders, _)) = module.lambdas::<2>(code) => {
            each(&binders, Origin::List)
        }
        (Some(ListEncoding::Cons), _) if let Some((binders, _)) = module.lambdas::<4>(code) => {
            each(&binders, Origin::List)
        }
        (Some(ListEncoding::Case { head, tail, .. }), _) => each(&[head, tail], Origin::MadeUp),
        (_, Form::Lambda { lambda, .. }) if matches!(&*module[lambda.binder].name, "x" | "y" | "z") => {
            each(&[lambda.binder], Origin::BuiltIn)
        }
        (_, Form::Case(_, case)) if &*module[case.binder].name == "field" => {
            each(&[case.binder], Origin::StrictField)
        }
        _ => Vec::new(),
    }
}
