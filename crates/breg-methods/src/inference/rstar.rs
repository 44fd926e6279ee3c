//! Confidence intervals from the modified likelihood root r* (Barndorff-Nielsen), in Skovgaard's
//! approximation.
//!
//! r* is the signed likelihood root r plus an adjustment from [`Adjuster`], which makes it more
//! nearly standard normal. Here both are signed to increase with the parameter, so the ends of an
//! interval are where r* equals −z and z, for the normal quantile z.
//!
//! r* is not 0 at the estimate, and with many nuisance parameters the interval may not even contain
//! the estimate. So, unlike a profile, the search does not move outward from there. It solves
//! r* = ±z for the signed distance from the estimate, in standard errors. A *branch* is a local maximum of the
//! restricted fit, followed continuously as the held value changes.

use super::adjustment::{Adjuster, Unadjusted};
use crate::estimators::Corrector;
use crate::optimise::{EndPoint, Fitter, Maximum, Outcome, Restricted};
use breg_likelihood::structure::Structure;
use breg_likelihood::{Bounds, LoglikStatus, Muted, Observer, critical_value};
use breg_math::Bracket;

/// The most restricted fits in the search for one end.
const MAX_POINTS: usize = 80;
/// An end is found when r* is within this of its target.
const TOLERANCE: f64 = 1e-6;
/// The adjustment is 0/0 at the estimate. Within this many standard errors of it, the adjustment is
/// interpolated between its values at that distance on each side.
const INTERPOLATION_RADIUS: f64 = 0.05;
/// Each point is at most this many times as far from the estimate as the last.
const MAX_GROWTH: f64 = 2.5;
/// The search stops if r* cannot be computed at a point and the bracket is narrower than this, in standard errors.
const NARROW_BRACKET: f64 = 1e-4;
/// Two restricted maxima whose log-likelihoods differ by less than this are taken to be the same.
const SAME_BRANCH: f64 = 1e-5;
/// The most branches of local maxima on which one end is searched for.
const MAX_BRANCHES: usize = 3;

/// One end of an r* interval, or the reason why it does not exist.
pub type AdjustedEnd = Result<f64, Unadjusted>;

/// r and r* at one value of a parameter, both signed to increase with it.
#[derive(Clone, Copy)]
struct SignedRoots {
    unadjusted: f64,
    adjusted: Result<f64, Unadjusted>,
}

/// The fits with one parameter held at various values, from which r and r* are computed.
struct RestrictedFits<'t, 'a> {
    restricted: Restricted<'t, 'a>,
    adjuster: Result<Adjuster<'t>, Unadjusted>,
    maximum: &'t Maximum,
    position: usize,
    bounds: Option<Bounds>,
    /// The standard error of the held parameter, which is the unit of distance.
    std_error: f64,
    /// The parameters of the restricted maxima so far. Each new fit starts from the nearest of
    /// them.
    known: Vec<Vec<f64>>,
}

impl<'t, 'a> RestrictedFits<'t, 'a> {
    fn new(
        fitter: &'t mut Fitter<'a>,
        fit: Corrector<'t>,
        position: usize,
        adjuster: Result<Adjuster<'t>, Unadjusted>,
        observer: &'t dyn Observer,
    ) -> Self {
        let maximum = fit.maximum;
        RestrictedFits {
            restricted: fitter.restricted(fit.sample, vec![position], &maximum.estimate, observer),
            adjuster,
            maximum,
            position,
            bounds: fit.likelihood.space().bounds(position),
            std_error: maximum.covariance.get(position, position).sqrt(),
            known: vec![maximum.estimate.clone()],
        }
    }

    fn estimate(&self) -> f64 {
        self.maximum.estimate[self.position]
    }

    /// The restricted fit at `value` on the current branch. Its start is the nearest known maximum,
    /// with the other parameters moved by their regression on the held one.
    fn follow(&mut self, value: f64) -> Outcome {
        let position = self.position;
        let gap = |at: &&Vec<f64>| (at[position] - value).abs();
        let from = self
            .known
            .iter()
            .min_by(|a, b| gap(a).total_cmp(&gap(b)))
            .expect("the estimate is known");
        let along = (value - from[position]) / self.std_error.powi(2);
        let moved = |(r, &at): (usize, &f64)| match along.is_finite() {
            true => at + along * self.maximum.covariance.get(r, position),
            false => at,
        };
        let mut guess: Vec<f64> = from.iter().enumerate().map(moved).collect();
        guess[position] = value;
        let outcome = self.restricted.follow(from, &guess);
        self.known
            .extend(outcome.iter().map(|fit| fit.estimate.clone()));
        outcome
    }

