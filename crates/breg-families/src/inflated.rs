//! Beta distributions with mass at 0, at 1 or at both.
//!
//! The parameters are the beta's, then π = P(y is 0 or 1), and with both ends γ = P(y = 1, given
//! that y is 0 or 1).

use super::beta::{self, MEAN};
use super::cross::{CrossTerms, ScoreCoefficients, dot, unit_difference};
use super::point::per_parameter;
use super::rough::rough_mean;
use super::{
    Beta, ClosedEnd, Departure, Distribution, Family, Mean, Moments, PerParameter, Point, RoughRow,
    Terms,
};
use crate::Domain;
use breg_likelihood::{Observation, Random, Undefined, pair, pairs, triple};
use breg_math::elementary::log_positive;
use breg_math::{Column, Lanes, groups, vectorised};

/// The beta's mean and precision come first.
const BETA_PARAMETERS: usize = 2;
/// The index of π, the probability that the response is 0 or 1.
const BOUNDARY: usize = 2;
/// The index of γ, the probability that a response on the boundary is 1.
const ONE: usize = 3;

/// An inflated beta distribution, named by the ends at which it has a point mass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inflated {
    Zero,
    One,
    ZeroAndOne,
}

vectorised! {
    /// Turns the beta's terms into the mixture's.
    fn inflate<V>(terms: &mut Terms) {
        let zero = V::splat(0.0);
        let one = V::splat(1.0);
        for g in 0..groups(terms.rows) {
            let logs = terms.log_response.load::<V>(g) + terms.log_complement.load::<V>(g);
            let inside = logs.above(f64::NEG_INFINITY);
            let pi: V = terms.parameters[BOUNDARY].value.load(g);
            let not_pi: V = terms.parameters[BOUNDARY].complement.load(g);

            // l = log(1 − π) + the beta's l inside, and log π on the boundary.
            let chance = V::select(inside, not_pi, pi);
            let beta_log_density = terms.log_density.load::<V>(g).where_else(inside, 0.0);
            let mut log_density = beta_log_density + log_positive(chance);

            // The beta's terms count only inside, so their expectations shrink by 1 − π.
            for a in 0..BETA_PARAMETERS {
                let score = terms.score[a].load::<V>(g).where_else(inside, 0.0);
                terms.score[a].store(g, score);
            }
            for (a, b) in pairs(BETA_PARAMETERS) {
                let expected: V = terms.information[pair(a, b)].load(g);
                let excess: V = terms.excess[pair(a, b)].load(g);
                let observed = (expected + excess).where_else(inside, 0.0);
                terms.information[pair(a, b)].store(g, not_pi * expected);
                terms.excess[pair(a, b)].store(g, observed - not_pi * expected);
                if terms.wants_third {
                    for c in 0..BETA_PARAMETERS {
                        let third = terms.third_mut([a, b, c]);
                        third.store(g, not_pi * third.load::<V>(g));
                    }
                    terms.third_mut([a, BOUNDARY, b]).store(g, -expected);
                    terms.third_mut([b, BOUNDARY, a]).store(g, -expected);
                }
            }

            // u_π = −1/(1 − π) inside and 1/π on the boundary, and I_ππ = 1/(π(1 − π)).
            let score = V::select(inside, -one, one) / chance;
            store_bernoulli(terms, g, BOUNDARY, score, (pi * not_pi).recip());

            // On the boundary, l gains log γ at 1 and log(1 − γ) at 0. I_γγ = π/(γ(1 − γ)).
            if terms.parameters.len() > ONE {
                let gamma: V = terms.parameters[ONE].value.load(g);
                let not_gamma: V = terms.parameters[ONE].complement.load(g);
                let is_one = terms.response.load::<V>(g).above(0.5);
                let chance = V::select(is_one, gamma, not_gamma);
                log_density = log_density + V::select(inside, zero, log_positive(chance));
                let score = V::select(inside, zero, V::select(is_one, one, -one) / chance);
                let given_boundary = (gamma * not_gamma).recip();
                store_bernoulli(terms, g, ONE, score, pi * given_boundary);
                if terms.wants_third {
                    terms.third_mut([BOUNDARY, ONE, ONE]).store(g, given_boundary);
                }
            }
            terms.log_density.store(g, log_density);
        }
    }
}

/// Stores the terms of the Bernoulli probability `a`. Its observed information is its squared
/// score, so T_aaa is zero.
#[inline(always)]
fn store_bernoulli<V: Lanes>(terms: &mut Terms, group: usize, a: usize, score: V, information: V) {
    terms.score[a].store(group, score);
    terms.information[pair(a, a)].store(group, information);
    terms.excess[pair(a, a)].store(group, score * score - information);
}

