//! Predictions of other quantities than the response's mean, each with its standard error and interval.

use super::predict_effects::Asked;
use crate::wording::count;
use crate::{
    Error, Estimator, FORMAT_VERSION, Fitted, GroupEffects, Named, Options, RowTable, Table,
};
use breg_families::{Distribution, Link, Support, Wrapper};
use breg_likelihood::critical_t;
use breg_models::questions::{AsMean, Extent, OnLink, RowPrediction, RowQuantity};
use serde::Serialize;

/// What is predicted on each row. The family's parameters are counted from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantity {
    /// The response's mean.
    Mean,
    /// The mean without the zeros of an inflation or a hurdle. For a beta with exact zeros or ones, it is the mean
    /// of the beta itself.
    Conditional,
    /// One of the family's parameters.
    Parameter(usize),
    /// One of them on the scale of its link.
    Predictor(usize),
    /// The probability that the response is at most this value.
    Probability(f64),
    /// The probability that the successes are at most this share of the trials.
    ProbabilityOfShare(f64),
}

/// A quantity on some rows, as a linear function of the estimates.
#[derive(Clone, Debug, Serialize)]
pub struct Linearised {
    /// The quantity on each row.
    pub estimate: Vec<f64>,
    /// The names of the parameters, among which are the coefficients of any smooths.
    pub parameters: Vec<String>,
    /// Their estimates.
    pub values: Vec<f64>,
    /// For each parameter, the derivative on each row.
    pub gradient: Vec<Vec<f64>>,
    /// The covariance matrix of those parameters.
    pub covariance: Vec<Vec<f64>>,
    /// What the user should know before relying on these numbers.
    pub warnings: Vec<String>,
}

/// The columns of [`Fitted::predict_quantity`].
const COLUMNS: [&str; 5] = ["estimate", "std_error", "lower", "upper", "df"];

impl Fitted {
    /// A `quantity` on the rows of [`predict`](Self::predict), in the columns `estimate`, `std_error`, `lower`,
    /// `upper` and `df`. The interval stays within the quantity's range.
    ///
    /// # Errors
    /// As for [`predict`](Self::predict), and if the family has no such quantity.
    #[doc(hidden)]
    pub fn predict_quantity(
        &self,
        new: Option<&Table>,
        quantity: Quantity,
        estimator: Estimator,
        options: &Options,
    ) -> Result<RowTable, Error> {
        if let Some(expanded) = self.expanded_at(estimator, options)? {
            return expanded.predict_quantity(new, quantity, estimator, options);
        }
        let quantity = self.resolved(quantity)?;
        let as_mean = self.as_mean(quantity)?;
        let asked = Asked {
            extent: Extent::Moments,
            distribution: self.distribution_or(&as_mean)?,
        };
        let predicted = self.predicted_rows(new, asked, estimator, options)?;
        let figures = |row: &Option<RowPrediction>| match row {
            Some(row) => self.figures_of(quantity, row, options.level),
            None => [f64::NAN; COLUMNS.len()],
        };
        let rows = Vec::from_iter(predicted.rows.iter().map(figures));
        let column =
            |(k, name): (usize, &str)| (name.into(), rows.iter().map(|row| row[k]).collect());
        Ok(RowTable {
            format_version: FORMAT_VERSION,
            row: predicted.numbers,
            columns: Named(COLUMNS.into_iter().enumerate().map(column).collect()),
            warnings: predicted.warnings,
        })
    }

    /// A `quantity` on each row of a `new` table, with any random effects at 0, and what the delta method needs
    /// for its contrasts. [`degrees_of_freedom`](Self::degrees_of_freedom) takes these gradients.
    ///
    /// # Errors
    /// As for [`predict_quantity`](Self::predict_quantity).
    #[doc(hidden)]
    pub fn linearise(
        &self,
        new: &Table,
        quantity: Quantity,
        estimator: Estimator,
        options: &Options,
    ) -> Result<Linearised, Error> {
        if let Some(expanded) = self.expanded_at(estimator, options)? {
            return expanded.linearise(new, quantity, estimator, options);
        }
        let typical = Options {
            groups: GroupEffects::Typical,
            ..options.clone()
        };
        let quantity = self.resolved(quantity)?;
        let as_mean = self.as_mean(quantity)?;
        let asked = Asked {
            extent: Extent::Moments,
            distribution: self.distribution_or(&as_mean)?,
        };
        let predicted = self.predicted_rows(Some(new), asked, estimator, &typical)?;
        let correction = self.correction(estimator, options)?;
        let mean = |row: &Option<RowPrediction>| row.map_or(f64::NAN, |row| row.mean);
        let mut estimate = Vec::from_iter(predicted.rows.iter().map(mean));
        let at = &correction.estimate.values;
        let mut gradient = self.gradients_on(new, &estimate, asked.distribution, at)?;
        if let Quantity::Predictor(a) = quantity {
            let link = self.model.definition.predictors[a].link;
            for (row, own) in predicted.rows.iter().enumerate() {
                let Some(own) = own else { continue };
                let OnLink { predictor, slope } = OnLink::of(&own.point, a, link);
                estimate[row] = predictor;
                gradient.iter_mut().for_each(|column| column[row] /= slope);
            }
        }
        Ok(Linearised {
            estimate,
            parameters: self.parameters().to_vec(),
            values: at.clone(),
            gradient,
            covariance: correction.covariance()?.rows(),
            warnings: predicted.warnings,
        })
    }

