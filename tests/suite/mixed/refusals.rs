//! What data and settings are refused or warned of. `tests/errors` has the faults of a model's text.

use super::linear::{self, CROSSED, INTERCEPTS, NESTED, SLOPES};
use super::rows::Rows;
use crate::support::{Folder, options, scattered, table};
use breg::Estimator::{CoxSnell, Firth, Ml, Npboot};
use breg::{Error, Fit, GroupEffects, Model, Options, StdErrors, Table};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn attempt(model: &str, table: &Table, options: &Options) -> Result<Fit, Error> {
    Model::parse(model)?.bind(table)?.fit(options)
}

#[track_caller]
fn assert_refused<T>(outcome: Result<T, Error>, words: &str) {
    let refusal = outcome.err().expect("a refusal").to_string();
    assert!(refusal.contains(words), "{refusal}");
}

#[test]
fn few_levels_are_warned_of_and_one_is_refused() {
    let fit = |levels| {
        attempt(
            &INTERCEPTS.text(),
            &Rows::simulated(levels, 8, 1).table(),
            &Options::default(),
        )
    };
    assert_refused(fit(1), "only one level of `g`");
    for levels in 2..=5 {
        let warnings = fit(levels).unwrap().warnings.concat();
        assert_eq!(
            warnings.contains(&format!("only {levels} levels of `g`")),
            levels < 5
        );
    }
}

#[test]
fn one_row_for_each_level_is_named() {
    let rows = Rows::simulated(30, 1, 1).with("k", |rows, row| (20.0 * rows["p"][row]).round());
    let binomial = "k ~ binomial(20, mu); logit(mu) = b + u[g]; param b; random u[g]";
    let words = "one row for each level of `g`";
    let fit = attempt(binomial, &rows.table(), &Options::default()).unwrap();
    assert!(fit.warnings.concat().contains(words));
    // A normal's own spread cannot be told from the effects' at all.
    assert_refused(
        attempt(&INTERCEPTS.text(), &rows.table(), &Options::default()),
        words,
    );
}

#[test]
fn a_fixed_factor_repeats_an_effect_only_if_it_tells_the_levels_apart() {
    let rows = linear::rows()
        .with("copy", |rows, row| 10.0 - rows["g"][row])
        .with("coarse", |rows, row| rows["g"][row] % 2.0);
    let fit = |predictor: &str, factor: &str| {
        let model =
            format!("y ~ normal(mu, sigma); mu = {predictor}; param b[{factor}]; random u[g]");
        attempt(&model, &rows.table(), &Options::default())
    };
    assert_refused(fit("b[g] + u[g]", "g"), "repeats the fixed `b[g]`");
    assert_refused(
        fit("(b[copy] + u[g])*x", "copy"),
        "repeats the fixed `b[copy]`",
    );
    fit("b[coarse] + u[g]", "coarse").unwrap();
    fit("b[g]*x + u[g]", "g").unwrap();
}

#[test]
fn nodes_have_limits() {
    let table = linear::rows().table();
    let three = "y ~ normal(mu, sigma); mu = u[g] + v[g]*x + w[g]*x^2; random u[g], v[g], w[g]";
    for (model, nodes, words) in [
        (SLOPES.text(), 0, "from 1 to 101"),
        (SLOPES.text(), 102, "from 1 to 101"),
        (three.into(), 47, "more than the limit"),
        (NESTED.text(), 3, "quadrature needs one grouping"),
    ] {
        let mut options = Options::default();
        options.nodes = Some(nodes);
        assert_refused(attempt(&model, &table, &options), words);
    }
}

#[test]
fn a_dense_crossing_is_refused_before_any_work() {
    const ROWS: usize = 40_000;
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let [g, h] = [(); 2]
        .map(|()| Vec::from_iter((0..ROWS).map(|_| f64::from(random.random_range(0..5000)))));
    let x = scattered(ROWS, 0);
    let table = table(&[("g", &g), ("h", &h), ("x", &x), ("y", &x)]);
    assert_refused(
        Model::parse(&CROSSED.text()).unwrap().bind(&table),
        "cross so densely",
    );
}

#[test]
fn corrections_by_formula_point_to_pboot() {
    for estimator in [CoxSnell, Firth] {
        assert_refused(
            attempt(
                &INTERCEPTS.text(),
                &linear::rows().table(),
                &options(&[estimator]),
            ),
            "pboot",
        );
    }
}

