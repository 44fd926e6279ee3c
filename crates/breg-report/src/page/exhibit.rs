//! One plot of the report, with what it says.

use super::plot::Plot;
use super::svg;
use breg::{Estimator, Figures};

pub struct Exhibit {
    /// The stem of its file's name. It holds none of the user's text.
    pub name: String,
    pub caption: String,
    pub svg: String,
}

impl Exhibit {
    /// Names its `estimator` in the caption, if the page has plots of both REML and maximum likelihood.
    pub fn made_by(mut self, estimator: Estimator, figures: &Figures) -> Exhibit {
        if figures.estimator == Estimator::Reml {
            self.caption += match estimator {
                Estimator::Reml => " It shows the REML estimate.",
                _ => " It shows the maximum likelihood estimate.",
            };
        }
        self
    }

    pub fn new(name: impl Into<String>, caption: impl Into<String>, plot: &Plot) -> Exhibit {
        Exhibit {
            name: name.into(),
            caption: caption.into(),
            svg: svg::draw(plot),
        }
    }
}

/// One column of the diagnostics.
pub fn column<'a>(figures: &'a Figures, name: &str) -> &'a [f64] {
    let column = figures.diagnostics.columns.get(name);
    column.map_or(&[], Vec::as_slice)
}

/// Whether a diagnostic has any values. One that has no meaning for the family is empty, and gets
/// no plot.
pub fn has_values(figures: &Figures, name: &str) -> bool {
    column(figures, name).iter().any(|value| value.is_finite())
}
