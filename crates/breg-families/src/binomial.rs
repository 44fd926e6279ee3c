//! The binomial distribution: the number of successes in n known trials, each with probability p.
//! Throughout, q is 1 − p.

use super::cross::{CrossTerms, ScoreCoefficients};
use super::{
    ClosedEnd, Departure, Distribution, Family, Mean, Moments, Point, RoughRow, Support, Terms,
};
use crate::{Domain, Link};
use breg_likelihood::{Observation, Random, Undefined};
use breg_math::distributions::beta_log_tails;
use breg_math::double_double::DoubleDouble;
use breg_math::elementary::{log, log1p};
use breg_math::{Column, Lanes, groups, vectorised};
use std::sync::LazyLock;

const PROBABILITY: usize = 0;
const TRIALS: usize = 0;
/// The number of trials above which the log-probability is computed in double-double arithmetic. In
/// doubles its terms would cancel to fewer than eight digits.
const MANY_TRIALS: f64 = 1e7;

/// The binomial distribution, by its probability of success and a known number of trials.
#[derive(Clone, Copy, Debug)]
pub struct Binomial;

/// A table of log k! for small k. Most rows have few trials, and calls to `lgamma` would take more
/// time than the rest of a fit.
static LOG_FACTORIALS: LazyLock<[f64; 1024]> =
    LazyLock::new(|| std::array::from_fn(|count| libm::lgamma(count as f64 + 1.0)));

/// log of n choose k, for whole numbers.
fn log_choose(table: &[f64], n: f64, k: f64) -> f64 {
    let log_factorial = |count: f64| match table.get(count as usize) {
        Some(&known) => known,
        None => libm::lgamma(count + 1.0),
    };
    log_factorial(n) - log_factorial(k) - log_factorial(n - k)
}

/// The log-probability of `k` successes, in double-double arithmetic.
fn precise_log_density(k: f64, at: &Point) -> f64 {
    let n = at.known(TRIALS);
    let log_factorial = |count: f64| DoubleDouble::from(count + 1.0).lgamma();
    let (rare_count, rare_probability) = match at.value(PROBABILITY) < 0.5 {
        true => (k, DoubleDouble::from(at.value(PROBABILITY))),
        false => (n - k, DoubleDouble::from(at.complement(PROBABILITY))),
    };
    let log_coefficient = log_factorial(n) - log_factorial(k) - log_factorial(n - k);
    (log_coefficient
        + rare_probability.ln() * rare_count
        + (-rare_probability).ln_1p() * (n - rare_count))
        .high
}

/// log p, from whichever of p and q has the more digits.
#[inline(always)]
fn log_probability<V: Lanes>(p: V, q: V) -> V {
    V::select(p.below(0.5), log(p), log1p(-q))
}

vectorised! {
    fn binomial_terms<V>(terms: &mut Terms) {
        for g in 0..groups(terms.rows) {
            let p: V = terms.parameters[PROBABILITY].value.load(g);
            let q: V = terms.parameters[PROBABILITY].complement.load(g);
            let n: V = terms.known[TRIALS].load(g);
            let successes: V = terms.response.load(g);
            let failures = n - successes;
            terms.log_density.store(g, successes * log_probability(p, q) + failures * log_probability(q, p));

            // u = k/p − (n − k)/q and I = n/(pq). The observed information is I + u (q − p)/(pq).
            let inverse_variance = (p * q).recip();
            let score = (successes * q - failures * p) * inverse_variance;
            terms.score[PROBABILITY].store(g, score);
            terms.information[0].store(g, n * inverse_variance);
            terms.excess[0].store(g, score * (q - p) * inverse_variance);
            // p is the mean of a trial, so it has no bias of its own: T is zero.
            terms.third[0].store(g, V::splat(0.0));
        }
    }
}

/// log P(K ≤ k) and log P(K > k), which are the tails of a beta with shapes k + 1 and n − k at p.
fn log_tails_at(k: f64, at: &Point) -> (f64, f64) {
    let n = at.known(TRIALS);
    if k < 0.0 {
        return (f64::NEG_INFINITY, 0.0);
    }
    if k >= n {
        return (0.0, f64::NEG_INFINITY);
    }
    if at.value(PROBABILITY) == 0.0 || at.complement(PROBABILITY) == 0.0 {
        return (at.complement(PROBABILITY).ln(), at.value(PROBABILITY).ln());
    }
    let (above, up_to) = beta_log_tails(
        at.value(PROBABILITY).ln(),
        at.complement(PROBABILITY).ln(),
        k + 1.0,
        n - k,
    );
    (up_to, above)
}

impl Family for Binomial {
    fn domains(&self) -> &[Domain] {
        &[Domain::Unit]
    }

    fn terms(&self, terms: &mut Terms) {
        binomial_terms(terms);
        // The pass for the bias does not read the log-density.
        if terms.wants_third {
            return;
        }
        let table = &*LOG_FACTORIALS;
        for row in 0..terms.rows {
            let trials = terms.known[TRIALS][row];
            let successes = terms.response[row];
            if trials > MANY_TRIALS {
                terms.log_density[row] = precise_log_density(successes, &terms.point(row));
            } else if trials > 1.0 {
                terms.log_density[row] += log_choose(table, trials, successes);
            }
        }
    }

