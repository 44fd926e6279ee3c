//! The fitter and the bias engine, for a host's own predictors and families.
//!
//! A new [`Family`] goes to [`Model::parse_with_family`](crate::Model::parse_with_family), and gets the
//! language, start values and every estimator; `examples/gamma_family.rs` does so. A new [`Predictor`] goes
//! to [`fit`]:
//!
//! ```
//! use breg::engine::{self, Evaluator, Layout, Link, Normal, Predictor};
//!
//! /// The mean is the first parameter, and the standard deviation the second.
//! struct Constants(usize);
//!
//! impl Predictor for Constants {
//!     fn layout(&self) -> Layout {
//!         Layout::dense(self.0, 2, 2)
//!     }
//!
//!     fn evaluator(&self) -> Evaluator<'_> {
//!         Box::new(|parameters, rows, block| {
//!             for (row, a) in (0..rows.len()).flat_map(|row| [(row, 0), (row, 1)]) {
//!                 block.set_value(row, a, parameters[a]);
//!                 block.set_gradient(row, a, a, 1.0);
//!             }
//!         })
//!     }
//! }
//!
//! let (y, start) = ([1.0, 2.0, 3.0, 6.0], [("mean", 0.0), ("sd", 1.0)]);
//! let links = [Link::Identity; 2];
//! let fit = engine::fit(&Normal::default(), &links, &Constants(4), &y, &start, &Default::default())?;
//! // The bias of the standard deviation is -3/(4n) of it.
//! let sd = fit.estimators[&breg::Estimator::CoxSnell].estimate[1];
//! assert!((sd - 3.5f64.sqrt() * (1.0 + 3.0 / 16.0)).abs() < 1e-7);
//! # Ok::<(), breg::Error>(())
//! ```

pub use breg_stats::family::{Beta, Normal};
pub use breg_stats::{
    Domain, Evaluator, Family, Layout, Link, Observation, Point, Predictor, PredictorBlock, Random,
    Terms,
};

use crate::analysis::assemble::{Subject, assemble};
use crate::analysis::explain;
use crate::bind::reports::Reports;
use crate::{Error, ErrorKind, Fit, Options};
use breg_stats::estimators::Corrector;
use breg_stats::family::MAX_FAMILY_PARAMETERS;
use breg_stats::optimise::Fitter;
use breg_stats::{Regression, Sample};

pub(crate) fn check_family(family: &dyn Family) -> Result<(), Error> {
    match family.domains().len() {
        1..=MAX_FAMILY_PARAMETERS => Ok(()),
        other => Err(Error::usage(format!(
            "a family must have 1 to {MAX_FAMILY_PARAMETERS} parameters, not {other}"
        ))),
    }
}

/// Fits a host's predictor from `start`, which names each parameter with its start value.
///
/// There is one link for each of the family's parameters, and fitted values are keyed by their numbers.
///
/// # Errors
/// If the sizes disagree, `options` names strata, or no maximum is found.
pub fn fit(
    family: &dyn Family,
    links: &[Link],
    predictor: &dyn Predictor,
    response: &[f64],
    start: &[(impl AsRef<str>, f64)],
    options: &Options,
) -> Result<Fit, Error> {
    options.check()?;
    check_family(family)?;
    let (layout, count) = (predictor.layout(), family.domains().len());
    let sizes = [
        ("links", links.len(), count),
        ("predictors", layout.values.len(), count),
        ("responses", response.len(), layout.rows),
        ("start values", start.len(), layout.parameters),
    ];
    if let Some((what, given, wanted)) =
        sizes.into_iter().find(|(_, given, wanted)| given != wanted)
    {
        return Err(Error::usage(format!(
            "there are {given} {what}, but there must be {wanted}"
        )));
    }
    if start.is_empty() || response.len() <= start.len() {
        return Err(Error::usage(
            "a fit needs at least one parameter, and more rows than parameters",
        ));
    }
    if options.strata.is_some() {
        return Err(Error::usage(
            "strata are named by a column, so they need a table",
        ));
    }
    let (names, start): (Vec<String>, Vec<f64>) = start
        .iter()
        .map(|(name, value)| (name.as_ref().to_owned(), *value))
        .unzip();
    let (regression, sample) = (
        Regression {
            family,
            links,
            predictor,
            layout: &layout,
        },
        Sample::new(response.to_vec(), None),
    );
    let mut fitter = Fitter::new(regression, &[]);
    fitter.optimizer = options.optimizer;
    let maximum = fitter
        .climb(&sample, &start, &*options.observer)
        .map_err(|failure| {
            let mut fault = explain::failure(&failure, &names);
            if let Some(row) = regression.first_undefined_row(&sample, &failure.at) {
                fault.message += &format!(", first on row {}", row + 1);
            }
            fault.into_error(ErrorKind::Fit(failure.cause))
        })?;
    let fit = Corrector {
        regression,
        sample: &sample,
        maximum: &maximum,
    };
    let family_names = (0..count).map(|a| a.to_string()).collect();
    let subject = Subject {
        fit,
        resampled: fit,
        strata: &[],
        names: &names,
        family_names,
        reports: &Reports::default(),
        factor: None,
        place: &|row| format!("row {}", row + 1),
    };
    assemble(&subject, options)
}
