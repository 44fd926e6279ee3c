//! Finds the parameters of a marginal likelihood that have no finite estimate, or no unique one.
//!
//! The information that the optimiser uses comes from differences, which are of no use once a parameter has
//! gone far towards infinity. So the test of divergence is that of a regression, made with the exact
//! conditional information: a scoring step that is short in standard errors must not change that matrix.

use super::integral::Integral;
use super::quasi_newton::QuasiNewton;
use breg_likelihood::{Cholesky, Region};
use nalgebra::{DMatrix, DVector};

/// In standard errors: a longer scoring step may change the information even where there is a maximum.
const SHORT_STEP: f64 = 1e-2;
/// The information has changed if one of its pivots has by more than this factor.
const STABLE_PIVOT_RATIO: f64 = 1.2;
/// A parameter is among those that diverge if its relative change is at least this share of the largest.
const NOTABLE_SHARE: f64 = 0.2;

/// The parameters of the predictors that diverge at the anchor. The list is empty at a regular maximum.
pub(super) fn diverging_parameters(quasi_newton: &mut QuasiNewton, region: &Region) -> Vec<usize> {
    find_diverging(quasi_newton, region).unwrap_or_default()
}

fn find_diverging(quasi_newton: &mut QuasiNewton, region: &Region) -> Option<Vec<usize>> {
    let metric = quasi_newton.metric();
    let QuasiNewton {
        integral,
        parameterisation,
        anchor,
        ..
    } = quasi_newton;
    let anchor = anchor
        .as_ref()
        .filter(|_| !integral.model.varying.layout.has_kinks)?;
    let mut held = quasi_newton.held.clone();
    held[integral.model.effects.positions()].fill(true);
    integral.restore_modes();
    let mut factored = |at: &DVector<f64>| {
        let information = integral
            .conditional_information(parameterisation, at.as_slice())
            .ok()?;
        let mut factor = Cholesky::new(held.len());
        factor.factor(|r, s| information[(r, s)], &held);
        Some((factor, information))
    };
    let (before, information) = factored(&anchor.at)?;
    let mut step = DVector::zeros(held.len());
    if let Some(aliased) = (0..held.len()).find(|&r| !held[r] && before.pivots[r] == 0.0) {
        // Parameters that diverge together become aliased, but cease to be so when they are brought back.
        let direction = DVector::from_vec(before.null_direction(aliased));
        let along = direction
            .iter()
            .zip(&anchor.at)
            .filter(|(own, _)| **own != 0.0);
        step =
            &direction * (along.map(|(own, at)| own * at).sum::<f64>() / direction.norm_squared());
        (factored(&(&anchor.at - &step))?.0.aliased < before.aliased).then_some(())?;
    } else {
        let length = before
            .solve(anchor.score.as_slice(), step.as_mut_slice())
            .sqrt();
        // The conditional information of a diverging parameter can vanish faster than its marginal score.
        let length = metric.map_or(length, |metric| {
            length.min(metric.step_length(&anchor.score))
        });
        let moved = &anchor.at + &step;
        (length < SHORT_STEP && region.contains(moved.as_slice())).then_some(())?;
        let is_stable = |(&old, &new): (&f64, &f64)| {
            old <= STABLE_PIVOT_RATIO * new && new <= STABLE_PIVOT_RATIO * old
        };
        if before
            .pivots
            .iter()
            .zip(&factored(&moved)?.0.pivots)
            .all(is_stable)
        {
            return None;
        }
    }
    // A parameter that is near 0 is measured against its standard error, unless that has itself diverged.
    let change = |r: usize| {
        step[r].abs() / (anchor.at[r].abs() + information[(r, r)].sqrt().recip().min(1.0))
    };
    let free = (0..held.len()).filter(|&r| !held[r]);
    let largest = free.clone().map(change).fold(0.0, f64::max);
    Some(
        free.filter(|&r| change(r) >= NOTABLE_SHARE * largest)
            .collect(),
    )
}

/// The parameters of the latent terms that no responses could determine, at the parameters `at`.
pub(super) fn unidentified_parameters(integral: &mut Integral, at: &[f64]) -> Vec<usize> {
    let terms = integral.model.effects.terms.iter();
    let mut correlated = terms
        .filter(|own| own.term.grouping().is_some() && own.columns.len() > 1)
        .peekable();
    if correlated.peek().is_none() || integral.evaluate_at_zero(at).is_err() {
        return Vec::new();
    }
    let mut parameters = Vec::new();
    for placed in correlated {
        let mut informations = Vec::new();
        for joint in &integral.joints {
            let columns = joint.part.columns[placed.columns.clone()].iter();
            let indices = Vec::from_iter(columns.map(|own| &own.indices));
            let mut is_seen = vec![false; joint.z.len()];
            for row in 0..joint.part.rows.len() {
                if !std::mem::replace(&mut is_seen[indices[0][row] as usize], true) {
                    let entry = |j: usize, k: usize| {
                        joint.entries
                            [joint.part.pattern.place([indices[j][row], indices[k][row]]) as usize]
                    };
                    informations.push(DMatrix::from_fn(indices.len(), indices.len(), entry));
                }
            }
        }
        parameters.extend(placed.term.unidentified(&informations));
    }
    parameters.sort_unstable();
    parameters
}
