//! Which plots a report has, and what each one says.

use super::axis::Scale;
use super::plot::{Dot, GREY, Layer, Plot};
use crate::phrases::{percent, title};
use breg::{Curve, CurvePoint, Curves, Figures};
use breg::{Estimates, Estimator, Fit};

const MAX_HISTOGRAMS: usize = 24;
const BINS: usize = 30;
/// Rows named in a plot of influence.
const TAGGED: usize = 3;

pub struct Exhibit {
    /// The stem of its file's name. It holds none of the user's text.
    pub name: String,
    pub caption: String,
    pub svg: String,
}

fn exhibit(name: impl Into<String>, caption: impl Into<String>, plot: &Plot) -> Exhibit {
    Exhibit {
        name: name.into(),
        caption: caption.into(),
        svg: plot.to_svg(),
    }
}

fn column<'a>(figures: &'a Figures, name: &str) -> &'a [f64] {
    figures
        .diagnostics
        .columns
        .get(name)
        .map_or(&[], Vec::as_slice)
}

fn dots(x: &[f64], y: &[f64]) -> Layer {
    Layer::Dots(
        x.iter()
            .zip(y)
            .map(|(&x, &y)| Dot { x, y, colour: 0 })
            .collect(),
    )
}

fn row_numbers(figures: &Figures) -> Vec<f64> {
    figures
        .diagnostics
        .row
        .iter()
        .map(|&row| row as f64)
        .collect()
}

fn curves(figures: &Figures, number: usize, along: &Curves) -> Exhibit {
    let (level, is_single) = (percent(figures.fit.level), along.curves.len() == 1);
    let band =
        |curve: &Curve, ends: fn(&CurvePoint) -> [f64; 3]| curve.points.iter().map(ends).collect();
    let mut layers = Vec::new();
    for (colour, curve) in along.curves.iter().enumerate() {
        layers.extend(
            is_single
                .then(|| Layer::Band(band(curve, |at| [at.x, at.lower, at.upper]), colour, 0.1)),
        );
        layers.push(Layer::Band(
            band(curve, |at| [at.x, at.mean_lower, at.mean_upper]),
            colour,
            if is_single { 0.3 } else { 0.14 },
        ));
    }
    let dot = |(row, (&x, &y))| Dot {
        x,
        y,
        colour: along
            .groups
            .get(row)
            .map_or(GREY, |&group: &u32| group as usize),
    };
    layers.push(Layer::Dots(
        along
            .values
            .iter()
            .zip(column(figures, "response"))
            .enumerate()
            .map(dot)
            .collect(),
    ));
    let line = |(colour, curve): (usize, &Curve)| {
        Layer::Line(
            curve.points.iter().map(|at| (at.x, at.mean)).collect(),
            colour,
        )
    };
    layers.extend(along.curves.iter().enumerate().map(line));
    let (axis, scale, direction) = match &along.covariate {
        Some(name) if along.is_logarithmic => {
            (name.clone(), Scale::Logarithmic, format!(" along {name}"))
        }
        Some(name) => (name.clone(), Scale::Linear, format!(" along {name}")),
        None => (
            "level, in the legend's order".into(),
            Scale::Counts,
            String::new(),
        ),
    };
    let mut plot = Plot::new(&axis, &figures.response, layers).on(scale);

    let mut caption =
        format!("The maximum likelihood mean{direction}, with its {level} confidence band");
    if is_single {
        caption += &format!(" and, paler, the band that holds {level} of responses");
    } else if let Some(factor) = &along.factor {
        caption += &format!(", for each level of {factor}");
        plot.legend = along
            .curves
            .iter()
            .filter_map(|curve| curve.level.clone())
            .zip(0..)
            .collect();
    }
    if !along.held.is_empty() {
        let held: Vec<String> = along
            .held
            .iter()
            .map(|(name, value)| format!("{name} = {value}"))
            .collect();
        caption += &format!(
            ". The curve holds {}; the points keep their own values",
            held.join(", ")
        );
    }
    exhibit(format!("curve-{number}"), caption + ".", &plot)
}