/// The mixture's score coefficients on one row. `full` and `restricted` must hold the beta's terms
/// at the same interior response.
///
/// The constants in the beta's ũ and l̂ − l̃ apply only to interior responses, and those of γ only
/// on the boundary. The indicator of the boundary is π̂ + π̂(1 − π̂) û_π, so these constants become
/// multiples of û_π.
fn coefficients(full: &Terms, restricted: &Terms, row: usize) -> ScoreCoefficients {
    let hat = full.point(row);
    let tilde = restricted.point(row);
    let variance = hat.value(BOUNDARY) * hat.complement(BOUNDARY);
    let mut coefficients = beta::coefficients(&hat, &tilde);

    // The beta's constants are what is left of ũ and l̂ − l̃ without their multiples of û.
    let mut scores = PerParameter::default();
    for (score, column) in scores.iter_mut().zip(&full.score[..BETA_PARAMETERS]) {
        *score = column[row];
    }
    for b in 0..BETA_PARAMETERS {
        let constant = restricted.score[b][row] - dot(&coefficients.scores[b], &scores);
        coefficients.scores[b][BOUNDARY] = -variance * constant;
    }
    let ratio = full.log_density[row] - restricted.log_density[row];
    let divergence = ratio - dot(&coefficients.ratio, &scores);
    coefficients.set_probability(&hat, &tilde, BOUNDARY);
    coefficients.ratio[BOUNDARY] -= variance * divergence;

    if full.parameters.len() > ONE {
        // On the boundary, E[ũ_γ] = (γ̂ − γ̃)/(γ̃(1 − γ̃)), and E[l̂ − l̃] is the Kullback–Leibler
        // divergence of two Bernoulli distributions.
        let gap = unit_difference(&hat, &tilde, ONE);
        let log_ratio = |own: f64, other: f64, gap: f64| {
            if gap.abs() < 0.5 * other {
                (gap / other).ln_1p()
            } else {
                (own / other).ln()
            }
        };
        let ones = log_ratio(hat.value(ONE), tilde.value(ONE), gap);
        let zeros = log_ratio(hat.complement(ONE), tilde.complement(ONE), -gap);
        coefficients.set_probability(&hat, &tilde, ONE);
        coefficients.scores[ONE][BOUNDARY] =
            variance * gap / (tilde.value(ONE) * tilde.complement(ONE));
        coefficients.ratio[BOUNDARY] +=
            variance * (hat.value(ONE) * ones + hat.complement(ONE) * zeros);
    }
    coefficients
}

impl Inflated {
    /// The probabilities of 0, of the interior, and of 1.
    fn masses(self, at: &Point) -> [f64; 3] {
        let (zero, one) = self.shares(at);
        [
            at.value(BOUNDARY) * zero,
            at.complement(BOUNDARY),
            at.value(BOUNDARY) * one,
        ]
    }

    /// How the boundary's mass is split between 0 and 1.
    fn shares(self, at: &Point) -> (f64, f64) {
        match self {
            Inflated::Zero => (1.0, 0.0),
            Inflated::One => (0.0, 1.0),
            Inflated::ZeroAndOne => (at.complement(ONE), at.value(ONE)),
        }
    }
}

impl Family for Inflated {
    fn domains(&self) -> &[Domain] {
        let all = &[Domain::Unit, Domain::Positive, Domain::Unit, Domain::Unit];
        if *self == Inflated::ZeroAndOne {
            all
        } else {
            &all[..ONE]
        }
    }

    /// With masses at both 0 and 1, π may not vanish, since γ would then have no meaning.
    fn closed_ends(&self) -> &[ClosedEnd] {
        match self {
            Inflated::ZeroAndOne => &[
                ClosedEnd {
                    parameter: ONE,
                    value: 0.0,
                },
                ClosedEnd {
                    parameter: ONE,
                    value: 1.0,
                },
            ],
            _ => &[ClosedEnd {
                parameter: BOUNDARY,
                value: 0.0,
            }],
        }
    }

    fn terms(&self, terms: &mut Terms) {
        Beta.terms(terms);
        inflate(terms);
    }

    /// The beta's third derivatives apply only to interior responses. The third derivative in a
    /// probability is twice its cubed score.
    fn terms_with_thirds(&self, terms: &mut Terms, thirds: &mut [Column]) {
        thirds.fill(Column::ZERO);
        Beta.terms_with_thirds(terms, thirds);
        inflate(terms);
        for row in 0..terms.rows {
            if !(terms.log_response[row] + terms.log_complement[row]).is_finite() {
                for third in &mut thirds[..triple(0, 0, BETA_PARAMETERS)] {
                    third[row] = 0.0;
                }
            }
            for a in BETA_PARAMETERS..terms.score.len() {
                thirds[triple(a, a, a)][row] = 2.0 * terms.score[a][row].powi(3);
            }
        }
    }

    fn has_higher_moments(&self) -> bool {
        true
    }

