//! The Cholesky factor and the inverse of a dense symmetric matrix: the last columns of a sparse one.
//!
//! The matrix is stored by *panels* of 16 rows, each with one column after another. Every product is then a sum
//! over the columns of two panels. Its order is fixed, so no result depends on the instruction set or the threads.

use breg_math::{LANES, vectorised};
use rayon::prelude::*;

const HEIGHT: usize = 2 * LANES;
/// The columns of a result whose sums are kept in registers at once.
const WIDTH: usize = 4;
/// So many columns of two panels stay in the first cache together.
const DEPTH: usize = 96;
/// With fewer panels than this, threads cost more than they save.
const PANELS_FOR_THREADS: usize = 12;

/// One column of a panel.
type Strip = [f64; HEIGHT];

/// The storage of a dense matrix, whose size is rounded up to whole panels.
#[derive(Clone, Copy)]
pub(super) struct Corner {
    size: usize,
    padded: usize,
}

vectorised! {
    /// Adds `sign` × `left` `right`ᵀ to a square `tile`.
    fn add_outer<V>(tile: &mut [Strip], sign: f64, left: &[Strip], right: &[Strip]) {
        for (left, right) in left.chunks(DEPTH).zip(right.chunks(DEPTH)) {
            for (group, columns) in tile.as_chunks_mut::<WIDTH>().0.iter_mut().enumerate().take(HEIGHT / WIDTH) {
                let mut sums = [[V::splat(0.0); 2]; WIDTH];
                for (left, right) in left.iter().zip(right) {
                    let halves = left.as_chunks::<LANES>().0;
                    let (upper, lower) = (V::load(&halves[0]), V::load(&halves[1]));
                    for k in 0..WIDTH {
                        let factor = V::splat(right[group * WIDTH + k]);
                        sums[k] = [upper.mul_add(factor, sums[k][0]), lower.mul_add(factor, sums[k][1])];
                    }
                }
                for k in 0..WIDTH {
                    for (half, sum) in columns[k].as_chunks_mut::<LANES>().0.iter_mut().zip(sums[k]) {
                        sum.mul_add(V::splat(sign), V::load(half)).store(half);
                    }
                }
            }
        }
    }
}

/// Subtracts from column `c` of a square `tile` its earlier columns, times their entries in row `c`.
fn reduce(tile: &mut [Strip], c: usize) {
    let (earlier, own) = tile.split_at_mut(c);
    for column in earlier {
        let products = column.iter().map(|value| column[c] * value);
        own[0]
            .iter_mut()
            .zip(products)
            .for_each(|(sum, product)| *sum -= product);
    }
}

vectorised! {
    /// Replaces a square `tile` by X, with X Rᵀ = `tile` for the triangular tile R of a `factor`.
    fn solve_triangle<V>(tile: &mut [Strip], factor: &[Strip]) {
        let (tile, factor) = (&mut tile[..HEIGHT], &factor[..HEIGHT]);
        for c in 0..HEIGHT {
            let halves = |strip: &Strip, half: usize| strip.as_chunks::<LANES>().0[half];
            let mut sums = [V::load(&halves(&tile[c], 0)), V::load(&halves(&tile[c], 1))];
            for k in 0..c {
                for (half, sum) in sums.iter_mut().enumerate() {
                    *sum = V::load(&halves(&tile[k], half)).mul_add(V::splat(-factor[k][c]), *sum);
                }
            }
            let scale = factor[c][c].recip();
            for (half, sum) in tile[c].as_chunks_mut::<LANES>().0.iter_mut().zip(sums) {
                (sum * scale).store(half);
            }
        }
    }
}

/// Solves X Rᵀ = `panel` in the tile that begins at column `at`. `factor` is R's panel that has its diagonal
/// there, and X is known from column `from`, before which it is 0.
fn solve_tile(panel: &mut [Strip], factor: &[Strip], from: usize, at: usize) {
    let (known, rest) = panel.split_at_mut(at);
    add_outer(rest, -1.0, &known[from..], &factor[from..at]);
    solve_triangle(rest, &factor[at..]);
}

fn dot(left: &Strip, right: &Strip) -> f64 {
    let quarter = |k: usize| {
        (k..HEIGHT)
            .step_by(4)
            .map(|i| left[i] * right[i])
            .sum::<f64>()
    };
    (quarter(0) + quarter(1)) + (quarter(2) + quarter(3))
}

impl Corner {
    /// The distance between the places of two neighbours in a row.
    pub const COLUMN_STEP: usize = HEIGHT;

