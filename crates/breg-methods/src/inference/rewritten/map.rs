//! Converts between the new parameters φ and the model's own parameters θ.

use super::pivot::{Candidate, Function};
use crate::estimators::{Derived, Expansion};
use crate::optimise::Maximum;
use breg_likelihood::{Bounds, Likelihood, Undefined};
use nalgebra::{DMatrix, DVector};

const MAX_STEPS: usize = 200;
const MAX_HALVINGS: i32 = 40;
/// The pivots are solved when ψ is within this many of its standard errors of the wanted value.
const SOLVED: f64 = 1e-13;
/// The tolerance that is accepted when rounding error prevents any further progress.
const NEARLY_SOLVED: f64 = 1e-7;
/// A function depends on the earlier ones if less than this share of its gradient is left after
/// eliminating them.
const INDEPENDENT: f64 = 1e-9;
/// A step moves a pivot by at most this many standard errors, plus [`STEP_LIMIT_GROWTH`] times its
/// distance from the start.
const FIRST_STEP_LIMIT: f64 = 10.0;
const STEP_LIMIT_GROWTH: f64 = 3.0;
/// After this many poor steps in a row, the wanted value is taken to be out of reach.
const MAX_POOR_STEPS: usize = 3;
/// A step is poor if it gains less than this share of the remaining distance, and less than half of
/// the last gain.
const POOR_GAIN: f64 = 0.01;

/// The map between θ and φ, for one choice of pivots.
pub(super) struct Map<'a> {
    derived: &'a dyn Derived,
    quantities: Vec<usize>,
    /// The position of each quantity's pivot.
    pub pivots: Vec<usize>,
    /// Whether some function varies with more than its pivot.
    pub has_choice: bool,
    std_errors: Vec<f64>,
    pivot_std_errors: Vec<f64>,
    bounds: Vec<Option<Bounds>>,
    /// The estimate, from which every solution starts, so that none depends on those before it.
    estimate: Vec<f64>,
}

/// The model's own parameters at some φ, with the functions there.
pub(super) struct Solution {
    pub at: Vec<f64>,
    pub expansions: Vec<Expansion>,
}

/// The matrix ∂ψ/∂θ, with a row for each function.
fn gradients(expansions: &[Expansion], size: usize) -> DMatrix<f64> {
    let mut gradients = DMatrix::zeros(expansions.len(), size);
    for (j, expansion) in expansions.iter().enumerate() {
        for &(r, derivative) in &expansion.gradient {
            gradients[(j, r)] += derivative;
        }
    }
    gradients
}

