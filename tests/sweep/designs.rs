//! The models of the sweep, each with its likelihood written out again in Rust.

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use std::f64::consts::{PI, TAU};

type Range = (f64, f64);

pub struct Design {
    pub name: &'static str,
    pub model: &'static str,
    /// For this set of the sweep.
    pub xs: fn(u64, &mut ChaCha8Rng) -> Vec<f64>,
    /// The mean and the precision at one x.
    pub curve: fn(&[f64], f64) -> (f64, f64),
    /// Where the true parameters are drawn from, and where brute force starts from.
    pub truth: &'static [Range],
    pub starts: &'static [Range],
    /// Whether brute force may count a point.
    pub is_regular: fn(&[f64]) -> bool,
    /// The parameters that mean the same in `model` and in `curve`.
    pub profiled: &'static [usize],
    pub term: Option<Term>,
}

/// A term that becomes a step at one end of the data as its shape goes to a limit. Its coefficient then goes
/// to 0 by hundreds of orders of magnitude, which the simplex cannot follow unless it is rescaled.
pub struct Term {
    /// The positions of its two parameters.
    pub coefficient: usize,
    pub shape: usize,
    /// What the coefficient multiplies, at one shape and one x.
    pub value: fn(f64, f64) -> f64,
    /// Shapes that run from one limit to the other.
    pub shapes: &'static [f64],
}

const fn power(coefficient: usize) -> Option<Term> {
    Some(Term {
        coefficient,
        shape: coefficient + 1,
        value: |power, x| x.powf(power),
        shapes: &[-400.0, -60.0, -10.0, -2.0, 2.0, 10.0, 60.0, 400.0],
    })
}

pub fn draw(ranges: &[Range], random: &mut ChaCha8Rng) -> Vec<f64> {
    ranges
        .iter()
        .map(|&(low, high)| random.random_range(low..high))
        .collect()
}

