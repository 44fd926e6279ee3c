//! Python's questions about a fitted curve, as the library's.

use crate::table::Table;
use breg::front::{Choice, CurveStyle, ErrorBars};
use breg::{Inverses, Inversion, Target};
use pyo3::prelude::*;

/// `breg._curves.Inversion`.
#[derive(FromPyObject)]
pub struct Question {
    column: String,
    targets: Vec<(String, f64)>,
    sample: Option<String>,
    at: Vec<(String, Vec<String>)>,
}

impl Question {
    /// Gives `invert` this question about any `new` responses, and adds what was assumed in reading those.
    pub fn answered(
        &self,
        new: Option<&Table>,
        invert: impl FnOnce(&Inversion) -> Result<Inverses, breg::Error>,
    ) -> Result<Inverses, breg::Error> {
        let named = self.targets.iter();
        let targets = named.filter_map(|(kind, value)| Target::named(kind, *value));
        let mut inversion = Inversion::new(&self.column, Vec::from_iter(targets));
        inversion.responses = new.map(|table| table.0.clone());
        inversion.sample = self.sample.clone();
        inversion.at = self.at.clone();
        let mut inverses = invert(&inversion)?;
        let assumed = new.map(|table| table.0.notes()).unwrap_or_default();
        inverses.warnings.extend_from_slice(assumed);
        Ok(inverses)
    }
}

/// `breg._curves.CurveStyle`, which has checked its names.
#[derive(FromPyObject)]
pub struct Style {
    column: Option<String>,
    effects: Vec<f64>,
    error_bars: Option<String>,
    x_label: Option<String>,
    y_label: Option<String>,
}

impl From<Style> for CurveStyle {
    fn from(style: Style) -> CurveStyle {
        CurveStyle {
            column: style.column,
            effects: style.effects,
            error_bars: style.error_bars.as_deref().and_then(ErrorBars::named),
            x_label: style.x_label,
            y_label: style.y_label,
        }
    }
}
