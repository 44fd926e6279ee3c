//! The Cholesky factorisation M = L D Lᵀ of a symmetric matrix that may be singular. L is unit
//! lower triangular, and the diagonal of D holds the *pivots*.
//!
//! A parameter is *aliased* if its column is a linear combination of earlier ones, to within
//! rounding. It is left out, as in R's `lm`, and so is a parameter that the caller holds.
//! nalgebra's factorisation allocates and gives up at a zero pivot, and the fitter's loop must do
//! neither. Small matrices have a kernel of their own. `docs/performance.md` compares both kernels
//! with nalgebra's.

use breg_math::{LANES, Lanes, vectorised};
use nalgebra::DMatrix;

/// A factorisation, whose memory is reused for every matrix of one size.
#[derive(Clone, Debug)]
pub struct Cholesky {
    /// L below its diagonal, with each column padded to whole vectors. The column of a parameter that is left
    /// out is zero.
    lower: DMatrix<f64>,
    /// The diagonal of D. It is zero for a parameter that is held or aliased.
    pub pivots: Vec<f64>,
    inverse_pivots: Vec<f64>,
    /// Scratch space for a large matrix: the multiples of earlier columns that are added to the current one.
    terms: Vec<Term>,
    /// Scratch space for a small matrix: −L D, laid out as `lower` is.
    negated: Vec<[f64; LANES]>,
    /// How many parameters are aliased.
    pub aliased: usize,
    /// The least ratio of a pivot to its diagonal entry. That is 1 − R² of a parameter on the earlier ones,
    /// so it is 1 for a diagonal matrix and 0 for a singular one.
    pub conditioning: f64,
}

/// A symmetric matrix, which may have spare rows and columns at its ends, times a number.
pub(crate) type Multiple<'m> = (f64, &'m DMatrix<f64>);

/// A multiple of an earlier column.
#[derive(Clone, Copy, Debug, Default)]
struct Term {
    /// The index of that column's vector in the row of the current diagonal entry.
    start: usize,
    factor: f64,
}

/// Up to this size, finding the zeros costs more than multiplying by them.
const SMALL: usize = 2 * LANES;
/// The entries from index `SMALL − 1 − j` on are the negative of column j of the identity.
static MINUS_ONE_AMID_ZEROS: [f64; 2 * SMALL - 1] = {
    let mut entries = [0.0; 2 * SMALL - 1];
    entries[SMALL - 1] = -1.0;
    entries
};
/// A pivot below this share of its diagonal entry is rounding error, if the matrix is a sum of products.
const ALIASED: f64 = 1e-13;
/// The share below which a pivot is rounding error, if it comes from a square root of the matrix, which keeps
/// more digits.
const ALIASED_IN_ROOT: f64 = 1e-22;
/// Information this close to underflow counts as none.
pub const NO_INFORMATION: f64 = 1e-300;

vectorised! {
    /// Factors a large matrix in place. It is left-looking and works by columns, so that each vector is
    /// summed in a register and the zeros that factors' levels make are skipped.
    ///
    /// d_j = m_jj − Σ_k l_jk² d_k and l_ij = (m_ij − Σ_k l_ik l_jk d_k) / d_j, over k < j.
    fn eliminate<V>(this: &mut Cholesky, held: &[bool]) {
        let size = this.pivots.len();
        // The height, and every position in `vectors`, counts whole vectors.
        let height = this.lower.nrows() / LANES;
        let vectors = this.lower.as_mut_slice().as_chunks_mut::<LANES>().0;
        let mut rank = Rank::FULL;
        for (j, &is_held) in held[..size].iter().enumerate() {
            let (earlier, rest) = vectors.split_at_mut(j * height);
            let diagonal_vector = j / LANES;
            let diagonal_lane = j % LANES;
            let column = &mut rest[diagonal_vector..height];

            let diagonal = column[0][diagonal_lane];
            let mut pivot = diagonal;
            let mut count = 0;
            for (k, earlier_pivot) in this.pivots[..j].iter().enumerate() {
                let start = k * height + diagonal_vector;
                let entry = earlier[start][diagonal_lane];
                this.terms[count] = Term { start, factor: -entry * earlier_pivot };
                pivot -= entry * earlier_pivot * entry;
                // A zero term is overwritten by the next, which saves a branch.
                count += usize::from(entry != 0.0);
            }

            let (pivot, inverse) = rank.accept_pivot(pivot, diagonal, is_held);
            this.pivots[j] = pivot;
            this.inverse_pivots[j] = inverse;

            for (offset, vector) in column.iter_mut().enumerate() {
                let mut sum = V::load(vector);
                for &Term { start, factor } in &this.terms[..count] {
                    sum = V::load(&earlier[start + offset]).mul_add(V::splat(factor), sum);
                }
                (sum * inverse).store(vector);
            }
        }
        this.aliased = rank.aliased;
        this.conditioning = rank.conditioning;
    }
}

