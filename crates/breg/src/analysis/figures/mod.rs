//! Everything that a report draws, from one fit.

mod curves;

pub use curves::{Curve, Curves};

use super::assemble::check_interrupt;
use super::results::{Fit, RowTable};
use crate::{Error, Options, Problem};
use breg_stats::inference::{self, Envelope};

const SIMULATIONS: usize = 199;

#[allow(missing_docs)]
pub struct Figures {
    pub fit: Fit,
    /// The response as written.
    pub response: String,
    pub diagnostics: RowTable,
    pub envelope: Envelope,
    /// One for each of the first few numeric covariates.
    pub curves: Vec<Curves>,
}

impl Problem {
    #[doc(hidden)]
    pub fn figures(&self, options: &Options) -> Result<Figures, Error> {
        let (distribution, definition) = (self.distribution()?, &self.model.definition);
        self.with_subject(options, &options.estimators, |subject| {
            let (fit, diagnostics) = (
                self.assemble(subject, options)?,
                self.diagnose_at(subject.fit, options)?,
            );
            let envelope = inference::envelope(
                subject.fit,
                distribution,
                SIMULATIONS,
                options.level,
                options.random_seed(),
                &*options.observer,
            );
            check_interrupt(options)?;
            let response = definition.source.excerpt(&definition.response.span);
            let response = if definition.squeezed {
                format!("squeeze({response})")
            } else {
                response
            };
            Ok(Figures {
                fit,
                response,
                diagnostics,
                envelope,
                curves: self.curves(subject.fit.maximum, options)?,
            })
        })
    }
}
