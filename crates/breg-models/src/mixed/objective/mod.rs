//! The marginal likelihood as the fitter climbs on it.

mod constraints;

use super::curvature::Difference;
use super::errors::{Singular, covariance};
use super::model::Mixed;
use super::parameterisation::Parameterisation;
use super::quasi_newton::QuasiNewton;
use super::refinement::Refinement;
use breg_likelihood::{
    Bounds, Cause, Conclusion, Coordinates, Covariance, Failure, Likelihood, Local, LoglikStatus,
    Objective, ParameterSpace, Region, Sample, Sums, Undefined,
};
use constraints::Constraints;
use nalgebra::{DMatrix, DVector};

/// A bound is stationary, so a climb that ends within this share of an effect's scale from one may
/// have ended on a saddle.
const NEAR_A_BOUND: f64 = 0.05;
/// The lengths, in standard errors, at which a way off a saddle is tried.
const ESCAPES: [f64; 5] = [0.5, 0.15, 0.04, 0.01, 0.003];
const LEAST_GAIN: f64 = 1e-8;
const MAX_ESCAPES: usize = 4;
/// How far a correlation on its bound is first moved by a profile.
const CORRELATION_REACH: f64 = 0.5;

pub(super) struct MarginalObjective<'a> {
    pub quasi_newton: QuasiNewton<'a>,
    constraints: Constraints,
    refinement: Refinement,
    escapes: usize,
}

impl<'a> MarginalObjective<'a> {
    pub fn new(model: Mixed<'a>) -> Self {
        let typical = model.typical;
        MarginalObjective {
            constraints: Constraints::new(Region::new(typical.parameters(), |r| typical.bounds(r))),
            quasi_newton: QuasiNewton::new(model),
            refinement: Refinement::default(),
            escapes: 0,
        }
    }

    /// A higher point, along an axis in which the anchor is a minimum.
    fn escape(&mut self) -> Option<Vec<f64>> {
        let quasi_newton = &mut self.quasi_newton;
        let anchor = quasi_newton.anchor.clone()?;
        let root = quasi_newton
            .parameterisation
            .root(anchor.at.as_slice(), |_| 0.0)
            .ok()?
            .value;
        if self.escapes == MAX_ESCAPES
            || quasi_newton
                .parameterisation
                .distance_to_bound(&root, &quasi_newton.scales)
                > NEAR_A_BOUND
        {
            return None;
        }
        let axes = quasi_newton.frame()?.axes(
            &mut quasi_newton.integral,
            &quasi_newton.parameterisation,
            Difference::Forward(&anchor),
        );
        let least = axes
            .ok()?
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
            let slope = quasi_newton
                .integral
                .slope(&quasi_newton.parameterisation, at);
            slope.is_ok_and(|slope| slope.loglik > anchor.loglik + LEAST_GAIN)
        })?;
        self.escapes += 1;
        Some(higher.as_slice().to_vec())
    }

    /// Rests at reported parameters, with enough nodes. Returns those of them that are on a bound.
    pub fn rest_at(&mut self, sample: &Sample, at: &[f64]) -> Result<Vec<bool>, Undefined> {
        let effects = self.quasi_newton.integral.model.effects;
        let mut resting: Vec<bool> = (0..at.len()).map(|r| effects.is_resting(r, at)).collect();
        if !self.constraints.region.contains(at) {
            return Err(Undefined);
        }
        for r in self.constraints.region.on_ends(at) {
            resting[r] = true;
        }
        let at = with_values(at);
        self.quasi_newton.begin(
            sample,
            Parameterisation::reported(effects, &at),
            &resting,
            &at,
        )?;
        self.constraints.begin(&resting);
        self.constraints.visit(&mut self.quasi_newton, &at)?;
        self.refinement.refine(&mut self.quasi_newton);
        Ok(resting)
    }
}

/// A correlation that does not exist may as well be 0.
pub(super) fn with_values(at: &[f64]) -> Vec<f64> {
    at.iter()
        .map(|&value| if value.is_nan() { 0.0 } else { value })
        .collect()
}

