//! Gauss–Hermite rules for the standard normal distribution.

use nalgebra::DMatrix;
use std::sync::OnceLock;

/// The most nodes for one effect.
pub const MAX_NODES: usize = 101;

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub place: f64,
    pub weight: f64,
}

/// The orthonormal polynomials below `degree` at `x`: the sum of their squares, and the Newton step
/// towards a root of the next.
fn polynomials(degree: usize, x: f64) -> (f64, f64) {
    let (mut before, mut current, mut squares) = (0.0, 1.0, 0.0);
    for k in 0..degree {
        squares += current * current;
        let next = (x * current - (k as f64).sqrt() * before) / (k as f64 + 1.0).sqrt();
        (before, current) = (current, next);
    }
    (squares, current / ((degree as f64).sqrt() * before))
}

/// The nodes are the eigenvalues of the recurrence's matrix (Golub and Welsch 1969). Their weights
/// come from the polynomials, as the eigenvectors would lose the small ones.
pub(super) fn rule(nodes: usize) -> &'static [Node] {
    static RULES: [OnceLock<Vec<Node>>; MAX_NODES + 1] = [const { OnceLock::new() }; MAX_NODES + 1];
    RULES[nodes].get_or_init(|| {
        let entry = |i: usize, j: usize| f64::from(i.abs_diff(j) == 1) * (i.max(j) as f64).sqrt();
        let roots = DMatrix::from_fn(nodes, nodes, entry)
            .symmetric_eigen()
            .eigenvalues;
        let node = |&root: &f64| {
            let place = root - polynomials(nodes, root).1;
            Node {
                place,
                weight: polynomials(nodes, place).0.recip(),
            }
        };
        roots.iter().map(node).collect()
    })
}

/// Sets `places` to the point of the product of a `rule` with itself that has this `number`, and
/// returns its weight.
pub(super) fn product_node(rule: &[Node], mut number: usize, places: &mut [f64]) -> f64 {
    let mut weight = 1.0;
    for place in places {
        let node = rule[number % rule.len()];
        number /= rule.len();
        *place = node.place;
        weight *= node.weight;
    }
    weight
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_rule_gives_the_normal_moments_up_to_its_degree() {
        for nodes in [1, 2, 3, 8, 25, MAX_NODES] {
            let mut moment = 1.0;
            for half in 0..nodes.min(40) as i32 {
                let term = |node: &Node| node.weight * node.place.powi(2 * half);
                let found: f64 = rule(nodes).iter().map(term).sum();
                assert!(
                    (found / moment - 1.0).abs() < 1e-12,
                    "{nodes} nodes, power {half}"
                );
                moment *= f64::from(2 * half + 1);
            }
        }
    }
}
