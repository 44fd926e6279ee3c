//! `function`, `use` and the shipped curves.

use crate::support::{Folder, assert_close, fit, numbers, options, scattered, table};
use breg::front::SHIPPED_FUNCTIONS;
use breg::{Estimator, Kernel, Model};

const PARAMETERS: [&str; 5] = ["a", "b", "c", "d", "e"];
const AT: [f64; 5] = [3.0, 0.4, 1.7, 0.8, 2.1];

/// Each shipped curve's call, with the formula of the textbooks.
#[rustfmt::skip]
const CURVES: [(&str, &str); 16] = [
    ("log_logistic(x, a, b, c, d)",       "b + (a - b)/(1 + (x/c)^d)"),
    ("log_logistic5(x, a, b, c, d, e)",   "b + (a - b)/(1 + (x/c)^d)^e"),
    ("log_probit(x, a, b, c, d)",         "b + (a - b)*(1 - pnorm(d*(log(x) - log(c))))"),
    ("weibull1(x, a, b, c, d)",           "b + (a - b)*exp(-exp(d*(log(x) - log(c))))"),
    ("weibull2(x, a, b, c, d)",           "b + (a - b)*(1 - exp(-(c/x)^d))"),
    ("brain_cousens(x, a, b, c, e, d)",   "b + (a - b + d*x)/(1 + (x/c)^e)"),
    ("michaelis_menten(x, a, b)",         "a/(1 + b/x)"),
    ("logistic3(x, a, b, c)",             "a/(1 + exp((b - x)/c))"),
    ("logistic4(x, a, b, c, d)",          "a + (b - a)/(1 + exp((c - x)/d))"),
    ("gompertz(x, a, b, c)",              "a*exp(-b*exp(-c)^x)"),
    ("weibull_growth(x, a, b, c, d)",     "a - b*exp(-c*x^d)"),
    ("asymptotic(x, a, b, c)",            "a + (b - a)*exp(-c*x)"),
    ("asymptotic_offset(x, a, b, c)",     "a*(1 - exp(-b*(x - c)))"),
    ("asymptotic_origin(x, a, b)",        "a*(1 - exp(-b*x))"),
    ("oral_dose(x, a, c, b, e)",          "a*e/(c*(e - b))*(exp(-b*x) - exp(-e*x))"),
    ("biexponential(x, a, b, c, d)",      "a*exp(-b*x) + c*exp(-d*x)"),
];

/// The value, the gradient and the Hessian at one `x`.
fn expansion(text: &str, at: &[f64], x: f64) -> Vec<f64> {
    let kernel = Kernel::compile(text, &PARAMETERS).unwrap();
    let mut bound = kernel.bind([("x", [x])]).unwrap();
    let rows = bound.evaluate(at).unwrap();
    let mut all = vec![rows.value()[0]];
    for r in 0..at.len() {
        all.push(rows.gradient(r)[0]);
        all.extend((0..=r).map(|s| rows.hessian(r, s)[0]));
    }
    all
}

#[track_caller]
fn assert_near(got: &[f64], expected: &[f64], tolerance: f64, text: &str) {
    for (got, expected) in got.iter().zip(expected) {
        assert!(
            (got - expected).abs() <= tolerance * (1.0 + expected.abs()),
            "{text}: {got}, not {expected}"
        );
    }
}

#[test]
fn every_shipped_curve_is_its_formula() {
    assert_eq!(CURVES.len(), SHIPPED_FUNCTIONS.len());
    for (call, formula) in CURVES {
        for x in [0.3, 2.0, 40.0] {
            assert_near(
                &expansion(call, &AT, x),
                &expansion(formula, &AT, x),
                1e-11,
                call,
            );
        }
    }
}

#[test]
fn dose_response_curves_are_their_start_at_dose_zero() {
    for (call, _) in &CURVES[..6] {
        assert_near(
            &expansion(call, &AT, 0.0),
            &expansion("a + 0*x", &AT, 0.0),
            1e-15,
            call,
        );
    }
}

#[test]
fn an_oral_dose_is_smooth_at_equal_rates() {
    let at = [3.0, 0.4, 1.7, 0.8, 0.4];
    let series = "a*e/c*x*exp(-b*x)*(1 + (b - e)*x/2 + ((b - e)*x)^2/6)";
    let call = "oral_dose(x, a, c, b, e)";
    assert_near(
        &expansion(call, &at, 2.0),
        &expansion(series, &at, 2.0),
        1e-13,
        call,
    );
    assert!(expansion(call, &[3.0, 0.5, 1.7, 0.8, 0.4], 2.0)[0].is_nan());
}

