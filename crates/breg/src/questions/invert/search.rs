//! Finds which crossing of the curve answers one target, or why none does.
//!
//! An effective or a benchmark dose is the first crossing from the curve's low end. A given mean takes the
//! first crossing within the data's range, and failing that the nearest one outside it. The outcome is a
//! report whose interval picks that crossing, and leaves it as much room to move as it can have.

use super::curve::{Curve, Equation, Goal};
use super::limit::{Limit, SETTLED, limit};
use super::request::Target;
use crate::InverseStatus;
use crate::problem::ReportRow;
use crate::wording::{number, ticked};
use breg_likelihood::critical_t;
use breg_methods::estimators::Estimate;

/// The distances, as shares of a crossing's size, at which the sides must have changed places.
const SIDE_STEPS: [f64; 3] = [1e-9, 1e-6, 1e-3];
/// The data's range is widened by this share, so that a crossing on one of its ends lies within it.
const MARGIN: f64 = 1e-9;
/// Two searches found the same crossing if they agree to this share of its size.
const SAME: f64 = 1e-7;
/// The number of times that an interval is narrowed around a crossing that it has missed.
const NARROWINGS: i32 = 12;
/// The points at which the mean is compared with its goal between two crossings.
const POINTS_BETWEEN: u32 = 16;
/// A turning point is near if it passes the goal by less than this many half-widths of its interval. The margin
/// above 1 allows for the steps that a profile takes beyond its end.
const NEAR_TURN: f64 = 1.25;

/// One result that is asked for.
pub(super) struct Case {
    pub target: Target,
    pub row: ReportRow,
    /// The covariate's range in the data, within this case's levels of the factors.
    pub range: [f64; 2],
}

impl Case {
    /// The `range`, with a margin for rounding error.
    fn covered(&self) -> [f64; 2] {
        let [low, high] = self.range;
        [low - MARGIN * low.abs(), high + MARGIN * high.abs()]
    }

    pub fn covers(&self, x: f64) -> bool {
        let [low, high] = self.covered();
        (low..=high).contains(&x)
    }
}

#[derive(Clone)]
pub(super) struct Located {
    /// The equation whose solution is this crossing.
    pub equation: Equation,
    /// The value of the covariate at the parameters of the search.
    x: f64,
    /// The distance at which the mean is known to have changed sides.
    step: f64,
    /// For a given mean, whether the curve rises through it. At other parameters, a crossing in the other
    /// direction is on another side of a peak, and does not stand in for this one.
    pub rises: Option<bool>,
    pub remark: Option<String>,
}

/// Why a case has no estimate.
#[derive(Clone)]
pub(super) struct Absence {
    pub status: InverseStatus,
    pub remark: Option<String>,
}

impl Absence {
    pub fn new(status: InverseStatus, remark: impl Into<String>) -> Absence {
        let remark = Some(remark.into());
        Absence { status, remark }
    }

    pub fn undefined(remark: impl Into<String>) -> Absence {
        Absence::new(InverseStatus::Undefined, remark)
    }
}

/// A point at which the mean passes through its goal.
#[derive(Clone, Copy)]
struct Crossing {
    x: f64,
    /// A distance at which the mean is on opposite sides of the goal, before and after `x`.
    step: f64,
}

/// One case at one point of the parameters.
pub(super) struct Search<'a> {
    pub curve: &'a Curve<'a>,
    pub case: &'a Case,
    pub parameters: &'a [f64],
}

/// A search that knows its goal.
struct Aimed<'a> {
    of: &'a Search<'a>,
    goal: Goal,
    /// The mean that the goal stands for.
    mean: f64,
}

