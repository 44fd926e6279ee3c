//! Turns the expressions of a model's statements into nodes of its graph.

use super::statements::{Equation, MAX_FAMILY_NAMES, Statements};
use super::{bounds, random, smooths};
use crate::Diagnostic;
use crate::compile::{Parameter, Resolver, RowCallKind};
use crate::wording::ticked;
use breg_families::Link;
use breg_symbolic::{Id, Op};
use breg_syntax::{Declaration, ExprId, Span, Tree, Word};

/// An expression with the place where it is written.
#[derive(Clone, Debug)]
pub(crate) struct Written {
    pub root: Id,
    pub span: Span,
}

/// The predictor of one of the family's parameters.
pub(crate) struct Predictor {
    pub name: String,
    pub link_name: Option<&'static str>,
    /// The whole equation, if there is one.
    pub equation: Option<Span>,
    /// The right side of the equation as it is written.
    pub written: Id,
    /// The link that the engine applies. It differs from `link_name` where the equation applies an
    /// inverse link explicitly.
    pub link: Link,
    /// The predictor on the scale of `link`, with its random effects.
    pub varying: Id,
    /// The predictor on the scale of `link`, with every random effect at 0.
    pub root: Id,
}

/// Resolves each expression, and checks that it holds only what its statement allows.
pub(super) struct Reader<'a> {
    tree: &'a Tree,
    pub resolver: Resolver<'a>,
}

/// The declaration of the parameter in `slot`.
struct Declared<'a> {
    slot: usize,
    declaration: &'a Declaration,
}

impl<'a> Reader<'a> {
    pub fn new(tree: &'a Tree, pi_is_column: bool) -> Self {
        Reader {
            tree,
            resolver: Resolver::new(tree, pi_is_column),
        }
    }

    /// Reads the predictor of each of the family's parameters. Every parameter is declared first,
    /// since any expression may name any of them.
    pub fn predictors(&mut self, statements: &Statements) -> Option<Vec<Predictor>> {
        let declared = self.declare_parameters(statements);
        let names: &[Word] = match &statements.response {
            Some(response) => &response.names,
            None => &[],
        };
        let mut slots = Vec::new();
        for name in names.iter().take(MAX_FAMILY_NAMES) {
            slots.push(self.own_slot(name, statements));
        }
        let declared_smooths = smooths::declare(&mut self.resolver, &statements.smooths);
        random::declare(
            &mut self.resolver,
            &statements.random,
            smooths::declare_deviations,
        );
        smooths::declare_effects(&mut self.resolver.symbols);
        let covariates = declared_smooths.iter().map(|smooth| {
            let written = self.of_data(smooth.argument, "the covariate of a smooth")?;
            Some((written.root, written.span))
        });
        let covariates = covariates.collect();
        smooths::read(&mut self.resolver, &declared_smooths, covariates);
        for Declared { slot, declaration } in declared {
            let start = declaration.start.and_then(|value| self.constant(value));
            let bounds = bounds::read(&mut self.resolver, self.tree, declaration, start);
            let parameter = &mut self.resolver.symbols.parameters[slot];
            parameter.start = start;
            parameter.bounds = bounds;
        }
        // Every equation reports its faults, though the loop below stops at the first.
        for equation in &statements.equations {
            self.resolver.number(equation.predictor);
        }
        smooths::check_variables(&mut self.resolver);

        let mut predictors = Vec::new();
        for (name, slot) in names.iter().zip(slots) {
            let equation = statements.equation_for(name);
            predictors.push(self.predictor(name, equation, slot)?);
        }
        Some(predictors)
    }

