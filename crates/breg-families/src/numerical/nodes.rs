//! A density at one point of its parameters, on up to a block of responses at a time.

use super::density::{Density, DensityEvaluator, LogDensities};
use super::line::{Line, Places, place, take_logs};
use crate::{ClosedEnd, Point};
use breg_likelihood::Observation;
use breg_math::elementary::exp;
use breg_math::{Column, LANES, groups, vectorised};

/// A node with less mass than this is treated as having none, since its scores may have overflowed.
const LEAST_MASS: f64 = 1e-250;

/// The change of variable x = centre + spread sinh t, which makes tails decay doubly exponentially
/// in t (Takahasi and Mori 1974).
#[derive(Clone, Copy, Debug)]
pub(super) struct Stretch {
    pub line: Line,
    pub centre: f64,
    pub spread: f64,
}

/// A block of quadrature nodes, with the density evaluated on them at the parameters `at`.
pub(super) struct Nodes {
    pub evaluator: Box<dyn DensityEvaluator>,
    pub at: Point,
    closed_ends: Vec<ClosedEnd>,
    pub count: usize,
    pub places: Places,
    /// The log-density and its derivatives. The value includes the log-Jacobian of the map to the
    /// real line, and is −∞ where the density is undefined.
    pub densities: LogDensities,
    /// The density times each node's weight. It is zero in the padding.
    pub masses: Column,
    /// Each node's position x on the real line.
    xs: Column,
}

/// Writes `values` into `column`, pads the last vector with the last of them, and returns their
/// number.
fn fill(column: &mut Column, values: impl Iterator<Item = f64>) -> usize {
    let mut count = 0;
    for (slot, value) in column.iter_mut().zip(values) {
        *slot = value;
        count += 1;
    }
    repeat_last(column, count);
    count
}

/// Pads the last vector of `column` by repeating the last of its `count` values.
pub(crate) fn repeat_last(column: &mut Column, count: usize) {
    let last = column[count.saturating_sub(1)];
    column[count..count.next_multiple_of(LANES)].fill(last);
}

impl Nodes {
    pub fn new(density: &dyn Density, parameters: usize) -> Box<Nodes> {
        Box::new(Nodes {
            evaluator: density.evaluator(),
            at: Point::default(),
            closed_ends: density.closed_ends().to_vec(),
            count: 0,
            places: Places::ZERO,
            densities: LogDensities::new(parameters),
            masses: Column::ZERO,
            xs: Column::ZERO,
        })
    }

    /// Evaluates the density at `responses` of weight 1, such as counts or the ends of an interval.
    pub fn at_responses(&mut self, responses: impl Iterator<Item = f64>) {
        self.count = fill(&mut self.places.values, responses);
        take_logs(self.count, &mut self.places);
        self.masses[..self.count].fill(1.0);
        self.evaluate();
    }

    /// Evaluates the density at counts or between them. Each node's weight is the number of counts
    /// that it stands for.
    pub fn at_weighted_responses(&mut self, nodes: impl Iterator<Item = (f64, f64)> + Clone) {
        self.count = fill(&mut self.places.values, nodes.clone().map(|(y, _)| y));
        take_logs(self.count, &mut self.places);
        fill(&mut self.masses, nodes.map(|(_, weight)| weight));
        self.evaluate();
    }

    /// Evaluates the density of x at the points `xs` of the real line, each with weight 1.
    pub fn on_line(&mut self, line: Line, xs: impl Iterator<Item = f64>) {
        self.count = fill(&mut self.xs, xs);
        place(line, &self.xs, self.count, &mut self.places);
        self.masses[..self.count].fill(1.0);
        self.evaluate();
    }

    /// Evaluates the density at values of the sinh map's variable t, each with its weight in t.
    pub fn on_stretch(
        &mut self,
        stretch: Stretch,
        nodes: impl Iterator<Item = (f64, f64)> + Clone,
    ) {
        self.count = fill(&mut self.xs, nodes.clone().map(|(t, _)| t));
        fill(&mut self.masses, nodes.map(|(_, weight)| weight));
        unstretch(stretch, self.count, &mut self.xs, &mut self.masses);
        place(stretch.line, &self.xs, self.count, &mut self.places);
        self.evaluate();
    }

    fn evaluate(&mut self) {
        let responses = self.places.responses(self.count);
        let at = self.at.inside(&self.closed_ends);
        self.evaluator
            .on_nodes(&responses, &at, &mut self.densities);
        self.masses[self.count..self.count.next_multiple_of(LANES)].fill(0.0);
        weights_to_masses(self);
    }

    pub fn log_densities(&self) -> &[f64] {
        &self.densities.value[..self.count]
    }

    pub fn masses(&self) -> &[f64] {
        &self.masses[..self.count]
    }

    pub fn response(&self, node: usize) -> Observation {
        Observation {
            value: self.places.values[node],
            log: self.places.logs[node],
            log_complement: self.places.log_complements[node],
        }
    }
}

vectorised! {
    /// Turns values of t and their weights into values of x and theirs.
    fn unstretch<V>(stretch: Stretch, count: usize, xs: &mut Column, weights: &mut Column) {
        for g in 0..groups(count) {
            let rising = exp(xs.load::<V>(g));
            let falling = rising.recip();
            xs.store(g, (rising - falling) * (0.5 * stretch.spread) + stretch.centre);
            weights.store(g, weights.load::<V>(g) * (rising + falling) * (0.5 * stretch.spread));
        }
    }
}

vectorised! {
    /// Turns the weights into masses, and clears the derivatives where there is none.
    fn weights_to_masses<V>(nodes: &mut Nodes) {
        let LogDensities { value, scores, hessian } = &mut nodes.densities;
        for g in 0..groups(nodes.count) {
            let log_density = value.load::<V>(g) + nodes.places.log_jacobians.load::<V>(g);
            let log_density = log_density.where_else(log_density.equals(log_density), f64::NEG_INFINITY);
            let mass = exp(log_density) * nodes.masses.load::<V>(g);
            let counts = mass.above(LEAST_MASS);
            value.store(g, log_density);
            nodes.masses.store(g, mass.where_else(counts, 0.0));
            for column in scores.iter_mut().chain(hessian.iter_mut()) {
                column.store(g, column.load::<V>(g).where_else(counts, 0.0));
            }
        }
    }
}
