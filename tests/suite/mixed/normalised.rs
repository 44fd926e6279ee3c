//! The normalised residuals are independent and standard normal, even in groups of three rows.

use super::averaged::{BETA, GAMMA, NEGATIVE_BINOMIAL, POISSON};
use breg::Options;
use breg_math::distributions::pnorm;

const GROUPS: usize = 500;
const EACH: usize = 3;

fn root_mean_square(values: &[f64]) -> f64 {
    (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt()
}

/// Kolmogorov's distance from the standard normal distribution, times the square root of the count.
fn kolmogorov_statistic(values: &[f64]) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let count = sorted.len() as f64;
    let distance = |(k, &value): (usize, &f64)| (pnorm(value) - (k as f64 + 0.5) / count).abs();
    sorted.iter().enumerate().map(distance).fold(0.0, f64::max) * count.sqrt()
}

#[test]
fn they_are_standard_normal_where_the_quantile_residuals_are_too_narrow() {
    for family in [GAMMA, POISSON, NEGATIVE_BINOMIAL, BETA] {
        let mut options = Options::default();
        options.nodes = Some(5);
        let rows = family.simulated(GROUPS, EACH, 1.0);
        let got = rows.fitted(&family.model(), &options).diagnose(&options);
        let got = got.unwrap();
        let [quantile, normalised] =
            ["quantile", "normalised"].map(|name| got.columns.get(name).unwrap());
        // A group's sum has the variance 3 only if its residuals are uncorrelated.
        let standard_sum = |group: usize| {
            normalised.iter().skip(group).step_by(GROUPS).sum::<f64>() / (EACH as f64).sqrt()
        };
        let sums = Vec::from_iter((0..GROUPS).map(standard_sum));
        let [narrow, of_rows, of_sums] =
            [quantile, normalised, &sums].map(|own| root_mean_square(own));
        let distance = kolmogorov_statistic(normalised);
        println!("{}: {narrow} {of_rows} {of_sums} {distance}", family.text);

        assert!(narrow < 0.92);
        // The root mean square of n standard normal values has the standard error 1/√(2n).
        for (spread, count) in [(of_rows, GROUPS * EACH), (of_sums, GROUPS)] {
            assert!((spread - 1.0).abs() < 3.0 / (2.0 * count as f64).sqrt());
        }
        // This is the statistic's upper 1% point.
        assert!(distance < 1.63);
    }
}

#[test]
fn the_seed_fixes_the_draw() {
    let mut options = Options::default();
    let fitted = GAMMA
        .simulated(10, EACH, 1.0)
        .fitted(&GAMMA.model(), &options);
    let [first, again, other] = [1, 1, 2].map(|seed| {
        options.seed = seed;
        let got = fitted.diagnose(&options).unwrap();
        got.columns.get("normalised").unwrap().clone()
    });
    assert_eq!(first, again);
    assert_ne!(first, other);
}