vectorised! {
    /// Factors a small matrix M, which is the sum of `parts`, or what `lower` holds if there are none. If the
    /// `parts` are stored in full, it also replaces b by M⁻¹b, and returns bᵀM⁻¹b.
    fn eliminate_small<V>(this: &mut Cholesky, parts: &[Multiple], held: &[bool], b: &mut [f64; SMALL]) -> f64 {
        if this.pivots.len() <= LANES {
            eliminate_in_registers::<V, 1>(this, parts, held, b)
        } else {
            eliminate_in_registers::<V, 2>(this, parts, held, b)
        }
    }
}

/// The kernel for columns of `HEIGHT` vectors. The lanes above the diagonal cost nothing, so it eliminates
/// there too. That is Gauss-Jordan elimination, which needs no back substitution.
#[inline(always)]
fn eliminate_in_registers<V: Lanes, const HEIGHT: usize>(
    this: &mut Cholesky,
    parts: &[Multiple],
    held: &[bool],
    b: &mut [f64; SMALL],
) -> f64 {
    let size = this.pivots.len().min(HEIGHT * LANES);
    let vectors = this.lower.as_mut_slice().as_chunks_mut::<LANES>().0;
    let lower = &mut vectors.as_chunks_mut::<HEIGHT>().0[..size];
    let negated = &mut this.negated.as_chunks_mut::<HEIGHT>().0[..size];
    let pivots = &mut this.pivots[..size];
    let inverse_pivots = &mut this.inverse_pivots[..size];
    let held = &held[..size];
    if let Some((&(share, matrix), others)) = parts.split_first() {
        for (j, column) in lower.iter_mut().enumerate() {
            for (h, vector) in column.iter_mut().enumerate() {
                (vector_of::<V>(matrix, j, h) * share).store(vector);
            }
        }
        for &(share, matrix) in others {
            for (j, column) in lower.iter_mut().enumerate() {
                for (h, vector) in column.iter_mut().enumerate() {
                    (V::load(vector) + vector_of::<V>(matrix, j, h) * share).store(vector);
                }
            }
        }
    }

    let mut rank = Rank::FULL;
    let mut squared_length = 0.0;
    for j in 0..size {
        let diagonal = lower[j].as_flattened()[j];
        let mut column = [V::splat(0.0); HEIGHT];
        for h in 0..HEIGHT {
            column[h] = V::load(&lower[j][h]);
        }
        // The pivot is also a lane of the column, but by itself its division can begin sooner.
        let mut pivot = diagonal;
        for k in 0..j {
            let entry = negated[k].as_flattened()[j];
            pivot -= entry * (entry * inverse_pivots[k]);
            let factor = V::splat(entry);
            for h in 0..HEIGHT {
                column[h] = V::load(&lower[k][h]).mul_add(factor, column[h]);
            }
        }
        for h in 0..HEIGHT {
            (-column[h]).store(&mut negated[j][h]);
        }
        let (pivot, inverse) = rank.accept_pivot(pivot, diagonal, held[j]);
        pivots[j] = pivot;
        inverse_pivots[j] = inverse;

        let known = b[j];
        squared_length += known * inverse * known;
        let without_diagonal = MINUS_ONE_AMID_ZEROS[SMALL - 1 - j..].as_chunks().0;
        for h in 0..HEIGHT {
            let scaled = column[h].mul_add(V::splat(inverse), V::load(&without_diagonal[h]));
            scaled.store(&mut lower[j][h]);
            let rest = &mut b.as_chunks_mut().0[h];
            scaled.mul_add(V::splat(-known), V::load(rest)).store(rest);
        }
    }
    for (x, inverse) in b.iter_mut().zip(inverse_pivots) {
        *x *= *inverse;
    }
    this.aliased = rank.aliased;
    this.conditioning = rank.conditioning;
    squared_length
}

/// Vector `h` of column `j`, which may run on into the next column.
#[inline(always)]
fn vector_of<V: Lanes>(matrix: &DMatrix<f64>, j: usize, h: usize) -> V {
    let start = j * matrix.nrows() + h * LANES;
    let (vectors, _) = matrix.as_slice()[start..].as_chunks();
    V::load(&vectors[0])
}

/// The rank deficiency and the conditioning that the pivots so far show.
struct Rank {
    aliased: usize,
    conditioning: f64,
}

