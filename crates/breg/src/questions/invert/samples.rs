//! Unknown samples on a standard curve.
//!
//! The replicates of a sample are pooled as ȳ = Σ aᵢ yᵢ, with aᵢ = wᵢ / Σ wⱼ nⱼ for precision weights w and
//! trials n, which are 1 if the model has none. The estimate x̂ solves m(x̂) = ȳ. By the delta method its
//! variance is (var m̂(x̂) + var ȳ) / m′(x̂)², and both variances are those of a prediction at x̂.
//!
//! With random effects, a sample whose levels the fit has seen is read from the curve at their modes.
//! Any other is read from the typical curve, and the variance between groups is added to that of ȳ.

use super::covariates::Setting;
use super::curve::Curve;
use super::entry::{Entries, Entry, RESPONSE};
use super::search::{Absence, Case};
use super::solver::Solver;
use crate::inputs::find_columns;
use crate::problem::{Columns, Rows, check_unrecorded, squeezed};
use crate::questions::predict_effects::Asked;
use crate::wording::{count, suggest, ticked};
use crate::{
    Diagnostic, Error, ErrorKind, GroupEffects, Inversion, Options, Table, Target, explain,
};
use breg_data::Labels;
use breg_models::questions::{Extent, RowPrediction};
use breg_symbolic::Id;
use std::collections::HashMap;
use std::sync::Arc;

/// The prediction at an estimate must agree with the curve to this share of the response's spread.
const AGREEMENT: f64 = 1e-4;

/// The rows of a table of new responses that make one sample.
pub(super) struct Sample {
    /// The column that names it, with its name.
    pub label: (String, String),
    pub rows: Vec<usize>,
}

/// The labels of a `column` that the user has named for a `purpose`.
pub(super) fn labels_of(table: &Table, column: &str, purpose: &str) -> Result<Labels, Error> {
    let table = find_columns(table, [column])?;
    if table.has_column(column) {
        return Ok(table.labels(column)?);
    }
    let message = format!(
        "{} has no column {} {purpose}",
        table.source(),
        ticked(column)
    );
    let names = table.names().iter().map(String::as_str);
    let fault = Diagnostic::new(message).help(suggest(column, names, "columns", ticked));
    Err(fault.into_error(ErrorKind::Usage))
}

/// The samples of a `table`, in the order of their first rows. Without a `column` each row is one.
pub(super) fn samples(table: &Table, column: Option<&str>) -> Result<Vec<Sample>, Error> {
    let Some(column) = column else {
        let alone = |row: usize| Sample {
            label: ("row".into(), table.number(row).to_string()),
            rows: vec![row],
        };
        return Ok((0..table.rows()).map(alone).collect());
    };
    let Labels { levels, codes } = labels_of(table, column, "to pool the rows by")?;
    let mut samples = Vec::new();
    let mut places = HashMap::new();
    for (row, code) in codes.into_iter().enumerate() {
        let level = levels.get(code as usize).ok_or_else(|| {
            let (name, place) = (ticked(column), table.place(row));
            Error::data(format!(
                "{name} is missing on {place}, which is then of no sample"
            ))
        })?;
        let place = *places.entry(level).or_insert(samples.len());
        if place == samples.len() {
            samples.push(Sample {
                label: (column.into(), level.clone()),
                rows: Vec::new(),
            });
        }
        samples[place].rows.push(row);
    }
    Ok(samples)
}

/// A table of new responses, as the model reads it.
struct NewRows<'a> {
    curve: &'a Curve<'a>,
    /// The covariate that is solved for has a stand-in value here, until the estimates replace it.
    columns: Columns,
    /// Whether each row has its response and every covariate.
    is_usable: Vec<bool>,
    responses: Vec<f64>,
    trials: Option<Vec<f64>>,
    /// For each grouping of the random effects, each row's level if the fit has seen it.
    levels: Vec<Vec<Option<u32>>>,
}

/// The usable replicates of one sample.
struct Pool {
    /// Each row with its coefficient aᵢ.
    shares: Vec<(usize, f64)>,
    /// The modes of its random effects, or `None` if one of its levels is new.
    effects: Option<Vec<f64>>,
}

