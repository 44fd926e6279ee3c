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

/// What was known of a parameter when it was last free.
#[derive(Clone, Copy)]
struct Spread {
    information: f64,
    error: f64,
}

pub(super) struct Constraints {
    pub region: Region,
    /// By the climb. The ascent also holds what is stopped.
    pub held: Vec<bool>,
    /// By position. It is empty until the first visit.
    spreads: Vec<Spread>,
}

impl Constraints {
    pub fn new(region: Region) -> Constraints {
        Constraints {
            region,
            held: Vec::new(),
            spreads: Vec::new(),
        }
    }

    pub fn begin(&mut self, held: &[bool]) {
        self.held = held.to_vec();
        self.spreads.clear();
    }

    /// As [`QuasiNewton::visit`].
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
            !self.spreads.is_empty() && !is_at_a_limit && self.cleared(at, &self.held) == at;
        let slope = if is_clear {
            hold(quasi_newton, &self.held);
            quasi_newton.visit(at)?
        } else {
            self.visit_near_ends(quasi_newton, at)?
        };
        if let Some(frame) = quasi_newton.frame() {
            self.note(&quasi_newton.information, &frame, &quasi_newton.held);
        }
        Ok(slope)
    }

    fn visit_near_ends(
        &mut self,
        quasi_newton: &mut QuasiNewton,
        at: &[f64],
    ) -> Result<Evaluation, Undefined> {
        let slope = quasi_newton.integral.slope(
            &quasi_newton.parameterisation,
            &DVector::from_column_slice(at),
        )?;
        if self.spreads.is_empty() {
            self.guess_spreads(quasi_newton, at)?;
        }
        let mut still = self.held.clone();
        for (r, bounds) in self.region.each() {
            let own = self.spreads[r].information;
            still[r] |= bounds.stops(at[r], slope.score[r], own, own);
        }
        hold(quasi_newton, &still);
        quasi_newton.visit(&self.cleared(at, &still))?;
        Ok(slope)
    }

    fn cleared(&self, at: &[f64], still: &[bool]) -> Vec<f64> {
        self.region
            .cleared(at, still, |r| CLEARANCE * self.spreads[r].error)
    }

    /// From the information that needs no differences.
    fn guess_spreads(
        &mut self,
        quasi_newton: &mut QuasiNewton,
        at: &[f64],
    ) -> Result<(), Undefined> {
        let mut information = quasi_newton
            .integral
            .conditional_information(&quasi_newton.parameterisation, at)?;
        information += DMatrix::from_diagonal(&quasi_newton.typical_information(at)?);
        let alone = |&own: &f64| Spread {
            information: own,
            error: own.sqrt().recip(),
        };
        self.spreads = information.diagonal().iter().map(alone).collect();
        let held = self.held.clone();
        if let Some(frame) = Metric::new(&information, &held) {
            self.note(&information, &frame, &held);
        }
        Ok(())
    }

    fn note(&mut self, information: &DMatrix<f64>, frame: &Metric, still: &[bool]) {
        for (r, _) in self.region.each().filter(|&(r, _)| !still[r]) {
            self.spreads[r] = Spread {
                information: information[(r, r)],
                error: frame.directions.row(r).norm(),
            };
        }
    }

    /// Gives K an entry for each parameter that is stopped, of which the ascent knows nothing.
    pub fn complete(&self, quasi_newton: &QuasiNewton, sums: &mut Sums) {
        for (r, _) in self
            .region
            .each()
            .filter(|&(r, _)| quasi_newton.held[r] && !self.held[r])
        {
            sums.expected.row_mut(r).fill(0.0);
            sums.expected.column_mut(r).fill(0.0);
            sums.expected[(r, r)] = self.spreads[r].information;
        }
    }
}

/// The information is measured afresh when other parameters are free.
fn hold(quasi_newton: &mut QuasiNewton, still: &[bool]) {
    if quasi_newton.held != still {
        quasi_newton.held.copy_from_slice(still);
        quasi_newton.anchor = None;
    }
}
