//! The test for lack of fit: a model against a separate mean for each distinct row of its covariates.

use super::sums_of_squares::SumsOfSquares;
use crate::model::family::Measure;
use crate::problem::Cells;
use crate::wording::{count, ticked};
use crate::{
    BootstrapTest, Cause, Diagnostic, Error, ErrorKind, Estimator, FORMAT_VERSION, FTest, Fitted,
    Named, Options, Problem, Test, Tests, explain,
};
use breg_math::distributions::chi_squared_upper;
use breg_methods::estimators::Resampling;
use breg_methods::inference::Alternative;

const PURPOSE: &str = "a test for lack of fit";
/// The most cells of a model that has to be fitted with a parameter for each.
const MAX_CELLS: usize = 500;
/// With a spread to estimate and fewer rows to a cell than this, the likelihood ratio is too large.
const FEW_REPLICATES: f64 = 10.0;
/// Counts are sparse if more than this share of the cells have a variance below 1.
const SPARSE_SHARE: f64 = 0.2;
/// A pure error below this share of the residual sum of squares is rounding.
const NO_PURE_ERROR: f64 = 1e-20;
/// A likelihood ratio this far below zero is the error of two maximisations or of their quadrature.
const RATIO_ERROR: f64 = 1e-2;
/// The start of a cell's mean stays this far inside its range, where the fitted mean is on an end.
const START_MARGIN: f64 = 1e-6;

fn refusal(reason: String, help: &str) -> Error {
    let fault = Diagnostic::new(format!("{PURPOSE} {reason}"));
    fault.help(help).into_error(ErrorKind::Usage)
}

impl Fitted {
    /// Tests the model against one with a separate mean for each distinct row of the mean's covariates.
    ///
    /// A normal model with a constant σ and no random effects gets [`Tests::f`], which compares the
    /// residuals with the pure error of the replicates. Any other gets [`Tests::likelihood_ratio`], and with
    /// [`Options::bootstrap`] a p-value from refits.
    ///
    /// # Errors
    /// If the fit does not have its rows or has no maximum, if the rows have no replicates or too many
    /// cells, or if the mean cannot be replaced without changing the rest of the model.
    pub fn test_lack_of_fit(&self, options: &Options) -> Result<Tests, Error> {
        options.check()?;
        self.model.require_likelihood(PURPOSE)?;
        if options.bootstrap {
            self.model.require_simulation("the bootstrap of a test")?;
        }
        let problem = self.problem(PURPOSE)?;
        let loglik = self.estimation.true_maximum(PURPOSE)?.loglik;
        let cells = problem.cells();
        let mut tests = Tests {
            format_version: FORMAT_VERSION,
            n: problem.rows(),
            dropped: problem.dropped(),
            null: Named(Vec::new()),
            equations: Vec::new(),
            df: problem.lack_of_fit_df(&cells)?,
            likelihood_ratio: None,
            reference: None,
            skovgaard: None,
            bootstrap: None,
            score: None,
            wald: None,
            f: None,
            cells: Some(cells.count),
            loglik: f64::NAN,
            null_loglik: loglik,
            failure: None,
            warnings: self.estimation.warnings.clone(),
            notes: Vec::new(),
        };
        match problem.least_squares_scale() {
            Some(_) => self.compare_with_pure_error(problem, &cells, options, &mut tests)?,
            None => self.compare_with_cell_means(problem, &cells, options, &mut tests)?,
        }
        if options.cluster.is_some() {
            (tests.warnings).push(format!("{PURPOSE} does not allow for the clusters"));
        }
        Ok(tests)
    }