pub(super) fn invert(
    solver: &Solver,
    inversion: &Inversion,
    table: &Table,
) -> Result<Entries, Error> {
    let samples = samples(table, inversion.sample.as_deref())?;
    let curve = solver.curve;
    let mut entries = Entries::default();
    let mut new = NewRows::new(curve, table, &inversion.at, &mut entries.warnings)?;
    let factors = curve.factors(&new.columns)?;
    let mut pools = Vec::new();
    let mut cases = Vec::new();
    for sample in &samples {
        let pool = new.pool(sample, &solver.correction.posterior.modes)?;
        let terms = pool.shares.iter();
        let mean = terms
            .map(|&(row, share)| share * new.responses[row])
            .reduce(|a, b| a + b);
        let mut entry = Entry::new(
            vec![sample.label.clone()],
            RESPONSE,
            mean.unwrap_or(f64::NAN),
        );
        entry.replicates = pool.shares.len();
        if mean.is_none() {
            entry.leave_empty(Absence::undefined("its response or a covariate is missing"));
        } else if let left_out @ 1.. = sample.rows.len() - entry.replicates {
            let rows = count(left_out, "row");
            entry
                .remarks
                .push(format!("it leaves out {rows} with a missing value"));
        }
        cases.push(pool.shares.first().and_then(|&(row, _)| {
            let range = curve.range_on(&factors, row);
            if let Some(reason) = curve.why_none(&new.columns, row, range) {
                entry.leave_empty(Absence::undefined(reason));
                return None;
            }
            let effects = pool.effects.as_deref().unwrap_or_default();
            Some(Case {
                target: Target::Mean(entry.target),
                row: curve.row(&new.columns, row, effects),
                range,
            })
        }));
        entries.each.push(entry);
        pools.push(pool);
    }
    solver.solve(&cases, &mut entries)?;
    new.add_noise(solver, &pools, &cases, &mut entries.each)?;

    let definition = curve.definition();
    if let Err(obstacle) = definition.capabilities().fixed_fitted_values {
        let latent = explain::obstacle_name(obstacle);
        let has = |is_seen: bool| {
            let mut pools = pools.iter().filter(|own| !own.shares.is_empty());
            pools.any(|own| own.effects.is_some() == is_seen)
        };
        entries.notes.extend(has(true).then(|| {
            format!("a sample from a group that the fit has seen is read from that group's curve, with its {latent} at their modes")
        }));
        entries.notes.extend(has(false).then(|| {
            format!("a sample from a new or unnamed group is read from the typical curve, and its error includes the variance of the {latent}")
        }));
    }
    Ok(entries)
}

