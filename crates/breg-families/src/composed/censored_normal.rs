//! The expectations of a censored normal in closed form. It is by far the commonest censored family, and
//! quadrature on each row would cost more than the rest of its fit.
//!
//! Between the limits, with z = (y − μ)/σ, the scores and second derivatives are polynomials in z, so their
//! expectations follow from the moments of a truncated normal. Each limit adds the terms of its mass.

use crate::Terms;
use breg_likelihood::{pair, pairs};
use breg_math::distributions::{dnorm, log_pnorm, pnorm};

/// σ u_a, as coefficients of the powers of z.
const SCORES: [[f64; 3]; 2] = [[0.0, 1.0, 0.0], [-1.0, 0.0, 1.0]];
/// σ² (u_a u_b + l_ab) by pair, as coefficients of the powers of z.
const SECOND_MOMENTS: [[f64; 5]; 3] = [
    [-1.0, 0.0, 1.0, 0.0, 0.0],
    [0.0, -3.0, 0.0, 1.0, 0.0],
    [2.0, 0.0, -5.0, 0.0, 1.0],
];
/// A limit this many standard deviations away is as good as infinite.
const FAR: f64 = 37.0;

/// Sets the expected information, and T if it is wanted, on a row with these `limits`.
pub(super) fn set_expectations(terms: &mut Terms, row: usize, limits: [f64; 2]) {
    let [mu, sigma] = [0, 1].map(|a| terms.parameters[a].value[row]);
    let [low, high] = limits.map(|limit| ((limit - mu) / sigma).clamp(-FAR, FAR));
    let [at_low, at_high] = [low, high].map(dnorm);
    // ∫ zᵏ φ(z) dz between the limits, by parts.
    let mut moments = [0.0; 7];
    moments[0] = if low > 0.0 {
        pnorm(-low) - pnorm(-high)
    } else {
        pnorm(high) - pnorm(low)
    };
    moments[1] = at_low - at_high;
    for k in 2..moments.len() {
        let power = k as i32 - 1;
        moments[k] = f64::from(power) * moments[k - 2] + low.powi(power) * at_low
            - high.powi(power) * at_high;
    }
    let inside = |first: &[f64], second: &[f64]| -> f64 {
        let product = |(i, own): (usize, &f64)| {
            own * second
                .iter()
                .zip(&moments[i..])
                .map(|(a, b)| a * b)
                .sum::<f64>()
        };
        first.iter().enumerate().map(product).sum()
    };
    // A mass P has σ ∂P/∂λ_a = ∓φ(z) (1, z)_a, and σ² ∂²P/∂λ_a∂λ_b = ±φ(z) (−z, 1 − z², 2z − z³)_ab.
    let masses = [(low, at_low, 1.0), (high, at_high, -1.0)].map(|(z, density, side)| {
        let hazard = log_pnorm(1, side * z);
        let first = [-side * density, -side * density * z];
        let second = [-z, 1.0 - z * z, z * (2.0 - z * z)].map(|own| side * density * own);
        (first, second, [-side * hazard, -side * hazard * z])
    });
    for (a, b) in pairs(2) {
        let of_masses: f64 = masses
            .iter()
            .map(|(first, _, scores)| first[a] * scores[b])
            .sum();
        let expected = (inside(&SCORES[a], &SCORES[b]) + of_masses) / (sigma * sigma);
        let observed = terms.information[pair(a, b)][row] + terms.excess[pair(a, b)][row];
        terms.set_information(row, [a, b], expected, observed);
        for c in 0..if terms.wants_third { 2 } else { 0 } {
            let of_masses: f64 = masses
                .iter()
                .map(|(_, second, scores)| second[pair(a, b)] * scores[c])
                .sum();
            let third = inside(&SECOND_MOMENTS[pair(a, b)], &SCORES[c]) + of_masses;
            terms.set_third(row, [a, b, c], third / sigma.powi(3));
        }
    }
}
