//! Precision weights: a family whose variance on each row is divided by a known weight.
//!
//! The weight w multiplies the dispersion parameter λ by a factor c, which is 1/√w for a standard
//! deviation and w for a shape. The wrapped family is evaluated at cλ. By the chain rule, each of its
//! terms is then multiplied by c once for every derivative in λ.

use super::cross::CrossTerms;
use super::rough::rough_mean;
use super::{Departure, Distribution, Family, Flaw, Moments, PerParameter, Point};
use super::{Domain, RoughRow, Support, Terms};
use breg_likelihood::{Observation, Random, Undefined, pair, triple};
use breg_math::{Column, LANES};
use std::sync::Arc;

const MEAN: usize = 0;
const DISPERSION: usize = 1;
/// The weight is the only known argument.
const WEIGHT: usize = 0;

/// How the second parameter of a family sets its variance.
#[derive(Clone, Copy, Debug)]
pub enum Dispersion {
    /// The variance is proportional to its square, as with the normal's σ.
    StandardDeviation,
    /// The variance is inversely proportional to it, as with the gamma's shape.
    Shape,
}

/// A family with a mean and a dispersion and no known argument, whose variance is divided by a
/// weight. The weight becomes its known argument.
pub struct PrecisionWeighted {
    family: Arc<dyn Family>,
    dispersion: Dispersion,
}

impl PrecisionWeighted {
    pub fn new(family: Arc<dyn Family>, dispersion: Dispersion) -> Self {
        PrecisionWeighted { family, dispersion }
    }

    /// The factor c by which a weight multiplies the dispersion parameter.
    fn factor(&self, weight: f64) -> f64 {
        match self.dispersion {
            Dispersion::StandardDeviation => weight.sqrt().recip(),
            Dispersion::Shape => weight,
        }
    }

    /// The wrapped family's parameters on a row.
    fn scaled(&self, at: &Point) -> Point {
        let mut scaled = *at;
        scaled.values[DISPERSION] *= self.factor(at.known(WEIGHT));
        scaled
    }

    /// Multiplies the dispersion parameter in `terms` by each row's factor.
    fn scale(&self, terms: &mut Terms) -> Scaling {
        let mut scaling = Scaling {
            rows: terms.rows.next_multiple_of(LANES),
            factors: Column::ZERO,
            unscaled: terms.parameters[DISPERSION].value.clone(),
        };
        for row in 0..scaling.rows {
            scaling.factors[row] = self.factor(terms.known[WEIGHT][row]);
        }
        scaling.chain(&mut terms.parameters[DISPERSION].value, [DISPERSION]);
        scaling
    }

    /// Runs `fill` at the scaled dispersion, and converts the terms that it sets.
    fn fill<T>(&self, terms: &mut Terms, fill: impl FnOnce(&mut Terms) -> T) -> (T, Scaling) {
        let scaling = self.scale(terms);
        let filled = fill(terms);
        scaling.restore(terms);
        scaling.chain(&mut terms.score[DISPERSION], [DISPERSION]);
        for [a, b] in [[MEAN, MEAN], [MEAN, DISPERSION], [DISPERSION, DISPERSION]] {
            scaling.chain(&mut terms.information[pair(a, b)], [a, b]);
            scaling.chain(&mut terms.excess[pair(a, b)], [a, b]);
            if terms.wants_third {
                for c in [MEAN, DISPERSION] {
                    scaling.chain(terms.third_mut([a, b, c]), [a, b, c]);
                }
            }
        }
        (filled, scaling)
    }

    fn wrapped(&self) -> &dyn Distribution {
        let distribution = self.family.distribution();
        distribution.expect("the wrapper offers a distribution only if its family has one")
    }
}

/// The factors of a block's rows, with the dispersion parameter as it was before they multiplied it.
struct Scaling {
    /// The block's rows, with the padding of its last vector.
    rows: usize,
    factors: Column,
    unscaled: Column,
}

impl Scaling {
    /// Converts a term that has a derivative in each of these `parameters`.
    fn chain<const ORDER: usize>(&self, term: &mut Column, parameters: [usize; ORDER]) {
        for _ in parameters.iter().filter(|&&a| a == DISPERSION) {
            for (value, factor) in term[..self.rows].iter_mut().zip(self.factors.iter()) {
                *value *= factor;
            }
        }
    }

