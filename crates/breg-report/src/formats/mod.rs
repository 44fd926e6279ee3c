//! One module for each format. Each escapes users' text in its own way.

mod csv;
pub(crate) mod html;
mod latex;
mod markdown;
mod text;

use crate::document::{Block, View};
use std::io::{Result, Write};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Text,
    Json,
    Csv,
    Markdown,
    Latex,
    /// A fragment, for a page or a notebook.
    Html,
}

impl Format {
    pub fn write(self, view: &impl View, out: &mut dyn Write) -> Result<()> {
        let write_block: fn(&Block, &mut dyn Write) -> Result<()> = match self {
            Format::Json => return Self::write_json(view, out),
            Format::Csv => return csv::write(&view.records(), out),
            Format::Text => text::write,
            Format::Markdown => markdown::write,
            Format::Latex => latex::write,
            Format::Html => html::write,
        };
        for (position, block) in view.document().iter().enumerate() {
            if position > 0 {
                writeln!(out)?;
            }
            write_block(block, out)?;
        }
        Ok(())
    }

    pub fn write_json(value: &impl serde::Serialize, out: &mut dyn Write) -> Result<()> {
        serde_json::to_writer(&mut *out, value)?;
        writeln!(out)
    }

    pub fn render(self, view: &impl View) -> String {
        let mut bytes = Vec::new();
        self.write(view, &mut bytes)
            .expect("memory takes every write");
        String::from_utf8_lossy(&bytes).into_owned()
    }
}
