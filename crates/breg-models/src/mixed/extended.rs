//! The parameters followed by the coefficients of the smooths, with their joint covariance.
//!
//! A fitted smooth is asked the questions that a parameter is, so it is treated as some. Given the parameters,
//! its coefficients are normal with their block of L H⁻¹ Lᵀ, and their modes move with the parameters (Kass
//! and Steffey 1989). Any random effects stay latent, and move with the coefficients as H says.

use super::model::with_values;
use super::posterior::Posterior;
use super::precision::PosteriorPrecision;
use crate::latent::{LatentTerms, Parameterisation};
use breg_likelihood::{Covariance, Satterthwaite};
use nalgebra::{DMatrix, DVector};

/// An estimate in which each coefficient of a smooth is a further parameter.
pub struct Extended {
    pub estimate: Vec<f64>,
    /// It keeps its root, whose first rows are the directions of the parameters' own covariance.
    pub covariance: Covariance,
    /// It takes the smoothness as known, since the coefficients' own variance already has its effect.
    pub satterthwaite: Satterthwaite,
    /// The posterior of the other latent values, given the parameters and the coefficients.
    pub posterior: Posterior,
}

impl Extended {
    /// `posterior` is at the parameters `at`, with shifts along the directions of their `covariance`. Under
    /// REML, `satterthwaite` has the changes of the covariance of the `coefficients`. The result is `None`
    /// if its Hessian is not positive definite.
    pub fn new(
        terms: &LatentTerms,
        at: &[f64],
        covariance: &Covariance,
        (coefficients, satterthwaite): (&[usize], &Satterthwaite),
        posterior: &Posterior,
    ) -> Option<Extended> {
        let first = terms.smooths().next()?.1.start;
        let size = at.len() + terms.values() - first;
        let own = covariance.direction_matrix();
        (posterior.shifts.len() == own.ncols()).then_some(())?;
        let conditional = conditional_directions(terms, at, posterior)?;

        // Each direction is a change of the parameters, and one of all the latent values.
        let of_values = |k: usize| {
            posterior
                .shifts
                .get(k)
                .unwrap_or_else(|| &conditional.values[k - own.ncols()])
        };
        let count = own.ncols() + conditional.values.len();
        let root = DMatrix::from_fn(count, size, |k, r| match r.checked_sub(at.len()) {
            Some(value) => of_values(k)[first + value],
            None => own.get((r, k)).copied().unwrap_or(0.0),
        });

        let all = Vec::from_iter(0..own.ncols());
        let entry_shifts = at_known_smoothness(terms, covariance, &all, &posterior.entry_shifts);
        let mut of_spreads = all;
        of_spreads.retain(|&k| coefficients.iter().all(|&r| own[(r, k)] == 0.0));
        let changes = Vec::from_iter(
            satterthwaite
                .changes
                .iter()
                .map(|own| own.as_slice().to_vec()),
        );
        let changes = at_known_smoothness(terms, covariance, &of_spreads, &changes);
        let change = |(change, entries): (&Vec<f64>, &Vec<f64>)| {
            let change = DMatrix::from_column_slice(at.len(), at.len(), change);
            let of_parameters =
                covariance.in_directions(&covariance.in_directions(&change).transpose());
            let mut middle = DMatrix::zeros(count, count);
            middle
                .view_range_mut(..own.ncols(), ..own.ncols())
                .copy_from(&of_parameters);
            let of_values = conditional.change(&posterior.links, entries);
            middle
                .view_range_mut(own.ncols().., own.ncols()..)
                .copy_from(&of_values);
            root.tr_mul(&middle) * &root
        };
        let satterthwaite = Satterthwaite {
            changes: changes
                .iter()
                .zip(of_spreads.iter().filter_map(|&k| entry_shifts.get(k)))
                .map(change)
                .collect(),
        };

        let is_kept = |link: &[u32; 2]| link.iter().all(|&value| (value as usize) < first);
        let kept = |entries: &Vec<f64>| {
            let linked = posterior.links.iter().zip(entries);
            linked
                .filter(|(link, _)| is_kept(link))
                .map(|(_, &entry)| entry)
                .collect()
        };
        Some(Extended {
            estimate: [at, &posterior.modes[first..]].concat(),
            posterior: Posterior {
                modes: posterior.modes[..first].to_vec(),
                errors: posterior.errors[..first].to_vec(),
                links: posterior.links.iter().copied().filter(is_kept).collect(),
                entries: kept(&posterior.entries),
                shifts: (0..count).map(|k| of_values(k)[..first].to_vec()).collect(),
                entry_shifts: entry_shifts.iter().map(kept).collect(),
            },
            covariance: Covariance::from_root(root, 0.0),
            satterthwaite,
        })
    }

