//! Fits, small and large.

use crate::timing::{in_turns, on_one_thread, peak_megabytes, seconds};
use breg::{Estimator, Fit, Model, Options, Problem, Table};
use breg_likelihood::{Purpose, Seed};
use breg_math::Isa;
use breg_models::regression::Stage;

pub const FIRST_DESIGN: [(&str, f64); 6] = [
    ("b0", 1.5),
    ("b1", 0.5),
    ("b2", 2.0),
    ("t0", 1.7),
    ("t1", 0.7),
    ("t2", 3.0),
];

pub const WIDE: &str = "y ~ beta(mu, phi)
    logit(mu) = b0 + b1*x1 + b2*x2 + b3*x3 + b4*x4 + b5*x5 + b6*x6 + b7*x7
    log(phi) = t0 + t1*x1 + t2*x2
    param b0, b1, b2, b3, b4, b5, b6, b7, t0, t1, t2";

pub fn example(name: &str) -> (Model, Table) {
    let model = Model::from_file(format!(
        "{}/../examples/{name}.breg",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap();
    let table = model.read_table(None, &Default::default()).unwrap();
    (model, table)
}

fn options(estimator: Estimator) -> Options {
    let mut options = Options::default();
    options.estimators = vec![Estimator::Ml, estimator];
    options
}

/// From the table to the result, with no start values.
pub fn fit(model: &Model, table: &Table, estimator: Estimator) -> Fit {
    let fit = model.bind(table).unwrap().fit(&options(estimator)).unwrap();
    assert!(fit.failures.is_empty());
    fit
}

/// Normal columns x1, x2, ..., a factor g, and a beta response y that follows them.
fn simulated(rows: usize, columns: usize, levels: usize) -> Table {
    let mut random = Seed::default().stream(Purpose::Responses, 0);
    let xs: Vec<Vec<f64>> = (0..columns)
        .map(|_| (0..rows).map(|_| random.normal()).collect())
        .collect();
    let groups: Vec<f64> = (0..rows)
        .map(|_| (random.uniform() * levels as f64).floor())
        .collect();
    let draw = |row: usize| {
        let odds = (0.5 * groups[row].sin() + xs.iter().map(|x| 0.2 * x[row]).sum::<f64>()).exp();
        let scale = (3.0 + 0.3 * xs[0][row]).exp() / (1.0 + odds);
        let (a, b) = (random.gamma(odds * scale), random.gamma(scale));
        (a / (a + b)).clamp(1e-12, 1.0 - 1e-12)
    };
    let table = Table::new()
        .with_numbers("y", (0..rows).map(draw).collect::<Vec<_>>())
        .unwrap();
    let table = table.with_numbers("g", groups).unwrap();
    xs.into_iter().zip(1..).fold(table, |table, (x, k)| {
        table.with_numbers(format!("x{k}"), x).unwrap()
    })
}

pub fn small() {
    println!("Microseconds on one thread, with no start values");
    println!(
        "{:<10}{:>12}{:>12}{:>12}{:>12}{:>16}",
        "", "compile", "ML", "Cox-Snell", "Firth", "pboot, a refit"
    );
    on_one_thread(|| {
        for name in ["gasoline", "power", "dose"] {
            let (model, table) = example(name);
            let compile = 1e6 * seconds(|| Model::parse(model.text()));
            let times = in_turns(4, |estimator| {
                fit(&model, &table, Estimator::ALL[estimator])
            });
            let [ml, cox_snell, firth, pboot] =
                [0, 1, 2, 3].map(|estimator| 1e6 * times[estimator]);
            let refit = (pboot - ml) / Options::default().replicates as f64;
            println!(
                "{name:<10}{compile:>12.0}{ml:>12.0}{cox_snell:>12.0}{firth:>12.0}{refit:>16.1}"
            );
        }
    });
}

pub fn pass() {
    let passes = 500;
    let at = FIRST_DESIGN.map(|(_, value)| value);
    // A kernel keeps the width that it was compiled for.
    let bound = |set: &Isa| {
        let (model, table) = set.limit(|| example("power"));
        model.bind(&table).unwrap()
    };
    let problems: Vec<Problem> = Isa::supported().iter().map(bound).collect();
    println!("One likelihood pass of the first design on 40 rows, in ns/row");
    println!(
        "{:<10}{:>10}{:>10}{:>10}{:>10}{:>10}",
        "", "formula", "links", "gamma", "sums", "all"
    );
    let (sets, stages) = (
        Isa::supported(),
        [Stage::Formula, Stage::Links, Stage::Family, Stage::Sums],
    );
    let times = in_turns(4 * sets.len(), |kind| {
        let (regression, sample) = breg::probe::regression(&problems[kind / 4]);
        sets[kind / 4].limit(|| regression.partial_passes(sample, &at, stages[kind % 4], passes));
    });
    for (set, times) in sets.iter().zip(times.as_chunks::<4>().0).rev() {
        let [a, b, c, all] = times.map(|time| 1e9 * time / (passes * problems[0].rows()) as f64);
        println!(
            "{:<10}{a:>10.1}{:>10.1}{:>10.1}{:>10.1}{all:>10.1}",
            set.name(),
            b - a,
            c - b,
            all - c
        );
    }
}

pub fn rows() {
    let model = Model::parse(WIDE).unwrap();
    println!("ML and Cox-Snell with 8 mean and 3 precision coefficients");
    println!(
        "{:>10}{:>16}{:>16}{:>10}{:>20}",
        "rows", "s, one thread", "s, all cores", "data MB", "MB beyond the data"
    );
    for rows in [100_000, 1_000_000, 10_000_000] {
        let table = simulated(rows, 7, 1);
        let work = || fit(&model, &table, Estimator::CoxSnell);
        let (memory, one, all) = (
            peak_megabytes(work),
            on_one_thread(|| seconds(work)),
            seconds(work),
        );
        println!(
            "{rows:>10}{one:>16.4}{all:>16.4}{:>10.1}{memory:>20.1}",
            64e-6 * rows as f64
        );
    }
}

pub fn levels() {
    let model = Model::parse(
        "y ~ beta(mu, phi); logit(mu) = b0 + b[g] + b1*x1; log(phi) = t0 + t1*x1; param b0, b[g] ref 0, b1, t0, t1",
    );
    let model = model.unwrap();
    let tables = [5, 500].map(|levels| simulated(100_000, 1, levels));
    let times =
        on_one_thread(|| in_turns(2, |kind| fit(&model, &tables[kind], Estimator::CoxSnell)));
    let (few, many) = (1e3 * times[0], 1e3 * times[1]);
    println!("ML and Cox-Snell with a factor on 100,000 rows, on one thread");
    println!(
        "5 levels: {few:.1} ms. 500 levels: {many:.1} ms, {:.1} times as long.",
        many / few
    );
}
