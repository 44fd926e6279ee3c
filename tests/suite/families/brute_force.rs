//! What a log-density implies, by sums, the trapezoidal rule and finite differences alone.

use crate::support::derivative;
use nalgebra::{DMatrix, DVector};

/// Of the finite differences.
pub const STEP: f64 = 4e-3;
/// The trapezoidal rule's nodes are this far apart in t, and this many lie on each side of 0.
const SPACING: f64 = 0.04;
const HALF_COUNT: i32 = 110;
/// A response with less chance than this adds nothing to an expectation.
const NEGLIGIBLE: f64 = 1e-15;

/// A response with log y and log(1 − y), which keep their digits where y rounds to an end.
#[derive(Clone, Copy)]
pub struct Response {
    pub value: f64,
    pub logs: [f64; 2],
}

impl Response {
    pub fn new(value: f64) -> Response {
        let logs = [value.ln(), (-value).ln_1p()];
        Response { value, logs }
    }

    fn from_logit(logit: f64) -> Response {
        let logs = [-logit, logit].map(|z| -z.exp().ln_1p());
        let value = logs[0].exp();
        Response { value, logs }
    }
}

/// One piece of the support.
pub struct Node {
    pub y: Response,
    /// Times the density at `y`, this is the piece's chance.
    pub width: f64,
    /// Where the piece ends.
    pub upper: f64,
}

#[derive(Clone, Copy)]
pub enum Support {
    OpenUnit,
    ClosedUnit,
    Positive,
    ZeroOrPositive,
    Real,
    Open([f64; 2]),
    Closed([f64; 2]),
    /// The classes that these breaks make.
    Classes(&'static [f64]),
    CountsTo(u32),
}

impl Support {
    /// In increasing order. In an interval, logit y or log y is sinh t.
    pub fn nodes(self) -> Vec<Node> {
        let mass = |value: f64| Node {
            y: Response::new(value),
            width: 1.0,
            upper: value,
        };
        let grid = (-HALF_COUNT..=HALF_COUNT).map(|k| SPACING * f64::from(k));
        let unit = |t: f64| {
            let y = Response::from_logit(t.sinh());
            let width = SPACING * t.cosh() * (y.logs[0] + y.logs[1]).exp();
            let upper = Response::from_logit((t + SPACING / 2.0).sinh()).value;
            // A mass at 1 belongs to the next piece.
            let upper = upper.min(1f64.next_down());
            Node { y, width, upper }
        };
        let positive = |t: f64| {
            let y = Response::new(t.sinh().exp());
            let width = SPACING * t.cosh() * y.value;
            let upper = (t + SPACING / 2.0).sinh().exp();
            Node { y, width, upper }
        };
        match self {
            Support::OpenUnit => grid.map(unit).collect(),
            Support::ClosedUnit => {
                let mut nodes = Support::OpenUnit.nodes();
                nodes.insert(0, mass(0.0));
                nodes.push(mass(1.0));
                nodes
            }
            Support::Positive => grid.map(positive).collect(),
            Support::ZeroOrPositive => std::iter::once(mass(0.0))
                .chain(grid.map(positive))
                .collect(),
            Support::Real => grid
                .map(|t| Node {
                    y: Response::new(t.sinh().sinh()),
                    width: SPACING * t.cosh() * t.sinh().cosh(),
                    upper: (t + SPACING / 2.0).sinh().sinh(),
                })
                .collect(),
            Support::Open([low, high]) => {
                let inside = |share: f64| {
                    (low + (high - low) * share).clamp(low.next_up(), high.next_down())
                };
                let stretched = |node: Node| Node {
                    y: Response::new(inside(node.y.value)),
                    width: (high - low) * node.width,
                    upper: inside(node.upper),
                };
                grid.map(unit).map(stretched).collect()
            }
            Support::Closed(ends) => {
                let mut nodes = Support::Open(ends).nodes();
                nodes.insert(0, mass(ends[0]));
                nodes.push(mass(ends[1]));
                nodes
            }
            Support::Classes(breaks) => {
                let last = Node {
                    upper: f64::INFINITY,
                    ..mass(breaks[breaks.len() - 1] + 1.0)
                };
                breaks.iter().copied().map(mass).chain([last]).collect()
            }
            Support::CountsTo(last) => (0..=last).map(f64::from).map(mass).collect(),
        }
    }
}

/// The log-density at a model's parameters, given the covariate and the response.
pub type LogDensity = fn(&[f64], f64, Response) -> f64;

pub struct Distribution {
    pub support: Support,
    pub log_density: LogDensity,
}

pub struct Asymptotics {
    /// C, the inverse of the expected information.
    pub covariance: DMatrix<f64>,
    /// Cox and Snell's Σ C_sr C_tu (κ_rt,u + ½ κ_rtu).
    pub bias: DVector<f64>,
}

impl Distribution {
    /// Each node, with the distribution function at its upper end.
    pub fn cumulative(&self, at: &[f64], x: f64) -> Vec<(Node, f64)> {
        let mut total = 0.0;
        let mut steps = Vec::new();
        for node in self.support.nodes() {
            total += node.width * (self.log_density)(at, x, node.y).exp();
            steps.push((node, total));
        }
        assert!((total - 1.0).abs() < 1e-11, "the nodes total {total}");
        steps
    }

    /// To the nearest node.
    pub fn quantile(&self, at: &[f64], x: f64, probability: f64) -> f64 {
        let steps = self.cumulative(at, x);
        let reached = steps.iter().find(|(_, below)| *below >= probability);
        reached.unwrap().0.y.value
    }

    /// For a design that has each of `xs` on `repeats` rows.
    pub fn asymptotics(&self, at: &[f64], xs: &[f64], repeats: usize) -> Asymptotics {
        let size = at.len();
        let nodes = self.support.nodes();
        let mut information = DMatrix::zeros(size, size);
        let mut cumulants = vec![DMatrix::zeros(size, size); size];
        for (&x, node) in xs.iter().flat_map(|x| nodes.iter().map(move |n| (x, n))) {
            let l = |at: &[f64]| (self.log_density)(at, x, node.y);
            let chance = node.width * l(at).exp();
            if chance < NEGLIGIBLE {
                continue;
            }
            let weight = chance * repeats as f64;
            let slope = |by: &[usize]| derivative(&l, at, by, STEP);
            let score: Vec<f64> = (0..size).map(|u| slope(&[u])).collect();
            for (r, t) in (0..size).flat_map(|r| (0..=r).map(move |t| (r, t))) {
                let second = slope(&[r, t]);
                information[(r, t)] -= weight * second;
                information[(t, r)] = information[(r, t)];
                for u in 0..size {
                    cumulants[r][(t, u)] += weight * (second * score[u] + 0.5 * slope(&[r, t, u]));
                    cumulants[t][(r, u)] = cumulants[r][(t, u)];
                }
            }
        }
        let covariance = information.try_inverse().unwrap();
        let bias = &covariance * DVector::from_fn(size, |r, _| cumulants[r].dot(&covariance));
        Asymptotics { covariance, bias }
    }
}
