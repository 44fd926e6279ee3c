//! Extra-sum-of-squares F tests, for a normal model with a constant σ and no random effects.
//!
//! The maximum of such a model's log-likelihood is −(n/2) log RSS plus a constant. So the ratio of two
//! residual sums of squares is exp(w/n), where w is the likelihood ratio statistic.

use crate::estimation::{Hypothesis, TestResults};
use crate::problem::Cells;
use crate::{Error, Estimator, FTest, Fitted, Options, Problem};

impl Problem {
    /// The position of the parameter that sets σ, if this is a least-squares problem. That is a normal
    /// model with no random effects, whose σ is estimated, is the same on every row apart from precision
    /// weights, and shares no parameter with the mean.
    pub(crate) fn least_squares_scale(&self) -> Option<usize> {
        let definition = &self.model.definition;
        if !definition.family.is_shipped("normal")
            || definition.capabilities().is_integrated
            || definition.has_sampling_weights
        {
            return None;
        }
        let symbols = &definition.symbols;
        let sigma = [definition.predictors[1].root];
        let [slot] = symbols.graph.parameters_in(&sigma)[..] else {
            return None;
        };
        let position = self.frame.position(slot, 0);
        let is_constant = symbols.inputs_in(&sigma).is_empty() && symbols.factor_of(slot).is_none();
        (is_constant && !self.parameters_of(0).contains(&position)).then_some(position)
    }
}

/// The weighted sums of squares of a least-squares fit's residuals.
pub(super) struct SumsOfSquares {
    /// The sum about the fitted means.
    pub residual: f64,
    /// The sum about the mean of each cell.
    pub pure_error: f64,
}

impl SumsOfSquares {
    pub fn new(problem: &Problem, estimate: &[f64], cells: &Cells) -> SumsOfSquares {
        let points = problem.frame.regression().points(estimate);
        let precision = problem.frame.precision_weights();
        let weight = |row: usize| precision.map_or(problem.sample.weight(row), |own| own[row]);
        // The fitted mean is the same throughout a cell, so the residuals vary as the responses do.
        let residual = |row: usize| problem.sample.values()[row] - points[row].value(0);
        let weights = cells.sums(weight);
        let totals = cells.sums(|row| weight(row) * residual(row));
        let mut sums = SumsOfSquares {
            residual: 0.0,
            pure_error: 0.0,
        };
        for (row, &cell) in cells.of_row.iter().enumerate() {
            sums.residual += weight(row) * residual(row).powi(2);
            sums.pure_error += weight(row) * (residual(row) - totals[cell] / weights[cell]).powi(2);
        }
        sums
    }
}

impl Fitted {
    /// The extra-sum-of-squares test of a hypothesis, from its likelihood ratio. It is `None` unless the
    /// model is one of least squares, σ is free of the hypothesis and of bounds, and the ratio was found.
    pub(super) fn extra_sum_of_squares(
        &self,
        problem: &Problem,
        hypothesis: &Hypothesis,
        results: &TestResults,
    ) -> Option<FTest> {
        let maximum = &self.estimation.maximum;
        let scale = problem.least_squares_scale()?;
        if hypothesis.involves(scale, &maximum.estimate) || maximum.covariance.holds(scale) {
            return None;
        }
        let rows = problem.total_weight();
        let df1 = hypothesis.restrictions() as f64;
        let df2 = rows - (problem.parameters().len() - 1) as f64;
        let extra_share = (results.likelihood_ratio?.statistic / rows).exp_m1();
        Some(FTest::new(extra_share * df2 / df1, df1, df2))
    }

    /// The extra-sum-of-squares test of equations, if the model and the hypothesis have one.
    ///
    /// # Errors
    /// As for [`test_equations`](Self::test_equations).
    #[doc(hidden)]
    pub fn test_sums_of_squares(
        &self,
        null: &[impl AsRef<str>],
        options: &Options,
    ) -> Result<Option<FTest>, Error> {
        let problem = self.problem("a test")?;
        let hypothesis = Hypothesis::parse(problem, null)?;
        let ml = self.correction(Estimator::Ml, options)?;
        let results = self.results(&hypothesis, problem, &ml, options)?;
        Ok(self.extra_sum_of_squares(problem, &hypothesis, &results))
    }
}
