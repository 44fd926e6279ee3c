//! Start values: the maxima of the model without its effects, with deviations from its residuals.

use super::integral::{Integral, Sizes};
use super::model::Mixed;
use breg_likelihood::{Freedom, Initialiser, Observer, StartRequest, Undefined};

const MAX_CURVES: usize = 4;
/// With fewer levels than this, a deviation may have one maximum at 0 and another beyond.
const FEW_LEVELS: usize = 30;
/// So the best curve also starts from these multiples of the rough deviations.
const OTHER_MULTIPLES: [f64; 2] = [0.05, 3.0];

pub(super) struct MixedInitialiser<'a> {
    pub model: Mixed<'a>,
    pub request: StartRequest<'a>,
    /// Knows the curve of a typical level.
    pub typical: Box<dyn Initialiser + 'a>,
}

impl Initialiser for MixedInitialiser<'_> {
    fn is_partial(&self) -> bool {
        false
    }

    fn knows_whole_model(&self) -> bool {
        false
    }

    fn starts(
        &mut self,
        fixed: &[Option<f64>],
        preferred: &[Option<f64>],
        observer: &dyn Observer,
    ) -> Vec<Vec<f64>> {
        let effects = self.model.effects;
        let mut without_effects = fixed.to_vec();
        without_effects[effects.positions()].fill(Some(0.0));
        let StartRequest {
            sample,
            structure,
            local_maxima,
            ..
        } = self.request;
        let mut curves = local_maxima(
            &self.model.typical,
            structure,
            sample,
            &without_effects,
            preferred,
            observer,
        );
        curves.truncate(MAX_CURVES);

        let has_few_levels = effects.sets.iter().any(|set| set.levels < FEW_LEVELS);
        let mut integral = Integral::new(self.model);
        let mut starts = Vec::new();
        for curve in curves {
            integral.begin(sample);
            let Ok(Sizes { deviations, .. }) = integral.sizes(&curve) else {
                starts.push(curve);
                continue;
            };
            let others = OTHER_MULTIPLES
                .iter()
                .filter(|_| starts.is_empty() && has_few_levels);
            for multiple in [1.0]
                .into_iter()
                .chain(others.copied())
                .collect::<Vec<f64>>()
            {
                let mut start = curve.clone();
                for (effect, deviation) in deviations.iter().enumerate() {
                    start[effects.deviation(effect)] = multiple * deviation;
                }
                for position in effects.positions() {
                    start[position] = fixed[position].unwrap_or(start[position]);
                }
                if !starts.contains(&start) {
                    starts.push(start);
                }
            }
        }
        starts
    }

    fn set_target(&mut self, at: &[f64]) -> Result<(), Undefined> {
        self.typical.set_target(at)
    }

    fn match_target(
        &mut self,
        at: &mut [f64],
        held: &[bool],
        freedom: Freedom,
    ) -> Result<f64, Undefined> {
        self.typical.match_target(at, held, freedom)
    }

    fn rounding_error(&mut self, at: &[f64]) -> f64 {
        self.typical.rounding_error(at)
    }

    fn is_degenerate(&mut self, at: &[f64]) -> bool {
        self.typical.is_degenerate(at)
    }
}
