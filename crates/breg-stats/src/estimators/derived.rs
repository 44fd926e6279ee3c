//! Functions of the parameters, with delta-method errors and bias corrections.

use super::{Corrector, Estimate, Estimator};

/// A function's value and its derivatives that are not zero. A Hessian entry off the diagonal is listed once, doubled.
#[derive(Clone, Debug, Default)]
pub struct Expansion {
    pub value: f64,
    pub gradient: Vec<(usize, f64)>,
    pub hessian: Vec<(usize, usize, f64)>,
}

pub trait Derived: Sync {
    fn values(&self, parameters: &[f64]) -> Vec<f64>;
    fn expansions(&self, parameters: &[f64]) -> Vec<Expansion>;
}

#[derive(Clone, Debug)]
pub struct Quantity {
    pub estimate: f64,
    /// By the delta method, at the estimator's own parameters. NaN where they have no covariance.
    pub std_error: f64,
    /// Its value at each refit of a bootstrap.
    pub refits: Vec<f64>,
}

impl Corrector<'_> {
    /// Each quantity is corrected on its own scale: by expansion like a fitted value, or by its own refits.
    pub fn derived(self, derived: &dyn Derived, estimate: &Estimate) -> Vec<Quantity> {
        let (at_maximum, removed) = (
            derived.expansions(&self.maximum.estimate),
            self.removed(estimate),
        );
        let mut refits = vec![Vec::new(); at_maximum.len()];
        for refit in estimate
            .bootstrap
            .iter()
            .filter(|_| !at_maximum.is_empty())
            .flat_map(|bootstrap| bootstrap.refits())
        {
            refits
                .iter_mut()
                .zip(derived.values(refit))
                .for_each(|(all, value)| all.push(value));
        }
        let quantity = |((ml, own), refits): ((Expansion, Expansion), Vec<f64>)| {
            let bias = match estimate.estimator {
                Estimator::Ml => 0.0,
                Estimator::Pboot | Estimator::Npboot => {
                    refits.iter().sum::<f64>() / refits.len() as f64 - ml.value
                }
                _ => {
                    let trace: f64 = ml
                        .hessian
                        .iter()
                        .map(|&(r, s, bend)| bend * self.maximum.covariance.get(r, s))
                        .sum();
                    ml.gradient
                        .iter()
                        .map(|&(r, slope)| slope * removed[r])
                        .sum::<f64>()
                        + 0.5 * trace
                }
            };
            let variance = estimate
                .covariance
                .as_ref()
                .map_or(f64::NAN, |covariance| covariance.variance_of(&own.gradient));
            let estimate = ml.value - bias;
            Quantity {
                estimate,
                std_error: if estimate.is_finite() {
                    variance.sqrt()
                } else {
                    f64::NAN
                },
                refits,
            }
        };
        at_maximum
            .into_iter()
            .zip(derived.expansions(&estimate.values))
            .zip(refits)
            .map(quantity)
            .collect()
    }
}
