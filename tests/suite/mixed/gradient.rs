//! The score of the marginal likelihood against finite differences, away from the maximum.

use super::rows::Rows;
use crate::support::derivative;
use breg::Model;
use breg::engine::{Beta, Domain, Family, Observation, Point, Random, Terms};
use breg_likelihood::{Likelihood, Sums};
use std::cell::RefCell;

fn rows() -> Rows {
    Rows::simulated(4, 9, 2)
        .with("k", |rows, row| (8.0 * rows["p"][row]).round())
        .with("zeros", |rows, row| {
            rows["p"][row] * f64::from(row % 5 != 0)
        })
        .with(
            "ones",
            |rows, row| if row % 7 == 3 { 1.0 } else { rows["p"][row] },
        )
        .with("ends", |rows, row| {
            if row % 7 == 3 {
                1.0
            } else {
                rows["zeros"][row]
            }
        })
        .with("count", |_, row| (1 + row % 3) as f64)
        .with("dose", |rows, row| (rows["x"][row] + 0.6).max(0.0))
}

/// Inside the range of every model here, and at the maximum of none.
fn value(name: &str, position: usize) -> f64 {
    let own = 0.01 * position as f64;
    match name {
        "phi" | "shape" | "size" | "cut1" => 3.0,
        "cut0" => -2.0,
        "sigma" => 0.8,
        _ if name.starts_with("sd(") => 0.25 + own,
        _ => 0.2 + own,
    }
}

#[track_caller]
fn check_model(model: &Model, all_nodes: &[usize]) {
    check_on(&rows(), model, all_nodes);
}

#[track_caller]
fn check_on(rows: &Rows, model: &Model, all_nodes: &[usize]) {
    let text = model.text();
    let problem = model.bind(&rows.table()).expect(text);
    let names = problem.parameters();
    let start = Vec::from_iter(names.iter().enumerate().map(|(r, name)| value(name, r)));
    // A held deviation or correlation changes the coordinates of the others.
    let mut holdings = vec![None];
    holdings.extend(
        names
            .iter()
            .position(|name| name.starts_with("cor("))
            .map(Some),
    );
    holdings.extend(names.iter().position(|name| name == "sd(v)").map(Some));
    for &nodes in all_nodes {
        for &held in &holdings {
            let (mixed, sample) = breg::probe::mixed(&problem, Some(nodes)).unwrap();
            let mut objective = mixed.objective();
            let is_held = Vec::from_iter((0..names.len()).map(|r| held == Some(r)));
            let at = objective
                .coordinates()
                .unwrap()
                .enter(sample, &start, &is_held)
                .expect(text);
            let objective = RefCell::new(objective);
            let sums = |at: &[f64]| {
                let mut sums = Sums::new(at.len());
                objective
                    .borrow_mut()
                    .evaluate(sample, at, &mut sums)
                    .expect(text);
                sums
            };
            let score = sums(&at).score;
            for r in (0..at.len()).filter(|&r| !is_held[r]) {
                let expected = derivative(&|at| sums(at).loglik, &at, &[r], 1e-3);
                assert!(
                    (score[r] - expected).abs() < 1e-6 * (1.0 + expected.abs()),
                    "{}: {} is not {expected} with {nodes} nodes and {held:?} held, in {text}",
                    names[r],
                    score[r]
                );
            }
        }
    }
}

#[track_caller]
fn check(text: &str) {
    check_model(&Model::parse(text).expect(text), &[1, 3]);
}

/// Correlated effects in two of a family's parameters, each under its link.
fn in_two(response: &str, first: &str, second: &str) -> String {
    format!(
        "{response}; {first} = b0 + b1*x + u[g]; {second} = t0 + t1*x + v[g]
         param b0, b1, t0, t1; random u[g], v[g]"
    )
}

#[test]
fn blocks_that_are_kept_between_passes() {
    let rows = Rows::simulated(7, 43, 3);
    let curve =
        "p ~ beta(mu, phi); logit(mu) = b0[half] + (b1 + v[g])*exp(x*u[g]); param b0[half], b1";
    let model = |effects: &str| Model::parse(&format!("{curve}; {effects}")).unwrap();
    check_on(&rows, &model("random u[g], v[g]"), &[1, 3]);
    check_on(
        &rows,
        &model("random u[g], v[g]; log(phi) = t + w[h]; param t; random w[h]"),
        &[1],
    );
}

