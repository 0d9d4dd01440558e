//! Groups the fine steps of the [reducer](super::reducer) into those of a textbook, each of which applies one equation.
//!
//! When work begins on a node, the node is *held*: it keeps its [look](Look) while fine steps change its term. The nodes that those
//! make are *veiled*, and their steps are not shown, unless they stand for something that the program has written. The step ends when
//! the term is something to show again:
//!
//! | The node | Is held until it is |
//! |---|---|
//! | A call of the program's own function, or a form such as `case` | A written expression: the body of the clause or branch that fits |
//! | A call of the prelude, or of a function that is skipped | A value, a call of one of its arguments, or its next turn with a new accumulator |
//!
//! So each line differs from the one before only in the marked part, and all that is evaluated is evaluated by the one reducer.

use std::collections::HashMap;

use kvm_bytecode::sexp::Sexp;
use kvm_bytecode::{Code, Constant, Form, ListEncoding, Origin, Primitive, Verified, Words};

use super::graph::{Graph, Id, Look, Term};
use super::outline::{Outline, Place, Role};
use super::reducer::{Need, Reducer, Rule, Stuck};
use super::written::as_text;

/// What is known of the step that is under way at a node.
#[derive(Default)]
struct Hold<'e> {
    /// Tells it from the other steps of its node.
    number: usize,
    /// The first fine rule that has been applied.
    rule: Option<Rule>,
    /// The arguments, if that has been a call.
    arguments: Vec<Id>,
    /// What is written to choose the clause and the branches that it has taken.
    clause: Option<&'e [Sexp<'e>]>,
    branches: Vec<&'e [Sexp<'e>]>,
    /// Whether its code is nobody's business, be it written or not.
    is_opaque: bool,
    is_silent: bool,
}

/// The held node whose step has made a veiled one, and the number of that step.
type Veil = (Id, usize);

/// What to do about the node that is demanded.
pub enum Verdict {
    /// Give it what it needs.
    Proceed,
    /// Its step has ended. Show that, if it has words, and then [release](Equations::release) it.
    Ended(Option<String>),
    /// Its term has been rearranged, so ask again what it needs.
    AskAgain,
}

pub struct Equations<'e> {
    outline: &'e Outline<'e>,
    skipped: &'e [String],
    words: Words<'e>,
    offered: Vec<&'static str>,
    holds: HashMap<Id, Hold<'e>>,
    hold_count: usize,
    veils: HashMap<Id, Veil>,
}

pub fn is_in_prelude(module: &Verified, code: Code) -> bool {
    module.sources.get(module[code].position.source as usize).is_some_and(|source| !source.is_own())
}

impl<'e> Equations<'e> {
    pub fn new(module: &'e Verified, outline: &'e Outline<'e>, skipped: &'e [String]) -> Self {
        Equations {
            outline,
            skipped,
            words: Words::new(&module.sources),
            offered: kvm_compiler::provided_names(),
            holds: HashMap::new(),
            hold_count: 0,
            veils: HashMap::new(),
        }
    }

    fn veil(&self, id: Id) -> Option<Veil> {
        let is_current =
            |&(owner, number): &Veil| self.holds.get(&owner).is_some_and(|hold| hold.number == number);
        self.veils.get(&id).copied().filter(is_current)
    }

    fn is_veiled(&self, id: Id) -> bool {
        self.veil(id).is_some()
    }

    /// The written expression that a term is.
    fn written(&self, term: &Term) -> Option<&'e Place<'e>> {
        let &Term::Unopened(code, _) = term else { return None };
        self.outline.place_of(code).map(|place| &self.outline.places[place])
    }

    pub fn judge(&mut self, reducer: &mut Reducer, id: Id, need: Need) -> Result<Verdict, Stuck> {
        if self.is_veiled(id) && !self.surface(&mut reducer.graph, id) {
            return Ok(Verdict::Proceed);
        }
        if !self.holds.contains_key(&id) {
            self.hold_if_due(&mut reducer.graph, id, need);
            if !self.holds.contains_key(&id) {
                return Ok(Verdict::Proceed);
            }
        } else if let Term::Gives(target) = reducer.graph.nodes[id].term
            && self.take_over(&mut reducer.graph, id, target)
        {
            return Ok(Verdict::AskAgain);
        } else if self.has_ended(&reducer.graph, id, need) {
            return Ok(Verdict::Ended(self.words_for(&reducer.graph, id, need)));
        }
        match need {
            Need::Step(Some(rule)) => self.before_rule(reducer, id, rule),
            _ => Ok(Verdict::Proceed),
        }
    }

