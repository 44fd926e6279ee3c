//! Each slip gets one error, in the right place, with its remedy.

use breg_syntax::{limits, parse_expression, parse_model};
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

use crate::show;

const SLIPS: &[(&str, &str)] = &[
    (
        "mu = exp(a + (b*x)",
        "`(` is never closed «(»«)» add the missing `)`",
    ),
    ("mu = b[g", "`[` is never closed «[»«g»"),
    ("mu = b[g)", "«[»«)» close it with `]`"),
    ("y ~ beta(mu, phi", "never closed «(»«phi»"),
    ("log(y ~ beta(mu, phi)", "never closed «(»«y»"),
    ("logit(mu = a", "never closed «(»«mu»"),
    ("mu = a + b)", "closes nothing «)»"),
    ("mu = [a + b]*c", "«[» group with round brackets"),
    ("mu = {a}", "«{» group with round brackets"),
    ("mu = a +", "«+»"),
    ("param a,", "«,»"),
    ("mu = a * / b", "expected a value, found `/` «/»"),
    ("where g = 'a'", "«=» write `==`"),
    ("mu = if(x = 1, a, b)", "«=» write `==`"),
    ("where x =< 1", "«=» write `<=`"),
    ("where x <> 1", "«<>» write `!=`"),
    ("logit(mu) == a", "«==» write `=`"),
    ("logit(mu) <- a + b", "«<-» write `=`"),
    ("let k <- 2", "«<-» write `=`"),
    ("param k <- 2", "«<-» write `=`"),
    ("where a && b", "«&&» write `and`"),
    ("where a ||\n  b", "«||» write `or`"),
    ("where !a", "«!» write `not`"),
    ("where a AND b", "«AND» write `and`"),
    ("mu = a*not b", "«not» .. `(not a)`"),
    ("mu = 2x", "«2x» write `2*x`"),
    ("mu = 2(x + 1)", "«(» write `2*(`"),
    ("mu = b1 x", "operator is missing .. «x» write `b1*x`"),
    ("mu = x²", "«²» .. `x^2`"),
    ("mu = 1.2.3", "«1.2.3» write numbers like"),
    ("mu = 1e999", "out of range «1e999»"),
    ("mu = 1e-999", "out of range «1e-999»"),
    ("mu = 0,5*x", "«,» write decimals with a point"),
    ("param a = 0,5", "«5» write decimals with a point"),
    ("where 0 < x <= 1", "chained «<=»«<» .. < x and x <="),
    (
        "data gasoline.csv",
        "«gasoline.csv» write `data \"gasoline.csv\"`",
    ),
    (
        "data ../my data/2024.csv",
        "write `data \"../my data/2024.csv\"`",
    ),
    ("data ~/a.csv", "write `data \"~/a.csv\"`"),
    ("data C:\\a.csv", "write `data \"C:\\a.csv\"`"),
    ("data(\"a.csv\")", "write `data \"a.csv\"`"),
    ("data \"a.csv", "string is never closed «\"a.csv»"),
    ("mu = `a b + c", "name is never closed «`a b + c»"),
    ("params a, b", "«params» did you mean `param`?"),
    ("Data 'a.csv'", "«Data» did you mean `data`?"),
    ("wieghts w", "did you mean `weights`?"),
    (
        "family beta",
        "«beta» write `y ~ beta(mu, phi)` to use a family",
    ),
    ("y ~ x1 + x2", "«x1 + x2» .. `logit(mu) = b0 + b1*x`"),
    (
        "y ~ log(x1) + x2",
        "«log(x1) + x2» .. `logit(mu) = b0 + b1*x`",
    ),
    ("y ~ beta(mu = a, phi)", "by position .. «=»"),
    ("weights ~ 1", "«1» .. `logit(mu) = b0 + b1*x`"),
    ("y ~ beta", "«beta» write `y ~ beta(mu, phi)`"),
    ("y ~ beta(mu phi)", "comma is missing .. write `mu, phi`"),
    ("param a b", "comma is missing .. write `a, b`"),
    ("mu = min(a b)", "write `a, b`"),
    ("param b ref 'x'", "«ref» write `param b[column] ref"),
    ("param b[g] ref = 'x'", "«=» write `ref \"level\"`"),
    ("param b[g] ref 10a", "put the level in quotes: \"10a\""),
    ("1/mu = a", "«1/mu» write another link by its inverse"),
    ("a + b*x", "not a statement «a + b*x»"),
    ("mu = a // note", "«//» comments begin with `#`"),
    ("mu = a\u{1b}", "`\\u{1b}` (U+001B)"),
    ("random", "expected an effect .. `random u[group]`"),
    ("random u", "in square brackets «u» write `u[group]`"),
    ("random u, v[g]", "«u» write `u[group]`"),
    ("random u(plate)", "«u» write `u[plate]`"),
    ("random [g]", "«[» write `random u[group]`"),
    ("random (1 | g)", "«(» write `(1 | g)` as `random u[g]`"),
    ("random u[g] ~ normal(0, s)", "no distribution «~»"),
    ("random u[g] = 1", "no value «=»"),
    ("random u[g] ref 'a'", "no reference level «ref»"),
    ("random u[g] + v[g]", "only lists effects «+»"),
    ("random u[g] v[g]", "comma is missing before `v`"),
    ("random u[a b]", "write `a, b`"),
    ("random u[g", "`[` is never closed"),
    ("random u[]", "expected a column's name, found `]`"),
    ("random u[\"a\"]", "not by a level «\"a\"»"),
    ("random u[a:b]", "«:» .. write `u[a, b]`"),
    ("random u[a/b]", "«/» .. `u[a]` and `v[a, b]`"),
    ("randon u[g]", "did you mean `random`?"),
    ("random == 1", "«==» write `=`"),
    ("random <- 1", "«<-» write `=`"),
    ("random ~ x1 + x2", "«x1 + x2» .. `logit(mu) = b0 + b1*x`"),
    ("mu = p[a, 'b']", "not by a level «'b'»"),
    ("mu = a + (1 | g)", "«|» declare `random u[g]`"),
    ("mu = a + (x || g)", "«||» declare .. write `or`"),
    ("mu = a + (x > 1 | g)", "not an operator .. «|» write `or`"),
    ("where (a | b)", "not an operator .. «|» write `or`"),
    ("param b[a, c]", "only one column «,»"),
    ("let k", "expected `=` after `k`"),
    ("weights", "expected a value after `weights`"),
];

