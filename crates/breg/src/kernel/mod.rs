//! Compiled expressions, for hosts that want the compiler alone.

mod bound;
mod order;

pub use bound::{BoundKernel, Evaluation};
pub use order::Order;

use crate::compile::{Compiled, Parameter, Resolver, Settings, Symbols};
use crate::error::Source;
use crate::inputs::{find_columns, load_inputs, missing_columns};
use crate::wording::{count, ticked};
use crate::{Derivation, Error, Listing, Notation, Table};
use breg_syntax::Word;
use std::sync::Arc;

/// One or more expressions with their derivatives, compiled to machine code.
///
/// Clones share the code, which any number of threads may run, and which is freed with the last of them.
#[derive(Clone)]
pub struct Kernel(Arc<Parts>);

/// Stands between the expressions in a kernel's text. A line break alone would let one that begins
/// with a sign continue the one above, and a semicolon alone could fall within a comment.
const SEPARATOR: &str = "\n;\n";

struct Parts {
    source: Source,
    order: Order,
    symbols: Symbols,
    compiled: Arc<Compiled>,
}

impl std::fmt::Debug for Kernel {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Kernel").field(&self.0.source.text).finish()
    }
}

impl Kernel {
    /// Compiles an expression with its gradient and Hessian. Definitions may precede it. Names other
    /// than `parameters` are columns.
    ///
    /// # Errors
    /// If the text is faulty or too large.
    pub fn compile(expression: &str, parameters: &[impl AsRef<str>]) -> Result<Kernel, Error> {
        Self::compile_all(&[expression], parameters, Order::Hessian)
    }

    /// Compiles several expressions, with their derivatives up to `order`. What they have in common is
    /// computed once. A definition that precedes one of them serves them all.
    ///
    /// ```
    /// use breg::{Kernel, Order};
    ///
    /// let curve_and_slope = ["let decay = exp(-k*t); a*decay", "-k*a*decay"];
    /// let kernel = Kernel::compile_all(&curve_and_slope, &["a", "k"], Order::Gradient)?;
    /// let mut bound = kernel.bind([("t", [0.0, 1.0])])?;
    /// let slope = bound.evaluate(&[3.0, 0.5])?.expression(1).unwrap();
    /// assert_eq!((slope.value()[0], slope.gradient(0)[0]), (-1.5, -0.5));
    /// # Ok::<(), breg::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no expression, or a text is faulty or too large.
    pub fn compile_all(
        expressions: &[impl AsRef<str>],
        parameters: &[impl AsRef<str>],
        order: Order,
    ) -> Result<Kernel, Error> {
        Self::compile_with(expressions, parameters, order, Settings::default())
    }

    pub(crate) fn compile_with(
        expressions: &[impl AsRef<str>],
        parameters: &[impl AsRef<str>],
        order: Order,
        settings: Settings,
    ) -> Result<Kernel, Error> {
        Self::build(joined(expressions)?, parameters, order, settings, false)
    }

    fn build(
        source: Source,
        parameters: &[impl AsRef<str>],
        order: Order,
        settings: Settings,
        pi_is_column: bool,
    ) -> Result<Kernel, Error> {
        let (tree, written) = breg_syntax::parse_expressions(&source.text)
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
        let roots: Vec<_> = written.iter().map(|&root| resolver.number(root)).collect();
        resolver.finish();
        let Resolver {
            symbols, faults, ..
        } = resolver;
        let roots = (roots.into_iter().collect::<Option<Vec<_>>>())
            .filter(|_| faults.is_empty())
            .ok_or_else(|| source.model_error(faults))?;
        let compiled = Compiled::to_depth(&symbols, &roots, settings, &order.depth(), None)
            .map_err(|fault| source.model_error([fault]))?;
        Ok(Kernel(Arc::new(Parts {
            source,
            order,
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

    /// The number of expressions.
    pub fn expressions(&self) -> usize {
        self.0.compiled.derivatives.values().len()
    }

    /// The highest derivative that it computes.
    pub fn order(&self) -> Order {
        self.0.order
    }

    /// The columns that the expressions read, in the order first written.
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

    /// The simplified derivatives as text, up to the kernel's order.
    pub fn derivatives(&self, notation: Notation) -> Derivation {
        let names: Vec<String> = match self.expressions() {
            1 => vec!["f".into()],
            count => (1..=count).map(|number| format!("f{number}")).collect(),
        };
        let unlinked: Vec<_> = names.iter().map(|name| (name.as_str(), None)).collect();
        let mut derivation = (self.0.compiled).derivation(&self.0.symbols, &unlinked, notation);
        for expression in &mut derivation.expressions {
            if self.order() < Order::Gradient {
                expression.gradient.clear();
            }
            if self.order() < Order::Hessian {
                expression.hessian.clear();
            }
        }
        derivation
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
                self.order(),
                Settings::default(),
                true,
            )?,
            false => self.clone(),
        };
        let Parts {
            source,
            symbols,
            compiled,
            ..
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
    /// If a column is absent, of another length or given twice, or an expression compares one with a
    /// string, which needs [`bind_table`](Self::bind_table).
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
        let is_repeated = |column: &&str| names.iter().filter(|name| *name == column).count() > 1;
        if let Some(name) = kernel.columns().into_iter().find(is_repeated) {
            return Err(Error::data(format!(
                "column {} is given twice",
                ticked(name)
            )));
        }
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
        Ok(BoundKernel::new(
            &kernel.0.compiled,
            self.order(),
            columns,
            places,
            rows,
        ))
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
            ..
        } = &*kernel.0;
        let loaded = load_inputs(source, symbols, &compiled.inputs, table, true)?;
        let columns: Vec<Vec<f64>> = compiled
            .inputs
            .iter()
            .map(|&input| loaded[input].to_vec())
            .collect();
        let places = (0..columns.len()).collect();
        Ok(BoundKernel::new(
            compiled,
            self.order(),
            columns,
            places,
            table.rows(),
        ))
    }
}

/// One text of all the `expressions`. Each is first parsed alone, so that it is known to hold exactly one.
fn joined(expressions: &[impl AsRef<str>]) -> Result<Source, Error> {
    let texts: Vec<&str> = expressions.iter().map(AsRef::as_ref).collect();
    let is_single = texts.len() == 1;
    if texts.is_empty() {
        return Err(Error::usage("a kernel needs at least one expression"));
    }
    for (position, text) in texts.iter().enumerate() {
        let name = match is_single {
            true => "expression".into(),
            false => format!("expression {}", position + 1),
        };
        let source = Source::new(&name, text);
        breg_syntax::parse_expression(&source.text).map_err(|errors| source.model_error(errors))?;
    }
    let name = if is_single {
        "expression"
    } else {
        "expressions"
    };
    Ok(Source::new(name, &texts.join(SEPARATOR)))
}
