//! The effects that a formula's random terms become.

use breg_syntax::formula::{Reading, columns, translate, variables};

use crate::model_matrix::Table;
use crate::show;

fn model(formula: &str) -> String {
    translate(formula, "logit", None, &Table::load()).expect(formula)
}

fn assert_statements(cases: &[(&str, &str)]) {
    for (terms, expected) in cases {
        let model = model(&format!("y ~ {terms}"));
        let statements: Vec<_> = model
            .lines()
            .filter_map(|line| line.strip_prefix("random "))
            .collect();
        assert_eq!(statements.join("; "), *expected, "{model}");
    }
}

#[test]
fn a_whole_model() {
    let expected = r#"# From the R formula y ~ x + (log(x) | g) + (1 | h:k) | z + (f | g)
y ~ beta(mu, phi)
logit(mu) = b0 + b_x*x + g[g] + g.log_x[g]*log(x) + h_k[h, k]
log(phi)  = t0 + t_z*z + phi.g[g] + phi.g.f_b[g]*(f == "b") + phi.g.f_c[g]*(f == "c")

param b0, b_x
param t0, t_z
random g[g], g.log_x[g]
random h_k[h, k]
random phi.g[g], phi.g.f_b[g], phi.g.f_c[g]
"#;
    assert_eq!(
        model("y ~ x + (log(x) | g) + (1 | h:k) | z + (f | g)"),
        expected
    );
}

#[test]
fn each_bracket_and_grouping_is_a_statement() {
    assert_statements(&[
        ("(1 | g)", "g[g]"),
        ("(x | g)", "g[g], g.x[g]"),
        ("(1 + x | g)", "g[g], g.x[g]"),
        ("us(x | g)", "g[g], g.x[g]"),
        ("(0 + x | g)", "g.x[g]"),
        ("(x - 1 | g)", "g.x[g]"),
        ("(x || g)", "g[g]; g.x[g]"),
        ("(0 + x*z || g)", "g.x[g]; g.z[g]; g.x_z[g]"),
        ("diag(f | g)", "g[g]; g.f_b[g]; g.f_c[g]"),
        ("(0 + f | g)", "g.f_a[g], g.f_b[g], g.f_c[g]"),
        ("(I(x > 2 | z > 0) | g)", "g[g], g.x_gt_2_or_z_gt_0[g]"),
        ("(1 | a/b/c)", "a[a]; a_b[a, b]; a_b_c[a, b, c]"),
        ("(x | a/b)", "a[a], a.x[a]; a_b[a, b], a_b.x[a, b]"),
        ("(1 | (a:b)/c)", "a_b[a, b]; a_b_c[a, b, c]"),
        ("(1 | factor(k):as.factor(g))", "k_g[k, g]"),
        ("(x + (1 | g)) + x:z + ((1 | h))", "g[g]; h[h]"),
    ]);
}

#[test]
fn names_hide_nothing_and_need_no_backticks() {
    assert_statements(&[
        ("k + (1 | k)", "k.intercept[k]"),
        (
            "(1 | g) + (0 + g | h)",
            "g.intercept[g]; h.g_p[h], h.g_q[h]",
        ),
        ("g.x + (x | g)", "g[g], g.x_2[g]"),
        ("(1 | a:b) + (1 | a_b)", "a_b_2[a, b]; a_b[a_b]"),
        ("x + (1 | b:x)", "b_x_2[b, x]"),
        (
            "(1 | `a, b`) + (1 | `1st`) + (1 | not)",
            "a_b[`a, b`]; u_1st[`1st`]; u_not[`not`]",
        ),
    ]);
}

#[test]
fn the_fixed_intercept_is_the_parts_own() {
    for (formula, mean) in [
        ("y ~ (1 | g)", "b0 + g[g]"),
        ("y ~ (0 + x | g)", "b0 + g.x[g]*x"),
        ("y ~ 0 + (1 | g)", "g[g]"),
        ("y ~ (1 | g) + x - 1", "b_x*x + g[g]"),
        ("y ~ (x) | (z)", "b0 + b_x*x"),
        ("y ~ exp(x | z)", "b0 + b_exp_x_or_z*exp(x or z)"),
    ] {
        let model = model(formula);
        assert!(model.contains(&format!("logit(mu) = {mean}\n")), "{model}");
    }
}

#[test]
fn groupings_are_labels_that_choose_rows() {
    let formula = "y ~ (x | k/g) + is.na(z)";
    let found = columns(formula).unwrap();
    assert_eq!(found.all, ["y", "x", "k", "g", "z"]);
    assert_eq!(found.factors, ["k", "g"]);
    assert_eq!(found.bare, ["x"]);

    let found = variables(formula, &Table::load()).unwrap();
    for reading in [Reading::Levels("k".into()), Reading::Value("x".into())] {
        assert!(found.frame.contains(&reading) && found.in_model.contains(&reading));
    }
    assert!(model(formula).contains("where complete(y, missing(z), x)\n"));
}

#[test]
fn effects_that_are_ambiguous_or_too_many_are_refused() {
    let many: Vec<_> = (0..300).map(|index| format!("(x | g{index})")).collect();
    for (terms, expected) in [
        ("(f || g)", "with a factor .. «f» write `diag(f | g)`"),
        (
            "(x | g) + (z | g)",
            "`g` already has a random intercept «(z | g)»",
        ),
        ("(x | a/b) + (0 + x | b:a)", "a random slope on `x`"),
        (&many.join(" + "), "500 terms"),
    ] {
        let formula = format!("y ~ {terms}");
        let errors = translate(&formula, "logit", None, &Table::load()).unwrap_err();
        show::assert_one_error(&formula, &errors, expected);
    }
}
