//! The basis of a penalised cubic spline, natural or cyclic.
//!
//! A spline's second derivative is linear between its knots, so with δ its values there, the penalty ∫f″² is
//! δᵀMδ for a tridiagonal M. A root of M gives K − 2 functions whose penalty is the identity. Each is then
//! made to sum to 0 over the rows, and unless it is cyclic to be uncorrelated with the covariate. The straight
//! line that the penalty leaves free is thus the least-squares line of the whole smooth.
//!
//! Last, the functions are rotated to be orthogonal over the rows (Demmler and Reinsch 1975), the smoothest
//! first, and scaled so that their mean squares sum to 1.

use super::b_splines::BSplines;
use super::basis::{Basis, LocalBasis};
use nalgebra::{DMatrix, DVector};

/// With more functions than this, their products on a row cost more than the sixteen of their B-splines.
const MAX_DENSE: usize = 20;

/// The penalised functions of one smooth.
#[derive(Clone, Debug)]
pub struct Spline {
    pub b_splines: BSplines,
    /// Whether it repeats with the period from its first knot to its last.
    pub is_cyclic: bool,
    /// The mean of the covariate, about which the straight line turns.
    pub centre: f64,
    /// A column for each penalised function, with its coefficients in the B-splines.
    pub coefficients: DMatrix<f64>,
}

/// `count` evenly spaced quantiles of some `distinct` values, which are in ascending order.
pub fn quantile_knots(distinct: &[f64], count: usize) -> Vec<f64> {
    let knot = |k: usize| {
        let place = k * (distinct.len() - 1);
        let (below, rest) = (place / (count - 1), place % (count - 1));
        match rest {
            0 => distinct[below],
            _ => {
                let gap = distinct[below + 1] - distinct[below];
                distinct[below] + gap * rest as f64 / (count - 1) as f64
            }
        }
    };
    (0..count).map(knot).collect()
}

impl Spline {
    /// The basis on some `knots`, for a covariate with these `values` and a `weight` on each row. It is `None`
    /// unless the knots rise, and the rows give the functions a size.
    pub fn new(
        knots: Vec<f64>,
        is_cyclic: bool,
        values: &[f64],
        weight: impl Fn(usize) -> f64,
    ) -> Option<Spline> {
        knots.is_sorted_by(|a, b| a < b).then_some(())?;
        let mut spline = Spline {
            b_splines: BSplines::new(knots),
            is_cyclic,
            centre: 0.0,
            coefficients: DMatrix::zeros(0, 0),
        };
        let mut gram = spline.gram(values, weight);
        gram /= gram.sum();
        // The B-splines sum to 1, so a row of their Gram matrix sums to a function's mean.
        let means = gram.column_sum();
        let knots = spline.b_splines.knots();
        spline.centre = knots[0];
        spline.centre += means.dot(&spline.line());

        let mut functions = spline.standardised()?;
        let line = spline.line();
        let weighted_line = &gram * &line;
        for mut function in functions.column_iter_mut() {
            function.add_scalar_mut(-means.dot(&function));
            if !is_cyclic {
                let slope = weighted_line.dot(&function) / weighted_line.dot(&line);
                function.axpy(-slope, &line, 1.0);
            }
        }
        let squares = functions.tr_mul(&gram) * &functions;
        squares.trace().is_normal().then_some(())?;
        let eigen = (&squares / squares.trace()).symmetric_eigen();
        let mut order = Vec::from_iter(0..functions.ncols());
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
        spline.coefficients =
            functions * eigen.eigenvectors.select_columns(&order) / squares.trace().sqrt();
        Some(spline)
    }

    /// The number of penalised functions.
    pub fn size(&self) -> usize {
        self.coefficients.ncols()
    }

    /// The first knot and the last.
    pub fn ends(&self) -> [f64; 2] {
        let knots = self.b_splines.knots();
        [knots[0], knots[knots.len() - 1]]
    }

    /// As [`BSplines::at`], after a cyclic spline's `x` is moved into its period.
    pub fn b_splines_at(&self, x: f64) -> (usize, [f64; 4]) {
        let [low, high] = self.ends();
        self.b_splines.at(match self.is_cyclic {
            true => low + (x - low).rem_euclid(high - low),
            false => x,
        })
    }

