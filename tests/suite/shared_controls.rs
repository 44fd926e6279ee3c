//! Coefficients that affect no row, as those of a control with a dose of 0.
//!
//! The reference is the same table with the control's rows given to another level, which is the same
//! likelihood with nothing to drop.

use crate::support::{Folder, assert_close, numbers, scattered};
use breg::{Kernel, Model, Order, Table};
use serde_json::Value;

const WRITTEN: &str = "mu = c + (d - c)/(1 + (x/e[g])^b[g]); param c, d, e[g], b[g]";
const BOUNDED: &str = "mu = c[g] + (d - c[g])/(1 + (x/e[g])^b[g])
    param c[g], d, e[g] in (0, inf), b[g] in (0, inf)";
const PLATES: usize = 4;

/// Two treatments and a control on each plate. Treatment B has this `slope`.
fn rows(control: &str, slope: f64) -> String {
    let mut design = vec![(control, 0.0); 3];
    for level in ["A", "B"] {
        design.extend([0.5, 1.0, 2.0, 4.0, 8.0, 32.0].map(|dose| (level, dose)));
    }
    let noise = scattered(PLATES * design.len(), 0);
    let mut text = String::from("g,x,plate,y,k\n");
    for (row, noise) in noise.into_iter().enumerate() {
        let (plate, (level, dose)) = (row / design.len(), design[row % design.len()]);
        let (ed50, slope) = if level == "B" {
            (4.0, slope)
        } else {
            (2.0, 1.5)
        };
        let ed50 = ed50 * [0.7, 1.0, 1.1, 1.4][plate];
        let y = 1.0 + 8.0 / (1.0 + f64::powf(dose / ed50, slope)) + noise - 0.5;
        text += &format!("{level},{dose},{plate},{y},{}\n", (4.0 * y).round());
    }
    text
}

/// A folder with `model.breg` and its table `shared.csv`, and with the reference `merged.csv`.
fn study(model: &str) -> Folder {
    let folder = Folder::empty();
    let response = if model.contains('~') {
        ""
    } else {
        "y ~ normal(mu, sigma)"
    };
    folder.write(
        "model.breg",
        format!("data \"shared.csv\"\n{response}\n{model}\n"),
    );
    folder.write("shared.csv", rows("control", 2.0));
    folder.write("merged.csv", rows("A", 2.0));
    folder
}

/// The two results have the same keys, names and numbers, apart from their remarks and their search.
#[track_caller]
fn assert_same(got: &Value, expected: &Value, path: &str) {
    match (got, expected) {
        (Value::Object(got), Value::Object(expected)) => {
            assert!(got.keys().eq(expected.keys()), "{path}");
            for (key, own) in got {
                if !["notes", "data", "convergence"].contains(&key.as_str()) {
                    assert_same(own, &expected[key], &format!("{path}/{key}"));
                }
            }
        }
        (Value::Array(got), Value::Array(expected)) if got.len() == expected.len() => {
            for (own, other) in got.iter().zip(expected) {
                assert_same(own, other, path);
            }
        }
        (Value::Number(got), Value::Number(expected)) => {
            let [got, expected] = [got, expected].map(|number| number.as_f64().unwrap());
            assert!(
                (got - expected).abs() <= 1e-8 * expected.abs().max(1.0),
                "{path}: {got} is not {expected}"
            );
        }
        _ => assert_eq!(got, expected, "{path}"),
    }
}

#[track_caller]
fn as_if_merged(folder: &Folder, line: &str) -> Value {
    let shared = folder.json(line);
    assert_same(
        &shared,
        &folder.json(&format!("{line} --data merged.csv")),
        line,
    );
    shared
}

fn first_note(result: &Value) -> &str {
    result["notes"][0].as_str().unwrap()
}

