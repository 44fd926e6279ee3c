//! Plots of the random effects: the modes of each in order, with their intervals.

use super::exhibit::Exhibit;
use super::plot::{Dot, GREY, Layer, Plot, Point};
use crate::effects::{Effect, effects};
use breg::{Fit, RandomEffect};

/// The most levels that are labelled in one plot.
const MAX_LABELLED: usize = 25;
/// The most levels that are drawn in one plot.
const MAX_SHOWN: usize = 100;
/// A bar reaches this many standard errors to each side.
const REACH: f64 = 2.0;

/// A plot for each random effect. One with no variance is 0 at every level, and gets none.
pub fn exhibits(fit: &Fit) -> Vec<Exhibit> {
    let mut exhibits = Vec::new();
    for (number, effect) in (1..).zip(effects(fit)) {
        if effect.values.std_error.iter().any(|&error| error > 0.0) {
            let name = format!("effect-{number}");
            exhibits.push(Exhibit::new(name, caption(&effect), &plot(&effect)));
        }
    }
    exhibits
}

/// A level, with its place from 1 in the order of the modes.
struct Ranked {
    level: usize,
    rank: usize,
}

/// The levels to draw. If there are very many, they are evenly spaced from the lowest mode to the
/// highest.
fn shown(values: &RandomEffect) -> Vec<Ranked> {
    let mut order: Vec<usize> = (0..values.mode.len()).collect();
    order.sort_by(|&a, &b| values.mode[a].total_cmp(&values.mode[b]));
    let count = order.len().min(MAX_SHOWN);
    let ranked = |k: usize| {
        let place = k * (order.len() - 1) / (count - 1).max(1);
        Ranked {
            level: order[place],
            rank: place + 1,
        }
    };
    (0..count).map(ranked).collect()
}

fn plot(effect: &Effect) -> Plot {
    let values = effect.values;
    let shown = shown(values);
    let ends = [1, values.levels.len()];
    let mut layers = vec![Layer::Thread {
        points: ends
            .map(|rank| Point {
                x: 0.0,
                y: rank as f64,
            })
            .into(),
        colour: GREY,
    }];
    let mut dots = Vec::new();
    for &Ranked { level, rank } in &shown {
        let x = values.mode[level];
        let y = rank as f64;
        let reach = REACH * values.std_error[level];
        if reach.is_finite() {
            let points = [x - reach, x + reach].map(|x| Point { x, y }).into();
            layers.push(Layer::Thread { points, colour: 0 });
        }
        dots.push(Dot { x, y, colour: 0 });
    }
    layers.push(Layer::Dots(dots));

    if shown.len() > MAX_LABELLED {
        return Plot::new(effect.name, &format!("rank of {}", effect.grouping), layers);
    }
    let mut plot = Plot::new(effect.name, &effect.grouping, layers);
    plot.y_names = shown
        .iter()
        .map(|own| values.levels[own.level].clone())
        .collect();
    plot
}

fn caption(
    Effect {
        name,
        grouping,
        values,
    }: &Effect,
) -> String {
    let mut caption = format!(
        "The mode of {name} at each level of {grouping}, in order, \
         ± {REACH} standard errors that take the parameters as known"
    );
    let levels = values.levels.len();
    if levels > MAX_SHOWN {
        caption += &format!(". It shows {MAX_SHOWN} evenly spaced levels of {levels}");
    }
    caption + "."
}
