//! Everything that a report draws.

mod annotations;
mod category;
mod curves;
mod levels;

pub use annotations::{Annotations, CurveStyle, ErrorBars, MarkedDose, ReplicateMean};

use crate::{Envelope, Error, Figures, Fitted, Options, Problem};
use breg_likelihood::{Random, Sample};
use breg_methods::estimators::Corrector;
use breg_methods::inference::{self, Band};
use breg_models::questions::quantile_residual;

/// The share of the limit on work that a report may spend on its marginal effects.
const EFFECTS_WORK_SHARE: f64 = 0.05;

impl Fitted {
    /// The numbers behind a report's plots, with the estimators and the level of `options`. The curves and
    /// the effects are at the REML estimate if that is among them, and otherwise at the maximum.
    ///
    /// # Errors
    /// If the fit does not have its rows, and as for [`diagnose`](Self::diagnose).
    pub fn figures(&self, options: &Options) -> Result<Figures, Error> {
        self.estimation.true_maximum("a report")?;
        let problem = self.problem("a report")?;
        let definition = &self.model.definition;
        let response = definition.source.excerpt(&definition.response.span);
        let diagnostics = self.diagnose(options)?;
        let revised = self.with_options(options)?;
        let mut fit = revised.observed_summary(options)?;
        let smooths = revised.smooth_curves(&revised.best_estimate(), options)?;
        let expanded = revised.expanded()?;
        let drawn = expanded.as_ref().unwrap_or(&revised);
        let plotted = drawn.best_estimate();
        let estimator = plotted.estimate.estimator;
        let effects = revised.effects_within(EFFECTS_WORK_SHARE, &[], estimator, options);
        if let Err(error) = &effects {
            fit.notes.push(format!(
                "the report has no plot of average effects: {}",
                error.diagnostics()[0].message
            ));
        }
        Ok(Figures {
            diagnostics,
            censored: problem.censored_rows(),
            fit,
            estimator,
            effects: effects.ok(),
            response: if definition.squeezed {
                format!("squeeze({response})")
            } else {
                // A column's name needs no backticks on an axis.
                let name = response
                    .strip_prefix('`')
                    .and_then(|rest| rest.strip_suffix('`'));
                name.filter(|own| !own.contains('`'))
                    .unwrap_or(&response)
                    .into()
            },
            envelope: self.envelope(problem, options)?,
            curves: curves::curves(drawn, &plotted, drawn.problem("a report")?, options)?,
            smooths,
        })
    }

    fn envelope(&self, problem: &Problem, options: &Options) -> Result<Envelope, Error> {
        // Laplace's approximation is near enough for the spread of residuals.
        let likelihood = problem.frame.response_model(Some(1));
        let fit = Corrector {
            likelihood: &likelihood,
            sample: &*problem.sample_to_fit()?,
            maximum: &self.estimation.maximum,
        };
        let model = problem.frame.response_model(None);
        let distribution = self.model.definition.family.recorded_distribution()?;
        let residuals_at = |sample: &Sample, at: &[f64], rows: &[usize], random: &mut Random| {
            // The observed sample has the fit's modes. Only the simulated ones need a search.
            let posterior = match std::ptr::eq(sample, fit.sample) {
                true => self.estimation.posterior.clone(),
                false => model.posterior(sample, at, &[], None).ok()?.into(),
            };
            let shares: Vec<f64> = rows.iter().map(|_| random.uniform()).collect();
            let points = model
                .sampled_points(sample, at, &posterior, random, &*options.observer)
                .ok()?;
            let residual = |(&row, share): (&usize, f64)| {
                quantile_residual(distribution, sample.get(row), &points[row], share)
            };
            Some(rows.iter().zip(shares).map(residual).collect())
        };
        let envelope = inference::envelope(
            fit,
            residuals_at,
            options.level,
            options.random_seed(),
            &*options.observer,
        );
        options.stop_if_interrupted()?;
        let each = |end: fn(&Band) -> f64| envelope.bands.iter().map(end).collect();
        Ok(Envelope {
            lower: each(|band| band.lower),
            median: each(|band| band.median),
            upper: each(|band| band.upper),
            expected: envelope.expected,
            observed: envelope.observed,
            simulations: envelope.simulations,
            refitted: envelope.refitted,
        })
    }
}