pub fn fitted(figures: &Figures) -> Vec<Exhibit> {
    let means = column(figures, "mean");
    let ends = [f64::min, f64::max].map(|end| means.iter().copied().reduce(end).unwrap_or(0.0));
    let layers = vec![
        dots(means, column(figures, "response")),
        Layer::Line(ends.map(|end| (end, end)).into(), GREY),
    ];
    let against_fit = Plot::new("fitted mean", &figures.response, layers);
    let along = figures
        .curves
        .iter()
        .zip(1..)
        .map(|(along, number)| curves(figures, number, along));
    along
        .chain([exhibit(
            "fitted",
            "Each response against its fitted mean.",
            &against_fit,
        )])
        .collect()
}

fn half_normal(figures: &Figures) -> Exhibit {
    let envelope = &figures.envelope;
    let bands = || {
        envelope
            .expected
            .iter()
            .copied()
            .zip(0..envelope.median.len())
    };
    let layers = vec![
        Layer::Band(
            bands()
                .map(|(x, k)| [x, envelope.lower[k], envelope.upper[k]])
                .collect(),
            GREY,
            0.18,
        ),
        Layer::Line(
            bands().map(|(x, k)| (x, envelope.median[k])).collect(),
            GREY,
        ),
        dots(&envelope.expected, &envelope.observed),
    ];
    let mut caption = match envelope.median.is_empty() {
        true => {
            "Half-normal plot. Too few simulated samples could be refitted for an envelope".into()
        }
        false => format!(
            "Half-normal plot, with a pointwise {} envelope from {} simulated samples{}. Long runs of points outside it suggest a poor fit",
            percent(figures.fit.level),
            envelope.simulations,
            if envelope.refitted {
                ", each refitted"
            } else {
                ", not refitted at this size"
            }
        ),
    };
    if envelope.observed.len() < figures.fit.n {
        caption += &format!(". It shows {} evenly spaced rows", envelope.observed.len());
    }
    exhibit(
        "half-normal",
        caption + ".",
        &Plot::new("half-normal quantile", "absolute quantile residual", layers),
    )
}

pub fn residuals(figures: &Figures) -> Vec<Exhibit> {
    let against = |name: &str, x: &[f64]| {
        Plot::new(
            name,
            "quantile residual",
            vec![Layer::Level(0.0), dots(x, column(figures, "quantile"))],
        )
    };
    vec![
        exhibit(
            "residuals-by-mean",
            "Under the model, quantile residuals are standard normal at every mean.",
            &against("fitted mean", column(figures, "mean")),
        ),
        exhibit(
            "residuals-by-row",
            "The same in the table's order, which shows drift and grouping.",
            &against("row", &row_numbers(figures)).on(Scale::Counts),
        ),
        half_normal(figures),
    ]
}

pub fn influence(figures: &Figures) -> Vec<Exhibit> {
    let tagged = |x_name: &str, x: &[f64], y_name: &str, y: &[f64]| {
        let mut highest: Vec<usize> = Vec::new();
        for _ in 0..TAGGED {
            let rest = (0..y.len()).filter(|row| y[*row].is_finite() && !highest.contains(row));
            highest.extend(rest.max_by(|&a, &b| y[a].total_cmp(&y[b])));
        }
        let tags = highest
            .iter()
            .map(|&row| Layer::Tag(x[row], y[row], figures.diagnostics.row[row].to_string()));
        Plot::new(
            x_name,
            y_name,
            [Layer::Level(0.0), dots(x, y)]
                .into_iter()
                .chain(tags)
                .collect(),
        )
    };
    vec![
        exhibit(
            "cooks-distance",
            "How far each row moves the mean's parameters. The highest rows are numbered.",
            &tagged(
                "row",
                &row_numbers(figures),
                "Cook's distance",
                column(figures, "cooks"),
            )
            .on(Scale::Counts),
        ),
        exhibit(
            "leverage",
            "How far each fitted mean follows its own response.",
            &tagged(
                "fitted mean",
                column(figures, "mean"),
                "generalised leverage",
                column(figures, "leverage"),
            ),
        ),
    ]
}

