//! What a family reads and writes for one block of rows.

use super::{MAX_FAMILY_PARAMETERS, Point};
use crate::link::Linked;
use breg_likelihood::{pair, pairs};
use breg_math::{Column, LANES, Scratch};
use std::any::Any;

/// A block of rows, on which a [`Family`](crate::Family) gives its log-density l and the terms below.
///
/// Derivatives are in the family's own parameters, counted from 0; the engine applies links and weights.
/// What is never set is zero. The methods panic on an index out of range, as a slice does.
pub struct Terms {
    #[doc(hidden)]
    pub rows: usize,
    #[doc(hidden)]
    pub wants_third: bool,
    /// Whether the expected information must be exact. Otherwise a family may approximate it if it
    /// is costly.
    #[doc(hidden)]
    pub wants_expected: bool,
    /// For each parameter, whether the third derivatives that involve it are wanted. A family may leave the rest at 0.
    #[doc(hidden)]
    pub wants_thirds_in: [bool; MAX_FAMILY_PARAMETERS],
    /// Whatever the family keeps between blocks.
    #[doc(hidden)]
    pub workspace: Option<Box<dyn Any + Send + Sync>>,
    /// The arguments that are data.
    #[doc(hidden)]
    pub known: Scratch,
    #[doc(hidden)]
    pub response: Column,
    #[doc(hidden)]
    pub log_response: Column,
    #[doc(hidden)]
    pub log_complement: Column,
    #[doc(hidden)]
    pub parameters: Vec<Linked>,
    #[doc(hidden)]
    pub log_density: Column,
    #[doc(hidden)]
    pub score: Scratch,
    /// The expected information, indexed by pair of parameters.
    #[doc(hidden)]
    pub information: Scratch,
    /// The observed information minus the expected, indexed by pair of parameters.
    #[doc(hidden)]
    pub excess: Scratch,
    /// T_abc = E\[u_a u_b u_c + l_ab u_c\], indexed by the pair (a, b) and then by c.
    #[doc(hidden)]
    pub third: Scratch,
}

impl Terms {
    #[doc(hidden)]
    pub fn new(parameters: usize, known: usize) -> Box<Terms> {
        let pairs = pair(0, parameters);
        Box::new(Terms {
            rows: 0,
            wants_third: false,
            wants_expected: true,
            wants_thirds_in: [true; MAX_FAMILY_PARAMETERS],
            workspace: None,
            known: Scratch::new(known),
            response: Column::ZERO,
            log_response: Column::ZERO,
            log_complement: Column::ZERO,
            parameters: vec![Linked::ZERO; parameters],
            log_density: Column::ZERO,
            score: Scratch::new(parameters),
            information: Scratch::new(pairs),
            excess: Scratch::new(pairs),
            third: Scratch::new(pairs * parameters),
        })
    }

    /// How many rows the block holds.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The response on a row.
    pub fn response(&self, row: usize) -> f64 {
        self.response[row]
    }

    /// The family's parameters on a row. Each is within its domain.
    pub fn point(&self, row: usize) -> Point {
        let mut point = Point::default();
        for (a, linked) in self.parameters.iter().enumerate() {
            point.values[a] = linked.value[row];
            point.complements[a] = linked.complement[row];
        }
        for (value, column) in point.known.iter_mut().zip(&self.known) {
            *value = column[row];
        }
        point
    }

    /// Whether [`set_third`](Self::set_third) matters in this call. Only bias corrections need it.
    pub fn wants_third(&self) -> bool {
        self.wants_third
    }

    /// Sets the log-density l on a row.
    pub fn set_log_density(&mut self, row: usize, value: f64) {
        self.log_density[row] = value;
    }

    /// Sets the score u_a, the derivative of l in parameter `a`.
    pub fn set_score(&mut self, row: usize, a: usize, value: f64) {
        self.score[a][row] = value;
    }

    /// Sets the `observed` information −l_ab and its `expected` value, for `[a, b]` and `[b, a]` alike.
    pub fn set_information(
        &mut self,
        row: usize,
        [a, b]: [usize; 2],
        expected: f64,
        observed: f64,
    ) {
        self.information[pair(a, b)][row] = expected;
        self.excess[pair(a, b)][row] = observed - expected;
    }

    /// Sets T_abc = E\[u_a u_b u_c + l_ab u_c\], for `[a, b, c]` and `[b, a, c]` alike.
    pub fn set_third(&mut self, row: usize, indices: [usize; 3], value: f64) {
        self.third_mut(indices)[row] = value;
    }

    #[inline(always)]
    pub(crate) fn third_mut(&mut self, [a, b, c]: [usize; 3]) -> &mut Column {
        let count = self.parameters.len();
        &mut self.third[pair(a, b) * count..][..count][c]
    }

    /// Zeroes the derivatives and expectations. The engine works in place, so what a family does
    /// not set would otherwise be left over from the last block.
    #[doc(hidden)]
    pub fn clear(&mut self) {
        let third = self.third.iter_mut().filter(|_| self.wants_third);
        let columns = self
            .score
            .iter_mut()
            .chain(&mut self.information)
            .chain(&mut self.excess)
            .chain(third);
        let padded_rows = self.rows.next_multiple_of(LANES);
        for column in columns {
            column[..padded_rows].fill(0.0);
        }
    }

    /// Replaces the expected information by the products of the scores.
    #[doc(hidden)]
    pub fn use_score_products(&mut self) {
        for (a, b) in pairs(self.score.len()) {
            for row in 0..self.rows {
                self.information[pair(a, b)][row] = self.score[a][row] * self.score[b][row];
            }
        }
    }
}
