//! Simplification by equality saturation. The result is right wherever the budget runs out.

mod extract;
mod facts;
mod language;
mod rules;

use crate::{Graph, Id, Node, Op};
use egg::{BackoffScheduler, EGraph, Runner, StopReason};
use facts::Prover;
use std::time::Duration;

const ITERATIONS: usize = 5;
/// Larger inputs are left as they are.
const MAX_E_NODES: usize = 6000;

/// Why the search for equal forms ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Saturated,
    IterationLimit,
    NodeLimit,
}

#[derive(Clone, Debug)]
pub struct Report {
    pub stop: Stop,
    pub iterations: usize,
    pub e_nodes: usize,
    pub e_classes: usize,
    pub operations_before: usize,
    pub operations_after: usize,
    /// How often each rule made two classes one, by name.
    pub rules: Vec<(&'static str, usize)>,
}

/// The cheapest stable form found for each root, added to `graph`. The roots share what they can.
pub fn simplify(graph: &mut Graph, roots: &[Id]) -> (Vec<Id>, Report) {
    let order = graph.reachable_through(roots, |id| !graph[id].op.is_step());
    let mut egraph = EGraph::new(Prover::default());
    let mut classes = vec![Id::default(); graph.size()];
    for &id in &order {
        // A step hides behind a leaf: rounding its operands differently could flip it.
        let node = if graph[id].op.is_step() {
            Node::new(egraph.analysis.hide(graph, id), &[])
        } else {
            graph[id].with_operands(|operand| classes[usize::from(operand)])
        };
        classes[usize::from(id)] = egraph.add(node);
    }

    let node_limit = (3 * order.len() + 100).min(MAX_E_NODES);
    let runner = Runner::<Node, Prover>::new(Prover::default())
        .with_egraph(egraph)
        .with_iter_limit(ITERATIONS)
        .with_node_limit(node_limit)
        .with_time_limit(Duration::MAX)
        .with_scheduler(BackoffScheduler::default().with_initial_match_limit(4 * node_limit));
    // egg's clock is stopped, as its first reading spends up to 200 ms on calibration.
    let runner = quanta::with_clock(&quanta::Clock::mock().0, || {
        runner.run(rules::REWRITES.iter())
    });

    let extracted = extract::cheapest(graph, &runner.egraph, roots, &order, &classes);
    let uses_of = |name: &str| -> usize {
        let applied = runner
            .iterations
            .iter()
            .flat_map(|iteration| &iteration.applied);
        applied
            .filter(|(rule, _)| rule.as_str() == name)
            .map(|(_, count)| count)
            .sum()
    };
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
        rules: rules::RULES
            .iter()
            .map(|rule| (rule.0, uses_of(rule.0)))
            .filter(|&(_, uses)| uses > 0)
            .collect(),
    };
    (extracted, report)
}

/// Leaves that stand for hidden steps are columns numbered from here, plus the step's own id.
const HIDDEN: usize = usize::MAX / 2;

fn hidden_step(op: Op) -> Option<Id> {
    match op {
        Op::Column(index) => index.checked_sub(HIDDEN).map(Id::from),
        _ => None,
    }
}