impl Search<'_> {
    /// Locates the crossing. Whether the curve is flat is judged at the `estimate` and the confidence `level`.
    pub fn locate(&self, estimate: &Estimate, level: f64) -> Result<Located, Absence> {
        let target = self.case.target;
        let [_, high] = self.case.range;
        // An end that has no weight still needs a point at which the mean is defined.
        let unused = Limit { x: high, mean: 0.0 };
        let start = match target {
            Target::Mean(_) => unused,
            _ => self.limit(self.curve.low_end())?,
        };
        let end = match target {
            Target::Effect(_) => self.end_of_effect(start, estimate, level)?,
            _ => unused,
        };
        let coefficients @ [a, b, c] = target.coefficients();
        let aimed = Aimed {
            of: self,
            goal: Goal {
                coefficients,
                ends: [start.x, end.x],
            },
            mean: a + b * start.mean + c * end.mean,
        };
        let crossing = match target {
            Target::Mean(_) => aimed.nearest_to_data()?,
            _ => aimed.first(start)?,
        };
        aimed.located(crossing)
    }

    /// Whether the curve turns back to a given mean, and passes it by so little that it may not reach it at
    /// all. A profile would then meet the turning point, at which the crossing vanishes.
    pub fn is_near_turn(&self, located: &Located, estimate: &Estimate, level: f64) -> bool {
        let (Target::Mean(goal), Ok(covariance)) = (self.case.target, &estimate.covariance) else {
            return false;
        };
        let Located { x, step, .. } = *located;
        let is_clear = |x: f64| {
            let mean = self.curve.mean(&self.case.row, x, &estimate.values);
            let std_error = covariance.variance_of(&mean.gradient).sqrt();
            (mean.value - goal).abs() > NEAR_TURN * critical_t(level, f64::INFINITY) * std_error
        };
        let turns_on_the_way = |(from, to): (f64, f64)| {
            let equation = Equation {
                from,
                to,
                guess: None,
                ..located.equation.clone()
            };
            let other = self.curve.crossing(&equation, self.parameters).value;
            let mut shares =
                (1..=POINTS_BETWEEN).map(|k| f64::from(k) / f64::from(POINTS_BETWEEN + 1));
            // Squares crowd the points near this crossing, since the other may be very far away.
            other.is_finite() && !shares.any(|share| is_clear(x + share * share * (other - x)))
        };
        let ways = [(x - step, self.curve.low_end()), (x + step, f64::INFINITY)];
        ways.into_iter().any(turns_on_the_way)
    }

    fn mean(&self, x: f64) -> f64 {
        self.curve.mean(&self.case.row, x, self.parameters).value
    }

    fn name(&self) -> String {
        ticked(self.curve.column)
    }

    fn limit(&self, end: f64) -> Result<Limit, Absence> {
        let mean = |x| self.curve.mean(&self.case.row, x, self.parameters);
        limit(mean, end, self.curve.range.all).ok_or_else(|| {
            let tends = match end {
                0.0 => "tends to 0",
                ..0.0 => "falls",
                _ => "grows",
            };
            Absence::undefined(format!(
                "no finite limit of the mean was found as {} {tends}, so ask for a given mean",
                self.name()
            ))
        })
    }

    /// The curve's limit at infinity, if there is an effect between its `start` and that.
    fn end_of_effect(
        &self,
        start: Limit,
        estimate: &Estimate,
        level: f64,
    ) -> Result<Limit, Absence> {
        let [low, high] = self.case.range;
        // The start stands in for a dose of 0, at which the derivatives may be undefined.
        if self.is_flat([low.max(start.x), high], estimate, level) {
            let remark = format!(
                "the mean does not change significantly between {} = {} and {}",
                self.name(),
                number(low),
                number(high)
            );
            return Err(Absence::new(InverseStatus::Flat, remark));
        }
        let end = self.limit(f64::INFINITY)?;
        let changes = self.case.range.map(|x| (self.mean(x) - start.mean).abs());
        if (end.mean - start.mean).abs() <= SETTLED * changes[0].max(changes[1]) {
            return Err(Absence::undefined(
                "the mean's limit is the value that it starts from, so ask for a given mean",
            ));
        }
        Ok(end)
    }

    /// Whether the Wald interval holds 0 for the change in the mean between two values of the covariate.
    fn is_flat(&self, between: [f64; 2], estimate: &Estimate, level: f64) -> bool {
        let [from, to] = between.map(|x| self.curve.mean(&self.case.row, x, &estimate.values));
        let mut gradient = to.gradient;
        gradient.extend(from.gradient.iter().map(|&(r, slope)| (r, -slope)));
        estimate.covariance.as_ref().is_ok_and(|covariance| {
            let std_error = covariance.variance_of(&gradient).sqrt();
            let half_width = critical_t(level, estimate.df(&gradient)) * std_error;
            to.value == from.value || (to.value - from.value).abs() <= half_width
        })
    }
}