impl<'a> NewRows<'a> {
    fn new(
        curve: &'a Curve<'a>,
        table: &Table,
        at: &[Setting],
        warnings: &mut Vec<String>,
    ) -> Result<NewRows<'a>, Error> {
        let fitted = curve.fitted;
        let definition = curve.definition();
        let symbols = &definition.symbols;
        let mut of_data = Vec::from_iter(definition.trials().map(|own| definition.known[own].root));
        of_data.push(definition.response.root);
        if symbols.inputs_in(&of_data).contains(&curve.input) {
            return Err(Error::usage(format!(
                "the response or its trials depend on {}, so a new response cannot be computed without it",
                ticked(curve.column)
            )));
        }
        let mut roots: Vec<Id> = definition.kernel_roots();
        roots.extend(definition.precision.iter().map(|written| written.root));
        let mut table = table.clone();
        for (name, values) in curve.checked(at, &roots)? {
            if find_columns(&table, [name.as_str()])?.has_column(&name) {
                let (name, source) = (ticked(&name), table.source());
                return Err(Error::usage(format!(
                    "{name} is set, but is a column of {source} too"
                )));
            }
            let values = std::iter::repeat_n(&values[0], table.rows());
            table = curve.with_column(table, &name, values)?;
        }
        roots.push(definition.response.root);
        let table = fitted.with_known_levels(&table, GroupEffects::Fitted, warnings)?;
        let mut columns = curve.load(&table, &roots, |name| name != curve.column)?;
        warnings.extend(fitted.unseen_in_comparisons(&columns.table));
        let mut groupings = symbols.groupings.iter().flatten();
        let all: Rows = (0..table.rows()).collect();
        let mut levels = vec![vec![None; table.rows()]; symbols.groupings.len()];
        if groupings.all(|column| table.has_column(&column.text)) {
            columns = columns.with_groupings(definition, false)?;
            levels = fitted.design.levels_of(definition, &columns, &all);
        }
        let mut new = NewRows {
            curve,
            is_usable: Vec::new(),
            responses: columns.evaluate(definition, &definition.response).to_vec(),
            trials: curve.trials(&columns),
            columns,
            levels,
        };
        new.set_covariate(vec![curve.range.all[1]; table.rows()]);
        new.is_usable = new.columns.complete(symbols.inputs_in(&roots));
        new.check()?;
        if definition.squeezed {
            let total = fitted.estimation.total_weight;
            new.responses
                .iter_mut()
                .for_each(|y| *y = squeezed(*y, total));
        }
        Ok(new)
    }

    /// Gives each row a value of the covariate that is solved for, on which its precision weight may depend.
    fn set_covariate(&mut self, values: Vec<f64>) {
        let definition = self.curve.definition();
        let columns = &mut self.columns;
        columns.inputs[self.curve.input] = Arc::new(values);
        let weights = definition.precision.as_ref();
        columns.precision = weights.map(|written| columns.evaluate(definition, written));
    }

    /// Refuses a row whose response, trials or weight no observation could have.
    fn check(&self) -> Result<(), Error> {
        let definition = self.curve.definition();
        let rows = 0..self.responses.len();
        let rows: Rows = rows.filter(|&row| self.is_usable[row]).collect();
        let counts = self.trials.iter().flat_map(|_| rows.iter());
        let counts = Vec::from_iter(counts.map(|row| self.responses[row]));
        check_unrecorded(definition, &self.columns, &rows, &counts)?;
        for row in rows.iter() {
            let fault = if !self.responses[row].is_finite() {
                "the response is undefined or infinite"
            } else if self
                .trials
                .as_ref()
                .is_some_and(|trials| trials[row] == 0.0)
            {
                "there are no trials"
            } else if definition.precision.is_some() && self.columns.precision_on(row).is_none() {
                "the precision weight is not positive"
            } else {
                continue;
            };
            let place = self.columns.table.place(row);
            return Err(Error::data(format!("{fault} on {place}")));
        }
        Ok(())
    }

    /// Pools the replicates of a `sample`, which must lie on one curve. `modes` are those of the fit.
    fn pool(&self, sample: &Sample, modes: &[f64]) -> Result<Pool, Error> {
        let mut rows = sample.rows.clone();
        rows.retain(|&row| self.is_usable[row]);
        let weight = |row: usize| self.columns.precision_on(row).unwrap_or(1.0);
        let trials = |row: usize| self.trials.as_ref().map_or(1.0, |trials| trials[row]);
        let total: f64 = rows.iter().map(|&row| weight(row) * trials(row)).sum();
        let mut effects = None;
        if let Some((&first, others)) = rows.split_first() {
            for &other in others {
                self.check_replicates(sample, first, other)?;
            }
            let terms = &self.curve.fitted.design.effects;
            let mode = |effect: usize| {
                let level = self.levels[terms.set_of(effect).grouping][first]?;
                Some(modes[terms.values_of(effect).start + level as usize])
            };
            effects = (0..terms.count()).map(mode).collect();
        }
        Ok(Pool {
            shares: rows.iter().map(|&row| (row, weight(row) / total)).collect(),
            effects,
        })
    }

    fn check_replicates(&self, sample: &Sample, first: usize, other: usize) -> Result<(), Error> {
        let Columns {
            inputs,
            factors,
            groupings,
            table,
            ..
        } = &self.columns;
        let symbols = &self.curve.definition().symbols;
        let differs = |labels: &Labels| labels.codes[first] != labels.codes[other];
        let has_two_values = |name: &&String| {
            let mut loaded = symbols
                .inputs
                .iter()
                .zip(inputs)
                .filter(|own| !own.1.is_empty());
            factors
                .get(*name)
                .or(groupings.get(*name))
                .is_some_and(differs)
                || loaded
                    .any(|(input, own)| input.column.text == **name && own[first] != own[other])
        };
        let grouped = symbols
            .groupings
            .iter()
            .flatten()
            .map(|column| &column.text);
        let Some(name) = self
            .curve
            .covariates
            .iter()
            .chain(grouped)
            .find(has_two_values)
        else {
            return Ok(());
        };
        let fault = Diagnostic::new(format!(
            "the replicates of {} = {} differ in {}, on {} and {}",
            sample.label.0,
            sample.label.1,
            ticked(name),
            table.place(first),
            table.place(other)
        ));
        let help = "replicates are pooled on one curve, so give these rows different names";
        Err(fault.help(help).into_error(ErrorKind::Data))
    }

    /// Replaces the error of each estimate, which is that of the curve alone, by one with its sample's noise.
    fn add_noise(
        &mut self,
        solver: &Solver,
        pools: &[Pool],
        cases: &[Option<Case>],
        entries: &mut [Entry],
    ) -> Result<(), Error> {
        let mut values = vec![f64::NAN; self.responses.len()];
        let (mut seen, mut unseen) = (Vec::new(), Vec::new());
        for (pool, entry) in pools.iter().zip(&*entries) {
            let x = entry.quantity.estimate;
            for &(row, _) in pool.shares.iter().filter(|_| x.is_finite()) {
                values[row] = x;
                (if pool.effects.is_some() {
                    &mut seen
                } else {
                    &mut unseen
                })
                .push(row);
            }
        }
        self.set_covariate(values);
        let mut on_own_curve = self.predict(solver, &seen, GroupEffects::Fitted)?;
        on_own_curve.extend(self.predict(solver, &unseen, GroupEffects::Typical)?);
        let over_groups = self.predict(solver, &unseen, GroupEffects::Average)?;

        let parameters = &solver.correction.estimate.values;
        for ((pool, case), entry) in pools.iter().zip(cases).zip(entries) {
            let x = entry.quantity.estimate;
            let Some(case) = case.as_ref().filter(|_| x.is_finite()) else {
                continue;
            };
            let pooled = pool.variance(&on_own_curve, &over_groups);
            let on_curve = self.curve.mean(&case.row, x, parameters).value;
            if let Some(pooled) = &pooled
                && (pooled.mean - on_curve).abs() > AGREEMENT * pooled.variance.sqrt()
            {
                let remark = "the family's mean is not in proportion to its trials";
                entry.leave_empty(Absence::undefined(remark));
                continue;
            }
            let slope = self.curve.slope(&case.row, x, parameters);
            let std_error = pooled.as_ref().map(|own| own.variance.sqrt() / slope.abs());
            let had_error = entry.quantity.std_error.is_finite();
            entry.quantity.std_error = std_error.filter(|own| own.is_finite()).unwrap_or(f64::NAN);
            entry.quantity.df = pooled.map_or(f64::NAN, |own| own.df);
            if had_error && entry.quantity.std_error.is_nan() {
                let remark = "it has no standard error, since the response has no variance there";
                entry.remarks.push(remark.into());
            }
        }
        Ok(())
    }

    /// The prediction of each of `rows` on which the model and any precision weight are defined.
    fn predict(
        &self,
        solver: &Solver,
        rows: &[usize],
        groups: GroupEffects,
    ) -> Result<HashMap<usize, RowPrediction>, Error> {
        let columns = &self.columns;
        let has_weight =
            |&row: &usize| columns.precision.is_none() || columns.precision_on(row).is_some();
        let rows: Rows = rows.iter().copied().filter(has_weight).collect();
        if rows.len() == 0 {
            return Ok(HashMap::new());
        }
        let options = Options {
            groups,
            omitted_effects: Vec::new(),
            ..solver.options.clone()
        };
        let predictions = self.curve.fitted.predict_rows(
            columns,
            &rows,
            solver.correction,
            Asked {
                extent: Extent::Moments,
                distribution: self.curve.fitted.model.definition.family.distribution()?,
            },
            &options,
            &mut Vec::new(),
        )?;
        let by_row = rows.iter().zip(predictions);
        Ok(by_row.filter_map(|(row, own)| Some((row, own?))).collect())
    }
}

