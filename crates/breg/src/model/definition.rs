//! A model's meaning, before any data.

use super::family::NamedFamily;
use super::statements::Statements;
use super::written_links::peel;
use crate::compile::{Parameter, Resolver, Symbols};
use crate::error::Source;
use crate::wording::{closest, ticked};
use crate::{Diagnostic, Error};
use breg_stats::Link;
use breg_symbolic::{Binary, Id, Op, Unary};
use breg_syntax::{ExprId, Span, Tree, Word};

/// An expression with the place where it is written.
#[derive(Clone, Debug)]
pub(crate) struct Written {
    pub root: Id,
    pub span: Span,
}

/// One of the family's parameters.
pub(crate) struct Predictor {
    pub name: String,
    pub link_name: Option<&'static str>,
    /// The whole equation, if there is one.
    pub equation: Option<Span>,
    pub written: Id,
    /// What the engine computes. It differs from the above where a link is written out.
    pub link: Link,
    pub root: Id,
}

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
    pub weights: Option<Written>,
    pub filter: Option<Written>,
    /// What `where complete(...)` names.
    pub required: Vec<Written>,
    pub reports: Vec<(String, Id)>,
    /// Every statement but `data`, which is what makes two studies the same.
    pub statements: Vec<Span>,
}

impl Definition {
    pub fn new(
        source: Source,
        families: &[NamedFamily],
        pi_is_column: bool,
    ) -> Result<Definition, Error> {
        let tree =
            breg_syntax::parse_model(&source.text).map_err(|errors| source.model_error(errors))?;
        let mut statements = Statements::sort(&tree);
        let family = statements.check_family(&tree, families);
        let mut reader = Reader {
            tree: &tree,
            resolver: Resolver::new(&tree, pi_is_column),
        };
        let predictors = reader.predictors(&statements);
        let response = statements
            .response
            .as_ref()
            .and_then(|response| reader.of_data(response.value, "the response"));
        let known = statements
            .response
            .iter()
            .flat_map(|response| &response.known);
        let known = known
            .filter_map(|&value| reader.of_data(value, "a known argument"))
            .collect();
        let weights = statements
            .weights
            .and_then(|value| reader.of_data(value, "`weights`"));
        let filter = statements
            .filter
            .and_then(|value| reader.of_data(value, "`where`"));
        let required = statements
            .required
            .iter()
            .filter_map(|&value| reader.of_data(value, "`where`"))
            .collect();
        let reports = statements
            .reports
            .iter()
            .filter_map(|&(name, value)| Some((name.text.clone(), reader.report(value)?)))
            .collect();
        reader.resolver.finish();

        let Resolver {
            mut symbols,
            mut faults,
            ..
        } = reader.resolver;
        faults.append(&mut statements.faults);
        let (Some(family), Some(mut predictors), Some(response), Some(stated), true) = (
            family,
            predictors,
            response,
            statements.response,
            faults.is_empty(),
        ) else {
            return Err(source.model_error(faults));
        };
        for (position, (predictor, &domain)) in predictors
            .iter_mut()
            .zip(family.family.domains())
            .enumerate()
        {
            if predictor.link == Link::Identity {
                (predictor.link, predictor.root) =
                    peel(&mut symbols.graph, predictor.written, domain, position == 0);
            }
        }
        let is_data = |statement: &&breg_syntax::Statement| {
            matches!(statement.kind, breg_syntax::StatementKind::Data(_))
        };
        let definition = Definition {
            data: statements.data.cloned(),
            response_statement: stated.span.clone(),
            squeezed: stated.squeezed,
            pi_is_column,
            statements: tree
                .statements
                .iter()
                .filter(|statement| !is_data(statement))
                .map(|statement| statement.span.clone())
                .collect(),
            source,
            symbols,
            family,
            response,
            predictors,
            known,
            weights,
            filter,
            required,
            reports,
        };
        match definition.idle_parameters() {
            faults if faults.is_empty() => Ok(definition),
            faults => Err(definition.source.model_error(faults)),
        }
    }

