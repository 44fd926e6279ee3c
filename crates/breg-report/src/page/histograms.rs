//! Plots of a bootstrap's refits.

use super::exhibit::Exhibit;
use super::plot::{GREY, Key, Layer, Plot, Point, Span};
use crate::phrases::title;
use breg::{Estimates, Estimator, Fit};
use std::ops::RangeInclusive;

const MAX_HISTOGRAMS: usize = 24;
const BINS: usize = 30;
/// One refit in this many is left out at each end.
const TAIL: usize = 200;
const BAR_OPACITY: f64 = 0.45;

pub struct Histograms {
    pub exhibits: Vec<Exhibit>,
    /// The number of further histograms that are not drawn.
    pub omitted: usize,
}

/// Picks the parameters' or the derived quantities' part of an estimator's results.
type Part = fn(&Estimates) -> Option<&Estimates>;

pub fn of(fit: &Fit) -> Histograms {
    let derived: Part = |all| all.derived.as_deref();
    let parameters: Part = |all| Some(all);
    let mut exhibits = Vec::new();
    let mut omitted = 0;
    for (names, part) in [(&fit.derived, derived), (&fit.parameters, parameters)] {
        for (position, name) in names.iter().enumerate() {
            let Some(plot) = plot(fit, name, part, position) else {
                continue;
            };
            if exhibits.len() < MAX_HISTOGRAMS {
                let file_name = format!("bootstrap-{}", exhibits.len() + 1);
                let caption = format!("The central 99% of the refits of {name}.");
                exhibits.push(Exhibit::new(file_name, caption, &plot));
            } else {
                omitted += 1;
            }
        }
    }
    Histograms { exhibits, omitted }
}

/// One bootstrap's values of one quantity.
struct Refits<'a> {
    estimator: Estimator,
    values: &'a [f64],
}

/// The histogram of one quantity, or `None` if there are no refits or they do not vary.
fn plot(fit: &Fit, name: &str, part: Part, position: usize) -> Option<Plot> {
    let mut all = Vec::new();
    for (&estimator, estimates) in &fit.estimators {
        let bootstrap = part(estimates).and_then(|own| own.bootstrap.as_ref());
        let values = bootstrap.and_then(|own| own.refits.get(position));
        // A correlation has no value in a refit that gives one of its effects no spread.
        if let Some(values) = values.filter(|values| values.iter().any(|value| value.is_finite())) {
            all.push(Refits { estimator, values });
        }
    }
    let range = central_range(&all)?;

    let mut plot = Plot::new(name, "density", Vec::new());
    let mut top = 0.0;
    for (colour, refits) in all.iter().enumerate() {
        let spans = outline(refits.values, &range);
        top = spans.iter().map(|span| span.high).fold(top, f64::max);
        plot.layers.push(Layer::Band {
            spans,
            colour,
            opacity: BAR_OPACITY,
        });
        plot.legend.push(Key {
            name: refits.estimator.name().into(),
            colour,
        });
    }
    if let Some(ml) = fit.estimators.get(&Estimator::Ml).and_then(part)
        && ml.estimate[position].is_finite()
    {
        let x = ml.estimate[position];
        let points = vec![Point { x, y: 0.0 }, Point { x, y: top }];
        plot.layers.push(Layer::Line {
            points,
            colour: GREY,
        });
        plot.legend.push(Key {
            name: title(Estimator::Ml).to_lowercase(),
            colour: GREY,
        });
    }
    Some(plot)
}

fn central_range(all: &[Refits]) -> Option<RangeInclusive<f64>> {
    let mut pooled: Vec<f64> = all.iter().flat_map(|own| own.values).copied().collect();
    pooled.retain(|value| value.is_finite());
    pooled.sort_by(f64::total_cmp);
    let tail = pooled.len() / TAIL;
    let low = *pooled.get(tail)?;
    let high = pooled[pooled.len() - 1 - tail];
    (low < high).then_some(low..=high)
}

/// The outline of a histogram of densities.
fn outline(values: &[f64], range: &RangeInclusive<f64>) -> Vec<Span> {
    let width = (range.end() - range.start()) / BINS as f64;
    let mut counts = [0.0; BINS];
    for value in values.iter().filter(|value| range.contains(value)) {
        let bin = ((value - range.start()) / width) as usize;
        counts[bin.min(BINS - 1)] += 1.0;
    }
    let mut spans = Vec::new();
    for (bin, count) in counts.into_iter().enumerate() {
        let high = count / (width * values.len() as f64);
        for edge in [bin, bin + 1] {
            let x = range.start() + edge as f64 * width;
            spans.push(Span { x, low: 0.0, high });
        }
    }
    spans
}
