//! The kinds of model, and a fit of each.

use crate::mixed::rows::Rows;
use breg::engine::{Beta, Domain, Family, Observation, Point, Random, Terms};
use breg::{Estimator, Fitted, Model, Options, Table};

pub struct Kind {
    pub name: &'static str,
    /// A refusal must give one of these as its reason.
    pub obstacles: &'static [&'static str],
    /// The model's text, less the statements in [`SHARED`].
    text: &'static str,
}

const fn kind(name: &'static str, obstacles: &'static [&'static str], text: &'static str) -> Kind {
    Kind {
        name,
        obstacles,
        text,
    }
}

const SHARED: &str = "param b0, b1; report total = b0 + b1";
const LOGIT_NORMAL: &str = "family y ~ logit_normal(m, s) {
      y in (0, 1)
      m in (0, 1)
      s in (0, inf)
      log(density) = -((logit(y) - logit(m))/s)^2/2 - log(s) - log(2*pi)/2 - log(y) - log(1 - y)
    }
    p ~ logit_normal(mu, s); logit(mu) = b0 + b1*x";

#[rustfmt::skip]
pub const INDEPENDENT_ROWS: &[Kind] = &[
    kind("Shipped family",   &[],                   "p ~ beta(mu, phi); logit(mu) = b0 + b1*x"),
    kind("Written family",   &[],                   LOGIT_NORMAL),
    kind("Host's family",    &["host", "Rust"],     "p ~ own(mu, phi); logit(mu) = b0 + b1*x"),
    kind("Case weights",     &[],                   "p ~ beta(mu, phi); logit(mu) = b0 + b1*x; weights 1 + half"),
    kind("Sampling weights", &["sampling weights"], "p ~ beta(mu, phi); logit(mu) = b0 + b1*x; weights 1 + half sampling"),
    kind("Precision weights", &[],                  "y ~ normal(mu, s); mu = b0 + b1*x; weights 0.5 + half precision"),
    kind("Implicit predictor", &[],                 "y ~ normal(mu, s); mu = solve(m + m^3/9 == b0 + b1*x, m in (-inf, inf))"),
    kind("Censored",         &[],                   "y ~ censored(normal(mu, s), lower = 0); mu = b0 + b1*x"),
    kind("Intervals",        &["between"],          "between(floor(y), floor(y) + 1) ~ normal(mu, s); mu = b0 + b1*x"),
    kind("On a bound",       &["bound"],            "p ~ beta(mu, phi); logit(mu) = b0 + b1*x + c*half; param c in [0.5, 1]"),
    kind("At a limit",       &["limit", "bound"],   "count ~ negative_binomial(mu, size); log(mu) = b0 + b1*x"),
    kind("No maximum",       &["maximum", "runs"],  "positive ~ binomial(1, mu); logit(mu) = b0 + b1*x"),
];

const EFFECTS: &str = "random effects";

#[rustfmt::skip]
pub const RANDOM_EFFECTS: &[Kind] = &[
    kind("One grouping",   &[EFFECTS],                     "p ~ beta(mu, phi); logit(mu) = b0 + b1*x + u[g]; random u[g]"),
    kind("Correlated",     &[EFFECTS],                     "y ~ normal(mu, s); mu = b0 + u[g] + (b1 + v[g])*x; random u[g], v[g]"),
    kind("Nested",         &[EFFECTS],                     "y ~ normal(mu, s); mu = b0 + b1*x + u[g] + v[g, half]; random u[g]; random v[g, half]"),
    kind("Crossed",        &[EFFECTS, "crossed", "group"], "y ~ normal(mu, s); mu = b0 + b1*x + u[g] + v[h]; random u[g]; random v[h]"),
    kind("Inside a curve", &[EFFECTS],                     "decay ~ normal(mu, s); mu = b0*exp(-exp(b1 + u[g])*(x + 1)); random u[g]"),
    kind("Inside a root",  &[EFFECTS],                     "y ~ normal(mu, s); mu = solve(m + m^3/90 == b0 + b1*x + u[g], m in (-inf, inf)); random u[g]"),
    kind("Censored",       &[EFFECTS],                     "y ~ censored(normal(mu, s), lower = 0); mu = b0 + b1*x + u[g]; random u[g]"),
    kind("Deviation of 0", &[EFFECTS, "bound"],            "level ~ normal(mu, s); mu = b0 + b1*x + u[g]; random u[g]"),
    kind("Sampled groups", &[EFFECTS, "sampling weights"], "y ~ normal(mu, s); mu = b0 + b1*x + u[g]; random u[g]; weights 1 + g sampling"),
    kind("Precision weights", &[EFFECTS],                  "y ~ normal(mu, s); mu = b0 + b1*x + u[g]; random u[g]; weights 0.5 + half precision"),
];

const SERIES: &str = "series";

