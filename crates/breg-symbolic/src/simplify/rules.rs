//! The rewrite rules.
//!
//! A rule keeps the value wherever its left side is defined, and leaves undefined what was undefined.
//! Products are regrouped freely, since a kernel computes extreme factors in `ExtendedFloat` arithmetic. Sums are
//! not, and nothing is multiplied out: that would move cancellation, as in `(year - 2000)*b`.

use super::facts::{FactAnalysis, Facts};
use crate::{Id, Node};
use egg::{ConditionalApplier, EGraph, Pattern, Rewrite, Subst, Var};
use std::sync::LazyLock;

/// What must be proved of `?a` before a rule applies.
type Guard = fn(Facts) -> bool;

const ALWAYS: Guard = |_| true;
const FINITE: Guard = |a| a.finite;
const NON_NEGATIVE: Guard = |a| a.non_negative;
const INVERTIBLE: Guard = |a| a.finite && a.non_zero;
const POSITIVE: Guard = |a| a.finite && a.positive();
const CONSTANT: Guard = |a| a.constant.is_some();
const POSITIVE_INTEGER: Guard = |a| {
    a.constant
        .is_some_and(|n| n.fract() == 0.0 && (1.0..=64.0).contains(&n))
};

/// Each rule's name, left side, right side and guard on `?a`. Earlier rules use the node budget
/// first.
#[rustfmt::skip]
pub const RULES: &[(&str, &str, &str, Guard)] = &[
    // Stability
    ("logistic",        "(/ ?b (+ 1 (exp ?a)))",               "(* ?b (inv_logit (- ?a)))", ALWAYS),
    ("logistic-odds",   "(* (exp ?a) (inv_logit (- ?a)))",     "(inv_logit ?a)",            FINITE),
    ("logistic-scaled", "(/ (* ?b (exp ?a)) (+ 1 (exp ?a)))",  "(* ?b (inv_logit ?a))",     FINITE),
    ("logistic-power",  "(^ (+ 1 (exp ?a)) -1)",               "(inv_logit (- ?a))",        ALWAYS),
    ("logistic-rest",   "(- 1 (inv_logit ?a))",                "(inv_logit (- ?a))",        ALWAYS),
    ("pnorm-rest",      "(- 1 (pnorm ?a))",                    "(pnorm (- ?a))",            ALWAYS),
    ("log1p",           "(log (+ 1 ?a))",                      "(log1p ?a)",                ALWAYS),
    ("log1p-minus",     "(log (- 1 ?a))",                      "(log1p (- ?a))",            ALWAYS),
    ("expm1",           "(- (exp ?a) 1)",                      "(expm1 ?a)",                ALWAYS),
    ("expm1-minus",     "(- 1 (exp ?a))",                      "(- (expm1 ?a))",            ALWAYS),
    // Identities
    ("add-zero",        "(+ ?a 0)",                            "?a",                        ALWAYS),
    ("sub-zero",        "(- ?a 0)",                            "?a",                        ALWAYS),
    ("zero-sub",        "(- 0 ?a)",                            "(- ?a)",                    ALWAYS),
    ("sub-self",        "(- ?a ?a)",                           "0",                         FINITE),
    ("mul-zero",        "(* 0 ?a)",                            "0",                         FINITE),
    ("mul-one",         "(* 1 ?a)",                            "?a",                        ALWAYS),
    ("div-one",         "(/ ?a 1)",                            "?a",                        ALWAYS),
    ("div-self",        "(/ ?a ?a)",                           "1", INVERTIBLE),
    ("div-cancel",      "(/ (* ?a ?b) ?a)",                    "?b", INVERTIBLE),
    ("div-common",      "(/ (* ?a ?b) (* ?a ?c))",             "(/ ?b ?c)", INVERTIBLE),
    ("pow-zero",        "(^ ?a 0)",                            "1",                         FINITE),
    ("pow-one",         "(^ ?a 1)",                            "?a",                        ALWAYS),
    ("if-same",         "(if ?a ?b ?b)",                       "?b",                        FINITE),
    // Signs
    ("neg-neg",         "(- (- ?a))",                          "?a",                        ALWAYS),
    ("neg-sub",         "(- (- ?a ?b))",                       "(- ?b ?a)",                 ALWAYS),
    ("add-neg",         "(+ ?a (- ?b))",                       "(- ?a ?b)",                 ALWAYS),
    ("sub-neg",         "(- ?a (- ?b))",                       "(+ ?a ?b)",                 ALWAYS),
    ("mul-neg",         "(* (- ?a) ?b)",                       "(- (* ?a ?b))",             ALWAYS),
    ("mul-minus-one",   "(* -1 ?a)",                           "(- ?a)",                    ALWAYS),
    ("div-neg",         "(/ (- ?a) ?b)",                       "(- (/ ?a ?b))",             ALWAYS),
    ("square-neg",      "(^ (- ?a) 2)",                        "(^ ?a 2)",                  ALWAYS),
    ("abs",             "(abs ?a)",                            "?a", NON_NEGATIVE),
    // Powers and logarithms
    ("log-exp",         "(log (exp ?a))",                      "?a",                        ALWAYS),
    ("exp-log",         "(exp (log ?a))",                      "?a", NON_NEGATIVE),
    ("logit-inverse",   "(logit (inv_logit ?a))",              "?a",                        ALWAYS),
    ("square-root",     "(^ (sqrt ?a) 2)",                     "?a", NON_NEGATIVE),
    ("root-square",     "(sqrt (^ ?a 2))",                     "(abs ?a)",                  ALWAYS),
    ("square",          "(* ?a ?a)",                           "(^ ?a 2)",                  ALWAYS),
    ("pow-raise",       "(* ?b (^ ?b ?a))",                    "(^ ?b (+ ?a 1))", POSITIVE_INTEGER),
    ("pow-lower",       "(^ ?a (- ?b 1))",                     "(/ (^ ?a ?b) ?a)", POSITIVE),
    ("lower-twice",     "(^ ?b (- (- ?c ?a) 1))",              "(^ ?b (- ?c (+ ?a 1)))", POSITIVE_INTEGER),
    // Collecting terms
    ("double",          "(+ ?a ?a)",                           "(* 2 ?a)",                  ALWAYS),
    ("factor-add",      "(+ (* ?a ?b) (* ?a ?c))",             "(* ?a (+ ?b ?c))",          FINITE),
    ("factor-sub",      "(- (* ?a ?b) (* ?a ?c))",             "(* ?a (- ?b ?c))",          FINITE),
    ("fractions-add",   "(+ (/ ?b ?a) (/ ?c ?a))",             "(/ (+ ?b ?c) ?a)", INVERTIBLE),
    ("fractions-sub",   "(- (/ ?b ?a) (/ ?c ?a))",             "(/ (- ?b ?c) ?a)", INVERTIBLE),
    ("constant-out",    "(/ (* ?a ?b) ?c)",                    "(* ?a (/ ?b ?c))", CONSTANT),
    // Regrouping
    ("add-commute",     "(+ ?a ?b)",                           "(+ ?b ?a)",                 ALWAYS),
    ("mul-commute",     "(* ?a ?b)",                           "(* ?b ?a)",                 ALWAYS),
    ("mul-reciprocal",  "(* ?a (/ 1 ?b))",                     "(/ ?a ?b)",                 ALWAYS),
    ("mul-associate",   "(* (* ?a ?b) ?c)",                    "(* ?a (* ?b ?c))",          ALWAYS),
];

