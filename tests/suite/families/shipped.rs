//! Each shipped family against its log-density, which is written here again from its definition.

use super::brute_force::{Distribution, LogDensity, Response, STEP, Support};
use crate::support::{
    assert_close, derivative, fit, inv_logit, log_beta_density, options, scattered, table,
};
use breg::Estimator::{CoxSnell, Firth, Ml};
use breg::{Model, Table};
use breg_likelihood::{Likelihood, Purpose, Sample, Seed};
use libm::lgamma;
use nalgebra::{DMatrix, DVector};
use std::f64::consts::TAU;
use std::sync::LazyLock;

/// The covariate's values. Each is on `REPEATS` rows.
const XS: [f64; 3] = [-1.0, 0.25, 1.0];
const REPEATS: usize = 40;
/// For estimates, in standard errors. For standard errors, relative.
const TOLERANCE: f64 = 1e-5;
/// Of draws, each with a response for every row.
const SAMPLES: usize = 100;
/// Kolmogorov's statistic exceeds this with a chance of at most 0.001.
const KOLMOGOROV_LIMIT: f64 = 1.95;
/// The Poisson and the negative binomial have no mass to speak of past this.
const LAST_COUNT: u32 = 250;

struct Case {
    model: &'static str,
    truth: &'static [f64],
    by_hand: Distribution,
}

/// The number of trials differs between the rows.
fn trials(x: f64) -> f64 {
    8.0 + 4.0 * x
}

impl Case {
    fn covariate() -> Vec<f64> {
        XS.iter().flat_map(|&x| [x; REPEATS]).collect()
    }

    fn responses(&self) -> Vec<f64> {
        let xs = Case::covariate();
        let rows = xs.iter().zip(scattered(xs.len(), 0));
        rows.map(|(&x, chance)| self.by_hand.quantile(self.truth, x, chance))
            .collect()
    }

    fn table(&self) -> Table {
        let xs = Case::covariate();
        let ns: Vec<f64> = xs.iter().copied().map(trials).collect();
        table(&[("x", &xs), ("n", &ns), ("y", &self.responses())])
    }

    fn check_estimates(&self) {
        let fit = fit(self.model, &self.table(), &options(&[Ml, CoxSnell, Firth]));
        assert!(fit.failures.is_empty(), "{:?}", fit.failures);
        let [ml, corrected, firth] = [Ml, CoxSnell, Firth]
            .map(|name| DVector::from_column_slice(&fit.estimators[&name].estimate));
        let std_errors = DVector::from_column_slice(&fit.estimators[&Ml].std_error);
        let assert_small = |change: DVector<f64>, what: &str| {
            let in_errors = change.component_div(&std_errors);
            assert!(
                in_errors.iter().all(|off| off.abs() < TOLERANCE),
                "{what} is off by {in_errors} standard errors"
            );
        };

        let rows: Vec<_> = Case::covariate()
            .into_iter()
            .zip(self.responses())
            .collect();
        let loglik = |at: &[f64]| {
            let each = |&(x, y): &(f64, f64)| (self.by_hand.log_density)(at, x, Response::new(y));
            rows.iter().map(each).sum::<f64>()
        };
        let score = |at: &DVector<f64>| {
            DVector::from_fn(at.len(), |r, _| {
                derivative(&loglik, at.as_slice(), &[r], STEP)
            })
        };
        assert_close(&[fit.loglik], &[loglik(ml.as_slice())], 1e-10);

        let at_ml = self.by_hand.asymptotics(ml.as_slice(), &XS, REPEATS);
        let expected_errors = at_ml.covariance.diagonal().map(f64::sqrt);
        assert_small(&at_ml.covariance * score(&ml), "the score's root");
        assert_close(std_errors.as_slice(), expected_errors.as_slice(), TOLERANCE);
        assert_small(&ml - corrected - at_ml.bias, "Cox-Snell");

        let at_firth = self.by_hand.asymptotics(firth.as_slice(), &XS, REPEATS);
        assert_small(
            at_firth.covariance * score(&firth) - at_firth.bias,
            "Firth's root",
        );
    }

