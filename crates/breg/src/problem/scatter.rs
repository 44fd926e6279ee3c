//! A bound on the dispersion of a model whose series has one time for each row.
//!
//! Such a series can explain all the scatter. The likelihood is then highest where the family has no variance,
//! as at `sigma` = 0, and there it has no density. So the dispersion gets a closed end just short of that.

use super::columns::{Columns, Rows};
use super::design::{Design, LeastScatter};
use super::random;
use crate::model::Definition;
use breg_families::RoughRow;
use breg_likelihood::{Bounds, Sample};

/// The least scatter, as a share of that between neighbouring times. With less, the rounding error of the
/// log-likelihood would hide its slope.
const LEAST_SHARE: f64 = 1e-3;
/// A parameter is the dispersion if its start value changes by at least this factor with that share.
const LEAST_FACTOR: f64 = 100.0;
/// This many pairs of neighbours measure the scatter well enough.
const MAX_PAIRS: usize = 2000;

impl Design {
    /// Bounds the dispersion, if it is a constant and a series has one time for each of the `rows`.
    pub(super) fn bound_scatter(
        &mut self,
        definition: &Definition,
        columns: &Columns,
        rows: &Rows,
        sample: &Sample,
    ) {
        let Some(pairs) = self.neighbouring_rows(definition, columns, rows) else {
            return;
        };
        let family = &*definition.family.family;
        let known = Vec::from_iter(
            definition
                .known
                .iter()
                .map(|own| columns.evaluate(definition, own)),
        );
        let alone = |position: usize| RoughRow {
            response: sample.values()[position],
            mean: sample.values()[position],
            weight: 1.0,
            known: std::array::from_fn(|k| known.get(k).map_or(1.0, |own| own[rows.get(position)])),
        };
        let rough = Vec::from_iter(pairs.iter().flatten().map(|&position| alone(position)));
        let means = family.pseudo_responses(&rough);
        let mean = |k: usize| means.as_ref().map_or(rough[k].response, |own| own[k]);
        let [ordinary, least] = [1.0, LEAST_SHARE].map(|share| {
            let moved = rough.iter().enumerate().map(|(k, row)| RoughRow {
                mean: mean(k) + share * (mean(k ^ 1) - mean(k)),
                ..*row
            });
            family.start(&Vec::from_iter(moved))
        });

        for (parameter, predictor) in definition.predictors.iter().enumerate().skip(1) {
            let factor = least[parameter] / ordinary[parameter];
            let has_limit = definition
                .family
                .limits
                .iter()
                .any(|own| own.parameter == parameter);
            let is_dispersion = !has_limit && factor.ln().abs() > LEAST_FACTOR.ln();
            let Some(slot) = definition
                .sole_parameter(parameter)
                .filter(|_| is_dispersion)
            else {
                continue;
            };
            let round = 10f64.powi(least[parameter].log10().round() as i32);
            let [from, value] = [ordinary[parameter], round].map(|own| predictor.link.apply(own));
            let position = self.groups[slot].positions.start;
            let (low, high) = family.domains()[parameter].bounds();
            let [low, high] = [low, high].map(|end| predictor.link.apply(end));
            let domain = Bounds::new(low.min(high), low.max(high), [false; 2]);
            let mut bounds = self.bounds[position].unwrap_or(domain);
            let is_start_inside =
                self.starts[position].is_none_or(|own| (own - value) * (from - value) > 0.0);
            if !(bounds.contains(value) && is_start_inside) {
                continue;
            }
            *(if value > from {
                &mut bounds.high
            } else {
                &mut bounds.low
            }) = value;
            bounds.closed[usize::from(value > from)] = true;
            self.bounds[position] = Some(bounds);
            self.least_scatter = Some(LeastScatter { position, value });
            return;
        }
    }

    /// Some pairs of positions among `rows` that are neighbours in a series with one time for each row.
    fn neighbouring_rows(
        &self,
        definition: &Definition,
        columns: &Columns,
        rows: &Rows,
    ) -> Option<Vec<[usize; 2]>> {
        let series = self
            .effects
            .series()
            .find(|own| own.set.levels == rows.len())?;
        let levels = random::term_rows(definition, self, columns, rows).levels;
        let mut positions = vec![0; rows.len()];
        for (position, &level) in levels[series.set.grouping].iter().enumerate() {
            positions[level as usize] = position;
        }
        let steps = series.steps();
        let stride = steps.len().div_ceil(MAX_PAIRS);
        Some(
            steps
                .step_by(stride)
                .map(|pair| pair.map(|level| positions[level as usize]))
                .collect(),
        )
    }
}