    pub fn release(&mut self, graph: &mut Graph, id: Id) {
        self.holds.remove(&id);
        graph.nodes[id].look = None;
    }

    /// Code that nobody has written is first opened, so that its parts are nodes that can be shown.
    fn hold_if_due(&mut self, graph: &mut Graph, id: Id, need: Need) {
        let node = &mut graph.nodes[id];
        let (written, is_call) = (self.written(&node.term), matches!(node.term, Term::Apply(..)));
        let is_open = is_call || matches!(node.term, Term::Primitive(..) | Term::Choice(..));
        if matches!(need, Need::Nothing) || written.is_none() && !is_open {
            return;
        }
        let is_opaque =
            written.is_none() && !is_call && node.code.is_some_and(|it| is_in_prelude(graph.module, it));
        let is_silent = written.is_some_and(|it| it.is_skipped);
        node.look = Some(Box::new(Look { term: node.term.clone(), parts: Vec::new(), guard: None }));
        self.hold_count += 1;
        self.holds.insert(id, Hold { number: self.hold_count, is_opaque, is_silent, ..Hold::default() });
    }

    /// Makes a veiled node a part of its owner's look, if it has turned out to be a written expression.
    fn surface(&mut self, graph: &mut Graph, id: Id) -> bool {
        let (Some((owner, _)), &Term::Unopened(code, _)) = (self.veil(id), &graph.nodes[id].term) else {
            return false;
        };
        let Some(place) = self.outline.place_of(code).filter(|_| !self.holds[&owner].is_opaque) else {
            return false;
        };
        if let Some(look) = &mut graph.nodes[owner].look {
            match self.outline.places[place].role {
                Role::Guard => look.guard = Some(id),
                _ => look.parts.push((place, id)),
            }
        }
        self.veils.remove(&id);
        true
    }

    /// A held node that comes to a thunk of its own making does that thunk's work itself.
    fn take_over(&mut self, graph: &mut Graph, id: Id, target: Id) -> bool {
        let target = graph.resolved(target);
        let is_own = self.is_veiled(target);
        let node = &mut graph.nodes[target];
        if !is_own || node.is_value || node.is_waiting || target == id {
            return false;
        }
        let (term, code) = (std::mem::replace(&mut node.term, Term::Same(id)), node.code);
        (graph.nodes[id].term, graph.nodes[id].code) = (term, code);
        true
    }

    fn has_ended(&mut self, graph: &Graph, id: Id, need: Need) -> bool {
        let (hold, term) = (&self.holds[&id], &graph.nodes[id].term);
        match need {
            Need::Nothing => true,
            _ if matches!(term, Term::Gives(_)) => true,
            _ if hold.is_opaque => self.is_call_to_show(graph, id, hold),
            Need::Step(Some(Rule::Apply(function))) => match &graph.nodes[function].term {
                // A `for` that is just opened looks like the first turn of its loop.
                &Term::Lambda(code, _) if self.outline.generator(graph.module, code).is_some() => {
                    hold.rule.is_some() || self.look_of(graph, id).is_some()
                }
                _ => hold.rule.is_some() && !(is_made_up(graph, function) && self.is_veiled(function)),
            },
            _ => self.written(term).is_some_and(|place| !self.goes_on_through(graph, id, place)),
        }
    }

    /// The written expression that a held node looks like.
    fn look_of(&self, graph: &Graph, id: Id) -> Option<&'e Place<'e>> {
        self.written(&graph.nodes[id].look.as_ref()?.term)
    }

    /// Notes that the step has come to a written expression. It goes on if that is a `case` on an argument of its call: the branches
    /// of that are as good as clauses.
    fn goes_on_through(&mut self, graph: &Graph, id: Id, place: &'e Place<'e>) -> bool {
        let (Some(hold), &Term::Unopened(_, environment)) = (self.holds.get_mut(&id), &graph.nodes[id].term)
        else {
            return false;
        };
        match place.role {
            Role::Body(clause) => hold.clause = clause,
            Role::Branch(row @ [_, ..]) => hold.branches.push(row),
            _ => {}
        }
        let (Some("case"), Some([_, examined, ..])) = (place.keyword, place.form.list()) else {
            return false;
        };
        let examined = self.outline.variable(examined).and_then(|it| graph.lookup(it, environment));
        hold.arguments.iter().any(|&argument| Some(graph.resolved(argument)) == examined)
    }

