//! A model's meaning, before any data.

use super::averages::Averager;
use super::composition::{Between, as_between, compose};
use super::family::NamedFamily;
use super::reader::{Predictor, Reader, Written};
use super::statements::Statements;
use super::written_links::split_link;
use super::{random, ranges};
use crate::compile::{Average, Resolver, RowCall, Splines, Symbols};
use crate::error::Source;
use crate::wording::{closest, ticked};
use crate::{Diagnostic, Error};
use breg_families::Link;
use breg_models::{Capabilities, Obstacle};
use breg_symbolic::{Binary, Id, Op, Unary};
use breg_syntax::{Span, StatementKind, Tree, WeightKind, Word};
use std::collections::{BTreeSet, HashSet};

const MAX_UNUSED_FAULTS: usize = 20;

/// A checked model with its names resolved, which does not depend on any table.
pub(crate) struct Definition {
    pub source: Source,
    pub symbols: Symbols,
    pub data: Option<Word>,
    pub family: NamedFamily,
    pub response: Written,
    pub response_statement: Span,
    pub squeezed: bool,
    /// Whether `pi` names a column, in place of the constant.
    pub pi_is_column: bool,
    pub predictors: Vec<Predictor>,
    /// The family's arguments that are data.
    pub known: Vec<Written>,
    /// Case or sampling weights, which multiply each row's log-density.
    pub weights: Option<Written>,
    /// Whether the weights are a survey's sampling weights, and so are not counts of rows.
    pub has_sampling_weights: bool,
    /// Precision weights, which divide each row's variance. The family takes them as a known argument,
    /// but they are not among `known`, since a mean can be predicted without them.
    pub precision: Option<Written>,
    pub filter: Option<Written>,
    /// What `where complete(...)` names.
    pub required: Vec<Written>,
    pub reports: Vec<(String, Id)>,
    /// The averages that the reports use.
    pub averages: Vec<Average>,
    /// The span of every statement but `data`. Two studies are of the same model if these
    /// statements agree.
    pub statements: Vec<Span>,
}

impl Definition {
    pub fn new(
        source: Source,
        families: &[NamedFamily],
        pi_is_column: bool,
    ) -> Result<Definition, Error> {
        Definition::with_splines(source, families, pi_is_column, Splines::default())
    }

    pub(super) fn with_splines(
        source: Source,
        families: &[NamedFamily],
        pi_is_column: bool,
        splines: Splines,
    ) -> Result<Definition, Error> {
        let (definition, row_calls) = Definition::read(source, families, pi_is_column, splines)?;
        definition.checked(&row_calls)
    }

