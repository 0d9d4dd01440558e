//! Guesses which operands are floats, and which are words too large to be small, so that [`versions`](super::versions) knows what to
//! test for first. A wrong guess costs time and nothing else.
//!
//! Each variable and expression is a node, and guesses flow along the edges between them. Data and functions are not followed one by
//! one. All nodes that a value may pass between are one *class*, which has a node for each field, and for a parameter and a result
//! (Steensgaard 1996). That takes about linear time.

use kvm_bytecode::{
    Argument, BinderId, Code, Constant, ConstructorId, Form, Pattern, Primitive, Units, Verified,
};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::base::FIRST_LARGE_WORD;

/// What a value may be.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Guess(u8);

impl Guess {
    pub const FLOAT: Guess = Guess(1);
    /// Anything but a float.
    pub const OTHER: Guess = Guess(2);
    /// An integer of up to 64 bits.
    pub const WORD: Guess = Guess(4 | Guess::OTHER.0);

    pub fn has(self, other: Guess) -> bool {
        self.0 & other.0 == other.0
    }

    fn or(self, other: Guess) -> Guess {
        Guess(self.0 | other.0)
    }

    fn of(constant: &Constant) -> Guess {
        match constant {
            Constant::Float(_) => Guess::FLOAT,
            // 2⁶⁴ is among them, as a modulus.
            Constant::Integer(it)
                if u128::try_from(it).is_ok_and(|it| (FIRST_LARGE_WORD.into()..=1 << 64).contains(&it)) =>
            {
                Guess::WORD
            }
            _ => Guess::OTHER,
        }
    }

    /// That of the result of a base function, unless it only passes on an operand or an element.
    fn result(operator: Primitive, left: Guess, right: Guess) -> Guess {
        use Primitive::*;
        let either = left.or(right);
        match operator {
            _ if operator.gives_float() => Guess::FLOAT,
            Add | Subtract | Multiply | Divide => {
                Guess(either.0 & Guess::FLOAT.0 | left.0 & right.0 & Guess::OTHER.0)
            }
            BitAnd | Modulo | Remainder if !right.has(Guess::WORD) => Guess::OTHER,
            _ if operator.is_arithmetic() && either.has(Guess::WORD) => Guess::WORD,
            StringToNumber | Host => Guess::FLOAT.or(Guess::OTHER),
            _ => Guess::OTHER,
        }
    }
}

/// What lowering tells `versions` of an operation.
#[derive(Clone, Copy, Default)]
pub struct Hints {
    pub operands: [Guess; 2],
    /// Whether only the lowest word of its operands matters, as it cuts its result to a word or is part of an operation that does.
    /// This one is no guess.
    pub is_cut: bool,
}

/// A guess for each piece of code. There are none for a program without floats and large words.
#[derive(Default)]
pub struct Guesses(Vec<Guess>);

impl Guesses {
    pub fn of(module: &Verified) -> Guesses {
        let is_telling = |form: Form| match form {
            Form::Constant(constant) => Guess::of(constant) != Guess::OTHER,
            Form::Primitive(operator, _) => operator.gives_float(),
            _ => false,
        };
        // Each unit of a joined module is guessed at by itself.
        let roots = Units::of(module).unwrap_or_else(|| vec![module.root]);
        let (telling, others): (Vec<_>, Vec<_>) = (roots.into_iter().map(|root| depth_first(module, root)))
            .partition(|codes| codes.iter().any(|&code| is_telling(module.form(code))));
        if telling.is_empty() {
            return Guesses::default();
        }
        let mut graph = Graph { module, nodes: Vec::new(), edges: Vec::new(), operations: Vec::new() };
        (0..module.nodes.len() + module.binders.len()).for_each(|_| _ = graph.node());
        for &input in &module.inputs {
            let input = graph.variable(input);
            graph.nodes[input].guess = Guess::OTHER;
        }
        telling.into_iter().flatten().for_each(|code| graph.connect(code));
        others.into_iter().flatten().for_each(|code| graph.nodes[code.index()].guess = Guess::OTHER);
        Guesses(graph.solve())
    }