impl Rank {
    const FULL: Rank = Rank {
        aliased: 0,
        conditioning: 1.0,
    };

    /// Records the `pivot` that elimination has left of a `diagonal` entry, and returns it with its inverse.
    /// Both are zero for a parameter that is left out.
    #[inline(always)]
    fn accept_pivot(&mut self, pivot: f64, diagonal: f64, is_held: bool) -> (f64, f64) {
        let is_candidate = !is_held && diagonal > NO_INFORMATION;
        if is_candidate {
            self.conditioning = self.conditioning.min(pivot / diagonal);
        }
        if is_candidate && pivot > ALIASED * diagonal {
            return (pivot, pivot.recip());
        }
        self.aliased += usize::from(!is_held);
        (0.0, 0.0)
    }
}

impl Cholesky {
    pub fn new(size: usize) -> Cholesky {
        let is_small = size <= SMALL;
        Cholesky {
            lower: DMatrix::zeros(size.next_multiple_of(LANES), size),
            pivots: vec![0.0; size],
            inverse_pivots: vec![0.0; size],
            terms: vec![Term::default(); if is_small { 0 } else { size }],
            negated: vec![
                [0.0; LANES];
                if is_small {
                    size * size.div_ceil(LANES)
                } else {
                    0
                }
            ],
            aliased: 0,
            conditioning: 1.0,
        }
    }

    /// Factors the matrix whose lower triangle is `entry(row, column)`, without the `held` parameters.
    #[inline]
    pub fn factor(&mut self, entry: impl Fn(usize, usize) -> f64, held: &[bool]) {
        let (height, size) = self.lower.shape();
        let columns = self.lower.as_mut_slice().chunks_exact_mut(height.max(1));
        for (j, column) in columns.enumerate() {
            // What stays above the diagonal is never used, but must not decay into slow subnormal numbers.
            let vectors = column.as_chunks_mut().0;
            vectors[0] = [0.0; LANES];
            vectors[j / LANES] = [0.0; LANES];
            for (i, value) in (j..size).zip(&mut column[j..size]) {
                *value = entry(i, j);
            }
        }
        if size <= SMALL {
            eliminate_small(self, &[], held, &mut [0.0; SMALL]);
        } else {
            eliminate(self, held);
        }
    }

    /// Factors the sum M of `parts`, sets x = M⁻¹b, and returns bᵀx.
    #[inline]
    pub fn factor_and_solve<const N: usize>(
        &mut self,
        parts: [Multiple; N],
        held: &[bool],
        b: &[f64],
        x: &mut [f64],
    ) -> f64 {
        let (height, size) = self.lower.shape();
        // Whole vectors are read in place, so those of the last column run on into the spare one.
        let has_room =
            |(_, part): &Multiple| part.len() + part.nrows() >= size * part.nrows() + height;
        if size <= SMALL && parts.iter().all(has_room) {
            let mut padded = [0.0; SMALL];
            padded[..size].copy_from_slice(&b[..size]);
            let squared_length = eliminate_small(self, &parts, held, &mut padded);
            x.copy_from_slice(&padded[..size]);
            return squared_length;
        }
        self.factor(
            |r, s| parts.iter().map(|(share, part)| share * part[(r, s)]).sum(),
            held,
        );
        self.solve(b, x)
    }

    /// Takes the factor from a `root` R with RᵀR the matrix, which resolves twice as many digits.
    pub fn factor_from_root(&mut self, mut root: DMatrix<f64>, held: &[bool]) {
        let diagonal: Vec<f64> = root
            .column_iter()
            .map(|column| column.norm_squared())
            .collect();
        self.aliased = 0;
        self.conditioning = 1.0;
        // Modified Gram-Schmidt orthogonalisation, which passes over the parameters that are left out.
        for j in 0..held.len() {
            let direction = root.column(j).into_owned();
            let pivot = direction.norm_squared();
            let kept =
                !held[j] && diagonal[j] > NO_INFORMATION && pivot > ALIASED_IN_ROOT * diagonal[j];
            self.aliased += usize::from(!kept && !held[j]);
            if kept {
                self.conditioning = self.conditioning.min(pivot / diagonal[j]);
            }
            self.pivots[j] = if kept { pivot } else { 0.0 };
            self.inverse_pivots[j] = if kept { pivot.recip() } else { 0.0 };
            for i in j + 1..held.len() {
                self.lower[(i, j)] = root.column(i).dot(&direction) * self.inverse_pivots[j];
                root.column_mut(i)
                    .axpy(-self.lower[(i, j)], &direction, 1.0);
            }
        }
    }

