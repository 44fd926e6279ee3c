//! Expressions as a person would write them.
//!
//! The printer gathers each product into one fraction and puts signs in front. A [`Notation`] spells the parts.

mod latex;
mod mathml;
mod naming;
mod text;

pub use latex::{Latex, escape_latex};
pub use mathml::{MathMl, escape_markup};
pub use text::Text;

use crate::{Binary, Graph, Id, Op, Unary};
use rustc_hash::FxHashMap;

/// What a parameter or column is called.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Leaf {
    Name(String),
    /// `b[batch]`
    PerLevel {
        name: String,
        column: String,
    },
    /// `b["3"]`
    OneLevel {
        name: String,
        level: String,
    },
    /// `(batch == "3")`
    Is {
        column: String,
        level: String,
    },
}

impl Leaf {
    pub fn name(&self) -> &str {
        let (Leaf::Name(name)
        | Leaf::PerLevel { name, .. }
        | Leaf::OneLevel { name, .. }
        | Leaf::Is { column: name, .. }) = self;
        name
    }
}

/// How tightly something binds, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Power,
    Atom,
}

pub trait Notation {
    /// Whether fractions and exponents group their parts by position, and need no brackets.
    const STACKED: bool;
    fn number(value: f64) -> String;
    fn leaf(leaf: &Leaf) -> String;
    fn brackets(inner: &str) -> String;
    /// Prefix `-` or `not`.
    fn prefix(symbol: &str, operand: &str) -> String;
    /// What goes between two operands.
    fn infix(operator: Binary) -> String;
    fn fraction(numerator: &str, denominator: &str) -> String;
    fn power(base: &str, exponent: &str) -> String;
    fn call(function: &str, arguments: &[String]) -> String;
}

struct Printed {
    negative: bool,
    /// Without the sign.
    text: String,
    binding: Binding,
}

/// Prints any node that the roots reach, with large shared subterms under names.
pub struct Printer<'a> {
    graph: &'a Graph,
    parameters: &'a [Leaf],
    columns: &'a [Leaf],
    names: FxHashMap<Id, Leaf>,
}

