//! Running a Monte Carlo study, or one shard of it.

use super::Fingerprint;
use super::results::Study;
use super::shard::{Plan, Shard};
use crate::wording::{list, ticked};
use crate::{Error, ErrorKind, Estimator, Model, Options, Problem, Table};
use breg_stats::estimators::{Derived, Resampling};
use breg_stats::simulation;

const MAX_RUNS: u64 = 1_000_000_000;

impl Model {
    /// Draws `runs` samples of responses at `truth` on the table's covariates, and applies the estimators to each.
    ///
    /// The table needs no response. A factor's name in `truth` stands for all its other coefficients.
    ///
    /// ```
    /// let model = breg::Model::parse("y ~ normal(mu, sigma); mu = b*x; param b")?;
    /// let table = breg::Table::new().with_numbers("x", [1.0, 2.0, 3.0, 4.0, 5.0])?;
    /// let study = model.simulate(&table, &[("b", 2.0), ("sigma", 1.0)], 200, &Default::default())?;
    /// assert!(study.estimators[&breg::Estimator::Ml].parameters.measures.bias[1] < 0.0);
    /// # Ok::<(), breg::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `truth` does not give every parameter, or the model is out of its range there.
    pub fn simulate(
        &self,
        table: &Table,
        truth: &[(impl AsRef<str>, f64)],
        runs: u64,
        options: &Options,
    ) -> Result<Study, Error> {
        Shard::merge(&[self.simulate_shard(table, truth, runs, (1, 1), options)?])
    }

    /// Runs part `index` of `count`, from 1, of that study. [`Shard::merge`] joins the parts.
    ///
    /// # Errors
    /// As for [`simulate`](Self::simulate).
    pub fn simulate_shard(
        &self,
        table: &Table,
        truth: &[(impl AsRef<str>, f64)],
        runs: u64,
        (index, count): (u64, u64),
        options: &Options,
    ) -> Result<Shard, Error> {
        options.check()?;
        if !(1..=MAX_RUNS).contains(&runs) {
            return Err(Error::usage(format!(
                "the runs must be from 1 to {MAX_RUNS}, not {runs}"
            )));
        }
        if !(1..=count).contains(&index) || count > MAX_RUNS {
            return Err(Error::usage(format!(
                "there is no shard {index} of {count}: shards count from 1"
            )));
        }
        let problem = Problem::new(self, table, false)?;
        let (truth, repeated) = (problem.truth(truth)?, problem.repeated("a simulation")?);
        let frame = repeated
            .as_ref()
            .map_or(&problem.frame, |repeated| &repeated.frame);
        let (regression, estimators) = (frame.regression(), options.distinct_estimators());
        let points = regression.points(&truth);
        if let Some(row) = points.iter().position(|point| !regression.admits(point)) {
            let (_, fault) = problem.undefined_row(frame, row, &truth, " at the true values");
            return Err(self.definition.source.error(ErrorKind::Usage, vec![fault]));
        }
        let rows = (0..problem.rows()).filter(|_| options.fitted);
        let fitted_rows: Vec<usize> = rows
            .clone()
            .map(|row| {
                repeated
                    .as_ref()
                    .map_or(row, |repeated| repeated.first_copies[row])
            })
            .collect();
        let strata = problem.strata(options.strata.as_deref(), &frame.rows)?;
        let study = simulation::Study {
            regression,
            hints: &problem.hints(
                &points
                    .iter()
                    .map(|point| point.value(0))
                    .collect::<Vec<_>>(),
            ),
            derived: &problem.reports,
            optimizer: options.optimizer,
            truth: &truth,
            points: &points,
            estimators: &estimators,
            resampling: Resampling {
                replicates: options.replicates,
                seed: options.random_seed(),
                strata: &strata,
                parallel: false,
            },
            fitted_rows: &fitted_rows,
            level: options.level,
        };
        let targets = study.targets(Estimator::Ml);
        if let Some((name, _)) = problem
            .reports
            .names
            .iter()
            .zip(problem.reports.values(&truth))
            .find(|(_, value)| !value.is_finite())
        {
            return Err(Error::usage(format!(
                "the report {} is undefined at the true values",
                ticked(name)
            )));
        }
        let plan = Plan {
            fingerprint: problem.fingerprint(&strata, options),
            n: problem.rows(),
            runs,
            seed: options.seed,
            level: options.level,
            replicates: estimators
                .iter()
                .any(|estimator| estimator.is_bootstrap())
                .then_some(options.replicates),
            estimators: estimators.clone(),
            parameters: problem.parameters().to_vec(),
            truth: truth.clone(),
            derived: problem.reports.names.clone(),
            family_parameters: problem.family_names(),
            fitted_rows: rows
                .map(|row| problem.selection.rows.get(row) + 1)
                .collect(),
            factor: problem.fragile_factor(options).map(String::from),
        };
        let tallies = study
            .run(plan.runs_of(index, count), &*options.observer)
            .map_err(|_| Error::interrupted())?;
        Ok(Shard::new(plan, (index, count), targets, tallies))
    }
}

impl Problem {
    fn truth(&self, given: &[(impl AsRef<str>, f64)]) -> Result<Vec<f64>, Error> {
        let assigned = self.design.assign(&self.model.definition, given)?;
        let absent = self
            .parameters()
            .iter()
            .enumerate()
            .filter(|(r, _)| assigned.binary_search_by_key(r, |&(r, _)| r).is_err());
        match absent.map(|(_, name)| ticked(name)).collect::<Vec<_>>() {
            absent if absent.is_empty() => {
                Ok(assigned.into_iter().map(|(_, value)| value).collect())
            }
            absent => Err(Error::usage(format!(
                "the truth gives no value for {}",
                list(absent)
            ))),
        }
    }

    /// What a study depends on besides its plan: the statements, the covariates, the strata and the optimizer.
    fn fingerprint(&self, strata: &[Vec<usize>], options: &Options) -> String {
        let (definition, rows, mut print) = (
            &self.model.definition,
            &self.selection.rows,
            Fingerprint::new(),
        );
        for span in &definition.statements {
            print.add(definition.source.excerpt(span).as_bytes());
        }
        for &input in &self.model.compiled.inputs {
            rows.iter()
                .for_each(|row| print.add(&self.columns.inputs[input][row].to_le_bytes()));
        }
        for column in definition
            .symbols
            .parameters
            .iter()
            .filter_map(|parameter| parameter.column.as_ref())
        {
            rows.iter().for_each(|row| {
                print.add(&self.columns.factors[&column.text].codes[row].to_le_bytes())
            });
        }
        self.selection
            .weights
            .iter()
            .flatten()
            .for_each(|weight| print.add(&weight.to_le_bytes()));
        strata
            .iter()
            .flat_map(|rows| rows.iter().copied().chain([rows.len()]))
            .for_each(|row| print.add(&(row as u64).to_le_bytes()));
        print.add(&[options.optimizer as u8]);
        format!("{:016x}", print.0)
    }
}
