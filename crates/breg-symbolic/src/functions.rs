//! The functions of one argument. Each is one row of the table, which gives its name, its shape, its
//! value and its derivative.

use Derivative::{Over, Times};
use Shape::{Falling, Peak, Rising, Stairs, Trough, Unknown, Wave};
use breg_math::distributions::{dnorm, log_complement, log_pnorm, pnorm, qnorm};
use breg_math::gamma::polygamma;
use breg_math::special::{exprel, lambert_w};
use std::f64::consts::{E, FRAC_PI_2};

/// What the chain rule does to the argument's derivative, in the model language. `x` is the argument,
/// `f` is the function's own value, and `next` is the function of the next order.
#[derive(Clone, Copy)]
pub(crate) enum Derivative {
    Times(&'static str),
    Over(&'static str),
}

/// How a function varies, from which its range over an interval follows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shape {
    /// Continuous and increasing between these ends, and undefined outside them.
    Rising([f64; 2]),
    /// Continuous and decreasing between these ends, and undefined outside them.
    Falling([f64; 2]),
    /// Decreasing up to 0, and then increasing.
    Trough,
    /// Increasing up to 0, and then decreasing.
    Peak,
    /// Between −1 and 1, with a period of 2π and a maximum at this angle.
    Wave(f64),
    /// Constant between its jumps, which all go up.
    Stairs,
    Unknown,
}

const LINE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
const POSITIVE: [f64; 2] = [0.0, f64::INFINITY];
const NEGATIVE: [f64; 2] = [f64::NEG_INFINITY, 0.0];
const UNIT: [f64; 2] = [0.0, 1.0];

const SIGNED_UNIT: [f64; 2] = [-1.0, 1.0];
const ABOVE_MINUS_ONE: [f64; 2] = [-1.0, f64::INFINITY];
const LAMBERT: [f64; 2] = [-1.0 / E, f64::INFINITY];

macro_rules! order_type {
    ($order:ident) => {
        u8
    };
}

/// Makes [`Unary`] and its methods from the table.
macro_rules! functions {
    ($x:ident; $(
        $(#[$doc:meta])*
        $variant:ident $(($order:ident))? [$($name:literal $(= $at:literal)?),*],
        $shape:expr, $value:expr, $derivative:expr;
    )*) => {
        /// A function or prefix operator with one operand.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Unary {
            $($(#[$doc])* $variant $((order_type!($order)))?,)*
        }

        impl Unary {
            /// The functions of one argument that a model can call.
            pub const FUNCTIONS: &[(&str, Unary)] = &[$($(($name, Unary::$variant $(($at))?),)*)*];

            pub(crate) const DERIVATIVES: &[Derivative] = &[$($derivative,)*];

            pub fn apply(self, $x: f64) -> f64 {
                match self {
                    $(Unary::$variant $(($order))? => $value,)*
                }
            }

            // Most shapes do not depend on the order.
            #[allow(unused_variables)]
            pub(crate) fn shape(self) -> Shape {
                match self {
                    $(Unary::$variant $(($order))? => $shape,)*
                }
            }

            pub(crate) fn derivative(self) -> Derivative {
                match self {
                    $(Unary::$variant { .. } => $derivative,)*
                }
            }

            /// The function of the next order, or this one if it has no order.
            pub(crate) fn next(self) -> Unary {
                match self {
                    $(Unary::$variant $(($order))? => Unary::$variant $(($order.saturating_add(1)))?,)*
                }
            }
        }
    };
}

functions! {
    x;
    Neg [],                         Falling(LINE),           -x,                 Times("-1");
    Not [],                         Unknown,                 not(x),             Times("0");
    Exp ["exp"],                    Rising(LINE),            x.exp(),            Times("f");
    Expm1 ["expm1"],                Rising(LINE),            x.exp_m1(),         Times("exp(x)");
    Log ["log"],                    Rising(POSITIVE),        x.ln(),             Over("x");
    Log1p ["log1p"],                Rising(ABOVE_MINUS_ONE), x.ln_1p(),          Over("1 + x");
    Log2 ["log2"],                  Rising(POSITIVE),        x.log2(),           Over("x*log(2)");
    Log10 ["log10"],                Rising(POSITIVE),        x.log10(),          Over("x*log(10)");
    Sqrt ["sqrt"],                  Rising(POSITIVE),        x.sqrt(),           Over("2*f");
    Abs ["abs"],                    Trough,                  x.abs(),            Times("sign(x)");
    Sign ["sign"],                  Stairs,                  sign(x),            Times("0");
    Sin ["sin"],                    Wave(FRAC_PI_2),         x.sin(),            Times("cos(x)");
    Cos ["cos"],                    Wave(0.0),               x.cos(),            Times("-sin(x)");
    Tan ["tan"],                    Unknown,                 x.tan(),            Over("cos(x)^2");
    Atan ["atan"],                  Rising(LINE),            x.atan(),           Over("1 + x^2");
    Sinh ["sinh"],                  Rising(LINE),            x.sinh(),           Times("cosh(x)");
    Cosh ["cosh"],                  Trough,                  x.cosh(),           Times("sinh(x)");
    Tanh ["tanh"],                  Rising(LINE),            x.tanh(),           Over("cosh(x)^2");
    Erf ["erf"],                    Rising(LINE),            libm::erf(x),       Times("2/sqrt(pi)*exp(-x^2)");
    Pnorm ["pnorm"],                Rising(LINE),            pnorm(x),           Times("dnorm(x)");
    Dnorm ["dnorm"],                Peak,                    dnorm(x),           Times("-x*f");
    /// The derivative of log Φ of this order. Order 0 is log Φ itself.
    LogPnorm(n) ["log_pnorm" = 0],  log_pnorm_shape(n),      log_pnorm(n, x),    Times("next(x)");
    Lgamma ["lgamma"],              Unknown,                 libm::lgamma(x),    Times("digamma(x)");
    /// The derivative of the digamma function of this order. Order 0 is the digamma function itself.
    Polygamma(n) ["digamma" = 0, "trigamma" = 1], Unknown,   polygamma(n, x),    Times("next(x)");
    Logit ["logit"],                Rising(UNIT),            logit(x),           Over("x*(1 - x)");
    InvLogit ["inv_logit"],         Rising(LINE),            inv_logit(x),       Times("f*inv_logit(-x)");
    LogInvLogit ["log_inv_logit"],  Rising(LINE),            log_inv_logit(x),   Times("inv_logit(-x)");
    /// log(1 − eˣ). Nothing in its derivative overflows, as x is negative.
    Log1mExp ["log1m_exp"],         Falling(NEGATIVE),       log_complement(x),  Times("exp(x)/expm1(x)");
    /// 1 if the operand is missing (NaN), and 0 otherwise.
    Missing ["missing"],            Unknown,                 x.is_nan().into(),  Times("0");
    Qnorm ["qnorm"],                Rising(UNIT),            qnorm(x),           Over("dnorm(f)");
    Floor ["floor"],                Stairs,                  x.floor(),          Times("0");
    Ceil ["ceil"],                  Stairs,                  x.ceil(),           Times("0");
    Asin ["asin"],                  Rising(SIGNED_UNIT),     x.asin(),           Over("sqrt((1 - x)*(1 + x))");
    Acos ["acos"],                  Falling(SIGNED_UNIT),    x.acos(),           Over("-sqrt((1 - x)*(1 + x))");
    Asinh ["asinh"],                Rising(LINE),            libm::asinh(x),     Over("sqrt(1 + x^2)");
    /// The usual form of its derivative, f/(x (1 + f)), is undefined at 0.
    LambertW ["lambert_w"],         Rising(LAMBERT),         lambert_w(x),       Times("exp(-f)/(1 + f)");
    /// The derivative of (eˣ − 1)/x of this order. Order 0 is that function itself.
    Exprel(n) ["exprel" = 0],       Rising(LINE),            exprel(n, x),       Times("next(x)");
}

impl Unary {
    pub fn named(name: &str) -> Option<Unary> {
        Self::FUNCTIONS
            .iter()
            .find(|(known, _)| *known == name)
            .map(|&(_, function)| function)
    }

    pub fn name(self) -> Option<&'static str> {
        Self::FUNCTIONS
            .iter()
            .find(|(_, known)| *known == self)
            .map(|&(name, _)| name)
    }
}

fn not(x: f64) -> f64 {
    if x.is_nan() { x } else { (x == 0.0).into() }
}

fn sign(x: f64) -> f64 {
    if x == 0.0 { 0.0 } else { x.signum() }
}

fn logit(x: f64) -> f64 {
    // Near ½ the odds round to 1, and their logarithm would lose its digits.
    if x > 0.25 {
        ((2.0 * x - 1.0) / (1.0 - x)).ln_1p()
    } else {
        (x / (1.0 - x)).ln()
    }
}

fn inv_logit(x: f64) -> f64 {
    if x < 0.0 {
        x.exp() / (1.0 + x.exp())
    } else {
        1.0 / (1.0 + (-x).exp())
    }
}

fn log_inv_logit(x: f64) -> f64 {
    x.min(0.0) - (-x.abs()).exp().ln_1p()
}

fn log_pnorm_shape(order: u8) -> Shape {
    match order {
        0 => Rising(LINE),
        1 => Falling(LINE),
        _ => Unknown,
    }
}
