//! Figures as SVG text.

mod levels;
mod lines;
mod pattern;

pub(crate) use levels::{Level, level_scheme};
pub(crate) use lines::{LinePlot, Series};
pub(crate) use pattern::Pattern;

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::failure::Failure;
use crate::terminal::escape;

type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

const FONT: &str = "sans-serif";
const TITLE_SIZE: u32 = 20;
const TEXT_SIZE: u32 = 16;
const GRID: RGBColor = RGBColor(226, 226, 226);
/// A generous width of a character of the title, in pixels.
const TITLE_CHARACTER: u32 = 10;

/// A white figure of this size with its title, and `draw` below that.
fn figure(
    size: (u32, u32),
    title: &str,
    draw: impl FnOnce(&Canvas) -> Drawn,
) -> Result<String, Failure> {
    let title = shortened(&escape(title), (size.0 / TITLE_CHARACTER) as usize);
    let mut svg = String::new();
    let drawn = {
        let canvas = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        canvas
            .fill(&WHITE)
            .and_then(|()| canvas.margin(14, 8, 8, 8).titled(&title, (FONT, TITLE_SIZE)))
            .and_then(|below| draw(&below))
            .and_then(|()| canvas.present())
    };
    drawn.map(|()| svg).map_err(|error| Failure::system(format!("cannot draw the plot: {error}")))
}

/// At most `length` characters, without the middle if there are more.
fn shortened(text: &str, length: usize) -> String {
    let characters: Vec<char> = text.chars().collect();
    if characters.len() <= length {
        return text.into();
    }
    let (head, tail) = (&characters[..length / 3], &characters[characters.len() - length / 2..]);
    head.iter().chain(&['…']).chain(tail).collect()
}
