//! Averages and effects that have no meaning, or no value.

use super::{COVER, example};
use crate::support::{Folder, fit, options};
use breg::Estimator::Ml;
use breg::Model;

#[test]
fn a_faulty_average_names_its_fault() {
    let cases = [
        (
            "report r = average(mu, moistur = 1)",
            "did you mean `moisture`",
        ),
        (
            "report r = average(mu, grazing = 'none')",
            "no level \"none\"",
        ),
        (
            "report r = average(mu, grazing = moisture)",
            "one of them, in quotes",
        ),
        ("report r = average(mu, moisture = 'wet')", "takes a number"),
        (
            "report r = average(mu, moisture = 1, moisture = 2)",
            "set twice",
        ),
        ("report r = average(mu, 2)", "`average` takes"),
        ("report r = average()", "`average` takes"),
        (
            "report r = average(derivative(mu, b1))",
            "`derivative` takes",
        ),
        ("report r = average(derivative(mu, grazing))", "no slope"),
        ("report r = derivative(mu, moisture)", "needs an `average`"),
        ("report r = mu", "needs an `average`"),
        ("report r = average(cover - mu)", "the response"),
        (
            "report r = average(height)",
            "no column or parameter `height`",
        ),
        ("weights average(moisture)", "only a `report`"),
        (
            "report r = average(derivative(derivative(mean, moisture), moisture))",
            "no second derivative",
        ),
    ];
    for (statement, words) in cases {
        let text = format!("cover ~ extended_beta(mu, phi, nu); {COVER}; {statement}");
        let problem = Model::parse(&text).and_then(|model| model.bind(&example("cover")));
        let message = problem.unwrap_err().to_string();
        assert!(message.contains(words), "{statement}: {message}");
    }
}

#[test]
fn an_undefined_average_names_its_row() {
    let text =
        format!("cover ~ normal(mu, sigma); {COVER}; report r = average(log(70 - moisture))");
    let warnings = fit(&text, &example("cover"), &options(&[Ml])).warnings;
    assert!(
        warnings[0].contains("`r` is undefined") && warnings[0].contains("line 3"),
        "{warnings:?}"
    );
}

#[test]
fn the_command_refuses_values_that_suit_no_covariate() {
    let folder = Folder::new();
    folder
        .run("effects gasoline.breg --at temp")
        .refused("gives no values");
    folder
        .run("effects gasoline.breg --at temp=1,batch=2")
        .refused("its own --at");
    folder
        .run("test gasoline.breg --null b1>0")
        .refused("no inequality");
    folder
        .run("effects gasoline.breg --at temp=hot")
        .refused("takes a number");
    folder
        .run("effects gasoline.breg --at batch=11")
        .refused("no level");
    folder
        .run("effects plates.breg --at plate=P01")
        .refused("groups random effects");
    folder
        .run("test gasoline.breg --null b0=b1;b1")
        .refused("cannot be read");
    folder
        .run("test gasoline.breg --null b0=b9")
        .refused("`b9`");
}

#[test]
fn a_mean_outside_the_models_range_gets_a_warning() {
    let folder = Folder::new();
    let line = "effects --formula y~dose --link identity --data dose.csv --at dose=1";
    assert_eq!(folder.run(line).err, "");
    assert!(
        folder
            .run(&format!("{line},100"))
            .err
            .contains("leaves its range")
    );
}
