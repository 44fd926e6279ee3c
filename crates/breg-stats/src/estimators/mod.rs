//! The maximum likelihood estimate and its four corrections.

mod bootstrap;
mod derived;
mod firth;
mod fitted;

pub use bootstrap::{Bootstrap, Resampling, Spread};
pub use derived::{Derived, Expansion, Quantity};
pub use fitted::Fitted;

use crate::likelihood::Engine;
use crate::optimise::Maximum;
use crate::{Cause, Covariance, Observer, Regression, Sample};
use nalgebra::DVector;
use serde::{Deserialize, Serialize};

/// A way to estimate the parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Estimator {
    /// Maximum likelihood.
    Ml,
    /// Maximum likelihood less Cox and Snell's estimate of its bias.
    CoxSnell,
    /// The root of Firth's adjusted score.
    Firth,
    /// Corrected by the parametric bootstrap, which draws responses from the fit.
    Pboot,
    /// Corrected by the nonparametric bootstrap, which resamples rows.
    Npboot,
}

impl Estimator {
    /// Every estimator, in the order of the output.
    pub const ALL: &[Estimator] = &[
        Estimator::Ml,
        Estimator::CoxSnell,
        Estimator::Firth,
        Estimator::Pboot,
        Estimator::Npboot,
    ];

    /// The name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Estimator::Ml => "ml",
            Estimator::CoxSnell => "cox-snell",
            Estimator::Firth => "firth",
            Estimator::Pboot => "pboot",
            Estimator::Npboot => "npboot",
        }
    }

    /// The estimator with this [`name`](Self::name).
    pub fn named(name: &str) -> Option<Estimator> {
        Self::ALL
            .iter()
            .copied()
            .find(|estimator| estimator.name() == name)
    }

    /// Whether it refits resamples.
    pub fn is_bootstrap(self) -> bool {
        matches!(self, Estimator::Pboot | Estimator::Npboot)
    }
}

impl std::fmt::Display for Estimator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}

#[derive(Clone, Debug)]
pub struct Estimate {
    pub estimator: Estimator,
    pub values: Vec<f64>,
    /// C at these values. A correction may lead where there is none.
    pub covariance: Result<Covariance, Cause>,
    pub bootstrap: Option<Bootstrap>,
}

/// A sample with its maximum, from which every estimator starts.
#[derive(Clone, Copy)]
pub struct Corrector<'a> {
    pub regression: Regression<'a>,
    pub sample: &'a Sample,
    pub maximum: &'a Maximum,
}

impl Corrector<'_> {
    pub fn estimate(
        self,
        estimator: Estimator,
        resampling: &Resampling,
        observer: &dyn Observer,
    ) -> Result<Estimate, Cause> {
        let Corrector {
            regression,
            sample,
            maximum,
        } = self;
        if estimator == Estimator::Ml {
            let (values, covariance) = (maximum.estimate.clone(), Ok(maximum.covariance.clone()));
            return Ok(Estimate {
                estimator,
                values,
                covariance,
                bootstrap: None,
            });
        }
        let mut engine = Engine::new(regression);
        let (values, bootstrap) = match estimator {
            Estimator::Firth => (firth::solve(&mut engine, sample, maximum, observer)?, None),
            Estimator::Pboot | Estimator::Npboot => {
                let bootstrap = bootstrap::run(self, estimator, resampling, observer)?;
                (bootstrap.corrected(&maximum.estimate), Some(bootstrap))
            }
            _ => (cox_snell(&mut engine, sample, maximum)?, None),
        };
        let covariance = engine
            .regular_information(sample, &values)
            .map(|(_, factor)| Covariance::inverse_of(&factor));
        Ok(Estimate {
            estimator,
            values,
            covariance,
            bootstrap,
        })
    }

    /// ζ̂ − ζ*, the bias that an estimate has removed.
    fn removed(self, estimate: &Estimate) -> Vec<f64> {
        self.maximum
            .estimate
            .iter()
            .zip(&estimate.values)
            .map(|(ml, corrected)| ml - corrected)
            .collect()
    }
}

/// ζ̂ − B, where the bias is B = −C A.
fn cox_snell(engine: &mut Engine, sample: &Sample, maximum: &Maximum) -> Result<Vec<f64>, Cause> {
    let adjustment =
        DVector::from_vec(engine.adjustment(sample, &maximum.estimate, &maximum.covariance)?);
    let bias = -maximum.covariance.times(&adjustment);
    Ok(maximum
        .estimate
        .iter()
        .zip(&bias)
        .map(|(estimate, bias)| estimate - bias)
        .collect())
}
