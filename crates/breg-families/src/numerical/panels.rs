//! Sums over a long range of counts, from a few hundred values of the probability function.
//!
//! The range is cut into panels whose lengths are powers of two. A short panel is summed count by count.
//! A long one is summed by Gauss's rule for equally weighted whole numbers, whose nodes are the roots of
//! a Gram polynomial. They lie between the counts, so the formula must be smooth there, as one made of
//! `lgamma` is. Panels shorten towards the ends of the support, where such formulas turn sharply.

use nalgebra::SMatrix;
use std::sync::LazyLock;

/// The number of nodes in a long panel. Its sum is exact for a polynomial of degree below twice
/// this.
pub(super) const ORDER: usize = 8;
/// The number of panel lengths, which are the powers of two up to 2⁵³.
const LENGTHS: usize = 54;

/// A count, or a place between counts, with the number of counts that it stands for.
type Node = (f64, f64);

/// For each power of two, the rule for the counts from 0 to one less than that.
static RULES: LazyLock<[[Node; ORDER]; LENGTHS]> =
    LazyLock::new(|| std::array::from_fn(|power| gram_rule((power as f64).exp2())));

/// Gauss's rule for `length` equally weighted whole numbers. By Golub and Welsch's method, its
/// nodes are the eigenvalues of the Gram polynomials' Jacobi matrix.
fn gram_rule(length: f64) -> [Node; ORDER] {
    if length <= ORDER as f64 {
        return std::array::from_fn(|count| (count as f64, 1.0));
    }
    // In units of the panel's length, about its middle.
    let jacobi = SMatrix::<f64, ORDER, ORDER>::from_fn(|i, j| {
        let k = i.max(j) as f64;
        match i.abs_diff(j) {
            1 => 0.5 * k * ((1.0 - (k / length).powi(2)) / (4.0 * k * k - 1.0)).sqrt(),
            _ => 0.0,
        }
    });
    let eigen = jacobi.symmetric_eigen();
    let mut rule: [Node; ORDER] = std::array::from_fn(|k| {
        let place = 0.5 * (length - 1.0) + length * eigen.eigenvalues[k];
        (place, length * eigen.eigenvectors[(0, k)].powi(2))
    });
    rule.sort_by(|a, b| a.0.total_cmp(&b.0));
    rule
}

/// The `length` counts from `first` on.
#[derive(Clone, Copy)]
pub(super) struct Panel {
    pub first: f64,
    pub length: f64,
}

impl Panel {
    /// Whether its nodes are its own counts.
    pub fn is_short(self) -> bool {
        self.length <= ORDER as f64
    }

    /// The panel's nodes and weights, in ascending order.
    pub fn nodes(self) -> impl Iterator<Item = Node> + Clone {
        let rule = RULES[self.length.log2().round() as usize].iter();
        rule.take(self.length.min(ORDER as f64) as usize)
            .map(move |&(place, weight)| (self.first + place, weight))
    }

    pub fn halves(self) -> [Panel; 2] {
        let length = 0.5 * self.length;
        [self.first, self.first + length].map(|first| Panel { first, length })
    }
}

/// How the counts from `first` to `last` are cut up.
#[derive(Clone, Copy, Debug)]
pub(super) struct Panels {
    pub first: f64,
    pub last: f64,
    /// The greatest length of a panel.
    pub longest: f64,
    /// The places, below and above, towards which panels shorten.
    pub ends: [f64; 2],
    /// The greatest length of a long panel, as a fraction of its distance from either of `ends`.
    pub grading: f64,
}

impl Panels {
    /// The panels, in ascending order.
    pub fn each(self) -> impl Iterator<Item = Panel> + Clone {
        let starting_at = move |first: f64| {
            let from_below = self.grading * (first - self.ends[0]);
            let from_above = self.grading * (self.ends[1] - first) / (1.0 + self.grading);
            let smooth = from_below.min(from_above).min(self.longest);
            let max_length = smooth.max(ORDER as f64).min(self.last - first + 1.0);
            (max_length >= 1.0).then(|| Panel {
                first,
                length: f64::from(2).powi((max_length as u64).ilog2() as i32),
            })
        };
        std::iter::successors(starting_at(self.first), move |panel| {
            starting_at(panel.first + panel.length)
        })
    }

    /// The same range of counts in panels of half the length.
    pub fn refined(self) -> Panels {
        Panels {
            longest: 0.5 * self.longest,
            grading: 0.5 * self.grading,
            ..self
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn panels_sum_a_power_law_as_the_counts_do() {
        let term = |k: f64| (k + 0.3).powf(-0.7) * (-k / 2e5).exp();
        let panels = Panels {
            first: 0.0,
            last: 1_234_567.0,
            longest: 1e5,
            ends: [0.0, f64::INFINITY],
            grading: 1.0,
        };
        let nodes: Vec<Node> = panels.each().flat_map(Panel::nodes).collect();
        let by_panels: f64 = nodes.iter().map(|&(k, weight)| weight * term(k)).sum();
        let by_counts: f64 = (0..=1_234_567).rev().map(|k| term(f64::from(k))).sum();
        assert!(nodes.len() < 400, "{}", nodes.len());
        assert!((by_panels / by_counts - 1.0).abs() < 1e-11);
    }
}
