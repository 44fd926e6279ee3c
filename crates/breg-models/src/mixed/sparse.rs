//! Sparse symmetric matrices: their Cholesky factor, and the inverse on the pattern.
//!
//! faer gives the ordering and the factor's pattern. With crossed groupings the factor's last columns fill in, so
//! those are kept as a dense [`Corner`].

use super::corner::Corner;
use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::sparse::SymbolicSparseColMat;
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::simplicial::{self, SymbolicSimplicialCholesky};
use std::ops::Range;
use std::sync::OnceLock;

/// The multiplications that one factorisation may take. A dense corner of 3,000 takes nearly these.
pub const MAX_FACTOR_WORK: f64 = 5e9;
/// How many multiplications in a dense corner take the time of one in a sparse column. It is least for a small
/// corner, and grows by 1 for each so many columns, as the sparse ones begin to miss the cache.
const DENSE_SPEEDS: [f64; 2] = [8.0, 80.0];
const COLUMNS_PER_SPEED: f64 = 12.0;
/// What it costs to clear and copy one entry of a dense corner, in multiplications in a sparse column.
const DENSE_UPKEEP: f64 = 0.25;
/// With more multiplications than this for each unknown, a factor may have a dense corner.
const FILLED: f64 = 50.0;
/// The least and the greatest size of a dense corner.
const CORNER_SIZES: Range<usize> = 12..4000;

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
        Ok(work) if work.n_mult_subs_ldl > FILLED * size as f64 => {
            long_columns_last(&upper, &ranks)
        }
        Ok(_) => ranks,
        Err(_) => (0..size as u32).collect(),
    }
}

/// Other `ranks` with the same fill, which put the factor's long columns together in its corner. Any order will
/// do in which each column comes before its parent in the elimination tree.
fn long_columns_last(upper: &SymbolicSparseColMat<u32>, ranks: &[u32]) -> Vec<u32> {
    let size = ranks.len();
    let ranked = upper_triangle(
        size,
        entries_of(upper).map(|entry| entry.map(|i| ranks[i as usize])),
    );
    let scratch =
        simplicial::prefactorize_symbolic_cholesky_scratch::<u32>(size, ranked.row_idx().len());
    let (mut parents, mut longest) = (vec![0; size], vec![0; size]);
    let mut memory = MemBuffer::new(scratch);
    simplicial::prefactorize_symbolic_cholesky(
        &mut parents,
        &mut longest,
        ranked.as_ref(),
        MemStack::new(&mut memory),
    );
    for (column, &parent) in parents.iter().enumerate() {
        if let Ok(parent) = usize::try_from(parent) {
            longest[parent] = longest[parent].max(longest[column]);
        }
    }
    let mut order = Vec::from_iter(0..size);
    order.sort_by_key(|&column| longest[column]);
    let mut moved = vec![0; size];
    order
        .into_iter()
        .zip(0..)
        .for_each(|(column, rank)| moved[column] = rank);
    ranks.iter().map(|&rank| moved[rank as usize]).collect()
}

fn entries_of(upper: &SymbolicSparseColMat<u32>) -> impl Iterator<Item = Entry> {
    (0..upper.ncols()).flat_map(|column| {
        let rows = &upper.row_idx()[span(upper.col_ptr(), column)];
        rows.iter().map(move |&row| [row, column as u32])
    })
}

/// Which entries of a matrix, and of its factor, are not zero.
pub(super) struct Pattern {
    upper: SymbolicSparseColMat<u32>,
    factor: SymbolicSimplicialCholesky<u32>,
    /// The number of the factor's sparse columns. Their values come first, and then the corner's.
    sparse: usize,
    corner: Corner,
    /// For each entry of a sparse column whose row is in the corner, the places from that column's first such entry
    /// to it. They are in the order of those rows, so that work on the corner stays in the cache.
    border: Vec<[u32; 2]>,
    /// Where each entry stands among the factor's values.
    in_factor: Vec<u32>,
}

