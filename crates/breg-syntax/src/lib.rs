//! The parser of breg's model language. This crate is internal to breg and makes no promise of stability.
//!
//! It knows the shape of the language (`grammars/breg.ebnf`), but no function, link or family by name.
//!
//! ```
//! let tree = breg_syntax::parse_model("y ~ beta(mu, phi)\nlogit(mu) = a + b*x\nparam a, b").unwrap();
//! assert_eq!(tree.statements.len(), 3);
//!
//! let errors = breg_syntax::parse_model("mu = 2x").unwrap_err();
//! assert_eq!(errors[0].help.as_deref(), Some("write `2*x` to multiply"));
//! ```

mod cursor;
mod explain;
mod expression;
pub mod foreign;
pub mod formula;
mod layout;
mod lexer;
pub mod limits;
mod quote;
mod slips;
mod statement;
mod token;
mod tree;

pub use quote::{quote_name, quote_text};
pub use tree::*;

use cursor::{Cursor, Fault, Parsed, Source};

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
        match (item, root) {
            (statement::Item::Let(statement), None) => statements.push(statement),
            (statement::Item::Bare(id), None) => root = Some(id),
            (statement::Item::Let(statement), Some(id)) => {
                return Err(vec![explain::after_expression(
                    statement.span,
                    exprs[id].span.clone(),
                )]);
            }
            (statement::Item::Bare(extra), Some(id)) => {
                let (extra, first) = (exprs[extra].span.clone(), exprs[id].span.clone());
                return Err(vec![explain::after_expression(extra, first)]);
            }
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
    let (mut items, mut errors) = (Vec::new(), Vec::new());
    let mut start = 0;
    while start < source.tokens.len() && errors.len() < limits::MAX_ERRORS {
        if source.tokens[start].kind == token::Kind::Semicolon {
            start += 1;
            continue;
        }
        match parse(source.cursor(start)).map_err(Fault::from) {
            Ok((rest, item)) => {
                items.push(item);
                start = rest.index();
            }
            Err(fault) => {
                let (error, resume) = explain::explain(source, start, fault);
                errors.push(error);
                start = resume;
            }
        }
    }
    if errors.is_empty() {
        Ok(items)
    } else {
        Err(errors)
    }
}

/// A piece of a model on one line, without its comments.
pub fn on_one_line(text: &str) -> String {
    let (mut line, mut end) = (String::new(), None);
    for token in lexer::tokenize(text) {
        line += if end.is_some_and(|end| end < token.span.start) {
            " "
        } else {
            ""
        };
        line += &text[token.span.clone()];
        end = Some(token.span.end);
    }
    line
}
