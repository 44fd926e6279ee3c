//! A compiled expression, for hosts that want the compiler alone.

use crate::bind::inputs::{load_inputs, missing_columns};
use crate::compile::{Compiled, Parameter, Resolver, Settings, Summary, Symbols};
use crate::error::Source;
use crate::wording::{count, ticked};
use crate::{Derivation, Error, Notation, Table};
use breg_jit::{Binding, Runner, Staged, Workspace};
use breg_math::{BLOCK, Staggered};
use breg_symbolic::Entry;
use breg_syntax::Word;
use std::sync::{Arc, OnceLock};

/// An expression with its gradient and Hessian, compiled to machine code.
///
/// Clones share the code, which any number of threads may run, and which is freed with the last of them.
#[derive(Clone)]
pub struct Kernel(Arc<Parts>);

struct Parts {
    source: Source,
    symbols: Symbols,
    compiled: Compiled,
}

impl std::fmt::Debug for Kernel {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Kernel").field(&self.0.source.text).finish()
    }
}

impl Kernel {
    /// Compiles an expression, which `let` statements may precede. Names other than `parameters` are columns.
    ///
    /// # Errors
    /// If the text is faulty or too large.
    pub fn compile(expression: &str, parameters: &[impl AsRef<str>]) -> Result<Kernel, Error> {
        Self::compile_with(expression, parameters, Settings::default())
    }

    #[doc(hidden)]
    pub fn compile_with(
        expression: &str,
        parameters: &[impl AsRef<str>],
        settings: Settings,
    ) -> Result<Kernel, Error> {
        Self::build(Source::new("expression", expression), parameters, settings, false)
    }

    fn build(
        source: Source,
        parameters: &[impl AsRef<str>],
        settings: Settings,
        pi_is_column: bool,
    ) -> Result<Kernel, Error> {
        let (tree, root) =
            breg_syntax::parse_expression(&source.text).map_err(|errors| source.model_error(errors))?;
        let mut resolver = Resolver::new(&tree, pi_is_column);
        for name in parameters.iter().map(AsRef::as_ref) {
            if resolver.declare(Parameter::scalar(Word { text: name.into(), span: 0..0 }), true).is_none() {
                return Err(Error::usage(format!(
                    "the parameter {} is named twice, or also by a `let`",
                    ticked(name)
                )));
            }
        }
        let root = resolver.number(root);
        resolver.finish();
        let Resolver { symbols, faults, .. } = resolver;
        let root = root.filter(|_| faults.is_empty()).ok_or_else(|| source.model_error(faults))?;
        let compiled =
            Compiled::new(&symbols, &[root], settings).map_err(|fault| source.model_error([fault]))?;
        Ok(Kernel(Arc::new(Parts { source, symbols, compiled })))
    }

    /// The parameters, in the order given.
    pub fn parameters(&self) -> Vec<&str> {
        self.0.symbols.parameters.iter().map(|parameter| parameter.name.text.as_str()).collect()
    }

    /// The columns that the expression reads, in the order first written.
    pub fn columns(&self) -> Vec<&str> {
        let mut names: Vec<&str> = Vec::new();
        for name in
            self.0.compiled.inputs.iter().map(|&input| self.0.symbols.inputs[input].column.text.as_str())
        {
            names.extend(Some(name).filter(|name| !names.contains(name)));
        }
        names
    }

    /// The simplified derivatives as text.
    pub fn derivatives(&self, notation: Notation) -> Derivation {
        self.0.compiled.derivation(&self.0.symbols, &[("f", None)], notation)
    }

    #[doc(hidden)]
    pub fn summary(&self) -> Summary {
        self.0.compiled.summary()
    }

    #[cfg(feature = "files")]
    #[doc(hidden)]
    pub fn read_table(&self, path: &std::path::Path, options: &crate::ReadOptions) -> Result<Table, Error> {
        let (mut options, symbols) = (options.clone(), &self.0.symbols);
        let columns = self.columns().into_iter().chain(symbols.uses_pi.then_some("pi"));
        options.columns.get_or_insert_default().extend(columns.map(String::from));
        options.label_columns.extend(symbols.label_columns().map(|column| column.text.clone()));
        Ok(Table::read(path, &options)?)
    }

    /// The kernel for data with these columns: one called `pi` takes the constant's place.
    fn for_columns(&self, names: &[&str]) -> Result<Kernel, Error> {
        let kernel = match self.0.symbols.uses_pi && names.contains(&"pi") {
            true => Self::build(self.0.source.clone(), &self.parameters(), Settings::default(), true)?,
            false => self.clone(),
        };
        let Parts { source, symbols, compiled } = &*kernel.0;
        let wanted = compiled.inputs.iter().map(|&input| &symbols.inputs[input].column);
        let faults = missing_columns(wanted, names, symbols, "add it to the parameters");
        if faults.is_empty() { Ok(kernel) } else { Err(source.model_error(faults)) }
    }