    pub fn at(&self, code: Code) -> Guess {
        self.0.get(code.index()).copied().unwrap_or(Guess::OTHER)
    }
}

/// The code and all its parts. This order follows that of the module's table, so a large program does not wait for memory.
fn depth_first(module: &Verified, root: Code) -> Vec<Code> {
    let (mut codes, mut pending) = (Vec::new(), vec![root]);
    while let Some(code) = pending.pop() {
        module.form(code).for_each_part(|part| pending.push(part));
        codes.push(code);
    }
    codes
}

/// The nodes of the pieces of code come first, and then those of the variables.
type NodeId = usize;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Field(ConstructorId, usize),
    Element,
    Parameter,
    Result,
}

struct Node {
    guess: Guess,
    /// A node of its class that is nearer to the root, or itself.
    class: u32,
    /// Only a root has any, and most have none.
    parts: Option<Box<FxHashMap<Part, NodeId>>>,
}

struct Graph<'m> {
    module: &'m Verified,
    nodes: Vec<Node>,
    /// Each from where a value is to where it goes.
    edges: Vec<(u32, u32)>,
    /// Each with the nodes of its result, and of its first and last operand.
    operations: Vec<(Primitive, NodeId, [NodeId; 2])>,
}

impl Graph<'_> {
    fn node(&mut self) -> NodeId {
        self.nodes.push(Node { guess: Guess::default(), class: self.nodes.len() as u32, parts: None });
        self.nodes.len() - 1
    }

    fn edge(&mut self, from: NodeId, to: NodeId) {
        self.edges.push((from as u32, to as u32));
    }

    fn variable(&self, binder: BinderId) -> NodeId {
        self.module.nodes.len() + binder.index()
    }

    fn root(&mut self, mut node: NodeId) -> NodeId {
        while self.nodes[node].class as NodeId != node {
            self.nodes[node].class = self.nodes[self.nodes[node].class as NodeId].class;
            node = self.nodes[node].class as NodeId;
        }
        node
    }

    fn part(&mut self, whole: NodeId, part: Part) -> NodeId {
        let (root, next) = (self.root(whole), self.nodes.len());
        let node = *self.nodes[root].parts.get_or_insert_default().entry(part).or_insert(next);
        if node == next { self.node() } else { node }
    }

    fn flow(&mut self, from: NodeId, to: NodeId) {
        self.edge(from, to);
        let mut pending = SmallVec::<[_; 4]>::from_elem((from, to), 1);
        while let Some((one, other)) = pending.pop() {
            let mut roots = [self.root(one), self.root(other)];
            roots.sort_by_key(|&root| self.nodes[root].parts.as_ref().map_or(0, |it| it.len()));
            let [smaller, larger] = roots;
            if smaller == larger {
                continue;
            }
            self.nodes[smaller].class = larger as u32;
            for (part, node) in self.nodes[smaller].parts.take().into_iter().flat_map(|it| *it) {
                let same = *self.nodes[larger].parts.get_or_insert_default().entry(part).or_insert(node);
                self.edge(node, same);
                self.edge(same, node);
                pending.push((node, same));
            }
        }
    }

    fn store(&mut self, from: NodeId, whole: NodeId, part: Part) {
        let part = self.part(whole, part);
        self.flow(from, part);
    }

    fn fetch(&mut self, whole: NodeId, part: Part, to: NodeId) {
        let part = self.part(whole, part);
        self.flow(part, to);
    }

    /// Adds the edges of the outermost form of the code.
    fn connect(&mut self, code: Code) {
        let here = code.index();
        match self.module.form(code) {
            Form::Variable { binder, .. } => self.flow(self.variable(binder), here),
            Form::Constant(constant) => self.nodes[here].guess = Guess::of(constant),
            Form::Once(inner) => self.flow(inner.index(), here),
            Form::If([_, branches @ ..]) => branches.iter().for_each(|it| self.flow(it.index(), here)),
            Form::Lambda { lambda, .. } => {
                self.fetch(here, Part::Parameter, self.variable(lambda.binder));
                self.store(lambda.body.index(), here, Part::Result);
            }
            Form::Apply(function, argument) => {
                let argument = match argument {
                    Argument::Code(code) => code.index(),
                    Argument::Variable(binder) => self.variable(binder),
                };
                self.store(argument, function.index(), Part::Parameter);
                self.fetch(function.index(), Part::Result, here);
            }
            Form::Letrec(recursion) => {
                recursion
                    .bindings
                    .iter()
                    .for_each(|it| self.flow(it.value.index(), self.variable(it.binder)));
                self.flow(recursion.body.index(), here);
            }
            Form::Construct(constructor, fields) => {
                self.nodes[here].guess = Guess::OTHER;
                for (place, field) in fields.iter().enumerate() {
                    self.store(field.index(), here, Part::Field(constructor, place));
                }
            }
            Form::Case(examined, branches) => {
                self.flow(examined.index(), self.variable(branches.binder));
                for branch in &branches.branches {
                    self.flow(branch.body.index(), here);
                    let Pattern::Constructor(constructor) = branch.pattern else { continue };
                    for (&field, place) in branch.fields.iter().zip(branch.first_field()..) {
                        self.fetch(examined.index(), Part::Field(constructor, place), self.variable(field));
                    }
                }
            }
            Form::Primitive(Primitive::Select | Primitive::Fetch, operands) => {
                self.fetch(operands[0].index(), Part::Element, here)
            }
            Form::Primitive(Primitive::Array, operands) => {
                self.store(operands[1].index(), here, Part::Element)
            }
            Form::Primitive(
                Primitive::Update | Primitive::Overwrite | Primitive::Initialize | Primitive::Store,
                operands,
            ) => {
                self.flow(operands[2].index(), here);
                self.store(operands[1].index(), here, Part::Element);
            }
            Form::Primitive(Primitive::Fail, _) => {}
            Form::Primitive(operator, operands) => self.operations.push((
                operator,
                here,
                [operands[0].index(), operands[operands.len() - 1].index()],
            )),
        }
    }

    /// A guess can grow only three times, so a worklist is soon done.
    fn solve(mut self) -> Vec<Guess> {
        let mut guesses: Vec<_> = self.nodes.iter().map(|node| node.guess).collect();
        let operations: FxHashMap<_, _> =
            self.operations.iter().map(|&(operator, to, operands)| (to, (operator, operands))).collect();
        for (_, to, operands) in std::mem::take(&mut self.operations) {
            operands.into_iter().for_each(|from| self.edge(from, to));
        }
        // The edges from each node form a chain: the node has the last, and each edge the one before.
        let mut last_edge = vec![None; guesses.len()];
        let earlier: Vec<Option<u32>> = self
            .edges
            .iter()
            .zip(0..)
            .map(|(edge, index)| last_edge[edge.0 as usize].replace(index))
            .collect();
        let mut pending: Vec<_> = (0..guesses.len()).filter(|&node| last_edge[node].is_some()).collect();
        while let Some(from) = pending.pop() {
            for edge in std::iter::successors(last_edge[from], |&edge| earlier[edge as usize]) {
                let to = self.edges[edge as usize].1 as NodeId;
                let arriving = match operations.get(&to) {
                    Some(&(operator, [left, right])) => {
                        Guess::result(operator, guesses[left], guesses[right])
                    }
                    None => guesses[from],
                };
                if !guesses[to].has(arriving) {
                    guesses[to] = guesses[to].or(arriving);
                    pending.push(to);
                }
            }
        }
        guesses.truncate(self.module.nodes.len());
        guesses
    }
}
