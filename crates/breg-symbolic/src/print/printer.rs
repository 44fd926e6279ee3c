//! Walks an expression, and decides its order, signs and brackets.

use super::fraction::{Factor, Fraction, Side};
use super::naming;
use super::notation::{Leaf, Notation};
use crate::{Binary, Graph, Id, Op, Operation, Special, Unary};
use rustc_hash::FxHashMap;

/// Operator precedence, from lowest to highest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Power,
    Atom,
}

/// A printed expression, whose sign is kept apart so that it can move to the front.
struct Printed {
    negative: bool,
    /// The text without its sign.
    text: String,
    precedence: Precedence,
}

impl Printed {
    fn new(text: String, precedence: Precedence) -> Printed {
        Printed {
            negative: false,
            text,
            precedence,
        }
    }

    /// The text with its sign, in brackets if its precedence is lower than that of its `context`.
    fn within<N: Notation>(self, context: Precedence) -> String {
        if self.negative {
            let size = self.unsigned().within::<N>(Precedence::Product);
            return Printed::new(N::prefix("-", &size), Precedence::Sum).within::<N>(context);
        }
        if self.precedence < context {
            N::brackets(&self.text)
        } else {
            self.text
        }
    }

    fn unsigned(self) -> Printed {
        Printed {
            negative: false,
            ..self
        }
    }

    fn number<N: Notation>(value: f64) -> Printed {
        Printed {
            negative: value < 0.0,
            text: N::number(value.abs()),
            precedence: Precedence::Atom,
        }
    }
}

/// The order in which the factors of a product are printed.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Number,
    Parameter(usize),
    SumOfParameters,
    Column(usize),
    Named(Id),
    Operation,
    Call,
}

/// Prints any node that the roots reach, with large shared subterms under names.
pub struct Printer<'a> {
    graph: &'a Graph,
    parameters: &'a [Leaf],
    columns: &'a [Leaf],
    names: FxHashMap<Id, Leaf>,
}

/// The names that the variables of calls take, if no parameter or column has them.
const VARIABLES: [&str; 4] = ["s", "v", "w", "z"];

impl<'a> Printer<'a> {
    pub fn new(
        graph: &'a Graph,
        parameters: &'a [Leaf],
        columns: &'a [Leaf],
        roots: &[Id],
    ) -> Self {
        let taken = |name: &str| {
            parameters
                .iter()
                .chain(columns)
                .any(|leaf| leaf.name() == name)
        };
        let free = (1..)
            .map(|number| format!("u{number}"))
            .filter(|name| !taken(name));
        let names = naming::worth_naming(graph, roots)
            .into_iter()
            .zip(free.map(Leaf::Name))
            .collect();
        Self {
            graph,
            parameters,
            columns,
            names,
        }
    }

    /// The named subterms and their definitions, each after those that it uses.
    pub fn definitions<N: Notation>(&self) -> Vec<(String, String)> {
        let mut named: Vec<_> = self.names.iter().collect();
        named.sort_by_key(|&(&id, _)| id);
        let define = |(&id, name)| {
            let definition = self.spelled_out::<N>(id).within::<N>(Precedence::Or);
            (N::leaf(name), definition)
        };
        named.into_iter().map(define).collect()
    }

    pub fn print<N: Notation>(&self, id: Id) -> String {
        self.within::<N>(id, Precedence::Or)
    }

    fn within<N: Notation>(&self, id: Id, context: Precedence) -> String {
        self.printed::<N>(id).within::<N>(context)
    }

    fn printed<N: Notation>(&self, id: Id) -> Printed {
        match self.names.get(&id) {
            Some(name) => Printed::new(N::leaf(name), Precedence::Atom),
            None => self.spelled_out::<N>(id),
        }
    }

