//! The covariance matrix C of an estimate.

use crate::Cholesky;
use nalgebra::{DMatrix, DVector};

/// Below this conditioning, gᵀCg from the matrix itself keeps fewer than eight digits.
pub const ILL_CONDITIONED: f64 = 1e-8;

/// A covariance matrix, with a square root of it where the matrix alone is too inexact.
#[derive(Clone, Debug)]
pub struct Covariance {
    pub matrix: DMatrix<f64>,
    /// W with WᵀW = C, kept where C is ill-conditioned, as with the squares of calendar years.
    pub root: Option<DMatrix<f64>>,
}

impl Covariance {
    pub fn inverse_of(information: &Cholesky) -> Covariance {
        Covariance::from_root(information.whitener(), information.conditioning)
    }

    /// The covariance WᵀW of the `root` W. The root is kept if the `conditioning` is poor.
    pub fn from_root(root: DMatrix<f64>, conditioning: f64) -> Covariance {
        Covariance {
            matrix: root.transpose() * &root,
            root: (conditioning < ILL_CONDITIONED).then_some(root),
        }
    }

    /// Whether a parameter is treated as known, as one on a bound is. Its variance is then zero.
    pub fn holds(&self, r: usize) -> bool {
        self.matrix.get((r, r)) == Some(&0.0)
    }

    /// The standard errors, with NaN for a parameter that is treated as known.
    pub fn std_errors(&self) -> Vec<f64> {
        let error = |r: usize| {
            if self.holds(r) {
                f64::NAN
            } else {
                self.get(r, r).sqrt()
            }
        };
        (0..self.matrix.nrows()).map(error).collect()
    }

    /// Uncorrelated changes d of the parameters, each one standard error long, such that C = Σ d dᵀ.
    pub fn directions(&self) -> Vec<Vec<f64>> {
        let size = self.matrix.nrows();
        let root = self.root.clone().unwrap_or_else(|| {
            let mut factor = Cholesky::new(size);
            factor.factor(|r, s| self.get(r, s), &vec![false; size]);
            factor.root()
        });
        let rows = root.row_iter().filter(|row| row.amax() > 0.0);
        rows.map(|row| row.iter().copied().collect()).collect()
    }

    /// A column for each of some changes of the parameters, with its coefficients in the
    /// [`directions`](Self::directions). No change may move a parameter that is treated as known.
    pub fn in_directions(&self, changes: &DMatrix<f64>) -> DMatrix<f64> {
        let directions = self.directions();
        let size = self.matrix.nrows();
        if directions.is_empty() {
            return DMatrix::zeros(0, changes.ncols());
        }
        // Each parameter is measured in its standard error, so that its units do not affect the solution.
        let standardised = |r: usize, change: f64| match self.holds(r) {
            true => 0.0,
            false => change / self.get(r, r).sqrt(),
        };
        let own = DMatrix::from_fn(size, directions.len(), |r, k| {
            standardised(r, directions[k][r])
        });
        let (q, r) = own.qr().unpack();
        let changes = changes.map_with_location(|r, _, change| standardised(r, change));
        r.solve_upper_triangular_unchecked(&q.tr_mul(&changes))
    }

    /// The [`directions`](Self::directions), as columns.
    pub fn direction_matrix(&self) -> DMatrix<f64> {
        let directions = self.directions();
        DMatrix::from_fn(self.matrix.nrows(), directions.len(), |r, k| {
            directions[k][r]
        })
    }

    /// The sum of this covariance and an `other`, whose parameters this one treats as known.
    pub fn beside(&self, other: &Covariance) -> Covariance {
        let size = self.matrix.nrows();
        let root = (self.root.is_some() || other.root.is_some()).then(|| {
            let rows = [self.directions(), other.directions()].concat();
            DMatrix::from_fn(size, size, |k, r| rows.get(k).map_or(0.0, |row| row[r]))
        });
        Covariance {
            matrix: &self.matrix + &other.matrix,
            root,
        }
    }

