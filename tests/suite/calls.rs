//! `solve` and `integral`, against closed forms, mpmath and brute force.

use crate::support::{assert_close, fit, numbers, options, root, scattered, table};
use breg::{Estimator, Kernel, Model};
use breg_symbolic::{Depth, Derivatives, Graph, Id, Op};
use breg_syntax::{ExprId, ExprKind, Exprs};
use serde_json::Value;

fn values(text: &str, a: f64, x: &[f64]) -> Vec<f64> {
    let kernel = Kernel::compile(text, &["a"]).unwrap();
    let mut bound = kernel.bind([("x", x)]).unwrap();
    bound.evaluate(&[a]).unwrap().value().to_vec()
}

/// The graph of an expression in `a` and `b`. The library compiles third derivatives only for random
/// effects, so this goes to the graph itself.
fn build(graph: &mut Graph, exprs: &Exprs, id: ExprId) -> Id {
    use breg_symbolic::{Binary, Unary};
    let leaf = |name: &str| match name {
        "a" => Op::Parameter(0),
        "b" => Op::Parameter(1),
        _ => Op::Column(name.as_bytes()[0].into()),
    };
    let mut part = |id: ExprId| build(graph, exprs, id);
    match &exprs[id].kind {
        ExprKind::Number(value) => graph.constant(*value),
        ExprKind::Name(name) if name == "inf" => graph.constant(f64::INFINITY),
        ExprKind::Name(name) if name == "pi" => graph.constant(std::f64::consts::PI),
        ExprKind::Name(name) => graph.leaf(leaf(name)),
        ExprKind::Negate(inner) => {
            let inner = part(*inner);
            graph.unary(Unary::Neg, inner)
        }
        ExprKind::Binary(operator, left, right) => {
            let [left, right] = [*left, *right].map(part);
            match Binary::from(*operator) {
                Binary::Equal => graph.binary(Binary::Sub, left, right),
                operator => graph.binary(operator, left, right),
            }
        }
        ExprKind::Call {
            function,
            arguments,
        } => {
            let first = part(arguments[0]);
            let last = arguments[arguments.len() - 1];
            if let ExprKind::Variable { name, interval } = &exprs[last].kind {
                let [low, high] = [interval.low, interval.high].map(part);
                return match function.text.as_str() {
                    "solve" => graph.solve(first, leaf(&name.text), low, high),
                    _ => graph.integral(first, leaf(&name.text), [low, high]),
                };
            }
            let last = part(last);
            match function.text.as_str() {
                "max" => graph.binary(Binary::Max, first, last),
                "atan2" => graph.binary(Binary::Atan2, first, last),
                name => graph.unary(Unary::named(name).unwrap(), first),
            }
        }
        other => panic!("{other:?}"),
    }
}

#[test]
fn derivatives_to_third_order_agree_with_mpmath() {
    let text =
        std::fs::read_to_string(root().join("tests/references/functions/calls.json")).unwrap();
    let reference: Value = serde_json::from_str(&text).unwrap();
    let at = numbers(&reference["at"]);
    for case in reference["cases"].as_array().unwrap() {
        let text = case["text"].as_str().unwrap();
        let expected = numbers(&case["derivatives"]);
        let check = |got: &[f64]| {
            for (got, expected) in got.iter().zip(&expected) {
                assert!(
                    (got - expected).abs() <= 1e-9 * expected.abs().max(1e-3),
                    "{text}: {got}, not {expected}"
                );
            }
        };
        let kernel = Kernel::compile(text, &["a", "b"]).unwrap();
        let mut bound = kernel.bind([("unused", [0.0])]).unwrap();
        let rows = bound.evaluate(&at).unwrap();
        let [gradient_a, gradient_b] = [0, 1].map(|r| rows.gradient(r)[0]);
        let [aa, ab, bb] = [(0, 0), (0, 1), (1, 1)].map(|(r, s)| rows.hessian(r, s)[0]);
        check(&[rows.value()[0], gradient_a, gradient_b, aa, ab, bb]);

        let (tree, expression) = breg_syntax::parse_expression(text).unwrap();
        let mut graph = Graph::default();
        let value = build(&mut graph, &tree.exprs, expression);
        let derivatives = Derivatives::to_depth(&mut graph, &[value], &Depth::Third(0..2)).unwrap();
        let roots = derivatives.roots();
        assert_eq!(roots.len(), expected.len(), "{text}");
        let found = graph.evaluate_for(&roots, &at, &[]);
        check(&Vec::from_iter(
            roots.iter().map(|&id| found[usize::from(id)]),
        ));
    }
}