    /// Resolves the statements, without checking how they use the parameters. The calls are those of the
    /// reports that run over the rows.
    pub(super) fn read(
        source: Source,
        families: &[NamedFamily],
        pi_is_column: bool,
        splines: Splines,
    ) -> Result<(Definition, Vec<RowCall>), Error> {
        let tree =
            breg_syntax::parse_model(&source.text).map_err(|errors| source.model_error(errors))?;
        let mut statements = Statements::sort(&tree);
        let mut family = statements.check_family(&tree, families);
        let mut reader = Reader::new(&tree, pi_is_column);
        reader.resolver.symbols.splines = splines;
        let predictors = reader.predictors(&statements);
        let stated = statements.response.as_ref();
        let interval = stated.and_then(|stated| as_between(&tree, stated.value).zip(Some(stated)));
        let between = interval.and_then(|((name, ends), stated)| {
            Between::read(&mut reader, name, ends, &tree.exprs[stated.value].span)
        });
        let response = match interval {
            Some(_) => between.as_ref().map(|own| own.response.clone()),
            None => stated.and_then(|stated| reader.of_data(stated.value, "the response")),
        };
        let mut known = Vec::new();
        if let Some(stated) = stated {
            known = reader.each_of_data(&stated.known, "a known argument");
            let context = (&mut reader, &tree, &source);
            family = family.and_then(|base| {
                compose(
                    base,
                    &stated.wrappers,
                    (response.as_ref(), between.as_ref()),
                    &mut known,
                    context,
                )
            });
            if stated.squeezed && family.as_ref().is_some_and(|own| own.composition.is_some()) {
                let fault = Diagnostic::new(
                    "`squeeze` would move the response, but not the limits or the zeros of a wrapper",
                );
                reader.resolver.faults.push(fault.at(stated.span, "here"));
            }
        }
        let weights = statements
            .weights
            .and_then(|value| reader.of_data(value, "`weights`"));
        let (weights, precision) = match statements.weight_kind {
            WeightKind::Precision => (None, weights),
            WeightKind::Case | WeightKind::Sampling => (weights, None),
        };
        if let (Some(family), Some(written)) = (&mut family, &precision) {
            let weighted = family.take_precision_weights(&written.span);
            reader.resolver.faults.extend(weighted.err());
        }
        let filter = statements
            .filter
            .and_then(|value| reader.of_data(value, "`where`"));
        let mut required = reader.each_of_data(&statements.required, "`where`");
        // An empty end of an interval drops no row by itself.
        required.extend(between.map(|own| own.response));
        let reports = reader.reports(&statements);
        reader.resolver.finish();

        let Resolver {
            mut symbols,
            mut faults,
            row_calls,
            ..
        } = reader.resolver;
        faults.append(&mut statements.faults);
        if !faults.is_empty() {
            return Err(source.model_error(faults));
        }
        let (Some(family), Some(mut predictors), Some(response), Some(stated)) =
            (family, predictors, response, stated)
        else {
            return Err(source.model_error(faults));
        };
        ranges::turn_into_bounds(&mut symbols, &mut predictors)
            .map_err(|fault| source.model_error([fault]))?;
        extract_written_links(&mut predictors, &family, &mut symbols);
        for predictor in &mut predictors {
            predictor.varying = predictor.root;
            if !symbols.effects().is_empty() {
                predictor.root = symbols.without_effects(predictor.varying);
                predictor.varying =
                    ranges::checked_at_typical_values(&mut symbols, predictor.varying);
            }
        }
        let definition = Definition {
            data: statements.data.cloned(),
            response_statement: stated.span.clone(),
            squeezed: stated.squeezed,
            has_sampling_weights: statements.weight_kind == WeightKind::Sampling,
            pi_is_column,
            statements: statements_but_data(&tree),
            source,
            symbols,
            family,
            response,
            predictors,
            known,
            weights,
            precision,
            filter,
            required,
            reports,
            averages: Vec::new(),
        };
        Ok((definition, row_calls))
    }

    /// Checks that the parameters and random effects are used soundly, and adds the reports' averages.
    fn checked(mut self, row_calls: &[RowCall]) -> Result<Definition, Error> {
        let varying = self.varying_roots();
        let mut faults = random::misuses(&self.symbols, &varying, self.switches_in(&varying));
        if faults.is_empty() {
            faults = self.unused_parameters();
        }
        if !row_calls.is_empty() {
            faults.extend(self.add_averages(row_calls).err());
        }
        match faults.is_empty() {
            true => Ok(self),
            false => Err(self.source.model_error(faults)),
        }
    }

    pub fn averager(&self) -> Averager {
        Averager::new(
            self.symbols.clone(),
            &self.family,
            &self.predictors,
            &self.known,
            &self.response,
        )
    }

    fn add_averages(&mut self, calls: &[RowCall]) -> Result<(), Diagnostic> {
        let mut averager = self.averager();
        for call in calls {
            averager.add_call(call)?;
        }
        for (_, root) in &mut self.reports {
            *root = averager.with_calls(*root);
        }
        self.symbols = averager.symbols;
        self.averages = averager.averages;
        for average in &mut self.averages {
            for root in average.centre.iter_mut().chain([&mut average.root]) {
                *root = self.symbols.without_smooths(*root);
            }
        }
        Ok(())
    }

    /// The inputs that averages read, and no predictor does.
    pub fn only_averaged(&self) -> Vec<usize> {
        let of_model = self.symbols.inputs_in(&self.kernel_roots());
        let read = self
            .averages
            .iter()
            .flat_map(|average| average.inputs(&self.symbols));
        let others: BTreeSet<usize> = read.filter(|input| !of_model.contains(input)).collect();
        others.into_iter().collect()
    }