#[test]
fn every_estimator_and_question_is_that_of_the_merged_table() {
    let folder = study(&format!("{WRITTEN}; report ratio = e[\"B\"]/e[\"A\"]"));
    let fit = as_if_merged(
        &folder,
        "fit model.breg --estimator all,median,reml --replicates 40 --profile --rstar --fitted",
    );
    assert_eq!(
        fit["parameters"],
        serde_json::json!(["c", "d", "e[A]", "e[B]", "b[A]", "b[B]", "sigma"])
    );
    assert_close(
        &[fit["aic"].as_f64().unwrap()],
        &[14.0 - 2.0 * fit["loglik"].as_f64().unwrap()],
        1e-12,
    );
    assert_close(
        &numbers(&fit["estimators"]["reml"]["df"].as_array().unwrap()[..6].into()),
        &[54.0; 6],
        1e-4,
    );
    assert!(
        first_note(&fit).starts_with(
            "`e[control]` and `b[control]` affect no row in use, so they were dropped"
        )
    );
    for line in [
        "test model.breg --null b=2 --estimator reml",
        "test model.breg --lack-of-fit",
        "predict model.breg",
        "diagnose model.breg",
        "effects model.breg --at x=0",
        "effects model.breg --at g=A,B",
        "compare model.breg --average",
        "fit model.breg --by plate",
    ] {
        as_if_merged(&folder, line);
    }
    let study = as_if_merged(
        &folder,
        "simulate model.breg --truth c=1,d=9,e=3,b=2,sigma=0.3 --runs 10",
    );
    assert!(first_note(&study).contains("dropped"));
}

#[test]
fn random_effects_and_other_families_take_a_shared_control() {
    let folder = study(
        "mu = c + (d - c)/(1 + exp(b[g]*(log(x) - m[g] - u[plate])))
        param c, d, m[g], b[g] in (0, inf); random u[plate]",
    );
    let fit = as_if_merged(&folder, "fit model.breg --estimator ml,reml --nodes 1");
    assert_eq!(
        first_note(&fit),
        "`m[control]` and `b[control]` affect no row in use, so they were dropped"
    );
    as_if_merged(&folder, "predict model.breg --nodes 1");

    let folder = study(&format!(
        "k ~ binomial(40, p); {}",
        WRITTEN.replace("mu", "p")
    ));
    as_if_merged(&folder, "fit model.breg --estimator ml,firth");
    as_if_merged(&folder, "test model.breg --lack-of-fit");
}

#[test]
fn an_asymptote_that_cancels_is_dropped_too() {
    let fit = as_if_merged(&study(BOUNDED), "fit model.breg");
    assert_eq!(
        first_note(&fit),
        "`c[control]`, `e[control]` and `b[control]` affect no row in use, so they were dropped"
    );
}

#[test]
fn the_shipped_curves_take_a_shared_control() {
    for curve in ["log_logistic", "log_probit", "weibull1", "weibull2"] {
        let folder = study(&format!(
            "mu = {curve}(x, top, bottom[g], e[g], b[g]); param top, bottom[g], e[g], b[g]
            report at5 = solve({curve}(d, top, bottom[g], e[g], b[g]) == 5, d in (0, inf))"
        ));
        let fit = as_if_merged(&folder, "fit model.breg --estimator ml,firth,reml");
        assert!(
            first_note(&fit)
                .ends_with("and `b[control]` affect no row in use, so they were dropped")
        );
    }
    for mean in [
        "log_logistic5(x, top, 1, e[g], b[g], 2); param top, e[g], b[g]",
        "brain_cousens(x, top, 1, e[g], 2, f[g]); param top, e[g], f[g]",
        // These ranges cannot become bounds, and are checked on every row.
        "log_logistic(x, top, end[g], e + de[g], 1 + b[g]); param top, end[g], e, de[g] ref A, b[g]",
        "log_logistic(x, top, 1, e[g] + u[plate], b[g]); param top, e[g], b[g]; random u[plate]",
    ] {
        let nodes = if mean.contains("random") {
            "--nodes 1"
        } else {
            ""
        };
        let fit = as_if_merged(
            &study(&format!("mu = {mean}")),
            &format!("fit model.breg {nodes}"),
        );
        assert!(first_note(&fit).ends_with("so they were dropped"), "{mean}");
    }
}

