//! What `average` and `derivative` mean in a model.

use super::family::NamedFamily;
use super::mean::RowMean;
use super::reader::{Predictor, Written};
use crate::Diagnostic;
use crate::compile::{
    Average, FIRST_COEFFICIENT, Input, RowCall, RowCallKind, SetTo, Setting, Symbols,
};
use crate::wording::{suggest, ticked};
use breg_symbolic::{Id, MAX_NODES, Op, Operation, stabilise};
use breg_syntax::{Span, Word};
use std::collections::HashMap;

/// An expression with a value on each row.
#[derive(Clone, Copy)]
pub(crate) struct OnRows {
    pub root: Id,
    /// The number of times that a Taylor polynomial of the mean in it has been differentiated.
    slopes: usize,
}

/// Builds the averages of one model, in a copy of its symbols.
pub(crate) struct Averager {
    pub symbols: Symbols,
    pub averages: Vec<Average>,
    row: RowMean,
    family_names: Vec<String>,
    /// The inputs that the predictors and the known arguments read.
    covariates: Vec<usize>,
    /// The inputs that only the response reads.
    responses: Vec<usize>,
    /// The expansion of each call so far.
    calls: Vec<OnRows>,
}

impl Averager {
    pub(super) fn new(
        mut symbols: Symbols,
        family: &NamedFamily,
        predictors: &[Predictor],
        known: &[Written],
        response: &Written,
    ) -> Averager {
        let row = RowMean::new(&mut symbols.graph, family, predictors, known);
        let covariates = symbols.inputs_in(&[&row.parameters[..], &row.known].concat());
        let mut responses = symbols.inputs_in(&[response.root]);
        responses.retain(|input| !covariates.contains(input));
        Averager {
            symbols,
            averages: Vec::new(),
            row,
            family_names: predictors.iter().map(|own| own.name.clone()).collect(),
            covariates,
            responses,
            calls: Vec::new(),
        }
    }

    /// The response's mean.
    pub fn mean(&self) -> Result<OnRows, Diagnostic> {
        let root = self.row.mean.ok_or_else(|| {
            Diagnostic::new("a host's family does not give the response's mean")
                .help("in a `report`, average an expression of the family's parameters")
        })?;
        Ok(OnRows { root, slopes: 0 })
    }

    /// An indicator that a row's first parameter is out of its range, or `None` if its link makes
    /// that impossible.
    pub fn strays(&self) -> Option<OnRows> {
        self.row.strays.map(|root| OnRows { root, slopes: 0 })
    }

    /// The family's arguments that are data.
    pub fn known(&self) -> &[Id] {
        &self.row.known
    }

    /// The family's parameters.
    pub fn parameters(&self) -> &[Id] {
        &self.row.parameters
    }

    /// Expands one call of `average` or `derivative`, which may use the calls before it.
    pub(super) fn add_call(&mut self, call: &RowCall) -> Result<(), Diagnostic> {
        let body = self.expanded(call.body, &call.span)?;
        let meaning = match &call.kind {
            RowCallKind::Derivative(column) => match self.slope(body, column)? {
                Some(slope) => slope,
                None => OnRows {
                    root: self.symbols.graph.constant(0.0),
                    slopes: 0,
                },
            },
            RowCallKind::Average(written) => {
                let mut settings = written.clone();
                for Setting { column, value } in &mut settings {
                    if let SetTo::Number(root) = value {
                        *root = self.expanded(*root, &column.span)?.root;
                    }
                }
                OnRows {
                    root: self.average(body, &settings, &call.span)?,
                    slopes: 0,
                }
            }
        };
        if self.symbols.graph.size() > MAX_NODES {
            let message =
                format!("this is too large to compile: it needs more than {MAX_NODES} operations");
            return Err(Diagnostic::new(message).at(&call.span, "here"));
        }
        self.calls.push(meaning);
        Ok(())
    }

