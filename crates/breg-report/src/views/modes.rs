//! The random effects of each level, as a table.

use super::groups::{by_level, paged};
use crate::document::{Block, Cell, Row, Table, View};
use crate::effects::{Effect, effects};
use breg::{Fit, Groups};
use serde::Serialize;

const HEADING: &str = "Random effects: each level's mode, with the parameters taken as known";
const TITLES: [&str; 5] = ["effect", "grouping", "level", "mode", "std. error"];
const KEYS: [&str; 5] = ["effect", "grouping", "level", "mode", "std_error"];

/// A fit, or those of some groups, followed by the modes. Its JSON has them already.
#[derive(Serialize)]
#[serde(transparent)]
pub struct WithModes<'a, T>(pub &'a T);

impl View for WithModes<'_, Fit> {
    fn document(&self) -> Vec<Block<'_>> {
        followed_by(self.0.document(), of_fit(self.0, TITLES))
    }

    fn records(&self) -> Table<'_> {
        of_fit(self.0, KEYS)
    }
}

impl View for WithModes<'_, Groups> {
    fn document(&self) -> Vec<Block<'_>> {
        followed_by(self.0.document(), of_groups(self.0, TITLES))
    }

    fn records(&self) -> Table<'_> {
        of_groups(self.0, KEYS)
    }
}

fn followed_by<'a>(mut blocks: Vec<Block<'a>>, modes: Table<'a>) -> Vec<Block<'a>> {
    blocks.push(Block::Heading(HEADING.into()));
    blocks.push(paged(modes));
    blocks
}

fn of_fit<'a>(fit: &'a Fit, titles: [&str; 5]) -> Table<'a> {
    Table::lazy(titles, move || rows(fit).map(Row::Cells))
}

fn of_groups<'a>(groups: &'a Groups, titles: [&str; 5]) -> Table<'a> {
    by_level(
        groups,
        titles.map(String::from).into(),
        |group| match &group.fit {
            Some(fit) => rows(fit).collect(),
            None => {
                let labels = vec![Cell::text(""); 3];
                vec![[labels, vec![Cell::BLANK; 2]].concat()]
            }
        },
    )
}

/// A row for each effect and level.
fn rows(fit: &Fit) -> impl Iterator<Item = Vec<Cell>> {
    effects(fit).flat_map(
        |Effect {
             name,
             grouping,
             values,
         }| {
            values
                .levels
                .iter()
                .enumerate()
                .map(move |(position, level)| {
                    vec![
                        Cell::text(name),
                        Cell::text(&grouping),
                        Cell::text(level),
                        Cell::estimate(values.mode[position]),
                        Cell::error(values.std_error[position]),
                    ]
                })
        },
    )
}
