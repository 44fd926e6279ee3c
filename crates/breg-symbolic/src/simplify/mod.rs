//! Simplification by equality saturation. The result is right wherever the budget runs out.

mod extract;
mod facts;
mod language;
mod opaque;
mod rules;

use crate::{Graph, Id, Node};
use egg::{BackoffScheduler, EGraph, Runner, StopReason};
use facts::FactAnalysis;
use opaque::is_opaque;
use std::time::Duration;

const ITERATIONS: usize = 5;
/// The e-graph may grow to this multiple of its input, with some room to spare for small ones.
const GROWTH: usize = 3;
const SPARE_NODES: usize = 100;
/// A rule that matches more often than this, per node of the limit, is banned for some iterations
/// by egg's backoff scheduler.
const MATCHES_PER_NODE: usize = 4;
/// The most nodes that the e-graph may have. Larger inputs are left as they are.
const MAX_E_NODES: usize = 6000;

/// Why the search for equal forms ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Saturated,
    IterationLimit,
    NodeLimit,
}

/// Statistics of one run of the simplifier.
#[derive(Clone, Debug)]
pub struct Report {
    pub stop: Stop,
    pub iterations: usize,
    pub e_nodes: usize,
    pub e_classes: usize,
    pub operations_before: usize,
    pub operations_after: usize,
    /// How many pairs of e-classes each rule merged, by the rule's name.
    pub rules: Vec<(&'static str, usize)>,
}

/// The cheapest stable form found for each root, added to `graph`. The roots share what they can.
pub fn simplify(graph: &mut Graph, roots: &[Id]) -> (Vec<Id>, Report) {
    let order = graph.reachable_through(roots, |id| !is_opaque(graph[id].op));
    let mut egraph = EGraph::new(FactAnalysis::default());
    let mut classes = vec![Id::default(); graph.size()];
    for &id in &order {
        let node = if is_opaque(graph[id].op) {
            Node::new(egraph.analysis.make_opaque(graph, id), &[])
        } else {
            graph[id].with_operands(|operand| classes[usize::from(operand)])
        };
        classes[usize::from(id)] = egraph.add(node);
    }

    let node_limit = (GROWTH * order.len() + SPARE_NODES).min(MAX_E_NODES);
    let runner = Runner::<Node, FactAnalysis>::new(FactAnalysis::default())
        .with_egraph(egraph)
        .with_iter_limit(ITERATIONS)
        .with_node_limit(node_limit)
        .with_time_limit(Duration::MAX)
        .with_scheduler(
            BackoffScheduler::default().with_initial_match_limit(MATCHES_PER_NODE * node_limit),
        );
    // egg's clock is stopped, as its first reading spends up to 200 ms on calibration.
    let runner = quanta::with_clock(&quanta::Clock::mock().0, || {
        runner.run(rules::REWRITES.iter())
    });

    let extracted = extract::cheapest(graph, &runner.egraph, roots, &order, &classes);
    let report = Report {
        stop: match runner.stop_reason {
            Some(StopReason::Saturated) => Stop::Saturated,
            Some(StopReason::IterationLimit(_)) => Stop::IterationLimit,
            _ => Stop::NodeLimit,
        },
        iterations: runner.iterations.len().min(ITERATIONS),
        e_nodes: runner.egraph.total_number_of_nodes(),
        e_classes: runner.egraph.number_of_classes(),
        operations_before: graph.operations(roots),
        operations_after: graph.operations(&extracted),
        rules: rules_used(&runner),
    };
    (extracted, report)
}

fn rules_used(runner: &Runner<Node, FactAnalysis>) -> Vec<(&'static str, usize)> {
    let mut used = Vec::new();
    for &(name, ..) in rules::RULES {
        let applied = runner.iterations.iter().flat_map(|round| &round.applied);
        let own = applied.filter(|(rule, _)| rule.as_str() == name);
        let times: usize = own.map(|(_, times)| times).sum();
        if times > 0 {
            used.push((name, times));
        }
    }
    used
}
