//! The report as a file. `browser/` opens it.

use crate::support::{Folder, inv_logit, scattered};

#[test]
fn saved_plots_are_those_of_the_page() {
    let folder = Folder::new();
    folder
        .run("report dose.breg -o page.html --plots plots --estimator ml,pboot")
        .ok();
    let page = folder.read("page.html");
    for name in [
        "curve-1",
        "fitted",
        "residuals-by-mean",
        "half-normal",
        "cooks-distance",
        "leverage",
        "bootstrap-5",
    ] {
        assert!(
            page.contains(&folder.read(&format!("plots/{name}.svg"))),
            "{name}"
        );
    }
    assert_eq!(
        folder.read("plots/fitted.svg").matches("<circle").count(),
        30
    );
}

#[test]
fn a_long_table_gives_a_small_page() {
    let folder = Folder::new();
    let rows = scattered(100_000, 0).into_iter().zip(scattered(100_000, 1));
    let rows: String = rows
        .map(|(x, noise)| format!("{x:.5},{:.5}\n", inv_logit(x + noise)))
        .collect();
    folder.write("long.csv", format!("x,y\n{rows}"));
    assert!(
        folder
            .run("report --formula y~x --data long.csv -o -")
            .ok()
            .len()
            < 1_500_000
    );
}

#[test]
fn a_factor_alone_gets_a_plot_of_its_levels() {
    let folder = Folder::new();
    folder
        .run("report --formula I(temp/100)~treatment --data germination.csv --plots plots")
        .ok();
    let plot = folder.read("plots/curve-1.svg");
    assert!(plot.contains("soaked") && plot.matches("<polygon").count() == 3);
}

#[test]
fn plots_come_before_derivatives_and_notes_are_on_the_page_and_standard_error() {
    // The two rates of this curve can be exchanged, which is worth a note.
    let folder = Folder::empty();
    folder.write(
        "rates.csv",
        "t,y\n0.5,1.68\n1,2.44\n2,2.81\n4,2.68\n8,1.84\n16,0.83\n36,0.15\n",
    );
    let curve = "mu = a*(exp(-k*t) - exp(-l*t))/(l - k); param a, k, l";
    folder.write(
        "rates.breg",
        format!("data \"rates.csv\"; y ~ normal(mu, s); {curve}"),
    );
    let note = folder.json("fit rates.breg")["notes"][0].clone();
    let note = note.as_str().unwrap();
    assert!(
        folder
            .run("fit rates.breg")
            .err
            .contains(&format!("note: {note}\n"))
    );
    let ran = folder.run("report rates.breg -o -");
    assert!(ran.err.contains(&format!("note: {note}\n")));
    let page = ran.ok();
    assert!(page.contains(&format!("<b>Note:</b> {note}</p>")));
    assert!(page.rfind("<figure").unwrap() < page.find("<math").unwrap());
}

#[test]
fn error_bars_leave_censored_responses_in_sight_and_an_axis_has_no_backticks() {
    let folder = Folder::new();
    let rows = "1,0.5\n1,1\n2,2.4\n2,1.6\n3,3.3\n3,2.5\n4,3.9\n4,4.4\n";
    folder.write("rows.csv", format!("x,peak area\n{rows}"));
    folder.write(
        "line.breg",
        "data \"rows.csv\"; `peak area` ~ censored(normal(mu, sigma), lower = 1); mu = a + b*x; param a, b",
    );
    folder
        .run("report line.breg -o page.html --plots plots --error-bars sd")
        .ok();
    let plot = folder.read("plots/curve-1.svg");
    // There is a dot for each of the four means, and a ring for each of the two censored rows.
    assert_eq!(plot.matches("<circle").count(), 6);
    assert!(plot.contains("peak area") && !plot.contains('`'));
}
