//! The quantiles of one row's response, whose marginal distribution is a mixture over its effects.
//!
//! A quantile is a root of Φ⁻¹(G(y)) − Φ⁻¹(p), where G is the marginal distribution function. The search
//! runs in a coordinate x that maps the support to the real line, in which that function is nearly linear.

use super::conditional::Conditional;
use super::lattice::{Lattice, Place};
use super::moments::Marginal;
use super::tails::{Lines, Tail, main_direction};
use crate::questions::Gap;
use breg_families::{Link, Support};
use breg_likelihood::{Observation, Observer};
use breg_math::Bracket;
use breg_math::distributions::qnorm;

/// The most steps of the search for a bracket, and of the search within it.
const MAX_STEPS: usize = 100;
/// A step that reaches responses at which the family fails is shortened, at most this many times.
const MAX_RETREATS: usize = 4;
/// The most lines of one rule, and the most refinements. These bound the work and memory for a row.
const MAX_LINES: usize = 20_000;
const MAX_REFINEMENTS: usize = 10;

/// How the tail probabilities over a given number of dimensions are found.
#[derive(Clone, Copy)]
struct Accuracy {
    /// The spacing of the first lattice of lines, and the radius of each.
    first_spacing: f64,
    radius: f64,
    /// The error that is allowed in a tail probability, as a share of it.
    tolerance: f64,
    /// The change between two lattices that is accepted if the second cannot be refined further.
    accepted: f64,
}

impl Accuracy {
    fn of(dimension: usize) -> Accuracy {
        let (first_spacing, radius, tolerance, accepted) = match dimension {
            1 => (1.0, 0.0, 1e-6, 0.0),
            2 => (0.6, 6.0, 1e-4, 1e-3),
            3 => (0.8, 5.5, 1e-3, 1e-2),
            4 => (1.1, 5.2, 1e-2, 5e-2),
            _ => (1.5, 5.2, 1e-2, 5e-2),
        };
        Accuracy {
            first_spacing,
            radius,
            tolerance,
            accepted,
        }
    }
}

/// The coordinate x: the logit of the position between two finite ends, the logarithm of the distance
/// from a single one, or the response itself.
#[derive(Clone, Copy)]
struct Scale(Support);

impl Scale {
    fn is_counts(self) -> bool {
        matches!(self.0, Support::Counts { .. })
    }

    /// The responses at which x is infinite. Every count has a finite x.
    fn ends(self) -> (f64, f64) {
        let (low, high) = self.0.bounds();
        let margin = f64::from(self.is_counts());
        (low - margin, high + margin)
    }

    fn x_of(self, response: f64) -> f64 {
        let (low, high) = self.ends();
        match (low.is_finite(), high.is_finite()) {
            (true, true) => ((response - low) / (high - response)).ln(),
            (true, false) => (response - low).ln(),
            (false, true) => -(high - response).ln(),
            (false, false) => response,
        }
    }

    fn response_at(self, x: f64) -> f64 {
        let (low, high) = self.ends();
        let response = match (low.is_finite(), high.is_finite()) {
            (true, true) => low + (high - low) * Link::Logit.inverse(x),
            (true, false) => low + x.exp(),
            (false, true) => high - (-x).exp(),
            (false, false) => x,
        };
        let (least, most) = self.0.bounds();
        let response = if self.is_counts() {
            response.round()
        } else {
            response
        };
        response.clamp(least, most)
    }
}

/// A response at which the distribution function has been evaluated.
#[derive(Clone, Copy)]
struct Probe {
    x: f64,
    response: f64,
    /// The probability of the tail that the quantile bounds.
    tail: f64,
    /// Φ⁻¹(G(y)) − Φ⁻¹(p), which is not negative at the quantile and above it.
    excess: f64,
}

