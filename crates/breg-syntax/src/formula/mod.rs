//! Translates the R formulas of betareg into the model language.
//!
//! The coefficients are those of R's `model.matrix` under treatment contrasts, in R's order.
//! As in R, the data are not searched for redundant columns: a pair of levels that never occurs together
//! still gets its coefficient in `f:g`, and the fit then reports that it cannot be estimated.

mod coding;
mod names;
mod parse;
mod terms;
mod variable;
mod write;

use crate::SyntaxError;
use crate::cursor::Source;

/// What a translation needs to know of the table.
pub trait Data {
    /// Whether the column holds text, which makes it a factor.
    fn is_text(&self, column: &str) -> bool;

    /// Whether it holds TRUE and FALSE, which R codes as it does a condition.
    fn is_logical(&self, _column: &str) -> bool {
        false
    }

    /// The sorted levels of a text column, or of one inside `factor()`. The first is the reference.
    fn levels(&self, column: &str) -> Vec<String>;
}

/// The names in a formula, each once, in the order written.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Columns {
    /// Every name but those of functions. `pi` is among them if it is written, as it may be a column.
    pub all: Vec<String>,
    /// The names inside `factor()` or `as.factor()`.
    pub factors: Vec<String>,
}

/// The columns that a formula mentions.
///
/// # Errors
/// If the formula is malformed or unsupported. Spans point into `formula`.
pub fn columns(formula: &str) -> Result<Columns, Vec<SyntaxError>> {
    let formula = parse::formula(Source::new(formula)?).map_err(|error| vec![error])?;
    Ok(formula.columns)
}

/// The model that a formula stands for, with no `data` statement.
///
/// As in betareg, a formula of one part has a constant precision with no link, and the part after `|` has
/// the log link; `link_phi` overrides both.
///
/// ```
/// use breg_syntax::formula::{Data, translate};
///
/// struct Numbers;
/// impl Data for Numbers {
///     fn is_text(&self, _: &str) -> bool { false }
///     fn levels(&self, _: &str) -> Vec<String> { Vec::new() }
/// }
/// let model = translate("y ~ log(x) | z", "logit", None, &Numbers).unwrap();
/// assert!(model.contains("logit(mu) = b0 + b_log_x*log(x)\nlog(phi)  = t0 + t_z*z\n"));
/// ```
///
/// # Errors
/// As for [`columns`], and if a factor has fewer than two levels or the model would be too large.
pub fn translate(
    formula: &str,
    link: &str,
    link_phi: Option<&str>,
    data: &dyn Data,
) -> Result<String, Vec<SyntaxError>> {
    let parsed = parse::formula(Source::new(formula)?).map_err(|error| vec![error])?;
    let model =
        write::model(formula, &parsed, link, link_phi, data).map_err(|error| vec![error])?;
    // Interactions repeat their variables, so a formula within the limits can give a model beyond them.
    crate::parse_model(&model)
        .map_err(|errors| vec![too_large(0..formula.len(), &errors[0].message)])?;
    Ok(model)
}

fn too_large(span: crate::Span, reason: &str) -> SyntaxError {
    SyntaxError::new(
        format!("this formula is too large when written out: {reason}"),
        span,
        "too large",
    )
    .with_help("keep only the interactions that you need, as in `(a + b + c)^2`")
}
