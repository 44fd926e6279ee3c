//! The parser and `grammars/breg.ebnf` accept the same sentences.

use breg_syntax::{parse_expression, parse_model};
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

use crate::ebnf::Grammar;

/// Listed here and not taken from the grammar, so that a token it forgets is still tried.
const TOKENS: &str = "WORD QUOTED_NAME NUMBER TEXT LINE_BREAK ; , ( ) [ ] = ~ + - * / ^ ** < <= > >= == != \
                      and or not ref data param random let report weights where family in known sampling average \
                      censored truncated smooth knots cyclic along equicorrelated function use solve integral precision limit is with log density { } .. && | ! : %";

fn ebnf() -> String {
    std::fs::read_to_string(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../../grammars/breg.ebnf"
    ))
    .unwrap()
}

/// Where a line break might continue the statement, a `;` takes its place.
fn write(sentence: &[&str], rng: &mut impl Rng) -> String {
    let joins = |token: &&str| {
        ", .. = ~ + - * / ^ ** < <= > >= == != and or not"
            .split(' ')
            .any(|t| t == *token)
    };
    let mut open_brackets = 0;
    let written = sentence.iter().enumerate().map(|(at, token)| {
        open_brackets +=
            i32::from(matches!(*token, "(" | "[")) - i32::from(matches!(*token, ")" | "]"));
        let not_a_break = |token: &&&str| **token != "LINE_BREAK";
        let spellings: &[&str] = match *token {
            "WORD" => &["x", "b.1", "größe", "beta", "_a", "nota"],
            "QUOTED_NAME" => &["`a b`", "`not`", "`a``b`"],
            "NUMBER" => &["2", "0.5", ".5", "2.", "1e-3"],
            "TEXT" => &["\"a\"", "'b#'", "\"a\"\"b\"", "\"a\"\\n\"b\""],
            "LINE_BREAK" => {
                let before = sentence[..at].iter().rfind(not_a_break);
                let after = sentence[at..].iter().find(not_a_break);
                let continues = open_brackets > 0 || before.into_iter().chain(after).any(joins);
                if continues {
                    &[";"]
                } else {
                    &["\n", "\r\n", "# note\n"]
                }
            }
            _ => return *token,
        };
        spellings.choose(rng).unwrap()
    });
    written.collect::<Vec<_>>().join(" ")
}

/// Outside braces, two dots are a name.
fn dots_as_words(sentence: &mut [&str]) {
    let mut depth = 0_usize;
    for token in sentence {
        match *token {
            "{" => depth += 1,
            "}" => depth = depth.saturating_sub(1),
            ".." if depth == 0 => *token = "WORD",
            _ => {}
        }
    }
}

/// Tries every token as the name of an implicit call. Random changes seldom swap one such keyword for the other.
fn disagreement_on_implicit_calls(grammar: &Grammar, tokens: &[&'static str]) -> Option<String> {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    tokens.iter().find_map(|&token| {
        let arguments = "( WORD , WORD in ( NUMBER , WORD ) )".split(' ');
        let mut sentence = Vec::from_iter([token].into_iter().chain(arguments));
        dots_as_words(&mut sentence);
        let text = write(&sentence, &mut rng);
        let parses = parse_expression(&text).is_ok();
        (parses != grammar.accepts("calculation", &sentence))
            .then(|| format!("calculation {text:?}: the parser says {parses}"))
    })
}

