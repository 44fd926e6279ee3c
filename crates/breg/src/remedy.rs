//! What a message asks the user to do, as a value that each front spells in its own way.
//!
//! A message interpolates a [`Remedy`], and no other file of this crate names a flag. Messages are made on many
//! threads and by calls that take no options, so the spelling holds for the whole process, as a locale does.

use crate::choices::Choice;
use crate::{Estimator, GroupEffects, StdErrors};
use breg_data::ReadSetting;
use std::fmt;
use std::sync::{PoisonError, RwLock};

/// A setting or a call that a message recommends. It displays in the spelling of the front in use.
#[derive(Clone, Copy, Debug)]
pub enum Remedy<'a> {
    /// Using this estimator.
    Estimator(Estimator),
    /// Using maximum likelihood with standard errors from the observed information.
    ObservedMl,
    /// Using this kind of standard errors.
    StdErrors(StdErrors),
    /// Predicting with this treatment of the random effects.
    Groups(GroupEffects),
    /// Using this many quadrature nodes for each random effect.
    Nodes(usize),
    /// Resampling within the levels of this column.
    Strata(&'a str),
    /// Giving this covariate a value.
    At(&'a str),
    /// Asking for profile-likelihood intervals.
    Profile,
    /// The setting that gives the data.
    Data,
    /// The setting that takes an R formula in the place of a model.
    Formula,
    /// The means of leaving rows out of a fit.
    RowFilter,
    /// The setting that shows the optimiser's iterations. A front that has none spells it as empty text.
    Trace,
    /// The call that writes a saved fit.
    SaveFit,
    /// The call that writes a shard of a study.
    SaveShard,
    /// A setting of the reader of data files.
    Reading(ReadSetting),
    /// Writing this statement in the place of the model's own.
    Response(ResponseStatement<'a>),
}

/// A statement `response ~ family(arguments)`, with each part in the model language.
#[derive(Clone, Copy, Debug)]
pub struct ResponseStatement<'a> {
    /// The expression to the left of `~`.
    pub response: &'a str,
    /// The family's name.
    pub family: &'a str,
    /// The names of the family's parameters, between commas.
    pub arguments: &'a str,
    /// How the statement differs from the model's own.
    pub change: ResponseChange,
}

/// How a recommended response statement differs from the model's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ResponseChange {
    /// It has another family.
    Family,
    /// It has the response on another scale.
    Rescaled,
    /// It applies `squeeze` to the response.
    Squeezed,
}

static SPELLING: RwLock<fn(Remedy) -> String> = RwLock::new(|remedy| remedy.for_command());

/// Chooses how every later message of this process spells its remedies.
pub fn set_spelling(spelling: fn(Remedy) -> String) {
    *SPELLING.write().unwrap_or_else(PoisonError::into_inner) = spelling;
    breg_data::set_spelling(|setting| Remedy::Reading(setting).to_string());
}

impl Remedy<'_> {
    /// The command's spelling. It is the default, which Rust and C callers see, and saved fits hold it.
    pub fn for_command(self) -> String {
        match self {
            Remedy::Estimator(estimator) => format!("`--estimator {estimator}`"),
            Remedy::ObservedMl => "`--estimator ml --std-errors observed`".into(),
            Remedy::StdErrors(kind) => format!("`--std-errors {}`", kind.name()),
            Remedy::Groups(effects) => format!("`--groups {}`", effects.name()),
            Remedy::Nodes(nodes) => format!("`--nodes {nodes}`"),
            Remedy::Strata(column) => format!("`--strata {column}`"),
            Remedy::At(column) => format!("`--at {column}=1`"),
            Remedy::Profile => "--profile".into(),
            Remedy::Data => "--data".into(),
            Remedy::Formula => "`--formula`".into(),
            Remedy::RowFilter => "`where`".into(),
            Remedy::Trace => "--trace".into(),
            Remedy::SaveFit => "`breg fit --save`".into(),
            Remedy::SaveShard => "`breg simulate --shard I/N`".into(),
            Remedy::Reading(setting) => setting.as_flag(),
            Remedy::Response(ResponseStatement {
                response,
                family,
                arguments,
                ..
            }) => format!("{response} ~ {family}({arguments})"),
        }
    }

    /// Its spelling, or `None` if the front in use does not offer it.
    pub(crate) fn if_offered(self) -> Option<String> {
        Some(self.to_string()).filter(|spelled| !spelled.is_empty())
    }
}

impl fmt::Display for Remedy<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let spelling = *SPELLING.read().unwrap_or_else(PoisonError::into_inner);
        f.write_str(&spelling(*self))
    }
}
