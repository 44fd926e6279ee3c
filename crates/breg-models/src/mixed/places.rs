//! The unknowns that a column of the design reads, and the entries of the Hessian that two columns share.

use super::columns::{gather, scatter, total};
use super::dense::{add_combination, add_projections, padded};
use super::local::LocalPair;
use super::sparse::{Entry, Pattern};
use crate::latent::Basis;
use breg_math::Column;
use std::ops::Range;
use std::sync::Arc;

/// The unknowns of one column, numbered within a part.
pub(super) struct Unknowns {
    /// The unknown of each row. With a basis it is the first.
    pub indices: Vec<u32>,
    /// A basis, with the unknown of each of its functions.
    pub basis: Option<(Arc<Basis>, Vec<u32>)>,
}

impl Unknowns {
    /// Sets each of a block's `rows` to its value in `from`.
    pub fn gather(&self, column: &mut Column, from: &[f64], rows: &Range<usize>) {
        let Some((basis, unknowns)) = &self.basis else {
            return gather(column, from, &self.indices[rows.clone()]);
        };
        column.fill(0.0);
        add_combination(
            column,
            &Column::ONE,
            basis.block(rows),
            unknowns,
            from,
            rows.len(),
        );
    }

    /// Adds a block's `rows` to the `sums`, by the transpose of [`gather`](Self::gather).
    pub fn scatter(&self, column: &Column, sums: &mut [f64], rows: &Range<usize>) {
        let Some((basis, unknowns)) = &self.basis else {
            return scatter(column, sums, &self.indices[rows.clone()]);
        };
        let values = padded(column, rows.len());
        add_projections(
            &values,
            &Column::ONE,
            basis.block(rows),
            unknowns,
            sums,
            rows.len(),
        );
    }

    /// Whether every row reads the same unknowns.
    pub fn is_shared(&self) -> bool {
        self.indices.iter().all(|&index| index == self.indices[0])
    }

    /// The unknowns that it reads, each once.
    fn distinct(&self) -> Vec<u32> {
        if let Some((_, unknowns)) = &self.basis {
            return unknowns.clone();
        }
        let mut all = self.indices.clone();
        all.dedup();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// The pairs of this column's unknowns and an `other`'s that share a row, perhaps with repeats.
    pub fn links<'a>(&'a self, other: &'a Unknowns) -> Box<dyn Iterator<Item = Entry> + 'a> {
        if self.basis.is_none() && other.basis.is_none() {
            let rows = if self.is_shared() && other.is_shared() {
                1
            } else {
                usize::MAX
            };
            let pairs = self.indices.iter().zip(&other.indices).take(rows);
            return Box::new(pairs.map(|(&i, &j)| [i, j]));
        }
        let (own, others) = (self.distinct(), other.distinct());
        let pair = move |k: usize| [own[k / others.len()], others[k % others.len()]];
        Box::new((0..self.distinct().len() * other.distinct().len()).map(pair))
    }
}

/// The places in the sparsity pattern of two columns' unknowns.
pub(super) enum Places {
    /// No row has a weight in both columns, as with the smooths of two levels.
    Disjoint,
    /// Both columns name the same unknowns on every row, as two coefficients do.
    Shared(u32),
    PerRow(Vec<u32>),
    /// The `right` column has a basis. The other has one too, or else the same unknown on every row. For each
    /// function of that other in turn, there is a place for each function of `right`.
    Dense {
        left: Option<Arc<Basis>>,
        right: Arc<Basis>,
        places: Vec<u32>,
        /// Whether the two are one column.
        is_symmetric: bool,
    },
    /// Both columns have bases of many functions.
    Local(LocalPair),
    /// One column has a basis, and the other an unknown for each row. From each row's offset, there is a place
    /// for each function.
    Bordered {
        basis: Arc<Basis>,
        offsets: Vec<u32>,
        places: Vec<u32>,
    },
}

impl Places {
    /// Any sums that it needs besides the pattern's entries are put at `end`, which is moved past them.
    pub fn new(pattern: &Pattern, [first, second]: [&Unknowns; 2], end: &mut usize) -> Places {
        let (other, (basis, _), with_basis) = match (&first.basis, &second.basis) {
            (_, Some(basis)) => (first, basis, second),
            (Some(basis), None) => (second, basis, first),
            (None, None) => {
                let mut places = first.links(second).map(|entry| pattern.place(entry));
                return match first.is_shared() && second.is_shared() {
                    true => Places::Shared(places.next().unwrap_or(0)),
                    false => Places::PerRow(places.collect()),
                };
            }
        };
        let places = other
            .links(with_basis)
            .map(|entry| pattern.place(entry))
            .collect();
        if let Some((left, _)) = &other.basis
            && left.local.is_some()
            && basis.local.is_some()
        {
            return Places::Local(LocalPair::new([left.clone(), basis.clone()], places, end));
        }
        if other.is_shared() {
            return Places::Dense {
                left: other.basis.as_ref().map(|(own, _)| own.clone()),
                right: basis.clone(),
                places,
                is_symmetric: std::ptr::eq(first, second),
            };
        }
        let distinct = other.distinct();
        let offset = |index: &u32| distinct.partition_point(|own| own < index) * basis.size();
        Places::Bordered {
            basis: basis.clone(),
            offsets: other.indices.iter().map(|own| offset(own) as u32).collect(),
            places,
        }
    }

