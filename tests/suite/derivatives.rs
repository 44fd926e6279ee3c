//! Each file in `predictors/` is a comment that lists parameters, then an expression.

use crate::support::{Folder, Ran, assert_close, breg_command, derivative};
use breg::{Kernel, Notation};
use std::path::Path;

fn read(path: &Path) -> (Vec<String>, String) {
    let text = std::fs::read_to_string(path).unwrap();
    let (comment, expression) = text.split_once('\n').unwrap();
    (
        comment[1..]
            .split(',')
            .map(|name| name.trim().into())
            .collect(),
        expression.trim().into(),
    )
}

#[test]
fn printed() {
    insta::glob!("../predictors", "*.expr", |path| {
        let (parameters, expression) = read(path);
        let arguments = ["derive", &expression, "--params", &parameters.join(",")];
        insta::assert_snapshot!(Ran::of(breg_command().args(arguments)).ok());
    });
}

#[test]
fn latex() {
    insta::assert_snapshot!(Folder::new().run("derive dose.breg --format latex").ok());
}

#[test]
fn with_random_effects() {
    insta::assert_snapshot!(Folder::new().run("derive plates.breg").ok());
}

#[test]
fn printed_derivatives_parse_back_and_match_finite_differences() {
    insta::glob!("../predictors", "*.expr", |path| {
        let (parameters, expression) = read(path);
        let function = |text: &str| {
            let kernel = Kernel::compile(text, &parameters).unwrap();
            move |at: &[f64]| {
                let columns = kernel
                    .columns()
                    .into_iter()
                    .map(|name| (name, [1.9 + 0.01 * f64::from(name.as_bytes()[0])]));
                kernel.bind(columns).unwrap().evaluate(at).unwrap().value()[0]
            }
        };
        let derivation = Kernel::compile(&expression, &parameters)
            .unwrap()
            .derivatives(Notation::Text);
        let lets: String = derivation
            .definitions
            .iter()
            .map(|(name, value)| format!("let {name} = {value}\n"))
            .collect();
        let (at, own) = (
            (0..parameters.len())
                .map(|r| 0.6 + 0.23 * r as f64)
                .collect::<Vec<_>>(),
            &derivation.expressions[0],
        );
        let written = function(&expression);
        let check = |text: &str, by: &[usize]| {
            let (got, expected) = (
                function(&format!("{lets}({text})"))(&at),
                derivative(&written, &at, by, 1e-3),
            );
            assert!(
                (got - expected).abs() < 1e-6 * (1.0 + expected.abs()),
                "{text} is {got}, not {expected}"
            );
        };
        check(&own.value, &[]);
        for r in 0..at.len() {
            check(&own.gradient[r], &[r]);
            (0..at.len()).for_each(|s| check(&own.hessian[r][s], &[r, s]));
        }
    });
}

#[test]
fn the_curvature_of_softplus_keeps_its_digits_in_the_tail() {
    let mut bound = Kernel::compile("log(1 + exp(b*x))", &["b"])
        .unwrap()
        .bind([("x", [1.0])])
        .unwrap();
    assert_close(
        bound.evaluate(&[50.0]).unwrap().hessian(0, 0),
        &[(-50f64).exp()],
        1e-13,
    );
}

#[test]
fn logistic_forms_survive_an_exponential_that_overflows() {
    for (expression, value, slope) in [
        ("exp(b*x)/(1 + exp(b*x))", 1.0, 0.0),
        ("1/(1 + exp(b*x))", 0.0, 0.0),
        ("log(1 + exp(b*x))", 1600.0, 800.0),
    ] {
        let mut bound = Kernel::compile(expression, &["b"])
            .unwrap()
            .bind([("x", [800.0])])
            .unwrap();
        let at = bound.evaluate(&[2.0]).unwrap();
        assert_eq!(
            [at.value(), at.gradient(0), at.hessian(0, 0)],
            [[value], [slope], [0.0]],
            "{expression}"
        );
    }
}

#[test]
fn zero_doses_have_zero_derivatives_and_untaken_branches_do_not_leak() {
    for expression in ["a*x^b", "a*(x/a)^b", "if(x > 0, a*log(x)*b, 0)"] {
        let mut bound = Kernel::compile(expression, &["a", "b"])
            .unwrap()
            .bind([("x", [0.0])])
            .unwrap();
        let at = bound.evaluate(&[2.0, 0.5]).unwrap();
        let all = [
            at.value(),
            at.gradient(0),
            at.gradient(1),
            at.hessian(0, 0),
            at.hessian(0, 1),
            at.hessian(1, 1),
        ];
        assert_eq!(all, [[0.0]; 6], "{expression}");
    }
}

#[test]
fn a_slope_that_shares_its_exponential_holds_in_both_tails() {
    let x = [-700.0, -30.0, 0.4, 30.0, 700.0, 720.0];
    let kernel = Kernel::compile("1/(1 + exp(b*x))^(1/c)", &["b", "c"]).unwrap();
    let mut bound = kernel.bind([("x", &x)]).unwrap();
    let rows = bound.evaluate(&[1.0, 2.0]).unwrap();
    for ((x, value), slope) in x.into_iter().zip(rows.value()).zip(rows.gradient(0)) {
        let want = -0.5 * x * value / (1.0 + f64::exp(-x));
        assert!((slope - want).abs() <= 1e-14 * want.abs(), "{x}: {slope}");
    }
}
