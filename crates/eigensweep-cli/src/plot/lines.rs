//! Curves over a logarithmic vertical axis.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Canvas, Drawn, FONT, GRID, TEXT_SIZE, figure};
use crate::failure::Failure;
use crate::terminal::escape;
use crate::units::significant;

/// Okabe and Ito's colours, which stay distinct under colour blindness, with a darker yellow.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(128, 118, 20),
    RGBColor(0, 0, 0),
];
/// The colours of dashed curves, in turn.
const GREYS: [RGBColor; 2] = [RGBColor(60, 60, 60), RGBColor(150, 150, 150)];
/// The size without the legend, in pixels.
const SIZE: (u32, u32) = (680, 480);
/// A curve with at most this many points has a dot on each.
const MARKED_POINTS: usize = 40;
/// A curve is thinned to about this many points: several for each pixel.
const DRAWN_POINTS: usize = 2000;

pub(crate) struct Series {
    label: String,
    /// `x` and the logarithm of `y`.
    points: Vec<(f64, f64)>,
    dashed: bool,
}

impl Series {
    /// Points that a logarithmic axis cannot show are left out.
    pub fn new(label: impl Into<String>, points: Vec<(f64, f64)>) -> Self {
        let (count, stride) = (points.len(), points.len().div_ceil(DRAWN_POINTS));
        let kept =
            points.into_iter().enumerate().filter(|(i, _)| i % stride == 0 || i + 1 == count);
        let points = kept.map(|(_, (x, y))| (x, y.log10())).filter(|(x, y)| (x + y).is_finite());
        Self { label: escape(&label.into()), points: points.collect(), dashed: false }
    }

    /// A grey, dashed curve, for what the others are compared with.
    pub fn dashed(self) -> Self {
        Self { dashed: true, ..self }
    }
}

pub(crate) struct LinePlot<'a> {
    pub title: &'a str,
    pub x_label: &'a str,
    pub y_label: &'a str,
    pub series: &'a [Series],
}

impl LinePlot<'_> {
    pub fn svg(&self) -> Result<String, Failure> {
        let longest = self.series.iter().map(|series| series.label.chars().count()).max();
        let legend_width = 48 + 8 * longest.unwrap_or(0) as u32;
        figure((SIZE.0 + legend_width, SIZE.1), self.title, |canvas| {
            let (axes, legend) = canvas.split_horizontally(SIZE.0 - 16);
            self.draw_curves(&axes)?;
            self.draw_legend(&legend)
        })
    }

    fn styled(&self) -> impl Iterator<Item = (&Series, ShapeStyle)> {
        let (mut solid, mut dashed) = (COLOURS.iter().cycle(), GREYS.iter().cycle());
        self.series.iter().map(move |series| {
            let colour = if series.dashed { dashed.next() } else { solid.next() };
            (series, colour.unwrap_or(&BLACK).stroke_width(2))
        })
    }

    fn draw_curves(&self, canvas: &Canvas) -> Drawn {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let right = points().map(|point| point.0).fold(1.0, f64::max);
        let bottom = points().map(|point| point.1).reduce(f64::min).unwrap_or(0.0).floor();
        let top = points().map(|point| point.1).fold(bottom + 1.0, f64::max).ceil();

        let mut chart = ChartBuilder::on(canvas)
            .margin(12)
            .x_label_area_size(44)
            .y_label_area_size(76)
            .build_cartesian_2d(0.0..right * 1.02, bottom..top)?;
        // No more labels than whole numbers, so that none falls between them.
        chart
            .configure_mesh()
            .x_labels((right as usize).min(9) + 1)
            .y_labels(((top - bottom) as usize).min(11) + 1)
            .x_label_formatter(&|&x| significant(x, 6))
            .y_label_formatter(&|&y| format!("1e{}", y.round() as i64))
            .x_desc(self.x_label)
            .y_desc(self.y_label)
            .label_style((FONT, TEXT_SIZE))
            .bold_line_style(GRID)
            .max_light_lines(0)
            .draw()?;

        for (series, style) in self.styled() {
            let points = || series.points.iter().copied();
            if series.dashed {
                chart.draw_series(DashedLineSeries::new(points(), 7, 5, style))?;
                continue;
            }
            chart.draw_series(LineSeries::new(points(), style))?;
            if series.points.len() <= MARKED_POINTS {
                chart.draw_series(points().map(|point| Circle::new(point, 3, style.filled())))?;
            }
        }
        Ok(())
    }

    fn draw_legend(&self, canvas: &Canvas) -> Drawn {
        let font = TextStyle::from((FONT, TEXT_SIZE)).pos(Pos::new(HPos::Left, VPos::Center));
        for ((series, style), y) in self.styled().zip((22..).step_by(24)) {
            let strokes: &[_] = if series.dashed { &[(0, 9), (15, 24)] } else { &[(0, 24)] };
            for &(left, right) in strokes {
                canvas.draw(&PathElement::new([(left, y), (right, y)], style))?;
            }
            canvas.draw_text(&series.label, &font, (32, y))?;
        }
        Ok(())
    }
}