    /// Attaches named columns of equal length, borrowed or owned, and computes what depends on them alone.
    ///
    /// With no columns there is one row.
    ///
    /// # Errors
    /// If a column is absent or of another length, or the expression compares one with a string, which
    /// needs [`bind_table`](Self::bind_table).
    pub fn bind<N: AsRef<str>, C: AsRef<[f64]>>(
        &self,
        columns: impl IntoIterator<Item = (N, C)>,
    ) -> Result<BoundKernel<C>, Error> {
        let (names, columns): (Vec<N>, Vec<C>) = columns.into_iter().unzip();
        let names: Vec<&str> = names.iter().map(AsRef::as_ref).collect();
        let rows = columns.first().map_or(1, |column| column.as_ref().len());
        if let Some((name, other)) =
            names.iter().zip(&columns).find(|(_, column)| column.as_ref().len() != rows)
        {
            let lengths =
                format!("{}, but {} has {rows}", count(other.as_ref().len(), "row"), ticked(names[0]));
            return Err(Error::data(format!("column {} has {lengths}", ticked(name))));
        }
        let kernel = self.for_columns(&names)?;
        let place = |&input: &usize| {
            let input = &kernel.0.symbols.inputs[input];
            let place =
                names.iter().position(|name| *name == input.column.text).filter(|_| input.level.is_none());
            place.ok_or_else(|| {
                Error::usage(format!(
                    "{} is compared with a string, so it needs a table",
                    ticked(&input.column.text)
                ))
            })
        };
        let places = kernel.0.compiled.inputs.iter().map(place).collect::<Result<_, _>>()?;
        Ok(BoundKernel::new(kernel, columns, places, rows))
    }

    /// Attaches a table. The value is NaN on a row where it needs a missing one.
    ///
    /// # Errors
    /// If a column is absent, or does not hold what the expression needs.
    pub fn bind_table(&self, table: &Table) -> Result<BoundKernel<Vec<f64>>, Error> {
        let kernel = self.for_columns(&table.names().iter().map(String::as_str).collect::<Vec<_>>())?;
        let Parts { source, symbols, compiled } = &*kernel.0;
        let loaded = load_inputs(source, symbols, &compiled.inputs, table, true)?;
        let columns: Vec<Vec<f64>> = compiled.inputs.iter().map(|&input| loaded[input].to_vec()).collect();
        let places = (0..columns.len()).collect();
        Ok(BoundKernel::new(kernel, columns, places, table.rows()))
    }
}

/// A [`Kernel`] with its columns and the room for its results. Each thread needs its own.
pub struct BoundKernel<C> {
    kernel: Kernel,
    columns: Vec<C>,
    /// For each of the kernel's inputs, its place in `columns`.
    places: Vec<usize>,
    rows: usize,
    staged: Staged,
    space: Workspace,
    outputs: Vec<Staggered>,
    /// For each entry that is a constant, and lastly for zero, its column once it has been asked for.
    constants: Vec<OnceLock<Vec<f64>>>,
}

impl<C: AsRef<[f64]>> BoundKernel<C> {
    fn new(kernel: Kernel, columns: Vec<C>, places: Vec<usize>, rows: usize) -> Self {
        let code = &kernel.0.compiled.kernel;
        let staged =
            code.stage(&places.iter().map(|&place| columns[place].as_ref()).collect::<Vec<_>>(), rows);
        let outputs = (0..code.outputs()).map(|output| Staggered::new(output, rows)).collect();
        let constants = vec![OnceLock::new(); code.entries().len() + 1];
        let space = Workspace::new(code);
        BoundKernel { kernel, columns, places, rows, staged, space, outputs, constants }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Computes the value, gradient and Hessian on every row.
    ///
    /// # Errors
    /// If there is not one value for each parameter.
    pub fn evaluate(&mut self, parameters: &[f64]) -> Result<Evaluation<'_>, Error> {
        let (code, wanted) = (&self.kernel.0.compiled.kernel, self.kernel.0.symbols.parameters.len());
        if parameters.len() != wanted {
            return Err(Error::usage(format!(
                "the kernel has {}, but got {}",
                count(wanted, "parameter"),
                count(parameters.len(), "value")
            )));
        }
        let inputs: Vec<&[f64]> = self.places.iter().map(|&place| self.columns[place].as_ref()).collect();
        let mut runner =
            Runner::new(code, &inputs, &self.staged, (0..wanted).map(Binding::Shared), &mut self.space);
        for start in (0..self.rows).step_by(BLOCK) {
            runner.run(parameters, start..self.rows.min(start + BLOCK), &mut self.outputs, start);
        }
        Ok(Evaluation {
            entries: code.entries(),
            inputs,
            outputs: &self.outputs,
            constants: &self.constants,
            rows: self.rows,
        })
    }
}

/// The results of [`BoundKernel::evaluate`], each with one number for each row.
///
/// Where the value is NaN, the derivatives mean nothing.
pub struct Evaluation<'a> {
    entries: &'a [(Entry, breg_jit::Source)],
    inputs: Vec<&'a [f64]>,
    outputs: &'a [Staggered],
    constants: &'a [OnceLock<Vec<f64>>],
    rows: usize,
}

impl<'a> Evaluation<'a> {
    fn get(&self, entry: Entry) -> &'a [f64] {
        let place =
            self.entries.binary_search_by_key(&entry, |&(entry, _)| entry).unwrap_or(self.entries.len());
        match self.entries.get(place).map_or(breg_jit::Source::Constant(0.0), |&(_, source)| source) {
            breg_jit::Source::Constant(value) => self.constants[place].get_or_init(|| vec![value; self.rows]),
            breg_jit::Source::Column(input) => self.inputs[input],
            breg_jit::Source::Output(output) => &self.outputs[output].as_ref()[..self.rows],
        }
    }

    /// The expression's value.
    pub fn value(&self) -> &'a [f64] {
        self.get(Entry::Value { of: 0 })
    }

    /// The derivative in parameter `r`, counted from 0. Past the last parameter it is zero.
    pub fn gradient(&self, r: usize) -> &'a [f64] {
        self.get(Entry::Gradient { of: 0, r })
    }

    /// The second derivative in parameters `r` and `s`.
    pub fn hessian(&self, r: usize, s: usize) -> &'a [f64] {
        self.get(Entry::Hessian { of: 0, r: r.min(s), s: r.max(s) })
    }
}
