//! The series and the time of each level of a random effect that is declared with `along`.

use super::columns::{Columns, Rows};
use super::grouping::Grouping;
use crate::compile::RandomSet;
use crate::model::Definition;
use crate::wording::ticked;
use crate::{Diagnostic, Error, ErrorKind};
use breg_models::latent::{GroupedEffects, Neighbours, Series};
use breg_syntax::{Word, quote_text};
use std::collections::HashMap;

/// A grouping, one of whose columns holds times.
pub(crate) struct Timeline<'a> {
    definition: &'a Definition,
    grouping: &'a Grouping,
    names: &'a [Word],
    along: &'a Word,
    /// The number of each series, by its labels in the other columns.
    series: HashMap<Vec<&'a str>, u32>,
    /// The series and the label of the time of each level.
    places: Vec<(u32, &'a str)>,
}

fn as_time(label: &str) -> Option<f64> {
    label
        .replace(',', ".")
        .parse()
        .ok()
        .filter(|time: &f64| time.is_finite())
}

impl<'a> Timeline<'a> {
    /// It is `None` unless the `set` is a series.
    pub fn of(
        definition: &'a Definition,
        set: &'a RandomSet,
        groupings: &'a [Grouping],
    ) -> Option<Timeline<'a>> {
        let mut timeline = Timeline {
            definition,
            grouping: &groupings[set.grouping],
            names: &definition.symbols.groupings[set.grouping],
            along: set.along.as_ref()?,
            series: HashMap::new(),
            places: Vec::new(),
        };
        for level in 0..timeline.grouping.len() {
            let (others, time) = timeline.split(timeline.grouping.labels(level).collect());
            let next = timeline.series.len() as u32;
            let series = *timeline.series.entry(others).or_insert(next);
            timeline.places.push((series, time));
        }
        Some(timeline)
    }

    /// The `labels` of the other columns, and that of the time.
    fn split<'l>(&self, mut labels: Vec<&'l str>) -> (Vec<&'l str>, &'l str) {
        let place = self
            .names
            .iter()
            .position(|own| own.text == self.along.text);
        let time = labels.remove(place.expect("the times are among the grouping's columns"));
        (labels, time)
    }

    pub(super) fn series(&self, set: GroupedEffects) -> Result<Series, Error> {
        let name = ticked(&self.along.text);
        let refuse = |message: String, help: &str| {
            let fault = Diagnostic::new(message)
                .at(&self.along.span, "the times")
                .help(help);
            self.definition.source.error(ErrorKind::Data, vec![fault])
        };
        let mut places = Vec::new();
        for &(series, label) in &self.places {
            let time = as_time(label).ok_or_else(|| {
                let message = format!(
                    "the times of a series must be numbers, and {name} has {}",
                    quote_text(label)
                );
                refuse(message, "give dates as days or weeks since some start")
            })?;
            places.push((series, time));
        }
        Series::new(set, &places).ok_or_else(|| {
            let message = format!(
                "no series has two different values of {name}, so its correlation has no estimate"
            );
            refuse(message, "remove `along`")
        })
    }

    /// The neighbours of each of `rows` in any table, if the fit has seen its series and its time is a number.
    pub fn neighbours(
        &self,
        series: &Series,
        columns: &Columns,
        rows: &Rows,
    ) -> Vec<Option<Neighbours>> {
        let labels = columns.labels_of(self.names);
        let of_row = |row: usize| {
            let own = labels
                .iter()
                .map(|own| Some(own.levels.get(own.codes[row] as usize)?.as_str()));
            let (others, time) = self.split(own.collect::<Option<_>>()?);
            Some(series.neighbours(*self.series.get(&others)?, as_time(time)?))
        };
        rows.iter().map(of_row).collect()
    }
}
