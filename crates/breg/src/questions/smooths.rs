//! What a fit says of each smooth: its degrees of freedom, its test, and its curve with a band.
//!
//! Let γ be a smooth's slope and its standardised coefficients z, with covariance V = L Lᵀ given the smoothness.
//! Its penalty S is the identity on z. The eigenvectors of LᵀS L cut the estimate into uncorrelated components,
//! each with variance 1, and an eigenvalue is 1 − F for the share F of its component that the penalty keeps. The
//! effective degrees of freedom are Σ F. As in Wood (2013), the test sums the squares of the Σ (2F − F²)
//! components that are penalised least.

use crate::estimation::Correction;
use crate::problem::smooths::{covariate, levels};
use crate::{Error, Fitted, Named, Options, Smooth, SmoothCurve};
use breg_likelihood::critical_t;
use breg_math::distributions::{chi_squared_upper, f_upper};
use breg_models::latent::{self, Spline};
use breg_models::mixed::Extended;
use nalgebra::DVector;
use std::ops::Range;

const GRID: usize = 201;
/// A row with less than this share of the mean information has a partial residual too wild to draw.
const LEAST_INFORMATION: f64 = 0.01;

/// One smooth of a fit.
struct Term<'a> {
    name: String,
    latent: &'a latent::Smooth,
    spline: &'a Spline,
    /// The position of its slope, unless it has none.
    slope: Option<usize>,
    /// The positions of its coefficients in an [`Extended`] estimate.
    coefficients: Range<usize>,
}

impl Fitted {
    fn smooth_terms(&self) -> Vec<Term<'_>> {
        let symbols = &self.model.definition.symbols;
        let mut first = self.parameters().len();
        let mut terms = Vec::new();
        for (latent, _) in self.design.effects.smooths() {
            let smooth = &symbols.smooths[latent.spline];
            let levels = &self.design.groups[smooth.deviation].levels.levels;
            let level = latent.level.map_or(String::new(), |level| {
                format!("[{}]", levels[level as usize])
            });
            let slope = format!("slope({}){level}", smooth.name.text);
            terms.push(Term {
                name: format!("{}{level}", smooth.name.text),
                latent,
                spline: &symbols.splines.each[latent.spline],
                slope: self.parameters().iter().position(|own| *own == slope),
                coefficients: first..first + latent.size,
            });
            first += latent.size;
        }
        terms
    }

    /// The summary of each smooth at one estimate, or `None` if the model has none.
    pub(super) fn smooths(&self, at: &Correction) -> Result<Option<Named<Smooth>>, Error> {
        if !self.model.has_smooths() {
            return Ok(None);
        }
        let extended = self
            .extended(&at.estimate, &at.posterior)
            .map_err(|own| own.to_error())?;
        let summary = |term: Term| (term.name.clone(), term.summary(self, &extended));
        Ok(Some(Named(
            self.smooth_terms().into_iter().map(summary).collect(),
        )))
    }

    /// The curve of each smooth at one estimate.
    pub(super) fn smooth_curves(
        &self,
        at: &Correction,
        options: &Options,
    ) -> Result<Vec<SmoothCurve>, Error> {
        if !self.model.has_smooths() {
            return Ok(Vec::new());
        }
        let problem = self.problem("a report")?;
        let definition = &*self.model.definition;
        let extended = self
            .extended(&at.estimate, &at.posterior)
            .map_err(|own| own.to_error())?;
        let model = problem.frame.response_model(None);
        let curve = |term: Term| {
            let smooth = &definition.symbols.smooths[term.latent.spline];
            let [low, high] = term.spline.ends();
            let grid = Vec::from_iter(
                (0..GRID).map(|k| low + (high - low) * k as f64 / (GRID - 1) as f64),
            );
            let value = |x: f64| {
                term.gradient(x)
                    .iter()
                    .map(|&(r, own)| own * extended.estimate[r])
                    .sum::<f64>()
            };
            let half_width = |x: f64| {
                let gradient = term.gradient(x);
                let variance = extended.covariance.variance_of(&gradient);
                let df = extended.satterthwaite.df(&extended.covariance, &gradient);
                if variance > 0.0 {
                    critical_t(options.level, df) * variance.sqrt()
                } else {
                    0.0
                }
            };
            let rows = &problem.selection.rows;
            let values = covariate(definition, smooth, &problem.columns, rows);
            let levels = levels(definition, smooth, &self.design, &problem.columns, rows);
            let found = model.effect_scores(
                &problem.sample,
                &at.estimate.values,
                &at.posterior.modes,
                term.latent.effect,
            )?;
            let least =
                LEAST_INFORMATION * found.information.iter().sum::<f64>() / rows.len() as f64;
            let is_shown = |&row: &usize| {
                levels.get(row).copied() == term.latent.level && found.information[row] > least
            };
            let shown = || (0..rows.len()).filter(is_shown);
            Some(SmoothCurve {
                name: term.name.clone(),
                covariate: definition.source.excerpt(&smooth.argument_span),
                estimate: grid.iter().map(|&x| value(x)).collect(),
                lower: grid.iter().map(|&x| value(x) - half_width(x)).collect(),
                upper: grid.iter().map(|&x| value(x) + half_width(x)).collect(),
                values: shown().map(|row| values[row]).collect(),
                residuals: shown()
                    .map(|row| value(values[row]) + found.scores[row] / found.information[row])
                    .collect(),
                grid,
            })
        };
        Ok(self.smooth_terms().into_iter().filter_map(curve).collect())
    }
}

