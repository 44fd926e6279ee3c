//! Sparse symmetric matrices: faer's ordering and Cholesky factor, and the inverse on the pattern.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::simplicial::{self, SymbolicSimplicialCholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use std::ops::Range;

/// The multiplications that one factorisation may take. A dense corner of 3,000 takes nearly these.
pub const MAX_FACTOR_WORK: f64 = 5e9;

/// A factor would take this many multiplications.
#[derive(Clone, Copy, Debug)]
pub struct TooDense(pub f64);

/// An entry, by its row and column in either order.
pub(super) type Entry = [u32; 2];

/// The upper triangle that holds `entries` and the diagonal.
fn upper_triangle(size: usize, entries: impl Iterator<Item = Entry>) -> SymbolicSparseColMat<u32> {
    let mut by_column: Vec<Entry> = (0..size as u32).map(|i| [i, i]).collect();
    by_column.extend(
        entries
            .filter(|[i, j]| i != j)
            .map(|[i, j]| [i.max(j), i.min(j)]),
    );
    by_column.sort_unstable();
    by_column.dedup();
    let mut starts = vec![0; size + 1];
    for (&[column, _], end) in by_column.iter().zip(1..) {
        starts[column as usize + 1] = end;
    }
    let rows = by_column.iter().map(|&[_, row]| row).collect();
    SymbolicSparseColMat::new_checked(size, size, starts, None, rows)
}

/// For each unknown, its place in an order that keeps the factor sparse: approximate minimum degree.
pub(super) fn ranks(size: usize, entries: impl Iterator<Item = Entry>) -> Vec<u32> {
    let upper = upper_triangle(size, entries);
    let mut order = vec![0; size];
    let mut ranks = vec![0; size];
    let mut memory = MemBuffer::new(amd::order_scratch::<u32>(size, upper.row_idx().len()));
    let stack = MemStack::new(&mut memory);
    let ordered = amd::order(
        &mut order,
        &mut ranks,
        upper.as_ref(),
        Default::default(),
        stack,
    );
    match ordered {
        Ok(_) => ranks,
        Err(_) => (0..size as u32).collect(),
    }
}

/// Which entries of a matrix, and of its factor, are not zero.
pub(super) struct Pattern {
    upper: SymbolicSparseColMat<u32>,
    factor: SymbolicSimplicialCholesky<u32>,
    /// Where each entry stands among the factor's.
    in_factor: Vec<u32>,
}

fn span(starts: &[u32], column: usize) -> Range<usize> {
    starts[column] as usize..starts[column + 1] as usize
}

/// The place of an entry that the pattern has.
fn find(starts: &[u32], rows: &[u32], row: u32, column: u32) -> u32 {
    let within = rows[span(starts, column as usize)].partition_point(|&other| other < row);
    starts[column as usize] + within as u32
}

impl Pattern {
    pub fn new(size: usize, entries: impl Iterator<Item = Entry>) -> Result<Pattern, TooDense> {
        let upper = upper_triangle(size, entries);
        let mut memory = MemBuffer::new(StackReq::any_of(&[
            simplicial::prefactorize_symbolic_cholesky_scratch::<u32>(size, upper.row_idx().len()),
            simplicial::factorize_simplicial_symbolic_cholesky_scratch::<u32>(size),
        ]));
        let stack = MemStack::new(&mut memory);
        let mut parents = vec![0; size];
        let mut counts = vec![0; size];
        let tree = simplicial::prefactorize_symbolic_cholesky(
            &mut parents,
            &mut counts,
            upper.as_ref(),
            stack,
        );
        let work: f64 = counts
            .iter()
            .map(|&count| 0.5 * f64::from(count).powi(2))
            .sum();
        if work > MAX_FACTOR_WORK {
            return Err(TooDense(work));
        }
        let factor = simplicial::factorize_simplicial_symbolic_cholesky(
            upper.as_ref(),
            tree,
            &counts,
            stack,
        )
        .map_err(|_| TooDense(work))?;
        let mut pattern = Pattern {
            upper,
            factor,
            in_factor: Vec::new(),
        };
        let (starts, rows) = (pattern.factor.col_ptr(), pattern.factor.row_idx());
        pattern.in_factor = pattern
            .entries()
            .map(|[i, j]| find(starts, rows, j, i))
            .collect();
        Ok(pattern)
    }

    pub fn size(&self) -> usize {
        self.upper.ncols()
    }

    /// Those on and above the diagonal, in the order of their places.
    pub fn entries(&self) -> impl Iterator<Item = Entry> {
        (0..self.size()).flat_map(|column| {
            let rows = &self.upper.row_idx()[span(self.upper.col_ptr(), column)];
            rows.iter().map(move |&row| [row, column as u32])
        })
    }

    pub fn zeros(&self) -> Vec<f64> {
        vec![0.0; self.in_factor.len()]
    }

    pub fn place(&self, [i, j]: Entry) -> u32 {
        find(
            self.upper.col_ptr(),
            self.upper.row_idx(),
            i.min(j),
            i.max(j),
        )
    }

    pub fn diagonal(&self, unknown: usize) -> usize {
        span(self.upper.col_ptr(), unknown).end - 1
    }
}

/// The lower triangle R with R Rᵀ = I + A. Each column has its diagonal entry first.
pub(super) struct Factor {
    values: Vec<f64>,
    shifted: Vec<f64>,
    memory: MemBuffer,
}

impl Factor {
    pub fn new(pattern: &Pattern) -> Factor {
        let scratch =
            simplicial::factorize_simplicial_numeric_llt_scratch::<u32, f64>(pattern.size());
        Factor {
            values: vec![0.0; pattern.factor.len_val()],
            shifted: pattern.zeros(),
            memory: MemBuffer::new(scratch),
        }
    }