    fn compare_with_pure_error(
        &self,
        problem: &Problem,
        cells: &Cells,
        options: &Options,
        tests: &mut Tests,
    ) -> Result<(), Error> {
        if options.bootstrap {
            return Err(Error::usage(format!(
                "{PURPOSE} of a normal model with a constant spread is an F test, which has no bootstrap"
            )));
        }
        let SumsOfSquares {
            residual,
            pure_error,
        } = SumsOfSquares::new(problem, &self.estimation.maximum.estimate, cells);
        if pure_error <= NO_PURE_ERROR * residual {
            return Err(refusal(
                "needs replicates that differ, and the responses are equal within every cell"
                    .into(),
                "copies of a row say nothing about the pure error",
            ));
        }
        let rows = problem.total_weight();
        let df1 = tests.df as f64;
        let df2 = rows - cells.count as f64;
        let extra_share = (residual / pure_error - 1.0).max(0.0);
        tests.f = Some(FTest::new(extra_share * df2 / df1, df1, df2));
        tests.loglik = tests.null_loglik + 0.5 * rows * extra_share.ln_1p();
        Ok(())
    }

    fn compare_with_cell_means(
        &self,
        problem: &Problem,
        cells: &Cells,
        options: &Options,
        tests: &mut Tests,
    ) -> Result<(), Error> {
        if cells.count > MAX_CELLS {
            return Err(refusal(
                format!(
                    "of this model can fit at most {MAX_CELLS} separate means, and the covariates have {} distinct rows",
                    cells.count
                ),
                "compare the model with one that has a more flexible mean",
            ));
        }
        let estimate = &self.estimation.maximum.estimate;
        let larger = CellMeans::new(problem, cells, estimate)?;
        let nodes = self.estimation.settings.nodes;
        let alternative = Alternative {
            likelihood: &larger.problem.frame.response_model(nodes),
            start: &larger.start,
            held: &larger.held,
        };
        let supremum = alternative.supremum(&problem.sample, &*options.observer);
        options.stop_if_interrupted()?;
        tests.loglik = supremum
            .and_then(|loglik| match 2.0 * (loglik - tests.null_loglik) > -RATIO_ERROR {
                true => Ok(loglik),
                false => Err(Cause::Stalled),
            })
            .map_err(|cause| {
                let message = format!(
                    "{PURPOSE} needs the maximum of the model with a separate mean for each of {}, which was not found",
                    count(cells.count, "cell")
                );
                Error::fit(cause, message)
            })?;
        let statistic = (2.0 * (tests.loglik - tests.null_loglik)).max(0.0);
        tests.likelihood_ratio = Some(Test {
            statistic,
            p_value: chi_squared_upper(statistic, tests.df as f64),
        });
        if !options.bootstrap {
            tests
                .warnings
                .extend(problem.chi_squared_warning(cells, estimate));
            return Ok(());
        }

        let problems = [problem, &larger.problem];
        let repeated = [
            problem.repeated("a bootstrap")?,
            larger.problem.repeated("a bootstrap")?,
        ];
        let [smaller, likelihood] = [0, 1].map(|k| {
            let frame = repeated[k]
                .as_ref()
                .map_or(&*problems[k].frame, |own| &own.frame);
            frame.response_model(nodes)
        });
        let resampling = Resampling {
            replicates: options.replicates,
            seed: options.random_seed(),
            strata: &[],
            parallel: true,
        };
        let alternative = Alternative {
            likelihood: &likelihood,
            ..alternative
        };
        let drawn = alternative.null_ratios(&smaller, estimate, &resampling, &*options.observer);
        options.stop_if_interrupted()?;
        let tried = options.replicates;
        let failures =
            explain::failed_refits(Estimator::Pboot, &drawn.failures, tried as u64, None);
        tests.warnings.extend(failures);
        tests.bootstrap = Some(BootstrapTest {
            p_value: drawn.p_value(statistic),
            replicates: tried,
            failed: tried - drawn.ratios.len(),
        });
        Ok(())
    }
}

/// The cell-means model of a problem, with the parameters at which it agrees with that problem's fit.
struct CellMeans {
    problem: Problem,
    start: Vec<f64>,
    /// The positions of the parameters of the mean that the cells replace.
    held: Vec<usize>,
}

