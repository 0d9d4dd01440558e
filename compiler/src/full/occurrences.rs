//! Occurrence analysis: how each variable stands in the text, which says what may be moved.
//!
//! The same walk tidies the program. It drops unused definitions, turns an applied lambda into `Let`s, and
//! splits each `letrec` into its strongly connected parts, so that what remains one really is recursive.
//!
//! One analysis may serve for round after round. It then remembers what it has found in the definitions that stay the same.

use kvm_bytecode::deeper;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use crate::core::{ByVariable, Expr, Few, Kind, Tables, Variable};

#[derive(Clone, Copy, Debug, Default)]
pub struct Occurrence {
    pub count: u32,
    /// Whether one is inside a lambda that the binder is outside of, and so may be reached many times.
    pub is_inside_lambda: bool,
    /// Whether one is inside a suspension or lambda that the binder is outside of.
    pub is_suspended: bool,
    /// Whether one is anything but the function of an application.
    pub is_used_as_value: bool,
    /// Whether one is anything but the result of a function or a branch.
    pub is_used_before_the_end: bool,
    /// Whether another variable stands between the binder and one of them, and so may be evaluated first.
    pub follows_another: bool,
    bound_at: Depth,
    /// The occurrences of all variables that came before the binder.
    bound_after: u32,
    /// How many variables were bound before it.
    number: u32,
    /// While its `letrec` is being walked: which one, and its place there.
    group: Option<(u32, u32)>,
}

/// How many lambdas, and how many lambdas and suspensions, are around a place.
#[derive(Clone, Copy, Debug, Default)]
struct Depth {
    lambdas: u32,
    suspensions: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Result,
    Function,
    /// A lambda that is the body of another.
    Curried,
    Other,
}

/// A `letrec` whose definitions are walked as their variables turn up.
struct Group {
    /// The place of a definition, and of one that it names.
    references: Few<(u32, u32)>,
    current: Option<u32>,
    reached: Few<u32>,
}

/// An occurrence of a variable that is bound outside a definition's value. Its depth and its count are from the start of that.
#[derive(Clone, Copy)]
struct FreeOccurrence {
    variable: Variable,
    role: Role,
    depth: Depth,
    seen: u32,
}

/// All that the walk of a value does to the variables around it.
struct Memory {
    free: Vec<FreeOccurrence>,
    seen: u32,
}

/// The walk of a value that is to be remembered: where it has started, and what it has found so far.
struct Recording {
    bound: u32,
    depth: Depth,
    seen: u32,
    free: Vec<FreeOccurrence>,
}

/// A smaller value is walked as quickly as it is looked up.
const MIN_REMEMBERED: usize = 16;

#[derive(Default)]
pub struct Occurrences {
    table: ByVariable<Occurrence>,
    depth: Depth,
    seen: u32,
    bound: u32,
    groups: Vec<Group>,
    /// Values with a lower number are remembered, by that number.
    old_before: u32,
    memories: FxHashMap<u32, Memory>,
    recording: Option<Recording>,
}

impl Occurrences {
    pub fn of(&self, variable: Variable) -> Occurrence {
        self.table.get(variable).copied().unwrap_or_default()
    }

    /// Whether a definition stands only where its value is that of the whole.
    pub fn is_jumped_to(&self, variable: Variable) -> bool {
        !self.of(variable).is_used_before_the_end
    }

    /// Records the occurrences of the variables that the expression binds, and gives it tidied.
    pub fn analyse<'a>(&mut self, tables: &mut Tables<'a>, expr: Expr<'a>) -> Expr<'a> {
        self.walk(tables, expr, Role::Result)
    }

