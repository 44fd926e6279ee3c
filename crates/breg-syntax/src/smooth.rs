//! The `smooth` statement. None of its words is reserved.

use nom::Parser;
use nom::combinator::opt;
use nom::multi::separated_list1;

use crate::cursor::{Cursor, Expected, Parsed, expect, token};
use crate::expression::{bounds, expression};
use crate::pieces::{enclosed, end, name};
use crate::token::Kind;
use crate::{Smooth, StatementKind};

pub fn statement(start: Cursor<'_>) -> Parsed<'_, StatementKind> {
    let (rest, smooths) = separated_list1(token(Kind::Comma), smooth).parse(start.advance())?;
    let (rest, ()) = end(rest)?;
    Ok((rest, StatementKind::Smooth(smooths)))
}

fn smooth(start: Cursor<'_>) -> Parsed<'_, Smooth> {
    let (rest, own_name) = name("a smooth's name")(start)?;
    if rest.peek() != Kind::Open {
        return Err(rest.fail(Expected::Set("the smooth's covariate in brackets")));
    }
    let (rest, argument) = enclosed(Kind::Open, covariate)(rest)?;
    let (mut rest, by) = opt(enclosed(Kind::OpenSquare, name("a column's name"))).parse(rest)?;
    let (mut knots, mut is_cyclic, mut period) = (None, false, None);
    loop {
        if knots.is_none() && rest.is_at_word("knots") {
            let wanted = Expected::Set("the number of knots");
            let (after, count) = expect(|kind| kind == Kind::Number, wanted)(rest.advance())?;
            (rest, knots) = (after, Some(count));
        } else if !is_cyclic && rest.is_at_word("cyclic") {
            (rest, is_cyclic) = (rest.advance(), true);
            if matches!(rest.peek(), Kind::Open | Kind::OpenSquare) {
                let (after, ends) = bounds(rest)?;
                (rest, period) = (after, Some(ends));
            }
        } else {
            break;
        }
    }
    let smooth = Smooth {
        name: own_name,
        argument,
        by,
        knots,
        is_cyclic,
        period,
        span: rest.span_from(start),
    };
    Ok((rest, smooth))
}

fn covariate(start: Cursor<'_>) -> Parsed<'_, crate::ExprId> {
    let (rest, argument) = expression(start)?;
    if rest.peek() == Kind::Comma {
        let wanted = "`)`, since there are no smooths of two variables";
        return Err(rest.fail(Expected::Set(wanted)));
    }
    Ok((rest, argument))
}
