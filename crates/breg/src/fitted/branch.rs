//! Keeps the fits of several groups on one branch, where a model has equivalent optima.

use super::state::Fitted;
use crate::Options;
use crate::estimation::{Estimation, FitContext};
use breg_methods::optimise::{Equivalents, Member, common_branch};
use rayon::prelude::*;
use std::borrow::Cow;

/// The symmetries of the model are taken to be those of this many groups, which are evenly spaced
/// among all.
const PROBES: usize = 8;

/// Whether `probe` shows the fits to be on one branch: it has no equivalent optima, or they differ
/// only in signs on which all the fits agree. That saves a search for the equivalent optima of each
/// fit.
fn agree_with(probe: &Fitted, fits: &[&mut Fitted], options: &Options) -> bool {
    let Some(signs) = probe
        .equivalents(options)
        .and_then(|own| own.deciding_signs())
    else {
        return false;
    };
    let is_positive = |fit: &Fitted, r: usize| fit.estimation.maximum.estimate[r] > 0.0;
    let agrees = |fit: &&mut Fitted| {
        fit.parameters() == probe.parameters()
            && signs
                .iter()
                .all(|&r| is_positive(fit, r) == is_positive(probe, r))
    };
    signs.is_empty() || fits.iter().all(agrees)
}

/// Moves each fit that is not on the majority's branch to its equivalent optimum on that branch.
pub(crate) fn align(mut fits: Vec<&mut Fitted>, options: &Options) {
    let stride = fits.len().div_ceil(PROBES);
    if fits.len() < 2
        || fits
            .par_iter()
            .step_by(stride)
            .all(|probe| agree_with(probe, &fits, options))
    {
        return;
    }
    let sets: Vec<_> = fits
        .par_iter()
        .map(|fit| fit.equivalents(options))
        .collect();
    let mut places = Vec::new();
    let mut members = Vec::new();
    for (place, (fit, set)) in fits.iter().zip(&sets).enumerate() {
        if let Some(equivalents) = set {
            places.push(place);
            members.push(Member {
                names: fit.parameters(),
                starts: &fit.design.starts,
                equivalents,
            });
        }
    }
    let mut targets = vec![None; fits.len()];
    for ((place, member), point) in places
        .into_iter()
        .zip(&members)
        .zip(common_branch(&members))
    {
        targets[place] = (point > 0).then(|| member.equivalents.points[point].clone());
    }
    fits.par_iter_mut().zip(targets).for_each(|(fit, target)| {
        if let Some(target) = target {
            fit.move_to(&target, options);
        }
    });
}

impl Fitted {
    /// The equivalent optima of this fit. They are searched for unless its reports have already
    /// needed them.
    fn equivalents(&self, options: &Options) -> Option<Cow<'_, Equivalents>> {
        if let Some(known) = &self.estimation.equivalents {
            return Some(Cow::Borrowed(known));
        }
        let context = FitContext::of(self.bound()?, &Options::default()).ok()?;
        let maximum = &self.estimation.maximum;
        Some(Cow::Owned(context.equivalents(maximum, options)))
    }

    /// Estimates everything again at the equivalent optimum `target`, or warns that it could not.
    fn move_to(&mut self, target: &[f64], options: &Options) {
        match self.estimation_at(target, options) {
            Some(estimation) => self.estimation = estimation,
            None => self.estimation.warnings.push(
                "this group is at another of the model's equivalent optima than most groups, and \
                 could not be fitted at theirs, so its parameters may mean something else"
                    .into(),
            ),
        }
    }

    fn estimation_at(&self, target: &[f64], options: &Options) -> Option<Estimation> {
        let options = &self.model.resolve_options(options).ok()?;
        let context = FitContext::of(self.bound()?, options).ok()?;
        let moved = context.move_maximum(&self.estimation.maximum, target, options)?;
        Estimation::new(&context, moved, options).ok()
    }
}