/// The prediction of a sample's pooled response.
struct Pooled {
    mean: f64,
    /// The variance of the pooled response less its prediction.
    variance: f64,
    /// The degrees of freedom of the prediction of one response, which serve for the pool.
    df: f64,
}

impl Pool {
    /// Combines the predictions of the rows on their own curve, and over all groups if their group is new.
    fn variance(
        &self,
        on_own_curve: &HashMap<usize, RowPrediction>,
        over_groups: &HashMap<usize, RowPrediction>,
    ) -> Option<Pooled> {
        let [mut mean, mut of_curve, mut of_group, mut within] = [0.0; 4];
        let mut df = f64::INFINITY;
        for &(row, share) in &self.shares {
            let own = on_own_curve.get(&row)?;
            let whole = if self.effects.is_some() {
                own
            } else {
                over_groups.get(&row)?
            };
            mean += share * own.mean;
            // The replicates share the errors of the curve and of their group, so those add as deviations.
            of_curve += share * own.mean_std_error;
            of_group += share * (whole.variance - own.variance).max(0.0).sqrt();
            within += share * share * own.variance;
            df = df.min(whole.prediction_df);
        }
        Some(Pooled {
            mean,
            variance: of_curve.powi(2) + of_group.powi(2) + within,
            df,
        })
    }
}
