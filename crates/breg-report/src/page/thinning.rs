//! Which dots of a plot are drawn, so that a long table gives a small page.

use super::axis::Axis;
use super::plot::Dot;

/// More dots than this are drawn as one for each cell of a grid, darker where it holds more.
const MAX_DOTS: usize = 1500;
const CELLS_ACROSS: usize = 60;
const CELLS_UP: usize = 40;
/// More dots than this overlap, so each is paler.
const MAX_SPARSE: usize = 200;
const SPARSE_OPACITY: f64 = 0.8;
const CROWDED_OPACITY: f64 = 0.45;
/// The opacity, in percent, of a cell with one dot. Fuller cells are darker.
const FAINTEST: f64 = 15.0;
const DARKENING: f64 = 45.0;
/// The radius of a dot, in pixels.
const DOT_RADIUS: u32 = 3;
const CELL_RADIUS: u32 = 4;

pub struct Mark {
    pub dot: Dot,
    pub radius: u32,
    pub opacity: f64,
}

/// One cell of the grid, which is drawn at the place of its first dot.
#[derive(Clone, Copy)]
struct Cell {
    dot: Dot,
    count: f64,
}

pub fn marks(dots: &[Dot], x: &Axis, y: &Axis) -> Vec<Mark> {
    let finite = dots
        .iter()
        .copied()
        .filter(|dot| dot.x.is_finite() && dot.y.is_finite());
    if dots.len() > MAX_DOTS {
        return one_for_each_cell(finite, x, y);
    }
    let opacity = if dots.len() > MAX_SPARSE {
        CROWDED_OPACITY
    } else {
        SPARSE_OPACITY
    };
    finite
        .map(|dot| Mark {
            dot,
            radius: DOT_RADIUS,
            opacity,
        })
        .collect()
}

fn one_for_each_cell(dots: impl Iterator<Item = Dot>, x: &Axis, y: &Axis) -> Vec<Mark> {
    let position = |share: f64, cells: usize| ((share * cells as f64) as usize).min(cells - 1);
    let mut grid = vec![None; CELLS_ACROSS * CELLS_UP];
    for dot in dots {
        let across = position(x.share(dot.x), CELLS_ACROSS);
        let up = position(y.share(dot.y), CELLS_UP);
        let cell = grid[across * CELLS_UP + up].get_or_insert(Cell { dot, count: 0.0 });
        cell.count += 1.0;
    }
    // The count is at least 2, since its logarithm is a divisor.
    let fullest = grid
        .iter()
        .flatten()
        .map(|cell| cell.count)
        .fold(2.0, f64::max);
    let mark = |Cell { dot, count }| {
        let percent = FAINTEST + DARKENING * count.ln() / fullest.ln();
        Mark {
            dot,
            radius: CELL_RADIUS,
            opacity: percent.round() / 100.0,
        }
    };
    grid.into_iter().flatten().map(mark).collect()
}
