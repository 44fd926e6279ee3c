//! The BFGS update of an approximate information matrix.

use nalgebra::{DMatrix, DVector};

/// Updates the positive definite `information` B so that it meets the secant equation B s = y, where s is
/// the `step` and y is the `score_decrease`, the score before that step less the score after it:
///
/// ```text
/// B ← B + y yᵀ / yᵀs − (B s)(B s)ᵀ / sᵀB s
/// ```
///
/// Returns false, and leaves B as it is, unless the curvature condition yᵀs > 0 holds. Without that
/// condition B would cease to be positive definite.
pub fn bfgs_update(
    information: &mut DMatrix<f64>,
    step: &DVector<f64>,
    score_decrease: &DVector<f64>,
) -> bool {
    let predicted_decrease = &*information * step;
    let curvature = score_decrease.dot(step);
    let predicted_curvature = predicted_decrease.dot(step);
    let is_concave = curvature > 0.0 && predicted_curvature > 0.0;
    if is_concave {
        information.ger(curvature.recip(), score_decrease, score_decrease, 1.0);
        let weight = -predicted_curvature.recip();
        information.ger(weight, &predicted_decrease, &predicted_decrease, 1.0);
    }
    is_concave
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conjugate_steps_recover_the_information_of_a_quadratic() {
        let exact = DMatrix::from_row_slice(2, 2, &[4.0, 1.0, 1.0, 3.0]);
        let mut information = DMatrix::identity(2, 2);
        for step in [
            DVector::from_row_slice(&[1.0, 0.0]),
            DVector::from_row_slice(&[-1.0, 4.0]),
        ] {
            assert!(bfgs_update(&mut information, &step, &(&exact * &step)));
        }
        assert!((information - exact).amax() < 1e-14);
    }

    #[test]
    fn a_step_over_which_the_score_rises_changes_nothing() {
        let mut information = DMatrix::identity(2, 2);
        let step = DVector::from_row_slice(&[1.0, 2.0]);
        assert!(!bfgs_update(&mut information, &step, &-&step));
        assert_eq!(information, DMatrix::identity(2, 2));
    }
}