impl CellMeans {
    fn new(smaller: &Problem, cells: &Cells, estimate: &[f64]) -> Result<CellMeans, Error> {
        let (problem, of_cells) = smaller.with_cell_means(cells)?;
        // The other parameters keep their order, on either side of the cells' own.
        let moved = |r: usize| {
            if r < of_cells.start {
                r
            } else {
                r + of_cells.len()
            }
        };
        let mut start = vec![0.0; problem.parameters().len()];
        for (r, &value) in estimate.iter().enumerate() {
            start[moved(r)] = value;
        }
        let regression = problem.frame.regression();
        let (low, high) = regression.family.domains()[0].bounds();
        let points = smaller.frame.regression().points(estimate);
        for (point, &cell) in points.iter().zip(&cells.of_row) {
            let inside = match point.value(0) {
                value if value <= low => low + START_MARGIN,
                value if value >= high => high - START_MARGIN,
                value => value,
            };
            start[of_cells.start + cell] = regression.links[0].apply(inside);
        }
        Ok(CellMeans {
            held: smaller.parameters_of(0).into_iter().map(moved).collect(),
            problem,
            start,
        })
    }
}

impl Problem {
    /// The number of cells less the number of the mean's parameters, if the model and its rows allow a test.
    fn lack_of_fit_df(&self, cells: &Cells) -> Result<usize, Error> {
        let definition = &self.model.definition;
        if self.model.has_smooths() {
            return Err(refusal(
                "counts the mean's parameters, and a smooth has no whole number of them".into(),
                "the fit itself warns if a smooth has too few knots",
            ));
        }
        let of_mean = self.parameters_of(0);
        for (a, predictor) in definition.predictors.iter().enumerate().skip(1) {
            if let Some(&shared) = self.parameters_of(a).intersection(&of_mean).next() {
                return Err(refusal(
                    format!(
                        "replaces the mean's parameters, but {} also depends on {}",
                        ticked(&predictor.name),
                        ticked(&self.parameters()[shared])
                    ),
                    "give each predictor parameters of its own",
                ));
            }
        }
        if self.model.has_effects_inside_mean() {
            return Err(refusal(
                "replaces the mean's curve, so it needs random effects that are added to that curve, and not inside it".into(),
                "compare the model with one that has a more flexible curve",
            ));
        }
        let has_replicates = self.total_weight() > cells.count as f64;
        if !has_replicates && (definition.estimates_a_spread() || self.is_binary()) {
            return Err(refusal(
                "needs replicates, and no two rows have the same covariates".into(),
                "compare the model with one that has a more flexible mean",
            ));
        }
        match cells.count.checked_sub(of_mean.len()) {
            Some(df) if df > 0 => Ok(df),
            _ => Err(refusal(
                format!(
                    "needs more distinct rows of covariates than the mean has parameters, but there are {} for {}",
                    cells.count,
                    of_mean.len()
                ),
                "this mean is already as flexible as the design allows",
            )),
        }
    }

    /// Whether every response is a count of 0 or 1, so that one row says nothing about its own fit.
    fn is_binary(&self) -> bool {
        self.model.definition.family.measure() == Measure::Counts
            && self.sample.values().iter().all(|&y| y <= 1.0)
    }

    /// A warning if the cells hold too little for the likelihood ratio to be chi-squared.
    fn chi_squared_warning(&self, cells: &Cells, estimate: &[f64]) -> Option<String> {
        let definition = &self.model.definition;
        let remedy = "a bootstrap of the test gives a better one";
        if definition.estimates_a_spread()
            && self.total_weight() < FEW_REPLICATES * cells.count as f64
        {
            return Some(format!(
                "with a spread to estimate and so few rows in each cell, the chi-squared p-value is too small; {remedy}"
            ));
        }
        if definition.family.measure() != Measure::Counts {
            return None;
        }
        let distribution = definition.family.distribution().ok()?;
        let points = self.frame.regression().points(estimate);
        let variance =
            |row: usize| self.sample.weight(row) * distribution.moments(&points[row]).variance;
        let sparse = cells
            .sums(variance)
            .into_iter()
            .filter(|&sum| sum < 1.0)
            .count();
        (sparse as f64 > SPARSE_SHARE * cells.count as f64).then(|| {
            format!(
                "{sparse} of the {} cells have sparse counts, so the chi-squared p-value may be far off; {remedy}",
                cells.count
            )
        })
    }
}
