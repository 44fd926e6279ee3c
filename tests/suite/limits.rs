//! Models past the stated limits are refused, and those within them work.

use crate::support::Folder;

fn fit(predictor: &str, rest: &str) -> crate::support::Ran {
    let folder = Folder::new();
    folder.write(
        "model.breg",
        format!("y ~ beta(mu, phi)\nlogit(mu) = {predictor}\nparam a, b\n{rest}"),
    );
    folder.run("fit model.breg --data dose.csv")
}

#[test]
fn deep_nesting() {
    let nested = |open: &str, close: &str, depth: usize| {
        format!("a + {}b*dose{}", open.repeat(depth), close.repeat(depth))
    };
    for (open, close) in [("(", ")"), ("-", ""), ("abs(", ")"), ("1^", "")] {
        fit(&nested(open, close, 100_000), "").refused("200");
    }
    fit(&nested("(", ")", 190), "").ok();
}

#[test]
fn a_chain_of_lets_that_each_use_the_last_twice() {
    let lets: String = (0..60)
        .map(|k| format!("let u{} = 0.5*u{k} + 0.5*tanh(u{k})\n", k + 1))
        .collect();
    let folder = Folder::new();
    folder.write(
        "model.breg",
        format!(
            "y ~ beta(mu, phi)\nlogit(mu) = a + dose*u60\nlet u0 = b\nparam a, b = 0.1\n{lets}"
        ),
    );
    assert!(folder.run("derive model.breg").ok().len() < 100_000);
    assert!(
        folder
            .run("check model.breg --data dose.csv")
            .ok()
            .contains("No errors")
    );
}

#[test]
fn long_sums() {
    fit(&format!("a + b*dose{}", " + dose".repeat(100_000)), "").refused("20");
    fit(&format!("a + b*dose{}", " + 0.0001*dose".repeat(4000)), "").ok();
}

#[test]
fn a_long_chain_of_lets() {
    let lets: String = (0..9000)
        .map(|k| format!("let u{} = u{k}\n", k + 1))
        .collect();
    fit("a + b*u9000", &format!("let u0 = dose\n{lets}")).ok();
}

#[test]
fn too_many_parameters_and_levels() {
    let names: Vec<String> = (0..600).map(|k| format!("c{k}")).collect();
    fit(
        &format!("a + b + {}", names.join(" + ")),
        &format!("param {}", names.join(", ")),
    )
    .refused("limit is 500");

    let folder = Folder::new();
    let rows: String = (0..50_000)
        .map(|row| format!("p{row},0.{}\n", row % 9 + 1))
        .collect();
    folder.write("people.csv", format!("id,y\n{rows}"));
    folder.write(
        "model.breg",
        "y ~ beta(mu, phi); logit(mu) = b[id]; param b[id]",
    );
    folder
        .run("fit model.breg --data people.csv")
        .refused("identifier");
}
