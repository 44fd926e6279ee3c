//! Finds a maximum on a kink, as when a threshold's estimate is an observed x.
//!
//! The score has no zero there. It jumps, and some convex combination of its values on each side is zero.
//! Near such a point the log-likelihood is the minimum of a few smooth pieces, so this is a proximal bundle
//! method (Kiwiel 1990) in the metric of the expected information K. Each point visited gives a *cut*, which
//! is a quadratic model of its own piece, and each step maximises the minimum of the cuts. A *null step*
//! gains too little to be taken, and only adds its cut.

use super::scoring::FisherScoring;
use super::stopping::StoppingRule;
use breg_likelihood::{Bounds, Observer, Sample, Sums};
use nalgebra::{DMatrix, DVector};

const ITERATIONS: usize = 120;
const MAX_CUTS: usize = 10;
/// The method has converged when its predicted gain is less than this.
const CONVERGED: f64 = 1e-13;
/// The predicted gain that is accepted in place of [`CONVERGED`] when rounding hides any further gain.
const NEARLY_CONVERGED: f64 = 1e-8;
/// After this many null steps in a row, rounding is taken to hide any further gain.
const MAX_NULL_STEPS: usize = 8;
/// The linearisation error of a cut is at least this times its squared distance, in standard errors, so that
/// distant cuts count for less.
const LOCALITY: f64 = 0.1;
/// A change in a score that is smaller than this many of its standard deviations is no jump.
const LEAST_JUMP: f64 = 1e-5;
/// The estimate is put this many standard errors to one side of the kink, so that its K does not depend on
/// the path to it.
const OFFSET: f64 = 1e-9;

/// The log-likelihood and the score at one point that was visited.
struct Cut {
    at: DVector<f64>,
    loglik: f64,
    score: DVector<f64>,
    /// Its weight in the last step's convex combination of scores.
    share: f64,
}

impl Cut {
    fn new(at: &[f64], sums: &Sums) -> Cut {
        Cut {
            at: DVector::from_column_slice(at),
            loglik: sums.loglik,
            score: DVector::from_column_slice(&sums.score[..at.len()]),
            share: 0.0,
        }
    }
}

/// Continues a run of scoring that has stopped, to a maximum on kinks if one is near. Returns the parameters
/// whose scores jump there. Even if it fails, it leaves `scoring` at a point that is no lower.
pub(super) fn maximise_on_kinks(
    scoring: &mut FisherScoring,
    sample: &Sample,
    rule: StoppingRule,
    observer: &dyn Observer,
) -> Option<Vec<usize>> {
    let cuts = run_bundle_method(scoring, sample, observer)?;
    let kinks = jumps(scoring, &cuts);
    if kinks.is_empty() {
        return None;
    }
    let maximum = scoring.at.clone();
    let errors: Vec<f64> = kinks
        .iter()
        .map(|&r| scoring.sums.conditional_error(r))
        .collect();
    // One side may lack a row that the other needs to identify a parameter.
    for side in [-1.0, 1.0] {
        let mut offsets = vec![0.0; maximum.len()];
        // The offsets are unequal, so that they cannot cancel and leave the point on the kink.
        for (rank, (&r, error)) in kinks.iter().zip(&errors).enumerate() {
            offsets[r] = side * OFFSET * error / (1.0 + 1.7 * rank as f64);
        }
        let mut shifted = maximum.clone();
        scoring.region().shift(&mut shifted, &offsets, 1.0);
        let refined = maximise_smooth_part(scoring, sample, shifted, &kinks, rule, observer);
        if scoring.move_to(sample, &refined) {
            return Some(kinks);
        }
    }
    None
}

/// Maximises with the kinks' parameters held. The likelihood is smooth in the others, so scoring finds them
/// to full precision.
fn maximise_smooth_part(
    scoring: &mut FisherScoring,
    sample: &Sample,
    start: Vec<f64>,
    kinks: &[usize],
    rule: StoppingRule,
    observer: &dyn Observer,
) -> Vec<f64> {
    let held = scoring.held.clone();
    for &r in kinks {
        scoring.held[r] = true;
    }
    let outcome = scoring.run(sample, &start, rule, observer);
    scoring.held = held;
    if outcome.is_ok() {
        scoring.at.clone()
    } else {
        start
    }
}

/// Moves `scoring` to the maximum, and returns the cuts there.
fn run_bundle_method(
    scoring: &mut FisherScoring,
    sample: &Sample,
    observer: &dyn Observer,
) -> Option<Vec<Cut>> {
    let start = scoring.at.clone();
    scoring.move_to(sample, &start);
    let mut cuts = vec![Cut::new(&start, &scoring.sums)];
    cuts[0].share = 1.0;
    let mut trial_sums = scoring.sums.clone();
    let mut proximal_weight = 1.0;
    let mut null_steps = 0;
    for _ in 0..ITERATIONS {
        let Step {
            change,
            predicted_gain,
        } = best_feasible_step(scoring, sample, &mut cuts, proximal_weight);
        let is_hidden = null_steps >= MAX_NULL_STEPS && predicted_gain < NEARLY_CONVERGED;
        if predicted_gain * proximal_weight < CONVERGED || is_hidden {
            return Some(cuts);
        }
        if observer.interrupted() || null_steps > 3 * MAX_NULL_STEPS || !predicted_gain.is_finite()
        {
            return None;
        }
        let length = scoring
            .region()
            .longest(&scoring.at, change.as_slice())
            .min(1.0);
        let mut trial = DVector::from_column_slice(&scoring.at);
        scoring
            .region()
            .shift(trial.as_mut_slice(), change.as_slice(), length);
        null_steps += 1;
        if scoring
            .objective
            .evaluate(sample, trial.as_slice(), &mut trial_sums)
            .is_err()
        {
            proximal_weight *= 4.0;
            continue;
        }
        if cuts.len() == MAX_CUTS {
            let oldest_unused = cuts.iter().position(|cut| cut.share == 0.0)?;
            cuts.remove(oldest_unused);
        }
        cuts.push(Cut::new(trial.as_slice(), &trial_sums));
        let gain = trial_sums.loglik - scoring.sums.loglik;
        // Rounding hides the gain of a last short step to a bound.
        let is_reaching_bound =
            length < 1.0 && length * predicted_gain < NEARLY_CONVERGED && gain > -NEARLY_CONVERGED;
        if gain > 0.1 * length * predicted_gain || is_reaching_bound {
            scoring.move_to(sample, trial.as_slice());
            null_steps = 0;
            proximal_weight = f64::max(1.0, 0.5 * proximal_weight);
        } else if null_steps % 3 == 0 {
            proximal_weight *= 2.0;
        }
    }
    None
}