    /// The inputs that only the limits of a recording read. A prediction is of the response itself, so it
    /// does not need them.
    pub fn only_for_recording(&self) -> Vec<usize> {
        let Some(composition) = &self.family.composition else {
            return Vec::new();
        };
        let mut others = self.varying_roots();
        let mut limits = Vec::new();
        for &known in composition.recording_limits.iter().rev() {
            limits.push(others.remove(self.predictors.len() + known));
        }
        let needed = self.symbols.inputs_in(&others);
        let mut inputs = self.symbols.inputs_in(&limits);
        inputs.retain(|input| !needed.contains(input));
        inputs
    }

    /// Whether it has random effects or latent smooths.
    pub fn has_effects(&self) -> bool {
        !self.symbols.effects().is_empty()
    }

    /// What the model can give, and the reason for each thing that it cannot.
    pub fn capabilities(&self) -> Capabilities {
        let latent = match self.symbols.latent_smooths() {
            [] => self.has_effects().then_some(Obstacle::RandomEffects),
            _ => Some(Obstacle::Smooth),
        };
        Capabilities::new(&*self.family.family, latent)
    }

    /// Whether any parameter is in the random effects' covariance, or in a predictor after the first.
    /// If none is, a model that fits every row exactly still has a maximum and standard errors.
    pub fn estimates_a_spread(&self) -> bool {
        let mut later = self.predictors.iter().skip(1);
        self.has_effects() || later.any(|own| self.symbols.graph.uses(own.root).parameters)
    }

    /// The places where a predictor changes branch as parameters move.
    pub fn switches(&self) -> impl Iterator<Item = Id> {
        self.switches_in(&self.roots())
    }

