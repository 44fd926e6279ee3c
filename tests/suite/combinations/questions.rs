//! The questions, each as a call that gives the numbers of its answer or the words of its refusal.

use super::kinds::{Case, replicated, two_replicates};
use Question::{AtEachEstimator, Once};
use breg::Estimator::{self, Ml};
use breg::{
    Candidate, Fit, GroupEffects, Intervals, Inversion, Options, RowTable, StdErrors, Target, Test,
    Tests,
};

/// The text of an error, or of the remarks with which a result leaves something out.
pub struct Refusal(pub String);

impl From<breg::Error> for Refusal {
    fn from(error: breg::Error) -> Refusal {
        Refusal(error.diagnostics()[0].message.clone())
    }
}

pub type Outcome = Result<Vec<f64>, Refusal>;

pub enum Question {
    Once(fn(&Case) -> Outcome),
    AtEachEstimator(fn(&Case, Estimator) -> Outcome),
}

/// Each has its label in the manual, and the name that a refusal must give it.
#[rustfmt::skip]
pub const QUESTIONS: &[(&str, &str, Question)] = &[
    ("Observed information",    "observed",   AtEachEstimator(|case, at| errors(case, at, |own| own.std_errors = StdErrors::Observed))),
    ("Sandwich",                "sandwich",   AtEachEstimator(|case, at| errors(case, at, |own| own.std_errors = StdErrors::Sandwich))),
    ("Clusters",                "sandwich",   AtEachEstimator(|case, at| errors(case, at, clustered))),
    ("Reports",                 "report",     AtEachEstimator(reports)),
    ("Profile of a parameter",  "profile",    Once(|case| interval(case, |own| own.profile = true, |fit| fit.profile.as_ref()))),
    ("Profile of a report",     "profile",    Once(|case| interval(case, |own| own.profile = true, |fit| fit.profile.as_ref()?.derived.as_deref()))),
    ("r\\* of a parameter",     "r*",         Once(|case| interval(case, |own| own.rstar = true, |fit| fit.rstar.as_ref()))),
    ("r\\* of a report",        "r*",         Once(|case| interval(case, |own| own.rstar = true, |fit| fit.rstar.as_ref()?.derived.as_deref()))),
    ("Likelihood ratio test",   "test",       Once(|case| test(case, "b1 = 0.5", false, |own| p_value(own.likelihood_ratio)))),
    ("Score test",              "test",       Once(|case| test(case, "b1 = 0.5", false, |own| p_value(own.score)))),
    ("Wald test",               "test",       Once(|case| test(case, "b1 = 0.5", false, |own| p_value(own.wald)))),
    ("Skovgaard's test",        "test",       Once(|case| test(case, "b1 = 0.5", false, |own| p_value(own.skovgaard)))),
    ("Bootstrap test",          "test",       Once(|case| test(case, "b1 = 0.5", true, |own| Some(own.bootstrap.as_ref()?.p_value)))),
    ("F test",                  "test",       Once(f_test)),
    ("Test of an equation",     "hypothesis", Once(|case| test(case, "b0 + b1 = 1", false, |own| p_value(own.likelihood_ratio.or(own.wald))))),
    ("Lack of fit",             "lack of fit", Once(lack_of_fit)),
    ("Comparison",              "comparison", Once(comparison)),
    ("Fitted values",           "fitted",     AtEachEstimator(fitted_values)),
    ("Predictions",             "predict",    AtEachEstimator(|case, at| prediction(case, at, GroupEffects::Fitted))),
    ("For a typical group",     "predict",    AtEachEstimator(|case, at| prediction(case, at, GroupEffects::Typical))),
    ("Averaged over groups",    "predict",    AtEachEstimator(|case, at| prediction(case, at, GroupEffects::Average))),
    ("Gradients of the mean",   "predict",    AtEachEstimator(|case, at| columns(case.fitted.mean_gradients(&case.table, at, &case.fitted.options())?, &["gradient(b1)"]))),
    ("Average effects",         "mean",       AtEachEstimator(|case, at| Ok(case.fitted.effects(at, &case.fitted.options())?.std_error))),
    ("Adjusted means",          "mean",       AtEachEstimator(|case, at| Ok(case.fitted.adjusted_means(&[("x", vec!["0"])], at, &case.fitted.options())?.std_error))),
    ("Inverse prediction",      "mean",       AtEachEstimator(|case, at| inverse(case, at, false))),
    ("Profile of an inverse",   "profile",    Once(inverse_profile)),
    ("Unknown samples",         "mean",       AtEachEstimator(|case, at| inverse(case, at, true))),
    ("Residuals",               "diagnos",    AtEachEstimator(residuals)),
    ("Scores of rows",          "score",      AtEachEstimator(|case, at| columns(case.fitted.scores(at, &case.fitted.options())?, &["score(b1)"]))),
    ("Deviance",                "deviance",   AtEachEstimator(|case, at| Ok(vec![case.fitted.deviance(at, &case.fitted.options())?]))),
    ("Simulated responses",     "simulated",  AtEachEstimator(|case, at| columns(case.fitted.draw(1, at, &case.fitted.options())?, &["sample_1"]))),
    ("Plots",                   "report",     Once(|case| Ok(case.fitted.figures(&case.options(Ml, |_| ()))?.envelope.upper))),
    ("Saved fit",               "saved",      AtEachEstimator(|case, at| slope_and_error(&case.reopened()?.summary_with(&case.options(at, |_| ()))?, at))),
    ("Study",                   "study",      Once(|case| study(case, false))),
    ("Study of fitted values",  "study",      Once(|case| study(case, true))),
];

