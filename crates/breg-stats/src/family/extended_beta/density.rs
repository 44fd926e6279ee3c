//! The interior and the masses as one [`Density`].

use super::interior::{interior_on_nodes, interior_on_rows};
use super::masses::fill_masses;
use super::parameters::{EXCEEDANCE, MEAN, PRECISION, Parameters};
use crate::family::{
    Arguments, Density, DensityEvaluator, LogDensities, PerParameter, Point, Responses, Support,
};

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
        [0.5, 5.0, 0.1, 0.0]
    }

    fn evaluator(&self) -> Box<dyn DensityEvaluator> {
        Box::new(ExtendedBeta)
    }
}

impl DensityEvaluator for ExtendedBeta {
    fn on_rows(&mut self, responses: &Responses, arguments: &Arguments, out: &mut LogDensities) {
        interior_on_rows(responses, arguments, out);
        fill_masses(responses, out, |row| Parameters {
            mu: arguments.values[MEAN][row],
            complement: arguments.complements[MEAN][row],
            phi: arguments.values[PRECISION][row],
            nu: arguments.values[EXCEEDANCE][row],
        });
    }

    fn on_nodes(&mut self, responses: &Responses, at: &Point, out: &mut LogDensities) {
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