impl Objective for MarginalObjective<'_> {
    /// The sample is the one that was entered.
    fn evaluate(&mut self, _sample: &Sample, at: &[f64], sums: &mut Sums) -> Result<(), Undefined> {
        let slope = self.constraints.visit(&mut self.quasi_newton, at)?;
        sums.clear();
        sums.loglik = slope.loglik;
        sums.score[..at.len()].copy_from_slice(slope.score.as_slice());
        let mut expected = sums.expected.view_mut((0, 0), (at.len(), at.len()));
        expected.copy_from(&self.quasi_newton.information);
        for (r, floor) in self.quasi_newton.floor.iter().enumerate() {
            sums.expected[(r, r)] += floor;
            sums.excess[(r, r)] = -floor;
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
        self.constraints.begin(held);
        let start = with_values(start);
        let effects = self.quasi_newton.integral.model.effects;
        self.quasi_newton.begin(
            sample,
            Parameterisation::reported(effects, &start),
            held,
            &start,
        )?;
        self.quasi_newton.parameterisation =
            Parameterisation::holding(effects, held, &start, &self.quasi_newton.scales);
        self.refinement = Refinement::default();
        self.escapes = 0;
        Ok(self
            .quasi_newton
            .parameterisation
            .coordinates(&start, &self.quasi_newton.scales))
    }

    fn resume(&mut self) -> Option<Vec<f64>> {
        if let Some(higher) = self.escape() {
            return Some(higher);
        }
        let is_refined = self.refinement.refine(&mut self.quasi_newton);
        let anchor = self.quasi_newton.anchor.as_ref().filter(|_| is_refined)?;
        Some(anchor.at.as_slice().to_vec())
    }

    fn leave(&self, at: &[f64]) -> Vec<f64> {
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

    fn linearise(&self, at: &[f64]) -> Result<(Vec<f64>, DMatrix<f64>), Undefined> {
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

    fn gradient(&mut self, at: &[f64]) -> Result<(f64, DVector<f64>), Undefined> {
        if !self.constraints.region.contains(at) {
            return Err(Undefined);
        }
        let quasi_newton = &mut self.quasi_newton;
        let evaluation = quasi_newton.integral.slope(
            &quasi_newton.parameterisation,
            &DVector::from_column_slice(at),
        )?;
        Ok((evaluation.loglik, evaluation.score))
    }

    fn local(&mut self, sample: &Sample, at: &[f64]) -> Result<Local, Cause> {
        let resting = self.rest_at(sample, at)?;
        let centre = self
            .constraints
            .visit(&mut self.quasi_newton, &with_values(at))?;
        let covariance = covariance(
            &mut self.quasi_newton,
            centre.at.as_slice(),
            &resting,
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
        let effects = integral.model.effects;
        let Some(effect) = (0..effects.count()).find(|&j| effects.deviation(j) == position) else {
            return Some(CORRELATION_REACH);
        };
        integral.begin(sample);
        Some(0.5 * integral.sizes(at).ok()?.scales[effect])
    }

    fn conclude(&mut self, at: &[f64], loglik: f64) -> Result<Conclusion, Failure> {
        let estimate = self.leave(at);
        let quasi_newton = &mut self.quasi_newton;
        let mut held = self.constraints.held.clone();
        // The errors of a restricted fit are never read.
        let covariance = if held.contains(&true) {
            Ok(Covariance::from_root(
                DMatrix::zeros(at.len(), at.len()),
                1.0,
            ))
        } else {
            let mut at = at.to_vec();
            for position in quasi_newton
                .parameterisation
                .snap(&mut at, &quasi_newton.scales)
            {
                held[position] = true;
            }
            for position in self.constraints.region.on_ends(&at) {
                held[position] = true;
            }
            covariance(quasi_newton, &at, &held, &self.constraints.region)
        };
        match covariance {
            Ok(covariance) => Ok(Conclusion {
                estimate,
                covariance,
                integration: self.refinement.integration(quasi_newton),
            }),
            Err(Singular { cause, parameters }) => Err(Failure {
                parameters,
                loglik,
                status: if cause == Cause::Unidentified {
                    LoglikStatus::Supremum
                } else {
                    LoglikStatus::LowerBound
                },
                ..Failure::new(cause, &estimate)
            }),
        }
    }
}