    /// Factors the identity plus `entries`. Returns whether that is positive definite.
    pub fn factor(&mut self, pattern: &Pattern, entries: &[f64]) -> bool {
        self.factor_shifted(pattern, entries, |_| true)
    }

    /// Does as [`factor`](Self::factor) does, but adds 1 only to the diagonal entries that `is_shifted` chooses.
    pub fn factor_shifted(
        &mut self,
        pattern: &Pattern,
        entries: &[f64],
        is_shifted: impl Fn(usize) -> bool,
    ) -> bool {
        self.shifted.copy_from_slice(entries);
        for unknown in (0..pattern.size()).filter(|&unknown| is_shifted(unknown)) {
            self.shifted[pattern.diagonal(unknown)] += 1.0;
        }
        simplicial::factorize_simplicial_numeric_llt::<u32, f64>(
            &mut self.values,
            SparseColMatRef::new(pattern.upper.as_ref(), &self.shifted),
            Default::default(),
            &pattern.factor,
            MemStack::new(&mut self.memory),
        )
        .is_ok()
    }

    pub fn pivot(&self, pattern: &Pattern, column: usize) -> f64 {
        self.values[pattern.factor.col_ptr()[column] as usize]
    }

    /// The rows and values of a column, below its diagonal.
    fn below<'s>(
        &'s self,
        pattern: &'s Pattern,
        column: usize,
    ) -> impl Iterator<Item = (usize, f64)> + Clone {
        let places = span(pattern.factor.col_ptr(), column);
        let rows = pattern.factor.row_idx()[places.clone()].iter();
        rows.zip(&self.values[places])
            .skip(1)
            .map(|(&row, &value)| (row as usize, value))
    }

    /// Replaces x by R⁻ᵀx.
    pub fn backward(&self, pattern: &Pattern, x: &mut [f64]) {
        for j in (0..x.len()).rev() {
            let known: f64 = self.below(pattern, j).map(|(i, value)| value * x[i]).sum();
            x[j] = (x[j] - known) / self.pivot(pattern, j);
        }
    }

    /// Replaces x by (I + A)⁻¹x.
    pub fn solve(&self, pattern: &Pattern, x: &mut [f64]) {
        for j in 0..x.len() {
            x[j] /= self.pivot(pattern, j);
            for (i, value) in self.below(pattern, j) {
                x[i] -= value * x[j];
            }
        }
        self.backward(pattern, x);
    }

    /// The entries of Z = (I + A)⁻¹ on the pattern, by Takahashi's recurrence from the last column:
    /// Z_ij = (δ_ij/R_jj − Σ_k Z_ik R_kj)/R_jj, over k > j.
    pub fn inverse(&self, pattern: &Pattern) -> Vec<f64> {
        let starts = pattern.factor.col_ptr();
        let rows = pattern.factor.row_idx();
        let mut inverse = vec![0.0; self.values.len()];
        // Column j of R, and Z times it. Outside that column's pattern the product is never read.
        let mut column = vec![0.0; pattern.size()];
        let mut product = vec![0.0; pattern.size()];
        for j in (0..pattern.size()).rev() {
            let below = self.below(pattern, j);
            for (k, value) in below.clone() {
                column[k] = value;
                product[k] = 0.0;
            }
            for (k, value) in below.clone() {
                let places = span(starts, k);
                let mut sum = inverse[places.start] * value;
                for (&i, &entry) in rows[places.clone()].iter().zip(&inverse[places]).skip(1) {
                    sum += entry * column[i as usize];
                    product[i as usize] += entry * value;
                }
                product[k] += sum;
            }
            let pivot = self.pivot(pattern, j);
            let first = starts[j] as usize;
            let mut diagonal = pivot.recip();
            for ((k, value), entry) in below.zip(&mut inverse[first + 1..]) {
                *entry = -product[k] / pivot;
                diagonal -= *entry * value;
                column[k] = 0.0;
            }
            inverse[first] = diagonal / pivot;
        }
        pattern
            .in_factor
            .iter()
            .map(|&place| inverse[place as usize])
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use breg_likelihood::{Purpose, Seed};
    use nalgebra::{DMatrix, DVector};

    #[test]
    fn solves_and_inverses_agree_with_dense_ones() {
        let mut random = Seed::default().stream(Purpose::Responses, 0);
        for size in 2..40 {
            let links: Vec<Entry> = (0..2 * size)
                .map(|_| [0; 2].map(|_| random.index(size) as u32))
                .collect();
            let ranks = ranks(size, links.iter().copied());
            let links: Vec<Entry> = links
                .iter()
                .map(|link| link.map(|i| ranks[i as usize]))
                .collect();
            let pattern = Pattern::new(size, links.iter().copied()).unwrap();
            let mut dense = DMatrix::identity(size, size);
            for &[i, j] in &links {
                let mut row = DVector::zeros(size);
                row[i as usize] = random.normal();
                row[j as usize] = random.normal();
                dense += &row * row.transpose();
            }
            let entry = |[i, j]: Entry| dense[(i as usize, j as usize)] - f64::from(i == j);
            let mut factor = Factor::new(&pattern);
            assert!(factor.factor(&pattern, &pattern.entries().map(entry).collect::<Vec<_>>()));

            let wanted = dense.try_inverse().unwrap();
            for ([i, j], found) in pattern.entries().zip(factor.inverse(&pattern)) {
                assert!((found - wanted[(i as usize, j as usize)]).abs() < 1e-13);
            }
            let mut x = vec![1.0; size];
            factor.solve(&pattern, &mut x);
            assert!((DVector::from(x) - wanted.column_sum()).amax() < 1e-13);
        }
    }
}
