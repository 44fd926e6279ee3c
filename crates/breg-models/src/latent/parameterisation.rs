//! The coordinates of all a model's latent terms, for the length of one maximisation.

use super::dual::Dual;
use super::term::TermCoordinates;
use super::terms::{LatentTerms, PlacedTerm};
use breg_likelihood::Undefined;
use nalgebra::{DMatrix, DMatrixView};

/// The block-diagonal covariance root L of all the terms, with its derivative in one direction.
pub(crate) struct Root {
    pub value: DMatrix<f64>,
    pub slope: DMatrix<f64>,
}

/// Where the prior of the unknowns differs from the standard normal. It is empty if it nowhere does.
#[derive(Default)]
pub(crate) struct Prior {
    /// The entries of the precision Q, in the order of the terms' patterns.
    pub entries: Vec<Dual>,
    /// For each unknown of the model, its share of ½ log |Q|.
    pub log_normalisers: Vec<Dual>,
}

/// A map from coordinates to the model's parameters. It changes only those of the latent terms.
pub(crate) struct Parameterisation<'a> {
    effects: &'a LatentTerms,
    by_term: Vec<Box<dyn TermCoordinates>>,
    /// For each term, whether it has a precision pattern.
    has_precision: Vec<bool>,
}

fn block<'m>(root: &'m DMatrix<f64>, placed: &PlacedTerm) -> DMatrixView<'m, f64> {
    root.view_range(placed.columns.clone(), placed.columns.clone())
}

/// A correlation that has no meaning is NaN, and any value serves for it.
fn coordinate(at: &[f64], direction: impl Fn(usize) -> f64) -> impl Fn(usize) -> Dual {
    move |position| Dual {
        value: if at[position].is_nan() {
            0.0
        } else {
            at[position]
        },
        slope: direction(position),
    }
}

impl<'a> Parameterisation<'a> {
    /// For a maximisation in which the `held` parameters keep their values in `at`. `scales` has the size
    /// at which each column of the design starts to matter.
    pub fn holding(effects: &'a LatentTerms, held: &[bool], at: &[f64], scales: &[f64]) -> Self {
        let coordinates = |own: &PlacedTerm| {
            let scales = scales.get(own.columns.clone()).unwrap_or_default();
            own.term.coordinates(held, at, scales)
        };
        let has_precision = |own: &PlacedTerm| !own.term.precision_pattern().is_empty();
        Parameterisation {
            effects,
            by_term: effects.terms.iter().map(coordinates).collect(),
            has_precision: effects.terms.iter().map(has_precision).collect(),
        }
    }

    /// The parameterisation whose coordinates are the reported parameters themselves, near `at`.
    pub fn reported(effects: &'a LatentTerms, at: &[f64]) -> Self {
        Parameterisation::holding(effects, &vec![true; at.len()], at, &[])
    }

    fn each(&self) -> impl Iterator<Item = (&'a PlacedTerm, &dyn TermCoordinates)> {
        self.effects
            .terms
            .iter()
            .zip(self.by_term.iter().map(|own| &**own))
    }

    /// The root L at the coordinates `at`, with its derivative along `direction`.
    pub fn root(&self, at: &[f64], direction: impl Fn(usize) -> f64) -> Result<Root, Undefined> {
        let size = self.effects.count();
        let mut root = Root {
            value: DMatrix::zeros(size, size),
            slope: DMatrix::zeros(size, size),
        };
        let coordinate = coordinate(at, direction);
        for (placed, own) in self.each() {
            let columns = &placed.columns;
            for (k, entry) in own.root(&coordinate)?.into_iter().enumerate() {
                let place = (
                    columns.start + k / columns.len(),
                    columns.start + k % columns.len(),
                );
                root.value[place] = entry.value;
                root.slope[place] = entry.slope;
            }
        }
        Ok(root)
    }

    /// The prior at the coordinates `at`, with its derivative along `direction`.
    pub fn prior(&self, at: &[f64], direction: impl Fn(usize) -> f64) -> Result<Prior, Undefined> {
        let mut prior = Prior::default();
        let coordinate = coordinate(at, direction);
        for ((placed, own), _) in self
            .each()
            .zip(&self.has_precision)
            .filter(|(_, has)| **has)
        {
            let precision = own.precision(&coordinate)?;
            prior.entries.extend(precision.entries);
            prior
                .log_normalisers
                .resize(self.effects.values(), Dual::default());
            prior.log_normalisers[placed.values.clone()]
                .copy_from_slice(&precision.log_normalisers);
        }
        Ok(prior)
    }

    /// The coordinates of the parameters `at`, with those that are free moved off their bounds.
    pub fn coordinates(&self, at: &[f64], scales: &[f64]) -> Vec<f64> {
        let mut coordinates = at.to_vec();
        for (placed, own) in self.each() {
            own.start(at, &scales[placed.columns.clone()], &mut coordinates);
        }
        coordinates
    }

    /// For each parameter of a term, how far its coordinate must move to change the term wholly.
    pub fn natural_lengths(
        &self,
        at: &[f64],
        root: &DMatrix<f64>,
        scales: &[f64],
    ) -> Vec<(usize, f64)> {
        self.each()
            .flat_map(|(placed, own)| {
                own.natural_lengths(at, block(root, placed), &scales[placed.columns.clone()])
            })
            .collect()
    }

    /// The distance of the nearest free coordinate from a bound, as a share of its column's scale.
    pub fn distance_to_bound(&self, root: &DMatrix<f64>, scales: &[f64]) -> f64 {
        self.each()
            .map(|(placed, own)| {
                own.distance_to_bound(block(root, placed), &scales[placed.columns.clone()])
            })
            .fold(f64::INFINITY, f64::min)
    }

    /// Puts the coordinates that have all but reached a bound exactly on it. Returns their positions.
    pub fn snap(&self, at: &mut [f64], scales: &[f64]) -> Vec<usize> {
        let snapped: Vec<(usize, f64)> = self
            .each()
            .flat_map(|(placed, own)| own.on_bounds(at, &scales[placed.columns.clone()]))
            .collect();
        for &(position, bound) in &snapped {
            at[position] = bound;
        }
        snapped.into_iter().map(|(position, _)| position).collect()
    }

    /// The reported parameters at the coordinates `at`, with their derivatives along `direction`. The
    /// derivative of a parameter that rests on a bound is 0.
    pub fn parameters(
        &self,
        at: &[f64],
        direction: impl Fn(usize) -> f64,
    ) -> Result<Vec<Dual>, Undefined> {
        let unchanged = |(position, &value): (usize, &f64)| Dual {
            value,
            slope: direction(position),
        };
        let mut parameters: Vec<Dual> = at.iter().enumerate().map(unchanged).collect();
        let coordinate = coordinate(at, &direction);
        for (_, own) in self.each() {
            for (position, parameter) in own.reported(&coordinate, &own.root(&coordinate)?) {
                parameters[position] = parameter;
            }
        }
        Ok(parameters)
    }
}
