//! Recognises the code of `()`, `::` and `case` (section 3.3.2 of the thesis).

use crate::{Argument, BinderId, Code, Form, Note, Origin, Verified};

/// A list operation, whatever sharing and strictness marks its code has.
#[derive(Clone, Copy, Debug)]
pub enum ListEncoding {
    /// λn.λc.n
    Nil,
    /// λx.λy.λn.λc.(c x y)
    Cons,
    /// (list nil λhead.λtail.cons)
    Case {
        /// What is examined.
        list: Code,
        /// The branch for `()`.
        nil: Argument,
        /// The first field.
        head: BinderId,
        /// The second field.
        tail: BinderId,
        /// The branch for `::`.
        cons: Code,
    },
}

impl Verified {
    /// The operation that the code's note claims, if the code does have that shape.
    pub fn list_encoding(&self, code: Code) -> Option<ListEncoding> {
        match self[code].note {
            Note::None => None,
            Note::Nil => {
                let ([n, _], body) = self.lambdas(code)?;
                (self.named(Argument::Code(body))? == n).then_some(ListEncoding::Nil)
            }
            Note::Cons => {
                let ([x, y, _, c], body) = self.lambdas(code)?;
                let (function, first, second) = self.two_arguments(body)?;
                let found = [Argument::Code(function), first, second].map(|part| self.named(part));
                (found == [c, x, y].map(Some)).then_some(ListEncoding::Cons)
            }
            Note::Case => {
                let (list, nil, Argument::Code(on_cons)) = self.two_arguments(code)? else { return None };
                let ([head, tail], cons) = self.lambdas(on_cons)?;
                Some(ListEncoding::Case { list, nil, head, tail, cons })
            }
        }
    }

    /// The parameters and body of `N` nested lambdas.
    pub fn lambdas<const N: usize>(&self, mut code: Code) -> Option<([BinderId; N], Code)> {
        let mut parameters = [BinderId::default(); N];
        for parameter in &mut parameters {
            let Form::Lambda { lambda, .. } = self.form(code) else { return None };
            (*parameter, code) = (lambda.binder, lambda.body);
        }
        Some((parameters, code))
    }

    /// The parameters and the body of all the nested lambdas. A list is not counted as one.
    pub fn parameters(&self, mut code: Code) -> (Vec<BinderId>, Code) {
        let mut parameters = Vec::new();
        while let (None, Form::Lambda { lambda, .. }) = (self.list_encoding(code), self.form(code)) {
            parameters.push(lambda.binder);
            code = lambda.body;
        }
        (parameters, code)
    }

    /// Whether the compiler has made the lambda for a built-in function or a constructor that lacks arguments.
    pub fn is_built_in(&self, lambda: Code) -> bool {
        matches!(self.form(lambda), Form::Lambda { lambda, .. } if self[lambda.binder].origin == Origin::BuiltIn)
    }

    /// The parts of `(function first second)`.
    pub fn two_arguments(&self, code: Code) -> Option<(Code, Argument, Argument)> {
        let Form::Apply(inner, second) = self.form(code) else { return None };
        let Form::Apply(function, first) = self.form(inner) else { return None };
        Some((function, first, second))
    }

    /// The variable that an argument is, if it is one.
    pub fn named(&self, argument: Argument) -> Option<BinderId> {
        match argument {
            Argument::Variable(binder) => Some(binder),
            Argument::Code(code) => match self.form(code) {
                Form::Variable { binder, .. } => Some(binder),
                _ => None,
            },
        }
    }
}