    fn spelled_out<N: Notation>(&self, id: Id) -> Printed {
        let [a, b, _] = self.graph[id].slots;
        let call = |name: &str, order: Option<u8>| self.call::<N>(name, order, id);
        match self.graph[id].op {
            Op::Constant(bits) => Printed::number::<N>(f64::from_bits(bits)),
            Op::Parameter(index) => {
                Printed::new(N::leaf(&self.parameters[index]), Precedence::Atom)
            }
            Op::Column(index) => Printed::new(N::leaf(&self.columns[index]), Precedence::Atom),
            Op::Unary(Unary::Neg) | Op::Binary(Binary::Mul | Binary::Div) => self.product::<N>(id),
            Op::Binary(Binary::Add | Binary::Sub) => self.sum::<N>(id),
            Op::Unary(Unary::Not) => {
                let operand = self.within::<N>(a, Precedence::Not);
                Printed::new(N::prefix("not", &operand), Precedence::Not)
            }
            Op::Unary(Unary::Polygamma(order @ 2..)) => call("polygamma", Some(order)),
            Op::Unary(Unary::LogPnorm(order @ 1..)) => call("dlog_pnorm", Some(order)),
            Op::Unary(Unary::Exprel(order @ 1..)) => call("dexprel", Some(order)),
            Op::Argument(depth) => Printed::new(N::leaf(&self.variable(depth)), Precedence::Atom),
            Op::Call(Operation::Special(function, orders)) => {
                self.special::<N>(function, orders, id)
            }
            Op::Call(operation) => self.open_call::<N>(operation, id),
            Op::Within { .. } | Op::List => self.printed::<N>(a),
            Op::Unary(function) => call(function.name().unwrap_or_default(), None),
            Op::Binary(function @ (Binary::Min | Binary::Max | Binary::Atan2)) => {
                call(function.symbol(), None)
            }
            Op::If => call("if", None),
            Op::Binary(Binary::Pow) => {
                let context = if N::STACKED {
                    Precedence::Or
                } else {
                    Precedence::Atom
                };
                self.power::<N>(a, &self.within::<N>(b, context))
            }
            Op::Binary(operator) => {
                let (precedence, inner) = match operator {
                    Binary::Or => (Precedence::Or, Precedence::And),
                    Binary::And => (Precedence::And, Precedence::Not),
                    _ => (Precedence::Comparison, Precedence::Sum),
                };
                let left = self.within::<N>(a, inner);
                let right = self.within::<N>(b, inner);
                Printed::new(left + &N::infix(operator) + &right, precedence)
            }
        }
    }

    /// Prints `id` as a call of the function `name`. An `order`, if there is one, is the first
    /// argument.
    fn call<N: Notation>(&self, name: &str, order: Option<u8>, id: Id) -> Printed {
        let mut arguments = Vec::from_iter(order.map(|order| N::number(order.into())));
        for &operand in self.graph[id].operands() {
            arguments.push(self.print::<N>(operand));
        }
        Printed::new(N::call(name, &arguments), Precedence::Atom)
    }

    fn variable(&self, depth: usize) -> Leaf {
        let numbered = (1..).map(|number| format!("s{number}"));
        let mut free = VARIABLES
            .map(String::from)
            .into_iter()
            .chain(numbered)
            .filter(|name| {
                let mut leaves = self.parameters.iter().chain(self.columns);
                !leaves.any(|leaf| leaf.name() == name)
            });
        Leaf::Name(free.nth(depth).unwrap_or_default())
    }

    /// Prints a special function. A derivative has a `d` before its name, and its orders come first.
    fn special<N: Notation>(&self, function: Special, orders: [u8; 2], id: Id) -> Printed {
        let mut operands = self
            .graph
            .as_call(id)
            .map_or(Vec::new(), |call| call.arguments);
        if operands.len() > function.arity() {
            operands.remove(1);
        }
        let named = Special::NAMED.iter().find(|(_, own)| *own == function);
        let mut name = named.map_or("", |&(name, _)| name).to_owned();
        let mut arguments = Vec::new();
        if orders != [0, 0] {
            name.insert(0, 'd');
            arguments.extend(
                orders[..function.shapes()]
                    .iter()
                    .map(|&order| N::number(order.into())),
            );
        }
        arguments.extend(operands.into_iter().map(|operand| self.print::<N>(operand)));
        Printed::new(N::call(&name, &arguments), Precedence::Atom)
    }

    /// Prints a call that [`Graph::for_display`] has prepared.
    fn open_call<N: Notation>(&self, operation: Operation, id: Id) -> Printed {
        let call = self
            .graph
            .as_call(id)
            .expect("no call over rows is printed");
        let body = |k: usize| self.print::<N>(call.bodies[k]);
        let equation = |difference: Id| {
            let side = |id: Id| self.within::<N>(id, Precedence::Sum);
            let (left, right) = match self.graph.as_binary(Binary::Sub, difference) {
                Some((left, right)) => (side(left), side(right)),
                None => (side(difference), N::number(0.0)),
            };
            left + &N::infix(Binary::Equal) + &right
        };
        let (name, mut arguments, closed) = match operation {
            Operation::Solve { closed } => ("solve", vec![equation(call.bodies[0])], closed),
            Operation::SumAtRoots => (
                "sum_at_roots",
                vec![body(0), equation(call.bodies[1])],
                [false; 2],
            ),
            _ => ("integral", vec![body(0)], [false; 2]),
        };
        let ends = call.ends.map(|end| self.print::<N>(end));
        arguments.push(N::range(&self.print::<N>(call.arguments[0]), &ends, closed));
        Printed::new(N::call(name, &arguments), Precedence::Atom)
    }

