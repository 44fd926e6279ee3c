//! Skovgaard's covariances between a full and a restricted point, by quadrature under the full one.
//!
//! The rule that is accurate for the full point need not be so for the restricted scores, which may
//! grow faster in a tail or vary more sharply. So it is widened and refined further, until those
//! sums have converged too.

use super::density::{Density, DensityEvaluator, LogDensities};
use super::expectations::{NEGLIGIBLE, ROUGH_TOLERANCE, Wanted, evaluate_masses, expect};
use super::nodes::Nodes;
use super::rule::Rule;
use crate::cross::{dot, unit_difference};
use crate::{Domain, MAX_FAMILY_PARAMETERS, PerParameter, Point, Support};
use breg_likelihood::{Undefined, pair};
use std::array::from_fn;

/// The relative tolerance to which two successive rules must agree. Halving the step squares the
/// error, so the finer rule is far more accurate than this.
const AGREEMENT: f64 = 1e-7;
/// The distance in standard errors within which two points count as close. There the difference l̂
/// − l̃ is less accurate than its approximation by the trapezoid rule on the scores.
const CLOSE: f64 = 1e-5;
/// A node with less mass than this is left out if the restricted density overflows there.
const IGNORABLE_MASS: f64 = 1e-20;

/// One row's E\[û_a ũ_b\] and E\[û_a (l̂ − l̃)\].
#[derive(Clone, Copy, Default)]
pub(super) struct Covariances {
    pub scores: PerParameter<PerParameter>,
    pub ratio: PerParameter,
}

/// The probability mass, both scores and the log-likelihood ratio at one node.
#[derive(Clone, Copy, Default)]
struct Node {
    mass: f64,
    full_scores: PerParameter,
    restricted_scores: PerParameter,
    /// l̂ − l̃
    ratio: f64,
}

/// Sums over the nodes, each weighted by its mass.
#[derive(Default)]
struct Totals {
    /// The total mass, and the weighted sum of each score and of the log-likelihood ratio.
    linear: Node,
    /// The weighted sums of û_a ũ_b and û_a (l̂ − l̃), before centring.
    products: Covariances,
    /// The weighted sum of |ũ_b|, which sets the scale of the tolerances.
    sizes: PerParameter,
}

impl Totals {
    fn add(&mut self, node: &Node, parameters: usize) {
        self.linear.mass += node.mass;
        self.linear.ratio += node.mass * node.ratio;
        for (a, score) in node.full_scores[..parameters].iter().enumerate() {
            let weighted = node.mass * score;
            self.linear.full_scores[a] += weighted;
            self.products.ratio[a] += weighted * node.ratio;
            for (sum, other) in self.products.scores[a]
                .iter_mut()
                .zip(node.restricted_scores)
            {
                *sum += weighted * other;
            }
        }
        for (b, score) in node.restricted_scores.iter().enumerate() {
            self.linear.restricted_scores[b] += node.mass * score;
            self.sizes[b] += node.mass * score.abs();
        }
    }

    /// The centred products. E\[û\] is 0 except for the rule's error, which centring removes.
    fn covariances(&self) -> Covariances {
        let Totals {
            linear, products, ..
        } = self;
        let centred = |a: usize, product: f64, other: f64| {
            (product - linear.full_scores[a] * other / linear.mass) / linear.mass
        };
        Covariances {
            scores: from_fn(|a| {
                from_fn(|b| centred(a, products.scores[a][b], linear.restricted_scores[b]))
            }),
            ratio: from_fn(|a| centred(a, products.ratio[a], linear.ratio)),
        }
    }
}

/// One thread's working space for the covariances between two points.
pub(super) struct CrossIntegrator {
    full: Box<Nodes>,
    evaluator: Box<dyn DensityEvaluator>,
    /// The log-density and its derivatives at the restricted point. Unlike those in `Nodes`, they
    /// are kept at nodes where that point has no mass.
    densities: LogDensities,
}

impl CrossIntegrator {
    pub fn new(density: &dyn Density, parameters: usize) -> CrossIntegrator {
        CrossIntegrator {
            full: Nodes::new(density, parameters),
            evaluator: density.evaluator(),
            densities: LogDensities::new(parameters),
        }
    }

