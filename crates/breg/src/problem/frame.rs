//! A model's kernel bound to some rows of a table. It implements the engine's [`Predictor`].

use super::columns::{Columns, Rows};
use super::design::Design;
use super::random;
use super::row_levels::level_map;
use crate::compile::Compiled;
use crate::model::Definition;
use crate::{Error, Model};
use breg_families::Link;
use breg_jit::{Binding, Kernel, Runner, Source, Staged, Workspace};
use breg_likelihood::Slot;
use breg_models::latent::{FlatCoefficients, LatentTerms, TermRows};
use breg_models::mixed::{Arrangement, Mixed, Restriction};
use breg_models::{Evaluator, Layout, Partial, Predictor, Regression, ResponseModel};
use breg_symbolic::Entry;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

pub(crate) struct Frame {
    pub model: Model,
    pub rows: Rows,
    /// The model's kernel, compiled either with its random effects or without them.
    compiled: Arc<Compiled>,
    /// The values of each of the kernel's inputs.
    columns: Vec<Arc<Vec<f64>>>,
    /// Each row's precision weight, if the model has them. It is copied into the block's last column.
    precision: Option<Vec<f64>>,
    staged: Staged,
    layout: Layout,
    links: Vec<Link>,
    /// What is copied into the block's columns after the kernel's own outputs.
    copies: Vec<Source>,
    /// The rows arranged for integration, if they are to be fitted and the model has random
    /// effects.
    grouped: Option<Box<Grouped>>,
    /// For rows that are fitted, once REML has been asked for.
    pub(super) reml: OnceLock<Box<RemlRows>>,
}

/// The same rows, arranged for the coefficients of the mean to be integrated out.
pub(super) struct RemlRows {
    pub varying: Frame,
    pub arrangement: Arrangement,
    pub coefficients: FlatCoefficients,
}

/// The same rows, sorted into clusters, with their effects.
struct Grouped {
    varying: Frame,
    arrangement: Arrangement,
    effects: LatentTerms,
    term_rows: TermRows,
}

/// Which parameter a slot stands for: one for all rows, or that of each row's level.
pub(super) fn bind_slot(
    definition: &Definition,
    design: &Design,
    columns: &Columns,
    rows: &Rows,
    slot: usize,
) -> Slot {
    let Some(column) = definition.symbols.factor_of(slot) else {
        return Slot::Shared(design.slot_position(definition, slot, 0));
    };
    let by_code: Vec<u32> = level_map(design, slot, columns, &column.text)
        .into_iter()
        .map(|level| design.level_position(slot, level.unwrap_or(0)) as u32)
        .collect();
    let codes = &columns.factors[&column.text].codes;
    let by_row = rows.iter().map(|row| by_code[codes[row] as usize]);
    Slot::PerRow(Arc::new(by_row.collect()))
}

/// Notes in `layout` the column of each value and derivative. Returns the sources that the kernel
/// does not compute, whose columns follow its outputs.
fn place_entries(kernel: &Kernel, predictors: usize, layout: &mut Layout) -> Vec<Source> {
    let mut copies = Vec::new();
    for &(entry, source) in kernel.entries() {
        let column = match source {
            Source::Output(output) => output,
            _ => kernel.outputs() + find_or_add(&mut copies, source),
        };
        match entry {
            Entry::Value { of } if of >= predictors => layout.known.push(column),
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
            Entry::Third { of, r, s, t } => layout.third.push(Partial {
                of,
                slots: [r, s, t],
                column,
            }),
        }
    }
    layout.columns = kernel.outputs() + copies.len();
    copies
}

fn find_or_add(copies: &mut Vec<Source>, source: Source) -> usize {
    if let Some(position) = copies.iter().position(|&known| known == source) {
        return position;
    }
    copies.push(source);
    copies.len() - 1
}

fn as_slices(columns: &[Arc<Vec<f64>>]) -> Vec<&[f64]> {
    columns.iter().map(|column| &column[..]).collect()
}

impl Frame {
    /// A frame with every random effect at 0. The rows must be complete, with levels that the
    /// design has.
    pub fn new(model: &Model, design: &Design, columns: &Columns, rows: Rows) -> Frame {
        Frame::of(model, &model.compiled, 0..0, None, design, columns, rows)
    }

    /// A frame whose random effects are inputs, which each evaluation is given.
    pub fn varying(model: &Model, design: &Design, columns: &Columns, rows: Rows) -> Frame {
        let compiled = model.varying.as_ref().unwrap_or(&model.compiled);
        Frame::of(
            model,
            compiled,
            model.definition.symbols.effects(),
            None,
            design,
            columns,
            rows,
        )
    }

    /// A frame that can be fitted, through its [`response_model`](Self::response_model). The rows
    /// must be among those of the design.
    pub fn to_fit(
        model: &Model,
        design: &Design,
        columns: &Columns,
        rows: Rows,
    ) -> Result<Frame, Error> {
        let mut frame = Frame::new(model, design, columns, rows);
        if let Some(varying) = &model.varying {
            let term_rows = random::term_rows(&model.definition, design, columns, &frame.rows);
            let arrangement = random::arrange(
                &model.definition,
                varying,
                design,
                columns,
                &frame.rows,
                &term_rows,
            )?;
            let sorted = arrangement
                .order()
                .map(|position| frame.rows.get(position))
                .collect();
            frame.grouped = Some(Box::new(Grouped {
                varying: Frame::varying(model, design, columns, sorted),
                arrangement,
                effects: design.effects.clone(),
                term_rows,
            }));
        }
        Ok(frame)
    }

