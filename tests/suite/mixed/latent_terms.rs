//! Latent terms other than grouped effects, against the closed form of a linear normal model.
//!
//! A smooth has rows that touch many unknowns, and a series has unknowns that are not independent.

use crate::support::{assert_close, derivative, scattered};
use breg_families::{Link, Normal};
use breg_likelihood::{Likelihood, Random, Sample, Slot, Sums, Undefined};
use breg_models::latent::{
    DesignColumn, Dual, LatentTerm, LatentTerms, Precision, TermCoordinates, TermRows,
};
use breg_models::mixed::{Arrangement, Mixed};
use breg_models::{Evaluator, Layout, Partial, Predictor, Regression};
use nalgebra::{DMatrix, DMatrixView, DVector};
use std::ops::Range;

const ROWS: usize = 24;
/// The intercept, σ, the term's standard deviation, and its correlation.
const AT: [f64; 4] = [0.3, 0.7, 1.2, 0.6];
const TIMES: usize = 6;
const BASIS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Term {
    /// Cosines in the row's number, with independent coefficients.
    Smooth,
    /// A first-order autoregression, with several rows at each time.
    Series,
}

fn cosine(row: usize, k: usize) -> f64 {
    (0.2 * (row * (k + 1)) as f64).cos()
}

impl LatentTerm for Term {
    fn parameters(&self) -> Range<usize> {
        2..4
    }

    fn unknowns(&self) -> usize {
        if *self == Term::Smooth { BASIS } else { TIMES }
    }

    fn columns(&self) -> usize {
        if *self == Term::Smooth { BASIS } else { 1 }
    }

    fn design(&self, _: &TermRows) -> Vec<DesignColumn> {
        let is_smooth = *self == Term::Smooth;
        let column = |k: usize| DesignColumn {
            effect: 0,
            centres: None,
            basis: None,
            unknowns: (0..ROWS)
                .map(|row| if is_smooth { k } else { row % TIMES } as u32)
                .collect(),
            weights: is_smooth.then(|| (0..ROWS).map(|row| cosine(row, k)).collect()),
        };
        (0..self.columns()).map(column).collect()
    }

    fn precision_pattern(&self) -> Vec<[u32; 2]> {
        let times = (0..TIMES as u32).filter(|_| *self == Term::Series);
        times
            .clone()
            .map(|t| [t, t])
            .chain(times.skip(1).map(|t| [t - 1, t]))
            .collect()
    }

    fn range(&self, _: usize) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }

    fn scale_parameter(&self, _: usize) -> Option<usize> {
        Some(2)
    }

    fn coordinates(&self, _: &[bool], _: &[f64], _: &[f64]) -> Box<dyn TermCoordinates> {
        Box::new(*self)
    }

    fn draw(&self, _: &[f64], _: DMatrixView<f64>, _: &mut Random) -> Vec<f64> {
        unreachable!("the test simulates nothing")
    }
}

impl TermCoordinates for Term {
    fn root(&self, coordinate: &dyn Fn(usize) -> Dual) -> Result<Vec<Dual>, Undefined> {
        let size = self.columns();
        Ok((0..size * size)
            .map(|k| {
                if k % (size + 1) == 0 {
                    coordinate(2)
                } else {
                    Dual::default()
                }
            })
            .collect())
    }

    fn precision(&self, coordinate: &dyn Fn(usize) -> Dual) -> Result<Precision, Undefined> {
        let rho = coordinate(3);
        let innovation = Dual::ONE - rho * rho;
        let diagonal = (0..TIMES).map(|t| {
            if t % (TIMES - 1) == 0 {
                Dual::ONE
            } else {
                Dual::ONE + rho * rho
            }
        });
        let entries = diagonal.chain([Dual::default() - rho; TIMES - 1]);
        let normaliser = Dual {
            value: -0.5 * innovation.value.ln(),
            slope: -0.5 * innovation.slope / innovation.value,
        };
        Ok(Precision {
            entries: entries.map(|entry| entry / innovation).collect(),
            log_normalisers: (0..TIMES)
                .map(|t| if t == 0 { Dual::default() } else { normaliser })
                .collect(),
        })
    }

