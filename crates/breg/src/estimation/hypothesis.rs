//! A null hypothesis, and its likelihood-ratio, score, Wald, Skovgaard and bootstrap tests on one
//! fit.

use crate::problem::Reports;
use crate::wording::ticked;
use crate::{Error, Named, Problem, Test};
use breg_likelihood::structure::Structure;
use breg_likelihood::{Covariance, Likelihood, Observer};
use breg_math::distributions::chi_squared_upper;
use breg_methods::estimators::{Corrector, Derived, Expansion, Resampling};
use breg_methods::inference::{self, NullRatios, Rewritten, Statistics, Unadjusted};
use breg_methods::optimise::EndPoint;

/// The distribution of the likelihood ratio under the hypothesis, from which its p-value is taken.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum NullDistribution {
    ChiSquared,
    /// An equal mixture of χ²₁ and a point mass at 0, for one parameter on its bound (Self and
    /// Liang 1987).
    Mixture,
    /// The parametric bootstrap, for any other hypothesis on a bound.
    Bootstrap,
}

/// A null hypothesis: some parameters have given values, and some functions of the parameters are
/// zero.
pub(crate) struct Hypothesis {
    /// The position of each parameter that the hypothesis fixes, with its value.
    values: Vec<(usize, f64)>,
    /// The functions of the parameters that are zero under the hypothesis.
    equations: Reports,
    pub null_distribution: NullDistribution,
    /// Whether Skovgaard's adjustment applies to this model and hypothesis.
    pub is_adjustable: bool,
}

/// The result of each test of a hypothesis. A test that does not apply, or that failed, is `None`.
pub(crate) struct TestResults {
    /// The raw statistics. Their restricted fit is in the model's own parameters, even for an
    /// equation.
    pub statistics: Statistics,
    pub likelihood_ratio: Option<Test>,
    pub score: Option<Test>,
    pub wald: Option<Test>,
    pub skovgaard: Option<Result<Test, Unadjusted>>,
    /// The likelihood ratios of the bootstrap samples, with the p-value that they give.
    pub bootstrap: Option<(NullRatios, f64)>,
}

/// What a test needs besides its hypothesis.
#[derive(Clone, Copy)]
pub(crate) struct TestInputs<'a> {
    pub fit: Corrector<'a>,
    pub structure: &'a dyn Structure,
    /// The covariance matrix that Wald's test uses.
    pub covariance: &'a Covariance,
    /// The settings of the bootstrap, if one is wanted.
    pub resampling: Option<&'a Resampling<'a>>,
}

impl Hypothesis {
    /// The hypothesis that the named parameters have these values.
    pub fn of_values(
        problem: &Problem,
        values: &[(impl AsRef<str>, f64)],
    ) -> Result<Hypothesis, Error> {
        let values = problem
            .design
            .hypothesis(&problem.model.definition, values)?;
        Ok(Hypothesis::new(problem, values, Reports::default()))
    }

    /// Parses a hypothesis. Each text is an equation, or an expression that is to equal 0.
    pub fn parse(problem: &Problem, texts: &[impl AsRef<str>]) -> Result<Hypothesis, Error> {
        let definition = &problem.model.definition;
        let mut values = Vec::new();
        let mut equations = Vec::new();
        for text in texts.iter().map(|text| text.as_ref().trim()) {
            let is_named = |name: &str| problem.parameters().iter().any(|own| own == name);
            let (name, value) = text
                .rsplit_once('=')
                .filter(|_| !is_named(text))
                .unwrap_or((text, "0"));
            let name = name.trim();
            let Ok(value) = value.trim().parse::<f64>() else {
                equations.push(text.to_owned());
                continue;
            };
            // A bare name that is not a report is taken as a parameter, so that a misspelt one gets
            // a suggestion.
            let is_bare = !name.contains(['+', '-', '*', '/', '^', '(', '<', '>'])
                && problem.restrictions(&[text]).is_err();
            if is_named(name)
                || is_bare
                || problem.design.assign(definition, &[(name, 0.0)]).is_ok()
            {
                values.push((name, value));
            } else {
                equations.push(text.to_owned());
            }
        }
        if equations.is_empty() {
            return Hypothesis::of_values(problem, &values);
        }
        let values = problem.design.assign(definition, &values)?;
        let functions = problem.restrictions(&equations)?;
        Ok(Hypothesis::new(problem, values, functions))
    }

    fn new(problem: &Problem, values: Vec<(usize, f64)>, equations: Reports) -> Hypothesis {
        let likelihood = problem.frame.response_model(None);
        let is_on_bound = |&(r, value): &(usize, f64)| {
            likelihood
                .space()
                .limits(r)
                .is_some_and(|own| own.has_end_at(value))
        };
        // The mixture does not hold for a series or a set of correlated effects, whose correlations are
        // undefined at a variance of 0 and constrain each other.
        let stands_alone = |r: usize| problem.design.effects.stands_alone(r);
        let null_distribution = match values[..] {
            _ if !values.iter().any(is_on_bound) => NullDistribution::ChiSquared,
            [(r, _)] if equations.names.is_empty() && stands_alone(r) => NullDistribution::Mixture,
            _ => NullDistribution::Bootstrap,
        };
        Hypothesis {
            is_adjustable: null_distribution == NullDistribution::ChiSquared
                && problem.model.why_unadjustable().is_none(),
            values,
            equations,
            null_distribution,
        }
    }

