//! R's formulas with random terms, against the models that they stand for.

use super::invariance::assert_same_fit;
use super::rows::Rows;
use breg::{Fitted, Formula, Model, Options};

#[test]
fn each_equals_its_written_model() {
    let rows = Rows::simulated(10, 10, 4);
    let options = Options::default();
    for (terms, effects) in [
        ("(1 | g)", "u[g]; random u[g]"),
        ("(0 + x | g)", "v[g]*x; random v[g]"),
        ("(1 + x | g)", "u[g] + v[g]*x; random u[g], v[g]"),
        ("(x || g)", "u[g] + v[g]*x; random u[g]; random v[g]"),
        (
            "(1 | g/half)",
            "u[g] + v[g, half]; random u[g]; random v[g, half]",
        ),
        ("(1 | g:half)", "v[g, half]; random v[g, half]"),
        ("(1 | g) + (1 | h)", "u[g] + v[h]; random u[g]; random v[h]"),
    ] {
        let table = rows.table();
        let translated = Formula::new(format!("p ~ x + {terms} | x"))
            .to_model(&table)
            .unwrap();
        // The text alone must say all, as it is what `--print-model` saves.
        let problem = Model::parse(translated.text())
            .unwrap()
            .bind(&table)
            .unwrap();
        let written = format!(
            "p ~ beta(mu, phi); param b0, b1, t0, t1; log(phi) = t0 + t1*x; logit(mu) = b0 + b1*x + {effects}"
        );
        assert_same_fit(
            &Fitted::new(&problem, &options).unwrap(),
            &rows.fitted(&written, &options),
        );
    }
}
