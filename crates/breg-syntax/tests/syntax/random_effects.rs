//! The `random` statement, and effects in expressions.

use breg_syntax::parse_model;

use crate::show;

fn assert_trees(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(show::statements(&parse_model(text).expect(text)), *expected);
    }
}

#[test]
fn effects_are_declared_and_used() {
    assert_trees(&[
        ("random u[plate], v[plate]", "RANDOM u<plate> v<plate>"),
        (
            "random p[site,\n`a b`],\n  q[or]",
            "RANDOM p<site a b> q<or>",
        ),
        ("random random[random]", "RANDOM random<random>"),
        ("mu = u[g] + p[a, b, c]", "EQUATION mu Add(u[g], p<a b c>)"),
        (
            "report r = cor(u, v)*sd(u)",
            "REPORT r Multiply(cor(u, v), sd(u))",
        ),
    ]);
}

#[test]
fn random_is_not_reserved() {
    assert_trees(&[
        ("random ~ beta(mu, phi)", "RESPONSE random beta mu phi"),
        ("random/2 ~ f(a)", "RESPONSE Divide(random, 2) f a"),
        ("random or b[g] ~ f(a)", "RESPONSE Or(random, b[g]) f a"),
        ("random = a +\n  random", "EQUATION random Add(a, random)"),
        ("param random; let random = 1", "PARAM random; LET random 1"),
        (
            "family y ~ f(random) { random known; random in 0..1 }",
            "FAMILY y f random {KNOWN random; IN random 0 to 1}",
        ),
    ]);
}

#[test]
fn a_family_has_no_effects() {
    let text = "family y ~ f(a) {\n  random u[g]\n}";
    let expected = "`random` cannot stand inside a `family` block «random» move it";
    show::assert_one_error(text, &parse_model(text).unwrap_err(), expected);
}
