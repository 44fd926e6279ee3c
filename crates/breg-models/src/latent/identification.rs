//! Whether the design of correlated effects can determine their covariance matrix Σ.
//!
//! A level with the design Z tells only of Z Σ Zᵀ. So a symmetric change E of Σ is invisible if Z E Zᵀ = 0
//! on every level, as when a slope's covariate is constant within levels and has only two values. With a
//! level's information A = Zᵀ W Z, that is so exactly if the quadratic form Σ tr(A E A E) is 0.

use breg_likelihood::{pair, pairs};
use nalgebra::DMatrix;

/// An eigenvalue below this share of the largest is 0 but for rounding.
const NULL_EIGENVALUE: f64 = 1e-10;
/// An entry of an invisible change counts if it is at least this share of the largest.
const NOTABLE_ENTRY: f64 = 1e-4;
/// Usually the first few levels settle the question, so this many are tried before all of them.
const FIRST_LEVELS: usize = 64;

/// The entries of Σ, as pairs of effects, that some invisible change moves. Effects that are collinear on
/// every row give none here, since the observed information shows that fault by itself.
pub(super) fn undetermined_covariances(informations: &[DMatrix<f64>]) -> Vec<(usize, usize)> {
    let Some(total) = informations.iter().cloned().reduce(|sum, own| sum + own) else {
        return Vec::new();
    };
    let size = total.nrows();
    let scales = total.diagonal().map(f64::sqrt);
    // In effects that the total information makes orthonormal, the units of the data do not matter.
    let factor = total.cholesky().map(|own| own.l());
    let is_regular = |lower: &DMatrix<f64>| {
        (0..size).all(|i| (lower[(i, i)] / scales[i]).powi(2) > NULL_EIGENVALUE)
    };
    let Some(whitener) = factor.filter(is_regular).and_then(DMatrix::try_inverse) else {
        return Vec::new();
    };
    let first = &informations[..informations.len().min(FIRST_LEVELS)];
    if invisible_changes(first, &whitener).is_empty() {
        return Vec::new();
    }
    let mut moved = Vec::new();
    for change in invisible_changes(informations, &whitener) {
        let change = whitener.transpose() * change * &whitener;
        let entry = |&(i, j): &(usize, usize)| (change[(i, j)] * scales[i] * scales[j]).abs();
        let largest = pairs(size).map(|own| entry(&own)).fold(0.0, f64::max);
        moved.extend(pairs(size).filter(|own| entry(own) > NOTABLE_ENTRY * largest));
    }
    moved.sort_unstable();
    moved.dedup();
    moved
}

/// A basis of the null space of Σ tr(A E A E), in the whitened effects.
fn invisible_changes(informations: &[DMatrix<f64>], whitener: &DMatrix<f64>) -> Vec<DMatrix<f64>> {
    let size = whitener.nrows();
    let mut form = DMatrix::<f64>::zeros(pair(0, size), pair(0, size));
    for information in informations {
        let own = whitener * information * whitener.transpose();
        // Each level counts alike, however few rows it has.
        let own = &own / own.trace().max(f64::MIN_POSITIVE);
        for (a, b) in pairs(size) {
            for (c, d) in pairs(size) {
                form[(pair(a, b), pair(c, d))] +=
                    own[(a, c)] * own[(b, d)] + own[(a, d)] * own[(b, c)];
            }
        }
    }
    if !form.iter().all(|entry| entry.is_finite()) {
        return Vec::new();
    }
    let eigen = form.symmetric_eigen();
    let least = NULL_EIGENVALUE * eigen.eigenvalues.max();
    // The basis matrix of the pair (a, b) is e_a e_bᵀ + e_b e_aᵀ.
    let as_matrix = |k: usize| {
        DMatrix::from_fn(size, size, |a, b| {
            eigen.eigenvectors[(pair(a, b), k)] * if a == b { 2.0 } else { 1.0 }
        })
    };
    let null = (0..eigen.eigenvalues.len()).filter(|&k| eigen.eigenvalues[k] < least);
    null.map(as_matrix).collect()
}
