//! Arithmetic on the columns of one block of rows.

use breg_likelihood::pair;
use breg_math::{Column, LANES, groups, vectorised};
use nalgebra::DMatrix;

/// Sets the first `rows` values of each column to 0, with the padding of their last vector.
pub(super) fn clear(columns: &mut [Column], rows: usize) {
    for column in columns {
        column[..rows.next_multiple_of(LANES)].fill(0.0);
    }
}

vectorised! {
    /// Adds `factor` × `left` × `right`.
    pub(super) fn add_product<V>(sum: &mut Column, factor: f64, left: &Column, right: &Column, rows: usize) {
        for g in 0..groups(rows) {
            let scaled = left.load::<V>(g) * factor;
            sum.store(g, scaled.mul_add(right.load(g), sum.load(g)));
        }
    }
}

/// Adds `factor` × `values`.
pub(super) fn add_multiple(sum: &mut Column, factor: f64, values: &Column, rows: usize) {
    if factor != 0.0 {
        add_product(sum, factor, values, &Column::ONE, rows);
    }
}

/// The sum of the first `rows` values, taken in an order that every instruction set shares.
pub(super) fn total(column: &Column, rows: usize) -> f64 {
    let (vectors, rest) = column[..rows].as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for vector in vectors {
        for (sum, value) in sums.iter_mut().zip(vector) {
            *sum += value;
        }
    }
    sums.iter().chain(rest).sum()
}

/// Sets each row of `column` to the value at that row's index.
pub(super) fn gather(column: &mut Column, from: &[f64], indices: &[u32]) {
    for (value, &index) in column.iter_mut().zip(indices) {
        *value = from[index as usize];
    }
}

/// Adds each row of `column` to the sum at that row's index.
pub(super) fn scatter(column: &Column, sums: &mut [f64], indices: &[u32]) {
    // Rows are sorted by cluster, so neighbours often share an index, and each sum would wait for the last.
    for (values, indices) in column.as_chunks::<4>().0.iter().zip(indices.chunks(4)) {
        match *indices {
            [i, j, k, m] if (i == j) & (i == k) & (i == m) => {
                sums[i as usize] += (values[0] + values[1]) + (values[2] + values[3]);
            }
            _ => (values.iter().zip(indices))
                .for_each(|(value, &index)| sums[index as usize] += value),
        }
    }
}

/// Sets `out` to the product A x of `matrix` and `x`, on each row.
pub(super) fn transform(matrix: &DMatrix<f64>, x: &[Column], out: &mut [Column], rows: usize) {
    clear(out, rows);
    for (i, sum) in out.iter_mut().enumerate() {
        for (k, values) in x.iter().enumerate() {
            add_multiple(sum, matrix[(i, k)], values, rows);
        }
    }
}

/// Sets `out` to A S Aᵀ on each row, where S and `out` are packed by pairs. `half` is left with A S, in
/// row-major order.
pub(super) fn congruent(
    matrix: &DMatrix<f64>,
    symmetric: &[Column],
    half: &mut [Column],
    out: &mut [Column],
    rows: usize,
) {
    let size = matrix.nrows();
    clear(half, rows);
    clear(out, rows);
    for i in 0..size {
        for j in 0..size {
            for k in 0..size {
                add_multiple(
                    &mut half[i * size + j],
                    matrix[(i, k)],
                    &symmetric[pair(k, j)],
                    rows,
                );
            }
        }
        for j in 0..=i {
            for k in 0..size {
                add_multiple(
                    &mut out[pair(i, j)],
                    matrix[(j, k)],
                    &half[i * size + k],
                    rows,
                );
            }
        }
    }
}
