//! The search for a maximum's equivalent optima.
//!
//! The fitted values at the maximum become the targets of least squares, whose exact solutions are the
//! points that are wanted. The starts are the maximum with signs flipped, with phases turned and with
//! parameters exchanged. Random starts find the symmetries that the formula does not show, as when a
//! rate is written as a clearance over a volume.

use super::set::Equivalents;
use crate::optimise::canonical::{SAME, sign_and_phase_images};
use crate::optimise::context::SearchContext;
use crate::optimise::maximum::Maximum;
use breg_likelihood::structure::{Atypicality, Hint};
use breg_likelihood::{Freedom, Purpose, Seed};
use std::mem::discriminant;

/// The points whose own images are looked for. Three peaks in any order, with either sign of each
/// width, already make 48 optima.
const MAX_EXPANDED: usize = 48;
/// The points that are kept, since each level of a factor may double their number.
const MAX_POINTS: usize = 400;
/// The exchanges that are tried, the simplest first, and the most pairs in one of them.
const MAX_EXCHANGES: usize = 200;
const MAX_PAIRS: usize = 3;
/// The number of random starts for each parameter that sets the shape.
const DRAWS: usize = 24;
/// For each such parameter, least squares is run from this many of the best random starts.
const DESCENTS: usize = 6;
/// The most runs of least squares from one set of starts.
const MAX_DESCENTS: usize = 30;
/// A step costs the cube of the number of parameters, so past this many, fewer starts are tried.
const MANY_PARAMETERS: f64 = 60.0;
/// A descent, which is a run of least squares, goes on for up to this many rounds.
const ROUNDS: usize = 10;
/// A descent ends once a round leaves more than this share of the distance.
const PROGRESS: f64 = 0.8;
/// In standard errors: a descent has converged at this distance from the fitted values.
const CONVERGED: f64 = 1e-7;
/// With random effects each candidate needs a maximisation, so only this many are tried.
const MAX_MAXIMISED: usize = 8;

/// Pairs of declared parameters that take each other's values.
type Exchange<'h> = Vec<[&'h Hint; 2]>;

/// A point, and the distance of its fitted values from the maximum's in standard errors.
type Trial = (Vec<f64>, f64);

/// Every equivalent optimum of `maximum`, up to the limits on their number.
pub(in crate::optimise) fn find(context: &mut SearchContext, maximum: &Maximum) -> Equivalents {
    let hints = context.structure.hints();
    let Some(mut finder) = Finder::new(context, maximum) else {
        return Equivalents::new(maximum, hints);
    };
    let exchanges = finder.try_flips_and_exchanges();
    finder.try_random_starts();
    finder.add_images(&exchanges);
    finder.add_single_levels();
    finder.add_whole_turns();
    finder.found.points[1..].sort_by_cached_key(|point| Atypicality::of(point, hints, &[]));
    finder.confirm();
    finder.found
}

/// The equivalent optima at which some parameters have exchanged their roles, as two rates can. The `known`
/// ones are left out.
pub(in crate::optimise) fn exchanged_images(
    context: &mut SearchContext,
    maximum: &Maximum,
    known: &[Vec<f64>],
) -> Vec<Vec<f64>> {
    let is_long = context.maximiser.is_long();
    let Some(mut finder) = Finder::new(context, maximum).filter(|finder| finder.shapes.len() > 1)
    else {
        return Vec::new();
    };
    for point in known {
        finder.found.insert(point.clone());
    }
    let first_new = finder.found.points.len();
    finder.try_flips_and_exchanges();
    if !is_long {
        finder.try_random_starts();
    }
    finder.found.points.split_off(first_new)
}

struct Finder<'f, 't, 'a> {
    /// Its target is the curve at the maximum.
    context: &'f mut SearchContext<'t, 'a>,
    maximum: &'f Maximum,
    hints: &'t [Hint],
    /// The parameters that a start chooses. The others are fitted to them.
    shapes: Vec<&'t Hint>,
    /// In standard errors: fitted values that are nearer than this are the same.
    tolerance: f64,
    found: Equivalents,
}

