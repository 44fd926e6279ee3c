//! Picks one form for each root from the e-graph.
//!
//! egg's extractor counts trees, and so pays again for every shared subterm. This one takes the roots in
//! turn, and what earlier roots have computed is nearly free to later ones.

use super::facts::FactAnalysis;
use super::opaque::opaque_step;
use crate::{Binary, Graph, Id, Node, Op, Unary, Uses};
use egg::EGraph;

/// Costs are recomputed at most this often, however many roots there are.
const ROUNDS: usize = 16;
/// The cost of an unstable form where a stable one exists. It outweighs any saving.
const UNSTABLE_COST: f64 = 1e4;
/// The cost of a leaf, or of a subterm that is already computed. It is not quite zero, so that the
/// shorter of two otherwise equal forms wins.
const LEAF_COST: f64 = 1e-3;
/// The factor by which work on data alone, or on parameters alone, is cheaper. Such work is hoisted
/// out of the loop over rows.
const STAGING_GAIN: f64 = 8.0;
/// A node costs at least this multiple of its operands' cost, however large that is, so that no
/// choice is circular.
const MIN_COST_RATIO: f64 = 1.0 + 1e-12;

/// The cost of one operation, which is roughly its time per row in additions. `exponent` is the
/// second operand, if that is a constant.
fn own_cost(op: Op, uses: Uses, exponent: Option<f64>) -> f64 {
    let whole_exponent = exponent.is_some_and(|power| power.fract() == 0.0);
    let per_row = match op {
        Op::Constant(_) | Op::Parameter(_) | Op::Column(_) => return LEAF_COST,
        Op::Argument(_) | Op::List => return LEAF_COST,
        Op::Unary(Unary::Neg | Unary::Abs) => 0.8,
        Op::Binary(Binary::Pow) if whole_exponent => 0.9,
        Op::Binary(Binary::Pow) => 12.0,
        Op::Binary(Binary::Div) | Op::Unary(Unary::Sqrt) | Op::If | Op::Within { .. } => 3.0,
        Op::Binary(_) => 1.0,
        Op::Unary(_) => 10.0,
        Op::Call(_) => 100.0,
    };
    if uses.parameters && uses.columns {
        per_row
    } else {
        per_row / STAGING_GAIN
    }
}

fn is_stable_form(op: Op) -> bool {
    matches!(
        op,
        Op::Unary(Unary::Log1p | Unary::Expm1 | Unary::InvLogit | Unary::Pnorm)
    )
}

/// An e-node with the cost of its own operation.
struct Candidate {
    class: usize,
    node: Node,
    own_cost: f64,
}

/// The cheapest node found for a class, and its total cost including its operands.
#[derive(Clone, Copy)]
struct Choice {
    node: Node,
    cost: f64,
}

/// A greedy extractor that treats the e-classes which it has already built as nearly free.
struct Extractor<'a> {
    egraph: &'a EGraph<Node, FactAnalysis>,
    candidates: Vec<Candidate>,
    /// The best choice so far for each e-class.
    best: Vec<Choice>,
    /// For each e-class, its node in the graph once it has been extracted.
    built: Vec<Option<Id>>,
}

/// Extracts the cheapest form of each root into `graph`. Returns the old roots if they are stable
/// and cost no more. `classes` maps the nodes of `order` to e-classes.
pub fn cheapest(
    graph: &mut Graph,
    egraph: &EGraph<Node, FactAnalysis>,
    roots: &[Id],
    order: &[Id],
    classes: &[Id],
) -> Vec<Id> {
    let class_of = |id: Id| egraph.find(classes[usize::from(id)]);
    let mut extractor = Extractor::new(egraph);
    let mut extracted = Vec::with_capacity(roots.len());
    for batch in roots.chunks(roots.len().div_ceil(ROUNDS).max(1)) {
        extractor.find_costs();
        // A tree's cost overflows when subterms are shared a thousand levels deep.
        if batch.iter().any(|&root| {
            extractor.best[usize::from(class_of(root))]
                .cost
                .is_infinite()
        }) {
            return roots.to_vec();
        }
        extracted.extend(
            batch
                .iter()
                .map(|&root| extractor.build(graph, class_of(root))),
        );
    }
    let was_unstable = order
        .iter()
        .any(|&id| extractor.is_unstable(class_of(id), graph[id].op));
    if was_unstable || shared_cost(graph, &extracted) < shared_cost(graph, roots) - LEAF_COST / 2.0
    {
        extracted
    } else {
        roots.to_vec()
    }
}

