//! The marginal likelihood as the fitter climbs on it.

mod fence;

use super::ascent::Ascent;
use super::chart::Chart;
use super::curvature::Difference;
use super::errors::{Singular, covariance};
use super::model::Mixed;
use super::settling::Settling;
use breg_likelihood::{
    Bounds, Cause, Conclusion, Coordinates, Covariance, Failure, Height, Likelihood, Local,
    ParameterSpace, Region, Sample, Sums, Surface, Undefined,
};
use fence::Fence;
use nalgebra::DMatrix;

/// A bound is stationary, so a climb that ends within this share of an effect's scale from one may
/// have ended on a saddle.
const NEAR_A_BOUND: f64 = 0.05;
/// The lengths, in standard errors, at which a way off a saddle is tried.
const ESCAPES: [f64; 5] = [0.5, 0.15, 0.04, 0.01, 0.003];
const LEAST_GAIN: f64 = 1e-8;
const MAX_ESCAPES: usize = 4;
/// How far a correlation on its bound is first moved by a profile.
const CORRELATION_REACH: f64 = 0.5;

pub(super) struct Marginal<'a> {
    pub ascent: Ascent<'a>,
    fence: Fence,
    settling: Settling,
    escapes: usize,
}

impl<'a> Marginal<'a> {
    pub fn new(model: Mixed<'a>) -> Self {
        let typical = model.typical;
        Marginal {
            fence: Fence::new(Region::new(typical.parameters(), |r| typical.bounds(r))),
            ascent: Ascent::new(model),
            settling: Settling::default(),
            escapes: 0,
        }
    }

    /// A higher point, along an axis in which the anchor is a minimum.
    fn escape(&mut self) -> Option<Vec<f64>> {
        let ascent = &mut self.ascent;
        let anchor = ascent.anchor.clone()?;
        let root = ascent.chart.root(anchor.at.as_slice(), |_| 0.0).ok()?.value;
        if self.escapes == MAX_ESCAPES
            || ascent.chart.distance_to_bound(&root, &ascent.scales) > NEAR_A_BOUND
        {
            return None;
        }
        let axes = ascent.frame()?.axes(
            &mut ascent.integral,
            &ascent.chart,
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
            .filter(|at| self.fence.region.contains(at.as_slice()));
        let higher = points.find(|at| {
            let slope = ascent.integral.slope(&ascent.chart, at);
            slope.is_ok_and(|slope| slope.loglik > anchor.loglik + LEAST_GAIN)
        })?;
        self.escapes += 1;
        Some(higher.as_slice().to_vec())
    }

    /// Rests at reported parameters, with enough nodes. Returns those of them that are on a bound.
    pub fn rest_at(&mut self, sample: &Sample, at: &[f64]) -> Result<Vec<bool>, Undefined> {
        let effects = self.ascent.integral.model.effects;
        let mut resting: Vec<bool> = (0..at.len()).map(|r| effects.is_resting(r, at)).collect();
        if !self.fence.region.contains(at) {
            return Err(Undefined);
        }
        for r in self.fence.region.on_ends(at) {
            resting[r] = true;
        }
        let at = with_values(at);
        self.ascent
            .begin(sample, Chart::reported(effects, &at), &resting, &at)?;
        self.fence.begin(&resting);
        self.fence.visit(&mut self.ascent, &at)?;
        self.settling.refine(&mut self.ascent);
        Ok(resting)
    }
}

/// A correlation that does not exist may as well be 0.
pub(super) fn with_values(at: &[f64]) -> Vec<f64> {
    at.iter()
        .map(|&value| if value.is_nan() { 0.0 } else { value })
        .collect()
}

impl Surface for Marginal<'_> {
    /// The sample is the one that was entered.
    fn evaluate(&mut self, _sample: &Sample, at: &[f64], sums: &mut Sums) -> Result<(), Undefined> {
        let slope = self.fence.visit(&mut self.ascent, at)?;
        sums.clear();
        sums.loglik = slope.loglik;
        sums.score[..at.len()].copy_from_slice(slope.score.as_slice());
        let mut expected = sums.expected.view_mut((0, 0), (at.len(), at.len()));
        expected.copy_from(&self.ascent.information);
        for (r, floor) in self.ascent.floor.iter().enumerate() {
            sums.expected[(r, r)] += floor;
            sums.excess[(r, r)] = -floor;
        }
        self.fence.complete(&self.ascent, sums);
        Ok(())
    }

