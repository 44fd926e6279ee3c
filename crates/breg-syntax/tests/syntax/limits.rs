//! Texts at the limits parse, and texts past them are refused.

use breg_syntax::limits::{MAX_ERRORS, MAX_NESTING, MAX_NODES, MAX_SOURCE_BYTES};
use breg_syntax::{formula, parse_expression, parse_model};

use crate::show::assert_one_error;

fn on_small_stack(work: fn()) {
    std::thread::Builder::new()
        .stack_size(2 << 20)
        .spawn(work)
        .unwrap()
        .join()
        .unwrap();
}

#[test]
fn nesting() {
    on_small_stack(|| {
        let deepest_per_level = ("a or b and c < d + e*f(", ")");
        for (open, close) in [
            ("(", ")"),
            ("f(", ")"),
            ("-", ""),
            ("not ", ""),
            ("x^", ""),
            deepest_per_level,
        ] {
            let nested = |depth| format!("mu = {}x{}", open.repeat(depth), close.repeat(depth));
            assert!(parse_model(&nested(MAX_NESTING)).is_ok(), "{open}");
            for text in [
                nested(MAX_NESTING + 1),
                nested(100_000.min(1_000_000 / (open.len() + 1))),
            ] {
                assert_one_error(
                    &text,
                    &parse_model(&text).unwrap_err(),
                    "more than 200 levels deep",
                );
            }
        }
    });
}

#[test]
fn nesting_in_a_formula() {
    on_small_stack(|| {
        let nested = |depth| format!("y ~ {}x{}", "a + b*c:(".repeat(depth), ")".repeat(depth));
        assert!(formula::columns(&nested(MAX_NESTING)).is_ok());
        let text = nested(100_000);
        assert_one_error(
            &text,
            &formula::columns(&text).unwrap_err(),
            "more than 200 levels deep",
        );
    });
}

#[test]
fn nodes() {
    on_small_stack(|| {
        let sum = |terms: usize| format!("-x{}", " + x".repeat(terms - 1));
        assert_eq!(
            parse_expression(&sum(MAX_NODES / 2))
                .unwrap()
                .0
                .exprs
                .0
                .len(),
            MAX_NODES
        );
        for text in [
            sum(MAX_NODES / 2 + 1),
            sum(100_000),
            "let a = 1\n".repeat(MAX_NODES + 5),
        ] {
            assert_one_error(
                &text,
                &parse_expression(&text).unwrap_err(),
                "more than 20000",
            );
        }
    });
}

#[test]
fn size() {
    assert!(parse_model(&"#".repeat(MAX_SOURCE_BYTES)).is_ok());
    let text = "#".repeat(MAX_SOURCE_BYTES + 1);
    assert_one_error(
        &text,
        &parse_model(&text).unwrap_err(),
        "the limit is 1048576",
    );
}

/// Quadratic work on any of these would not finish.
#[test]
fn a_megabyte_of_one_fault_gives_a_few_short_errors() {
    let units = [
        "(",
        ")",
        "(\n",
        "\"\n",
        "`",
        "9",
        "1x",
        "$",
        "a b ",
        "a=;",
        "+\n",
        "data/\n",
        "weights(\n",
        "a,\n",
    ];
    for unit in units {
        let text = unit.repeat(MAX_SOURCE_BYTES / unit.len());
        let errors = parse_model(&text).unwrap_err();
        assert!(
            errors.len() <= MAX_ERRORS && errors.iter().all(|error| error.message.len() < 300),
            "{unit}"
        );
    }
}
