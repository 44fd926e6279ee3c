//! Values and derivatives where a part of the expression leaves a double's range.

use crate::support::{assert_close, derivative};
use breg::{Kernel, Notation};

/// The value and two derivatives of an expression in the parameter `b` and the column `x`.
#[track_caller]
fn evaluate(expression: &str, b: f64, x: f64) -> [f64; 3] {
    let kernel = Kernel::compile(expression, &["b"]).unwrap();
    let mut bound = kernel.bind([("x", [x])]).unwrap();
    let at = bound.evaluate(&[b]).unwrap();
    [at.value()[0], at.gradient(0)[0], at.hessian(0, 0)[0]]
}

/// The same three numbers, as the values of the printed derivatives.
#[track_caller]
fn evaluate_printed(expression: &str, b: f64, x: f64) -> [f64; 3] {
    let kernel = Kernel::compile(expression, &["b"]).unwrap();
    let derivation = kernel.derivatives(Notation::Text);
    let mut lets = String::new();
    for (name, value) in &derivation.definitions {
        lets += &format!("let {name} = {value}\n");
    }
    let own = &derivation.expressions[0];
    [&own.value, &own.gradient[0], &own.hessian[0][0]]
        .map(|text| evaluate(&format!("{lets}({text})"), b, x)[0])
}

/// `tails.py` wrote the table with mpmath.
#[test]
fn tails_keep_their_digits() {
    let mut faults = Vec::new();
    for line in include_str!("../references/tails.tsv").lines() {
        let (text, numbers) = line.split_once('\t').unwrap();
        let numbers: Vec<f64> = numbers.split('\t').map(|x| x.parse().unwrap()).collect();
        let u = numbers[0];
        let on_each_row = format!("let u = b*x\n({text})");
        let once_a_call = format!("let u = b\n({text})");
        let mut results = vec![
            evaluate(&on_each_row, u, 1.0),
            evaluate(&once_a_call, u, 1.0),
        ];
        // The printed derivative of a reciprocal holds its square.
        if numbers[1].powi(2).is_finite() {
            results.push(evaluate_printed(&on_each_row, u, 1.0));
        }
        for got in results {
            let is_close = |(got, want): (&f64, &f64)| {
                (got - want).abs() <= 1e-11 * want.abs() + f64::MIN_POSITIVE
            };
            if !got.iter().zip(&numbers[1..]).all(is_close) {
                faults.push(format!("{line}: {got:?}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_higher_derivatives_of_log_pnorm_match_finite_differences() {
    for order in 1..=4 {
        let expression = format!("dlog_pnorm({order}, b*x)");
        let value = |at: &[f64]| evaluate(&expression, at[0], 1.0)[0];
        let slope = |at: &[f64]| evaluate(&expression, at[0], 1.0)[1];
        for u in [-50.0, -2.5, -2.0, -0.7, 3.0] {
            let expected = [
                derivative(&value, &[u], &[0], 2e-3),
                derivative(&slope, &[u], &[0], 2e-3),
            ];
            assert_close(&evaluate(&expression, u, 1.0)[1..], &expected, 1e-6);
        }
    }
}

#[test]
fn a_tail_does_not_define_the_logarithm_of_a_negative_number() {
    for expression in ["log(x*pnorm(b))", "log(1 - exp(b))", "log(-exp(b))"] {
        assert!(evaluate(expression, 1.0, -1.0)[0].is_nan(), "{expression}");
    }
}

#[test]
fn extreme_factors_survive_regrouping() {
    for (expression, b, x, expected) in [
        (
            "b*(x*1e-160)*(x*1e-170*1e300)",
            2.0,
            3.0,
            [18e-30, 9e-30, 0.0],
        ),
        ("b*(x*1e160)*(x*1e170*1e-300)", 2.0, 3.0, [18e30, 9e30, 0.0]),
        ("(b*1e-200)*(b*1e200)*x", 2.0, 3.0, [12.0, 12.0, 6.0]),
        ("1e-200/(1e-200*b + 1e-200*x)", 1.0, 1.0, [0.5, -0.25, 0.25]),
        ("(1e200*b)^-1*1e200*x", 2.0, 1.0, [0.5, -0.25, 0.25]),
        ("(1e-100*b*x)^3*1e300", 2.0, 1.0, [8.0, 12.0, 12.0]),
        ("b*1e-160*1e-170*1e300*x", 1e100, 1.0, [1e70, 1e-30, 0.0]),
        ("b*x*x*1e50", 1e50, 1e-170, [1e-240, 1e-290, 0.0]),
        ("exp(b*1e-200*x)", 2.0, 1e200, [2f64.exp(); 3]),
    ] {
        assert_close(&evaluate(expression, b, x), &expected, 1e-14);
        assert_close(&evaluate_printed(expression, b, x), &expected, 1e-14);
    }
}

#[test]
fn printed_constants_do_not_underflow_side_by_side() {
    let kernel = Kernel::compile("b*(x*1e-160)*(x*1e-170*1e300)", &["b"]).unwrap();
    let gradient = &kernel.derivatives(Notation::Text).expressions[0].gradient[0];
    let coefficient = gradient.strip_suffix("*x^2").expect(gradient);
    assert_close(&[coefficient.parse().expect(gradient)], &[1e-30], 1e-15);
}
