//! The series in the density of a Tweedie distribution, which is Wright's function.

use crate::gamma::polygamma;
use crate::taylor::Taylor;
use std::cell::RefCell;

/// Terms this far below the largest, in logarithms, are left out.
const NEGLIGIBLE: f64 = 42.0;
/// The most terms on each side of the largest. The stride keeps their number far below this.
const MAX_TERMS: u32 = 1000;
/// Beyond this index of the largest term, the terms' logarithms have too few digits.
const LARGEST_INDEX: f64 = 1e9;
/// The factors of the terms up to this index are kept, since most rows share one α.
const KEPT_TERMS: usize = 512;

/// −log(j! Γ(jα)), and its first three derivatives in α.
type Factor = [f64; 4];

thread_local! {
    /// The last α, with the factors of its first terms.
    static KEPT: RefCell<(f64, Vec<Factor>)> = const { RefCell::new((f64::NAN, Vec::new())) };
}

fn factor(j: f64, alpha: f64) -> Factor {
    let x = j * alpha;
    let [first, second, third] =
        [0, 1, 2].map(|order| -j.powi(i32::from(order) + 1) * polygamma(order, x));
    [
        -libm::lgamma(j + 1.0) - libm::lgamma(x),
        first,
        second,
        third,
    ]
}

/// log Σ exp(jz)/(j! Γ(jα)) over j from 1, as a function of z and α.
///
/// The sum starts from its largest term (Dunn and Smyth 2005). Where many terms matter they vary smoothly,
/// so every few of them serve, as in the trapezoid rule.
pub fn log_wright(z: f64, alpha: f64) -> Taylor {
    let mode = ((z - alpha * alpha.ln()) / (1.0 + alpha)).exp();
    if !(mode < LARGEST_INDEX && z.is_finite()) {
        return Taylor::UNDEFINED;
    }
    let mode = mode.round().max(1.0);
    let stride = (0.5 * (mode / (1.0 + alpha)).sqrt()).floor().max(1.0);
    KEPT.with_borrow_mut(|(kept_for, kept)| {
        if std::mem::replace(kept_for, alpha) != alpha {
            kept.clear();
        }
        let mut factor_of = |j: f64| {
            if j > KEPT_TERMS as f64 {
                return factor(j, alpha);
            }
            kept.extend((kept.len()..j as usize).map(|k| factor(k as f64 + 1.0, alpha)));
            kept[j as usize - 1]
        };
        let log_term = |j: f64, [value, first, second, third]: Factor| {
            Taylor([
                j * z + value,
                j,
                first,
                0.0,
                0.0,
                second,
                0.0,
                0.0,
                0.0,
                third,
            ])
        };
        // Each term is taken relative to the largest, so that the sum's moments do not cancel.
        let largest = log_term(mode, factor_of(mode));
        let mut sum = Taylor::default().with_value(1.0);
        for step in [stride, -stride] {
            for j in (1..=MAX_TERMS)
                .map(|k| mode + f64::from(k) * step)
                .take_while(|&j| j >= 1.0)
            {
                let relative = log_term(j, factor_of(j)) - largest;
                if relative.value() < -NEGLIGIBLE {
                    break;
                }
                sum = sum + relative.compose([relative.value().exp(); 4]);
            }
        }
        largest + sum.times(stride).ln()
    })
}
