//! The sparsity pattern, as a grid of cells that are the darker the more entries they hold.

use plotters::prelude::*;

use super::{Canvas, Drawn, FONT, TEXT_SIZE, figure};
use crate::failure::Failure;
use crate::units::grouped;

/// The most cells along a side: about two pixels each.
const MAX_CELLS: usize = 256;
/// The width of the figure without its row numbers, in pixels.
const SIDE: u32 = 620;
/// The shades of a cell that is not empty. Neighbours of one shade are drawn as one rectangle.
const SHADES: [RGBColor; 4] =
    [RGBColor(133, 183, 222), RGBColor(74, 144, 199), RGBColor(28, 101, 166), RGBColor(8, 56, 115)];

pub(crate) struct Pattern {
    order: usize,
    /// The rows, and the columns, in one cell.
    span: usize,
    cells: usize,
    counts: Vec<u64>,
}

impl Pattern {
    pub fn new(order: usize) -> Self {
        let span = order.div_ceil(MAX_CELLS).max(1);
        let cells = order.div_ceil(span).max(1);
        Self { order, span, cells, counts: vec![0; cells * cells] }
    }

    #[inline]
    pub fn add(&mut self, row: usize, column: usize) {
        self.counts[row / self.span * self.cells + column / self.span] += 1;
    }

    pub fn svg(&self, title: &str) -> Result<String, Failure> {
        let svg =
            figure((SIDE + self.label_width(), SIDE + 60), title, |canvas| self.draw(canvas))?;
        // Smoothed edges would show seams between the cells.
        Ok(svg.replacen("<svg ", "<svg shape-rendering=\"crispEdges\" ", 1))
    }

    /// The room for the longest row number, in pixels.
    fn label_width(&self) -> u32 {
        16 + 8 * grouped(self.order as u64).len() as u32
    }

    fn draw(&self, canvas: &Canvas) -> Drawn {
        // Row and column `i`, counted from 1, are centred on `i`. Rows run downward, so `y = -i`.
        let edge = |cell: usize| (cell * self.span).min(self.order) as f64 + 0.5;
        let (first, last) = (edge(0), edge(self.cells));
        let mut chart = ChartBuilder::on(canvas)
            .margin(12)
            .margin_right(36)
            .x_label_area_size(46)
            .y_label_area_size(self.label_width())
            .build_cartesian_2d(first..last, -last..-first)?;
        let entries = grouped(self.counts.iter().sum());
        let caption = match self.span {
            1 => format!("{entries} nonzeros"),
            span => format!(
                "{entries} nonzeros in cells of {0} x {0}; darker is fuller",
                grouped(span as u64)
            ),
        };
        let index = |at: &f64| grouped(at.abs().round() as u64);
        chart
            .configure_mesh()
            .disable_mesh()
            .x_labels(self.order.min(6))
            .y_labels(self.order.min(6))
            .x_label_formatter(&index)
            .y_label_formatter(&index)
            .x_desc(caption)
            .label_style((FONT, TEXT_SIZE))
            .draw()?;

        let fullest = self.counts.iter().copied().max().unwrap_or(0) as f64;
        let shade =
            |count: u64| ((count as f64 / fullest).sqrt() * SHADES.len() as f64).ceil() as usize;
        for (i, counts) in self.counts.chunks_exact(self.cells).enumerate() {
            let mut j = 0;
            for run in counts.chunk_by(|&one, &other| shade(one) == shade(other)) {
                let corners = [(edge(j), -edge(i)), (edge(j + run.len()), -edge(i + 1))];
                if run[0] > 0 {
                    chart.draw_series([Rectangle::new(
                        corners,
                        SHADES[shade(run[0]) - 1].filled(),
                    )])?;
                }
                j += run.len();
            }
        }
        chart.draw_series([Rectangle::new([(first, -first), (last, -last)], BLACK)]).map(drop)
    }
}
