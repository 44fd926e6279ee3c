//! The remedies in a saved fit's messages.
//!
//! Every version of the file holds them in the command's spelling, whichever front wrote it. They are translated
//! here on the way out and on the way in, so that a front can open a fit that another saved.

use super::file::Contents;
use crate::choices::Choice;
use crate::remedy::Remedy;
use crate::{Estimator, GroupEffects, StdErrors};
use breg_models::mixed::MAX_NODES;

impl Contents {
    /// Translates its messages from the spelling of the front in use to that of the file.
    pub fn for_file(self) -> Contents {
        self.translated(|remedy| [remedy.to_string(), remedy.for_command()])
    }

    /// Translates its messages from the spelling of the file to that of the front in use.
    pub fn for_front(self) -> Contents {
        self.translated(|remedy| [remedy.for_command(), remedy.to_string()])
    }

    /// `spellings` gives a remedy's present spelling, and then the one that replaces it.
    fn translated(mut self, spellings: fn(Remedy) -> [String; 2]) -> Contents {
        if self.messages().next().is_none() {
            return self;
        }
        let factors: Vec<String> = self.levels.keys().cloned().collect();
        for [from, to] in remedies_of_fits(&factors).map(spellings) {
            if from == to || from.is_empty() {
                continue;
            }
            // A remedy follows a space, whereas a name that merely looks like one follows a quotation mark.
            let [from, to] = [from, to].map(|spelled| format!(" {spelled}"));
            for message in self.messages().filter(|message| message.contains(&from)) {
                *message = message.replace(&from, &to);
            }
        }
        self
    }

    fn messages(&mut self) -> impl Iterator<Item = &mut String> {
        let of_estimates = self.estimators.values_mut().flat_map(|estimate| {
            let failure = estimate.no_covariance.as_mut();
            let reason = failure.map(|failure| &mut failure.message);
            let profile = estimate.reml.iter_mut().flat_map(|own| &mut own.profile);
            estimate
                .warnings
                .iter_mut()
                .chain(reason)
                .chain(profile.flat_map(|own| &mut own.warnings))
        });
        let intervals = self.profile.iter_mut().chain(&mut self.rstar);
        (self.maximum.warnings.iter_mut())
            .chain(&mut self.maximum.bound_warnings)
            .chain(&mut self.maximum.notes)
            .chain(&mut self.data.warnings)
            .chain(of_estimates)
            .chain(self.failures.values_mut().map(|own| &mut own.message))
            .chain(intervals.flat_map(|own| &mut own.warnings))
    }
}

/// The remedies that a fit's own messages can hold: those that change its options.
fn remedies_of_fits(factors: &[String]) -> impl Iterator<Item = Remedy<'_>> {
    [Remedy::ObservedMl, Remedy::Profile]
        .into_iter()
        .chain(Estimator::choices().map(|(_, own)| Remedy::Estimator(own)))
        .chain(StdErrors::choices().map(|(_, own)| Remedy::StdErrors(own)))
        .chain(GroupEffects::choices().map(|(_, own)| Remedy::Groups(own)))
        .chain((1..=MAX_NODES).map(Remedy::Nodes))
        .chain(factors.iter().map(|factor| Remedy::Strata(factor)))
}
