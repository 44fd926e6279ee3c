//! A whole text, statement by statement.

use crate::cursor::{Cursor, ParseFailure, Parsed, Source};
use crate::statement::{self, Item};
use crate::token::{Kind, Line};
use crate::{ExprId, Statement, StatementKind, SyntaxError, Tree, explain, family, layout, limits};

/// Parses a model file.
///
/// # Errors
/// One error for each faulty statement, in the order of the text, up to [`limits::MAX_ERRORS`].
pub fn parse_model(text: &str) -> Result<Tree, Vec<SyntaxError>> {
    let source = Source::new(text)?;
    let statements = Reader::new(&source).each(Reader::model_statement)?;
    Ok(Tree {
        statements,
        exprs: source.into_exprs(),
    })
}

/// Parses zero or more `let`, `function` and `use` statements and then one bare expression, whose id it returns.
///
/// # Errors
/// As for [`parse_model`].
pub fn parse_expression(text: &str) -> Result<(Tree, ExprId), Vec<SyntaxError>> {
    let source = Source::new(text)?;
    let items = Reader::new(&source).each(|reader| reader.read(statement::let_or_expression))?;
    let exprs = source.into_exprs();
    let mut statements = Vec::new();
    let mut root: Option<ExprId> = None;
    for item in items {
        if let Some(root) = root {
            let extra = match item {
                Item::Definition(statement) => statement.span,
                Item::Bare(id) => exprs[id].span.clone(),
            };
            return Err(vec![explain::after_expression(
                extra,
                exprs[root].span.clone(),
            )]);
        }
        match item {
            Item::Definition(statement) => statements.push(statement),
            Item::Bare(id) => root = Some(id),
        }
    }
    let root = root.ok_or_else(|| vec![explain::no_expression(text, !statements.is_empty())])?;
    Ok((Tree { statements, exprs }, root))
}

/// Parses any number of bare expressions among their definitions, and returns their ids in order.
///
/// # Errors
/// As for [`parse_model`].
pub fn parse_expressions(text: &str) -> Result<(Tree, Vec<ExprId>), Vec<SyntaxError>> {
    let source = Source::new(text)?;
    let items = Reader::new(&source).each(|reader| reader.read(statement::let_or_expression))?;
    let mut statements = Vec::new();
    let mut roots = Vec::new();
    for item in items {
        match item {
            Item::Definition(statement) => statements.push(statement),
            Item::Bare(id) => roots.push(id),
        }
    }
    let exprs = source.into_exprs();
    Ok((Tree { statements, exprs }, roots))
}

/// Reads statements, and after a fault goes on with the next.
/// No token is read more than a fixed number of times per error, so the cap on errors keeps this linear.
struct Reader<'a> {
    source: &'a Source<'a>,
    /// The next token.
    at: usize,
    errors: Vec<SyntaxError>,
}

impl<'a> Reader<'a> {
    fn new(source: &'a Source<'a>) -> Self {
        Self {
            source,
            at: 0,
            errors: Vec::new(),
        }
    }

    fn each<T>(mut self, read: fn(&mut Self) -> Option<T>) -> Result<Vec<T>, Vec<SyntaxError>> {
        let mut items = Vec::new();
        while self.finds_statement(self.source.tokens.len()) {
            items.extend(read(&mut self));
        }
        if self.errors.is_empty() {
            return Ok(items);
        }
        self.errors.truncate(limits::MAX_ERRORS);
        Err(self.errors)
    }

    /// Steps to the next statement, and returns whether one begins before token `end`. A closing
    /// brace on the way is skipped, since the error at its opening brace has been reported.
    fn finds_statement(&mut self, end: usize) -> bool {
        while self.at < end && self.source.kind(self.at).separates() {
            self.at += 1;
        }
        self.at < end && self.errors.len() < limits::MAX_ERRORS
    }

    fn cursor(&self) -> Cursor<'a> {
        self.source.cursor(self.at)
    }

    fn read<T>(&mut self, parse: fn(Cursor<'a>) -> Parsed<'a, T>) -> Option<T> {
        match parse(self.cursor()).map_err(ParseFailure::from) {
            Ok((rest, item)) => {
                self.at = rest.index();
                Some(item)
            }
            Err(fault) => {
                let explained = explain::explain(self.source, self.at, fault);
                self.errors.push(explained.error);
                self.at = explained.resume;
                None
            }
        }
    }

    fn model_statement(&mut self) -> Option<Statement> {
        let start = self.at;
        let statement = match family::begins_block(self.cursor()) {
            true => self.family(),
            false => self.read(statement::statement),
        };
        // The lines under a faulty heading are still read as a block.
        if statement.is_none()
            && let Some(opened) = self.skipped_brace(start)
        {
            self.members(opened);
        }
        statement
    }

    /// The brace after a heading, if the faulty statement at token `start` looks like one.
    fn skipped_brace(&self, start: usize) -> Option<usize> {
        let source = self.source;
        let opened = (start..self.at).find(|&at| source.kind(at) == Kind::OpenBrace)?;
        let is_heading =
            source.written(start) == "family" || layout::holds_tilde(&source.tokens[start..opened]);
        (is_heading && !self.out_of_nodes()).then_some(opened)
    }

    /// Whether the limit on expression nodes is reached, after which every statement would fail
    /// again.
    fn out_of_nodes(&self) -> bool {
        self.source.exprs.borrow().len() >= limits::MAX_NODES
    }

    fn family(&mut self) -> Option<Statement> {
        let start = self.cursor();
        let mut block = self.read(family::heading)?;
        block.statements = self.members(self.at);
        Some(Statement {
            kind: StatementKind::Family(block),
            span: self.cursor().span_from(start),
        })
    }

    /// Reads the statements after the brace at token `opened`, and leaves the reader past the
    /// block.
    fn members(&mut self, opened: usize) -> Vec<Statement> {
        let tokens = &self.source.tokens;
        let closed = layout::closing_brace(tokens, opened);
        let mut members = Vec::new();
        self.at = opened + 1;
        while self.finds_statement(closed.unwrap_or(tokens.len())) {
            if closed.is_none() && family::belongs_to_model(self.cursor()) {
                break;
            }
            let start = self.at;
            match self.read(family::member) {
                Some(member) => members.push(member),
                None if self.out_of_nodes() => return members,
                None => self.skip_inner_block(start),
            }
        }
        match closed {
            Some(closed) => {
                self.at = closed + 1;
                self.end_block(closed);
            }
            None => self
                .errors
                .push(explain::unclosed_block(self.source, opened, self.at)),
        }
        members
    }

    /// Skips a block that is nested inside another, for which an error has already been reported.
    fn skip_inner_block(&mut self, start: usize) {
        let closed = self
            .skipped_brace(start)
            .and_then(|opened| layout::closing_brace(&self.source.tokens, opened));
        if let Some(closed) = closed {
            self.at = closed + 1;
        }
    }

    /// Checks that nothing shares a statement with the brace at token `closed`.
    fn end_block(&mut self, closed: usize) {
        let Some(next) = self.source.tokens.get(closed + 1) else {
            return;
        };
        if next.line != Line::Starts && !next.kind.separates() {
            self.errors.push(explain::after_block(next.span.clone()));
            self.at = layout::next_statement(&self.source.tokens, closed, closed + 1);
        }
    }
}
