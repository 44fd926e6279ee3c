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

pub use breg_families::{Beta, Normal};
pub use breg_families::{Domain, Family, Link, Point, Terms};
pub use breg_likelihood::{Observation, Random};
pub use breg_models::{Evaluator, Layout, Predictor, PredictorBlock};

use crate::estimation::{Estimation, FitContext};
use crate::model::family;
use crate::problem::Reports;
use crate::{Error, ErrorKind, Estimator, Fit, Options, explain};
use breg_likelihood::Sample;
use breg_likelihood::structure::Opaque;
use breg_models::{Capabilities, Regression};
use std::borrow::Cow;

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
    family::check(family)?;
    if options.strata.is_some() || options.cluster.is_some() {
        return Err(Error::usage(
            "strata and clusters are named by a column, so they need a table",
        ));
    }
    if options.estimators.contains(&Estimator::Reml) {
        return Err(Error::usage(
            "reml needs third derivatives, which a host's predictor does not give",
        ));
    }
    let is_adjusted = options.rstar || options.estimators.contains(&Estimator::Median);
    if let Some(reason) =
        explain::why_no_higher_moments(Capabilities::new(family, None)).filter(|_| is_adjusted)
    {
        return Err(Error::usage(format!(
            "there is no median estimate or r*, as {reason}"
        )));
    }
    let layout = predictor.layout();
    let regression = Regression {
        family,
        links,
        predictor,
        layout: &layout,
    };
    check_sizes(regression, response.len(), start.len())?;

    let names: Vec<String> = start
        .iter()
        .map(|(name, _)| name.as_ref().to_owned())
        .collect();
    let starts: Vec<Option<f64>> = start.iter().map(|&(_, value)| Some(value)).collect();
    let sample = Sample::new(response.to_vec(), None);
    let context = FitContext {
        model: regression.into(),
        sample: Cow::Borrowed(&sample),
        clusters: None,
        has_sampling_weights: false,
        fractional_weights: None,
        dropped_notes: Vec::new(),
        doubtful_stand_in: Box::new(|_| None),
        knot_warnings: Box::new(|_, _| Vec::new()),
        least_scatter: None,
        precision_weights: None,
        declared: &[],
        coefficients: Vec::new(),
        reports: &Reports::default(),
        structure: Box::new(Opaque),
        names: &names,
        family: "the host's",
        residual_rule: None,
        is_users_density: false,
        family_names: (0..links.len()).map(|a| a.to_string()).collect(),
        limits: Vec::new(),
        place: Box::new(|row| format!("row {}", row + 1)),
        repeated: None,
        strata: Vec::new(),
        fragile_factor: None,
    };
    let maximum = context.maximise(&starts, options).map_err(|failure| {
        let mut fault = explain::no_maximum(&failure, &names);
        if let Some(row) = regression.first_undefined_row(&sample, &failure.at) {
            fault.message += &format!(", first on row {}", row + 1);
        }
        fault.into_error(ErrorKind::Fit(failure.cause))
    })?;

    let estimation = Estimation::new(&context, maximum, options)?;
    let mut fit = estimation.tables(&names, &Default::default(), &[], &Reports::default());
    if options.fitted {
        fit.rows = (1..=response.len()).collect();
        estimation.add_fitted_values(&mut fit, &context, options)?;
    }
    Ok(fit)
}

fn check_sizes(regression: Regression, responses: usize, starts: usize) -> Result<(), Error> {
    let count = regression.family.domains().len();
    let sizes = [
        ("links", regression.links.len(), count),
        ("predictors", regression.layout.values.len(), count),
        ("responses", responses, regression.layout.rows),
        ("start values", starts, regression.layout.parameters),
    ];
    for (what, given, wanted) in sizes {
        if given != wanted {
            return Err(Error::usage(format!(
                "there are {given} {what}, but there must be {wanted}"
            )));
        }
    }
    if starts == 0 || responses <= starts {
        return Err(Error::usage(
            "a fit needs at least one parameter, and more rows than parameters",
        ));
    }
    Ok(())
}