    /// Whether an opaque step has come to a call of what it was given, as `foldr` does, or of itself with work put off, as `foldl` does.
    fn is_call_to_show(&self, graph: &Graph, id: Id, hold: &Hold) -> bool {
        let (Term::Apply(function, arguments), Some(Rule::Apply(called))) =
            (&graph.nodes[id].term, hold.rule)
        else {
            return false;
        };
        let function = graph.resolved(*function);
        let is_put_off =
            |&argument: &Id| self.is_veiled(argument) && !graph.nodes[graph.resolved(argument)].is_value;
        hold.arguments.iter().any(|&it| graph.resolved(it) == function)
            || function == called && !hold.is_silent && arguments.iter().any(is_put_off)
    }

    fn before_rule(&mut self, reducer: &mut Reducer, id: Id, rule: Rule) -> Result<Verdict, Stuck> {
        if self.holds[&id].rule.is_some() || is_for_strict_field(&reducer.graph, id) {
            return Ok(Verdict::Proceed);
        }
        let (mut arguments, mut manner) = (Vec::new(), None);
        if let Rule::Apply(function) = rule {
            arguments = reducer.graph.spine(id).1;
            let (further, graph) = (arguments.split_off(reducer.arity(function)?), &mut reducer.graph);
            // The call is a step of its own, and its result is applied in the next.
            if !further.is_empty() {
                graph.nodes[id].term = Term::Apply(graph.add(Term::Apply(function, arguments)), further);
                self.release(graph, id);
                return Ok(Verdict::AskAgain);
            }
            let is_skipped = self.names_of(graph, function).iter().any(|name| self.skipped.contains(name));
            let is_prelude = matches!(graph.nodes[function].term, Term::Lambda(code, _) if is_in_prelude(graph.module, code));
            manner = Some((is_skipped || is_prelude, is_skipped));
        }
        if let Some(hold) = self.holds.get_mut(&id) {
            (hold.rule, hold.arguments) = (Some(rule), arguments);
            (hold.is_opaque, hold.is_silent) = manner.unwrap_or((hold.is_opaque, hold.is_silent));
        }
        Ok(Verdict::Proceed)
    }

    /// What a function is called, if the reader can look that up, and then the function of the prelude whose code it is part of.
    fn names_of(&mut self, graph: &Graph, function: Id) -> Vec<String> {
        let &Term::Lambda(code, _) = &graph.nodes[function].term else { return Vec::new() };
        let module = graph.module;
        let is_known = |&binder: &_| match is_in_prelude(module, code) {
            true => graph.is_global(binder) && self.offered.contains(&&*module[binder].name),
            false => graph.is_global(binder) || self.outline.is_function(module[binder].position),
        };
        let own = graph.nodes[function].binder.filter(is_known).map(|it| module[it].name.to_string());
        own.into_iter().chain(self.used_name(module, code)).collect()
    }

    /// The function of the prelude that the program has named, for some code in its copy.
    fn used_name(&mut self, module: &Verified, code: Code) -> Option<String> {
        is_in_prelude(module, code).then(|| self.words.head(module.in_program(module[code].position)))?
    }

    fn words_for(&mut self, graph: &Graph, id: Id, need: Need) -> Option<String> {
        let Hold { rule, clause, is_opaque, is_silent, .. } = self.holds[&id];
        let branches: Vec<_> =
            self.holds[&id].branches.iter().map(|row| format!("`{}`", as_text(row))).collect();
        let (rule, branches) = (rule.filter(|_| !is_silent)?, branches.join(" and "));
        let written = self.look_of(graph, id);
        let head = written.and_then(|it| it.form.list()?.first()?.symbol());
        let is_variable = |name: &str| {
            graph.module.binders.iter().any(|it| *it.name == *name && graph.module.is_own(it.position))
        };
        Some(match (rule, written.and_then(|it| it.keyword), head) {
            (Rule::Apply(function), ..) => {
                let is_loop = matches!(graph.nodes[function].term, Term::Lambda(code, _) if self.outline.generator(graph.module, code).is_some());
                let name = clause.map(as_text).or_else(|| self.names_of(graph, function).into_iter().next());
                let call = match name {
                    _ if is_loop => return Some("take a turn of the `for`".into()),
                    Some(name) => format!("unfold `{name}`"),
                    None => "apply the function".into(),
                };
                if branches.is_empty() { call } else { format!("{call} for {branches}") }
            }
            // What the prelude has left to do takes a step if it gives a cell, and none to test or to count.
            _ if is_opaque => {
                let gives_cell = matches!(need, Need::Nothing) && graph.cell(id).is_some();
                let name = self.used_name(graph.module, graph.nodes[id].code.filter(|_| gives_cell)?)?;
                return (!self.skipped.contains(&name)).then(|| format!("go on with `{name}`"));
            }
            _ if !branches.is_empty() => format!("choose the branch for {branches}"),
            (Rule::Choose, Some("with"), _) => "copy the record".into(),
            (Rule::GoOn, _, Some("seq")) => rule.words(graph),
            // A parameter that stands for `+` is not the name of the operation.
            (_, None, Some(head)) if !is_variable(head) => format!("compute `{head}`"),
            _ => rule.words(graph),
        })
    }

