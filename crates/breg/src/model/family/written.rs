//! A family that is written in the language, and the checks of its density.

use super::block::Block;
use super::limits::FamilyLimit;
use crate::Diagnostic;
use crate::compile::{Algebra, CompiledDensity};
use crate::wording::{list, number, rounded, ticked};
use breg_families::{ClosedEnd, Density, Distribution, Family, Flaw, MAX_KNOWN, Numerical, Point};
use breg_likelihood::Observation;
use breg_symbolic::{Id, Op};
use breg_syntax::{Span, Word};
use std::sync::Arc;

/// The relative tolerance between a stated mean or variance and the computed one. For the mean, the
/// scale is the larger of its size and the standard deviation.
const SAME_MOMENT: f64 = 1e-6;
/// The probabilities at whose quantiles a stated tail is checked.
const CHECKED_QUANTILES: [f64; 5] = [0.01, 0.2, 0.5, 0.8, 0.99];
/// The distance from a finite limit at which its density is checked. An infinite limit is checked
/// at the reciprocal of this.
const NEAR_A_LIMIT: f64 = 1e-7;
/// The relative tolerance between a limit's stated log-density and the general one near that limit.
const SAME_LOG_DENSITY: f64 = 1e-3;

/// A family that is written in the model language, compiled.
pub(crate) struct WrittenFamily {
    name: Word,
    density: Arc<CompiledDensity>,
    density_line: Span,
    mean: Option<(Id, Span)>,
    variance: Option<(Id, Span)>,
    tail_lines: [Option<Span>; 2],
    /// Each limit, with its line.
    limit_lines: Vec<(FamilyLimit, Span)>,
    /// A shipped family's spans are not in the user's text, and it needs no checks.
    pub is_shipped: bool,
}

impl WrittenFamily {
    pub(super) fn new(block: Block, is_shipped: bool) -> Result<WrittenFamily, Diagnostic> {
        let density = CompiledDensity::new(block.algebra)
            .map_err(|fault| fault.at(&block.density_line, "here"))?;
        Ok(WrittenFamily {
            name: block.name,
            density: Arc::new(density),
            density_line: block.density_line,
            mean: block.mean,
            variance: block.variance,
            tail_lines: block.tail_lines,
            limit_lines: block.limits.into_iter().zip(block.limit_lines).collect(),
            is_shipped,
        })
    }

    pub fn algebra(&self) -> &Algebra {
        &self.density.algebra
    }

    pub(super) fn density(&self) -> Arc<dyn Density> {
        self.density.clone()
    }

    /// The expression of the block's line `mean = ...`, if it has one.
    pub fn stated_mean(&self) -> Option<Id> {
        self.mean.as_ref().map(|&(root, _)| root)
    }

    pub(super) fn family(&self) -> Numerical {
        let graph = &self.algebra().symbols.graph;
        let is_by_mean = self
            .mean
            .as_ref()
            .is_some_and(|(id, _)| graph[*id].op == Op::Parameter(0));
        let family = Numerical::new(self.density.clone(), self.algebra().domains(), is_by_mean);
        let Some((variance, _)) = self.variance else {
            return family;
        };
        let algebra = self.density.algebra.clone();
        family.with_variance(Box::new(move |at| {
            algebra.evaluate(at, f64::NAN)[usize::from(variance)]
        }))
    }

    /// Checks the total, the mean and the variance at typical parameters. What the quadrature
    /// cannot settle there is left for the check at the estimate.
    pub fn check(&self, known: [f64; MAX_KNOWN]) -> Result<(), Diagnostic> {
        if self.is_shipped {
            return Ok(());
        }
        let at = Point::new(self.density.typical(&Point::known_only(known)), known);
        let family = Numerical::new(self.density.clone(), self.algebra().domains(), false);
        let total = match family.flaw(&at, false) {
            Some(Flaw::Total(total)) => shown_total(total),
            Some(Flaw::InfiniteTotal) => "infinity".into(),
            Some(_) => return Ok(()),
            None => {
                return self
                    .check_moments(&family, &at)
                    .and(self.check_tails(&family, &at))
                    .and(self.check_limits(&family, &at));
            }
        };
        let message = format!(
            "the density of {} totals {total}, not 1, {}",
            ticked(&self.name.text),
            self.with_values(&at)
        );
        Err(Diagnostic::new(message)
            .at(&self.density_line, "not a density")
            .help("include every term of the logarithm, constants too, and check the ranges"))
    }

