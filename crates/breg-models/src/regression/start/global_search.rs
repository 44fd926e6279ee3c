//! The global least-squares search over one predictor's nonlinear parameters.
//!
//! It is a multistart method. Random draws are screened by their sums of squares, with the linear parameters
//! solved for, and the best become the starts of *descents*, which are runs of Levenberg-Marquardt. Each
//! later round draws some parameters of the best minima again. Frequencies also come from the periodogram.
//!
//! A descent ends early if it joins an earlier one, diverges, or makes slow progress far above the best. The
//! search ends early if the descents agree on a close fit.

use super::least_squares::{LeastSquares, Nonlinear, Progress, is_excessive_step};
use super::periodogram::{self, TimedResidual};
use super::targets::Target;
use breg_likelihood::structure::{Atypicality, Hint, Role, Wave};
use breg_likelihood::{Observer, Random};

/// Roughly the multiplications that one search may spend.
const BUDGET: f64 = 4e9;
const ROUNDS: usize = 8;
/// The number of minima that go on to the next round, and that finally become starts for the likelihood.
const KEPT: usize = 4;
/// The most steps in a descent during the search.
const TRIALS: usize = 50;
/// The most steps in the last descent from each minimum that is kept.
const FINAL_TRIALS: usize = 300;
/// Sums of squares that differ by less than this share are those of one curve.
const TIE: f64 = 1e-6;
/// The number of a periodogram's peaks that are screened.
const PEAKS: usize = 5;
/// The number of screened frequencies that become starts of descents.
const WAVE_DESCENTS: usize = 4;
/// The frequencies that are tried, as multiples of a peak's. A squared or rectified sine has its peak at
/// twice its frequency.
const SHARES_OF_A_PEAK: [f64; 2] = [1.0, 0.5];
/// The phases that are tried with each frequency, in half turns.
const PHASES: [f64; 6] = [0.1, 0.43, 0.77, 1.1, -0.57, -0.23];
/// A phase with more levels than this takes each trial value in all its levels at once.
const MAX_TURNED_ALONE: usize = 12;
/// A descent is abandoned after this many slow steps in a row.
const MAX_SLOW_STEPS: usize = 4;
/// A step is slow if it closes less than this share of the gap to the best minimum.
const SLOW_PROGRESS: f64 = 1e-3;
/// A descent can be abandoned only while its sum of squares is this many times the least so far.
const FAR_ABOVE: f64 = 2.0;
/// A descent has diverged once a parameter is this many length scales from its typical value. Going on would
/// gain nothing, and such numbers are slow to compute with.
const DIVERGED: f64 = 1e15;
/// The same distance for k in `exp(-k*x^p)`, which can be far out at a minimum.
const RAISED_RATE_DIVERGED: f64 = 1e80;
/// The first round's draws cover the space of up to this many nonlinear parameters. That round is then the
/// last if its descents agree on a close fit.
const MAX_COVERED: usize = 2;
/// The descents agree if this share of them end at one curve.
const AGREEMENT: f64 = 0.75;
/// A fit is close if it leaves no more than this share of the total sum of squares.
const CLOSE_FIT: f64 = 0.1;

/// A point, with its residual sum of squares.
#[derive(Clone)]
struct Candidate {
    squares: f64,
    at: Vec<f64>,
}

impl Candidate {
    fn ties_with(&self, other: &Candidate) -> bool {
        (self.squares - other.squares).abs() <= TIE * self.squares
    }

    fn is_near(&self, other: &Candidate) -> bool {
        self.is_near_point(&other.at, other.squares)
    }

    fn is_near_point(&self, at: &[f64], squares: f64) -> bool {
        let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= 0.02 * a.abs() + 1e-12;
        // Two peaks of a fast wave are close in value, and differ only in their sums of squares.
        let is_as_low = (self.squares - squares).abs() <= 0.01 * self.squares;
        is_as_low && self.at.iter().zip(at).all(is_near)
    }
}

/// Which parameters a draw changes.
#[derive(Clone, Copy, PartialEq)]
enum Redraw {
    All,
    Some,
}

/// One search, for the predictor and the targets that its solver has been given.
pub(super) struct GlobalSearch<'e, 'a> {
    pub solver: &'e mut LeastSquares<'a>,
    pub nonlinear: &'e [Nonlinear<'a>],
    pub random: &'e mut Random,
    pub preferred: &'e [Option<f64>],
    pub observer: &'e dyn Observer,
}

