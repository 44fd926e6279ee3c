//! The text that a formula becomes, and the formulas that are refused.

use breg_syntax::formula::{Data, columns, translate};
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

use crate::model_matrix::Table;
use crate::show;

fn without_comment(formula: &str, link_phi: Option<&str>, data: &dyn Data) -> String {
    let model = translate(formula, "logit", link_phi, data).unwrap();
    model
        .lines()
        .filter(|line| !line.starts_with('#'))
        .collect::<Vec<_>>()
        .join("\n")
}

/// Every column is text with these levels.
struct Levels(Vec<String>);

impl Data for Levels {
    fn is_text(&self, _: &str) -> bool {
        true
    }

    fn levels(&self, _: &str) -> Vec<String> {
        self.0.clone()
    }
}

#[test]
fn a_whole_model() {
    let expected = r#"# From the R formula I(y/100) ~ f*g + f:log(x) + I(z^2) + offset(z) | factor(k)
y/100 ~ beta(mu, phi)
probit(mu) = b0 + b_f[f] + b_g[g] + b_z_sq*z^2 + b_f_g_q[f]*(g == "q")
           + b_f_log_x[f]*log(x) + z
log(phi)   = t0 + t_k[k]

param b0, b_f[f] ref "a", b_g[g] ref "p", b_z_sq, b_f_g_q[f] ref "a", b_f_log_x[f]
param t0, t_k[k] ref "-1"
"#;
    let formula = "I(y/100) ~ f*g + f:log(x)\n + I(z^2) + offset(z) | factor(k)";
    assert_eq!(
        translate(formula, "probit", None, &Table::load()).unwrap(),
        expected
    );
}

#[test]
fn the_precision_has_betaregs_defaults() {
    for (formula, link_phi, rest) in [
        ("y ~ 1", None, "\nparam b0"),
        (
            "y ~ 1",
            Some("sqrt"),
            "sqrt(phi) = t0\n\nparam b0\nparam t0",
        ),
        ("y ~ 1 | 1", None, "log(phi)  = t0\n\nparam b0\nparam t0"),
        (
            "y ~ 1 | 0 + x",
            Some("identity"),
            "phi       = t_x*x\n\nparam b0\nparam t_x",
        ),
    ] {
        let expected = format!("y ~ beta(mu, phi)\nlogit(mu) = b0\n{rest}");
        assert_eq!(without_comment(formula, link_phi, &Table::load()), expected);
    }
}

#[test]
fn names_never_collide() {
    assert_eq!(
        without_comment("mu ~ b0 + `a b` + a_b + not | phi", None, &Table::load()),
        "mu ~ beta(mu_2, phi_2)\n\
         logit(mu_2) = b0_2 + b_b0*b0 + b_a_b*`a b` + b_a_b_2*a_b + b_not*`not`\n\
         log(phi_2)  = t0 + t_phi*phi\n\n\
         param b0_2, b_b0, b_a_b, b_a_b_2, b_not\nparam t0, t_phi"
    );
}

