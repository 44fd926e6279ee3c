//! The inversion of one fit.

use super::curve::Curve;
use super::entry::Entries;
use super::solver::Solver;
use super::{samples, targets};
use crate::{Error, Estimator, Fitted, Inverses, Inversion, Options};

impl Fitted {
    /// The values of a covariate at which the mean meets some targets: effective doses, benchmark doses,
    /// or unknown samples on a standard curve. A target that the curve does not meet gets a status, and
    /// stops no other. [`Options::profile`] and [`Options::rstar`] add those intervals.
    ///
    /// ```
    /// use breg::{Estimator, Fitted, Inversion, Model, Options, Table, Target};
    ///
    /// let model = Model::parse("y ~ normal(mu, sigma); mu = top*x/(half + x); param top, half")?;
    /// let table = Table::new()
    ///     .with_numbers("x", [1.0, 2.0, 4.0, 8.0, 16.0, 32.0])?
    ///     .with_numbers("y", [2.1, 3.2, 5.1, 6.6, 8.1, 8.8])?;
    /// let options = Options::default();
    /// let fitted = Fitted::new(&model.bind(&table)?, &options)?;
    ///
    /// let ed50 = fitted.invert(&Inversion::new("x", [Target::Effect(0.5)]), Estimator::Ml, &options)?;
    /// let half = fitted.summary()?.estimators[&Estimator::Ml].estimate[1];
    /// assert!((ed50.estimate[0] - half).abs() < 1e-8);
    /// # Ok::<(), breg::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the mean does not depend on the column, another numeric covariate has no value, a target does not
    /// suit the family, or the estimator fails.
    pub fn invert(
        &self,
        inversion: &Inversion,
        estimator: Estimator,
        options: &Options,
    ) -> Result<Inverses, Error> {
        inversion.check(options)?;
        let entries = self.inverse_entries(inversion, estimator, options)?;
        Ok(entries.into_result(inversion, estimator, options))
    }

    /// The results for the targets of an `inversion`, or for its responses.
    pub(super) fn inverse_entries(
        &self,
        inversion: &Inversion,
        estimator: Estimator,
        options: &Options,
    ) -> Result<Entries, Error> {
        if self.model.has_smooths() && (options.profile || options.rstar) {
            return Err(Error::usage(
                "with a smooth, an inverse has no profile or r* interval, as the smooth's values are integrated out of the likelihood",
            ));
        }
        if let Some(expanded) = self.expanded_at(estimator, options)? {
            return expanded.inverse_entries(inversion, estimator, options);
        }
        let curve = Curve::new(self, &inversion.column)?;
        let correction = self.correction(estimator, options)?;
        correction.covariance()?;
        let solver = Solver {
            curve: &curve,
            correction: &correction,
            options,
        };
        let mut entries = match &inversion.responses {
            Some(table) => samples::invert(&solver, inversion, table)?,
            None => targets::invert(&solver, inversion)?,
        };
        let of_fit = self.estimation.warnings_for(estimator);
        entries.warnings = [of_fit, correction.warnings, entries.warnings].concat();
        Ok(entries)
    }
}