impl GlobalSearch<'_, '_> {
    /// Returns the best distinct minima, and then the best random draw as it was before any descent. That
    /// draw is included because least squares may diverge where the likelihood does not.
    pub fn run(&mut self, typical: &[f64]) -> Vec<Vec<f64>> {
        let mut starts = self.screen(&[typical.to_vec()], Redraw::All);
        let best_draw = starts.first().cloned();
        starts.truncate(self.descents());
        starts.extend(self.first_waves(typical));
        starts.push(typical.to_vec());
        if self.preferred.iter().any(Option::is_some) {
            let given = typical.iter().zip(self.preferred);
            starts.push(
                given
                    .map(|(&value, given)| given.unwrap_or(value))
                    .collect(),
            );
        }

        let mut minima: Vec<Candidate> = Vec::new();
        let mut idle_rounds = 0;
        for round in 0..ROUNDS {
            let before = minima.first().map_or(f64::INFINITY, |best| best.squares);
            let descents = starts.len();
            for at in starts {
                if round > 0 && self.is_spent() {
                    break;
                }
                minima.extend(self.minimise(at, TRIALS, &minima));
            }
            let is_settled = round == 0 && self.is_settled_by(&minima, descents);
            self.keep_best(&mut minima);
            let improved = minima
                .first()
                .is_none_or(|best| best.squares < 0.999 * before);
            idle_rounds = if improved { 0 } else { idle_rounds + 1 };
            if is_settled || idle_rounds >= self.nonlinear.len().min(4) || self.is_spent() {
                break;
            }
            starts = if minima.is_empty() || round % 3 == 1 {
                self.spread_picks(&[typical.to_vec()], Redraw::All)
            } else {
                let bases: Vec<Vec<f64>> =
                    minima.iter().map(|minimum| minimum.at.clone()).collect();
                self.spread_picks(&bases, Redraw::Some)
            };
            if let Some(best) = minima.first().filter(|_| improved && self.has_waves()) {
                let residuals = self.solver.residuals(&best.at);
                starts.extend(self.waves(&best.at, &residuals));
            }
        }
        let mut finished = Vec::new();
        for minimum in minima {
            finished.extend(self.minimise(minimum.at, FINAL_TRIALS, &finished));
        }
        self.keep_best(&mut finished);
        finished
            .into_iter()
            .map(|minimum| minimum.at)
            .chain(best_draw)
            .collect()
    }

    /// The end of a descent from `at`, which may be one of the `known` minima that it has joined. Returns
    /// `None` if the predictor is undefined at `at`, or if `at` is both extremely far from the best minimum
    /// and far above it.
    fn minimise(
        &mut self,
        mut at: Vec<f64>,
        trials: usize,
        known: &[Candidate],
    ) -> Option<Candidate> {
        let best = self.least_of(known);
        // A curve that is nearly 0 on every row has a huge coefficient, which is slow to compute with.
        if let Some(best) = best
            && is_excessive_step(self.solver.hints, &best.at, &at)
        {
            let squares = self.solver.project(&mut at).ok()?;
            if squares > FAR_ABOVE * best.squares {
                return None;
            }
        }
        let least = best.map_or(f64::INFINITY, |best| best.squares);
        let mut joined = None;
        let mut slow_steps = 0;
        let nonlinear = self.nonlinear;
        let should_stop = |Progress {
                               at,
                               squares,
                               decrease,
                           }: Progress| {
            let is_slow =
                squares > FAR_ABOVE * least && decrease < SLOW_PROGRESS * (squares - least);
            slow_steps = if is_slow { slow_steps + 1 } else { 0 };
            joined = known
                .iter()
                .find(|minimum| minimum.squares <= squares && minimum.is_near_point(at, squares));
            let has_diverged = nonlinear.iter().any(|Nonlinear { hint, positions }| {
                let limit = if hint.is_raised_rate() {
                    RAISED_RATE_DIVERGED
                } else {
                    DIVERGED
                };
                positions
                    .iter()
                    .any(|&r| hint.distance_from_typical(at[r]) > limit)
            });
            joined.is_some() || slow_steps == MAX_SLOW_STEPS || has_diverged
        };
        let squares = self
            .solver
            .minimise_until(&mut at, trials, should_stop)
            .ok()?;
        Some(joined.cloned().unwrap_or(Candidate { squares, at }))
    }