/// Some entries of one row of the corner, as their places within it.
struct CornerRow<'a> {
    start: usize,
    columns: std::slice::Iter<'a, u32>,
    sparse: usize,
}

impl Iterator for CornerRow<'_> {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        Some(self.start + (*self.columns.next()? as usize - self.sparse) * Corner::COLUMN_STEP)
    }
}

/// The size of the dense corner that makes a factor quickest, from the `counts` of the entries in its columns.
fn corner_size(counts: &[u32]) -> usize {
    let (mut best, mut saving) = ((0, 0.0), 0.0);
    for (&count, size) in counts.iter().rev().zip(1..CORNER_SIZES.end) {
        let speed = (size as f64 / COLUMNS_PER_SPEED).clamp(DENSE_SPEEDS[0], DENSE_SPEEDS[1]);
        saving +=
            f64::from(count).powi(2) - (size as f64).powi(2) / speed - DENSE_UPKEEP * size as f64;
        if size >= CORNER_SIZES.start && saving > best.1 {
            best = (size, saving);
        }
    }
    best.0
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
        let dense = corner_size(&counts);
        let mut pattern = Pattern {
            upper,
            factor,
            sparse: size - dense,
            corner: Corner::new(dense),
            border: Vec::new(),
            in_factor: Vec::new(),
        };
        let (starts, rows) = (pattern.factor.col_ptr(), pattern.factor.row_idx());
        let place = |[i, j]: Entry| match (i as usize) < pattern.sparse {
            true => find(starts, rows, j, i),
            false => pattern.corner_place(j as usize, i as usize) as u32,
        };
        pattern.in_factor = pattern.entries().map(place).collect();
        for column in (0..pattern.sparse).filter(|_| dense > 0) {
            let below = pattern.below(column);
            let first = below.start
                + rows[below.clone()].partition_point(|&row| (row as usize) < pattern.sparse);
            pattern
                .border
                .extend((first..below.end).map(|last| [first as u32, last as u32]));
        }
        pattern.border.sort_by_key(|&[_, last]| rows[last as usize]);
        Ok(pattern)
    }

    /// The number of values in the factor's sparse columns.
    fn sparse_len(&self) -> usize {
        self.factor.col_ptr()[self.sparse] as usize
    }

    /// The place among the factor's values of an entry in its corner.
    #[inline]
    fn corner_place(&self, row: usize, column: usize) -> usize {
        self.sparse_len() + self.corner.place(row - self.sparse, column - self.sparse)
    }

    /// The places of a sparse column of the factor, below its diagonal.
    fn below(&self, column: usize) -> Range<usize> {
        let places = span(self.factor.col_ptr(), column);
        places.start + 1..places.end
    }

    /// Visits each pair of the places a ≤ b below the diagonal of a sparse `column`, with the place of the entry
    /// at their two rows, which the factor's pattern always has. It leaves out the entries in the corner.
    #[inline]
    fn each_pair(&self, column: usize, mut visit: impl FnMut(usize, usize, usize)) {
        let (starts, rows) = (self.factor.col_ptr(), self.factor.row_idx());
        let below = self.below(column);
        for a in below.clone() {
            let other = rows[a] as usize;
            if other >= self.sparse {
                return;
            }
            let mut place = starts[other] as usize;
            for (b, &row) in (a..).zip(&rows[a..below.end]) {
                while rows[place] != row {
                    place += 1;
                }
                visit(a, b, place);
            }
        }
    }

    /// Visits the pairs that [`each_pair`](Self::each_pair) leaves out, by the place b. It gives the first place a,
    /// and the places in the corner for each a up to b.
    #[inline]
    fn each_border_row(&self, mut visit: impl FnMut(usize, usize, CornerRow<'_>)) {
        let rows = self.factor.row_idx();
        for &[first, last] in &self.border {
            let (first, last) = (first as usize, last as usize);
            let row = CornerRow {
                start: self.corner.place(rows[last] as usize - self.sparse, 0),
                columns: rows[first..=last].iter(),
                sparse: self.sparse,
            };
            visit(first, last, row);
        }
    }

    pub fn size(&self) -> usize {
        self.upper.ncols()
    }

    /// Those on and above the diagonal, in the order of their places.
    pub fn entries(&self) -> impl Iterator<Item = Entry> {
        entries_of(&self.upper)
    }

    /// The number of its entries.
    pub fn len(&self) -> usize {
        self.in_factor.len()
    }

    pub fn zeros(&self) -> Vec<f64> {
        vec![0.0; self.len()]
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

/// The lower triangle R with R Rᵀ = I + A. Each sparse column has its diagonal entry first.
pub(super) struct Factor {
    values: Vec<f64>,
    /// The `entries` that were last factored, if they were positive definite. A normal response that is linear
    /// in its effects has the same ones at every step towards the mode.
    factored: Vec<f64>,
    /// The inverse, once it has been asked for.
    inverse: OnceLock<Vec<f64>>,
}

impl Factor {
    pub fn new(pattern: &Pattern) -> Factor {
        Factor {
            values: vec![0.0; pattern.sparse_len() + pattern.corner.len()],
            factored: Vec::new(),
            inverse: OnceLock::new(),
        }
    }

    /// Factors the identity plus `entries`. Returns whether that is positive definite.
    pub fn factor(&mut self, pattern: &Pattern, entries: &[f64]) -> bool {
        self.factor_shifted(pattern, entries, |_| true)
    }

    /// Does as [`factor`](Self::factor) does, but adds 1 only to the diagonal entries that `is_shifted` chooses,
    /// which must be the same at every call.
    pub fn factor_shifted(
        &mut self,
        pattern: &Pattern,
        entries: &[f64],
        is_shifted: impl Fn(usize) -> bool,
    ) -> bool {
        if self.factored == entries {
            return true;
        }
        self.factored.clear();
        self.inverse.take();
        let values = &mut self.values[..];
        values.fill(0.0);
        for (&place, &entry) in pattern.in_factor.iter().zip(entries) {
            values[place as usize] = entry;
        }
        for unknown in (0..pattern.size()).filter(|&unknown| is_shifted(unknown)) {
            values[pattern.in_factor[pattern.diagonal(unknown)] as usize] += 1.0;
        }
        for column in 0..pattern.sparse {
            let below = pattern.below(column);
            let pivot = values[below.start - 1].sqrt();
            if !pivot.is_normal() {
                return false;
            }
            values[below.start - 1] = pivot;
            values[below].iter_mut().for_each(|value| *value /= pivot);
            pattern.each_pair(column, |a, b, place| values[place] -= values[a] * values[b]);
        }
        let (values, corner) = values.split_at_mut(pattern.sparse_len());
        pattern.each_border_row(|first, b, places| {
            let own = values[b];
            places
                .zip(&values[first..])
                .for_each(|(place, value)| corner[place] -= value * own);
        });
        let is_definite = pattern.corner.factor(corner);
        if is_definite {
            self.factored.extend(entries);
        }
        is_definite
    }

    /// Whether it holds the factor of a positive definite matrix.
    pub fn is_definite(&self) -> bool {
        !self.factored.is_empty()
    }

    pub fn pivot(&self, pattern: &Pattern, column: usize) -> f64 {
        self.values[pattern.in_factor[pattern.diagonal(column)] as usize]
    }

    /// The rows and values of a sparse column, below its diagonal.
    fn below<'s>(
        &'s self,
        pattern: &'s Pattern,
        column: usize,
    ) -> impl Iterator<Item = (usize, f64)> {
        let places = pattern.below(column);
        let rows = pattern.factor.row_idx()[places.clone()].iter();
        rows.zip(&self.values[places])
            .map(|(&row, &value)| (row as usize, value))
    }

    /// Replaces x by R⁻ᵀx.
    pub fn backward(&self, pattern: &Pattern, x: &mut [f64]) {
        pattern.corner.backward(
            &self.values[pattern.sparse_len()..],
            &mut x[pattern.sparse..],
        );
        for j in (0..pattern.sparse).rev() {
            let known: f64 = self.below(pattern, j).map(|(i, value)| value * x[i]).sum();
            x[j] = (x[j] - known) / self.pivot(pattern, j);
        }
    }

    /// Replaces x by (I + A)⁻¹x.
    pub fn solve(&self, pattern: &Pattern, x: &mut [f64]) {
        for j in 0..pattern.sparse {
            x[j] /= self.pivot(pattern, j);
            for (i, value) in self.below(pattern, j) {
                x[i] -= value * x[j];
            }
        }
        pattern.corner.forward(
            &self.values[pattern.sparse_len()..],
            &mut x[pattern.sparse..],
        );
        self.backward(pattern, x);
    }

    /// The entries of Z = (I + A)⁻¹ on the pattern.
    pub fn inverse(&self, pattern: &Pattern) -> Vec<f64> {
        self.inverse.get_or_init(|| self.invert(pattern)).clone()
    }

    /// Inverts the corner, and then follows Takahashi's recurrence from the last sparse column:
    /// Z_ij = (δ_ij/R_jj − Σ_k Z_ik R_kj)/R_jj, over k > j.
    fn invert(&self, pattern: &Pattern) -> Vec<f64> {
        let (values, first) = (&self.values, pattern.sparse_len());
        let mut inverse = vec![0.0; values.len()];
        pattern
            .corner
            .invert(&values[first..], &mut inverse[first..]);
        // Each sparse column's own places first collect the sums over k.
        let (sums, corner) = inverse.split_at_mut(first);
        pattern.each_border_row(|first, b, mut places| {
            let (own, mut sum) = (values[b], 0.0);
            for ((other, value), place) in sums[first..b]
                .iter_mut()
                .zip(&values[first..])
                .zip(&mut places)
            {
                *other += corner[place] * own;
                sum += corner[place] * value;
            }
            sums[b] += sum + places.next().map_or(0.0, |diagonal| corner[diagonal] * own);
        });
        for j in (0..pattern.sparse).rev() {
            pattern.each_pair(j, |a, b, place| {
                let entry = inverse[place];
                inverse[b] += entry * values[a];
                if a != b {
                    inverse[a] += entry * values[b];
                }
            });
            let below = pattern.below(j);
            let pivot = values[below.start - 1];
            let mut diagonal = pivot.recip();
            for place in below.clone() {
                inverse[place] /= -pivot;
                diagonal -= inverse[place] * values[place];
            }
            inverse[below.start - 1] = diagonal / pivot;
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
        let mut corners = 0;
        for (size, density) in (2..40)
            .map(|size| (size, 2))
            .chain([(30, 9), (75, 4), (230, 14)])
        {
            let links: Vec<Entry> = (0..density * size)
                .map(|_| [0; 2].map(|_| random.index(size) as u32))
                .collect();
            let ranks = ranks(size, links.iter().copied());
            let links: Vec<Entry> = links
                .iter()
                .map(|link| link.map(|i| ranks[i as usize]))
                .collect();
            let pattern = Pattern::new(size, links.iter().copied()).unwrap();
            corners += usize::from(0 < pattern.sparse && pattern.sparse < size);
            let mut dense = DMatrix::identity(size, size);
            for &[i, j] in &links {
                let mut row = DVector::zeros(size);
                row[i as usize] = random.normal();
                row[j as usize] = random.normal();
                dense.ger(1.0, &row, &row, 1.0);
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
        assert!(corners >= 2);
    }
}
