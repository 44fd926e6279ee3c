//! A plot of each smooth, with its band and its partial residuals.

use super::exhibit::Exhibit;
use super::plot::{Dot, GREY, Layer, Plot, Point, Span};
use crate::phrases::percent;
use breg::{Figures, SmoothCurve};

const BAND_OPACITY: f64 = 0.25;

pub fn exhibits(figures: &Figures) -> Vec<Exhibit> {
    let exhibit = |(curve, number): (&SmoothCurve, usize)| {
        let caption = format!(
            "The smooth {} along {}, with its pointwise {} band. The dots are partial residuals.",
            curve.name,
            curve.covariate,
            percent(figures.fit.level)
        );
        Exhibit::new(format!("smooth-{number}"), caption, &plot(curve))
            .made_by(figures.estimator, figures)
    };
    figures.smooths.iter().zip(1..).map(exhibit).collect()
}

fn plot(curve: &SmoothCurve) -> Plot {
    let ends = curve.lower.iter().zip(&curve.upper);
    let spans = curve
        .grid
        .iter()
        .zip(ends)
        .map(|(&x, (&low, &high))| Span { x, low, high });
    let points = curve
        .grid
        .iter()
        .zip(&curve.estimate)
        .map(|(&x, &y)| Point { x, y });
    let residuals = curve.values.iter().zip(&curve.residuals);
    let layers = vec![
        Layer::Level(0.0),
        Layer::Dots(
            residuals
                .map(|(&x, &y)| Dot { x, y, colour: GREY })
                .collect(),
        ),
        Layer::Band {
            spans: spans.collect(),
            colour: 0,
            opacity: BAND_OPACITY,
        },
        Layer::Line {
            points: points.collect(),
            colour: 0,
        },
    ];
    Plot::new(&curve.covariate, &curve.name, layers)
}
