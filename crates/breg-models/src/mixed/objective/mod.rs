//! The marginal likelihood as an objective for the optimisers.

mod constraints;

use super::curvature::Difference;
use super::divergence::{diverging_parameters, unidentified_parameters};
use super::errors::{Singular, covariance};
use super::model::{Mixed, with_values};
use super::quasi_newton::QuasiNewton;
use super::refinement::Refinement;
use crate::latent::Parameterisation;
use breg_likelihood::{
    Bounds, Cause, Conclusion, Coordinates, Covariance, Failure, Likelihood, Local, LoglikStatus,
    Objective, ParameterSpace, Region, Sample, Sums, Undefined,
};
use constraints::Constraints;
use nalgebra::DMatrix;

/// The gradient vanishes on a bound of a latent term. So a maximisation that ends within this share of an
/// effect's scale from one may have ended on a saddle point.
const NEAR_A_BOUND: f64 = 0.05;
/// The lengths, in standard errors, at which a step off a saddle point is tried.
const ESCAPES: [f64; 5] = [0.5, 0.15, 0.04, 0.01, 0.003];
/// The log-likelihood that such a step must gain.
const LEAST_GAIN: f64 = 1e-8;
const MAX_ESCAPES: usize = 4;
/// How far a profile first moves a correlation that is on its bound.
const CORRELATION_REACH: f64 = 0.5;
/// A refit that took fewer evaluations than this has not had time to diverge, and is not tested for it.
const FEW_EVALUATIONS: usize = 20;
/// Within this many standard errors of its supremum, a diverging log-likelihood has levelled off.
const PLATEAU_DISTANCE: f64 = 1e-3;

/// What the model has established about a failed maximisation.
struct Diagnosis {
    cause: Cause,
    /// The parameters at fault. If it is empty, the optimiser's own list stands.
    parameters: Vec<usize>,
    status: LoglikStatus,
}

/// One thread's workspace for maximisations of a marginal likelihood.
pub(super) struct MarginalObjective<'a> {
    pub quasi_newton: QuasiNewton<'a>,
    constraints: Constraints,
    refinement: Refinement,
    /// The number of steps off saddle points in this maximisation.
    escapes: usize,
    diagnosis: Option<Diagnosis>,
}

impl<'a> MarginalObjective<'a> {
    pub fn new(model: Mixed<'a>) -> Self {
        MarginalObjective {
            constraints: Constraints::new(Region::new(model.parameters(), |r| model.bounds(r))),
            quasi_newton: QuasiNewton::new(model),
            refinement: Refinement::default(),
            escapes: 0,
            diagnosis: None,
        }
    }

    /// A higher point along an axis of negative information, if the anchor is a saddle point near a bound.
    fn escape(&mut self) -> Option<Vec<f64>> {
        let quasi_newton = &mut self.quasi_newton;
        let anchor = quasi_newton.anchor.clone()?;
        let root = quasi_newton
            .parameterisation
            .root(anchor.at.as_slice(), |_| 0.0)
            .ok()?
            .value;
        let distance = quasi_newton
            .parameterisation
            .distance_to_bound(&root, &quasi_newton.scales);
        if self.escapes == MAX_ESCAPES || distance > NEAR_A_BOUND {
            return None;
        }
        let axes = quasi_newton
            .axes(&quasi_newton.metric()?, Difference::Forward(&anchor))
            .ok()?;
        let least = axes
            .into_iter()
            .min_by(|a, b| a.information.total_cmp(&b.information))?;
        if least.information >= 0.0 {
            return None;
        }
        let mut points = ESCAPES
            .into_iter()
            .map(|length| &anchor.at + &least.direction * length)
            .filter(|at| self.constraints.region.contains(at.as_slice()));
        let higher = points.find(|at| {
            quasi_newton
                .evaluate(at)
                .is_ok_and(|there| there.loglik > anchor.loglik + LEAST_GAIN)
        })?;
        self.escapes += 1;
        Some(higher.as_slice().to_vec())
    }

    /// Makes the reported parameters `at` the anchor, with a rule that is accurate there. Returns for each
    /// parameter whether it is on a bound.
    pub fn settle_at(&mut self, sample: &Sample, at: &[f64]) -> Result<Vec<bool>, Undefined> {
        let effects = self.quasi_newton.integral.model.effects;
        let mut on_bounds: Vec<bool> = (0..at.len()).map(|r| effects.is_resting(r, at)).collect();
        if !self.constraints.region.contains(at) {
            return Err(Undefined);
        }
        for r in self.constraints.region.on_ends(at) {
            on_bounds[r] = true;
        }
        let at = with_values(at);
        self.quasi_newton.begin(sample, &on_bounds, &at)?;
        self.refinement = Refinement::at_point(&mut self.quasi_newton, &at);
        self.constraints.begin(&on_bounds);
        self.constraints.visit(&mut self.quasi_newton, &at)?;
        while self.refinement.refine(&mut self.quasi_newton, false) {}
        Ok(on_bounds)
    }