#[derive(Default)]
struct Fraction {
    negative: bool,
    /// Above and below the line: each base with its power.
    sides: [Vec<(Id, f64)>; 2],
}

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
            (
                N::leaf(name),
                Self::finish::<N>(self.spelled_out::<N>(id), Binding::Or),
            )
        };
        named.into_iter().map(define).collect()
    }

    pub fn print<N: Notation>(&self, id: Id) -> String {
        self.within::<N>(id, Binding::Or)
    }

    fn within<N: Notation>(&self, id: Id, context: Binding) -> String {
        Self::finish::<N>(self.printed::<N>(id), context)
    }

    fn finish<N: Notation>(mut printed: Printed, context: Binding) -> String {
        if printed.negative {
            printed.negative = false;
            let text = N::prefix("-", &Self::finish::<N>(printed, Binding::Product));
            printed = Printed {
                negative: false,
                text,
                binding: Binding::Sum,
            };
        }
        if printed.binding < context {
            N::brackets(&printed.text)
        } else {
            printed.text
        }
    }

    fn printed<N: Notation>(&self, id: Id) -> Printed {
        match self.names.get(&id) {
            Some(name) => Printed {
                negative: false,
                text: N::leaf(name),
                binding: Binding::Atom,
            },
            None => self.spelled_out::<N>(id),
        }
    }

    fn spelled_out<N: Notation>(&self, id: Id) -> Printed {
        let node = self.graph[id];
        let [a, b, _] = node.slots;
        let call = |name: &str, first: Option<String>| {
            let arguments = first
                .into_iter()
                .chain(node.operands().iter().map(|&id| self.print::<N>(id)));
            (N::call(name, &arguments.collect::<Vec<_>>()), Binding::Atom)
        };
        let (text, binding) = match node.op {
            Op::Constant(bits) => {
                let value = f64::from_bits(bits);
                return Printed {
                    negative: value < 0.0,
                    text: N::number(value.abs()),
                    binding: Binding::Atom,
                };
            }
            Op::Unary(Unary::Neg) | Op::Binary(Binary::Mul | Binary::Div) => {
                return self.product::<N>(id);
            }
            Op::Binary(Binary::Add | Binary::Sub) => (self.sum::<N>(id), Binding::Sum),
            Op::Parameter(index) => (N::leaf(&self.parameters[index]), Binding::Atom),
            Op::Column(index) => (N::leaf(&self.columns[index]), Binding::Atom),
            Op::Unary(Unary::Not) => (
                N::prefix("not", &self.within::<N>(a, Binding::Not)),
                Binding::Not,
            ),
            Op::Unary(Unary::Polygamma(order @ 2..)) => {
                call("polygamma", Some(N::number(order.into())))
            }
            Op::Unary(Unary::LogPnorm(order @ 1..)) => {
                call("dlog_pnorm", Some(N::number(order.into())))
            }
            Op::Unary(function) => call(function.name().unwrap_or_default(), None),
            Op::Binary(extreme @ (Binary::Min | Binary::Max)) => call(extreme.symbol(), None),
            Op::If => call("if", None),
            Op::Binary(Binary::Pow) => {
                let exponent = self.within::<N>(
                    b,
                    if N::STACKED {
                        Binding::Or
                    } else {
                        Binding::Atom
                    },
                );
                (
                    N::power(&self.within::<N>(a, Binding::Atom), &exponent),
                    Binding::Power,
                )
            }
            Op::Binary(operator) => {
                let (binding, inner) = match operator {
                    Binary::Or => (Binding::Or, Binding::And),
                    Binary::And => (Binding::And, Binding::Not),
                    _ => (Binding::Comparison, Binding::Sum),
                };
                (
                    self.within::<N>(a, inner) + &N::infix(operator) + &self.within::<N>(b, inner),
                    binding,
                )
            }
        };
        Printed {
            negative: false,
            text,
            binding,
        }
    }

    fn sum<N: Notation>(&self, id: Id) -> String {
        let (mut terms, mut rest) = (Vec::new(), id);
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
        let mut text = String::new();
        for term in terms {
            if text.is_empty() {
                text = Self::finish::<N>(term, Binding::Sum);
            } else {
                text += &N::infix(if term.negative {
                    Binary::Sub
                } else {
                    Binary::Add
                });
                text += &Self::finish::<N>(
                    Printed {
                        negative: false,
                        ..term
                    },
                    Binding::Product,
                );
            }
        }
        text
    }

    fn fraction(&self, id: Id) -> Fraction {
        let (mut fraction, mut pending) = (Fraction::default(), vec![(id, 0)]);
        while let Some((factor, side)) = pending.pop() {
            let [a, b, _] = self.graph[factor].slots;
            let open = factor == id || !self.names.contains_key(&factor);
            let (base, power) = match (self.graph[factor].op, self.graph.as_constant(b)) {
                (Op::Unary(Unary::Neg), _) if open => {
                    fraction.negative ^= true;
                    pending.push((a, side));
                    continue;
                }
                (Op::Binary(operator @ (Binary::Mul | Binary::Div)), _)
                    if open && (side == 0 || operator == Binary::Mul) =>
                {
                    pending.extend([(b, side | usize::from(operator == Binary::Div)), (a, side)]);
                    continue;
                }
                (Op::Binary(Binary::Pow), Some(power))
                    if open && power >= 1.0 && power.fract() == 0.0 =>
                {
                    (a, power)
                }
                _ => (factor, 1.0),
            };
            match fraction.sides[side]
                .iter_mut()
                .find(|(known, _)| *known == base)
            {
                Some((_, total)) => *total += power,
                None => fraction.sides[side].push((base, power)),
            }
        }
        fraction
    }

    /// Numbers, parameters and columns lead a product. Calls end it.
    fn rank(&self, id: Id) -> (u8, usize) {
        match self.graph[id].op {
            _ if self.names.contains_key(&id) => (3, usize::from(id)),
            Op::Constant(_) => (0, 0),
            Op::Parameter(index) => (1, index),
            Op::Column(index) => (2, index),
            Op::Binary(Binary::Add | Binary::Sub) if !self.graph.uses(id).columns => {
                (1, usize::MAX)
            }
            Op::Binary(_) => (4, 0),
            Op::Unary(_) | Op::If => (5, 0),
        }
    }

    /// One side of a fraction, with its numbers multiplied together where that is exact.
    fn factors<N: Notation>(&self, side: &mut [(Id, f64)], negative: &mut bool) -> Vec<Printed> {
        side.sort_by_key(|&(base, _)| self.rank(base));
        let (mut coefficient, mut printed) = (1.0, Vec::new());
        for &(base, power) in side.iter() {
            match self
                .graph
                .as_constant(base)
                .map(|value| coefficient * value.powf(power))
            {
                Some(product)
                    if product.abs() < 1e6
                        && product != 0.0
                        && (product * 1024.0).fract() == 0.0 =>
                {
                    coefficient = product;
                }
                _ if power == 1.0 => printed.push(self.printed::<N>(base)),
                _ => {
                    let text = N::power(&self.within::<N>(base, Binding::Atom), &N::number(power));
                    printed.push(Printed {
                        negative: false,
                        text,
                        binding: Binding::Power,
                    });
                }
            }
        }
        *negative ^= coefficient < 0.0;
        for factor in &mut printed {
            *negative ^= std::mem::take(&mut factor.negative);
        }
        if coefficient.abs() != 1.0 {
            printed.insert(
                0,
                Printed {
                    negative: false,
                    text: N::number(coefficient.abs()),
                    binding: Binding::Atom,
                },
            );
        }
        printed
    }

    fn product<N: Notation>(&self, id: Id) -> Printed {
        let Fraction {
            mut negative,
            sides,
        } = self.fraction(id);
        let [above, below] = sides.map(|mut side| {
            let mut factors = self.factors::<N>(&mut side, &mut negative);
            if factors.len() < 2 {
                return factors.pop();
            }
            let texts: Vec<_> = factors
                .into_iter()
                .map(|factor| Self::finish::<N>(factor, Binding::Power))
                .collect();
            Some(Printed {
                negative: false,
                text: texts.join(&N::infix(Binary::Mul)),
                binding: Binding::Product,
            })
        });
        let above = above.unwrap_or_else(|| Printed {
            negative: false,
            text: N::number(1.0),
            binding: Binding::Atom,
        });
        let Some(below) = below else {
            return Printed { negative, ..above };
        };
        let contexts = if N::STACKED {
            [Binding::Or; 2]
        } else {
            [Binding::Product, Binding::Power]
        };
        let text = N::fraction(
            &Self::finish::<N>(above, contexts[0]),
            &Self::finish::<N>(below, contexts[1]),
        );
        Printed {
            negative,
            text,
            binding: Binding::Product,
        }
    }
}