    /// The kernel's slots are the model's own, unless an `order` gives the model's slot for each.
    pub(super) fn of(
        model: &Model,
        compiled: &Arc<Compiled>,
        effects: Range<usize>,
        order: Option<&[usize]>,
        design: &Design,
        columns: &Columns,
        rows: Rows,
    ) -> Frame {
        let definition = &*model.definition;
        let kernel = &compiled.kernel;

        let mut layout = Layout::default();
        layout.rows = rows.len();
        layout.parameters = design.names.len();
        let bound = |slot: usize| match effects.contains(&slot) {
            true => Slot::of_effect(slot - effects.start, design.names.len(), rows.len()),
            false => bind_slot(
                definition,
                design,
                columns,
                &rows,
                order.map_or(slot, |order| order[slot]),
            ),
        };
        layout.slots = (0..definition.symbols.slots()).map(bound).collect();
        layout.effects = effects;
        let bounds = design.bounds_with_limits(definition);
        if bounds.iter().any(Option::is_some) {
            layout.bounds = bounds;
        }
        layout.has_kinks = model.outline.has_kinks;
        let copies = place_entries(kernel, definition.predictors.len(), &mut layout);
        // A row with no weight still has a mean, for which any weight serves.
        let weight = |row: usize| columns.precision_on(row).unwrap_or(1.0);
        let precision = (definition.precision.is_some()).then(|| rows.iter().map(weight).collect());
        if precision.is_some() {
            layout.known.push(layout.columns);
            layout.columns += 1;
        }

        let inputs = compiled.inputs.iter();
        let columns: Vec<_> = inputs
            .map(|&input| rows.of(&columns.inputs[input]))
            .collect();
        let staged = kernel.stage(&as_slices(&columns), rows.len());
        let links = definition
            .predictors
            .iter()
            .map(|predictor| predictor.link)
            .collect();
        Frame {
            model: model.clone(),
            rows,
            compiled: compiled.clone(),
            grouped: None,
            reml: OnceLock::new(),
            columns,
            precision,
            staged,
            layout,
            links,
            copies,
        }
    }

    /// What the model's latent terms read from these rows, if they are to be fitted and it has any.
    pub(super) fn term_rows(&self) -> Option<&TermRows> {
        self.grouped.as_ref().map(|own| &own.term_rows)
    }

    pub fn regression(&self) -> Regression<'_> {
        Regression {
            family: &*self.model.definition.family.family,
            links: &self.links,
            predictor: self,
            layout: &self.layout,
        }
    }

    /// The model on these rows. Each random effect gets this many quadrature `nodes`, or else as many as it takes.
    pub fn response_model(&self, nodes: Option<usize>) -> ResponseModel<'_> {
        let model: ResponseModel = match &self.grouped {
            None => self.regression().into(),
            Some(grouped) => Mixed {
                typical: self.regression(),
                varying: grouped.varying.regression(),
                effects: &grouped.effects,
                arrangement: &grouped.arrangement,
                nodes,
                start_values: &[],
            }
            .into(),
        };
        model.with_restriction(self.reml.get().map(|own| Restriction {
            varying: own.varying.regression(),
            coefficients: &own.coefficients,
            arrangement: &own.arrangement,
        }))
    }

    /// Each row's precision weight, if the model has them.
    pub fn precision_weights(&self) -> Option<&[f64]> {
        self.precision.as_deref()
    }

    pub fn slot(&self, slot: usize) -> &Slot {
        &self.layout.slots[slot]
    }

    /// The parameter that a slot stands for on one row.
    pub fn position(&self, slot: usize, row: usize) -> usize {
        self.slot(slot).at(row)
    }

    /// The value of a slot on one row, which is 0 for a reference level.
    pub fn slot_value(&self, slot: usize, row: usize, parameters: &[f64]) -> f64 {
        parameters
            .get(self.position(slot, row))
            .copied()
            .unwrap_or(0.0)
    }

    /// One of the symbols' inputs on one row. NaN if no predictor reads it.
    pub fn input(&self, input: usize, row: usize) -> f64 {
        let place = self.compiled.inputs.binary_search(&input);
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

    fn are_replicates(&self, first: usize, second: usize) -> bool {
        let is_same = |column: &Arc<Vec<f64>>| column[first].to_bits() == column[second].to_bits();
        let mut slots = self.layout.slots.iter();
        self.columns.iter().all(is_same) && slots.all(|slot| slot.at(first) == slot.at(second))
    }

    fn evaluator(&self) -> Evaluator<'_> {
        let kernel = &self.compiled.kernel;
        let columns = as_slices(&self.columns);
        let bindings = self.layout.slots.iter().map(|slot| match slot {
            Slot::Shared(position) => Binding::Shared(*position),
            Slot::PerRow(positions) => Binding::PerRow(positions),
        });
        let workspace = Workspace::new(kernel);
        let mut runner = Runner::new(kernel, &columns, &self.staged, bindings, workspace);
        Box::new(move |parameters, rows, block| {
            let (outputs, copies) = block.columns.split_at_mut(kernel.outputs());
            if block.last_rows.as_ref() != Some(&rows) {
                for (copy, source) in copies.iter_mut().zip(&self.copies) {
                    match *source {
                        Source::Constant(value) => copy[..rows.len()].fill(value),
                        Source::Column(input) => {
                            copy[..rows.len()].copy_from_slice(&columns[input][rows.clone()])
                        }
                        Source::Output(_) => {}
                    }
                }
                if let Some(weights) = &self.precision {
                    copies[self.copies.len()][..rows.len()].copy_from_slice(&weights[rows.clone()]);
                }
            }
            runner.read_up_to(block.order);
            runner.run(parameters, rows, outputs, 0);
        })
    }
}
