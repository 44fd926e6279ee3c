//! Small tables of successes and of counts, against closed forms and the simplex.
//!
//! They are separated, saturated, have clean controls, or have no overdispersion. None that has a
//! maximum may be refused, and a refusal may blame only parameters that have no finite estimate.

use crate::brute;
use breg::{Cause, ErrorKind, Estimator, Fit, Model, Options, Table};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::f64::consts::{PI, SQRT_2};

const SETS_OF_EACH_KIND: u64 = 60;
/// In log-likelihood, and in standard errors.
const TOLERANCE: f64 = 1e-5;

type Kind = fn(&mut ChaCha8Rng) -> Case;

const KINDS: [(&str, Kind); 7] = [
    ("skewed covariate", skewed_covariate),
    ("one factor, binomial", |random| one_factor(random, true)),
    ("one factor, Poisson", |random| one_factor(random, false)),
    ("two-way counts", two_way),
    ("clean controls", clean_controls),
    ("negative binomial", negative_binomial),
    ("beta-binomial", beta_binomial),
];

/// What an independent computation says of the likelihood.
enum Truth {
    /// The supremum, which is at a maximum, on a closed bound or at a limit of the family.
    Supremum(f64),
    /// It has no maximum, but these parameters have finite estimates.
    Runaway { finite: Vec<String> },
}

/// How far some estimates are from Firth's, in standard errors or in the parameters' own units.
type FirthDistance = Box<dyn Fn(&[f64]) -> f64>;

