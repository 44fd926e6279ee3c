//! An approximate information of the marginal likelihood, for the steps of one maximisation.
//!
//! Measuring the information by differences costs one gradient for each parameter, so between measurements
//! it is kept up to date by the BFGS formula. The optimiser's matrix K is that information plus a *floor* on
//! the diagonal for the latent terms' coordinates. The likelihood can be flat in those, as it is in the
//! correlations of an effect that does not vary, and the floor keeps K invertible there.

use super::curvature::{Axis, Difference, Metric, positive_information};
use super::integral::{Evaluation, Integral};
use super::model::Mixed;
use super::modes::Change;
use crate::latent::Parameterisation;
use breg_likelihood::{Sample, Undefined, bfgs_update};
use nalgebra::{DMatrix, DVector};

/// The floor of a coordinate's information is this, over the square of its natural length.
const FLOOR: f64 = 0.01;
/// A point whose log-likelihood is this far below the anchor's will be rejected by the line search.
const REJECTED: f64 = 1e-3;
/// In standard errors: over a shorter step, the change of the score is mostly rounding.
const LEAST_STEP: f64 = 3e-8;
/// The information is measured again when it mispredicts the change of the score by this share.
const POOR_PREDICTION: f64 = 0.3;
/// A measurement is repeated in its own metric if some axis has less than this share of the information that
/// was expected, since the differences along that axis were then too short.
const TOO_SHORT: f64 = 1e-3;
const MAX_MEASUREMENTS: usize = 3;
/// In standard errors: after a shorter step than this, the modes have hardly moved.
const NEAR: f64 = 0.1;
/// In standard errors: a maximisation begins with the rough information while its steps are longer than this.
const FAR: f64 = 1.0;
/// Those steps converge only linearly, so the information is measured after this many in any case.
const MAX_ROUGH_STEPS: usize = 8;

/// The marginal likelihood in the coordinates of one maximisation, with its approximate information.
pub(super) struct QuasiNewton<'a> {
    pub integral: Integral<'a>,
    pub parameterisation: Parameterisation<'a>,
    /// For each parameter, whether it is left out of the information.
    pub held: Vec<bool>,
    /// For each column of the latent terms' design, the size at which it starts to matter.
    pub scales: Vec<f64>,
    /// The last point that the optimiser could accept. The information and the kept modes belong to it.
    pub anchor: Option<Evaluation>,
    pub information: DMatrix<f64>,
    pub floor: DVector<f64>,
    /// The number of BFGS updates since the information was last measured, if it ever was.
    updates: Option<usize>,
    /// The number of steps since the start that took the rough information.
    rough_steps: usize,
}

impl<'a> QuasiNewton<'a> {
    pub fn new(model: Mixed<'a>) -> Self {
        let size = model.varying.layout.parameters;
        QuasiNewton {
            integral: Integral::new(model),
            parameterisation: Parameterisation::reported(model.effects, &vec![0.0; size]),
            held: vec![false; size],
            scales: Vec::new(),
            anchor: None,
            information: DMatrix::zeros(size, size),
            floor: DVector::zeros(size),
            updates: None,
            rough_steps: 0,
        }
    }

    /// Starts on a sample near the parameters `at`, with the reported parameters as the coordinates.
    pub fn begin(&mut self, sample: &Sample, held: &[bool], at: &[f64]) -> Result<(), Undefined> {
        self.integral.begin(sample);
        self.parameterisation = Parameterisation::reported(self.integral.model.effects, at);
        self.held.copy_from_slice(held);
        self.forget();
        self.rough_steps = 0;
        self.scales = self.integral.sizes(at)?.scales;
        Ok(())
    }

    /// Drops the anchor, so that the information is measured again at the next point.
    pub fn forget(&mut self) {
        self.anchor = None;
        self.updates = None;
    }

    /// The log-likelihood and the score at `at`. The anchor stays where it is.
    pub fn evaluate(&mut self, at: &DVector<f64>) -> Result<Evaluation, Undefined> {
        self.integral
            .evaluate(&self.parameterisation, at, Change::Any)
    }

    /// The log-likelihood and the score at `at`, which becomes the anchor unless it is lower.
    pub fn visit(&mut self, at: &[f64]) -> Result<Evaluation, Undefined> {
        let at = DVector::from_column_slice(at);
        if let Some(anchor) = self.anchor.as_ref().filter(|anchor| anchor.at == at) {
            return Ok(anchor.clone());
        }
        let is_near = self.anchor.as_ref().is_some_and(|anchor| {
            let step = &at - &anchor.at;
            step.dot(&(&self.information * &step)) < NEAR * NEAR
        });
        let change = if is_near { Change::Small } else { Change::Any };
        let evaluation = self
            .integral
            .evaluate(&self.parameterisation, &at, change)?;
        if self
            .anchor
            .as_ref()
            .is_some_and(|anchor| evaluation.loglik < anchor.loglik - REJECTED)
        {
            return Ok(evaluation);
        }
        self.integral.keep_modes();
        self.floor = self.diagonal_information(at.as_slice(), |_| FLOOR)?;
        match (self.anchor.replace(evaluation.clone()), self.updates) {
            (Some(before), Some(updates)) => self.update(&before, &evaluation, updates),
            _ => {
                self.information = self.rough_information(at.as_slice())?;
                match self.prepare_rough_step(&evaluation)? {
                    true => self.rough_steps += 1,
                    false => self.measure(&evaluation),
                }
            }
        }
        Ok(evaluation)
    }

