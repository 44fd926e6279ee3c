//! `function`, `use`, and the variables of `solve` and `integral`.

use breg_syntax::{parse_expression, parse_model};

use crate::show;

#[test]
fn the_new_statements_parse() {
    for (text, expected) in [
        ("use 'lab.breg'", "USE lab.breg"),
        (
            "function f(x, a in (0, inf), b in [a, 1]) =\n  a*x",
            "FUNCTION f x a(0, inf) b[a, 1] = Multiply(a, x)",
        ),
        (
            "report r = solve(x == a, x in [0, inf))",
            "REPORT r solve(Equal(x, a), x IN [0, inf))",
        ),
        (
            "family y ~ f(a) { let z = integral(t, t in (0, a)) }",
            "FAMILY y f a {LET z integral(t, t IN (0, a))}",
        ),
    ] {
        assert_eq!(show::statements(&parse_model(text).unwrap()), expected);
    }
    let (tree, _) = parse_expression("function f(x) = x; f(2)").unwrap();
    assert_eq!(show::statements(&tree), "FUNCTION f x = x");
}

#[test]
fn their_words_are_still_names() {
    for (text, expected) in [
        ("function ~ f(a)", "RESPONSE function f a"),
        ("function or use ~ f(a)", "RESPONSE Or(function, use) f a"),
        (
            "use = solve*integral",
            "EQUATION use Multiply(solve, integral)",
        ),
        ("function(mu) = 1", "EQUATION mu link:function 1"),
    ] {
        assert_eq!(show::statements(&parse_model(text).unwrap()), expected);
    }
}

#[test]
fn a_faulty_definition_says_what_it_lacks() {
    for (text, expected) in [
        ("function f = 1", "the function's arguments in brackets"),
        ("function f(2) = 1", "an argument's name"),
        ("function f(x in 0) = 1", "`(` or `[`"),
    ] {
        show::assert_one_error(text, &parse_model(text).unwrap_err(), expected);
    }
}