struct Case {
    model: String,
    columns: Vec<(&'static str, Vec<f64>)>,
    truth: Truth,
    firth: Option<FirthDistance>,
}

fn binomial(random: &mut ChaCha8Rng, trials: f64, chance: f64) -> f64 {
    random.sample(rand_distr::Binomial::new(trials as u64, chance).unwrap()) as f64
}

fn poisson(random: &mut ChaCha8Rng, mean: f64) -> f64 {
    rand_distr::Poisson::new(mean).map_or(0.0, |own| random.sample(own))
}

fn log_factorial(count: f64) -> f64 {
    libm::lgamma(count + 1.0)
}

fn times_log(count: f64, value: f64) -> f64 {
    if count == 0.0 {
        0.0
    } else {
        count * value.ln()
    }
}

fn log_binomial(k: f64, n: f64, [p, q]: [f64; 2]) -> f64 {
    log_factorial(n) - log_factorial(k) - log_factorial(n - k)
        + times_log(k, p)
        + times_log(n - k, q)
}

fn log_poisson(k: f64, mean: f64) -> f64 {
    times_log(k, mean) - mean - log_factorial(k)
}

fn simplex(loglik: &dyn Fn(&[f64]) -> f64, starts: &[&[f64]]) -> brute::Found {
    let starts = starts.iter().map(|start| start.to_vec()).collect();
    brute::highest(loglik, starts, &|_| true).unwrap()
}

/// p and 1 − p, with dp/dη and the ratio to that of the second derivative.
fn inverse_link(link: &str, eta: f64) -> ([f64; 2], f64, f64) {
    match link {
        "logit" => {
            let [p, q] = [-eta, eta].map(|x| 1.0 / (1.0 + x.exp()));
            ([p, q], p * q, q - p)
        }
        "probit" => {
            let tails = [-eta, eta].map(|x| 0.5 * libm::erfc(x / SQRT_2));
            (tails, (-0.5 * eta * eta).exp() / (2.0 * PI).sqrt(), -eta)
        }
        _ => {
            let t = eta.exp();
            ([-(-t).exp_m1(), (-t).exp()], (eta - t).exp(), 1.0 - t)
        }
    }
}

fn skewed_covariate(random: &mut ChaCha8Rng) -> Case {
    let link = ["logit", "probit", "cloglog"][random.random_range(0..3)];
    let rows = random.random_range(5..=12);
    let trials = [1.0, 1.0, 4.0][random.random_range(0..3)];
    let ratio: f64 = random.random_range(1.3..2.6);
    let xs: Vec<f64> = (0..rows).map(|row| ratio.powi(row)).collect();
    let middle = random.random_range(1.0..f64::from(rows - 2));
    let steepness = [0.7, 3.0, 30.0][random.random_range(0..3)];
    let chance = |row: i32| inverse_link("logit", steepness * (f64::from(row) - middle)).0[0];
    let ks: Vec<f64> = (0..rows)
        .map(|row| binomial(random, trials, chance(row)))
        .collect();

    // With one covariate there is a maximum just if the successes and the failures overlap.
    let span = |is_wanted: &dyn Fn(f64) -> bool| {
        let wanted = xs.iter().zip(&ks).filter(|(_, k)| is_wanted(**k));
        wanted.fold([f64::MAX, f64::MIN], |[low, high], (&x, _)| {
            [low.min(x), high.max(x)]
        })
    };
    let successes = span(&|k| k > 0.0);
    let failures = span(&|k| k < trials);
    let truth = if successes[0] < failures[1] && failures[0] < successes[1] {
        let scale = xs[xs.len() / 2];
        let loglik = |at: &[f64]| {
            let row = |(x, &k): (&f64, &f64)| {
                log_binomial(k, trials, inverse_link(link, at[0] + at[1] * x / scale).0)
            };
            xs.iter().zip(&ks).map(row).sum()
        };
        Truth::Supremum(simplex(&loglik, &[&[0.0, 0.0], &[-1.0, 0.01]]).value)
    } else {
        Truth::Runaway { finite: Vec::new() }
    };
    let columns = vec![("x", xs.clone()), ("k", ks.clone())];
    // The adjusted score of a generalised linear model (Kosmidis and Firth 2009).
    let firth = move |at: &[f64]| {
        let mut terms = Vec::new();
        let mut information = nalgebra::Matrix2::zeros();
        for (&x, &k) in xs.iter().zip(&ks) {
            let ([p, q], slope, curvature) = inverse_link(link, at[0] + at[1] * x);
            if p * q > 1e-200 {
                let row = nalgebra::Vector2::new(1.0, x);
                let weight = trials * slope * (slope / (p * q));
                information += weight * row * row.transpose();
                terms.push((
                    row,
                    weight,
                    (k * q - (trials - k) * p) * (slope / (p * q)),
                    curvature,
                ));
            }
        }
        let covariance = information.try_inverse().unwrap();
        let mut adjusted = nalgebra::Vector2::zeros();
        for (row, weight, score, curvature) in terms {
            adjusted += row * (score + 0.5 * weight * row.dot(&(covariance * row)) * curvature);
        }
        adjusted.dot(&(covariance * adjusted)).sqrt()
    };
    Case {
        model: format!("k ~ binomial({trials}, p); {link}(p) = b0 + b1*x; param b0, b1"),
        columns,
        truth,
        firth: Some(Box::new(firth)),
    }
}

/// As many rows as parameters, with rare events and exposures that differ by up to 10⁵.
fn one_factor(random: &mut ChaCha8Rng, is_binomial: bool) -> Case {
    let levels = random.random_range(2..=5);
    let exposure = |_| 10f64.powf(random.random_range(1.0..6.0)).round();
    let ns: Vec<f64> = (0..levels).map(exposure).collect();
    let count = |&n: &f64| {
        let mean = random.random_range(0.0..4.0);
        poisson(random, mean).min(n - 1.0)
    };
    let ks: Vec<f64> = ns.iter().map(count).collect();
    let truth = if ks.contains(&0.0) {
        let is_finite = |&level: &usize| ks[0] > 0.0 && ks[level] > 0.0;
        let name = |level: usize| {
            if level == 0 {
                "b0".into()
            } else {
                format!("b[{level}]")
            }
        };
        Truth::Runaway {
            finite: (0..levels).filter(is_finite).map(name).collect(),
        }
    } else {
        let row = |(&k, &n): (&f64, &f64)| match is_binomial {
            true => log_binomial(k, n, [k / n, 1.0 - k / n]),
            false => log_poisson(k, k),
        };
        Truth::Supremum(ks.iter().zip(&ns).map(row).sum())
    };
    // In a saturated model, Firth's estimate adds a half to each count.
    let predictor =
        |(k, n): (&f64, &f64)| ((k + 0.5) / if is_binomial { n - k + 0.5 } else { *n }).ln();
    let predictors: Vec<f64> = ks.iter().zip(&ns).map(predictor).collect();
    let firth = move |at: &[f64]| {
        let fitted = |level: usize| at[0] + if level > 0 { at[level] } else { 0.0 };
        (0..at.len())
            .map(|level| (fitted(level) - predictors[level]).abs())
            .sum()
    };
    let levels: Vec<f64> = (0..levels).map(|level| level as f64).collect();
    let rest = "b0 + b[f]; param b0, b[f] ref \"0\"";
    let (model, columns) = match (is_binomial, ks.contains(&0.0) && random.random()) {
        (false, _) => (
            format!("k ~ poisson(mu); log(mu) = log(n) + {rest}"),
            vec![("f", levels), ("k", ks), ("n", ns)],
        ),
        (true, false) => (
            format!("k ~ binomial(n, p); logit(p) = {rest}"),
            vec![("f", levels), ("k", ks), ("n", ns)],
        ),
        // The same table as one weighted row of successes and one of failures for each level.
        (true, true) => {
            let failures: Vec<f64> = ns.iter().zip(&ks).map(|(n, k)| n - k).collect();
            let outcomes = [vec![1.0; ks.len()], vec![0.0; ks.len()]].concat();
            (
                format!("y ~ binomial(1, p); weights w; logit(p) = {rest}"),
                vec![
                    ("f", levels.repeat(2)),
                    ("y", outcomes),
                    ("w", [ks, failures].concat()),
                ],
            )
        }
    };
    Case {
        model,
        columns,
        truth,
        firth: Some(Box::new(firth)),
    }
}

/// Independence in a sparse table, which has a maximum just if no margin is 0.
fn two_way(random: &mut ChaCha8Rng) -> Case {
    let [height, width] = [0; 2].map(|_| random.random_range(2..=4));
    let mean = random.random_range(0.4..3.0);
    let mut ks: Vec<f64> = (0..height * width).map(|_| poisson(random, mean)).collect();
    ks[0] += 1.0;
    let rows: Vec<f64> = (0..ks.len()).map(|cell| (cell / width) as f64).collect();
    let columns: Vec<f64> = (0..ks.len()).map(|cell| (cell % width) as f64).collect();
    let margin = |of: &[f64], level: f64| -> f64 {
        of.iter()
            .zip(&ks)
            .filter(|(own, _)| **own == level)
            .map(|(_, k)| k)
            .sum()
    };
    let total: f64 = ks.iter().sum();
    let mut finite = vec!["b0".to_owned()];
    for (name, of, levels) in [("r", &rows, height), ("c", &columns, width)] {
        let is_seen = |&level: &usize| margin(of, level as f64) > 0.0;
        finite.extend(
            (1..levels)
                .filter(is_seen)
                .map(|level| format!("{name}[{level}]")),
        );
    }
    let cell = |i: usize| {
        log_poisson(
            ks[i],
            margin(&rows, rows[i]) * margin(&columns, columns[i]) / total,
        )
    };
    let truth = match finite.len() == height + width - 1 {
        true => Truth::Supremum((0..ks.len()).map(cell).sum()),
        false => Truth::Runaway { finite },
    };
    Case {
        model: "k ~ poisson(mu); log(mu) = b0 + r[row] + c[column]
                param b0, r[row] ref \"0\", c[column] ref \"0\""
            .into(),
        columns: vec![("row", rows), ("column", columns), ("k", ks)],
        truth,
        firth: None,
    }
}

/// A dose of 0 has a chance or a mean of exactly 0, always or where the background rests on its bound.
fn clean_controls(random: &mut ChaCha8Rng) -> Case {
    type Curve = fn(&[f64], f64) -> f64;
    // The simplex moves the square root of a background, so that 0 is an ordinary value.
    let curves: [(&str, Curve, [f64; 2]); 4] = [
        (
            "k ~ binomial(20, p); p = g + (1 - g)*(1 - exp(-b*dose)); param g in [0, 1), b in [0, inf)",
            |at, dose| 1.0 - (1.0 - at[0] * at[0]) * (-at[1].exp() * dose).exp(),
            [0.1, -1.5],
        ),
        (
            "k ~ binomial(20, p); p = 1/(1 + (ed50/dose)^slope); param ed50, slope",
            |at, dose| 1.0 / (1.0 + (at[0].exp() / dose).powf(at[1].exp())),
            [1.0, 0.3],
        ),
        (
            "k ~ poisson(mu); mu = g + b*dose; param g in [0, inf), b",
            |at, dose| at[0] * at[0] + at[1].exp() * dose,
            [0.3, 0.5],
        ),
        (
            "k ~ poisson(mu); mu = a*dose^b; param a, b",
            |at, dose| at[0].exp() * dose.powf(at[1].exp()),
            [1.0, 0.0],
        ),
    ];
    let (model, curve, truth) = curves[random.random_range(0..curves.len())];
    let is_binomial = model.contains("binomial");
    let doses = vec![0.0, 0.0, 1.0, 2.0, 4.0, 8.0];
    let count = |&dose: &f64| match is_binomial {
        true => binomial(random, 20.0, curve(&truth, dose)),
        false => poisson(random, curve(&truth, dose)),
    };
    let ks: Vec<f64> = doses.iter().map(count).collect();
    let loglik = |at: &[f64]| {
        let row = |(&dose, &k): (&f64, &f64)| match (is_binomial, curve(at, dose)) {
            (_, mean) if mean < 0.0 => f64::NAN,
            (true, p) => log_binomial(k, 20.0, [p, 1.0 - p]),
            (false, mean) => log_poisson(k, mean),
        };
        doses.iter().zip(&ks).map(row).sum()
    };
    Case {
        truth: Truth::Supremum(simplex(&loglik, &[&truth]).value),
        model: model.into(),
        columns: vec![("dose", doses), ("k", ks)],
        firth: None,
    }
}

/// Σ log(start + j step), for j below `count`.
fn log_rising(start: f64, step: f64, count: f64) -> f64 {
    (0..count as u32)
        .map(|j| (start + f64::from(j) * step).ln())
        .sum()
}

/// Covariates, and a way to write a constant parameter that a formula might choose.
fn overdispersion_design(random: &mut ChaCha8Rng, name: &str) -> (Vec<f64>, String) {
    let rows = random.random_range(8..=30);
    let xs = (0..rows).map(|row| f64::from(row % 4)).collect();
    let constant = match random.random() {
        true => format!("log({name}) = t0; param t0"),
        false => String::new(),
    };
    (xs, constant)
}

/// Poisson counts. The simplex moves 1/√size, so that the limit is an ordinary value.
fn negative_binomial(random: &mut ChaCha8Rng) -> Case {
    let (xs, constant) = overdispersion_design(random, "size");
    let level = random.random_range(0.7..4.0);
    let ks: Vec<f64> = xs
        .iter()
        .map(|x| poisson(random, (level + 0.2 * x).exp()))
        .collect();
    let loglik = |at: &[f64]| {
        let alpha = at[2] * at[2] + 1e-300;
        let row = |(x, &k): (&f64, &f64)| {
            let mean = (at[0] + at[1] * x).exp();
            log_rising(1.0, alpha, k) + k * mean.ln()
                - (k + alpha.recip()) * (alpha * mean).ln_1p()
                - log_factorial(k)
        };
        xs.iter().zip(&ks).map(row).sum()
    };
    Case {
        truth: Truth::Supremum(simplex(&loglik, &[&[level, 0.2, 0.0], &[level, 0.2, 0.5]]).value),
        model: format!(
            "k ~ negative_binomial(mu, size); log(mu) = b0 + b1*x; param b0, b1; {constant}"
        ),
        columns: vec![("x", xs), ("k", ks)],
        firth: None,
    }
}

/// Binomial counts. The simplex moves 1/√φ.
fn beta_binomial(random: &mut ChaCha8Rng) -> Case {
    let (xs, constant) = overdispersion_design(random, "phi");
    let n = f64::from(random.random_range(6..=60));
    let ks: Vec<f64> = xs
        .iter()
        .map(|x| binomial(random, n, 0.3 + 0.1 * x))
        .collect();
    let loglik = |at: &[f64]| {
        let theta = at[2] * at[2];
        let row = |(x, &k): (&f64, &f64)| {
            let [p, q] = inverse_link("logit", at[0] + at[1] * x).0;
            log_binomial(k, n, [1.0; 2]) + log_rising(p, theta, k) + log_rising(q, theta, n - k)
                - log_rising(1.0, theta, n)
        };
        xs.iter().zip(&ks).map(row).sum()
    };
    Case {
        truth: Truth::Supremum(simplex(&loglik, &[&[-0.8, 0.4, 0.0], &[-0.8, 0.4, 0.4]]).value),
        model: format!(
            "k ~ beta_binomial({n}, mu, phi); logit(mu) = b0 + b1*x; param b0, b1; {constant}"
        ),
        columns: vec![("x", xs), ("k", ks)],
        firth: None,
    }
}

impl Case {
    fn fit(&self, estimator: Estimator) -> Result<Fit, breg::Error> {
        let add = |table: Table, (name, values): &(&str, Vec<f64>)| {
            table.with_numbers(*name, &values[..]).unwrap()
        };
        let table = self.columns.iter().fold(Table::new(), add);
        let mut options = Options::default();
        options.estimators = vec![estimator];
        Model::parse(&self.model)?.bind(&table)?.fit(&options)
    }

