//! log Γ, ψ and ψ′ of a vector, for any real arguments.
//!
//! Stirling's series has an absolute error near 1e-15, so a Taylor series is used near each zero to
//! keep the relative error small.

use crate::elementary::log_positive;
use crate::gamma::{GammaParts, HALF_LOG_TWO_PI, polygamma};
use crate::{LANES, Lanes};
use std::f64::consts::EULER_GAMMA;

/// Between `SMALLEST` and `LARGEST`, nothing in [`GammaParts`] overflows. A lane outside that range
/// takes the scalar routine.
const SMALLEST: f64 = 1e-100;
const LARGEST: f64 = 1e100;

/// Within this of a zero, twelve terms of Taylor's series are exact to rounding.
const NEAR_ZERO: f64 = 0.0625;

/// A zero of a function f, at `high + low`, with the series of f(zero + t)/t.
struct Zero {
    high: f64,
    low: f64,
    series: [f64; 12],
}

/// The zero of log Γ at 1. The kth coefficient is ψ⁽ᵏ⁾(1)/(k + 1)!.
const LGAMMA_AT_ONE: Zero = Zero {
    high: 1.0,
    low: 0.0,
    series: [
        -EULER_GAMMA,
        0.8224670334241132,
        -0.40068563438653143,
        0.27058080842778454,
        -0.20738555102867398,
        0.1695571769974082,
        -0.1440498967688461,
        0.12550966952474304,
        -0.11133426586956469,
        0.1000994575127818,
        -0.09095401714582904,
        0.083353840546109,
    ],
};

/// The zero of log Γ at 2. The kth coefficient is ψ⁽ᵏ⁾(2)/(k + 1)!.
const LGAMMA_AT_TWO: Zero = Zero {
    high: 2.0,
    low: 0.0,
    series: [
        0.42278433509846713,
        0.3224670334241132,
        -0.0673523010531981,
        0.020580808427784546,
        -0.007385551028673986,
        0.0028905103307415234,
        -0.001192753911703261,
        0.0005096695247430425,
        -0.00022315475845357939,
        9.945751278180853e-05,
        -4.492623673813314e-05,
        2.050721277567069e-05,
    ],
};

/// The positive zero of ψ. The kth coefficient is ψ⁽ᵏ⁺¹⁾(zero)/(k + 1)!.
const DIGAMMA_ZERO: Zero = Zero {
    high: 1.4616321449683622,
    low: 9.549995429965697e-17,
    series: [
        0.9676722454476212,
        -0.4427631689835921,
        0.258499760955651,
        -0.16394270544240652,
        0.10782405069126237,
        -0.07219956125645471,
        0.04880428816414311,
        -0.03316112647484736,
        0.022597648232218104,
        -0.01542476590494896,
        0.010538791616612175,
        -0.007204534386356869,
    ],
};

impl Zero {
    /// The Taylor series in the lanes where `x` is near this zero, and `elsewhere` in the others.
    #[inline(always)]
    fn refine<V: Lanes>(&self, x: V, elsewhere: V) -> V {
        let t = x - self.high - self.low;
        let near = t.abs().below(NEAR_ZERO);
        if !V::any(near) {
            return elsewhere;
        }
        // Adding 0 turns −0 into 0.
        V::select(near, t * t.polynomial(self.series) + 0.0, elsewhere)
    }
}

/// The vector result `moderate`, with `scalar(x)` in each lane where `x` is outside
/// `SMALLEST..LARGEST`.
#[inline(always)]
fn or_scalar<V: Lanes>(x: V, moderate: V, scalar: fn(f64) -> f64) -> V {
    let capped = x.where_else(x.below(LARGEST), 0.0);
    if !V::any(capped.below(SMALLEST)) {
        return moderate;
    }
    let mut arguments = [0.0; LANES];
    let mut results = [0.0; LANES];
    x.store(&mut arguments);
    moderate.store(&mut results);
    for (result, argument) in results.iter_mut().zip(arguments) {
        if !(SMALLEST..LARGEST).contains(&argument) {
            *result = scalar(argument);
        }
    }
    V::load(&results)
}

/// log |Γ(x)| = (z − ½) log z − z + ½ log 2π + rest − log(Γ(z)/Γ(x))
#[inline(always)]
pub fn lgamma<V: Lanes>(x: V) -> V {
    let parts = GammaParts::at(x);
    let leading = (parts.z - 0.5) * (log_positive(parts.z) - 1.0);
    let mut value = leading + (parts.lgamma_rest + (HALF_LOG_TWO_PI - 0.5));
    if V::any(parts.shift.above(0.0)) {
        value = value - log_positive(parts.product);
        value = LGAMMA_AT_ONE.refine(x, value);
        value = LGAMMA_AT_TWO.refine(x, value);
    }
    or_scalar(x, value, libm::lgamma)
}

/// ψ(x) = log z + rest
#[inline(always)]
pub fn digamma<V: Lanes>(x: V) -> V {
    let parts = GammaParts::at(x);
    let value = DIGAMMA_ZERO.refine(x, log_positive(parts.z) + parts.digamma_rest);
    or_scalar(x, value, |x| polygamma(0, x))
}

/// ψ′(x) = 1/x + rest
#[inline(always)]
pub fn trigamma<V: Lanes>(x: V) -> V {
    let parts = GammaParts::at(x);
    or_scalar(x, parts.inverse_x + parts.trigamma_rest, |x| {
        polygamma(1, x)
    })
}