#[test]
fn ranges_choose_the_orientation() {
    let t = [0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 8.0, 12.0, 24.0];
    let curve = |(t, noise): (&f64, f64)| {
        4.4 * ((-0.1 * t).exp() - (-1.2 * t).exp()) + 0.02 * (noise - 0.5)
    };
    let y: Vec<f64> = t.iter().zip(scattered(9, 0)).map(curve).collect();
    let rows = table(&[("t", &t), ("y", &y)]);
    for order in ["v, ke, ka", "ka, ke, v"] {
        let text = format!(
            "y ~ normal(mu, s); mu = oral_dose(t, 100, v, ke, ka); param {order}; report k = ke"
        );
        let found = fit(&text, &rows, &options(&[Estimator::Ml]));
        assert_close(
            &[found.estimators[&Estimator::Ml].estimate[1]],
            &[0.1],
            0.02,
        );
        assert_eq!(found.warnings, [""; 0]);
    }
}

#[test]
fn a_users_own_name_wins() {
    let text = "function exp(x) = 2*x; function solve(x) = x + 1; function logistic3(x) = -x
        exp(a) + solve(b) + logistic3(c) + asymptotic(x, 0, 1, 1)";
    assert_close(
        &expansion(text, &AT, 1.0)[..1],
        &[5.7 + (-1f64).exp()],
        1e-15,
    );
}

#[test]
fn inlining_past_the_limit_is_refused() {
    let doubled = (1..60).map(|k| format!("function f{k}(x) = f{0}(f{0}(x))\n", k - 1));
    let text = format!(
        "function f0(x) = sin(x)\n{}f59(a)",
        String::from_iter(doubled)
    );
    let error = Kernel::compile(&text, &["a"]).unwrap_err();
    assert_eq!(error.diagnostics().len(), 1);
    assert!(error.to_string().contains("with its functions inlined"));
}

const MODEL: &str =
    "data \"rows.csv\"\nuse \"lab/curves.breg\"\ny ~ own(mu)\nmu = line(x, b)\nparam b\n";

fn lab() -> Folder {
    let folder = Folder::empty();
    std::fs::create_dir(folder.path("lab")).unwrap();
    folder.write("rows.csv", "x,y\n1,2\n2,3\n3,7\n");
    folder.write("model.breg", MODEL);
    folder.write(
        "lab/curves.breg",
        "use 'more.breg'\nuse 'more.breg'\nparam unused\nfunction line(x, b) = times(x, b)",
    );
    folder.write(
        "lab/more.breg",
        "function times(x, b in (0, inf)) = b*x
        family k ~ own(m) { k in 0..inf; m in (0, inf); log(density) = k*log(m) - m - lgamma(k + 1) }",
    );
    folder
}

#[test]
fn a_saved_fit_holds_what_its_model_uses() {
    let folder = lab();
    let fitted = folder.json("fit model.breg --estimator ml --save saved.json");
    assert_close(
        &numbers(&fitted["estimators"]["ml"]["estimate"]),
        &[2.0],
        1e-8,
    );
    let tested = folder.json("test model.breg --null 2*b=4");
    assert!(tested["likelihood_ratio"]["statistic"].as_f64().unwrap() < 1e-12);
    std::fs::remove_dir_all(folder.path("lab")).unwrap();
    let predicted = folder.json("predict saved.json --new rows.csv --estimator ml");
    assert_close(&numbers(&predicted["mean"]), &[2.0, 4.0, 6.0], 1e-8);
}

#[test]
fn an_error_in_a_used_file_points_at_both_files() {
    let folder = lab();
    folder.write(
        "lab/curves.breg",
        "use 'more.breg'\n\nfunction line(x, b) = b*z",
    );
    let ran = folder.run("fit model.breg");
    ran.refused("curves.breg:3:25");
    ran.refused("model.breg:4:6");
}

#[test]
fn a_text_with_no_path_reads_no_files() {
    let folder = lab();
    let text = MODEL.replace(
        "lab/curves.breg",
        &folder.path("lab/curves.breg").to_string_lossy(),
    );
    assert!(
        Model::parse(&text)
            .unwrap_err()
            .to_string()
            .contains("has no path")
    );
}