    /// l_ppp = 2k/p³ − 2(n − k)/q³
    fn terms_with_thirds(&self, terms: &mut Terms, thirds: &mut [Column]) {
        self.terms(terms);
        let chance = &terms.parameters[PROBABILITY];
        for (row, third) in thirds[0][..terms.rows].iter_mut().enumerate() {
            let successes = terms.response[row];
            let failures = terms.known[TRIALS][row] - successes;
            let part = |count: f64, chance: f64| {
                if count > 0.0 {
                    2.0 * count / chance.powi(3)
                } else {
                    0.0
                }
            };
            *third = part(successes, chance.value[row]) - part(failures, chance.complement[row]);
        }
    }

    fn is_log_concave(&self, link: Link) -> bool {
        link != Link::Cauchit
    }

    fn has_higher_moments(&self) -> bool {
        true
    }

    /// E\[u³\] = I (q − p)/(pq)
    fn terms_with_skewness(
        &self,
        terms: &mut Terms,
        skewness: &mut [Column],
    ) -> Result<(), Undefined> {
        binomial_terms(terms);
        let chance = &terms.parameters[PROBABILITY];
        for (row, cube) in skewness[0][..terms.rows].iter_mut().enumerate() {
            let p = chance.value[row];
            let q = chance.complement[row];
            *cube = terms.information[0][row] * (q - p) / (p * q);
        }
        Ok(())
    }

    fn cross_terms(
        &self,
        full: &mut Terms,
        restricted: &mut Terms,
        cross: &mut CrossTerms,
    ) -> Result<(), Undefined> {
        binomial_terms(full);
        cross.fill_from_coefficients(full, restricted, |full, restricted| {
            let mut coefficients = ScoreCoefficients::default();
            coefficients.set_probability(full, restricted, PROBABILITY);
            coefficients
        });
        Ok(())
    }

    fn draw(&self, at: &Point, random: &mut Random) -> Observation {
        random
            .binomial(at.known(TRIALS), at.value(PROBABILITY))
            .into()
    }

    /// Each row's proportion of successes. Adding half a success and half a failure keeps it away
    /// from 0 and 1.
    fn pseudo_responses(&self, rows: &[RoughRow]) -> Option<Vec<f64>> {
        Some(
            rows.iter()
                .map(|row| (row.response + 0.5) / (row.known[TRIALS] + 1.0))
                .collect(),
        )
    }

    fn sets_every_term(&self) -> bool {
        true
    }

    fn closed_ends(&self) -> &[ClosedEnd] {
        &[
            ClosedEnd {
                parameter: PROBABILITY,
                value: 0.0,
            },
            ClosedEnd {
                parameter: PROBABILITY,
                value: 1.0,
            },
        ]
    }

    fn admits(&self, at: &Point) -> bool {
        self.support(at).is_some_and(Support::is_sound)
    }

    fn support(&self, at: &Point) -> Option<Support> {
        Some(Support::Counts {
            low: 0.0,
            high: at.known(TRIALS),
        })
    }

    fn distribution(&self) -> Option<&dyn Distribution> {
        Some(self)
    }
}

impl Distribution for Binomial {
    fn moments(&self, at: &Point) -> Moments {
        let n = at.known(TRIALS);
        Moments {
            mean: n * at.value(PROBABILITY),
            variance: n * at.value(PROBABILITY) * at.complement(PROBABILITY),
            kind: Mean::MultipleOfFirst(n),
        }
    }

    fn log_tails(&self, y: Observation, at: &Point, share: f64) -> (f64, f64) {
        let (below, from) = log_tails_at(y.value - 1.0, at);
        let (up_to, above) = log_tails_at(y.value, at);
        // The logarithm of a weighted mean of two probabilities, with the larger factored out.
        let mix = |larger: f64, smaller: f64, share: f64| {
            if larger == f64::NEG_INFINITY {
                return larger;
            }
            larger + (share + (1.0 - share) * (smaller - larger).exp()).ln()
        };
        (mix(up_to, below, share), mix(from, above, 1.0 - share))
    }

    fn quantile(&self, probability: f64, at: &Point) -> f64 {
        if !self.admits(at) {
            return f64::NAN;
        }
        let mut too_few = -1.0f64;
        let mut enough = at.known(TRIALS);
        while enough - too_few > 1.0 {
            let middle = too_few.midpoint(enough).floor();
            if log_tails_at(middle, at).0 >= probability.ln() {
                enough = middle
            } else {
                too_few = middle
            }
        }
        enough
    }

    fn departure(&self, y: Observation, at: &Point) -> Option<Departure> {
        let n = at.known(TRIALS);
        let Moments { mean, variance, .. } = self.moments(at);
        let part = |count: f64, chance: f64| {
            if count > 0.0 {
                count * (count / (n * chance)).ln()
            } else {
                0.0
            }
        };
        Some(Departure {
            residual: y.value - mean,
            saturated_gain: part(y.value, at.value(PROBABILITY))
                + part(n - y.value, at.complement(PROBABILITY)),
            standard_score: (y.value - mean) / variance.sqrt(),
            score_derivatives: [f64::NAN; 2],
        })
    }
}