    fn switches_in<'d>(&'d self, roots: &[Id]) -> impl Iterator<Item = Id> + use<'d> {
        let graph = &self.symbols.graph;
        graph.reachable(roots).into_iter().filter(|&id| {
            let is_switch = match graph[id].op {
                Op::Unary(Unary::Abs) | Op::Binary(Binary::Min | Binary::Max) => true,
                Op::Unary(Unary::Not) | Op::Binary(Binary::And | Binary::Or) => false,
                op => op.is_step(),
            };
            is_switch && graph.uses(id).parameters
        })
    }

    pub fn family_names(&self) -> Vec<String> {
        self.predictors
            .iter()
            .map(|predictor| predictor.name.clone())
            .collect()
    }

    pub fn roots(&self) -> Vec<Id> {
        self.predictors
            .iter()
            .map(|predictor| predictor.root)
            .collect()
    }

    /// What the model's kernel computes: the predictors, then the family's known arguments.
    pub fn kernel_roots(&self) -> Vec<Id> {
        let mut roots = self.roots();
        roots.extend(self.known.iter().map(|written| written.root));
        roots
    }

    /// The predictors with their random effects, and then the family's known arguments.
    pub fn varying_roots(&self) -> Vec<Id> {
        let predictors = self.predictors.iter().map(|predictor| predictor.varying);
        predictors
            .chain(self.known.iter().map(|written| written.root))
            .collect()
    }

    /// Every expression that a fit evaluates on the rows: the response if `with_response`, the
    /// weights, the filter, the other expressions that must be complete, and the kernel's roots.
    pub fn all_roots(&self, with_response: bool) -> Vec<Id> {
        let mut of_data = Vec::new();
        if with_response {
            of_data.push(&self.response);
        }
        of_data.extend(&self.weights);
        of_data.extend(&self.precision);
        of_data.extend(&self.filter);
        let required = self.required.iter();
        of_data.extend(required.filter(|written| written.root != self.response.root));

        let mut roots: Vec<Id> = of_data.iter().map(|written| written.root).collect();
        roots.extend(self.kernel_roots());
        roots
    }

    /// The first mention of each column that `roots` or a factor read.
    pub fn columns(&self, roots: &[Id]) -> Vec<&Word> {
        let inputs = self
            .symbols
            .inputs_in(roots)
            .into_iter()
            .map(|input| &self.symbols.inputs[input])
            .filter(|input| input.limit.is_none())
            .map(|input| &input.column);
        let factors = self
            .symbols
            .parameters
            .iter()
            .filter_map(|parameter| parameter.column.as_ref());
        let mut seen = HashSet::new();
        inputs
            .chain(factors)
            .filter(|column| seen.insert(&column.text))
            .collect()
    }

    /// The faults of parameters that no predictor depends on smoothly.
    fn unused_parameters(&self) -> Vec<Diagnostic> {
        let graph = &self.symbols.graph;
        let roots = self.varying_roots();
        let used = self.parameters_among(graph.reachable(&roots));
        let smooth_nodes = graph.reachable_through(&roots, |id| !graph[id].op.is_step());
        let used_smoothly = self.parameters_among(smooth_nodes);

        let mut faults = Vec::new();
        for (index, parameter) in self.symbols.parameters.iter().enumerate() {
            if faults.len() == MAX_UNUSED_FAULTS {
                break;
            }
            // A smooth's own parameters are used whenever its effect is.
            let is_part =
                self.symbols.smooth_of(index).is_some() && !self.symbols.effects().contains(&index);
            if used_smoothly[index] || self.symbols.spread().contains(&index) || is_part {
                continue;
            }
            if used[index] {
                faults.push(only_moves_a_jump(&parameter.name));
            } else {
                faults.push(self.never_used(index));
            }
        }
        faults
    }

    /// For each declared parameter, whether one of `nodes` is a slot of it.
    fn parameters_among(&self, nodes: Vec<Id>) -> Vec<bool> {
        let mut found = vec![false; self.symbols.parameters.len()];
        for id in nodes {
            if let Op::Parameter(slot) = self.symbols.graph[id].op {
                found[self.symbols.parameter_of(slot)] = true;
            }
        }
        found
    }

    fn never_used(&self, slot: usize) -> Diagnostic {
        let parameter = &self.symbols.parameters[slot].name;
        let kind = match self.symbols.set_of(slot) {
            Some(_) => "random effect",
            None => self
                .symbols
                .smooth_of(slot)
                .map_or("parameter", |_| "smooth"),
        };
        let inputs = self.symbols.inputs.iter();
        let columns = inputs.map(|input| input.column.text.as_str());
        let help = match closest(&parameter.text, columns) {
            Some(near) => format!(
                "remove it, or if {} is a slip for it, mend that",
                ticked(near)
            ),
            None => "use it in an equation, or remove it".into(),
        };
        let name = ticked(&parameter.text);
        Diagnostic::new(format!("no predictor uses the {kind} {name}"))
            .at(&parameter.span, "declared here")
            .help(help)
    }
}

fn only_moves_a_jump(parameter: &Word) -> Diagnostic {
    let name = ticked(&parameter.text);
    let message = format!("{name} only moves a jump, so the likelihood has no slope in it");
    Diagnostic::new(message)
        .at(&parameter.span, "declared here")
        .help("fix it with `let`, or smooth the jump, as in `inv_logit(k*(x - c))`")
}

/// Finds each equation that applies an inverse link explicitly, and splits it into that link and a
/// predictor.
fn extract_written_links(
    predictors: &mut [Predictor],
    family: &NamedFamily,
    symbols: &mut Symbols,
) {
    let with_domains = predictors.iter_mut().zip(family.family.domains());
    for (position, (predictor, &domain)) in with_domains.enumerate() {
        if predictor.link == Link::Identity {
            let is_mean = position == 0;
            (predictor.link, predictor.root) =
                split_link(&mut symbols.graph, predictor.written, domain, is_mean);
        }
    }
}

fn statements_but_data(tree: &Tree) -> Vec<Span> {
    tree.statements
        .iter()
        .filter(|statement| !matches!(statement.kind, StatementKind::Data(_)))
        .map(|statement| statement.span.clone())
        .collect()
}