pub static REWRITES: LazyLock<Vec<Rewrite<Node, FactAnalysis>>> = LazyLock::new(|| {
    let a: Var = "?a".parse().expect("a pattern variable");
    let rewrite = |&(name, from, to, guard): &(&str, &str, &str, Guard)| {
        let condition = move |egraph: &mut EGraph<Node, FactAnalysis>, _: Id, bound: &Subst| {
            guard(egraph[bound[a]].data)
        };
        Rewrite::new(
            name,
            pattern(from),
            ConditionalApplier {
                condition,
                applier: pattern(to),
            },
        )
        .expect("a rule's right side uses only the variables of its left")
    };
    RULES.iter().map(rewrite).collect()
});

fn pattern(text: &str) -> Pattern<Node> {
    text.parse().expect("every rule parses")
}

#[cfg(test)]
mod tests {
    use super::*;
    use egg::ENodeOrVar;

    const GRID: [f64; 14] = [
        0.0,
        1.0,
        -1.0,
        2.0,
        -2.0,
        3.0,
        0.5,
        -0.5,
        0.3,
        -2.7,
        7.1,
        f64::INFINITY,
        f64::NEG_INFINITY,
        f64::NAN,
    ];

    fn value(pattern: &Pattern<Node>, point: [f64; 3]) -> f64 {
        let mut values: Vec<f64> = Vec::new();
        for part in pattern.ast.iter() {
            values.push(match part {
                ENodeOrVar::Var(var) => point[usize::from(var.to_string().as_bytes()[1] - b'a')],
                ENodeOrVar::ENode(node) => node
                    .op
                    .apply(node.map_operands(|id| values[usize::from(id)])),
            });
        }
        values[values.len() - 1]
    }