    /// A restricted fit that is higher than `found` at the same value, if a global search finds
    /// one. Later fits then follow its branch.
    fn higher_branch(&mut self, found: &Outcome) -> Option<Outcome> {
        if found.is_ok() && !self.restricted.has_branches() {
            return None;
        }
        let best = self.restricted.supremum(found.clone());
        let is_higher = best.is_usable()
            && (!found.is_usable() || best.loglik() > found.loglik() + SAME_BRANCH);
        is_higher.then(|| {
            self.known = vec![best.at().to_vec()];
            best
        })
    }

    /// r* − r at a restricted fit, in the usual convention that r decreases with the held value.
    fn adjustment(&mut self, outcome: &Outcome) -> Result<f64, Unadjusted> {
        self.adjuster
            .as_mut()
            .map_err(|reason| *reason)?
            .root_adjustment(outcome, self.position)
    }

    /// r and r* at `value`, where the restricted fit is `outcome`.
    fn roots(&mut self, value: f64, outcome: &Outcome) -> SignedRoots {
        let loglik_drop = (self.maximum.loglik - outcome.loglik()).max(0.0);
        let unadjusted = (2.0 * loglik_drop).sqrt().copysign(value - self.estimate());
        let distance = (value - self.estimate()) / self.std_error;
        let adjustment = if distance.abs() < INTERPOLATION_RADIUS && self.adjuster.is_ok() {
            let [below, above] = [-INTERPOLATION_RADIUS, INTERPOLATION_RADIUS].map(|distance| {
                let outcome = self.follow(self.estimate() + distance * self.std_error);
                self.adjustment(&outcome)
            });
            below.and_then(|below| {
                Ok(below
                    + (above? - below) * (distance + INTERPOLATION_RADIUS)
                        / (2.0 * INTERPOLATION_RADIUS))
            })
        } else {
            self.adjustment(outcome)
        };
        SignedRoots {
            unadjusted,
            // The adjuster's r decreases with the held value, so its adjustment is subtracted.
            adjusted: adjustment.map(|adjustment| unadjusted - adjustment),
        }
    }

    /// The value of the parameter at which r* equals `target`. The search is repeated whenever a
    /// higher branch is found at its solution.
    fn end(&mut self, target: f64) -> AdjustedEnd {
        let mut distance = target;
        for _ in 0..MAX_BRANCHES {
            let outcome;
            (distance, outcome) = self.solve(target, distance)?;
            if self.higher_branch(&outcome).is_none() {
                return Ok(self.estimate() + distance * self.std_error);
            }
        }
        Err(Unadjusted::Limit)
    }

