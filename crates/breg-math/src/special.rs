//! Lambert's W, and the relative exponential with its derivatives.

use std::f64::consts::E;

/// The part of 1/e that its nearest double leaves out.
const INVERSE_E_REMAINDER: f64 = -1.242_875_367_278_836_3e-17;
/// The highest derivative of the relative exponential whose accuracy is tested.
pub const MAX_EXPREL_ORDER: u8 = 8;
/// Within this of 0, the relative exponential is a series of positive terms. Beyond it, the
/// recurrence in the order is stable.
const SERIES_WITHIN: f64 = 12.0;

/// The principal branch of Lambert's W: the w ≥ −1 at which w eʷ = x. It is NaN below −1/e.
pub fn lambert_w(x: f64) -> f64 {
    if x == 0.0 || x == f64::INFINITY {
        return x;
    }
    let mut w = if x < -0.25 {
        if x == -E.recip() {
            return -1.0;
        }
        // The series about the branch point, where iteration would lose half of the digits.
        let p = (2.0 * E * (x + E.recip() + INVERSE_E_REMAINDER)).sqrt();
        let terms = [769.0 / 17280.0, -43.0 / 540.0, 11.0 / 72.0, -1.0 / 3.0, 1.0];
        let series = p * terms.iter().fold(0.0, |sum, term| sum * p + term) - 1.0;
        if p < 0.01 {
            return series;
        }
        series
    } else {
        // Winitzki's approximation, which is within 4% here.
        let log = x.ln_1p();
        log * (1.0 - log.ln_1p() / (2.0 + log))
    };
    // The iteration of Fritsch, Shafer and Crowley (1973) is of fourth order.
    for _ in 0..2 {
        let z = (x / w).ln() - w;
        let q = 2.0 * (1.0 + w) * (1.0 + w + 2.0 * z / 3.0);
        w *= 1.0 + z / (1.0 + w) * (q - z) / (q - 2.0 * z);
    }
    w
}

/// The derivative of this `order` of (eˣ − 1)/x, which is ∫₀¹ sⁿ eˣˢ ds.
pub fn exprel(order: u8, x: f64) -> f64 {
    let n = f64::from(order);
    if x.is_infinite() {
        return x.max(0.0);
    }
    if order == 0 {
        return if x == 0.0 { 1.0 } else { x.exp_m1() / x };
    }
    if x.is_nan() || x.abs() > SERIES_WITHIN {
        // By parts, each order is (eˣ − n times the one before)/x.
        let exponential = x.exp();
        let next = |before: f64, n: u8| (exponential - f64::from(n) * before) / x;
        return match exponential.is_infinite() {
            true => exponential,
            false => (1..=order).fold(x.exp_m1() / x, next),
        };
    }
    // Σ xᵏ/(k! (n + k + 1)) for x > 0, and Kummer's transformation of it for x < 0.
    let mut term = (n + 1.0).recip();
    let mut sum = term;
    let mut k = 1.0;
    while term > 0.25 * f64::EPSILON * sum {
        term *= x.abs() / (n + k + 1.0);
        if x > 0.0 {
            term *= (n + k) / k;
        }
        sum += term;
        k += 1.0;
    }
    if x < 0.0 { x.exp() * sum } else { sum }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lambert_w_inverts_its_definition() {
        for w in [-0.9f64, -0.5, -0.36, -1e-9, 1e-300, 0.3, 1.0, 7.0, 700.0] {
            let found = lambert_w(w * w.exp());
            assert!((found / w - 1.0).abs() < 1e-14, "{w}: {found}");
        }
        for w in [-0.9999f64, -0.991, -0.989] {
            assert!((lambert_w(w * w.exp()) - w).abs() < 1e-11, "{w}");
        }
        assert_eq!(lambert_w(-E.recip()), -1.0);
        assert!(lambert_w(-0.37).is_nan() && lambert_w(f64::NAN).is_nan());
    }

    #[test]
    fn exprel_is_its_integral() {
        let panels = 20_000;
        for order in 0..=MAX_EXPREL_ORDER {
            for x in [-40.0, -12.1, -11.9, -1.0, -1e-9, 0.0, 0.5, 11.9, 12.1, 40.0] {
                let simpson = |k: i32| {
                    let s = f64::from(k) / f64::from(panels);
                    let weight = match k {
                        _ if k == 0 || k == panels => 1.0,
                        _ => f64::from(2 + 2 * (k % 2)),
                    };
                    weight * s.powi(order.into()) * (x * s).exp()
                };
                let integral = (0..=panels).map(simpson).sum::<f64>() / f64::from(3 * panels);
                assert!(
                    (exprel(order, x) / integral - 1.0).abs() < 1e-12,
                    "{order} {x}"
                );
            }
        }
    }
}