    fn declare_parameters<'s>(&mut self, statements: &Statements<'s>) -> Vec<Declared<'s>> {
        let mut declared = Vec::new();
        for &declaration in &statements.declarations {
            let parameter = Parameter {
                column: declaration.column.clone(),
                reference: declaration.reference.clone(),
                ..Parameter::scalar(declaration.name.clone())
            };
            if let Some(slot) = self.resolver.declare(parameter, true) {
                declared.push(Declared { slot, declaration });
            }
        }
        declared
    }

    /// The slot of a family's parameter that has no equation. Such a parameter is itself estimated,
    /// whether or not it is declared.
    fn own_slot(&mut self, name: &Word, statements: &Statements) -> Option<usize> {
        if statements.equation_for(name).is_some() {
            return None;
        }
        let mut declared = self.resolver.symbols.parameters.iter();
        if let Some(slot) = declared.position(|parameter| parameter.name.text == name.text) {
            return Some(slot);
        }
        if statements.let_called(name).is_some() {
            return None;
        }
        self.resolver
            .declare(Parameter::scalar(name.clone()), false)
    }

    fn predictor(
        &mut self,
        name: &Word,
        equation: Option<&Equation>,
        own_slot: Option<usize>,
    ) -> Option<Predictor> {
        let root = match equation {
            Some(equation) => self.resolver.number(equation.predictor)?,
            None => self.resolver.symbols.graph.leaf(Op::Parameter(own_slot?)),
        };
        let named_link = equation.and_then(|equation| equation.link);
        Some(Predictor {
            name: name.text.clone(),
            link_name: named_link.map(|(name, _)| name),
            equation: equation.map(|equation| equation.span.clone()),
            written: root,
            link: named_link.map_or(Link::Identity, |(_, link)| link),
            varying: root,
            root,
        })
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
        let uses = graph.uses(root);
        let constant = graph
            .as_constant(root)
            .unwrap_or_else(|| graph.evaluate(&[], &[])[usize::from(root)]);
        if !uses.parameters && !uses.columns && constant.is_finite() {
            Some(constant)
        } else {
            self.refuse(value, "a start value must be a finite constant".into())
        }
    }

    /// Resolves an expression that must not depend on any parameter. `role` names it in the error
    /// message.
    pub fn of_data(&mut self, value: ExprId, role: &str) -> Option<Written> {
        let root = self.resolver.number(value)?;
        let symbols = &self.resolver.symbols;
        if let Some(&slot) = symbols.graph.parameters_in(&[root]).first() {
            let name = ticked(&symbols.parameters[symbols.parameter_of(slot)].name.text);
            let message = format!("{role} cannot depend on the parameter {name}");
            return self.refuse(value, message);
        }
        let span = self.tree.exprs[value].span.clone();
        Some(Written { root, span })
    }

    pub fn each_of_data(&mut self, values: &[ExprId], role: &str) -> Vec<Written> {
        values
            .iter()
            .filter_map(|&value| self.of_data(value, role))
            .collect()
    }

    pub fn reports(&mut self, statements: &Statements) -> Vec<(String, Id)> {
        let of_family = statements.equations.iter().map(|own| own.name.text.clone());
        self.resolver
            .begin_reports(of_family.chain(["mean".into()]).collect());
        let mut reports = Vec::new();
        for &(name, value) in &statements.reports {
            if let Some(root) = self.report(name, value) {
                reports.push((name.text.clone(), root));
            }
        }
        reports
    }

    fn report(&mut self, name: &Word, value: ExprId) -> Option<Id> {
        let root = self.resolver.report(name, value)?;
        let root = self.resolver.symbols.without_smooths(root);
        let symbols = &self.resolver.symbols;
        if let Some(&input) = symbols.inputs_in(&[root]).first() {
            let name = ticked(&symbols.inputs[input].column.text);
            let message = format!(
                "a report is made of parameters, and {name} is not one; what differs from row to row needs an `average`"
            );
            return self.refuse(value, message);
        }
        let slots = symbols.graph.parameters_in(&[root]);
        let mut calls = symbols.graph.row_calls_in(&[root]).into_iter();
        if calls.any(|call| {
            matches!(
                self.resolver.row_calls[call].kind,
                RowCallKind::Derivative(_)
            )
        }) {
            let message =
                "a `derivative` differs from row to row, so it needs an `average` around it";
            return self.refuse(value, message.into());
        }
        if let Some(&effect) = slots.iter().find(|slot| symbols.effects().contains(slot)) {
            let name = &symbols.parameters[effect].name.text;
            let message = format!(
                "a report is made of parameters, and the random effect {} is not one; its standard deviation is `sd({name})`",
                ticked(name)
            );
            return self.refuse(value, message);
        }
        let mut factors = slots.iter().filter_map(|&slot| symbols.factor_of(slot));
        if let Some(first) = factors.next()
            && let Some(other) = factors.find(|other| other.text != first.text)
        {
            let message = format!(
                "a report can run over the levels of one column, not of both {} and {}",
                ticked(&first.text),
                ticked(&other.text)
            );
            return self.refuse(value, message);
        }
        Some(root)
    }
}
