//! The information at one point, factored to full accuracy.

use crate::{
    Cause, Cholesky, Covariance, ILL_CONDITIONED, Objective, Region, Sample, Sums, Undefined,
};

/// The log-likelihood's derivatives at one point, with the factor of the expected information K.
pub struct Information {
    pub sums: Sums,
    /// K in factored form, without the parameters that lie on a closed end of their bounds.
    pub factor: Cholesky,
}

impl Information {
    /// The information at `parameters`, which may be singular.
    pub fn at(
        objective: &mut dyn Objective,
        sample: &Sample,
        parameters: &[f64],
    ) -> Result<Information, Undefined> {
        Information::holding(objective, sample, parameters, &[])
    }

    /// The information at `parameters`, factored without those that are `held`.
    pub fn holding(
        objective: &mut dyn Objective,
        sample: &Sample,
        parameters: &[f64],
        held: &[bool],
    ) -> Result<Information, Undefined> {
        Information::summed_into(
            Sums::new(parameters.len()),
            objective,
            sample,
            parameters,
            held,
        )
    }

    fn summed_into(
        mut sums: Sums,
        objective: &mut dyn Objective,
        sample: &Sample,
        parameters: &[f64],
        held: &[bool],
    ) -> Result<Information, Undefined> {
        let size = parameters.len();
        let region = Region::new(size, |r| objective.bounds(r));
        if !region.contains(parameters) {
            return Err(Undefined);
        }
        objective.evaluate(sample, parameters, &mut sums)?;

        let mut held = held.to_vec();
        held.resize(size, false);
        for r in region.on_ends(parameters) {
            held[r] = true;
        }
        let mut factor = Cholesky::new(size);
        factor.factor(|r, s| sums.expected[(r, s)], &held);
        if factor.conditioning < ILL_CONDITIONED
            && let Some(root) = objective.information_root(sample, parameters)
        {
            factor.factor_from_root(root, &held);
        }
        Ok(Information { sums, factor })
    }

    /// The information at `parameters`, or an error if it is singular. It leaves out the observed
    /// information, which saves work.
    pub fn regular_at(
        objective: &mut dyn Objective,
        sample: &Sample,
        parameters: &[f64],
    ) -> Result<Information, Cause> {
        let mut sums = Sums::new(parameters.len());
        sums.has_excess = false;
        let information = Information::summed_into(sums, objective, sample, parameters, &[])?;
        if information.factor.aliased > 0 {
            return Err(Cause::Unidentified);
        }
        Ok(information)
    }

    /// The covariance C = K⁻¹.
    pub fn covariance(&self) -> Covariance {
        Covariance::inverse_of(&self.factor)
    }
}
