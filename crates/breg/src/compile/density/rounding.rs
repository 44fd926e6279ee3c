//! Finds where a log-density is lost in the rounding of its own terms.
//!
//! `lgamma(k + size) - lgamma(size)` is rounding noise once `size` is huge, and an optimiser would
//! maximise that noise. For counts, such a row is computed again with more digits. Where that is
//! not done, or is not enough, the point counts as out of range.

use breg_symbolic::{Binary, Graph, Id, Op, Unary};

/// The factor by which the terms may exceed their result, which leaves it about seven digits.
const CANCELLATION: f64 = 1e9;
/// The factor by which the terms may exceed their result before a row is computed again. It is one
/// digit stricter than `CANCELLATION`.
const CANCELLATION_BEFORE_RECOMPUTING: f64 = 1e8;

/// Whether a log-density with this absolute `error` has as many digits as [`keeps_digits`] asks for.
pub(super) fn is_tolerable(log_density: f64, error: f64) -> bool {
    error <= CANCELLATION * 0.5 * f64::EPSILON * (log_density.abs() + 1.0)
}

/// Builds an expression that is true where cancellation has left `log_density` enough digits.
pub(super) fn keeps_digits(graph: &mut Graph, log_density: Id, can_recompute: bool) -> Id {
    let is_sum_or_product = |op: Op| {
        use Binary::{Add, Mul, Sub};
        matches!(
            op,
            Op::Binary(Add | Sub | Mul) | Op::Unary(Unary::Neg) | Op::If
        )
    };
    // What each node would be if none of its terms cancelled.
    let mut sizes = vec![Id::default(); graph.size()];
    for id in graph.reachable_through(&[log_density], |id| is_sum_or_product(graph[id].op)) {
        let node = graph[id];
        let size = |operand: usize| sizes[usize::from(node.operands()[operand])];
        sizes[usize::from(id)] = match node.op {
            Op::Binary(Binary::Add | Binary::Sub) => graph.binary(Binary::Add, size(0), size(1)),
            Op::Binary(Binary::Mul) => graph.binary(Binary::Mul, size(0), size(1)),
            Op::Unary(Unary::Neg) => size(0),
            Op::If => graph.choose(node.operands()[0], size(1), size(2)),
            _ => graph.unary(Unary::Abs, id),
        };
    }
    let one = graph.constant(1.0);
    let factor = graph.constant(match can_recompute {
        true => CANCELLATION_BEFORE_RECOMPUTING,
        false => CANCELLATION,
    });
    let result = graph.unary(Unary::Abs, log_density);
    let scale = graph.binary(Binary::Add, result, one);
    let allowed = graph.binary(Binary::Mul, scale, factor);
    graph.binary(
        Binary::LessOrEqual,
        sizes[usize::from(log_density)],
        allowed,
    )
}
