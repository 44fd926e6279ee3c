//! Nodes for a mean over standard normal effects.
//!
//! The trapezoid rule on a lattice converges geometrically, and unlike a Gauss rule it is even
//! enough to give the quantiles of a mixture.

use nalgebra::DVector;

/// The most directions that a mean can run over.
pub const MAX_AVERAGED: usize = 6;

/// By dimension, the spacing and the radius.
const LATTICES: [(f64, f64); MAX_AVERAGED] = [
    (0.1, 8.0),
    (0.35, 7.0),
    (0.7, 6.0),
    (1.0, 5.6),
    (1.2, 5.6),
    (1.3, 5.6),
];

pub struct Node {
    pub place: DVector<f64>,
    pub weight: f64,
}

/// The first is the centre.
pub fn nodes(dimension: usize) -> Vec<Node> {
    let (spacing, radius) = LATTICES[dimension.saturating_sub(1)];
    let reach = (radius / spacing) as usize;
    let width = 2 * reach + 1;
    // A reflection turns the lattice off the axes, so that along each its nodes do not coincide.
    let mirror = DVector::from_fn(dimension, |k, _| (1.7 + k as f64).ln()).normalize();
    let mut nodes = Vec::new();
    for number in 0..width.pow(dimension as u32) {
        let coordinate = |k: usize, _| {
            let digit = (number / width.pow(k as u32) + reach) % width;
            spacing * (digit as f64 - reach as f64)
        };
        let place = DVector::from_fn(dimension, coordinate);
        if place.norm() <= radius {
            nodes.push(Node {
                weight: (-0.5 * place.norm_squared()).exp(),
                place: &place - &mirror * (2.0 * mirror.dot(&place)),
            });
        }
    }
    let total: f64 = nodes.iter().map(|node| node.weight).sum();
    for node in &mut nodes {
        node.weight /= total;
    }
    nodes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_lattice_gives_the_mean_of_a_lognormal() {
        for dimension in 1..=MAX_AVERAGED {
            let term = |node: &Node| node.weight * (0.5 * node.place[0]).exp();
            let mean: f64 = nodes(dimension).iter().map(term).sum();
            let tolerance = if dimension <= 2 { 1e-9 } else { 1e-4 };
            assert!(
                (mean - 0.125f64.exp()).abs() < tolerance,
                "{dimension}: {mean}"
            );
        }
    }
}