#[test]
fn slips_are_named_alone_and_between_sound_statements() {
    for (slip, expected) in SLIPS {
        for text in [
            slip.to_string(),
            format!("param z\n{slip}\nlog(phi) = t\nparam t"),
        ] {
            show::assert_one_error(&text, &parse_model(&text).expect_err(slip), expected);
        }
    }
}

#[test]
fn no_slip_hides_an_error_in_the_next_statement() {
    for (slip, _) in SLIPS {
        for next in ["log(phi) = 3z", "let k = 3z", "3z ~ beta(mu, phi)"] {
            // After a comma or an operator, a response is a fair continuation.
            if next.contains('~') && slip.ends_with([',', '+']) {
                continue;
            }
            let text = format!("{slip}\n{next}");
            let errors = parse_model(&text).unwrap_err();
            assert_eq!(errors.len(), 2, "{text}: {errors:?}");
            assert_eq!(&text[errors[1].labels[0].0.clone()], "3z", "{text}");
        }
    }
}

#[test]
fn a_statement_over_several_lines_has_one_error() {
    let text = "mu = 2x +\n  f(a,\n  b)\n  + c\nparam a";
    show::assert_one_error(text, &parse_model(text).unwrap_err(), "«2x»");
}

#[test]
fn errors_are_capped() {
    assert_eq!(
        parse_model(&"mu = 2x\n".repeat(50)).unwrap_err().len(),
        limits::MAX_ERRORS
    );
}

#[test]
fn an_expression_is_one_and_last() {
    for (text, expected) in [
        (" ", "expected an expression"),
        ("let a = 1\n-a", "in brackets if it starts with a sign"),
        ("a\nb", "nothing may follow the expression «b»«a»"),
        ("a; let b = 1", "«let b = 1»«a»"),
        ("b0 + exp(x", "never closed"),
        ("param a", "«a»"),
    ] {
        show::assert_one_error(text, &parse_expression(text).unwrap_err(), expected);
    }
}

#[test]
fn damaged_text_gives_errors_whose_spans_fit_it() {
    let alphabet: Vec<_> = "()[]`'\"“\\#\n\r;,=~<-+*^.e1x é−\u{301}\u{feff}&|!:%"
        .chars()
        .collect();
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for _ in 0..30_000 {
        let slips: Vec<_> = SLIPS
            .choose_multiple(&mut rng, 2)
            .map(|slip| slip.0)
            .collect();
        let mut characters: Vec<_> = slips.join("\n").chars().collect();
        for _ in 0..rng.random_range(1..5) {
            let at = rng.random_range(0..characters.len());
            let end = (at + rng.random_range(0..3)).min(characters.len());
            characters.splice(at..end, [*alphabet.choose(&mut rng).unwrap()]);
        }
        let text: String = characters.into_iter().collect();
        for error in [parse_model(&text).err(), parse_expression(&text).err()]
            .iter()
            .flatten()
            .flatten()
        {
            assert!(!error.labels.is_empty(), "{text:?}");
            assert!(
                error
                    .labels
                    .iter()
                    .all(|(span, _)| text.get(span.clone()).is_some()),
                "{text:?}"
            );
            assert!(!error.message.contains(char::is_control), "{text:?}");
        }
    }
}
