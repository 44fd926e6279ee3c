//! Plots of residuals and of influence.

use super::axis::Scale;
use super::exhibit::{Exhibit, column, has_values};
use super::plot::{GREY, Layer, Plot, Point, Span};
use crate::phrases::percent;
use breg::Figures;

/// The number of rows that are labelled in a plot of influence.
const TAGGED: usize = 3;
const ENVELOPE_OPACITY: f64 = 0.18;

pub fn residuals(figures: &Figures) -> Vec<Exhibit> {
    let mut exhibits = Vec::new();
    if !has_values(figures, "normalised") {
        return exhibits;
    }
    let against = |title: &str, x: &[f64]| {
        let dots = Layer::dots(x, column(figures, "normalised"));
        Plot::new(title, "quantile residual", vec![Layer::Level(0.0), dots])
    };
    // Against the mean at the modes, residuals given a draw of the effects would show a false trend.
    if has_values(figures, "sampled_mean") {
        let mut caption =
            "Under the model, quantile residuals are standard normal at every mean.".to_owned();
        if figures.fit.random.is_some() {
            caption += " The residuals and the means take one random draw of the effects, given the responses.";
        }
        exhibits.push(Exhibit::new(
            "residuals-by-mean",
            caption,
            &against("fitted mean", column(figures, "sampled_mean")),
        ));
    }
    exhibits.push(Exhibit::new(
        "residuals-by-row",
        "Quantile residuals in the table's order, which shows drift and grouping.",
        &against("row", &row_numbers(figures)).on(Scale::Counts),
    ));
    exhibits.push(Exhibit::new(
        "half-normal",
        half_normal_caption(figures),
        &half_normal(figures),
    ));
    exhibits
}

pub fn influence(figures: &Figures) -> Vec<Exhibit> {
    let mut exhibits = Vec::new();
    if has_values(figures, "cooks") {
        let distances = tagged(figures, &row_numbers(figures), column(figures, "cooks"));
        exhibits.push(Exhibit::new(
            "cooks-distance",
            "How far each row moves the mean's parameters. The highest rows are numbered.",
            &Plot::new("row", "Cook's distance", distances).on(Scale::Counts),
        ));
    }
    if has_values(figures, "leverage") && has_values(figures, "mean") {
        let means = column(figures, "mean");
        let leverages = tagged(figures, means, column(figures, "leverage"));
        exhibits.push(Exhibit::new(
            "leverage",
            "How far each fitted mean follows its own response.",
            &Plot::new("fitted mean", "generalised leverage", leverages),
        ));
    }
    exhibits
}

fn row_numbers(figures: &Figures) -> Vec<f64> {
    let numbers = figures.diagnostics.row.iter();
    numbers.map(|&number| number as f64).collect()
}

fn half_normal(figures: &Figures) -> Plot {
    let envelope = &figures.envelope;
    let mut spans = Vec::new();
    let mut points = Vec::new();
    for (k, &median) in envelope.median.iter().enumerate() {
        let x = envelope.expected[k];
        spans.push(Span {
            x,
            low: envelope.lower[k],
            high: envelope.upper[k],
        });
        points.push(Point { x, y: median });
    }
    let layers = vec![
        Layer::Band {
            spans,
            colour: GREY,
            opacity: ENVELOPE_OPACITY,
        },
        Layer::Line {
            points,
            colour: GREY,
        },
        Layer::dots(&envelope.expected, &envelope.observed),
    ];
    Plot::new("half-normal quantile", "absolute quantile residual", layers)
}

fn half_normal_caption(figures: &Figures) -> String {
    let envelope = &figures.envelope;
    let mut caption = if envelope.median.is_empty() {
        "Half-normal plot. Too few simulated samples could be refitted for an envelope".into()
    } else {
        let level = percent(figures.fit.level);
        let samples = envelope.simulations;
        let refitted = if envelope.refitted {
            "each refitted"
        } else {
            "not refitted at this size"
        };
        format!(
            "Half-normal plot, with a pointwise {level} envelope from {samples} simulated samples, \
             {refitted}. Long runs of points outside it suggest a poor fit"
        )
    };
    if envelope.observed.len() < figures.fit.n {
        caption += &format!(". It shows {} evenly spaced rows", envelope.observed.len());
    }
    caption + "."
}

/// Layers of dots, of which the highest are labelled with their row numbers.
fn tagged(figures: &Figures, x: &[f64], y: &[f64]) -> Vec<Layer> {
    let mut layers = vec![Layer::Level(0.0), Layer::dots(x, y)];
    let mut tagged = Vec::new();
    for _ in 0..TAGGED {
        let rest = (0..y.len()).filter(|row| y[*row].is_finite() && !tagged.contains(row));
        let Some(row) = rest.max_by(|&a, &b| y[a].total_cmp(&y[b])) else {
            break;
        };
        tagged.push(row);
        layers.push(Layer::Tag {
            at: Point {
                x: x[row],
                y: y[row],
            },
            text: figures.diagnostics.row[row].to_string(),
        });
    }
    layers
}
