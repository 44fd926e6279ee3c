//! Sorts a model's statements by their role, and checks that they make one model.

use super::family::{self, Arguments, NamedFamily, WrittenWrapper};
use crate::Diagnostic;
use crate::wording::{closest, count, list, suggest, ticked};
use breg_families::Link;
use breg_syntax::{
    Declaration, Effect, ExprId, ExprKind, Smooth, Span, StatementKind, Tree, WeightKind, Word,
    quote_name,
};
use std::collections::HashMap;

/// The most arguments of a family that are checked one by one. No family has so many parameters.
pub(super) const MAX_FAMILY_NAMES: usize = 20;

/// A statement `link(name) = predictor`, whose link has been looked up.
pub(super) struct Equation<'a> {
    pub link: Option<(&'static str, Link)>,
    pub predictor: ExprId,
    pub name: &'a Word,
    pub span: &'a Span,
}

/// A statement `value ~ family(arguments)`.
pub(super) struct Response<'a> {
    pub value: ExprId,
    pub squeezed: bool,
    pub family: &'a Word,
    arguments: &'a [ExprId],
    /// The wrappers around the family, innermost first.
    pub wrappers: Vec<WrittenWrapper<'a>>,
    /// The names of the arguments that the family estimates.
    pub names: Vec<Word>,
    /// The arguments that the family takes as known data.
    pub known: Vec<ExprId>,
    pub span: &'a Span,
}

/// A model's statements, sorted by their role.
#[derive(Default)]
pub(super) struct Statements<'a> {
    pub data: Option<&'a Word>,
    pub response: Option<Response<'a>>,
    pub equations: Vec<Equation<'a>>,
    pub declarations: Vec<&'a Declaration>,
    pub random: Vec<(&'a [Effect], &'a Span)>,
    pub smooths: Vec<&'a Smooth>,
    pub lets: Vec<&'a Word>,
    pub reports: Vec<(&'a Word, ExprId)>,
    pub weights: Option<ExprId>,
    pub weight_kind: WeightKind,
    pub filter: Option<ExprId>,
    /// The arguments of `where complete(...)`.
    pub required: Vec<ExprId>,
    pub faults: Vec<Diagnostic>,
}

impl<'a> Statements<'a> {
    pub fn sort(tree: &'a Tree) -> Self {
        let mut sorted = Statements::default();
        let mut seen = HashMap::new();
        for statement in &tree.statements {
            let span = &statement.span;
            if let Some(role) = sorted.take(tree, &statement.kind, span)
                && let Some(first) = seen.insert(role.clone(), span)
            {
                let mut fault = Diagnostic::new(format!("a model has only one {role}"))
                    .at(span, "a second one")
                    .at(first, "the first");
                if matches!(statement.kind, StatementKind::Where(_)) {
                    fault = fault.help("join the conditions with `and`");
                }
                sorted.faults.push(fault);
            }
        }
        sorted
    }

