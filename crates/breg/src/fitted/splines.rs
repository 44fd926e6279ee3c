//! The bases of a fit's smooths, as a saved fit holds them.

use super::file::SavedSpline;
use crate::compile::{SmoothTerm, Symbols};
use breg_models::latent::{BSplines, Spline};
use nalgebra::DMatrix;

pub(super) fn save(symbols: &Symbols) -> Vec<SavedSpline> {
    let saved = |spline: &Spline| SavedSpline {
        knots: spline.b_splines.knots().to_vec(),
        centre: spline.centre,
        functions: spline
            .coefficients
            .column_iter()
            .map(|own| own.iter().copied().collect())
            .collect(),
    };
    symbols.splines.each.iter().map(saved).collect()
}

/// It is `None` if the `saved` bases are not those of these smooths.
pub(super) fn restore(symbols: &Symbols, saved: &[SavedSpline]) -> Option<Vec<Spline>> {
    let restored = |(smooth, saved): (&SmoothTerm, &SavedSpline)| {
        let is_sound = saved.knots.len() == smooth.knots
            && saved.knots.is_sorted_by(|a, b| a < b)
            && saved.functions.len() == smooth.knots - 2
            && saved
                .functions
                .iter()
                .all(|own| own.len() == smooth.knots + 2);
        is_sound.then(|| Spline {
            b_splines: BSplines::new(saved.knots.clone()),
            is_cyclic: smooth.is_cyclic,
            centre: saved.centre,
            coefficients: DMatrix::from_vec(
                smooth.knots + 2,
                smooth.knots - 2,
                saved.functions.concat(),
            ),
        })
    };
    (saved.len() == symbols.smooths.len()).then_some(())?;
    symbols.smooths.iter().zip(saved).map(restored).collect()
}
