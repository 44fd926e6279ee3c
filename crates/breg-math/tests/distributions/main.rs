//! The distribution functions against mpmath (see `reference.py`), closed forms and their own inverses.

use breg_math::distributions::{
    beta_log_tails, beta_quantile, chi_squared_upper, dnorm, f_upper, pnorm, qnorm, qnorm_log,
    student_t_density, student_t_lower, student_t_quantile,
};

const EPSILON: f64 = f64::EPSILON;

fn rows<const N: usize>(csv: &str) -> Vec<[f64; N]> {
    let parse = |line: &str| {
        line.split(',')
            .map(|cell| cell.parse().unwrap())
            .collect::<Vec<f64>>()
    };
    let rows: Vec<_> = csv
        .lines()
        .skip(1)
        .map(|line| parse(line).try_into().unwrap())
        .collect();
    assert!(!rows.is_empty());
    rows
}

#[track_caller]
fn assert_close(actual: f64, expected: f64, relative: f64, case: impl std::fmt::Debug) {
    let close = (actual - expected).abs() <= relative * expected.abs() + f64::MIN_POSITIVE;
    assert!(
        close,
        "{case:?}: {actual:e} is not within {relative:e} of {expected:e}"
    );
}

/// The log of the number whose logit is t.
fn log_inv_logit(t: f64) -> f64 {
    t.min(0.0) - (-t.abs()).exp().ln_1p()
}

fn tails_at(y: f64, a: f64, b: f64) -> (f64, f64) {
    beta_log_tails(y.ln(), (-y).ln_1p(), a, b)
}

/// The reference rows and their mirror images.
fn beta_rows() -> impl Iterator<Item = [f64; 6]> {
    rows(include_str!("beta.csv"))
        .into_iter()
        .flat_map(|row @ [a, b, t, lower, upper, density]| [row, [b, a, -t, upper, lower, density]])
}

#[test]
fn normal_matches_mpmath() {
    for [x, density, lower] in rows(include_str!("normal.csv")) {
        assert_close(dnorm(x), density, 4.0 * EPSILON, x);
        assert_close(pnorm(x), lower, 4.0 * EPSILON, x);
    }
    for [p, x] in rows(include_str!("qnorm.csv")) {
        assert_close(qnorm(p), x, 4.0 * EPSILON, p);
    }
    for [log_p, x] in rows(include_str!("qnorm-log.csv")) {
        assert_close(qnorm_log(log_p), x, 4.0 * EPSILON, log_p);
    }
}

#[test]
fn chi_squared_matches_mpmath() {
    for [x, df, upper] in rows(include_str!("chi-squared.csv")) {
        assert_close(chi_squared_upper(x, df), upper, 1e-12, (x, df));
    }
}

#[test]
fn student_t_matches_mpmath() {
    for row @ [t, df, density, lower] in rows(include_str!("student.csv")) {
        assert_close(student_t_density(t, df), density, 5e-12, row);
        assert_close(student_t_lower(t, df), lower, 5e-12, row);
        assert_close(student_t_lower(-t, df), 1.0 - lower, 1e-13, row);
        // Rounding the probability moves the quantile, most near the median.
        let rounding = EPSILON * lower / (density * t.abs());
        assert_close(student_t_quantile(lower, df), t, 1e-12 + rounding, row);
    }
}

#[test]
fn f_matches_mpmath() {
    for row @ [x, df1, df2, upper] in rows(include_str!("f.csv")) {
        assert_close(f_upper(x, df1, df2), upper, 5e-12, row);
    }
}

#[test]
fn student_t_and_f_have_their_limits_and_ends() {
    const INFINITY: f64 = f64::INFINITY;
    for df in [1e18, 1e30, INFINITY] {
        assert_close(student_t_density(-3.0, df), dnorm(-3.0), 1e-12, df);
        assert_close(student_t_lower(-3.0, df), pnorm(-3.0), 1e-12, df);
        assert_close(student_t_quantile(0.99, df), qnorm(0.99), 1e-12, df);
        assert_close(f_upper(2.5, 2.0, df), (-2.5f64).exp(), 1e-12, df);
    }
    for df in [0.3, 1.0, 7.5, 1e9, INFINITY] {
        let ends = [-INFINITY, 0.0, INFINITY];
        assert_eq!([0.0, 0.5, 1.0].map(|p| student_t_quantile(p, df)), ends);
        assert_eq!(
            [-INFINITY, INFINITY].map(|t| student_t_density(t, df)),
            [0.0; 2]
        );
        assert_eq!(ends.map(|t| student_t_lower(t, df)), [0.0, 0.5, 1.0]);
        assert_eq!(ends.map(|x| f_upper(x, 3.0, df)), [1.0, 1.0, 0.0]);
    }
    let mut invalid = vec![
        student_t_density(f64::NAN, 3.0),
        student_t_lower(f64::NAN, 3.0),
        student_t_quantile(1.1, 3.0),
        f_upper(f64::NAN, 2.0, 3.0),
    ];
    for df in [0.0, -1.0, f64::NAN] {
        invalid.extend([student_t_density(1.0, df), student_t_lower(1.0, df)]);
        invalid.extend([
            student_t_quantile(0.3, df),
            f_upper(1.0, df, 2.0),
            f_upper(1.0, 2.0, df),
        ]);
    }
    assert!(invalid.iter().all(|result| result.is_nan()), "{invalid:?}");
}

