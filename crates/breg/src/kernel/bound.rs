//! A kernel that is bound to its columns, and its results.

use super::Order;
use crate::Error;
use crate::compile::Compiled;
use crate::wording::count;
use breg_jit::{Binding, Kernel, Runner, Source, Staged, Workspace};
use breg_math::{BLOCK, Staggered};
use breg_symbolic::Entry;
use std::sync::{Arc, OnceLock};

/// A [`Kernel`](crate::Kernel) with its columns and the storage for its results. Each thread needs
/// its own.
pub struct BoundKernel<C> {
    compiled: Arc<Compiled>,
    order: Order,
    columns: Vec<C>,
    /// For each of the kernel's inputs, its place in `columns`.
    places: Vec<usize>,
    rows: usize,
    staged: Staged,
    space: Workspace,
    outputs: Vec<Staggered>,
    /// The column of each constant entry, and lastly one of zeros and one of NaN. Each is filled on
    /// first use.
    constants: Vec<OnceLock<Vec<f64>>>,
}

impl<C: AsRef<[f64]>> BoundKernel<C> {
    pub(super) fn new(
        compiled: &Arc<Compiled>,
        order: Order,
        columns: Vec<C>,
        places: Vec<usize>,
        rows: usize,
    ) -> Self {
        let code = &compiled.kernel;
        let staged = code.stage(&inputs(&columns, &places), rows);
        let outputs = (0..code.outputs())
            .map(|output| Staggered::new(output, rows))
            .collect();
        BoundKernel {
            compiled: compiled.clone(),
            order,
            columns,
            places,
            rows,
            staged,
            space: Workspace::new(code),
            outputs,
            constants: vec![OnceLock::new(); code.entries().len() + 2],
        }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The highest derivative that it computes.
    pub fn order(&self) -> Order {
        self.order
    }

    /// Computes each expression on every row, with its derivatives up to the kernel's order.
    ///
    /// # Errors
    /// If there is not one value for each parameter.
    pub fn evaluate(&mut self, parameters: &[f64]) -> Result<Evaluation<'_>, Error> {
        let code = &self.compiled.kernel;
        let bindings = bindings(code, parameters)?;
        let inputs = inputs(&self.columns, &self.places);
        let mut runner = Runner::new(code, &inputs, &self.staged, bindings, &mut self.space);
        for start in (0..self.rows).step_by(BLOCK) {
            let block = start..self.rows.min(start + BLOCK);
            runner.run(parameters, block, &mut self.outputs, start);
        }
        Ok(Evaluation {
            of: 0,
            order: self.order,
            entries: code.entries(),
            inputs,
            outputs: &self.outputs,
            constants: &self.constants,
            rows: self.rows,
        })
    }

    /// Writes every derivative of each order into the caller's array for it, which spares a copy of the whole table.
    /// The row is the fastest index, the expression the next, and the parameters follow.
    ///
    /// # Errors
    /// If there is not one value for each parameter, or an array has the wrong length or too high an order.
    #[doc(hidden)]
    pub fn evaluate_into(
        &mut self,
        parameters: &[f64],
        arrays: &mut [(Order, &mut [f64])],
    ) -> Result<(), Error> {
        let code = &self.compiled.kernel;
        let bindings = bindings(code, parameters)?;
        let mut targets = Vec::new();
        for (order, array) in arrays {
            let sources = sources(code, *order);
            if *order > self.order || array.len() != sources.len() * self.rows {
                return Err(Error::usage("an array does not suit the kernel's results"));
            }
            targets.extend(sources.into_iter().zip(array.chunks_mut(self.rows.max(1))));
        }
        let inputs = inputs(&self.columns, &self.places);
        let mut runner = Runner::new(code, &inputs, &self.staged, bindings, &mut self.space);
        for start in (0..self.rows).step_by(BLOCK) {
            let block = start..self.rows.min(start + BLOCK);
            runner.run(parameters, block.clone(), &mut self.outputs, 0);
            for (source, column) in &mut targets {
                let target = &mut column[block.clone()];
                match *source {
                    Source::Constant(value) => target.fill(value),
                    Source::Column(input) => target.copy_from_slice(&inputs[input][block.clone()]),
                    Source::Output(k) => {
                        target.copy_from_slice(&self.outputs[k].as_ref()[..block.len()])
                    }
                }
            }
        }
        Ok(())
    }
}

