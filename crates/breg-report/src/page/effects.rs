//! Plots of the average effects, with their intervals.

use super::exhibit::Exhibit;
use super::plot::{Dot, GREY, Layer, Plot, Point};
use crate::phrases::percent;
use breg::{EffectKind, Effects, Estimator};

/// The most terms in one plot, which is as many as can be labelled.
const MAX_SHOWN: usize = 25;

/// The plots of the effects. Slopes have units of their own, so they are plotted apart from
/// contrasts.
pub fn exhibits(effects: &Effects) -> Vec<Exhibit> {
    let kinds = [
        (
            EffectKind::Slope,
            "slopes",
            "change in the mean for one unit",
        ),
        (EffectKind::Contrast, "contrasts", "difference in the mean"),
    ];
    let (estimator, intervals) = match effects.estimator {
        Estimator::Reml => ("REML", "t"),
        _ => ("maximum likelihood", "Wald"),
    };
    let mut exhibits = Vec::new();
    for (kind, name, axis) in kinds {
        let is_drawn = |&k: &usize| effects.kind[k] == kind && effects.estimate[k].is_finite();
        let terms: Vec<usize> = (0..effects.term.len()).filter(is_drawn).collect();
        if terms.is_empty() {
            continue;
        }
        let mut caption = format!(
            "The average {name} of the response's mean, by {estimator}, with {} {intervals} intervals",
            percent(effects.level)
        );
        if terms.len() > MAX_SHOWN {
            caption += &format!(". It shows the first {MAX_SHOWN} of {}", terms.len());
        }
        let shown = &terms[..terms.len().min(MAX_SHOWN)];
        exhibits.push(Exhibit::new(
            format!("average-{name}"),
            caption + ".",
            &plot(effects, shown, axis),
        ));
    }
    exhibits
}

/// One plot of some `terms`, with the first at the top.
fn plot(effects: &Effects, terms: &[usize], axis: &str) -> Plot {
    let zero = [1, terms.len()].map(|place| Point {
        x: 0.0,
        y: place as f64,
    });
    let mut layers = vec![Layer::Thread {
        points: zero.into(),
        colour: GREY,
    }];
    let mut dots = Vec::new();
    for (&k, y) in terms.iter().rev().zip((1..).map(f64::from)) {
        let points = [effects.lower[k], effects.upper[k]].map(|x| Point { x, y });
        layers.push(Layer::Line {
            points: points.into(),
            colour: 0,
        });
        dots.push(Dot {
            x: effects.estimate[k],
            y,
            colour: 0,
        });
    }
    layers.push(Layer::Dots(dots));
    let mut plot = Plot::new(axis, "term", layers);
    plot.y_names = terms
        .iter()
        .rev()
        .map(|&k| effects.term[k].clone())
        .collect();
    plot
}
