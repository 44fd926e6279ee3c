//! Several samples of one design at once, each in one lane of a SIMD vector.
//!
//! A small problem spends most of an evaluation on setting it up, on adding across lanes and on factoring its
//! matrix. In a batch, the samples share the setup, need no sums across lanes, and are factored together.

use crate::{NO_INFORMATION, Sample, pair};
use breg_math::{LANES, Lanes, vectorised};

/// One number for each sample.
pub type PerSample = [f64; LANES];

/// Evaluates a [`Likelihood`](crate::Likelihood) on each of its samples at once.
pub trait BatchObjective {
    /// Makes `sample` the sample of one lane.
    fn put(&mut self, lane: usize, sample: &Sample);

    /// Overwrites `sums` with their values at each lane's own parameters. A lane's matrix is K plus its
    /// `share` of the excess, which is the observed information less K. Where the likelihood is undefined,
    /// the lane's `loglik` is not finite.
    fn evaluate(&mut self, at: &[Vec<f64>; LANES], share: &PerSample, sums: &mut BatchSums);
}

/// The log-likelihood, the score and one information matrix of each lane. They have a spare last position, as
/// [`Sums`](crate::Sums) do.
pub struct BatchSums {
    pub loglik: PerSample,
    pub score: Vec<PerSample>,
    /// K and a share of the excess, by [`pair`] of parameters.
    pub matrix: Vec<PerSample>,
}

impl BatchSums {
    pub fn new(parameters: usize) -> BatchSums {
        BatchSums {
            loglik: [0.0; LANES],
            score: vec![[0.0; LANES]; parameters + 1],
            matrix: vec![[0.0; LANES]; pair(0, parameters + 1)],
        }
    }

    pub fn clear(&mut self) {
        self.loglik = [0.0; LANES];
        self.score.fill([0.0; LANES]);
        self.matrix.fill([0.0; LANES]);
    }
}

/// The step M⁻¹U for each lane's matrix M and score U, by a Cholesky factorisation M = L D Lᵀ in all lanes at
/// once. `docs/performance.md` measures its gain over factoring each in turn.
pub struct BatchSteps {
    pub step: Vec<PerSample>,
    /// The squared length UᵀM⁻¹U of each step.
    pub squared_length: PerSample,
    pub pivots: Vec<PerSample>,
    /// The least ratio of a pivot to its diagonal entry, as in [`Cholesky`](crate::Cholesky). Unless it is
    /// positive, the lane's results mean nothing.
    pub conditioning: PerSample,
    inverse_pivots: Vec<PerSample>,
    /// L, indexed by [`pair`], with one more row for the forward substitution of the score.
    lower: Vec<PerSample>,
    /// The current row of −L D.
    negated: Vec<PerSample>,
}

impl BatchSteps {
    pub fn new(parameters: usize) -> BatchSteps {
        let zeros = |count: usize| vec![[0.0; LANES]; count];
        BatchSteps {
            step: zeros(parameters),
            squared_length: [0.0; LANES],
            pivots: zeros(parameters),
            conditioning: [0.0; LANES],
            inverse_pivots: zeros(parameters),
            lower: zeros(pair(0, parameters + 1)),
            negated: zeros(parameters),
        }
    }

    pub fn solve(&mut self, sums: &BatchSums) {
        solve(self, sums);
    }

    /// Sets row `i` of L from the matrix's `entries` left of the diagonal. Returns what they take from
    /// the diagonal entry.
    #[inline(always)]
    fn eliminate_row<V: Lanes>(&mut self, i: usize, entries: &[PerSample]) -> V {
        let (earlier, row) = self.lower.split_at_mut(pair(0, i));
        let mut taken = V::splat(0.0);
        for (j, entry) in entries[..i].iter().enumerate() {
            let mut rest = V::load(entry);
            for (negated, lower) in self.negated[..j].iter().zip(&earlier[pair(0, j)..]) {
                rest = V::load(negated).mul_add(V::load(lower), rest);
            }
            (-rest).store(&mut self.negated[j]);
            let scaled = rest * V::load(&self.inverse_pivots[j]);
            scaled.store(&mut row[j]);
            taken = rest.mul_add(scaled, taken);
        }
        taken
    }
}

vectorised! {
    fn solve<V>(this: &mut BatchSteps, sums: &BatchSums) {
        let size = this.step.len();
        let mut conditioning = V::splat(1.0);
        for i in 0..size {
            let entries = &sums.matrix[pair(0, i)..];
            let diagonal = V::load(&entries[i]);
            let pivot = diagonal - this.eliminate_row::<V>(i, entries);
            pivot.store(&mut this.pivots[i]);
            pivot.recip().store(&mut this.inverse_pivots[i]);
            // A comparison with NaN is false, so that too gives 0.
            let share = (pivot / diagonal)
                .where_else(pivot.above(NO_INFORMATION), 0.0)
                .where_else(diagonal.below(f64::INFINITY), 0.0);
            conditioning = V::select(share.less(conditioning), share, conditioning);
        }
        conditioning.store(&mut this.conditioning);

        // As one more row of the matrix, the score leaves D⁻¹L⁻¹U in L.
        this.eliminate_row::<V>(size, &sums.score).store(&mut this.squared_length);
        this.step.copy_from_slice(&this.lower[pair(0, size)..][..size]);
        for i in (1..size).rev() {
            let known = -V::load(&this.step[i]);
            for (rest, lower) in this.step[..i].iter_mut().zip(&this.lower[pair(0, i)..]) {
                known.mul_add(V::load(lower), V::load(rest)).store(rest);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pairs;
    use nalgebra::{DMatrix, DVector};

    #[test]
    fn each_lane_solves_as_nalgebra_does_whatever_its_neighbours_hold() {
        const INDEFINITE: usize = 2;
        const UNDEFINED: usize = 5;
        for size in [1, 2, 6, 13] {
            let score = DVector::from_fn(size, |i, _| 1.0 + i as f64);
            let mut matrices: [DMatrix<f64>; LANES] = std::array::from_fn(|lane| {
                let design = DMatrix::from_fn(3 * size, size, |i, j| {
                    ((i * i + lane + 1) as f64 * (j + 1) as f64).sin()
                });
                design.tr_mul(&design)
            });
            matrices[INDEFINITE][(size - 1, size - 1)] = -1.0;
            matrices[UNDEFINED][(0, size - 1)] = f64::NAN;
            let mut sums = BatchSums::new(size);
            for (r, s) in pairs(size) {
                sums.score[r] = [score[r]; LANES];
                sums.matrix[pair(r, s)] = matrices.each_ref().map(|matrix| matrix[(r, s)]);
            }

            let mut steps = BatchSteps::new(size);
            steps.solve(&sums);
            for (lane, matrix) in matrices.into_iter().enumerate() {
                let is_sound = lane != INDEFINITE && lane != UNDEFINED;
                assert_eq!(steps.conditioning[lane] > 0.0, is_sound);
                if is_sound {
                    let want = matrix.lu().solve(&score).unwrap();
                    let got = DVector::from_fn(size, |r, _| steps.step[r][lane]);
                    assert!((got - &want).amax() < 1e-11 * want.amax());
                    assert!((steps.squared_length[lane] / score.dot(&want) - 1.0).abs() < 1e-11);
                }
            }
        }
    }
}
