//! Effective doses, benchmark doses and given means, at each combination of the other covariates.

use super::covariates::Grid;
use super::curve::Curve;
use super::entry::{Entries, Entry, named};
use super::search::Case;
use super::solver::Solver;
use crate::wording::{list, number, ticked};
use crate::{Diagnostic, Error, ErrorKind, Inversion, Target, explain};

pub(super) fn invert(solver: &Solver, inversion: &Inversion) -> Result<Entries, Error> {
    let curve = solver.curve;
    let mut entries = Entries::default();
    let Grid { columns, labels } = curve.grid(inversion, &mut entries.warnings)?;
    let factors = curve.factors(&columns)?;
    let counted = counted_trials(curve, inversion);
    let trials = curve.trials(&columns).filter(|_| !counted.is_empty());
    check_targets(curve, &inversion.targets, trials.as_deref())?;

    let mut cases = Vec::new();
    for (row, labels) in labels.into_iter().enumerate() {
        let range = curve.range_on(&factors, row);
        let why_none = curve.why_none(&columns, row, range);
        // A level that has no curve is left out, unless the user has asked for it.
        let is_named = |(name, _): &(String, _)| curve.range.within.contains_key(name);
        if let Some(reason) = why_none
            .as_ref()
            .filter(|_| !inversion.at.iter().any(is_named))
        {
            let note = format!("there is no result for {}: {reason}", named(&labels));
            entries.notes.push(note);
            continue;
        }
        for &target in &inversion.targets {
            let mut entry = Entry::new(labels.clone(), target.kind(), target.value());
            entry.remarks.extend(why_none.clone());
            entries.each.push(entry);
            cases.push(why_none.is_none().then(|| Case {
                target: match (target, &trials) {
                    (Target::Mean(count), Some(trials)) => Target::Mean(count / trials[row]),
                    _ => target,
                },
                row: curve.row(&columns, row, &[]),
                range,
            }));
        }
    }
    solver.solve(&cases, &mut entries)?;
    if !(solver.options.profile || solver.options.rstar) {
        remark_on_negative_ends(curve, solver.options.level, &mut entries.each);
    }
    explain_settings(curve, inversion, &counted, &mut entries);
    Ok(entries)
}

/// Marks each dose whose Wald interval holds values that the covariate cannot have.
fn remark_on_negative_ends(curve: &Curve, level: f64, entries: &mut [Entry]) {
    for entry in entries
        .iter_mut()
        .filter(|own| own.wald(level)[0] < curve.low_end())
    {
        let remark = "its Wald interval reaches below 0, which a profile interval would not";
        entry.remarks.push(remark.into());
    }
}

fn has_mean(targets: &[Target]) -> bool {
    targets.iter().any(|own| matches!(own, Target::Mean(_)))
}

/// The columns of the trials, if the user sets them all and asks for a mean, which is then a count.
fn counted_trials<'a>(curve: &Curve<'a>, inversion: &Inversion) -> Vec<&'a String> {
    let definition = curve.definition();
    let symbols = &definition.symbols;
    let roots = Vec::from_iter(definition.trials().map(|own| definition.known[own].root));
    let inputs = symbols.inputs_in(&roots).into_iter();
    let names = Vec::from_iter(inputs.map(|input| &symbols.inputs[input].column.text));
    let is_set = |name: &&String| inversion.at.iter().any(|(own, _)| own == *name);
    match has_mean(&inversion.targets) && names.iter().all(is_set) {
        true => names,
        false => Vec::new(),
    }
}

/// Refuses a target that the family cannot have. `trials` are those of which a mean is a count.
fn check_targets(curve: &Curve, targets: &[Target], trials: Option<&[f64]>) -> Result<(), Error> {
    let definition = curve.definition();
    let refuse = |message: String, help: &str| {
        Err(Diagnostic::new(message)
            .help(help)
            .into_error(ErrorKind::Usage))
    };
    if trials
        .into_iter()
        .flatten()
        .any(|&n| n.is_nan() || n <= 0.0)
    {
        return Err(Error::usage("the number of trials must be positive"));
    }
    let is_per_trial = definition.trials().is_some() && trials.is_none();
    for &target in targets {
        match target {
            Target::ExtraRisk(_) | Target::AddedRisk(_) if !definition.has_proportions() => {
                let family = ticked(&definition.family.name);
                let message =
                    format!("a risk needs a proportion, and the mean of {family} is none");
                return refuse(message, "ask for an effect or for a given mean");
            }
            Target::Mean(mean) if is_per_trial && !(0.0..=1.0).contains(&mean) => {
                let message = format!(
                    "the mean is a proportion of the trials, so it cannot be {}",
                    number(mean)
                );
                return refuse(message, "give a mean between 0 and 1");
            }
            _ => {}
        }
    }
    Ok(())
}

/// Says what the results take for granted, and warns of covariates that were set to no effect.
fn explain_settings(
    curve: &Curve,
    inversion: &Inversion,
    counted: &[&String],
    entries: &mut Entries,
) {
    let definition = curve.definition();
    let set = inversion.at.iter().map(|(name, _)| name);
    let idle = set.filter(|name| !curve.covariates.contains(name) && !counted.contains(name));
    let idle = Vec::from_iter(idle.map(|name| ticked(name)));
    if !idle.is_empty() {
        let warning = format!("the results do not depend on {}", list(idle));
        entries.warnings.push(warning);
    }
    if let Err(obstacle) = definition.capabilities().fixed_fitted_values {
        let latent = explain::obstacle_name(obstacle);
        let note = format!("these are for a typical group, whose {latent} are 0");
        entries.notes.push(note);
    }
    if definition.trials().is_some() && has_mean(&inversion.targets) {
        entries.notes.push(match counted.is_empty() {
            true => "the mean is the proportion of successes".into(),
            false => "the mean is a count of successes, since the trials are set".into(),
        });
    }
    let is_relative = |own: &Target| !matches!(own, Target::Mean(_));
    if curve.low_end() < 0.0 && inversion.targets.iter().any(is_relative) {
        entries.notes.push(format!(
            "{} has negative values, as the logarithm of a dose does, so the curve starts from its limit at -inf and not from its value at 0",
            ticked(curve.column)
        ));
    }
}
