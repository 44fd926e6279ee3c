//! Student's t and the F distribution, for any real degrees of freedom.
//!
//! If X is F(m, n), then n/(n + m X) is Beta(n/2, m/2), and its logit is log(n/m) − log X. The square
//! of a t with n degrees of freedom is F(1, n). Working on that logit keeps both far tails accurate.

use super::beta::{Beta, chi_squared_upper};
use super::beta_quantile::{logit_quantile, point_at};
use super::normal::{dnorm, pnorm, qnorm};

/// From these degrees of freedom on, the distribution equals its limit at infinity to rounding.
const NEARLY_INFINITE: f64 = 1e22;
/// Below this logit, a beta's lower tail is its power law xᵃ/(a B) to rounding, at any shape up to
/// [`NEARLY_INFINITE`].
const POWER_LAW_LOGIT: f64 = -100.0;

/// The density of Student's t with `df` > 0 degrees of freedom; the normal's if `df` is infinite.
pub fn student_t_density(t: f64, df: f64) -> f64 {
    if df >= NEARLY_INFINITE {
        return dnorm(t);
    }
    Beta::new(0.5 * df, 0.5).map_or(f64::NAN, |beta| {
        let log_x = point_at(logit_of_t(t, df)).log_x;
        (0.5 * (df + 1.0) * log_x - 0.5 * df.ln() - beta.log_beta()).exp()
    })
}

/// P(T ≤ t) for Student's t with `df` > 0 degrees of freedom; the normal's if `df` is infinite.
///
/// By symmetry, the upper tail is this function at −t.
pub fn student_t_lower(t: f64, df: f64) -> f64 {
    if df >= NEARLY_INFINITE {
        return pnorm(t);
    }
    let Some(beta) = Beta::new(0.5 * df, 0.5).filter(|_| !t.is_nan()) else {
        return f64::NAN;
    };
    let outer = 0.5 * beta.tails(point_at(logit_of_t(t, df))).log_lower.exp();
    if t < 0.0 { outer } else { 1.0 - outer }
}

/// The t with P(T ≤ t) = p for Student's t with `df` > 0 degrees of freedom; the normal's if `df` is
/// infinite. It is infinite at 0 and 1.
pub fn student_t_quantile(p: f64, df: f64) -> f64 {
    if df >= NEARLY_INFINITE {
        return qnorm(p);
    }
    let shapes = Beta::new(0.5 * df, 0.5).zip(Beta::new(0.5, 0.5 * df));
    let Some((beta, mirrored)) = shapes.filter(|_| (0.0..=1.0).contains(&p)) else {
        return f64::NAN;
    };
    // The probability that |T| exceeds the quantile's magnitude.
    let outer = 2.0 * p.min(1.0 - p);
    let power_law = (outer.ln() + beta.a.ln() + beta.log_beta()) / beta.a;
    let logit = if outer == 1.0 {
        f64::INFINITY
    } else if power_law < POWER_LAW_LOGIT {
        power_law
    } else if outer <= 0.5 {
        logit_quantile(&beta, outer)
    } else {
        -logit_quantile(&mirrored, 1.0 - outer)
    };
    (0.5 * (df.ln() - logit)).exp().copysign(p - 0.5)
}

/// P(X > x) for an F distribution with `df1` > 0 and `df2` > 0 degrees of freedom; 1 for negative x.
///
/// If `df2` is infinite, X is a chi-squared divided by `df1`.
pub fn f_upper(x: f64, df1: f64, df2: f64) -> f64 {
    if df2 >= NEARLY_INFINITE * df1.max(1.0) {
        return chi_squared_upper(x * df1, df1);
    }
    let Some(beta) = Beta::new(0.5 * df2, 0.5 * df1).filter(|_| !x.is_nan()) else {
        return f64::NAN;
    };
    let logit = (df2 / df1).ln() - x.max(0.0).ln();
    beta.tails(point_at(logit)).log_lower.exp()
}

/// The logit of df/(df + t²).
fn logit_of_t(t: f64, df: f64) -> f64 {
    df.ln() - 2.0 * t.abs().ln()
}
