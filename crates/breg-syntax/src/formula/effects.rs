//! Turns random terms into named effects, one for each column of R's `model.matrix` in each
//! grouping.

use std::collections::{BTreeSet, HashSet};

use super::bar::Covariance;
use super::contrasts::Coding;
use super::data::Data;
use super::names::{Names, name_from};
use super::part::{Part, RandomTerm};
use super::predictor::{Multiplier, model_matrix};
use super::size::{too_many_bytes, too_many_terms};
use crate::error::excerpt;
use crate::limits::{MAX_SOURCE_BYTES, MAX_TERMS};
use crate::{SyntaxError, Word, quote_name};

/// The random effects of one predictor, in the model language.
#[derive(Default)]
pub struct Effects {
    pub summands: Vec<String>,
    /// The items of each `random` statement.
    pub statements: Vec<Vec<String>>,
}

/// Names effects as `batch`, `batch.x` and `site_plot.x`.
pub struct Naming<'a> {
    pub names: &'a mut Names,
    /// What comes before the grouping, as `phi.` does.
    pub prefix: String,
    /// The columns that an effect of the same name would hide.
    pub in_expressions: &'a HashSet<String>,
}

impl Effects {
    pub fn new(part: &Part, mut naming: Naming<'_>, data: &dyn Data) -> Result<Self, SyntaxError> {
        let mut effects = Self::default();
        let mut seen = HashSet::new();
        let mut bytes = 0;
        for term in &part.random {
            check_double_bar(term)?;
            let multipliers = model_matrix(&Coding::new(&term.effects, data)?, data)?;
            for grouping in term.nesting.groupings() {
                let grouping = &Vec::from_iter(grouping.iter().chain(&term.along).cloned());
                let columns: Vec<_> = grouping.iter().map(|own| quote_name(&own.text)).collect();
                let mut items = Vec::new();
                for multiplier in &multipliers {
                    let unordered = BTreeSet::from_iter(columns.iter().cloned());
                    if !seen.insert((unordered, multiplier.text.clone())) {
                        return Err(repeated(term, &columns, multiplier));
                    }
                    let name = naming.name(grouping, multiplier);
                    let item = format!("{name}[{}]", columns.join(", "));
                    bytes += item.len() + multiplier.text.len();
                    if bytes > MAX_SOURCE_BYTES {
                        return Err(too_many_bytes(part.span.clone()));
                    }
                    if seen.len() > MAX_TERMS {
                        return Err(too_many_terms(part.span.clone()));
                    }
                    effects.summands.push(format!("{item}{}", multiplier.text));
                    items.push(match &term.along {
                        Some(time) => format!("{item} along {}", quote_name(&time.text)),
                        None => item,
                    });
                }
                effects.declare(items, term.covariance);
            }
        }
        Ok(effects)
    }

    fn declare(&mut self, mut items: Vec<String>, covariance: Covariance) {
        match covariance {
            Covariance::Unstructured => self.statements.push(items),
            Covariance::CompoundSymmetry => {
                if let [_, .., last] = &mut items[..] {
                    *last += " equicorrelated";
                }
                self.statements.push(items);
            }
            _ => self
                .statements
                .extend(items.into_iter().map(|item| vec![item])),
        }
    }
}

impl Naming<'_> {
    fn name(&mut self, grouping: &[Word], multiplier: &Multiplier) -> String {
        let labels: Vec<_> = grouping.iter().map(|own| name_from(&own.text)).collect();
        let mut stem = format!("{}{}", self.prefix, labels.join("_"));
        // People type these names, so none may need backticks.
        if quote_name(&stem) != stem || stem == "." {
            stem = format!("u_{stem}");
        }
        if let Some(slope) = multiplier.label.strip_prefix('_') {
            return self.names.fresh(&format!("{stem}.{slope}"));
        }
        match grouping {
            [column] if column.text == stem && self.in_expressions.contains(&stem) => {
                self.names.fresh(&format!("{stem}.intercept"))
            }
            // No other name can be this one, since they all avoid the columns.
            [column] if column.text == stem => stem,
            _ => self.names.fresh(&stem),
        }
    }
}

/// Refuses a factor under `||`, because lme4 keeps its effects correlated and glmmTMB does not.
fn check_double_bar(term: &RandomTerm) -> Result<(), SyntaxError> {
    if term.covariance != Covariance::DoubleBar {
        return Ok(());
    }
    for (index, variable) in term.effects.variables.iter().enumerate() {
        if variable.is_categorical() && term.effects.uses(index) {
            let message =
                "`||` is not supported with a factor, which R's packages read in different ways";
            let error = SyntaxError::new(message, variable.span.clone(), "a factor");
            return Err(error.with_help(
                "write `diag(f | g)` for independent effects, as in glmmTMB, \
                 or `(1 | g) + (0 + f | g)` for lme4's model",
            ));
        }
    }
    Ok(())
}

/// The error for an effect that is given twice. The data could identify only the sum of the two
/// variances.
fn repeated(term: &RandomTerm, columns: &[String], multiplier: &Multiplier) -> SyntaxError {
    let grouping = excerpt(&columns.join(":"));
    let effect = match multiplier.text.strip_prefix('*') {
        Some(slope) => format!("slope on `{}`", excerpt(slope)),
        None => "intercept".to_owned(),
    };
    let message = format!("`{grouping}` already has a random {effect}");
    SyntaxError::new(message, term.span.clone(), "repeats it").with_help(
        "give each effect once; a bracket has an intercept unless it is written like `(0 + x | g)`",
    )
}
