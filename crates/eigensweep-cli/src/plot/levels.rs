//! A level scheme: a bar for each state, in one column for each symmetry.

use std::collections::BTreeMap;

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{FONT, GRID, TEXT_SIZE, figure};
use crate::failure::Failure;

/// The widths of a column and of its bars, and the room between a bar and its texts, in pixels.
const COLUMN: i32 = 300;
const BAR: i32 = 100;
const GAP: i32 = 18;
/// The height of a line of text.
const LINE: i32 = 18;
/// The least size of the figure, and the height of all in it that is not the axis.
const LEAST_SIZE: (i32, i32) = (640, 480);
const MARGINS: i32 = 130;

pub(crate) struct Level {
    /// Above the lowest state.
    pub energy: f64,
    /// The name of its column.
    pub column: String,
    pub label: String,
}

pub(crate) fn level_scheme(title: &str, axis: &str, levels: &[Level]) -> Result<String, Failure> {
    let mut columns = BTreeMap::<&str, Vec<&Level>>::new();
    for level in levels.iter().filter(|level| level.energy.is_finite()) {
        columns.entry(&level.column).or_default().push(level);
    }
    columns.values_mut().for_each(|own| own.sort_by(|a, b| a.energy.total_cmp(&b.energy)));
    let fullest = columns.values().map(Vec::len).max().unwrap_or(0) as i32;
    let count = columns.len().max(1) as i32;
    let size = (LEAST_SIZE.0.max(100 + COLUMN * count), LEAST_SIZE.1.max(MARGINS + LINE * fullest));
    let highest = columns.values().flatten().map(|level| level.energy).fold(0.0, f64::max);
    let top = if highest > 0.0 { highest } else { 1.0 };
    let decimals = (3.0 - top.log10().floor()).clamp(0.0, 12.0) as usize;

    figure((size.0 as u32, size.1 as u32), title, |canvas| {
        let mut chart = ChartBuilder::on(canvas)
            .margin(12)
            .margin_bottom(2 * LINE)
            .y_label_area_size(76)
            .build_cartesian_2d(0.0..f64::from(count), -0.03 * top..1.03 * top)?;
        let mut mesh = chart.configure_mesh();
        mesh.disable_mesh().y_desc(axis).label_style((FONT, TEXT_SIZE)).draw()?;

        let (left, upper) = canvas.get_base_pixel();
        let pixel = |x, y| {
            let (x, y) = chart.backend_coord(&(x, y));
            (x - left, y - upper)
        };
        let font = |side| TextStyle::from((FONT, TEXT_SIZE)).pos(Pos::new(side, VPos::Center));
        for ((name, levels), column) in columns.iter().zip(0..) {
            let middle = f64::from(column) + 0.5;
            let (x, floor) = pixel(middle, 0.0);
            canvas.draw_text(name, &font(HPos::Center), (x, floor + 3 * LINE / 2))?;
            let bars: Vec<i32> = levels.iter().map(|level| pixel(middle, level.energy).1).collect();
            let texts = spread(&bars, pixel(middle, top).1);
            for ((level, bar), text) in levels.iter().zip(bars).zip(texts) {
                let ends = [(x - BAR / 2, bar), (x + BAR / 2, bar)];
                canvas.draw(&PathElement::new(ends, BLACK.stroke_width(2)))?;
                let energy = format!("{:.decimals$}", level.energy);
                for (way, side, words) in
                    [(-1, HPos::Right, &level.label), (1, HPos::Left, &energy)]
                {
                    let (from, to) = (x + way * (BAR / 2 + 2), x + way * (BAR / 2 + GAP));
                    canvas
                        .draw(&PathElement::new([(from, bar), (to, text)], GRID.stroke_width(2)))?;
                    canvas.draw_text(words, &font(side), (to + way * 4, text))?;
                }
            }
        }
        Ok(())
    })
}

/// The heights of texts near these bars, a line apart and not above `top`. Pixels count downward.
fn spread(bars: &[i32], top: i32) -> Vec<i32> {
    let mut texts = bars.to_vec();
    (1..texts.len()).for_each(|k| texts[k] = texts[k].min(texts[k - 1] - LINE));
    texts.iter_mut().rev().zip(0..).for_each(|(text, k)| *text = (*text).max(top + k * LINE));
    texts
}