/// The position of `b1`, which every model has.
fn slope(parameters: &[String]) -> usize {
    parameters.iter().position(|own| own == "b1").unwrap()
}

fn estimates_of(fit: &Fit, estimator: Estimator) -> Result<&breg::Estimates, Refusal> {
    let failure = || Refusal(format!("{estimator}: {}", fit.failures[&estimator].message));
    fit.estimators.get(&estimator).ok_or_else(failure)
}

fn slope_and_error(fit: &Fit, estimator: Estimator) -> Outcome {
    let estimates = estimates_of(fit, estimator)?;
    let r = slope(&fit.parameters);
    Ok(vec![estimates.estimate[r], estimates.std_error[r]])
}

fn errors(case: &Case, estimator: Estimator, change: fn(&mut Options)) -> Outcome {
    let fit = case.fitted.summary_with(&case.options(estimator, change))?;
    slope_and_error(&fit, estimator)
}

fn clustered(options: &mut Options) {
    options.std_errors = StdErrors::Sandwich;
    options.cluster = Some("g".into());
}

pub fn estimates(case: &Case, estimator: Estimator) -> Outcome {
    errors(case, estimator, |_| ())
}

fn reports(case: &Case, estimator: Estimator) -> Outcome {
    let fit = case.fitted.summary_with(&case.options(estimator, |_| ()))?;
    let derived = estimates_of(&fit, estimator)?.derived.as_ref().unwrap();
    Ok(vec![derived.estimate[0], derived.std_error[0]])
}

fn fitted_values(case: &Case, estimator: Estimator) -> Outcome {
    let options = case.options(estimator, |own| own.fitted = true);
    let fit = case.fitted.summary_with(&options)?;
    let values = estimates_of(&fit, estimator)?.fitted.as_ref();
    Ok(values.map_or(Vec::new(), |own| own.get("mu").unwrap().clone()))
}

/// The first interval of those that `read` chooses.
fn interval(
    case: &Case,
    change: fn(&mut Options),
    read: fn(&Fit) -> Option<&Intervals>,
) -> Outcome {
    let fit = case.fitted.summary_with(&case.options(Ml, change))?;
    match read(&fit).map(|own| [own.lower[0], own.upper[0]]) {
        Some([lower, upper]) if lower < upper => Ok(vec![lower, upper]),
        _ => Err(Refusal(fit.warnings.last().cloned().unwrap_or_default())),
    }
}

fn p_value(test: Option<Test>) -> Option<f64> {
    test.map(|own| own.p_value)
}

fn test(case: &Case, null: &str, bootstrap: bool, read: fn(&Tests) -> Option<f64>) -> Outcome {
    let options = case.options(Ml, |own| own.bootstrap = bootstrap);
    let tests = case.fitted.test_equations(&[null], &options)?;
    let remark = tests.notes.last().or(tests.warnings.last());
    let p_value = read(&tests).ok_or_else(|| Refusal(remark.cloned().unwrap_or_default()))?;
    Ok(vec![p_value])
}

fn f_test(case: &Case) -> Outcome {
    let options = case.options(Estimator::Reml, |_| ());
    let tests = case
        .fitted
        .test_equations(&["b1 = 0.5"], &options)
        .map_err(|error| Refusal(format!("test: {error}")))?;
    Ok(tests.f.map(|f| f.p_value).into_iter().collect())
}

