//! Functions of a family's parameters, in a form that can be predicted as the response's mean is.
//!
//! A prediction reads the mean and its gradient from [`Distribution::moments`]. [`AsMean`] puts another quantity
//! in the mean's place, with a variance of 0. That quantity then gets the same averages over random effects, the
//! same standard errors and the same degrees of freedom.

use breg_families::{
    Departure, Distribution, Domain, Family, Link, Mean, Moments, PerParameter, Point, Support,
};
use breg_likelihood::Observation;
use breg_math::distributions::{dnorm, qnorm};
use std::f64::consts::PI;

/// The first step of a central difference, relative to the size of the parameter.
const FIRST_STEP: f64 = 1e-4;
/// A step is shortened until it changes the smaller tail by less than this share.
const MAX_CHANGE: f64 = 1e-3;
const MAX_SHORTENINGS: usize = 12;
/// A share of the trials that is this near to a whole number of successes stands for that number.
const ROUNDING: f64 = 1e-9;

/// A function of the family's parameters on one row.
#[derive(Clone, Copy, Debug)]
pub enum RowQuantity {
    /// One of the parameters, counted from 0.
    Parameter(usize),
    /// The response's mean m/(1 − zi), given that it is not one of the zeros whose chance is the parameter `zi`.
    MeanWithoutZeros { zi: usize },
    /// The probability that the response is at most `limit`. If it `is_share`, the limit is a share of the
    /// greatest response, which is the number of trials.
    Probability { limit: f64, is_share: bool },
}

/// The distribution of a constant, which is a `quantity` of the `family`.
pub struct AsMean<'a> {
    pub quantity: RowQuantity,
    pub family: &'a dyn Family,
    pub distribution: &'a dyn Distribution,
    /// The values that the response can take, for a family that does not declare them.
    pub support: Support,
}

impl AsMean<'_> {
    fn value_and_kind(&self, at: &Point) -> (f64, Mean) {
        let composite = |gradient, (low, high)| Mean::Composite {
            gradient,
            low,
            high,
        };
        match self.quantity {
            RowQuantity::Parameter(a) => {
                let gradient = std::array::from_fn(|b| f64::from(a == b));
                let range = self.family.domains()[a].bounds();
                (at.value(a), composite(gradient, range))
            }
            RowQuantity::MeanWithoutZeros { zi } => {
                let moments = self.distribution.moments(at);
                let kept = at.complement(zi);
                let mut gradient = moments.kind.gradient().map(|own| own / kept);
                gradient[zi] = 0.0;
                let range = self.support_at(at).bounds();
                (moments.mean / kept, composite(gradient, range))
            }
            RowQuantity::Probability { limit, is_share } => {
                let (probability, gradient) = self.probability(limit, is_share, at);
                (probability, composite(gradient, (0.0, 1.0)))
            }
        }
    }

    fn support_at(&self, at: &Point) -> Support {
        self.family.support(at).unwrap_or(self.support)
    }

    /// The distribution function, with its gradient in the family's parameters by central differences.
    fn probability(&self, limit: f64, is_share: bool, at: &Point) -> (f64, PerParameter) {
        let support = self.support_at(at);
        let (low, high) = support.bounds();
        let limit = match support {
            Support::Counts { .. } if is_share => (limit * high + ROUNDING).floor(),
            Support::Counts { .. } => limit.floor(),
            _ => limit,
        };
        let mut gradient = PerParameter::default();
        if limit >= high {
            return (1.0, gradient);
        }
        if limit <= low && !support.contains(limit) {
            return (0.0, gradient);
        }
        let limit = Observation::from(limit).with_logs();
        let tails = |at: &Point| {
            let (below, above) = self.distribution.log_tails(limit, at, 1.0);
            [below.exp(), above.exp()]
        };
        let centre = tails(at);
        // The smaller tail keeps its digits.
        let side = usize::from(centre[1] < centre[0]);
        let sign = if side == 0 { 1.0 } else { -1.0 };
        for (a, domain) in self.family.domains().iter().enumerate() {
            let moved = |step: f64| {
                let mut values = at.values;
                values[a] += step;
                tails(&Point::new(values, at.known))[side]
            };
            let size = match domain {
                Domain::Unit => at.value(a).min(at.complement(a)),
                Domain::Positive => at.value(a),
                _ => at.value(a).abs().max(1.0),
            };
            // A parameter on an end of its range is taken as known.
            if size.is_normal() {
                gradient[a] = sign * derivative(moved, FIRST_STEP * size, centre[side]);
            }
        }
        (centre[0], gradient)
    }
}