    /// Sets each of a block's `rows` to the covariance of its two columns, from the `entries` of that of the unknowns.
    pub fn gather(&self, column: &mut Column, entries: &[f64], rows: &Range<usize>) {
        match self {
            Places::Disjoint => column.fill(0.0),
            Places::Shared(place) => column[..rows.len()].fill(entries[*place as usize]),
            Places::Local(pair) => pair.gather(column, entries, rows),
            Places::PerRow(places) => gather(column, entries, &places[rows.clone()]),
            Places::Dense {
                left,
                right,
                places,
                ..
            } => {
                column.fill(0.0);
                for (left, places) in functions(left, rows)
                    .iter()
                    .zip(places.chunks(right.size()))
                {
                    add_combination(column, left, right.block(rows), places, entries, rows.len());
                }
            }
            Places::Bordered {
                basis,
                offsets,
                places,
            } => {
                for (row, &offset) in offsets[rows.clone()].iter().enumerate() {
                    let terms = basis.block(rows).iter().zip(&places[offset as usize..]);
                    column[row] = terms
                        .map(|(own, &place)| own[row] * entries[place as usize])
                        .sum();
                }
            }
        }
    }

    /// Adds the information of a block's `rows` in its two columns to the `entries` of that in the unknowns.
    pub fn scatter(&self, column: &Column, entries: &mut [f64], rows: &Range<usize>) {
        match self {
            Places::Disjoint => {}
            Places::Shared(place) => entries[*place as usize] += total(column, rows.len()),
            Places::Local(pair) => pair.scatter(column, entries, rows),
            Places::PerRow(places) => scatter(column, entries, &places[rows.clone()]),
            Places::Dense {
                left,
                right,
                places,
                is_symmetric,
            } => {
                let weights = padded(column, rows.len());
                let each = functions(left, rows)
                    .iter()
                    .zip(places.chunks(right.size()));
                for (k, (left, places)) in each.enumerate() {
                    let first = if *is_symmetric { k } else { 0 };
                    let others = &right.block(rows)[first..];
                    add_projections(
                        &weights,
                        left,
                        others,
                        &places[first..],
                        entries,
                        rows.len(),
                    );
                }
            }
            Places::Bordered {
                basis,
                offsets,
                places,
            } => {
                for (row, &offset) in offsets[rows.clone()].iter().enumerate() {
                    for (own, &place) in basis.block(rows).iter().zip(&places[offset as usize..]) {
                        entries[place as usize] += own[row] * column[row];
                    }
                }
            }
        }
    }
}

/// The functions of a `basis` on a block, or else the constant 1.
fn functions<'a>(basis: &'a Option<Arc<Basis>>, rows: &Range<usize>) -> &'a [Column] {
    basis.as_ref().map_or(&[Column::ONE], |own| own.block(rows))
}