#[test]
fn beta_tails_match_mpmath() {
    for row @ [a, b, t, lower, upper, density] in beta_rows() {
        let actual = beta_log_tails(log_inv_logit(t), log_inv_logit(-t), a, b);
        // Rounding the two logs moves the logit, and at large shapes the small tail is steep in that.
        let small = lower.min(upper);
        let rounding = 4.0 * EPSILON * (1.0 + t.abs()) * (density - small).exp();
        let error = 1e-13 + 4.0 * EPSILON * small.abs() + rounding;
        for (actual, expected) in [(actual.0, lower), (actual.1, upper)] {
            assert_close(actual, expected, error / expected.abs().max(1.0), row);
        }
    }
}

#[test]
fn beta_quantiles_match_mpmath() {
    for row @ [a, b, t, lower, upper, density] in beta_rows() {
        let p = lower.exp();
        if p > 1e-300 && upper > -20.0 {
            // Rounding p moves the logit, most where the distribution function is flat.
            let rounding = 8.0 * EPSILON * (1.0 + lower.abs()) * (lower - density).exp();
            assert_close(
                beta_quantile(p, a, b),
                log_inv_logit(t).exp(),
                1e-13 + rounding,
                row,
            );
        }
    }
}

#[test]
fn a_unit_shape_gives_a_power_law() {
    for a in [1e-12, 1e-4, 0.5, 1.0, 7.0, 1e9] {
        for y in [1e-200, 0.01, 0.5, 0.9, 1.0 - 1e-10] {
            let (lower, upper) = tails_at(y, a, 1.0);
            assert_close(lower, a * y.ln(), 1e-13, (a, y));
            assert_close(upper.exp(), -(a * y.ln()).exp_m1(), 1e-13, (a, y));
        }
    }
}

#[test]
fn beta_quantiles_invert_the_tails_at_all_shapes() {
    let shapes = || (-16..=36).map(|k| 10f64.powf(f64::from(k) / 4.0));
    for (a, b) in shapes().flat_map(|a| shapes().map(move |b| (a, b))) {
        for p in [
            1e-300,
            1e-30,
            1e-5,
            0.025,
            0.3,
            0.5,
            0.8,
            0.975,
            1.0 - 1e-12,
        ] {
            let y = beta_quantile(p, a, b);
            let margin = 1e-10 * y.min(1.0 - y) + 2.0 * EPSILON * y + f64::MIN_POSITIVE;
            let (below, above) = (
                tails_at((y - margin).max(0.0), a, b),
                tails_at((y + margin).min(1.0), a, b),
            );
            assert!(
                below.0 <= p.ln() && p.ln() <= above.0,
                "p = {p:e}, a = {a:e}, b = {b:e}: {y:e}"
            );
        }
    }
}

#[test]
fn ends_of_the_range_are_exact() {
    const INFINITY: f64 = f64::INFINITY;
    assert_eq!(
        [pnorm(-INFINITY), pnorm(INFINITY), dnorm(INFINITY)],
        [0.0, 1.0, 0.0]
    );
    assert_eq!(
        [qnorm(0.0), qnorm(0.5), qnorm(1.0)],
        [-INFINITY, 0.0, INFINITY]
    );
    assert_eq!(
        [qnorm_log(-INFINITY), qnorm_log(0.0)],
        [-INFINITY, INFINITY]
    );
    for shape in [0.1, 1.0, 3.0, 1e9] {
        assert_eq!(
            [-1.0, 0.0, 1e300, INFINITY].map(|x| chi_squared_upper(x, shape)),
            [1.0, 1.0, 0.0, 0.0]
        );
        assert_eq!(tails_at(0.0, shape, 2.0), (-INFINITY, 0.0));
        assert_eq!(tails_at(1.0, 2.0, shape), (0.0, -INFINITY));
        assert_eq!([0.0, 1.0].map(|p| beta_quantile(p, shape, 2.0)), [0.0, 1.0]);
    }
}

#[test]
fn invalid_arguments_give_nan() {
    let mut results = vec![
        pnorm(f64::NAN),
        dnorm(f64::NAN),
        qnorm_log(0.1),
        qnorm_log(f64::NAN),
    ];
    results.extend([
        chi_squared_upper(f64::NAN, 1.0),
        beta_log_tails(-3.0, -3.0, 1.0, 1.0).0,
    ]);
    for p in [-0.1, 1.1, f64::NAN] {
        results.extend([
            qnorm(p),
            beta_quantile(p, 2.0, 3.0),
            tails_at(p, 2.0, 3.0).0,
        ]);
    }
    for shape in [0.0, -1.0, f64::INFINITY, f64::NAN] {
        results.extend([
            chi_squared_upper(1.0, shape),
            beta_quantile(0.0, shape, 1.0),
        ]);
        results.extend([tails_at(0.5, shape, 1.0).0, tails_at(0.5, 1.0, shape).1]);
    }
    assert!(results.iter().all(|result| result.is_nan()), "{results:?}");
}

#[test]
fn shapes_far_outside_the_usual_range_still_give_probabilities() {
    let shapes = [1e-300, 1e-30, 1e-9, 0.5, 3.0, 1e15, 1e40, 1e300];
    for (a, b) in shapes.into_iter().flat_map(|a| shapes.map(|b| (a, b))) {
        for p in [1e-300, 1e-9, 0.3, 0.5, 0.975] {
            let (lower, upper) = tails_at(p, a, b);
            assert_close(lower.exp() + upper.exp(), 1.0, 4.0 * EPSILON, (p, a, b));
            assert!(
                (0.0..=1.0).contains(&beta_quantile(p, a, b)),
                "{:?}",
                (p, a, b)
            );
        }
    }
}