/// The digits of a non-negative number, and its power of ten if it is too long without one.
fn decimal(value: f64) -> (String, Option<String>) {
    if value == 0.0 || (1e-5..1e15).contains(&value) {
        return (value.to_string(), None);
    }
    let scientific = format!("{value:e}");
    let (digits, power) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    (digits.to_owned(), Some(power.to_owned()))
}

/// A name's stem and trailing digits, which typeset notations lower: `b12` is b₁₂.
fn stem_and_index(name: &str) -> (&str, &str) {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    if stem.is_empty() {
        (name, "")
    } else {
        name.split_at(stem.len())
    }
}

/// Names that typeset notations write as Greek letters.
#[rustfmt::skip]
const GREEK: [(&str, char); 22] = [
    ("alpha", 'α'), ("beta", 'β'), ("gamma", 'γ'), ("delta", 'δ'), ("epsilon", 'ε'), ("zeta", 'ζ'),
    ("eta", 'η'), ("theta", 'θ'), ("kappa", 'κ'), ("lambda", 'λ'), ("mu", 'μ'), ("nu", 'ν'), ("xi", 'ξ'),
    ("pi", 'π'), ("rho", 'ρ'), ("sigma", 'σ'), ("tau", 'τ'), ("phi", 'φ'), ("chi", 'χ'), ("psi", 'ψ'),
    ("omega", 'ω'), ("iota", 'ι'),
];

fn greek(stem: &str) -> Option<(&'static str, char)> {
    GREEK
        .into_iter()
        .find(|&(name, letter)| stem == name || stem.chars().eq([letter]))
}
