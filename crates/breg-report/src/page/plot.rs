//! A plot as layers of marks, and its drawing as SVG.

use super::axis::{Axis, Scale};
use breg::text::escaped;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

/// plotters rounds to whole units, so each pixel is drawn as several.
const FINE: u32 = 4;
const WIDTH: u32 = 520;
const HEIGHT: u32 = 360;
const LEGEND_ROW: u32 = 18;
const LEGEND_COLUMNS: usize = 3;
/// More points than this are drawn as one for each cell of a grid, darker where it holds more.
const MAX_POINTS: usize = 1500;
const CELLS: (usize, usize) = (60, 40);
/// Okabe and Ito's colours for colour-blind readers, without their yellow, and four more.
const PALETTE: [u32; 10] = [
    0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x332288, 0x999933, 0x882255,
    0x555555,
];
pub const GREY: usize = 9;

#[derive(Clone, Copy)]
pub struct Dot {
    pub x: f64,
    pub y: f64,
    pub colour: usize,
}

/// A NaN makes a gap in a line or band. Colours are places in the palette.
pub enum Layer {
    Dots(Vec<Dot>),
    Line(Vec<(f64, f64)>, usize),
    /// Points of x, lower y and upper y; a colour; its opacity.
    Band(Vec<[f64; 3]>, usize, f64),
    /// A horizontal line across the plot.
    Level(f64),
    /// Text beside a point.
    Tag(f64, f64, String),
}

pub struct Plot {
    pub x: (String, Scale),
    pub y: String,
    pub layers: Vec<Layer>,
    pub legend: Vec<(String, usize)>,
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

fn colour(place: usize) -> RGBColor {
    let [_, red, green, blue] = PALETTE[place % PALETTE.len()].to_be_bytes();
    RGBColor(red, green, blue)
}

fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size * FINE)
        .into_font()
        .color(&RGBColor(0x22, 0x22, 0x22))
}

/// plotters escapes markup, but not what XML forbids.
fn label(text: &str, most: usize) -> String {
    let text = escaped(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    if text.chars().count() <= most {
        text
    } else {
        text.chars().take(most - 1).chain(['…']).collect()
    }
}

/// The dots to draw, each with its opacity.
fn thinned(dots: &[Dot], x: &Axis, y: &Axis) -> Vec<(Dot, f64)> {
    let finite = dots
        .iter()
        .copied()
        .filter(|dot| dot.x.is_finite() && dot.y.is_finite());
    if dots.len() <= MAX_POINTS {
        return finite
            .map(|dot| (dot, if dots.len() > 200 { 0.45 } else { 0.8 }))
            .collect();
    }
    let mut cells: Vec<Option<(Dot, f64)>> = vec![None; CELLS.0 * CELLS.1];
    let cell = |share: f64, count: usize| ((share * count as f64) as usize).min(count - 1);
    for dot in finite {
        let place = cell(x.share(dot.x), CELLS.0) * CELLS.1 + cell(y.share(dot.y), CELLS.1);
        cells[place].get_or_insert((dot, 0.0)).1 += 1.0;
    }
    let most = cells
        .iter()
        .flatten()
        .map(|&(_, count)| count)
        .fold(2.0, f64::max);
    let opacity = |count: f64| (15.0 + 45.0 * count.ln() / most.ln()).round() / 100.0;
    cells
        .into_iter()
        .flatten()
        .map(|(dot, count)| (dot, opacity(count)))
        .collect()
}

impl Layer {
    /// What the axes must span.
    fn extent(&self) -> Box<dyn Iterator<Item = (f64, f64)> + '_> {
        match self {
            Layer::Dots(dots) => Box::new(dots.iter().map(|dot| (dot.x, dot.y))),
            Layer::Line(points, _) => Box::new(points.iter().copied()),
            Layer::Band(points, ..) => Box::new(
                points
                    .iter()
                    .flat_map(|&[x, low, high]| [(x, low), (x, high)]),
            ),
            &Layer::Level(y) | &Layer::Tag(_, y, _) => Box::new([(f64::NAN, y)].into_iter()),
        }
    }
}

impl Plot {
    pub fn new(x: &str, y: &str, layers: Vec<Layer>) -> Plot {
        Plot {
            x: (x.into(), Scale::Linear),
            y: y.into(),
            layers,
            legend: Vec::new(),
        }
    }

