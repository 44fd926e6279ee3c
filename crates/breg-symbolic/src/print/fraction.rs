//! A product gathered into one fraction, with its numbers multiplied together.

use crate::{Binary, ExtendedFloat, Graph, Id, Op, Unary, is_extreme};

/// Numbers are multiplied together while the result is below this and is a multiple of 1/`PARTS`.
/// Such a product is exact, and short to print.
const SHORT_BELOW: f64 = 1e6;
const PARTS: f64 = 1024.0;

/// An expression raised to a positive whole power.
pub struct Factor {
    pub base: Id,
    pub power: f64,
}

/// The numerator or the denominator of a fraction.
pub struct Side {
    pub coefficient: f64,
    pub factors: Vec<Factor>,
}

/// Nested products and quotients, flattened into one numerator and one denominator.
pub struct Fraction {
    pub above: Side,
    pub below: Side,
}

impl Fraction {
    /// Flattens `product` into one fraction, descending into each factor for which `is_open` holds.
    pub fn of(graph: &Graph, product: Id, is_open: impl Fn(Id) -> bool) -> Fraction {
        let mut above = Side::one();
        let mut below = Side::one();
        let mut pending = vec![(product, false)];
        while let Some((id, in_denominator)) = pending.pop() {
            let side = if in_denominator {
                &mut below
            } else {
                &mut above
            };
            let [a, b, _] = graph[id].slots;
            let positive_integer = graph
                .as_constant(b)
                .filter(|&n| n >= 1.0 && n.fract() == 0.0);
            match (graph[id].op, positive_integer) {
                _ if id != product && !is_open(id) => side.multiply(id, 1.0),
                (Op::Unary(Unary::Neg), _) => {
                    side.coefficient = -side.coefficient;
                    pending.push((a, in_denominator));
                }
                (Op::Binary(Binary::Mul), _) => {
                    pending.extend([(b, in_denominator), (a, in_denominator)])
                }
                (Op::Binary(Binary::Div), _) if !in_denominator => {
                    pending.extend([(b, true), (a, false)])
                }
                (Op::Binary(Binary::Pow), Some(power)) => side.multiply(a, power),
                _ => side.multiply(id, 1.0),
            }
        }
        let mut fraction = Fraction { above, below };
        fraction.gather_extremes(graph);
        fraction.above.gather_short_numbers(graph);
        fraction.below.gather_short_numbers(graph);
        fraction
    }

    /// Multiplies the constant factors together if any is extreme. Printed side by side,
    /// `1e-160*1e-170*1e300` would underflow when it is evaluated from the left.
    fn gather_extremes(&mut self, graph: &Graph) {
        let mut numbers = Vec::new();
        for (side, sign) in [(&self.above, 1.0), (&self.below, -1.0)] {
            for factor in &side.factors {
                if let Some(value) = graph.as_constant(factor.base) {
                    numbers.push(ExtendedFloat::from(value).power(sign * factor.power));
                }
            }
        }
        let has_extreme = numbers.iter().any(|&number| {
            let plain = f64::from(number);
            is_extreme(plain) || !plain.is_normal()
        });
        if numbers.len() < 2 || !has_extreme {
            return;
        }
        let product = f64::from(
            numbers
                .into_iter()
                .fold(ExtendedFloat::from(1.0), ExtendedFloat::times),
        );
        if product.is_normal() {
            self.above.coefficient *= product;
            for side in [&mut self.above, &mut self.below] {
                side.factors
                    .retain(|factor| graph.as_constant(factor.base).is_none());
            }
        }
    }
}

impl Side {
    fn one() -> Side {
        Side {
            coefficient: 1.0,
            factors: Vec::new(),
        }
    }

    fn multiply(&mut self, base: Id, power: f64) {
        match self.factors.iter_mut().find(|known| known.base == base) {
            Some(known) => known.power += power,
            None => self.factors.push(Factor { base, power }),
        }
    }

    fn gather_short_numbers(&mut self, graph: &Graph) {
        for factor in std::mem::take(&mut self.factors) {
            let number = graph.as_constant(factor.base);
            match number.map(|value| self.coefficient * value.powf(factor.power)) {
                Some(product) if is_short(product) => self.coefficient = product,
                _ => self.factors.push(factor),
            }
        }
    }
}

fn is_short(value: f64) -> bool {
    value != 0.0 && value.abs() < SHORT_BELOW && (value * PARTS).fract() == 0.0
}