    /// Computes one row's covariances. Fails if an expectation does not exist, or if no rule within
    /// the size limits converges to it.
    pub fn covariances(
        &mut self,
        domains: &[Domain],
        support: Support,
        full: &Point,
        restricted: &Point,
    ) -> Result<Covariances, Undefined> {
        self.full.at = *full;
        let (sums, rule) =
            expect(&mut self.full, support, Wanted::Information).map_err(|_| Undefined)?;
        let summed = |a: usize, b: usize| sums.information.get(pair(a, b)).copied().unwrap_or(0.0);
        let information: PerParameter<PerParameter> =
            from_fn(|a| from_fn(|b| summed(a, b) / sums.total));
        let deviations: PerParameter = from_fn(|a| summed(a, a).sqrt());
        let mut found = self.converge(support, rule, restricted, &deviations)?;

        let gap: PerParameter = from_fn(|a| match domains.get(a) {
            Some(Domain::Unit) => unit_difference(full, restricted, a),
            _ => full.value(a) - restricted.value(a),
        });
        // A parameter with little information can move far within a standard error, so the scores
        // must be alike too.
        let is_close = every_pair(|a, b| {
            let change = found.scores[a][b] - information[a][b];
            gap[a].abs() * deviations[a] <= CLOSE
                && change.abs() <= CLOSE * deviations[a] * deviations[b]
        });
        if is_close {
            // l̂ − l̃ = ½ (û + ũ)ᵀ(λ̂ − λ̃), to third order.
            found.ratio =
                from_fn(|a| 0.5 * (dot(&information[a], &gap) + dot(&found.scores[a], &gap)));
        }
        Ok(found)
    }

    /// Widens and refines `rule` until the covariances converge. `deviations` are the standard
    /// deviations of the full scores.
    fn converge(
        &mut self,
        support: Support,
        mut rule: Rule,
        restricted: &Point,
        deviations: &PerParameter,
    ) -> Result<Covariances, Undefined> {
        let mut coarser: Option<Covariances> = None;
        loop {
            let (totals, ends) = self.sum(support, rule, restricted);
            let found = totals.covariances();
            if !every_pair(|a, b| (found.scores[a][b] + found.ratio[a]).is_finite()) {
                return Err(Undefined);
            }
            let scale =
                |a: usize, b: usize| deviations[a] * totals.sizes[b] + found.scores[a][b].abs();
            let is_negligible = |end: &Node| {
                every_pair(|a, b| {
                    let term = end.mass * end.full_scores[a] * end.restricted_scores[b];
                    term.abs() <= NEGLIGIBLE * scale(a, b)
                })
            };
            let open_sides = rule.open_sides(support);
            let unfinished = [0, 1].map(|side| open_sides[side] && !is_negligible(&ends[side]));
            if unfinished.contains(&true) {
                rule = rule.widened(support, unfinished).ok_or(Undefined)?;
                continue;
            }
            let agrees_to = |tolerance: f64| {
                coarser.is_some_and(|last| {
                    every_pair(|a, b| {
                        (found.scores[a][b] - last.scores[a][b]).abs() <= tolerance * scale(a, b)
                    })
                })
            };
            let tolerance = match rule {
                Rule::Panels(_) => ROUGH_TOLERANCE,
                _ => AGREEMENT,
            };
            if matches!(rule, Rule::Sum { .. }) || agrees_to(tolerance) {
                return Ok(found);
            }
            match rule.refined() {
                Some(finer) => rule = finer,
                None if agrees_to(ROUGH_TOLERANCE) => return Ok(found),
                None => return Err(Undefined),
            }
            coarser = Some(found);
        }
    }

    /// Sums over the rule's nodes and any point masses. Also returns the first and last nodes, by
    /// which the caller judges the tails.
    fn sum(&mut self, support: Support, rule: Rule, restricted: &Point) -> (Totals, [Node; 2]) {
        let CrossIntegrator {
            full,
            evaluator,
            densities,
        } = self;
        let mut totals = Totals::default();
        let mut add = |nodes: &Nodes| {
            evaluator.on_nodes(&nodes.places.responses(nodes.count), restricted, densities);
            for k in 0..nodes.count {
                totals.add(&Node::of(nodes, densities, k), densities.scores.len());
            }
            [0, nodes.count - 1].map(|k| Node::of(nodes, densities, k))
        };
        let mut first = None;
        let mut last = Node::default();
        rule.visit(full, |nodes| {
            let ends = add(nodes);
            first.get_or_insert(ends[0]);
            last = ends[1];
        });
        if evaluate_masses(full, support) {
            add(full);
        }
        (totals, [first.unwrap_or_default(), last])
    }
}

impl Node {
    fn of(full: &Nodes, restricted: &LogDensities, k: usize) -> Node {
        let scores = |of: &LogDensities| from_fn(|a| of.scores.get(a).map_or(0.0, |own| own[k]));
        let node = Node {
            mass: full.masses[k],
            full_scores: scores(&full.densities),
            restricted_scores: scores(restricted),
            ratio: full.densities.value[k] - full.places.log_jacobians[k] - restricted.value[k],
        };
        let is_finite = (node.ratio + node.restricted_scores.iter().sum::<f64>()).is_finite();
        if is_finite || node.mass > IGNORABLE_MASS {
            node
        } else {
            Node::default()
        }
    }
}

fn every_pair(holds: impl Fn(usize, usize) -> bool) -> bool {
    let places = || 0..MAX_FAMILY_PARAMETERS;
    places().all(|a| places().all(|b| holds(a, b)))
}
