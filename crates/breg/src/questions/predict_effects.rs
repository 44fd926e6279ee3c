//! Asks the model for its predictions, with any random effects at 0, at their modes, or averaged over.

use crate::estimation::Correction;
use crate::problem::{Columns, Frame, Rows, Timeline, grouping_name};
use crate::wording::{count, suggest, ticked};
use crate::{Diagnostic, Error, ErrorKind, Fitted, GroupEffects, Options, explain};
use breg_families::Distribution;
use breg_models::ResponseModel;
use breg_models::latent::Neighbours;
use breg_models::mixed::Prediction;
use breg_models::questions::{Extent, RowPrediction, Wanted};
use std::collections::BTreeMap;

/// The most rows that are bound to a kernel at once, which stages some columns for each.
const BATCH: usize = 1 << 16;

/// What is predicted, and how much of it.
#[derive(Clone, Copy)]
pub(super) struct Asked<'a> {
    pub extent: Extent,
    /// The response's distribution, or one whose mean is another quantity.
    pub distribution: &'a dyn Distribution,
}

impl Fitted {
    /// The positions, among the random effects, of those that the `options` omit.
    fn omitted_effects(&self, options: &Options) -> Result<Vec<usize>, Error> {
        let symbols = &self.model.definition.symbols;
        let names = (symbols.random.iter())
            .flat_map(|set| &symbols.parameters[set.effects.clone()])
            .map(|effect| effect.name.text.as_str());
        let position = |name: &String| {
            names.clone().position(|own| own == name).ok_or_else(|| {
                Diagnostic::new(format!("the model has no random effect {}", ticked(name)))
                    .help(suggest(name, names.clone(), "random effects", ticked))
                    .into_error(ErrorKind::Usage)
            })
        };
        options.omitted_effects.iter().map(position).collect()
    }

    /// A prediction for each of `rows`. Rows with a level that the fit has not seen get a warning.
    pub(super) fn predict_rows(
        &self,
        columns: &Columns,
        rows: &Rows,
        correction: &Correction,
        Asked {
            extent,
            distribution,
        }: Asked,
        options: &Options,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Option<RowPrediction>>, Error> {
        let definition = &*self.model.definition;
        let effects = &self.design.effects;
        let covariance = correction.covariance()?;
        let mut levels = vec![vec![None; rows.len()]; self.design.groupings.len()];
        let mut neighbours = Vec::new();
        let omitted = self.omitted_effects(options)?;
        if options.groups == GroupEffects::Fitted {
            levels = self.design.levels_of(definition, columns, rows);
            neighbours = self.neighbours(columns, rows, &levels);
            for (grouping, names) in definition.symbols.groupings.iter().enumerate() {
                let is_bridged = |position: usize| {
                    let mut sets = effects.grouped().filter(|set| {
                        set.grouping == grouping
                            && !set.effects.clone().all(|own| omitted.contains(&own))
                    });
                    sets.all(|set| {
                        neighbours.iter().any(|(effect, own)| {
                            *effect == set.effects.start && own[position].is_some()
                        })
                    })
                };
                let is_unseen = |&(position, _): &(usize, usize)| {
                    levels[grouping][position].is_none() && !is_bridged(position)
                };
                let mut unseen = rows.iter().enumerate().filter(is_unseen);
                warnings.extend(unseen.next().map(|(_, first)| {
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
            let bridged = neighbours.iter().map(|(_, own)| own[position].is_some());
            alike
                .entry(seen.chain(bridged).collect())
                .or_default()
                .push(position);
        }

        let mut predictions = vec![None; rows.len()];
        for positions in alike.values().flat_map(|own| own.chunks(BATCH)) {
            let bridged = |(effect, own): &(usize, Vec<Option<Neighbours>>)| {
                Some((
                    *effect,
                    positions
                        .iter()
                        .map(|&position| own[position])
                        .collect::<Option<_>>()?,
                ))
            };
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
                distribution,
                effects,
                posterior: &correction.posterior,
                at: &correction.estimate.values,
                covariance,
                levels: &(0..effects.count()).map(of_effect).collect::<Vec<_>>(),
                neighbours: &Vec::from_iter(neighbours.iter().filter_map(bridged)),
                omitted: &omitted,
                wanted: Wanted {
                    extent,
                    level: options.level,
                    df: None,
                },
            };
            let found = predicted(&request, correction, options)?;
            for (&position, prediction) in positions.iter().zip(found) {
                predictions[position] = prediction;
            }
        }
        Ok(predictions)
    }

    /// The effect of each series, with the neighbours of each of `rows` that is at a new time in a series that
    /// the fit has seen. `levels` has each row's level in each grouping, if the fit has seen that.
    fn neighbours(
        &self,
        columns: &Columns,
        rows: &Rows,
        levels: &[Vec<Option<u32>>],
    ) -> Vec<(usize, Vec<Option<Neighbours>>)> {
        let definition = &*self.model.definition;
        let sets = definition.symbols.random.iter();
        let timelines =
            sets.filter_map(|set| Timeline::of(definition, set, &self.design.groupings));
        let mut found = Vec::new();
        for (timeline, series) in timelines.zip(self.design.effects.series()) {
            let all = timeline.neighbours(series, columns, rows).into_iter();
            let at_new_times = all
                .zip(&levels[series.set.grouping])
                .map(|(own, level)| own.filter(|_| level.is_none()));
            found.push((series.set.effects.start, at_new_times.collect()));
        }
        found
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
            neighbours: &[],
            omitted: &[],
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
                row.mean_df = df.mean;
                row.prediction_df = df.prediction;
            }
        }
        Ok(rows)
    });
    options.stop_if_interrupted()?;
    predictions.map_err(explain::unpredictable)
}
