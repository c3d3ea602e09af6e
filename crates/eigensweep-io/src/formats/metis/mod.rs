//! The graphs of METIS and Chaco, as their adjacency matrices: a header, and then a line for each
//! vertex that lists its neighbours.
//!
//! A blank line is a vertex without neighbours, unless the other lines are enough for all vertices.

mod header;
mod recognise;

use super::Reading;
use crate::arrays::{Arrays, Compressed, Positions, Values};
use crate::entries::{Contents, Symmetry, entry_bytes};
use crate::error::{Result, fault};
use crate::text::{Chunk, Text, is_remark};
use crate::{Error, IndexBase, limits};
use header::Header;
pub(super) use recognise::recognises;

fn is_comment(line: &[u8]) -> bool {
    is_remark(line) && !line.trim_ascii().is_empty()
}

pub(super) fn read(text: &mut Text<'_>, reading: &mut Reading<'_>) -> Result<Contents> {
    let (header, first_line) = loop {
        match text.next_line()? {
            Some((_, line)) if is_remark(line) => {}
            Some((number, line)) => {
                break (Header::parse(line).map_err(|error| error.at(number))?, number);
            }
            None => {
                return Err(fault!(Malformed, "the file is empty, but for blanks and comments"));
            }
        }
    };
    let Header { vertices, edges, .. } = header;
    let shape = limits::check_claim(edges, 4, text.most_bytes)
        .and_then(|()| reading.shape(vertices, vertices))
        .and_then(|shape| {
            limits::check_sparse(
                vertices,
                edges.saturating_mul(2),
                entry_bytes::<f64>(Symmetry::General),
            )
            .map(|()| shape)
        })
        .map_err(|error| error.at(first_line))?;

    let base = u64::from(reading.options.index_base != Some(IndexBase::Zero));
    let mut lists = Lists::default();
    let parse = |chunk: &Chunk| Lists::parse(chunk, header, base);
    text.parse_chunks(reading.threads, parse, |_, part| lists.append(part, header))?;

    let (pattern, weights, numbers) = lists.into_rows(header, text.line())?;
    // The transpose has its lines in order, whatever the file's are.
    let (pattern, weights) = pattern.transposed(&weights, reading.threads)?;
    check_edges(&pattern, &weights, &numbers, header, first_line)?;
    let (positions, values) = (Positions::CompressedRows(pattern), Values::Real(weights));
    reading.notes.push(format!("read as a METIS graph of {vertices} vertices and {edges} edges"));
    Arrays { shape, positions, values }.into_contents(reading.threads)
}

/// Refuses a graph unless it has the declared edges, each listed from both its ends. `numbers` holds
/// the line of each vertex.
fn check_edges(
    transpose: &Compressed,
    weights: &[f64],
    numbers: &[u64],
    header: Header,
    first_line: u64,
) -> Result<()> {
    let (listed, declared) = (weights.len() as u64, 2 * header.edges);
    if let Some((j, i)) = transpose.asymmetry(weights)? {
        let cut = if listed < declared { ", so the file may be truncated" } else { "" };
        let (line, i, j) = (numbers[i], i + 1, j + 1);
        let cause =
            fault!(Malformed, "vertex {i} lists vertex {j}, which does not list it alike{cut}");
        return Err(cause.at(line));
    }
    // Writers differ in whether a loop is half an edge or a whole one.
    let loops = transpose.places().filter(|(i, j)| i == j).count() as u64;
    if [listed, listed + loops].iter().any(|ends| ends / 2 == header.edges) {
        return Ok(());
    }
    let cause = format!(
        "the header declares {} edges, and there are {}",
        header.edges,
        (listed + loops) / 2
    );
    Err(fault!(Malformed, "{cause}; the file is truncated, or the count is wrong").at(first_line))
}

/// The lines that are not blank, and their neighbours.
#[derive(Default)]
struct Lists {
    lines: Vec<Listed>,
    /// The number of lines, blank or not, but for comments.
    count: u64,
    neighbours: Vec<u32>,
    weights: Vec<f64>,
}

struct Listed {
    /// In the file.
    number: u64,
    /// Among the lines that count, from 0.
    place: u64,
    neighbours: usize,
}

impl Lists {
    fn parse(chunk: &Chunk, header: Header, base: u64) -> Result<Self> {
        let mut part = Self::default();
        for (number, line) in chunk.lines().filter(|line| !is_comment(line.1)) {
            if !is_remark(line) {
                let before = part.neighbours.len();
                let push = |neighbour, weight| {
                    part.neighbours.push(neighbour);
                    part.weights.push(weight);
                };
                header.neighbours(line, base, push).map_err(|error| error.at(number))?;
                part.lines.push(Listed {
                    number,
                    place: part.count,
                    neighbours: part.neighbours.len() - before,
                });
            }
            part.count += 1;
        }
        Ok(part)
    }

    fn append(&mut self, part: Self, header: Header) -> Result<()> {
        if let Some(line) = part.lines.get(header.vertices as usize - self.lines.len()) {
            return Err(too_many(header, line));
        }
        limits::reserve(&mut self.lines, part.lines.len())?;
        limits::reserve(&mut self.neighbours, part.neighbours.len())?;
        limits::reserve(&mut self.weights, part.weights.len())?;
        self.lines.extend(
            part.lines.into_iter().map(|line| Listed { place: self.count + line.place, ..line }),
        );
        self.neighbours.extend(part.neighbours);
        self.weights.extend(part.weights);
        self.count += part.count;
        Ok(())
    }

    /// The adjacency matrix by rows, and the line of each vertex that has one. Blank lines may be
    /// missing from the end, where editors drop them.
    fn into_rows(self, header: Header, last_line: u64) -> Result<(Compressed, Vec<f64>, Vec<u64>)> {
        let (order, found) = (header.vertices as usize, self.lines.len());
        if header.leading > 0 && found < order {
            let cause =
                fault!(Malformed, "truncated: the file ends after {found} of {order} vertices");
            return Err(cause.at(last_line));
        }
        let (mut starts, mut numbers) = (limits::zeros(order + 1, 1)?, limits::zeros(order, 1)?);
        for (rank, line) in self.lines.iter().enumerate() {
            let vertex = if found == order { rank } else { line.place as usize };
            if vertex >= order {
                return Err(too_many(header, line));
            }
            (starts[vertex + 1], numbers[vertex]) = (line.neighbours, line.number);
        }
        (0..order).for_each(|vertex| starts[vertex + 1] += starts[vertex]);
        Ok((Compressed { starts, indices: self.neighbours }, self.weights, numbers))
    }
}

fn too_many(header: Header, line: &Listed) -> Error {
    let cause =
        format!("more lines than the {} vertices that the header declares", header.vertices);
    fault!(Malformed, "{cause}; a blank line counts as a vertex").at(line.number)
}
