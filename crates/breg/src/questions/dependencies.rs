//! The columns on which each prediction depends.

use crate::compile::{FIRST_COEFFICIENT, Symbols};
use crate::{Dependencies, Error, ErrorKind, Fitted};
use breg_symbolic::Id;
use std::collections::BTreeSet;

impl Fitted {
    /// The columns on which the response's mean depends, and those of each family parameter.
    ///
    /// # Errors
    /// If the family is a host's own, which does not give the response's mean.
    pub fn dependencies(&self) -> Result<Dependencies, Error> {
        let model = match self.model.definition.has_latent_smooths() {
            true => self.model.expanded()?,
            false => &self.model,
        };
        let averager = model.definition.averager();
        let mean = averager
            .mean()
            .map_err(|fault| fault.into_error(ErrorKind::Usage))?
            .root;
        let columns = |&root: &Id| columns_in(&averager.symbols, root);
        Ok(Dependencies {
            mean: columns(&mean),
            parameters: averager.parameters().iter().map(columns).collect(),
            mean_is_first_parameter: mean == averager.parameters()[0],
        })
    }
}

/// The covariates, factors and groupings that an expression reads.
fn columns_in(symbols: &Symbols, root: Id) -> Vec<String> {
    let covariates = symbols
        .inputs_in(&[root])
        .into_iter()
        .filter(|&input| input < FIRST_COEFFICIENT)
        .map(|input| &symbols.inputs[input].column);
    let slots = symbols.graph.parameters_in(&[root]);
    let factors = slots.into_iter().flat_map(|slot| symbols.columns_of(slot));
    let names: BTreeSet<&String> = covariates.chain(factors).map(|word| &word.text).collect();
    names.into_iter().cloned().collect()
}
