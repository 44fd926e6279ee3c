//! Expectations at one point of a family's parameters. A rule is widened until its end nodes
//! contribute nothing, and refined until the density totals 1.

use super::nodes::Nodes;
use super::panels::Panels;
use super::rule::Rule;
use crate::{Flaw, MAX_FAMILY_PARAMETERS, PerParameter, Support};
use breg_likelihood::{pair, pairs, triples};
use breg_math::{Column, Lanes, groups, vectorised};

/// The tolerance within which the total must be 1, or two successive rules must agree on it.
const TOLERANCE: f64 = 1e-10;
/// The tolerance within which each score's mean must be 0, in its standard deviations.
const SCORE_TOLERANCE: f64 = 1e-8;
/// The factor by which panels widen the tolerances of the total and of the scores, since a large
/// count's probability has only eight accurate digits.
const PANEL_ALLOWANCE: f64 = 1e3;
/// A total that is further than this from 1 is wrong. A smaller error is put down to rounding in
/// the density's own large terms.
const WRONG_TOTAL: f64 = 1e-4;
/// The finest rule is accepted if it differs from the last by less than this.
pub(super) const ROUGH_TOLERANCE: f64 = 1e-5;
/// The relative change between rules above which the information has not converged. It may diverge
/// where the total does not.
const ROUGH_INFORMATION: f64 = 1e-3;
/// The number of refinements before a total may be called wrong. Two coarse rules can both miss a
/// narrow peak.
const REFINEMENTS_BEFORE_REJECTING: usize = 4;
/// The number of refinements after which a density is tested for a kink.
const REFINEMENTS_BEFORE_KINK_TEST: usize = 3;
/// A density has a kink if E[u² + l″] differs from 0 by more than this fraction of the information.
const KINK_TOLERANCE: f64 = 0.02;
/// The largest fraction of a sum that an end node may contribute before the rule is widened.
pub(super) const NEGLIGIBLE: f64 = 1e-13;

/// The expectation that must be accurate. Each but the first needs a lighter tail than the total
/// mass does.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    Mass,
    Mean,
    Variance,
    Information,
    Bias,
}

/// Sums over a rule's nodes, each weighted by its mass. Division by `total` makes them
/// expectations.
#[derive(Clone, Default)]
pub(super) struct Expectations {
    parameters: usize,
    pub total: f64,
    /// E\[u_a\], which is 0 when the rule is accurate.
    scores: PerParameter,
    /// I_ab = E[u_a u_b], by pair.
    pub information: Vec<f64>,
    /// T_abc = E[(u_a u_b + l_ab) u_c], by pair and then by c.
    pub third: Vec<PerParameter>,
    /// The origin of the moments. It is near the response's mean, so that the variance does not
    /// lose digits to cancellation.
    origin: f64,
    first_moment: f64,
    absolute_moment: f64,
    second_moment: f64,
    /// ∂E[y]/∂λ_a = E[y u_a]
    pub mean_gradient: PerParameter,
}

impl Expectations {
    fn new(parameters: usize, wanted: Wanted) -> Expectations {
        let pairs = pair(0, parameters);
        Expectations {
            parameters,
            information: vec![0.0; pairs],
            third: vec![PerParameter::default(); if wanted == Wanted::Bias { pairs } else { 0 }],
            ..Expectations::default()
        }
    }

    pub fn mean(&self) -> f64 {
        self.origin + self.first_moment / self.total
    }

    pub fn variance(&self) -> f64 {
        self.second_moment / self.total - (self.first_moment / self.total).powi(2)
    }

    fn is_finite(&self) -> bool {
        let higher = self.information.iter().chain(self.third.as_flattened());
        (self.total + self.absolute_moment + self.second_moment + higher.sum::<f64>()).is_finite()
    }

    fn scores_vanish(&self, tolerance: f64) -> bool {
        let vanishes =
            |a: usize| self.scores[a].powi(2) <= tolerance.powi(2) * self.information[pair(a, a)];
        (0..self.parameters).all(vanishes)
    }

    /// The fraction of the `wanted` sum that one node contributes.
    fn share_of(&self, node: &End, wanted: Wanted) -> f64 {
        let distance = (node.response - self.origin).abs();
        let standard =
            |a: usize| node.scores[a].powi(2) / self.information[pair(a, a)].max(f64::MIN_POSITIVE);
        let size = match wanted {
            _ if node.mass == 0.0 => 0.0,
            Wanted::Mass => 0.0,
            Wanted::Mean => distance / self.absolute_moment,
            Wanted::Variance => distance.powi(2) / self.second_moment,
            Wanted::Information => (0..self.parameters).map(standard).sum(),
            Wanted::Bias => (0..self.parameters).map(standard).sum::<f64>().powf(1.5),
        };
        node.mass * (self.total.recip() + size)
    }
}

/// The first or the last node of a rule.
#[derive(Clone, Copy, Default)]
struct End {
    response: f64,
    mass: f64,
    scores: PerParameter,
}

