//! Tests for lack of fit and by extra sums of squares, against R's nls, lm, glm and glmmTMB.

use crate::support::*;
use breg::Estimator::Ml;
use breg::{FTest, Fitted, Model, Options, Table};

const CURVE: &str = "y ~ normal(mu, sigma); mu = a*x/(b + x); param a, b; weights w precision";
const BETA: &str = "p ~ beta(mu, phi); param a, b; logit(mu) = a + b*x";

/// Six values of `x` in each of six groups `g`. No trial succeeds at the first value.
fn rows() -> Table {
    let column = |value: &dyn Fn(f64, f64, f64) -> f64| -> Vec<f64> {
        let on_row = |i: u32| {
            value(
                f64::from(i % 6),
                f64::from(i / 6),
                (2.4 * f64::from(i)).sin(),
            )
        };
        (0..36).map(on_row).collect()
    };
    let successes =
        |x: f64, e: f64| ((2.0 * x + 1.5 * e).clamp(0.0, 10.0) * f64::from(x > 0.0)).round();
    table(&[
        ("x", &column(&|x, _, _| x)),
        ("g", &column(&|_, g, _| g)),
        ("e", &column(&|_, _, e| e)),
        ("w", &column(&|x, g, _| 1.0 + (x + 6.0 * g) % 4.0)),
        (
            "y",
            &column(&|x, _, e| 5.0 * x / (1.0 + x) + 0.3 * e + 0.05 * x * x),
        ),
        ("k", &column(&|x, _, e| successes(x, e))),
        (
            "p",
            &column(&|x, g, e| inv_logit(-1.0 + 0.1 * x * x + 0.4 * e + 0.5 * (2.0 * g).cos())),
        ),
    ])
}

fn laplace() -> Options {
    let mut options = options(&[Ml]);
    options.nodes = Some(1);
    options
}

fn fitted(text: &str) -> Fitted {
    Fitted::new(
        &Model::parse(text).unwrap().bind(&rows()).unwrap(),
        &laplace(),
    )
    .unwrap()
}

fn figures(f: FTest) -> [f64; 4] {
    [f.statistic, f.df1, f.df2, f.p_value]
}

#[test]
fn a_weighted_curve_gets_the_f_tests_of_nls() {
    let fit = fitted(CURVE);
    let tests = fit.test_lack_of_fit(&laplace()).unwrap();
    let found = [&figures(tests.f.unwrap())[..], &[tests.loglik]].concat();
    assert_close(
        &found,
        &[2.945602887, 4.0, 30.0, 0.03634219551, 1.280050787],
        1e-6,
    );

    for null in ["b = 2", "a*b = 2*a"] {
        let f = fit
            .test_equations(&[null], &crate::support::options(&[breg::Estimator::Reml]))
            .unwrap()
            .f;
        assert_close(
            &figures(f.unwrap()),
            &[1.453060782, 1.0, 34.0, 0.2363601274],
            1e-5,
        );
    }
    // A hypothesis about sigma gets Wald's test in its place, whose denominator is not the residual one.
    for null in ["sigma = 1", "sigma*b = 1"] {
        let tests = fit.test_equations(&[null], &crate::support::options(&[breg::Estimator::Reml]));
        assert!(tests.unwrap().f.unwrap().df2 > 35.0);
    }
}

#[test]
fn other_models_get_the_likelihood_ratio_of_glm_and_glmmtmb() {
    let cases = [
        (
            "k ~ binomial(10, mu); param a, b; logit(mu) = a + b*x".into(),
            9.715709545,
        ),
        (format!("{BETA}; report middle = -a/b"), 10.37691017),
        (format!("{BETA} + u[g]; random u[g]"), 20.06004416),
    ];
    for (text, ratio) in cases {
        let tests = fitted(&text).test_lack_of_fit(&laplace()).unwrap();
        assert_close(&[tests.likelihood_ratio.unwrap().statistic], &[ratio], 1e-4);
        assert_eq!((tests.df, tests.cells), (4, Some(6)));
    }
}

/// With σ in an equation that reads a column, the model is not known to be one of least squares. Its
/// likelihood ratio is still a function of F, so the bootstrap must find the p-value of the F test.
#[test]
fn the_bootstrap_agrees_with_the_exact_test() {
    let line = "p ~ normal(mu, sigma); param a, b; mu = a + b*x";
    let exact = fitted(line)
        .test_lack_of_fit(&laplace())
        .unwrap()
        .f
        .unwrap()
        .p_value;
    let mut options = laplace();
    options.bootstrap = true;
    options.replicates = 1000;
    let disguised = fitted(&format!("{line}; sigma = s*(x < 9); param s"));
    let bootstrap = disguised
        .test_lack_of_fit(&options)
        .unwrap()
        .bootstrap
        .unwrap();
    let error = (exact * (1.0 - exact) / 1000.0).sqrt();
    assert!(
        bootstrap.failed == 0 && (bootstrap.p_value - exact).abs() < 3.0 * error,
        "{bootstrap:?}, {exact}"
    );
}

#[test]
fn what_cannot_be_tested_is_refused_by_name() {
    for (mean, reason) in [
        ("mu = a + b*e", "needs replicates"),
        ("mu = a + b*x; where x < 2", "there are 2 for 2"),
        (
            "mu = a + b*x; sigma = s*(a + b*x); param s",
            "also depends on `a`",
        ),
        ("mu = a + b*x*exp(u[g]); random u[g]", "not inside it"),
        ("mu = a + b*x; weights w sampling", "sampling weights"),
    ] {
        let fit = fitted(&format!("y ~ normal(mu, sigma); param a, b; {mean}"));
        let message = fit.test_lack_of_fit(&laplace()).unwrap_err().to_string();
        assert!(
            message.contains("lack of fit") && message.contains(reason),
            "{message}"
        );
    }
    let x = scattered(501, 0);
    let many = table(&[
        ("x", &x),
        ("k", &Vec::from_iter(x.iter().map(|x| (9.0 * x).round()))),
    ]);
    let model = Model::parse("k ~ poisson(mu); log(mu) = a + b*x; param a, b").unwrap();
    let error = model
        .bind(&many)
        .unwrap()
        .test_lack_of_fit(&laplace())
        .unwrap_err();
    assert!(error.to_string().contains("at most 500 separate means"));
}

#[test]
fn the_command_prints_the_f_test_in_every_format() {
    let folder = Folder::empty();
    folder.write("d.csv", "x,y\n1,1\n1,3\n2,6\n2,8\n3,5\n3,7\n");
    folder.write(
        "m.breg",
        "data \"d.csv\"; y ~ normal(mu, s); mu = a + b*x; param a, b",
    );
    // The cells' means miss the line by -1, 2 and -1, and the pure error is 6 on 3 degrees of freedom.
    let f = &folder.json("test m.breg --lack-of-fit")["f"];
    let found = ["statistic", "df1", "df2"].map(|key| f[key].as_f64().unwrap());
    assert_close(&found, &[6.0, 1.0, 3.0], 1e-8);
    assert!(
        folder
            .run("test m.breg --lack-of-fit")
            .ok()
            .contains("1, 3")
    );
    let records = folder.run("test m.breg --lack-of-fit --format csv").ok();
    assert!(records.starts_with("test,statistic,df,p_value,df2\nf,"));
    folder
        .run("test m.breg --lack-of-fit --null b=0")
        .refused("--null");
    folder
        .run("test m.breg --lack-of-fit --bootstrap")
        .refused("no bootstrap");
}
