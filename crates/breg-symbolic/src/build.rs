//! Arithmetic for building derivatives. Factors of 1 are dropped, and signs move outwards so that
//! more subexpressions are shared.

use crate::{Binary, Graph, Id, Unary};

impl Graph {
    /// Whether `id` is written with a minus sign, and what is left without it.
    fn unsigned(&mut self, id: Id) -> (bool, Id) {
        match (self.as_unary(Unary::Neg, id), self.as_constant(id)) {
            (Some(inner), _) => (true, inner),
            (_, Some(value)) if value < 0.0 => (true, self.constant(-value)),
            _ => (false, id),
        }
    }

    fn signed(&mut self, negative: bool, id: Id) -> Id {
        if negative { self.neg(id) } else { id }
    }

    pub(crate) fn neg(&mut self, a: Id) -> Id {
        self.as_unary(Unary::Neg, a)
            .unwrap_or_else(|| self.unary(Unary::Neg, a))
    }

    pub(crate) fn add(&mut self, a: Id, b: Id) -> Id {
        let (a_negative, a) = self.unsigned(a);
        let (b_negative, b) = self.unsigned(b);
        match (a_negative, b_negative) {
            (false, true) => self.binary(Binary::Sub, a, b),
            (true, false) => self.binary(Binary::Sub, b, a),
            (negative, _) => {
                let sum = if a == b {
                    self.scale(2.0, a)
                } else {
                    self.binary(Binary::Add, a, b)
                };
                self.signed(negative, sum)
            }
        }
    }

    /// n × c, if `fraction` is n/d and `product` is d × c. Cancelling d is safe because the
    /// expression that is being differentiated is undefined where d is 0.
    fn cancelled(&mut self, fraction: Id, product: Id) -> Option<Id> {
        let (numerator, divisor) = self.as_binary(Binary::Div, fraction)?;
        let (a, b) = self.as_binary(Binary::Mul, product)?;
        let (_, rest) = [(a, b), (b, a)]
            .into_iter()
            .find(|&(factor, _)| factor == divisor)?;
        Some(self.plain_mul(numerator, rest))
    }

    /// The sum of `terms`, or `None` if there are none.
    pub(crate) fn sum(&mut self, terms: Vec<Id>) -> Option<Id> {
        terms.into_iter().reduce(|sum, term| self.add(sum, term))
    }

    pub(crate) fn mul(&mut self, a: Id, b: Id) -> Id {
        let (a_negative, a) = self.unsigned(a);
        let (b_negative, b) = self.unsigned(b);
        let product = self.cancelled(a, b).or_else(|| self.cancelled(b, a));
        let product = product.unwrap_or_else(|| self.plain_mul(a, b));
        self.signed(a_negative != b_negative, product)
    }

    /// The product a × b without cancelling a divisor against a factor, so that it stays undefined
    /// wherever either operand is.
    pub(crate) fn plain_mul(&mut self, a: Id, b: Id) -> Id {
        let (a_negative, a) = self.unsigned(a);
        let (b_negative, b) = self.unsigned(b);
        let product = match (self.as_constant(a), self.as_constant(b)) {
            (Some(1.0), _) => b,
            (_, Some(1.0)) => a,
            _ if a == b => self.powi(a, 2.0),
            _ => self.binary(Binary::Mul, a, b),
        };
        self.signed(a_negative != b_negative, product)
    }

    pub(crate) fn div(&mut self, a: Id, b: Id) -> Id {
        let (a_negative, a) = self.unsigned(a);
        let (b_negative, b) = self.unsigned(b);
        let quotient = if self.is_one(b) {
            a
        } else {
            self.binary(Binary::Div, a, b)
        };
        self.signed(a_negative != b_negative, quotient)
    }

    pub(crate) fn pow(&mut self, base: Id, exponent: Id) -> Id {
        match self.as_constant(exponent) {
            Some(0.0) => self.constant(1.0),
            Some(1.0) => base,
            _ => self.binary(Binary::Pow, base, exponent),
        }
    }

    pub(crate) fn powi(&mut self, base: Id, exponent: f64) -> Id {
        let exponent = self.constant(exponent);
        self.pow(base, exponent)
    }

    pub(crate) fn scale(&mut self, factor: f64, a: Id) -> Id {
        let factor = self.constant(factor);
        self.mul(factor, a)
    }

    /// `function(-a)`.
    pub(crate) fn of_negative(&mut self, function: Unary, a: Id) -> Id {
        let negative = self.neg(a);
        self.unary(function, negative)
    }

    /// `function(constant)`, which stays unevaluated unless its value is short.
    pub(crate) fn of_constant(&mut self, function: Unary, constant: f64) -> Id {
        let constant = self.constant(constant);
        self.unary(function, constant)
    }
}
