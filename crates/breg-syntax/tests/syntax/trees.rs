//! What valid texts mean.

use breg_syntax::{ExprKind, parse_expression, parse_model, quote_name, quote_text};
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

use crate::show;

fn check_expressions(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let (tree, root) =
            parse_expression(text).unwrap_or_else(|errors| panic!("{text}: {errors:?}"));
        assert_eq!(show::expr(&tree.exprs, root), *expected, "{text}");
    }
}

fn check_models(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let tree = parse_model(text).unwrap_or_else(|errors| panic!("{text}: {errors:?}"));
        assert_eq!(show::statements(&tree), *expected, "{text}");
    }
}

#[test]
fn precedence() {
    check_expressions(&[
        ("a + b*c", "Add(a, Multiply(b, c))"),
        ("a - b - c", "Subtract(Subtract(a, b), c)"),
        ("a/b/c*d", "Multiply(Divide(Divide(a, b), c), d)"),
        ("(a + b)*c", "Multiply(Add(a, b), c)"),
        ("-x^2", "Negate(Power(x, 2))"),
        ("-a*b", "Multiply(Negate(a), b)"),
        ("a^b**c", "Power(a, Power(b, c))"),
        ("x^-b*c", "Multiply(Power(x, Negate(b)), c)"),
        ("x^-b^c", "Power(x, Negate(Power(b, c)))"),
        ("a - -b + +c", "Add(Subtract(a, Negate(b)), c)"),
        ("x<-1", "Less(x, Negate(1))"),
        ("a + 1 >= b*2", "GreaterOrEqual(Add(a, 1), Multiply(b, 2))"),
        ("not a == b and c", "And(Not(Equal(a, b)), c)"),
        ("a or b and not c or d", "Or(Or(a, And(b, Not(c))), d)"),
        ("a < b and c != d", "And(Less(a, b), NotEqual(c, d))"),
        ("(a < b) <= c", "LessOrEqual(Less(a, b), c)"),
    ]);
}

#[test]
fn atoms() {
    check_expressions(&[
        ("f(1e3, .5, 2., 1.5E-2, 0e999)", "f(1000, 0.5, 2, 0.015, 0)"),
        (
            "if(g == 'a', b[g], b[\"x\"])",
            "if(Equal(g, 'a'), b[g], b['x'])",
        ),
        ("f(b[3], b[-1], b[`3`])", "f(b['3'], b['-1'], b[3])"),
        (
            "f(Sepal.Length, .x, _y, größe, e\u{301}, β₀, 温度)",
            "f(Sepal.Length, .x, _y, größe, e\u{301}, β₀, 温度)",
        ),
        ("`a b#`*`not`", "Multiply(a b#, not)"),
        (
            r#"f("C:\new\", "5"" pipe", 'it''s', "“a”", "")"#,
            r#"f('C:\new\', '5" pipe', 'it's', '“a”', '')"#,
        ),
        ("or or or and and", "Or(or, And(or, and))"),
        ("let or x", "Or(let, x)"),
        ("let or = 1; let b = 2\n\nor*b\n", "Multiply(or, b)"),
    ]);
}

#[test]
fn each_statement() {
    check_models(&[
        ("", ""),
        ("data 'a#b.csv' # note", "DATA a#b.csv"),
        ("squeeze(y) ~ beta(m, p)", "RESPONSE squeeze(y) beta m p"),
        (
            "logit(m) = a; p = b",
            "EQUATION m link:logit a; EQUATION p b",
        ),
        (
            "param a, b = -1, c[g], d[g] ref 'x' = 2",
            "PARAM a b=Negate(1) c/g d/g/x=2",
        ),
        (
            "param a[g] ref 010, b[g] ref low, c[g] ref -1.5",
            "PARAM a/g/010 b/g/low c/g/-1.5",
        ),
        (
            "let k = 2\nreport r = exp(m)\nweights w\nwhere x",
            "LET k 2; REPORT r exp(m); WEIGHTS w; WHERE x",
        ),
    ]);
}

#[test]
fn keywords_are_not_reserved() {
    for word in [
        "data", "param", "let", "report", "weights", "where", "ref", "and", "or", "beta", "log",
    ] {
        for (text, expected) in [
            ("@ ~ beta(@)", "RESPONSE @ beta @"),
            ("@/100 ~ f(m)", "RESPONSE Divide(@, 100) f m"),
            ("@ - 1 ~ f(m)", "RESPONSE Subtract(@, 1) f m"),
            ("@(y) ~ f(m)", "RESPONSE @(y) f m"),
            ("@ = @", "EQUATION @ @"),
            ("@(@) = 1", "EQUATION @ link:@ 1"),
            ("param @[@] ref @, @", "PARAM @/@/@ @"),
            ("let @ = @", "LET @ @"),
            ("weights @", "WEIGHTS @"),
            ("where (@)", "WHERE @"),
        ] {
            let text = format!("a = 1\n{}\nb = 2", text.replace('@', word));
            check_models(&[(
                &text,
                &format!(
                    "EQUATION a 1; {}; EQUATION b 2",
                    expected.replace('@', word)
                ),
            )]);
        }
    }
}