    /// Refines the rule at the anchor. If that changes it, returns the point from which to go on.
    fn refine(&mut self, is_refit: bool) -> Option<Vec<f64>> {
        let is_refined = self.refinement.refine(&mut self.quasi_newton, is_refit);
        let anchor = self.quasi_newton.anchor.as_ref().filter(|_| is_refined)?;
        Some(anchor.at.as_slice().to_vec())
    }

    /// Whether the log-likelihood at the anchor has almost nothing left to gain.
    fn has_plateaued(&self) -> bool {
        let state = self
            .quasi_newton
            .metric()
            .zip(self.quasi_newton.anchor.as_ref());
        state.is_some_and(|(metric, anchor)| metric.step_length(&anchor.score) < PLATEAU_DISTANCE)
    }

    /// Why the anchor is no maximum, if the model can tell. `outcome` is the optimiser's own view.
    fn diagnose(&mut self, outcome: Result<(), Cause>, is_refit: bool) -> Option<Diagnosis> {
        let quasi_newton = &mut self.quasi_newton;
        let anchor = quasi_newton.anchor.clone()?;
        if quasi_newton.integral.is_exhausted() {
            return Some(Diagnosis {
                cause: Cause::Runaway,
                parameters: Vec::new(),
                status: LoglikStatus::Unresolved,
            });
        }
        if is_refit && quasi_newton.integral.evaluations < FEW_EVALUATIONS + 2 * anchor.at.len() {
            return None;
        }
        let mut cause = Cause::Runaway;
        let mut parameters = diverging_parameters(quasi_newton, &self.constraints.region);
        if parameters.is_empty() && !is_refit && !self.constraints.held.contains(&true) {
            cause = Cause::Unidentified;
            parameters = unidentified_parameters(&mut quasi_newton.integral, anchor.at.as_slice());
        }
        (!parameters.is_empty()).then(|| Diagnosis {
            cause,
            parameters,
            status: match outcome.is_ok() || self.has_plateaued() {
                true => LoglikStatus::Supremum,
                false => LoglikStatus::LowerBound,
            },
        })
    }

    /// The covariance at the coordinates of a maximum, with those that are on a bound held there.
    fn covariance_at(&mut self, at: &[f64]) -> Result<Covariance, Singular> {
        let quasi_newton = &mut self.quasi_newton;
        let mut at = at.to_vec();
        let mut held = self.constraints.held.clone();
        let snapped = quasi_newton
            .parameterisation
            .snap(&mut at, &quasi_newton.scales);
        for position in snapped
            .into_iter()
            .chain(self.constraints.region.on_ends(&at))
        {
            held[position] = true;
        }
        covariance(quasi_newton, &at, &held, &self.constraints.region)
    }
}

impl Objective for MarginalObjective<'_> {
    /// The sample is the one that was entered.
    fn evaluate(&mut self, _sample: &Sample, at: &[f64], sums: &mut Sums) -> Result<(), Undefined> {
        let evaluation = self.constraints.visit(&mut self.quasi_newton, at)?;
        sums.clear();
        sums.loglik = evaluation.loglik;
        sums.score[..at.len()].copy_from_slice(evaluation.score.as_slice());
        let mut expected = sums.expected.view_mut((0, 0), (at.len(), at.len()));
        expected.copy_from(&self.quasi_newton.information);
        for (r, floor) in self.quasi_newton.floor.iter().enumerate() {
            sums.expected[(r, r)] += floor;
            sums.excess[(r, r)] = -floor;
        }
        // The likelihood does not depend on a parameter that is integrated out, and K must still have an inverse.
        for position in self.quasi_newton.integral.model.effects.integrated() {
            sums.expected[(position, position)] = 1.0;
        }
        self.constraints.complete(&self.quasi_newton, sums);
        Ok(())
    }

    fn bounds(&self, position: usize) -> Option<Bounds> {
        self.constraints.region.bounds(position)
    }

    fn coordinates(&mut self) -> Option<&mut dyn Coordinates> {
        Some(self)
    }
}

