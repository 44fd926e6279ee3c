//! The extended-support beta as a [`Density`], which joins its interior and its point masses.

use super::interior::{interior_on_nodes, interior_on_rows, unstretched};
use super::masses::fill_masses;
use super::parameters::{EXCEEDANCE, MEAN, PRECISION, Parameters};
use crate::{
    Arguments, ClosedEnd, Density, DensityEvaluator, LogDensities, PerParameter, Point, Responses,
    RoughRow, Support,
};
use breg_math::Column;

/// The limit ν = 0, at which the distribution is the ordinary beta.
const NO_EXCEEDANCE: ClosedEnd = ClosedEnd {
    parameter: EXCEEDANCE,
    value: 0.0,
};

/// The range of the start value of ν.
const LEAST_START: f64 = 0.003;
const GREATEST_START: f64 = 0.2;

/// The extended-support beta, by the mean and precision of its beta and the mean exceedance.
#[derive(Clone, Copy, Debug, Default)]
pub struct ExtendedBeta;

impl Density for ExtendedBeta {
    fn support(&self, _: &Point) -> Support {
        Support::Interval {
            low: 0.0,
            high: 1.0,
            closed: [true; 2],
        }
    }

    fn typical(&self, _: &Point) -> PerParameter {
        crate::point::per_parameter([0.5, 5.0, 0.1])
    }

    /// Starts ν from the proportion of exact zeros and ones. Fitted as a constant without the
    /// covariates, ν drifts to large values. There the 20 nodes lie further apart than the beta is
    /// wide, so the likelihood has local maxima that the exact integral over u does not have.
    fn own_start(&self, parameter: usize, rows: &[RoughRow]) -> Option<f64> {
        let exact = rows
            .iter()
            .filter(|row| row.response == 0.0 || row.response == 1.0);
        let share = exact.count() as f64 / rows.len() as f64;
        (parameter == EXCEEDANCE).then(|| share.clamp(LEAST_START, GREATEST_START))
    }

    fn closed_ends(&self) -> &[ClosedEnd] {
        &[NO_EXCEEDANCE]
    }

    fn evaluator(&self) -> Box<dyn DensityEvaluator> {
        Box::new(ExtendedBeta)
    }
}

impl DensityEvaluator for ExtendedBeta {
    fn on_rows(&mut self, responses: &Responses, arguments: &Arguments, out: &mut LogDensities) {
        let exceedances = &arguments.values[EXCEEDANCE][..responses.count];
        if exceedances
            .iter()
            .all(|&nu| NO_EXCEEDANCE.is_reached_by(nu, 1.0))
        {
            return unstretched(responses, arguments, out);
        }
        interior_on_rows(responses, arguments, out);
        fill_masses(responses, out, |row| Parameters {
            mu: arguments.values[MEAN][row],
            complement: arguments.complements[MEAN][row],
            phi: arguments.values[PRECISION][row],
            nu: arguments.values[EXCEEDANCE][row],
        });
    }

    fn on_nodes(&mut self, responses: &Responses, at: &Point, out: &mut LogDensities) {
        if NO_EXCEEDANCE.is_reached(at) {
            let filled = |value: f64| {
                let mut column = Column::ZERO;
                column.fill(value);
                column
            };
            let values = at.values.map(filled);
            let complements = at.complements.map(filled);
            let arguments = Arguments {
                values: values.each_ref(),
                complements: complements.each_ref(),
                known: &[],
            };
            return unstretched(responses, &arguments, out);
        }
        let parameters = Parameters {
            mu: at.value(MEAN),
            complement: at.complement(MEAN),
            phi: at.value(PRECISION),
            nu: at.value(EXCEEDANCE),
        };
        interior_on_nodes(responses, parameters, out);
        fill_masses(responses, out, |_| parameters);
    }
}
