//! The restricted likelihood of any model: its marginal likelihood with one more latent term, which has the
//! coefficients of the mean under a flat prior.

use super::arrangement::Arrangement;
use super::integral::Integral;
use super::joint::Setting;
use super::model::{Mixed, with_values};
use crate::Regression;
use crate::latent::{FlatCoefficients, LatentTerm, LatentTerms, Parameterisation};
use breg_families::{Domain, Link};
use breg_likelihood::{
    Bounds, Cause, Covariance, Information, JointMode, Likelihood, Objective, ParameterSpace,
    RestrictedLikelihood, Sample, Sampler, Undefined,
};
use nalgebra::DMatrix;

/// What a model needs for its restricted likelihood.
#[derive(Clone, Copy)]
pub struct Restriction<'a> {
    /// The regression that reads the coefficients as its last effects. Its rows are in the arrangement's order.
    pub varying: Regression<'a>,
    pub coefficients: &'a FlatCoefficients,
    /// The arrangement of the model's own latent terms and the coefficients together.
    pub arrangement: &'a Arrangement,
}

/// A restricted likelihood, for one choice of the coefficients that are known.
pub(crate) struct Restricted<'a> {
    typical: Regression<'a>,
    restriction: Restriction<'a>,
    terms: LatentTerms,
    /// The number of the model's own latent values, which come before the coefficients.
    own_values: usize,
    /// For each parameter, whether it is left out of the coefficients' covariance.
    held: Vec<bool>,
    start_values: Vec<f64>,
}

impl<'a> Restricted<'a> {
    /// `terms` are the model's own, and `modes` their values in a fit, if it has them.
    pub fn new(
        typical: Regression<'a>,
        restriction: Restriction<'a>,
        mut terms: LatentTerms,
        known: &[bool],
        modes: &[f64],
    ) -> Self {
        let own_values = terms.values();
        terms.push(restriction.coefficients.with_known(known));
        let mut held = vec![true; known.len()];
        for position in terms.integrated() {
            held[position] = known[position];
        }
        let mut start_values = modes.to_vec();
        if !modes.is_empty() {
            start_values.resize(terms.values(), 0.0);
        }
        Restricted {
            typical,
            restriction,
            terms,
            own_values,
            held,
            start_values,
        }
    }

    fn mixed(&self) -> Mixed<'_> {
        Mixed {
            typical: self.typical,
            varying: self.restriction.varying,
            effects: &self.terms,
            arrangement: self.restriction.arrangement,
            nodes: Some(1),
            start_values: &self.start_values,
        }
    }

    /// The parameters `at`, with each coefficient moved by its latent value.
    fn moved(&self, at: &[f64], values: &[f64]) -> Vec<f64> {
        let mut estimate = at.to_vec();
        for position in (0..at.len()).filter(|&r| !self.held[r]) {
            estimate[position] += values[self.own_values + position];
        }
        estimate
    }

    /// The covariance of the coefficients at their mode `estimate`, where the `integral` must be factored. It is
    /// their block of H⁻¹, or with no other latent term the inverse of their expected information.
    fn covariance(
        &self,
        integral: &Integral,
        sample: &Sample,
        estimate: &[f64],
    ) -> Result<Covariance, Undefined> {
        if self.own_values == 0 {
            let information =
                Information::holding(&mut *self.typical.objective(), sample, estimate, &self.held)?;
            return (information.factor.aliased == 0)
                .then(|| information.covariance())
                .ok_or(Undefined);
        }
        let mut matrix = DMatrix::zeros(estimate.len(), estimate.len());
        for joint in &integral.joints {
            let position_of = |i: usize| {
                let position = joint.part.unknowns[i].value.checked_sub(self.own_values)?;
                (!*self.held.get(position)?).then_some((i, position))
            };
            let coefficients: Vec<(usize, usize)> =
                (0..joint.z.len()).filter_map(position_of).collect();
            for (k, &(i, r)) in coefficients.iter().enumerate() {
                let mut column = vec![0.0; joint.z.len()];
                column[i] = 1.0;
                joint.factor.solve(&joint.part.pattern, &mut column);
                for &(j, s) in &coefficients[k..] {
                    matrix[(r, s)] = column[j];
                    matrix[(s, r)] = column[j];
                }
            }
        }
        Ok(Covariance { matrix, root: None })
    }
}

