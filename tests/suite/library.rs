//! The library in a host.

use crate::support::{assert_close, fit, inv_logit, options, scattered, table};
use breg::Estimator::{CoxSnell, Firth, Ml};
use breg::engine::{self, Beta, Evaluator, Layout, Link, Predictor};
use breg::{Cause, ErrorKind, Kernel, Model, Observer};
use std::sync::Arc;

#[test]
fn one_kernel_serves_many_threads() {
    let (kernel, xs) = (
        Kernel::compile("exp(b*x)", &["b"]).unwrap(),
        scattered(1001, 0),
    );
    std::thread::scope(|scope| {
        for b in (1..=8).map(f64::from) {
            let (kernel, xs) = (&kernel, &xs);
            scope.spawn(move || {
                let (mut bound, expected) = (
                    kernel.bind([("x", xs)]).unwrap(),
                    xs.iter().map(|x| x * (b * x).exp()),
                );
                let expected: Vec<f64> = expected.collect();
                (0..100).for_each(|_| {
                    assert_close(bound.evaluate(&[b]).unwrap().gradient(0), &expected, 1e-14)
                });
            });
        }
    });
}

#[test]
fn a_large_fit_has_the_same_bits_on_any_number_of_threads() {
    let (xs, noise) = (scattered(60_000, 0), scattered(60_000, 1));
    let ys: Vec<f64> = xs
        .iter()
        .zip(noise)
        .map(|(x, noise)| inv_logit(2.0 * x * x + noise - 1.5))
        .collect();
    let groups: Vec<f64> = (0..60_000).map(|row| f64::from(row % 7)).collect();
    let table = table(&[("x", &xs), ("y", &ys), ("g", &groups)]);
    let on = |threads: usize| {
        let model = "y ~ beta(mu, phi); logit(mu) = a[g] + b*x^c; param a[g], b, c";
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| fit(model, &table, &options(&[Ml, CoxSnell, Firth])))
    };
    let (one, five) = (on(1), on(5));
    assert_eq!(
        serde_json::to_string(&one).unwrap(),
        serde_json::to_string(&five).unwrap()
    );
    assert_close(&one.estimators[&Ml].estimate[8..9], &[2.0], 0.01);
}

#[test]
fn an_observer_can_interrupt() {
    struct Impatient;
    impl Observer for Impatient {
        fn interrupted(&self) -> bool {
            true
        }
    }
    let (model, mut options) = (Model::parse("y ~ beta(mu, phi)").unwrap(), options(&[Ml]));
    options.observer = Arc::new(Impatient);
    let error = model
        .bind(&table(&[("y", &scattered(9, 0))]))
        .unwrap()
        .fit(&options)
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Fit(Cause::Interrupted));
}

#[test]
fn a_bad_cell_has_a_typed_place() {
    let model =
        Model::from_file(crate::support::root().join("tests/errors/stray-word.breg")).unwrap();
    let error = model
        .bind(&model.read_table(None, &Default::default()).unwrap())
        .unwrap_err();
    let place = error.data_error().unwrap();
    assert_eq!((place.line(), place.column()), (Some(5), Some("stray")));
}

#[test]
fn wrong_shapes_are_errors() {
    let kernel = Kernel::compile("b*x + z", &["b"]).unwrap();
    let kind = |columns: &[(&str, &[f64])], at: &[f64]| {
        kernel
            .bind(columns.iter().copied())
            .and_then(|mut bound| bound.evaluate(at).map(drop))
            .map_err(|error| error.kind())
    };
    assert_eq!(kind(&[("x", &[1.0])], &[1.0]), Err(ErrorKind::Model));
    assert_eq!(
        kind(&[("x", &[1.0]), ("z", &[])], &[1.0]),
        Err(ErrorKind::Data)
    );
    assert_eq!(
        kind(&[("x", &[1.0]), ("z", &[1.0])], &[]),
        Err(ErrorKind::Usage)
    );
    assert_eq!(kind(&[("x", &[]), ("z", &[])], &[1.0]), Ok(()));
}

/// The predictors a + x^b and c.
struct Power(Vec<f64>);

impl Predictor for Power {
    fn layout(&self) -> Layout {
        Layout::dense(self.0.len(), 3, 2)
    }

    fn evaluator(&self) -> Evaluator<'_> {
        Box::new(|at, rows, block| {
            for (row, x) in self.0[rows].iter().enumerate() {
                let (power, log) = (x.powf(at[1]), x.ln());
                block.set_value(row, 0, at[0] + power);
                block.set_gradient(row, 0, 0, 1.0);
                // What is not set is zero, whatever the last block held.
                if *x > 0.0 {
                    block.set_gradient(row, 0, 1, power * log);
                    block.set_hessian(row, 0, [1, 1], power * log * log);
                }
                block.set_value(row, 1, at[2]);
                block.set_gradient(row, 1, 2, 1.0);
            }
        })
    }
}

#[test]
fn a_hosts_own_predictor_gets_what_the_compiled_one_does() {
    let xs: Vec<f64> = scattered(150, 0)
        .iter()
        .map(|x| (2.5 * x - 0.5).max(0.0))
        .collect();
    let ys: Vec<f64> = xs
        .iter()
        .zip(scattered(150, 1))
        .map(|(x, noise)| inv_logit(x * x - 2.5 + noise))
        .collect();
    let (options, start) = (
        options(breg::Estimator::ALL),
        [("a", -1.0), ("b", 1.0), ("c", 1.0)],
    );
    let model = "y ~ beta(mu, phi); logit(mu) = a + x^b; log(phi) = c; param a, b, c";
    let compiled = fit(model, &table(&[("x", &xs), ("y", &ys)]), &options);
    let own = engine::fit(
        &Beta::default(),
        &[Link::Logit, Link::Log],
        &Power(xs),
        &ys,
        &start,
        &options,
    )
    .unwrap();
    for estimator in breg::Estimator::ALL {
        assert_close(
            &own.estimators[estimator].estimate,
            &compiled.estimators[estimator].estimate,
            1e-7,
        );
    }
}
