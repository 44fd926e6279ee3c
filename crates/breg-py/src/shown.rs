//! Results as Python receives them: JSON for their attributes, and text and HTML to display.

use breg::text::count;
use breg::{Effects, Fit, Groups, Inverses, RowTable, Study};
use breg_report::{Format, View};
use numpy::{PyArray1, ToPyArray};
use pyo3::prelude::*;

/// The rows, or groups, that a result displays. Its attributes hold them all.
const SHOWN_ROWS: usize = 20;

/// The keys that lead to an infinite number in a result's JSON, and that number.
type Infinity = (Vec<String>, f64);

#[pyclass(frozen, module = "breg._native")]
pub struct Shown {
    #[pyo3(get)]
    json: String,
    #[pyo3(get)]
    text: String,
    #[pyo3(get)]
    html: String,
    /// The estimates and degrees of freedom that are infinite, for which the JSON has `null`.
    #[pyo3(get)]
    infinities: Vec<Infinity>,
    /// A table's columns go as arrays and not in the JSON, since there may be millions of rows.
    columns: Option<breg::Named<Vec<f64>>>,
}

#[pymethods]
impl Shown {
    #[getter]
    fn columns<'py>(&self, py: Python<'py>) -> Vec<(&str, Bound<'py, PyArray1<f64>>)> {
        let columns = self.columns.iter().flat_map(|columns| columns.iter());
        columns
            .map(|(name, values)| (name, values.to_pyarray(py)))
            .collect()
    }
}

impl Shown {
    pub fn whole(view: &impl View) -> Shown {
        Shown::new(Format::Json.render(view), view, 0)
    }

    pub fn fit(mut fit: Fit) -> Shown {
        let json = Format::Json.render(&fit);
        let hidden = shorten(&mut fit.rows);
        Shown {
            infinities: infinite_estimates(&fit, &[]),
            ..Shown::new(json, &fit, hidden)
        }
    }

    pub fn effects(effects: &Effects) -> Shown {
        Shown {
            infinities: infinite_df(&effects.df),
            ..Shown::whole(effects)
        }
    }

    pub fn inverses(mut inverses: Inverses) -> Shown {
        let json = Format::Json.render(&inverses);
        let hidden = shorten(&mut inverses.target);
        Shown {
            infinities: infinite_df(&inverses.df),
            ..Shown::new(json, &inverses, hidden)
        }
    }

    pub fn study(mut study: Study) -> Shown {
        let json = Format::Json.render(&study);
        let hidden = shorten(&mut study.rows);
        Shown::new(json, &study, hidden)
    }

    pub fn rows(mut table: RowTable) -> Shown {
        let json = serde_json::json!({
            "format_version": table.format_version,
            "row": table.row,
            "warnings": table.warnings,
        });
        let hidden = shorten(&mut table.row);
        let mut shown = Shown::new(json.to_string(), &table, hidden);
        shown.columns = Some(table.columns);
        shown
    }

    pub fn groups(mut groups: Groups) -> Shown {
        let json = Format::Json.render(&groups);
        let mut infinities = Vec::new();
        for (position, group) in groups.groups.iter().enumerate() {
            if let Some(fit) = &group.fit {
                infinities.extend(infinite_estimates(fit, &["groups", &position.to_string()]));
            }
        }
        let total = groups.groups.len();
        let fitted = groups.groups.iter().flat_map(|group| &group.fit).count();
        let is_abridged = shorten(&mut groups.groups) > 0;
        let fits = groups.groups.iter_mut().flat_map(|group| &mut group.fit);
        let hidden_rows = fits.map(|fit| shorten(&mut fit.rows)).sum();
        let mut shown = Shown::new(json, &groups, hidden_rows);
        shown.infinities = infinities;
        if is_abridged {
            shown.add_remark(&format!(
                "These are the first {SHOWN_ROWS} of {total} groups. In all, {fitted} were fitted."
            ));
        }
        shown
    }

    fn new(json: String, view: &impl View, hidden_rows: usize) -> Shown {
        let mut shown = Shown {
            json,
            text: Format::Text.render(view),
            html: Format::Html.render(view),
            infinities: Vec::new(),
            columns: None,
        };
        if hidden_rows > 0 {
            shown.add_remark(&format!("Not shown: {}.", count(hidden_rows, "more row")));
        }
        shown
    }

    /// Adds a remark to the displays. It is not escaped, so it must hold none of the user's text.
    fn add_remark(&mut self, remark: &str) {
        self.text += &format!("\n{remark}\n");
        self.html += &format!("<p>{remark}</p>\n");
    }
}

/// The infinite items of a result's list `df`.
fn infinite_df(df: &[f64]) -> Vec<Infinity> {
    let infinite = df.iter().enumerate().filter(|(_, df)| df.is_infinite());
    let keyed = |(position, &df): (usize, _)| (vec!["df".into(), position.to_string()], df);
    infinite.map(keyed).collect()
}

/// The infinite estimates and degrees of freedom of parameters and reports, for a fit whose JSON is under the keys `prefix`.
fn infinite_estimates(fit: &Fit, prefix: &[&str]) -> Vec<Infinity> {
    let mut infinities = Vec::new();
    for (estimator, estimates) in &fit.estimators {
        let mut add = |keys: &[&str], values: &[f64]| {
            for (position, &value) in values
                .iter()
                .enumerate()
                .filter(|(_, own)| own.is_infinite())
            {
                let position = position.to_string();
                let path = [
                    prefix,
                    &["estimators", estimator.name()],
                    keys,
                    &[&position],
                ]
                .concat();
                infinities.push((path.into_iter().map(String::from).collect(), value));
            }
        };
        add(&["estimate"], &estimates.estimate);
        add(&["df"], &estimates.df);
        if let Some(derived) = &estimates.derived {
            add(&["derived", "estimate"], &derived.estimate);
            add(&["derived", "df"], &derived.df);
        }
    }
    infinities
}

/// Keeps the items that are displayed, and counts the others.
fn shorten<T>(items: &mut Vec<T>) -> usize {
    let hidden = items.len().saturating_sub(SHOWN_ROWS);
    items.truncate(SHOWN_ROWS);
    hidden
}

/// A report.
#[pyclass(frozen, get_all, module = "breg._native")]
pub struct Page {
    html: String,
    /// Each one's name and SVG.
    plots: Vec<(String, String)>,
    /// The warnings, including the reason for each estimator that failed.
    warnings: Vec<String>,
}

impl From<breg_report::Page> for Page {
    fn from(page: breg_report::Page) -> Page {
        let mut html = Vec::new();
        page.write(&mut html).expect("memory takes every write");
        let mut plots = Vec::new();
        for (file_name, svg) in page.plots() {
            plots.push((file_name.trim_end_matches(".svg").into(), svg.into()));
        }
        let mut warnings = page.fit().warnings.clone();
        for failure in page.fit().failures.values() {
            warnings.push(failure.message.clone());
        }
        Page {
            html: String::from_utf8_lossy(&html).into_owned(),
            plots,
            warnings,
        }
    }
}
