//! Detects R constructs that have no translation, and suggests another way to write each.

use super::spelling::translate_function;
use crate::cursor::Source;
use crate::token::Kind;
use crate::{Expr, ExprKind, SyntaxError};

/// The calls that say what a variable is, and so stand only around a whole one.
pub const WRAPPERS: [&str; 3] = ["factor", "as.factor", "offset"];

const COVARIANCES: &str = "write `(x | g)` for effects with any correlations, `(x || g)` for \
                           independent ones, or `ar1(time + 0 | g)` for a series";

/// Refuses what has no translation. This precedes parsing, which would trip over named arguments first.
pub fn refuse_unsupported(source: &Source<'_>) -> Result<(), SyntaxError> {
    for (at, token) in source.tokens.iter().enumerate() {
        let mut span = token.span.clone();
        let (what, help) = match source.written(at) {
            "." => (
                "`.` for all other columns".to_owned(),
                "name each column, as in `y ~ x1 + x2`",
            ),
            "cbind" if at == 0 => continue,
            "[" => (
                "indexing with `[`".to_owned(),
                "choose rows with `where` in a model file",
            ),
            "%" if source.text[span.start..].starts_with("%in%") => {
                span.end = span.start + "%in%".len();
                let help = "write `b %in% a` as `a:b`, \
                            and a test of values as `I(g == \"a\" | g == \"b\")`";
                ("`%in%`".to_owned(), help)
            }
            "exp" if is_spatial(source, at) => ("the covariance `exp()`".to_owned(), COVARIANCES),
            "interaction"
                if at > 0
                    && source.kind(at - 1) == Kind::Bar
                    && source.kind(at + 1) == Kind::Open =>
            {
                (
                    "`interaction()`".to_owned(),
                    "write `(1 | f:g)` for a grouping, and `f*g` or `0 + f:g` for terms",
                )
            }
            _ if token.kind.is_name() && source.kind(at + 1) == Kind::Open => {
                let name = source.word(at).text;
                let Some(help) = instead_of(&name) else {
                    continue;
                };
                (format!("`{name}()`"), help)
            }
            _ => continue,
        };
        let message = format!("{what} is not supported in a formula");
        return Err(SyntaxError::new(message, span, "here").with_help(help));
    }
    Ok(())
}

/// Whether token `at` begins glmmTMB's spatial term `exp(place + 0 | g)`, which would otherwise be
/// read as the exponential of a condition.
fn is_spatial(source: &Source<'_>, at: usize) -> bool {
    let next = [1, 2, 3, 4, 5].map(|ahead| source.written(at + ahead));
    matches!(
        next,
        ["(", _, "+", "0", "|"] | ["(", "0", "+", _, "|"] | ["(", _, "-", "1", "|"]
    )
}

fn instead_of(function: &str) -> Option<&'static str> {
    Some(match function {
        "poly" | "polym" => {
            "write the powers out, as in `x + I(x^2)`: the fitted values are the same"
        }
        "bs" | "ns" | "rcs" | "lo" => {
            "write the smooth `s(x)`, a polynomial such as `x + I(x^2)`, or a hinge such as `pmax(x - 5, 0)`"
        }
        "te" | "ti" | "t2" => {
            "there are no smooths of two variables: write `s(x) + s(z)`, or `s(x, by = z)` for a slope that varies"
        }
        "min" | "max" => {
            "in R this is one value for a whole column: \
             write that number, or `pmin` or `pmax` by row"
        }
        "scale" | "mean" | "sd" | "var" | "median" | "sum" | "length" | "nrow" | "quantile" => {
            "write the numbers out, as in `I((x - 12.5)/3.1)`"
        }
        "cut" => "write a condition for each band, as in `I(x > 5 & x <= 10)`",
        "relevel" | "C" | "ordered" | "as.ordered" => {
            "write `factor(g)`; a model file chooses the reference with `param b[g] ref \"level\"`"
        }
        "interaction" => "write `f*g`, or `0 + f:g` for one coefficient per cell",
        "hetar1" | "homcs" | "homdiag" | "toep" | "homtoep" | "gau" | "mat" | "rr" | "propto"
        | "equalto" => COVARIANCES,
        "cbind" => "it stands only as the whole response; write predictors as `a + b`",
        _ => return None,
    })
}

/// The fault of a call within a variable, if it has one.
pub fn misused_call(expr: &Expr) -> Option<SyntaxError> {
    let ExprKind::Call {
        function,
        arguments,
    } = &expr.kind
    else {
        return None;
    };
    let name = function.text.as_str();
    let error = |message: String| SyntaxError::new(message, expr.span.clone(), "here");
    let is_wrapper = WRAPPERS.contains(&name);
    match arguments.len() {
        2 if name == "log" => {
            Some(error("`log` takes no base".into()).with_help("write `I(log(x)/log(base))`"))
        }
        _ if matches!(name, "ar1" | "ou") => Some(
            error(format!("`{name}()` needs a bar and a grouping"))
                .with_help("write it like `ar1(week + 0 | plot)`"),
        ),
        count if name == "s" || (count == 1 && is_wrapper) => Some(
            error(format!("`{name}()` cannot stand inside another call"))
                .with_help("write it as a term by itself"),
        ),
        1 => None,
        _ if is_wrapper || (!name.is_empty() && translate_function(name).is_empty()) => {
            Some(error(format!("`{name}()` takes one argument")))
        }
        _ => None,
    }
}