/// The derivative at 0 of a `tail` probability whose value there is `centre`.
fn derivative(tail: impl Fn(f64) -> f64, mut step: f64, centre: f64) -> f64 {
    let mut change = tail(step) - tail(-step);
    for _ in 0..MAX_SHORTENINGS {
        if change.abs() <= MAX_CHANGE * centre {
            break;
        }
        step /= 10.0;
        change = tail(step) - tail(-step);
    }
    change / (2.0 * step)
}

impl Distribution for AsMean<'_> {
    fn moments(&self, at: &Point) -> Moments {
        let (mean, kind) = self.value_and_kind(at);
        Moments {
            mean,
            variance: 0.0,
            kind,
        }
    }

    fn log_tails(&self, y: Observation, at: &Point, share: f64) -> (f64, f64) {
        let value = self.value_and_kind(at).0;
        let below = match y.value == value {
            true => share,
            false => f64::from(y.value > value),
        };
        (below.ln(), (1.0 - below).ln())
    }

    fn quantile(&self, _probability: f64, at: &Point) -> f64 {
        self.value_and_kind(at).0
    }

    fn departure(&self, _y: Observation, _at: &Point) -> Option<Departure> {
        None
    }
}

/// One of the family's parameters on the scale of its link.
#[derive(Clone, Copy)]
pub struct OnLink {
    /// The predictor η.
    pub predictor: f64,
    /// The derivative of the parameter in η.
    pub slope: f64,
}

impl OnLink {
    /// The parameter `a` of a `point`. A proportion near 1 is read from its complement, which keeps its digits.
    pub fn of(point: &Point, a: usize, link: Link) -> OnLink {
        let (value, complement) = (point.value(a), point.complement(a));
        let predictor = match link {
            Link::Logit => (value / complement).ln(),
            Link::Probit if value > 0.5 => -qnorm(complement),
            Link::Cauchit if value > 0.5 => -link.apply(complement),
            Link::Cloglog if value > 0.5 => -Link::Loglog.apply(complement),
            Link::Loglog if value > 0.5 => -Link::Cloglog.apply(complement),
            _ => link.apply(value),
        };
        let slope = match link {
            Link::Logit => value * complement,
            Link::Probit => dnorm(predictor),
            Link::Cauchit => 1.0 / (PI * (1.0 + predictor * predictor)),
            Link::Cloglog => complement * predictor.exp(),
            Link::Loglog => value * (-predictor).exp(),
            Link::Log => value,
            Link::Sqrt => 2.0 * predictor,
            Link::Inverse => -value * value,
            Link::Identity => 1.0,
            _ => f64::NAN,
        };
        OnLink { predictor, slope }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_link_has_its_predictor_and_its_slope() {
        for (name, link) in Link::NAMED {
            for value in [0.2, 0.9] {
                let found = OnLink::of(&Point::new([value; _], [0.0; _]), 0, link);
                let [below, above] = [-1e-6, 1e-6].map(|h| link.inverse(found.predictor + h));
                assert!(
                    (found.predictor - link.apply(value)).abs() < 1e-12,
                    "{name}"
                );
                assert!(
                    (found.slope - (above - below) / 2e-6).abs() < 1e-8,
                    "{name}"
                );
            }
        }
    }
}