/// The parameters of a mean whose first row is the control's.
fn parameters(mean: &str, declared: &str) -> Option<String> {
    let levels = ["z", "A", "A", "A", "A", "A", "A", "A", "A", "A"];
    let doses: Vec<f64> = (0..levels.len()).map(|row| row as f64).collect();
    let table = Table::new().with_labels("g", levels.map(Some)).unwrap();
    let table = table.with_numbers("x", doses).unwrap();
    let table = table.with_numbers("y", scattered(levels.len(), 0)).unwrap();
    let model = Model::parse(&format!("y ~ normal(mu, s); mu = {mean}; param {declared}")).ok()?;
    Some(model.bind(&table).ok()?.parameters().join(" "))
}

#[test]
fn only_what_no_value_can_reach_is_dropped() {
    #[rustfmt::skip]
    let cases = [
        ("a + b[g]*x",                           "a, b[g]",             "a b[A] s"),
        ("a*exp(-b[g]*x)",                       "a, b[g]",             "a b[A] s"),
        ("a*x/(b[g] + x)",                       "a, b[g]",             "a b[A] s"),
        ("a/(1 + (b[g]/x)^2)",                   "a, b[g]",             "a b[A] s"),
        ("if(g == \"z\", a, b[g] + x)",          "a, b[g]",             "a b[A] s"),
        ("a[g]*exp(b[g])",                       "a[g] ref z, b[g]",    "a[A] b[A] s"),
        ("integral(exp(-b[g]*t), t in (0, x))",  "b[g]",                "b[A] s"),
        ("integral(t^b[g]*x, t in (0, 1))",      "b[g]",                "b[A] s"),
        ("solve(m + m^3*b[g]*x == a, m in (0, 9))", "a, b[g]",          "a b[A] s"),
        ("solve(m + m^3*b[g] == x + 1, m in (0, 9))", "b[g]",           "b[A] b[z] s"),
        // The range of the argument shows the sign of the sum.
        ("weibull2(x, 1, a[g], 2, b + 1)",       "a[g], b",             "a[A] b s"),
        // The derivative in `b` is 0 wherever `a` is, but not everywhere.
        ("a*b[g] + x",                           "a, b[g]",             "a b[A] b[z] s"),
        ("a*max(x - b[g], 0)",                   "a, b[g]",             "a b[A] b[z] s"),
        ("a*(x > b[g]) + b[g]*x",                "a, b[g]",             "a b[A] b[z] s"),
        // Other rows read the control's coefficient.
        ("(b[g] - b[\"z\"]^2)*x",                "b[g]",                "b[A] b[z] s"),
        // With a negative slope, `a` is the value at dose 0.
        ("a[g] + (1 - a[g])/(1 + x^b)",          "a[g], b",             "a[A] a[z] b s"),
        ("a[g] + (1 - a[g])/(1 + x^exp(b))",     "a[g], b",             "a[A] b s"),
        // No level is left to stand in, so the fit is refused as before.
        ("a*x + 0*b[g]",                         "a, b[g]",             "a b[A] b[z] s"),
    ];
    for (mean, declared, expected) in cases {
        assert_eq!(
            parameters(mean, declared).as_deref(),
            Some(expected),
            "{mean}"
        );
    }
}

