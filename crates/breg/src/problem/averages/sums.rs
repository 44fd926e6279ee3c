//! Computes one average at one point, as weighted sums of a kernel's value and derivatives over the
//! rows.

use super::binding::{BoundAverage, BoundAverages};
use crate::compile::FIRST_COEFFICIENT;
use breg_families::{MeanTable, Point, mean_monomials};
use breg_jit::{Binding, Kernel, Runner, Source, Workspace};
use breg_likelihood::Slot;
use breg_math::{BLOCK, Column};
use breg_methods::estimators::{Expansion, HessianEntry};
use breg_symbolic::Entry;
use rayon::prelude::*;
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;

/// The number of rows in one parallel task. It is fixed, so that the sums do not depend on the
/// number of threads.
const PART: usize = 8 * BLOCK;

/// An average's value and derivatives, indexed by position in the list of values that kernels read.
#[derive(Default)]
struct Sums {
    value: f64,
    gradient: BTreeMap<usize, f64>,
    hessian: BTreeMap<(usize, usize), f64>,
}

impl Sums {
    fn add(&mut self, other: Sums) {
        self.value += other.value;
        for (r, derivative) in other.gradient {
            *self.gradient.entry(r).or_default() += derivative;
        }
        for (place, second_derivative) in other.hessian {
            *self.hessian.entry(place).or_default() += second_derivative;
        }
    }
}

/// One average with all that it reads.
#[derive(Clone, Copy)]
pub(super) struct Summand<'a> {
    pub all: &'a BoundAverages,
    pub own: &'a BoundAverage,
    /// The list of values that kernels read, without the standard normal variables at its end.
    pub at: &'a [f64],
    pub with_derivatives: bool,
}

impl Summand<'_> {
    /// The average's value with its derivatives, which are indexed by position in `at`.
    pub fn expansion(self) -> Expansion {
        let rows = self.all.selection.rows.len();
        let part =
            |number: usize| Part::new(self, number * PART..rows.min((number + 1) * PART)).sums();
        let parts: Vec<Sums> = match rows.div_ceil(PART) {
            1 => vec![part(0)],
            count => (0..count).into_par_iter().map(part).collect(),
        };
        let mut total = Sums::default();
        for part in parts {
            total.add(part);
        }
        let is_read = |r: usize| r < self.at.len();
        let second_derivatives = total
            .hessian
            .into_iter()
            .filter(|&((r, s), _)| is_read(r) && is_read(s));
        Expansion {
            value: total.value,
            gradient: total
                .gradient
                .into_iter()
                .filter(|&(r, _)| is_read(r))
                .collect(),
            hessian: second_derivatives
                .map(|((r, s), value)| HessianEntry { r, s, value })
                .collect(),
        }
    }

    /// The first of the rows in use on which the summand is undefined, found by binary search.
    pub fn first_undefined_row(self) -> Option<usize> {
        let is_undefined = |rows: Range<usize>| !Part::new(self, rows).sums().value.is_finite();
        let mut rows = 0..self.all.selection.rows.len();
        while rows.len() > 1 {
            let middle = rows.start.midpoint(rows.end);
            rows = if is_undefined(rows.start..middle) {
                rows.start..middle
            } else {
                middle..rows.end
            };
        }
        is_undefined(rows.clone()).then_some(rows.start)
    }
}

/// Some rows, with the average's levels set.
struct Part<'a> {
    of: Summand<'a>,
    rows: usize,
    /// The values of each of the kernels' inputs.
    columns: Vec<Cow<'a, [f64]>>,
    /// For each slot that is a factor, the position of each row's parameter.
    positions: Vec<Option<Cow<'a, [u32]>>>,
    /// Each row's share of the total weight.
    shares: Vec<f64>,
}

