//! Averages in reports, and `effects`, against predictions, finite differences and R.

mod refusals;

use crate::support::{
    Folder, assert_close, derivative, fit, inv_logit, numbers, options, root, table,
};
use breg::Estimator::{self, CoxSnell, Firth, Median, Ml, Pboot};
use breg::{Effects, Fit, Fitted, GroupEffects, Model, Options, Table};

const COVER: &str = "logit(mu) = b0 + b[grazing] + b1*(moisture - 50)
                     param b0, b[grazing] ref \"fenced\", b1";
const DOSE: &str = "y ~ beta(mu, phi); param base, mid, slope
                    mu = 1 - (1 - base)/(1 + (dose/exp(mid))^slope)";

fn example(name: &str) -> Table {
    Table::read(
        root().join(format!("examples/{name}.csv")),
        &Default::default(),
    )
    .unwrap()
}

fn fitted(text: &str, table: &Table, options: &Options) -> Fitted {
    Fitted::new(&Model::parse(text).unwrap().bind(table).unwrap(), options).unwrap()
}

fn reports(fit: &Fit, estimator: Estimator) -> [&[f64]; 2] {
    let own = fit.estimators[&estimator].derived.as_ref().unwrap();
    [&own.estimate, &own.std_error]
}

fn effects(text: &str, table: &Table, estimator: Estimator) -> Effects {
    let options = options(&[estimator]);
    fitted(text, table, &options)
        .effects(estimator, &options)
        .unwrap()
}

/// The mean of the predicted means, with the moisture shifted and perhaps the grazing set.
fn predicted(fitted: &Fitted, shift: f64, grazing: Option<&str>, options: &Options) -> f64 {
    let rows = example("cover");
    let labels = rows.labels("grazing").unwrap();
    let own = labels
        .codes
        .iter()
        .map(|&code| grazing.or(Some(&labels.levels[code as usize])));
    let moisture: Vec<f64> = rows
        .numbers("moisture")
        .unwrap()
        .iter()
        .map(|x| x + shift)
        .collect();
    let new = Table::new()
        .with_labels("grazing", own)
        .unwrap()
        .with_numbers("moisture", moisture)
        .unwrap();
    let predictions = fitted.predict(Some(&new), Ml, options).unwrap();
    let means = predictions.columns.get("mean").unwrap();
    means.iter().sum::<f64>() / means.len() as f64
}

#[test]
fn every_family_and_link_has_the_effects_that_its_predictions_show() {
    let counts = "(cover > 0.2) + (cover > 0.5) + (cover > 0.8)";
    let inside = "0.1 + 0.8*cover";
    let mut models: Vec<String> = [
        "cover ~ ordered_beta(mu, phi, cut0, cut1)",
        "cover ~ extended_beta(mu, phi, nu)",
        "cover ~ zero_one_inflated_beta(mu, phi, zoi, coi); logit(coi) = c*(moisture - 50); param c",
        "0.9*cover ~ zero_inflated_beta(mu, phi, zi); logit(zi) = c*moisture; param c",
        "1 - 0.9*(1 - cover) ~ one_inflated_beta(mu, phi, oi)",
        "cover ~ normal(mu, sigma)",
        &format!("{inside} ~ kumaraswamy(mu, shape); log(shape) = s0 + s1*moisture; param s0, s1"),
        &format!("{inside} ~ simplex(mu, sigma)"),
        &format!("{counts} ~ binomial(3, mu)"),
    ]
    .map(|family| format!("{family}\n{COVER}"))
    .into();
    for link in ["probit", "cloglog", "loglog", "cauchit"] {
        models.push(format!(
            "{inside} ~ beta(mu, phi)\n{}",
            COVER.replace("logit", link)
        ));
    }
    for link in ["log", "sqrt"] {
        models.push(format!(
            "1 + {counts} ~ poisson(mu)\n{}",
            COVER.replace("logit", link)
        ));
    }
    let rows = example("cover");
    let levels = rows.labels("grazing").unwrap().levels;
    for text in models {
        let options = options(&[Ml]);
        let fitted = fitted(&text, &rows, &options);
        let at = |level: &String| predicted(&fitted, 0.0, Some(level), &options);
        let mut expected: Vec<f64> = levels[1..]
            .iter()
            .map(|level| at(level) - at(&levels[0]))
            .collect();
        expected.push(derivative(
            &|shift| predicted(&fitted, shift[0], None, &options),
            &[0.0],
            &[0],
            0.1,
        ));
        let effects = fitted.effects(Ml, &options).unwrap();
        let mut terms: Vec<(&String, f64)> = effects.term.iter().zip(effects.estimate).collect();
        terms.sort_by_key(|&(term, _)| term);
        let found: Vec<f64> = terms.iter().map(|&(_, estimate)| estimate).collect();
        println!("{text}");
        assert_close(&found, &expected, 1e-6);
    }
}