#[test]
fn levels_stay_text() {
    let levels = Levels(["\"\nparam z", "a b", "a-b"].map(String::from).to_vec());
    let model = without_comment("y ~ f + f:g", None, &levels);
    assert!(
        model.contains(r#"b_f_g_a_b[f]*(g == "a b") + b_f_g_a_b_2[f]*(g == "a-b")"#),
        "{model}"
    );
    assert!(model.contains(r#"ref """"\n"param z""#), "{model}");
}

#[test]
fn columns_are_listed_once() {
    let found =
        columns("y/n ~ log(x + 1)*factor(k) + x + offset(w) | as.factor(`a b`) + factor(k)")
            .unwrap();
    assert_eq!(found.all, ["y", "n", "x", "k", "w", "a b"]);
    assert_eq!(found.factors, ["k", "a b"]);
}

const REFUSED: &[(&str, &str)] = &[
    ("", "begins with the response"),
    ("~ x", "begins with the response"),
    ("y ~", "expected a value after `~`"),
    ("y ~ x |", "expected a value after `|`"),
    ("y ~ | x", "«|» write `1`"),
    ("y ~ .", "«.» name each column"),
    ("y ~ poly(x, degree = 2)", "«poly» .. `x + I(x^2)`"),
    ("y ~ ns(x)", "«ns» write the smooth `s(x)`"),
    ("y ~ te(x, z)", "«te» there are no smooths of two variables"),
    ("y ~ s(x, z)", "two variables is not supported «z»"),
    ("y ~ s(x, bs = \"tp\")", "the basis \"tp\" is not supported"),
    ("y ~ s(x, m = 2)", "«m» it takes `k`, `by` and `bs`"),
    ("y ~ s(x):z", "a smooth can only be added"),
    ("y ~ ar1(f | g)", "no intercept"),
    ("y ~ I(x/max(x))", "«max» .. `pmax`"),
    ("y ~ . + (1 | g)", "«.» name each column"),
    ("(y | g) ~ x", "«|» write a random term after `~`"),
    ("y ~ x*(1 | g)", "can only be added «(1 | g)»"),
    ("y ~ (x + (1 | g)):z", "can only be added «(1 | g)»"),
    ("y ~ (x + z + (1 | g))^2", "can only be added «(1 | g)»"),
    ("y ~ x - (1 | g)", "can only be added «(1 | g)»"),
    ("y ~ ((1 | f) | g)", "inside another"),
    ("y ~ (0 | g)", "no effects «(0 | g)»"),
    ("y ~ (| g)", "a term is missing"),
    ("y ~ (x z | g)", "joined by `+` «z»"),
    ("y ~ (offset(x) | g)", "no random effect «offset(x)»"),
    ("y ~ (y | g)", "cannot also be a predictor"),
    ("y ~ (1 | y)", "cannot also be a grouping"),
    ("y ~ (1 | g", "never closed"),
    ("y ~ (1 |", "expected a column's name after `|`"),
    ("y ~ (1 | )", "a grouping is a column .. «)»"),
    ("y ~ (1 | log(x))", "a grouping is a column .. «log»"),
    ("y ~ (1 | factor(x > 1))", "a grouping is a column .. «>»"),
    ("y ~ (1 | f + g)", "«+» write `(1 | a) + (1 | b)`"),
    ("y ~ (1 | f*g)", "«*» write `(1 | a) + (1 | b)`"),
    ("y ~ (1 | interaction(f, g))", "write `(1 | f:g)`"),
    (
        "y ~ toep(0 + f | g)",
        "`toep()` is not supported .. `(x | g)`",
    ),
    ("y ~ homcs(f | g)", "`homcs()` is not supported"),
    ("y ~ exp(f + 0 | g)", "the covariance `exp()`"),
    ("y ~ f/g", "«/» write `a/b` as `a + a:b`"),
    ("y ~ g %in% f", "«%in%» .. `a:b`"),
    ("y ~ x | z | w | v", "at most three parts"),
    ("y ~ x + x^2", "«^» .. `I(x^2)`"),
    ("y ~ (x + z)^1.5", "whole number"),
    ("y ~ 2*x", "«2» .. `I(2*x)`"),
    ("y ~ 1:x", "a variable on each side"),
    ("y ~ (x > 1)", "«>» .. `I(x > 0)`"),
    ("y ~ x z", "joined by `+` «z»"),
    ("y ~ x; z", "only one formula"),
    ("y ~ log(x", "never closed"),
    ("y ~ log(x, 2)", "takes no base"),
    ("y ~ y + x", "cannot also be a predictor"),
    ("y ~ x*offset(z)", "«offset(z)» write it as"),
    ("y ~ x - offset(z)", "can only be added"),
    ("y ~ factor(x + 1)", "made from a column"),
    ("y ~ log(factor(k))", "«factor(k)» write it as a term"),
    ("y ~ I(x, z)", "takes one argument"),
    ("factor(y) ~ x", "must be a number"),
    ("y ~ a*b*c*d*e*f*g*h*i", "the limit is 500 terms"),
    ("y ~ (a + b)^999999999", "too large"),
];

#[test]
fn what_is_unsupported_is_refused_with_a_remedy() {
    for (formula, expected) in REFUSED {
        show::assert_one_error(formula, &columns(formula).expect_err(formula), expected);
    }
}

#[test]
fn a_third_part_needs_a_chance_of_a_zero() {
    let formula = "y ~ x | z | x";
    let errors = translate(formula, "logit", None, &Table::load()).unwrap_err();
    show::assert_one_error(formula, &errors, "no parameter for a third part");
}

#[test]
fn factors_must_vary_and_their_interactions_are_bounded() {
    for (formula, count, expected) in [
        ("y ~ f", 1, "fewer than two levels «f»"),
        ("y ~ f:g", 501, "500 terms"),
        ("y ~ f:g:h:i", 9999, "500 terms"),
    ] {
        let levels = Levels((0..count).map(|level| level.to_string()).collect());
        show::assert_one_error(
            formula,
            &translate(formula, "logit", None, &levels).unwrap_err(),
            expected,
        );
    }
}

#[test]
fn five_hundred_terms_are_the_limit() {
    let sum = |terms| (0..terms).fold("y ~ 1".to_owned(), |text, i| format!("{text} + x{i}"));
    assert!(
        translate(&sum(500), "logit", None, &Table::load())
            .unwrap()
            .ends_with("b_x499\n")
    );
    show::assert_one_error(&sum(501), &columns(&sum(501)).unwrap_err(), "500 terms");
}

#[test]
fn a_damaged_formula_is_translated_or_refused_in_place() {
    let pieces: Vec<_> =
        "( ) I( factor( offset( log( + - * : ^ | & ! , ~ ; 0 1 2 x f or not `é` 'a' >"
            .split(' ')
            .collect();
    let sound = [
        "y ~ f*g + I(x > 1) | z",
        "y ~ (x + f)^2 - 1",
        "y ~ x + (x + f | g/h) | diag(z | factor(k):g)",
        "y/2 ~ factor(k):log(x) + offset(z)",
    ];
    let (table, mut rng) = (Table::load(), ChaCha8Rng::seed_from_u64(4));
    for _ in 0..30_000 {
        let mut text = if rng.random() {
            sound.choose(&mut rng).unwrap()
        } else {
            REFUSED.choose(&mut rng).unwrap().0
        }
        .to_owned();
        for _ in 0..rng.random_range(1..4) {
            let at = text.floor_char_boundary(rng.random_range(0..=text.len()));
            let end = text.floor_char_boundary(at + rng.random_range(0..3));
            text.replace_range(at..end, pieces.choose(&mut rng).unwrap());
        }
        for error in translate(&text, "logit", None, &table)
            .err()
            .iter()
            .flatten()
        {
            // A translation that does not parse back would be reported as too large.
            let shown = show::error(&text, error);
            assert!(
                !shown.contains("too large") || shown.contains("500 terms"),
                "{text}: {shown}"
            );
        }
    }
}
