//! A model's kernel on chosen rows: the engine's [`Predictor`].

use super::columns::{Columns, Rows};
use super::design::Design;
use crate::Model;
use breg_jit::{Binding, Runner, Source, Staged, Workspace};
use breg_stats::{Evaluator, Layout, Link, Partial, Predictor, Regression, Slot};
use breg_symbolic::Entry;
use std::sync::Arc;

pub(crate) struct Frame {
    pub model: Model,
    pub rows: Rows,
    /// By the kernel's inputs.
    columns: Vec<Arc<Vec<f64>>>,
    staged: Staged,
    layout: Layout,
    links: Vec<Link>,
    /// What is copied into the block's columns after the kernel's own outputs.
    copies: Vec<Source>,
}

/// For each level in `columns`, its place among the design's levels, if it has one.
pub(crate) fn level_map(
    design: &Design,
    group: usize,
    columns: &Columns,
    column: &str,
) -> Vec<Option<usize>> {
    let known = &design.groups[group].levels;
    let exact: std::collections::HashMap<&String, usize> = known.levels.iter().zip(0..).collect();
    let find = |level: &String| {
        exact
            .get(level)
            .copied()
            .or_else(|| Some(known.find(level)? as usize))
    };
    columns.factors[column].levels.iter().map(find).collect()
}

impl Frame {
    /// The rows must be complete, with levels that the design has.
    pub fn new(model: &Model, design: &Design, columns: &Columns, rows: Rows) -> Frame {
        let (definition, kernel) = (&*model.definition, &model.compiled.kernel);
        let slot = |slot: usize| match definition.symbols.factor_of(slot) {
            Some(column) => {
                let position =
                    |level: Option<usize>| design.level_position(slot, level.unwrap_or(0)) as u32;
                let positions: Vec<u32> = level_map(design, slot, columns, &column.text)
                    .into_iter()
                    .map(position)
                    .collect();
                let codes = &columns.factors[&column.text].codes;
                Slot::PerRow(Arc::new(
                    rows.iter()
                        .map(|row| positions[codes[row] as usize])
                        .collect(),
                ))
            }
            None => Slot::Shared(design.slot_position(definition, slot, 0)),
        };
        let (mut layout, mut copies) = (Layout::default(), Vec::new());
        (layout.rows, layout.parameters) = (rows.len(), design.names.len());
        layout.slots = (0..definition.symbols.slots()).map(slot).collect();
        for &(entry, source) in kernel.entries() {
            let column = match source {
                Source::Output(output) => output,
                _ => {
                    kernel.outputs()
                        + copies
                            .iter()
                            .position(|&known| known == source)
                            .unwrap_or_else(|| {
                                copies.push(source);
                                copies.len() - 1
                            })
                }
            };
            match entry {
                Entry::Value { of } if of >= definition.predictors.len() => {
                    layout.known.push(column)
                }
                Entry::Value { .. } => layout.values.push(column),
                Entry::Gradient { of, r } => layout.gradient.push(Partial {
                    of,
                    slots: [r],
                    column,
                }),
                Entry::Hessian { of, r, s } => layout.hessian.push(Partial {
                    of,
                    slots: [r, s],
                    column,
                }),
            }
        }
        layout.columns = kernel.outputs() + copies.len();
        layout.has_kinks = definition.switches().next().is_some();

        let columns: Vec<_> = model
            .compiled
            .inputs
            .iter()
            .map(|&input| rows.of(&columns.inputs[input]))
            .collect();
        let staged = kernel.stage(
            &columns.iter().map(|column| &column[..]).collect::<Vec<_>>(),
            rows.len(),
        );
        let links = definition
            .predictors
            .iter()
            .map(|predictor| predictor.link)
            .collect();
        Frame {
            model: model.clone(),
            rows,
            columns,
            staged,
            layout,
            links,
            copies,
        }
    }

    pub fn regression(&self) -> Regression<'_> {
        Regression {
            family: &*self.model.definition.family.family,
            links: &self.links,
            predictor: self,
            layout: &self.layout,
        }
    }

    pub fn slot(&self, slot: usize) -> &Slot {
        &self.layout.slots[slot]
    }

    /// The parameter that a slot stands for on one row.
    pub fn position(&self, slot: usize, row: usize) -> usize {
        self.slot(slot).at(row)
    }

    /// A reference level is 0.
    pub fn slot_value(&self, slot: usize, row: usize, parameters: &[f64]) -> f64 {
        parameters
            .get(self.position(slot, row))
            .copied()
            .unwrap_or(0.0)
    }

    /// One of the symbols' inputs on one row. NaN if no predictor reads it.
    pub fn input(&self, input: usize, row: usize) -> f64 {
        let place = self.model.compiled.inputs.binary_search(&input);
        place.map_or(f64::NAN, |place| self.columns[place][row])
    }

    /// The value of every node of the model's own graph on one row.
    pub fn node_values(&self, parameters: &[f64], row: usize) -> Vec<f64> {
        let symbols = &self.model.definition.symbols;
        let slots: Vec<f64> = (0..symbols.slots())
            .map(|slot| self.slot_value(slot, row, parameters))
            .collect();
        let inputs: Vec<f64> = (0..symbols.inputs.len())
            .map(|input| self.input(input, row))
            .collect();
        symbols.graph.evaluate(&slots, &inputs)
    }
}

impl Predictor for Frame {
    fn layout(&self) -> Layout {
        self.layout.clone()
    }

    fn evaluator(&self) -> Evaluator<'_> {
        let (kernel, columns) = (
            &self.model.compiled.kernel,
            self.columns
                .iter()
                .map(|column| &column[..])
                .collect::<Vec<_>>(),
        );
        let bindings = self.layout.slots.iter().map(|slot| match slot {
            Slot::Shared(position) => Binding::Shared(*position),
            Slot::PerRow(positions) => Binding::PerRow(positions),
        });
        let mut runner = Runner::new(
            kernel,
            &columns,
            &self.staged,
            bindings,
            Workspace::new(kernel),
        );
        Box::new(move |parameters, rows, block| {
            let (outputs, copies) = block.columns.split_at_mut(kernel.outputs());
            for (copy, source) in copies.iter_mut().zip(&self.copies) {
                match *source {
                    Source::Constant(value) => copy[..rows.len()].fill(value),
                    Source::Column(input) => {
                        copy[..rows.len()].copy_from_slice(&columns[input][rows.clone()])
                    }
                    Source::Output(_) => {}
                }
            }
            runner.run(parameters, rows, outputs, 0);
        })
    }
}
