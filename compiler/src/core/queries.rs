//! Questions about the shape of an expression.

use rustc_hash::FxHashSet;

use super::{Definition, Expr, Expression, Few, Kind, Pattern, Variable};

/// The expressions that a walk has still to visit.
type Pending<'a> = smallvec::SmallVec<[Expr<'a>; 32]>;

impl<'a> Kind<'a> {
    #[inline]
    pub(super) fn for_each_part(self, mut visit: impl FnMut(Expr<'a>)) {
        match self {
            Kind::Variable(_) | Kind::Evaluated(_) | Kind::Constant(_) | Kind::Nil | Kind::Cons => {}
            Kind::Lambda(_, part) | Kind::Once(part) => visit(part),
            Kind::Apply(first, second) | Kind::Let(_, first, second) => {
                visit(first);
                visit(second);
            }
            Kind::Primitive(_, parts) | Kind::Construct(_, parts) => {
                parts.iter().for_each(|part| visit(part))
            }
            Kind::If(parts) => parts.iter().for_each(|part| visit(part)),
            Kind::Letrec(bindings, body) => {
                bindings.iter().for_each(|&(_, value)| visit(value));
                visit(body);
            }
            Kind::ListCase(case) => [case.list, case.nil, case.cons].iter().for_each(|part| visit(part)),
            Kind::Case(case) => {
                visit(case.examined);
                case.branches.iter().for_each(|branch| visit(branch.body));
            }
        }
    }
}

impl<'a> Expression<'a> {
    /// Whether the two are one and the same.
    pub fn is(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }

    /// Calls `visit` on each direct part.
    #[inline]
    pub fn for_each_part(&self, visit: impl FnMut(Expr<'a>)) {
        self.kind.for_each_part(visit)
    }

    pub fn parts(&self) -> Few<Expr<'a>> {
        let mut parts = Few::new();
        self.for_each_part(|part| parts.push(part));
        parts
    }

    /// Calls `visit` on the expression and on every expression in it.
    pub fn for_each(&'a self, mut visit: impl FnMut(Expr<'a>)) {
        let mut pending = Pending::from_slice(&[self]);
        while let Some(expr) = pending.pop() {
            visit(expr);
            expr.for_each_part(|part| pending.push(part));
        }
    }

