//! Other languages' names for functions and constants.

use breg::{Kernel, Table};

/// The remedy offered for an expression in the parameter `b` and the column `x`.
#[track_caller]
fn help(expression: &str) -> String {
    let table = Table::new().with_numbers("x", [1.0]).unwrap();
    let bound = Kernel::compile(expression, &["b"]).and_then(|kernel| kernel.bind_table(&table));
    let error = bound.err().expect(expression);
    error.diagnostics()[0].help.clone().expect(expression)
}

#[test]
fn a_foreign_spelling_points_to_the_own() {
    for (expression, own) in [
        ("b*np.log(x)", "`log`"),
        ("numpy.exp(b + x)", "`exp`"),
        ("math.fabs(x)", "`abs`"),
        ("Math.sqrt(x)", "`sqrt`"),
        ("torch.nn.functional.sigmoid(x)", "`inv_logit`"),
        ("jnp.maximum(x, b)", "`max`"),
        ("scipy.special.expit(x)", "`inv_logit`"),
        ("scipy.stats.norm.cdf(x)", "`pnorm`"),
        ("np.power(x, b)", "`x^b`"),
        ("np.where(x > 0, b, 0)", "`if(condition, a, b)`"),
        ("LOG(x)", "`log`"),
        ("LN(x)", "`log`"),
        ("Log[x]", "`log`"),
        ("log.(x)", "`log`"),
        ("x.log()", "`log`"),
        ("log x", "`log(x)`"),
        ("np.lgo(x)", "`log`"),
        ("b*base::log(x)", "`log`"),
        ("exp(stats::plogis(x))", "`inv_logit`"),
        ("boot:::inv.logit(x)", "`inv_logit`"),
        ("std::pow(x, b)", "`x^b`"),
        ("b if x > 0 else 0", "`if(condition, a, b)`"),
        ("b*np.pi", "`pi`"),
        ("b*Math.PI", "`pi`"),
        ("b*M_PI", "`pi`"),
        ("b*std::f64::consts::PI", "`pi`"),
        ("math.e^b", "`exp(1)`"),
    ] {
        let help = help(expression);
        assert!(
            help.contains(own) && !help.contains("multiply"),
            "{expression}: {help}"
        );
    }
}

#[test]
fn multiplication_is_offered_only_where_it_is_plausible() {
    for expression in ["b(x)", "x + x(b)", "pi(x)", "dose(b + 1)"] {
        assert!(help(expression).contains("to multiply"), "{expression}");
    }
    for expression in ["besselJ(x)", "b(x, 1)", "np.unwrap(x + 1)", "acosh(1 - x)"] {
        assert!(
            help(expression).starts_with("the functions are exp, "),
            "{expression}"
        );
    }
}

#[test]
fn a_column_may_have_a_foreign_name() {
    let kernel = Kernel::compile("b*np.pi", &["b"]).unwrap();
    let mut bound = kernel.bind([("np.pi", [2.0])]).unwrap();
    assert_eq!(bound.evaluate(&[3.0]).unwrap().value(), [6.0]);
}