    fn natural_lengths(&self, _: &[f64], _: DMatrixView<f64>, _: &[f64]) -> Vec<(usize, f64)> {
        vec![(2, 1.0), (3, 1.0)]
    }
}

/// The mean is the intercept plus any effect, and σ is constant.
struct Intercept(Layout);

impl Intercept {
    fn new(effects: usize) -> Intercept {
        let mut layout = Layout::dense(ROWS, AT.len(), 2);
        let of_one = |of: usize, slot: usize| Partial {
            of,
            slots: [slot],
            column: 2,
        };
        layout.slots = (0..2 + effects).map(Slot::Shared).collect();
        layout.effects = 2..2 + effects;
        layout.values = vec![0, 1];
        layout.gradient = [0]
            .into_iter()
            .chain(2..2 + effects)
            .map(|slot| of_one(0, slot))
            .chain([of_one(1, 1)])
            .collect();
        layout.hessian.clear();
        Intercept(layout)
    }

    fn regression<'a>(&'a self, family: &'a Normal) -> Regression<'a> {
        Regression {
            family,
            links: &[Link::Identity; 2],
            predictor: self,
            layout: &self.0,
        }
    }
}

impl Predictor for Intercept {
    fn layout(&self) -> Layout {
        self.0.clone()
    }

    fn evaluator(&self) -> Evaluator<'_> {
        Box::new(|at, rows, block| {
            for (i, row) in rows.enumerate() {
                block.columns[0][i] = at[0] + at.get(AT.len() + 1 + row).unwrap_or(&0.0);
                block.columns[1][i] = at[1];
                block.columns[2][i] = 1.0;
            }
        })
    }
}

fn closed_form(term: Term, responses: &[f64], at: &[f64]) -> f64 {
    let correlation = |i: usize, j: usize| match term {
        Term::Smooth => (0..BASIS).map(|k| cosine(i, k) * cosine(j, k)).sum(),
        Term::Series => at[3].powi((i % TIMES).abs_diff(j % TIMES) as i32),
    };
    let entry =
        |i: usize, j: usize| at[2].powi(2) * correlation(i, j) + f64::from(i == j) * at[1].powi(2);
    let factor = DMatrix::from_fn(ROWS, ROWS, entry).cholesky().unwrap();
    let residuals = DVector::from_column_slice(responses).add_scalar(-at[0]);
    -0.5 * (factor.ln_determinant()
        + residuals.dot(&factor.solve(&residuals))
        + ROWS as f64 * std::f64::consts::TAU.ln())
}

#[test]
fn a_smooth_and_a_series_have_the_likelihood_and_score_of_the_closed_form() {
    let sample = Sample::new(
        scattered(ROWS, 1).iter().map(|own| 3.0 * own).collect(),
        None,
    );
    let family = Normal::default();
    let [typical, varying] = [0, 1].map(Intercept::new);
    for term in [Term::Smooth, Term::Series] {
        let mut terms = LatentTerms::default();
        terms.push(term);
        let model = Mixed {
            typical: typical.regression(&family),
            varying: varying.regression(&family),
            effects: &terms,
            arrangement: &Arrangement::new(&terms, &TermRows::default()).unwrap(),
            nodes: None,
            start_values: &[],
        };
        let mut objective = model.objective();
        let at = objective
            .coordinates()
            .unwrap()
            .enter(&sample, &AT, &[false; 4])
            .unwrap();
        let mut sums = Sums::new(AT.len());
        objective.evaluate(&sample, &at, &mut sums).unwrap();
        let exact = |at: &[f64]| closed_form(term, sample.values(), at);
        assert_close(&[sums.loglik], &[exact(&AT)], 1e-12);
        for r in 0..AT.len() {
            assert!(
                (sums.score[r] - derivative(&exact, &AT, &[r], 1e-3)).abs() < 1e-7,
                "{term:?}, {r}"
            );
        }
    }
}