impl Term<'_> {
    /// The smooth at `x` is the product of this and the extended estimate.
    fn gradient(&self, x: f64) -> Vec<(usize, f64)> {
        let of_slope = self
            .slope
            .map(|position| (position, x - self.spline.centre));
        self.coefficients
            .clone()
            .zip(self.spline.at(x))
            .chain(of_slope)
            .collect()
    }

    fn summary(&self, fitted: &Fitted, extended: &Extended) -> Smooth {
        let deviation = extended.estimate[self.latent.deviation];
        let mut summary = Smooth {
            edf: 0.0,
            statistic: 0.0,
            df1: 0.0,
            df2: f64::INFINITY,
            p_value: 1.0,
            knots: self.spline.b_splines.knots().to_vec(),
            deviation: self.latent.deviation,
        };
        let penalised = self.coefficients.clone().filter(|_| deviation > 0.0);
        let positions = Vec::from_iter(self.slope.into_iter().chain(penalised));
        if positions.is_empty() {
            return summary;
        }
        let covariance = extended.covariance_given_spreads(&fitted.design.effects, &positions);
        let Some(factor) = covariance.cholesky().map(|own| own.unpack()) else {
            [summary.edf, summary.statistic, summary.df1, summary.p_value] = [f64::NAN; 4];
            return summary;
        };
        let of_z = factor.rows_range(usize::from(self.slope.is_some())..) / deviation;
        let eigen = of_z.tr_mul(&of_z).symmetric_eigen();
        // Each column gives one component from the estimate.
        let contrasts = factor.tr_solve_lower_triangular_unchecked(&eigen.eigenvectors);
        let components = contrasts.tr_mul(&DVector::from_fn(positions.len(), |k, _| {
            extended.estimate[positions[k]]
        }));
        let kept = eigen.eigenvalues.map(|own| (1.0 - own).clamp(0.0, 1.0));
        let mut order = Vec::from_iter(0..kept.len());
        order.sort_by(|&a, &b| kept[b].total_cmp(&kept[a]));

        let rank = kept.map(|own| own * (2.0 - own)).sum().max(1.0);
        order.truncate(rank.ceil() as usize);
        let square =
            |(place, &k): (usize, &usize)| (rank - place as f64).min(1.0) * components[k].powi(2);
        let wald: f64 = order.iter().enumerate().map(square).sum();
        let function = |&k: &usize| {
            (
                components[k],
                positions
                    .iter()
                    .copied()
                    .zip(contrasts.column(k).iter().copied())
                    .collect(),
            )
        };
        let test = extended.satterthwaite.f_test(
            &extended.covariance,
            &Vec::from_iter(order.iter().map(function)),
        );
        let df2 = test.map_or(f64::INFINITY, |own| own.df);
        Smooth {
            edf: kept.sum(),
            statistic: wald / rank,
            df1: rank,
            df2,
            p_value: if df2.is_finite() {
                f_upper(wald / rank, rank, df2)
            } else {
                chi_squared_upper(wald, rank)
            },
            ..summary
        }
    }
}
