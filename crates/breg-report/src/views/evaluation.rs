//! A kernel's value and derivatives on each row.

use super::View;
use crate::document::{Cell, Row, Table};
use breg::Evaluation;
use serde::ser::{Serialize, SerializeMap, Serializer};

pub struct Evaluated<'a> {
    pub parameters: Vec<&'a str>,
    pub results: Evaluation<'a>,
}

impl Evaluated<'_> {
    /// An undefined value has no derivatives, not even the constant ones.
    fn at(&self, row: usize, derivative: &[f64]) -> f64 {
        if self.results.value()[row].is_nan() {
            f64::NAN
        } else {
            derivative[row]
        }
    }

    fn gradient(&self, row: usize) -> Vec<f64> {
        (0..self.parameters.len())
            .map(|r| self.at(row, self.results.gradient(r)))
            .collect()
    }

    fn hessian(&self, row: usize) -> Vec<Vec<f64>> {
        let all = 0..self.parameters.len();
        all.clone()
            .map(|r| {
                all.clone()
                    .map(|s| self.at(row, self.results.hessian(r, s)))
                    .collect()
            })
            .collect()
    }
}

/// A sequence that is made as it is written.
struct Lazy<I>(I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for Lazy<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

impl Serialize for Evaluated<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (mut map, rows) = (
            serializer.serialize_map(None)?,
            0..self.results.value().len(),
        );
        map.serialize_entry("format_version", &breg::FORMAT_VERSION)?;
        map.serialize_entry("parameters", &self.parameters)?;
        map.serialize_entry("value", self.results.value())?;
        map.serialize_entry(
            "gradient",
            &Lazy(rows.clone().map(|row| self.gradient(row))),
        )?;
        map.serialize_entry("hessian", &Lazy(rows.map(|row| self.hessian(row))))?;
        map.end()
    }
}

impl View for Evaluated<'_> {
    fn records(&self) -> Table<'_> {
        let names = &self.parameters;
        let second = names.iter().enumerate().flat_map(|(r, first)| {
            names[r..]
                .iter()
                .map(move |second| format!("d2/d{first} d{second}"))
        });
        let titles = ["row".into(), "value".into()]
            .into_iter()
            .chain(names.iter().map(|name| format!("d/d{name}")))
            .chain(second);
        Table::lazy(titles, self.results.value().len(), |row| {
            let upper = self
                .hessian(row)
                .into_iter()
                .enumerate()
                .flat_map(|(r, all)| all.into_iter().skip(r));
            let numbers = [self.results.value()[row]]
                .into_iter()
                .chain(self.gradient(row))
                .chain(upper);
            Row::Cells(
                [Cell::count(row + 1)]
                    .into_iter()
                    .chain(numbers.map(Cell::estimate))
                    .collect(),
            )
        })
    }
}
