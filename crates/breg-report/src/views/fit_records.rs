//! The columns of a fit's CSV, which all the groups of a table share.

use super::quantity::{End, IntervalKind, Quantity};
use crate::document::Cell;
use breg::{Estimates, Estimator, Fit, Named};

const LABELS: [&str; 3] = ["estimator", "predictor", "parameter"];
const WALD: [&str; 6] = ["estimate", "std_error", "z", "p_value", "lower", "upper"];
const BOOTSTRAP: [&str; 4] = [
    "bootstrap_std_error",
    "percentile_lower",
    "percentile_upper",
    "monte_carlo_error",
];
const ENDS: [&str; 4] = ["lower", "upper", "lower_status", "upper_status"];

/// A row for each estimator and quantity.
#[derive(Clone)]
pub struct EstimateColumns {
    has_df: bool,
    has_bootstrap: bool,
    intervals: Vec<IntervalKind>,
}

impl EstimateColumns {
    /// The columns for these `estimators`, with the intervals that any of `fits` has.
    pub fn new<'a>(
        estimators: &[Estimator],
        fits: impl IntoIterator<Item = &'a Fit> + Clone,
    ) -> Self {
        EstimateColumns {
            has_df: estimators.contains(&Estimator::Reml),
            has_bootstrap: estimators.iter().any(|own| own.is_bootstrap()),
            intervals: IntervalKind::among(fits),
        }
    }

    pub fn titles(&self) -> Vec<String> {
        let mut titles = Vec::from(LABELS);
        titles.extend(WALD);
        titles.extend(self.has_df.then_some("df"));
        if self.has_bootstrap {
            titles.extend(BOOTSTRAP);
        }
        let of_kind = |kind: &IntervalKind| ENDS.map(|end| format!("{}_{end}", kind.key()));
        let of_intervals = self.intervals.iter().flat_map(of_kind);
        titles
            .into_iter()
            .map(String::from)
            .chain(of_intervals)
            .collect()
    }

    pub fn row(
        &self,
        estimator: Estimator,
        estimates: &Estimates,
        quantity: Quantity,
    ) -> Vec<Cell> {
        let mut cells = vec![
            Cell::text(estimator),
            Cell::Text(quantity.users()),
            Cell::text(quantity.name()),
        ];
        cells.extend(quantity.wald(estimates));
        cells.extend(self.has_df.then(|| quantity.df(estimates)));
        if self.has_bootstrap {
            cells.extend(quantity.bootstrap(estimates));
        }
        for &kind in &self.intervals {
            match quantity.ends(kind) {
                Some(ends) => {
                    cells.extend(ends.map(|end| Cell::estimate(end.value)));
                    cells.extend(ends.map(End::status_cell));
                }
                None => cells.extend(ENDS.map(|_| Cell::BLANK)),
            }
        }
        cells
    }

    /// The row for an estimator that was not obtained.
    pub fn empty_row(&self, estimator: Estimator) -> Vec<Cell> {
        let mut cells = vec![Cell::BLANK; self.titles().len()];
        cells[0] = Cell::text(estimator);
        cells
    }
}

/// A row for each row of data, and a column for each estimator and family parameter.
#[derive(Clone)]
pub struct FittedColumns<'a>(Vec<FittedColumn<'a>>);

#[derive(Clone, Copy, PartialEq)]
struct FittedColumn<'a> {
    estimator: Estimator,
    is_direct: bool,
    name: &'a str,
}

impl<'a> FittedColumns<'a> {
    /// The columns that any of `fits` has, or `None` if fitted values were not asked for.
    pub fn of(fits: impl IntoIterator<Item = &'a Fit>) -> Option<Self> {
        let mut columns = Vec::new();
        let mut were_asked_for = false;
        for fit in fits {
            were_asked_for |= !fit.rows.is_empty();
            for column in FittedColumn::all(fit) {
                if !columns.contains(&column) {
                    columns.push(column);
                }
            }
        }
        columns.sort_by_key(|column| column.estimator);
        were_asked_for.then_some(FittedColumns(columns))
    }

    pub fn titles(&self) -> Vec<String> {
        let mut titles = vec!["row".to_owned()];
        titles.extend(self.0.iter().map(FittedColumn::title));
        titles
    }

    pub fn rows(&self, fit: &'a Fit) -> impl Iterator<Item = Vec<Cell>> + use<'a> {
        let columns: Vec<_> = self.0.iter().map(|column| column.values(fit)).collect();
        fit.rows.iter().enumerate().map(move |(position, &number)| {
            let mut cells = vec![Cell::count(number)];
            for values in &columns {
                cells.push(values.map_or(Cell::BLANK, |values| Cell::estimate(values[position])));
            }
            cells
        })
    }

    /// The row for a group that has no fit.
    pub fn empty_row(&self) -> Vec<Cell> {
        vec![Cell::BLANK; 1 + self.0.len()]
    }
}

impl<'a> FittedColumn<'a> {
    fn all(fit: &'a Fit) -> Vec<Self> {
        let mut columns = Vec::new();
        for (&estimator, estimates) in &fit.estimators {
            for is_direct in [false, true] {
                for (name, _) in fitted(estimates, is_direct)
                    .into_iter()
                    .flat_map(Named::iter)
                {
                    columns.push(FittedColumn {
                        estimator,
                        is_direct,
                        name,
                    });
                }
            }
        }
        columns
    }

    fn title(&self) -> String {
        let version = if self.is_direct { "_direct" } else { "" };
        format!("{}{version}_{}", self.estimator, self.name)
    }

    fn values(&self, fit: &'a Fit) -> Option<&'a Vec<f64>> {
        fitted(fit.estimators.get(&self.estimator)?, self.is_direct)?.get(self.name)
    }
}

fn fitted(estimates: &Estimates, is_direct: bool) -> Option<&Named<Vec<f64>>> {
    if is_direct {
        estimates.fitted_direct.as_ref()
    } else {
        estimates.fitted.as_ref()
    }
}