impl Coordinates for MarginalObjective<'_> {
    fn enter(
        &mut self,
        sample: &Sample,
        start: &[f64],
        held: &[bool],
    ) -> Result<Vec<f64>, Undefined> {
        if !self.constraints.region.contains(start) {
            return Err(Undefined);
        }
        let mut held = held.to_vec();
        for position in self.quasi_newton.integral.model.effects.integrated() {
            held[position] = true;
        }
        let held = &held;
        self.constraints.begin(held);
        self.escapes = 0;
        self.diagnosis = None;
        let start = with_values(start);
        let quasi_newton = &mut self.quasi_newton;
        quasi_newton.begin(sample, held, &start)?;
        let effects = quasi_newton.integral.model.effects;
        quasi_newton.parameterisation =
            Parameterisation::holding(effects, held, &start, &quasi_newton.scales);
        let coordinates = quasi_newton
            .parameterisation
            .coordinates(&start, &quasi_newton.scales);
        let start_values = quasi_newton.integral.model.start_values;
        if !start_values.is_empty() {
            let root = quasi_newton
                .parameterisation
                .root(&coordinates, |_| 0.0)?
                .value;
            quasi_newton.integral.start_from(&root, start_values);
        }
        self.refinement = Refinement::begin(quasi_newton, &coordinates);
        Ok(coordinates)
    }

    fn resume(
        &mut self,
        outcome: Result<(), Cause>,
        is_refit: bool,
    ) -> Result<Option<Vec<f64>>, Cause> {
        let next = match outcome {
            Err(Cause::Interrupted) => return Err(Cause::Interrupted),
            Ok(()) if !self.quasi_newton.integral.is_exhausted() => {
                self.escape().or_else(|| self.refine(is_refit))
            }
            // The supremum of a diverging fit is compared with maxima, so it needs as accurate a rule.
            _ => (self.refinement.rescue(
                &mut self.quasi_newton,
                outcome.err().unwrap_or(Cause::Stalled),
            ))
            .or_else(|| (!is_refit && self.has_plateaued()).then(|| self.refine(is_refit))?),
        };
        if next.is_some() {
            return Ok(next);
        }
        self.diagnosis = self.diagnose(outcome, is_refit);
        match &self.diagnosis {
            Some(diagnosis) => Err(diagnosis.cause),
            None => outcome.map(|()| None),
        }
    }

    fn explain(&mut self, failure: &mut Failure) {
        let Some(diagnosis) = self.diagnosis.take() else {
            return;
        };
        failure.status = diagnosis.status;
        // A parameter that tends to an open end of its bounds already explains the failure.
        if !diagnosis.parameters.is_empty() && failure.beyond.is_none() {
            failure.parameters = diagnosis.parameters;
        }
    }

    fn leave(&mut self, at: &[f64]) -> Vec<f64> {
        let QuasiNewton {
            parameterisation,
            scales,
            ..
        } = &self.quasi_newton;
        let mut at = at.to_vec();
        parameterisation.snap(&mut at, scales);
        match parameterisation.parameters(&at, |_| 0.0) {
            Ok(parameters) => parameters.iter().map(|parameter| parameter.value).collect(),
            Err(Undefined) => at,
        }
    }

    fn linearise(&mut self, at: &[f64]) -> Result<(Vec<f64>, DMatrix<f64>), Undefined> {
        let mut values = at.to_vec();
        let mut jacobian = DMatrix::identity(at.len(), at.len());
        let parameterisation = &self.quasi_newton.parameterisation;
        for column in self.quasi_newton.integral.model.effects.positions() {
            let parameters = parameterisation.parameters(at, |r| f64::from(r == column))?;
            for (row, parameter) in parameters.iter().enumerate() {
                values[row] = parameter.value;
                jacobian[(row, column)] = parameter.slope;
            }
        }
        Ok((values, jacobian))
    }

    fn local(&mut self, sample: &Sample, at: &[f64]) -> Result<Local, Cause> {
        let on_bounds = self.settle_at(sample, at)?;
        let centre = self
            .constraints
            .visit(&mut self.quasi_newton, &with_values(at))?;
        let covariance = covariance(
            &mut self.quasi_newton,
            centre.at.as_slice(),
            &on_bounds,
            &self.constraints.region,
        )
        .map_err(|singular| singular.cause)?;
        let score: Vec<(usize, f64)> = centre.score.iter().copied().enumerate().collect();
        Ok(Local {
            loglik: centre.loglik,
            squared_distance: covariance.variance_of(&score),
            covariance,
        })
    }

    fn reach(&mut self, sample: &Sample, at: &[f64], position: usize) -> Option<f64> {
        let integral = &mut self.quasi_newton.integral;
        let Some(column) = integral
            .model
            .effects
            .scale_parameters()
            .position(|own| own == Some(position))
        else {
            return Some(CORRELATION_REACH);
        };
        integral.begin(sample);
        Some(0.5 * integral.sizes(at).ok()?.scales[column])
    }

    fn conclude(
        &mut self,
        at: &[f64],
        loglik: f64,
        with_errors: bool,
    ) -> Result<Conclusion, Failure> {
        let estimate = self.leave(at);
        let covariance = match with_errors {
            true => self.covariance_at(at),
            false => Ok(Covariance::from_root(
                DMatrix::zeros(at.len(), at.len()),
                1.0,
            )),
        };
        let covariance = covariance.map_err(|Singular { cause, parameters }| Failure {
            parameters,
            loglik,
            status: match cause {
                Cause::Unidentified => LoglikStatus::Supremum,
                _ => LoglikStatus::LowerBound,
            },
            ..Failure::new(cause, &estimate)
        })?;
        let integration = self.refinement.integration(&self.quasi_newton);
        let QuasiNewton {
            integral,
            parameterisation,
            ..
        } = &mut self.quasi_newton;
        integral.restore_modes();
        let modes = match parameterisation.root(at, |_| 0.0) {
            Ok(root) if with_errors => integral.values(&root.value),
            _ => Vec::new(),
        };
        Ok(Conclusion {
            estimate,
            covariance,
            integration,
            modes,
        })
    }
}
