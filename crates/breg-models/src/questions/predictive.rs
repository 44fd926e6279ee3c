//! Prediction limits: quantiles of a response's distribution, mixed over the error of its first predictor.
//!
//! The predictor is η + e s, where e is its standard error and s is standard normal. The predictive
//! distribution function is G(y) = E\[F(y | η + e s)\], and a limit is the y at which G(y) = Φ(±t). With
//! Student's quantile for t, a normal response gets exactly η ± t √(e² + σ²).
//!
//! Let u be the normal deviate of the response given s, and let b be the rate at which the deviate of a fixed
//! response falls with s. The search runs along the line (u, s) = v (1, b)/√(1 + b²), and takes the family's
//! own quantile at each point of it. That keeps every candidate in the response's range, and makes Φ⁻¹(G)
//! nearly equal to v, so that two or three steps are enough.

use super::diagnostics::quantile_residual;
use super::gap::Gap;
use crate::Regression;
use breg_families::{Distribution, Link, Point, Support};
use breg_likelihood::Observation;
use breg_math::Bracket;
use breg_math::distributions::{dnorm, pnorm, qnorm};

/// The search ends when the normal deviate of G is this near to its target.
const TOLERANCE: f64 = 1e-4;
/// The most steps of the search for one limit.
const MAX_STEPS: usize = 60;
/// The two-point Gauss–Hermite rule serves if b t is below this. Its relative error is about (b t)⁴/12.
const NEARLY_KNOWN: f64 = 0.3;
/// The spacing of the trapezoid rule in s, as a share of the width 1/√(1 + b²) of its integrand.
const SPACING: f64 = 0.8;
/// The trapezoid rule reaches this far in s beyond the peak of its integrand.
const REACH: f64 = 4.5;
/// The most nodes of the trapezoid rule on each side of 0.
const MAX_NODES: f64 = 300.0;
/// The largest b. A response that is narrower than this beside its predictor's error adds nothing to it.
const MAX_RATE: f64 = 1e3;
/// The share of a tail probability that may rest on nodes at which the family gives no probability.
const MAX_UNKNOWN: f64 = 1e-2;
/// A conditional tail has converged if it is within this share of the wanted tail of 0 or 1.
const NEGLIGIBLE: f64 = 1e-5;

/// One row's response, with the uncertainty of its first predictor.
pub(crate) struct Predictive<'a> {
    pub regression: Regression<'a>,
    pub distribution: &'a dyn Distribution,
    /// The family's parameters at the estimate.
    pub point: Point,
    /// The first predictor at the estimate.
    pub predictor: f64,
    /// The standard error of the first predictor.
    pub error: f64,
}