impl End {
    fn of(nodes: &Nodes, node: usize) -> End {
        End {
            response: nodes.places.values[node],
            mass: nodes.masses[node],
            scores: std::array::from_fn(|a| {
                nodes
                    .densities
                    .scores
                    .get(a)
                    .map_or(0.0, |scores| scores[node])
            }),
        }
    }
}

/// The expectations at the point of `nodes`, and the rule that gives them.
pub(super) fn expect(
    nodes: &mut Nodes,
    support: Support,
    wanted: Wanted,
) -> Result<(Expectations, Rule), Flaw> {
    let mut rule = Rule::locate(nodes, support)?;
    let mut last_total = f64::NAN;
    let mut last_information: Vec<f64> = Vec::new();
    let mut refinements = 0;
    loop {
        let (sums, ends) = sum(nodes, support, rule, wanted);
        let heavy_tail = if sums.total < 1.0 + WRONG_TOTAL {
            Flaw::NoExpectation
        } else {
            Flaw::InfiniteTotal
        };
        if !sums.is_finite() {
            return Err(heavy_tail);
        }
        let open_sides = rule.open_sides(support);
        let unfinished =
            [0, 1].map(|side| open_sides[side] && sums.share_of(&ends[side], wanted) > NEGLIGIBLE);
        if unfinished.contains(&true) {
            let is_sum = !matches!(rule, Rule::Quadrature { .. });
            let flaw = if is_sum && heavy_tail == Flaw::NoExpectation {
                Flaw::CountsTooLarge
            } else {
                heavy_tail
            };
            rule = rule.widened(support, unfinished).ok_or(flaw)?;
            continue;
        }
        let error = (sums.total - 1.0).abs();
        let tests_for_kink = wanted == Wanted::Bias && refinements == REFINEMENTS_BEFORE_KINK_TEST;
        if tests_for_kink && error < 10.0 * WRONG_TOTAL && has_kink(nodes, support, rule, &sums) {
            return Err(Flaw::Kink);
        }
        let change = (sums.total - last_total).abs() / sums.total;
        let information_moves = matches!(wanted, Wanted::Information | Wanted::Bias)
            && refinements > 0
            && (0..sums.parameters).map(|a| pair(a, a)).any(|own| {
                (sums.information[own] - last_information[own]).abs()
                    > ROUGH_INFORMATION * sums.information[own]
            });
        // Two sets of panels can both miss a spike at one count, so they are accepted only when the
        // total is 1.
        let is_panels = matches!(rule, Rule::Panels(_));
        let has_converged = change < 10.0 * TOLERANCE
            && !is_panels
            && !information_moves
            && (error < WRONG_TOTAL || refinements >= REFINEMENTS_BEFORE_REJECTING);
        let allowance = if is_panels { PANEL_ALLOWANCE } else { 1.0 };
        let is_exact =
            error < allowance * TOLERANCE && sums.scores_vanish(allowance * SCORE_TOLERANCE);
        let is_plain_sum = matches!(rule, Rule::Sum { .. });
        match rule.refined() {
            Some(finer) if !(is_exact || has_converged) => rule = finer,
            _ if is_plain_sum && error < WRONG_TOTAL => return Ok((sums, rule)),
            _ if is_plain_sum => return Err(Flaw::Total(sums.total)),
            None if change > ROUGH_TOLERANCE => return Err(Flaw::Rough),
            None if information_moves => return Err(Flaw::NoExpectation),
            _ if error < WRONG_TOTAL => return Ok((sums, rule)),
            _ => return Err(Flaw::Total(sums.total)),
        }
        last_total = sums.total;
        last_information = sums.information;
        refinements += 1;
    }
}

/// The third moments E\[u_a u_b u_c\] of the scores, indexed by triple.
pub(super) type Skewness = Vec<f64>;

/// Computes the scores' third moments, with a `rule` that is known to be accurate for the bias.
pub(super) fn expect_skewness(nodes: &mut Nodes, support: Support, rule: Rule) -> Skewness {
    let mut sums = vec![0.0; triples(nodes.densities.scores.len()).count()];
    let mut total = 0.0;
    let mut add_cubes = |nodes: &Nodes| {
        let u = &nodes.densities.scores;
        total += nodes.masses().iter().sum::<f64>();
        for (sum, [a, b, c]) in sums.iter_mut().zip(triples(u.len())) {
            let cube = |(k, mass): (usize, &f64)| mass * u[a][k] * u[b][k] * u[c][k];
            *sum += nodes.masses().iter().enumerate().map(cube).sum::<f64>();
        }
    };
    rule.visit(nodes, &mut add_cubes);
    if evaluate_masses(nodes, support) {
        add_cubes(nodes);
    }
    sums.iter().map(|sum| sum / total).collect()
}