struct Step {
    change: DVector<f64>,
    /// The gain that the cuts predict for it.
    predicted_gain: f64,
}

/// The best step that takes no parameter past a closed end on which it lies.
fn best_feasible_step(
    scoring: &mut FisherScoring,
    sample: &Sample,
    cuts: &mut [Cut],
    proximal_weight: f64,
) -> Step {
    loop {
        let step = best_step(scoring, cuts, proximal_weight);
        let is_blocked = |&(r, bounds): &(usize, Bounds)| {
            !scoring.excluded[r] && bounds.max_change(scoring.at[r], step.change[r]) == 0.0
        };
        let Some((blocked, _)) = scoring.region().each().find(is_blocked) else {
            return step;
        };
        scoring.exclude(sample, &[blocked]);
    }
}

/// Maximises min_j (gap_j + U_jᵀδ) − ½ w δᵀKδ, for the proximal weight w and each cut's linearisation error
/// gap_j and score U_j. It solves the dual problem, whose unknowns are the cuts' shares.
fn best_step(scoring: &FisherScoring, cuts: &mut [Cut], proximal_weight: f64) -> Step {
    let size = scoring.at.len();
    let information = scoring.sums.expected.view((0, 0), (size, size));
    let whitener = scoring.information.whitener();
    let centre = DVector::from_column_slice(&scoring.at);

    // Each cut is moved to the current point, where it has a linearisation error and a whitened score.
    let mut gaps = Vec::new();
    let mut scores = DMatrix::zeros(size, cuts.len());
    for (j, cut) in cuts.iter().enumerate() {
        let displacement = &centre - &cut.at;
        let curvature = information * &displacement;
        let squared_length = displacement.dot(&curvature);
        let model_loglik = cut.loglik + cut.score.dot(&displacement) - 0.5 * squared_length;
        gaps.push(
            (model_loglik - scoring.sums.loglik)
                .abs()
                .max(LOCALITY * squared_length),
        );
        scores.set_column(j, &(&whitener * (&cut.score - curvature)));
    }
    let mut shares = DVector::from_iterator(cuts.len(), cuts.iter().map(|cut| cut.share));
    let gaps = DVector::from_vec(gaps);
    minimise_on_simplex(
        &(scores.tr_mul(&scores) / proximal_weight),
        &gaps,
        &mut shares,
    );
    for (cut, &share) in cuts.iter_mut().zip(&shares) {
        cut.share = share;
    }
    let aggregate = scores * &shares;
    Step {
        predicted_gain: 0.5 * aggregate.norm_squared() / proximal_weight + gaps.dot(&shares),
        change: whitener.tr_mul(&aggregate) / proximal_weight,
    }
}

/// Minimises ½ sᵀ gram s + gapsᵀ s over shares that sum to 1, by exchanges between two at a time.
fn minimise_on_simplex(gram: &DMatrix<f64>, gaps: &DVector<f64>, shares: &mut DVector<f64>) {
    const EXCHANGES: usize = 200;
    for _ in 0..EXCHANGES {
        let gradient = gram * &*shares + gaps;
        let lowest = gradient.argmin().0;
        let in_use = (0..shares.len()).filter(|&j| shares[j] > 0.0);
        let Some(highest) = in_use.max_by(|&a, &b| gradient[a].total_cmp(&gradient[b])) else {
            return;
        };
        let difference = gradient[highest] - gradient[lowest];
        if difference < 0.01 * CONVERGED {
            return;
        }
        let curvature =
            gram[(highest, highest)] + gram[(lowest, lowest)] - 2.0 * gram[(highest, lowest)];
        let amount = (difference / curvature.max(0.0)).min(shares[highest]);
        shares[highest] -= amount;
        shares[lowest] += amount;
    }
}

/// The free parameters whose scores differ among the cuts in use by far more than the distance between those
/// cuts explains.
fn jumps(scoring: &FisherScoring, cuts: &[Cut]) -> Vec<usize> {
    let errors = DVector::from_fn(scoring.at.len(), |r, _| scoring.sums.conditional_error(r));
    let active: Vec<&Cut> = cuts.iter().filter(|cut| cut.share > 0.0).collect();
    let jumps_between = |r: usize, a: &Cut, b: &Cut| {
        let displacement = (&a.at - &b.at).component_div(&errors).lp_norm(1);
        (a.score[r] - b.score[r]).abs() * errors[r] > LEAST_JUMP.max(100.0 * displacement)
    };
    let jumps = |&r: &usize| {
        !scoring.excluded[r]
            && active
                .iter()
                .any(|a| active.iter().any(|b| jumps_between(r, a, b)))
    };
    (0..scoring.at.len()).filter(jumps).collect()
}
