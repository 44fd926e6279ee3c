//! Names with brackets: a factor's coefficients, one of them, or a report at one level.

use super::{Meaning, Resolver};
use crate::Diagnostic;
use crate::compile::effects::{check_columns, per_level};
use crate::compile::symbols::SingleLevel;
use crate::wording::ticked;
use breg_symbolic::{Id, Op};
use breg_syntax::{Span, StatementKind, Word, foreign, quote_name, quote_text};
use std::collections::HashMap;

impl Resolver<'_> {
    /// Resolves a random effect that is written with these `columns` in its brackets.
    pub(super) fn at_levels(
        &mut self,
        name: &Word,
        columns: &[Word],
        span: &Span,
    ) -> Result<Id, Diagnostic> {
        let Some(slot) = self.effect(&name.text) else {
            let help = format!("declare it as `random {}`", per_level(&name.text, columns));
            return Err(
                Diagnostic::new("only a random effect can go by several columns")
                    .at(&name.span, "no random effect")
                    .help(help),
            );
        };
        check_columns(&self.symbols, slot, columns, span)?;
        Ok(self.symbols.graph.leaf(Op::Parameter(slot)))
    }

    /// The slot and column of a factor's coefficients.
    fn factor(&self, name: &Word, column: &str) -> Result<(usize, &Word), Diagnostic> {
        if let Some(Meaning::Parameter(slot)) = self.meaning(&name.text)
            && let Some(column) = self.symbols.factor_of(slot)
        {
            return Ok((slot, column));
        }
        let mut help = format!(
            "in a model, declare it as `param {}[{}]`",
            quote_name(&name.text),
            quote_name(column)
        );
        if self
            .tree
            .statements
            .iter()
            .any(|own| matches!(own.kind, StatementKind::Response { .. }))
            && column != "column"
        {
            help += &format!(
                ", or as `random {}[{}]`",
                quote_name(&name.text),
                quote_name(column)
            );
        }
        // Mathematica calls with square brackets.
        if let Some(advice) = foreign::function(&name.text) {
            help += &format!("; for the function, with round brackets, {advice}");
        }
        let message = format!("{} is not declared with levels", ticked(&name.text));
        Err(Diagnostic::new(message)
            .at(&name.span, "used with a level")
            .help(help))
    }

    pub(super) fn per_level(&mut self, name: &Word, column: &Word) -> Result<Id, Diagnostic> {
        let (slot, declared) = self.factor(name, &column.text)?;
        if declared.text != column.text {
            let fault = Diagnostic::new(format!(
                "{} has the levels of {}",
                ticked(&name.text),
                ticked(&declared.text)
            ));
            let help = format!(
                "for the one level of that name, write `{}[{}]`",
                quote_name(&name.text),
                quote_text(&column.text)
            );
            return Err(fault
                .at(&column.span, "another column")
                .at(&declared.span, "declared here")
                .help(help));
        }
        Ok(self.symbols.graph.leaf(Op::Parameter(slot)))
    }

    pub(super) fn one_level(&mut self, name: &Word, level: &Word) -> Result<Id, Diagnostic> {
        if let Some(root) = self.report_at_level(name, level) {
            return Ok(root);
        }
        let (of, _) = self.factor(name, "column")?;
        Ok(self.single_level(of, level))
    }

    /// `ed50["A"]`, for an earlier report that has a value for each level.
    fn report_at_level(&mut self, name: &Word, level: &Word) -> Option<Id> {
        let reports = self
            .reports
            .as_ref()
            .filter(|_| self.meaning(&name.text).is_none())?;
        let root = *reports.get(&name.text)?;
        let mut singles = HashMap::new();
        for slot in self.symbols.graph.parameters_in(&[root]) {
            if self.symbols.factor_of(slot).is_some() {
                singles.insert(Op::Parameter(slot), self.single_level(slot, level));
            }
        }
        let graph = &mut self.symbols.graph;
        (!singles.is_empty()).then(|| graph.substituted(root, |leaf| singles.get(&leaf).copied()))
    }

    pub(super) fn single_level(&mut self, of: usize, level: &Word) -> Id {
        let singles = &mut self.symbols.single_levels;
        let is_same = |known: &SingleLevel| known.of == of && known.level.text == level.text;
        let index = singles.iter().position(is_same).unwrap_or(singles.len());
        if index == singles.len() {
            let level = level.clone();
            singles.push(SingleLevel { of, level });
        }
        let slot = self.symbols.parameters.len() + index;
        self.symbols.graph.leaf(Op::Parameter(slot))
    }
}
