//! Telling a graph from a table, since neither has a keyword.
//!
//! A graph lists each edge from both its ends, which a table does only by accident.

use super::header::Header;
use super::is_comment;
use crate::text::{Sample, is_remark, lines, words};

pub(in crate::formats) fn recognises(start: Sample<'_>) -> bool {
    let mut lines = lines(start.text).skip_while(|line| is_remark(line));
    let Some((first, Ok(header))) = lines.next().map(|line| (line, Header::parse(line))) else {
        return false;
    };
    let spaced: Vec<&[u8]> = lines.filter(|line| !is_comment(line)).collect();
    let filled: Vec<&[u8]> = spaced.iter().copied().filter(|line| !is_remark(line)).collect();
    let widths: Vec<usize> = filled.iter().map(|line| words(line).count()).collect();
    let is_upper_triangle = widths.iter().copied().eq((1..words(first).count()).rev());
    let may_be_table = is_upper_triangle || widths.windows(2).all(|pair| pair[0] == pair[1]);
    [spaced, filled].iter().any(|lines| {
        let Evidence { mutual, contrary, listed } = Evidence::new(header, lines);
        let adds_up = !start.is_whole || listed == header.edges.saturating_mul(2);
        if may_be_table {
            let is_edgeless = header.edges == 0 && lines.len() as u64 >= header.vertices;
            contrary == 0 && adds_up && (mutual > 0 || is_edgeless)
        } else {
            // A damaged graph must count, so that it gets a graph's message.
            contrary == 0 || mutual > contrary
        }
    })
}

/// What some lines show, if they are those of the first vertices.
struct Evidence {
    /// The neighbours that name their vertex in turn.
    mutual: usize,
    /// The neighbours that do not, the loops, and the lines that are no vertex's.
    contrary: usize,
    listed: u64,
}

impl Evidence {
    fn new(header: Header, lines: &[&[u8]]) -> Self {
        let (mut edges, mut contrary) = (Vec::new(), 0);
        for (i, line) in (0..).zip(lines).filter(|line| !is_remark(line.1)) {
            let is_sound = header.neighbours(line, 1, |j, _| edges.push((i, j))).is_ok();
            contrary += usize::from(!is_sound || u64::from(i) >= header.vertices);
        }
        edges.sort_unstable();
        let seen = || edges.iter().filter(|edge| (edge.1 as usize) < lines.len());
        let mutual =
            seen().filter(|&&(i, j)| i != j && edges.binary_search(&(j, i)).is_ok()).count();
        Self { mutual, contrary: contrary + seen().count() - mutual, listed: edges.len() as u64 }
    }
}