/// Tries generated sentences, which must parse, and small changes to them, which must parse only if they
/// are still sentences.
fn disagreement(ebnf: &str) -> Option<String> {
    let grammar = Grammar::read(ebnf);
    let tokens: Vec<_> = TOKENS.split(' ').collect();
    if let Some(found) = disagreement_on_implicit_calls(&grammar, &tokens) {
        return Some(found);
    }
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let mut verdicts = [0, 0];
    for (from, rule) in [
        ("model", "model"),
        ("statement", "model"),
        ("family", "model"),
        ("report", "model"),
        ("random", "model"),
        ("param", "model"),
        ("function", "model"),
        ("use", "model"),
        ("smooth", "model"),
        ("average", "calculation"),
        ("implicit", "calculation"),
        ("implicit", "calculation"),
        ("implicit", "calculation"),
        // Few changes put a sign before a level, so these are tried more often.
        ("coefficient", "calculation"),
        ("coefficient", "calculation"),
        ("coefficient", "calculation"),
        ("coefficient", "calculation"),
        ("calculation", "calculation"),
    ]
    .repeat(1500)
    {
        let original = grammar.generate(from, &mut rng);
        for changes in [0, 1, 1, 1, 1, 1, 2, 3] {
            let mut sentence = original.clone();
            for _ in 0..changes {
                let at = rng.random_range(0..=sentence.len());
                // One token for another is the change that tells keywords apart, so half are of that kind.
                let [removed, count] = match rng.random_bool(0.5) {
                    true => [1, 1],
                    false => [(); 2].map(|()| rng.random_range(0..3)),
                };
                let end = (at + removed).min(sentence.len());
                sentence.splice(at..end, tokens.choose_multiple(&mut rng, count).copied());
            }
            dots_as_words(&mut sentence);
            let text = write(&sentence, &mut rng);
            let parses = if rule == "model" {
                parse_model(&text).is_ok()
            } else {
                parse_expression(&text).is_ok()
            };
            if parses != grammar.accepts(rule, &sentence) || (changes == 0 && !parses) {
                return Some(format!("{rule} {text:?}: the parser says {parses}"));
            }
            verdicts[usize::from(parses)] += usize::from(sentence != original);
        }
    }
    assert!(
        verdicts.iter().all(|&count| count > 1000),
        "too few changes of one verdict: {verdicts:?}"
    );
    None
}

#[test]
fn the_parser_and_the_grammar_agree() {
    assert_eq!(disagreement(&ebnf()), None);
}

#[test]
fn a_grammar_that_drifts_either_way_is_caught() {
    for (from, to) in [
        (r#"( "^" | "**" )"#, r#""^""#),
        (r#""data" , TEXT"#, r#""data" , ( TEXT | WORD )"#),
        (r#"| report "#, ""),
        (r#"[ "ref" , level ]"#, r#"{ "ref" , level }"#),
        (r#"| "and" | "or" ;"#, r#"| "and" ;"#),
        (r#"| "and" | "or" ;"#, r#"| "and" | "or" | "not" ;"#),
        (r#"[ "-" ] , NUMBER"#, "NUMBER"),
        ("| random | let", "| let"),
        ("| coefficient | effect", "| coefficient"),
        ("| known | range", "| known | range | param"),
        ("| family | function | use", "| family | use"),
        ("| family | function | use", "| family | function"),
        ("| use | smooth", "| use"),
        (r#""function" , plain_name"#, r#""function" , name"#),
        (r#"( "solve" | "integral" )"#, r#""solve""#),
        (r#"( "solve" | "integral" )"#, "name"),
    ] {
        assert!(
            disagreement(&ebnf().replace(from, to)).is_some(),
            "{from} to {to}"
        );
    }
}

/// No small change to another sentence makes these, so the random ones would not miss their rules.
#[test]
fn the_grammar_has_the_long_forms_of_a_function() {
    let ebnf = ebnf();
    let grammar = Grammar::read(&ebnf);
    for sentence in [
        "function WORD ( WORD , WORD in [ WORD , NUMBER ) ) = WORD ; WORD",
        "use TEXT ; integral ( WORD , WORD in ( NUMBER , WORD ) )",
    ] {
        let sentence: Vec<&str> = sentence.split(' ').collect();
        assert!(grammar.accepts("calculation", &sentence), "{sentence:?}");
        let text = write(&sentence, &mut ChaCha8Rng::seed_from_u64(0));
        assert!(parse_expression(&text).is_ok(), "{text}");
    }
}
