//! Quadrature nodes for an expectation over independent standard normal variables.
//!
//! The rule is the trapezoid rule on a cubic lattice: each node has a weight in proportion to the normal
//! density there. For a smooth integrand its error falls geometrically as the spacing shrinks.

use nalgebra::{DVector, SVector};

/// The most standard normal variables that an expectation can run over.
pub const MAX_AVERAGED: usize = 6;

/// The spacing and the radius of the fixed rule that [`nodes`] gives, for one dimension and upwards.
const FIXED_RULES: [(f64, f64); MAX_AVERAGED] = [
    (0.1, 8.0),
    (0.35, 7.0),
    (0.7, 6.0),
    (1.0, 5.6),
    (1.2, 5.6),
    (1.3, 5.6),
];

/// Values of the standard normal variables. The entries past the dimension in use are 0.
pub(super) type Place = SVector<f64, MAX_AVERAGED>;

/// The number of steps from the origin to a node, along each axis of a lattice.
pub(super) type Index = [i32; MAX_AVERAGED];

/// A cubic lattice through the origin.
pub(super) struct Lattice {
    pub dimension: usize,
    pub spacing: f64,
    /// The unit normal of a reflection that turns the lattice off the axes. An integrand often depends
    /// mostly on one variable, and the reflection gives every node a different value of each.
    mirror: Place,
}

/// The reflection of `place` in the plane that has the unit normal `mirror`. A zero mirror leaves it alone.
pub(super) fn reflect(place: Place, mirror: &Place) -> Place {
    place - mirror * (2.0 * mirror.dot(&place))
}

/// The standard normal density at `place`, relative to that at the origin.
pub(super) fn relative_density(place: &Place) -> f64 {
    (-0.5 * place.norm_squared()).exp()
}

impl Lattice {
    pub fn new(dimension: usize, spacing: f64) -> Lattice {
        let mirror = Place::from_fn(|k, _| f64::from(k < dimension) * (1.7 + k as f64).ln());
        Lattice {
            dimension,
            spacing,
            mirror: mirror.try_normalize(0.0).unwrap_or_default(),
        }
    }

    /// The factor by which each refinement multiplies the number of nodes.
    pub fn growth(&self) -> f64 {
        (self.spacing / self.refined().spacing).powi(self.dimension as i32)
    }

    /// The next finer lattice. Halving the spacing in several dimensions would add too many nodes at once.
    pub fn refined(&self) -> Lattice {
        let ratio = if self.dimension == 1 { 0.5 } else { 0.7 };
        Lattice::new(self.dimension, ratio * self.spacing)
    }

    pub fn place(&self, index: Index) -> Place {
        let on_axes = Place::from(index.map(|steps| self.spacing * f64::from(steps)));
        reflect(on_axes, &self.mirror)
    }

    /// The nodes within `radius` of the origin, which comes first, with weights that total 1.
    pub fn ball(&self, radius: f64) -> Vec<(Place, f64)> {
        let reach = (radius / self.spacing) as i32;
        let width = 2 * reach + 1;
        let mut nodes = Vec::new();
        for number in 0..width.pow(self.dimension as u32) {
            let mut index = Index::default();
            let mut rest = number;
            for steps in &mut index[..self.dimension] {
                *steps = (rest + reach) % width - reach;
                rest /= width;
            }
            let squared_steps: i32 = index.iter().map(|steps| steps * steps).sum();
            if self.spacing * f64::from(squared_steps).sqrt() <= radius {
                let place = self.place(index);
                nodes.push((place, relative_density(&place)));
            }
        }
        let total: f64 = nodes.iter().map(|(_, weight)| weight).sum();
        for (_, weight) in &mut nodes {
            *weight /= total;
        }
        nodes
    }
}

/// A node of a fixed rule: the values of the standard normal variables, and their weight.
pub struct Node {
    pub place: DVector<f64>,
    pub weight: f64,
}

/// A rule that does not depend on the integrand, so that its result is smooth in the model's parameters.
/// Its first node is the origin.
pub fn nodes(dimension: usize) -> Vec<Node> {
    let (spacing, radius) = FIXED_RULES[dimension.saturating_sub(1)];
    let node = |(place, weight): (Place, f64)| Node {
        place: DVector::from_column_slice(&place.as_slice()[..dimension]),
        weight,
    };
    let ball = Lattice::new(dimension, spacing).ball(radius);
    ball.into_iter().map(node).collect()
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