impl Aimed<'_> {
    fn excess(&self, x: f64) -> f64 {
        self.of.mean(x) - self.mean
    }

    fn equation(&self, from: f64, to: f64) -> Equation {
        Equation {
            row: self.of.case.row.clone(),
            goal: self.goal,
            from,
            to,
            guess: None,
        }
    }

    fn solve(&self, from: f64, to: f64) -> f64 {
        let equation = self.equation(from, to);
        self.of.curve.crossing(&equation, self.of.parameters).value
    }

    fn discontinuity(&self) -> Absence {
        Absence::undefined(format!(
            "the mean has a jump or a pole on its way to {}",
            number(self.mean)
        ))
    }

    /// The first crossing on the way `from` one value `to` another. `excess` is that of the mean at `from`.
    fn crossing(&self, from: f64, to: f64, excess: f64) -> Result<Option<Crossing>, Absence> {
        let x = if from == to {
            f64::NAN
        } else {
            self.solve(from, to)
        };
        if !x.is_finite() {
            return Ok(None);
        }
        for step in SIDE_STEPS.map(|share| share * self.of.curve.size(x)) {
            let onwards = step.copysign(to - from);
            let [before, after] = [x - onwards, x + onwards].map(|side| self.excess(side));
            if before.signum() == -after.signum() && before != 0.0 && after != 0.0 {
                // A pole that has been passed leaves the mean on the wrong side of its goal.
                let has_passed_pole = excess != 0.0 && excess.signum() == -before.signum();
                let is_jump = self.excess(x).abs() > 0.25 * before.abs().min(after.abs())
                    && self.excess(x).abs() > SETTLED * excess.abs().max(self.mean.abs());
                return match has_passed_pole || is_jump {
                    true => Err(self.discontinuity()),
                    false => Ok(Some(Crossing { x, step })),
                };
            }
        }
        // The goal is an asymptote, which the mean meets only by rounding.
        Ok(None)
    }

    /// The first crossing from the curve's `start`.
    fn first(&self, start: Limit) -> Result<Crossing, Absence> {
        let [_, high] = self.of.case.range;
        let [_, covered] = self.of.case.covered();
        let excess = start.mean - self.mean;
        if let Some(crossing) = self.crossing(self.of.curve.low_end(), covered, excess)? {
            return Ok(crossing);
        }
        if excess.signum() == -self.excess(high).signum() {
            return Err(self.discontinuity());
        }
        let beyond = self.crossing(high, f64::INFINITY, excess)?;
        beyond.ok_or_else(|| match self.of.case.target {
            Target::Effect(_) => Absence::undefined(format!(
                "no value of {} was found at which the mean is {}",
                self.of.name(),
                number(self.mean)
            )),
            _ => Absence {
                status: InverseStatus::AboveRange,
                remark: (self.of.mean(high) < start.mean).then(|| {
                    format!(
                        "the proportion falls as {} grows, and a risk is a rise",
                        self.of.name()
                    )
                }),
            },
        })
    }

    /// The first crossing within the data's range, or else the nearest one outside it.
    fn nearest_to_data(&self) -> Result<Crossing, Absence> {
        let [low, high] = self.of.case.range;
        let [from, to] = self.of.case.covered();
        let [at_low, at_high] = [low, high].map(|x| self.excess(x));
        if let Some(crossing) = self.crossing(from, to, self.excess(from))? {
            return Ok(crossing);
        }
        if at_low * at_high < 0.0 {
            return Err(self.discontinuity());
        }
        if (at_low + at_high).is_nan() {
            return Err(Absence::undefined(
                "the mean is undefined at these covariates",
            ));
        }
        // What lies beyond a pole is another branch of the formula, and no part of the fitted curve.
        let outside = |from, to, excess| self.crossing(from, to, excess).ok().flatten();
        let below = outside(low, self.of.curve.low_end(), at_low);
        let above = outside(high, f64::INFINITY, at_high);
        let distance = |own: &Crossing| f64::max(low - own.x, own.x - high);
        let crossings = below.into_iter().chain(above);
        let nearest = crossings.min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest.ok_or_else(|| self.out_of_range())
    }

    /// The status of a mean that the curve never has: it lies beyond the end of the data that is nearer to it.
    fn out_of_range(&self) -> Absence {
        let [low, high] = self.of.curve.range.all.map(|x| self.of.mean(x));
        let status = match (high - low) * (self.mean - low) {
            _ if high == low => InverseStatus::Flat,
            product if product > 0.0 => InverseStatus::AboveRange,
            _ => InverseStatus::BelowRange,
        };
        Absence {
            status,
            remark: None,
        }
    }

    /// The widest interval that was tried in which the report is this `crossing`.
    fn located(&self, Crossing { x, step }: Crossing) -> Result<Located, Absence> {
        let Search { curve, case, .. } = self.of;
        let [low, high] = case.range;
        let low_end = curve.low_end();
        let is_same = |other: f64| (other - x).abs() <= SAME * self.of.curve.size(x);

        let after_previous = || {
            let previous = self.solve(x - step, low_end);
            previous
                .is_finite()
                .then(|| [previous.midpoint(x), f64::INFINITY])
        };
        let around = (0..NARROWINGS).map(|narrowings| {
            let reach = (high - low).max(x.abs()) * 0.25f64.powi(narrowings);
            [low_end.max(x - reach), x + reach]
        });
        let mut intervals = std::iter::once([low_end, f64::INFINITY])
            .chain(std::iter::once_with(after_previous).flatten())
            .chain(around);
        let [from, to] = intervals
            .find(|&[from, to]| is_same(self.solve(from, to)))
            .ok_or_else(|| {
                Absence::undefined("the mean crosses its target too often to tell where")
            })?;

        let next = match x + step < high {
            true => self.crossing(x + step, high, self.excess(x + step)),
            false => Ok(None),
        };
        Ok(Located {
            x,
            step,
            equation: Equation {
                guess: Some(x),
                ..self.equation(from, to)
            },
            rises: matches!(case.target, Target::Mean(_)).then(|| self.excess(x + step) > 0.0),
            remark: next.ok().flatten().map(|next| {
                format!(
                    "the mean is {} again at {} = {}; the estimate is the first crossing",
                    number(self.mean),
                    self.of.name(),
                    number(next.x)
                )
            }),
        })
    }
}
