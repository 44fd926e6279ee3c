//! [`Fitted`], the result of a fit, of which questions can be asked.

use crate::estimation::{Correction, Estimation, FitContext};
use crate::explain::Firth;
use crate::problem::{Binding, CovariateRange, Design, Reports};
use crate::remedy::Remedy;
use crate::wording::{count, ticked};
use crate::{Diagnostic, Error, ErrorKind, Estimator, Model, Options, Problem, Table, explain};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A model at its maximum, with the estimators that were asked for. Fit once, then ask.
///
/// No question fits again. Each takes [`Options`] for its level, its kind of standard errors and
/// its observer; [`options`](Self::options) gives those of the fit, to start from. A fit that is
/// [read from a file](Self::from_json) has no rows until it is given them
/// [again](Self::with_data), and a question that needs them is refused until then.
#[derive(Clone)]
pub struct Fitted {
    pub(crate) model: Model,
    pub(crate) design: Arc<Design>,
    pub(crate) reports: Arc<Reports>,
    /// The reports of the model with its smooths expanded, if it has both.
    pub(super) expanded_reports: Option<Arc<Reports>>,
    pub(crate) estimation: Estimation,
    pub(super) data: Data,
}

#[derive(Clone)]
pub(super) enum Data {
    Bound(Problem),
    Remembered(DataRecord),
}

/// What a fit records of its data, without the rows themselves. Saved fits hold this type.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct DataRecord {
    pub source: String,
    pub dropped: usize,
    pub fingerprint: String,
    pub response_fingerprint: String,
    pub compared_levels: BTreeMap<String, Vec<String>>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub spellings: BTreeMap<String, Vec<String>>,
    /// The range of each numeric covariate, which the files of earlier releases lack.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub ranges: BTreeMap<String, CovariateRange>,
    pub warnings: Vec<String>,
}

impl std::fmt::Debug for Fitted {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Fitted")
            .field("parameters", &self.parameters())
            .field("loglik", &self.estimation.loglik())
            .finish_non_exhaustive()
    }
}

/// Estimates by adjusted scores alone, after the search for a maximum has ended in `failure`.
fn by_adjusted_scores(
    problem: &Problem,
    context: &FitContext,
    failure: &breg_likelihood::Failure,
    options: &Options,
) -> Result<Estimation, Error> {
    let is_asked = options
        .estimators
        .iter()
        .any(|estimator| estimator.needs_no_maximum());
    if !is_asked || !explain::suits_firth(problem, failure) {
        return Err(explain::no_maximum_in(problem, failure, Firth::Untried));
    }
    let root = context.adjusted_root(&problem.design.starts, failure, options);
    options.stop_if_interrupted()?;
    let root = root.ok_or_else(|| explain::no_maximum_in(problem, failure, Firth::Failed))?;
    let reason = explain::no_maximum(failure, problem.parameters()).message;
    Estimation::without_maximum(context, root, reason, options)
}

impl Fitted {
    /// Finds the maximum of the likelihood, and applies the estimators of `options`.
    ///
    /// # Errors
    /// If there is no maximum, unless Firth's estimator or the median is asked for and does
    /// without one. A correction that fails is listed in the
    /// [`summary`](Self::summary) instead.
    pub fn new(problem: &Problem, options: &Options) -> Result<Fitted, Error> {
        let options = &problem.model.resolve_options(options)?;
        let context = FitContext::of(problem, options)?;
        let estimation = match context.maximise(&problem.design.starts, options) {
            Ok(maximum) => Estimation::new(&context, maximum, options)?,
            Err(failure) => by_adjusted_scores(problem, &context, &failure, options)?,
        };
        Ok(Fitted {
            model: problem.model.clone(),
            design: problem.design.clone(),
            reports: problem.reports.clone(),
            expanded_reports: problem.expanded_reports.clone(),
            estimation,
            data: Data::Bound(problem.clone()),
        })
    }

    /// The same maximum with other estimators, errors or intervals. Only what is new is computed.
    ///
    /// # Errors
    /// If that needs rows which the fit does not have.
    pub fn with_options(&self, options: &Options) -> Result<Fitted, Error> {
        let options = &self.model.resolve_options(&Options {
            nodes: self.estimation.settings.nodes,
            ..options.clone()
        })?;
        let mut estimation = self.estimation.with_options(options);
        if let Some(missing) = estimation.first_missing_result() {
            let context = FitContext::of(self.problem(&missing)?, options)?;
            estimation.complete(&context, options)?;
        }
        Ok(Fitted {
            model: self.model.clone(),
            design: self.design.clone(),
            reports: self.reports.clone(),
            expanded_reports: self.expanded_reports.clone(),
            estimation,
            data: self.data.clone(),
        })
    }

