//! What the first lines of a table show: its separator, its decimal mark, and the text around it.

use super::cells::{Separator, is_number, is_void, reads_with};
use super::words;
use crate::Decimal;
use crate::error::{Result, fault, quote};
use crate::formats::Reading;
use crate::text::{Text, lines, number};

/// The lines that are looked at. A title and a header must end within them.
const SAMPLE_LINES: usize = 100;
/// The cells that are searched for a decimal mark.
const SAMPLE_CELLS: usize = 1 << 16;

pub(super) struct Dialect {
    pub separator: Separator,
    /// None if the first lines do not show it.
    pub decimal: Option<Decimal>,
    /// Whether text precedes the header.
    pub title: bool,
    /// The line of names that precedes the numbers.
    pub header: Option<Names>,
    /// Empty columns on the left.
    pub indent: usize,
    /// Whether the cell after those is a label.
    pub labels: bool,
    /// How many numbers come before a last column of text.
    pub text_column: Option<usize>,
}

pub(super) struct Names {
    pub count: usize,
    /// The first few, in lower case: as many as a table of triplets can have.
    pub first: Vec<Vec<u8>>,
}

/// What kinds of cells a line has.
#[derive(Clone, Copy, Default)]
struct Census {
    numbers: usize,
    words: usize,
    empty: usize,
    /// The empty cells that come first.
    indent: usize,
    starts_with_word: bool,
}

impl Census {
    fn new(line: &[u8], separator: Separator) -> Self {
        let mut census = Self::default();
        for cell in separator.cells(line) {
            let first = census.numbers + census.words == 0;
            if cell.is_empty() {
                census.empty += 1;
                census.indent += usize::from(first);
            } else if is_number(cell) {
                census.numbers += 1;
            } else {
                census.words += 1;
                census.starts_with_word |= first;
            }
        }
        census
    }

    fn width(self) -> usize {
        self.numbers + self.words + self.empty
    }

    /// Whether this is a row of the table, given the line after it. A row with a mistyped number
    /// must count, so that it is reported and not passed over as a title.
    fn is_row(self, next: Option<Self>) -> bool {
        let Some(next) = next.filter(|_| self.words > 0) else { return self.numbers > 0 };
        let step = self.width().abs_diff(next.width());
        match self.numbers {
            _ if step > 1 || next.numbers == 0 => false,
            numbers if numbers == self.words => step == 0 || next.starts_with_word,
            numbers => numbers > self.words,
        }
    }
}

impl Dialect {
    /// Reads up to the first row of numbers.
    pub fn infer(text: &mut Text<'_>, reading: &Reading<'_>) -> Result<Self> {
        while lines(text.peek()?).next().is_some_and(is_void) {
            text.next_line()?;
        }
        let (options, first_line) = (reading.options, text.line() + 1);
        let start = text.peek_lines(SAMPLE_LINES)?;
        let filled = || (first_line..).zip(lines(start)).filter(|line| !is_void(line.1));
        let sample: Vec<_> = filled().take(SAMPLE_LINES).collect();
        let Some(&(_, top)) = sample.first() else {
            return Err(
                fault!(Malformed, "the file is empty, but for blanks and comments").unsuitable()
            );
        };
        let (separator, census) = separator(&sample, options.decimal);
        let is_row = |&k: &usize| census[k].is_row(census.get(k + 1).copied());
        let Some(mut first) = (0..sample.len()).find(is_row) else {
            let cause = format!("{} starts neither a table of numbers", quote(top));
            return Err(fault!(Malformed, "{cause} nor a matrix file of a known format")
                .at(first_line)
                .unsuitable());
        };

        let rows = &census[first..];
        let indent = rows.iter().map(|row| row.indent).min().unwrap_or(0);
        let labelled = rows.iter().filter(|row| row.starts_with_word).count();
        let labels = options.labels.unwrap_or(2 * labelled > rows.len());
        let width = rows.iter().take(2).map(|row| row.width()).max().unwrap_or(0);
        // R leaves out the name above the labels.
        let mut named = first > 0 && census[first - 1].width() + 1 >= width;
        // Over labels, an empty corner shows that the numbers beside it are names.
        let cornered = labels && rows[0].indent > indent;
        if !named && options.header.unwrap_or(cornered) {
            (first, named) = (first + 1, true);
        }
        let (above, rows) = sample.split_at(first);
        words::check_title(above)?;
        let skipped = indent + usize::from(labels);
        let text_column = words::text_column(rows, separator, skipped).filter(|_| named);
        let header = above.last().filter(|_| named).map(|line| {
            let mut names: Vec<_> = separator.cells(line.1).skip(indent).collect();
            names.truncate(names.len().saturating_sub(usize::from(text_column.is_some())));
            names
        });
        // A last column of text may be the labels too.
        let labels_at = if labels { Some(indent) } else { text_column.map(|k| skipped + k) };
        if let (Some(names), Some(place), None) = (&header, labels_at, options.labels) {
            let columns = text_column.unwrap_or(width.saturating_sub(skipped));
            let names = &names[names.len().saturating_sub(columns)..];
            let found =
                rows.iter().filter_map(|row| Some((row.0, separator.cells(row.1).nth(place)?)));
            words::check_order(names, &found.collect::<Vec<_>>(), labels)?;
        }
        let header = header.map(|names| Names::new(&names));

        let cells = filled().skip(first).flat_map(|(number, line)| {
            separator.cells(line).skip(skipped).map(move |cell| (number, cell))
        });
        let inferred = || decimal_mark(cells.take(SAMPLE_CELLS), separator).transpose();
        let decimal = options.decimal.map(Ok).or_else(inferred).transpose()?;
        let last_skipped = first.checked_sub(1).map_or(0, |k| sample[k].0);
        while text.line() < last_skipped && text.next_line()?.is_some() {}
        let title = first > usize::from(named);
        Ok(Self { separator, decimal, title, header, indent, labels, text_column })
    }
}

