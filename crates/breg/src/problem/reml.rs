//! Prepares the rows of a fit for REML.

use super::bound::Problem;
use super::frame::{Frame, RemlRows};
use super::random;
use crate::{Error, ErrorKind, Estimator, Options};
use breg_models::latent::FlatCoefficients;
use breg_models::mixed::Arrangement;

/// The most parameters that may remain once the coefficients are integrated out. The degrees of freedom need
/// the coefficients' covariance once more for each.
const MAX_REMAINING: usize = 100;
/// The most entries that those covariances may have together.
const MAX_ENTRIES: usize = 50_000_000;

impl Problem {
    /// The positions of the coefficients of the mean.
    pub(crate) fn coefficients(&self) -> Vec<usize> {
        let groups = self
            .design
            .groups
            .iter()
            .zip(self.model.definition.coefficients());
        groups
            .filter(|(_, is_coefficient)| *is_coefficient)
            .flat_map(|(group, _)| group.positions.clone())
            .collect()
    }

    /// If the `options` ask for REML, gives a restricted likelihood to the model of `frame`, which must have
    /// rows of this problem.
    pub(crate) fn prepare_for_reml(&self, frame: &Frame, options: &Options) -> Result<(), Error> {
        if !options.estimators.contains(&Estimator::Reml) || frame.reml.get().is_some() {
            return Ok(());
        }
        self.check_reml_size()?;
        let Problem {
            model,
            design,
            columns,
            ..
        } = self;
        let definition = &*model.definition;
        let kernel = model
            .reml_kernel()
            .map_err(|fault| definition.source.error(ErrorKind::Usage, vec![fault]))?;
        let own_effects = definition.symbols.effects().len();
        let slots = kernel.order[kernel.effects.start + own_effects..].iter();
        let slots = slots.map(|&slot| frame.slot(slot).clone()).collect();
        let coefficients =
            FlatCoefficients::new(slots, frame.rows.len(), own_effects, design.names.len());
        let mut terms = design.effects.clone();
        terms.push(coefficients.clone());
        let arrangement =
            Arrangement::new(&terms, frame.term_rows().unwrap_or(&Default::default())).map_err(
                |dense| Error::data(format!("under reml, {}", random::too_dense(dense))),
            )?;
        let sorted = arrangement
            .order()
            .map(|position| frame.rows.get(position))
            .collect();
        let varying = Frame::of(
            model,
            &kernel.compiled,
            kernel.effects.clone(),
            Some(&kernel.order),
            design,
            columns,
            sorted,
        );
        frame.reml.get_or_init(|| {
            Box::new(RemlRows {
                varying,
                arrangement,
                coefficients,
            })
        });
        Ok(())
    }

    fn check_reml_size(&self) -> Result<(), Error> {
        let parameters = self.parameters().len();
        let remaining = parameters - self.coefficients().len();
        if remaining > MAX_REMAINING {
            return Err(Error::usage(format!(
                "the model has {remaining} parameters outside the mean, and under reml the limit is {MAX_REMAINING}"
            )));
        }
        if remaining * parameters * parameters > MAX_ENTRIES {
            return Err(Error::usage(format!(
                "the model has {parameters} parameters, and with {remaining} outside the mean the limit under reml is {}",
                (MAX_ENTRIES / remaining).isqrt()
            )));
        }
        Ok(())
    }
}