    /// Checks a `quantity`, and gives the simplest one that equals it in this family.
    fn resolved(&self, quantity: Quantity) -> Result<Quantity, Error> {
        let family = &self.model.definition.family;
        let parameters = self.model.definition.predictors.len();
        let base = family.base();
        let is_beta = base.masses.is_some() || base.is_shipped("ordered_beta");
        match quantity {
            Quantity::Parameter(a) | Quantity::Predictor(a) if a >= parameters => {
                let has = count(parameters, "parameter");
                Err(Error::usage(format!("this family has only {has}")))
            }
            Quantity::Probability(limit) | Quantity::ProbabilityOfShare(limit)
                if limit.is_nan() =>
            {
                Err(Error::usage("a probability needs a value of the response"))
            }
            Quantity::ProbabilityOfShare(_) if base.known.is_empty() => {
                Err(Error::usage("this family has no trials"))
            }
            Quantity::Conditional if self.chance_of_zero().is_some() => Ok(quantity),
            Quantity::Conditional if is_beta && family.composition.is_none() => {
                Ok(Quantity::Parameter(0))
            }
            Quantity::Conditional => Ok(Quantity::Mean),
            _ => Ok(quantity),
        }
    }

    /// The parameter that is the chance of a zero, if a wrapper adds zeros to the family.
    fn chance_of_zero(&self) -> Option<usize> {
        let composition = self.model.definition.family.composition.as_ref()?;
        let mut wrappers = composition.wrappers.iter().rev();
        match wrappers.find(|own| !own.is_about_recording())? {
            &Wrapper::ZeroInflated { zi } | &Wrapper::Hurdle { zi } => Some(zi),
            _ => None,
        }
    }

    /// What stands in for the family's distribution in a prediction of a resolved `quantity`. The mean needs nothing.
    fn as_mean(&self, quantity: Quantity) -> Result<Option<AsMean<'_>>, Error> {
        let family = &self.model.definition.family;
        let distribution = family.distribution()?;
        let probability = |limit, is_share| Some(RowQuantity::Probability { limit, is_share });
        let quantity = match quantity {
            Quantity::Mean => None,
            Quantity::Conditional => {
                (self.chance_of_zero()).map(|zi| RowQuantity::MeanWithoutZeros { zi })
            }
            Quantity::Parameter(a) | Quantity::Predictor(a) => Some(RowQuantity::Parameter(a)),
            Quantity::Probability(limit) => probability(limit, false),
            Quantity::ProbabilityOfShare(limit) => probability(limit, true),
        };
        let (low, high) = match family.masses {
            Some(_) => (0.0, 1.0),
            None => (f64::NEG_INFINITY, f64::INFINITY),
        };
        let closed = family.masses.unwrap_or_default();
        Ok(quantity.map(|quantity| AsMean {
            quantity,
            family: &*family.family,
            distribution,
            support: Support::Interval { low, high, closed },
        }))
    }

    fn distribution_or<'a>(
        &'a self,
        as_mean: &'a Option<AsMean>,
    ) -> Result<&'a dyn Distribution, Error> {
        match as_mean {
            Some(own) => Ok(own),
            None => self.model.definition.family.distribution(),
        }
    }

    /// One row of [`COLUMNS`]. A parameter that has a link gets its interval on that scale.
    fn figures_of(&self, quantity: Quantity, row: &RowPrediction, level: f64) -> [f64; 5] {
        let (error, df) = (row.mean_std_error, row.mean_df);
        let (Quantity::Parameter(a) | Quantity::Predictor(a)) = quantity else {
            return [row.mean, error, row.mean_lower, row.mean_upper, df];
        };
        let definition = &self.model.definition;
        let link = definition.predictors[a].link;
        let OnLink { predictor, slope } = OnLink::of(&row.point, a, link);
        let on_link = error / slope.abs();
        let ends = [-1.0, 1.0].map(|side| predictor + side * critical_t(level, df) * on_link);
        let value = row.point.value(a);
        match quantity {
            Quantity::Predictor(_) => [predictor, on_link, ends[0], ends[1], df],
            _ if link == Link::Identity => [value, error, row.mean_lower, row.mean_upper, df],
            _ => {
                let (low, high) = definition.family.family.domains()[a].bounds();
                let [mut lower, mut upper] = ends.map(|end| link.inverse(end));
                if link == Link::Inverse {
                    // The inverse falls, and has a pole at 0.
                    let has_pole = ends[0] < 0.0 && ends[1] > 0.0;
                    [lower, upper] = match (has_pole, predictor > 0.0) {
                        (false, _) => [upper, lower],
                        (true, true) => [upper, high],
                        (true, false) => [low, lower],
                    };
                }
                [
                    value,
                    error,
                    lower.clamp(low, high),
                    upper.clamp(low, high),
                    df,
                ]
            }
        }
    }
}
