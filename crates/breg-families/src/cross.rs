//! A family's contribution to Skovgaard's S and q, which the adjusted likelihood ratio r* needs.
//!
//! l is the log-density and u the score. A hat marks a value at the full fit, and a tilde one at
//! the restricted fit.

use super::point::{MAX_FAMILY_PARAMETERS, PerParameter, Point};
use super::terms::Terms;
use breg_likelihood::pair;
use breg_math::Column;

/// Expectations under the full fit on a block of rows, in the family's own parameters.
pub struct CrossTerms {
    /// E\[û_a ũ_b\], indexed by a and then by b.
    pub scores: Vec<Vec<Column>>,
    /// E\[û_a (l̂ − l̃)\]
    pub ratio: Vec<Column>,
}

/// The coefficients of ũ and l̂ − l̃ on û. In an exponential family, both are a constant plus a
/// linear combination of the scores û.
#[derive(Default)]
pub(super) struct ScoreCoefficients {
    /// The coefficient of û_c in ũ_b, indexed by b and then by c.
    pub scores: PerParameter<PerParameter>,
    /// The coefficient of û_c in l̂ − l̃.
    pub ratio: PerParameter,
}

impl CrossTerms {
    pub fn new(parameters: usize) -> CrossTerms {
        CrossTerms {
            scores: vec![Column::zeros(parameters); parameters],
            ratio: Column::zeros(parameters),
        }
    }

    /// Sets one row from the coefficients m, by E\[û_a Σ_c m_c û_c\] = Σ_c Î_ac m_c. The
    /// information Î comes from `full`.
    #[inline]
    pub(super) fn set_from_coefficients(
        &mut self,
        row: usize,
        full: &Terms,
        coefficients: &ScoreCoefficients,
    ) {
        let count = self.ratio.len();
        for a in 0..count {
            let mut information = [0.0; MAX_FAMILY_PARAMETERS];
            for (c, entry) in information[..count].iter_mut().enumerate() {
                *entry = full.information[pair(a, c)][row];
            }
            for (scores, of_score) in self.scores[a].iter_mut().zip(&coefficients.scores) {
                scores[row] = dot(&information, of_score);
            }
            self.ratio[a][row] = dot(&information, &coefficients.ratio);
        }
    }

    /// Sets every row, from the `coefficients` that a function gives for the row's full and
    /// restricted points.
    pub(super) fn fill_from_coefficients(
        &mut self,
        full: &Terms,
        restricted: &Terms,
        coefficients: impl Fn(&Point, &Point) -> ScoreCoefficients,
    ) {
        for row in 0..full.rows {
            let own = coefficients(&full.point(row), &restricted.point(row));
            self.set_from_coefficients(row, full, &own);
        }
    }
}

#[inline]
pub(super) fn dot(left: &PerParameter, right: &PerParameter) -> f64 {
    left.iter().zip(right).map(|(x, y)| x * y).sum()
}

/// p̂ − p̃ for a parameter between 0 and 1. Above ½ it is computed from the complements, which are
/// more accurate there.
pub(super) fn unit_difference(full: &Point, restricted: &Point, a: usize) -> f64 {
    if full.value(a) < 0.5 {
        full.value(a) - restricted.value(a)
    } else {
        restricted.complement(a) - full.complement(a)
    }
}

impl ScoreCoefficients {
    /// Sets the coefficients for a binomial probability p, with q = 1 − p and the score (k −
    /// np)/(pq). That of û is p̂q̂/(p̃q̃) in ũ, and p̂q̂ (logit p̂ − logit p̃) in l̂ − l̃.
    pub fn set_probability(&mut self, full: &Point, restricted: &Point, a: usize) {
        let variance = |at: &Point| at.value(a) * at.complement(a);
        // The odds ratio is 1 + (p̂ − p̃)/(q̂p̃), and its reciprocal 1 + (p̃ − p̂)/(p̂q̃).
        let gap = unit_difference(full, restricted, a);
        let log_odds_ratio = if gap >= 0.0 {
            (gap / (full.complement(a) * restricted.value(a))).ln_1p()
        } else {
            -(-gap / (full.value(a) * restricted.complement(a))).ln_1p()
        };
        self.scores[a][a] = variance(full) / variance(restricted);
        self.ratio[a] = variance(full) * log_odds_ratio;
    }
}
