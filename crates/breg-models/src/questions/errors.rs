//! Covariance matrices other than the inverse of the expected information.

use crate::Regression;
use crate::regression::{Block, Engine, blocks};
use breg_families::{ClosedEnd, Domain, Family, Point, Support, Terms};
use breg_likelihood::{
    Cause, Cholesky, Covariance, Information, Observation, Random, Sample, Undefined,
};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

/// Where standard errors come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StdErrors {
    /// The inverse of the expected information.
    #[default]
    Expected,
    /// The inverse of the observed information.
    Observed,
    /// The rows' score products between two inverses of the observed information.
    Sandwich,
}

/// A family whose terms are altered after they are computed, so that the regression sums another
/// matrix in the place of the expected information.
struct Altered<'a> {
    family: &'a dyn Family,
    alter: fn(&mut Terms),
}

impl Family for Altered<'_> {
    fn domains(&self) -> &[Domain] {
        self.family.domains()
    }

    fn terms(&self, terms: &mut Terms) {
        self.family.terms(terms);
        (self.alter)(terms);
    }

    fn closed_ends(&self) -> &[ClosedEnd] {
        self.family.closed_ends()
    }

    fn support(&self, at: &Point) -> Option<Support> {
        self.family.support(at)
    }

    fn draw(&self, at: &Point, random: &mut Random) -> Observation {
        self.family.draw(at, random)
    }
}

/// The information that is summed if `alter` changes each block's terms.
pub(super) fn altered_information(
    regression: Regression,
    sample: &Sample,
    at: &[f64],
    alter: fn(&mut Terms),
    needs_expected: bool,
) -> Result<Information, Undefined> {
    let family = Altered {
        family: regression.family,
        alter,
    };
    let altered = Regression {
        family: &family,
        ..regression
    };
    let engine = Engine::new(altered);
    Information::at(
        &mut if needs_expected {
            engine
        } else {
            engine.surrogate()
        },
        sample,
        at,
    )
}

/// The covariance matrix of the given `kind` at the parameters `at`. It fails as [`Cause::Stalled`]
/// if the observed information J is not positive definite.
pub fn covariance(
    regression: Regression,
    sample: &Sample,
    at: &[f64],
    kind: StdErrors,
) -> Result<Covariance, Cause> {
    covariance_with(regression, sample, sample, at, kind)
}

/// The sandwich covariance under sampling weights. Each row is one unit whatever its weight, so the
/// product of its scores has the square of that weight.
pub fn sampling_covariance(
    regression: Regression,
    sample: &Sample,
    at: &[f64],
) -> Result<Covariance, Cause> {
    let mut squared = sample.clone();
    for weight in squared.weights.iter_mut().flatten() {
        *weight *= *weight;
    }
    covariance_with(regression, sample, &squared, at, StdErrors::Sandwich)
}

/// A partition of the rows into clusters. Rows may depend on others of their cluster, but not on
/// the rest.
pub struct Clusters {
    /// The cluster of each row.
    pub codes: Vec<u32>,
    pub count: usize,
}

impl Clusters {
    /// The cluster-robust covariance G/(G − 1) C (Σ u uᵀ) C (Liang and Zeger 1986). C is the
    /// inverse of the observed information, and the columns u of `scores` are the total scores of
    /// the G clusters.
    pub(crate) fn sandwich(&self, observed: &Covariance, scores: DMatrix<f64>) -> Covariance {
        let count = self.count as f64;
        observed.around(&(scores * (count / (count - 1.0)).sqrt()))
    }
}

pub fn clustered_covariance(
    regression: Regression,
    sample: &Sample,
    at: &[f64],
    clusters: &Clusters,
) -> Result<Covariance, Cause> {
    let observed = covariance(regression, sample, at, StdErrors::Observed)?;
    let scores = cluster_scores(regression, sample, at, clusters)?;
    Ok(clusters.sandwich(&observed, scores))
}

/// The total score of each cluster, as one column of a matrix.
pub fn cluster_scores(
    regression: Regression,
    sample: &Sample,
    at: &[f64],
    clusters: &Clusters,
) -> Result<DMatrix<f64>, Cause> {
    let layout = regression.layout;
    // The spare last row collects the derivatives of reference levels, which are fixed at zero.
    let mut scores = DMatrix::zeros(at.len() + 1, clusters.count);
    let mut block = Block::surrogate(regression);
    for rows in blocks(0..layout.rows) {
        block.weigh(sample, at, rows.clone())?;
        for partial in &layout.gradient {
            let slot = &layout.slots[partial.slots[0]];
            let products = block.terms.score[partial.of]
                .iter()
                .zip(block.predictors.columns[partial.column].iter());
            for (row, (score, derivative)) in rows.clone().zip(products) {
                scores[(slot.at(row), clusters.codes[row] as usize)] += score * derivative;
            }
        }
    }
    Ok(scores.remove_row(at.len()))
}

/// The covariance of the given `kind`. For a sandwich, `filling` is the sample with the weights of
/// the score products.
fn covariance_with(
    regression: Regression,
    sample: &Sample,
    filling: &Sample,
    at: &[f64],
    kind: StdErrors,
) -> Result<Covariance, Cause> {
    let engine = Engine::new(regression);
    let mut engine = if kind == StdErrors::Expected {
        engine
    } else {
        engine.surrogate()
    };
    let expected = Information::at(&mut engine, sample, at)?;
    if expected.factor.aliased > 0 {
        return Err(Cause::Unidentified);
    }
    if kind == StdErrors::Expected {
        return Ok(expected.covariance());
    }
    // A parameter that the expected information leaves out lies on a bound, and is left out here
    // too.
    let held: Vec<bool> = expected
        .factor
        .pivots
        .iter()
        .map(|&pivot| pivot == 0.0)
        .collect();
    let mut observed = Cholesky::new(at.len());
    observed.factor_sum(&expected.factor, &expected.sums.square_excess(), &held);
    if observed.aliased > 0 {
        return Err(Cause::Stalled);
    }
    if kind == StdErrors::Observed {
        return Ok(Covariance::inverse_of(&observed));
    }
    // The sandwich J⁻¹ (Σ w u uᵀ) J⁻¹ is formed from its square root.
    let products = altered_information(regression, filling, at, Terms::use_score_products, false)?;
    let whitener = observed.whitener();
    let root = products.factor.root() * whitener.transpose() * whitener;
    Ok(Covariance::from_root(root, observed.conditioning))
}