    /// `root`, with each call replaced by its expansion.
    pub(super) fn with_calls(&mut self, root: Id) -> Id {
        self.symbols.graph.substituted(root, |leaf| match leaf {
            Op::Call(Operation::OverRows(call)) => Some(self.calls[call as usize].root),
            _ => None,
        })
    }

    /// `root`, with each call replaced by its expansion. The names of the family's parameters and
    /// `mean` are replaced too, unless they are covariates.
    fn expanded(&mut self, root: Id, span: &Span) -> Result<OnRows, Diagnostic> {
        let mut meanings = HashMap::new();
        for input in self.symbols.inputs_in(&[root]) {
            let Input { column, level, .. } = &self.symbols.inputs[input];
            let is_word = level.is_none() && !self.covariates.contains(&input);
            let meaning = match self
                .family_names
                .iter()
                .position(|name| *name == column.text)
            {
                Some(a) if is_word => self.row.parameters[a],
                None if is_word && column.text == "mean" => {
                    self.mean().map_err(|fault| fault.at(span, "here"))?.root
                }
                _ if self.responses.contains(&input) => {
                    let message =
                        format!("a report cannot use the response {}", ticked(&column.text));
                    return Err(Diagnostic::new(message)
                        .at(span, "here")
                        .help("its fitted mean is `mean`"));
                }
                _ => continue,
            };
            meanings.insert(Op::Column(input), meaning);
        }
        let graph = &mut self.symbols.graph;
        let calls = graph.row_calls_in(&[root]).into_iter();
        let slopes = calls.map(|call| self.calls[call].slopes).max().unwrap_or(0);
        let named = graph.substituted(root, |leaf| meanings.get(&leaf).copied());
        Ok(OnRows {
            root: self.with_calls(named),
            slopes,
        })
    }

    fn has_polynomial(&self, root: Id) -> bool {
        self.symbols
            .inputs_in(&[root])
            .last()
            .is_some_and(|&input| input >= FIRST_COEFFICIENT)
    }

    /// The inputs that `root` or the model reads.
    fn inputs_around(&self, root: Id) -> Vec<usize> {
        let mut inputs = self.symbols.inputs_in(&[root]);
        inputs.retain(|&input| input < FIRST_COEFFICIENT);
        inputs.extend(&self.covariates);
        inputs
    }

    /// How `root` or the model reads `column`: its input if it is read as numbers, and whether it
    /// is read as labels.
    fn reading(&self, root: Id, column: &Word) -> Result<(Option<usize>, bool), Diagnostic> {
        let inputs = self.inputs_around(root);
        let factors = self
            .symbols
            .parameters
            .iter()
            .filter_map(|own| own.column.as_ref());
        let mut names: Vec<&str> = factors.map(|factor| factor.text.as_str()).collect();
        let mut has_levels = names.contains(&column.text.as_str());
        let mut numbers = None;
        for input in inputs {
            let own = &self.symbols.inputs[input];
            if own.column.text == column.text {
                has_levels |= own.level.is_some();
                numbers = numbers.or(own.level.is_none().then_some(input));
            }
            names.push(&own.column.text);
        }
        if numbers.is_some() || has_levels {
            return Ok((numbers, has_levels));
        }
        names.sort_unstable();
        names.dedup();
        let mut groupings = self.symbols.groupings.iter().flatten();
        let help = match groupings.any(|grouping| grouping.text == column.text) {
            true => "it groups random effects, which an average runs over; an effect can be set, as to 0 for a typical group".into(),
            false if names.is_empty() => "it has none".into(),
            false => suggest(&column.text, names, "covariates", ticked),
        };
        let message = format!("the model has no covariate {}", ticked(&column.text));
        Err(Diagnostic::new(message).at(&column.span, "here").help(help))
    }

