//! Keeps the differences that measure the information within the parameters' bounds.
//!
//! A parameter that an end stops is left out of them. For one that is merely near an end, they are
//! taken a little further in, while the log-likelihood and the score stay those of the point itself.

use crate::mixed::curvature::Metric;
use crate::mixed::errors::CLEARANCE;
use crate::mixed::integral::Evaluation;
use crate::mixed::quasi_newton::QuasiNewton;
use breg_likelihood::{Region, Sums, Undefined};
use nalgebra::{DMatrix, DVector};

/// A parameter's information and standard error when it was last free.
#[derive(Clone, Copy)]
struct Uncertainty {
    information: f64,
    error: f64,
}

/// The bounds of one maximisation, and the parameters that it holds.
pub(super) struct Constraints {
    pub region: Region,
    /// The parameters that the optimiser holds. The information also leaves out those that a bound stops.
    pub held: Vec<bool>,
    /// One for each parameter. It is empty until the first visit.
    uncertainties: Vec<Uncertainty>,
}

impl Constraints {
    pub fn new(region: Region) -> Constraints {
        Constraints {
            region,
            held: Vec::new(),
            uncertainties: Vec::new(),
        }
    }

    pub fn begin(&mut self, held: &[bool]) {
        self.held = held.to_vec();
        self.uncertainties.clear();
    }

    /// Does as [`QuasiNewton::visit`] does, with every difference taken inside the bounds.
    pub fn visit(
        &mut self,
        quasi_newton: &mut QuasiNewton,
        at: &[f64],
    ) -> Result<Evaluation, Undefined> {
        if self.region.is_unbounded() {
            return quasi_newton.visit(at);
        }
        if !self.region.contains(at) {
            return Err(Undefined);
        }
        let is_at_a_limit = self.region.limits().any(|(r, limit)| at[r] == limit.value);
        let is_clear =
            !self.uncertainties.is_empty() && !is_at_a_limit && self.cleared(at, &self.held) == at;
        let evaluation = if is_clear {
            hold(quasi_newton, &self.held);
            quasi_newton.visit(at)?
        } else {
            self.visit_near_ends(quasi_newton, at)?
        };
        if let Some(metric) = quasi_newton.metric() {
            self.note(&quasi_newton.information, &metric, &quasi_newton.held);
        }
        Ok(evaluation)
    }

    fn visit_near_ends(
        &mut self,
        quasi_newton: &mut QuasiNewton,
        at: &[f64],
    ) -> Result<Evaluation, Undefined> {
        let evaluation = quasi_newton.evaluate(&DVector::from_column_slice(at))?;
        if self.uncertainties.is_empty() {
            self.guess_uncertainties(quasi_newton, at)?;
        }
        let mut excluded = self.held.clone();
        for (r, bounds) in self.region.each() {
            let own = self.uncertainties[r].information;
            excluded[r] |= bounds.stops(at[r], evaluation.score[r], own, own);
        }
        hold(quasi_newton, &excluded);
        quasi_newton.visit(&self.cleared(at, &excluded))?;
        Ok(evaluation)
    }

    /// `at`, with its free parameters moved far enough from their bounds for differences to be taken.
    fn cleared(&self, at: &[f64], excluded: &[bool]) -> Vec<f64> {
        self.region
            .cleared(at, excluded, |r| CLEARANCE * self.uncertainties[r].error)
    }

    /// Sets the uncertainties from the rough information, which needs no differences.
    fn guess_uncertainties(
        &mut self,
        quasi_newton: &mut QuasiNewton,
        at: &[f64],
    ) -> Result<(), Undefined> {
        let information = quasi_newton.rough_information(at)?;
        let alone = |&own: &f64| Uncertainty {
            information: own,
            error: own.sqrt().recip(),
        };
        self.uncertainties = information.diagonal().iter().map(alone).collect();
        let held = self.held.clone();
        if let Some(metric) = Metric::new(&information, &held) {
            self.note(&information, &metric, &held);
        }
        Ok(())
    }

    fn note(&mut self, information: &DMatrix<f64>, metric: &Metric, excluded: &[bool]) {
        for (r, _) in self.region.each().filter(|&(r, _)| !excluded[r]) {
            self.uncertainties[r] = Uncertainty {
                information: information[(r, r)],
                error: metric.directions.row(r).norm(),
            };
        }
    }

    /// Gives K a diagonal entry for each parameter that a bound stops, since the information leaves those out.
    pub fn complete(&self, quasi_newton: &QuasiNewton, sums: &mut Sums) {
        for (r, _) in self
            .region
            .each()
            .filter(|&(r, _)| quasi_newton.held[r] && !self.held[r])
        {
            sums.expected.row_mut(r).fill(0.0);
            sums.expected.column_mut(r).fill(0.0);
            sums.expected[(r, r)] = self.uncertainties[r].information;
        }
    }
}

/// Leaves the `excluded` parameters out of the information, which is measured again if they have changed.
fn hold(quasi_newton: &mut QuasiNewton, excluded: &[bool]) {
    if quasi_newton.held != excluded {
        quasi_newton.held.copy_from_slice(excluded);
        quasi_newton.anchor = None;
    }
}
