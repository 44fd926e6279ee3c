//! breg's own Cholesky factorisations beside nalgebra's, which they must beat to be worth keeping.

use crate::timing::in_turns;
use breg_likelihood::batch::{BatchSteps, BatchSums};
use breg_likelihood::{Cholesky, pair, pairs};
use breg_math::LANES;
use nalgebra::{DMatrix, DVector};
use std::hint::black_box;

/// The kernel for small matrices serves up to 16 parameters, and the general one from 17.
const SIZES: [usize; 5] = [4, 8, 16, 17, 40];
/// One solution is too quick for the clock, so this many are timed together.
const REPEATS: usize = 100;

pub fn report() {
    println!("One factorisation and solution, in ns\n");
    println!("| Parameters | nalgebra | `Cholesky` | `BatchSteps`, for each sample |");
    println!("|---|---|---|---|");
    for size in SIZES {
        let [library, own, batch] = seconds(size).map(|seconds| 1e9 * seconds);
        println!("| {size} | {library:.0} | {own:.0} | {batch:.0} |");
    }
}

/// The time for one matrix by nalgebra, by `Cholesky`, and as one of a batch.
fn seconds(size: usize) -> [f64; 3] {
    let design = DMatrix::from_fn(3 * size, size, |i, j| {
        ((i * i + 1) as f64 * (j + 1) as f64).sin()
    });
    let matrix = design.tr_mul(&design);
    let score = DVector::from_fn(size, |i, _| 1.0 + i as f64);

    // The fitter's matrices have a spare row and column.
    let padded = matrix.clone().resize(size + 1, size + 1, 0.0);
    let held = vec![false; size];
    let mut factor = Cholesky::new(size);
    let mut step = vec![0.0; size];

    let mut sums = BatchSums::new(size);
    for (r, s) in pairs(size) {
        sums.score[r] = [score[r]; LANES];
        sums.matrix[pair(r, s)] = [matrix[(r, s)]; LANES];
    }
    let mut steps = BatchSteps::new(size);

    let times = in_turns(3, |kind| {
        for _ in 0..REPEATS {
            match kind {
                0 => {
                    let factor = black_box(&matrix).clone().cholesky().unwrap();
                    black_box(factor.solve(&score));
                }
                1 => {
                    let parts = [(1.0, black_box(&padded))];
                    black_box(factor.factor_and_solve(parts, &held, score.as_slice(), &mut step));
                }
                _ => black_box(&mut steps).solve(&sums),
            }
        }
    });
    [times[0], times[1], times[2] / LANES as f64].map(|time| time / REPEATS as f64)
}