    pub fn equation_for(&self, name: &Word) -> Option<&Equation<'a>> {
        self.equations
            .iter()
            .find(|equation| equation.name.text == name.text)
    }

    pub fn let_called(&self, name: &Word) -> Option<&'a Word> {
        self.lets
            .iter()
            .copied()
            .find(|defined| defined.text == name.text)
    }

    /// Files a statement under its role. Returns the name of that role if a model may have only one
    /// such statement.
    fn take(&mut self, tree: &Tree, kind: &'a StatementKind, span: &'a Span) -> Option<String> {
        match kind {
            // These are read when the family is looked for.
            StatementKind::Family(_)
            | StatementKind::Known(_)
            | StatementKind::In { .. }
            | StatementKind::Limit { .. } => {}
            // The resolver reads these.
            StatementKind::Function(_) | StatementKind::Use(_) => {}
            StatementKind::Data(path) => self.data = Some(path),
            StatementKind::Weights { value, kind } => {
                self.weights = Some(*value);
                self.weight_kind = *kind;
            }
            StatementKind::Where(value) => match &tree.exprs[*value].kind {
                ExprKind::Call {
                    function,
                    arguments,
                } if function.text == "complete" => {
                    self.required.extend(arguments);
                    return None;
                }
                _ => self.filter = Some(*value),
            },
            StatementKind::Param(declarations) => self.declarations.extend(declarations),
            StatementKind::Random(effects) => self.random.push((effects, span)),
            StatementKind::Smooth(smooths) => self.smooths.extend(smooths),
            StatementKind::Let { name, .. } => self.lets.push(name),
            StatementKind::Report { name, value } => self.reports.push((name, *value)),
            StatementKind::Response {
                response,
                family,
                arguments,
            } => {
                let (value, squeezed) = match &tree.exprs[*response].kind {
                    ExprKind::Call {
                        function,
                        arguments,
                    } if function.text == "squeeze" && arguments.len() == 1 => (arguments[0], true),
                    _ => (*response, false),
                };
                self.response = Some(Response {
                    value,
                    squeezed,
                    family,
                    arguments,
                    wrappers: Vec::new(),
                    names: Vec::new(),
                    known: Vec::new(),
                    span,
                });
            }
            StatementKind::Equation {
                link,
                name,
                predictor,
            } => {
                let link = match link.as_ref().map(find_link).transpose() {
                    Ok(link) => link,
                    Err(fault) => {
                        self.faults.push(fault);
                        None
                    }
                };
                self.equations.push(Equation {
                    link,
                    predictor: *predictor,
                    name,
                    span,
                });
            }
        }
        Some(match kind {
            StatementKind::Data(_) => "`data` statement".into(),
            StatementKind::Weights { .. } => "`weights` statement".into(),
            StatementKind::Where(_) => "`where` statement".into(),
            StatementKind::Response { .. } => "response".into(),
            StatementKind::Equation { name, .. } => format!("equation for {}", ticked(&name.text)),
            StatementKind::Report { name, .. } => format!("report called {}", ticked(&name.text)),
            _ => return None,
        })
    }

    /// Finds the family that the response names inside any wrappers, and checks its arguments and their equations.
    pub fn check_family(
        &mut self,
        tree: &'a Tree,
        families: &[NamedFamily],
    ) -> Option<NamedFamily> {
        let Some(response) = &mut self.response else {
            self.faults.push(
                Diagnostic::new("the model has no response")
                    .help("add a line such as `y ~ beta(mu, phi)`"),
            );
            return None;
        };
        match family::unwrap(response.family, response.arguments, tree, families) {
            Ok(nesting) => {
                response.family = nesting.base;
                response.arguments = nesting.arguments;
                response.wrappers = nesting.wrappers;
            }
            Err(fault) => {
                // Without the family's names, every equation would seem to be for nothing.
                self.faults.push(fault);
                return None;
            }
        }
        let chances = response
            .wrappers
            .iter()
            .filter_map(|own| match own.arguments {
                Arguments::Chance(name) => Some(name),
                _ => None,
            });
        let arguments: Vec<ExprId> = response.arguments.iter().copied().chain(chances).collect();
        let found = find_family(response, tree, families)
            .map_err(|faults| self.faults.extend(faults))
            .ok();
        for (position, &argument) in arguments.iter().enumerate() {
            let span = tree.exprs[argument].span.clone();
            let is_known =
                |family: &NamedFamily| family.known.iter().any(|known| known.0 == position);
            match &tree.exprs[argument].kind {
                _ if found.as_ref().is_some_and(is_known) => response.known.push(argument),
                ExprKind::Name(text) => response.names.push(Word {
                    text: text.clone(),
                    span,
                }),
                _ if found.is_none() => {}
                _ => self.faults.push(
                    Diagnostic::new("a family's parameter takes a plain name")
                        .at(&span, "not a name")
                        .help("name it, and give the name an equation, such as `phi = 10`"),
                ),
            }
        }
        self.check_names();
        found
    }

    fn check_names(&mut self) {
        let Some(response) = &self.response else {
            return;
        };
        let names = || response.names.iter().map(|name| name.text.as_str());
        for Equation { name, .. } in &self.equations {
            if !names().any(|known| known == name.text) {
                self.faults
                    .push(unknown_equation_target(name, &response.names));
            }
        }
        for (position, name) in response.names.iter().enumerate().take(MAX_FAMILY_NAMES) {
            let shown = ticked(&name.text);
            if names().take(position).any(|earlier| earlier == name.text) {
                let message = format!("{shown} names two of the family's parameters");
                let fault = Diagnostic::new(message).at(&name.span, "again");
                self.faults.push(fault);
            }
            if let Some(defined) = self.let_called(name) {
                let message =
                    format!("{shown} is a parameter of the family, so it cannot be a `let`");
                let fault = Diagnostic::new(message)
                    .at(&defined.span, "here")
                    .help("without `let`, this is its equation");
                self.faults.push(fault);
            }
        }
    }
}

fn unknown_equation_target(name: &Word, family_names: &[Word]) -> Diagnostic {
    let names = || family_names.iter().map(|name| name.text.as_str());
    let message = format!(
        "{} is not a parameter of the family, which has {}",
        ticked(&name.text),
        list(names().map(ticked))
    );
    let help = match closest(&name.text, names()) {
        Some(near) => format!("did you mean {}?", ticked(near)),
        None => format!(
            "to name a subexpression, write `let {} = ...`",
            quote_name(&name.text)
        ),
    };
    Diagnostic::new(message)
        .at(&name.span, "an equation for nothing")
        .help(help)
}

fn find_link(link: &Word) -> Result<(&'static str, Link), Diagnostic> {
    if let Some(found) = Link::NAMED.into_iter().find(|(name, _)| *name == link.text) {
        return Ok(found);
    }
    let names = Link::NAMED.map(|(name, _)| name);
    let help = suggest(&link.text, names, "links", ticked);
    let fault = Diagnostic::new(format!("there is no link {}", ticked(&link.text)));
    Err(fault.at(&link.span, "unknown link").help(help))
}

fn find_family(
    response: &Response,
    tree: &Tree,
    families: &[NamedFamily],
) -> Result<NamedFamily, Vec<Diagnostic>> {
    let found = family::find(response.family, tree, families)?;
    let parameters = found.family.domains().len();
    if response.arguments.len() == parameters + found.known.len() {
        return Ok(found);
    }
    let mut message = format!(
        "{} has {}",
        ticked(&found.name),
        count(parameters, "parameter")
    );
    for (position, name) in &found.known {
        message += &format!(
            ", and takes the data {} as argument {}",
            ticked(name),
            position + 1
        );
    }
    let given = format!("given {}", count(response.arguments.len(), "name"));
    let help = "name each parameter; one with no equation is a constant";
    Err(vec![
        Diagnostic::new(message)
            .at(&response.family.span, given)
            .help(help),
    ])
}
