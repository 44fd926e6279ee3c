//! What the engine asks of a model's predictors.

use breg_likelihood::{Bounds, Slot, pair, pairs};
use breg_math::{LANES, Scratch};
use std::ops::Range;

/// One thread's use of a [`Predictor`]: given the parameters and a range of rows, it fills the block.
pub type Evaluator<'a> = Box<dyn FnMut(&[f64], Range<usize>, &mut PredictorBlock) + Send + 'a>;

/// A predictor for each parameter of a family, with first and second derivatives in the model's parameters.
pub trait Predictor: Sync {
    /// The numbers of rows, parameters and predictors.
    fn layout(&self) -> Layout;

    /// A function with whatever working space one thread needs. It is called on many blocks.
    fn evaluator(&self) -> Evaluator<'_>;

    /// Whether two rows are known to have the same predictors, whatever the parameters.
    #[doc(hidden)]
    fn are_replicates(&self, _first: usize, _second: usize) -> bool {
        false
    }
}

/// A derivative that is not always zero: of which predictor, in which slots, and the column that holds it.
#[derive(Clone, Copy, Debug)]
pub struct Partial<const ORDER: usize> {
    pub of: usize,
    pub slots: [usize; ORDER],
    pub column: usize,
}

/// The shape of a [`Predictor`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Layout {
    #[doc(hidden)]
    pub rows: usize,
    #[doc(hidden)]
    pub parameters: usize,
    #[doc(hidden)]
    pub columns: usize,
    #[doc(hidden)]
    pub slots: Vec<Slot>,
    /// The column of each predictor's value.
    #[doc(hidden)]
    pub values: Vec<usize>,
    /// The column of each of the family's arguments that is data.
    #[doc(hidden)]
    pub known: Vec<usize>,
    /// The first derivatives, sorted by predictor.
    #[doc(hidden)]
    pub gradient: Vec<Partial<1>>,
    /// The second derivatives, with each pair of slots once.
    #[doc(hidden)]
    pub hessian: Vec<Partial<2>>,
    /// The slots that are random effects. Effect j of a row is read from past the parameters and
    /// their spare position: at j blocks on, plus the row's number modulo a block.
    #[doc(hidden)]
    pub effects: Range<usize>,
    /// With random effects, the third derivatives that are in at least two effects, by ascending slots.
    #[doc(hidden)]
    pub third: Vec<Partial<3>>,
    /// The bounds of each parameter. It is empty if no parameter has any.
    #[doc(hidden)]
    pub bounds: Vec<Option<Bounds>>,
    /// Whether a parameter moves a kink or a jump.
    #[doc(hidden)]
    pub has_kinks: bool,
    /// Whether an evaluator may leave entries unset.
    pub(crate) needs_clearing: bool,
}

impl Layout {
    /// A layout in which any of the `predictors` may depend on any of the `parameters`.
    pub fn dense(rows: usize, parameters: usize, predictors: usize) -> Layout {
        let width = dense_width(parameters);
        let slots = (0..parameters).map(Slot::Shared).collect();
        let mut layout = Layout {
            rows,
            parameters,
            columns: predictors * width,
            slots,
            needs_clearing: true,
            ..Layout::default()
        };
        for of in 0..predictors {
            let value_column = of * width;
            let gradient_start = value_column + 1;
            let hessian_start = gradient_start + parameters;
            let first_partial = |r| Partial {
                of,
                slots: [r],
                column: gradient_start + r,
            };
            let second_partial = |(r, s)| Partial {
                of,
                slots: [r, s],
                column: hessian_start + pair(r, s),
            };
            layout.values.push(value_column);
            layout.gradient.extend((0..parameters).map(first_partial));
            layout.hessian.extend(pairs(parameters).map(second_partial));
        }
        layout
    }

    pub(crate) fn gradient_of(&self, predictor: usize) -> &[Partial<1>] {
        let bound = |of| self.gradient.partition_point(|partial| partial.of < of);
        &self.gradient[bound(predictor)..bound(predictor + 1)]
    }
}

/// The columns of one predictor: its value, its gradient, and a triangle of its Hessian.
fn dense_width(parameters: usize) -> usize {
    let pair_count = pair(0, parameters);
    1 + parameters + pair_count
}

/// Where an [`Evaluator`] writes. `row` counts from the start of the block. What is never set is zero.
///
/// The setters panic on an index outside the layout, as a slice does.
pub struct PredictorBlock {
    #[doc(hidden)]
    pub columns: Scratch,
    /// The rows of the evaluator's last call, unless the block has been changed since. The columns that do
    /// not depend on the parameters are then still valid for those rows.
    #[doc(hidden)]
    pub last_rows: Option<Range<usize>>,
    /// The highest order of derivative that will be read, if it is not the highest that there is.
    #[doc(hidden)]
    pub order: Option<usize>,
    parameters: usize,
    needs_clearing: bool,
}

impl PredictorBlock {
    pub(crate) fn new(layout: &Layout) -> Self {
        Self {
            columns: Scratch::new(layout.columns),
            last_rows: None,
            order: None,
            parameters: layout.parameters,
            needs_clearing: layout.needs_clearing,
        }
    }

    fn set(&mut self, row: usize, predictor: usize, offset: usize, value: f64) {
        let width = dense_width(self.parameters);
        self.columns[predictor * width..][..width][offset][row] = value;
    }

    /// Sets a predictor's value.
    pub fn set_value(&mut self, row: usize, predictor: usize, value: f64) {
        self.set(row, predictor, 0, value);
    }

    /// Sets its derivative in parameter `r`.
    pub fn set_gradient(&mut self, row: usize, predictor: usize, r: usize, value: f64) {
        assert!(r < self.parameters, "there is no parameter {r}");
        self.set(row, predictor, 1 + r, value);
    }

    /// Sets its second derivative in parameters `r` and `s`, which is also that in `s` and `r`.
    pub fn set_hessian(&mut self, row: usize, predictor: usize, [r, s]: [usize; 2], value: f64) {
        self.set(row, predictor, 1 + self.parameters + pair(r, s), value);
    }

    /// Computes the predictors and their derivatives on `rows`.
    #[inline]
    pub(crate) fn fill(
        &mut self,
        evaluator: &mut Evaluator,
        parameters: &[f64],
        rows: Range<usize>,
    ) {
        if self.needs_clearing {
            for column in &mut self.columns {
                column[..rows.len()].fill(0.0);
            }
        }
        evaluator(parameters, rows.clone(), self);
        self.last_rows = Some(rows);
    }

    /// Repeats the last row to the end of its vector, so that the padding is defined whenever the rows are.
    pub(crate) fn pad(&mut self, rows: usize) {
        if !rows.is_multiple_of(LANES) {
            for column in &mut self.columns {
                let last = column[rows - 1];
                column[rows..rows.next_multiple_of(LANES)].fill(last);
            }
        }
    }
}
