//! Formulas for families other than the beta.

use breg_syntax::SyntaxError;
use breg_syntax::formula::{Argument, Family, Reading, columns, translate_for, variables};

use crate::model_matrix::Table;
use crate::show;

const P: Argument = Argument::First {
    name: "p",
    link: "logit",
};
const PHI: Argument = Argument::Second {
    name: "phi",
    link: "log",
    always_linked: false,
};
const BINOMIAL: &[Argument] = &[Argument::Trials, P];

fn translated(formula: &str, arguments: &[Argument]) -> Result<String, Vec<SyntaxError>> {
    let name = "own";
    let model = translate_for(
        formula,
        Family {
            name,
            arguments,
            wrappers: &[],
        },
        &Table::load(),
    )?;
    Ok(model.split_once('\n').unwrap().1.to_owned())
}

#[test]
fn the_response_gives_the_trials() {
    for (response, expected) in [
        ("cbind(k, n - k)", "k ~ own(n, p)"),
        ("cbind(k, I(2*n-k))", "k ~ own(2*n, p)"),
        ("cbind(dead, alive)", "dead ~ own(dead + alive, p)"),
        ("cbind(n - k, k)", "n - k ~ own(n - k + k, p)"),
        ("cbind(k, n - m)", "k ~ own(k + (n - m), p)"),
        ("cbind(k > 0, k == 0)", "k > 0 ~ own((k > 0) + (k == 0), p)"),
        ("cbind(k, p - k)", "k ~ own(p, p_2)"),
        ("y", "y ~ own(1, p)"),
        ("I(y > 0)", "y > 0 ~ own(1, p)"),
        ("cbind", "cbind ~ own(1, p)"),
    ] {
        let model = translated(&format!("{response} ~ x"), BINOMIAL).unwrap();
        assert_eq!(model.lines().next(), Some(expected));
    }
}

#[test]
fn each_parameter_gets_its_part() {
    let constants = ["b0", "a b"].map(|name| Argument::Constant { name });
    let arguments = [P, Argument::Trials, PHI, constants[0], constants[1]];
    assert_eq!(
        translated("cbind(k, n - k) ~ x | phi", &arguments).unwrap(),
        "k ~ own(p, n, phi_2, b0, `a b`)\nlogit(p)   = b0_2 + b_x*x\nlog(phi_2) = t0 + t_phi*phi\n\n\
         param b0_2, b_x\nparam t0, t_phi\n"
    );
    assert_eq!(
        translated("y ~ 1", &[P, PHI]).unwrap(),
        "y ~ own(p, phi)\nlogit(p) = b0\n\nparam b0\n"
    );
}

#[test]
fn both_counts_are_read_from_the_table() {
    let formula = "cbind(k, n - k) ~ x";
    assert_eq!(columns(formula).unwrap().all, ["k", "n", "x"]);
    let read = variables(formula, &Table::load()).unwrap();
    let expected = ["k", "n - k", "x"].map(|text| Reading::Value(text.into()));
    assert_eq!(read.frame, expected);
    assert_eq!(read.in_model, expected.into());
}

#[test]
fn a_formula_that_does_not_suit_its_family_is_refused() {
    for (formula, arguments, expected) in [
        (
            "cbind(k, m) ~ x",
            &[P, PHI][..],
            "`own` has no trials .. «cbind(k, m)»",
        ),
        ("y ~ x | z", BINOMIAL, "no second parameter .. «z»"),
        (
            "y ~ x",
            &[Argument::Trials, Argument::Trials, P],
            "several known arguments",
        ),
        ("y ~ x", &[Argument::Trials], "no parameter .. «x»"),
        ("I(y > 0) ~ x", &[P], "must be a number"),
        (
            "cbind(k) ~ x",
            BINOMIAL,
            "the successes and the failures «)»",
        ),
        (
            "cbind(k, m, n) ~ x",
            BINOMIAL,
            "the successes and the failures «,»",
        ),
        ("cbind(k, m ~ x", BINOMIAL, "never closed"),
        (
            "cbind(k, factor(m)) ~ x",
            BINOMIAL,
            "must be a number «factor(m)»",
        ),
        ("cbind(k, m)/2 ~ x", BINOMIAL, "«/»"),
        ("y ~ cbind(x, z)", BINOMIAL, "only as the whole response"),
    ] {
        show::assert_one_error(
            formula,
            &translated(formula, arguments).unwrap_err(),
            expected,
        );
    }
}
