//! A kernel's value and derivatives on each row.

use crate::document::{Cell, Row, Table, View};
use breg::Evaluation;
use serde::ser::{Serialize, SerializeMap, Serializer};
use std::ops::Range;

pub struct Evaluated<'a> {
    pub parameters: Vec<&'a str>,
    pub results: Evaluation<'a>,
}

impl Evaluated<'_> {
    fn rows(&self) -> Range<usize> {
        0..self.results.value().len()
    }

    /// A derivative on one row. An undefined value has no derivatives, not even the constant ones.
    fn at(&self, row: usize, derivative: &[f64]) -> f64 {
        if self.results.value()[row].is_nan() {
            f64::NAN
        } else {
            derivative[row]
        }
    }

    fn gradient(&self, row: usize) -> Vec<f64> {
        let entry = |r| self.at(row, self.results.gradient(r));
        (0..self.parameters.len()).map(entry).collect()
    }

    fn hessian(&self, row: usize) -> Vec<Vec<f64>> {
        let size = self.parameters.len();
        let entry = |r, s| self.at(row, self.results.hessian(r, s));
        let line = |r| (0..size).map(|s| entry(r, s)).collect();
        (0..size).map(line).collect()
    }

    /// The value, the gradient, and the upper triangle of the Hessian.
    fn record(&self, row: usize) -> Row {
        let mut numbers = vec![self.results.value()[row]];
        numbers.extend(self.gradient(row));
        for (r, line) in self.hessian(row).iter().enumerate() {
            numbers.extend(&line[r..]);
        }
        let mut cells = vec![Cell::count(row + 1)];
        cells.extend(numbers.into_iter().map(Cell::estimate));
        Row::Cells(cells)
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
        let gradients = self.rows().map(|row| self.gradient(row));
        let hessians = self.rows().map(|row| self.hessian(row));
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("format_version", &breg::FORMAT_VERSION)?;
        map.serialize_entry("parameters", &self.parameters)?;
        map.serialize_entry("value", self.results.value())?;
        map.serialize_entry("gradient", &Lazy(gradients))?;
        map.serialize_entry("hessian", &Lazy(hessians))?;
        map.end()
    }
}

impl View for Evaluated<'_> {
    fn records(&self) -> Table<'_> {
        let names = &self.parameters;
        let mut titles = vec!["row".to_owned(), "value".to_owned()];
        for name in names {
            titles.push(format!("d/d{name}"));
        }
        for (r, first) in names.iter().enumerate() {
            for second in &names[r..] {
                titles.push(format!("d2/d{first} d{second}"));
            }
        }
        Table::lazy(titles, || self.rows().map(|row| self.record(row)))
    }
}
