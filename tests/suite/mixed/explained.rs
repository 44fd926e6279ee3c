//! R² and the intraclass correlation, against their formulas at the fit's own estimates.

use crate::support::{assert_close, fit, inv_logit, options, scattered, table};
use breg::{Estimator, ExplainedVariance, Fit, Fitted, Model, Table};
use std::f64::consts::PI;

const ROWS: usize = 120;

fn column(value: impl Fn(usize) -> f64) -> Vec<f64> {
    (0..ROWS).map(value).collect()
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    values.iter().map(|own| (own - centre).powi(2)).sum::<f64>() / (values.len() - 1) as f64
}

/// Twelve groups, which differ in their level and in their slope in `x`. The column `t` serves as an offset.
fn rows() -> Table {
    let [x, noise, t] = [0, 1, 4].map(|stream| scattered(ROWS, stream));
    let [levels, slopes] = [2, 3].map(|stream| scattered(12, stream));
    let y = column(|i| (1.0 + 3.0 * slopes[i % 12]) * x[i] + 2.0 * levels[i % 12] + noise[i]);
    table(&[
        ("g", &column(|i| (i % 12) as f64)),
        ("x", &x),
        ("t", &t),
        ("y", &y),
        ("k", &column(|i| (0.6 * y[i] + t[i]).exp().round())),
        ("share", &column(|i| inv_logit(y[i] - 3.0))),
        ("hits", &column(|i| (10.0 * inv_logit(y[i] - 3.0)).round())),
    ])
}

fn fitted(text: &str, estimator: Estimator) -> Fit {
    fit(text, &rows(), &options(&[estimator]))
}

fn estimate(fit: &Fit, name: &str) -> f64 {
    let position = fit.parameters.iter().position(|own| own == name).unwrap();
    fit.estimators.values().next().unwrap().estimate[position]
}

fn parts(own: ExplainedVariance) -> [f64; 3] {
    [own.fixed, own.random, own.residual]
}

const LINE: &str = "b0 + b1*x + u[g]; param b0, b1; random u[g]";

#[test]
fn correlated_slopes_have_johnsons_variance_at_the_maximum_and_under_reml() {
    let text =
        "y ~ normal(mu, sigma); mu = b0 + b1*x + u[g] + v[g]*x; param b0, b1; random u[g], v[g]";
    let x = scattered(ROWS, 0);
    for estimator in [Estimator::Ml, Estimator::Reml] {
        let fit = fitted(text, estimator);
        let [b1, u, v, r, sigma] =
            ["b1", "sd(u)", "sd(v)", "cor(u,v)", "sigma"].map(|name| estimate(&fit, name));
        let fixed = b1 * b1 * variance(&x);
        let random = mean(&column(|i| {
            u * u + 2.0 * r * u * v * x[i] + (v * x[i]).powi(2)
        }));
        let total = fixed + random + sigma * sigma;
        let found = fit.explained_variance.unwrap();
        assert_close(
            &[found.marginal_r2, found.conditional_r2, found.icc],
            &[
                fixed / total,
                (fixed + random) / total,
                random / (total - fixed),
            ],
            1e-10,
        );
    }
}

#[test]
fn each_family_has_its_residual_variance_and_an_offset_explains_nothing() {
    let [x, t] = [0, 4].map(|stream| scattered(ROWS, stream));
    let check = |head: &str, residual: &dyn Fn(&Fit, [f64; 3]) -> f64| {
        let fit = fitted(&format!("{head} {LINE}"), Estimator::Ml);
        let [b0, b1, u] = ["b0", "b1", "sd(u)"].map(|name| estimate(&fit, name));
        let wanted = [b1 * b1 * variance(&x), u * u, residual(&fit, [b0, b1, u])];
        assert_close(&parts(fit.explained_variance.unwrap()), &wanted, 1e-8);
    };
    check("k ~ poisson(mu); log(mu) = t +", &|_, [b0, b1, u]| {
        let counts = column(|i| (t[i] + b0 + b1 * x[i] + u * u / 2.0).exp());
        mean(&counts).recip().ln_1p()
    });
    check("hits ~ binomial(10, p); logit(p) =", &|_, _| PI * PI / 3.0);
    check("share ~ beta(mu, phi); logit(mu) =", &|fit, [b0, b1, _]| {
        let mu = inv_logit(b0 + b1 * mean(&x));
        1.0 / ((1.0 + estimate(fit, "phi")) * mu * (1.0 - mu))
    });
}

#[test]
fn a_smooth_counts_as_fixed() {
    let text = "y ~ normal(mu, sigma); mu = b0 + f(x) + u[g]; param b0; smooth f(x); random u[g]";
    let problem = Model::parse(text).unwrap().bind(&rows()).unwrap();
    let mut options = options(&[Estimator::Reml]);
    let fitted = Fitted::new(&problem, &options).unwrap();
    options.omitted_effects = vec!["u".into()];
    let typical = fitted.predict(None, Estimator::Reml, &options).unwrap();
    let fit = fitted.summary().unwrap();
    let [random, residual] = ["sd(u)", "sigma"].map(|name| estimate(&fit, name).powi(2));
    let fixed = variance(typical.columns.get("mean").unwrap());
    let found = parts(fit.explained_variance.unwrap());
    assert_close(&found, &[fixed, random, residual], 1e-8);

    let saved = Fitted::from_json(&fitted.to_json()).unwrap();
    let saved = saved.summary().unwrap().explained_variance.unwrap();
    assert_eq!(parts(saved), found);
    options.omitted_effects = vec!["w".into()];
    let refusal = fitted.predict(None, Estimator::Reml, &options).unwrap_err();
    assert!(refusal.to_string().contains("no random effect `w`"));
}

#[test]
fn there_is_none_without_effects_that_are_linear_in_the_first_predictor() {
    for text in [
        "mu = b0 + b1*x; param b0, b1",
        "mu = b0 + exp(b1 + u[g])*x; param b0, b1; random u[g]",
        "mu = b0 + b1*x; log(sigma) = s + u[g]; param b0, b1, s; random u[g]",
    ] {
        let fit = fitted(&format!("y ~ normal(mu, sigma); {text}"), Estimator::Ml);
        assert!(fit.explained_variance.is_none(), "{text}");
    }
}