    /// Solves r* = `target` on the current branch by the safeguarded secant method, starting at
    /// `distance` standard errors from the estimate. Returns the distance of the solution, and the
    /// restricted fit there.
    fn solve(&mut self, target: f64, mut distance: f64) -> Result<(f64, Outcome), Unadjusted> {
        let mut bracket = Bracket::new(f64::NEG_INFINITY, f64::INFINITY);
        // The last distance at which r* exists.
        let mut last_good: Option<f64> = None;
        let mut reason = Unadjusted::Limit;
        for _ in 0..MAX_POINTS {
            let value = self.estimate() + distance * self.std_error;
            let outcome = self
                .bounds
                .is_none_or(|bounds| bounds.contains(value))
                .then(|| self.follow(value));
            let adjusted = outcome.as_ref().map_or(Err(Unadjusted::Bound), |outcome| {
                self.roots(value, outcome).adjusted
            });
            let mut next = f64::NAN;
            match (adjusted, outcome) {
                (Ok(root), Some(outcome)) if (root - target).abs() < TOLERANCE => {
                    return Ok((distance, outcome));
                }
                (Ok(root), _) => {
                    bracket.record(distance, root - target);
                    // Near the estimate, r* rises by about 1 for each standard error.
                    let slope = if bracket.slope() > 0.0 {
                        bracket.slope()
                    } else {
                        1.0
                    };
                    let furthest = MAX_GROWTH * distance.abs().max(1.0);
                    next = (distance + (target - root) / slope).clamp(-furthest, furthest);
                    last_good = Some(distance);
                }
                (Err(failure), _) => {
                    reason = failure;
                    // The root is looked for on the side of this point where r* exists.
                    if distance > last_good.unwrap_or(0.0) {
                        bracket.high = distance;
                    } else {
                        bracket.low = distance;
                    }
                    if last_good.is_none() {
                        next = 0.5 * distance;
                    }
                }
            }
            let is_stuck = adjusted.is_err()
                && (bracket.width() < NARROW_BRACKET * distance.abs().max(1.0)
                    || distance.abs() < NARROW_BRACKET);
            if is_stuck {
                break;
            }
            distance = bracket.safeguard(next);
            if !distance.is_finite() {
                break;
            }
        }
        let is_outside = |distance: f64| {
            let value = self.estimate() + distance * self.std_error;
            distance.is_finite() && self.bounds.is_some_and(|bounds| !bounds.contains(value))
        };
        Err(if is_outside(bracket.low) || is_outside(bracket.high) {
            Unadjusted::Bound
        } else {
            reason
        })
    }
}

/// The lower and the upper end of the r* interval of the parameter at `position`, at the confidence
/// `level`.
pub fn adjusted_interval(
    fit: Corrector,
    structure: &dyn Structure,
    position: usize,
    level: f64,
    observer: &dyn Observer,
) -> [AdjustedEnd; 2] {
    let muted = Muted(observer);
    let mut fitter = Fitter::new(fit.likelihood, structure);
    [-1.0, 1.0].map(|side| {
        let adjuster = Adjuster::new(fit)?;
        RestrictedFits::new(&mut fitter, fit, position, Ok(adjuster), &muted)
            .end(side * critical_value(level))
    })
}

/// Whether a parameter's profile interval and its r* interval contain a value. Each is `None` if
/// that is not known.
#[derive(Clone, Copy, Default)]
pub struct Coverage {
    pub profile: Option<bool>,
    pub adjusted: Option<bool>,
}

/// Whether the intervals of the parameter at `position` contain `value`, for a coverage study. It
/// compares r and r* at that value with the critical value, which is much cheaper than finding the
/// ends. r* is computed only if `with_adjusted` is true.
pub fn intervals_cover(
    fit: Corrector,
    structure: &dyn Structure,
    (position, value): (usize, f64),
    level: f64,
    with_adjusted: bool,
    observer: &dyn Observer,
) -> Coverage {
    let muted = Muted(observer);
    let mut fitter = Fitter::new(fit.likelihood, structure);
    let adjuster = if with_adjusted {
        Adjuster::new(fit)
    } else {
        Err(Unadjusted::Singular)
    };
    let mut fits = RestrictedFits::new(&mut fitter, fit, position, adjuster, &muted);
    let judge = |fits: &mut RestrictedFits, outcome: &Outcome| {
        let roots = fits.roots(value, outcome);
        let is_inside = |root: f64| root.abs() <= critical_value(level);
        // A lower bound of the likelihood can show only that a value is inside.
        let is_known = outcome.status() == LoglikStatus::Supremum
            || (outcome.is_usable() && is_inside(roots.unadjusted));
        Coverage {
            profile: is_known.then(|| is_inside(roots.unadjusted)),
            adjusted: roots.adjusted.ok().map(is_inside),
        }
    };
    let outcome = fits.follow(value);
    let coverage = judge(&mut fits, &outcome);
    // A higher branch would only bring r nearer to 0, so the costly global search is kept for values that seem
    // to be outside. For r* that is an approximation.
    if coverage.profile == Some(true) && (!with_adjusted || coverage.adjusted == Some(true)) {
        return coverage;
    }
    fits.higher_branch(&outcome)
        .map_or(coverage, |higher| judge(&mut fits, &higher))
}
