//! Median bias reduction.

use crate::support::{Folder, assert_close, fit, numbers, options, root, scattered, table};
use breg::Estimator::{CoxSnell, Firth, Median, Ml};
use breg::{Cause, Table};

const CURVE: &str = "y ~ beta(mu, phi); mu = 1 - (1 - base)/(1 + (dose/exp(mid))^slope)";

fn dose() -> Table {
    Table::read(root().join("examples/dose.csv"), &Default::default()).unwrap()
}

fn median(text: &str, table: &Table) -> Vec<f64> {
    let fit = fit(text, table, &options(&[Median]));
    assert!(fit.failures.is_empty(), "{:?}", fit.failures);
    fit.estimators[&Median].estimate.clone()
}

/// The median of χ² on k degrees of freedom is k − 2/3, to the estimator's order.
#[test]
fn a_normal_variance_has_its_closed_form() {
    let ys = scattered(9, 0);
    let mean = ys.iter().sum::<f64>() / 9.0;
    let squares: f64 = ys.iter().map(|y| (y - mean).powi(2)).sum();
    let expected = [mean, (squares / (8.0 - 2.0 / 3.0)).sqrt()];
    assert_close(
        &median("y ~ normal(mu, sigma)", &table(&[("y", &ys)])),
        &expected,
        1e-9,
    );
}

/// It adds 1/6 to a Poisson total (Kenne Pagui, Salvan and Sartori 2017), and so needs no maximum.
#[test]
fn a_level_of_zeros_has_a_median() {
    let rows = table(&[
        ("g", &[0.0, 0.0, 0.0, 1.0, 1.0]),
        ("y", &[3.0, 1.0, 4.0, 0.0, 0.0]),
    ]);
    let found = median("y ~ poisson(mu); log(mu) = b[g]; param b[g]", &rows);
    let sixth: f64 = 1.0 / 6.0;
    assert_close(
        &found,
        &[((8.0 + sixth) / 3.0).ln(), (sixth / 2.0).ln()],
        1e-7,
    );
}

#[test]
fn no_scale_of_a_parameter_matters_in_any_family() {
    let share = "logit(m) = b0 + b1*dose; param b0, b1";
    let counts = "(y > 0.2) + (y > 0.3) + (y > 0.6) + 4*(y > 0.41 and y < 0.5)";
    for family in [
        format!("{CURVE}; param base, mid, slope").replace("phi", "s"),
        format!("y ~ normal(m, s); {share}"),
        format!("y ~ kumaraswamy(m, s); {share}"),
        format!("y*(y > 0.15) ~ zero_inflated_beta(m, s, z); logit(z) = z0; {share}, z0"),
        format!("{counts} ~ beta_binomial(7, m, s); {share}"),
    ] {
        let plain = median(&family, &dose());
        let mut logged = median(&format!("{family}; log(s) = t; param t"), &dose());
        let last = logged.len() - 1;
        logged[last] = logged[last].exp();
        assert_close(&logged, &plain, 1e-6);
    }
}

#[test]
fn an_exponential_mean_is_near_its_exact_median_unbiased_estimate() {
    let family =
        "family y ~ exponential(m) { y in (0, inf); m in (0, inf); log(density) = -log(m) - y/m }";
    let ys = scattered(5, 2);
    let found = median(
        &format!("{family}; y ~ exponential(m)"),
        &table(&[("y", &ys)]),
    );
    let median_of_gamma = 4.670_908_882_8;
    assert_close(&found, &[ys.iter().sum::<f64>() / median_of_gamma], 1e-3);
}

#[test]
fn a_correction_stops_at_a_closed_bound_and_has_no_value_past_an_open_one() {
    let analytic = options(&[Ml, CoxSnell, Firth, Median]);
    // The maximum has a precision of 62, and each correction takes it below 58.
    let closed = fit(
        &format!("{CURVE}; param base, mid, slope, phi in [58, inf)"),
        &dose(),
        &analytic,
    );
    let open = fit(
        &format!("{CURVE}; param base, mid, slope, phi in (58, inf)"),
        &dose(),
        &analytic,
    );
    let fixed = fit(
        &format!("{CURVE}; param base, mid, slope; phi = 58"),
        &dose(),
        &analytic,
    );
    for estimator in [CoxSnell, Firth, Median] {
        let own = &closed.estimators[&estimator];
        assert!(
            own.estimate[3] == 58.0 && own.std_error[3].is_nan(),
            "{own:?}"
        );
        let warning = format!("{estimator} would take `phi` past its bound of 58");
        assert!(
            closed.warnings.iter().any(|own| own.starts_with(&warning)),
            "{:?}",
            closed.warnings
        );
        assert_eq!(open.failures[&estimator].cause, Cause::Edge);
        if estimator != CoxSnell {
            assert_close(
                &own.estimate[..3],
                &fixed.estimators[&estimator].estimate,
                1e-7,
            );
        }
    }
}

#[test]
fn the_command_adds_it_to_all_only_by_name() {
    let folder = Folder::new();
    let all = folder.json("fit dose.breg --estimator all --replicates 5");
    let with_median = folder.json("fit dose.breg --estimator all,median --replicates 5");
    assert!(all["estimators"]["median"].is_null());
    let own = &with_median["estimators"]["median"];
    assert_close(
        &numbers(&own["derived"]["estimate"]),
        &[numbers(&own["estimate"])[1].exp()],
        1e-14,
    );
    folder
        .run("fit plates.breg --estimator median")
        .refused("pboot");
}
