//! The report's curves and effects are at the REML estimate, and its captions say so.

use super::{fitted, split_plot};
use crate::support::{Folder, assert_close, options, table};
use breg::Estimator::{Ml, Reml};

#[test]
fn a_line_has_the_textbook_confidence_and_prediction_bands() {
    // The line is 0.6 + 0.8 x, and its residuals' squares sum to 3.6 on 3 degrees of freedom.
    let data = table(&[
        ("x", &[1.0, 2.0, 3.0, 4.0, 5.0]),
        ("y", &[1.0, 3.0, 2.0, 5.0, 4.0]),
    ]);
    let line = fitted("y ~ normal(mu, sigma); mu = a + b*x; param a, b", &data);
    let t = 3.182446305284263;
    let figures = line.figures(&options(&[Ml, Reml])).unwrap();
    for point in &figures.curves[0].curves[0].points {
        let leverage = 0.2 + (point.x - 3.0).powi(2) / 10.0;
        let upper = |share: f64| 0.6 + 0.8 * point.x + t * (1.2 * share).sqrt();
        assert_close(
            &[point.mean_upper, point.upper],
            &[upper(leverage), upper(1.0 + leverage)],
            1e-3,
        );
    }
    let effects = figures.effects.unwrap();
    assert_close(&effects.upper, &[0.8 + t * 0.12f64.sqrt()], 1e-3);
    assert_eq!(line.figures(&options(&[Ml])).unwrap().estimator, Ml);
}

#[test]
fn a_mixed_model_is_plotted_at_the_reml_estimate() {
    let model = split_plot();
    let widths = |estimators| {
        let figures = model.figures(&options(estimators)).unwrap();
        let point = figures.curves[0].curves[0].points[0];
        point.mean_upper - point.mean_lower
    };
    assert!(widths(&[Reml]) > 1.1 * widths(&[Ml]));

    let folder = Folder::new().with("tests/reml", ".");
    let page = |estimators: &str| {
        let command = format!("report split-plot.breg -o - --estimator {estimators}");
        folder.run(&command).ok()
    };
    let both = page("ml,reml");
    for words in [
        "The REML mean along",
        "by REML, with 95% t intervals",
        "as known. It shows the maximum likelihood estimate.",
    ] {
        assert!(both.contains(words), "{words}");
    }
    assert!(page("reml").contains("as known. It shows the REML estimate."));
    assert!(!page("ml").contains("REML"));
}
