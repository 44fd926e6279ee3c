//! Reads a workbook: opens the `book`, chooses a `sheet`, and makes a table of its cells.

mod archive;
mod book;
mod cell;
mod formulas;
mod moment;
mod refusals;
mod sheet;

use super::draft::Draft;
use super::header::Wanted;
use super::limits::SEARCHED_SHEETS;
use super::options::ReadOptions;
use crate::error::{DataError, quoted};
use crate::origin::Origin;
use crate::setting::ReadSetting;
use book::Book;
use refusals::damaged;
use sheet::{Merit, Sheet};

pub fn read(bytes: &[u8], mut origin: Origin, options: &ReadOptions) -> Result<Draft, DataError> {
    // The workbook library is not known to be free of panics on damaged files.
    let chosen = std::panic::catch_unwind(|| choose(&mut Book::open(bytes)?, options));
    let chosen = chosen.unwrap_or_else(|_| Err(damaged("it is damaged")));
    let Chosen {
        name,
        sheet,
        others,
    } = chosen.map_err(|problem| origin.error(&problem))?;
    origin.sheet = Some(name);
    let mut draft = sheet.into_draft(origin, options)?;
    if !others.is_empty() {
        draft.note(&format!(
            "this sheet was read. Give {} to read another: {}.",
            ReadSetting::Sheet,
            list(&others)
        ));
    }
    Ok(draft)
}

struct Chosen {
    name: String,
    sheet: Sheet,
    /// The names of the other sheets, if the user did not choose this one.
    others: Vec<String>,
}

struct Candidate {
    index: usize,
    sheet: Sheet,
    merit: Option<Merit>,
}

/// The sheet that the user named, or else the first that best holds the wanted columns.
fn choose(book: &mut Book, options: &ReadOptions) -> Result<Chosen, String> {
    let skip = options.skip.unwrap_or(0);
    if let Some(given) = &options.sheet {
        let name = named(&book.names(), given)?;
        return Ok(Chosen {
            sheet: book.load(&name, skip)?,
            name,
            others: Vec::new(),
        });
    }
    let mut names = book.visible_names();
    let wanted = Wanted::new(options);
    let is_perfect = |merit: Merit| merit.hits.exact == wanted.len() && merit.has_numbers;
    let mut best: Option<Candidate> = None;
    for (index, name) in names.iter().enumerate().take(SEARCHED_SHEETS) {
        let sheet = book.load(name, skip)?;
        let merit = sheet.merit(&wanted, options);
        if best.as_ref().is_none_or(|best| merit > best.merit) {
            best = Some(Candidate {
                index,
                sheet,
                merit,
            });
        }
        if merit.is_some_and(is_perfect) {
            break;
        }
    }
    let best = best.ok_or_else(|| {
        format!(
            "the workbook has no visible sheet. Name a hidden one with {}.",
            ReadSetting::Sheet
        )
    })?;
    Ok(Chosen {
        name: names.remove(best.index),
        sheet: best.sheet,
        others: names,
    })
}

fn named(names: &[String], given: &str) -> Result<String, String> {
    let by_name = names.iter().find(|name| *name == given);
    let by_number = || names.get(given.parse::<usize>().ok()?.checked_sub(1)?);
    let in_any_case = || {
        names
            .iter()
            .find(|name| name.trim().to_lowercase() == given.trim().to_lowercase())
    };
    let found = by_name.or_else(by_number).or_else(in_any_case).cloned();
    found.ok_or_else(|| {
        format!(
            "there is no sheet {}. Give {} one of {}.",
            quoted(given),
            ReadSetting::Sheet,
            list(names)
        )
    })
}

fn list(names: &[String]) -> String {
    const SHOWN: usize = 12;
    let shown: Vec<String> = names.iter().take(SHOWN).map(|name| quoted(name)).collect();
    shown.join(", ") + if names.len() > SHOWN { ", ..." } else { "" }
}
