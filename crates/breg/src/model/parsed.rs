//! A model from its text.

use super::coefficients::RemlKernel;
use super::definition::Definition;
use super::family::{self, NamedFamily};
use super::outline::Outline;
use crate::compile::{Compiled, SHIPPED_FUNCTIONS, Settings};
use crate::error::Source;
use crate::wording::{suggest, suggest_family, ticked};
use crate::{Derivation, Diagnostic, Error, Listing, Notation, Table};
use breg_families::Family;
use breg_symbolic::Depth;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

/// A parsed and compiled model. It serves any number of tables and threads, and clones share it.
#[derive(Clone)]
pub struct Model {
    pub(crate) definition: Arc<Definition>,
    pub(crate) outline: Arc<Outline>,
    /// The compiled predictors, with every random effect at 0.
    pub(crate) compiled: Arc<Compiled>,
    /// The compiled predictors with their random effects, if the model has any.
    pub(crate) varying: Option<Arc<Compiled>>,
    /// The compiled predictors for REML, once that has been asked for.
    pub(super) reml: Arc<OnceLock<Result<RemlKernel, Diagnostic>>>,
    /// The model with its smooths written out, once that has been asked for.
    pub(super) expanded: Arc<OnceLock<Result<Model, Error>>>,
    /// The folder that the path in the `data` statement is relative to.
    pub(super) folder: PathBuf,
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Model").field(&self.text()).finish()
    }
}

impl Model {
    /// Parses and compiles the text of a model. It reads no files, so the text may have no `use`.
    ///
    /// # Errors
    /// With every fault that can be found without the data.
    pub fn parse(text: &str) -> Result<Model, Error> {
        Self::build(Source::new("model", text), &family::built_in(), false)
    }

    /// Parses and compiles a model that may name a host's own `family` as `name`. See
    /// [`engine`](crate::engine).
    ///
    /// # Errors
    /// As for [`parse`](Self::parse), and if the family does not have one to eight parameters.
    pub fn parse_with_family(
        text: &str,
        name: &str,
        family: impl Family + 'static,
    ) -> Result<Model, Error> {
        let families = family::with_hosts(name, Arc::new(family))?;
        Self::build(Source::new("model", text), &families, false)
    }

    pub(crate) fn build(
        source: Source,
        families: &[NamedFamily],
        pi_is_column: bool,
    ) -> Result<Model, Error> {
        Model::compile(Definition::new(source, families, pi_is_column)?)
    }

    pub(super) fn compile(definition: Definition) -> Result<Model, Error> {
        let roots = definition.kernel_roots();
        let compiled = match definition.symbols.splines.is_expanded {
            true => Compiled::to_depth(
                &definition.symbols,
                &roots,
                Settings::of(&definition.symbols),
                &Depth::First,
                None,
            ),
            false => Compiled::new(&definition.symbols, &roots, Settings::default()),
        };
        let compiled = compiled.map_err(|fault| definition.source.model_error([fault]))?;
        let with_effects =
            || Compiled::with_effects(&definition.symbols, &definition.varying_roots());
        let varying = definition.has_effects().then(with_effects).transpose();
        Ok(Model {
            varying: varying
                .map_err(|fault| definition.source.model_error([fault]))?
                .map(Arc::new),
            outline: Arc::new(Outline::of(&definition)),
            definition: Arc::new(definition),
            compiled: Arc::new(compiled),
            reml: Arc::default(),
            expanded: Arc::default(),
            folder: PathBuf::new(),
        })
    }

    /// This model as it applies to `table`. If that has a column called `pi`, the model is compiled
    /// again with the column in place of the constant.
    pub(crate) fn for_table(&self, table: &Table) -> Result<Model, Error> {
        let Definition {
            source,
            symbols,
            family,
            ..
        } = &*self.definition;
        match symbols.uses_pi && table.names().iter().any(|name| name == "pi") {
            true => Self::build(source.clone(), std::slice::from_ref(family), true),
            false => Ok(self.clone()),
        }
    }