#[test]
fn continuation() {
    check_models(&[
        ("m = a +\n\n  # note\n b", "EQUATION m Add(a, b)"),
        (
            "m = a # note\n\n - b\n * c",
            "EQUATION m Subtract(a, Multiply(b, c))",
        ),
        ("m = f(\na\n,\nb\n)", "EQUATION m f(a, b)"),
        ("m =\n a", "EQUATION m a"),
        ("logit(m)\n = a", "EQUATION m link:logit a"),
        ("y\n ~\n beta(m,\n p)", "RESPONSE y beta m p"),
        ("param a,\n b = 1\n , c", "PARAM a b=1 c"),
        (
            "where a and\n not\n b\n or c",
            "WHERE Or(And(a, Not(b)), c)",
        ),
        ("m = a\n(y) ~ f(m)", "EQUATION m a; RESPONSE y f m"),
        (
            "m = a\n-log(y) ~ f(m)",
            "EQUATION m a; RESPONSE Negate(log(y)) f m",
        ),
        ("param b[g]\nref = 1", "PARAM b/g; EQUATION ref 1"),
    ]);
}

#[test]
fn typographic_forms_read_as_plain_ones() {
    let plain = "data \"a b\"\nwhere g == 'x' and a <= 1 or a >= 2 or a != 3\nm = -a*b - 1e-3";
    let fancy = "\u{feff}data\u{a0}“a b”\r\nwhere\tg == ‘x’ and a ≤ 1 or a ≥ 2 or a ≠ 3 # c\rm\u{2009}= −a×b – 1e−3\u{200b}";
    check_models(&[(fancy, &show::statements(&parse_model(plain).unwrap()))]);
}

#[test]
fn spans_are_bytes_of_the_original_text() {
    let text = "\u{feff}µ = −(`é` + 1) × f(x) # note";
    let tree = parse_model(text).unwrap();
    let pieces: Vec<_> = tree
        .exprs
        .0
        .iter()
        .map(|expr| &text[expr.span.clone()])
        .collect();
    assert_eq!(
        pieces,
        [
            "`é`",
            "1",
            "(`é` + 1)",
            "−(`é` + 1)",
            "x",
            "f(x)",
            "−(`é` + 1) × f(x)"
        ]
    );
    assert_eq!(
        &text[tree.statements[0].span.clone()],
        "µ = −(`é` + 1) × f(x)"
    );
}

#[test]
fn a_keyword_read_as_a_response_leaves_no_stray_nodes() {
    assert_eq!(parse_model("weights - x ~ f(m)").unwrap().exprs.0.len(), 4);
}

#[test]
fn quoting_is_minimal() {
    let quoted = ["x.1", "data", "größe", "a b", "2x", ".5", "not", "a`b", ""].map(quote_name);
    assert_eq!(
        quoted,
        [
            "x.1", "data", "größe", "`a b`", "`2x`", "`.5`", "`not`", "`a``b`", "``"
        ]
    );
    assert_eq!(
        quote_text("C:\\n \"a\"\n\u{1b}"),
        r#""C:\n ""a"""\n""\u{1b}"""#
    );
}

#[test]
fn whatever_is_quoted_parses_back() {
    let pieces = [
        "`", "\"", "'", "“", "’", "\\", "n", "\\n", "\\u{9}", "\n", "\r", "\u{2028}", "\0", " ",
        "#", ".", "5", "e", "é", "\u{301}", "not", "or", "let", "−", "\u{feff}", "\u{a0}",
    ];
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..20_000 {
        let content: String = (0..rng.random_range(0..6))
            .map(|_| *pieces.choose(&mut rng).unwrap())
            .collect();
        for (quoted, expected) in [
            (quote_name(&content), ExprKind::Name(content.clone())),
            (quote_text(&content), ExprKind::Text(content.clone())),
        ] {
            let (tree, root) = parse_expression(&quoted).unwrap_or_else(|_| panic!("{quoted:?}"));
            assert_eq!(tree.exprs[root].kind, expected, "{quoted:?}");
        }
    }
}
