//! Interval arithmetic: bounds on an expression's values while its operands range over intervals.

use crate::functions::Shape;
use crate::{Binary, Op, Unary};
use std::f64::consts::{PI, TAU};

/// Beyond this argument, a function with exponential tails has reached its limit to within rounding.
const FLAT_BEYOND: f64 = 36.0;

/// What is known of an expression's behaviour over an interval. A later one is worse.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Regularity {
    #[default]
    Smooth,
    /// It is smooth, but a part of it may change over a small share of the interval.
    Steep,
    /// It is continuous, but may have a kink.
    Continuous,
    /// It may have a jump or a pole, or be undefined in part.
    Unknown,
}

/// Bounds on an expression's values where it is defined. They are NaN if it is nowhere defined.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
    pub regularity: Regularity,
}

impl Interval {
    const EMPTY: Interval = Interval::new(f64::NAN, f64::NAN).with(Regularity::Unknown);
    const UNKNOWN: Interval =
        Interval::new(f64::NEG_INFINITY, f64::INFINITY).with(Regularity::Unknown);
    /// A comparison that holds for some values and not for others.
    const UNDECIDED: Interval = Interval::new(0.0, 1.0).with(Regularity::Unknown);

    pub const fn new(low: f64, high: f64) -> Interval {
        Interval {
            low,
            high,
            regularity: Regularity::Smooth,
        }
    }

    pub const fn point(value: f64) -> Interval {
        Interval::new(value, value)
    }

    /// The least interval that holds those of `values` which are not NaN.
    pub fn hull(values: impl IntoIterator<Item = f64>) -> Interval {
        let widen =
            |hull: Interval, value: f64| Interval::new(hull.low.min(value), hull.high.max(value));
        values.into_iter().fold(Interval::point(f64::NAN), widen)
    }

    const fn with(self, regularity: Regularity) -> Interval {
        Interval { regularity, ..self }
    }