    /// The same fit, with the rows that it was made from.
    ///
    /// # Errors
    /// If the table's rows in use are not exactly those, in that order.
    pub fn with_data(&self, table: &Table) -> Result<Fitted, Error> {
        let record = self.data_record();
        let is_own = |problem: &Problem| problem.data_fingerprint() == record.fingerprint;
        let problem = match Problem::new(&self.model, table, Binding::Fitted) {
            Ok(problem) if problem.rows() >= self.estimation.rows => problem,
            // Earlier releases counted rows with no trials, and their saved fits still do.
            bound => Problem::new(&self.model, table, Binding::WithEmptyRows)
                .ok()
                .filter(is_own)
                .map_or(bound, Ok)?,
        };
        if !is_own(&problem) || problem.parameters() != self.parameters() {
            let difference = match problem.rows() {
                rows if rows == self.estimation.rows => {
                    "some values, or their order, differ".into()
                }
                rows => format!(
                    "it has {} in use, and the fit had {}",
                    count(rows, "row"),
                    self.estimation.rows
                ),
            };
            let message = format!(
                "{} does not hold the rows that were fitted: {difference}",
                table.source()
            );
            let help = format!(
                "give the data of the fit, which came from {}, or fit the model again",
                record.source
            );
            return Err(Diagnostic::new(message)
                .help(help)
                .into_error(ErrorKind::Data));
        }
        Ok(Fitted {
            reports: problem.reports.clone(),
            expanded_reports: problem.expanded_reports.clone(),
            data: Data::Bound(problem),
            ..self.clone()
        })
    }

    /// Whether this fit has its rows. One that is read from a file does not.
    pub fn has_data(&self) -> bool {
        self.bound().is_some()
    }

    /// The model that was fitted.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The parameters, in the order of every result.
    pub fn parameters(&self) -> &[String] {
        &self.design.names
    }

    /// The options that this fit was made with, without their observer.
    pub fn options(&self) -> Options {
        self.estimation.settings.clone()
    }

    pub(crate) fn bound(&self) -> Option<&Problem> {
        match &self.data {
            Data::Bound(problem) => Some(problem),
            Data::Remembered(_) => None,
        }
    }

    /// The problem with its rows, or an error that names the `purpose` if the fit does not have
    /// them.
    pub(crate) fn problem(&self, purpose: &str) -> Result<&Problem, Error> {
        self.bound().ok_or_else(|| {
            Diagnostic::new(format!(
                "{purpose} needs the data, which a saved fit does not hold"
            ))
            .help(format!(
                "give them with {}; they came from {}",
                Remedy::Data,
                self.source()
            ))
            .into_error(ErrorKind::Usage)
        })
    }

    /// One estimator under `options`. The fit's own result is reused if those options leave it
    /// valid.
    pub(crate) fn correction(
        &self,
        estimator: Estimator,
        options: &Options,
    ) -> Result<Correction, Error> {
        // An expanded fit was made under the options of its question.
        let mut revised = match self.model.definition.symbols.splines.is_expanded {
            true => self.clone(),
            false => self.with_options(&options.for_only(estimator))?,
        };
        let correction = revised.estimation.corrections.remove(&estimator);
        let mut correction = correction
            .expect("it was asked for")
            .map_err(|failure| failure.to_error())?;
        if let Some(clusters) = revised.estimation.cluster_column() {
            correction
                .warnings
                .extend(explain::cluster_warnings(&clusters, false));
        }
        Ok(correction)
    }

    pub(crate) fn source(&self) -> &str {
        match &self.data {
            Data::Bound(problem) => problem.columns.table.source(),
            Data::Remembered(record) => &record.source,
        }
    }

    pub(crate) fn dropped(&self) -> usize {
        match &self.data {
            Data::Bound(problem) => problem.dropped(),
            Data::Remembered(record) => record.dropped,
        }
    }

    pub(crate) fn data_warnings(&self) -> Vec<String> {
        match &self.data {
            Data::Bound(problem) => problem.warnings(),
            Data::Remembered(record) => record.warnings.clone(),
        }
    }

    pub(crate) fn compared_levels(&self) -> BTreeMap<String, Vec<String>> {
        match &self.data {
            Data::Bound(problem) => problem.compared_levels(),
            Data::Remembered(record) => record.compared_levels.clone(),
        }
    }

    pub(crate) fn spellings(&self) -> BTreeMap<String, Vec<String>> {
        match &self.data {
            Data::Bound(problem) => problem.spellings(),
            Data::Remembered(record) => record.spellings.clone(),
        }
    }

    /// The range of a numeric covariate over the rows in use.
    pub(crate) fn range_of(&self, column: &str) -> Result<CovariateRange, Error> {
        if let Data::Remembered(record) = &self.data
            && let Some(range) = record.ranges.get(column)
        {
            return Ok(range.clone());
        }
        let name = ticked(column);
        let problem = self.problem(&format!("the range of {name}"))?;
        let range = problem.ranges(|own| own == column).remove(column);
        range.ok_or_else(|| Error::data(format!("{name} has no finite value in the rows in use")))
    }

    pub(crate) fn response_fingerprint(&self) -> String {
        match &self.data {
            Data::Bound(problem) => problem.response_fingerprint(),
            Data::Remembered(record) => record.response_fingerprint.clone(),
        }
    }

    pub(super) fn data_record(&self) -> Cow<'_, DataRecord> {
        match &self.data {
            Data::Remembered(record) => Cow::Borrowed(record),
            Data::Bound(problem) => Cow::Owned(DataRecord {
                source: self.source().into(),
                dropped: self.dropped(),
                fingerprint: problem.data_fingerprint(),
                response_fingerprint: self.response_fingerprint(),
                compared_levels: self.compared_levels(),
                spellings: self.spellings(),
                ranges: problem.ranges(|_| true),
                warnings: self.data_warnings(),
            }),
        }
    }
}