#[test]
fn effects_and_clustered_errors_are_those_of_emmeans_and_sandwich() {
    let text =
        std::fs::read_to_string(root().join("tests/references/sandwich_emmeans.tsv")).unwrap();
    let expected = |name: &str| -> Vec<f64> {
        let line = text
            .lines()
            .find_map(|line| line.strip_prefix(name)?.strip_prefix('\t'));
        line.unwrap()
            .split('\t')
            .map(|number| number.parse().unwrap())
            .collect()
    };
    let rows = example("cover");
    let sites: Vec<f64> = rows
        .numbers("moisture")
        .unwrap()
        .iter()
        .map(|x| (x / 4.0).floor())
        .collect();
    let rows = rows.with_numbers("site", sites).unwrap();
    let model = format!(
        "cover > 0.5 ~ binomial(1, mu); {}",
        COVER.replace("(moisture - 50)", "moisture")
    );
    let mut options = options(&[Ml]);
    for (cluster, errors) in [
        (None, "plain_effect_errors"),
        (Some("site"), "clustered_effect_errors"),
    ] {
        options.cluster = cluster.map(String::from);
        let effects = fitted(&model, &rows, &options)
            .effects(Ml, &options)
            .unwrap();
        assert_close(&effects.estimate, &expected("effects"), 1e-5);
        assert_close(&effects.std_error, &expected(errors), 1e-5);
    }
    let clustered = fit(&model, &rows, &options);
    assert_close(
        &clustered.estimators[&Ml].std_error,
        &expected("clustered_errors"),
        1e-6,
    );
}

#[test]
fn an_average_is_corrected_and_profiled_as_the_same_function_of_the_parameters_is() {
    let curve = |dose: &str| format!("(1 - (1 - base)/(1 + ({dose}/exp(mid))^slope))");
    let by_hand = format!(
        "{DOSE}; report ratio = {}/{}; report steepest = (1 - base)*slope/(4*exp(mid))",
        curve("8"),
        curve("2")
    );
    let averaged = format!(
        "{DOSE}; report ratio = average(mu, dose = 8)/average(mean, dose = average(2))
         report steepest = average(derivative(mu, dose), dose = exp(mid))"
    );
    let mut options = options(Estimator::EVERY);
    options.replicates = 20;
    options.rstar = true;
    let [expected, found] = [by_hand, averaged].map(|text| fit(&text, &example("dose"), &options));
    for &estimator in Estimator::EVERY {
        assert_close(
            &reports(&found, estimator).concat(),
            &reports(&expected, estimator).concat(),
            1e-9,
        );
    }
    let [expected, found] = [expected, found].map(|fit| fit.rstar.unwrap().derived.unwrap());
    assert_close(
        &[found.lower, found.upper].concat(),
        &[expected.lower, expected.upper].concat(),
        1e-6,
    );
}