    /// Calls `visit` on each expression whose value may be that of the whole, and that is no choice or definition.
    pub fn for_each_result(&'a self, mut visit: impl FnMut(Expr<'a>)) {
        let mut pending = Pending::from_slice(&[self]);
        while let Some(expr) = pending.pop() {
            match expr.kind {
                Kind::If(parts) => pending.extend_from_slice(&parts[1..]),
                Kind::Case(case) => pending.extend(case.branches.iter().map(|branch| branch.body)),
                Kind::Let(_, _, body) | Kind::Letrec(_, body) => pending.push(body),
                _ => visit(expr),
            }
        }
    }

    /// Calls `visit` on each definition that the expression itself makes.
    pub fn for_each_definition(&self, visit: impl FnMut(Variable, Expr<'a>)) {
        if let Some((definition, _)) = self.as_definition() {
            definition.for_each(visit);
        }
    }

    /// The variables that it names and does not bind, each once.
    pub fn free_variables(&'a self) -> Vec<Variable> {
        let room = usize::from(self.size).min(256) / 2;
        let (mut seen, mut free) =
            (FxHashSet::with_capacity_and_hasher(room, Default::default()), Vec::new());
        // A variable is bound in one place, which the walk meets before any of its uses.
        self.for_each(|expr| {
            expr.for_each_binder(|variable| _ = seen.insert(variable));
            free.extend(expr.as_variable().filter(|&variable| seen.insert(variable)));
        });
        free
    }

    /// Calls `visit` on each variable that the expression itself binds.
    #[inline]
    pub fn for_each_binder(&self, mut visit: impl FnMut(Variable)) {
        match self.kind {
            Kind::Lambda(variable, _) | Kind::Let(variable, ..) => visit(variable),
            Kind::Letrec(bindings, _) => bindings.iter().for_each(|binding| visit(binding.0)),
            Kind::ListCase(case) => [case.head, case.tail].into_iter().for_each(visit),
            Kind::Case(case) => {
                for branch in case.branches {
                    branch.fields.iter().for_each(|&field| visit(field));
                }
                visit(case.binder);
            }
            _ => {}
        }
    }

    /// The parameters of all the lambdas at the top, and the body under them.
    pub fn lambdas(&'a self) -> (Few<Variable>, Expr<'a>) {
        let (mut parameters, mut body) = (Few::new(), self);
        while let Kind::Lambda(parameter, inner) = body.kind {
            parameters.push(parameter);
            body = inner;
        }
        (parameters, body)
    }

    /// The two parts of a `Let` or a `Letrec`.
    pub fn as_definition(&self) -> Option<(Definition<'a>, Expr<'a>)> {
        match self.kind {
            Kind::Let(variable, value, body) => {
                Some((Definition::Plain(self.position, variable, value), body))
            }
            Kind::Letrec(bindings, body) => Some((Definition::Recursive(self.position, bindings), body)),
            _ => None,
        }
    }

    /// The `Let`s and `Letrec`s at the top, outermost first, and the body under them.
    pub fn definitions(&'a self) -> (Vec<Definition<'a>>, Expr<'a>) {
        let (mut definitions, mut body) = (Vec::new(), self);
        while let Some((definition, inner)) = body.as_definition() {
            definitions.push(definition);
            body = inner;
        }
        (definitions, body)
    }

    /// The function of all the applications at the top, and its arguments.
    pub fn spine(&'a self) -> (Expr<'a>, Few<Expr<'a>>) {
        let (mut function, mut arguments) = (self, Few::new());
        while let Kind::Apply(inner, argument) = function.kind {
            arguments.push(argument);
            function = inner;
        }
        arguments.reverse();
        (function, arguments)
    }

    /// The function and the arguments, if this applies a variable to exactly as many as `arity` says that it takes.
    pub fn known_call(
        &'a self,
        arity: impl Fn(Variable) -> Option<usize>,
    ) -> Option<(Variable, Few<Expr<'a>>)> {
        /// Each part of a long application may be asked, so the walk down its spine is bounded.
        const MAX_ARGUMENTS: usize = 64;
        let inner =
            |expr: &Expr<'a>| if let Kind::Apply(function, _) = expr.kind { Some(function) } else { None };
        let (count, head) =
            std::iter::successors(Some(self), inner).take(MAX_ARGUMENTS + 1).enumerate().last()?;
        let function = head.as_variable().filter(|&function| arity(function) == Some(count))?;
        Some((function, self.spine().1))
    }

    pub fn as_variable(&self) -> Option<Variable> {
        if let Kind::Variable(variable) = self.kind { Some(variable) } else { None }
    }

    pub fn is_lambda(&self) -> bool {
        matches!(self.kind, Kind::Lambda(..))
    }

    /// Whether it can stand in any number of places at no cost.
    pub fn is_atom(&self) -> bool {
        matches!(self.kind, Kind::Variable(_) | Kind::Constant(_) | Kind::Construct(_, []))
    }

    /// Whether it is in weak head normal form as it stands.
    pub fn is_value(&self) -> bool {
        matches!(self.kind, Kind::Constant(_) | Kind::Lambda(..) | Kind::Construct(..))
    }

    /// Whether it is a base function with an effect, such as a trace.
    pub fn has_effect(&self) -> bool {
        matches!(self.kind, Kind::Primitive(operator, _) if operator.has_effect())
    }

    /// Whether it may do no more than take a field out of a variable's value, at any depth. The machine may put the
    /// field in the place of such a suspension.
    pub fn is_selector(&self) -> bool {
        /// The machine follows no more matches than this.
        const MAX_MATCHES: usize = 8;
        fn selects(expr: &Expression, fields: &mut Vec<Variable>, matches: usize) -> bool {
            match expr.kind {
                Kind::Once(inner) => selects(inner, fields, matches),
                Kind::Variable(variable) => fields.contains(&variable),
                Kind::Case(case) if case.examined.is_atom() && matches < MAX_MATCHES => {
                    // The examined value has this name too, and may itself be a field.
                    fields.extend((matches > 0).then_some(case.binder));
                    case.branches.iter().any(|branch| {
                        let outer = fields.len();
                        fields.extend(branch.fields);
                        let is_found = matches!(branch.pattern, Pattern::Constructor(_) | Pattern::Any)
                            && selects(branch.body, fields, matches + 1);
                        fields.truncate(outer);
                        is_found
                    })
                }
                _ => false,
            }
        }
        selects(self, &mut Vec::new(), 0)
    }

    /// Whether it is plain to see that it evaluates the variable before it has a value itself.
    pub fn surely_evaluates(&'a self, variable: Variable) -> bool {
        let mut pending = Pending::from_slice(&[self]);
        while let Some(expr) = pending.pop() {
            match expr.kind {
                Kind::Variable(it) if it == variable => return true,
                Kind::Primitive(_, operands) => pending.extend_from_slice(operands),
                Kind::If(&[first, ..]) | Kind::Apply(first, _) => pending.push(first),
                Kind::Case(case) => pending.push(case.examined),
                Kind::ListCase(case) => pending.push(case.list),
                _ => {}
            }
        }
        false
    }

    /// Whether it takes a thunk to put off its evaluation.
    pub fn needs_thunk(&self) -> bool {
        !self.is_atom() && !self.is_value()
    }

    /// Whether the test holds of it or of any expression in it.
    pub fn contains(&'a self, test: impl Fn(Expr<'a>) -> bool) -> bool {
        let mut pending = Pending::from_slice(&[self]);
        while let Some(expr) = pending.pop() {
            if test(expr) {
                return true;
            }
            expr.for_each_part(|part| pending.push(part));
        }
        false
    }

    /// The number of expressions in it.
    pub fn size(&'a self) -> usize {
        let (mut size, mut pending) = (0, Pending::from_slice(&[self]));
        while let Some(expr) = pending.pop() {
            if expr.size < u16::MAX {
                size += usize::from(expr.size);
            } else {
                size += 1;
                expr.for_each_part(|part| pending.push(part));
            }
        }
        size
    }

    /// The number of expressions in it, unless that is above the limit.
    pub fn size_within(&'a self, limit: usize) -> Option<usize> {
        let at_least = usize::from(self.size);
        if at_least > limit {
            return None;
        }
        let size = if self.size < u16::MAX { at_least } else { self.size() };
        (size <= limit).then_some(size)
    }
}
