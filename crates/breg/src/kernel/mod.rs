//! A compiled expression, for hosts that want the compiler alone.

mod bound;

pub use bound::{BoundKernel, Evaluation};

use crate::compile::{Compiled, Parameter, Resolver, Settings, Symbols};
use crate::error::Source;
use crate::inputs::{find_columns, load_inputs, missing_columns};
use crate::wording::{count, ticked};
use crate::{Derivation, Error, Listing, Notation, Table};
use breg_syntax::Word;
use std::sync::Arc;

/// An expression with its gradient and Hessian, compiled to machine code.
///
/// Clones share the code, which any number of threads may run, and which is freed with the last of them.
#[derive(Clone)]
pub struct Kernel(Arc<Parts>);

struct Parts {
    source: Source,
    symbols: Symbols,
    compiled: Arc<Compiled>,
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

    pub(crate) fn compile_with(
        expression: &str,
        parameters: &[impl AsRef<str>],
        settings: Settings,
    ) -> Result<Kernel, Error> {
        Self::build(
            Source::new("expression", expression),
            parameters,
            settings,
            false,
        )
    }

    fn build(
        source: Source,
        parameters: &[impl AsRef<str>],
        settings: Settings,
        pi_is_column: bool,
    ) -> Result<Kernel, Error> {
        let (tree, root) = breg_syntax::parse_expression(&source.text)
            .map_err(|errors| source.model_error(errors))?;
        let mut resolver = Resolver::new(&tree, pi_is_column);
        for name in parameters.iter().map(AsRef::as_ref) {
            if resolver
                .declare(
                    Parameter::scalar(Word {
                        text: name.into(),
                        span: 0..0,
                    }),
                    true,
                )
                .is_none()
            {
                return Err(Error::usage(format!(
                    "the parameter {} is named twice, or also by a `let`",
                    ticked(name)
                )));
            }
        }
        let root = resolver.number(root);
        resolver.finish();
        let Resolver {
            symbols, faults, ..
        } = resolver;
        let root = root
            .filter(|_| faults.is_empty())
            .ok_or_else(|| source.model_error(faults))?;
        let compiled = Compiled::new(&symbols, &[root], settings)
            .map_err(|fault| source.model_error([fault]))?;
        Ok(Kernel(Arc::new(Parts {
            source,
            symbols,
            compiled: Arc::new(compiled),
        })))
    }

    /// The parameters, in the order given.
    pub fn parameters(&self) -> Vec<&str> {
        self.0
            .symbols
            .parameters
            .iter()
            .map(|parameter| parameter.name.text.as_str())
            .collect()
    }

    /// The columns that the expression reads, in the order first written.
    pub fn columns(&self) -> Vec<&str> {
        let mut names: Vec<&str> = Vec::new();
        for name in self
            .0
            .compiled
            .inputs
            .iter()
            .map(|&input| self.0.symbols.inputs[input].column.text.as_str())
        {
            names.extend(Some(name).filter(|name| !names.contains(name)));
        }
        names
    }

    /// The simplified derivatives as text.
    pub fn derivatives(&self, notation: Notation) -> Derivation {
        self.0
            .compiled
            .derivation(&self.0.symbols, &[("f", None)], notation)
    }

    /// What one stage of the compiler made of the expression.
    ///
    /// # Errors
    /// If this machine has no code generator.
    pub fn listing(&self, listing: Listing) -> Result<String, Error> {
        listing.of(self.compiled())
    }

    pub(crate) fn compiled(&self) -> &Compiled {
        &self.0.compiled
    }

    /// Reads the columns that the expression uses, and any in `options.columns`.
    ///
    /// # Errors
    /// If the file cannot be read as a table.
    #[cfg(feature = "files")]
    pub fn read_table(
        &self,
        path: &std::path::Path,
        options: &crate::ReadOptions,
    ) -> Result<Table, Error> {
        let symbols = &self.0.symbols;
        let mut request = options.clone();
        let columns = self
            .columns()
            .into_iter()
            .chain(symbols.uses_pi.then_some("pi"));
        request
            .columns
            .get_or_insert_default()
            .extend(columns.map(String::from));
        let labels = symbols.label_columns().map(String::from);
        request.label_columns.extend(labels);
        self.find_columns(&Table::read(path, &request)?)
    }

    /// As [`Model::find_columns`](crate::Model::find_columns), for the expression's columns.
    ///
    /// # Errors
    /// If a name could stand for two columns.
    pub fn find_columns(&self, table: &Table) -> Result<Table, Error> {
        find_columns(table, self.columns())
    }

    /// The kernel for data with these columns: one called `pi` takes the constant's place.
    fn for_columns(
        &self,
        names: &[impl AsRef<str>],
        has_column: impl Fn(&str) -> bool,
    ) -> Result<Kernel, Error> {
        let kernel = match self.0.symbols.uses_pi && has_column("pi") {
            true => Self::build(
                self.0.source.clone(),
                &self.parameters(),
                Settings::default(),
                true,
            )?,
            false => self.clone(),
        };
        let Parts {
            source,
            symbols,
            compiled,
        } = &*kernel.0;
        let wanted = compiled
            .inputs
            .iter()
            .map(|&input| &symbols.inputs[input].column);
        let absent = wanted.filter(|column| !has_column(&column.text));
        let faults = missing_columns(absent, names, symbols, "add it to the parameters");
        if faults.is_empty() {
            Ok(kernel)
        } else {
            Err(source.model_error(faults))
        }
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
        if let Some((name, other)) = names
            .iter()
            .zip(&columns)
            .find(|(_, column)| column.as_ref().len() != rows)
        {
            let lengths = format!(
                "{}, but {} has {rows}",
                count(other.as_ref().len(), "row"),
                ticked(names[0])
            );
            return Err(Error::data(format!(
                "column {} has {lengths}",
                ticked(name)
            )));
        }
        let kernel = self.for_columns(&names, |name| names.contains(&name))?;
        let place = |&input: &usize| {
            let input = &kernel.0.symbols.inputs[input];
            let place = names
                .iter()
                .position(|name| *name == input.column.text)
                .filter(|_| input.level.is_none());
            place.ok_or_else(|| {
                Error::usage(format!(
                    "{} is compared with a string, so it needs a table",
                    ticked(&input.column.text)
                ))
            })
        };
        let places = kernel
            .0
            .compiled
            .inputs
            .iter()
            .map(place)
            .collect::<Result<_, _>>()?;
        Ok(BoundKernel::new(&kernel.0.compiled, columns, places, rows))
    }

    /// Attaches a table, whose names may differ in letter case. The value is NaN on a row where it needs a
    /// missing one.
    ///
    /// # Errors
    /// If a column is absent, or does not hold what the expression needs.
    pub fn bind_table(&self, table: &Table) -> Result<BoundKernel<Vec<f64>>, Error> {
        let table = &self.find_columns(table)?;
        let kernel = self.for_columns(table.names(), |name| table.has_column(name))?;
        let Parts {
            source,
            symbols,
            compiled,
        } = &*kernel.0;
        let loaded = load_inputs(source, symbols, &compiled.inputs, table, true)?;
        let columns: Vec<Vec<f64>> = compiled
            .inputs
            .iter()
            .map(|&input| loaded[input].to_vec())
            .collect();
        let places = (0..columns.len()).collect();
        Ok(BoundKernel::new(compiled, columns, places, table.rows()))
    }
}
