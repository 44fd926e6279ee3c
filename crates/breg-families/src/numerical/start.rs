//! Start values for a family of which nothing is known but its density.
//!
//! Its parameters are first fitted as constants. Each row then gets a pseudo-response: the value of
//! the first parameter that best fits that row alone, which replaces the response in least squares.
//! Both fits are made on an unconstrained scale: the logit, the logarithm or the value itself.

use super::density::{Arguments, Density, DensityEvaluator, LogDensities};
use super::line::{Places, take_logs};
use super::nodes::repeat_last;
use crate::{Domain, Link, MAX_FAMILY_PARAMETERS, MAX_KNOWN, PerParameter, Point, RoughRow};
use breg_likelihood::{
    BoundedStepSolver, Cholesky, DampingSchedule, LevenbergMarquardt, Quadratic, Region, Sums,
    pair, pairs,
};
use breg_math::{BLOCK, Column};
use nalgebra::{DMatrix, DVector};

/// The constants are fitted on about this many rows.
const CONSTANT_ROWS: usize = 62;
const ITERATIONS: usize = 60;
const DAMPING: DampingSchedule = DampingSchedule {
    initial: 1e-3,
    decrease: 10.0,
    increase: 10.0,
};
/// The fit of the constants ends at a step whose squared length, in standard errors, is less than this.
const TOLERANCE: f64 = 1e-3;
/// The ridge penalty that shrinks a constant towards its typical value, which keeps it finite in so
/// few rows.
const RIDGE: f64 = 0.02;
/// The ridge penalty that holds a parameter at the start value which its density gives.
const HOLDING_PENALTY: f64 = 1e9;
/// The ridge penalty that shrinks a row's pseudo-response towards the constant, as a fraction of a
/// typical row's information.
const DENSITY_PENALTY: f64 = 0.01;
/// The ridge penalty for a count or a point mass. It is larger than that for a density, since the
/// row's own best value may be infinite.
const MASS_PENALTY: f64 = 0.15;
const ROW_ITERATIONS: usize = 7;
/// The longest step on the scale of a logit or a logarithm.
const LONGEST_STEP: f64 = 2.0;

fn link_of(domain: Domain) -> Link {
    match domain {
        Domain::Unit => Link::Logit,
        Domain::Positive => Link::Log,
        _ => Link::Identity,
    }
}

/// A parameter on its own scale, with its derivatives in its free coordinate.
struct Bounded {
    value: f64,
    slope: f64,
    curvature: f64,
}

fn bounded(domain: Domain, free: f64) -> Bounded {
    let value = link_of(domain).inverse(free);
    let (slope, curvature) = match domain {
        Domain::Unit => (
            value * (1.0 - value),
            value * (1.0 - value) * (1.0 - 2.0 * value),
        ),
        Domain::Positive => (value, value),
        _ => (1.0, 0.0),
    };
    Bounded {
        value,
        slope,
        curvature,
    }
}

/// Finds start values by evaluating the density on up to a block of rows at a time.
pub(super) struct StartFinder<'a> {
    density: &'a dyn Density,
    domains: &'a [Domain],
    evaluator: Box<dyn DensityEvaluator>,
    count: usize,
    places: Places,
    known: [Column; MAX_KNOWN],
    values: PerParameter<Column>,
    complements: PerParameter<Column>,
    out: LogDensities,
    /// Whether the density gave each parameter's start value, which must then be kept.
    has_own_start: PerParameter<bool>,
}

impl<'a> StartFinder<'a> {
    pub fn new(density: &'a dyn Density, domains: &'a [Domain]) -> Box<Self> {
        Box::new(StartFinder {
            density,
            domains,
            evaluator: density.evaluator(),
            count: 0,
            places: Places::ZERO,
            known: [Column::ZERO; MAX_KNOWN],
            values: [Column::ZERO; MAX_FAMILY_PARAMETERS],
            complements: [Column::ZERO; MAX_FAMILY_PARAMETERS],
            out: LogDensities::new(domains.len()),
            has_own_start: PerParameter::default(),
        })
    }

