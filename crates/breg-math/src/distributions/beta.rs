//! The beta distribution function, and the chi-squared as its limit.
//!
//! One of three methods gives one tail, chosen so that the other tail follows without cancellation.

use super::logs::{LOG_ROOT_TWO_PI, log_complement};
use super::normal::{dnorm, pnorm};
use super::stirling;

/// When both shapes are at least this large, the continued fraction is slow near the mean.
const LARGE_SHAPE: f64 = 100.0;
/// The deviance below which a point is near the mean. That is within four standard deviations,
/// since the deviance is half their square.
const NEAR_MEAN: f64 = 8.0;
/// No series or fraction needs more than about a hundred terms where it is used.
const MAX_TERMS: u32 = 500;

/// The tolerance within which y and 1 − y must add up to 1. It allows any rounding, and rejects
/// only a pair of logarithms that no single y has.
const CONSISTENT_WITHIN: f64 = 1e-6;
/// The second shape per degree of freedom at which a beta gives the chi-squared. b · Beta(df/2, b)
/// tends to half a chi-squared, and at this b the difference is below rounding.
const GAMMA_LIMIT: f64 = 1e22;

/// The logs of P(Y ≤ y) and P(Y > y) for Y ~ Beta(a, b), each accurate in its own far tail.
///
/// It takes log y and log(1 − y), because y itself may round to 0 or 1.
pub fn beta_log_tails(log_y: f64, log_1my: f64, a: f64, b: f64) -> (f64, f64) {
    let point = Point {
        x: log_y.exp(),
        y: log_1my.exp(),
        log_x: log_y,
        log_y: log_1my,
    };
    let consistent =
        log_y <= 0.0 && log_1my <= 0.0 && (point.x + point.y - 1.0).abs() < CONSISTENT_WITHIN;
    match Beta::new(a, b) {
        Some(beta) if consistent => {
            let tails = beta.tails(point);
            (tails.log_lower, tails.log_upper)
        }
        _ => (f64::NAN, f64::NAN),
    }
}

/// P(X > x) for a chi-squared X with `df` > 0 degrees of freedom; 1 for negative x.
pub fn chi_squared_upper(x: f64, df: f64) -> f64 {
    let b = GAMMA_LIMIT * df.max(1.0);
    let Some(beta) = Beta::new(0.5 * df, b).filter(|_| !x.is_nan()) else {
        return f64::NAN;
    };
    let x = x.clamp(0.0, 2.0 * b);
    let share = 0.5 * x / b;
    let log_x = if share.is_normal() {
        share.ln()
    } else {
        x.ln() - (2.0 * b).ln()
    };
    let point = Point {
        x: share,
        y: 1.0 - share,
        log_x,
        log_y: (-share).ln_1p(),
    };
    beta.tails(point).log_upper.exp()
}

/// A point x of [0, 1] with y = 1 − x, each to full relative accuracy.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
    pub log_x: f64,
    pub log_y: f64,
}

impl Point {
    /// The point 1 − x.
    pub fn mirrored(self) -> Point {
        Point {
            x: self.y,
            y: self.x,
            log_x: self.log_y,
            log_y: self.log_x,
        }
    }
}

/// The logarithms of both tail probabilities and of the density at one point.
pub(super) struct Tails {
    pub log_lower: f64,
    pub log_upper: f64,
    /// The log of xᵃ yᵇ / B(a, b), which is the density of logit x.
    pub log_density: f64,
}

/// A beta distribution's shapes, with the quantities that depend on them alone.
#[derive(Clone, Copy)]
pub(super) struct Beta {
    pub a: f64,
    pub b: f64,
    /// What Stirling's formula leaves out of −log B(a, b).
    remainder: f64,
    /// The log density of logit x at its mode, where x is the mean.
    log_peak: f64,
}

impl Beta {
    pub fn new(a: f64, b: f64) -> Option<Self> {
        (a > 0.0 && b > 0.0 && (a + b).is_finite()).then(|| {
            let remainder =
                stirling::remainder(a + b) - stirling::remainder(a) - stirling::remainder(b);
            let log_peak =
                0.5 * (a.min(b) * (a.max(b) / (a + b))).ln() - LOG_ROOT_TWO_PI + remainder;
            Self {
                a,
                b,
                remainder,
                log_peak,
            }
        })
    }

    /// log B(a, b).
    pub fn log_beta(&self) -> f64 {
        self.a * log_share(self.a, self.b) + self.b * log_share(self.b, self.a) - self.log_peak
    }

    pub fn tails(&self, point: Point) -> Tails {
        let Self { a, b, .. } = *self;
        let Point { x, y, log_x, log_y } = point;
        // How far x is below the mean, times a + b.
        let gap = a * y - b * x;
        let deviance =
            (deviance_term(a, b, -gap, log_x) + deviance_term(b, a, gap, log_y)).max(0.0);
        let log_density = self.log_peak - deviance;

        // Work on the tail that lies away from the middle, mirrored if need be into a lower tail.
        if (a + 1.0) * y < (b + 1.0) * x {
            let mirror = Beta {
                a: b,
                b: a,
                ..*self
            };
            let log_upper = mirror.log_lower_tail(point.mirrored(), -gap, deviance);
            Tails {
                log_lower: log_complement(log_upper),
                log_upper,
                log_density,
            }
        } else {
            let log_lower = self.log_lower_tail(point, gap, deviance);
            Tails {
                log_lower,
                log_upper: log_complement(log_lower),
                log_density,
            }
        }
    }

