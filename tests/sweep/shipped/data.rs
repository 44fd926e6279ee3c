//! Simulated experiments on which a search for start values is likely to fail.

use super::curves::{Curve, Features};
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// The standard deviations of the noise, as shares of the curve's range over the data.
const NOISES: [f64; 4] = [0.01, 0.04, 0.12, 0.35];

/// A balanced experiment.
pub struct Data {
    /// The distinct values of x, in ascending order.
    pub xs: Vec<f64>,
    /// The replicates at each.
    pub ys: Vec<Vec<f64>>,
}

fn log_uniform(low: f64, high: f64, random: &mut ChaCha8Rng) -> f64 {
    random.random_range(low.ln()..high.ln()).exp()
}

/// From 5 to 12 values in a unit from 1e-9 to 1e6. In half of the sets the first is 0.
fn design(curve: &Curve, random: &mut ChaCha8Rng) -> Vec<f64> {
    let count = *[5, 6, 8, 12].choose(random).unwrap();
    let top = log_uniform(1e-9, 1e6, random);
    let dilution = *[2.0, 3.0, 5.0f64].choose(random).unwrap();
    let crowding = *[1, 2].choose(random).unwrap();
    let value = |k: i32| match curve.is_of_dose {
        true => top * dilution.powi(k - count),
        false => top * (f64::from(k) / f64::from(count)).powi(crowding),
    };
    let mut xs: Vec<f64> = (1..=count).map(value).collect();
    if random.random_bool(0.5) {
        xs[0] = 0.0;
    }
    xs
}

/// A quarter of the curves have their middle near the greatest x, and a third have nearly equal rates.
fn features(xs: &[f64], random: &mut ChaCha8Rng) -> Features {
    let top = xs[xs.len() - 1];
    let middle = match random.random_bool(0.25) {
        true => log_uniform(0.6 * top, 1.3 * top, random),
        false => log_uniform(xs[1], xs[xs.len() - 2], random),
    };
    let ratio = match random.random_ratio(1, 3) {
        true => log_uniform(1.0, 1.5, random),
        false => log_uniform(2.0, 20.0, random),
    };
    let high = log_uniform(1e-3, 1e5, random);
    let low = high * random.random_range(0.0..0.7);
    let [start, end] = *[[low, high], [high, low]].choose(random).unwrap();
    Features {
        middle,
        slope: log_uniform(0.6, 4.0, random),
        second: log_uniform(0.3, 3.0, random),
        ratio,
        start,
        end,
    }
}

impl Data {
    pub fn draw(curve: &Curve, random: &mut ChaCha8Rng) -> Data {
        let xs = design(curve, random);
        let (coefficients, shapes) = (curve.truth)(&features(&xs, random));
        let mean = |&x: &f64| {
            let terms = (curve.terms)(x, &shapes);
            terms.iter().zip(coefficients).map(|(a, b)| a * b).sum()
        };
        let means: Vec<f64> = xs.iter().map(mean).collect();
        let range = means.iter().copied().fold(f64::MIN, f64::max)
            - means.iter().copied().fold(f64::MAX, f64::min);
        let noise = range * NOISES.choose(random).unwrap();
        let replicates = random.random_range(2..=4);
        let responses = |mean: &f64| {
            let response = |_| mean + noise * random.sample::<f64, _>(StandardNormal);
            (0..replicates).map(response).collect()
        };
        let ys = means.iter().map(responses).collect();
        Data { xs, ys }
    }

    /// The columns x and y.
    pub fn columns(&self) -> [Vec<f64>; 2] {
        let repeated = self.xs.iter().flat_map(|&x| vec![x; self.ys[0].len()]);
        [repeated.collect(), self.ys.concat()]
    }
}
