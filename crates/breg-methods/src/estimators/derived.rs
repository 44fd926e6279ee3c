//! Functions of the parameters, with delta-method errors and bias corrections.

use super::corrector::Estimate;
use super::estimator::Estimator;
use crate::optimise::Maximum;
use breg_likelihood::{Bounds, critical_t};

/// A function's value, and its derivatives that are not zero.
#[derive(Clone, Debug, Default)]
pub struct Expansion {
    pub value: f64,
    /// Each first derivative, with the position of its parameter.
    pub gradient: Vec<(usize, f64)>,
    pub hessian: Vec<HessianEntry>,
}

impl Expansion {
    /// The expansion of a function that has no value.
    pub fn undefined() -> Expansion {
        Expansion {
            value: f64::NAN,
            ..Expansion::default()
        }
    }

    /// The expansion of a composite function, by the chain rule. `inner` gives the function that a position
    /// stands for, or `None` if it is a parameter.
    pub fn composed<'a>(&self, inner: impl Fn(usize) -> Option<&'a Expansion>) -> Expansion {
        let gradient_of =
            |r: usize| inner(r).map_or_else(|| vec![(r, 1.0)], |own| own.gradient.clone());
        let mut whole = Expansion {
            value: self.value,
            ..Expansion::default()
        };
        for &(position, derivative) in &self.gradient {
            for (r, own) in gradient_of(position) {
                whole.gradient.push((r, derivative * own));
            }
            for entry in inner(position).iter().flat_map(|own| &own.hessian) {
                whole.hessian.push(HessianEntry {
                    value: derivative * entry.value,
                    ..*entry
                });
            }
        }
        for entry in &self.hessian {
            let second_gradient = gradient_of(entry.s);
            for (r, first) in gradient_of(entry.r) {
                for &(s, second) in &second_gradient {
                    whole.hessian.push(HessianEntry {
                        r,
                        s,
                        value: entry.value * first * second,
                    });
                }
            }
        }
        whole
    }
}

/// A term of the quadratic form xᵀ H x. So an entry off the diagonal is listed once, doubled.
#[derive(Clone, Copy, Debug)]
pub struct HessianEntry {
    pub r: usize,
    pub s: usize,
    pub value: f64,
}

/// A list of functions of the parameters, such as a model's reports.
pub trait Derived: Sync {
    fn values(&self, parameters: &[f64]) -> Vec<f64>;
    fn expansions(&self, parameters: &[f64]) -> Vec<Expansion>;

    /// The expansion of one quantity alone.
    fn expansion(&self, quantity: usize, parameters: &[f64]) -> Expansion {
        self.expansions(parameters).swap_remove(quantity)
    }

    /// The values that a quantity can take, if they are known to be limited. A profile then tries no other.
    fn bounds(&self, _quantity: usize) -> Option<Bounds> {
        None
    }
}

/// One estimator's estimate of a function of the parameters.
#[derive(Clone, Debug)]
pub struct Quantity {
    pub estimate: f64,
    /// The standard error by the delta method, at the estimator's own parameters. It is NaN where they have
    /// no covariance.
    pub std_error: f64,
    /// The degrees of freedom of that error, which are infinite unless the estimator is REML.
    pub df: f64,
    /// Its value at each refit of a bootstrap.
    pub refits: Vec<f64>,
}

impl Quantity {
    /// The Wald interval at a confidence `level`.
    pub fn interval(&self, level: f64) -> [f64; 2] {
        let half_width = critical_t(level, self.df) * self.std_error;
        [self.estimate - half_width, self.estimate + half_width]
    }
}

/// Corrects each quantity on its own scale, by a Taylor expansion or by its values at the refits. Maximum
/// likelihood, REML and the median are equivariant, so for them a quantity is just its value at the estimate.
pub fn corrected_quantities(
    derived: &dyn Derived,
    maximum: &Maximum,
    estimate: &Estimate,
) -> Vec<Quantity> {
    let at_maximum = derived.expansions(&maximum.estimate);
    if at_maximum.is_empty() {
        return Vec::new();
    }
    let at_estimate = match estimate.estimator {
        Estimator::Ml => at_maximum.clone(),
        _ => derived.expansions(&estimate.values),
    };
    let removed = estimate.removed_bias(maximum);
    let mut all_refits = vec![Vec::new(); at_maximum.len()];
    for refit in estimate
        .bootstrap
        .iter()
        .flat_map(|bootstrap| bootstrap.refits())
    {
        for (refits, value) in all_refits.iter_mut().zip(derived.values(refit)) {
            refits.push(value);
        }
    }

    let quantity = |(k, refits): (usize, Vec<f64>)| {
        let ml = &at_maximum[k];
        let corrected = if estimate.estimator.is_equivariant() {
            at_estimate[k].value
        } else if estimate.bootstrap.is_some() {
            let bias = refits.iter().sum::<f64>() / refits.len() as f64 - ml.value;
            ml.value - bias
        } else {
            ml.value - expanded_bias(ml, &removed, maximum)
        };
        let std_error = match &estimate.covariance {
            Ok(covariance) if corrected.is_finite() => {
                let gradient = &at_estimate[k].gradient;
                let variance = covariance.variance_of(gradient);
                // A quantity that depends only on parameters at their bounds has an unknown error, and not a
                // zero one.
                let is_held = variance == 0.0 && gradient.iter().any(|&(r, _)| covariance.holds(r));
                if is_held { f64::NAN } else { variance.sqrt() }
            }
            _ => f64::NAN,
        };
        Quantity {
            estimate: corrected,
            std_error,
            df: estimate.df(&at_estimate[k].gradient),
            refits,
        }
    };
    all_refits.into_iter().enumerate().map(quantity).collect()
}

/// The bias of a quantity v to second order: ∇vᵀ(ζ̂ − ζ*) + ½ tr(C ∇²v), all at ζ̂.
fn expanded_bias(ml: &Expansion, removed: &[f64], maximum: &Maximum) -> f64 {
    let linear: f64 = ml
        .gradient
        .iter()
        .map(|&(r, derivative)| derivative * removed[r])
        .sum();
    let term = |entry: &HessianEntry| entry.value * maximum.covariance.get(entry.r, entry.s);
    linear + 0.5 * ml.hessian.iter().map(term).sum::<f64>()
}