    fn bounds(&self, position: usize) -> Option<Bounds> {
        self.fence.region.bounds(position)
    }

    fn coordinates(&mut self) -> Option<&mut dyn Coordinates> {
        Some(self)
    }
}

impl Coordinates for Marginal<'_> {
    fn enter(
        &mut self,
        sample: &Sample,
        start: &[f64],
        held: &[bool],
    ) -> Result<Vec<f64>, Undefined> {
        if !self.fence.region.contains(start) {
            return Err(Undefined);
        }
        self.fence.begin(held);
        let start = with_values(start);
        let effects = self.ascent.integral.model.effects;
        self.ascent
            .begin(sample, Chart::reported(effects, &start), held, &start)?;
        self.ascent.chart = Chart::holding(effects, held, &start, &self.ascent.scales);
        self.settling = Settling::default();
        self.escapes = 0;
        Ok(self.ascent.chart.coordinates(&start, &self.ascent.scales))
    }

    fn resume(&mut self) -> Option<Vec<f64>> {
        if let Some(higher) = self.escape() {
            return Some(higher);
        }
        let is_refined = self.settling.refine(&mut self.ascent);
        let anchor = self.ascent.anchor.as_ref().filter(|_| is_refined)?;
        Some(anchor.at.as_slice().to_vec())
    }

    fn leave(&self, at: &[f64]) -> Vec<f64> {
        let Ascent { chart, scales, .. } = &self.ascent;
        let mut at = at.to_vec();
        chart.snap(&mut at, scales);
        match chart.parameters(&at, |_| 0.0) {
            Ok(parameters) => parameters.iter().map(|parameter| parameter.value).collect(),
            Err(Undefined) => at,
        }
    }

    fn local(&mut self, sample: &Sample, at: &[f64]) -> Result<Local, Cause> {
        let resting = self.rest_at(sample, at)?;
        let centre = self.fence.visit(&mut self.ascent, &with_values(at))?;
        let covariance = covariance(
            &mut self.ascent,
            centre.at.as_slice(),
            &resting,
            &self.fence.region,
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
        let integral = &mut self.ascent.integral;
        let effects = integral.model.effects;
        let Some(effect) = (0..effects.count()).find(|&j| effects.deviation(j) == position) else {
            return Some(CORRELATION_REACH);
        };
        integral.begin(sample);
        Some(0.5 * integral.sizes(at).ok()?.scales[effect])
    }

    fn conclude(&mut self, at: &[f64], loglik: f64) -> Result<Conclusion, Failure> {
        let estimate = self.leave(at);
        let ascent = &mut self.ascent;
        let mut held = self.fence.held.clone();
        // The errors of a restricted fit are never read.
        let covariance = if held.contains(&true) {
            Ok(Covariance::from_root(
                DMatrix::zeros(at.len(), at.len()),
                1.0,
            ))
        } else {
            let mut at = at.to_vec();
            for position in ascent.chart.snap(&mut at, &ascent.scales) {
                held[position] = true;
            }
            for position in self.fence.region.on_ends(&at) {
                held[position] = true;
            }
            covariance(ascent, &at, &held, &self.fence.region)
        };
        match covariance {
            Ok(covariance) => Ok(Conclusion {
                estimate,
                covariance,
                integration: self.settling.integration(ascent),
            }),
            Err(Singular { cause, parameters }) => Err(Failure {
                parameters,
                loglik,
                height: if cause == Cause::Unidentified {
                    Height::Supremum
                } else {
                    Height::LowerBound
                },
                ..Failure::new(cause, &estimate)
            }),
        }
    }
}
