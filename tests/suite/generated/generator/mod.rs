//! Random programs. Each is built for a type, so most run to the end; faults are put in on purpose.

mod strict;
mod tables;

use std::rc::Rc;

use quickcheck::{Arbitrary, Gen};

/// Recursive functions that generated code may call, at any type.
pub const LIBRARY: &str = "\
(data Tree Leaf (Node left key right))
(data Record (Lazy item count) (Eager (! count) item))
(count-from i = (:: i (count-from (+ i 1))))
(first n l = (if (< n 1) () (case l of () => () (:: x r) => (:: x (first (- n 1) r)))))
(each f l = (case l of () => () (:: x r) => (:: (f x) (each f r))))
(keep p l = (case l of () => () (:: x r) => (if (p x) (:: x (keep p r)) (keep p r))))
(join a b = (case a of () => b (:: x r) => (:: x (join r b))))
(fold-left f z l = (case l of () => z (:: x r) => (fold-left f (f z x) r)))
(fold-right f z l = (case l of () => z (:: x r) => (f x (fold-right f z r))))
(twice f x = (f (f x)))
";

#[derive(Clone, Debug, PartialEq)]
enum Type {
    Integer,
    Boolean,
    Symbol,
    Text,
    Tree,
    /// Of three integers.
    Array,
    /// Of three elements.
    Vector(Rc<Type>),
    /// With an item of this type, and a count.
    Record(Rc<Type>),
    List(Rc<Type>),
    Pair(Rc<Type>, Rc<Type>),
    Function(Rc<Type>, Rc<Type>),
}

use Type::{Boolean, Integer, Symbol, Text, Tree};

fn list(element: &Type) -> Type {
    Type::List(Rc::new(element.clone()))
}

fn function(parameters: &[&Type], result: &Type) -> Type {
    parameters.iter().rfold(result.clone(), |result, &parameter| {
        Type::Function(Rc::new(parameter.clone()), Rc::new(result))
    })
}

/// Any of the flags below.
pub type Style = u8;
pub const PLAIN: Style = 0;
/// Failures, and values of the wrong type.
pub const FAULTS: Style = 1;
pub const ARRAYS: Style = 2;
/// Recursive functions over a few types and no function values, with variables that are used many times.
pub const FIRST_ORDER: Style = 4;
/// Records and vectors.
pub const TABLES: Style = 8;

pub struct Generator<'g> {
    random: &'g mut Gen,
    style: Style,
    /// Expressions that may be used here, mostly variables, with their types.
    scope: Vec<(String, Type)>,
    names: usize,
}