impl RestrictedLikelihood for Restricted<'_> {
    fn coefficients(&self) -> &[usize] {
        self.restriction.coefficients.integrated()
    }

    /// Besides those of the latent terms, a spread is a parameter that is itself one of the family's.
    fn spread_range(&self, position: usize, at: &[f64]) -> Option<(f64, f64)> {
        let Regression {
            family,
            links,
            layout,
            ..
        } = self.typical;
        let is_parameter = |&a: &usize| {
            let [partial] = layout.gradient_of(a) else {
                return false;
            };
            let row =
                (0..layout.rows).find(|&row| layout.slots[partial.slots[0]].at(row) == position);
            links[a] == Link::Identity
                && family.domains()[a] != Domain::Real
                && row.is_some_and(|row| self.typical.points(at)[row].value(a) == at[position])
        };
        let of_family = || {
            (1..links.len())
                .find(is_parameter)
                .map(|a| family.domains()[a].bounds())
        };
        self.terms.range(position).or_else(of_family)
    }

    fn joint_mode(
        &self,
        sample: &Sample,
        at: &[f64],
        modes: &[f64],
        directions: &[Vec<f64>],
    ) -> Result<JointMode, Cause> {
        let model = self.mixed();
        let defined = with_values(at);
        let parameterisation = Parameterisation::reported(&self.terms, &defined);
        let mut integral = Integral::new(model);
        integral.begin(sample);
        integral.start_from(&model.root(&defined)?, modes);
        let sorted = std::mem::take(&mut integral.sample);
        let setting = Setting::new(&sorted, &parameterisation, &defined)?;
        let mut values = integral.nearest_modes(&setting)?;
        integral.keep_modes();
        let estimate = self.moved(at, &values);
        values.truncate(self.own_values);
        let is_outside = |&r: &usize| {
            self.typical
                .bounds(r)
                .is_some_and(|own| !own.contains(estimate[r]))
        };
        if self.coefficients().iter().any(is_outside) {
            // The caller holds such a coefficient on its bound, so it needs no covariance here.
            return Ok(JointMode {
                covariance: Covariance::from_root(DMatrix::zeros(at.len(), at.len()), 1.0),
                covariance_changes: Vec::new(),
                modes: values,
                estimate,
            });
        }
        let covariance = self.covariance(&integral, sample, &estimate)?;
        let mut covariance_changes = Vec::new();
        for direction in directions {
            let read = |integral: &mut Integral, values: Vec<f64>, at: &[f64]| {
                self.covariance(integral, sample, &self.moved(at, &values))
            };
            let (step, there) =
                integral.after_step(&parameterisation, &setting, direction, read)?;
            covariance_changes.push((there.matrix - &covariance.matrix) / step);
        }
        Ok(JointMode {
            estimate,
            covariance,
            covariance_changes,
            modes: values,
        })
    }
}

impl Likelihood for Restricted<'_> {
    fn parameters(&self) -> usize {
        self.held.len()
    }

    fn objective(&self) -> Box<dyn Objective + '_> {
        self.mixed().into_objective()
    }

    fn simulator(&self, parameters: &[f64]) -> Sampler<'_> {
        self.mixed().into_simulator(parameters)
    }

    fn resampler<'a>(&'a self, strata: &'a [Vec<usize>]) -> Sampler<'a> {
        self.mixed().into_resampler(strata)
    }

    fn space(&self) -> &dyn ParameterSpace {
        self
    }
}

impl ParameterSpace for Restricted<'_> {
    fn bounds(&self, position: usize) -> Option<Bounds> {
        self.mixed().bounds(position)
    }

    fn range(&self, position: usize) -> Option<(f64, f64)> {
        self.terms.range(position)
    }

    fn mask_unidentified(&self, at: &mut [f64]) {
        self.terms.mask_unidentified(at);
    }
}