#[test]
fn the_smallest_crossing_is_found_among_poles_jumps_and_rounding() {
    use std::f64::consts::PI;
    for (text, a, expected) in [
        ("solve(sin(a*s) == 0, s in (0, 100))", 3.0, PI / 3.0),
        ("solve(sin(a*s) == 0, s in [0, 100))", 3.0, 0.0),
        ("solve(tan(s) == a, s in (1, 10))", 1.0, 1.25 * PI),
        ("solve(1/s == a, s in (-1, 1))", 4.0, 0.25),
        ("solve(1/s == a, s in (-1, 0))", -4.0, -0.25),
        ("solve((s - 1)^2 == a, s in (-inf, inf))", 1e-12, 1.0 - 1e-6),
        ("solve(s/(a + s) == 0.5, s in (0, inf))", 1e12, 1e12),
        (
            "solve(log(s) == a, s in (-inf, inf))",
            -300.0,
            (-300f64).exp(),
        ),
        ("solve(a*log(10/s) + 10 - s == 0, s in (0, 10))", 3.0, 10.0),
        (
            "solve(brain_cousens(s, a, 0.1, 2, 2, 1.7) == a, s in (0, inf))",
            0.7,
            6.8 / 0.6,
        ),
        ("integral(exp(-a*s), s in (0, inf))", 1e7, 1e-7),
        ("integral(exp(-a*s), s in (0, inf))", 1e-7, 1e7),
        (
            "integral(s/1e6 + dnorm((s - 500)/a), s in (0, 1300))",
            0.1,
            0.945,
        ),
        (
            "integral(exp(a*s)/(1 + exp(a*s))^2, s in (-inf, inf))",
            4.0,
            0.25,
        ),
    ] {
        // Many rows with different operands take the path for blocks, and one row the other path.
        let many = text
            .replace("(-inf,", "(-1e9 - x,")
            .replace(", inf))", ", 1e99*(1 + x)))");
        let rows = if text.starts_with("solve") {
            scattered(40, 0)
        } else {
            Vec::new()
        };
        for got in [values(text, a, &[0.0]), values(&many, a, &rows)].concat() {
            assert!(
                (got - expected).abs() <= 1e-11 * expected.abs(),
                "{text}: {got}"
            );
        }
    }
}

#[test]
fn what_has_no_value_is_undefined() {
    for text in [
        "solve(1/s == a/4, s in (-1, 1 + x))",
        "solve(1/(s - 1) == a + x, s in (0, 1))",
        "solve(s + (s > 1) == 0.6 + a + x/4, s in (0, 5))",
        "solve(exp(-(a + x)*s) == 0, s in (0, inf))",
        "solve(s^2 == -a - x, s in (-inf, inf))",
        "solve(s == a, s in (2 + x, 0))",
        "integral(a/s, s in (1, inf))",
        "integral(a/s, s in (0, 1))",
        "integral(a/s, s in (-1, 1))",
        "integral(sin(a*s), s in (0, inf))",
        "integral(sqrt(s - a), s in (0, 2))",
    ] {
        assert!(
            values(text, 1.0, &scattered(20, 0))
                .iter()
                .all(|value| value.is_nan()),
            "{text}"
        );
    }
}

#[test]
fn the_first_root_of_random_equations_is_that_of_a_fine_grid() {
    let rows = 300;
    let [p, q, r] = [0, 1, 2].map(|stream| scattered(rows, stream));
    type Equation = fn(f64, [f64; 3]) -> f64;
    let equations: [(&str, Equation); 4] = [
        ("(s - 9*p)*(s - 9*q)*(s - 9*r) == 0.2", |s, [p, q, r]| {
            (s - 9.0 * p) * (s - 9.0 * q) * (s - 9.0 * r) - 0.2
        }),
        ("sin(20*p*s) + q*s/5 == 2*r + 0.01", |s, [p, q, r]| {
            (20.0 * p * s).sin() + q * s / 5.0 - 2.0 * r - 0.01
        }),
        (
            "(1 + 4*p*s)/(1 + (s/(q + 0.1))^3) == 1.6*r",
            |s, [p, q, r]| (1.0 + 4.0 * p * s) / (1.0 + (s / (q + 0.1)).powi(3)) - 1.6 * r,
        ),
        ("s/(p + s) + exp(-s/q)/3 == r", |s, [p, q, r]| {
            s / (p + s) + (-s / q).exp() / 3.0 - r
        }),
    ];
    let step = 2e-4;
    for (text, equation) in equations {
        let kernel = Kernel::compile(&format!("a*solve({text}, s in (0, 10))"), &["a"]).unwrap();
        let mut bound = kernel.bind([("p", &p), ("q", &q), ("r", &r)]).unwrap();
        let found = bound.evaluate(&[1.0]).unwrap().value().to_vec();
        for (row, &got) in found.iter().enumerate() {
            let sign = |k: i32| equation(f64::from(k) * step, [p[row], q[row], r[row]]) > 0.0;
            match (1..=50_000).find(|&k| sign(k) != sign(0)) {
                Some(k) => assert!(
                    (got - (f64::from(k) - 0.5) * step).abs() <= step,
                    "{text}, row {row}: {got}"
                ),
                None => assert!(got.is_nan(), "{text}, row {row}: {got}"),
            }
        }
    }
}

