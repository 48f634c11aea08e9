//! Points with error bars and lines, in panels over one axis, as SVG.
//!
//! Series differ in their markers or dashes as well as in colour, so that they read in grey.

mod axis;
mod titles;

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use unprescale_compiler::printable::printable;

pub(super) use axis::Axis;
pub use titles::Titles;

use super::{Bins, StudyError};

const WIDTH: u32 = 760;
const MAIN_HEIGHT: u32 = 400;
const LOWER_HEIGHT: u32 = 170;
/// The room for the values and the label of an axis.
const LEFT: u32 = 84;
const BOTTOM: u32 = 48;
const MARGIN: u32 = 8;
const LEGEND_ROW: u32 = 22;
const FONT: (&str, u32) = ("sans-serif", 17);

/// Dark enough for grey print, and distinct for colour-blind readers.
const COLOURS: [RGBColor; 4] = [
    RGBColor(0, 84, 159),
    RGBColor(190, 75, 0),
    RGBColor(0, 110, 80),
    RGBColor(130, 50, 130),
];

/// The corners of a circle, a triangle, a square and a diamond, in pixels.
const SHAPES: [&[(i32, i32)]; 4] = [
    &[
        (4, -1),
        (4, 1),
        (3, 3),
        (1, 4),
        (-1, 4),
        (-3, 3),
        (-4, 1),
        (-4, -1),
        (-3, -3),
        (-1, -4),
        (1, -4),
        (3, -3),
    ],
    &[(0, -5), (5, 4), (-5, 4)],
    &[(-4, -4), (4, -4), (4, 4), (-4, 4)],
    &[(0, -5), (5, 0), (0, 5), (-5, 0)],
];

/// The length of a dash and of a gap, for each curve.
const DASHES: [[i32; 2]; 8] = [
    [12, 4],
    [3, 3],
    [7, 7],
    [20, 5],
    [2, 6],
    [6, 3],
    [16, 10],
    [9, 2],
];

/// The most curves that one plot shows.
pub(super) const CURVES: usize = 12;

/// The most series of points that can be told apart.
pub(super) const MARKERS: usize = 2 * SHAPES.len();

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub(super) struct Plot {
    pub title: String,
    pub label: String,
    pub axis: Axis,
    /// The first is the large one, and the legend is made from it.
    pub panels: Vec<Panel>,
}

pub(super) struct Panel {
    pub label: String,
    pub axis: Axis,
    pub series: Vec<Series>,
}

pub(super) struct Series {
    /// An empty one stays out of the legend.
    pub label: String,
    pub marks: Marks,
}

pub(super) enum Marks {
    /// Points, and the number of their marker. An even one is open, and the next is the same filled.
    Points(Vec<Point>, usize),
    Solid(Vec<(f64, f64)>),
    Dashed(Vec<(f64, f64)>),
    /// Shaded boxes, each by its left and right, and its lower and upper end.
    Band(Vec<([f64; 2], [f64; 2])>),
    /// A line in colour, and the number of its style. NaN leaves a gap.
    Curve(Vec<(f64, f64)>, usize),
}

#[derive(Clone, Copy)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
    /// The ends of the error bar.
    pub bar: [f64; 2],
}

impl Axis {
    /// The axis of some bins, and their edges on it: an infinite bin is drawn as wide as the others are on average.
    pub fn of_bins(bins: &Bins) -> (Self, Vec<f64>) {
        let finite: Vec<f64> = bins
            .edges()
            .iter()
            .copied()
            .filter(|edge| edge.is_finite())
            .collect();
        let (first, last) = (
            *finite.first().unwrap_or(&0.0),
            *finite.last().unwrap_or(&0.0),
        );
        let width = if last > first {
            (last - first) / (finite.len() - 1) as f64
        } else {
            1.0
        };
        let edges: Vec<f64> = bins
            .edges()
            .iter()
            .map(|edge| edge.clamp(first - width, last + width))
            .collect();
        (
            Self {
                low: edges[0],
                high: edges[bins.count()],
                logarithmic: bins.is_logarithmic(),
            },
            edges,
        )
    }

    /// Where in a bin one of several series has its point, so that the error bars stand side by side.
    pub fn within(&self, bin: &[f64], series: usize, count: usize) -> f64 {
        let (low, high) = (self.share(bin[0]), self.share(bin[1]));
        let spacing = f64::min((high - low) / (count + 1) as f64, 0.016);
        self.value(low.midpoint(high) + spacing * (series as f64 - (count - 1) as f64 / 2.0))
    }
}

impl Plot {
    pub fn svg(&self) -> Result<String, StudyError> {
        let mut svg = String::new();
        self.draw(&mut svg)
            .map_err(|error| StudyError::request(format!("the plot cannot be drawn: {error}")))?;
        Ok(svg)
    }

    fn draw(&self, svg: &mut String) -> Drawn {
        let mut entries: Vec<&Series> = self.panels[0]
            .series
            .iter()
            .filter(|series| !series.label.is_empty())
            .collect();
        entries.sort_by_key(|series| !matches!(series.marks, Marks::Points(..)));
        let longest = entries
            .iter()
            .map(|series| series.label.chars().count() as u32)
            .max()
            .unwrap_or(0);
        let columns = ((WIDTH - LEFT) / (15 * longest / 2 + 48)).max(1);
        let top = if self.title.is_empty() { 8 } else { 40 };
        let head = top + LEGEND_ROW * (entries.len() as u32).div_ceil(columns);
        let height = head + MAIN_HEIGHT + LOWER_HEIGHT * (self.panels.len() as u32 - 1) + BOTTOM;
        let root = SVGBackend::with_string(svg, (WIDTH, height)).into_drawing_area();
        root.fill(&WHITE)?;
        // A long title is set smaller, so that it stays on the page.
        let size = (2 * (WIDTH - LEFT) / self.title.chars().count().max(1) as u32).clamp(10, 20);
        write(&root, &self.title, (LEFT as i32, 20), size)?;
        for (place, series) in (0..).zip(entries) {
            let x = LEFT + place % columns * ((WIDTH - LEFT) / columns);
            series.draw_key(
                &root,
                (x as i32, (top + 8 + place / columns * LEGEND_ROW) as i32),
            )?;
        }
        let mut rest = root.split_vertically(head).1;
        for (index, panel) in self.panels.iter().enumerate() {
            if index + 1 == self.panels.len() {
                self.draw_panel(&rest, panel, true)?;
            } else {
                let (area, below) = rest.split_vertically(if index == 0 {
                    MAIN_HEIGHT
                } else {
                    LOWER_HEIGHT
                });
                self.draw_panel(&area, panel, false)?;
                rest = below;
            }
        }
        root.present()
    }