    /// A stated tail must be the sum or the integral of the density. They are compared at some quantiles.
    fn check_tails(&self, family: &Numerical, at: &Point) -> Result<(), Diagnostic> {
        let Some(roots) = self.algebra().log_tails else {
            return Ok(());
        };
        for response in CHECKED_QUANTILES.map(|probability| family.quantile(probability, at)) {
            let computed = <[f64; 2]>::from(family.log_tails(
                Observation::from(response).with_logs(),
                at,
                1.0,
            ));
            let values = self.algebra().evaluate(at, response);
            for (side, what) in ["cdf", "survival"].into_iter().enumerate() {
                let [stated, computed] =
                    [values[usize::from(roots[side])], computed[side]].map(f64::exp);
                let agrees = (stated - computed).abs() <= SAME_MOMENT;
                if let Some(line) = self.tail_lines[side]
                    .as_ref()
                    .filter(|_| computed.is_finite() && !agrees)
                {
                    let message = format!(
                        "the {what} of {} at {} is {}, not {}, {}",
                        ticked(&self.name.text),
                        number(response),
                        number(computed),
                        number(stated),
                        self.with_values(at)
                    );
                    return Err(Diagnostic::new(message)
                        .at(line, "not what the density gives")
                        .help(
                            "mend this line or the density; without the line, breg computes it",
                        ));
                }
            }
        }
        Ok(())
    }

    /// The density that a limit gives must be the one that the family's own approaches. They are
    /// compared at the quartiles of the response.
    fn check_limits(&self, family: &Numerical, typical: &Point) -> Result<(), Diagnostic> {
        let algebra = self.algebra();
        for (limit, line) in &self.limit_lines {
            let end = ClosedEnd {
                parameter: limit.parameter,
                value: limit.value,
            };
            let Some(&(_, stated)) = algebra.limit_densities.iter().find(|(own, _)| *own == end)
            else {
                continue;
            };
            let near = match limit.value.is_finite() {
                true => limit.value - limit.side * NEAR_A_LIMIT,
                false => limit.side / NEAR_A_LIMIT,
            };
            let values = std::array::from_fn(|a| {
                if a == limit.parameter {
                    near
                } else {
                    typical.value(a)
                }
            });
            let at = Point::new(
                values,
                std::array::from_fn(|argument| typical.known(argument)),
            );
            for response in [0.25, 0.75].map(|probability| family.quantile(probability, typical)) {
                let values = algebra.evaluate(&at, response);
                let [general, stated] =
                    [algebra.log_density, stated].map(|id| values[usize::from(id)]);
                if (general - stated).abs() > SAME_LOG_DENSITY * (1.0 + general.abs()) {
                    let message = format!(
                        "the log-density of {} approaches {} at this limit, not {}, for a response of {} {}",
                        ticked(&self.name.text),
                        number(general),
                        number(stated),
                        number(response),
                        self.with_values(&at)
                    );
                    return Err(Diagnostic::new(message)
                        .at(line, "not the limit of the density")
                        .help("include every term of the logarithm, constants too"));
                }
            }
        }
        Ok(())
    }

    fn check_moments(&self, family: &Numerical, at: &Point) -> Result<(), Diagnostic> {
        if self.mean.is_none() && self.variance.is_none() {
            return Ok(());
        }
        let (moments, values) = (family.moments(at), self.algebra().evaluate(at, f64::NAN));
        let mean_scale = moments.variance.sqrt().max(moments.mean.abs());
        let lines = [
            ("mean", &self.mean, moments.mean, mean_scale),
            (
                "variance",
                &self.variance,
                moments.variance,
                moments.variance,
            ),
        ];
        for (what, line, computed, scale) in lines {
            let Some((id, span)) = line else { continue };
            let stated = values[usize::from(*id)];
            let agrees = (stated - computed).abs() <= SAME_MOMENT * scale;
            if computed.is_finite() && !agrees {
                let message = format!(
                    "the {what} of {} is {}, not {}, {}",
                    ticked(&self.name.text),
                    number(computed),
                    number(stated),
                    self.with_values(at)
                );
                return Err(Diagnostic::new(message)
                    .at(span, "not what the density gives")
                    .help("mend this line or the density; without the line, breg computes it"));
            }
        }
        Ok(())
    }

    fn with_values(&self, at: &Point) -> String {
        let parameters = self.algebra().symbols.parameters.iter().enumerate();
        let values =
            parameters.map(|(a, own)| format!("{} = {}", own.name.text, number(at.value(a))));
        format!("with {}", list(values))
    }
}

/// Formats a density's total with enough digits to show that it is not 1.
pub(crate) fn shown_total(total: f64) -> String {
    let leading_ones = -(total - 1.0).abs().log10();
    rounded(total, 4 + leading_ones.clamp(0.0, 11.0) as usize)
}