    /// A verdict that begins with "WRONG" fails the test.
    fn judge_maximum(&self) -> (&'static str, String) {
        match (self.fit(Estimator::Ml), &self.truth) {
            (Ok(fit), Truth::Supremum(loglik)) if (fit.loglik - loglik).abs() < TOLERANCE => {
                let says = |words: &str| fit.warnings.iter().any(|own| own.contains(words));
                let verdict = match (says("at its limit"), says("at its bound")) {
                    (true, _) => "right, at a limit",
                    (_, true) => "right, on a bound",
                    _ => "right, at a maximum",
                };
                (verdict, String::new())
            }
            (Ok(fit), Truth::Supremum(loglik)) => {
                ("WRONG likelihood", format!("{} for {loglik}", fit.loglik))
            }
            (Ok(fit), Truth::Runaway { .. }) => {
                ("WRONG: no maximum exists", format!("{:?}", fit.estimators))
            }
            (Err(error), Truth::Supremum(_)) => ("WRONG refusal", error.to_string()),
            (Err(error), Truth::Runaway { finite }) => {
                let message = &error.diagnostics()[0].message;
                let verdict = if error.kind() != ErrorKind::Fit(Cause::Runaway) {
                    "WRONG cause"
                } else if finite
                    .iter()
                    .any(|name| message.contains(&format!("`{name}`")))
                {
                    "WRONG: a finite parameter is blamed"
                } else {
                    "rightly refused"
                };
                (verdict, message.clone())
            }
        }
    }