    /// Converts symmetric terms of the third order, which are indexed by [`triple`].
    fn chain_triples(&self, terms: &mut [Column]) {
        for [a, b] in [[MEAN, MEAN], [MEAN, DISPERSION], [DISPERSION, DISPERSION]] {
            self.chain(&mut terms[triple(a, b, DISPERSION)], [a, b, DISPERSION]);
        }
    }

    fn restore(&self, terms: &mut Terms) {
        (terms.parameters[DISPERSION].value).clone_from(&self.unscaled);
    }
}

impl Family for PrecisionWeighted {
    fn domains(&self) -> &[Domain] {
        self.family.domains()
    }

    fn terms(&self, terms: &mut Terms) {
        self.fill(terms, |terms| self.family.terms(terms));
    }

    fn terms_with_thirds(&self, terms: &mut Terms, thirds: &mut [Column]) {
        let ((), scaling) = self.fill(terms, |terms| self.family.terms_with_thirds(terms, thirds));
        scaling.chain_triples(thirds);
    }

    fn has_higher_moments(&self) -> bool {
        self.family.has_higher_moments()
    }

    fn terms_with_skewness(
        &self,
        terms: &mut Terms,
        skewness: &mut [Column],
    ) -> Result<(), Undefined> {
        let (filled, scaling) = self.fill(terms, |terms| {
            self.family.terms_with_skewness(terms, skewness)
        });
        scaling.chain_triples(skewness);
        filled
    }

    fn cross_terms(
        &self,
        full: &mut Terms,
        restricted: &mut Terms,
        cross: &mut CrossTerms,
    ) -> Result<(), Undefined> {
        let of_restricted = self.scale(restricted);
        let (filled, scaling) = self.fill(full, |full| {
            self.family.cross_terms(full, restricted, cross)
        });
        of_restricted.restore(restricted);
        for a in [MEAN, DISPERSION] {
            scaling.chain(&mut cross.ratio[a], [a]);
            for b in [MEAN, DISPERSION] {
                scaling.chain(&mut cross.scores[a][b], [a, b]);
            }
        }
        filled
    }

    fn draw(&self, at: &Point, random: &mut Random) -> Observation {
        self.family.draw(&self.scaled(at), random)
    }

    /// The wrapped family's start is taken to be that of a row with the geometric mean of the weights.
    fn start(&self, rows: &[RoughRow]) -> PerParameter {
        let mut start = self.family.start(rows);
        start[DISPERSION] /= self.factor(rough_mean(rows, |row| row.known[WEIGHT].ln()).exp());
        start
    }

    fn pseudo_responses(&self, rows: &[RoughRow]) -> Option<Vec<f64>> {
        self.family.pseudo_responses(rows)
    }

    fn has_costly_information(&self) -> bool {
        self.family.has_costly_information()
    }

    fn admits(&self, at: &Point) -> bool {
        self.family.admits(&self.scaled(at))
    }

    fn support(&self, at: &Point) -> Option<Support> {
        self.family.support(at)
    }

    fn flaw(&self, at: &Point, with_bias: bool) -> Option<Flaw> {
        self.family.flaw(&self.scaled(at), with_bias)
    }

    fn sets_every_term(&self) -> bool {
        self.family.sets_every_term()
    }

    fn distribution(&self) -> Option<&dyn Distribution> {
        self.family.distribution().map(|_| self as _)
    }
}

impl Distribution for PrecisionWeighted {
    /// The mean does not depend on the dispersion, so its gradient needs no conversion.
    fn moments(&self, at: &Point) -> Moments {
        self.wrapped().moments(&self.scaled(at))
    }

    fn moment_flaw(&self, at: &Point) -> Option<Flaw> {
        self.wrapped().moment_flaw(&self.scaled(at))
    }

    fn log_tails(&self, y: Observation, at: &Point, share: f64) -> (f64, f64) {
        self.wrapped().log_tails(y, &self.scaled(at), share)
    }

    fn quantile(&self, probability: f64, at: &Point) -> f64 {
        self.wrapped().quantile(probability, &self.scaled(at))
    }

    fn predictive_quantile(&self, z: f64, error: f64, at: &Point) -> Option<f64> {
        self.wrapped()
            .predictive_quantile(z, error, &self.scaled(at))
    }

    fn departure(&self, y: Observation, at: &Point) -> Option<Departure> {
        let mut departure = self.wrapped().departure(y, &self.scaled(at))?;
        departure.score_derivatives[DISPERSION] *= self.factor(at.known(WEIGHT));
        Some(departure)
    }
}
