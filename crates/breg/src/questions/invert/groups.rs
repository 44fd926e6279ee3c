//! The inversion of one fit for each group, as in a screen of compounds.

use super::curve;
use super::entry::{Entries, Entry, RESPONSE};
use super::samples::{labels_of, samples};
use super::search::Absence;
use crate::wording::ticked;
use crate::{
    Error, ErrorKind, Estimator, Fitted, FittedGroups, InverseStatus, Inverses, Inversion, Options,
    Table,
};
use breg_data::{Labels, Splitter};
use std::collections::HashMap;

/// The question for one level of the groups' column.
struct Part {
    level: String,
    /// It has only this level's new responses, and is `None` if others have some and this has none.
    inversion: Option<Inversion>,
}

impl FittedGroups {
    /// [`Fitted::invert`] for every group, as one table whose first label is the group. A group that has no
    /// fit gets the status `failed`, and stops no other. The warnings of each group are among its remarks.
    ///
    /// A table of new responses needs the column of the groups, and each row is read from its own group's curve.
    ///
    /// # Errors
    /// If the question does not suit the model.
    pub fn invert(
        &self,
        inversion: &Inversion,
        estimator: Estimator,
        options: &Options,
    ) -> Result<Inverses, Error> {
        inversion.check(options)?;
        curve::check_column(&self.model.definition, &inversion.column)?;
        let parts = self.parts(inversion)?;
        let ask = |position: usize, fitted: &Fitted, options: &Options| {
            let own = parts[position].inversion.as_ref();
            let outcome = own.map(|own| fitted.inverse_entries(own, estimator, options));
            Ok(outcome.unwrap_or_else(|| Ok(Entries::default())))
        };
        let mut outcomes = self.ask_each("inverses", options, ask)?.into_iter();

        let mut all = Entries {
            warnings: self.warnings.clone(),
            ..Entries::default()
        };
        for Part { level, inversion } in parts {
            let no_group = || Err(Error::data("no row that was fitted has this level"));
            let outcome = outcomes.next().unwrap_or_else(no_group);
            let Some(inversion) = inversion else { continue };
            let entries = match outcome {
                Ok(Ok(entries)) => entries,
                // A fault in the question, or a column that its table lacks, is the same in every group.
                Ok(Err(error)) if matches!(error.kind(), ErrorKind::Usage | ErrorKind::Model) => {
                    return Err(error);
                }
                Ok(Err(error)) | Err(error) => failed(&inversion, &error)?,
            };
            for mut entry in entries.each {
                entry.labels.insert(0, (self.column.clone(), level.clone()));
                entry.remarks.extend_from_slice(&entries.warnings);
                all.each.push(entry);
            }
            for note in entries.notes {
                if !all.notes.contains(&note) {
                    all.notes.push(note);
                }
            }
        }
        Ok(all.into_result(inversion, estimator, options))
    }

    /// The part of each group in order, and then of each level of the new responses that is no group.
    fn parts(&self, inversion: &Inversion) -> Result<Vec<Part>, Error> {
        let mut levels = Vec::from_iter(self.iter().map(|(level, _)| level.to_owned()));
        let Some(table) = &inversion.responses else {
            let part = |level| Part {
                level,
                inversion: Some(inversion.clone()),
            };
            return Ok(levels.into_iter().map(part).collect());
        };
        let rows = self.rows_by_level(table, &mut levels)?;
        let names = Vec::from_iter(table.names().iter().map(String::as_str));
        let splitter = Splitter::new(table, &names);
        let part = |(level, rows): (String, Vec<usize>)| Part {
            level,
            inversion: (!rows.is_empty()).then(|| Inversion {
                responses: Some(splitter.part(rows)),
                ..inversion.clone()
            }),
        };
        Ok(levels.into_iter().zip(rows).map(part).collect())
    }

    /// The rows of a `table` that have each of the `levels`, to which any others of the table are added.
    fn rows_by_level(
        &self,
        table: &Table,
        levels: &mut Vec<String>,
    ) -> Result<Vec<Vec<usize>>, Error> {
        let own = labels_of(table, &self.column, "to tell each row's group")?;
        let known = Labels {
            levels: levels.clone(),
            codes: Vec::new(),
        };
        let mut places = HashMap::new();
        let mut rows = vec![Vec::new(); levels.len()];
        for (row, &code) in own.codes.iter().enumerate() {
            let level = own.levels.get(code as usize).ok_or_else(|| {
                let (name, place) = (ticked(&self.column), table.place(row));
                Error::data(format!(
                    "{name} is missing on {place}, which is then of no group"
                ))
            })?;
            let place = *places
                .entry(code)
                .or_insert_with(|| match known.find(level) {
                    Some(place) => place as usize,
                    None => {
                        levels.push(level.clone());
                        rows.push(Vec::new());
                        rows.len() - 1
                    }
                });
            rows[place].push(row);
        }
        Ok(rows)
    }
}

/// An entry for each target or sample of a group that has no answer.
fn failed(inversion: &Inversion, error: &Error) -> Result<Entries, Error> {
    let targets = inversion.targets.iter();
    let mut each =
        Vec::from_iter(targets.map(|own| Entry::new(Vec::new(), own.kind(), own.value())));
    if let Some(table) = &inversion.responses {
        let samples = samples(table, inversion.sample.as_deref())?.into_iter();
        each.extend(samples.map(|own| Entry::new(vec![own.label], RESPONSE, f64::NAN)));
    }
    for entry in &mut each {
        let reason = &error.diagnostics()[0].message;
        entry.leave_empty(Absence::new(InverseStatus::Failed, reason));
    }
    Ok(Entries {
        each,
        ..Entries::default()
    })
}