    fn power<N: Notation>(&self, base: Id, exponent: &str) -> Printed {
        let base = self.within::<N>(base, Precedence::Atom);
        Printed::new(N::power(&base, exponent), Precedence::Power)
    }

    fn sum<N: Notation>(&self, id: Id) -> Printed {
        let mut terms = Vec::new();
        let mut rest = id;
        while let Op::Binary(operator @ (Binary::Add | Binary::Sub)) = self.graph[rest].op
            && (rest == id || !self.names.contains_key(&rest))
        {
            let mut term = self.printed::<N>(self.graph[rest].slots[1]);
            term.negative ^= operator == Binary::Sub;
            terms.push(term);
            rest = self.graph[rest].slots[0];
        }
        terms.push(self.printed::<N>(rest));
        terms.reverse();
        // The first two terms commute exactly: b - a, not -a + b.
        if terms[0].negative && !terms[1].negative {
            terms.swap(0, 1);
        }
        let mut text = terms.remove(0).within::<N>(Precedence::Sum);
        for term in terms {
            let operator = if term.negative {
                Binary::Sub
            } else {
                Binary::Add
            };
            text += &N::infix(operator);
            text += &term.unsigned().within::<N>(Precedence::Product);
        }
        Printed::new(text, Precedence::Sum)
    }

    fn rank(&self, id: Id) -> Rank {
        match self.graph[id].op {
            _ if self.names.contains_key(&id) => Rank::Named(id),
            Op::Constant(_) => Rank::Number,
            Op::Parameter(index) => Rank::Parameter(index),
            Op::Column(index) => Rank::Column(index),
            Op::Binary(Binary::Add | Binary::Sub) if !self.graph.uses(id).columns => {
                Rank::SumOfParameters
            }
            Op::Binary(_) => Rank::Operation,
            Op::Argument(_) => Rank::Column(usize::MAX),
            _ => Rank::Call,
        }
    }

    /// One side of a fraction, with the signs of all its factors in front.
    fn side<N: Notation>(&self, mut side: Side) -> Printed {
        side.factors.sort_by_key(|factor| self.rank(factor.base));
        let mut negative = side.coefficient < 0.0;
        let mut factors = Vec::new();
        if side.coefficient.abs() != 1.0 || side.factors.is_empty() {
            factors.push(Printed::number::<N>(side.coefficient.abs()));
        }
        for Factor { base, power } in side.factors {
            let factor = if power == 1.0 {
                self.printed::<N>(base)
            } else {
                self.power::<N>(base, &N::number(power))
            };
            negative ^= factor.negative;
            factors.push(factor.unsigned());
        }
        if factors.len() == 1 {
            return Printed {
                negative,
                ..factors.remove(0)
            };
        }
        let in_product = |factor: Printed| factor.within::<N>(Precedence::Power);
        let texts: Vec<String> = factors.into_iter().map(in_product).collect();
        Printed {
            negative,
            text: texts.join(&N::infix(Binary::Mul)),
            precedence: Precedence::Product,
        }
    }

    fn product<N: Notation>(&self, id: Id) -> Printed {
        let fraction = Fraction::of(self.graph, id, |factor| !self.names.contains_key(&factor));
        let has_line =
            fraction.below.coefficient.abs() != 1.0 || !fraction.below.factors.is_empty();
        let above = self.side::<N>(fraction.above);
        let below = self.side::<N>(fraction.below);
        let negative = above.negative != below.negative;
        if !has_line {
            return Printed { negative, ..above };
        }
        let context = |in_line| if N::STACKED { Precedence::Or } else { in_line };
        let numerator = above.unsigned().within::<N>(context(Precedence::Product));
        let denominator = below.unsigned().within::<N>(context(Precedence::Power));
        Printed {
            negative,
            text: N::fraction(&numerator, &denominator),
            precedence: Precedence::Product,
        }
    }
}