    /// The derivative of an expression with respect to a numeric `column`, or `None` if it is
    /// structurally zero.
    pub fn slope(&mut self, of: OnRows, column: &Word) -> Result<Option<OnRows>, Diagnostic> {
        let fault = |message: String| Diagnostic::new(message).at(&column.span, "here");
        let name = ticked(&column.text);
        let (Some(input), false) = self.reading(of.root, column)? else {
            return Err(fault(format!("{name} has levels, and so no slope"))
                .help("subtract the averages at two of its levels"));
        };
        let has_polynomial = self.has_polynomial(of.root);
        if has_polynomial
            && (of.slopes > 0 || self.symbols.inputs_in(&self.row.known).contains(&input))
        {
            let lacking = if of.slopes > 0 {
                "second derivative".into()
            } else {
                format!("slope in the known {name}")
            };
            return Err(fault(format!(
                "this family's mean has no formula, and so no {lacking}"
            ))
            .help("give the family a line `mean = ...`"));
        }
        let graph = &mut self.symbols.graph;
        let stable = stabilise(graph, &[of.root])[0];
        Ok(graph.column_derivative(stable, input).map(|root| OnRows {
            root,
            slopes: usize::from(has_polynomial),
        }))
    }

    /// Adds an average, and returns the call that stands for it.
    pub fn average(
        &mut self,
        of: OnRows,
        settings: &[Setting],
        span: &Span,
    ) -> Result<Id, Diagnostic> {
        let mut numbers = HashMap::new();
        let mut levels = Vec::new();
        for (place, setting) in settings.iter().enumerate() {
            let Setting { column, value } = setting;
            let fault = |problem: &str| {
                Diagnostic::new(format!("{} {problem}", ticked(&column.text)))
                    .at(&column.span, "here")
            };
            if settings[..place]
                .iter()
                .any(|earlier| earlier.column.text == column.text)
            {
                return Err(fault("is set twice"));
            }
            let (leaf, has_levels) = self.target(of.root, column)?;
            if let Some(leaf) = leaf {
                let number = self
                    .as_number(value)
                    .ok_or_else(|| fault("is read as numbers, so it takes a number"))?;
                if self.has_polynomial(number) {
                    return Err(fault("cannot be set from a mean that has no formula"));
                }
                numbers.insert(leaf, number);
            }
            if has_levels {
                let level = self
                    .as_level(setting)
                    .ok_or_else(|| fault("has levels, so it takes one of them, in quotes"))?;
                levels.push((column.clone(), level));
            }
        }
        let mut roots = vec![of.root];
        if self.has_polynomial(of.root) {
            roots.extend(self.row.parameters.iter().chain(&self.row.known));
        }
        for root in &mut roots {
            *root = self
                .symbols
                .graph
                .substituted(*root, |leaf| numbers.get(&leaf).copied());
        }
        let call = Op::Call(Operation::OverRows(self.averages.len() as u32));
        self.averages.push(Average {
            root: roots.remove(0),
            centre: roots,
            slopes: of.slopes,
            levels,
            span: span.clone(),
        });
        Ok(self.symbols.graph.leaf(call))
    }

    /// The leaf that setting a column or a random effect replaces, and whether it has levels.
    fn target(&self, root: Id, name: &Word) -> Result<(Option<Op>, bool), Diagnostic> {
        let is_named = |&slot: &usize| self.symbols.parameters[slot].name.text == name.text;
        if let Some(effect) = self.symbols.effects().find(is_named) {
            return Ok((Some(Op::Parameter(effect)), false));
        }
        let (numbers, has_levels) = self.reading(root, name)?;
        Ok((numbers.map(Op::Column), has_levels))
    }

    fn as_number(&mut self, value: &SetTo) -> Option<Id> {
        match value {
            SetTo::Number(root) => Some(*root),
            SetTo::Text(text) => {
                let number = text
                    .text
                    .parse()
                    .ok()
                    .filter(|number: &f64| number.is_finite())?;
                Some(self.symbols.graph.constant(number))
            }
        }
    }

    fn as_level(&self, setting: &Setting) -> Option<Word> {
        match &setting.value {
            SetTo::Text(text) => Some(text.clone()),
            SetTo::Number(root) => Some(Word {
                text: self.symbols.graph.as_constant(*root)?.to_string(),
                span: setting.column.span.clone(),
            }),
        }
    }
}
