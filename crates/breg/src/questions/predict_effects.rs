//! Asks the model for its predictions, with any random effects at 0, at their modes, or averaged over.

use crate::estimation::Correction;
use crate::problem::{Columns, Frame, Rows, grouping_name};
use crate::wording::count;
use crate::{Error, Fitted, GroupEffects, Options, explain};
use breg_models::ResponseModel;
use breg_models::mixed::Prediction;
use breg_models::questions::{Extent, RowPrediction, Wanted};
use std::collections::BTreeMap;

impl Fitted {
    /// A prediction for each of `rows`. Rows with a level that the fit has not seen get a warning.
    pub(super) fn predict_rows(
        &self,
        columns: &Columns,
        rows: &Rows,
        correction: &Correction,
        extent: Extent,
        options: &Options,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Option<RowPrediction>>, Error> {
        let definition = &*self.model.definition;
        let effects = &self.design.effects;
        let covariance = correction.covariance()?;
        let mut levels = vec![vec![None; rows.len()]; self.design.groupings.len()];
        if options.groups == GroupEffects::Fitted {
            levels = self.design.levels_of(definition, columns, rows);
            for (names, levels) in definition.symbols.groupings.iter().zip(&levels) {
                let mut unseen = rows.iter().zip(levels).filter(|(_, level)| level.is_none());
                warnings.extend(unseen.next().map(|(first, _)| {
                    format!(
                        "the fit has not seen the level of {} on {}, whose predictions are means over its effects (first {})",
                        grouping_name(names),
                        count(unseen.count() + 1, "row"),
                        columns.table.place(first)
                    )
                }));
            }
        }
        // Rows whose levels are seen in the same groupings are predicted together.
        let mut alike: BTreeMap<Vec<bool>, Vec<usize>> = BTreeMap::new();
        for position in 0..rows.len() {
            let seen = levels.iter().map(|levels| levels[position].is_some());
            alike.entry(seen.collect()).or_default().push(position);
        }

        let mut predictions = vec![None; rows.len()];
        for positions in alike.into_values() {
            let own = |levels: &Vec<Option<u32>>| {
                positions.iter().map(|&position| levels[position]).collect()
            };
            let by_grouping: Vec<Option<Vec<u32>>> = levels.iter().map(own).collect();
            let of_effect = |effect: usize| by_grouping[effects.set_of(effect).grouping].as_deref();
            let own_rows = positions
                .iter()
                .map(|&position| rows.get(position))
                .collect();
            let frame = match options.groups {
                GroupEffects::Typical => Frame::new(&self.model, &self.design, columns, own_rows),
                _ => Frame::varying(&self.model, &self.design, columns, own_rows),
            };
            let request = Prediction {
                varying: frame.regression(),
                distribution: definition.family.distribution()?,
                effects,
                posterior: &correction.posterior,
                at: &correction.estimate.values,
                covariance,
                levels: &(0..effects.count()).map(of_effect).collect::<Vec<_>>(),
                wanted: Wanted {
                    extent,
                    level: options.level,
                    df: None,
                },
            };
            let found = predicted(&request, correction, options)?;
            for (position, prediction) in positions.into_iter().zip(found) {
                predictions[position] = prediction;
            }
        }
        Ok(predictions)
    }

    /// A prediction for each row of a `frame` whose random effects are 0.
    pub(super) fn predict_on(
        &self,
        frame: &Frame,
        correction: &Correction,
        extent: Extent,
        options: &Options,
    ) -> Result<Vec<Option<RowPrediction>>, Error> {
        let request = Prediction {
            varying: frame.regression(),
            distribution: self.model.definition.family.distribution()?,
            effects: &self.design.effects,
            posterior: &correction.posterior,
            at: &correction.estimate.values,
            covariance: correction.covariance()?,
            levels: &vec![None; self.design.effects.count()],
            wanted: Wanted {
                extent,
                level: options.level,
                df: None,
            },
        };
        predicted(&request, correction, options)
    }
}

/// Answers a `request` that is made at a `correction`. Under REML the intervals are t intervals.
fn predicted(
    request: &Prediction,
    correction: &Correction,
    options: &Options,
) -> Result<Vec<Option<RowPrediction>>, Error> {
    let observer = &*options.observer;
    let df = correction.estimate.reml.as_ref().map(|reml| {
        ResponseModel::prediction_df(request, &reml.coefficients, &reml.satterthwaite, observer)
    });
    let predictions = df.transpose().and_then(|df| {
        let wanted = Wanted {
            df: df.as_deref(),
            ..request.wanted
        };
        let mut rows = ResponseModel::predict(&Prediction { wanted, ..*request }, observer)?;
        for (row, df) in rows.iter_mut().zip(df.iter().flatten()) {
            if let Some(row) = row {
                row.prediction_df = df.prediction;
            }
        }
        Ok(rows)
    });
    options.stop_if_interrupted()?;
    predictions.map_err(explain::unpredictable)
}