impl<'f, 't, 'a> Finder<'f, 't, 'a> {
    /// `None` if the model is linear, or if its fitted values cannot be made a target.
    fn new(context: &'f mut SearchContext<'t, 'a>, maximum: &'f Maximum) -> Option<Self> {
        let hints = context.structure.hints();
        if context.free_nonlinear().is_empty() || !context.set_target(&maximum.estimate) {
            return None;
        }
        let mut shapes: Vec<&Hint> = hints.iter().filter(|hint| hint.sets_shape).collect();
        if shapes.is_empty() {
            shapes.extend(hints.iter().filter(|hint| !hint.is_linear()));
        }
        Some(Finder {
            context,
            maximum,
            hints,
            shapes,
            tolerance: SAME + maximum.tolerance(),
            found: Equivalents::new(maximum, hints),
        })
    }

    /// `count`, or fewer for a model with many parameters.
    fn affordable(&self, count: usize) -> usize {
        let share = (MANY_PARAMETERS / self.maximum.estimate.len() as f64).powi(3);
        (count as f64 * share.min(1.0)).ceil() as usize
    }

    /// `start`, with the parameters that do not set the shape fitted to those that do.
    fn screen(&mut self, start: &[f64]) -> Option<Trial> {
        if self.context.observer.interrupted() {
            return None;
        }
        self.hold_shapes(true);
        let trial = self.context.match_target(start, Freedom::All);
        self.hold_shapes(false);
        trial
    }

    fn hold_shapes(&mut self, is_held: bool) {
        for r in self.shapes.iter().flat_map(|hint| hint.positions.clone()) {
            self.context.maximiser.set_held(r, is_held);
        }
    }

    /// Runs least squares with every parameter free. Returns whether that found a new optimum.
    fn descend(&mut self, (mut at, mut distance): Trial) -> bool {
        for _ in 0..ROUNDS {
            if distance < CONVERGED || self.found.contains(&at) {
                break;
            }
            let Some((next, nearer)) = self.context.match_target(&at, Freedom::All) else {
                break;
            };
            let has_stalled = nearer > PROGRESS * distance;
            (at, distance) = (next, nearer);
            if has_stalled || self.context.observer.interrupted() {
                break;
            }
        }
        distance < self.tolerance && self.add(at)
    }

    /// Runs least squares from the `count` trials whose fitted values are nearest to the target.
    fn descend_from_best(&mut self, mut trials: Vec<Trial>, count: usize) {
        trials.sort_by(|a, b| a.1.total_cmp(&b.1));
        for trial in trials.into_iter().take(self.affordable(count)) {
            self.descend(trial);
        }
    }

    /// Adds a point with the same fitted values, with each phase in the turn that is nearest to the
    /// estimate's. An alias, which is a wave too fast for the data to show, is left out.
    fn add(&mut self, mut point: Vec<f64>) -> bool {
        let estimate = &self.maximum.estimate;
        for hint in self.hints {
            for r in hint.positions.clone() {
                if hint.is_implausible(point[r]) && !hint.is_implausible(estimate[r]) {
                    return false;
                }
                if let Some(half_turn) = hint.half_turn(self.hints, r, &point) {
                    // The turn is off centre, so that a phase half a turn away has one place in it.
                    let turns = ((point[r] - estimate[r]) / (2.0 * half_turn) + 1e-3).round();
                    point[r] = hint.turned_inside(point[r] - 2.0 * half_turn * turns, half_turn);
                }
            }
        }
        // A phase may appear outside its wave too, and then a turn changes the curve.
        self.found.points.len() < MAX_POINTS
            && !self.found.contains(&point)
            && self.has_same_fitted_values(&point)
            && self.found.insert(point)
    }

