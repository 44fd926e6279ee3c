//! Numbers whose spelling matters: identifiers too long for a double, and levels such as `1.10`.

use super::{Meaning, Resolver, Value};
use crate::compile::symbols::{Compared, Comparison, FIRST_INEXACT};
use breg_data::has_telling_zeros;
use breg_symbolic::{Id, Unary};
use breg_syntax::{ExprId, ExprKind, Operator, Word};

/// The digits and sign of a whole number so large that a double cannot tell it from its neighbours.
fn long_integer(numeral: &str) -> Option<&str> {
    let (whole, fraction) = numeral.split_once('.').unwrap_or((numeral, ""));
    let is_whole = whole
        .trim_start_matches('-')
        .bytes()
        .all(|byte| byte.is_ascii_digit())
        && fraction.bytes().all(|byte| byte == b'0');
    (is_whole && whole.parse::<f64>().ok()?.abs() >= FIRST_INEXACT).then_some(whole)
}

impl Resolver<'_> {
    /// The numeral that an expression consists of, following any signs and `let`s. The expression
    /// must have resolved without error.
    fn numeral(&self, root: ExprId) -> Option<Word> {
        let mut id = root;
        let mut sign = "";
        loop {
            let expr = &self.tree.exprs[id];
            id = match &expr.kind {
                ExprKind::Negate(inner) => {
                    sign = if sign.is_empty() { "-" } else { "" };
                    *inner
                }
                ExprKind::Setting { value, .. } => *value,
                ExprKind::Name(name) => match self.meaning(name)? {
                    Meaning::Let(value) => value,
                    _ => return None,
                },
                _ => return Some(self.word(&format!("{sign}{}", expr.numeral.as_ref()?), root)),
            };
        }
    }

    /// The numeral that an expression consists of, if its value as a double would not identify a
    /// level: a very long integer, or one with significant zeros such as `1.10`.
    pub(super) fn level_numeral(&self, id: ExprId) -> Option<Word> {
        let numeral = self.numeral(id)?;
        match long_integer(&numeral.text) {
            Some(digits) => Some(self.word(digits, id)),
            None => has_telling_zeros(&numeral.text).then_some(numeral),
        }
    }

    /// A column that equals a long whole number is compared with it digit by digit, as with a level. Any
    /// other comparison is left to arithmetic, and recorded if it could confuse two identifiers.
    pub(super) fn identifier_comparison(&mut self, id: ExprId, operands: &[Value]) -> Option<Id> {
        use Operator::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
        let expr = &self.tree.exprs[id];
        let ExprKind::Binary(operator, left, right) = expr.kind else {
            return None;
        };
        let is_order = matches!(operator, Less | LessOrEqual | Greater | GreaterOrEqual);
        if !is_order && !matches!(operator, Equal | NotEqual) {
            return None;
        }
        let (column, with) = match (operands, [left, right]) {
            ([Value::Column(column), Value::Column(other)], _) => {
                (column, Compared::Column(other.text.clone()))
            }
            ([Value::Column(column), Value::Node(_)], [_, number])
            | ([Value::Node(_), Value::Column(column)], [number, _]) => {
                let numeral = self.numeral(number)?;
                match (long_integer(&numeral.text), is_order) {
                    (Some(digits), false) => {
                        let level = self.word(digits, number);
                        let is = self.numbered_input(column.clone(), level);
                        return Some(match operator {
                            Equal => is,
                            _ => self.symbols.graph.unary(Unary::Not, is),
                        });
                    }
                    (Some(digits), true) => (column, Compared::LongInteger(digits.into())),
                    (None, false) => (column, Compared::Equal(numeral.text)),
                    (None, true) => return None,
                }
            }
            _ => return None,
        };
        self.symbols.comparisons.push(Comparison {
            column: column.text.clone(),
            with,
            span: expr.span.clone(),
        });
        None
    }

    /// The indicator of a level that is written as a number.
    fn numbered_input(&mut self, column: Word, level: Word) -> Id {
        let known = self.symbols.inputs.len();
        let node = self.input(column, Some(level));
        if let Some(new) = self.symbols.inputs.get_mut(known) {
            new.is_numeral = true;
        }
        node
    }
}