    pub fn equations(&self) -> &[String] {
        &self.equations.names
    }

    /// The functions that are zero under the hypothesis, with their gradients at `estimate`.
    pub fn expansions(&self, estimate: &[f64]) -> Vec<Expansion> {
        let of_value = |&(r, value): &(usize, f64)| Expansion {
            value: estimate[r] - value,
            gradient: vec![(r, 1.0)],
            hessian: Vec::new(),
        };
        self.values
            .iter()
            .map(of_value)
            .chain(self.equations.expansions(estimate))
            .collect()
    }

    /// Whether one of those functions varies with the parameter at `position`.
    pub fn involves(&self, position: usize, estimate: &[f64]) -> bool {
        let mut gradients = self
            .expansions(estimate)
            .into_iter()
            .flat_map(|own| own.gradient);
        gradients.any(|(r, slope)| r == position && slope != 0.0)
    }

    /// The number of restrictions, which is the degrees of freedom of the tests.
    pub fn restrictions(&self) -> usize {
        self.values.len() + self.equations.names.len()
    }

    /// The hypothesis as it is reported: each parameter with its value, and each equation with 0.
    pub fn null_values(&self, names: &[String]) -> Named<f64> {
        let values = self
            .values
            .iter()
            .map(|&(r, value)| (names[r].clone(), value));
        let equations = self.equations.names.iter().map(|text| (text.clone(), 0.0));
        Named(values.chain(equations).collect())
    }

    /// Runs every test that applies. A hypothesis with equations is tested in a reparameterised
    /// model that has their left sides as parameters.
    ///
    /// # Errors
    /// If an equation restricts nothing.
    pub fn test(&self, inputs: TestInputs, observer: &dyn Observer) -> Result<TestResults, Error> {
        if self.equations.names.is_empty() {
            return Ok(self.test_values(inputs, &self.values, observer));
        }
        let held: Vec<usize> = self.values.iter().map(|&(r, _)| r).collect();
        let quantities: Vec<usize> = (0..self.equations.names.len()).collect();
        let rewritten = Rewritten::new(
            inputs.fit,
            inputs.structure,
            &self.equations,
            &quantities,
            Some(&held),
        );
        let rewritten = rewritten.map_err(|redundant| {
            Error::usage(format!(
                "{} restricts nothing more: at the estimate it is undefined, does not vary with a free parameter, \
                 or follows from the rest of the hypothesis",
                ticked(&self.equations.names[redundant])
            ))
        })?;
        let mut null = self.values.clone();
        null.extend(
            rewritten
                .positions()
                .iter()
                .map(|&position| (position, 0.0)),
        );
        let inputs = TestInputs {
            fit: rewritten.fit(),
            structure: rewritten.structure(),
            covariance: &rewritten.covariance(inputs.covariance),
            ..inputs
        };
        let mut results = self.test_values(inputs, &null, observer);
        let at = match &mut results.statistics.restricted {
            Ok(maximum) => &mut maximum.estimate,
            Err(failure) => {
                failure.beyond = failure
                    .beyond
                    .take()
                    .and_then(|beyond| rewritten.original(&beyond));
                &mut failure.at
            }
        };
        *at = rewritten.original(at).unwrap_or_default();
        Ok(results)
    }

    /// Tests that the parameters at the positions in `null` have the values beside them.
    fn test_values(
        &self,
        inputs: TestInputs,
        null: &[(usize, f64)],
        observer: &dyn Observer,
    ) -> TestResults {
        let TestInputs {
            fit,
            structure,
            covariance,
            resampling,
        } = inputs;
        let statistics = inference::test(fit, structure, covariance, null, observer);
        let held: Vec<usize> = null.iter().map(|&(r, _)| r).collect();
        let test = |statistic: f64| Test {
            statistic,
            p_value: chi_squared_upper(statistic, null.len() as f64),
        };
        let is_estimate = null
            .iter()
            .all(|&(r, value)| fit.maximum.estimate[r] == value);
        let ratio = statistics
            .likelihood_ratio
            .filter(|_| statistics.excess_under_null().is_none());
        let ratio = ratio.map(|ratio| if is_estimate { 0.0 } else { ratio.max(0.0) });
        let bootstrap = ratio.zip(resampling).map(|(ratio, resampling)| {
            let drawn = inference::null_ratios(
                fit.likelihood,
                statistics.restricted.at(),
                &held,
                resampling,
                observer,
            );
            let p_value = drawn.p_value(ratio);
            (drawn, p_value)
        });
        let likelihood_ratio = ratio.map(|statistic| Test {
            statistic,
            p_value: match self.null_distribution {
                NullDistribution::ChiSquared => test(statistic).p_value,
                NullDistribution::Mixture if statistic > 0.0 => 0.5 * test(statistic).p_value,
                NullDistribution::Mixture => 1.0,
                NullDistribution::Bootstrap => {
                    bootstrap.as_ref().map_or(f64::NAN, |&(_, p_value)| p_value)
                }
            },
        });
        let is_regular = self.null_distribution == NullDistribution::ChiSquared;
        let adjust = || inference::skovgaard(fit, &statistics, &held).map(test);
        TestResults {
            likelihood_ratio,
            score: statistics.score.ok().filter(|_| is_regular).map(test),
            wald: (is_regular && !statistics.wald.is_nan()).then(|| test(statistics.wald)),
            skovgaard: (self.is_adjustable && ratio.is_some()).then(adjust),
            bootstrap,
            statistics,
        }
    }
}
