//! Plots of the fit: its curves along each covariate, and responses against their means.

use super::axis::Scale;
use super::exhibit::{Exhibit, column, has_values};
use super::marks;
use super::plot::{Dot, GREY, Key, Layer, Plot, Point, Span};
use crate::phrases::{grouping, percent};
use breg::front::{Annotations, CurveStyle};
use breg::{Curve, Curves, Estimator, Figures, LevelCurves};

const RESPONSE_BAND_OPACITY: f64 = 0.1;
const MEAN_BAND_OPACITY: f64 = 0.3;
/// The bands of several curves overlap, so each is paler.
const SHARED_BAND_OPACITY: f64 = 0.14;

pub fn exhibits(figures: &Figures, style: &CurveStyle, annotations: &Annotations) -> Vec<Exhibit> {
    let mut exhibits = Vec::new();
    let plain = (&CurveStyle::default(), &Annotations::default());
    for (position, along) in figures.curves.iter().enumerate() {
        let (style, annotations) = if position == annotations.plot {
            (style, annotations)
        } else {
            plain
        };
        let mut caption = caption(along, figures);
        caption += rings_caption(figures);
        if let Some(bars) = style.error_bars {
            caption += &marks::means_caption(&annotations.means, bars);
            if figures.censored.contains(&true) {
                caption += " Such a response enters its mean as it was recorded.";
            }
        }
        if !annotations.doses.is_empty() {
            caption += &marks::doses_caption(&annotations.doses, along, figures);
        }
        let mut plot = plot(figures, along, annotations);
        plot.x_title = style.x_label.clone().unwrap_or(plot.x_title);
        plot.y_title = style.y_label.clone().unwrap_or(plot.y_title);
        exhibits.push(Exhibit::new(
            format!("curve-{}", position + 1),
            caption,
            &plot,
        ));
    }
    if has_values(figures, "mean") {
        exhibits.push(against_mean(figures));
    }
    exhibits
}

fn plot(figures: &Figures, along: &Curves, annotations: &Annotations) -> Plot {
    let coloured = coloured_levels(along);
    let typical_colour = |curve: usize| if coloured.is_some() { GREY } else { curve };
    let mut layers = Vec::new();
    if let [only] = &along.curves[..] {
        if along.levels.is_none() {
            layers.push(response_band(only));
            layers.push(mean_band(only, 0, MEAN_BAND_OPACITY));
        } else {
            layers.push(mean_band(only, typical_colour(0), SHARED_BAND_OPACITY));
        }
    } else {
        for (colour, curve) in along.curves.iter().enumerate() {
            layers.push(mean_band(curve, colour, SHARED_BAND_OPACITY));
        }
    }
    layers.extend(level_curves(along));
    layers.extend(marks::doses(&annotations.doses, along, typical_colour));
    if annotations.means.is_empty() {
        layers.extend(responses(figures, along));
    } else {
        let colour = |curve: usize| if along.groups.is_empty() { GREY } else { curve };
        layers.extend(marks::means(&annotations.means, colour));
        let [_, censored] = responses(figures, along);
        layers.push(censored);
    }
    let mut legend = Vec::new();
    for (position, curve) in along.curves.iter().enumerate() {
        let colour = typical_colour(position);
        let points = curve
            .points
            .iter()
            .map(|at| Point {
                x: at.x,
                y: at.mean,
            })
            .collect();
        layers.push(match along.levels {
            Some(_) => Layer::Bold { points, colour },
            None => Layer::Line { points, colour },
        });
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
    } else if let Some(levels) = coloured {
        let keys = levels.curves.iter().enumerate().map(|(colour, curve)| Key {
            name: curve.level.clone(),
            colour,
        });
        plot.legend = keys.collect();
    }
    plot
}

/// The levels of a grouping get colours if no factor needs those, and there are enough to go round.
fn coloured_levels(along: &Curves) -> Option<&LevelCurves> {
    let levels = along.levels.as_ref()?;
    (along.curves.len() == 1 && levels.curves.len() <= GREY).then_some(levels)
}