#[test]
fn built_in_families() {
    check(&in_two("p ~ beta(mu, phi)", "logit(mu)", "log(phi)"));
    check(&in_two("y ~ normal(mu, sigma)", "mu", "log(sigma)"));
    check(
        "k ~ binomial(8, mu); logit(mu) = b0 + (b1 + v[g])*x + u[g]; param b0, b1; random u[g], v[g]",
    );
    check(&in_two(
        "zeros ~ zero_inflated_beta(mu, phi, zi)",
        "logit(mu)",
        "logit(zi)",
    ));
    check(&in_two(
        "ones ~ one_inflated_beta(mu, phi, oi)",
        "log(phi)",
        "logit(oi)",
    ));
    check(&in_two(
        "ends ~ zero_one_inflated_beta(mu, phi, zoi, coi)",
        "logit(zoi)",
        "logit(coi)",
    ));
}

#[test]
fn the_extended_beta() {
    let response = "ends ~ extended_beta(mu, phi, nu)";
    check(&format!(
        "{response}; logit(mu) = b0 + u[g]; param b0; random u[g]"
    ));
    let both =
        format!("{response}; log(phi) = t + u[g]; log(nu) = n + u[g]*x; param t, n; random u[g]");
    check(&both);
}

#[test]
fn written_families() {
    for (response, first, second) in [
        (
            "ends ~ ordered_beta(mu, phi, cut0, cut1)",
            "logit(mu)",
            "log(phi)",
        ),
        ("k ~ beta_binomial(8, mu, phi)", "logit(mu)", "log(phi)"),
        ("k ~ negative_binomial(mu, size)", "log(mu)", "log(size)"),
        ("p ~ gamma(mu, shape)", "log(mu)", "log(shape)"),
        (
            "p ~ kumaraswamy(median, shape)",
            "logit(median)",
            "log(shape)",
        ),
        ("p ~ simplex(mu, sigma)", "logit(mu)", "log(sigma)"),
    ] {
        check(&in_two(response, first, second));
    }
    check("k ~ poisson(mu); log(mu) = b0 + b1*x + u[g]; param b0, b1; random u[g]");
    check("ends ~ ordered_beta(mu, phi, cut0, cut1); cut0 = c - 3 + u[g]; param c; random u[g]");
}

/// A host's family, which gives no third derivatives of its log-density.
struct Host(Beta);

impl Family for Host {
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

#[test]
fn a_hosts_family() {
    let text = in_two("p ~ mine(mu, phi)", "logit(mu)", "log(phi)");
    let model = Model::parse_with_family(&text, "mine", Host(Beta::default())).unwrap();
    check_model(&model, &[1, 3]);
}

#[test]
fn links() {
    for link in [
        "logit", "probit", "cloglog", "loglog", "cauchit", "log", "sqrt", "identity",
    ] {
        let shift = if link == "log" { -1.0 } else { 0.3 };
        check(&format!(
            "p ~ beta(mu, phi); {link}(mu) = b0 + {shift} + (b1*x + u[g])/5; param b0, b1; random u[g]"
        ));
    }
}

#[test]
fn curves_factors_and_weights() {
    let curve = "mu = inv_logit(1 + top + v[g])/(1 + (dose/exp(mid + u[g]))^(1 + slope + w[g]))";
    check(&format!(
        "p ~ beta(mu, phi); {curve}; param top, mid, slope; random u[g], v[g], w[g]"
    ));
    check(
        "p ~ beta(mu, phi); logit(mu) = b[h]*exp(u[g]*x) + v[g]; log(phi) = t[half] + 2 + u[g]*v[g]*b[h]
         param b[h], t[half]; random u[g]; random v[g]; weights count",
    );
}

#[test]
fn several_groupings() {
    for effects in [
        "logit(mu) = b0 + b1*x + u[g] + v[g, half]; random u[g]; random v[g, half]",
        "logit(mu) = b0 + (b1 + v[g])*x + u[g] + w[h]; random u[g], v[g]; random w[h]",
        "logit(mu) = b0*exp(u[g] + w[h]*x) + s[g, half]; log(phi) = 2 + b1 + v[h] + f[half]*u[g]
         param f[half]; random u[g]; random w[h], v[h]; random s[g, half]; weights count",
    ] {
        let text = format!("p ~ beta(mu, phi); param b0, b1; {effects}");
        check_model(&Model::parse(&text).unwrap(), &[1]);
    }
}
