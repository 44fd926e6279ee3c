//! The shipped curves, written out again as sums of terms with linear coefficients.

use std::f64::consts::{E, SQRT_2};

/// How brute force reaches every value in a nonlinear parameter's range from one free coordinate.
#[derive(Clone, Copy)]
pub enum Shape {
    /// A positive number with no unit, such as a slope.
    Positive,
    /// A positive number in the unit of x.
    Dose,
    /// Any number in the unit of x.
    Location,
    /// A number in the unit of x, which has either sign but is not 0.
    Width,
    /// A positive number in the reciprocal of the unit of x.
    Rate,
    /// A rate that is no less than the parameter before it.
    FasterRate,
    /// A rate that is raised to the parameter before it.
    RaisedRate,
}

impl Shape {
    /// The parameter's value, where `top` is the greatest x.
    pub fn value(self, coordinate: f64, top: f64, before: f64) -> f64 {
        match self {
            Shape::Positive => coordinate.exp(),
            Shape::Dose => coordinate.exp() * top,
            Shape::Location | Shape::Width => coordinate * top,
            Shape::Rate => coordinate.exp() / top,
            Shape::FasterRate => before + coordinate.exp() / top,
            Shape::RaisedRate => (coordinate.exp() / top).powf(before),
        }
    }

    /// A coordinate on each side of this one, so far off that the curve should be quite another.
    pub fn moves(self, coordinate: f64) -> [f64; 2] {
        match self {
            Shape::Width => [coordinate / E, coordinate * E],
            _ => [coordinate - 1.0, coordinate + 1.0],
        }
    }

    /// The coordinates that brute force starts from, where the least positive x is `least` times the greatest.
    pub fn starts(self, least: f64) -> (f64, f64) {
        match self {
            Shape::Positive => (-2.0, 3.5),
            Shape::Dose => (least.ln() - 2.0, 2.0),
            Shape::Location => (-0.7, 1.5),
            Shape::Width => (-0.4, 0.4),
            Shape::Rate | Shape::FasterRate | Shape::RaisedRate => (-3.0, 2.0 - least.ln()),
        }
    }
}

/// What is drawn for one data set, from which each curve makes its true parameters.
pub struct Features {
    /// The x near which the curve changes most.
    pub middle: f64,
    pub slope: f64,
    /// A further positive number of no unit: an asymmetry, or the relative size of a second term.
    pub second: f64,
    /// The ratio of a fast rate to a slow one.
    pub ratio: f64,
    /// The levels at the two ends. Either may be the higher.
    pub start: f64,
    pub end: f64,
}

pub struct Curve {
    pub name: &'static str,
    pub arguments: &'static str,
    /// The coefficients, and then the nonlinear parameters.
    pub parameters: &'static str,
    pub shapes: &'static [Shape],
    /// Whether x is a dose in a dilution series. Otherwise it is a time.
    pub is_of_dose: bool,
    /// Terms that span the curve, at one x and given nonlinear parameters. Those that it lacks are 0.
    pub terms: fn(f64, &[f64]) -> [f64; 3],
    /// The true coefficients of those terms, and the true nonlinear parameters.
    pub truth: fn(&Features) -> ([f64; 3], Vec<f64>),
}

