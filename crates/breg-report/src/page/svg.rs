//! The drawing of a plot. Sizes are in pixels.

use super::axis::Axis;
use super::plot::{GREY, Key, Layer, PALETTE, Plot, Point, Span};
use super::thinning::{Mark, marks};
use breg::text::escaped;
use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use unicode_width::UnicodeWidthStr;

/// plotters rounds to whole units, so each pixel is drawn as several.
const FINE: u32 = 4;
const WIDTH: u32 = 520;
const HEIGHT: u32 = 360;
const TICKS: usize = 7;
const THREAD_OPACITY: f64 = 0.55;

/// The width of the y axis when it has numbers. With names, it has a fixed width and more for each
/// character.
const Y_AXIS_WIDTH: u32 = 62;
const Y_TITLE_WIDTH: u32 = 34;
const CHARACTER_WIDTH: u32 = 7;

const LEGEND_LEFT: u32 = 72;
const LEGEND_TOP: u32 = 6;
const KEY_WIDTH: u32 = 150;
const KEY_HEIGHT: u32 = 18;
const KEYS_IN_ROW: u32 = 3;
const KEY_RADIUS: u32 = 4;
/// The distance from the centre of a legend's dot to its text.
const KEY_GAP: u32 = 9;
const TAG_GAP: u32 = 6;
/// How far the cap of an error bar reaches to each side.
const CAP: i32 = 3;
/// The length of a dash, and of the gap after it.
const DASH: u32 = 4;
/// The distance from a dashed line, and from the x axis, to the text at its foot.
const FOOT_GAP: i32 = 3;

/// The most characters in the title of the x axis.
const X_TITLE_LENGTH: usize = 60;
const Y_TITLE_LENGTH: usize = 40;
const KEY_LENGTH: usize = 22;
const NAME_LENGTH: usize = 18;

const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);
const GRID: RGBColor = RGBColor(0xe8, 0xe8, 0xe8);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Axis, Axis>>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// A whole SVG document, which also serves as an element of a page.
pub fn draw(plot: &Plot) -> String {
    let legend_rows = (plot.legend.len() as u32).div_ceil(KEYS_IN_ROW);
    let height = HEIGHT + KEY_HEIGHT * legend_rows;
    let mut svg = String::new();
    let backend = SVGBackend::with_string(&mut svg, (FINE * WIDTH, FINE * height));
    draw_on(&backend.into_drawing_area(), plot).expect("memory takes every write");
    let size = |scale: u32| format!("width=\"{}\" height=\"{}\"", scale * WIDTH, scale * height);
    svg.replacen(&size(FINE), &size(1), 1)
}

fn draw_on(whole: &Area, plot: &Plot) -> Drawn {
    whole.fill(&WHITE)?;
    let (area, below) = whole.split_vertically(FINE * HEIGHT);
    let x = plot.x_axis();
    let y = plot.y_axis();
    let names: Vec<String> = plot
        .y_names
        .iter()
        .map(|name| label(name, NAME_LENGTH))
        .collect();
    let longest = names.iter().map(|name| name.width()).max().unwrap_or(0);
    let y_axis_width = Y_AXIS_WIDTH.max(Y_TITLE_WIDTH + CHARACTER_WIDTH * longest as u32);
    let name_at = |place: &f64| {
        let position = (*place as usize).checked_sub(1);
        position
            .and_then(|position| names.get(position))
            .cloned()
            .unwrap_or_default()
    };
    let mut chart = ChartBuilder::on(&area)
        .margin(FINE * 6)
        .margin_right(FINE * 22)
        .x_label_area_size(FINE * 40)
        .y_label_area_size(FINE * y_axis_width)
        .build_cartesian_2d(x.clone(), y.clone())?;
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(label(&plot.x_title, X_TITLE_LENGTH))
        .y_desc(label(&plot.y_title, Y_TITLE_LENGTH))
        .x_labels(TICKS)
        .y_labels(TICKS)
        .set_all_tick_mark_size(FINE * 3)
        .label_style(font(14))
        .axis_desc_style(font(16))
        .axis_style(paint(GREY).stroke_width(FINE))
        .bold_line_style(GRID.stroke_width(FINE));
    if !names.is_empty() {
        // With ticks to spare, every whole number gets one.
        mesh.y_labels(2 * names.len())
            .y_label_formatter(&name_at)
            .y_label_style(font(12));
    }
    mesh.draw()?;
    for layer in &plot.layers {
        draw_layer(&mut chart, layer, &x, &y)?;
    }
    draw_legend(&below, &plot.legend)?;
    whole.present()
}

