//! Occurrence analysis: how each variable stands in the text, which says what may be moved.
//!
//! The same walk tidies the program. It drops unused definitions, turns an applied lambda into `Let`s, and
//! splits each `letrec` into its strongly connected parts, so that what remains one really is recursive.

use kvm_bytecode::{Position, deeper};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use slotmap::SecondaryMap;

use crate::core::{Branch, Expr, Kind, Tables, Variable};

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
    Other,
}

/// A `letrec` whose definitions are walked as their variables turn up.
struct Group {
    references: DiGraph<(), ()>,
    current: Option<u32>,
    reached: Vec<u32>,
}

#[derive(Default)]
pub struct Occurrences {
    table: SecondaryMap<Variable, Occurrence>,
    depth: Depth,
    seen: u32,
    groups: Vec<Group>,
}

impl Occurrences {
    pub fn of(&self, variable: Variable) -> Occurrence {
        self.table.get(variable).copied().unwrap_or_default()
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

    fn bind(&mut self, variable: Variable) {
        self.table.insert(
            variable,
            Occurrence { bound_at: self.depth, bound_after: self.seen, ..Occurrence::default() },
        );
    }

    fn occur(&mut self, variable: Variable, role: Role) {
        self.seen += 1;
        let Some(occurrence) = self.table.get_mut(variable) else { return };
        occurrence.follows_another |= self.seen > occurrence.bound_after + 1;
        if let Some((group, place)) = occurrence.group {
            let group = &mut self.groups[group as usize];
            group.reached.extend((occurrence.count == 0).then_some(place));
            group.references.extend_with_edges(group.current.map(|user| (user, place)));
        }
        occurrence.count += 1;
        occurrence.is_inside_lambda |= self.depth.lambdas > occurrence.bound_at.lambdas;
        occurrence.is_suspended |= self.depth.suspensions > occurrence.bound_at.suspensions;
        occurrence.is_used_as_value |= role != Role::Function;
        occurrence.is_used_before_the_end |= role != Role::Result;
    }

    fn suspended<'a>(&mut self, tables: &mut Tables<'a>, expr: Expr<'a>) -> Expr<'a> {
        self.depth.suspensions += 1;
        let tidied = self.walk(tables, expr, Role::Other);
        self.depth.suspensions -= 1;
        tidied
    }

    fn walk<'a>(&mut self, tables: &mut Tables<'a>, expr: Expr<'a>, role: Role) -> Expr<'a> {
        let (at, arena) = (expr.position, tables.arena);
        let inner_role = if role == Role::Function { Role::Other } else { role };
        deeper(|| match expr.kind {
            Kind::Variable(variable) => {
                self.occur(variable, role);
                expr
            }
            Kind::Lambda(..) => {
                let (outside, (parameters, body)) = (self.depth, expr.lambdas());
                self.depth = Depth { lambdas: outside.lambdas + 1, suspensions: outside.suspensions + 1 };
                parameters.iter().for_each(|&parameter| self.bind(parameter));
                let body = self.walk(tables, body, Role::Result);
                self.depth = outside;
                tables.lambda(&parameters, body)
            }
            Kind::Apply(..) => self.application(tables, expr, inner_role),
            Kind::Let(variable, value, body) => {
                self.bind(variable);
                let body = self.walk(tables, body, inner_role);
                if self.of(variable).count == 0 {
                    body
                } else {
                    let value = self.suspended(tables, value);
                    tables.make(at, Kind::Let(variable, value, body))
                }
            }
            Kind::Letrec(bindings, body) => self.letrec(tables, at, bindings, body, inner_role),
            Kind::Construct(..) => tables.map_parts(expr, |tables, field| self.suspended(tables, field)),
            Kind::If(&[condition, consequent, alternative]) => {
                let condition = self.walk(tables, condition, Role::Other);
                let [consequent, alternative] =
                    [consequent, alternative].map(|branch| self.walk(tables, branch, inner_role));
                tables.conditional(at, [condition, consequent, alternative])
            }
            Kind::Case(case) => {
                expr.for_each_binder(|variable| self.bind(variable));
                let examined = self.walk(tables, case.examined, Role::Other);
                let branches = case
                    .branches
                    .iter()
                    .map(|branch| Branch { body: self.walk(tables, branch.body, inner_role), ..*branch });
                let branches = arena.alloc_slice_fill_iter(branches);
                tables.noted(at, expr.note, tables.case(at, examined, case.binder, branches).kind)
            }
            _ => tables.map_parts(expr, |tables, part| self.walk(tables, part, Role::Other)),
        })
    }

    fn application<'a>(&mut self, tables: &mut Tables<'a>, expr: Expr<'a>, role: Role) -> Expr<'a> {
        let (at, (mut function, arguments)) = (expr.position, expr.spine());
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
        let arguments: Vec<_> =
            arguments.into_iter().map(|argument| self.suspended(tables, argument)).collect();
        tables.apply_as(expr, function, &arguments)
    }

    fn letrec<'a>(
        &mut self,
        tables: &mut Tables<'a>,
        at: Position,
        bindings: &[(Variable, Expr<'a>)],
        body: Expr<'a>,
        role: Role,
    ) -> Expr<'a> {
        let (group, mut references) = (self.groups.len(), DiGraph::new());
        for (&(variable, _), place) in bindings.iter().zip(0..) {
            self.bind(variable);
            self.table[variable].group = Some((group as u32, place));
            references.add_node(());
        }
        self.groups.push(Group { references, current: None, reached: Vec::new() });
        let mut body = self.walk(tables, body, role);
        let mut values = vec![None; bindings.len()];
        while let Some(place) = self.groups[group].reached.pop() {
            self.groups[group].current = Some(place);
            values[place as usize] = Some(self.suspended(tables, bindings[place as usize].1));
        }
        let references = self.groups.swap_remove(group).references;
        bindings.iter().for_each(|&(variable, _)| self.table[variable].group = None);

        // A component comes after all that it refers to, so the last is the innermost.
        for mut component in kosaraju_scc(&references).into_iter().rev() {
            component.sort_unstable();
            let binding = |node: &NodeIndex| Some((bindings[node.index()].0, values[node.index()]?));
            body = match component.iter().filter_map(binding).collect::<Vec<_>>()[..] {
                [(variable, value)] if !references.contains_edge(component[0], component[0]) => {
                    tables.make(at, Kind::Let(variable, value, body))
                }
                ref recursive => tables.letrec(at, recursive, body),
            };
        }
        body
    }
}
