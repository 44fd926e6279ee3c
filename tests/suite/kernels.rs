//! Kernels of several expressions, and of a chosen order.

use crate::support::{assert_close, table};
use breg::{ErrorKind, Kernel, Notation, Order, probe};

const DECAY: [&str; 2] = ["let fall = exp(-k*t); a*fall # the curve", "-k*a*fall"];
const TIMES: [f64; 3] = [0.0, 0.5, 2.0];

fn decay(order: Order) -> Kernel {
    Kernel::compile_all(&DECAY, &["a", "k"], order).unwrap()
}

#[test]
fn each_expression_has_its_own_derivatives() {
    let (a, k) = (3.0, 0.7);
    let by_row = |f: &dyn Fn(f64) -> f64| TIMES.map(|t| f(t) * (-k * t).exp());
    for order in [Order::Value, Order::Gradient, Order::Hessian] {
        let kernel = decay(order);
        assert_eq!((kernel.expressions(), kernel.order()), (2, order));
        let mut bound = kernel.bind_table(&table(&[("t", &TIMES)])).unwrap();
        let curve = bound.evaluate(&[a, k]).unwrap();
        let slope = curve.expression(1).unwrap();
        assert!(curve.expression(2).is_none() && curve.expressions().count() == 2);
        assert_close(curve.value(), &by_row(&|_| a), 1e-14);
        assert_close(slope.value(), &by_row(&|_| -k * a), 1e-14);

        let is_absent = |column: &[f64]| column.iter().all(|value| value.is_nan());
        if order >= Order::Gradient {
            assert_close(curve.gradient(1), &by_row(&|t| -a * t), 1e-14);
            assert_close(slope.gradient(1), &by_row(&|t| a * (k * t - 1.0)), 1e-14);
        } else {
            assert!(is_absent(slope.gradient(0)));
        }
        if order == Order::Hessian {
            assert_close(slope.hessian(1, 0), &by_row(&|t| k * t - 1.0), 1e-14);
            assert_eq!(slope.hessian(0, 0), [0.0; 3]);
        } else {
            assert!(is_absent(slope.hessian(0, 0)));
        }
    }
}

#[test]
fn expressions_share_their_work_and_a_lower_order_does_less() {
    let steps = |kernel: &Kernel| probe::summary(kernel).operations_per_row;
    let [value, gradient, hessian] =
        [Order::Value, Order::Gradient, Order::Hessian].map(|order| steps(&decay(order)));
    assert!(value < gradient && gradient < hessian);
    let alone = |text| steps(&Kernel::compile(text, &["a", "k"]).unwrap());
    assert!(hessian < alone("a*exp(-k*t)") + alone("-k*a*exp(-k*t)"));
}

#[test]
fn a_gradient_compiles_where_the_hessian_is_too_large() {
    let names: Vec<String> = (0..120).map(|r| format!("b{r}")).collect();
    let text = format!("exp(x*({}))", names.join(" + "));
    let error = Kernel::compile(&text, &names).unwrap_err();
    assert!(error.to_string().contains("too large"), "{error}");
    let kernel = Kernel::compile_all(&[text], &names, Order::Gradient).unwrap();
    let mut bound = kernel.bind([("x", [2.0])]).unwrap();
    assert_eq!(bound.evaluate(&[0.0; 120]).unwrap().gradient(119), [2.0]);
}

#[test]
fn constants_columns_and_repeats_are_expressions_too() {
    let texts = ["0", "x", "b*x^b", "b*x^b", "pi"];
    let kernel = Kernel::compile_all(&texts, &["b"], Order::Gradient).unwrap();
    let mut bound = kernel
        .bind([("x", [0.0, 1.0]), ("pi", [5.0, 6.0])])
        .unwrap();
    let at = bound.evaluate(&[2.0]).unwrap();
    let values: Vec<&[f64]> = at.expressions().map(|own| own.value()).collect();
    assert_eq!(
        values,
        [[0.0, 0.0], [0.0, 1.0], [0.0, 2.0], [0.0, 2.0], [5.0, 6.0]]
    );
    assert_eq!(at.expression(3).unwrap().gradient(0), [0.0, 1.0]);
    assert!(at.hessian(0, 0)[0].is_nan());
}

#[test]
fn a_derivation_has_only_the_orders_that_were_compiled() {
    let derivation = decay(Order::Gradient).derivatives(Notation::Text);
    let slope = &derivation.expressions[1];
    assert_eq!(slope.name, "f2");
    assert_eq!((slope.gradient.len(), slope.hessian.len()), (2, 0));
}

#[test]
fn each_text_must_hold_one_expression() {
    let refusal = |texts: &[&str]| {
        let error = Kernel::compile_all(texts, &["b"], Order::Value).unwrap_err();
        error.to_string()
    };
    assert!(refusal(&[]).contains("at least one expression"));
    assert!(refusal(&["b +", "x"]).contains("expression 1"));
    assert!(refusal(&["b", "x; b"]).contains("expression 2"));
    assert!(refusal(&["b", "lg(x)"]).contains("did you mean `log`"));
}

#[test]
fn a_column_that_is_read_may_be_given_only_once() {
    let kernel = Kernel::compile("b*x", &["b"]).unwrap();
    let error = kernel.bind([("x", [1.0]), ("x", [2.0])]).err().unwrap();
    assert_eq!(error.kind(), ErrorKind::Data);
    assert!(error.to_string().contains("column `x` is given twice"));
    assert!(
        kernel
            .bind([("x", [1.0]), ("z", [2.0]), ("z", [3.0])])
            .is_ok()
    );
}

#[test]
fn functions_curves_roots_and_integrals_work_at_every_order() {
    let texts = [
        "function square(z) = z^2; square(a*x)",
        "log_logistic(x, 1, 0, a, 1)",
        "solve(square(z) == a*x, z in (0, inf))",
        "integral(exp(-a*t), t in (0, x))",
    ];
    let (a, x) = (3.0, 2.0f64);
    let fall = (-a * x).exp();
    let area = (1.0 - fall) / a;
    let values = [36.0, 0.6, 6f64.sqrt(), area];
    let gradients = [24.0, 0.08, 1.0 / 6f64.sqrt(), (x * fall - area) / a];
    let hessians = [
        8.0,
        -0.032,
        -6f64.powf(-1.5),
        -(x * x * fall + 2.0 * gradients[3]) / a,
    ];
    for order in [Order::Value, Order::Gradient, Order::Hessian] {
        let kernel = Kernel::compile_all(&texts, &["a"], order).unwrap();
        assert_eq!(kernel.columns(), ["x"]);
        let mut bound = kernel.bind([("x", [x; 200])]).unwrap();
        for (k, at) in bound.evaluate(&[a]).unwrap().expressions().enumerate() {
            let found = [at.value()[199], at.gradient(0)[199], at.hessian(0, 0)[199]];
            let known = ..=order as usize;
            assert_close(
                &found[known],
                &[values[k], gradients[k], hessians[k]][known],
                1e-10,
            );
        }
    }
}

#[test]
fn an_equation_is_told_to_drop_its_left_side() {
    let error = Kernel::compile("y = a*x", &["a"]).err().unwrap();
    assert!(
        error.to_string().contains("give only what follows `=`"),
        "{error}"
    );
}
