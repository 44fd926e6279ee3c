//! A model's averages, as functions of its parameters.

use super::binding::{Averaged, BoundAverages, RowsInUse};
use super::sums::Summand;
use crate::Error;
use crate::fingerprint::Fingerprint;
use crate::problem::design::Dropped;
use breg_methods::estimators::Expansion;
use std::collections::HashMap;

#[derive(Default)]
pub(crate) struct Averages {
    /// For each average, the earlier ones that it uses.
    uses: Vec<Vec<usize>>,
    bound: Option<BoundAverages>,
    /// For a saved fit that has no rows, the values of all the averages at each point that the file
    /// holds.
    remembered: HashMap<Vec<u64>, Vec<Expansion>>,
}

/// A key for looking up a point, under which all NaNs are equal.
fn key(at: &[f64]) -> Vec<u64> {
    at.iter()
        .map(|value| {
            if value.is_nan() {
                u64::MAX
            } else {
                value.to_bits()
            }
        })
        .collect()
}

impl Averages {
    pub fn new(averaged: Averaged, rows: Option<RowsInUse>) -> Result<Averages, Error> {
        let symbols = averaged.symbols;
        let mut uses = Vec::new();
        for average in averaged.averages {
            uses.push(symbols.graph.row_calls_in(&average.roots()));
        }
        let rows = rows.filter(|_| !uses.is_empty());
        Ok(Averages {
            bound: rows.map(|rows| averaged.bind(rows)).transpose()?,
            uses,
            remembered: HashMap::new(),
        })
    }

    pub fn len(&self) -> usize {
        self.uses.len()
    }

    pub fn remember(&mut self, at: &[f64], expansions: Vec<Expansion>) {
        self.remembered.entry(key(at)).or_insert(expansions);
    }

    /// The value of every average at these `parameters`. Those that the `wanted` ones do not need
    /// may be left undefined.
    pub fn at(
        &self,
        parameters: &[f64],
        wanted: impl IntoIterator<Item = usize>,
        with_derivatives: bool,
    ) -> Vec<Expansion> {
        let mut found = vec![Expansion::undefined(); self.len()];
        let Some(all) = &self.bound else {
            return self
                .remembered
                .get(&key(parameters))
                .cloned()
                .unwrap_or(found);
        };
        let first = parameters.len() + 1;
        let mut at = self.list(parameters);
        for k in self.needed_for(wanted) {
            let Some(own) = all.each[k].as_ref().filter(|own| own.needs.is_none()) else {
                continue;
            };
            let own = Summand {
                all,
                own,
                at: &at,
                with_derivatives,
            }
            .expansion();
            let fixed = Expansion::default();
            let inner = |r: usize| match r.checked_sub(first) {
                Some(earlier) => Some(&found[earlier]),
                None => (r == parameters.len()).then_some(&fixed),
            };
            found[k] = own.composed(inner);
            at[first + k] = found[k].value;
        }
        found
    }

    /// The list of values that kernels read, before any average is known. An undefined correlation
    /// belongs to an effect that does not vary, so any number can stand for it.
    fn list(&self, parameters: &[f64]) -> Vec<f64> {
        let mut list: Vec<f64> = parameters
            .iter()
            .map(|&value| if value.is_nan() { 0.0 } else { value })
            .collect();
        list.push(0.0);
        list.resize(list.len() + self.len(), f64::NAN);
        list
    }

    /// The `wanted` averages and all that they use, in ascending order.
    fn needed_for(&self, wanted: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut is_needed = vec![false; self.len()];
        let mut pending: Vec<usize> = wanted.into_iter().collect();
        while let Some(k) = pending.pop() {
            if !std::mem::replace(&mut is_needed[k], true) {
                pending.extend(&self.uses[k]);
            }
        }
        (0..self.len()).filter(|&k| is_needed[k]).collect()
    }

    /// The first dropped coefficient that one of the `wanted` averages needs, if the rows can tell.
    pub fn first_dropped(&self, wanted: &[usize]) -> Option<&Dropped> {
        let all = self.bound.as_ref()?;
        let mut needed = self.needed_for(wanted.iter().copied()).into_iter();
        needed.find_map(|k| all.each[k].as_ref()?.needs.as_ref())
    }

    /// The reason why one of the `wanted` averages has no value, if the rows can tell.
    pub fn why_undefined(&self, parameters: &[f64], wanted: &[usize]) -> Option<String> {
        let all = self.bound.as_ref()?;
        let found = self.at(parameters, wanted.iter().copied(), false);
        let k = self
            .needed_for(wanted.iter().copied())
            .into_iter()
            .find(|&k| !found[k].value.is_finite())?;
        let Some(own) = &all.each[k] else {
            return Some("it sets a level that these rows lack".into());
        };
        let mut at = self.list(parameters);
        for (slot, average) in at[parameters.len() + 1..].iter_mut().zip(&found) {
            *slot = average.value;
        }
        let row = Summand {
            all,
            own,
            at: &at,
            with_derivatives: false,
        }
        .first_undefined_row()?;
        Some(format!(
            "what it averages is not finite on {}",
            all.table.place(all.selection.rows.get(row))
        ))
    }

    /// Adds to a fingerprint the values of some `inputs` on the rows in use.
    pub fn add_to(&self, print: &mut Fingerprint, inputs: &[usize]) {
        if let Some(all) = &self.bound {
            for &value in inputs.iter().flat_map(|&input| all.inputs[input].iter()) {
                print.add_number(value);
            }
        }
    }
}
