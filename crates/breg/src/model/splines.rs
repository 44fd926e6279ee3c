//! A model once a table has given its smooths their bases.

use super::Model;
use super::definition::Definition;
use crate::compile::Splines;
use crate::{Error, Estimator};
use breg_models::latent::Spline;
use breg_symbolic::{Graph, Id};

impl Definition {
    pub fn has_latent_smooths(&self) -> bool {
        !self.symbols.latent_smooths().is_empty()
    }

    /// Whether a report has no value until the smooths that it reads are expanded.
    /// `graph` holds the report, and is the model's own or an extension of it.
    pub fn waits_for_smooths(&self, graph: &Graph, root: Id) -> bool {
        let is_undefined = |id: Id| graph.as_constant(id).is_some_and(f64::is_nan);
        let mut calls = graph.row_calls_in(&[root]).into_iter();
        self.has_latent_smooths()
            && (graph.reachable(&[root]).into_iter().any(is_undefined)
                || calls.any(|call| {
                    let mut roots = self
                        .averages
                        .get(call)
                        .into_iter()
                        .flat_map(|own| own.roots());
                    roots.any(|root| self.waits_for_smooths(&self.symbols.graph, root))
                }))
    }
}

impl Model {
    /// Whether it has a `smooth` statement.
    pub fn has_smooths(&self) -> bool {
        !self.definition.symbols.smooths.is_empty()
    }

    /// The estimator at which a question is answered unless another is named: REML if the model has a smooth,
    /// and otherwise maximum likelihood.
    pub fn default_estimator(&self) -> Estimator {
        if self.has_smooths() {
            Estimator::Reml
        } else {
            Estimator::Ml
        }
    }

    /// This model with a basis for each smooth.
    pub(crate) fn with_splines(&self, splines: Vec<Spline>) -> Result<Model, Error> {
        self.rebuilt(Splines {
            each: splines.into(),
            is_expanded: false,
        })
    }

    /// This model with its smooths written out in their B-splines, which is compiled when it is first needed.
    pub(crate) fn expanded(&self) -> Result<&Model, Error> {
        let splines = Splines {
            is_expanded: true,
            ..self.definition.symbols.splines.clone()
        };
        self.expanded
            .get_or_init(|| self.rebuilt(splines))
            .as_ref()
            .map_err(Error::clone)
    }

    fn rebuilt(&self, splines: Splines) -> Result<Model, Error> {
        let own = &*self.definition;
        let families = [own.family.clone()];
        let definition =
            Definition::with_splines(own.source.clone(), &families, own.pi_is_column, splines)?;
        Ok(Model {
            folder: self.folder.clone(),
            ..Model::compile(definition)?
        })
    }
}