/// The test needs replicates, so the model is fitted again with its covariate rounded.
fn lack_of_fit(case: &Case) -> Outcome {
    let options = case.options(Ml, |_| ());
    let tests = case
        .fitted
        .model()
        .bind(&replicated())?
        .test_lack_of_fit(&options)?;
    let of_f = tests.f.map(|own| own.p_value);
    Ok(of_f
        .or(p_value(tests.likelihood_ratio))
        .into_iter()
        .collect())
}

fn comparison(case: &Case) -> Outcome {
    let candidates = [("it", Candidate::Fitted(&case.fitted))];
    let comparison = breg::compare_candidates(&candidates, &case.fitted.options())?;
    match comparison.failures.get("it") {
        Some(failure) => Err(Refusal(failure.message.clone())),
        None => Ok(vec![comparison.models[0].aic]),
    }
}

fn columns(table: RowTable, names: &[&str]) -> Outcome {
    let column = |name: &&str| table.columns.get(name).unwrap().clone();
    Ok(names.iter().flat_map(column).collect())
}

/// A censored response has no Pearson residual.
fn residuals(case: &Case, estimator: Estimator) -> Outcome {
    let table = case.fitted.diagnose_at(estimator, &case.fitted.options())?;
    let text = case.fitted.model().text();
    match text.contains("censored") || text.contains("between") {
        true => columns(table, &["quantile"]),
        false => columns(table, &["quantile", "pearson"]),
    }
}

fn prediction(case: &Case, estimator: Estimator, groups: GroupEffects) -> Outcome {
    let options = case.options(estimator, |own| own.groups = groups);
    let table = case
        .fitted
        .predict(Some(&case.table), estimator, &options)?;
    columns(
        table,
        &[
            "mean",
            "mean_lower",
            "mean_upper",
            "variance",
            "lower",
            "upper",
            "mean_std_error",
            "prediction_lower",
            "prediction_upper",
        ],
    )
}

/// The question of where the mean is what it is at `x` = 0, or else of the `x` of one sample.
fn inversion(case: &Case, estimator: Estimator, is_of_sample: bool) -> Inversion {
    let at_zero = crate::support::table(&[("x", &[0.0]), ("half", &[0.0])]);
    let options = case.options(estimator, |own| own.groups = GroupEffects::Typical);
    // A host's family has no predictions, and the refusal must come from the inversion itself.
    let predicted = case.fitted.predict(Some(&at_zero), estimator, &options);
    let mean = predicted.map_or(0.5, |own| own.columns.get("mean").unwrap()[0]);
    if !is_of_sample {
        let mut inversion = Inversion::new("x", [Target::Mean(mean)]);
        let model = case.fitted.model();
        if model.has_smooths() || case.fitted.parameters().iter().any(|own| own == "c") {
            inversion.at.push(("half".into(), vec!["0".into()]));
        }
        return inversion;
    }
    let mut inversion = Inversion::of_responses("x", two_replicates());
    inversion.sample = Some("half".into());
    inversion
}

fn inverse(case: &Case, estimator: Estimator, is_of_sample: bool) -> Outcome {
    let inversion = inversion(case, estimator, is_of_sample);
    let found = case
        .fitted
        .invert(&inversion, estimator, &case.fitted.options())?;
    Ok([found.estimate, found.std_error].concat())
}

fn inverse_profile(case: &Case) -> Outcome {
    let options = case.options(Ml, |own| own.profile = true);
    let found = case
        .fitted
        .invert(&inversion(case, Ml, false), Ml, &options)
        .map_err(|error| Refusal(format!("profile: {error}")))?;
    Ok(found
        .profile
        .map_or(Vec::new(), |own| [own.lower, own.upper].concat()))
}

/// Three runs with every estimator that the model has, at a truth with each parameter at 0.7.
fn study(case: &Case, with_fitted_values: bool) -> Outcome {
    let truth = Vec::from_iter(case.fitted.parameters().iter().map(|name| (name, 0.7)));
    let mut options = case.fitted.options();
    options.fitted = with_fitted_values;
    let study = case
        .fitted
        .model()
        .simulate(&case.table, &truth, 3, &options)?;
    let r = slope(&study.parameters);
    Ok(study
        .estimators
        .values()
        .map(|own| own.parameters.mean[r])
        .collect())
}