/// The cost of computing `roots`, with each shared subterm counted once.
fn shared_cost(graph: &Graph, roots: &[Id]) -> f64 {
    let cost = |id: Id| {
        let exponent = graph
            .as_binary(Binary::Pow, id)
            .and_then(|(_, exponent)| graph.as_constant(exponent));
        own_cost(graph[id].op, graph.uses(id), exponent)
    };
    graph.reachable(roots).into_iter().map(cost).sum()
}

impl<'a> Extractor<'a> {
    fn new(egraph: &'a EGraph<Node, FactAnalysis>) -> Self {
        let size = egraph
            .classes()
            .map(|class| usize::from(class.id) + 1)
            .max()
            .unwrap_or(0);
        let best = vec![
            Choice {
                node: Node::constant(0.0),
                cost: f64::INFINITY
            };
            size
        ];
        let mut extractor = Self {
            egraph,
            candidates: Vec::new(),
            best,
            built: vec![None; size],
        };
        for class in egraph.classes() {
            for node in &class.nodes {
                let exponent = node
                    .operands()
                    .get(1)
                    .and_then(|&id| egraph[id].data.constant);
                let uses = Uses::of(node, |id| egraph[id].data.uses);
                let own = own_cost(node.op, uses, exponent);
                let penalty = if extractor.is_unstable(class.id, node.op) {
                    UNSTABLE_COST
                } else {
                    0.0
                };
                extractor.candidates.push(Candidate {
                    class: usize::from(class.id),
                    node: node.with_operands(|id| egraph.find(id)),
                    own_cost: own + penalty,
                });
            }
        }
        extractor
            .candidates
            .sort_by_key(|candidate| (candidate.class, candidate.node));
        extractor
    }

    /// Whether `op` is a numerically unstable form of its class, because the class also holds a
    /// stable function such as `log1p`, or the negative of one.
    fn is_unstable(&self, class: Id, op: Op) -> bool {
        let has_stable_form = |class: Id| {
            self.egraph[class]
                .iter()
                .any(|node| is_stable_form(node.op))
        };
        let negates_one =
            |node: &Node| node.op == Op::Unary(Unary::Neg) && has_stable_form(node.operands()[0]);
        matches!(op, Op::Unary(Unary::Log) | Op::Binary(_))
            && (has_stable_form(class) || self.egraph[class].iter().any(negates_one))
    }

    fn find_costs(&mut self) {
        for (best, built) in self.best.iter_mut().zip(&self.built) {
            if built.is_some() {
                best.cost = LEAF_COST;
            }
        }
        // Costs only fall from one round to the next, so the last round's are a valid start.
        let mut improved = true;
        while std::mem::take(&mut improved) {
            for &Candidate {
                class,
                node,
                own_cost,
            } in &self.candidates
            {
                if self.built[class].is_some() {
                    continue;
                }
                let cost_of = |&id: &Id| self.best[usize::from(id)].cost;
                let operands: f64 = node.operands().iter().map(cost_of).sum();
                let cost = (own_cost + operands).max(operands * MIN_COST_RATIO);
                if cost < self.best[class].cost {
                    self.best[class] = Choice { node, cost };
                    improved = true;
                }
            }
        }
    }

    fn build(&mut self, graph: &mut Graph, root: Id) -> Id {
        let mut pending = vec![root];
        loop {
            let class = usize::from(pending[pending.len() - 1]);
            let node = self.best[class].node;
            if let Some(&missing) = node
                .operands()
                .iter()
                .find(|&&id| self.built[usize::from(id)].is_none())
            {
                pending.push(missing);
                continue;
            }
            let node = node.with_operands(|id| self.built[usize::from(id)].unwrap_or_default());
            let id = opaque_step(node.op).unwrap_or_else(|| graph.insert(node));
            self.built[class] = Some(id);
            pending.pop();
            if pending.is_empty() {
                return id;
            }
        }
    }
}