    /// Factors `base`'s matrix plus `addition` without forming the sum, which would lose `base`'s digits.
    ///
    /// With W the whitener of M = L D Lᵀ, M + A = L D^½ (I + W A Wᵀ) D^½ Lᵀ. Only the middle is factored.
    pub fn factor_sum(&mut self, base: &Cholesky, addition: &DMatrix<f64>, held: &[bool]) {
        let whitener = base.whitener();
        let relative = &whitener * addition * whitener.transpose();
        self.factor(|i, j| relative[(i, j)] + f64::from(i == j), held);
        // Moving D^½ past the middle's triangle scales entry (i, j) by √(d_i / d_j).
        let mut inner = self.unit_lower();
        for j in 0..held.len() {
            for i in j + 1..held.len() {
                inner[(i, j)] *= (base.pivots[i] * base.inverse_pivots[j]).sqrt();
            }
            self.pivots[j] *= base.pivots[j];
            self.inverse_pivots[j] *= base.inverse_pivots[j];
        }
        self.lower
            .rows_mut(0, held.len())
            .copy_from(&(base.unit_lower() * inner));
        self.conditioning *= base.conditioning;
    }

    #[inline]
    fn below_diagonal(&self, j: usize) -> &[f64] {
        let (height, size) = self.lower.shape();
        &self.lower.as_slice()[j * height..][j + 1..size]
    }

    /// Replaces x by L⁻¹x.
    #[inline]
    fn forward(&self, x: &mut [f64]) {
        for j in 0..x.len() {
            let known = x[j];
            if known != 0.0 {
                for (x, lower) in x[j + 1..].iter_mut().zip(self.below_diagonal(j)) {
                    *x -= known * lower;
                }
            }
        }
    }

    /// Sets x = L⁻¹b, with each entry summed in a register.
    #[inline]
    fn forward_by_rows(&self, b: &[f64], x: &mut [f64]) {
        let height = self.lower.nrows();
        let lower = self.lower.as_slice();
        for i in 0..x.len() {
            let mut rest = b[i];
            for (k, known) in x[..i].iter().enumerate() {
                rest -= known * lower[k * height + i];
            }
            x[i] = rest;
        }
    }

    /// Replaces x by L⁻ᵀx.
    #[inline]
    fn backward(&self, x: &mut [f64]) {
        for j in (0..x.len()).rev() {
            let later = x[j + 1..].iter().zip(self.below_diagonal(j));
            let known: f64 = later.rev().map(|(x, lower)| x * lower).sum();
            x[j] -= known;
        }
    }

    /// Returns bᵀM⁻¹b, and leaves `scratch` at L⁻¹b.
    pub fn squared_length(&self, b: &[f64], scratch: &mut [f64]) -> f64 {
        if scratch.len() <= SMALL {
            self.forward_by_rows(b, scratch);
        } else {
            scratch.copy_from_slice(&b[..scratch.len()]);
            self.forward(scratch);
        }
        scratch
            .iter()
            .zip(&self.inverse_pivots)
            .map(|(x, inverse)| x * inverse * x)
            .sum()
    }

    /// Sets x = M⁻¹b, with zero for what is left out, and returns bᵀx.
    pub fn solve(&self, b: &[f64], x: &mut [f64]) -> f64 {
        let squared_length = self.squared_length(b, x);
        for (x, inverse) in x.iter_mut().zip(&self.inverse_pivots) {
            *x *= inverse;
        }
        self.backward(x);
        squared_length
    }

    /// The direction in which aliased parameter `j` and earlier ones move without changing anything.
    pub fn null_direction(&self, j: usize) -> Vec<f64> {
        let mut direction = vec![0.0; self.pivots.len()];
        direction[j] = 1.0;
        self.backward(&mut direction);
        direction
    }

    /// The upper triangular root R = D^½ Lᵀ, for which RᵀR is the matrix.
    pub fn root(&self) -> DMatrix<f64> {
        let mut root = self.unit_lower().transpose();
        for (mut row, pivot) in root.row_iter_mut().zip(&self.pivots) {
            row *= pivot.sqrt();
        }
        root
    }

    fn unit_lower(&self) -> DMatrix<f64> {
        let mut lower = self.lower.rows(0, self.pivots.len()).lower_triangle();
        lower.fill_diagonal(1.0);
        lower
    }

