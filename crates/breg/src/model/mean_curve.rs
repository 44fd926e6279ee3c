//! The response's mean as a curve that can be inverted.

use super::definition::Definition;
use super::mean::RowMean;
use crate::compile::Symbols;
use breg_families::{Domain, Point, Support};
use breg_symbolic::Id;

/// A number of trials that no family's support has as a fixed end.
const PROBE_TRIALS: f64 = 7919.0;

/// The response's mean with its random effects, for one trial if the family has trials.
pub(crate) struct MeanCurve {
    /// The model's symbols, with the expressions below added.
    pub symbols: Symbols,
    /// If the family has no formula for the mean, this is its Taylor polynomial.
    pub mean: Id,
    /// The family's parameters, and then its known arguments.
    pub arguments: Vec<Id>,
}

impl Definition {
    /// The position among the known arguments of the number of trials, if the response counts
    /// successes from 0 up to one of them.
    pub fn trials(&self) -> Option<usize> {
        let counts_up_to = |&argument: &usize| {
            let known = std::array::from_fn(|k| if k == argument { PROBE_TRIALS } else { 1.0 });
            let (low, high) = (0.0, PROBE_TRIALS);
            self.family.family.support(&Point::known_only(known))
                == Some(Support::Counts { low, high })
        };
        (0..self.known.len()).find(counts_up_to)
    }

    /// Whether the [`mean_curve`](Self::mean_curve) lies between 0 and 1.
    pub fn has_proportions(&self) -> bool {
        let family = &self.family.family;
        match family.support(&Point::known_only(Default::default())) {
            Some(support) => self.trials().is_some() || support.bounds() == (0.0, 1.0),
            None => family.domains()[0] == Domain::Unit,
        }
    }

    /// The response's mean as a curve. A host's family has none.
    pub fn mean_curve(&self) -> Option<MeanCurve> {
        let mut symbols = self.symbols.clone();
        let mut known = self.known.clone();
        if let Some(trials) = self.trials() {
            known[trials].root = symbols.graph.constant(1.0);
        }
        let row = RowMean::new(&mut symbols.graph, &self.family, &self.predictors, &known);
        Some(MeanCurve {
            symbols,
            mean: row.mean?,
            arguments: [row.parameters, row.known].concat(),
        })
    }
}
