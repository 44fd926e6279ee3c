//! Means with error bars, and effective doses, on the plot of a fitted curve.

use super::plot::{Dot, Layer, Point, Span};
use crate::phrases::percent;
use breg::front::{ErrorBars, MarkedDose, ReplicateMean};
use breg::text::rounded;
use breg::{Curve, Curves, Estimator, Figures, InverseStatus};

/// The digits of a dose in a caption.
const DOSE_DIGITS: usize = 3;
/// With more bars than this, they would hide each other and make the page large.
const MAX_BARS: usize = 1500;

/// The means as dots with bars. `colour` gives that of each curve.
pub fn means(means: &[ReplicateMean], colour: impl Fn(usize) -> usize) -> Vec<Layer> {
    let with_bars = means.iter().filter(|own| own.bar.is_finite());
    let bar = |own: &ReplicateMean| Layer::Bar {
        span: Span {
            x: own.x,
            low: own.mean - own.bar,
            high: own.mean + own.bar,
        },
        colour: colour(own.curve),
    };
    let dot = |own: &ReplicateMean| Dot {
        x: own.x,
        y: own.mean,
        colour: colour(own.curve),
    };
    let mut layers = Vec::from_iter(with_bars.filter(|_| means.len() <= MAX_BARS).map(bar));
    layers.push(Layer::Dots(means.iter().map(dot).collect()));
    layers
}

pub fn means_caption(means: &[ReplicateMean], bars: ErrorBars) -> String {
    let length = match bars {
        _ if means.len() > MAX_BARS => {
            return " Each point is a mean of replicates; there are too many for bars.".into();
        }
        ErrorBars::StdError => "one standard error",
        ErrorBars::StdDev => "one standard deviation",
    };
    format!(" Each point is a mean of replicates, with a bar of {length} to each side.")
}

/// The point of a `curve` at `x`, between the two points of its grid on either side.
fn point_at(curve: &Curve, x: f64) -> Option<Point> {
    let mut steps = curve.points.array_windows();
    let [a, b] = steps.find(|[a, b]| a.x <= x && x <= b.x && a.x < b.x)?;
    let y = a.mean + (b.mean - a.mean) * (x - a.x) / (b.x - a.x);
    y.is_finite().then_some(Point { x, y })
}

fn name(dose: &MarkedDose) -> String {
    format!("ED{}", percent(dose.share).trim_end_matches('%'))
}

/// A mark for each dose that lies on the part of its curve that is drawn.
pub fn doses(doses: &[MarkedDose], along: &Curves, colour: impl Fn(usize) -> usize) -> Vec<Layer> {
    let mark = |dose: &MarkedDose| {
        Some(Layer::Drop {
            from: point_at(&along.curves[dose.curve], dose.estimate)?,
            text: name(dose),
            colour: colour(dose.curve),
        })
    };
    doses.iter().filter_map(mark).collect()
}

/// Each dose with its interval or else why it has none.
pub fn doses_caption(doses: &[MarkedDose], along: &Curves, figures: &Figures) -> String {
    let describe = |dose: &MarkedDose| {
        let curve = &along.curves[dose.curve];
        let mut text = name(dose);
        if let Some(level) = &curve.level {
            text += &format!(" of {level}");
        }
        let [lower, upper] = dose.interval.map(|end| rounded(end, DOSE_DIGITS));
        let value = format!(
            " = {} ({lower} to {upper})",
            rounded(dose.estimate, DOSE_DIGITS)
        );
        text += &match dose.status {
            InverseStatus::Found if point_at(curve, dose.estimate).is_some() => value,
            InverseStatus::Found => value + ", off the drawn curve",
            InverseStatus::Extrapolated => value + ", extrapolated",
            _ => " has no estimate".into(),
        };
        if !dose.remark.is_empty() {
            text += &format!(": {}", dose.remark);
        }
        text
    };
    let each = Vec::from_iter(doses.iter().map(describe));
    format!(
        " Dashed lines mark effective doses, here with their {} {} intervals: {}.",
        percent(figures.fit.level),
        if figures.estimator == Estimator::Reml {
            "t"
        } else {
            "Wald"
        },
        each.join("; ")
    )
}
