//! Running a Monte Carlo study, or one shard of it.

use super::plan::{Part, Plan};
use super::questions::{RunQuestions, interval_names, test_names};
use super::shard::Shard;
use crate::estimation::Hypothesis;
use crate::problem::{Binding, CurveStructure, Frame};
use crate::wording::{list, ticked};
use crate::{Error, ErrorKind, Estimator, Model, Options, Problem, Study, Table, explain};
use breg_methods::estimators::{Derived, Resampling};
use breg_methods::simulation::{self, Totals, WatchedRows};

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
        let mut options = self.resolve_options(options)?;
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
        self.require_likelihood("a study")?;
        self.require_simulation("a study")?;
        if self.has_smooths() {
            return Err(Error::usage(
                "a study needs a true value for everything in the model, and a smooth's curve cannot be given one",
            ));
        }
        if options.cluster.is_some() {
            return Err(Error::usage(
                "a study draws from the model, and has no clustered errors",
            ));
        }
        let problem = Problem::new(self, table, Binding::Covariates)?;
        let truth = true_values(&problem, truth)?;
        let units = problem.frame.response_model(None).units();
        let left_out = explain::left_out_estimators(&options, units);
        options.estimators.retain(|own| !left_out.contains_key(own));
        let options = &options;
        check_study(&problem, &truth, options)?;
        let repeated = problem.repeated("a simulation")?;
        let frame = repeated
            .as_ref()
            .map_or(&*problem.frame, |repeated| &repeated.frame);
        problem.prepare_for_reml(frame, options)?;
        let means = true_means(&problem, frame, &truth)?;
        let strata = problem.strata(options.strata.as_deref(), frame)?;
        let parse = || Hypothesis::parse(&problem, &options.null);
        let hypothesis = (!options.null.is_empty()).then(parse).transpose()?;
        let plan = plan(&problem, truth, runs, &strata, hypothesis.as_ref(), options);

        let regression = frame.regression();
        let watched_rows: Vec<usize> = match &repeated {
            Some(repeated) => repeated.first_copies.clone(),
            None => (0..plan.fitted_rows.len()).collect(),
        };
        let structure = CurveStructure::new(frame, &problem.design, &means);
        let study = simulation::Study {
            questions: &RunQuestions {
                structure: &structure,
                problem: &problem,
                truth: &plan.truth,
                hypothesis: hypothesis.as_ref(),
                options,
            },
            likelihood: &frame.response_model(options.nodes),
            structure: &structure,
            derived: &*problem.reports,
            optimizer: options.optimizer,
            truth: &plan.truth,
            estimators: &plan.estimators,
            resampling: Resampling {
                replicates: options.replicates,
                seed: options.random_seed(),
                strata: &strata,
                parallel: false,
            },
            watched: options.fitted.then_some(WatchedRows {
                model: &regression,
                rows: &watched_rows,
            }),
            level: options.level,
        };
        let totals = study.run(plan.runs_of(index, count), &*options.observer);
        let Totals { tallies, answers } = totals.map_err(|_| Error::interrupted())?;
        Ok(Shard::new(Part {
            shard: index,
            shards: count,
            targets: study.targets(Estimator::Ml),
            tallies,
            answers,
            left_out,
            study: plan.clone(),
        }))
    }
}

/// A value for every parameter, at which every `report` is defined.
fn true_values(problem: &Problem, given: &[(impl AsRef<str>, f64)]) -> Result<Vec<f64>, Error> {
    let mut values = vec![None; problem.parameters().len()];
    for (r, value) in problem.design.assign(&problem.model.definition, given)? {
        values[r] = Some(value);
    }
    let Some(truth) = values.iter().copied().collect::<Option<Vec<f64>>>() else {
        let named = problem.parameters().iter().zip(&values);
        let absent = named
            .filter(|(_, value)| value.is_none())
            .map(|(name, _)| ticked(name));
        return Err(Error::usage(format!(
            "the truth gives no value for {}",
            list(absent)
        )));
    };
    for (k, value) in problem.reports.values(&truth).into_iter().enumerate() {
        if !value.is_finite() {
            let reason = problem.reports.why_undefined(k, &truth);
            return Err(Error::usage(format!(
                "the report {} is undefined at the true values{}",
                ticked(&problem.reports.names[k]),
                reason.map_or(String::new(), |reason| format!(": {reason}"))
            )));
        }
    }
    Ok(truth)
}

/// Refuses a truth or a setting that the model cannot be simulated with.
fn check_study(problem: &Problem, truth: &[f64], options: &Options) -> Result<(), Error> {
    let model = problem.frame.response_model(None);
    if model.ranks(truth).is_err() {
        return Err(Error::usage(
            "no distribution has the correlations that the truth gives",
        ));
    }
    if options.fitted
        && let Err(obstacle) = model.capabilities().fixed_fitted_values
    {
        return Err(Error::usage(format!(
            "a study of fitted values needs a true value for each row, but each run draws new {}",
            explain::obstacle_name(obstacle)
        )));
    }
    let mut estimators = options.estimators.iter();
    let refusal = estimators.find_map(|&own| explain::refused_estimator(own, model.units()));
    refusal.map_or(Ok(()), |message| Err(Error::usage(message)))
}

/// The family's first parameter on each row, once the model is known to be in range there.
fn true_means(problem: &Problem, frame: &Frame, truth: &[f64]) -> Result<Vec<f64>, Error> {
    let regression = frame.regression();
    let points = regression.points(truth);
    if let Some(row) = points.iter().position(|point| !regression.admits(point)) {
        let (_, fault) = explain::undefined_row(problem, frame, row, truth, " at the true values");
        return Err(problem
            .model
            .definition
            .source
            .error(ErrorKind::Usage, vec![fault]));
    }
    Ok(points.iter().map(|point| point.value(0)).collect())
}

fn plan(
    problem: &Problem,
    truth: Vec<f64>,
    runs: u64,
    strata: &[Vec<usize>],
    hypothesis: Option<&Hypothesis>,
    options: &Options,
) -> Plan {
    let tests = test_names(hypothesis, options);
    let has_bootstrap = options
        .estimators
        .iter()
        .any(|estimator| estimator.is_bootstrap());
    Plan {
        fingerprint: problem.study_fingerprint(strata, options),
        n: problem.rows(),
        runs,
        seed: options.seed,
        level: options.level,
        replicates: (has_bootstrap || tests.contains(&"bootstrap")).then_some(options.replicates),
        estimators: options.distinct_estimators(),
        parameters: problem.parameters().to_vec(),
        truth,
        derived: problem.reports.names.clone(),
        notes: problem.dropped_notes(),
        family_parameters: problem.model.definition.family_names(),
        fitted_rows: if options.fitted {
            problem.row_numbers()
        } else {
            Vec::new()
        },
        factor: problem
            .fragile_factor(options.strata.as_deref())
            .map(String::from),
        intervals: interval_names(options)
            .into_iter()
            .map(String::from)
            .collect(),
        null: options.null.clone(),
        tests: tests.into_iter().map(String::from).collect(),
    }
}
