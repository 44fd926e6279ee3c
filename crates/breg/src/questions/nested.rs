//! The likelihood ratio test of one fit within another.
//!
//! The ratio is chi-squared only if the smaller model lies inside the larger one's range. If the
//! smaller model is the larger with some parameters on a bound, that hypothesis is tested as by
//! [`Fitted::test`]. Otherwise the parameters on a bound are counted from what the two models hold.

use crate::remedy::Remedy;
use crate::{Candidate, Error, Fitted, NestedTest, Options, compare_candidates};
use breg_likelihood::Likelihood;
use breg_math::distributions::chi_squared_upper;

/// Two maxima of one model agree to within this, though each may have its own number of nodes.
const SAME_LOGLIK: f64 = 1e-3;
/// A smaller ratio is the rounding error of two fits with the same maximum.
const LEAST_RATIO: f64 = 1e-8;
/// Each hypothesis that is tried costs a fit, so their number is limited.
const MAX_HYPOTHESES: usize = 16;

type Null<'a> = Vec<(&'a str, f64)>;

impl Fitted {
    /// The likelihood ratio test of a `smaller` model, which the caller knows to be nested in this
    /// one. It allows for a smaller model on a bound, such as one that lacks a random effect.
    ///
    /// # Errors
    /// If the two cannot be [compared](compare_candidates), if `smaller` has more parameters, or if
    /// this fit does not have its rows.
    pub fn test_nested(&self, smaller: &Fitted, options: &Options) -> Result<NestedTest, Error> {
        let candidates = [
            ("the smaller model", Candidate::Fitted(smaller)),
            ("the larger", Candidate::Fitted(self)),
        ];
        compare_candidates(&candidates, options)?;
        let loglik = |fitted: &Fitted| {
            let maximum = fitted.estimation.true_maximum("a likelihood ratio")?;
            Ok::<f64, Error>(maximum.loglik)
        };
        let df = (self.parameters().len())
            .checked_sub(smaller.parameters().len())
            .ok_or_else(|| Error::usage("the smaller model has more parameters than the larger"))?;
        let mut test = NestedTest {
            df,
            statistic: 2.0 * (loglik(self)? - loglik(smaller)?),
            p_value: f64::NAN,
            reference: None,
            warnings: Vec::new(),
            notes: Vec::new(),
        };
        if df == 0 {
            return Ok(test);
        }

        let is_integrated_alike = match [self.uses_laplace(), smaller.uses_laplace()] {
            [Some(own), Some(other)] => own == other,
            _ => true,
        };
        for null in self.hypotheses_on_bounds(smaller)? {
            let tests = self.test(&null, options)?;
            let is_smaller = (tests.null_loglik - loglik(smaller)?).abs() < SAME_LOGLIK;
            if let Some(ratio) = tests.likelihood_ratio
                && (is_smaller || !is_integrated_alike)
            {
                if !is_smaller {
                    test.notes.push("the two fits integrate their random effects differently, so the smaller model was fitted again in the larger one's way".into());
                }
                test.statistic = ratio.statistic;
                test.p_value = ratio.p_value;
                test.reference = tests.reference;
                test.warnings = tests.warnings;
                return Ok(test);
            }
        }
        if !is_integrated_alike {
            test.warnings.push(format!(
                "only one of the two fits uses Laplace's approximation, whose error is therefore part of the ratio: \
                 fit both with {}", Remedy::Nodes(1)));
        }
        self.refer_by_counting(smaller, &mut test);
        Ok(test)
    }

    /// Whether the random effects are integrated out by Laplace's approximation, if there are any.
    fn uses_laplace(&self) -> Option<bool> {
        let integration = self.estimation.maximum.integration;
        integration.map(|own| own.nodes == 1)
    }

    /// The hypotheses with a value on a bound that could turn this model into `smaller`. Each gives
    /// every parameter that `smaller` lacks the value 0 or a closed end of its declared range.
    fn hypotheses_on_bounds(&self, smaller: &Fitted) -> Result<Vec<Null<'_>>, Error> {
        let names = self.parameters();
        let is_nested_by_name = smaller.parameters().iter().all(|own| names.contains(own));
        if !is_nested_by_name || self.family_name() != smaller.family_name() {
            return Ok(Vec::new());
        }
        let likelihood = self.problem("a test")?.frame.response_model(None);
        // Each hypothesis goes with whether it has a value on a bound.
        let mut hypotheses = vec![(Null::new(), false)];
        for (position, name) in names.iter().enumerate() {
            if smaller.parameters().contains(name) {
                continue;
            }
            let limits = likelihood.space().limits(position);
            let mut values = vec![0.0];
            if let Some(declared) = self.design.bounds[position] {
                let ends = [declared.low, declared.high];
                values.extend(ends.into_iter().filter(|&end| end != 0.0));
            }
            values.retain(|&value| limits.is_none_or(|own| own.contains(value)));
            let mut longer = Vec::new();
            for (null, is_on_bound) in &hypotheses {
                for &value in &values {
                    let is_end = limits.is_some_and(|own| own.has_end_at(value));
                    let null = [&null[..], &[(name.as_str(), value)]].concat();
                    longer.push((null, *is_on_bound || is_end));
                }
            }
            longer.truncate(MAX_HYPOTHESES);
            hypotheses = longer;
        }
        hypotheses.retain(|&(_, is_on_bound)| is_on_bound);
        Ok(hypotheses.into_iter().map(|(null, _)| null).collect())
    }

    /// Sets the p-value by the number of parameters on a bound. With one, the ratio is an equal
    /// mixture of chi-squared with df and df − 1 degrees of freedom (Self and Liang 1987).
    fn refer_by_counting(&self, smaller: &Fitted, test: &mut NestedTest) {
        let families = [smaller.family_name(), self.family_name()];
        // A limit is named after its family, as in "the Poisson" or "the zero-inflated beta".
        let name = format!("the {}", families[0].replace("_inflated_", "-inflated "));
        let mut limits = self.model.definition.family.limits.iter();
        let is_limit = limits.any(|limit| limit.simpler.eq_ignore_ascii_case(&name));
        let effects = |fitted: &Fitted| fitted.design.effects.count();
        let on_bounds = effects(self).saturating_sub(effects(smaller)) + usize::from(is_limit);
        let statistic = test.statistic;
        let upper_tail = |df: usize| match df {
            _ if statistic < LEAST_RATIO => 1.0,
            0 => 0.0,
            _ => chi_squared_upper(statistic, df as f64),
        };
        test.p_value = upper_tail(test.df);
        if on_bounds == 1 {
            test.p_value = 0.5 * (test.p_value + upper_tail(test.df - 1));
            test.reference = Some("mixture");
        } else if on_bounds > 1 {
            test.warnings.push(format!(
                "the smaller model puts {on_bounds} parameters on their bounds, so the p-value, which is from the chi-squared distribution, is too large"
            ));
        }
        if families[0] != families[1] && !is_limit {
            let [simpler, richer] = families;
            test.warnings.push(format!(
                "the test holds only if the family {simpler} is a special case of {richer}, at values that are on no bound"
            ));
        }
    }

    fn family_name(&self) -> &str {
        &self.model.definition.family.name
    }
}