    /// Loads `rows` for evaluation, with each row's mean as its first parameter.
    fn load(&mut self, rows: &[RoughRow]) {
        self.count = rows.len();
        for (i, row) in rows.iter().enumerate() {
            self.places.values[i] = row.response;
            for (column, value) in self.known.iter_mut().zip(row.known) {
                column[i] = value;
            }
        }
        for column in self.known.iter_mut().chain([&mut self.places.values]) {
            repeat_last(column, self.count);
        }
        take_logs(self.count, &mut self.places);
        self.set(0, |i| rows[i].mean);
    }

    fn set(&mut self, a: usize, value: impl Fn(usize) -> f64) {
        for i in 0..self.count {
            self.values[a][i] = value(i);
            self.complements[a][i] = 1.0 - self.values[a][i];
        }
        repeat_last(&mut self.values[a], self.count);
        repeat_last(&mut self.complements[a], self.count);
    }

    fn evaluate(&mut self) {
        let responses = self.places.responses(self.count);
        let arguments = Arguments {
            values: self.values.each_ref(),
            complements: self.complements.each_ref(),
            known: &self.known,
        };
        self.evaluator
            .on_rows(&responses, &arguments, &mut self.out);
    }

    /// The log-likelihood with the parameters from `first` on at these free coordinates.
    fn loglik(&mut self, first: usize, free: &[f64]) -> f64 {
        for (a, &free) in (first..).zip(free) {
            let value = bounded(self.domains[a], free).value;
            self.set(a, |_| value);
        }
        self.evaluate();
        let loglik: f64 = self.out.value[..self.count].iter().sum();
        if loglik.is_finite() {
            loglik
        } else {
            f64::NEG_INFINITY
        }
    }

    /// Fits the parameters from `first` on as constants. If `first` is 1, the first parameter is
    /// each row's mean.
    pub fn constants(&mut self, rows: &[RoughRow], first: usize) -> PerParameter {
        let few = representatives(rows);
        let mut constants = self.density.typical(&Point::known_only(few[0].known));
        for (a, constant) in constants.iter_mut().enumerate() {
            let own = self.density.own_start(a, rows);
            self.has_own_start[a] = own.is_some();
            *constant = own.unwrap_or(*constant);
        }
        if first == self.domains.len() {
            return constants;
        }
        self.load(&few);
        let domains = &self.domains[first..];
        let typical = domains.iter().zip(&constants[first..]);
        let mut free: Vec<f64> = typical
            .map(|(&domain, &value)| link_of(domain).apply(value))
            .collect();
        self.try_scales(&few, first, &mut free);
        self.maximise(first, &mut free);
        for ((constant, &domain), free) in constants[first..].iter_mut().zip(domains).zip(free) {
            *constant = bounded(domain, free).value;
        }
        constants
    }

    /// Tries each parameter at several sizes that the responses' moments suggest, and keeps the
    /// best.
    fn try_scales(&mut self, rows: &[RoughRow], first: usize, free: &mut [f64]) {
        let mean_of = |value: &dyn Fn(&RoughRow) -> f64| {
            rows.iter().map(value).sum::<f64>() / rows.len() as f64
        };
        let mean = mean_of(&|row| row.response);
        let centre = |row: &RoughRow| if first == 0 { mean } else { row.mean };
        let deviation = mean_of(&|row| (row.response - centre(row)).powi(2)).sqrt();
        let sizes = [
            mean,
            deviation,
            mean.recip(),
            mean.ln(),
            (mean / deviation).powi(2),
        ];
        let mut best = self.loglik(first, free);
        for k in 0..free.len() {
            if self.has_own_start[first + k] {
                continue;
            }
            for size in sizes {
                let before = free[k];
                free[k] = link_of(self.domains[first + k]).apply(size);
                let loglik = if free[k].is_finite() {
                    self.loglik(first, free)
                } else {
                    f64::NEG_INFINITY
                };
                if loglik > best {
                    best = loglik
                } else {
                    free[k] = before
                }
            }
        }
    }

