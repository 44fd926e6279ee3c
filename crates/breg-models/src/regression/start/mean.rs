//! Start values for the first predictor, from the linked response.

use super::global_search::GlobalSearch;
use super::least_squares::LeastSquares;
use super::targets::Target;
use breg_families::link::{Linked, invert};
use breg_families::{Domain, Link, Point, RoughRow};
use breg_likelihood::{Observer, Random};
use breg_math::{BLOCK, Column};

/// A proportion is kept this share of the mean response away from each end.
const MARGIN: f64 = 0.01;
/// The shares of a constant curve that are blended into a curve that leaves the range, in the order tried.
const FLATTENINGS: [f64; 5] = [0.03, 0.1, 0.3, 0.6, 1.0];
/// If no blend is in range, the linear parameters are multiplied by each of these in turn.
const SHRINKINGS: [f64; 3] = [0.9, 0.6, 0.2];

/// Values of the first predictor's parameters, with each row's mean there.
pub(super) struct Mean {
    pub at: Vec<f64>,
    pub rows: Vec<RoughRow>,
}

/// At least one set of start values for the first predictor, best first. `typical` has a value for every
/// parameter.
pub(super) fn means(
    solver: &mut LeastSquares,
    mut typical: Vec<f64>,
    preferred: &[Option<f64>],
    random: &mut Random,
    observer: &dyn Observer,
) -> Vec<Mean> {
    let responses = responses(solver, &typical);
    let centre = mean_response(solver, &responses);
    solver.set_targets(0, linked_responses(solver, &responses, centre));
    let nonlinear = solver.nonlinear(0);
    let mut found = Vec::new();
    if !nonlinear.is_empty() {
        let mut search = GlobalSearch {
            solver,
            nonlinear: &nonlinear,
            random,
            preferred,
            observer,
        };
        found = search.run(&typical);
    }
    if solver.project(&mut typical).is_ok() || found.is_empty() {
        found.push(typical);
    }
    found
        .into_iter()
        .map(|at| within_range(solver, at, centre))
        .collect()
}

/// Whether the first link takes `y` to a finite number.
fn can_be_linked(link: Link, domain: Domain, y: f64) -> bool {
    domain.contains(y)
        && (link == Link::Identity || y > 0.0)
        && (y < 1.0 || !link.is_for_proportions())
}

fn first_link(solver: &LeastSquares) -> (Link, Domain) {
    let regression = solver.engine.regression;
    (regression.links[0], regression.family.domains()[0])
}

/// What the first parameter should be on each row, which for most families is its response.
fn responses(solver: &mut LeastSquares, at: &[f64]) -> Vec<f64> {
    let regression = solver.engine.regression;
    if regression.family.support(&Point::default()).is_some() {
        let (Ok(mean) | Err(mean)) = rough_mean(solver, at.to_vec());
        if let Some(responses) = regression.family.pseudo_responses(&mean.rows) {
            return responses;
        }
    }
    solver
        .engine
        .rows()
        .each()
        .map(|row| solver.sample.values[row])
        .collect()
}

/// The mean of the responses that the link can take.
fn mean_response(solver: &LeastSquares, responses: &[f64]) -> f64 {
    let (link, domain) = first_link(solver);
    let usable = responses
        .iter()
        .filter(|&&y| can_be_linked(link, domain, y));
    match usable.clone().count() {
        0 => 0.5,
        count => usable.sum::<f64>() / count as f64,
    }
}

/// The targets of the first predictor. A response that the link cannot take gets the weight 0.
fn linked_responses(solver: &LeastSquares, responses: &[f64], centre: f64) -> Vec<Target> {
    let (link, domain) = first_link(solver);
    let is_proportion = domain == Domain::Unit && link != Link::Identity;
    let target = |(row, &y): (usize, &f64)| {
        if !can_be_linked(link, domain, y) {
            return Target {
                value: link.apply(centre),
                weight: 0.0,
            };
        }
        let y = if is_proportion {
            y.clamp(MARGIN * centre, 1.0 - MARGIN * (1.0 - centre))
        } else {
            y
        };
        Target {
            value: link.apply(y),
            weight: solver.sample.weight(row),
        }
    };
    let mut targets: Vec<Target> = solver
        .engine
        .rows()
        .each()
        .zip(responses)
        .map(target)
        .collect();
    if is_proportion {
        weigh_proportions(&mut targets, link);
    }
    targets
}

/// A proportion near an end says little about its predictor: its weight is μ′²/(μ(1 − μ)).
fn weigh_proportions(targets: &mut [Target], link: Link) {
    let mut predictor = Column::ZERO;
    let mut linked = Linked::ZERO;
    for targets in targets.chunks_mut(BLOCK) {
        for (value, target) in predictor.iter_mut().zip(targets.iter()) {
            *value = target.value;
        }
        invert(link, Domain::Unit, &predictor, targets.len(), &mut linked);
        for (i, target) in targets.iter_mut().enumerate() {
            target.weight *= linked.slope[i].powi(2) / (linked.value[i] * linked.complement[i]);
        }
    }
}

/// Each row's mean at `at`. It is an `Err` if some mean is out of range.
fn rough_mean(solver: &mut LeastSquares, at: Vec<f64>) -> Result<Mean, Mean> {
    let sample = solver.sample;
    let mut rough = Vec::new();
    let mut in_range = true;
    let visited = solver.engine.visit(|block, rows| {
        block.predict(&at, rows.clone());
        in_range &= block.is_in_range(0);
        for (i, row) in rows.enumerate() {
            let point = block.terms.point(i);
            rough.push(RoughRow {
                response: sample.values[row],
                mean: point.value(0),
                weight: sample.weight(row),
                known: point.known,
            });
        }
        Ok(())
    });
    let mean = Mean { at, rows: rough };
    if visited.is_ok() && in_range {
        Ok(mean)
    } else {
        Err(mean)
    }
}

/// Brings the mean at `at` into its range, which least squares can leave under an identity or log link. It
/// blends the mean with a constant, and failing that shrinks it.
fn within_range(solver: &mut LeastSquares, at: Vec<f64>, centre: f64) -> Mean {
    let outside = match rough_mean(solver, at) {
        Ok(mean) => return mean,
        Err(mean) => mean,
    };
    let (link, _) = first_link(solver);
    solver.set_constant_target(0, link.apply(centre));
    let mut flat = outside.at.clone();
    if solver.project(&mut flat).is_err() {
        return outside;
    }
    let flattened = FLATTENINGS.map(|share| (1.0 - share, share));
    let shrunk = SHRINKINGS.map(|share| (share, 0.0));
    for (own_share, flat_share) in flattened.into_iter().chain(shrunk) {
        // Only the linear parameters differ between the two.
        let blend = |(&own, &flat): (&f64, &f64)| {
            if own == flat {
                own
            } else {
                own_share * own + flat_share * flat
            }
        };
        let blended = solver.admitted(outside.at.iter().zip(&flat).map(blend).collect());
        if let Ok(mean) = rough_mean(solver, blended) {
            return mean;
        }
    }
    outside
}