    /// The kernel for REML, which is compiled when it is first needed.
    pub(crate) fn reml_kernel(&self) -> Result<&RemlKernel, Diagnostic> {
        self.reml
            .get_or_init(|| RemlKernel::new(&self.definition))
            .as_ref()
            .map_err(Diagnostic::clone)
    }

    /// The model's text. In place of each `use` statement, it has the definitions that were read.
    pub fn text(&self) -> &str {
        &self.definition.source.text
    }

    /// Whether it has a `random` statement.
    pub fn has_random_effects(&self) -> bool {
        !self.definition.symbols.random.is_empty()
    }

    /// The columns that a fit reads, each once. `pi` is among them if it is written, as it may be a column.
    pub fn columns(&self) -> Vec<&str> {
        let definition = &*self.definition;
        let columns = definition.columns(&definition.all_roots(true));
        let mut names: Vec<&str> = columns.iter().map(|column| column.text.as_str()).collect();
        let symbols = &definition.symbols;
        let averaged = definition
            .only_averaged()
            .into_iter()
            .map(|input| &symbols.inputs[input].column);
        for column in symbols.groupings.iter().flatten().chain(averaged) {
            if !names.contains(&column.text.as_str()) {
                names.push(&column.text);
            }
        }
        if definition.symbols.uses_pi {
            names.push("pi");
        }
        names
    }

    /// The simplified derivatives of each predictor, as text.
    ///
    /// # Errors
    /// If they are too large.
    pub fn derivatives(&self, notation: Notation) -> Result<Derivation, Error> {
        let Definition {
            source,
            symbols,
            predictors,
            ..
        } = &*self.definition;
        let written: Vec<_> = predictors
            .iter()
            .map(|predictor| predictor.written)
            .collect();
        let compiled = Compiled::new(symbols, &written, Settings::default())
            .map_err(|fault| source.model_error([fault]))?;
        let names: Vec<_> = predictors
            .iter()
            .map(|predictor| (predictor.name.as_str(), predictor.link_name))
            .collect();
        Ok(compiled.derivation(symbols, &names, notation))
    }

    /// The simplified derivatives of the family's log-density, if it is written in the language.
    pub fn family_derivatives(&self, notation: Notation) -> Option<Derivation> {
        let algebra = self.definition.family.written.as_ref()?.algebra();
        let roots = [algebra.log_density];
        let compiled = Compiled::new(&algebra.symbols, &roots, Settings::default()).ok()?;
        Some(compiled.derivation(&algebra.symbols, &[("density", Some("log"))], notation))
    }

    /// The families that any model can name.
    pub fn family_names() -> Vec<String> {
        family::names(&family::built_in())
            .map(String::from)
            .collect()
    }

    /// The text of a shipped family, as a start for one's own.
    ///
    /// # Errors
    /// If there is no such family, or it is not written in the language.
    pub fn family_text(name: &str) -> Result<&'static str, Error> {
        if let Some(text) = family::text(name) {
            return Ok(text);
        }
        let in_rust = family::built_in();
        let shown = ticked(name);
        let message = if in_rust.iter().any(|family| family.name == name) {
            let written = family::names(&[]).collect::<Vec<_>>().join(", ");
            format!("{shown} is built in, and has no text; these have one: {written}")
        } else {
            let help = suggest_family(name, family::names(&in_rust));
            format!("there is no family {shown}: {help}")
        };
        Err(Error::usage(message))
    }

    /// The text of a shipped curve, as a start for one's own.
    ///
    /// # Errors
    /// If there is no such curve.
    pub fn function_text(name: &str) -> Result<&'static str, Error> {
        if let Some(function) = SHIPPED_FUNCTIONS.iter().find(|own| own.name == name) {
            return Ok(function.text);
        }
        let names = SHIPPED_FUNCTIONS.iter().map(|own| own.name);
        let help = suggest(name, names, "curves", ticked);
        Err(Error::usage(format!(
            "there is no shipped curve {}: {help}",
            ticked(name)
        )))
    }

    /// What one stage of the compiler made of the predictors.
    ///
    /// # Errors
    /// If this machine has no code generator.
    pub fn listing(&self, listing: Listing) -> Result<String, Error> {
        listing.of(self.varying.as_ref().unwrap_or(&self.compiled))
    }
}
