//! Rewrites a log-density so that it keeps its digits where y or a parameter is near 0 or 1.
//!
//! With small shapes, much of the mass lies where y rounds to 0 or 1. The quadrature knows log y
//! and log(1 − y) accurately there, so uses of y are rewritten in terms of those wherever possible.

use super::ranges::Range;
use super::slots::{COMPLEMENTS, LOG_COMPLEMENT, LOG_RESPONSE, RESPONSE};
use breg_families::Domain;
use breg_symbolic::{Binary, Derivatives, Graph, Id, Node, Op, Unary};

/// A logarithm is split over products down to this depth.
const MAX_FACTOR_DEPTH: usize = 6;
/// Below this log(1 − y), 1 − yᵃ is a(1 − y) to every digit.
const VERY_NEAR_ONE: f64 = -60.0;
/// Only the logarithm of an exact 0 is below this.
const LOG_OF_ZERO: f64 = -f64::MAX;

/// Copies what `roots` need, and returns each node's copy. `rule` builds a node from one whose
/// operands are already copied.
fn copy(
    from: &Graph,
    roots: &[Id],
    to: &mut Graph,
    mut rule: impl FnMut(&mut Graph, Node) -> Id,
) -> Vec<Id> {
    let mut copies = vec![Id::default(); from.size()];
    for id in from.reachable(roots) {
        let node = from[id].with_operands(|operand| copies[usize::from(operand)]);
        copies[usize::from(id)] = rule(to, node);
    }
    copies
}

/// a, if `node` is 1 − a or log1p(−a), and whether it is the logarithm.
fn as_complement(graph: &Graph, node: &Node) -> Option<(Id, bool)> {
    match (node.op, node.operands()) {
        (Op::Binary(Binary::Sub), &[one, a]) if graph.as_constant(one) == Some(1.0) => {
            Some((a, false))
        }
        (Op::Unary(Unary::Log1p), &[negated]) => Some((graph.as_unary(Unary::Neg, negated)?, true)),
        _ => None,
    }
}

/// The rewrite rules, which depend on whether the support lies above 0 and below 1.
struct Rules {
    is_positive: bool,
    is_below_one: bool,
}

impl Rules {
    fn is_response(graph: &Graph, id: Id) -> bool {
        graph[id].op == Op::Column(RESPONSE)
    }

    /// The logarithm of `id`, if it has a factor that is known to be positive.
    fn log_of(&self, graph: &mut Graph, id: Id, depth: usize) -> Option<Id> {
        let node = graph[id];
        let deeper = depth.checked_sub(1)?;
        match (node.op, node.operands()) {
            (Op::Column(RESPONSE), _) if self.is_positive => {
                Some(graph.leaf(Op::Column(LOG_RESPONSE)))
            }
            (Op::Unary(Unary::Exp), &[exponent]) => Some(exponent),
            (Op::Binary(Binary::Sub), _) => {
                let (power, _) = as_complement(graph, &node)?;
                self.log_one_less_power(graph, graph.as_unary(Unary::Exp, power)?)
            }
            (Op::Unary(Unary::Sqrt), &[square]) => {
                let (log, half) = (self.log_of(graph, square, deeper)?, graph.constant(0.5));
                Some(graph.binary(Binary::Mul, half, log))
            }
            (Op::Binary(Binary::Pow), &[base, power]) if Self::is_response(graph, base) => {
                let log = self.log_of(graph, base, deeper)?;
                Some(graph.binary(Binary::Mul, power, log))
            }
            (Op::Binary(operator @ (Binary::Mul | Binary::Div)), &[a, b]) => {
                let logs = [a, b].map(|factor| self.log_of(graph, factor, deeper));
                logs[0].or(logs[1])?;
                let left = logs[0].unwrap_or_else(|| graph.unary(Unary::Log, a));
                let right = logs[1].unwrap_or_else(|| graph.unary(Unary::Log, b));
                let sum = if operator == Binary::Mul {
                    Binary::Add
                } else {
                    Binary::Sub
                };
                Some(graph.binary(sum, left, right))
            }
            _ => None,
        }
    }

    /// log(1 − yᵃ), where `exponent` is a log y. Near y = 1 it uses log(1 − y), because the
    /// exponent rounds to 0 where there is still much mass.
    fn log_one_less_power(&self, graph: &mut Graph, exponent: Id) -> Option<Id> {
        let (left, right) = graph
            .as_binary(Binary::Mul, exponent)
            .filter(|_| self.is_below_one)?;
        let is_log = |id: Id| graph[id].op == Op::Column(LOG_RESPONSE);
        let power = if is_log(right) {
            left
        } else {
            is_log(left).then_some(right)?
        };
        let log_complement = graph.leaf(Op::Column(LOG_COMPLEMENT));
        let threshold = graph.constant(VERY_NEAR_ONE);
        let is_near = graph.binary(Binary::Less, log_complement, threshold);
        let log_power = graph.unary(Unary::Log, power);
        let near = graph.binary(Binary::Add, log_power, log_complement);
        let elsewhere = graph.unary(Unary::Log1mExp, exponent);
        Some(graph.choose(is_near, near, elsewhere))
    }