    /// The lowest of the `minima` whose values are plausible.
    fn least_of<'c>(&self, minima: &'c [Candidate]) -> Option<&'c Candidate> {
        let plausible = minima
            .iter()
            .filter(|minimum| !self.is_implausible(&minimum.at));
        plausible.min_by(|a, b| a.squares.total_cmp(&b.squares))
    }

    /// Whether the `ends` of the first `descents` leave no reason to look further. Waves, kinks and
    /// poles have minima that are too narrow for that.
    fn is_settled_by(&self, ends: &[Candidate], descents: usize) -> bool {
        let is_smooth = |Nonlinear { hint, .. }: &Nonlinear| {
            matches!(hint.role, Role::Stretch | Role::Shift)
                && !hint.moves_kink
                && !hint.scale.makes_pole
        };
        let dimensions: usize = self.nonlinear.iter().map(|own| own.positions.len()).sum();
        let Some(best) = self.least_of(ends) else {
            return false;
        };
        let agreeing = ends.iter().filter(|end| best.ties_with(end)).count();
        dimensions <= MAX_COVERED
            && self.nonlinear.iter().all(is_smooth)
            && agreeing as f64 >= AGREEMENT * descents as f64
            && best.squares <= CLOSE_FIT * self.solver.total_squares()
    }

    /// The number of descents in each round.
    fn descents(&self) -> usize {
        (2 + 3 * self.nonlinear.len()).min(16)
    }

    /// Whether the budget is used up, or the observer has asked to stop.
    fn is_spent(&self) -> bool {
        let layout = self.solver.engine.regression.layout;
        let per_row = 100.0 + 20.0 * layout.columns as f64 + (layout.gradient.len() as f64).powi(2);
        let rows = self.solver.engine.rows().count() as f64;
        let per_pass = rows * per_row + (layout.parameters as f64).powi(3);
        self.solver.passes as f64 * per_pass > BUDGET || self.observer.interrupted()
    }

    /// Makes random points by drawing parameters of the `bases` again, with the first base used for half of
    /// them. Returns them from the least sum of squares to the greatest.
    fn screen(&mut self, bases: &[Vec<f64>], redraw: Redraw) -> Vec<Vec<f64>> {
        let count = self.nonlinear.len();
        let mut screened = Vec::new();
        for draw in 0..(48 * count).min(300) {
            if screened.len() >= 8 && self.is_spent() {
                break;
            }
            let base = if draw % 2 == 0 {
                0
            } else {
                draw / 2 % bases.len()
            };
            let mut at = bases[base].clone();
            self.raise_rates(&mut at, f64::recip);
            let certain = self.random.index(count);
            for (k, parameter) in self.nonlinear.iter().enumerate() {
                if redraw == Redraw::All
                    || k == certain
                    || self.random.uniform() < 1.0 / count as f64
                {
                    parameter.set(&mut at, parameter.hint.draw(self.random));
                }
            }
            self.raise_rates(&mut at, |exponent| exponent);
            screened.extend(self.projected(at));
        }
        best_first(screened)
    }

    /// Raises each [raised rate](Hint::is_raised_rate) to a `power` that depends on its exponent. The draws are
    /// those of the p-th root of k in `exp(-k*x^p)`, whose size does not depend on p.
    fn raise_rates(&self, at: &mut [f64], power: fn(f64) -> f64) {
        for Nonlinear { hint, positions } in self.nonlinear {
            for &r in positions {
                if let Some(exponent) = hint.exponent_of(self.solver.hints, r) {
                    at[r] = at[r].powf(power(at[exponent]));
                }
            }
        }
    }

    /// Starts from all along the screened list. The draws that barely change a known minimum come first in
    /// that list, so the first few alone would find nothing new.
    fn spread_picks(&mut self, bases: &[Vec<f64>], redraw: Redraw) -> Vec<Vec<f64>> {
        let screened = self.screen(bases, redraw);
        let picks = self.descents();
        let pick = |k: usize| screened.get(k + k * k * screened.len() / (3 * picks * picks));
        (0..picks).filter_map(pick).cloned().collect()
    }

    /// `at` with its linear parameters solved for.
    fn projected(&mut self, mut at: Vec<f64>) -> Option<Candidate> {
        let squares = self.solver.project(&mut at).ok()?;
        Some(Candidate { squares, at })
    }

    fn has_waves(&self) -> bool {
        self.nonlinear
            .iter()
            .any(|parameter| parameter.hint.wave().is_some())
    }

    /// Starts for the frequencies, from the periodograms of the targets and of the residuals of the typical
    /// curve.
    fn first_waves(&mut self, typical: &[f64]) -> Vec<Vec<f64>> {
        if !self.has_waves() {
            return Vec::new();
        }
        let targets = self.solver.targets().to_vec();
        let mut starts = self.waves(typical, &targets);
        if let Some(rest) = self.projected(typical.to_vec()) {
            let residuals = self.solver.residuals(&rest.at);
            starts.extend(self.waves(typical, &residuals));
        }
        starts
    }

    /// The best few ways to give one of `base`'s waves a frequency that stands out in `residuals`.
    fn waves(&mut self, base: &[f64], residuals: &[Target]) -> Vec<Vec<f64>> {
        let mut starts = Vec::new();
        for parameter in self.nonlinear {
            let hint = parameter.hint;
            let Some(wave) = hint.wave() else {
                continue;
            };
            let is_allowed = |&peak: &f64| values_for_peak(hint, wave, peak).next().is_some();
            let mut trials = Vec::new();
            for frequency in self
                .peaks(wave, residuals, |_| true)
                .into_iter()
                .filter(is_allowed)
                .take(PEAKS)
            {
                for value in values_for_peak(hint, wave, frequency) {
                    let mut at = base.to_vec();
                    parameter.set(&mut at, value);
                    trials.push(at);
                }
            }
            // A peak beyond the bounds shows most at their ends.
            for end in hint.ends() {
                let mut at = base.to_vec();
                parameter.set(&mut at, end);
                trials.push(at);
            }
            if parameter.positions.len() > 1 {
                let mut at = base.to_vec();
                for &r in &parameter.positions {
                    let own = self.peaks(wave, residuals, |row| wave.slot.at(row) == r);
                    let mut values = own.into_iter().map(|peak| wave.law.parameter(peak));
                    at[r] = values.find_map(|value| hint.inside(value)).unwrap_or(at[r]);
                }
                trials.push(at);
            }
            let screened = trials
                .into_iter()
                .filter_map(|at| self.best_phase(at))
                .collect();
            starts.extend(best_first(screened).into_iter().take(WAVE_DESCENTS));
        }
        starts
    }

    /// The frequencies of the periodogram's peaks, highest first, on the rows that `is_wanted` picks.
    fn peaks(
        &self,
        wave: &Wave,
        residuals: &[Target],
        is_wanted: impl Fn(usize) -> bool,
    ) -> Vec<f64> {
        let mut series = Vec::new();
        for (row, residual) in self.solver.engine.rows().each().zip(residuals) {
            if is_wanted(row) && (wave.times[row] + residual.value).is_finite() {
                series.push(TimedResidual {
                    time: wave.times[row],
                    residual: residual.value,
                    weight: residual.weight,
                });
            }
        }
        periodogram::peaks(&series, wave.span, wave.fastest)
    }

    /// Sets each phase in turn to the best of its trial values.
    fn best_phase(&mut self, at: Vec<f64>) -> Option<Candidate> {
        let mut best = self.projected(at)?;
        for parameter in self.nonlinear {
            let together = if parameter.positions.len() > MAX_TURNED_ALONE {
                usize::MAX
            } else {
                1
            };
            for positions in parameter.positions.chunks(together) {
                let Some(half_turn) =
                    parameter
                        .hint
                        .half_turn(self.solver.hints, positions[0], &best.at)
                else {
                    break;
                };
                for phase in PHASES {
                    let mut at = best.at.clone();
                    for &r in positions {
                        at[r] = parameter.hint.turned_inside(phase * half_turn, half_turn);
                    }
                    let turned = self.projected(at);
                    best = turned
                        .filter(|turned| turned.squares < best.squares)
                        .unwrap_or(best);
                }
            }
        }
        Some(best)
    }

    fn is_implausible(&self, at: &[f64]) -> bool {
        let is_given = |r: usize| self.preferred.get(r).is_some_and(Option::is_some);
        self.nonlinear.iter().any(|parameter| {
            let mut positions = parameter.positions.iter();
            positions.any(|&r| !is_given(r) && parameter.hint.is_implausible(at[r]))
        })
    }

    /// Keeps the best few distinct minima. Of those that tie for best, it keeps the two least atypical.
    fn keep_best(&self, minima: &mut Vec<Candidate>) {
        minima.retain(|minimum| !self.is_implausible(&minimum.at));
        minima.sort_by(|a, b| a.squares.total_cmp(&b.squares));
        let ties = minima
            .iter()
            .take_while(|other| minima[0].ties_with(other))
            .count();
        minima[..ties]
            .sort_by_key(|tie| Atypicality::of(&tie.at, self.solver.hints, self.preferred));
        let mut kept: Vec<Candidate> = Vec::new();
        for minimum in minima.drain(..) {
            let is_second = kept.len() == 1 && !kept[0].is_near(&minimum);
            let is_new = |other: &Candidate| !other.is_near(&minimum) && !other.ties_with(&minimum);
            if kept.len() < KEPT && (is_second || kept.iter().all(is_new)) {
                kept.push(minimum);
            }
        }
        *minima = kept;
    }
}

/// The values within the bounds at which a wave would make this `peak`.
fn values_for_peak(hint: &Hint, wave: &Wave, peak: f64) -> impl Iterator<Item = f64> {
    let values = SHARES_OF_A_PEAK.map(|share| wave.law.parameter(share * peak));
    values.into_iter().filter_map(|value| hint.inside(value))
}

fn best_first(mut candidates: Vec<Candidate>) -> Vec<Vec<f64>> {
    candidates.sort_by(|a, b| a.squares.total_cmp(&b.squares));
    candidates
        .into_iter()
        .map(|candidate| candidate.at)
        .collect()
}