    pub fn is_empty(self) -> bool {
        self.low.is_nan()
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    pub fn excludes_zero(self) -> bool {
        self.low > 0.0 || self.high < 0.0
    }

    /// Whether the values are all at least 0, or all at most 0.
    pub fn has_one_sign(self) -> bool {
        self.low >= 0.0 || self.high <= 0.0
    }

    fn is_point(self) -> bool {
        self.low == self.high
    }

    /// The interval with each end moved outwards by this share of its size.
    pub fn widened(self, share: f64) -> Interval {
        Interval {
            low: self.low * (1.0 - share.copysign(self.low)),
            high: self.high * (1.0 + share.copysign(self.high)),
            ..self
        }
    }

    /// Whether [`apply`](Self::apply) gives useful bounds for `op`.
    pub fn knows(op: Op) -> bool {
        match op {
            Op::Unary(Unary::Not) => true,
            Op::Unary(function) => function.shape() != Shape::Unknown,
            Op::Binary(Binary::Atan2) | Op::Call(_) => false,
            _ => true,
        }
    }

    /// Bounds on the result of `op`, but for rounding errors.
    pub fn apply(op: Op, operands: [Interval; 3]) -> Interval {
        let [a, b, c] = operands;
        let used = &operands[..op.arity()];
        let result = match op {
            Op::Constant(bits) => Interval::point(f64::from_bits(bits)),
            Op::If => return a.choose(b, c),
            Op::Binary(Binary::And | Binary::Or) if a.is_empty() || b.is_empty() => {
                Interval::UNDECIDED
            }
            _ if used.iter().any(|operand| operand.is_empty()) => Interval::EMPTY,
            _ if used.iter().all(|operand| operand.is_point()) && Interval::knows(op) => {
                Interval::point(op.apply(operands.map(|operand| operand.low)))
            }
            Op::Unary(function) if a.hides_the_change_of(function) => {
                let result = a.unary(function);
                result.with(result.regularity.max(Regularity::Steep))
            }
            Op::Unary(function) => a.unary(function),
            Op::Binary(operator) => a.binary(operator, b),
            Op::Within { .. } if a.low >= b.high && a.high <= c.low => a,
            Op::Within { .. } => a.clipped([b.low, c.high]).with(Regularity::Unknown),
            _ => Interval::UNKNOWN,
        };
        let worst = used.iter().map(|operand| operand.regularity).max();
        result.with(result.regularity.max(worst.unwrap_or_default()))
    }

    fn choose(self, yes: Interval, no: Interval) -> Interval {
        let chosen = match self {
            _ if self.is_empty() => Interval::EMPTY,
            _ if self.excludes_zero() => yes,
            _ if self.is_point() => no,
            _ => Interval::hull([yes.low, yes.high, no.low, no.high]).with(Regularity::Unknown),
        };
        chosen.with(chosen.regularity.max(self.regularity))
    }

    /// The part of the interval that lies in a function's domain.
    fn clipped(self, [low, high]: [f64; 2]) -> Interval {
        if self.high < low || self.low > high {
            Interval::EMPTY
        } else if self.low < low || self.high > high {
            Interval::new(self.low.max(low), self.high.min(high)).with(Regularity::Unknown)
        } else {
            self
        }
    }

    /// Whether `function` is flat over most of this interval, and changes in a small part of it.
    fn hides_the_change_of(self, function: Unary) -> bool {
        use Unary::*;
        matches!(
            function,
            Exp | Expm1 | Dnorm | Pnorm | InvLogit | Tanh | Erf | Cosh
        ) && self.width() > 2.0 * FLAT_BEYOND
            && self.low < FLAT_BEYOND
            && self.high > -FLAT_BEYOND
    }

    fn unary(self, function: Unary) -> Interval {
        let at_ends = |own: Interval| {
            Interval::hull([own.low, own.high].map(|end| function.apply(end))).with(own.regularity)
        };
        match function.shape() {
            _ if function == Unary::Not => self.binary(Binary::Equal, Interval::point(0.0)),
            Shape::Rising(domain) | Shape::Falling(domain) => at_ends(self.clipped(domain)),
            Shape::Trough | Shape::Peak if self.has_one_sign() => at_ends(self),
            Shape::Trough | Shape::Peak => {
                let hull = Interval::hull([self.low, 0.0, self.high].map(|x| function.apply(x)));
                match function {
                    Unary::Abs => hull.with(Regularity::Continuous),
                    _ => hull,
                }
            }
            Shape::Wave(peak) => {
                let holds = |angle: f64| {
                    self.width() >= TAU
                        || angle + TAU * ((self.low - angle) / TAU).ceil() <= self.high
                };
                let ends = at_ends(self);
                Interval::new(
                    if holds(peak + PI) { -1.0 } else { ends.low },
                    if holds(peak) { 1.0 } else { ends.high },
                )
            }
            Shape::Stairs if at_ends(self).is_point() => at_ends(self),
            Shape::Stairs => at_ends(self).with(Regularity::Unknown),
            Shape::Unknown => Interval::UNKNOWN,
        }
    }

    fn binary(self, operator: Binary, other: Interval) -> Interval {
        use Binary::*;
        let corners = || self.at_corners(other, |a, b| operator.apply(a, b));
        let are_apart = self.high < other.low || other.high < self.low;
        match operator {
            Add => Interval::unbounded_if_nan(self.low + other.low, self.high + other.high),
            Sub => Interval::unbounded_if_nan(self.low - other.high, self.high - other.low),
            Mul => self.times(other),
            Div => {
                let reciprocal = other.reciprocal();
                self.times(reciprocal).with(reciprocal.regularity)
            }
            Pow => self.power(other),
            Min | Max if self.high <= other.low || other.high <= self.low => corners(),
            Min | Max => corners().with(Regularity::Continuous),
            Less | LessOrEqual | Greater | GreaterOrEqual if corners().is_point() => corners(),
            Equal | NotEqual if are_apart => corners(),
            Atan2 => Interval::UNKNOWN,
            _ => Interval::UNDECIDED,
        }
    }

    /// ∞ − ∞ may be anything.
    fn unbounded_if_nan(low: f64, high: f64) -> Interval {
        Interval::new(low.max(f64::NEG_INFINITY), high.min(f64::INFINITY))
    }

    /// The range of a function that is monotone in each operand.
    fn at_corners(self, other: Interval, function: impl Fn(f64, f64) -> f64) -> Interval {
        Interval::hull([
            function(self.low, other.low),
            function(self.low, other.high),
            function(self.high, other.low),
            function(self.high, other.high),
        ])
    }

    fn times(self, other: Interval) -> Interval {
        let is_indeterminate = |zero: Interval, large: Interval| {
            zero.low == 0.0 && zero.is_point() && large.is_point() && large.low.is_infinite()
        };
        if is_indeterminate(self, other) || is_indeterminate(other, self) {
            return Interval::EMPTY;
        }
        // An infinite end stands for values that are large but finite, so 0 times it is 0.
        self.at_corners(other, |a, b| if a == 0.0 || b == 0.0 { 0.0 } else { a * b })
    }

    fn reciprocal(self) -> Interval {
        if self.low >= 0.0 {
            Interval::new(self.high.abs().recip(), self.low.abs().recip())
        } else if self.high <= 0.0 {
            Interval::new(-self.high.abs().recip(), self.low.recip())
        } else {
            Interval::UNKNOWN
        }
    }

    fn power(self, exponent: Interval) -> Interval {
        let n = exponent.low;
        if !exponent.is_point() || n.fract() != 0.0 {
            let base = self.clipped([0.0, f64::INFINITY]);
            let power = |base: f64, n: f64| Binary::Pow.apply(base.abs(), n);
            return base.at_corners(exponent, power).with(base.regularity);
        }
        let nearest_zero = 0f64.clamp(self.low, self.high);
        let power = Interval::hull([self.low, nearest_zero, self.high].map(|x| x.powf(n.abs())));
        if n < 0.0 { power.reciprocal() } else { power }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ENDS: [f64; 9] = [-7.0, -2.0, -1.0, -0.3, 0.0, 0.4, 1.0, 3.0, 9.0];

    fn intervals() -> impl Iterator<Item = Interval> + Clone {
        (0..ENDS.len()).flat_map(|i| (i..ENDS.len()).map(move |j| Interval::new(ENDS[i], ENDS[j])))
    }

    fn points(interval: Interval) -> [f64; 5] {
        [0.013, 0.31, 0.52, 0.77, 0.991].map(|share| interval.low + share * interval.width())
    }

    #[test]
    fn every_value_lies_within_its_bounds() {
        use Binary::*;
        let unary = Unary::FUNCTIONS.iter().map(|&(_, own)| Op::Unary(own));
        let binary = [
            Add,
            Sub,
            Mul,
            Div,
            Pow,
            Min,
            Max,
            Less,
            GreaterOrEqual,
            Equal,
            And,
            Or,
        ];
        let others = [Op::If, Op::Unary(Unary::Neg), Op::Unary(Unary::Not)];
        for op in unary.chain(binary.map(Op::Binary)).chain(others) {
            for (a, b) in intervals().flat_map(|a| intervals().map(move |b| (a, b))) {
                let bounds = Interval::apply(op, [a, b, a]).widened(1e-14);
                for (x, y) in points(a)
                    .into_iter()
                    .flat_map(|x| points(b).map(|y| (x, y)))
                {
                    let value = op.apply([x, y, x]);
                    let is_inside = bounds.low <= value && value <= bounds.high;
                    assert!(
                        is_inside || !value.is_finite(),
                        "{op:?} {a:?} {b:?} {bounds:?}"
                    );
                }
            }
        }
    }
}
