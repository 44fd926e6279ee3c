//! The degrees of freedom of functions of the parameters, for a host that builds contrasts of its own.

use crate::wording::count;
use crate::{Error, Estimator, Fitted, Options};

impl Fitted {
    /// The degrees of freedom of one function of the parameters, or for several those of the denominator of
    /// their joint F test. Each of `gradients` holds a function's derivative in every parameter. With
    /// smooths it may have their coefficients too, as those of `linearise` do.
    ///
    /// Under REML they are Satterthwaite's. They are infinite for any other estimator, and for a function
    /// that no coefficient enters. They are NaN if the functions' covariance is undefined or singular.
    ///
    /// # Errors
    /// If there is no gradient, if one has the wrong length, or if the estimator fails.
    pub fn degrees_of_freedom(
        &self,
        gradients: &[impl AsRef<[f64]>],
        estimator: Estimator,
        options: &Options,
    ) -> Result<f64, Error> {
        let size = self.parameters().len();
        if gradients
            .first()
            .is_some_and(|own| own.as_ref().len() > size)
            && let Some(expanded) = self.expanded_at(estimator, options)?
        {
            return expanded.degrees_of_freedom(gradients, estimator, options);
        }
        if gradients.is_empty() || gradients.iter().any(|own| own.as_ref().len() != size) {
            return Err(Error::usage(format!(
                "degrees of freedom need one or more gradients, each with {}",
                count(size, "number")
            )));
        }
        let correction = self.correction(estimator, options)?;
        let Some(reml) = &correction.estimate.reml else {
            return Ok(f64::INFINITY);
        };
        let covariance = correction.covariance()?;
        // The degrees of freedom do not depend on a function's value, which is therefore left at 0.
        let function = |gradient: &[f64]| {
            let entries = gradient.iter().copied().enumerate();
            (0.0, entries.filter(|&(_, own)| own != 0.0).collect())
        };
        let functions: Vec<(f64, Vec<_>)> =
            gradients.iter().map(|own| function(own.as_ref())).collect();
        Ok(match &functions[..] {
            [(_, gradient)] => correction.estimate.df(gradient),
            _ => (reml.satterthwaite.f_test(covariance, &functions)).map_or(f64::NAN, |f| f.df),
        })
    }
}
