//! A plot as layers of marks. A colour is a place in the palette.

use super::axis::{Axis, Scale};

/// Okabe and Ito's colours for colour-blind readers, without their yellow, and four more.
pub const PALETTE: [u32; 10] = [
    0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x332288, 0x999933, 0x882255,
    0x555555,
];
pub const GREY: usize = 9;

pub struct Plot {
    pub x_title: String,
    pub y_title: String,
    x_scale: Scale,
    /// Names for the positions 1, 2, ... on the y axis. If there are any, they replace its numbers.
    pub y_names: Vec<String>,
    pub layers: Vec<Layer>,
    pub legend: Vec<Key>,
}

/// One entry of a legend.
pub struct Key {
    pub name: String,
    pub colour: usize,
}

/// One layer of marks. A NaN makes a gap in a line or band.
pub enum Layer {
    Dots(Vec<Dot>),
    /// Open circles, for censored responses.
    Rings(Vec<Dot>),
    Line {
        points: Vec<Point>,
        colour: usize,
    },
    /// A thick line, which stands out among thin ones.
    Bold {
        points: Vec<Point>,
        colour: usize,
    },
    /// A thin, pale line, of which there may be many.
    Thread {
        points: Vec<Point>,
        colour: usize,
    },
    Band {
        spans: Vec<Span>,
        colour: usize,
        opacity: f64,
    },
    /// A vertical error bar.
    Bar {
        span: Span,
        colour: usize,
    },
    /// A dashed line from a point down to the x axis, with text at its foot.
    Drop {
        from: Point,
        text: String,
        colour: usize,
    },
    /// A horizontal line across the plot.
    Level(f64),
    /// Text beside a point.
    Tag {
        at: Point,
        text: String,
    },
}

#[derive(Clone, Copy)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

#[derive(Clone, Copy)]
pub struct Dot {
    pub x: f64,
    pub y: f64,
    pub colour: usize,
}

/// A band's extent at one x.
pub struct Span {
    pub x: f64,
    pub low: f64,
    pub high: f64,
}

impl Plot {
    pub fn new(x_title: &str, y_title: &str, layers: Vec<Layer>) -> Plot {
        Plot {
            x_title: x_title.into(),
            y_title: y_title.into(),
            x_scale: Scale::Linear,
            y_names: Vec::new(),
            layers,
            legend: Vec::new(),
        }
    }

    pub fn on(mut self, x_scale: Scale) -> Plot {
        self.x_scale = x_scale;
        self
    }

    pub fn x_axis(&self) -> Axis {
        let points = self.layers.iter().flat_map(Layer::extent);
        Axis::spanning(self.x_scale, points.map(|point| point.x))
    }

    pub fn y_axis(&self) -> Axis {
        let points = self.layers.iter().flat_map(Layer::extent);
        let scale = if self.y_names.is_empty() {
            Scale::Linear
        } else {
            Scale::Counts
        };
        Axis::spanning(scale, points.map(|point| point.y))
    }
}

impl Layer {
    /// A layer of dots in the first colour.
    pub fn dots(x: &[f64], y: &[f64]) -> Layer {
        let dots = x.iter().zip(y).map(|(&x, &y)| Dot { x, y, colour: 0 });
        Layer::Dots(dots.collect())
    }

    /// The points that the axes must span.
    fn extent(&self) -> Box<dyn Iterator<Item = Point> + '_> {
        match self {
            Layer::Dots(dots) | Layer::Rings(dots) => {
                Box::new(dots.iter().map(|&Dot { x, y, .. }| Point { x, y }))
            }
            Layer::Line { points, .. }
            | Layer::Bold { points, .. }
            | Layer::Thread { points, .. } => Box::new(points.iter().copied()),
            Layer::Band { spans, .. } => {
                let ends = |&Span { x, low, high }| [Point { x, y: low }, Point { x, y: high }];
                Box::new(spans.iter().flat_map(ends))
            }
            Layer::Bar { span, .. } => {
                let x = span.x;
                Box::new([span.low, span.high].map(|y| Point { x, y }).into_iter())
            }
            &Layer::Drop { from, .. } => Box::new(std::iter::once(from)),
            &Layer::Level(y) => Box::new(std::iter::once(Point { x: f64::NAN, y })),
            &Layer::Tag { at, .. } => Box::new(std::iter::once(at)),
        }
    }
}