/// The quantiles that leave the probability `tail` below and above them.
pub(super) fn quantiles(
    row: &mut Conditional,
    marginal: &Marginal,
    tail: f64,
    observer: &dyn Observer,
) -> [Result<f64, Gap>; 2] {
    let family = row.regression.family;
    let (low, high) = family.domains()[0].bounds();
    let scale = Scale(
        family
            .support(&marginal.point)
            .unwrap_or(Support::Interval {
                low,
                high,
                closed: [false; 2],
            }),
    );
    // The search starts from the conditional quantiles where the effects are at their own quantiles.
    let far = main_direction(marginal, row.dimension) * qnorm(tail);
    let points = [far, Place::zeros(), -far].map(|place| row.evaluate(&place));
    let guesses = |probability: f64| {
        let quantiles = points
            .iter()
            .flatten()
            .map(|point| row.distribution.quantile(probability, point));
        let xs = quantiles.map(|quantile| scale.x_of(quantile));
        xs.filter(|x| x.is_finite()).collect::<Vec<f64>>()
    };
    let starts = [
        guesses(tail).into_iter().reduce(f64::min),
        guesses(1.0 - tail).into_iter().reduce(f64::max),
    ];
    let step = match starts {
        [Some(lower), Some(upper)] if lower < upper => 0.1 * (upper - lower),
        _ => 1.0,
    };
    // The inflated betas do not declare their support, so their masses are found from their tails.
    let (low, high) = scale.0.bounds();
    let has_mass = [(low, 1.0), (high, 0.0)].map(|(end, share)| {
        let response = Observation::from(end).with_logs();
        let has_tails = |point| {
            let (below, above) = row.distribution.log_tails(response, point, share);
            (if end == low { below } else { above }).is_finite()
        };
        end.is_finite() && !scale.is_counts() && points.iter().flatten().any(has_tails)
    });
    [false, true].map(|is_upper| {
        let mut search = Search {
            accuracy: Accuracy::of(row.dimension),
            row,
            scale,
            has_mass,
            tail,
            is_upper,
            step,
            observer,
        };
        search.quantile(marginal, starts[usize::from(is_upper)].unwrap_or(0.0))
    })
}

/// The search for one quantile.
struct Search<'s, 'a> {
    row: &'s mut Conditional<'a>,
    accuracy: Accuracy,
    scale: Scale,
    /// Whether a continuous response has a mass at its lower and at its upper end.
    has_mass: [bool; 2],
    /// The probability that the quantile leaves above it if it `is_upper`, and otherwise below it.
    tail: f64,
    is_upper: bool,
    /// The first step in x of the search for a bracket.
    step: f64,
    observer: &'s dyn Observer,
}

impl Search<'_, '_> {
    /// Refines the lattice of lines until the next finer one confirms the quantile.
    fn quantile(&mut self, marginal: &Marginal, start: f64) -> Result<f64, Gap> {
        let accuracy = self.accuracy;
        let tolerance = accuracy.tolerance * self.tail;
        // A smaller tail lies further from the origin, by as much as its normal quantile does.
        let radius = accuracy.radius + (-qnorm(self.tail) - 2.0).max(0.0);
        let mut lattice = Lattice::new(self.row.dimension - 1, accuracy.first_spacing);
        let mut lines = Lines::new(self.row, marginal, &lattice, radius, tolerance);
        let first = self.probe(&lines, start)?;
        let mut found = self.root(&lines, first)?;
        let mut change = if lattice.dimension == 0 {
            0.0
        } else {
            f64::INFINITY
        };
        for _ in 0..MAX_REFINEMENTS {
            if change <= accuracy.tolerance
                || lines.count() as f64 * lattice.growth() > MAX_LINES as f64
            {
                break;
            }
            lattice = lattice.refined();
            lines = Lines::new(self.row, marginal, &lattice, radius, tolerance);
            let again = self.probe_response(&lines, found.x, found.response)?;
            change = (again.tail - found.tail).abs() / self.tail;
            if change > accuracy.tolerance {
                found = self.root(&lines, again)?;
                // A count or a mass is the quantile over a range of probabilities.
                if found.response == again.response {
                    change = 0.0;
                }
            }
        }
        match found.response {
            _ if change > accuracy.accepted => Err(Gap::Unsettled),
            response if response.is_finite() => Ok(response),
            _ => Err(Gap::Overflow),
        }
    }

    fn probe(&mut self, lines: &Lines, x: f64) -> Result<Probe, Gap> {
        self.probe_response(lines, x, self.scale.response_at(x))
    }

