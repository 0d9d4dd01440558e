//! Well-typed programs in H. Where L would have a lambda, they apply a new function in part.

use quickcheck::Gen;

use super::{Generator, Integer, PLAIN, Type, function, list};

struct Strict<'g> {
    names: Generator<'g>,
    definitions: String,
    /// The finished functions, which any later one may use.
    functions: Vec<(String, Type)>,
}

impl Generator<'_> {
    pub fn strict_program(random: &mut Gen) -> String {
        let names = Generator { random, style: PLAIN, scope: Vec::new(), names: 0 };
        let mut strict = Strict { names, definitions: String::new(), functions: Vec::new() };
        let goal = strict.new_call(&list(&Integer), 4);
        format!("(strict\n{}in {goal})", strict.definitions)
    }
}

impl Strict<'_> {
    fn kind(&mut self) -> Type {
        let unary = function(&[&Integer], &Integer);
        match self.names.below(8) {
            0 => list(&Integer),
            1 => list(&unary),
            2 => function(&[&unary], &unary),
            3 | 4 => unary,
            _ => Integer,
        }
    }

    fn call(&mut self, head: &str, arguments: &[Type], depth: usize) -> String {
        let arguments: String =
            arguments.iter().map(|kind| format!(" {}", self.expression(kind, depth))).collect();
        format!("({head}{arguments})")
    }

    /// Defines a function, which may count down its first argument, and applies it to get the type.
    fn new_call(&mut self, kind: &Type, depth: usize) -> String {
        let given: Vec<_> =
            (0..=self.names.below(3)).map(|_| if depth == 0 { Integer } else { self.kind() }).collect();
        let (mut parameters, mut result) = (given.clone(), kind);
        while let Type::Function(parameter, rest) = result
            && (depth == 0 || self.names.below(4) > 0)
        {
            parameters.push((**parameter).clone());
            result = rest;
        }
        let (name, depth) = (self.names.name(), depth.saturating_sub(1));
        let outer = std::mem::replace(&mut self.names.scope, self.functions.clone());
        let counter = (depth > 0 && self.names.below(2) == 0).then(|| self.names.bind(&Integer));
        let header: Vec<_> =
            counter.iter().cloned().chain(parameters.iter().map(|kind| self.names.bind(kind))).collect();
        let (mut body, whole) =
            (self.expression(result, depth), function(&parameters.iter().collect::<Vec<_>>(), result));
        if let Some(counter) = &counter {
            self.names.scope.push((format!("({name} (- {counter} 1))"), whole.clone()));
            body = format!("(if (< {counter} 1) {body} {})", self.expression(result, depth + 1));
        }
        self.definitions += &format!("({name} {} = {body})\n", header.join(" "));
        let entry = if counter.is_some() { format!("({name} 2)") } else { name };
        self.names.scope = outer;
        self.functions.push((entry.clone(), whole));
        self.call(&entry, &given, depth)
    }

    fn expression(&mut self, kind: &Type, depth: usize) -> String {
        let (choice, less) = (self.names.below(10), depth.saturating_sub(1));
        if (depth == 0 || choice < 5)
            && let Some((name, parameters)) = self.names.fitting_variable(kind, depth)
        {
            return if parameters.is_empty() { name } else { self.call(&name, &parameters, less) };
        }
        match kind {
            Type::Function(..) if depth == 0 => self.new_call(kind, 0),
            _ if depth == 0 => self.names.literal(kind).unwrap(),
            _ if choice == 5 => {
                let condition = self.call("<", &[Integer, Integer], less);
                self.call(&format!("if {condition}"), &[kind.clone(), kind.clone()], less)
            }
            _ if choice == 6 => format!("(hd {})", self.call("::", &[kind.clone(), list(kind)], less)),
            Integer if choice > 7 => self.call("-", &[Integer, Integer], less),
            Type::List(element) if choice > 7 => self.call("::", &[(**element).clone(), kind.clone()], less),
            _ if self.functions.len() < 12 => self.new_call(kind, less),
            _ => self.expression(kind, less),
        }
    }
}