    fn has_same_fitted_values(&mut self, point: &[f64]) -> bool {
        let trial = self.context.match_target(point, Freedom::Nothing);
        trial.is_some_and(|(_, distance)| distance < self.tolerance)
    }

    /// Tries changes of sign and exchanges of parameters. Returns the exchanges that are symmetries by
    /// themselves.
    fn try_flips_and_exchanges(&mut self) -> Vec<Exchange<'t>> {
        let estimate = &self.maximum.estimate;
        let mut starts: Vec<Vec<f64>> = self.maximum.interchangeable.iter().cloned().collect();
        for hint in self.shapes.iter().take(self.affordable(MAX_EXCHANGES)) {
            let mut flipped = estimate.clone();
            for r in hint.positions.clone() {
                flipped[r] = -flipped[r];
            }
            starts.push(flipped);
        }
        let mut trials: Vec<Trial> = starts.iter().filter_map(|at| self.screen(at)).collect();
        let mut symmetries = Vec::new();
        for exchange in exchanges(&self.shapes, self.affordable(MAX_EXCHANGES)) {
            match self.screen(&exchanged(estimate, &exchange)) {
                Some(trial) if trial.1 < self.tolerance => {
                    self.descend(trial);
                    symmetries.push(exchange);
                }
                trial => trials.extend(trial),
            }
        }
        self.descend_from_best(trials, MAX_DESCENTS);
        symmetries
    }

    fn try_random_starts(&mut self) {
        let descents = (DESCENTS * self.shapes.len()).min(MAX_DESCENTS);
        let mut random = Seed::default().stream(Purpose::Starts, 0);
        let mut trials = Vec::new();
        for _ in 0..self.affordable(descents * DRAWS / DESCENTS) {
            let mut start = self.maximum.estimate.clone();
            for hint in &self.shapes {
                start[hint.positions.clone()].fill(hint.draw(&mut random));
            }
            trials.extend(self.screen(&start));
        }
        self.descend_from_best(trials, descents);
    }

    /// Applies the flips, the turns and these `exchanges` to each point in turn, new ones included.
    fn add_images(&mut self, exchanges: &[Exchange]) {
        for k in 0..self.affordable(MAX_EXPANDED) {
            let Some(point) = self.found.points.get(k).cloned() else {
                return;
            };
            for exchange in exchanges {
                if let Some(trial) = self.screen(&exchanged(&point, exchange)) {
                    self.descend(trial);
                }
            }
            for image in sign_and_phase_images(self.context, &point) {
                self.add(image);
            }
        }
    }

    /// Where factors have a symmetry, each of their levels may have it alone.
    fn add_single_levels(&mut self) {
        let mut sizes: Vec<usize> = self.shapes.iter().map(|own| own.positions.len()).collect();
        sizes.retain(|&levels| levels > 1);
        sizes.dedup();
        let others: Vec<Vec<f64>> = self.found.points[1..].to_vec();
        let cases = others.iter().flat_map(|other| {
            let of_size = move |&levels: &usize| (0..levels).map(move |k| (other, levels, k));
            sizes.iter().flat_map(of_size)
        });
        for (other, levels, level) in cases.take(self.affordable(MAX_POINTS)) {
            let mut mixed = self.maximum.estimate.clone();
            for hint in self.hints {
                if hint.positions.len() == levels {
                    mixed[hint.positions.start + level] = other[hint.positions.start + level];
                }
            }
            self.add(mixed);
        }
    }

    /// Each phase has an equivalent in every turn. Those on either side of the estimate stand for all.
    fn add_whole_turns(&mut self) {
        let estimate = &self.maximum.estimate;
        for hint in self.hints {
            for r in hint.positions.clone().take(self.affordable(MAX_EXPANDED)) {
                let Some(half_turn) = hint.half_turn(self.hints, r, estimate) else {
                    break;
                };
                for half_turns in [-2.0, 2.0] {
                    let mut turned = estimate.clone();
                    turned[r] += half_turns * half_turn;
                    if self.has_same_fitted_values(&turned) {
                        self.found.insert(turned);
                    }
                }
            }
        }
    }

    /// Keeps only the points that are equivalent in the whole model, if the initialiser knows only some of
    /// the rows, or only the curve of a typical group.
    fn confirm(&mut self) {
        let Some(initialiser) = self.context.initialiser() else {
            return;
        };
        if !initialiser.knows_whole_model() {
            self.confirm_by_maximising();
        } else if initialiser.is_partial() && self.found.points.len() > 1 {
            self.confirm_on_all_rows();
        }
    }

    fn confirm_on_all_rows(&mut self) {
        let candidates = self.found.points.split_off(1);
        let Some(mut initialiser) = self.context.whole_initialiser() else {
            return;
        };
        if initialiser.set_target(&self.maximum.estimate).is_err() {
            return;
        }
        let held = self.context.maximiser.held();
        for mut point in candidates.into_iter().take(MAX_EXPANDED) {
            let distance = initialiser.match_target(&mut point, held, Freedom::Nothing);
            if distance.is_ok_and(|distance| distance < self.tolerance) {
                self.found.insert(point);
            }
        }
    }

    /// Keeps the points from which a maximisation reaches the same likelihood. The covariance of the random
    /// effects must change with the curve, so the fitted values alone do not show that.
    fn confirm_by_maximising(&mut self) {
        let candidates = self.found.points.split_off(1);
        for point in candidates.iter().take(MAX_MAXIMISED) {
            if let Ok(other) = self.context.maximise(point)
                && (other.loglik - self.maximum.loglik).abs() < self.tolerance
            {
                self.found.insert(other.estimate);
            }
        }
    }
}

