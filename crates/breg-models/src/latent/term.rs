//! The trait that every latent term implements.
//!
//! A term has unknowns z, with a normal prior of mean 0 and precision Q. Its sparse design has K columns.
//! On row i, column k names one unknown m(i, k), has a weight w(i, k), and adds to one *effect*, which is a
//! symbol of the predictors. With the K × K covariance root L, the effect j of that row is
//!
//! ```text
//! b(i, j) = Σ w(i, k) Σ_k′ L[k, k′] z[m(i, k′)],   over the columns k that add to j
//! ```
//!
//! A column may have a *basis* X in place of its one unknown, and then z[m(i, k)] stands for Σ_m X[i, m] z[m].
//!
//! | Term | Columns | L | Q |
//! |---|---|---|---|
//! | Grouped effects | One for each effect | A root of their covariance | I |
//! | A smooth | One, with a basis | σ | I |
//! | Serial correlation | One | σ | Tridiagonal in ρ |
//! | A coefficient with a flat prior | One | 1 | 0 |

use super::basis::Basis;
use super::dual::Dual;
use super::grouped_layout::GroupedEffects;
use breg_likelihood::{Random, Undefined};
use nalgebra::{DMatrix, DMatrixView};
use std::any::Any;
use std::fmt::Debug;
use std::ops::Range;
use std::sync::Arc;

/// What the terms read from the rows that are to be fitted.
#[derive(Clone, Default)]
pub struct TermRows {
    /// The number of rows.
    pub count: usize,
    /// For each of the model's groupings, each row's level.
    pub levels: Vec<Vec<u32>>,
    pub splines: Vec<SplineRows>,
}

/// One of the model's splines on some rows.
#[derive(Clone)]
pub struct SplineRows {
    pub basis: Arc<Basis>,
    /// Each row's level, if there is a smooth for each.
    pub levels: Vec<u32>,
}

/// One column of a term's sparse design.
pub struct DesignColumn {
    /// The effect that it adds to, numbered among all of the model's effects.
    pub effect: usize,
    /// For each row, the unknown that it names, numbered within the term.
    pub unknowns: Vec<u32>,
    /// The functions that multiply the term's unknowns, if every row reads them all. Each row must then name
    /// the first.
    pub basis: Option<Arc<Basis>>,
    /// For each row, its weight. `None` stands for weights of 1.
    pub weights: Option<Vec<f64>>,
    /// For each row, the position of a parameter that is added to the column's value, if any is. A position past
    /// the last parameter adds nothing.
    pub centres: Option<Vec<u32>>,
}

/// A term's prior precision Q, with its derivative in one direction.
#[derive(Default)]
pub struct Precision {
    /// The entries of Q, in the order of [`LatentTerm::precision_pattern`].
    pub entries: Vec<Dual>,
    /// For each unknown, its share of ½ log |Q|. Under a flat prior that share is ½ log 2π.
    pub log_normalisers: Vec<Dual>,
}

/// A part of the predictors whose unknowns are integrated out of the likelihood.
pub trait LatentTerm: Any + Debug + Send + Sync {
    /// The positions of its own parameters, such as standard deviations, among the model's.
    fn parameters(&self) -> Range<usize>;

    /// The number of its unknowns. Some row must name each of them, unless it has a precision pattern.
    fn unknowns(&self) -> usize;

    /// The number of columns in its design.
    fn columns(&self) -> usize;

    /// Its design on some rows.
    fn design(&self, rows: &TermRows) -> Vec<DesignColumn>;

    /// The positions of any of the model's parameters that this term integrates out.
    fn integrated(&self) -> &[usize] {
        &[]
    }

    /// The pairs of unknowns at which Q is not always zero, each pair once. It is empty if Q is the identity.
    fn precision_pattern(&self) -> Vec<[u32; 2]> {
        Vec::new()
    }

    /// Its effects, if their unknowns are the levels of a grouping.
    fn by_level(&self) -> Option<&GroupedEffects> {
        None
    }

    /// The grouping whose levels are independent, and have one unknown for each column, if there is one.
    /// A model whose terms all share a grouping has a small integral for each level.
    fn grouping(&self) -> Option<usize> {
        None
    }

    /// The closed range of one of its parameters, which by default is that of a standard deviation.
    fn range(&self, _position: usize) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }

    /// The position of the standard deviation that scales a column, if one does.
    fn scale_parameter(&self, _column: usize) -> Option<usize> {
        None
    }

    /// Start values for a parameter that scales no column and should not start at 0, the best first.
    fn starts(&self) -> Vec<(usize, f64)> {
        Vec::new()
    }

    /// Coordinates for a maximisation in which the `held` parameters keep their values in `at`. For each
    /// column, `scales` has the size at which it starts to matter. It is empty if every parameter is held.
    fn coordinates(&self, held: &[bool], at: &[f64], scales: &[f64]) -> Box<dyn TermCoordinates>;

    /// Random values L z of its unknowns, at the parameters `at`, which give this `root`.
    fn draw(&self, at: &[f64], root: DMatrixView<f64>, random: &mut Random) -> Vec<f64>;

    /// Sets to NaN those of its parameters that have no meaning at the values of the others.
    fn mask_unidentified(&self, _at: &mut [f64]) {}

    /// The parameters that no responses could determine, given each level's information about its unknowns.
    /// It is asked only of a term with a [`grouping`](Self::grouping).
    fn unidentified(&self, _informations: &[DMatrix<f64>]) -> Vec<usize> {
        Vec::new()
    }
}

/// How a term's parameters are moved during one maximisation. Each coordinate takes the position of one
/// parameter, and a held parameter is its own coordinate. By default the coordinates are the parameters.
///
/// `coordinate` gives the value at a position, with its derivative in the direction that is wanted.
pub trait TermCoordinates: Send + Sync {
    /// The covariance root L, row after row.
    fn root(&self, coordinate: &dyn Fn(usize) -> Dual) -> Result<Vec<Dual>, Undefined>;

    /// The prior precision Q. It is asked only of a term that has a precision pattern.
    fn precision(&self, _coordinate: &dyn Fn(usize) -> Dual) -> Result<Precision, Undefined> {
        Ok(Precision::default())
    }

    /// For each position, how far its coordinate must move from `at` to change the term wholly.
    fn natural_lengths(
        &self,
        _at: &[f64],
        _root: DMatrixView<f64>,
        _scales: &[f64],
    ) -> Vec<(usize, f64)> {
        Vec::new()
    }

    /// Writes the coordinates of the parameters `at`, moved off any bound where the gradient would vanish.
    fn start(&self, _at: &[f64], _scales: &[f64], _coordinates: &mut [f64]) {}

    /// The parameters that differ from their coordinates, by position, from the `root` that those give.
    fn reported(&self, _coordinate: &dyn Fn(usize) -> Dual, _root: &[Dual]) -> Vec<(usize, Dual)> {
        Vec::new()
    }

    /// The distance of the nearest free coordinate from a bound, as a share of its column's scale.
    fn distance_to_bound(&self, _root: DMatrixView<f64>, _scales: &[f64]) -> f64 {
        f64::INFINITY
    }

    /// The position of each coordinate that is so near a bound that it counts as on it, with that bound.
    fn on_bounds(&self, _at: &[f64], _scales: &[f64]) -> Vec<(usize, f64)> {
        Vec::new()
    }
}
