//! A whole text, statement by statement.

use crate::cursor::{Cursor, Fault, Parsed, Source};
use crate::statement::{self, Item};
use crate::token::Kind;
use crate::{ExprId, SyntaxError, Tree, explain, limits};

/// Parses a model file.
///
/// # Errors
/// One error for each faulty statement, in the order of the text, up to [`limits::MAX_ERRORS`].
pub fn parse_model(text: &str) -> Result<Tree, Vec<SyntaxError>> {
    let source = Source::new(text)?;
    let statements = each_statement(&source, statement::statement)?;
    Ok(Tree {
        statements,
        exprs: source.into_exprs(),
    })
}

/// Parses zero or more `let` statements and then one bare expression, whose id it returns.
///
/// # Errors
/// As for [`parse_model`].
pub fn parse_expression(text: &str) -> Result<(Tree, ExprId), Vec<SyntaxError>> {
    let source = Source::new(text)?;
    let items = each_statement(&source, statement::let_or_expression)?;
    let exprs = source.into_exprs();
    let mut statements = Vec::new();
    let mut root: Option<ExprId> = None;
    for item in items {
        if let Some(root) = root {
            let extra = match item {
                Item::Let(statement) => statement.span,
                Item::Bare(id) => exprs[id].span.clone(),
            };
            return Err(vec![explain::after_expression(
                extra,
                exprs[root].span.clone(),
            )]);
        }
        match item {
            Item::Let(statement) => statements.push(statement),
            Item::Bare(id) => root = Some(id),
        }
    }
    let root = root.ok_or_else(|| vec![explain::no_expression(text, !statements.is_empty())])?;
    Ok((Tree { statements, exprs }, root))
}

/// Applies `parse` to each statement, and after a fault goes on with the next statement.
/// No token is read more than a fixed number of times per error, so the cap on errors keeps this linear.
fn each_statement<'a, T>(
    source: &'a Source<'a>,
    parse: fn(Cursor<'a>) -> Parsed<'a, T>,
) -> Result<Vec<T>, Vec<SyntaxError>> {
    let mut items = Vec::new();
    let mut errors = Vec::new();
    let mut start = 0;
    while start < source.tokens.len() && errors.len() < limits::MAX_ERRORS {
        if source.tokens[start].kind == Kind::Semicolon {
            start += 1;
            continue;
        }
        match parse(source.cursor(start)).map_err(Fault::from) {
            Ok((rest, item)) => {
                items.push(item);
                start = rest.index();
            }
            Err(fault) => {
                let explained = explain::explain(source, start, fault);
                errors.push(explained.error);
                start = explained.resume;
            }
        }
    }
    if errors.is_empty() {
        Ok(items)
    } else {
        Err(errors)
    }
}