/// Whether Bartlett's identity fails. At a kink l″ has a spike that no node sees, and the bias
/// would lack its share.
fn has_kink(nodes: &mut Nodes, support: Support, rule: Rule, sums: &Expectations) -> bool {
    let parameters = nodes.densities.scores.len();
    let mut hessian = [0.0; MAX_FAMILY_PARAMETERS];
    let mut add_second_derivatives = |nodes: &Nodes| {
        for (a, total) in hessian.iter_mut().enumerate().take(parameters) {
            let own = nodes.densities.hessian[pair(a, a)].iter();
            *total += nodes
                .masses()
                .iter()
                .zip(own)
                .map(|(mass, curvature)| mass * curvature)
                .sum::<f64>();
        }
    };
    rule.visit(nodes, &mut add_second_derivatives);
    if evaluate_masses(nodes, support) {
        add_second_derivatives(nodes);
    }
    (0..parameters).any(|a| {
        let information = sums.information[pair(a, a)];
        (information + hessian[a]).abs() > KINK_TOLERANCE * information
    })
}

/// Moves `nodes` to the point masses that no rule covers, and tells whether there are any.
pub(super) fn evaluate_masses(nodes: &mut Nodes, support: Support) -> bool {
    let mut masses = nodes.evaluator.other_masses(&nodes.at);
    if let Support::Interval { low, high, .. } = support {
        masses.extend(
            [low, high]
                .into_iter()
                .filter(|&end| support.has_mass_at(end)),
        );
    }
    if !masses.is_empty() {
        nodes.at_responses(masses.iter().copied());
    }
    !masses.is_empty()
}

/// Sums over the rule's nodes and any point masses. Also returns the first and last nodes, by which
/// the caller judges the tails.
fn sum(
    nodes: &mut Nodes,
    support: Support,
    rule: Rule,
    wanted: Wanted,
) -> (Expectations, [End; 2]) {
    let mut sums = Expectations::new(nodes.densities.scores.len(), wanted);
    if matches!(wanted, Wanted::Mean | Wanted::Variance) {
        sums.origin = match rule {
            Rule::Sum { first, .. } | Rule::Panels(Panels { first, .. }) => first,
            Rule::Quadrature { stretch, .. } => {
                nodes.on_line(stretch.line, std::iter::once(stretch.centre));
                nodes.places.values[0]
            }
        };
    }
    let mut first = None;
    let mut last = End::default();
    rule.visit(nodes, |nodes| {
        add(nodes, wanted, &mut sums);
        first.get_or_insert_with(|| End::of(nodes, 0));
        last = End::of(nodes, nodes.count - 1);
    });
    if evaluate_masses(nodes, support) {
        add(nodes, wanted, &mut sums);
    }
    (sums, [first.unwrap_or_default(), last])
}

/// Σ mass × `term` over the nodes.
#[inline(always)]
fn weighted_sum<V: Lanes>(nodes: &Nodes, term: impl Fn(usize) -> V) -> f64 {
    let mut sum = V::splat(0.0);
    for g in 0..groups(nodes.count) {
        sum = term(g).mul_add(nodes.masses.load(g), sum);
    }
    sum.sum()
}

/// [`weighted_sum`] of an expression in the group `g`, inlined so that it keeps its instruction set.
macro_rules! expectation {
    ($nodes:ident, |$g:ident| $term:expr) => {
        weighted_sum::<V>(
            $nodes,
            #[inline(always)]
            |$g| $term,
        )
    };
}

vectorised! {
    fn add<V>(nodes: &Nodes, wanted: Wanted, sums: &mut Expectations) {
        let u = &nodes.densities.scores;
        sums.total += expectation!(nodes, |_g| V::splat(1.0));
        if matches!(wanted, Wanted::Mean | Wanted::Variance) {
            let mut distances = Column::ZERO;
            for g in 0..groups(nodes.count) {
                let distance = nodes.places.values.load::<V>(g) - sums.origin;
                distances.store(g, distance.where_else(nodes.masses.load::<V>(g).above(0.0), 0.0));
            }
            sums.first_moment += expectation!(nodes, |g| distances.load(g));
            sums.absolute_moment += expectation!(nodes, |g| distances.load::<V>(g).abs());
            if wanted == Wanted::Variance {
                sums.second_moment += expectation!(nodes, |g| distances.load::<V>(g) * distances.load::<V>(g));
            }
            for (sum, score) in sums.mean_gradient.iter_mut().zip(u) {
                *sum += expectation!(nodes, |g| distances.load::<V>(g) * score.load::<V>(g));
            }
        }
        if matches!(wanted, Wanted::Information | Wanted::Bias) {
            for (sum, score) in sums.scores.iter_mut().zip(u) {
                *sum += expectation!(nodes, |g| score.load(g));
            }
            for (a, b) in pairs(u.len()) {
                sums.information[pair(a, b)] += expectation!(nodes, |g| u[a].load::<V>(g) * u[b].load::<V>(g));
                let curvature = &nodes.densities.hessian[pair(a, b)];
                for (sum, score) in sums.third.get_mut(pair(a, b)).into_iter().flatten().zip(u) {
                    *sum += expectation!(nodes, |g| {
                        u[a].load::<V>(g).mul_add(u[b].load(g), curvature.load(g)) * score.load::<V>(g)
                    });
                }
            }
        }
    }
}