    /// The value of each penalised function at `x`.
    pub fn at(&self, x: f64) -> impl Iterator<Item = f64> {
        let (first, weights) = self.b_splines_at(x);
        let columns = self.coefficients.as_slice().chunks(self.b_splines.size());
        columns.map(move |own| (0..4).map(|r| weights[r] * own[first + r]).sum())
    }

    /// The penalised functions on rows whose covariate has these `values`.
    pub fn basis(&self, values: &[f64]) -> Basis {
        let mut basis = Basis::from_rows(self.size(), values.iter().map(|&x| self.at(x)));
        basis.local = (self.size() > MAX_DENSE).then(|| LocalBasis {
            rows: values.iter().map(|&x| self.b_splines_at(x)).collect(),
            coefficients: self.coefficients.clone(),
        });
        basis
    }

    /// The B-spline coefficients of x less the `centre`.
    pub fn line(&self) -> DVector<f64> {
        let splines = &self.b_splines;
        let derivatives = |m: usize| [splines.knots()[m] - self.centre, 1.0, 0.0];
        DVector::from_fn(splines.size(), |j, _| splines.coefficient(j, derivatives))
    }

    /// The weighted sums of the products of the B-splines, over rows with these `values`.
    pub fn gram(&self, values: &[f64], weight: impl Fn(usize) -> f64) -> DMatrix<f64> {
        let size = self.b_splines.size();
        let mut bands = vec![[0.0; 4]; size];
        for (row, &x) in values.iter().enumerate() {
            let (first, own) = self.b_splines_at(x);
            for (r, band) in bands[first..first + 4].iter_mut().enumerate() {
                let weighted = weight(row) * own[r];
                for (sum, other) in band.iter_mut().zip(&own[r..]) {
                    *sum += weighted * other;
                }
            }
        }
        DMatrix::from_fn(size, size, |i, j| {
            bands[i.min(j)].get(i.abs_diff(j)).copied().unwrap_or(0.0)
        })
    }

    /// The B-spline coefficients of functions whose penalty is a multiple of the identity.
    fn standardised(&self) -> Option<DMatrix<f64>> {
        let knots = self.b_splines.knots();
        let count = knots.len();
        let [low, high] = self.ends();
        // The knots are moved to run from 0 to 1, which leaves the coefficients of a function as they are.
        let unit = BSplines::new(knots.iter().map(|x| (x - low) / (high - low)).collect());
        let widths = Vec::from_iter(unit.knots().array_windows().map(|[a, b]| b - a));
        let mut mass = DMatrix::zeros(count, count);
        for (i, width) in widths.iter().enumerate() {
            for (r, s, share) in [(0, 0, 3.0), (1, 1, 3.0), (0, 1, 6.0), (1, 0, 6.0)] {
                mass[(i + r, i + s)] += width / share;
            }
        }
        // A natural spline has no curvature at its ends. A cyclic one has the same at both, and its slope
        // returns to where it began, so that on even knots its curvatures sum to 0.
        let free = DMatrix::from_fn(count, count - 2, |m, k| match self.is_cyclic {
            true => f64::from(m == k + 1) - f64::from(m % (count - 1) == k),
            false => f64::from(m == k + 1),
        });
        let root = (free.tr_mul(&mass) * &free).cholesky()?.unpack();
        let curvatures = root.solve_lower_triangular(&free.transpose())?;

        let mut functions = DMatrix::zeros(unit.size(), count - 2);
        for (mut function, own) in functions.column_iter_mut().zip(curvatures.row_iter()) {
            let mut at_knots = vec![[0.0, 0.0, own[0]]];
            for (i, width) in widths.iter().enumerate() {
                let [value, slope, curvature] = at_knots[i];
                at_knots.push([
                    value + width * (slope + width * (2.0 * curvature + own[i + 1]) / 6.0),
                    slope + width * (curvature + own[i + 1]) / 2.0,
                    own[i + 1],
                ]);
            }
            // Without its chord, the function has the same value at both ends.
            let rise = at_knots[count - 1][0];
            let derivatives = |m: usize| {
                let [value, slope, curvature] = at_knots[m];
                [value - rise * unit.knots()[m], slope - rise, curvature]
            };
            for (j, coefficient) in function.iter_mut().enumerate() {
                *coefficient = unit.coefficient(j, derivatives);
            }
        }
        Some(functions)
    }
}