    pub fn new(size: usize) -> Corner {
        Corner {
            size,
            padded: size.next_multiple_of(HEIGHT),
        }
    }

    /// The number of values that it stores.
    pub fn len(self) -> usize {
        self.padded * self.padded
    }

    /// The place of an entry on or below the diagonal.
    #[inline]
    pub fn place(self, row: usize, column: usize) -> usize {
        (row / HEIGHT * self.padded + column) * HEIGHT + row % HEIGHT
    }

    /// Does `work` on each panel of `strips`, which it gets with its number among them.
    fn each_panel(self, strips: &mut [Strip], work: impl Fn((usize, &mut [Strip])) + Send + Sync) {
        match strips.len() < PANELS_FOR_THREADS * self.padded {
            true => strips.chunks_mut(self.padded).enumerate().for_each(work),
            false => strips
                .par_chunks_mut(self.padded)
                .enumerate()
                .for_each(work),
        }
    }

    /// Replaces a lower triangle by its factor R. Returns whether the matrix is positive definite.
    pub fn factor(self, values: &mut [f64]) -> bool {
        for extra in self.size..self.padded {
            values[self.place(extra, extra)] = 1.0;
        }
        let strips = values.as_chunks_mut::<HEIGHT>().0;
        for at in (0..self.padded).step_by(HEIGHT) {
            let (own, later) = strips[at / HEIGHT * self.padded..].split_at_mut(self.padded);
            let (known, tile) = own.split_at_mut(at);
            add_outer(tile, -1.0, known, known);
            for c in 0..HEIGHT {
                reduce(tile, c);
                let pivot = tile[c][c].sqrt();
                if !pivot.is_normal() {
                    return false;
                }
                tile[c][..c].fill(0.0);
                tile[c].iter_mut().for_each(|value| *value /= pivot);
            }
            self.each_panel(later, |(_, panel)| solve_tile(panel, own, 0, at));
        }
        true
    }

    /// The panels of a `factor`, each with its first row.
    fn panels(self, factor: &[f64]) -> impl DoubleEndedIterator<Item = (usize, &[Strip])> {
        let panels = factor.as_chunks::<HEIGHT>().0.chunks(self.padded.max(1));
        panels
            .enumerate()
            .map(|(number, panel)| (number * HEIGHT, panel))
    }

    /// Replaces x by R⁻¹x.
    pub fn forward(self, factor: &[f64], x: &mut [f64]) {
        for (at, panel) in self.panels(factor) {
            let mut known = [0.0; HEIGHT];
            for (column, strip) in panel.iter().enumerate().take(self.size.min(at + HEIGHT)) {
                if let Some(c) = column.checked_sub(at) {
                    x[column] = (x[column] - known[c]) / strip[c];
                }
                known
                    .iter_mut()
                    .zip(strip)
                    .for_each(|(sum, value)| *sum += value * x[column]);
            }
        }
    }

    /// Replaces x by R⁻ᵀx.
    pub fn backward(self, factor: &[f64], x: &mut [f64]) {
        for (at, panel) in self.panels(factor).rev() {
            let mut known = [0.0; HEIGHT];
            for (column, strip) in panel
                .iter()
                .enumerate()
                .take(self.size.min(at + HEIGHT))
                .rev()
            {
                x[column] -= dot(strip, &known);
                if let Some(c) = column.checked_sub(at) {
                    x[column] /= strip[c];
                    known[c] = x[column];
                }
            }
        }
    }

    /// Adds the lower triangle of (R Rᵀ)⁻¹ to `inverse`, as U Uᵀ with U = R⁻ᵀ.
    pub fn invert(self, factor: &[f64], inverse: &mut [f64]) {
        if self.size == 0 {
            return;
        }
        let mut upper = vec![[0.0; HEIGHT]; self.len() / HEIGHT];
        self.each_panel(&mut upper, |(number, panel)| {
            let from = number * HEIGHT;
            (0..HEIGHT).for_each(|c| panel[from + c][c] = 1.0);
            for (at, of_factor) in self.panels(factor).skip(number) {
                solve_tile(panel, of_factor, from, at);
            }
        });
        let tail = |number: usize, from: usize| &upper[number * self.padded..][from..self.padded];
        self.each_panel(inverse.as_chunks_mut().0, |(number, panel)| {
            let from = number * HEIGHT;
            for other in 0..=number {
                add_outer(
                    &mut panel[other * HEIGHT..],
                    1.0,
                    tail(number, from),
                    tail(other, from),
                );
            }
        });
    }
}