    /// Takes in the nodes from `first` on, which a fine step at `maker` has made.
    ///
    /// Whatever only builds a value is opened at once, as it is no work. So are the prelude's calls, whose counting is then done, so
    /// that `(take 3 xs)` is shown and not `(take (- 4 1) xs)`.
    pub fn adopt(&mut self, reducer: &mut Reducer, maker: Id, first: Id) -> Result<(), Stuck> {
        let own = self.holds.get(&maker).map(|hold| (maker, hold.number));
        self.pass_veil(&reducer.graph, own.or(self.veil(maker)), first);
        let mut id = first;
        while id < reducer.graph.nodes.len() {
            let stays = self.is_named_branch(&reducer.graph, id);
            if !stays {
                self.surface(&mut reducer.graph, id);
            }
            if !stays && self.opens_at_once(&reducer.graph, id) {
                let first_part = reducer.graph.nodes.len();
                reducer.reduce(id)?;
                self.pass_veil(&reducer.graph, self.veil(id), first_part);
            }
            id += 1;
        }
        for id in (first..reducer.graph.nodes.len()).rev() {
            if is_counting_of_prelude(&reducer.graph, id) {
                reducer.reduce(id)?;
            }
            reducer.graph.nodes[id].is_value = matches!(reducer.need(id), Ok(Need::Nothing));
        }
        Ok(())
    }

    fn pass_veil(&mut self, graph: &Graph, veil: Option<Veil>, first: Id) {
        if let Some(veil) = veil {
            self.veils.extend((first..graph.nodes.len()).map(|id| (id, veil)));
        }
    }

    /// Whether it is a branch that has a name because several tests lead to it. It is left for the held node to take over.
    fn is_named_branch(&self, graph: &Graph, id: Id) -> bool {
        let written = self.written(&graph.nodes[id].term);
        is_made_up(graph, id)
            && written.is_some_and(|place| matches!(place.role, Role::Branch(_) | Role::Body(_)))
    }

    fn opens_at_once(&self, graph: &Graph, id: Id) -> bool {
        let (&Term::Unopened(code, _), module) = (&graph.nodes[id].term, graph.module) else { return false };
        match (module.list_encoding(code), module.form(code)) {
            (Some(ListEncoding::Case { .. }), _) => false,
            (_, Form::Constant(_) | Form::Lambda { .. } | Form::Construct(..)) => true,
            (_, Form::Primitive(..)) => is_in_prelude(module, code),
            (_, Form::Apply(..)) => {
                let builds_cell =
                    matches!(module.list_encoding(graph.application(code).0), Some(ListEncoding::Cons));
                builds_cell || self.outline.place_of(code).is_none()
            }
            _ => false,
        }
    }
}

/// Whether the compiler has defined the node for its own ends.
fn is_made_up(graph: &Graph, id: Id) -> bool {
    graph.nodes[id].binder.is_some_and(|it| graph.module[it].origin == Origin::MadeUp)
}

fn is_for_strict_field(graph: &Graph, id: Id) -> bool {
    let &Term::Choice(code, ..) = &graph.nodes[id].term else { return false };
    matches!(graph.module.form(code), Form::Case(_, branches) if graph.module[branches.binder].origin == Origin::StrictField)
}

/// Whether it is a sum or a difference of two integers that the prelude has written.
fn is_counting_of_prelude(graph: &Graph, id: Id) -> bool {
    let is_integer = |&it: &Id| matches!(graph.term(it), Term::Base(base) if matches!(base.constant, Some(Constant::Integer(_))));
    let node = &graph.nodes[id];
    matches!(&node.term, Term::Primitive(Primitive::Add | Primitive::Subtract, operands) if operands.iter().all(is_integer))
        && node.code.is_some_and(|code| is_in_prelude(graph.module, code))
}