    /// As [`analyse`](Self::analyse), for the scope of variables that are bound once for each evaluation.
    pub fn analyse_under<'a>(
        &mut self,
        tables: &mut Tables<'a>,
        variables: &[Variable],
        expr: Expr<'a>,
    ) -> Expr<'a> {
        variables.iter().for_each(|&variable| self.bind(variable));
        self.analyse(tables, expr)
    }

    /// From now on, it remembers the values of definitions whose number is lower.
    pub fn remember_before(&mut self, number: u32) {
        self.old_before = number;
    }

    /// The free variables of a value that it remembers, some perhaps more than once.
    pub fn remembered_variables(&self, value: Expr) -> Option<impl Iterator<Item = Variable>> {
        let memory = self.memories.get(&value.id).filter(|_| value.id < self.old_before)?;
        Some(memory.free.iter().map(|it| it.variable))
    }

    fn bind(&mut self, variable: Variable) {
        self.bound += 1;
        self.table.insert(
            variable,
            Occurrence {
                bound_at: self.depth,
                bound_after: self.seen,
                number: self.bound,
                ..Occurrence::default()
            },
        );
    }

    fn occur(&mut self, variable: Variable, role: Role) {
        self.seen += 1;
        let Some(occurrence) = self.table.get_mut(variable) else { return };
        if let Some(start) = self.recording.as_mut().filter(|start| occurrence.number <= start.bound) {
            let depth = Depth {
                lambdas: self.depth.lambdas - start.depth.lambdas,
                suspensions: self.depth.suspensions - start.depth.suspensions,
            };
            start.free.push(FreeOccurrence { variable, role, depth, seen: self.seen - 1 - start.seen });
        }
        occurrence.follows_another |= self.seen > occurrence.bound_after + 1;
        if let Some((group, place)) = occurrence.group {
            let group = &mut self.groups[group as usize];
            if occurrence.count == 0 {
                group.reached.push(place);
            }
            if let Some(user) = group.current {
                group.references.push((user, place));
            }
        }
        occurrence.count += 1;
        occurrence.is_inside_lambda |= self.depth.lambdas > occurrence.bound_at.lambdas;
        occurrence.is_suspended |= self.depth.suspensions > occurrence.bound_at.suspensions;
        occurrence.is_used_as_value |= role != Role::Function;
        occurrence.is_used_before_the_end |= role != Role::Result;
    }

    /// Walks the value of a definition, unless it remembers that. The variables inside then keep what was found of them.
    fn value<'a>(&mut self, tables: &mut Tables<'a>, value: Expr<'a>) -> Expr<'a> {
        if value.id >= self.old_before || value.size_within(MIN_REMEMBERED).is_some() {
            return self.suspended(tables, value);
        }
        let (depth, seen) = (self.depth, self.seen);
        if let Some(memory) = self.memories.remove(&value.id) {
            for free in &memory.free {
                self.depth = Depth {
                    lambdas: depth.lambdas + free.depth.lambdas,
                    suspensions: depth.suspensions + free.depth.suspensions,
                };
                self.seen = seen + free.seen;
                self.occur(free.variable, free.role);
            }
            (self.depth, self.seen) = (depth, seen + memory.seen);
            self.memories.insert(value.id, memory);
            return value;
        }
        if self.recording.is_some() {
            return self.suspended(tables, value);
        }
        self.recording = Some(Recording { bound: self.bound, depth, seen, free: Vec::new() });
        let tidied = self.suspended(tables, value);
        if let Some(Recording { free, .. }) = self.recording.take().filter(|_| tidied.is(value)) {
            self.memories.insert(value.id, Memory { free, seen: self.seen - seen });
        }
        tidied
    }

    fn suspended<'a>(&mut self, tables: &mut Tables<'a>, expr: Expr<'a>) -> Expr<'a> {
        self.depth.suspensions += 1;
        let tidied = self.walk(tables, expr, Role::Other);
        self.depth.suspensions -= 1;
        tidied
    }

    fn walk<'a>(&mut self, tables: &mut Tables<'a>, expr: Expr<'a>, role: Role) -> Expr<'a> {
        if let Kind::Variable(variable) = expr.kind {
            self.occur(variable, role);
            return expr;
        }
        let inner_role = if role == Role::Function { Role::Other } else { role };
        deeper(|| match expr.kind {
            Kind::Lambda(parameter, body) => {
                // The lambdas of one function count as one, as no closure is built between them.
                let outside = self.depth;
                if role != Role::Curried {
                    self.depth = Depth { lambdas: outside.lambdas + 1, suspensions: outside.suspensions + 1 };
                }
                self.bind(parameter);
                let body =
                    self.walk(tables, body, if body.is_lambda() { Role::Curried } else { Role::Result });
                self.depth = outside;
                tables.with_parts(expr, &[body])
            }
            Kind::Apply(..) => self.application(tables, expr, inner_role),
            Kind::Let(variable, value, body) => {
                self.bind(variable);
                let body = self.walk(tables, body, inner_role);
                if self.of(variable).count == 0 {
                    body
                } else {
                    let value = self.value(tables, value);
                    tables.with_parts(expr, &[value, body])
                }
            }
            Kind::Letrec(bindings, body) => self.letrec(tables, expr, bindings, body, inner_role),
            Kind::Construct(..) => tables.map_parts(expr, |tables, field| self.suspended(tables, field)),
            Kind::If(&[condition, consequent, alternative]) => {
                let condition = self.walk(tables, condition, Role::Other);
                let consequent = self.walk(tables, consequent, inner_role);
                let alternative = self.walk(tables, alternative, inner_role);
                tables.with_parts(expr, &[condition, consequent, alternative])
            }
            Kind::Case(case) => {
                expr.for_each_binder(|variable| self.bind(variable));
                let mut parts = Few::new();
                parts.push(self.walk(tables, case.examined, Role::Other));
                for branch in case.branches {
                    parts.push(self.walk(tables, branch.body, inner_role));
                }
                tables.with_parts(expr, &parts)
            }
            _ => tables.map_parts(expr, |tables, part| self.walk(tables, part, Role::Other)),
        })
    }

    fn application<'a>(&mut self, tables: &mut Tables<'a>, expr: Expr<'a>, role: Role) -> Expr<'a> {
        let (at, (mut function, mut arguments)) = (expr.position, expr.spine());
        let (mut lets, mut rest) = (Vec::new(), &arguments[..]);
        while let (Kind::Lambda(parameter, body), [argument, others @ ..]) = (function.kind, rest) {
            lets.push((parameter, *argument));
            (function, rest) = (body, others);
        }
        if !lets.is_empty() {
            let body = tables.apply_as(expr, function, rest);
            let nested = lets.into_iter().rfold(body, |body, (parameter, argument)| {
                tables.make(at, Kind::Let(parameter, argument, body))
            });
            return self.walk(tables, nested, role);
        }
        let function = self.walk(tables, function, Role::Function);
        for argument in &mut arguments {
            *argument = self.suspended(tables, argument);
        }
        tables.apply_as(expr, function, &arguments)
    }

    fn letrec<'a>(
        &mut self,
        tables: &mut Tables<'a>,
        expr: Expr<'a>,
        bindings: &[(Variable, Expr<'a>)],
        body: Expr<'a>,
        role: Role,
    ) -> Expr<'a> {
        let group = self.groups.len();
        for (&(variable, _), place) in bindings.iter().zip(0..) {
            self.bind(variable);
            self.table[variable].group = Some((group as u32, place));
        }
        self.groups.push(Group { references: Few::new(), current: None, reached: Few::new() });
        let mut body = self.walk(tables, body, role);
        let mut values = Few::from_elem(None, bindings.len());
        while let Some(place) = self.groups[group].reached.pop() {
            self.groups[group].current = Some(place);
            values[place as usize] = Some(self.value(tables, bindings[place as usize].1));
        }
        let references = self.groups.swap_remove(group).references;
        bindings.iter().for_each(|&(variable, _)| self.table[variable].group = None);

        for (component, is_recursive) in innermost_first(bindings.len(), &references) {
            let binding = |&place: &usize| Some((bindings[place].0, values[place]?));
            body = match component.iter().filter_map(binding).collect::<Few<_>>()[..] {
                [(variable, value)] if !is_recursive => {
                    tables.make(expr.position, Kind::Let(variable, value, body))
                }
                ref all if all.len() == bindings.len() => {
                    let parts: Few<_> = all.iter().map(|&(_, value)| value).chain([body]).collect();
                    tables.with_parts(expr, &parts)
                }
                ref some => tables.letrec(expr.position, some, body),
            };
        }
        body
    }
}

/// The places of the definitions that refer to each other, group by group, with whether the group refers to itself. A group comes
/// before all that it refers to.
fn innermost_first(definitions: usize, references: &[(u32, u32)]) -> Few<(Few<usize>, bool)> {
    let mut components = Few::new();
    if definitions == 1 {
        components.push((Few::from_slice(&[0]), !references.is_empty()));
        return components;
    }
    let mut graph = DiGraph::<(), ()>::with_capacity(definitions, references.len());
    (0..definitions).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(references);
    for mut nodes in kosaraju_scc(&graph).into_iter().rev() {
        nodes.sort_unstable();
        let is_recursive = nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]);
        components.push((nodes.iter().map(|node| node.index()).collect(), is_recursive));
    }
    components
}
