//! The names of the values that each setting can take. Every front parses and lists them from here.

use crate::{Estimator, Optimizer, StdErrors};

/// A setting that takes one of a few named values.
pub trait Choice: Copy + PartialEq + 'static {
    /// Each value with its name, in the order in which help lists them.
    fn choices() -> impl Iterator<Item = (&'static str, Self)>;

    /// The names of all the values.
    fn names() -> Vec<&'static str> {
        Self::choices().map(|(name, _)| name).collect()
    }

    /// The value with this name.
    fn named(name: &str) -> Option<Self> {
        Self::choices().find_map(|(own, value)| (own == name).then_some(value))
    }

    /// The name of this value in flags, keywords and JSON.
    fn name(self) -> &'static str {
        let name = Self::choices().find_map(|(name, own)| (own == self).then_some(name));
        name.expect("every value is among the choices")
    }
}

impl Choice for Estimator {
    fn choices() -> impl Iterator<Item = (&'static str, Self)> {
        Estimator::EVERY.iter().map(|&own| (own.name(), own))
    }
}

impl Choice for StdErrors {
    fn choices() -> impl Iterator<Item = (&'static str, Self)> {
        let choices = [
            ("expected", StdErrors::Expected),
            ("observed", StdErrors::Observed),
            ("sandwich", StdErrors::Sandwich),
        ];
        choices.into_iter()
    }
}

impl Choice for Optimizer {
    fn choices() -> impl Iterator<Item = (&'static str, Self)> {
        [("scoring", Optimizer::Scoring), ("bfgs", Optimizer::Bfgs)].into_iter()
    }
}

/// What a prediction takes for the random effects of its row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum GroupEffects {
    /// The modes of the row's levels. A level that the fit has not seen is averaged over.
    #[default]
    Fitted,
    /// Zero.
    Typical,
    /// All values, by their distribution: the prediction for a new level.
    Average,
}

impl Choice for GroupEffects {
    fn choices() -> impl Iterator<Item = (&'static str, Self)> {
        let choices = [
            ("fitted", GroupEffects::Fitted),
            ("typical", GroupEffects::Typical),
            ("average", GroupEffects::Average),
        ];
        choices.into_iter()
    }
}

/// Each estimator with its label for a heading, and its description for a sentence.
#[rustfmt::skip]
const ESTIMATOR_TITLES: &[(Estimator, &str, &str)] = &[
    (Estimator::Ml,       "Maximum likelihood",      "maximum likelihood"),
    (Estimator::CoxSnell, "Cox-Snell",               "Cox-Snell bias correction"),
    (Estimator::Firth,    "Firth",                   "Firth's bias reduction"),
    (Estimator::Median,   "Median",                  "median bias reduction"),
    (Estimator::Reml,     "REML",                    "restricted maximum likelihood, with t intervals"),
    (Estimator::Pboot,    "Parametric bootstrap",    "bias correction by the parametric bootstrap"),
    (Estimator::Npboot,   "Nonparametric bootstrap", "bias correction by the nonparametric bootstrap"),
];

fn titles(estimator: Estimator) -> Option<&'static (Estimator, &'static str, &'static str)> {
    ESTIMATOR_TITLES.iter().find(|(own, ..)| *own == estimator)
}

/// The estimator's heading in a table or a legend, such as "Cox-Snell".
pub fn estimator_label(estimator: Estimator) -> &'static str {
    titles(estimator).map_or(estimator.name(), |(_, label, _)| label)
}

/// The estimator as a sentence names it, such as "Cox-Snell bias correction".
pub(crate) fn estimator_description(estimator: Estimator) -> &'static str {
    titles(estimator).map_or(estimator.name(), |(.., description)| description)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_estimator_has_titles() {
        for &estimator in Estimator::EVERY {
            assert!(titles(estimator).is_some(), "{estimator}");
        }
    }

    #[test]
    fn each_name_is_the_one_in_json() {
        fn check<T: Choice + serde::Serialize>() {
            for (name, value) in T::choices() {
                assert_eq!(serde_json::json!(value), name);
            }
        }
        check::<Estimator>();
        check::<StdErrors>();
        check::<Optimizer>();
    }
}
