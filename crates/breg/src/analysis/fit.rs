//! Fitting a problem.

use super::assemble::{Subject, assemble};
use super::explain;
use super::results::{Description, Equation, Fit};
use crate::model::Definition;
use crate::wording::{list, number, ticked};
use crate::{Cause, Diagnostic, Error, ErrorKind, Estimator, Options, Problem};
use breg_stats::estimators::Corrector;
use breg_stats::optimise::{Fitter, Maximum};
use breg_stats::start::Hint;
use breg_stats::{Domain, Failure};
use breg_syntax::quote_name;

impl Problem {
    /// Finds the maximum of the likelihood, and applies the estimators of `options`.
    ///
    /// # Errors
    /// If there is no maximum. A correction that fails is listed in [`Fit::failures`] instead.
    pub fn fit(&self, options: &Options) -> Result<Fit, Error> {
        self.with_subject(options, &options.estimators, |subject| {
            self.assemble(subject, options)
        })
    }

    pub(super) fn assemble(&self, subject: &Subject, options: &Options) -> Result<Fit, Error> {
        let mut fit = Fit {
            model: self.description(),
            dropped: self.dropped(),
            ..assemble(subject, options)?
        };
        fit.rows
            .iter_mut()
            .for_each(|row| *row = self.selection.rows.get(*row - 1) + 1);
        fit.warnings
            .extend(self.columns.remarks(&self.model.definition));
        fit.warnings.extend(self.heavy_losses());
        if options.strata.is_some() && !options.estimators.contains(&Estimator::Npboot) {
            fit.warnings
                .push("the strata have no effect, since only npboot resamples rows".into());
        }
        Ok(fit)
    }

    /// Names the columns at fault, if missing values cost more than a fifth of the rows.
    fn heavy_losses(&self) -> Option<String> {
        let (dropped, all) = (self.dropped(), self.dropped() + self.rows());
        (5 * dropped > all).then(|| {
            let columns = self.columns.missing_counts(&self.model.definition);
            let columns = list(
                columns
                    .into_iter()
                    .map(|(name, rows)| format!("{rows} in {}", ticked(name))),
            );
            format!("{dropped} of {all} rows were dropped for missing values: {columns}")
        })
    }

    /// Checks what `estimators` need, finds the maximum, and hands it to `work`.
    pub(super) fn with_subject<T>(
        &self,
        options: &Options,
        estimators: &[Estimator],
        work: impl FnOnce(&Subject) -> Result<T, Error>,
    ) -> Result<T, Error> {
        options.check()?;
        let repeated = if estimators.iter().any(|estimator| estimator.is_bootstrap()) {
            self.repeated("a bootstrap")?
        } else {
            None
        };
        let (frame, sample) = repeated
            .as_ref()
            .map_or((&self.frame, &self.sample), |repeated| {
                (&repeated.frame, &repeated.sample)
            });
        let strata = self.strata(options.strata.as_deref(), &frame.rows)?;
        let maximum = self.maximum(
            &mut self.fitter(&self.hints(self.sample.values()), options),
            options,
        )?;
        work(&Subject {
            fit: self.corrector(&maximum),
            resampled: Corrector {
                regression: frame.regression(),
                sample,
                maximum: &maximum,
            },
            strata: &strata,
            names: self.parameters(),
            family_names: self.family_names(),
            reports: &self.reports,
            factor: self.fragile_factor(options),
            place: &|row| self.columns.table.place(self.selection.rows.get(row)),
        })
    }

    pub(super) fn family_names(&self) -> Vec<String> {
        self.model
            .definition
            .predictors
            .iter()
            .map(|predictor| predictor.name.clone())
            .collect()
    }

    /// The column with the most levels, unless the strata already protect it.
    pub(super) fn fragile_factor(&self, options: &Options) -> Option<&str> {
        let symbols = &self.model.definition.symbols;
        let factors = symbols
            .parameters
            .iter()
            .zip(&self.design.groups)
            .filter_map(|(parameter, group)| {
                Some((group.levels.levels.len(), parameter.column.as_ref()?))
            });
        let compared = symbols
            .inputs
            .iter()
            .filter(|input| input.level.is_some())
            .map(|input| (2, &input.column));
        let columns = compared
            .chain(factors)
            .filter(|(_, column)| Some(&column.text) != options.strata.as_ref());
        columns
            .max_by_key(|&(levels, _)| levels)
            .map(|(_, column)| column.text.as_str())
    }

    pub(super) fn fitter<'a>(&'a self, hints: &'a [Hint], options: &Options) -> Fitter<'a> {
        let mut fitter = Fitter::new(self.frame.regression(), hints);
        fitter.optimizer = options.optimizer;
        fitter
    }

    pub(super) fn corrector<'a>(&'a self, maximum: &'a Maximum) -> Corrector<'a> {
        Corrector {
            regression: self.frame.regression(),
            sample: &self.sample,
            maximum,
        }
    }