    /// Sets the information for a step that measures nothing, if `now` is far from the maximum, and returns whether
    /// it is. There the observed information costs many gradients, and often gives a worse step. A nonlinear model
    /// with few rows always measures it, so that it stays near the local maximum that its start leads to.
    fn prepare_rough_step(&mut self, now: &Evaluation) -> Result<bool, Undefined> {
        let model = self.integral.model;
        if self.rough_steps >= MAX_ROUGH_STEPS || !(model.has_many_rows() || model.is_linear()) {
            return Ok(false);
        }
        // A standard deviation's information is at most twice the typical, so with that no step overshoots.
        let bound = &self.information
            + DMatrix::from_diagonal(&self.typical_information(now.at.as_slice())?);
        let is_far =
            Metric::new(&bound, &self.held).is_some_and(|own| own.step_length(&now.score) > FAR);
        if is_far {
            self.information = bound;
        }
        Ok(is_far)
    }

    /// For each coordinate of a latent term, the `amount` for its number of levels, over the square of its
    /// natural length. The other entries are 0.
    fn diagonal_information(
        &self,
        at: &[f64],
        amount: impl Fn(usize) -> f64,
    ) -> Result<DVector<f64>, Undefined> {
        let root = self.parameterisation.root(at, |_| 0.0)?.value;
        let mut diagonal = DVector::zeros(at.len());
        for (position, length) in self
            .parameterisation
            .natural_lengths(at, &root, &self.scales)
        {
            let levels = self
                .integral
                .model
                .effects
                .owner(position)
                .map_or(1, |own| own.levels());
            diagonal[position] = amount(levels) / (length * length);
        }
        Ok(diagonal)
    }

    /// Roughly the information of each coordinate of a latent term, where it is not on a bound.
    pub fn typical_information(&self, at: &[f64]) -> Result<DVector<f64>, Undefined> {
        self.diagonal_information(at, |levels| levels as f64)
    }

    /// An information that needs no differences, at the modes that were last found.
    pub fn rough_information(&mut self, at: &[f64]) -> Result<DMatrix<f64>, Undefined> {
        let conditional = self
            .integral
            .conditional_information(&self.parameterisation, at)?;
        Ok(conditional + DMatrix::from_diagonal(&self.typical_information(at)?))
    }

    /// The matrix K in factored form, over the parameters that are not held.
    pub fn metric(&self) -> Option<Metric> {
        Metric::new(
            &(&self.information + DMatrix::from_diagonal(&self.floor)),
            &self.held,
        )
    }

    /// The principal axes of the observed information in a `metric`, from differences of the score.
    pub fn axes(
        &mut self,
        metric: &Metric,
        difference: Difference,
    ) -> Result<Vec<Axis>, Undefined> {
        metric.axes(&mut self.integral, &self.parameterisation, difference)
    }

    /// Measures the information at a point. If that fails, the information stays as it is.
    fn measure(&mut self, centre: &Evaluation) {
        for _ in 0..MAX_MEASUREMENTS {
            let Some(metric) = self.metric() else { return };
            let Ok(axes) = self.axes(&metric, Difference::Forward(centre)) else {
                return;
            };
            self.information = positive_information(&axes, centre.at.len());
            self.updates = Some(0);
            let floor_along =
                |direction: &DVector<f64>| direction.component_mul(direction).dot(&self.floor);
            if axes
                .iter()
                .all(|axis| axis.information.abs() + floor_along(&axis.direction) > TOO_SHORT)
            {
                return;
            }
        }
    }

    /// Updates the information for the step from `before` to `now`, or measures it if it predicted badly.
    fn update(&mut self, before: &Evaluation, now: &Evaluation, updates: usize) {
        let Some(metric) = self.metric() else {
            self.updates = None;
            return;
        };
        let step = now.step_from(before);
        let length = metric.length(&step);
        if length < LEAST_STEP {
            return;
        }
        let mut decrease = &before.score - &now.score;
        for (decrease, _) in decrease
            .iter_mut()
            .zip(&self.held)
            .filter(|(_, held)| **held)
        {
            *decrease = 0.0;
        }
        let error = metric.step_length(&(&decrease - &self.information * &step)) / length;
        let is_affordable = 2 * (updates + 1) >= metric.directions.ncols();
        if decrease.dot(&step) <= 0.0 || (error > POOR_PREDICTION && is_affordable) {
            self.measure(now);
        } else {
            bfgs_update(&mut self.information, &step, &decrease);
            self.updates = Some(updates + 1);
        }
    }
}