    /// Maximises the penalised log-likelihood over `free`, by Newton's method with
    /// Levenberg–Marquardt damping.
    fn maximise(&mut self, first: usize, free: &mut [f64]) {
        let centre = DVector::from_column_slice(free);
        let penalties =
            centre.map_with_location(|k, _, value| match self.has_own_start[first + k] {
                true => HOLDING_PENALTY,
                false => RIDGE / value.powi(2).max(1.0),
            });
        let penalty = |at: &DVector<f64>| {
            0.5 * (at - &centre)
                .component_mul(&penalties)
                .dot(&(at - &centre))
        };
        let mut at = centre.clone();
        let mut objective = self.loglik(first, at.as_slice());
        let (mut score, mut information) = self.derivatives(first, at.as_slice());
        let size = free.len();
        let mut method = LevenbergMarquardt::new(DAMPING);
        let mut sums = Sums::new(size);
        let mut factor = Cholesky::new(size);
        let mut unbounded = BoundedStepSolver::new(Region::new(size, |_| None), size);
        let held = vec![false; size];
        for _ in 0..ITERATIONS {
            let penalised_score = &score - (&at - &centre).component_mul(&penalties);
            sums.score[..size].copy_from_slice(penalised_score.as_slice());
            sums.expected = &information + DMatrix::from_diagonal(&penalties);
            let quadratic = Quadratic {
                at: at.as_slice(),
                sums: &sums,
                held: &held,
            };
            let scale = |k: usize| information[(k, k)].abs();
            let mut step = DVector::zeros(size);
            let damped = method.solve(
                quadratic,
                scale,
                &mut factor,
                &mut unbounded,
                step.as_mut_slice(),
            );
            // Far from the maximum, the observed information needs more damping to be positive definite.
            if factor.aliased > 0 {
                method.reject();
                continue;
            }
            if damped.squared_length < TOLERANCE && method.damping() < 1.0 {
                break;
            }
            let trial = &at + self.shortened(first, step);
            let trial_objective = self.loglik(first, trial.as_slice()) - penalty(&trial);
            if trial_objective > objective {
                at = trial;
                objective = trial_objective;
                (score, information) = self.derivatives(first, at.as_slice());
                method.accept();
            } else {
                method.reject();
            }
        }
        free.copy_from_slice(at.as_slice());
    }

    /// `step`, scaled so that no parameter on a logit or log scale moves by more than
    /// `LONGEST_STEP`.
    fn shortened(&self, first: usize, step: DVector<f64>) -> DVector<f64> {
        let on_bounded = step
            .iter()
            .zip(&self.domains[first..])
            .filter(|(_, domain)| **domain != Domain::Real);
        let longest = on_bounded.fold(LONGEST_STEP, |longest, (step, _)| step.abs().max(longest));
        step * (LONGEST_STEP / longest)
    }

    /// The score and the observed information of the last evaluation, in the free coordinates.
    fn derivatives(&self, first: usize, free: &[f64]) -> (DVector<f64>, DMatrix<f64>) {
        let total = |column: &Column| column[..self.count].iter().sum::<f64>();
        let own: Vec<Bounded> = (first..)
            .zip(free)
            .map(|(a, &free)| bounded(self.domains[a], free))
            .collect();
        let mut score = DVector::zeros(free.len());
        let mut information = DMatrix::zeros(free.len(), free.len());
        for (r, s) in pairs(free.len()) {
            let mut curvature =
                total(&self.out.hessian[pair(first + r, first + s)]) * own[r].slope * own[s].slope;
            if r == s {
                score[r] = total(&self.out.scores[first + r]) * own[r].slope;
                curvature += total(&self.out.scores[first + r]) * own[r].curvature;
            }
            information[(r, s)] = -curvature;
            information[(s, r)] = -curvature;
        }
        (score, information)
    }

