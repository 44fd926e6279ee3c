//! What a user asks of an inversion.

use crate::wording::{number, ticked};
use crate::{Error, Options, Table};

/// The most results of one fit, but for those of new responses, which are as many as their table has.
pub(super) const MAX_RESULTS: usize = 10_000;

/// A condition on the response's mean. If the family has trials, that mean is a proportion.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// The mean has moved this share of the way from its value at 0 to its limit, so 0.5 gives the ED50.
    Effect(f64),
    /// The mean has this value.
    Mean(f64),
    /// A proportion has risen by this share of what its value at 0 lacks of 1.
    ExtraRisk(f64),
    /// A proportion has risen by this much from its value at 0.
    AddedRisk(f64),
}

impl Target {
    /// The target of the `kind` that [`Inverses::kind`](crate::Inverses::kind) names, if there is one.
    pub fn named(kind: &str, value: f64) -> Option<Target> {
        use Target::{AddedRisk, Effect, ExtraRisk, Mean};
        let targets = [Effect, Mean, ExtraRisk, AddedRisk].map(|target| target(value));
        targets.into_iter().find(|target| target.kind() == kind)
    }

    pub(super) fn kind(self) -> &'static str {
        match self {
            Target::Effect(_) => "effect",
            Target::Mean(_) => "mean",
            Target::ExtraRisk(_) => "extra-risk",
            Target::AddedRisk(_) => "added-risk",
        }
    }

    pub(super) fn value(self) -> f64 {
        use Target::{AddedRisk, Effect, ExtraRisk, Mean};
        let (Effect(value) | Mean(value) | ExtraRisk(value) | AddedRisk(value)) = self;
        value
    }

    /// The mean that the target stands for is a + b m₀ + c m∞, where m₀ and m∞ are the curve's ends.
    /// These are a, b and c.
    pub(super) fn coefficients(self) -> [f64; 3] {
        match self {
            Target::Effect(share) => [0.0, 1.0 - share, share],
            Target::Mean(mean) => [mean, 0.0, 0.0],
            Target::ExtraRisk(risk) => [risk, 1.0 - risk, 0.0],
            Target::AddedRisk(risk) => [risk, 1.0, 0.0],
        }
    }

    fn check(self) -> Result<(), Error> {
        let value = self.value();
        let rule = match self {
            Target::Mean(_) if value.is_finite() => return Ok(()),
            Target::Mean(_) => "a mean must be a finite number",
            _ if 0.0 < value && value < 1.0 => return Ok(()),
            Target::Effect(_) => "an effect must be between 0 and 1, such as 0.5 for the ED50",
            _ => "a risk must be between 0 and 1, such as 0.1",
        };
        Err(Error::usage(format!("{rule}, not {}", number(value))))
    }
}

/// The question that [`Fitted::invert`](crate::Fitted::invert) answers. It has either `targets` or
/// `responses`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Inversion {
    /// The covariate to solve for.
    pub column: String,
    /// The conditions that the mean is to meet.
    pub targets: Vec<Target>,
    /// A table of new responses, with any other covariates, whose values of `column` are unknown.
    pub responses: Option<Table>,
    /// A column of that table. The rows of each of its levels are replicates of one sample.
    pub sample: Option<String>,
    /// Other covariates with their values, each of which is a level or a number as text. Every
    /// combination gets a result. A factor that is not named here takes each of its levels.
    pub at: Vec<(String, Vec<String>)>,
}

impl Inversion {
    /// Asks for the values of `column` at which the mean meets these `targets`.
    pub fn new(column: impl Into<String>, targets: impl Into<Vec<Target>>) -> Inversion {
        Inversion {
            column: column.into(),
            targets: targets.into(),
            ..Inversion::default()
        }
    }

    /// Asks for the values of `column` at which the mean equals each response of a `new` table.
    pub fn of_responses(column: impl Into<String>, new: Table) -> Inversion {
        Inversion {
            responses: Some(new),
            ..Inversion::new(column, [])
        }
    }

    /// Checks all that does not depend on the model, which a host may do before it fits.
    ///
    /// # Errors
    /// If a target is out of its range, or the parts of the question do not go together.
    pub fn check(&self, options: &Options) -> Result<(), Error> {
        let has_responses = self.responses.is_some();
        let fault = if has_responses != self.targets.is_empty() {
            "give either targets, such as an effect of 0.5, or a table of new responses"
        } else if self.sample.is_some() && !has_responses {
            "a column of samples pools new responses, so it needs a table of them"
        } else if self
            .responses
            .as_ref()
            .is_some_and(|table| table.rows() == 0)
        {
            "the table of new responses has no rows"
        } else if has_responses && (options.profile || options.rstar) {
            "a new response has no profile or r* interval, since the fit's likelihood lacks its noise"
        } else {
            self.check_covariates()?;
            return self.targets.iter().try_for_each(|target| target.check());
        };
        Err(Error::usage(fault))
    }

    fn check_covariates(&self) -> Result<(), Error> {
        for (place, (name, values)) in self.at.iter().enumerate() {
            let problem = if *name == self.column {
                "is solved for, so it cannot be set"
            } else if self.at[..place].iter().any(|(earlier, _)| earlier == name) {
                "is set twice"
            } else if values.is_empty() {
                "is given no value"
            } else if values.len() > 1 && self.responses.is_some() {
                "can have only one value for new responses"
            } else {
                continue;
            };
            return Err(Error::usage(format!("{} {problem}", ticked(name))));
        }
        Ok(())
    }
}