/// At most `most` ways to exchange one pair of like parameters, or several pairs at once, as the
/// locations and the widths of two peaks must be.
fn exchanges<'h>(shapes: &[&'h Hint], most: usize) -> Vec<Exchange<'h>> {
    let mut pairs = Vec::new();
    for (k, &first) in shapes.iter().enumerate() {
        let like = shapes[k + 1..]
            .iter()
            .filter(|other| are_like(first, other));
        pairs.extend(like.map(|&second| [first, second]));
    }
    pairs.truncate(most);
    // Each is a list of ascending places among the pairs, and is extended once its turn comes.
    let mut chosen: Vec<Vec<usize>> = (0..pairs.len()).map(|k| vec![k]).collect();
    let mut next = 0;
    while next < chosen.len() && chosen.len() < most && chosen[next].len() < MAX_PAIRS {
        let base = chosen[next].clone();
        let is_taken = |hint: &Hint| {
            let mut taken = base.iter().flat_map(|&k| pairs[k]);
            taken.any(|other| other.positions == hint.positions)
        };
        for (k, pair) in pairs.iter().enumerate().skip(base[base.len() - 1] + 1) {
            if !pair.iter().any(|hint| is_taken(hint)) {
                chosen.push([&base[..], &[k]].concat());
            }
        }
        next += 1;
    }
    let exchange = |places: &Vec<usize>| places.iter().map(|&k| pairs[k]).collect();
    chosen.iter().take(most).map(exchange).collect()
}

fn are_like(first: &Hint, second: &Hint) -> bool {
    first.predictor == second.predictor
        && first.positions.len() == second.positions.len()
        && discriminant(&first.role) == discriminant(&second.role)
}

/// `at` after the exchange, except at the levels whose values it would put out of bounds.
fn exchanged(at: &[f64], exchange: &[[&Hint; 2]]) -> Vec<f64> {
    let admits = |hint: &Hint, value: f64| hint.bounds.is_none_or(|own| own.contains(value));
    let mut point = at.to_vec();
    for [first, second] in exchange {
        for (r, s) in first.positions.clone().zip(second.positions.clone()) {
            if admits(first, at[s]) && admits(second, at[r]) {
                point.swap(r, s);
            }
        }
    }
    point
}