#[test]
fn a_mean_by_quadrature_is_corrected_as_its_formula_is() {
    let stated = "  mean = exp(lgamma(1 + 1/shape) + lgamma(b + 1) - lgamma(1 + 1/shape + b))\n}";
    let family = Model::family_text("kumaraswamy")
        .unwrap()
        .replace('}', stated);
    let model = "y ~ kumaraswamy(m, a); logit(m) = b0 + b1*dose; log(a) = t0 + t1*dose; param b0, b1, t0, t1";
    let [expected, found] = [format!("{family}\n{model}"), model.into()]
        .map(|text| effects(&text, &example("dose"), CoxSnell));
    assert_close(&found.estimate, &expected.estimate, 1e-6);
    assert_close(&found.std_error, &expected.std_error, 1e-5);

    let cover = format!("cover ~ ordered_beta(mu, phi, cut0, cut1); {COVER}");
    let lines = Model::family_text("ordered_beta").unwrap().lines();
    let unstated: Vec<&str> = lines.filter(|line| !line.contains("mean =")).collect();
    let [expected, found] = [cover.clone(), format!("{}\n{cover}", unstated.join("\n"))]
        .map(|text| effects(&text, &example("cover"), CoxSnell));
    assert_close(&found.estimate, &expected.estimate, 1e-6);
    assert_close(&found.std_error, &expected.std_error, 1e-5);
}

#[test]
fn weights_and_the_filter_choose_the_rows_of_an_average() {
    let rows = example("dose");
    let text = format!(
        "{DOSE}; weights 1 + (dose > 3); where dose < 12; report m = average(mu); report d = average(dose)"
    );
    let fit = fit(&text, &rows, &options(&[Ml]));
    let doses = rows.numbers("dose").unwrap();
    let copies = |dose: f64| usize::from(dose < 12.0) * (1 + usize::from(dose > 3.0));
    let repeated: Vec<f64> = doses
        .iter()
        .flat_map(|&dose| vec![dose; copies(dose)])
        .collect();
    let at = &fit.estimators[&Ml].estimate;
    let curve = |dose: &f64| 1.0 - (1.0 - at[0]) / (1.0 + (dose / at[1].exp()).powf(at[2]));
    let totals = [
        repeated.iter().map(curve).sum::<f64>(),
        repeated.iter().sum(),
    ];
    assert_close(
        reports(&fit, Ml)[0],
        &totals.map(|total| total / repeated.len() as f64),
        1e-12,
    );
}

#[test]
fn an_average_runs_over_correlated_random_effects() {
    let text = "viability ~ beta(mu, phi); param top, mid, slope; random u[plate], v[plate]
                mu = inv_logit(top + v[plate])/(1 + (dose/exp(mid + u[plate]))^slope)
                report product = average(u[plate]*v[plate]); report covariance = sd(u)*sd(v)*cor(u, v)
                report typical = average(mu, dose = 0, u = 0, v = 0)";
    let mut options = options(&[Ml]);
    options.nodes = Some(1);
    let fitted = fitted(text, &example("plates"), &options);
    let fit = fitted.summary().unwrap();
    let [estimates, errors] = reports(&fit, Ml);
    assert_close(&[estimates[0], errors[0]], &[estimates[1], errors[1]], 1e-7);
    assert_close(
        &[estimates[2]],
        &[inv_logit(fit.estimators[&Ml].estimate[0])],
        1e-12,
    );

    let new = Table::new().with_numbers("dose", [0.5, 20.0]).unwrap();
    for groups in [GroupEffects::Typical, GroupEffects::Average] {
        options.groups = groups;
        let means = fitted
            .adjusted_means(&[("dose", vec!["0.5", "20"])], Ml, &options)
            .unwrap();
        let predictions = fitted.predict(Some(&new), Ml, &options).unwrap();
        assert_close(
            &means.estimate,
            predictions.columns.get("mean").unwrap(),
            1e-7,
        );
    }
}

