//! Links, and the ranges that family parameters live in.

use breg_math::distributions::{dnorm, pnorm, qnorm};
use breg_math::elementary::{exp, expm1, logistic_pair};
use breg_math::{Column, LANES, Lanes, groups, vectorised};
use std::f64::consts::PI;

/// The values that a family's parameter may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Domain {
    /// Any finite number.
    Real,
    /// Above 0.
    Positive,
    /// Strictly between 0 and 1.
    Unit,
}

impl Domain {
    /// The lower and upper ends of the domain, which are not part of it.
    #[doc(hidden)]
    pub fn bounds(self) -> (f64, f64) {
        match self {
            Domain::Real => (f64::NEG_INFINITY, f64::INFINITY),
            Domain::Positive => (0.0, f64::INFINITY),
            Domain::Unit => (0.0, 1.0),
        }
    }

    #[doc(hidden)]
    pub fn contains(self, value: f64) -> bool {
        let (low, high) = self.bounds();
        low < value && value < high
    }

    /// A value well inside the domain, for use as a default start.
    #[doc(hidden)]
    pub fn typical(self) -> f64 {
        if self == Domain::Unit { 0.5 } else { 1.0 }
    }
}

/// The function that takes a family's parameter to its predictor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Link {
    /// log(μ/(1 − μ))
    Logit,
    /// The standard normal quantile.
    Probit,
    /// log(−log(1 − μ))
    Cloglog,
    /// −log(−log μ)
    Loglog,
    /// The standard Cauchy quantile.
    Cauchit,
    /// log μ
    Log,
    /// √μ, for a positive predictor.
    Sqrt,
    /// μ itself.
    Identity,
    /// 1/μ
    Inverse,
}

/// A family parameter on the rows of a block, with its derivatives in its predictor.
#[derive(Clone)]
pub struct Linked {
    pub value: Column,
    /// 1 − value, from the link itself: by subtraction it would round to 0 in the upper tail.
    pub complement: Column,
    /// dμ/dη, for the value μ and the predictor η.
    pub slope: Column,
    /// d²μ/dη²
    pub curvature: Column,
}

impl Linked {
    pub const ZERO: Linked = Linked {
        value: Column::ZERO,
        complement: Column::ZERO,
        slope: Column::ZERO,
        curvature: Column::ZERO,
    };

    #[inline(always)]
    fn store<V: Lanes>(&mut self, group: usize, [value, complement, slope, curvature]: [V; 4]) {
        self.value.store(group, value);
        self.complement.store(group, complement);
        self.slope.store(group, slope);
        self.curvature.store(group, curvature);
    }

    pub fn set(&mut self, row: usize, [value, complement, slope, curvature]: [f64; 4]) {
        self.value[row] = value;
        self.complement[row] = complement;
        self.slope[row] = slope;
        self.curvature[row] = curvature;
    }
}

impl Link {
    #[doc(hidden)]
    pub const NAMED: [(&str, Link); 9] = [
        ("logit", Link::Logit),
        ("probit", Link::Probit),
        ("cloglog", Link::Cloglog),
        ("loglog", Link::Loglog),
        ("cauchit", Link::Cauchit),
        ("log", Link::Log),
        ("sqrt", Link::Sqrt),
        ("identity", Link::Identity),
        ("inverse", Link::Inverse),
    ];

    /// Whether every predictor gives a value between 0 and 1.
    #[doc(hidden)]
    pub fn is_for_proportions(self) -> bool {
        !matches!(
            self,
            Link::Log | Link::Sqrt | Link::Identity | Link::Inverse
        )
    }

    /// The predictor that gives `value`.
    #[doc(hidden)]
    pub fn apply(self, value: f64) -> f64 {
        match self {
            Link::Logit => (value / (1.0 - value)).ln(),
            Link::Probit => qnorm(value),
            Link::Cloglog => (-(-value).ln_1p()).ln(),
            Link::Loglog => -(-value.ln()).ln(),
            Link::Cauchit => -1.0 / (PI * value).tan(),
            Link::Log => value.ln(),
            Link::Sqrt => value.sqrt(),
            Link::Identity => value,
            Link::Inverse => value.recip(),
        }
    }

    /// The third derivative of the inverse link at `predictor`, where `slope` is its first
    /// derivative.
    #[doc(hidden)]
    pub fn third(self, predictor: f64, slope: f64) -> f64 {
        // Far out, the factor below overflows where the slope has already underflowed.
        if slope == 0.0 {
            return 0.0;
        }
        let square = predictor * predictor;
        let of_gumbel = |t: f64| (1.0 - t).powi(2) - t;
        slope
            * match self {
                Link::Logit => 1.0 - 6.0 * slope,
                Link::Probit => square - 1.0,
                Link::Cloglog => of_gumbel(predictor.exp()),
                Link::Loglog => of_gumbel((-predictor).exp()),
                Link::Cauchit => (6.0 * square - 2.0) / (1.0 + square).powi(2),
                Link::Log => 1.0,
                Link::Inverse => 6.0 / square,
                Link::Sqrt | Link::Identity => 0.0,
            }
    }

    /// The value that `predictor` gives.
    #[doc(hidden)]
    pub fn inverse(self, predictor: f64) -> f64 {
        match self {
            Link::Logit => 1.0 / (1.0 + (-predictor).exp()),
            Link::Probit => pnorm(predictor),
            Link::Cloglog => -(-predictor.exp()).exp_m1(),
            Link::Loglog => (-(-predictor).exp()).exp(),
            Link::Cauchit => f64::atan2(1.0, -predictor) / PI,
            Link::Log => predictor.exp(),
            Link::Sqrt => predictor.max(0.0).powi(2),
            Link::Identity => predictor,
            Link::Inverse => predictor.recip(),
        }
    }
}

