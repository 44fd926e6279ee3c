//! A new family, with Cox-Snell and Firth, from outside the crate: `cargo run --example gamma_family`.

use breg::engine::{Domain, Family, Observation, Point, Random, Terms};
use breg::{Error, Estimator, Fit, Kernel, Model, Options, Table};

const MEAN: usize = 0;
const SHAPE: usize = 1;

/// The gamma distribution, by its mean and shape.
struct Gamma {
    /// Its value and derivatives at h = 0 are the digamma, trigamma and tetragamma functions.
    digamma: Kernel,
}

impl Family for Gamma {
    fn domains(&self) -> &[Domain] {
        &[Domain::Positive, Domain::Positive]
    }

    fn terms(&self, terms: &mut Terms) {
        let shapes: Vec<f64> = (0..terms.rows())
            .map(|row| terms.point(row).value(SHAPE))
            .collect();
        let mut bound = self
            .digamma
            .bind([("k", &shapes)])
            .expect("k is its only column");
        let psi = bound.evaluate(&[0.0]).expect("h is its only parameter");
        for (row, &k) in shapes.iter().enumerate() {
            let (y, mu) = (terms.response(row), terms.point(row).value(MEAN));
            let (ratio, curvature) = (y / mu, 1.0 / (mu * mu));
            terms.set_log_density(
                row,
                k * ((k * ratio).ln() - ratio) - y.ln() - libm::lgamma(k),
            );
            terms.set_score(row, MEAN, k * (ratio - 1.0) / mu);
            terms.set_score(
                row,
                SHAPE,
                (k * ratio).ln() + 1.0 - ratio - psi.value()[row],
            );

            let shape_information = psi.gradient(0)[row] - 1.0 / k;
            terms.set_information(
                row,
                [MEAN, MEAN],
                k * curvature,
                k * curvature * (2.0 * ratio - 1.0),
            );
            terms.set_information(row, [MEAN, SHAPE], 0.0, (1.0 - ratio) / mu);
            terms.set_information(row, [SHAPE, SHAPE], shape_information, shape_information);
            // The other third-order terms are zero.
            terms.set_third(row, [MEAN, MEAN, SHAPE], -curvature);
            terms.set_third(
                row,
                [SHAPE, SHAPE, SHAPE],
                psi.hessian(0, 0)[row] + 1.0 / (k * k),
            );
        }
    }

    fn draw(&self, at: &Point, random: &mut Random) -> Observation {
        (at.value(MEAN) * random.gamma(at.value(SHAPE)) / at.value(SHAPE)).into()
    }
}

fn fit(model: &str) -> Result<Fit, Error> {
    let family = Gamma {
        digamma: Kernel::compile("digamma(k + h)", &["h"])?,
    };
    let table = Table::new()
        .with_numbers(
            "load",
            [1.0, 1.0, 2.0, 2.0, 3.0, 3.0, 4.0, 4.0, 6.0, 6.0, 8.0, 8.0],
        )?
        .with_numbers(
            "hours",
            [
                61.0, 118.0, 30.0, 57.0, 41.0, 19.0, 25.0, 11.0, 7.0, 16.0, 10.0, 4.5,
            ],
        )?;
    let mut options = Options::default();
    options.estimators = vec![Estimator::Ml, Estimator::CoxSnell, Estimator::Firth];
    Model::parse_with_family(model, "gamma", family)?
        .bind(&table)?
        .fit(&options)
}

fn main() -> Result<(), Error> {
    let fit = fit("hours ~ gamma(mu, shape); mu = a*load^b; param a, b")?;
    println!("{:<10} {:?}", "", fit.parameters);
    for (estimator, estimates) in &fit.estimators {
        println!("{estimator:<10} {:.4?}", estimates.estimate);
    }
    Ok(())
}

#[test]
fn one_sample_has_the_known_bias() {
    let fit = fit("hours ~ gamma(mu, shape)").unwrap();
    let [ml, corrected, firth] = [Estimator::Ml, Estimator::CoxSnell, Estimator::Firth]
        .map(|name| &fit.estimators[&name].estimate);
    // Bowman and Shenton's first-order bias of the shape. The mean has none.
    let bias = |k: f64| {
        let series = |power: i32| {
            (0..100_000)
                .map(|j| (k + f64::from(j)).powi(-power))
                .sum::<f64>()
        };
        let (trigamma, tetragamma) = (series(2) + 1.0 / (k + 99_999.5), -2.0 * series(3));
        (k * trigamma - k * k * tetragamma - 2.0) / (2.0 * 12.0 * (k * trigamma - 1.0).powi(2))
    };
    assert!((ml[SHAPE] - corrected[SHAPE] - bias(ml[SHAPE])).abs() < 1e-8);
    assert!((ml[MEAN] - 399.5 / 12.0).abs() < 1e-8 && (firth[MEAN] - ml[MEAN]).abs() < 1e-7);
    assert!((firth[SHAPE] - corrected[SHAPE]).abs() < 0.1 * bias(ml[SHAPE]));
}

#[test]
fn a_nonlinear_mean_gets_every_estimator() {
    assert_eq!(
        fit("hours ~ gamma(mu, shape); mu = a*load^b; param a, b")
            .unwrap()
            .estimators
            .len(),
        3
    );
}