    /// The covariance of the quantities at some `positions`, if the latent `terms`' own parameters were known.
    pub fn covariance_given_spreads(
        &self,
        terms: &LatentTerms,
        positions: &[usize],
    ) -> DMatrix<f64> {
        let directions = self.covariance.direction_matrix();
        let mut own = directions.select_rows(positions);
        let mut known: Vec<DVector<f64>> = Vec::new();
        for r in terms.positions().filter(|&r| !self.covariance.holds(r)) {
            let mut spread = directions.row(r).transpose().normalize();
            for earlier in &known {
                spread -= earlier * earlier.dot(&spread);
            }
            if let Some(spread) = spread.try_normalize(f64::EPSILON.sqrt()) {
                own -= &own * &spread * spread.transpose();
                known.push(spread);
            }
        }
        &own * own.transpose()
    }
}

/// Uncorrelated changes of the smooths' coefficients given the parameters, each one standard error long.
struct Conditional {
    /// Each as a change of all the standardised values z.
    standard: DMatrix<f64>,
    /// Each as a change of all the latent values L z.
    values: Vec<Vec<f64>>,
}

impl Conditional {
    /// The change of the coefficients' covariance in these directions, when H changes by `entries` on its `links`.
    fn change(&self, links: &[[u32; 2]], entries: &[f64]) -> DMatrix<f64> {
        let mut product = DMatrix::zeros(self.standard.nrows(), self.standard.ncols());
        for (mut sum, direction) in product.column_iter_mut().zip(self.standard.column_iter()) {
            for (link, entry) in links.iter().zip(entries) {
                let [i, j] = link.map(|value| value as usize);
                sum[i] -= entry * direction[j];
                sum[j] -= if i == j { 0.0 } else { entry * direction[i] };
            }
        }
        self.standard.tr_mul(&product)
    }
}

fn conditional_directions(
    terms: &LatentTerms,
    at: &[f64],
    posterior: &Posterior,
) -> Option<Conditional> {
    let curved = terms.smooths().filter(|(own, _)| at[own.deviation] != 0.0);
    let chosen = Vec::from_iter(curved.flat_map(|(_, values)| values));
    let precision = PosteriorPrecision::new(posterior, &[]).ok()?;
    let mut inverse = DMatrix::zeros(chosen.len(), terms.values());
    for (mut row, &value) in inverse.row_iter_mut().zip(&chosen) {
        row.copy_from_slice(&precision.inverse_column(value)?);
    }
    let factor = inverse.select_columns(&chosen).cholesky()?.unpack();
    let standard = factor.solve_lower_triangular(&inverse)?.transpose();

    let at = with_values(at);
    let root = Parameterisation::reported(terms, &at)
        .root(&at, |_| 0.0)
        .ok()?
        .value;
    let mut values = vec![vec![0.0; terms.values()]; chosen.len()];
    for (values, standard) in values.iter_mut().zip(standard.column_iter()) {
        for placed in &terms.terms {
            let levels = placed.levels();
            let start =
                |column: usize| placed.values.start + (column - placed.columns.start) * levels;
            for j in placed.columns.clone() {
                for k in placed.columns.clone() {
                    (0..levels).for_each(|level| {
                        values[start(j) + level] += root[(j, k)] * standard[start(k) + level]
                    });
                }
            }
        }
    }
    Some(Conditional { standard, values })
}

/// From `derivatives` along the `chosen` directions of a `covariance`, those along the same directions with each
/// smooth's standard deviation held.
fn at_known_smoothness(
    terms: &LatentTerms,
    covariance: &Covariance,
    chosen: &[usize],
    derivatives: &[Vec<f64>],
) -> Vec<Vec<f64>> {
    let mut held = covariance.direction_matrix();
    for (smooth, _) in terms.smooths() {
        held.row_mut(smooth.deviation).fill(0.0);
    }
    let weights = covariance.in_directions(&held);
    let combined = |(&k, alone): (&usize, &Vec<f64>)| {
        let mut sum = vec![0.0; alone.len()];
        for (&j, own) in chosen.iter().zip(derivatives) {
            let weight = weights[(j, k)];
            sum.iter_mut()
                .zip(own)
                .for_each(|(sum, own)| *sum += weight * own);
        }
        sum
    };
    chosen.iter().zip(derivatives).map(combined).collect()
}