#[rustfmt::skip]
pub const SMOOTHS_AND_SERIES: &[Kind] = &[
    kind("Smooth",          &["smooth"],          "wave ~ normal(mu, s); mu = b0 + b1*half + f(x); smooth f(x) knots 4"),
    kind("Straight line",   &["smooth", "bound"], "line ~ normal(mu, s); mu = b0 + b1*half + f(x); smooth f(x) knots 4"),
    kind("Cyclic",          &["smooth"],          "wave ~ normal(mu, s); mu = b0 + b1*half + f(x); smooth f(x) knots 4 cyclic (-1.5, 1.5)"),
    kind("By level",        &["smooth"],          "wave ~ normal(mu, s); mu = b0 + b1*half + f(x)[half]; smooth f(x)[half] knots 4"),
    kind("With effects",    &["smooth", EFFECTS], "p ~ beta(mu, phi); logit(mu) = b0 + b1*half + f(x) + u[g]; smooth f(x) knots 4; random u[g]"),
    kind("Several series",  &[SERIES, EFFECTS],   "y ~ normal(mu, s); mu = b0 + b1*x + u[g, h]; random u[g, h] along h"),
    kind("One series",      &[SERIES, EFFECTS],   "y ~ normal(mu, s); mu = b0 + b1*x + u[g]; random u[g] along g"),
];

/// A family with only the methods that a host must write.
struct HostBeta(Beta);

impl Family for HostBeta {
    fn domains(&self) -> &[Domain] {
        self.0.domains()
    }

    fn terms(&self, terms: &mut Terms) {
        self.0.terms(terms);
    }

    fn draw(&self, at: &Point, random: &mut Random) -> Observation {
        self.0.draw(at, random)
    }
}

const GROUPS: usize = 10;

fn rows() -> Rows {
    let noise = |row: usize| (row as f64 * 2.4).sin();
    Rows::simulated(GROUPS, 6, 1)
        // These counts vary less than Poisson's, so their `size` is infinite.
        .with("count", |rows, row| {
            ((1.5 + 0.5 * rows["x"][row]).exp() + noise(row)).round()
        })
        .with("wave", |rows, row| {
            (2.0 * rows["x"][row]).sin() + 0.1 * noise(row)
        })
        .with("line", |rows, row| rows["x"][row] + 0.1 * noise(row))
        .with("positive", |rows, row| f64::from(rows["x"][row] > 0.0))
        .with("decay", |rows, row| {
            let rate = (0.5 + 0.1 * (rows["g"][row] - 4.5)).exp();
            3.0 * (-rate * (rows["x"][row] + 1.0)).exp() + 0.1 * noise(row)
        })
        // The errors of each group cancel, so the groups do not differ at all.
        .with("level", |rows, row| {
            1.0 + 0.5 * rows["x"][row] + 0.3 * (rows["half"][row] - 0.5)
        })
}

/// The same rows with `x` moved to four values, none of which changes its sign.
pub fn replicated() -> Table {
    let coarse = |rows: &Rows, row: usize| ((2.0 * rows["x"][row]).floor() + 0.5) / 2.0;
    rows().with("x", coarse).table()
}

/// Two new rows of one group, with ordinary values of every response.
pub fn two_replicates() -> Table {
    crate::support::table(&[
        ("g", &[4.0; 2]),
        ("h", &[0.0; 2]),
        ("half", &[0.0; 2]),
        ("p", &[0.5, 0.6]),
        ("y", &[0.1, 0.3]),
        ("line", &[0.1, 0.3]),
        ("wave", &[0.1, 0.3]),
        ("count", &[4.0, 5.0]),
        ("positive", &[0.0, 1.0]),
        ("decay", &[0.6, 0.8]),
        ("level", &[0.9, 1.1]),
    ])
}

/// One kind of model, fitted with every estimator that it has.
pub struct Case {
    pub table: Table,
    pub fitted: Fitted,
}

impl Case {
    pub fn new(kind: &Kind) -> Case {
        let text = format!("{}\n{SHARED}", kind.text);
        let model = Model::parse_with_family(&text, "own", HostBeta(Beta::default())).unwrap();
        let table = rows().table();
        let mut options = Options::default();
        options.estimators = Estimator::EVERY.to_vec();
        options.optional_estimators = Estimator::EVERY.to_vec();
        options.replicates = 10;
        let fitted = Fitted::new(&model.bind(&table).unwrap(), &options).expect(kind.name);
        Case { table, fitted }
    }

    /// The fit's options with only this estimator, and then with what `change` does to them.
    pub fn options(&self, estimator: Estimator, change: impl Fn(&mut Options)) -> Options {
        let mut options = self.fitted.options();
        options.estimators = vec![estimator];
        change(&mut options);
        options
    }

    /// The fit as a saved file gives it back, with no rows.
    pub fn reopened(&self) -> Result<Fitted, breg::Error> {
        Fitted::from_json_with_family(&self.fitted.to_json(), HostBeta(Beta::default()))
    }
}