    /// Rewrites a comparison of y with 0 or 1 in terms of its logarithms, so that a y which merely
    /// rounds to an end is not taken for that end.
    fn comparison(&self, graph: &mut Graph, operator: Binary, a: Id, b: Id) -> Option<Id> {
        let is_reversed = Self::is_response(graph, b);
        let (y, end) = if is_reversed { (b, a) } else { (a, b) };
        let end = graph
            .as_constant(end)
            .filter(|_| Self::is_response(graph, y))?;
        let slot = match end {
            0.0 if self.is_positive => LOG_RESPONSE,
            1.0 if self.is_below_one => LOG_COMPLEMENT,
            _ => return None,
        };
        let is_greater_inside = (end == 0.0) != is_reversed;
        let means_inside = match (operator, is_greater_inside) {
            (Binary::NotEqual, _) | (Binary::Greater, true) | (Binary::Less, false) => true,
            (Binary::Equal, _) | (Binary::LessOrEqual, true) | (Binary::GreaterOrEqual, false) => {
                false
            }
            _ => return None,
        };
        let (log, floor) = (graph.leaf(Op::Column(slot)), graph.constant(LOG_OF_ZERO));
        let test = if means_inside {
            Binary::GreaterOrEqual
        } else {
            Binary::Less
        };
        Some(graph.binary(test, log, floor))
    }

    fn apply(&self, graph: &mut Graph, node: &Node) -> Option<Id> {
        if let Some((a, is_log)) = as_complement(graph, node)
            && self.is_below_one
            && Self::is_response(graph, a)
        {
            let log = graph.leaf(Op::Column(LOG_COMPLEMENT));
            return Some(if is_log {
                log
            } else {
                graph.unary(Unary::Exp, log)
            });
        }
        match (node.op, node.operands()) {
            (Op::Unary(Unary::Log), &[a]) => self.log_of(graph, a, MAX_FACTOR_DEPTH),
            (Op::Unary(Unary::Log1mExp), &[exponent]) => self.log_one_less_power(graph, exponent),
            (Op::Unary(Unary::Log1p), _) => {
                let (power, _) = as_complement(graph, node)?;
                self.log_one_less_power(graph, graph.as_unary(Unary::Exp, power)?)
            }
            (Op::Unary(Unary::Logit), &[y]) if self.is_below_one && Self::is_response(graph, y) => {
                let log = self.log_of(graph, y, 1)?;
                let log_complement = graph.leaf(Op::Column(LOG_COMPLEMENT));
                Some(graph.binary(Binary::Sub, log, log_complement))
            }
            (Op::Binary(Binary::Pow), &[base, power]) => {
                let is_whole = graph
                    .as_constant(power)
                    .is_some_and(|power| power.fract() == 0.0);
                if is_whole && Self::is_response(graph, base) {
                    return None;
                }
                let log = self.log_of(graph, base, 1)?;
                let exponent = graph.binary(Binary::Mul, power, log);
                Some(graph.unary(Unary::Exp, exponent))
            }
            (Op::Binary(operator), &[a, b]) => self.comparison(graph, operator, a, b),
            _ => None,
        }
    }
}

/// Copies `roots` to a new graph, in terms of log y and log(1 − y). The new columns are numbered as
/// slots, and `slot_of` gives the slot of each old one.
pub(super) fn with_logs(
    from: &Graph,
    roots: &[Id],
    support: &Range,
    slot_of: impl Fn(usize) -> usize,
) -> (Graph, Vec<Id>) {
    let (low, high) = support.hull();
    let rules = Rules {
        is_positive: low >= 0.0 && !support.is_counts,
        is_below_one: high <= 1.0 && !support.is_counts,
    };
    let mut graph = Graph::default();
    let copied = copy(from, roots, &mut graph, |graph, node| match node.op {
        Op::Column(input) => graph.leaf(Op::Column(slot_of(input))),
        _ => rules
            .apply(graph, &node)
            .unwrap_or_else(|| graph.insert(node)),
    });
    (
        graph,
        roots
            .iter()
            .map(|&root| copied[usize::from(root)])
            .collect(),
    )
}

/// Copies `derivatives` to the graph `to`, with every input as a parameter slot, and with 1 − μ
/// read from the slot of the accurate complement. This is valid only after differentiation.
pub(super) fn with_slots(
    from: &Graph,
    derivatives: &Derivatives,
    domains: &[Domain],
    to: &mut Graph,
) -> Derivatives {
    let complement_of = |graph: &mut Graph, id: Id| match graph[id].op {
        Op::Parameter(a) if domains.get(a) == Some(&Domain::Unit) => {
            Some(graph.leaf(Op::Parameter(COMPLEMENTS + a)))
        }
        _ => None,
    };
    let rule = |graph: &mut Graph, node: &Node| match (node.op, node.operands()) {
        (Op::Column(slot), _) => Some(graph.leaf(Op::Parameter(slot))),
        (Op::Unary(Unary::Logit), &[a]) => {
            let complement = complement_of(graph, a)?;
            let odds = graph.binary(Binary::Div, a, complement);
            Some(graph.unary(Unary::Log, odds))
        }
        _ => {
            let (a, is_log) = as_complement(graph, node)?;
            let complement = complement_of(graph, a)?;
            Some(if is_log {
                graph.unary(Unary::Log, complement)
            } else {
                complement
            })
        }
    };
    let copied = copy(from, &derivatives.roots(), to, |graph, node| {
        rule(graph, &node).unwrap_or_else(|| graph.insert(node))
    });
    derivatives.map(|id| copied[usize::from(id)])
}
