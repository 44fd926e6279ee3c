//! The extended-support beta of Kosmidis and Zeileis, which is betareg's `xbetax`.
//!
//! A beta with shapes a = μφ and b = (1 − μ)φ is stretched to (−u, 1 + u) and censored at 0 and 1, and
//! u is exponential with mean ν. With u = νt at the Gauss–Laguerre nodes t, and z = (y + u)/(1 + 2u):
//!
//! ```text
//! f(y) = Σ w dbeta(z; a, b)/(1 + 2u)      P(0) = Σ w pbeta(u/(1 + 2u); a, b)
//! ```
//!
//! P(1) is P(0) with the shapes exchanged. Derivatives are taken in (a, b, ν), and then in (μ, φ, ν).

mod density;
mod interior;
mod masses;
mod mixture;
mod parameters;
#[cfg(test)]
mod tests;

pub use density::ExtendedBeta;