    /// The log of the lower tail at a point below the middle, by whichever method suits the shapes.
    fn log_lower_tail(&self, point: Point, gap: f64, deviance: f64) -> f64 {
        let Self { a, b, .. } = *self;
        let Point { x, log_x, .. } = point;
        let log_tail = if a < 1.0 {
            log_power_series(a, b, x, log_x)
        } else if a.min(b) >= LARGE_SHAPE && deviance < NEAR_MEAN {
            self.remainder + normal_expansion(a, b, (2.0 * deviance).sqrt().copysign(-gap)).ln()
        } else {
            self.log_peak - deviance - continued_fraction(a, b, x, gap).ln()
        };
        log_tail.clamp(f64::NEG_INFINITY, 0.0)
    }
}

/// log(a / (a + b)).
fn log_share(a: f64, b: f64) -> f64 {
    let odds = b / a;
    if odds.is_finite() {
        -odds.ln_1p()
    } else {
        a.ln() - b.ln()
    }
}

/// a (r − 1 − log r), where r = 1 + `excess`/a is x over its mean.
///
/// The two shapes' terms add up to the fall of the log density from its peak, and neither is negative,
/// whereas a log x + b log y − log B(a, b) cancels at large shapes.
fn deviance_term(a: f64, b: f64, excess: f64, log_x: f64) -> f64 {
    if excess.abs() < 0.5 * a {
        let relative = excess / a;
        a * (relative - relative.ln_1p())
    } else {
        excess - a * (log_x - log_share(a, b))
    }
}

/// The log lower tail for a < 1, from integrating the binomial series of yᵇ⁻¹.
///
/// As a falls this tail nears 1. Every part of its log is then of order a, so the upper tail keeps its digits.
fn log_power_series(a: f64, b: f64, x: f64, log_x: f64) -> f64 {
    let mut power = 1.0;
    let mut sum = 0.0;
    for n in (1..MAX_TERMS).map(f64::from) {
        power *= (n - b) * x / n;
        let term = power / (a + n);
        sum += term;
        if term.abs() < 0.1 * f64::EPSILON {
            break;
        }
    }
    a * log_x + stirling::log_gamma_increment(b, a) - stirling::log_gamma_increment(1.0, a)
        + (a * sum).ln_1p()
}

/// xᵃ yᵇ / B(a, b) divided by the lower tail probability.
///
/// This is the even part of the classical fraction, written in `gap` as DiDonato and Morris do, so that it
/// holds when x rounds to 1.
fn continued_fraction(a: f64, b: f64, x: f64, gap: f64) -> f64 {
    let mut value = a / (a + 1.0) * (gap + 1.0);
    // Steed's method: `change` is the difference of successive convergents.
    let mut change = 0.0;
    let mut ratio = 0.0;
    let mut below = (a + 1.0).recip();
    for n in (1..MAX_TERMS).map(f64::from) {
        let above = (a + 2.0 * n + 1.0).recip();
        let shared = (b - n) * x * below * n;
        let numerator = (a + n - 1.0) * below * ((a + b + n - 1.0) * x) * shared;
        let denominator = n + shared + (a + n) * above * (gap + 1.0 + n * (2.0 - x));
        let carried = numerator * ratio;
        ratio = (denominator + carried).recip();
        change = if n == 1.0 {
            numerator * ratio
        } else {
            -carried * ratio * change
        };
        value += change;
        if change.abs() <= 0.25 * f64::EPSILON * value {
            break;
        }
        below = above;
    }
    value
}

/// The lower tail at large shapes, without the factor from Stirling's remainder, by Temme's change
/// of variable.
///
/// The signed root z of twice the deviance has density φ(z) z/u, where u is x standardised. The power series
/// of u follows from u u′ = z (1 + skew · u − u²/(a + b)), and that of z/u is integrated term by term.
fn normal_expansion(a: f64, b: f64, z: f64) -> f64 {
    const TERMS: usize = 18;
    let total = a + b;
    let skew = (b - a) / total / (a / total * b).sqrt();
    // Coefficients of the powers of z in u/z, in its square and in its reciprocal.
    let mut u = [1.0; TERMS];
    let mut square = [1.0; TERMS];
    let mut reciprocal = [1.0; TERMS];
    // The integrals of sᵏ φ(s) up to z, for the last two k, and zᵏ φ(z).
    let mut earlier = 0.0;
    let mut moment = pnorm(z);
    let mut edge = dnorm(z);
    let mut sum = moment;
    for k in 1..TERMS {
        let order = k as f64;
        let quadratic = if k >= 2 { square[k - 2] / total } else { 0.0 };
        square[k] = 2.0 / (order + 2.0) * (skew * u[k - 1] - quadratic);
        u[k] = 0.5 * (square[k] - (1..k).map(|j| u[j] * u[k - j]).sum::<f64>());
        reciprocal[k] = -(0..k).map(|j| reciprocal[j] * u[k - j]).sum::<f64>();
        let next = (order - 1.0) * earlier - edge;
        earlier = std::mem::replace(&mut moment, next);
        edge *= z;
        sum += reciprocal[k] * moment;
    }
    sum
}