    fn check_draws(&self) {
        let table = self.table();
        let problem = Model::parse(self.model).unwrap().bind(&table).unwrap();
        let (regression, _) = breg::probe::regression(&problem);
        let simulate = regression.simulator(self.truth);
        let mut random = Seed::default().stream(Purpose::Responses, 0);
        let mut sample = Sample::default();
        let mut draws = XS.map(|_| Vec::new());
        for _ in 0..SAMPLES {
            simulate(&mut sample, &mut random);
            for (own, rows) in draws.iter_mut().zip(sample.values().chunks(REPEATS)) {
                own.extend_from_slice(rows);
            }
        }

        let count = (SAMPLES * REPEATS) as f64;
        for (x, draws) in XS.into_iter().zip(draws) {
            assert!(draws.iter().all(|y| y.is_finite()));
            for (node, expected) in self.by_hand.cumulative(self.truth, x) {
                let share = draws.iter().filter(|&&y| y <= node.upper).count() as f64 / count;
                assert!(
                    (share - expected).abs() * count.sqrt() < KOLMOGOROV_LIMIT,
                    "at x = {x}, {share} of the draws are at most {}, not {expected}",
                    node.upper
                );
            }
        }
    }
}

fn log_choose(n: f64, k: f64) -> f64 {
    lgamma(n + 1.0) - lgamma(k + 1.0) - lgamma(n - k + 1.0)
}

fn log_beta_function(a: f64, b: f64) -> f64 {
    lgamma(a) + lgamma(b) - lgamma(a + b)
}

/// The beta's distribution function by its hypergeometric series, which is quick for z < ½.
fn lower_tail(z: f64, a: f64, b: f64) -> f64 {
    let mut term = 1.0;
    let mut sum = 1.0;
    for k in (0..200).map(f64::from) {
        term *= z * (a + b + k) / (a + 1.0 + k);
        sum += term;
    }
    sum / a * (a * z.ln() + b * (-z).ln_1p() - log_beta_function(a, b)).exp()
}

/// The twenty Gauss–Laguerre nodes with their weights, from the eigenvectors of the Jacobi matrix.
static LAGUERRE: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| {
    let jacobi = DMatrix::from_fn(20, 20, |r, c| match r.abs_diff(c) {
        0 => (2 * r + 1) as f64,
        1 => r.max(c) as f64,
        _ => 0.0,
    });
    let eigen = jacobi.symmetric_eigen();
    (0..20)
        .map(|k| (eigen.eigenvalues[k], eigen.eigenvectors[(0, k)].powi(2)))
        .collect()
});

fn ordered_beta(p: &[f64], x: f64, y: Response) -> f64 {
    let eta = p[0] + p[1] * x;
    let above_zero = inv_logit(eta - p[3]);
    let at_one = inv_logit(eta - p[4]);
    match y.logs {
        [f64::NEG_INFINITY, _] => (1.0 - above_zero).ln(),
        [_, f64::NEG_INFINITY] => at_one.ln(),
        logs => (above_zero - at_one).ln() + log_beta_density(logs, inv_logit(eta), p[2]),
    }
}

fn extended_beta(p: &[f64], x: f64, y: Response) -> f64 {
    let mu = inv_logit(p[0] + p[1] * x);
    let [a, b] = [mu, 1.0 - mu].map(|share| share * p[2].exp());
    let nu = p[3].exp();
    let log_constant = log_beta_function(a, b);
    let stretched_by = |u: f64| {
        let length = 1.0 + 2.0 * u;
        let z = (y.value + u) / length;
        match y.logs {
            [f64::NEG_INFINITY, _] => lower_tail(u / length, a, b),
            [_, f64::NEG_INFINITY] => lower_tail(u / length, b, a),
            _ => ((a - 1.0) * z.ln() + (b - 1.0) * (1.0 - z).ln() - log_constant).exp() / length,
        }
    };
    let parts = LAGUERRE
        .iter()
        .map(|(t, weight)| weight * stretched_by(nu * t));
    parts.sum::<f64>().ln()
}

fn binomial(p: &[f64], x: f64, y: Response) -> f64 {
    let n = trials(x);
    let k = y.value;
    let log_failure = -(p[0] + p[1] * x).exp();
    if k > n {
        return f64::NEG_INFINITY;
    }
    log_choose(n, k) + k * (-log_failure.exp_m1()).ln() + (n - k) * log_failure
}