    fn terms_with_skewness(
        &self,
        terms: &mut Terms,
        skewness: &mut [Column],
    ) -> Result<(), Undefined> {
        self.terms(terms);
        skewness.fill(Column::ZERO);
        beta::copy_skewness(terms, skewness);
        // l_aπ and l_πγ are zero, so there too T is E[u_a u_b u_c].
        for (a, b) in pairs(BETA_PARAMETERS) {
            skewness[triple(a, b, BOUNDARY)].clone_from(terms.third_mut([a, BOUNDARY, b]));
        }
        if *self == Inflated::ZeroAndOne {
            skewness[triple(BOUNDARY, ONE, ONE)].clone_from(terms.third_mut([BOUNDARY, ONE, ONE]));
        }
        // A probability p has E[u³] = I (1 − 2p)/(p(1 − p)).
        for (a, chance) in terms.parameters.iter().enumerate().skip(BETA_PARAMETERS) {
            for (row, cube) in skewness[triple(a, a, a)][..terms.rows]
                .iter_mut()
                .enumerate()
            {
                let p = chance.value[row];
                let q = chance.complement[row];
                *cube = terms.information[pair(a, a)][row] * (q - p) / (p * q);
            }
        }
        Ok(())
    }

    fn cross_terms(
        &self,
        full: &mut Terms,
        restricted: &mut Terms,
        cross: &mut CrossTerms,
    ) -> Result<(), Undefined> {
        // Any interior response would do. The mean is used because little cancels there.
        for row in 0..full.rows {
            full.log_response[row] = full.parameters[MEAN].value[row].ln();
            full.log_complement[row] = full.parameters[MEAN].complement[row].ln();
        }
        restricted.log_response.clone_from(&full.log_response);
        restricted.log_complement.clone_from(&full.log_complement);
        Beta.terms(full);
        Beta.terms(restricted);
        let by_row: Vec<ScoreCoefficients> = (0..full.rows)
            .map(|row| coefficients(full, restricted, row))
            .collect();
        inflate(full);
        for (row, coefficients) in by_row.iter().enumerate() {
            cross.set_from_coefficients(row, full, coefficients);
        }
        Ok(())
    }

    fn draw(&self, at: &Point, random: &mut Random) -> Observation {
        let [zero, _, one] = self.masses(at);
        match random.uniform() {
            u if u < zero => 0.0.into(),
            u if u < zero + one => 1.0.into(),
            _ => Beta.draw(at, random),
        }
    }

    fn start(&self, rows: &[RoughRow]) -> PerParameter {
        // Adding half a row of each kind keeps the proportions away from 0 and 1.
        let half_row = 0.5 / rows.len() as f64;
        let [zeros, ones] =
            [0.0, 1.0].map(|end| rough_mean(rows, |row| f64::from(row.response == end)) + half_row);
        let [mean, precision, ..] = Beta.start(rows);
        per_parameter([
            mean,
            precision,
            (zeros + ones) / (1.0 + 3.0 * half_row),
            ones / (zeros + ones),
        ])
    }

    fn distribution(&self) -> Option<&dyn Distribution> {
        Some(self)
    }
}

impl Distribution for Inflated {
    fn moments(&self, at: &Point) -> Moments {
        let [zero, inside, one] = self.masses(at);
        let beta = Beta.moments(at);
        let (_, share_of_ones) = self.shares(at);
        let mean = inside * beta.mean + one;
        // The law of total variance: the spread of the three parts' means adds to the beta's own.
        let between =
            zero * mean.powi(2) + inside * (beta.mean - mean).powi(2) + one * (1.0 - mean).powi(2);
        // The mean (1 − π)μ + πγ, differentiated in μ, φ, π and γ.
        let gradient = per_parameter([inside, 0.0, share_of_ones - beta.mean, at.value(BOUNDARY)]);
        Moments {
            mean,
            variance: inside * beta.variance + between,
            kind: Mean::Composite {
                gradient,
                low: 0.0,
                high: 1.0,
            },
        }
    }

    fn log_tails(&self, y: Observation, at: &Point, share: f64) -> (f64, f64) {
        let [zero, inside, one] = self.masses(at);
        if y.is_interior() {
            let (below, above) = Beta.log_tails(y, at, share);
            let with_mass = |mass: f64, tail: f64| {
                if mass > 0.0 {
                    (mass + inside * tail.exp()).ln()
                } else {
                    inside.ln() + tail
                }
            };
            (with_mass(zero, below), with_mass(one, above))
        } else if y.value == 0.0 {
            ((share * zero).ln(), (-share * zero).ln_1p())
        } else {
            (((share - 1.0) * one).ln_1p(), ((1.0 - share) * one).ln())
        }
    }

    fn quantile(&self, probability: f64, at: &Point) -> f64 {
        let [zero, inside, _] = self.masses(at);
        match (probability - zero) / inside {
            ..=0.0 => 0.0,
            1.0.. => 1.0,
            within => Beta.quantile(within, at),
        }
    }

    fn departure(&self, y: Observation, at: &Point) -> Option<Departure> {
        Beta.departure(y, at).filter(|_| y.is_interior())
    }
}
