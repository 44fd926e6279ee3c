//! The log-density that a family must supply for sums and quadrature to derive everything else.

use crate::{ClosedEnd, PerParameter, Point, RoughRow, Support};
use breg_math::Column;

/// Up to a block of responses. The rest of the last vector repeats the last of them.
pub struct Responses<'a> {
    pub count: usize,
    pub values: &'a Column,
    /// log y and log(1 − y), which keep their digits where y rounds to 0 or 1.
    pub logs: &'a Column,
    pub log_complements: &'a Column,
}

/// A family's arguments on a block of rows, padded as the responses are.
pub struct Arguments<'a> {
    pub values: PerParameter<&'a Column>,
    /// The complement 1 − p of each parameter p that lies between 0 and 1.
    pub complements: PerParameter<&'a Column>,
    pub known: &'a [Column],
}

impl Arguments<'_> {
    /// The first `count` parameters, and the known arguments, on one row.
    pub(crate) fn point(&self, row: usize, count: usize) -> Point {
        let mut point = Point::default();
        for a in 0..count {
            point.values[a] = self.values[a][row];
            point.complements[a] = self.complements[a][row];
        }
        for (value, column) in point.known.iter_mut().zip(self.known) {
            *value = column[row];
        }
        point
    }
}

/// The log-density l with its derivatives in the family's parameters, for each response.
pub struct LogDensities {
    pub value: Column,
    /// The scores u_a, which are the first derivatives of l.
    pub scores: Vec<Column>,
    /// The second derivatives l_ab, in the order (0, 0), (0, 1), (1, 1), (0, 2), ...
    pub hessian: Vec<Column>,
}

impl LogDensities {
    pub fn new(parameters: usize) -> Self {
        LogDensities {
            value: Column::ZERO,
            scores: Column::zeros(parameters),
            hessian: Column::zeros(parameters * (parameters + 1) / 2),
        }
    }

    pub fn clear_derivatives(&mut self) {
        self.scores.fill(Column::ZERO);
        self.hessian.fill(Column::ZERO);
    }
}

/// A log-density. At a mass or a count, it is the logarithm of a probability.
pub trait Density: Send + Sync {
    /// The values that the response can take. They may depend on the known arguments of `at`, but
    /// not on its parameters.
    fn support(&self, at: &Point) -> Support;

    /// Parameters at which the density is ordinary, for a search to start from.
    fn typical(&self, at: &Point) -> PerParameter;

    /// The start value of a parameter that must not first be fitted as a constant.
    fn own_start(&self, _parameter: usize, _rows: &[RoughRow]) -> Option<f64> {
        None
    }

    /// Whether parameters that are each within their domains are also valid together.
    fn admits(&self, _at: &Point) -> bool {
        true
    }

    /// The ends of the domains that a parameter may reach. An evaluator is given a value just inside.
    fn closed_ends(&self) -> &[ClosedEnd] {
        &[]
    }

    /// Makes an evaluator, which holds one thread's working space.
    fn evaluator(&self) -> Box<dyn DensityEvaluator>;

    /// Makes an evaluator of log P(Y ≤ y), or of log P(Y > y) if `upper`, if that has a closed form.
    fn tail_evaluator(&self, _upper: bool) -> Option<Box<dyn DensityEvaluator>> {
        None
    }
}

/// Evaluates a [`Density`] on one thread. Each method fills whole vectors, and gives NaN where the
/// parameters are out of range.
pub trait DensityEvaluator: Send + Sync {
    /// Evaluates each response at its own row's arguments.
    fn on_rows(&mut self, responses: &Responses, arguments: &Arguments, out: &mut LogDensities);

    /// Evaluates each response at its own row's arguments, with the third derivatives l_abc indexed
    /// by [`triple`](breg_likelihood::triple). Returns false if the density has no third
    /// derivatives.
    fn thirds_on_rows(
        &mut self,
        _responses: &Responses,
        _arguments: &Arguments,
        _out: &mut LogDensities,
        _thirds: &mut [Column],
    ) -> bool {
        false
    }

    /// The point masses that the support does not show, of which there are at most a block.
    fn other_masses(&self, _at: &Point) -> Vec<f64> {
        Vec::new()
    }

    /// Evaluates every response at one point, so that what depends on the point alone is computed
    /// once.
    fn on_nodes(&mut self, responses: &Responses, at: &Point, out: &mut LogDensities);
}