    fn probe_response(&mut self, lines: &Lines, x: f64, response: f64) -> Result<Probe, Gap> {
        let (low, high) = self.scale.0.bounds();
        let is_empty_below = response <= low && !self.scale.is_counts() && !self.has_mass[0];
        let tail = match response {
            _ if response >= high => f64::from(!self.is_upper),
            _ if is_empty_below => f64::from(self.is_upper),
            _ => self.probability(lines, response, 1.0)?,
        };
        Ok(Probe {
            x: if self.scale.is_counts() {
                self.scale.x_of(response)
            } else {
                x
            },
            response,
            tail,
            excess: self.excess(tail),
        })
    }

    fn probability(&mut self, lines: &Lines, response: f64, share: f64) -> Result<f64, Gap> {
        if self.observer.interrupted() {
            return Err(Gap::Unsettled);
        }
        let tail = Tail {
            response,
            is_upper: self.is_upper,
            share,
        };
        lines.probability(self.row, tail)
    }

    fn excess(&self, tail: f64) -> f64 {
        let difference = match tail {
            ..=0.0 => f64::NEG_INFINITY,
            1.0.. => f64::INFINITY,
            _ => qnorm(tail) - qnorm(self.tail),
        };
        if self.is_upper {
            -difference
        } else {
            difference
        }
    }

    /// Whether a probe is as near to the quantile as the quadrature can tell. A count must be exact, unless
    /// it is so large that its neighbours have the same probability to within that accuracy.
    fn is_close(&self, probe: Probe) -> bool {
        let tolerance = 0.01 * self.accuracy.tolerance;
        probe.excess.abs() < tolerance
            && (!self.scale.is_counts() || probe.response * tolerance > 1.0)
    }

    /// The least response whose excess is not negative. Doubling steps from `start` find a bracket.
    fn root(&mut self, lines: &Lines, start: Probe) -> Result<Probe, Gap> {
        let (low, high) = self.scale.0.bounds();
        if self.has_mass[0] {
            let at_low = self.probe_response(lines, start.x, low)?;
            if at_low.excess >= 0.0 {
                return Ok(at_low);
            }
        }
        if self.has_mass[1] {
            let without_mass = self.probability(lines, high, 0.0)?;
            if self.excess(without_mass) < 0.0 {
                return self.probe_response(lines, start.x, high);
            }
        }
        let mut current = start;
        let mut step = if start.excess >= 0.0 {
            -self.step
        } else {
            self.step
        };
        let mut retreats = 0;
        for _ in 0..MAX_STEPS {
            if self.is_close(current) || (step < 0.0 && current.response == low) {
                return Ok(current);
            }
            if self.scale.response_at(current.x + step) != current.response {
                match self.probe(lines, current.x + step) {
                    Ok(next) if step < 0.0 && next.excess < 0.0 => {
                        return self.within(lines, next, current);
                    }
                    Ok(next) if step > 0.0 && next.excess >= 0.0 => {
                        return self.within(lines, current, next);
                    }
                    Ok(next) => current = next,
                    Err(gap) if retreats == MAX_RETREATS => return Err(gap),
                    Err(_) => {
                        retreats += 1;
                        step /= 8.0;
                    }
                }
            }
            step *= 2.0;
        }
        Err(Gap::Unsettled)
    }

    /// The root between two probes, by the safeguarded secant method.
    fn within(&mut self, lines: &Lines, mut below: Probe, mut above: Probe) -> Result<Probe, Gap> {
        let mut bracket = Bracket::new(below.x, above.x);
        bracket.record(below.x, below.excess);
        bracket.record(above.x, above.excess);
        for _ in 0..MAX_STEPS {
            let mut x = bracket.safeguard(bracket.secant());
            let mut response = self.scale.response_at(x);
            if self.scale.is_counts() {
                response = response.max(below.response + 1.0).min(above.response - 1.0);
            } else if response <= below.response || response >= above.response {
                x = below.x.midpoint(above.x);
                response = self.scale.response_at(x);
            }
            if response <= below.response || response >= above.response {
                return Ok(above);
            }
            let inside = self.probe_response(lines, x, response)?;
            if self.is_close(inside) {
                return Ok(inside);
            }
            bracket.record(inside.x, inside.excess);
            if inside.excess < 0.0 {
                below = inside;
            } else {
                above = inside;
            }
        }
        Err(Gap::Unsettled)
    }
}
