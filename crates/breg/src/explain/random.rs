//! Warnings about estimated random effects.

use super::causes::named;
use crate::problem::{LeastScatter, too_dense};
use crate::remedy::Remedy;
use crate::wording::{count, rounded, ticked};
use crate::{Cause, Error};
use breg_likelihood::{Integration, OtherModes, Sample};
use breg_methods::estimators::Estimate;
use breg_methods::optimise::Maximum;
use breg_models::ResponseModel;
use breg_models::latent::{GroupedEffects, LatentTerms, Series};
use breg_models::mixed::{MAX_AVERAGED, Unpredictable};

const HELD: &str =
    "it has no standard error or Wald interval, and the other errors take it as known";

pub(crate) fn mixed_doubts(
    model: ResponseModel,
    sample: &Sample,
    maximum: &Maximum,
    names: &[String],
) -> Vec<String> {
    let at = &maximum.estimate;
    let mut warnings = Vec::new();
    warnings.extend(maximum.integration.and_then(unsettled));
    warnings.extend(
        maximum
            .integration
            .and_then(|own| modes_left_out(own.other_modes)),
    );
    warnings.extend(separated_levels(model, sample, at, names));
    warnings
}

pub(super) fn effects_on_bounds(model: ResponseModel, at: &[f64], names: &[String]) -> Vec<String> {
    let sets = model
        .grouped_effects()
        .zip(model.ranks(at).unwrap_or_default());
    let of_series = model
        .series()
        .filter_map(|series| correlation_on_bound(series, at, names));
    sets.flat_map(|(set, rank)| on_bounds(set, rank, at, names))
        .chain(of_series)
        .collect()
}

pub(super) fn no_scatter(least: LeastScatter, at: &[f64], names: &[String]) -> Option<String> {
    (at[least.position] == least.value).then(|| {
        format!(
            "the series explains all the scatter, so {} is no estimate: it stops at {}, where the family adds \
             next to none; {HELD}",
            ticked(&names[least.position]),
            rounded(least.value, 3)
        )
    })
}

fn correlation_on_bound(series: &Series, at: &[f64], names: &[String]) -> Option<String> {
    let (rho, name) = (
        at[series.correlation()],
        ticked(&names[series.correlation()]),
    );
    if series.is_too_fast(rho) {
        return Some(format!(
            "{name} is at the least value that can be represented, as the correlation dies within a tiny part of \
             one unit of time; give the times in a smaller unit"
        ));
    }
    let meaning = match rho {
        1.0 => "each series is constant, as a random intercept is",
        -1.0 => "each series only changes its sign",
        0.0 => "the times are independent",
        _ => return None,
    };
    Some(format!(
        "{name} is estimated at its bound of {rho}: {meaning}; {HELD}"
    ))
}

fn shared_correlation_on_bound(
    set: &GroupedEffects,
    at: &[f64],
    names: &[String],
) -> Option<String> {
    let position = set.correlation(0, 1);
    let meaning = match at[position] {
        1.0 => "the effects are multiples of each other",
        rho if rho == set.least_correlation() => "one effect is a combination of the others",
        _ => return None,
    };
    Some(format!(
        "{} is estimated at its bound of {}: {meaning}; {HELD}",
        ticked(&names[position]),
        rounded(at[position], 3)
    ))
}