/// Binds each slot of the `code` to its own parameter.
fn bindings<'a>(
    code: &Kernel,
    parameters: &[f64],
) -> Result<impl Iterator<Item = Binding<'a>> + use<'a>, Error> {
    let wanted = code.slots();
    if parameters.len() != wanted {
        return Err(Error::usage(format!(
            "the kernel has {}, but got {}",
            count(wanted, "parameter"),
            count(parameters.len(), "value")
        )));
    }
    Ok((0..wanted).map(Binding::Shared))
}

/// Where each derivative of one `order` is found, by parameters and then by expression.
fn sources(code: &Kernel, order: Order) -> Vec<Source> {
    let entries = code.entries();
    let expressions = entries.partition_point(|(entry, _)| matches!(entry, Entry::Value { .. }));
    let parameters = code.slots();
    let entry = |k: usize| {
        let (of, index) = (k % expressions, k / expressions);
        match order {
            Order::Value => Entry::Value { of },
            Order::Gradient => Entry::Gradient { of, r: index },
            Order::Hessian => {
                let (r, s) = (index / parameters, index % parameters);
                let (r, s) = (r.min(s), r.max(s));
                Entry::Hessian { of, r, s }
            }
        }
    };
    let source = |wanted: Entry| match entries.binary_search_by_key(&wanted, |&(own, _)| own) {
        Ok(place) => entries[place].1,
        Err(_) => Source::Constant(0.0),
    };
    let total = expressions * parameters.pow(order as u32);
    (0..total).map(entry).map(source).collect()
}

/// The columns in the kernel's order.
fn inputs<'a>(columns: &'a [impl AsRef<[f64]>], places: &[usize]) -> Vec<&'a [f64]> {
    places
        .iter()
        .map(|&place| columns[place].as_ref())
        .collect()
}

/// The results of [`BoundKernel::evaluate`], each with one number for each row.
///
/// Its methods read the kernel's first expression, and [`expression`](Self::expression) gives the
/// others. Where the value is NaN, the derivatives mean nothing.
#[derive(Clone)]
pub struct Evaluation<'a> {
    /// The position of the expression that is read.
    of: usize,
    order: Order,
    entries: &'a [(Entry, Source)],
    inputs: Vec<&'a [f64]>,
    outputs: &'a [Staggered],
    constants: &'a [OnceLock<Vec<f64>>],
    rows: usize,
}

impl<'a> Evaluation<'a> {
    /// The results of the kernel's expression `k`, counted from 0, if it has so many.
    pub fn expression(&self, k: usize) -> Option<Evaluation<'a>> {
        // The values are the first entries, and none is left out.
        let (entry, _) = self.entries.get(k)?;
        (*entry == Entry::Value { of: k }).then(|| Evaluation {
            of: k,
            ..self.clone()
        })
    }

    /// The results of each of the kernel's expressions, in order.
    pub fn expressions(&self) -> impl Iterator<Item = Evaluation<'a>> {
        (0..).map_while(|k| self.expression(k))
    }

    fn get(&self, order: Order, entry: Entry) -> &'a [f64] {
        let found = self
            .entries
            .binary_search_by_key(&entry, |&(entry, _)| entry);
        let (place, source) = match found {
            Ok(place) => (place, self.entries[place].1),
            Err(_) if order > self.order => (self.entries.len() + 1, Source::Constant(f64::NAN)),
            Err(_) => (self.entries.len(), Source::Constant(0.0)),
        };
        match source {
            Source::Constant(value) => self.constants[place].get_or_init(|| vec![value; self.rows]),
            Source::Column(input) => self.inputs[input],
            Source::Output(output) => &self.outputs[output].as_ref()[..self.rows],
        }
    }

    /// The expression's value.
    pub fn value(&self) -> &'a [f64] {
        self.get(Order::Value, Entry::Value { of: self.of })
    }

    /// The derivative in parameter `r`, counted from 0. Past the last parameter it is zero. It is
    /// NaN if the kernel's [`Order`] leaves it out.
    pub fn gradient(&self, r: usize) -> &'a [f64] {
        self.get(Order::Gradient, Entry::Gradient { of: self.of, r })
    }

    /// The second derivative in parameters `r` and `s`. It is NaN if the kernel's [`Order`] leaves it
    /// out.
    pub fn hessian(&self, r: usize, s: usize) -> &'a [f64] {
        let (r, s) = (r.min(s), r.max(s));
        self.get(Order::Hessian, Entry::Hessian { of: self.of, r, s })
    }
}
