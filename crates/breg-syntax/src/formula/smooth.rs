//! mgcv's `s()`, as a smooth or as a random effect.

use super::bar::Covariance;
use super::data::Data;
use super::faults::{explain, refusal};
use super::grouping::Nesting;
use super::names::Names;
use super::part::{Part, RandomTerm, SmoothTerm};
use super::predictor::Predictor;
use super::terms::Term;
use super::variable::{Role, Variable};
use crate::cursor::Cursor;
use crate::expression::{Precedence, expression};
use crate::token::Kind;
use crate::{SyntaxError, quote_name};

/// What an `s()` stands for.
pub enum Spline {
    Smooth(SmoothTerm),
    Random(RandomTerm),
}

/// The named arguments of an `s()`, each as the place where its value begins.
#[derive(Default)]
struct Arguments<'a> {
    k: Option<Cursor<'a>>,
    by: Option<Cursor<'a>>,
    bs: Option<Cursor<'a>>,
}

pub fn is_at_smooth(start: Cursor<'_>) -> bool {
    start.source.written(start.index()) == "s" && start.advance().peek() == Kind::Open
}

/// The comma or bracket that ends the argument at `start`.
fn end_of_argument(mut input: Cursor<'_>) -> Cursor<'_> {
    let mut depth = 0_usize;
    loop {
        match input.peek() {
            Kind::End => return input,
            Kind::Comma | Kind::Close if depth == 0 => return input,
            Kind::Open => depth += 1,
            Kind::Close => depth -= 1,
            _ => {}
        }
        input = input.advance();
    }
}

impl<'a> Arguments<'a> {
    /// Reads those that follow the first argument, up to the closing bracket.
    fn parse(first: Cursor<'a>) -> Result<(Cursor<'a>, Self), SyntaxError> {
        let mut arguments = Arguments::default();
        let mut input = end_of_argument(first);
        while input.peek() == Kind::Comma {
            let name = input.advance();
            let source = name.source;
            if source.written(name.index() + 1) != "=" {
                let help = "write `s(x) + s(z)`, `s(x, by = z)` for a slope that varies, or `(0 + x | g)` for a random one";
                return Err(refusal(
                    name,
                    "a smooth of two variables is not supported",
                    help,
                ));
            }
            let value = name.advance().advance();
            let slot = match source.written(name.index()) {
                "k" => &mut arguments.k,
                "by" => &mut arguments.by,
                "bs" => &mut arguments.bs,
                _ => {
                    return Err(refusal(
                        name,
                        "`s()` has no such argument here",
                        "it takes `k`, `by` and `bs`",
                    ));
                }
            };
            if slot.replace(value).is_some() {
                return Err(refusal(name, "this argument is given twice", "remove one"));
            }
            input = end_of_argument(value);
        }
        Ok((input, arguments))
    }
}

/// The one token that is the value of an argument.
fn sole_token(value: Cursor<'_>, kind: Kind) -> Option<String> {
    let is_sole = value.peek() == kind && end_of_argument(value).index() == value.index() + 1;
    is_sole.then(|| value.source.word(value.index()).text)
}

/// The arguments that begin at `starts`, as a part with a term for each.
fn inputs(starts: &[Cursor<'_>], data: &dyn Data) -> Result<Part, SyntaxError> {
    let mut part = Part::intercept_only();
    part.intercept = false;
    for &start in starts {
        let (rest, id) = expression(start).map_err(|fault| explain(start, fault))?;
        if rest.index() != end_of_argument(start).index() {
            return Err(refusal(
                rest,
                "expected `,` or `)`",
                "write it like `s(x, k = 12)`",
            ));
        }
        let variable = Variable::new(start, rest, id, data)?;
        if variable.role == Role::Offset {
            return Err(refusal(
                start,
                "an offset has no smooth",
                "add it outside `s()`",
            ));
        }
        part.terms.push(Term::of(part.variables.len()));
        part.variables.push(variable);
    }
    Ok(part)
}

pub fn parse<'a>(start: Cursor<'a>, data: &dyn Data) -> Result<(Cursor<'a>, Spline), SyntaxError> {
    let opened = start.advance();
    let first = opened.enter().map_err(|fault| explain(start, fault))?;
    let (last, Arguments { k, by, bs }) = Arguments::parse(first)?;
    let rest = last.close(opened).map_err(|fault| explain(start, fault))?;
    let span = rest.span_from(start);
    let basis = bs.map_or(Some("cr".into()), |value| sole_token(value, Kind::Text));

    if basis.as_deref() == Some("re") {
        if let Some(value) = k {
            return Err(refusal(value, "a random effect has no knots", "remove `k`"));
        }
        let effects = match by {
            Some(by) => inputs(&[by], data)?,
            None => Part::intercept_only(),
        };
        let term = RandomTerm {
            effects,
            nesting: Nesting::single(first, end_of_argument(first))?,
            covariance: Covariance::Diagonal,
            along: None,
            span,
        };
        return Ok((rest, Spline::Random(term)));
    }
    if let Some(value) = bs.filter(|_| !matches!(basis.as_deref(), Some("cr" | "cc"))) {
        let message = format!(
            "the basis {} is not supported",
            value.source.written(value.index())
        );
        let help = "`bs` is \"cr\" for a cubic regression spline, \"cc\" for a cyclic one, or \"re\" for a random effect";
        return Err(refusal(value, &message, help));
    }
    let count = |value| {
        let whole = sole_token(value, Kind::Number).and_then(|text| text.parse().ok());
        whole.ok_or_else(|| {
            refusal(
                value,
                "`k` is a whole number of knots",
                "write it like `s(x, k = 12)`",
            )
        })
    };
    let inputs = inputs(
        &Vec::from_iter([Some(first), by].into_iter().flatten()),
        data,
    )?;
    if inputs.variables[0].is_categorical() {
        let help = "add a factor as a term, or write `s(g, bs = \"re\")` for a random effect";
        return Err(refusal(
            first,
            "a smooth needs a covariate of numbers",
            help,
        ));
    }
    let term = SmoothTerm {
        inputs,
        knots: k.map(count).transpose()?,
        is_cyclic: basis.as_deref() == Some("cc"),
        span,
    };
    Ok((rest, Spline::Smooth(term)))
}

/// Adds the smooths of a `part` to its `predictor`, and returns their statements. The `prefixes` begin the
/// names of its coefficients and of its smooths.
pub fn write(
    part: &Part,
    predictor: &mut Predictor,
    prefixes: [&str; 2],
    names: &mut Names,
) -> String {
    let mut statements = String::new();
    for term in &part.smooths {
        let (covariate, by) = (&term.inputs.variables[0], term.inputs.variables.get(1));
        let label = by.map_or(String::new(), |by| format!("_{}", by.label));
        let name =
            quote_name(&names.fresh(&format!("{}s_{}{label}", prefixes[1], covariate.label)));
        let mut call = format!("{name}({})", covariate.text);
        let mut factor = String::new();
        match by.map(|by| (by, &by.role)) {
            Some((_, Role::Factor(column))) => call += &format!("[{}]", quote_name(column)),
            Some((by, _)) => {
                factor = format!("*{}", by.operand(Precedence::Power));
                // mgcv does not centre such a smooth, so it holds a constant slope too.
                let is_by = |index: usize| part.variables[index].written == by.written;
                let is_term = (0..part.variables.len())
                    .any(|index| is_by(index) && part.terms.contains(&Term::of(index)));
                let holds_slope = |other: &SmoothTerm| {
                    !other.is_cyclic
                        && matches!(&other.inputs.variables[..], [only] if only.written == by.written)
                };
                if !(is_term || part.smooths.iter().any(holds_slope)) {
                    let slope = names.fresh(&format!("{}{label}", prefixes[0]));
                    predictor.summands.push(format!("{slope}{factor}"));
                    predictor.declarations.push(slope);
                }
            }
            None => {}
        }
        predictor.summands.push(format!("{call}{factor}"));
        let knots = term
            .knots
            .map_or(String::new(), |count| format!(" knots {count}"));
        statements += &format!(
            "smooth {call}{knots}{}\n",
            if term.is_cyclic { " cyclic" } else { "" }
        );
    }
    statements
}
