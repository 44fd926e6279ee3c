//! The cell-means model, which has a separate mean for each level of a column.

use super::Model;
use super::definition::Definition;
use crate::Error;
use crate::error::Source;
use breg_families::{Domain, Link};
use breg_symbolic::{Binary, Entry, Op};
use breg_syntax::quote_name;

/// The name of the factor of cell means.
const CELL_MEANS: &str = "(cell mean)";

impl Model {
    /// Whether a random effect's influence on the first predictor depends on a parameter, as it does inside
    /// a curve. Otherwise the predictor is the sum of a fixed part and a random part.
    pub(crate) fn has_effects_inside_mean(&self) -> bool {
        let effects = self.definition.symbols.effects();
        let entries = self
            .varying
            .iter()
            .flat_map(|own| own.derivatives.entries());
        entries.into_iter().any(|(entry, _)| match entry {
            Entry::Hessian { of: 0, r, s } => effects.contains(r) != effects.contains(s),
            _ => false,
        })
    }

    /// This model with the fixed part of its first predictor replaced by one parameter for each level of
    /// `column`, and the slot of that factor. The parameters of the replaced part are still declared, so a
    /// fit must hold them.
    pub(crate) fn with_cell_means(&self, column: &str) -> Result<(Model, usize), Error> {
        let own = &*self.definition;
        let [factor, column] = [CELL_MEANS, column].map(quote_name);
        let text = format!("{}\nparam {factor}[{column}]", own.source.text);
        let source = Source::new("model with cell means", &text);
        let families = std::slice::from_ref(&own.family);
        let (mut definition, _) =
            Definition::read(source, families, own.pi_is_column, Default::default())?;
        definition.reports.clear();

        let symbols = &mut definition.symbols;
        // The table's columns are already resolved, so binding must not compile the text again.
        symbols.uses_pi = false;
        let mut declared = symbols.parameters.iter();
        let slot = declared.position(|parameter| parameter.name.text == CELL_MEANS);
        let slot = slot.expect("the factor was declared above");
        let cell_mean = symbols.graph.leaf(Op::Parameter(slot));
        let first = &mut definition.predictors[0];
        if first.varying == first.root {
            first.varying = cell_mean;
            // With these links a cell's mean cannot leave its range.
            first.link = match own.family.family.domains()[0] {
                Domain::Unit => Link::Logit,
                Domain::Positive => Link::Log,
                _ => Link::Identity,
            };
        } else {
            let random_part = symbols.graph.binary(Binary::Sub, first.varying, first.root);
            first.varying = symbols.graph.binary(Binary::Add, cell_mean, random_part);
        }
        first.root = cell_mean;
        Ok((Model::compile(definition)?, slot))
    }
}