/// The curve of each level, in a colour of its own or else in that of its typical curve.
fn level_curves(along: &Curves) -> Vec<Layer> {
    let is_coloured = coloured_levels(along).is_some();
    let curves = along.levels.iter().flat_map(|levels| &levels.curves);
    let mut layers = Vec::new();
    for (position, curve) in curves.enumerate() {
        let grid = along.curves[curve.typical].points.iter();
        let points = grid.zip(&curve.means).map(|(at, &y)| Point { x: at.x, y });
        layers.push(Layer::Thread {
            points: points.collect(),
            colour: if is_coloured { position } else { curve.typical },
        });
    }
    layers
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

/// The responses as dots, each in the colour of its curve.
fn responses(figures: &Figures, along: &Curves) -> [Layer; 2] {
    let mut dots = Vec::new();
    for (row, &y) in column(figures, "response").iter().enumerate() {
        let curve = match coloured_levels(along) {
            Some(levels) => levels.rows[row],
            None => along.groups.get(row).copied(),
        };
        let colour = curve.map_or(GREY, |curve| curve as usize);
        dots.push(Dot {
            x: along.values[row],
            y,
            colour,
        });
    }
    dots_and_rings(figures, dots)
}

/// Draws one dot for each row, as a ring where the response is censored.
fn dots_and_rings(figures: &Figures, rows: Vec<Dot>) -> [Layer; 2] {
    let (mut dots, mut rings) = (Vec::new(), Vec::new());
    for (row, dot) in rows.into_iter().enumerate() {
        match figures.censored.get(row) {
            Some(true) => rings.push(dot),
            _ => dots.push(dot),
        }
    }
    [Layer::Dots(dots), Layer::Rings(rings)]
}

fn rings_caption(figures: &Figures) -> &'static str {
    match figures.censored.contains(&true) {
        true => {
            " An open circle is a response known only to be beyond a limit, or within an interval."
        }
        false => "",
    }
}

fn caption(along: &Curves, figures: &Figures) -> String {
    let level = percent(figures.fit.level);
    let is_reml = figures.estimator == Estimator::Reml;
    let mut caption = String::from(match is_reml {
        true => "The REML mean",
        false => "The maximum likelihood mean",
    });
    if let Some(covariate) = &along.covariate {
        caption += &format!(" along {covariate}");
    }
    if along.levels.is_some() {
        caption += " with every random effect at 0";
    }
    caption += &format!(", with its {level} confidence band");
    if is_reml {
        caption += " from the t distribution";
    }
    if along.curves.len() == 1 && along.levels.is_none() {
        caption += &match is_reml {
            true => format!(" and, paler, the {level} prediction band"),
            false => format!(" and, paler, the band that holds {level} of responses"),
        };
    } else if let Some(factor) = along.factor.as_ref().filter(|_| along.curves.len() > 1) {
        caption += &format!(", for each level of {factor}");
    }
    if let Some(levels) = &along.levels {
        caption += &levels_caption(levels);
        if let Some(factor) = along.factor.as_ref().filter(|_| along.curves.len() > 1) {
            caption += &format!(". It takes the {factor} of its first row");
        }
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

fn levels_caption(levels: &LevelCurves) -> String {
    let mut caption = format!(
        ". Each thin line is one level of {}, with its own effects at their modes",
        grouping(&levels.grouping)
    );
    let shown = levels.curves.len();
    if shown < levels.count {
        caption += &format!("; only {shown} of the {} levels are shown", levels.count);
    }
    caption
}

fn against_mean(figures: &Figures) -> Exhibit {
    let means = column(figures, "mean");
    let lowest = means.iter().copied().fold(f64::INFINITY, f64::min);
    let highest = means.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let diagonal = Layer::Line {
        points: [lowest, highest].map(|end| Point { x: end, y: end }).into(),
        colour: GREY,
    };
    let rows = means.iter().zip(column(figures, "response"));
    let dots = rows.map(|(&x, &y)| Dot { x, y, colour: 0 });
    let mut layers = Vec::from(dots_and_rings(figures, dots.collect()));
    layers.push(diagonal);
    let plot = Plot::new("fitted mean", &figures.response, layers);
    let caption = match figures.fit.random {
        Some(_) => "Each response against its fitted mean, with the random effects at their modes.",
        None => "Each response against its fitted mean.",
    };
    let caption = caption.to_owned() + rings_caption(figures);
    Exhibit::new("fitted", caption, &plot).made_by(Estimator::Ml, figures)
}