#[test]
fn an_implicit_model_has_the_fit_of_its_closed_form() {
    let t: Vec<f64> = (0..48).map(|row| f64::from(row % 8)).collect();
    let g: Vec<f64> = (0..48).map(|row| f64::from(row / 8)).collect();
    let noise = scattered(48, 1);
    let y: Vec<f64> = (0..48)
        .map(|row| {
            10.0 * (-(0.2 + 0.03 * g[row]) * t[row].powf(1.2)).exp() + 0.4 * (noise[row] - 0.5)
        })
        .collect();
    let rows = table(&[("t", &t), ("g", &g), ("y", &y)]);
    let pairs = [
        (
            "solve(k*log(10/s) + 10 - s == RATE*t, s in (0, 10))",
            "k*lambert_w(10/k*exp((10 - RATE*t)/k))",
        ),
        (
            "10 - integral(k*exp(-RATE*s), s in (0, t))",
            "10 + k*expm1(-RATE*t)/RATE",
        ),
    ];
    use Estimator::{CoxSnell, Firth, Ml, Reml};
    for (rate, random, estimators) in [
        ("exp(v)", "", &[Ml, CoxSnell, Firth, Reml][..]),
        ("exp(v + u[g])", "random u[g]", &[Ml, Reml]),
    ] {
        for (implicit, closed) in pairs {
            let [got, expected] = [implicit, closed].map(|curve| {
                let curve = curve.replace("RATE", rate);
                let text = format!(
                    "y ~ normal(mu, sigma); mu = {curve}; param k in (0, inf), v; {random}"
                );
                fit(&text, &rows, &options(estimators))
            });
            for estimator in estimators {
                let [got, expected] = [&got, &expected].map(|own| &own.estimators[estimator]);
                assert_close(&got.estimate, &expected.estimate, 1e-5);
                assert_close(&got.std_error, &expected.std_error, 1e-4);
            }
        }
    }
}

#[test]
fn a_family_can_find_its_constant_and_its_scale() {
    let y: Vec<f64> = scattered(30, 0)
        .iter()
        .map(|u| (-u.ln()).powf(0.7))
        .collect();
    let rows = table(&[("y", &y)]);
    let [got, expected] = [
        (
            "solve(exp(-(m/s)^h) == 0.5, s in (0, inf))",
            "integral(exp(-t^h), t in (0, inf))",
        ),
        ("m/log(2)^(1/h)", "exp(lgamma(1 + 1/h))"),
    ]
    .map(|(scale, total)| {
        let text = format!(
            "function kernel(z, h) = -z^h
            family y ~ own(m, h) {{
              y in (0, inf); m in (0, inf); h in (0, inf)
              let scale = {scale}
              log(density) = kernel(y/scale, h) - log(scale*{total})
            }}
            y ~ own(m, h)"
        );
        fit(&text, &rows, &options(&[Estimator::CoxSnell]))
    });
    let [got, expected] = [&got, &expected].map(|own| &own.estimators[&Estimator::CoxSnell]);
    assert_close(&got.estimate, &expected.estimate, 1e-6);
}

#[test]
fn a_report_with_no_value_says_why() {
    let rows = table(&[("y", &[1.0, 2.0, 4.0])]);
    let text = "y ~ normal(mu, sigma); mu = b; param b
        report root = solve(s^2 == -b, s in (0, 5))
        report area = integral(b/s, s in (0, 1))";
    let warnings = fit(text, &rows, &options(&[Estimator::Ml]))
        .warnings
        .join("\n");
    assert!(
        warnings.contains("`solve` finds no root between 0 and 5"),
        "{warnings}"
    );
    assert!(
        warnings.contains("`integral` from 0 to 1 does not converge"),
        "{warnings}"
    );
}

#[test]
fn calls_nested_too_deeply_are_refused() {
    let text = "y ~ normal(mu, sigma); param b
        mu = integral(integral(integral(b*r*s*t, r in (0, 1)), s in (0, 1)), t in (0, 1))";
    assert!(
        Model::parse(text)
            .unwrap_err()
            .to_string()
            .contains("nested only 2 deep")
    );
}