fn inv_logit(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

fn thrice(values: &[f64]) -> Vec<f64> {
    values.iter().flat_map(|&value| [value; 3]).collect()
}

fn scattered(rows: usize, (low, high): Range, random: &mut ChaCha8Rng) -> Vec<f64> {
    (0..rows).map(|_| random.random_range(low..high)).collect()
}

/// Half the sets have replicates, and half have every x different.
fn concentrations(set: u64, random: &mut ChaCha8Rng) -> Vec<f64> {
    match set % 2 {
        0 => thrice(&[0.0, 0.1, 0.2, 0.4, 0.6, 0.8, 1.2, 1.6]),
        _ => scattered(20, (0.0, 1.6), random),
    }
}

const DOSES: [f64; 6] = [0.0, 0.1, 0.3, 1.0, 3.0, 10.0];

/// Written so that it keeps its digits as c and e run away together.
fn four_parameters(p: &[f64], dose: f64) -> (f64, f64) {
    let share = inv_logit(p[0] * (dose.ln() - p[3]));
    (p[2] + (p[1] - p[2]) * share, p[4].exp())
}

pub static DESIGNS: [Design; 8] = [
    Design {
        name: "threshold",
        model: "mu = top*exp(-rate*max(x - knot, 0)); log(phi) = t; param top, rate, knot, t",
        xs: concentrations,
        curve: |p, x| (p[0] * (-p[1] * (x - p[2]).max(0.0)).exp(), p[3].exp()),
        truth: &[(0.7, 0.9), (0.6, 2.0), (0.15, 0.9), (2.5, 4.2)],
        starts: &[(0.6, 0.9), (0.2, 3.0), (-0.1, 1.5), (2.0, 4.0)],
        is_regular: |_| true,
        profiled: &[0, 1, 2, 3],
        term: None,
    },
    Design {
        name: "plateau",
        model: "logit(mu) = min(a + b*x, top); log(phi) = t; param a, b, top, t",
        xs: concentrations,
        curve: |p, x| (inv_logit((p[0] + p[1] * x).min(p[2])), p[3].exp()),
        truth: &[(-1.5, -0.8), (2.0, 3.5), (0.3, 1.2), (2.8, 4.2)],
        starts: &[(-2.0, 0.0), (0.5, 6.0), (0.0, 1.8), (2.0, 4.0)],
        is_regular: |_| true,
        profiled: &[0, 1, 2, 3],
        term: None,
    },
    Design {
        name: "weak dose-response",
        model: "mu = c + (d - c)/(1 + (x/exp(e))^b); log(phi) = t; param b, c, d, e, t",
        xs: |_, _| thrice(&DOSES),
        curve: four_parameters,
        truth: &[
            (0.8, 2.0),
            (0.05, 0.2),
            (0.85, 0.92),
            (0.5, 2.3),
            (3.7, 5.0),
        ],
        starts: &[(0.4, 5.0), (0.0, 0.5), (0.8, 0.95), (0.0, 3.5), (3.0, 5.0)],
        is_regular: |p| p[0] > 0.0,
        profiled: &[0, 1, 2, 3, 4],
        term: None,
    },
    Design {
        name: "season",
        model: "logit(mu) = b0 + a*sin(2*pi*x/period + shift); log(phi) = t; param b0, a, period, shift, t",
        xs: |_, _| (1..=36).map(f64::from).collect(),
        curve: |p, x| {
            (
                inv_logit(p[0] + p[1] * (TAU * x / p[2] + p[3]).sin()),
                p[4].exp(),
            )
        },
        truth: &[(-0.5, 0.5), (0.4, 0.9), (2.5, 18.0), (-PI, PI), (3.0, 4.0)],
        starts: &[(-0.5, 0.5), (0.2, 0.9), (2.0, 20.0), (-PI, PI), (2.0, 4.0)],
        is_regular: |p| p[2] > 2.0,
        profiled: &[0, 1, 2, 3, 4],
        term: None,
    },
    Design {
        name: "calendar years",
        model: "logit(mu) = b0 + a*sin(w*x + shift); log(phi) = t; param b0, a, w, shift, t",
        xs: |set, random| match set % 2 {
            0 => (0..48)
                .map(|month| 1998.0 + f64::from(month) / 12.0)
                .collect(),
            _ => scattered(40, (1996.0, 2004.0), random),
        },
        curve: |p, x| {
            (
                inv_logit(p[0] + p[1] * (p[2] * (x - 2000.0) + p[3]).sin()),
                p[4].exp(),
            )
        },
        truth: &[(-0.5, 0.5), (0.5, 0.9), (2.0, 13.0), (-PI, PI), (3.0, 4.0)],
        starts: &[(-0.5, 0.5), (0.2, 0.9), (1.0, 15.0), (-PI, PI), (2.0, 4.0)],
        is_regular: |p| p[2].abs() < 30.0,
        profiled: &[0, 1, 2, 4],
        term: None,
    },
    Design {
        name: "power in the mean",
        model: "logit(mu) = b0 + b1*x^b2; log(phi) = t; param b0, b1, b2, t",
        xs: |_, random| scattered(20, (0.3, 4.0), random),
        curve: |p, x| (inv_logit(p[0] + p[1] * x.powf(p[2])), p[3].exp()),
        truth: &[(-2.0, -1.0), (0.7, 1.5), (-1.0, 1.0), (3.0, 4.5)],
        starts: &[(-2.0, 1.0), (-1.5, 1.5), (-2.0, 2.0), (2.0, 4.0)],
        is_regular: |_| true,
        profiled: &[0, 1, 2, 3],
        term: power(1),
    },
    // A free precision can collapse onto one row, with no bound. Brute force must stay clear of that.
    Design {
        name: "power in the precision",
        model: "logit(mu) = b0 + b1*x; log(phi) = t0 + t1*x^t2; param b0, b1, t0, t1, t2",
        xs: |_, _| (0..60).map(|row| f64::from(row % 10 + 1) * 0.4).collect(),
        curve: |p, x| {
            (
                inv_logit(p[0] + p[1] * x),
                (p[2] + p[3] * x.powf(p[4])).exp(),
            )
        },
        truth: &[(-1.0, 0.0), (0.2, 0.5), (1.5, 2.5), (1.2, 2.0), (-1.0, 0.8)],
        starts: &[
            (-1.0, 0.0),
            (0.2, 0.5),
            (1.0, 6.0),
            (-2.0, 2.0),
            (-2.0, 2.0),
        ],
        is_regular: |_| true,
        profiled: &[0, 1, 2, 3, 4],
        term: power(3),
    },
    Design {
        name: "saturating precision",
        model: "logit(mu) = b0 + b1*x; log(phi) = t0 + t1*x/(k + x); param b0, b1, t0, t1, k",
        xs: |_, _| (0..60).map(|row| f64::from(row % 10) + 0.5).collect(),
        curve: |p, x| {
            (
                inv_logit(p[0] + p[1] * x),
                (p[2] + p[3] * x / (p[4] + x)).exp(),
            )
        },
        truth: &[(-1.0, 0.0), (0.05, 0.2), (1.5, 2.5), (2.0, 4.0), (0.5, 6.0)],
        starts: &[
            (-1.0, 0.0),
            (0.05, 0.2),
            (1.0, 5.0),
            (-3.0, 4.0),
            (-20.0, 20.0),
        ],
        // A pole among the data is no curve that anyone means.
        is_regular: |p| !(-9.5..=-0.5).contains(&p[4]),
        profiled: &[0, 1, 2, 3, 4],
        term: Some(Term {
            coefficient: 3,
            shape: 4,
            value: |k, x| x / (k + x),
            shapes: &[-50.0, -10.0, -9.5 - 1e-8, -0.5 + 1e-8, 0.0, 10.0],
        }),
    },
];