#[test]
fn crossed_groups_are_not_independent() {
    let table = linear::rows().table();
    let mut sandwich = Options::default();
    sandwich.std_errors = StdErrors::Sandwich;
    let words = "the groupings are crossed";
    assert_refused(attempt(&CROSSED.text(), &table, &sandwich), words);
    let fit = attempt(&CROSSED.text(), &table, &options(&[Ml, Npboot])).unwrap();
    assert!(fit.failures[&Npboot].message.contains(words));
    assert!(fit.estimators.contains_key(&Ml));
}

#[test]
fn all_leaves_out_npboot_on_crossed_groupings() {
    let folder = Folder::empty();
    let rows = linear::rows();
    let line = |row: usize| {
        ["y", "x", "g", "h"]
            .map(|name| rows[name][row].to_string())
            .join(",")
    };
    let lines = Vec::from_iter((0..rows.len()).map(line));
    folder.write("rows.csv", format!("y,x,g,h\n{}\n", lines.join("\n")));
    folder.write(
        "crossed.breg",
        "data \"rows.csv\"; y ~ normal(mu, sigma); mu = b*x + u[g] + v[h]; param b; random u[g]; random v[h]",
    );
    let study =
        "simulate crossed.breg --runs 2 --replicates 4 --truth b=1,sigma=0.3,sd(u)=1,sd(v)=1";
    for shard in 1..=2 {
        let line = format!("{study} --estimator all --shard {shard}/2");
        folder.write(&format!("{shard}.json"), folder.run(&line).ok());
    }
    for line in [
        "fit crossed.breg --replicates 4 --estimator all --save all.bregfit",
        "fit all.bregfit",
        "fit all.bregfit --estimator all",
        "fit all.bregfit --estimator all --data rows.csv --seed 2",
        &format!("{study} --estimator all"),
        "merge 1.json 2.json",
    ] {
        let result = folder.json(line);
        let estimators = Vec::from_iter(result["estimators"].as_object().unwrap().keys());
        assert_eq!(estimators, ["ml", "pboot"], "{line}");
        let notes = result["notes"].to_string();
        assert_eq!(notes.matches("npboot is left out").count(), 1, "{line}");
    }

    let words = "npboot needs independent groups";
    folder
        .run(&format!("{study} --estimator all,npboot"))
        .refused(words);
    for model in ["crossed.breg --replicates 4", "all.bregfit --data rows.csv"] {
        let ran = folder.run(&format!("fit {model} --estimator all,npboot"));
        assert!(ran.status != Some(0) && ran.err.contains(words), "{ran:?}");
    }
}

#[test]
fn levels_and_parameters_have_limits() {
    let bind = |model: &str, rows: u32| {
        let numbers = Vec::from_iter((0..rows).map(f64::from));
        let sides = Vec::from_iter(numbers.iter().map(|number| number % 2.0));
        let pairs = Vec::from_iter(numbers.iter().map(|number| (number / 2.0).floor()));
        let table = table(&[("y", &numbers), ("side", &sides), ("pair", &pairs)]);
        Model::parse(model).unwrap().bind(&table)
    };
    let levels = "y ~ normal(mu, sigma); mu = u[side, pair]; random u[side, pair]";
    assert_refused(bind(levels, 1_000_001), "the limit is 1000000");
    let parameters = "y ~ normal(mu, sigma); mu = b[pair] + u[side]; param b[pair]; random u[side]";
    assert_refused(bind(parameters, 1000), "the limit is 500");
}

#[test]
fn strata_hold_whole_groups() {
    let rows = linear::rows().with("coarse", |rows, row| rows["g"][row] % 2.0);
    let fit = |strata: &str| {
        let mut options = options(&[Npboot]);
        options.replicates = 4;
        options.strata = Some(strata.into());
        attempt(&INTERCEPTS.text(), &rows.table(), &options)
    };
    assert_refused(fit("half"), "must lie in one stratum");
    assert_refused(fit("g"), "gives each group a stratum of its own");
    fit("coarse").unwrap();
}

#[test]
fn a_hypothesis_stays_within_the_bounds() {
    let fitted = SLOPES.fitted(&linear::rows());
    for (name, value) in [("sd(u)", -0.1), ("cor(u,v)", 1.5), ("u", 0.0)] {
        assert_refused(fitted.test(&[(name, value)], &Options::default()), name);
    }
}

#[test]
fn only_fitted_predictions_need_the_grouping() {
    let fitted = SLOPES.fitted(&linear::rows());
    let new = table(&[("x", &[0.5])]);
    let mut options = Options::default();
    assert_refused(fitted.predict(Some(&new), Ml, &options), "`g`");
    for groups in [GroupEffects::Typical, GroupEffects::Average] {
        options.groups = groups;
        fitted.predict(Some(&new), Ml, &options).unwrap();
    }
}
