//! The Taylor coefficients of a response's mean at many points, by interpolation where that is quicker.
//!
//! An average over random effects needs them on every row at every node, and each takes a quadrature. Those
//! points usually differ in the first parameter alone. So its canonical scale is cut into unit cells, and a cell
//! that is asked for often enough gets a Chebyshev interpolant.

use crate::mean_polynomial::mean_coefficients;
use crate::{Domain, Family, Link, MAX_FAMILY_PARAMETERS, MAX_KNOWN, Point};
use std::collections::HashMap;
use std::f64::consts::PI;

const NODES: usize = 14;
/// An interpolant is used if its last two terms are below this share of the mean, and of its derivative in the first
/// parameter. The quadrature's own error keeps them near a tenth of that.
const TOLERANCE: f64 = 1e-7;
/// The same for the other derivatives, which in a tail are so small that the quadrature gives them fewer digits.
const TOLERANCE_OF_OTHERS: f64 = 1e-6;
/// Further out, a probability has too few digits in its complement.
const MAX_CELL: f64 = 15.0;

/// The bits of a cell's lower end, of the other parameters, and of the known arguments.
type Key = ([u64; MAX_FAMILY_PARAMETERS], [u64; MAX_KNOWN]);

enum Cell {
    /// How often it has been asked for.
    Counted(usize),
    /// For each Taylor coefficient, its Chebyshev series.
    Interpolated(Vec<[f64; NODES]>),
    TooRough,
}

/// Gives what [`mean_coefficients`] does, for one family and one degree.
pub struct MeanTable<'a> {
    family: &'a dyn Family,
    monomials: &'a [Vec<usize>],
    degree: usize,
    scale: Link,
    cells: HashMap<Key, Cell>,
}

impl<'a> MeanTable<'a> {
    pub fn new(family: &'a dyn Family, monomials: &'a [Vec<usize>], degree: usize) -> Self {
        let scale = match family.domains()[0] {
            Domain::Unit => Link::Logit,
            Domain::Positive => Link::Log,
            _ => Link::Identity,
        };
        MeanTable {
            family,
            monomials,
            degree,
            scale,
            cells: HashMap::new(),
        }
    }

    /// The cell of a point, and its place there between −1 and 1.
    fn locate(&self, at: &Point) -> Option<(Key, f64)> {
        let first = Some(self.scale.apply(at.value(0))).filter(|own| own.abs() < MAX_CELL)?;
        let values =
            std::array::from_fn(|a| if a == 0 { first.floor() } else { at.value(a) }.to_bits());
        let known = std::array::from_fn(|k| at.known(k).to_bits());
        Some(((values, known), 2.0 * (first - first.floor()) - 1.0))
    }

    /// Notes that a point will be asked for.
    pub fn prepare(&mut self, at: &Point) {
        let Some((key, _)) = self.locate(at) else {
            return;
        };
        if let Cell::Counted(count) = self.cells.entry(key).or_insert(Cell::Counted(0)) {
            *count += 1;
            if *count > NODES {
                self.cells.insert(key, self.interpolate(key));
            }
        }
    }

    fn interpolate(&self, (values, known): Key) -> Cell {
        let angle = |node: usize| PI * (node as f64 + 0.5) / NODES as f64;
        let at_nodes: [Vec<f64>; NODES] = std::array::from_fn(|node| {
            let mut values = values.map(f64::from_bits);
            values[0] = self
                .scale
                .inverse(values[0] + 0.5 + 0.5 * angle(node).cos());
            let at = Point::new(values, known.map(f64::from_bits));
            mean_coefficients(self.family, &at, self.monomials, self.degree)
        });
        let series_of = |k: usize| {
            std::array::from_fn(|order| {
                let terms =
                    (0..NODES).map(|node| at_nodes[node][k] * (order as f64 * angle(node)).cos());
                terms.sum::<f64>() * if order == 0 { 1.0 } else { 2.0 } / NODES as f64
            })
        };
        let series: Vec<[f64; NODES]> = (0..self.monomials.len()).map(series_of).collect();
        let has_converged = |k: usize| {
            let tolerance = if k < 2 {
                TOLERANCE
            } else {
                TOLERANCE_OF_OTHERS
            };
            let sizes = series[k].map(f64::abs);
            sizes[NODES - 2] + sizes[NODES - 1] <= tolerance * (sizes[0] + sizes[1])
        };
        // The higher coefficients are differences of the gradient, so they are as smooth, but have fewer digits.
        match (0..=self.family.domains().len()).all(has_converged) {
            true => Cell::Interpolated(series),
            false => Cell::TooRough,
        }
    }

    pub fn coefficients(&self, at: &Point) -> Vec<f64> {
        let cell = self
            .locate(at)
            .and_then(|(key, place)| Some((self.cells.get(&key)?, place)));
        let Some((Cell::Interpolated(series), place)) = cell else {
            return mean_coefficients(self.family, at, self.monomials, self.degree);
        };
        let mut polynomials = [1.0; NODES];
        polynomials[1] = place;
        for order in 2..NODES {
            polynomials[order] = 2.0 * place * polynomials[order - 1] - polynomials[order - 2];
        }
        let sum = |own: &[f64; NODES]| {
            own.iter()
                .zip(polynomials)
                .map(|(term, value)| term * value)
                .sum()
        };
        series.iter().map(sum).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{ExtendedBeta, Numerical, mean_monomials, per_parameter};

    #[test]
    fn an_interpolated_mean_and_gradient_are_the_direct_ones() {
        let domains = vec![Domain::Unit, Domain::Positive, Domain::Positive];
        let family = Numerical::new(std::sync::Arc::new(ExtendedBeta), domains, false);
        let monomials = mean_monomials(3);
        let mut table = MeanTable::new(&family, &monomials, 1);
        for step in 0..160 {
            let mean = Link::Logit.inverse(f64::from(step) / 20.0 - 4.0);
            let at = Point::new(per_parameter([mean, 8.0, 0.15]), [0.0; MAX_KNOWN]);
            table.prepare(&at);
            let direct = mean_coefficients(&family, &at, &monomials, 1);
            for (found, wanted) in table.coefficients(&at).iter().zip(direct) {
                assert!(
                    (found - wanted).abs() < 0.1 * TOLERANCE,
                    "{mean}: {found} and {wanted}"
                );
            }
        }
        assert!(
            table
                .cells
                .values()
                .all(|cell| !matches!(cell, Cell::TooRough))
        );
    }
}
