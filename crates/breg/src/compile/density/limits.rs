//! Switches to a family's limiting density when every row is at that limit.

use super::kernels::{Evaluator, Kernels};
use breg_families::{Arguments, ClosedEnd, DensityEvaluator, LogDensities, Point, Responses};
use breg_math::Column;
use std::sync::{Arc, LazyLock};

type Compile = Box<dyn FnOnce() -> Option<Arc<Kernels>> + Send>;

/// The kernels of one limit. Few fits reach a limit, so they are compiled on first use.
pub(super) struct LimitKernels {
    end: ClosedEnd,
    /// The kernels, or `None` if their derivatives are too large. The general density is then used.
    kernels: LazyLock<Option<Arc<Kernels>>, Compile>,
}

impl LimitKernels {
    pub fn new(end: ClosedEnd, compile: impl FnOnce() -> Option<Kernels> + Send + 'static) -> Self {
        LimitKernels {
            end,
            kernels: LazyLock::new(Box::new(|| compile().map(Arc::new))),
        }
    }
}

/// An evaluator that uses the general density, or that of a limit which every row has reached.
pub(super) struct WithLimits {
    general: Evaluator,
    limits: Arc<[LimitKernels]>,
    /// The limit that was last evaluated, by its number, with its evaluator.
    at_limit: Option<(usize, Evaluator)>,
}

impl WithLimits {
    pub fn new(general: Evaluator, limits: Arc<[LimitKernels]>) -> WithLimits {
        WithLimits {
            general,
            limits,
            at_limit: None,
        }
    }

    /// The evaluator of the first limit that `is_reached`, or else that of the general density.
    fn evaluator(
        &mut self,
        is_reached: impl Fn(ClosedEnd) -> bool,
        out: &mut LogDensities,
    ) -> &mut Evaluator {
        let reached = self.limits.iter().enumerate().find_map(|(number, limit)| {
            Some((
                number,
                is_reached(limit.end).then(|| limit.kernels.as_ref())??,
            ))
        });
        // An evaluator does not write the derivatives that are always zero in its own density.
        if reached.is_some() || self.at_limit.is_some() {
            out.clear_derivatives();
        }
        let Some((number, kernels)) = reached else {
            return &mut self.general;
        };
        self.at_limit.take_if(|(last, _)| *last != number);
        let fresh = || (number, Evaluator::new(kernels.clone()));
        &mut self.at_limit.get_or_insert_with(fresh).1
    }
}

fn is_reached_on_every_row(end: ClosedEnd, arguments: &Arguments, rows: usize) -> bool {
    let values = arguments.values[end.parameter];
    let complements = arguments.complements[end.parameter];
    (0..rows).all(|row| end.is_reached_by(values[row], complements[row]))
}

impl DensityEvaluator for WithLimits {
    fn on_rows(&mut self, responses: &Responses, arguments: &Arguments, out: &mut LogDensities) {
        self.evaluator(
            |end| is_reached_on_every_row(end, arguments, responses.count),
            out,
        )
        .on_rows(responses, arguments, out);
    }

    fn thirds_on_rows(
        &mut self,
        responses: &Responses,
        arguments: &Arguments,
        out: &mut LogDensities,
        thirds: &mut [Column],
    ) -> bool {
        self.evaluator(
            |end| is_reached_on_every_row(end, arguments, responses.count),
            out,
        )
        .thirds_on_rows(responses, arguments, out, thirds)
    }

    fn on_nodes(&mut self, responses: &Responses, at: &Point, out: &mut LogDensities) {
        self.evaluator(|end| end.is_reached(at), out)
            .on_nodes(responses, at, out);
    }
}