#[test]
fn a_saved_fit_keeps_its_averages_without_its_rows() {
    let text = format!(
        "{DOSE}; report s = average(derivative(mu, dose), dose = dose + 1); report m = log(average(mu))"
    );
    let mut options = options(&[Firth, Median, Pboot]);
    options.replicates = 10;
    let fitted = fitted(&text, &example("dose"), &options);
    let saved = Fitted::from_json(&fitted.to_json()).unwrap();
    assert_eq!(saved.to_json(), fitted.to_json());
    options.estimators.push(Ml);
    let [expected, found] = [&fitted, &saved]
        .map(|own| serde_json::to_value(own.summary_with(&options).unwrap()).unwrap());
    assert_eq!(found, expected);
    assert!(saved.effects(Ml, &options).is_err());
}

#[test]
fn a_hypothesis_may_name_reports_levels_and_averages() {
    let text = format!(
        "cover ~ normal(mu, sigma); {}; report at = b0 + b[grazing]",
        COVER.replace("logit(mu)", "mu")
    );
    let options = options(&[Ml]);
    let fitted = fitted(&text, &example("cover"), &options);
    let level = &example("cover").labels("grazing").unwrap().levels[1];
    let statistic = |null: String| {
        let tests = fitted.test_equations(&[null], &options).unwrap();
        tests.likelihood_ratio.unwrap().statistic
    };
    let expected = [statistic(format!("b[{level}] = 0")); 2];
    let found = [
        statistic(format!("at[{level}] = at[fenced]")),
        statistic(format!(
            "average(mu, grazing = '{level}') = average(mu, grazing = 'fenced')"
        )),
    ];
    assert_close(&found, &expected, 1e-8);
}

#[test]
fn the_command_gives_effects_for_formulas_and_plots_them() {
    let folder = Folder::new();
    let of_model = folder.json("effects gasoline.breg");
    let of_formula =
        folder.json("effects --formula yield~factor(batch)+temp|temp --data gasoline.csv");
    assert_eq!(of_model["term"][0], "batch: 1 - 10");
    assert_eq!(of_formula["term"][8], "batch: 10 - 1");
    let [first, second] = [&of_model, &of_formula].map(|own| numbers(&own["estimate"]));
    assert_close(&[first[0], first[9]], &[-second[8], second[9]], 1e-8);

    let csv = folder
        .run("effects gasoline.breg --at batch=1,2 --at temp=300,400 --format csv")
        .ok();
    let lines: Vec<&str> = csv.lines().collect();
    assert_eq!(lines[0], "term,estimate,std_error,lower,upper");
    assert!(
        lines.len() == 5 && lines[2].starts_with("\"batch = 1, temp = 400\","),
        "{csv}"
    );

    folder.run("report gasoline.breg --plots figures").ok();
    assert!(
        folder
            .read("figures/average-contrasts.svg")
            .contains("batch: 1 - 10")
    );
    assert!(folder.read("figures/average-slopes.svg").contains("temp"));
}

/// The gap varies most steadily with the intercept here, which cannot take it through 0.
#[test]
fn a_difference_of_means_is_followed_through_zero() {
    let rows = table(&[
        (
            "y",
            &[0.00178, 5.1e-12, 0.165, 0.0231, 0.429, 0.379, 0.0271],
        ),
        ("x", &[-0.428, -0.506, 0.279, 1.014, 0.380, -0.289, -1.486]),
        ("f", &[0.0, 1.0, 0.0, 1.0, 0.0, 1.0, 0.0]),
    ]);
    let text = "y ~ beta(mu, phi); logit(mu) = b0 + b1*x + c*f; param b0, b1, c
                report gap = average(mean, f = 1) - average(mean, f = 0)";
    let mut options = options(&[Ml]);
    options.rstar = true;
    let fitted = fitted(text, &rows, &options);
    let [expected, found] = ["c = 0", "gap = 0"].map(|null| {
        let tests = fitted.test_equations(&[null], &options).unwrap();
        [tests.likelihood_ratio, tests.skovgaard].map(|test| test.unwrap().statistic)
    });
    assert_close(&found, &expected, 1e-5);
    assert!(
        fitted
            .summary()
            .unwrap()
            .rstar
            .unwrap()
            .derived
            .unwrap()
            .upper[0]
            > 0.0
    );
}