impl<'a> Map<'a> {
    /// Chooses a pivot for each of the `quantities`, outside the `held` positions. The error is the
    /// index of the first quantity that does not vary, or that varies only as a combination of the
    /// earlier ones.
    pub fn new(
        likelihood: &dyn Likelihood,
        maximum: &Maximum,
        derived: &'a dyn Derived,
        quantities: &[usize],
        held: &[usize],
        target: Option<f64>,
    ) -> Result<Map<'a>, usize> {
        let size = maximum.estimate.len();
        let mut map = Map {
            derived,
            quantities: quantities.to_vec(),
            pivots: Vec::new(),
            has_choice: false,
            std_errors: Vec::new(),
            pivot_std_errors: Vec::new(),
            bounds: Vec::new(),
            estimate: maximum.estimate.clone(),
        };
        let expansions = map.expansions(&maximum.estimate);
        let std_error =
            |r: usize| f64::from(!held.contains(&r)) * maximum.covariance.get(r, r).sqrt();
        // Gaussian elimination, on the change in each function for one standard error.
        let mut changes = gradients(&expansions, size)
            * DMatrix::from_diagonal(&DVector::from_fn(size, |r, _| std_error(r)));
        let sizes: Vec<f64> = changes.row_iter().map(|row| row.norm()).collect();
        for (j, expansion) in expansions.iter().enumerate() {
            let usable = (0..size).filter(|&r| changes[(j, r)].abs() > INDEPENDENT * sizes[j]);
            let candidate = |r: usize| Candidate {
                position: r,
                std_error: std_error(r),
                change: changes[(j, r)],
                bounds: likelihood.space().limits(r),
            };
            let candidates: Vec<Candidate> = usable.map(candidate).collect();
            map.has_choice |= candidates.len() > 1;
            let function = Function {
                derived,
                quantity: quantities[j],
                estimate: &maximum.estimate,
                expansion,
                std_error: maximum.covariance.variance_of(&expansion.gradient).sqrt(),
                target,
            };
            let pivot = function
                .pivot(candidates)
                .filter(|_| expansion.value.is_finite())
                .ok_or(j)?;
            for later in j + 1..expansions.len() {
                let removed = changes.row(j) * (changes[(later, pivot)] / changes[(j, pivot)]);
                let rest = changes.row(later) - removed;
                changes.set_row(later, &rest);
            }
            map.pivots.push(pivot);
            map.std_errors.push(sizes[j]);
            map.pivot_std_errors.push(std_error(pivot));
            map.bounds.push(likelihood.space().limits(pivot));
        }
        Ok(map)
    }

    /// The functions at the model's own parameters.
    pub fn expansions(&self, at: &[f64]) -> Vec<Expansion> {
        let expansion = |&quantity: &usize| self.derived.expansion(quantity, at);
        self.quantities.iter().map(expansion).collect()
    }

    /// The bounds of the function that has this `position` among the φ, if it has any.
    pub fn bounds_at(&self, position: usize) -> Option<Bounds> {
        let function = self.pivots.iter().position(|&pivot| pivot == position)?;
        self.derived.bounds(self.quantities[function])
    }

    /// φ at the model's own parameters, with ∂φ/∂θ.
    pub fn forward(&self, at: &[f64]) -> (Vec<f64>, DMatrix<f64>) {
        let expansions = self.expansions(at);
        let mut rewritten = at.to_vec();
        for (&pivot, expansion) in self.pivots.iter().zip(&expansions) {
            rewritten[pivot] = expansion.value;
        }
        (rewritten, self.with_rows(&gradients(&expansions, at.len())))
    }

    /// The identity matrix, with these `rows` in the place of the pivots' rows.
    fn with_rows(&self, rows: &DMatrix<f64>) -> DMatrix<f64> {
        let mut matrix = DMatrix::identity(rows.ncols(), rows.ncols());
        for (&pivot, row) in self.pivots.iter().zip(rows.row_iter()) {
            matrix.set_row(pivot, &row);
        }
        matrix
    }

    /// The model's own parameters at the `rewritten` ones.
    pub fn solve(&self, rewritten: &[f64]) -> Result<Solution, Undefined> {
        self.solve_from(rewritten, &self.estimate, &mut |at| self.expansions(at))
    }

    /// Solves for the pivots by Newton's method with step halving, from their values in `origin`. `expand`
    /// gives the functions in the variables that are solved for, which may be a likelihood's own coordinates.
    pub fn solve_from(
        &self,
        rewritten: &[f64],
        origin: &[f64],
        expand: &mut dyn FnMut(&[f64]) -> Vec<Expansion>,
    ) -> Result<Solution, Undefined> {
        let is_attainable = |&r: &usize| {
            self.bounds_at(r)
                .is_none_or(|own| own.contains(rewritten[r]))
        };
        if !self.pivots.iter().all(is_attainable) {
            return Err(Undefined);
        }
        let mut at = rewritten.to_vec();
        for &pivot in &self.pivots {
            at[pivot] = origin[pivot];
        }
        let residuals = |expansions: &[Expansion]| {
            DVector::from_fn(self.pivots.len(), |j, _| {
                rewritten[self.pivots[j]] - expansions[j].value
            })
        };
        let distance = |expansions: &[Expansion]| {
            let in_errors =
                residuals(expansions).component_div(&DVector::from_column_slice(&self.std_errors));
            in_errors.norm()
        };
        let mut expansions = expand(&at);
        let mut last_gain = 0.0;
        let mut poor_steps = 0;
        for _ in 0..MAX_STEPS {
            let left = distance(&expansions);
            if left < SOLVED {
                return Ok(Solution { at, expansions });
            }
            let jacobian = gradients(&expansions, at.len()).select_columns(&self.pivots);
            let mut step = jacobian
                .lu()
                .solve(&residuals(&expansions))
                .ok_or(Undefined)?;
            step *= self.allowed_share(origin, &at, &step);
            let halvings = if left < NEARLY_SOLVED {
                1
            } else {
                MAX_HALVINGS
            };
            let nearer = (0..halvings).find_map(|halvings| {
                let mut trial = at.clone();
                for ((&pivot, change), bounds) in self.pivots.iter().zip(&step).zip(&self.bounds) {
                    trial[pivot] += change * 0.5f64.powi(halvings);
                    bounds
                        .is_none_or(|bounds| bounds.contains(trial[pivot]))
                        .then_some(())?;
                }
                let there = expand(&trial);
                (distance(&there) < left).then_some((trial, there))
            });
            match nearer {
                Some(found) => (at, expansions) = found,
                None if left < NEARLY_SOLVED => return Ok(Solution { at, expansions }),
                None => break,
            }
            let gain = left - distance(&expansions);
            poor_steps = if gain < (POOR_GAIN * left).min(0.5 * last_gain) {
                poor_steps + 1
            } else {
                0
            };
            last_gain = gain;
            if poor_steps == MAX_POOR_STEPS {
                break;
            }
        }
        Err(Undefined)
    }

    /// The share of a Newton `step` that may be taken. Where a function levels off, a whole step
    /// would lead to absurd parameters.
    fn allowed_share(&self, origin: &[f64], at: &[f64], step: &DVector<f64>) -> f64 {
        let share = |(j, &pivot): (usize, &usize)| {
            let gone = (at[pivot] - origin[pivot]).abs();
            (FIRST_STEP_LIMIT * self.pivot_std_errors[j] + STEP_LIMIT_GROWTH * gone) / step[j].abs()
        };
        self.pivots
            .iter()
            .enumerate()
            .map(share)
            .fold(1.0, f64::min)
    }

    /// The Jacobian ∂θ/∂φ at a solution, by the implicit function theorem.
    pub fn jacobian(&self, solution: &Solution) -> Result<DMatrix<f64>, Undefined> {
        let gradients = gradients(&solution.expansions, solution.at.len());
        // dψ = G_p dθ_p + G_o dθ_o, for the pivots p and the others o.
        let mut sides = -&gradients;
        for (j, &pivot) in self.pivots.iter().enumerate() {
            sides.column_mut(pivot).fill(0.0);
            sides[(j, pivot)] = 1.0;
        }
        let rows = gradients
            .select_columns(&self.pivots)
            .lu()
            .solve(&sides)
            .ok_or(Undefined)?;
        Ok(self.with_rows(&rows))
    }
}
