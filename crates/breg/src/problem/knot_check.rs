//! A score test of whether each smooth has enough knots.
//!
//! The rows' scores in the smooth's value are regressed on its own spline, and then on one with three times
//! as many intervals. If the knots are enough, the second explains no more than chance does.

use super::bound::Problem;
use super::smooths::{covariate, distinct, knots, levels};
use crate::model::MAX_KNOTS;
use crate::wording::{rounded, ticked};
use breg_math::distributions::chi_squared_upper;
use breg_models::latent::Spline;
use breg_models::mixed::EffectScores;
use nalgebra::{DMatrix, DVector};

/// A smaller p-value gets a warning. It is small because every fit is checked.
const NOTABLE: f64 = 1e-3;
/// A function with less than this share of the largest information is not determined by the rows.
const UNDETERMINED: f64 = 1e-9;

impl Problem {
    /// A warning for each smooth that has too few knots, at the parameters `at` with these latent `modes`.
    pub(crate) fn knot_warnings(&self, at: &[f64], modes: &[f64]) -> Vec<String> {
        let definition = &*self.model.definition;
        let symbols = &definition.symbols;
        let (model, rows) = (self.frame.response_model(None), &self.selection.rows);
        let mut warnings = Vec::new();
        for (smooth, spline) in symbols.latent_smooths().iter().zip(&*symbols.splines.each) {
            let values = covariate(definition, smooth, &self.columns, rows);
            let all = distinct(values.iter().copied());
            let count = (3 * smooth.knots - 2).min(if smooth.is_cyclic {
                usize::MAX
            } else {
                all.len()
            });
            let effect = smooth.values.start - symbols.effects().start;
            let finer = Spline::new(
                knots(smooth, &all, count),
                smooth.is_cyclic,
                &values,
                |_| 1.0,
            );
            let (Some(finer), Some(found)) =
                (finer, model.effect_scores(&self.sample, at, modes, effect))
            else {
                continue;
            };
            let levels = levels(definition, smooth, &self.design, &self.columns, rows);
            let mut by_level =
                vec![Vec::new(); self.design.groups[smooth.deviation].positions.len()];
            for row in 0..rows.len() {
                by_level[levels.get(row).map_or(0, |&level| level as usize)].push(row);
            }
            let of_level = |own: &Vec<usize>| {
                let chosen = |all: &[f64]| Vec::from_iter(own.iter().map(|&row| all[row]));
                let own_scores = EffectScores {
                    scores: chosen(&found.scores),
                    information: chosen(&found.information),
                };
                let weights = Vec::from_iter(own.iter().map(|&row| self.sample.weight(row)));
                p_value([spline, &finer], &chosen(&values), &own_scores, &weights)
            };
            // Bonferroni's correction allows for the number of levels.
            let least = by_level.iter().map(of_level).fold(1.0, f64::min) * by_level.len() as f64;
            if least < NOTABLE {
                let more = (2 * smooth.knots).min(MAX_KNOTS).min(all.len());
                let remedy = match more > smooth.knots {
                    true => format!("try `knots {more}`"),
                    false => "it can have no more".into(),
                };
                warnings.push(format!(
                    "the {} knots of the smooth {} may be too few: the residuals have a pattern that a finer spline would follow (p = {}); {remedy}",
                    smooth.knots,
                    ticked(&smooth.name.text),
                    rounded(least, 2)
                ));
            }
        }
        warnings
    }
}

/// The p-value of the finer of two `splines`, on rows with these `values`, scores and case `weights`.
fn p_value(splines: [&Spline; 2], values: &[f64], found: &EffectScores, weights: &[f64]) -> f64 {
    let [(coarse, coarse_rank), (fine, fine_rank)] =
        splines.map(|own| explained(own, values, found));
    // The scores may vary more than their information says, as overdispersed counts do.
    let squares: f64 = found
        .scores
        .iter()
        .zip(weights)
        .map(|(score, weight)| score * score / weight)
        .sum();
    let dispersion = squares / found.information.iter().sum::<f64>();
    match fine_rank.checked_sub(coarse_rank) {
        Some(df) if df > 0 && fine > coarse => {
            chi_squared_upper((fine - coarse) / dispersion.max(1.0), df as f64)
        }
        _ => 1.0,
    }
}

/// The score statistic of all the functions of a `spline`, with a constant and its line, and its degrees of freedom.
fn explained(spline: &Spline, values: &[f64], found: &EffectScores) -> (f64, usize) {
    let size = spline.b_splines.size();
    let mut functions = spline.coefficients.clone().insert_column(0, 1.0);
    if !spline.is_cyclic {
        functions = functions.insert_column(0, 0.0);
        functions.set_column(0, &spline.line());
    }
    for mut function in functions.column_iter_mut() {
        function.normalize_mut();
    }
    let mut score = DVector::zeros(size);
    for (&x, own) in values.iter().zip(&found.scores) {
        let (first, weights) = spline.b_splines_at(x);
        (0..4).for_each(|r| score[first + r] += own * weights[r]);
    }
    let information: DMatrix<f64> =
        functions.tr_mul(&spline.gram(values, |row| found.information[row])) * &functions;
    if !information.sum().is_finite() {
        return (0.0, 0);
    }
    let eigen = information.symmetric_eigen();
    let components = eigen.eigenvectors.tr_mul(&functions.tr_mul(&score));
    let least = UNDETERMINED * eigen.eigenvalues.max();
    let determined = eigen
        .eigenvalues
        .iter()
        .zip(&components)
        .filter(|(own, _)| **own > least);
    determined.fold((0.0, 0), |(sum, rank), (own, score)| {
        (sum + score * score / own, rank + 1)
    })
}