fn beta_binomial(p: &[f64], x: f64, y: Response) -> f64 {
    let n = trials(x);
    let k = y.value;
    let mu = inv_logit(p[0] + p[1] * x);
    let [a, b] = [mu, 1.0 - mu].map(|share| share * p[2]);
    if k > n {
        return f64::NEG_INFINITY;
    }
    log_choose(n, k) + log_beta_function(k + a, n - k + b) - log_beta_function(a, b)
}

fn kumaraswamy(p: &[f64], x: f64, y: Response) -> f64 {
    let median = inv_logit(p[0] + p[1] * x);
    let a = p[2];
    let b = 0.5f64.ln() / (-median.powf(a)).ln_1p();
    (a * b).ln() + (a - 1.0) * y.logs[0] + (b - 1.0) * (-(a * y.logs[0]).exp_m1()).ln()
}

fn simplex(p: &[f64], x: f64, y: Response) -> f64 {
    let mu = inv_logit(p[0] + p[1] * x);
    let variance = p[2] * p[2];
    let log_product = y.logs[0] + y.logs[1];
    let deviance = ((y.value - mu) / (mu * (1.0 - mu))).powi(2) / log_product.exp();
    -0.5 * ((TAU * variance).ln() + 3.0 * log_product + deviance / variance)
}

fn gamma(p: &[f64], x: f64, y: Response) -> f64 {
    let shape = p[2];
    let rate = shape / (p[0] + p[1] * x).exp();
    shape * rate.ln() - lgamma(shape) + (shape - 1.0) * y.logs[0] - rate * y.value
}

fn poisson(p: &[f64], x: f64, y: Response) -> f64 {
    let mu = (p[0] + p[1] * x).powi(2);
    y.value * mu.ln() - mu - lgamma(y.value + 1.0)
}

fn negative_binomial(p: &[f64], x: f64, y: Response) -> f64 {
    let mu = (p[0] + p[1] * x).exp();
    let size = p[2];
    let chance = size / (size + mu);
    log_choose(y.value + size - 1.0, y.value) + size * chance.ln() + y.value * (-chance).ln_1p()
}

/// Two tests for each family, whose log-density is the function of its name.
macro_rules! families {
    ($($name:ident: $support:expr, $truth:expr, $model:expr;)*) => {$(
        mod $name {
            use super::*;

            const CASE: Case = Case {
                model: $model,
                truth: &$truth,
                by_hand: Distribution { support: $support, log_density: $name },
            };

            #[test]
            fn score_information_and_bias_equal_brute_force() {
                CASE.check_estimates();
            }

            #[test]
            fn draws_follow_the_distribution_function() {
                CASE.check_draws();
            }
        }
    )*};
}

mod composed;

families! {
    ordered_beta: Support::ClosedUnit, [0.2, 0.6, 6.0, -1.8, 1.5],
        "y ~ ordered_beta(mu, phi, cut0, cut1); logit(mu) = a + b*x; param a, b";
    extended_beta: Support::ClosedUnit, [0.2, 0.6, 1.5, -1.2],
        "y ~ extended_beta(mu, phi, nu); logit(mu) = a + b*x; log(phi) = c; log(nu) = d; param a, b, c, d";
    binomial: Support::CountsTo(12), [-0.5, 0.6],
        "y ~ binomial(n, p); cloglog(p) = a + b*x; param a, b";
    beta_binomial: Support::CountsTo(12), [0.2, 0.6, 3.0],
        "y ~ beta_binomial(n, mu, phi); logit(mu) = a + b*x; param a, b";
    kumaraswamy: Support::OpenUnit, [-0.3, 0.5, 2.0],
        "y ~ kumaraswamy(median, shape); logit(median) = a + b*x; param a, b";
    simplex: Support::OpenUnit, [0.2, 0.6, 2.0],
        "y ~ simplex(mu, sigma); logit(mu) = a + b*x; param a, b";
    gamma: Support::Positive, [0.2, 0.6, 2.5],
        "y ~ gamma(mu, shape); log(mu) = a + b*x; param a, b";
    poisson: Support::CountsTo(LAST_COUNT), [2.0, 0.6],
        "y ~ poisson(mu); sqrt(mu) = a + b*x; param a, b";
    negative_binomial: Support::CountsTo(LAST_COUNT), [1.2, 0.6, 2.0],
        "y ~ negative_binomial(mu, size); log(mu) = a + b*x; param a, b";
}