    /// This covariance after a small `change`. A square root W is moved to W + ½ W C⁻¹ change, so that an
    /// ill-conditioned covariance loses no accuracy.
    pub fn changed_by(&self, change: &DMatrix<f64>) -> Covariance {
        let moved = |root: &DMatrix<f64>| {
            let rows: Vec<usize> = (0..root.nrows())
                .filter(|&k| root.row(k).amax() > 0.0)
                .collect();
            // W C⁻¹ is the inverse of Wᵀ, which is found with each parameter in units of its standard error.
            let scale = |r: usize| {
                if self.holds(r) {
                    0.0
                } else {
                    self.get(r, r).sqrt().recip()
                }
            };
            let scales = DMatrix::from_diagonal(&DVector::from_fn(root.ncols(), |r, _| scale(r)));
            let (q, r) = (&scales * root.select_rows(&rows).transpose())
                .qr()
                .unpack();
            let half = r.solve_upper_triangular_unchecked(&q.tr_mul(&(scales * change))) * 0.5;
            let mut root = root.clone();
            for (k, &row) in rows.iter().enumerate() {
                root.set_row(row, &(root.row(row) + half.row(k)));
            }
            root
        };
        Covariance {
            matrix: &self.matrix + change,
            root: self.root.as_ref().map(moved),
        }
    }

    /// The delta method's covariance G C Gᵀ, for functions of the parameters with the Jacobian G.
    pub fn through(&self, jacobian: &DMatrix<f64>) -> Covariance {
        Covariance {
            matrix: jacobian * &self.matrix * jacobian.transpose(),
            root: self.root.as_ref().map(|root| root * jacobian.transpose()),
        }
    }

    /// The sandwich covariance C (Σ u uᵀ) C, over the columns u of `scores`.
    pub fn around(&self, scores: &DMatrix<f64>) -> Covariance {
        let size = self.matrix.nrows();
        let mut influences = DMatrix::zeros(scores.ncols().max(size), size);
        for (mut row, score) in influences.row_iter_mut().zip(scores.column_iter()) {
            row.tr_copy_from(&self.times(&score.into_owned()));
        }
        let conditioning = if self.root.is_some() { 0.0 } else { 1.0 };
        Covariance::from_root(influences.qr().r(), conditioning)
    }

    /// Rebuilds a covariance from what [`rows`](Self::rows) and [`root_rows`](Self::root_rows) gave. Both
    /// must be square.
    pub fn from_rows(rows: &[Vec<f64>], root_rows: Option<&[Vec<f64>]>) -> Covariance {
        let size = rows.len();
        Covariance {
            matrix: DMatrix::from_fn(size, size, |i, j| rows[j][i]),
            root: root_rows.map(|rows| DMatrix::from_fn(size, size, |i, j| rows[i][j])),
        }
    }

    pub fn rows(&self) -> Vec<Vec<f64>> {
        // The matrix is symmetric, so its columns serve, and they are contiguous in memory.
        self.matrix
            .column_iter()
            .map(|column| column.iter().copied().collect())
            .collect()
    }

    pub fn root_rows(&self) -> Option<Vec<Vec<f64>>> {
        let rows = self.root.as_ref()?.row_iter();
        Some(rows.map(|row| row.iter().copied().collect()).collect())
    }

    /// The entry C_rs. It is zero at the position past the last, which stands for a level fixed at zero.
    #[inline(always)]
    pub fn get(&self, r: usize, s: usize) -> f64 {
        self.matrix.get((r, s)).copied().unwrap_or(0.0)
    }

    /// The product C v, computed as Wᵀ(W v) where the root W is kept.
    pub fn times(&self, vector: &DVector<f64>) -> DVector<f64> {
        match &self.root {
            Some(root) => root.tr_mul(&(root * vector)),
            None => &self.matrix * vector,
        }
    }

    /// The variance gᵀC g of a function whose gradient g has these non-zero entries.
    pub fn variance_of(&self, gradient: &[(usize, f64)]) -> f64 {
        // `sum` would make an empty one −0.
        let dot = |entry: &dyn Fn(usize) -> f64| {
            gradient
                .iter()
                .fold(0.0, |sum, &(r, derivative)| sum + derivative * entry(r))
        };
        match &self.root {
            // |Wg|²
            Some(root) => root.row_iter().map(|row| dot(&|r| row[r]).powi(2)).sum(),
            // Σ_r g_r Σ_s g_s C_rs
            None => dot(&|r| dot(&|s| self.get(r, s))),
        }
    }
}