impl Generator<'_> {
    pub fn program(random: &mut Gen, style: Style) -> String {
        let mut generator = Generator { random, style, scope: vec![("input".into(), Integer)], names: 0 };
        let (depth, count) =
            if generator.has(FIRST_ORDER) { (4, 4) } else { (2 + generator.below(4), generator.below(4)) };
        let definitions: String = (0..count).map(|_| generator.definition(depth - 1) + "\n").collect();
        let result = generator.kind(2, false);
        format!("{LIBRARY}{definitions}{}", generator.expression(&result, depth))
    }

    /// Definitions, the last of which have these names and no parameters. Each of those may use the ones before it.
    pub fn library(random: &mut Gen, style: Style, entries: &[&str]) -> String {
        let mut generator = Generator { random, style, scope: vec![("input".into(), Integer)], names: 0 };
        let mut text = format!("{LIBRARY}(shared = (each (+ input) (first 3 (count-from 1))))\n");
        generator.scope.push(("shared".into(), list(&Integer)));
        (0..2).for_each(|_| text += &(generator.definition(2) + "\n"));
        for &entry in entries {
            let kind = generator.kind(2, false);
            text += &format!("({entry} = {})\n", generator.expression(&kind, 3));
            generator.scope.push((entry.into(), kind));
        }
        text
    }

    fn has(&self, flag: Style) -> bool {
        self.style & flag != 0
    }

    /// One of the alternatives below the bound, or in a first-order program one of those listed.
    fn alternative(&mut self, bound: usize, first_order: &[usize]) -> usize {
        if self.has(FIRST_ORDER) { first_order[self.below(first_order.len())] } else { self.below(bound) }
    }

    fn below(&mut self, bound: usize) -> usize {
        // `Arbitrary` favours the edges of a type, and `choose` does not.
        *self.random.choose(&(0..bound).collect::<Vec<_>>()).unwrap()
    }

    fn one_of(&mut self, options: &[&str]) -> String {
        options[self.below(options.len())].into()
    }

    fn kind(&mut self, depth: usize, may_be_function: bool) -> Type {
        let part = |this: &mut Self| Rc::new(this.kind(depth - 1, may_be_function));
        if self.has(TABLES) && depth > 0 && self.below(2) == 0 {
            return [Type::Vector, Type::Record][self.below(2)](part(self));
        }
        match if depth == 0 {
            self.alternative(8, &[0, 0, 6])
        } else {
            self.alternative(14, &[0, 0, 6, 8, 8])
        } {
            1..=6 if self.has(ARRAYS) => Type::Array,
            4 => Boolean,
            5 => [Symbol, Text][self.below(2)].clone(),
            6 => Tree,
            8..=10 => Type::List(part(self)),
            11 => Type::Pair(part(self), part(self)),
            12 | 13 if may_be_function => Type::Function(part(self), part(self)),
            _ => Integer,
        }
    }

    fn name(&mut self) -> String {
        self.names += 1;
        format!("v{}", self.names)
    }

    fn bind(&mut self, kind: &Type) -> String {
        let name = self.name();
        self.scope.push((name.clone(), kind.clone()));
        name
    }

    fn scoped(&mut self, inside: impl FnOnce(&mut Self) -> String) -> String {
        let outside = self.scope.len();
        let text = inside(self);
        self.scope.truncate(outside);
        text
    }

    /// `(head argument ...)`, with arguments of the types.
    fn call(&mut self, head: &str, arguments: &[&Type], depth: usize) -> String {
        let arguments: String =
            arguments.iter().map(|kind| format!(" {}", self.expression(kind, depth))).collect();
        format!("({head}{arguments})")
    }

    /// A definition, which stays in scope: a value, a function, or a function that recurses and ends.
    fn definition(&mut self, depth: usize) -> String {
        let (name, result) = (self.name(), self.kind(1, true));
        let parameters: Vec<_> = (0..self.alternative(3, &[2, 3])).map(|_| self.kind(1, true)).collect();
        let inner = function(&parameters.iter().collect::<Vec<_>>(), &result);
        let (style, element) = (self.alternative(4, &[2, 2, 3]), self.kind(0, false));
        let text = self.scoped(|this| {
            let names: String = parameters.iter().map(|kind| format!(" {}", this.bind(kind))).collect();
            if style < 2 {
                return format!("({name}{names} = {})", this.expression(&result, depth));
            }
            let driver = this.bind(&if style == 2 { Integer } else { list(&element) });
            let base = this.expression(&result, depth.saturating_sub(1));
            let (head, tail) = if style == 2 {
                Default::default()
            } else {
                (this.bind(&element), this.bind(&list(&element)))
            };
            let smaller = if style == 2 { format!("(- {driver} 1)") } else { tail.clone() };
            let passing_along = format!("({name} {smaller}{names})");
            this.scope
                .extend([(passing_along, result.clone()), (format!("({name} {smaller})"), inner.clone())]);
            let step = match this.below(3) {
                0 => this.call(&format!("{name} {smaller}"), &parameters.iter().collect::<Vec<_>>(), depth),
                _ => this.expression(&result, depth),
            };
            match style {
                2 => format!("({name} {driver}{names} = (if (< {driver} 1) {base} {step}))"),
                _ => format!(
                    "({name} {driver}{names} = (case {driver} of () => {base} (:: {head} {tail}) => {step}))"
                ),
            }
        });
        let entry = match style {
            2 => (format!("({name} {})", self.below(5)), inner),
            3 => (name, function(&[&list(&element)], &inner)),
            _ => (name, inner),
        };
        self.scope.push(entry);
        text
    }

    fn expression(&mut self, kind: &Type, depth: usize) -> String {
        if self.has(FAULTS) && self.below(40) == 0 {
            return self.fault(depth);
        }
        let choice = if depth == 0 {
            self.alternative(10, &[0])
        } else {
            self.alternative(10, &[0, 0, 0, 3, 3, 6, 6])
        };
        if (depth == 0 || choice < 3)
            && choice < 9
            && let Some(found) = self.use_of_variable(kind, depth)
        {
            return found;
        }
        if depth == 0 || choice < 6 {
            self.of_type(kind, depth)
        } else {
            self.scoped(|this| this.of_any_type(kind, depth - 1))
        }
    }

    fn fault(&mut self, depth: usize) -> String {
        let other = self.kind(1, true);
        match self.below(5) {
            0 => "(quotient 1 0)".into(),
            1 => "(error \"fault\")".into(),
            2 => "(letrec (loop = (+ loop 1)) in loop)".into(),
            _ => self.expression(&other, depth.saturating_sub(1)),
        }
    }

    /// Something in scope, and the types of the arguments that give it the type. Later bindings are likelier.
    fn fitting_variable(&mut self, kind: &Type, depth: usize) -> Option<(String, Vec<Type>)> {
        let mut fitting = Vec::new();
        for (name, found) in &self.scope {
            let (mut found, mut parameters) = (found, Vec::new());
            while let (Type::Function(parameter, result), true) = (found, found != kind && depth > 0) {
                parameters.push((**parameter).clone());
                found = result;
            }
            fitting.extend((found == kind).then(|| (name.clone(), parameters)));
        }
        let count = fitting.len();
        fitting.get(self.below(count.max(1)).max(self.below(count.max(1)))).cloned()
    }

    fn use_of_variable(&mut self, kind: &Type, depth: usize) -> Option<String> {
        let (name, parameters) = self.fitting_variable(kind, depth)?;
        Some(if parameters.is_empty() {
            name
        } else {
            self.call(&name, &parameters.iter().collect::<Vec<_>>(), depth - 1)
        })
    }

    fn literal(&mut self, kind: &Type) -> Option<String> {
        Some(match kind {
            Integer if self.below(12) == 0 => self.one_of(&[
                "4611686018427387903",
                "-4611686018427387904",
                "99999999999999999999",
                "2147483648",
            ]),
            Integer => (self.below(9) as i64 - 2).to_string(),
            Boolean => self.one_of(&["#t", "#f"]),
            Symbol => self.one_of(&["'a", "'b"]),
            Text => self.one_of(&["\"\"", "\"é\"", "\"a b\""]),
            Tree => "Leaf".into(),
            Type::Array => "(array 3 0)".into(),
            Type::List(_) => "()".into(),
            Type::Pair(..) | Type::Function(..) | Type::Vector(_) | Type::Record(_) => return None,
        })
    }

    /// A form that makes this type.
    fn of_type(&mut self, kind: &Type, depth: usize) -> String {
        if depth == 0
            && let Some(literal) = self.literal(kind)
        {
            return literal;
        }
        let (depth, other) = (depth.saturating_sub(1), self.kind(1, true));
        match (kind, self.alternative(10, &[2, 3, 6, 8, 9, 9])) {
            (Integer, 3..) if self.has(ARRAYS) => {
                format!("(select {} {})", self.expression(&Type::Array, depth), self.below(3))
            }
            (Type::Vector(element), _) => self.vector(element, depth),
            (Type::Record(item), _) => self.record(item, depth),
            (Type::Array, _) => {
                let (array, index) = (self.expression(kind, depth), self.expression(&Integer, depth.min(1)));
                format!("(update {array} (modulo {index} 3) {})", self.expression(&Integer, depth))
            }
            (Integer, 0) => self.call("string-length", &[&Text], depth),
            (Integer, 1 | 2) => {
                let (operator, dividend) =
                    (self.one_of(&["quotient", "remainder", "modulo"]), self.expression(kind, depth));
                let divisor = if self.has(FAULTS) {
                    self.expression(kind, depth)
                } else {
                    self.one_of(&["2", "7", "-3", "-1"])
                };
                format!("({operator} {dividend} {divisor})")
            }
            (Integer, 3) => format!("(numerator (/ {} 6))", self.expression(kind, depth)),
            (Integer, _) => {
                // A recursion that squares its numbers would not end in any useful time.
                let operator = ["+", "+", "-", "*"][self.alternative(4, &[0, 2])];
                self.call(operator, &[kind, kind], depth)
            }
            (Boolean, 0) => self.call("not", &[kind], depth),
            (Boolean, 1) => self.call("nl?", &[&list(&other)], depth),
            (Boolean, 2) => self.call("and", &[kind, kind], depth),
            (Boolean, 3) => self.call("or", &[kind, kind, kind], depth),
            (Boolean, choice) => {
                let (operator, operand) = (
                    self.one_of(&["=", "<", ">", "<=", ">=", "/="]),
                    [&Symbol, &Text, &Integer][(choice - 4).min(2)],
                );
                self.call(&operator, &[operand, operand], depth)
            }
            (Symbol, _) => self.one_of(&["'a", "'c"]),
            (Text, 0..4) => self.call("show", &[&list(&Tree)], depth),
            (Text, _) => self.call("string-append", &[kind, kind], depth),
            (Tree, _) => self.call("Node", &[kind, &Integer, kind], depth),
            (Type::Pair(head, tail), _) => self.call("::", &[head, tail], depth),
            (Type::List(element), 0) => {
                self.call("each", &[&function(&[&other], element), &list(&other)], depth)
            }
            (Type::List(element), 1) => self.call("keep", &[&function(&[element], &Boolean), kind], depth),
            (Type::List(_), 2) => self.call("join", &[kind, kind], depth),
            (Type::List(_), 3) => self.call("tl", &[kind], depth),
            (Type::List(element), 4) if **element == Integer => {
                format!("(first 4 {})", self.call("count-from", &[element], depth))
            }
            (Type::List(element), 4) => {
                format!("(first 3 (letrec (ring = (:: {} ring)) in ring))", self.expression(element, depth))
            }
            (Type::List(element), 5) if self.below(3) == 0 => {
                format!("(lam on-nil (lam on-cons {}))", self.call("on-cons", &[element, kind], depth))
            }
            (Type::List(element), 5..8) => self.call("list", &[element, element, element], depth),
            (Type::List(element), _) => self.call("::", &[element, kind], depth),
            (Type::Function(parameter, result), 0..3) if **parameter == Integer && **result == Integer => {
                self.call("+", &[&Integer], depth)
            }
            (Type::Function(parameter, result), 0..3) if **parameter == Tree && **result == Tree => {
                self.call("Node", &[&Tree, &Integer], depth)
            }
            (Type::Function(parameter, result), _) => self
                .scoped(|this| format!("(lam {} {})", this.bind(parameter), this.expression(result, depth))),
        }
    }

    /// A form that can have any type.
    fn of_any_type(&mut self, kind: &Type, depth: usize) -> String {
        if self.has(TABLES) && self.below(3) == 0 {
            return self.look_up(kind, depth);
        }
        if self.has(ARRAYS) && self.below(6) == 0 {
            return self.arrays_in_a_pair(kind, depth);
        }
        let other = self.kind(1, true);
        match self.alternative(17, &[0, 0, 5, 5, 7, 7, 8, 9, 13, 13, 15]) {
            0 | 1 => self.call("if", &[&Boolean, kind, kind], depth),
            2 => {
                let (condition, consequent) =
                    (self.expression(&Boolean, depth), self.expression(kind, depth));
                format!("(cond ({condition} {consequent}) {})", self.call("else", &[kind], depth))
            }
            3 | 4 => format!(
                "(letrec {} {} in {})",
                self.definition(depth),
                self.definition(depth),
                self.expression(kind, depth)
            ),
            5 => {
                let value = self.expression(&other, depth);
                format!("(let ({} = {value}) in {})", self.bind(&other), self.expression(kind, depth))
            }
            6 => self.call("", &[&function(&[&other], kind), &other], depth),
            7 => self.call("seq", &[&other, kind], depth),
            8 => {
                let label = format!("trace \"{}\"", self.name());
                self.call(&label, &[kind], depth)
            }
            9 => match self.below(2) {
                0 => self.call("hd", &[&Type::Pair(Rc::new(kind.clone()), Rc::new(other))], depth),
                _ => self.call("tl", &[&Type::Pair(Rc::new(other), Rc::new(kind.clone()))], depth),
            },
            10 => self.call("fold-left", &[&function(&[kind, &other], kind), kind, &list(&other)], depth),
            11 => self.call("fold-right", &[&function(&[&other, kind], kind), kind, &list(&other)], depth),
            12 if self.below(2) == 0 => self.call("twice", &[&function(&[kind], kind), kind], depth),
            12 => self.call("", &[&list(&other), kind, &function(&[&other, &list(&other)], kind)], depth),
            13 | 14 => {
                let (examined, nil) = (self.expression(&list(&other), depth), self.expression(kind, depth));
                let (head, tail) = (self.bind(&other), self.bind(&list(&other)));
                format!(
                    "(case {examined} of () => {nil} (:: {head} {tail}) => {})",
                    self.expression(kind, depth)
                )
            }
            _ => {
                let examined = self.expression(&other, depth);
                let branches: String = (0..=self.below(3))
                    .map(|_| {
                        self.scoped(|this| {
                            format!(" {} => {}", this.pattern(&other, 2), this.expression(kind, depth))
                        })
                    })
                    .collect();
                let is_partial = self.has(FAULTS) && bool::arbitrary(self.random);
                let otherwise = if is_partial {
                    String::new()
                } else {
                    format!(" _ => {}", self.expression(kind, depth))
                };
                format!("(case {examined} of{branches}{otherwise})")
            }
        }
    }

    /// Takes apart a pair of arrays that a recursion has returned.
    fn arrays_in_a_pair(&mut self, kind: &Type, depth: usize) -> String {
        let (name, count, arrays) = (self.name(), self.name(), [&Type::Array; 2]);
        let start = self.call(&format!("{name} input"), &arrays, depth);
        let function = self.scoped(|this| {
            let [one, other] = arrays.map(|it| this.bind(it));
            let (result, again) =
                (this.call("::", &arrays, depth.min(1)), this.call(&format!("{name} (- {count} 1)"), &arrays, 1));
            let [first, second] = [&one, &other].map(|it| this.one_of(&[it, it, "0"]));
            format!("({name} {count} {one} {other} = (seq {first} (seq {second} (if (< {count} 1) {result} {again}))))")
        });
        let [one, other] = arrays.map(|it| self.bind(it));
        format!(
            "(letrec {function} in (case {start} of (:: {one} {other}) => {}))",
            self.expression(kind, depth)
        )
    }

    fn pattern(&mut self, kind: &Type, depth: usize) -> String {
        match (kind, self.below(if depth == 0 { 2 } else { 8 })) {
            (_, 0) => "_".into(),
            (_, 1) | (Type::Function(..) | Type::Array | Type::Vector(_) | Type::Record(_), _) => {
                self.bind(kind)
            }
            (Tree, 4..) => format!(
                "(Node {} {} {})",
                self.pattern(kind, depth - 1),
                self.pattern(&Integer, depth - 1),
                self.pattern(kind, depth - 1)
            ),
            (Type::List(element), 4..) => {
                format!("(:: {} {})", self.pattern(element, depth - 1), self.pattern(kind, depth - 1))
            }
            (Type::Pair(head, tail), _) => {
                format!("(:: {} {})", self.pattern(head, depth - 1), self.pattern(tail, depth - 1))
            }
            _ => self.literal(kind).unwrap(),
        }
    }
}
