//! The state of one climb on the marginal likelihood.
//!
//! An information from differences costs a gradient for each parameter, so between those it is
//! updated from the steps. K is that information plus a floor for the effects' parameters, in which
//! the likelihood may be flat, as it is in the correlations of an effect that does not vary.

use super::curvature::{Difference, Metric, positive_information};
use super::integral::{Evaluation, Integral};
use super::model::Mixed;
use super::parameterisation::Parameterisation;
use breg_likelihood::{Sample, Undefined, bfgs_update};
use nalgebra::{DMatrix, DVector};

/// The information of a coordinate over its whole reach is at least this.
const FLOOR: f64 = 0.01;
/// A point this much lower than the anchor will not be climbed from.
const REJECTED: f64 = 1e-3;
/// In standard errors: over a shorter step, the score's change is mostly rounding.
const LEAST_STEP: f64 = 3e-8;
/// The information is found afresh when it misses the score's change by this share.
const POOR_FORECAST: f64 = 0.3;
/// Differences are taken again, in their own metric, if some axis has less than this share of the last.
const STRETCHED: f64 = 1e-3;
const MAX_MEASUREMENTS: usize = 3;

pub(super) struct QuasiNewton<'a> {
    pub integral: Integral<'a>,
    pub parameterisation: Parameterisation<'a>,
    pub held: Vec<bool>,
    pub scales: Vec<f64>,
    /// The last point that was worth climbing from, where the information belongs.
    pub anchor: Option<Evaluation>,
    pub information: DMatrix<f64>,
    pub floor: DVector<f64>,
    /// The updates since the information was last measured, if it ever was.
    updates: Option<usize>,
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
        }
    }

    /// Starts afresh, near the parameters `at`.
    pub fn begin(
        &mut self,
        sample: &Sample,
        parameterisation: Parameterisation<'a>,
        held: &[bool],
        at: &[f64],
    ) -> Result<(), Undefined> {
        self.integral.begin(sample);
        self.parameterisation = parameterisation;
        self.held.copy_from_slice(held);
        self.anchor = None;
        self.updates = None;
        self.scales = self.integral.sizes(at)?.scales;
        Ok(())
    }

    /// The slope at `at`, which becomes the anchor unless it is lower.
    pub fn visit(&mut self, at: &[f64]) -> Result<Evaluation, Undefined> {
        let at = DVector::from_column_slice(at);
        if let Some(anchor) = self.anchor.as_ref().filter(|anchor| anchor.at == at) {
            return Ok(anchor.clone());
        }
        let slope = self.integral.slope(&self.parameterisation, &at)?;
        let is_rejected = |anchor: &Evaluation| slope.loglik < anchor.loglik - REJECTED;
        if self.anchor.as_ref().is_some_and(is_rejected) {
            return Ok(slope);
        }
        self.integral.keep_modes();
        self.floor = self.least_information(at.as_slice(), |_| FLOOR)?;
        match (self.anchor.replace(slope.clone()), self.updates) {
            (Some(before), Some(updates)) => self.update(&before, &slope, updates),
            _ => {
                let guess = self.typical_information(at.as_slice())?;
                self.information = self
                    .integral
                    .conditional_information(&self.parameterisation, at.as_slice())?;
                self.information += DMatrix::from_diagonal(&guess);
                self.measure(&slope);
            }
        }
        Ok(slope)
    }

    /// For each of the effects' coordinates, `amount` of its levels over its squared reach.
    fn least_information(
        &self,
        at: &[f64],
        amount: impl Fn(usize) -> f64,
    ) -> Result<DVector<f64>, Undefined> {
        let root = self.parameterisation.root(at, |_| 0.0)?.value;
        let sets = &self.integral.model.effects.sets;
        let mut diagonal = DVector::zeros(at.len());
        for (position, reach) in self.parameterisation.reaches(&root, &self.scales) {
            let set = &sets[sets.partition_point(|set| set.positions().end <= position)];
            diagonal[position] = amount(set.levels) / (reach * reach);
        }
        Ok(diagonal)
    }

    /// About what the effects' coordinates have, where they are not on a bound.
    pub fn typical_information(&self, at: &[f64]) -> Result<DVector<f64>, Undefined> {
        self.least_information(at, |levels| levels as f64)
    }

    /// Of K.
    pub fn frame(&self) -> Option<Metric> {
        Metric::new(
            &(&self.information + DMatrix::from_diagonal(&self.floor)),
            &self.held,
        )
    }

    /// Where that cannot be done, the information stays as it is.
    fn measure(&mut self, slope: &Evaluation) {
        for _ in 0..MAX_MEASUREMENTS {
            let Some(frame) = self.frame() else { return };
            let Ok(axes) = frame.axes(
                &mut self.integral,
                &self.parameterisation,
                Difference::Forward(slope),
            ) else {
                return;
            };
            self.information = positive_information(&axes, slope.at.len());
            self.updates = Some(0);
            let floor_along =
                |direction: &DVector<f64>| direction.component_mul(direction).dot(&self.floor);
            if axes
                .iter()
                .all(|axis| axis.information.abs() + floor_along(&axis.direction) > STRETCHED)
            {
                return;
            }
        }
    }

    fn update(&mut self, before: &Evaluation, now: &Evaluation, updates: usize) {
        let Some(frame) = self.frame() else {
            self.updates = None;
            return;
        };
        let step = now.step_from(before);
        let length = frame.length(&step);
        if length < LEAST_STEP {
            return;
        }
        let mut fall = &before.score - &now.score;
        for (fall, _) in fall.iter_mut().zip(&self.held).filter(|(_, held)| **held) {
            *fall = 0.0;
        }
        let miss = frame.reach(&(&fall - &self.information * &step)) / length;
        let is_affordable = 2 * (updates + 1) >= frame.directions.ncols();
        if fall.dot(&step) <= 0.0 || (miss > POOR_FORECAST && is_affordable) {
            self.measure(now);
        } else {
            bfgs_update(&mut self.information, &step, &fall);
            self.updates = Some(updates + 1);
        }
    }
}