    /// The whitening matrix W = D^-½ L⁻¹, for which WᵀW is the inverse of the matrix.
    pub fn whitener(&self) -> DMatrix<f64> {
        let size = self.pivots.len();
        let scales: Vec<f64> = self
            .inverse_pivots
            .iter()
            .map(|inverse| inverse.sqrt())
            .collect();
        let mut whitener = DMatrix::identity(size, size);
        for column in whitener.as_mut_slice().chunks_exact_mut(size.max(1)) {
            self.forward(column);
            for (value, scale) in column.iter_mut().zip(&scales) {
                *value *= scale;
            }
        }
        whitener
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn design() -> DMatrix<f64> {
        DMatrix::from_fn(7, 4, |i, j| ((i * i + 3 * j * i + j) % 5) as f64 - 1.5)
    }

    #[test]
    fn all_three_routes_invert_as_nalgebra_does() {
        let gram = design().tr_mul(&design());
        let free = [false; 4];
        let addition = DMatrix::from_fn(4, 4, |i, j| 0.3 * (i + j) as f64 - 0.5);
        let [mut direct, mut rooted, mut summed] = [4; 3].map(Cholesky::new);
        direct.factor(|i, j| gram[(i, j)], &free);
        rooted.factor_from_root(design(), &free);
        summed.factor_sum(&rooted, &addition, &free);
        for (factor, matrix) in [
            (direct, gram.clone()),
            (rooted, gram.clone()),
            (summed, gram + addition),
        ] {
            let whitener = factor.whitener();
            let inverse = matrix.try_inverse().unwrap();
            assert!((whitener.tr_mul(&whitener) - &inverse).amax() < 1e-12);
            let mut x = [0.0; 4];
            factor.solve(&[0.0, 1.0, 0.0, 0.0], &mut x);
            assert!(
                x.iter()
                    .zip(inverse.column(1))
                    .all(|(x, want)| (x - want).abs() < 1e-12)
            );
        }
    }

    #[test]
    fn every_size_solves_a_sum_as_nalgebra_does() {
        for size in 1..=SMALL + 2 {
            let design = DMatrix::from_fn(3 * size, size, |i, j| {
                ((i * i + 1) as f64 * (j + 1) as f64).sin()
            });
            let parts = [design.tr_mul(&design), DMatrix::identity(size, size)];
            let b = nalgebra::DVector::from_fn(size, |i, _| 1.0 + i as f64);
            let want = (&parts[0] + &parts[1] * 0.5).lu().solve(&b).unwrap();
            // What the spare position holds must not matter.
            let [first, second] = parts.map(|part| part.resize(size + 1, size + 1, f64::NAN));
            let mut factor = Cholesky::new(size);
            let mut at_once = nalgebra::DVector::zeros(size);
            let squared_length = factor.factor_and_solve(
                [(1.0, &first), (0.5, &second)],
                &vec![false; size],
                b.as_slice(),
                at_once.as_mut_slice(),
            );
            assert!((squared_length / b.dot(&want) - 1.0).abs() < 1e-12);
            let mut later = nalgebra::DVector::zeros(size);
            factor.solve(b.as_slice(), later.as_mut_slice());
            for x in [at_once, later] {
                assert!((x - &want).amax() < 1e-12 * want.amax(), "size {size}");
            }
        }
    }

    #[test]
    fn a_held_parameter_is_left_out_of_a_solution() {
        for (size, held) in [(4, 1), (7, 0), (11, 9), (SMALL, 3)] {
            let design = DMatrix::from_fn(3 * size, size, |i, j| {
                ((i * i + 1) as f64 * (j + 1) as f64).sin()
            });
            let gram = design.tr_mul(&design);
            let b = nalgebra::DVector::from_fn(size, |i, _| 1.0 + i as f64);
            let rest = gram.clone().remove_row(held).remove_column(held);
            let want = rest.lu().solve(&b.clone().remove_row(held)).unwrap();
            let mut x = nalgebra::DVector::zeros(size);
            Cholesky::new(size).factor_and_solve(
                [(1.0, &gram.resize(size + 1, size + 1, 0.0))],
                &(0..size).map(|r| r == held).collect::<Vec<_>>(),
                b.as_slice(),
                x.as_mut_slice(),
            );
            assert_eq!(x[held], 0.0);
            assert!((x.remove_row(held) - &want).amax() < 1e-12 * want.amax());
        }
    }

    #[test]
    fn an_aliased_parameter_shows_its_direction() {
        let mut design = design();
        design.set_column(2, &(design.column(0) * 3.0));
        let gram = design.tr_mul(&design);
        let mut factor = Cholesky::new(4);
        factor.factor(|i, j| gram[(i, j)], &[false; 4]);
        assert_eq!(factor.aliased, 1);
        assert!(
            factor
                .null_direction(2)
                .iter()
                .zip([-3.0, 0.0, 1.0, 0.0])
                .all(|(x, want)| (x - want).abs() < 1e-12)
        );
    }
}
