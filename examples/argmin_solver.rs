//! A kernel driving one of argmin's solvers: `cargo run --example argmin_solver`.
//!
//! It fits a decay curve by a robust loss, which a wild point barely moves. The loss is the expression, so
//! its gradient and Hessian come from the compiler.

use argmin::core::{CostFunction, Error, Executor, Gradient, Hessian};
use argmin::solver::trustregion::{Steihaug, TrustRegion};
use breg::{BoundKernel, Evaluation, Kernel};
use std::cell::RefCell;

/// The sum of a kernel over its rows.
struct Loss<'a>(RefCell<BoundKernel<&'a [f64]>>);

impl Loss<'_> {
    fn read<T>(&self, at: &[f64], read: impl Fn(Evaluation) -> T) -> Result<T, Error> {
        Ok(read(self.0.borrow_mut().evaluate(at)?))
    }
}

impl CostFunction for Loss<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, at: &Vec<f64>) -> Result<f64, Error> {
        self.read(at, |rows| rows.value().iter().sum())
    }
}

impl Gradient for Loss<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, at: &Vec<f64>) -> Result<Vec<f64>, Error> {
        self.read(at, |rows| {
            (0..at.len())
                .map(|r| rows.gradient(r).iter().sum())
                .collect()
        })
    }
}

impl Hessian for Loss<'_> {
    type Param = Vec<f64>;
    type Hessian = Vec<Vec<f64>>;

    fn hessian(&self, at: &Vec<f64>) -> Result<Vec<Vec<f64>>, Error> {
        let each = || 0..at.len();
        self.read(at, |rows| {
            each()
                .map(|r| each().map(|s| rows.hessian(r, s).iter().sum()).collect())
                .collect()
        })
    }
}

fn fit_decay() -> Result<Vec<f64>, Error> {
    let time: Vec<f64> = (0..20).map(|step| 0.25 * f64::from(step)).collect();
    let mut level: Vec<f64> = time.iter().map(|time| 3.0 * (-0.7 * time).exp()).collect();
    level[5] = 40.0;

    let kernel = Kernel::compile(
        "log1p((level - start*exp(-rate*time))^2)",
        &["start", "rate"],
    )?;
    let loss = Loss(RefCell::new(
        kernel.bind([("time", &time[..]), ("level", &level[..])])?,
    ));
    let solver = TrustRegion::new(Steihaug::new().with_max_iters(10));
    let result = Executor::new(loss, solver)
        .configure(|state| state.param(vec![2.0, 1.0]).max_iters(30))
        .run()?;
    result
        .state
        .best_param
        .ok_or_else(|| Error::msg("the solver found nothing"))
}

fn main() -> Result<(), Error> {
    let found = fit_decay()?;
    println!("start = {:.3}, rate = {:.3}", found[0], found[1]);
    Ok(())
}

#[test]
fn finds_the_curve_that_made_the_data() {
    let found = fit_decay().unwrap();
    assert!(
        (found[0] - 3.0).abs() < 0.01 && (found[1] - 0.7).abs() < 0.01,
        "{found:?}"
    );
}