    fn counterexample(from: &str, to: &str, guard: Guard) -> Option<[f64; 3]> {
        let from = pattern(from);
        let to = pattern(to);
        let points = GRID
            .into_iter()
            .flat_map(|a| GRID.into_iter().flat_map(move |b| GRID.map(|c| [a, b, c])));
        points
            .filter(|point| guard(Facts::of(&Node::constant(point[0]), |_| Facts::default())))
            .find(|&point| {
                let left = value(&from, point);
                let right = value(&to, point);
                match (left.is_finite(), right.is_finite()) {
                    (true, true) => (left - right).abs() > 1e-13 * left.abs().max(1.0),
                    (left_defined, right_defined) => left_defined != right_defined,
                }
            })
    }

    #[test]
    fn every_rule_keeps_values_and_domains() {
        for &(name, from, to, guard) in RULES {
            assert_eq!(counterexample(from, to, guard), None, "{name}");
        }
    }

    #[test]
    fn the_grid_catches_the_usual_traps() {
        assert!(counterexample("(log (* ?a ?b))", "(+ (log ?a) (log ?b))", ALWAYS).is_some());
        assert!(counterexample("(^ (^ ?a 2) ?b)", "(^ ?a (* 2 ?b))", ALWAYS).is_some());
        assert!(counterexample("(/ ?a ?a)", "1", FINITE).is_some());
    }

    #[test]
    fn proved_facts_hold_on_the_grid() {
        use crate::{Binary::*, Op, Unary};
        let unary = Unary::FUNCTIONS
            .iter()
            .map(|&(_, function)| Op::Unary(function));
        let others = [Add, Sub, Mul, Div, Pow, Min, Max].map(Op::Binary);
        for op in unary.chain(others).chain([Op::Unary(Unary::Neg), Op::If]) {
            for point in GRID
                .into_iter()
                .flat_map(|a| GRID.into_iter().flat_map(move |b| GRID.map(|c| [a, b, c])))
            {
                let node = Node::new(op, &[0, 1, 2].map(Id::from)[..op.arity()]);
                let facts = Facts::of(&node, |id| {
                    let known = Facts::of(&Node::constant(point[usize::from(id)]), |_| {
                        Facts::default()
                    });
                    // Only an exponent stays a constant, so that nothing is folded.
                    Facts {
                        constant: known.constant.filter(|_| usize::from(id) == 1),
                        ..known
                    }
                });
                let y = op.apply(point);
                let broken = (facts.finite && !y.is_finite()) || (facts.non_negative && y < 0.0);
                assert!(
                    !(broken || facts.non_zero && y == 0.0),
                    "{op:?} at {point:?}: {facts:?}"
                );
            }
        }
    }
}