    /// For each row, the value of the first parameter that suits it, with the others constant.
    pub fn pseudo_responses(&mut self, rows: &[RoughRow]) -> Vec<f64> {
        let constants = self.constants(rows, 0);
        let domain = self.domains[0];
        let centre = link_of(domain).apply(constants[0]);
        self.set(0, |_| constants[0]);
        self.evaluate();
        let typical_information = (0..self.count)
            .map(|i| self.row_derivatives(i, centre).1.abs())
            .sum::<f64>()
            / self.count as f64;

        let mut all = Vec::with_capacity(rows.len());
        for rows in rows.chunks(BLOCK) {
            self.load(rows);
            for (a, &constant) in constants.iter().enumerate().take(self.domains.len()) {
                self.set(a, |_| constant);
            }
            let row_penalty = |row: &RoughRow| {
                let has_mass = self
                    .density
                    .support(&Point::known_only(row.known))
                    .has_mass_at(row.response);
                typical_information
                    * if has_mass {
                        MASS_PENALTY
                    } else {
                        DENSITY_PENALTY
                    }
            };
            let penalties: Vec<f64> = rows.iter().map(row_penalty).collect();
            let free = self.maximise_rows(centre, &penalties, typical_information);
            all.extend(free.into_iter().map(|free| bounded(domain, free).value));
        }
        all
    }

    /// One row's score and observed information in the first parameter's free coordinate.
    fn row_derivatives(&self, i: usize, free: f64) -> (f64, f64) {
        let Bounded {
            slope, curvature, ..
        } = bounded(self.domains[0], free);
        let score = self.out.scores[0][i];
        (
            score * slope,
            -(self.out.hessian[0][i] * slope * slope + score * curvature),
        )
    }

    /// Maximises each row's penalised log-density in the first parameter, by Newton's method with
    /// step halving.
    fn maximise_rows(
        &mut self,
        centre: f64,
        penalties: &[f64],
        typical_information: f64,
    ) -> Vec<f64> {
        let domain = self.domains[0];
        let longest = if domain == Domain::Real {
            f64::INFINITY
        } else {
            LONGEST_STEP
        };
        let mut best = vec![centre; self.count];
        let mut objectives = vec![f64::NEG_INFINITY; self.count];
        let mut trials = best.clone();
        for _ in 0..ROW_ITERATIONS {
            self.set(0, |i| bounded(domain, trials[i]).value);
            self.evaluate();
            for (i, trial) in trials.iter_mut().enumerate() {
                let objective = self.out.value[i] - 0.5 * penalties[i] * (*trial - centre).powi(2);
                if objective > objectives[i] {
                    objectives[i] = objective;
                    best[i] = *trial;
                    let (score, information) = self.row_derivatives(i, *trial);
                    let information = if information > 0.0 {
                        information
                    } else {
                        typical_information
                    };
                    let step =
                        (score - penalties[i] * (*trial - centre)) / (information + penalties[i]);
                    *trial += step.clamp(-longest, longest);
                } else {
                    *trial = trial.midpoint(best[i]);
                }
            }
        }
        best
    }
}

/// Evenly spaced rows, with the lowest and the highest response, which may be the only masses.
fn representatives(rows: &[RoughRow]) -> Vec<RoughRow> {
    let mut few: Vec<RoughRow> = rows
        .iter()
        .step_by(rows.len().div_ceil(CONSTANT_ROWS))
        .copied()
        .collect();
    if few.len() < rows.len() {
        few.extend(rows.iter().min_by(|a, b| a.response.total_cmp(&b.response)));
        few.extend(rows.iter().max_by(|a, b| a.response.total_cmp(&b.response)));
    }
    few
}