    pub fn on(mut self, scale: Scale) -> Plot {
        self.x.1 = scale;
        self
    }

    /// A whole SVG document, which also serves as an element of a page.
    pub fn to_svg(&self) -> String {
        let height = HEIGHT + LEGEND_ROW * self.legend.len().div_ceil(LEGEND_COLUMNS) as u32;
        let (mut svg, fine) = (String::new(), (FINE * WIDTH, FINE * height));
        self.draw(&SVGBackend::with_string(&mut svg, fine).into_drawing_area())
            .expect("memory takes every write");
        let size = |(width, height): (u32, u32)| format!("width=\"{width}\" height=\"{height}\"");
        svg.replacen(&size(fine), &size((WIDTH, height)), 1)
    }

    fn draw(&self, whole: &Area) -> Drawn {
        whole.fill(&WHITE)?;
        let (area, below) = whole.split_vertically(FINE * HEIGHT);
        let extent = || self.layers.iter().flat_map(Layer::extent);
        let x = Axis::spanning(self.x.1, extent().map(|(x, _)| x));
        let y = Axis::spanning(Scale::Linear, extent().map(|(_, y)| y));
        let mut chart = ChartBuilder::on(&area)
            .margin(FINE * 6)
            .margin_right(FINE * 22)
            .x_label_area_size(FINE * 40)
            .y_label_area_size(FINE * 62)
            .build_cartesian_2d(x.clone(), y.clone())?;
        chart
            .configure_mesh()
            .x_desc(label(&self.x.0, 60))
            .y_desc(label(&self.y, 40))
            .x_labels(7)
            .y_labels(7)
            .set_all_tick_mark_size(FINE * 3)
            .label_style(font(14))
            .axis_desc_style(font(16))
            .axis_style(colour(GREY).stroke_width(FINE))
            .bold_line_style(RGBColor(0xe8, 0xe8, 0xe8).stroke_width(FINE))
            .draw()?;
        for layer in &self.layers {
            match layer {
                Layer::Dots(dots) => {
                    chart.draw_series(thinned(dots, &x, &y).into_iter().map(|(dot, opacity)| {
                        let radius = if dots.len() > MAX_POINTS { 4 } else { 3 };
                        Circle::new(
                            (dot.x, dot.y),
                            FINE * radius,
                            colour(dot.colour).mix(opacity).filled(),
                        )
                    }))
                }
                Layer::Line(points, place) => {
                    chart.draw_series(points.split(|(_, y)| !y.is_finite()).map(|part| {
                        PathElement::new(part, colour(*place).stroke_width(FINE * 3 / 2))
                    }))
                }
                Layer::Band(points, place, opacity) => chart.draw_series(
                    points
                        .split(|[_, low, high]| !(high - low).is_finite())
                        .map(|part| {
                            let back = part.iter().rev().map(|&[x, _, high]| (x, high));
                            let outline: Vec<_> = part
                                .iter()
                                .map(|&[x, low, _]| (x, low))
                                .chain(back)
                                .collect();
                            Polygon::new(outline, colour(*place).mix(*opacity))
                        }),
                ),
                Layer::Level(level) => {
                    let ends = [x.range().start, x.range().end].map(|x| (x, *level));
                    chart.draw_series([PathElement::new(ends, colour(GREY).stroke_width(FINE))])
                }
                Layer::Tag(x, y, text) => {
                    let style = font(13).pos(Pos::new(HPos::Right, VPos::Center));
                    chart.draw_series([EmptyElement::at((*x, *y))
                        + Text::new(text.clone(), (-6 * FINE as i32, 0), style)])
                }
            }?;
        }
        self.draw_legend(&below)?;
        whole.present()
    }

    fn draw_legend(&self, area: &Area) -> Drawn {
        let style = font(14).pos(Pos::new(HPos::Left, VPos::Center));
        for (position, (name, place)) in self.legend.iter().enumerate() {
            let (column, row) = (
                (position % LEGEND_COLUMNS) as u32,
                (position / LEGEND_COLUMNS) as u32,
            );
            let (x, y) = (
                (FINE * (72 + 150 * column)) as i32,
                (FINE * (LEGEND_ROW * row + 6)) as i32,
            );
            area.draw(&Circle::new((x, y), FINE * 4, colour(*place).filled()))?;
            area.draw_text(&label(name, 22), &style, (x + 9 * FINE as i32, y))?;
        }
        Ok(())
    }
}