/// The outline of a histogram of densities over `low..high`.
fn histogram(values: &[f64], low: f64, high: f64) -> Vec<[f64; 3]> {
    let (mut counts, width) = ([0.0; BINS], (high - low) / BINS as f64);
    for value in values.iter().filter(|value| (low..=high).contains(value)) {
        counts[(((value - low) / width) as usize).min(BINS - 1)] += 1.0;
    }
    let bar = |(bin, count): (usize, f64)| {
        [bin, bin + 1].map(|edge| {
            [
                low + edge as f64 * width,
                0.0,
                count / (width * values.len() as f64),
            ]
        })
    };
    counts.into_iter().enumerate().flat_map(bar).collect()
}

/// `own` picks the parameters' or the derived quantities' part of an estimator's results.
fn distribution(
    fit: &Fit,
    name: &str,
    position: usize,
    own: fn(&Estimates) -> Option<&Estimates>,
) -> Option<Plot> {
    let refits: Vec<(Estimator, &Vec<f64>)> = fit
        .estimators
        .iter()
        .filter_map(|(&estimator, all)| {
            Some((
                estimator,
                own(all)?.bootstrap.as_ref()?.refits.get(position)?,
            ))
        })
        .collect();
    let mut pooled: Vec<f64> = refits
        .iter()
        .flat_map(|(_, values)| values.iter().copied())
        .collect();
    pooled.retain(|value| value.is_finite());
    pooled.sort_by(f64::total_cmp);
    let tail = pooled.len() / 200;
    let (&low, &high) = pooled
        .get(tail)
        .zip(pooled.iter().nth_back(tail))
        .filter(|(low, high)| low < high)?;

    let outlines: Vec<_> = refits
        .iter()
        .map(|(_, values)| histogram(values, low, high))
        .collect();
    let top = outlines
        .iter()
        .flatten()
        .map(|&[.., density]| density)
        .fold(0.0, f64::max);
    let bars = outlines
        .into_iter()
        .zip(0..)
        .map(|(outline, colour)| Layer::Band(outline, colour, 0.45));
    let mut plot = Plot::new(name, "density", bars.collect());
    plot.legend = refits
        .iter()
        .map(|(estimator, _)| estimator.name().into())
        .zip(0..)
        .collect();
    if let Some(&at) = fit
        .estimators
        .get(&Estimator::Ml)
        .and_then(own)
        .map(|ml| &ml.estimate[position])
    {
        plot.layers
            .push(Layer::Line(vec![(at, 0.0), (at, top)], GREY));
        plot.legend
            .push((title(Estimator::Ml).to_lowercase(), GREY));
    }
    Some(plot)
}

/// The histograms, and how many more there would be.
pub fn bootstrap(fit: &Fit) -> (Vec<Exhibit>, usize) {
    let derived = fit.derived.iter().enumerate();
    let derived = derived.map(|(position, name)| {
        (
            name,
            distribution(fit, name, position, |all| all.derived.as_deref()),
        )
    });
    let parameters = fit.parameters.iter().enumerate();
    let parameters = parameters
        .map(|(position, name)| (name, distribution(fit, name, position, |all| Some(all))));
    let mut plots = derived
        .chain(parameters)
        .filter_map(|(name, plot)| Some((name, plot?)));
    let shown = plots
        .by_ref()
        .take(MAX_HISTOGRAMS)
        .zip(1..)
        .map(|((name, plot), number)| {
            exhibit(
                format!("bootstrap-{number}"),
                format!("The central 99% of the refits of {name}."),
                &plot,
            )
        });
    (shown.collect(), plots.count())
}
