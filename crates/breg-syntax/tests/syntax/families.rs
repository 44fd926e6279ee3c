//! `family` blocks, and the words that they must not take from other models.

use breg_syntax::{limits, parse_model};

use crate::show;

#[track_caller]
fn parsed(text: &str) -> String {
    let tree = parse_model(text).unwrap_or_else(|errors| panic!("{text}: {errors:?}"));
    show::statements(&tree)
}

#[test]
fn statements_of_a_block() {
    for (body, expected) in [
        ("", ""),
        ("n known; y in (0, 1)", "KNOWN n; IN y (0, 1)"),
        ("y in [0, inf)\na in (0, 1]", "IN y [0, inf); IN a (0, 1]"),
        ("y in (-inf,\n inf)", "IN y (Negate(inf), inf)"),
        ("y in 0..n", "IN y 0 to n"),
        ("y in 1..inf", "IN y 1 to inf"),
        ("y in 0 .. n - 1", "IN y 0 to Subtract(n, 1)"),
        ("y in 0..10", "IN y 0 to 10"),
        ("y in 0...1e+1", "IN y 0 to 10"),
        ("y in 0. ..\n n", "IN y 0 to n"),
        ("y in n.lo..n.hi", "IN y n.lo to n.hi"),
        ("y in `a..b`..n # 1..2", "IN y a..b to n"),
        ("y in (n - 1)..(n)", "IN y Subtract(n, 1) to n"),
        ("y in -n..n", "IN y Negate(n) to n"),
        ("let in = 1; in in 0..in", "LET in 1; IN in 0 to in"),
        ("let known; data known", "KNOWN let; KNOWN data"),
        ("mean = a\nor in (0, 1)", "EQUATION mean a; IN or (0, 1)"),
        (
            "log(density) = a\n  - y",
            "EQUATION density link:log Subtract(a, y)",
        ),
    ] {
        for text in [
            format!("family y ~ f(n, a) {{{body}\n}}"),
            format!("family y ~ f(n, a)\n{{\n{body}\n;}};"),
        ] {
            assert_eq!(parsed(&text), format!("FAMILY y f n a {{{expected}}}"));
        }
    }
}

#[test]
fn a_block_is_one_statement() {
    let block = "family k ~ f(n, p) { n known }";
    let text = format!("param b\n{block}\n-k ~ f(dead + alive, p)");
    let tree = parse_model(&text).unwrap();
    assert_eq!(&text[tree.statements[1].span.clone()], block);
    assert_eq!(
        show::statements(&tree),
        "PARAM b; FAMILY k f n p {KNOWN n}; RESPONSE Negate(k) f Add(dead, alive) p"
    );
}

#[test]
fn no_word_is_reserved() {
    for (text, expected) in [
        ("family ~ beta(mu, phi)", "RESPONSE family beta mu phi"),
        ("family or x ~ f(p)", "RESPONSE Or(family, x) f p"),
        ("family = in*known", "EQUATION family Multiply(in, known)"),
        ("where in\n or known", "WHERE Or(in, known)"),
        (
            "family y ~ f(a) {}\nmu = a..b",
            "FAMILY y f a {}; EQUATION mu a..b",
        ),
    ] {
        assert_eq!(parsed(text), expected);
    }
}

#[test]
fn each_slip_in_a_block_gets_one_error() {
    for (body, expected) in [
        ("param a", "`param` cannot stand inside .. «param»"),
        ("where y > 0", "«where» move it after"),
        ("y ~ beta(a, a)", "`~` cannot stand inside .. «~»"),
        (
            "family z ~ g(b) {\nz in 0..1\nb known\n}",
            "inside another «family»",
        ),
        ("y (0, 1)", "not a statement of .. «y»"),
        ("y in", "expected a value after `in` .. write an interval"),
        (
            "y in (0 1)",
            "expected `,`, found `1` «1» write an interval",
        ),
        ("y in (0, 1", "expected `)` or `]` after `1`"),
        ("y in (0, 1, 2)", "expected `)` or `]`, found `,`"),
        ("y in [0..n]", "«..» write an interval"),
        ("y in 0:n", "expected `..`, found `:`"),
        ("y in 0..", "write an interval"),
        ("y in {0, 1}", "«{» write an interval"),
        ("y in ]0, 1[", "«]» write an interval"),
        ("mean = 2a", "«2a» write `2*a`"),
        ("mean = a +", "«+»"),
        ("mean <- a", "«<-» write `=`"),
    ] {
        for gap in [" ", "\n"] {
            let text = format!("family y ~ f(a) {{{gap}{body}{gap}}}\ny ~ f(mu)\nparam b");
            show::assert_one_error(&text, &parse_model(&text).unwrap_err(), expected);
        }
    }
}

#[test]
fn each_slip_around_a_block_gets_one_error() {
    for (text, expected) in [
        ("family y ~ f(a) {\ny in 0..1", "never closed «{»«1»"),
        (
            "family y ~ f(a) {\ny in 0..1\ny ~ f(m)\nparam b",
            "never closed «{»«1»",
        ),
        ("family y ~ f(a) {\nfamily z ~ g(a) {}", "never closed"),
        ("family y ~ f(a)\nparam b", "expected `{` after `)`"),
        ("family f(a) {\ny in 0..1\n}", "expected `~`, found `(`"),
        ("family y ~ f(a + 1) {\ny in 0..1\n}", "«+» .. plain names"),
        ("y ~ f(a) {\ny in 0..1\n}", "only a `family` block .. «{»"),
        ("family y ~ f(a) {} y ~ f(m)", "ends at its `}` «y»"),
        ("family y ~ f(a) {}\n}", "«}»"),
        ("y in 0..1", "`in` belongs inside a `family` block «in»"),
        ("n known", "`known` belongs inside"),
    ] {
        show::assert_one_error(text, &parse_model(text).unwrap_err(), expected);
    }
}

#[test]
fn huge_blocks_end_within_the_limits() {
    for piece in ["{", "a..", ".", "family y ~ f(a) {", "y in 0..1;", "}{"] {
        let text = format!("family y ~ f(a) {{{}}}", piece.repeat(50_000));
        let errors = parse_model(&text).unwrap_err();
        assert!(errors.len() <= limits::MAX_ERRORS, "{piece}");
    }
}