fn draw_layer(chart: &mut Chart, layer: &Layer, x: &Axis, y: &Axis) -> Drawn {
    match layer {
        Layer::Dots(dots) => chart.draw_series(marks(dots, x, y).into_iter().map(circle))?,
        Layer::Rings(dots) => chart.draw_series(marks(dots, x, y).into_iter().map(ring))?,
        Layer::Line { points, colour } => {
            chart.draw_series(line(points, paint(*colour).stroke_width(FINE * 3 / 2)))?
        }
        Layer::Bold { points, colour } => {
            chart.draw_series(line(points, paint(*colour).stroke_width(FINE * 3)))?
        }
        Layer::Thread { points, colour } => {
            let style = paint(*colour).mix(THREAD_OPACITY).stroke_width(FINE);
            chart.draw_series(line(points, style))?
        }
        Layer::Band {
            spans,
            colour,
            opacity,
        } => {
            let style = paint(*colour).mix(*opacity);
            let stretches = spans.split(|span| !(span.high - span.low).is_finite());
            chart.draw_series(stretches.map(|stretch| Polygon::new(outline(stretch), style)))?
        }
        Layer::Bar { span, colour } => {
            let style = paint(*colour).stroke_width(FINE);
            let ends = [(span.x, span.low), (span.x, span.high)];
            let reach = FINE as i32 * CAP;
            let cap =
                |end| EmptyElement::at(end) + PathElement::new([(-reach, 0), (reach, 0)], style);
            chart.draw_series(ends.map(cap))?;
            chart.draw_series([PathElement::new(ends, style)])?
        }
        Layer::Drop { from, text, colour } => {
            let foot = (from.x, y.range().start);
            let style = paint(*colour).stroke_width(FINE);
            let ends = [(from.x, from.y), foot];
            chart.draw_series([DashedPathElement::new(
                ends,
                FINE * DASH,
                FINE * DASH,
                style,
            )])?;
            let ink = paint(*colour);
            let upright = font(12).color(&ink).transform(FontTransform::Rotate270);
            let style = upright.pos(Pos::new(HPos::Left, VPos::Bottom));
            let gap = FINE as i32 * FOOT_GAP;
            let text = Text::new(text.clone(), (-gap, -gap), style);
            chart.draw_series([EmptyElement::at(foot) + text])?
        }
        Layer::Level(level) => {
            let ends = [(x.range().start, *level), (x.range().end, *level)];
            chart.draw_series([PathElement::new(ends, paint(GREY).stroke_width(FINE))])?
        }
        Layer::Tag { at, text } => {
            let style = font(13).pos(Pos::new(HPos::Right, VPos::Center));
            let to_the_left = (-((FINE * TAG_GAP) as i32), 0);
            let text = Text::new(text.clone(), to_the_left, style);
            chart.draw_series([EmptyElement::at((at.x, at.y)) + text])?
        }
    };
    Ok(())
}

fn circle(
    Mark {
        dot,
        radius,
        opacity,
    }: Mark,
) -> Circle<(f64, f64), u32> {
    let style = paint(dot.colour).mix(opacity).filled();
    Circle::new((dot.x, dot.y), FINE * radius, style)
}

fn ring(Mark { dot, radius, .. }: Mark) -> Circle<(f64, f64), u32> {
    let style = paint(dot.colour).stroke_width(FINE);
    Circle::new((dot.x, dot.y), FINE * radius, style)
}

/// A line, as one element for each segment between gaps.
fn line(points: &[Point], style: ShapeStyle) -> impl Iterator<Item = PathElement<(f64, f64)>> {
    let stretches = points.split(|point| !point.y.is_finite());
    stretches.map(move |stretch| PathElement::new(path(stretch), style))
}

fn path(points: &[Point]) -> Vec<(f64, f64)> {
    points.iter().map(|point| (point.x, point.y)).collect()
}

/// The outline of a band, which runs along its lower edge and back along the upper.
fn outline(spans: &[Span]) -> Vec<(f64, f64)> {
    let out = spans.iter().map(|span| (span.x, span.low));
    let back = spans.iter().rev().map(|span| (span.x, span.high));
    out.chain(back).collect()
}

fn draw_legend(area: &Area, legend: &[Key]) -> Drawn {
    let style = font(14).pos(Pos::new(HPos::Left, VPos::Center));
    let fine = |x: u32, y: u32| ((FINE * x) as i32, (FINE * y) as i32);
    for (position, key) in (0..).zip(legend) {
        let x = LEGEND_LEFT + KEY_WIDTH * (position % KEYS_IN_ROW);
        let y = LEGEND_TOP + KEY_HEIGHT * (position / KEYS_IN_ROW);
        area.draw(&Circle::new(
            fine(x, y),
            FINE * KEY_RADIUS,
            paint(key.colour).filled(),
        ))?;
        area.draw_text(&label(&key.name, KEY_LENGTH), &style, fine(x + KEY_GAP, y))?;
    }
    Ok(())
}

fn paint(colour: usize) -> RGBColor {
    let [_, red, green, blue] = PALETTE[colour % PALETTE.len()].to_be_bytes();
    RGBColor(red, green, blue)
}

fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size * FINE).into_font().color(&INK)
}

/// A label of at `most` so many characters. plotters escapes markup, but not the characters that
/// XML forbids.
fn label(text: &str, most: usize) -> String {
    let text = escaped(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    if text.chars().count() <= most {
        text
    } else {
        text.chars().take(most - 1).chain(['…']).collect()
    }
}