fn inv_logit(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

/// 1 − e^−x
fn saturation(x: f64) -> f64 {
    -(-x).exp_m1()
}

const fn dose_response(name: &'static str, terms: fn(f64, &[f64]) -> [f64; 3]) -> Curve {
    Curve {
        name,
        arguments: "start, end, mid, slope",
        parameters: "start, end, mid, slope",
        shapes: &[Shape::Dose, Shape::Positive],
        is_of_dose: true,
        terms,
        truth: |f| ([f.start, f.end - f.start, 0.0], vec![f.middle, f.slope]),
    }
}

pub static CURVES: [Curve; 16] = [
    dose_response("log_logistic", |x, p| {
        [1.0, 1.0 / (1.0 + (p[0] / x).powf(p[1])), 0.0]
    }),
    dose_response("log_probit", |x, p| {
        [1.0, 0.5 * libm::erfc(p[1] * (p[0] / x).ln() / SQRT_2), 0.0]
    }),
    dose_response("weibull1", |x, p| {
        [1.0, saturation((x / p[0]).powf(p[1])), 0.0]
    }),
    dose_response("weibull2", |x, p| {
        [1.0, (-(p[0] / x).powf(p[1])).exp(), 0.0]
    }),
    Curve {
        name: "log_logistic5",
        arguments: "start, end, mid, slope, asymmetry",
        parameters: "start, end, mid, slope, asymmetry",
        shapes: &[Shape::Dose, Shape::Positive, Shape::Positive],
        is_of_dose: true,
        terms: |x, p| {
            let z = p[1] * (x / p[0]).ln();
            let softplus = z.max(0.0) + (-z.abs()).exp().ln_1p();
            [1.0, saturation(p[2] * softplus), 0.0]
        },
        truth: |f| {
            let shapes = vec![f.middle, f.slope, f.second];
            ([f.start, f.end - f.start, 0.0], shapes)
        },
    },
    Curve {
        name: "brain_cousens",
        arguments: "start, end, mid, slope, rise",
        parameters: "start, end, rise, mid, slope",
        shapes: &[Shape::Dose, Shape::Positive],
        is_of_dose: true,
        terms: |x, p| {
            let z = p[1] * (x / p[0]).ln();
            [1.0, inv_logit(z), x * inv_logit(-z)]
        },
        truth: |f| {
            let rise = f.second * (f.start - f.end) / f.middle;
            (
                [f.start, f.end - f.start, rise],
                vec![f.middle, 1.0 + f.slope],
            )
        },
    },
    Curve {
        name: "michaelis_menten",
        arguments: "top, half",
        parameters: "top, half",
        shapes: &[Shape::Dose],
        is_of_dose: true,
        terms: |x, p| [x / (p[0] + x), 0.0, 0.0],
        truth: |f| ([f.end - f.start, 0.0, 0.0], vec![f.middle]),
    },
    Curve {
        name: "logistic3",
        arguments: "top, mid, scale",
        parameters: "top, mid, scale",
        shapes: &[Shape::Location, Shape::Width],
        is_of_dose: false,
        terms: |x, p| [inv_logit((x - p[0]) / p[1]), 0.0, 0.0],
        truth: |f| {
            let scale = (0.3 * f.middle / f.slope).copysign(f.end - f.start);
            ([f.start.max(f.end), 0.0, 0.0], vec![f.middle, scale])
        },
    },
    Curve {
        name: "logistic4",
        arguments: "left, right, mid, scale",
        parameters: "left, right, mid, scale",
        shapes: &[Shape::Location, Shape::Dose],
        is_of_dose: false,
        terms: |x, p| [1.0, inv_logit((x - p[0]) / p[1]), 0.0],
        truth: |f| {
            let scale = 0.3 * f.middle / f.slope;
            ([f.start, f.end - f.start, 0.0], vec![f.middle, scale])
        },
    },
    Curve {
        name: "gompertz",
        arguments: "top, shift, rate",
        parameters: "top, shift, rate",
        shapes: &[Shape::Positive, Shape::Rate],
        is_of_dose: false,
        terms: |x, p| [(-p[0] * (-p[1] * x).exp()).exp(), 0.0, 0.0],
        truth: |f| {
            let shapes = vec![f.slope.exp(), f.slope / f.middle];
            ([f.end - f.start, 0.0, 0.0], shapes)
        },
    },
    Curve {
        name: "weibull_growth",
        arguments: "top, drop, rate, power",
        parameters: "top, drop, power, rate",
        shapes: &[Shape::Positive, Shape::RaisedRate],
        is_of_dose: false,
        terms: |x, p| [1.0, saturation(p[1] * x.powf(p[0])), 0.0],
        truth: |f| {
            let shapes = vec![f.slope, f.middle.powf(-f.slope)];
            ([f.start, f.end - f.start, 0.0], shapes)
        },
    },
    Curve {
        name: "asymptotic",
        arguments: "end, start, rate",
        parameters: "end, start, rate",
        shapes: &[Shape::Rate],
        is_of_dose: false,
        terms: |x, p| [1.0, saturation(p[0] * x), 0.0],
        truth: |f| ([f.start, f.end - f.start, 0.0], vec![1.0 / f.middle]),
    },
    Curve {
        name: "asymptotic_offset",
        arguments: "end, rate, offset",
        parameters: "end, rate, offset",
        shapes: &[Shape::Rate, Shape::Location],
        is_of_dose: false,
        terms: |x, p| [saturation(p[0] * (x - p[1])), 0.0, 0.0],
        truth: |f| {
            let offset = 0.4 * f.middle * f.second.ln();
            ([f.end - f.start, 0.0, 0.0], vec![1.0 / f.middle, offset])
        },
    },
    Curve {
        name: "asymptotic_origin",
        arguments: "end, rate",
        parameters: "end, rate",
        shapes: &[Shape::Rate],
        is_of_dose: false,
        terms: |x, p| [saturation(p[0] * x), 0.0, 0.0],
        truth: |f| ([f.end - f.start, 0.0, 0.0], vec![1.0 / f.middle]),
    },
    Curve {
        name: "oral_dose",
        arguments: "100, volume, ke, ka",
        parameters: "volume, ke, ka",
        shapes: &[Shape::Rate, Shape::FasterRate],
        is_of_dose: false,
        terms: |t, p| {
            let gap = p[1] - p[0];
            let absorbed = if gap > 0.0 {
                saturation(gap * t) / gap
            } else {
                t
            };
            [p[1] * (-p[0] * t).exp() * absorbed, 0.0, 0.0]
        },
        truth: |f| {
            let shapes = vec![1.5 / f.middle, 1.5 * f.ratio / f.middle];
            ([f.start.max(f.end), 0.0, 0.0], shapes)
        },
    },
    Curve {
        name: "biexponential",
        arguments: "a_slow, slow, a_fast, fast",
        parameters: "a_slow, a_fast, slow, fast",
        shapes: &[Shape::Rate, Shape::FasterRate],
        is_of_dose: false,
        terms: |t, p| [(-p[0] * t).exp(), (-p[1] * t).exp(), 0.0],
        truth: |f| {
            let coefficients = [f.start.max(f.end), f.second * (f.start - f.end), 0.0];
            (coefficients, vec![1.0 / f.middle, f.ratio / f.middle])
        },
    },
];
