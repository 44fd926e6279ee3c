//! The F test that goes with REML.
//!
//! A normal model with a constant σ and no random effects has the extra-sum-of-squares test. The maximum of its
//! log-likelihood is −(n/2) log RSS plus a constant, so the ratio of two residual sums of squares is exp(w/n),
//! where w is the likelihood ratio statistic. Any other model has Wald's test at the REML estimate.

use super::hypothesis::{Hypothesis, NullDistribution, TestResults};
use crate::{FTest, Problem};
use breg_methods::estimators::Estimate;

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

impl Hypothesis {
    /// The F test, or the reason why there is none. `results` are those of the other tests.
    pub fn f_test(
        &self,
        problem: &Problem,
        results: &TestResults,
        reml: &Estimate,
    ) -> Result<FTest, &'static str> {
        if self.null_distribution != NullDistribution::ChiSquared {
            return Err("the hypothesis is on a bound");
        }
        let (Some(details), Ok(covariance)) = (&reml.reml, &reml.covariance) else {
            return Err("the reml estimate has no standard errors");
        };
        let df1 = self.restrictions() as f64;
        let is_free =
            |&scale: &usize| !self.involves(scale, &reml.values) && !covariance.holds(scale);
        if problem.least_squares_scale().filter(is_free).is_some() {
            let ratio = results
                .likelihood_ratio
                .ok_or("it needs the likelihood ratio")?;
            let rows = problem.total_weight();
            let df2 = rows - (problem.parameters().len() - 1) as f64;
            return Ok(FTest::new(
                (ratio.statistic / rows).exp_m1() * df2 / df1,
                df1,
                df2,
            ));
        }
        let contrasts = self
            .expansions(&reml.values)
            .into_iter()
            .map(|own| (own.value, own.gradient));
        let wald = details
            .satterthwaite
            .f_test(covariance, &contrasts.collect::<Vec<_>>());
        let wald = wald.ok_or("a parameter of the hypothesis has no standard error under reml")?;
        Ok(FTest::new(wald.statistic, df1, wald.df))
    }
}