impl<'a> Part<'a> {
    fn new(of: Summand<'a>, rows: Range<usize>) -> Part<'a> {
        let Summand { all, own, .. } = of;
        let column = |&input: &usize| match own.set_inputs.get(&input) {
            Some(&value) => Cow::Owned(vec![value; rows.len()]),
            None if input >= FIRST_COEFFICIENT => Cow::Owned(vec![0.0; rows.len()]),
            None => Cow::Borrowed(&all.inputs[input][rows.clone()]),
        };
        let positions = |slot: usize| match (&all.slots[slot], own.set_slots.get(&slot)) {
            _ if !own.kernels.slots.contains(&slot) => None,
            (Slot::Shared(_), _) => None,
            (_, Some(&position)) => Some(Cow::Owned(vec![position; rows.len()])),
            (Slot::PerRow(positions), None) => Some(Cow::Borrowed(&positions[rows.clone()])),
        };
        let weight = |row: usize| {
            all.selection
                .weights
                .as_ref()
                .map_or(1.0, |weights| weights[row])
        };
        Part {
            of,
            rows: rows.len(),
            columns: own.kernels.inputs.iter().map(column).collect(),
            positions: (0..own.kernels.value.slots()).map(positions).collect(),
            shares: rows
                .clone()
                .map(|row| weight(row) / all.total_weight)
                .collect(),
        }
    }

    fn position(&self, slot: usize, row: usize) -> usize {
        match &self.positions[slot] {
            Some(positions) => positions[row] as usize,
            None => self.of.all.slots[slot].at(row),
        }
    }

    /// Adds each of the kernel's entries on each row to `totals`, at each weighted point.
    fn accumulate(&self, kernel: &Kernel, points: &[(f64, Vec<f64>)], totals: &mut [Vec<f64>]) {
        let columns: Vec<&[f64]> = self.columns.iter().map(|column| &column[..]).collect();
        let staged = kernel.stage(&columns, self.rows);
        let binding = |slot: usize| match &self.positions[slot] {
            Some(positions) => Binding::PerRow(positions),
            None => Binding::Shared(self.position(slot, 0)),
        };
        let bindings = (0..kernel.slots()).map(binding);
        let mut runner = Runner::new(kernel, &columns, &staged, bindings, Workspace::new(kernel));
        let mut outputs = Column::zeros(kernel.outputs());
        for (weight, at) in points {
            for start in (0..self.rows).step_by(BLOCK) {
                let block = start..self.rows.min(start + BLOCK);
                runner.run(at, block.clone(), &mut outputs, 0);
                for (&(_, source), total) in kernel.entries().iter().zip(&mut *totals) {
                    let total = &mut total[block.clone()];
                    match source {
                        Source::Constant(value) => add_weighted(total, *weight, &[value; BLOCK]),
                        Source::Column(input) => {
                            add_weighted(total, *weight, &columns[input][start..])
                        }
                        Source::Output(output) => {
                            add_weighted(total, *weight, &outputs[output][..])
                        }
                    }
                }
            }
        }
    }

    /// The list that kernels read at each node of the random effects, with the node's weight.
    fn points(&self) -> Vec<(f64, Vec<f64>)> {
        let Summand { own, at, .. } = self.of;
        let normals = own.effects.last().map_or(0, |last| last + 1);
        let mut points = Vec::new();
        for node in own.nodes.iter() {
            let mut point = at.to_vec();
            point.resize(at.len() + normals, 0.0);
            for (effect, &normal) in own.effects.iter().zip(&node.place) {
                point[at.len() + effect] = normal;
            }
            points.push((node.weight, point));
        }
        points
    }

    /// Gives each row the polynomial for its mean at one point.
    fn expand_means(&mut self, centre: &Kernel, point: &[f64], table: &mut MeanTable) {
        let Summand { all, own, .. } = self.of;
        let count = all.family.domains().len();
        let mut values = vec![vec![0.0; self.rows]; centre.entries().len()];
        self.accumulate(centre, &[(1.0, point.to_vec())], &mut values);
        let at = |row: usize| {
            let read = |columns: &[Vec<f64>], k: usize| columns.get(k).map_or(0.0, |own| own[row]);
            let (parameters, known) = values.split_at(count);
            Point::new(
                std::array::from_fn(|k| read(parameters, k)),
                std::array::from_fn(|k| read(known, k)),
            )
        };
        (0..self.rows).for_each(|row| table.prepare(&at(row)));
        let of_row = |row: usize| {
            let centres = values[..count].iter().map(|column| column[row]);
            Vec::from_iter(centres.chain(table.coefficients(&at(row))))
        };
        let by_row: Vec<Vec<f64>> = (0..self.rows).into_par_iter().map(of_row).collect();
        for (column, input) in self.columns.iter_mut().zip(&own.kernels.inputs) {
            if let Some(k) = input.checked_sub(FIRST_COEFFICIENT) {
                *column = by_row.iter().map(|inputs| inputs[k]).collect();
            }
        }
    }

    fn sums(mut self) -> Sums {
        let kernels = &*self.of.own.kernels;
        let kernel = if self.of.with_derivatives {
            &kernels.expansion
        } else {
            &kernels.value
        };
        let mut totals = vec![vec![0.0; self.rows]; kernel.entries().len()];
        let points = self.points();
        match &kernels.centre {
            None => self.accumulate(kernel, &points, &mut totals),
            Some(centre) => {
                let Summand {
                    all,
                    own,
                    with_derivatives,
                    ..
                } = self.of;
                let monomials = mean_monomials(all.family.domains().len());
                let degree = own.slopes + if with_derivatives { kernels.orders } else { 0 };
                let mut table = MeanTable::new(&*all.family, &monomials, degree);
                for point in points.chunks(1) {
                    self.expand_means(centre, &point[0].1, &mut table);
                    self.accumulate(kernel, point, &mut totals);
                }
            }
        }
        let mut sums = Sums::default();
        for (&(entry, _), total) in kernel.entries().iter().zip(totals) {
            let terms = total
                .iter()
                .zip(&self.shares)
                .map(|(value, share)| value * share);
            let is_shared = |slot: usize| self.positions[slot].is_none();
            let by_row: Vec<f64> = match entry {
                Entry::Gradient { r, .. } if !is_shared(r) => terms.collect(),
                Entry::Hessian { r, s, .. } if !is_shared(r) || !is_shared(s) => terms.collect(),
                _ => vec![terms.sum()],
            };
            for (row, term) in by_row.into_iter().enumerate() {
                match entry {
                    Entry::Gradient { r, .. } => {
                        *sums.gradient.entry(self.position(r, row)).or_default() += term
                    }
                    Entry::Hessian { r, s, .. } => {
                        let place = (self.position(r, row), self.position(s, row));
                        *sums.hessian.entry(place).or_default() +=
                            if r == s { term } else { 2.0 * term };
                    }
                    _ => sums.value += term,
                }
            }
        }
        sums
    }
}

fn add_weighted(totals: &mut [f64], weight: f64, values: &[f64]) {
    for (total, value) in totals.iter_mut().zip(values) {
        *total += weight * value;
    }
}