    /// The places where a predictor changes branch as parameters move.
    pub fn switches(&self) -> impl Iterator<Item = Id> {
        let graph = &self.symbols.graph;
        graph.reachable(&self.roots()).into_iter().filter(|&id| {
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

    /// Those, the weights, the filter, and if wanted the response.
    pub fn all_roots(&self, with_response: bool) -> Vec<Id> {
        let of_data = [
            Some(&self.response).filter(|_| with_response),
            self.weights.as_ref(),
            self.filter.as_ref(),
        ];
        let required = self.required.iter();
        of_data
            .into_iter()
            .flatten()
            .chain(required.filter(|written| written.root != self.response.root))
            .map(|written| written.root)
            .chain(self.kernel_roots())
            .collect()
    }

    /// The first mention of each column that `roots` or a factor read.
    pub fn columns(&self, roots: &[Id]) -> Vec<&Word> {
        let inputs = self
            .symbols
            .inputs_in(roots)
            .into_iter()
            .map(|input| &self.symbols.inputs[input].column);
        let factors = self
            .symbols
            .parameters
            .iter()
            .filter_map(|parameter| parameter.column.as_ref());
        let mut seen = std::collections::HashSet::new();
        inputs
            .chain(factors)
            .filter(|column| seen.insert(&column.text))
            .collect()
    }

    /// The faults of parameters that no predictor depends on smoothly.
    fn idle_parameters(&self) -> Vec<Diagnostic> {
        let (symbols, graph, roots) = (&self.symbols, &self.symbols.graph, self.roots());
        let mut uses = vec![[false; 2]; symbols.parameters.len()];
        for (kind, nodes) in [
            graph.reachable(&roots),
            graph.reachable_through(&roots, |id| !graph[id].op.is_step()),
        ]
        .into_iter()
        .enumerate()
        {
            for id in nodes {
                if let Op::Parameter(slot) = graph[id].op {
                    uses[symbols.parameter_of(slot)][kind] = true;
                }
            }
        }
        let fault = |(Parameter { name, .. }, [used, _]): (&Parameter, [bool; 2])| {
            if used {
                let fault = Diagnostic::new(format!(
                    "{} only moves a jump, so the likelihood has no slope in it",
                    ticked(&name.text)
                ));
                return fault
                    .at(&name.span, "declared here")
                    .help("fix it with `let`, or smooth the jump, as in `inv_logit(k*(x - c))`");
            }
            let help = match closest(
                &name.text,
                symbols
                    .inputs
                    .iter()
                    .map(|input| input.column.text.as_str()),
            ) {
                Some(near) => format!(
                    "remove it, or if {} is a slip for it, mend that",
                    ticked(near)
                ),
                None => "use it in an equation, or remove it".into(),
            };
            Diagnostic::new(format!(
                "no predictor uses the parameter {}",
                ticked(&name.text)
            ))
            .at(&name.span, "declared here")
            .help(help)
        };
        symbols
            .parameters
            .iter()
            .zip(uses)
            .filter(|(_, [_, smooth])| !smooth)
            .take(20)
            .map(fault)
            .collect()
    }
}

/// Resolves each expression, and checks that it holds only what its statement allows.
struct Reader<'a> {
    tree: &'a Tree,
    resolver: Resolver<'a>,
}

impl Reader<'_> {
    /// Declares every parameter first.
    fn predictors(&mut self, statements: &Statements) -> Option<Vec<Predictor>> {
        let mut starts = Vec::new();
        for declaration in &statements.declarations {
            let (column, reference) = (declaration.column.clone(), declaration.reference.clone());
            let parameter = Parameter {
                column,
                reference,
                ..Parameter::scalar(declaration.name.clone())
            };
            starts.extend(
                self.resolver
                    .declare(parameter, true)
                    .zip(declaration.start),
            );
        }
        let names = statements
            .response
            .as_ref()
            .map_or(&[][..], |response| &response.names);
        let equation = |name: &Word| {
            statements
                .equations
                .iter()
                .find(|equation| equation.name.text == name.text)
        };
        let mut own_slot = |name: &Word| {
            let declared = self
                .resolver
                .symbols
                .parameters
                .iter()
                .position(|parameter| parameter.name.text == name.text);
            let is_let = statements
                .lets
                .iter()
                .any(|defined| defined.text == name.text);
            declared.or_else(|| {
                (!is_let).then(|| {
                    self.resolver
                        .declare(Parameter::scalar(name.clone()), false)
                })?
            })
        };
        let slots: Vec<Option<usize>> = names
            .iter()
            .take(20)
            .map(|name| equation(name).map_or_else(|| own_slot(name), |_| None))
            .collect();
        for (slot, start) in starts {
            self.resolver.symbols.parameters[slot].start = self.constant(start);
        }
        for equation in &statements.equations {
            self.resolver.number(equation.predictor);
        }

        let predictor = |(name, slot): (&Word, Option<usize>)| {
            let (equation, link) = (
                equation(name),
                equation(name).and_then(|equation| equation.link),
            );
            let root = match equation {
                Some(equation) => self.resolver.number(equation.predictor)?,
                None => self.resolver.symbols.graph.leaf(Op::Parameter(slot?)),
            };
            let (link_name, link) = (
                link.map(|(name, _)| name),
                link.map_or(Link::Identity, |(_, link)| link),
            );
            Some(Predictor {
                name: name.text.clone(),
                link_name,
                equation: equation.map(|equation| equation.span.clone()),
                written: root,
                link,
                root,
            })
        };
        names.iter().zip(slots).map(predictor).collect()
    }

    fn refuse<T>(&mut self, value: ExprId, message: String) -> Option<T> {
        self.resolver
            .faults
            .push(Diagnostic::new(message).at(&self.tree.exprs[value].span, "here"));
        None
    }

    fn constant(&mut self, value: ExprId) -> Option<f64> {
        let root = self.resolver.number(value)?;
        let graph = &self.resolver.symbols.graph;
        // Parameters and columns have no value here, which makes the result NaN.
        let constant = graph
            .as_constant(root)
            .unwrap_or_else(|| graph.evaluate(&[], &[])[usize::from(root)]);
        if constant.is_finite() {
            Some(constant)
        } else {
            self.refuse(value, "a start value must be a finite constant".into())
        }
    }

    fn of_data(&mut self, value: ExprId, role: &str) -> Option<Written> {
        let (root, symbols) = (self.resolver.number(value)?, &self.resolver.symbols);
        match symbols.graph.parameters_in(&[root]).first() {
            Some(&slot) => {
                let name = ticked(&symbols.parameters[symbols.parameter_of(slot)].name.text);
                self.refuse(
                    value,
                    format!("{role} cannot depend on the parameter {name}"),
                )
            }
            None => Some(Written {
                root,
                span: self.tree.exprs[value].span.clone(),
            }),
        }
    }

    fn report(&mut self, value: ExprId) -> Option<Id> {
        let (root, symbols) = (self.resolver.number(value)?, &self.resolver.symbols);
        if let Some(&input) = symbols.inputs_in(&[root]).first() {
            let name = ticked(&symbols.inputs[input].column.text);
            return self.refuse(
                value,
                format!("a report is made of parameters, and {name} is not one"),
            );
        }
        let slots = symbols.graph.parameters_in(&[root]);
        let mut factors = slots
            .iter()
            .filter_map(|&slot| symbols.factor_of(slot))
            .map(|column| &column.text);
        match factors
            .next()
            .and_then(|first| Some((first, factors.find(|other| *other != first)?)))
        {
            Some((first, other)) => self.refuse(
                value,
                format!(
                    "a report can run over the levels of one column, not of both {} and {}",
                    ticked(first),
                    ticked(other)
                ),
            ),
            None => Some(root),
        }
    }
}