/// Warnings about a `set` of effects whose covariance matrix is singular, with this `rank`.
fn on_bounds(set: &GroupedEffects, rank: usize, at: &[f64], names: &[String]) -> Vec<String> {
    let mut warnings = Vec::new();
    let deviations = (0..set.size()).map(|i| set.deviation(i));
    for r in deviations.clone().filter(|&r| at[r] == 0.0) {
        let idle = if set.size() > 1 && !set.is_equicorrelated {
            ", and its effect has no correlations"
        } else {
            ""
        };
        warnings.push(format!(
            "{} is estimated at its bound of 0{idle}: the levels differ no more than chance explains; {HELD}; \
             {} shows how large it may be",
            ticked(&names[r]), Remedy::Profile
        ));
    }
    if set.is_equicorrelated {
        warnings.extend(shared_correlation_on_bound(set, at, names));
        return warnings;
    }
    let correlations: Vec<usize> = set.couples().map(|(i, j)| set.correlation(i, j)).collect();
    let is_whole = |&r: &usize| at[r].abs() == 1.0;
    for r in correlations.iter().copied().filter(is_whole) {
        warnings.push(format!(
            "{} is estimated at its bound of {}: one effect is a multiple of the other; {HELD}; \
             effects in separate `random` statements have no correlation to estimate",
            ticked(&names[r]),
            at[r]
        ));
    }
    if rank < deviations.filter(|&r| at[r] > 0.0).count() && !correlations.iter().any(is_whole) {
        warnings.push(format!(
            "{} are estimated on their joint bound: one effect is a combination of the others, \
             and the standard errors take that as known",
            named(&correlations, names)
        ));
    }
    warnings
}

/// The remark that a standard deviation is likely to have no finite estimate, if its levels are separated.
pub(super) fn separated_levels(
    model: ResponseModel,
    sample: &Sample,
    at: &[f64],
    names: &[String],
) -> Option<String> {
    let deviation = ticked(&names[model.separated_deviation(sample, at)?]);
    Some(format!(
        "within each level the responses are all at the same end of their range, so the data set no upper limit \
         on {deviation}; treat each level as one response"
    ))
}

/// A warning of modes that the rule leaves out, if they are enough to change a reported digit.
fn modes_left_out(OtherModes { levels, gain }: OtherModes) -> Option<String> {
    const NOTABLE_GAIN: f64 = 1e-3;
    (gain > NOTABLE_GAIN).then(|| {
        format!(
            "the effects have more than one mode in {}, and the integral is centred on the highest; the others \
             hold about {} of log-likelihood, so the estimates are in doubt",
            count(levels, "level"),
            rounded(gain, 2)
        )
    })
}

fn unsettled(
    Integration {
        nodes, unsettled, ..
    }: Integration,
) -> Option<String> {
    let change = unsettled?;
    let sign = match change.is_nan() {
        true => "a finer rule is undefined".into(),
        false => format!(
            "the last refinement changed the log-likelihood by {}",
            rounded(change, 2)
        ),
    };
    Some(format!(
        "the quadrature has not settled at {} for each effect: {sign}, so the last digits are in doubt",
        count(nodes, "node")
    ))
}

/// Warnings about what a correction did to the standard deviations and correlations of the effects.
pub(crate) fn corrected_spread(
    effects: &LatentTerms,
    maximum: &Maximum,
    estimate: &Estimate,
    names: &[String],
) -> Vec<String> {
    let estimator = estimate.estimator;
    let mut warnings = Vec::new();
    for r in effects
        .positions()
        .filter(|&r| !effects.is_resting(r, &maximum.estimate))
    {
        let name = ticked(&names[r]);
        if effects.is_resting(r, &estimate.values) && !estimate.values[r].is_nan() {
            let bound = estimate.values[r];
            warnings.push(format!(
                "{estimator} would take {name} past its bound of {bound}, so it stops there; {HELD}"
            ));
        }
        if let Some(bootstrap) = &estimate.bootstrap
            && let lacking @ 1.. = bootstrap.refits().len() - bootstrap.values_of(r).count()
        {
            warnings.push(format!(
                "{name} does not exist in {}, where an effect did not vary; its figures are of the rest",
                count(lacking, &format!("{estimator} refit"))
            ));
        }
    }
    warnings
}

pub(crate) fn unpredictable(reason: Unpredictable) -> Error {
    match reason {
        Unpredictable::Directions(directions) => Error::usage(format!(
            "a mean over the effects would run over {directions} of them at once, and the limit is {MAX_AVERAGED}; \
             {} puts them at 0",
            Remedy::Groups(crate::GroupEffects::Typical)
        )),
        Unpredictable::Dense(dense) => {
            Error::data(format!("with the new rows, {}", too_dense(dense)))
        }
        Unpredictable::Correlations => Error::fit(
            Cause::Undefined,
            "no distribution has the correlations of this estimate",
        ),
    }
}
