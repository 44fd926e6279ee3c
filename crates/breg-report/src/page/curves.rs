//! Plots of the fit: its curves along each covariate, and responses against their means.

use super::axis::Scale;
use super::exhibit::{Exhibit, column, has_values};
use super::plot::{Dot, GREY, Key, Layer, Plot, Point, Span};
use crate::phrases::percent;
use breg::{Curve, Curves, Figures};

const RESPONSE_BAND_OPACITY: f64 = 0.1;
const MEAN_BAND_OPACITY: f64 = 0.3;
/// The bands of several curves overlap, so each is paler.
const SHARED_BAND_OPACITY: f64 = 0.14;

pub fn exhibits(figures: &Figures) -> Vec<Exhibit> {
    let mut exhibits = Vec::new();
    for (number, along) in (1..).zip(&figures.curves) {
        let caption = caption(along, figures.fit.level);
        exhibits.push(Exhibit::new(
            format!("curve-{number}"),
            caption,
            &plot(figures, along),
        ));
    }
    if has_values(figures, "mean") {
        exhibits.push(against_mean(figures));
    }
    exhibits
}

fn plot(figures: &Figures, along: &Curves) -> Plot {
    let mut layers = Vec::new();
    if let [only] = &along.curves[..] {
        layers.push(response_band(only));
        layers.push(mean_band(only, 0, MEAN_BAND_OPACITY));
    } else {
        for (colour, curve) in along.curves.iter().enumerate() {
            layers.push(mean_band(curve, colour, SHARED_BAND_OPACITY));
        }
    }
    layers.push(responses(figures, along));
    let mut legend = Vec::new();
    for (colour, curve) in along.curves.iter().enumerate() {
        let points = curve
            .points
            .iter()
            .map(|at| Point {
                x: at.x,
                y: at.mean,
            })
            .collect();
        layers.push(Layer::Line { points, colour });
        if let Some(name) = curve.level.clone() {
            legend.push(Key { name, colour });
        }
    }

    let scale = match along.covariate {
        Some(_) if along.is_logarithmic => Scale::Logarithmic,
        Some(_) => Scale::Linear,
        None => Scale::Counts,
    };
    let x_title = along
        .covariate
        .as_deref()
        .unwrap_or("level, in the legend's order");
    let mut plot = Plot::new(x_title, &figures.response, layers).on(scale);
    if along.curves.len() > 1 {
        plot.legend = legend;
    }
    plot
}

fn response_band(curve: &Curve) -> Layer {
    let spans = curve.points.iter().map(|at| Span {
        x: at.x,
        low: at.lower,
        high: at.upper,
    });
    Layer::Band {
        spans: spans.collect(),
        colour: 0,
        opacity: RESPONSE_BAND_OPACITY,
    }
}

fn mean_band(curve: &Curve, colour: usize, opacity: f64) -> Layer {
    let spans = curve.points.iter().map(|at| Span {
        x: at.x,
        low: at.mean_lower,
        high: at.mean_upper,
    });
    Layer::Band {
        spans: spans.collect(),
        colour,
        opacity,
    }
}

/// Each in the colour of its curve.
fn responses(figures: &Figures, along: &Curves) -> Layer {
    let mut dots = Vec::new();
    for (row, &y) in column(figures, "response").iter().enumerate() {
        let colour = along.groups.get(row).map_or(GREY, |&group| group as usize);
        dots.push(Dot {
            x: along.values[row],
            y,
            colour,
        });
    }
    Layer::Dots(dots)
}

fn caption(along: &Curves, level: f64) -> String {
    let level = percent(level);
    let mut caption = String::from("The maximum likelihood mean");
    if let Some(covariate) = &along.covariate {
        caption += &format!(" along {covariate}");
    }
    caption += &format!(", with its {level} confidence band");
    if along.curves.len() == 1 {
        caption += &format!(" and, paler, the band that holds {level} of responses");
    } else if let Some(factor) = &along.factor {
        caption += &format!(", for each level of {factor}");
    }
    if !along.held.is_empty() {
        let held = along
            .held
            .iter()
            .map(|(name, value)| format!("{name} = {value}"));
        let held = held.collect::<Vec<_>>().join(", ");
        caption += &format!(". The curve holds {held}; the points keep their own values");
    }
    caption + "."
}

fn against_mean(figures: &Figures) -> Exhibit {
    let means = column(figures, "mean");
    let lowest = means.iter().copied().fold(f64::INFINITY, f64::min);
    let highest = means.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let diagonal = Layer::Line {
        points: [lowest, highest].map(|end| Point { x: end, y: end }).into(),
        colour: GREY,
    };
    let layers = vec![Layer::dots(means, column(figures, "response")), diagonal];
    let plot = Plot::new("fitted mean", &figures.response, layers);
    Exhibit::new("fitted", "Each response against its fitted mean.", &plot)
}