/// An expression in `x`, `a` and `B`, chosen by numbers in (0, 1).
fn random_expression(depth: usize, draws: &mut impl Iterator<Item = f64>) -> String {
    const LEAVES: [&str; 8] = ["x", "x", "x", "a", "B", "B", "1", "0.5"];
    const FORMS: [&str; 14] = [
        "(L + R)",
        "(L - R)",
        "(L*R)",
        "(L*R)",
        "(L/R)",
        "(L^R)",
        "exp(L)",
        "log(L)",
        "(-L)",
        "pnorm(L)",
        "sqrt(L)",
        "max(L, R)",
        "if(L > 0, R, 1)",
        "(L + (R - L)*exp(x))",
    ];
    let mut pick =
        |choices: &[&'static str]| choices[(draws.next().unwrap() * choices.len() as f64) as usize];
    if depth == 0 {
        return pick(&LEAVES).into();
    }
    let form = pick(&FORMS);
    let [left, right] = [(); 2].map(|()| random_expression(depth - 1, draws));
    form.replace('L', &left).replace('R', &right)
}

#[test]
fn a_dropped_coefficient_of_a_random_expression_moves_nothing() {
    let mut state = 1u64;
    let mut draws = std::iter::repeat_with(|| {
        state = state
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (state >> 11) as f64 / (1u64 << 53) as f64
    });
    let mut dropped = 0;
    for case in 0..400 {
        let text = format!("a*x + {}", random_expression(2 + case % 2, &mut draws));
        if parameters(&text.replace('B', "b[g]"), "a, b[g]").as_deref() != Some("a b[A] s") {
            continue;
        }
        dropped += 1;
        let kernel = Kernel::compile_all(&[&text], &["a", "B"], Order::Value).unwrap();
        let mut bound = kernel.bind([("x", [0.0])]).unwrap();
        for _ in 0..20 {
            let [a, b] = [(); 2].map(|()| 6.0 * draws.next().unwrap() - 3.0);
            // A step this small changes no sign.
            let [here, beside] = [b, b + 1e-6].map(|b| bound.evaluate(&[a, b]).unwrap().value()[0]);
            let has_moved = (here - beside).abs() > 1e-12 * here.abs().max(1.0);
            assert!(!has_moved, "{text} at {a}, {b}");
        }
    }
    assert!(dropped > 30, "{dropped}");
}

#[test]
fn what_needs_a_dropped_coefficient_is_undefined_or_refused_by_name() {
    let folder = study(&format!("{BOUNDED}; report ed10 = e[g]/9^(1/b[g])"));
    folder.write("new.csv", "g,x\ncontrol,0\ncontrol,2\nB,2\n");
    let fit = folder.json("fit model.breg --estimator ml,firth --save fit.bregfit");
    assert_eq!(fit["warnings"], serde_json::json!([]));
    assert_eq!(fit["derived"], serde_json::json!(["ed10[A]", "ed10[B]"]));
    assert_eq!(
        fit["notes"][1],
        "the report `ed10[control]` needs a dropped coefficient, so it is left out"
    );
    assert_eq!(folder.json("fit fit.bregfit"), fit);

    for source in ["model.breg", "fit.bregfit", "fit.bregfit --data shared.csv"] {
        let predicted = folder.json(&format!("predict {source} --new new.csv --estimator ml"));
        let means = &predicted["mean"];
        assert_close(
            &[means[0].as_f64().unwrap()],
            &numbers(&fit["estimators"]["ml"]["estimate"])[2..3],
            1e-12,
        );
        assert!(means[1].is_null() && means[2].is_number());
        assert!(
            predicted["warnings"][0]
                .as_str()
                .unwrap()
                .contains("needs `c[control]`")
        );
    }
    let ran = folder.run("effects model.breg --at g=B,control --format json");
    let means: Value = serde_json::from_str(&ran.out).unwrap();
    assert!(means["estimate"][0].is_number() && means["estimate"][1].is_null());
    assert!(
        means["warnings"][0]
            .as_str()
            .unwrap()
            .contains("needs `c[control]`")
    );
    for null in ["e[control]=2", "e[control]=e[A]"] {
        let ran = folder.run(&format!("test model.breg --null {null}"));
        ran.refused("`e[control]`, which was dropped");
    }
    folder.run("report model.breg -o page.html").ok();
    assert!(!folder.read("page.html").contains("NaN"));

    let folder = study(&format!("{BOUNDED}; report ratio = e[g]/e[\"control\"]"));
    let ran = folder.run("fit model.breg --estimator ml,pboot --replicates 10 --format json");
    assert!(
        ran.status == Some(1)
            && ran
                .err
                .contains("`ratio[A]` is undefined under pboot: it needs `e[control]`"),
        "{ran:?}"
    );
    let fit: Value = serde_json::from_str(&ran.out).unwrap();
    assert_eq!(
        fit["estimators"]["ml"]["derived"]["estimate"],
        serde_json::json!([null, null, null])
    );
}

#[test]
fn slopes_of_opposite_signs_leave_the_control_in_doubt() {
    let folder = study(WRITTEN);
    folder.write("shared.csv", rows("control", -2.0));
    let warnings = folder.json("fit model.breg")["warnings"].to_string();
    assert!(
        warnings.contains("take a sign from `b[A]`") && warnings.contains("bound `b`"),
        "{warnings}"
    );
}