    pub(super) fn maximum(&self, fitter: &mut Fitter, options: &Options) -> Result<Maximum, Error> {
        fitter
            .maximise(&self.sample, &self.design.starts, &*options.observer)
            .map_err(|failure| {
                let (kind, fault) = self.explain(&failure);
                self.model.definition.source.error(kind, vec![fault])
            })
    }

    /// Why there is no maximum, with what the model's text and the table add.
    pub(super) fn explain(&self, failure: &Failure) -> (ErrorKind, Diagnostic) {
        if failure.cause == Cause::Undefined
            && let Some(row) = self
                .frame
                .regression()
                .first_undefined_row(&self.sample, &failure.at)
        {
            return self.undefined_row(
                &self.frame,
                row,
                &failure.at,
                " at the start values, and the search found none that work",
            );
        }
        let mut fault = explain::failure(failure, self.parameters());
        let groups = self
            .model
            .definition
            .symbols
            .parameters
            .iter()
            .zip(&self.design.groups);
        let involved = groups.filter(|(_, group)| {
            failure
                .parameters
                .iter()
                .any(|r| group.positions.contains(r))
        });
        for (parameter, group) in involved.take(6) {
            fault = fault.at(&parameter.name.span, "");
            let is_whole = group
                .positions
                .clone()
                .all(|r| failure.parameters.contains(&r));
            if let (Cause::Unidentified, Some(column), None, true) = (
                failure.cause,
                &parameter.column,
                &parameter.reference,
                is_whole,
            ) {
                let (name, level) = (
                    quote_name(&parameter.name.text),
                    breg_syntax::quote_text(&group.levels.levels[0]),
                );
                fault = fault.help(format!(
                    "remove one of them, or fix a level at 0: `param {name}[{}] ref {level}`",
                    quote_name(&column.text)
                ));
            }
        }
        if let Some(edge) = self.edge_reached(failure) {
            fault = fault.help(edge);
        }
        (ErrorKind::Fit(failure.cause), fault)
    }

    /// What it means if a failed search has taken one of the family's parameters to the edge of its range.
    fn edge_reached(&self, failure: &Failure) -> Option<String> {
        let (
            Definition {
                predictors, family, ..
            },
            regression,
        ) = (&*self.model.definition, self.frame.regression());
        let points = Some(failure)
            .filter(|failure| matches!(failure.cause, Cause::Runaway | Cause::Stalled))
            .map(|failure| regression.points(&failure.at))?;
        family.family.domains().iter().enumerate().rev().find_map(|(a, domain)| {
            let is_at_edge = |point: &breg_stats::Point| match domain {
                Domain::Unit => point.value(a).min(point.complement(a)) < 1e-8,
                Domain::Positive if family.masses.is_some() => point.value(a) > 1e10,
                Domain::Positive => point.value(a) < 1e-10 * point.value(0).abs(),
                _ => false,
            };
            let row = points.iter().position(is_at_edge)?;
            let (name, place) = (ticked(&predictors[a].name), self.columns.table.place(self.selection.rows.get(row)));
            let meaning = match (domain, a) {
                (Domain::Positive, _) => "the mean fits some rows exactly, so their spread cannot be estimated: use fewer parameters for it",
                (_, 0) => "the mean is pushed to the end of its range: use a link, or another curve",
                _ => "a covariate or level separates the exact values from the rest, or has none of them: use fewer parameters for it",
            };
            Some(format!("{name} reaches {} on {place}; {meaning}", number(points[row].value(a))))
        })
    }

    fn description(&self) -> Description {
        let Definition {
            source,
            symbols,
            predictors,
            weights,
            filter,
            ..
        } = &*self.model.definition;
        let equation = |name: &String, link: Option<&str>, span: &Option<_>, root| {
            let mut groups: Vec<usize> = symbols
                .graph
                .parameters_in(&[root])
                .into_iter()
                .map(|slot| symbols.parameter_of(slot))
                .collect();
            groups.sort_unstable();
            groups.dedup();
            let parameters = groups
                .into_iter()
                .flat_map(|group| self.design.groups[group].positions.clone())
                .collect();
            Equation {
                name: name.clone(),
                link: link.unwrap_or("identity").into(),
                equation: span.as_ref().map(|span| source.excerpt(span)),
                parameters,
            }
        };
        Description {
            data: self.columns.table.source().into(),
            response: source.excerpt(&self.model.definition.response_statement),
            family: self.model.definition.family.name.clone(),
            squeezed: self.model.definition.squeezed,
            predictors: predictors
                .iter()
                .map(|own| equation(&own.name, own.link_name, &own.equation, own.root))
                .collect(),
            weights: weights
                .as_ref()
                .map(|weights| source.excerpt(&weights.span)),
            filter: filter.as_ref().map(|filter| source.excerpt(&filter.span)),
        }
    }
}