    fn judge_firth(&self) -> Option<(&'static str, String)> {
        let distance = self.firth.as_ref()?;
        Some(match self.fit(Estimator::Firth) {
            Ok(fit) => match fit.estimators.get(&Estimator::Firth) {
                Some(own) if distance(&own.estimate) < TOLERANCE => ("Firth right", String::new()),
                Some(own) => ("WRONG Firth", format!("{:?}", own.estimate)),
                None => ("WRONG: no Firth", format!("{:?}", fit.failures)),
            },
            Err(error) => ("WRONG: no Firth", error.to_string()),
        })
    }
}

#[test]
fn small_tables_of_counts_are_fitted_or_rightly_refused() {
    let sets =
        std::env::var("BREG_SWEEP_SETS").map_or(SETS_OF_EACH_KIND, |sets| sets.parse().unwrap());
    let mut counts: BTreeMap<(&str, &str), usize> = BTreeMap::new();
    for (name, kind) in KINDS {
        let judge = |set: u64| {
            let case = kind(&mut ChaCha8Rng::seed_from_u64(set));
            let findings = [case.judge_maximum()].into_iter().chain(case.judge_firth());
            let report = |(verdict, detail): (&'static str, String)| {
                if verdict.starts_with("WRONG") {
                    println!(
                        "{name} {set}: {verdict}: {detail}\n{}\n{:?}",
                        case.model, case.columns
                    );
                }
                verdict
            };
            findings.map(report).collect::<Vec<_>>()
        };
        for verdict in (0..sets)
            .into_par_iter()
            .flat_map(judge)
            .collect::<Vec<_>>()
        {
            *counts.entry((name, verdict)).or_default() += 1;
        }
    }
    for ((name, verdict), count) in &counts {
        println!("{count:5} {name}: {verdict}");
    }
    assert!(
        counts
            .keys()
            .all(|(_, verdict)| !verdict.starts_with("WRONG"))
    );
}