/// The Gumbel tail exp(−t), for t = exp(x), which the two log-log links share.
struct Gumbel<V> {
    t: V,
    tail: V,
    /// 1 − exp(−t)
    complement: V,
    /// t exp(−t), the complement's derivative in x.
    density: V,
}

#[inline(always)]
fn gumbel<V: Lanes>(x: V) -> Gumbel<V> {
    let t = exp(x);
    let tail = exp(-t);
    Gumbel {
        t,
        tail,
        complement: -expm1(-t),
        density: t * tail,
    }
}

vectorised! {
    /// Inverts `link` on `rows` rows.
    pub fn invert<V>(link: Link, domain: Domain, predictor: &Column, rows: usize, out: &mut Linked) {
        let zero = V::splat(0.0);
        let one = V::splat(1.0);
        for group in 0..groups(rows) {
            let x: V = predictor.load(group);
            // Each arm gives [μ, 1 − μ, μ′, μ″].
            let parts = match link {
                Link::Identity => [x, one - x, one, zero],
                // μ = 1/x, μ′ = −μ² and μ″ = 2μ³
                Link::Inverse => {
                    let value = x.recip();
                    [value, (x - one) * value, -value * value, value * value * value * 2.0]
                }
                // μ = x², for positive x only.
                Link::Sqrt => {
                    let value = (x * x).where_else(x.above(0.0), f64::NAN);
                    let complement = (one - x) * (one + x);
                    [value, complement, x * 2.0, one * 2.0]
                }
                // μ = μ′ = μ″ = exp(x)
                Link::Log => {
                    let value = exp(x);
                    let complement = if domain == Domain::Unit { -expm1(x) } else { zero };
                    [value, complement, value, value]
                }
                // μ′ = μ(1 − μ) and μ″ = μ′(1 − 2μ)
                Link::Logit => {
                    let (value, complement) = logistic_pair(x);
                    let slope = value * complement;
                    [value, complement, slope, slope * (complement - value)]
                }
                // μ = 1 − exp(−t), for t = exp(x)
                Link::Cloglog => {
                    let Gumbel { t, tail, complement, density } = gumbel(x);
                    [complement, tail, density, density * (one - t)]
                }
                // μ = exp(−t), for t = exp(−x)
                Link::Loglog => {
                    let Gumbel { t, tail, complement, density } = gumbel(-x);
                    [tail, complement, density, density * (t - 1.0)]
                }
                Link::Probit | Link::Cauchit => {
                    for row in group * LANES..(group + 1) * LANES {
                        out.set(row, invert_symmetric(link, predictor[row]));
                    }
                    continue;
                }
            };
            out.store(group, parts);
        }
    }
}

/// The inverse of the probit or the cauchit link at `x`, as [μ, 1 − μ, μ′, μ″].
fn invert_symmetric(link: Link, x: f64) -> [f64; 4] {
    // The smaller tail keeps its digits, and symmetry gives the other.
    let smaller = link.inverse(-x.abs());
    let [value, complement] = if x < 0.0 {
        [smaller, 1.0 - smaller]
    } else {
        [1.0 - smaller, smaller]
    };
    let slope = if link == Link::Probit {
        dnorm(x)
    } else {
        1.0 / (PI * (1.0 + x * x))
    };
    // −μ″/μ′: x for the normal, and 2x/(1 + x²) for the Cauchy.
    let decay = if link == Link::Probit {
        x
    } else {
        2.0 * PI * x * slope
    };
    [value, complement, slope, -decay * slope]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivatives_match_differences_of_the_inverse() {
        for (name, link) in Link::NAMED {
            for x in [-2.5, -0.4, 0.3, 1.7]
                .into_iter()
                .filter(|&x| link != Link::Sqrt || x > 0.0)
                // Differences are too rough near the pole of 1/x.
                .filter(|&x: &f64| link != Link::Inverse || x.abs() > 1.0)
            {
                let mut predictor = Column::ZERO;
                let mut out = Linked::ZERO;
                predictor[0] = x;
                invert(link, Domain::Unit, &predictor, 1, &mut out);
                let [below, value, above] = [-1e-4, 0.0, 1e-4].map(|h| link.inverse(x + h));
                assert!((link.apply(value) - x).abs() < 1e-12, "{name}");
                assert!((out.value[0] - value).abs() < 1e-14, "{name}");
                assert!((out.complement[0] - (1.0 - value)).abs() < 1e-14, "{name}");
                assert!(
                    (out.slope[0] - (above - below) / 2e-4).abs() < 1e-7,
                    "{name}"
                );
                assert!(
                    (out.curvature[0] - (above - 2.0 * value + below) / 1e-8).abs() < 1e-6,
                    "{name}"
                );
            }
        }
    }

    #[test]
    fn the_complement_survives_where_the_value_rounds_to_one() {
        let mut predictor = Column::ZERO;
        let mut out = Linked::ZERO;
        predictor[0] = 40.0;
        invert(Link::Logit, Domain::Unit, &predictor, 1, &mut out);
        assert!((out.complement[0] / (-40f64).exp() - 1.0).abs() < 1e-14);
    }
}