impl Predictive<'_> {
    /// The lower and upper limits, which leave the probability Φ(−`critical`) beyond each.
    pub fn limits(&self, critical: f64) -> [Result<f64, Gap>; 2] {
        [-critical, critical].map(|target| match self.limit(target)? {
            limit if limit.is_finite() => Ok(limit),
            _ => Err(Gap::Overflow),
        })
    }

    fn limit(&self, target: f64) -> Result<f64, Gap> {
        if self.regression.links[0] == Link::Identity
            && let Some(limit) =
                (self.distribution).predictive_quantile(target, self.error, &self.point)
        {
            return Ok(limit);
        }
        let plug_in = self.quantile(target, 0.0)?;
        if self.error == 0.0 || !target.is_finite() {
            return Ok(plug_in);
        }
        let rate = self.rate(plug_in, 0.0, 1.0);
        let length = rate.hypot(1.0);
        let along = |v: f64| self.quantile(v / length, v * rate / length);

        let mut v = target;
        let mut response = along(v)?;
        let rule = match rate.abs() * target.abs().max(1.0) < NEARLY_KNOWN {
            true => Rule::two_points(),
            false => {
                let peak = v * rate / length;
                let at_peak = self.rate(response, peak, length.recip());
                Rule::trapezoid(rate.abs().max(at_peak.abs()), peak)
            }
        };
        let mut excess = self.excess(response, target, &rule)?;
        let mut bracket = Bracket::new(f64::NEG_INFINITY, f64::INFINITY);
        let mut growth = 1.0;
        // The least response that is known to be at the limit or above it.
        let mut above = Err(Gap::Family(None));
        for _ in 0..MAX_STEPS {
            if excess.abs() < TOLERANCE {
                return Ok(response);
            }
            bracket.record(v, excess);
            if excess > 0.0 {
                above = Ok(response);
            }
            if bracket.width() < 0.01 * TOLERANCE {
                break;
            }
            if bracket.width().is_finite() {
                v = bracket.safeguard(bracket.secant());
            } else {
                v -= growth * excess.clamp(-1.0, 1.0);
                growth *= 2.0;
            }
            let next = along(v)?;
            if next != response {
                response = next;
                excess = self.excess(response, target, &rule)?;
            }
        }
        above
    }

    /// The family's parameters when the predictor is `s` standard errors from its estimate.
    fn point_at(&self, s: f64) -> Point {
        if s == 0.0 {
            return self.point;
        }
        let Regression { family, links, .. } = self.regression;
        let predictor = self.predictor + self.error * s;
        (self.point).with_first_predictor(predictor, links[0], family.domains()[0])
    }

    /// The response whose normal deviate is `u`, given `s`.
    fn quantile(&self, u: f64, s: f64) -> Result<f64, Gap> {
        let point = self.point_at(s);
        match self.distribution.quantile(pnorm(u), &point) {
            quantile if quantile.is_nan() => Err(self.gap_at(&point)),
            quantile => Ok(quantile),
        }
    }

    fn gap_at(&self, point: &Point) -> Gap {
        Gap::Family(self.regression.family.flaw(point, false))
    }

    /// The rate b at which the normal deviate of `response` falls with s, by a central difference.
    fn rate(&self, response: f64, s: f64, step: f64) -> f64 {
        let response = Observation::from(response).with_logs();
        let deviate = |s| quantile_residual(self.distribution, response, &self.point_at(s), 0.5);
        match (deviate(s - step) - deviate(s + step)) / (2.0 * step) {
            // A response that has rounded to an end of its range has no deviate. Any line reaches the limit.
            rate if rate.is_nan() => 1.0,
            rate => rate.clamp(-MAX_RATE, MAX_RATE),
        }
    }

    /// Φ⁻¹(G(`response`)) − `target`. It is 0 at a mass that holds the target's probability.
    fn excess(&self, response: f64, target: f64, rule: &Rule) -> Result<f64, Gap> {
        let family = self.regression.family;
        let support = family.support(&self.point);
        let (low, high) = support.map_or(family.domains()[0].bounds(), |own| own.bounds());
        let up_to = match response >= high {
            true => f64::INFINITY,
            false => self.deviate(response, 1.0, target, rule)?,
        };
        let is_count = matches!(support, Some(Support::Counts { .. }));
        if up_to < target || !(is_count || response <= low || response >= high) {
            return Ok(up_to - target);
        }
        let below = match response {
            _ if response <= low => f64::NEG_INFINITY,
            f64::INFINITY => f64::INFINITY,
            _ => self.deviate(response, 0.0, target, rule)?,
        };
        Ok((below - target).max(0.0))
    }

    /// Φ⁻¹(G(`response`)), from the tail on the side of `target`. `share` of a mass at the response counts
    /// as below it.
    fn deviate(&self, response: f64, share: f64, target: f64, rule: &Rule) -> Result<f64, Gap> {
        let response = Observation::from(response).with_logs();
        let is_upper = target > 0.0;
        let size = pnorm(-target.abs());
        let mut tail = 0.0;
        let mut unknown = 0.0;
        // The conditional tail tends to 1 on one side of the peak and to 0 on the other.
        for (side, limit) in rule.sides.iter().zip([1.0, 0.0]) {
            let mut has_converged = false;
            for &Node { s, weight } in side {
                if has_converged {
                    tail += weight * limit;
                    continue;
                }
                let point = self.point_at(s);
                let (below, above) = self.distribution.log_tails(response, &point, share);
                let conditional = if is_upper { above } else { below }.exp();
                if conditional.is_nan() {
                    unknown += weight;
                    if unknown > MAX_UNKNOWN * size {
                        return Err(self.gap_at(&point));
                    }
                    continue;
                }
                tail += weight * conditional;
                has_converged = (conditional - limit).abs() < NEGLIGIBLE * size;
            }
        }
        let deviate = qnorm(tail.min(1.0));
        Ok(if is_upper { -deviate } else { deviate })
    }
}

/// A quadrature rule for the standard normal distribution of s.
struct Rule {
    /// The nodes in order of their distance from the integrand's peak: first those on the side away from 0,
    /// and then the others.
    sides: [Vec<Node>; 2],
}

struct Node {
    s: f64,
    weight: f64,
}

impl Rule {
    fn two_points() -> Rule {
        Rule {
            sides: [-1.0, 1.0].map(|s| vec![Node { s, weight: 0.5 }]),
        }
    }

    /// The rule for an integrand with the `rate` b, whose peak is at s = `peak`.
    fn trapezoid(rate: f64, peak: f64) -> Rule {
        let reach = peak.abs() + REACH;
        let spacing = (SPACING / rate.hypot(1.0)).max(reach / MAX_NODES);
        let node = |k: f64| {
            let s = peak + k * spacing.copysign(peak);
            Node {
                s,
                weight: spacing * dnorm(s),
            }
        };
        let side = |first: f64, step: f64| {
            let nodes = (0..).map(|k| node(first + step * f64::from(k)));
            nodes.take_while(|node| node.s.abs() <= reach).collect()
        };
        Rule {
            sides: [side(0.0, 1.0), side(-1.0, -1.0)],
        }
    }
}