impl Names {
    fn new(cells: &[&[u8]]) -> Self {
        let first = cells.iter().take(5).map(|cell| cell.to_ascii_lowercase()).collect();
        Self { count: cells.len(), first }
    }
}

/// The separator that makes the most lines into rows of numbers, and the lines as it cuts them.
fn separator(sample: &[(u64, &[u8])], decimal: Option<Decimal>) -> (Separator, Vec<Census>) {
    let quoted = sample.iter().any(|line| line.1.contains(&b'"'));
    let mut best = ((0, 0, 0), Separator::Blanks, Vec::new());
    for separator in Separator::ALL.into_iter().rev() {
        if separator == Separator::Comma && decimal == Some(Decimal::Comma) && !quoted {
            continue;
        }
        let census: Vec<_> = sample.iter().map(|line| Census::new(line.1, separator)).collect();
        let cut = || census.iter().filter(|line| line.numbers > 0 && line.width() > 1);
        let rows = cut().filter(|line| line.words == usize::from(line.starts_with_word)).count();
        let pure = cut().filter(|line| line.numbers == line.width()).count();
        // If every row is faulty, the best cut still gives the best message.
        let numbers = if rows == 0 { cut().map(|line| line.numbers).sum() } else { 0 };
        let score = (rows, pure, numbers);
        if separator == Separator::Blanks || score >= best.0 && score > (0, 0, 0) {
            best = (score, separator, census);
        }
    }
    (best.1, best.2)
}

/// The mark that more cells insist on. The others are then refused, one by one.
fn decimal_mark<'a>(
    cells: impl Iterator<Item = (u64, &'a [u8])>,
    separator: Separator,
) -> Result<Option<Decimal>> {
    let (mut points, mut commas, mut doubtful) = (0, 0, None);
    for (line, cell) in cells.filter(|cell| cell.1.iter().any(|byte| b".,".contains(byte))) {
        match [Decimal::Point, Decimal::Comma].map(|mark| reads_with(cell, mark)) {
            [true, false] => points += 1,
            [false, true] => commas += 1,
            [true, true] => doubtful = doubtful.or(Some((line, cell))),
            [false, false] => {}
        }
    }
    match doubtful {
        _ if commas > points => Ok(Some(Decimal::Comma)),
        _ if points > 0 => Ok(Some(Decimal::Point)),
        // Where semicolons separate cells, `1.500` is as likely to be a thousand and a half.
        Some((line, cell)) if separator == Separator::Semicolon => {
            Err(number::ambiguous(cell).at(line))
        }
        _ => Ok(None),
    }
}