    fn draw_panel(&self, area: &Area, panel: &Panel, lowest: bool) -> Drawn {
        let mut chart = ChartBuilder::on(area)
            .margin_top(12)
            .margin_left(MARGIN)
            .margin_right(24)
            .y_label_area_size(LEFT - MARGIN)
            .x_label_area_size(if lowest { BOTTOM } else { 0 })
            .build_cartesian_2d(self.axis, panel.axis)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(RGBColor(225, 225, 225))
            .x_labels(10)
            .y_labels(area.dim_in_pixel().1 as usize / 36)
            .label_style(FONT)
            .x_desc(printable(&self.label))
            .y_desc(printable(&panel.label))
            .draw()?;
        let frame = [
            (self.axis.low, panel.axis.low),
            (self.axis.high, panel.axis.high),
        ];
        chart.plotting_area().draw(&Rectangle::new(frame, BLACK))?;

        let (left, top) = area.get_base_pixel();
        let pixel = |point: &(f64, f64)| {
            let (x, y) = chart.backend_coord(point);
            (x - left, y - top)
        };
        for series in &panel.series {
            match &series.marks {
                Marks::Solid(line) => {
                    for piece in line.split(|(_, y)| !panel.axis.holds(*y)) {
                        area.draw(&solid(piece.iter().map(pixel).collect()))?;
                    }
                }
                Marks::Curve(line, style) => {
                    for piece in line.split(|(_, y)| !panel.axis.holds(*y)) {
                        area.draw(&curve(piece.iter().map(pixel).collect(), *style))?;
                    }
                }
                Marks::Dashed(line) => area.draw(&dashed(line.iter().map(pixel).collect()))?,
                Marks::Band(boxes) => {
                    for (x, y) in boxes {
                        area.draw(&shaded([pixel(&(x[0], y[1])), pixel(&(x[1], y[0]))]))?;
                    }
                }
                Marks::Points(points, marker) => {
                    for &Point { x, y, bar } in points {
                        area.draw(&PathElement::new(
                            bar.map(|end| pixel(&(x, end))),
                            colour(*marker),
                        ))?;
                        if panel.axis.holds(y) {
                            draw_marker(area, pixel(&(x, y)), *marker)?;
                        }
                    }
                }
            }
        }
        Ok(())
    }
}

impl Series {
    fn draw_key(&self, area: &Area, (x, y): (i32, i32)) -> Drawn {
        match self.marks {
            Marks::Points(_, marker) => draw_marker(area, (x + 13, y), marker)?,
            Marks::Band(_) => area.draw(&shaded([(x, y - 6), (x + 26, y + 6)]))?,
            Marks::Solid(_) => area.draw(&solid(vec![(x, y), (x + 26, y)]))?,
            Marks::Curve(_, style) => area.draw(&curve(vec![(x, y), (x + 26, y)], style))?,
            Marks::Dashed(_) => area.draw(&dashed(vec![(x, y), (x + 26, y)]))?,
        }
        write(area, &self.label, (x + 34, y), FONT.1)
    }
}

fn shaded(corners: [(i32, i32); 2]) -> Rectangle<(i32, i32)> {
    Rectangle::new(corners, BLACK.mix(0.18).filled())
}

fn solid(line: Vec<(i32, i32)>) -> PathElement<(i32, i32)> {
    PathElement::new(line, BLACK)
}

type Dashes = DashedPathElement<std::vec::IntoIter<(i32, i32)>, i32>;

fn dashed(line: Vec<(i32, i32)>) -> Dashes {
    DashedPathElement::new(line, 6, 4, BLACK)
}

fn curve(line: Vec<(i32, i32)>, style: usize) -> Dashes {
    let [dash, gap] = DASHES[(style + style / DASHES.len()) % DASHES.len()];
    DashedPathElement::new(line, dash, gap, colour(2 * style).stroke_width(2))
}

fn colour(marker: usize) -> RGBColor {
    COLOURS[marker / 2 % COLOURS.len()]
}

fn draw_marker(area: &Area, (x, y): (i32, i32), marker: usize) -> Drawn {
    let shape = SHAPES[marker / 2 % SHAPES.len()];
    let outline: Vec<(i32, i32)> = shape
        .iter()
        .chain(&shape[..1])
        .map(|(dx, dy)| (x + dx, y + dy))
        .collect();
    let fill = if marker.is_multiple_of(2) {
        WHITE
    } else {
        colour(marker)
    };
    area.draw(&Polygon::new(outline.clone(), fill))?;
    area.draw(&PathElement::new(outline, colour(marker)))
}

fn write(area: &Area, text: &str, at: (i32, i32), size: u32) -> Drawn {
    let style = TextStyle::from((FONT.0, size)).pos(Pos::new(HPos::Left, VPos::Center));
    area.draw_text(&printable(text), &style, at)
}
