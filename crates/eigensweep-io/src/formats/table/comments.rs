//! What the comments above an edge list say of it, as Network Repository and KONECT write them.

use crate::entries::Symmetry;
use crate::text::{is_remark, lines, number, words};

#[derive(Clone, Copy, Default)]
pub(in crate::formats) struct Comments {
    /// The order and the number of entries: `% n n entries`, `% n entries` or `% entries n n`.
    pub sizes: Option<(u64, u64)>,
    /// The symmetry in a Matrix Market banner. Sizes below one must fit the entries.
    pub banner: Option<Symmetry>,
    /// Whether a first line `% sym` says that each edge is listed once.
    pub undirected: bool,
    /// Whether a first line `% bip` says that the two columns count different things.
    pub bipartite: bool,
}

impl Comments {
    /// From the comments that start a text.
    pub fn above(start: &[u8]) -> Self {
        let mut comments = lines(start)
            .take_while(|line| is_remark(line))
            .filter_map(|line| line.trim_ascii().get(1..))
            .peekable();
        let kind = comments.peek().map(|line| words(line).take(3).collect::<Vec<_>>());
        let is = |name: &[u8]| matches!(kind.as_deref(), Some([first, _]) if first.eq_ignore_ascii_case(name));
        let (undirected, bipartite) = (is(b"sym"), is(b"bip"));
        Self { sizes: comments.filter_map(sizes).last(), banner: None, undirected, bipartite }
    }
}

fn sizes(comment: &[u8]) -> Option<(u64, u64)> {
    let numbers = words(comment).take(4).map(|word| number::integer(word)?.try_into().ok());
    match numbers.collect::<Option<Vec<u64>>>()?[..] {
        [rows, columns, entries] if rows == columns => Some((rows, entries)),
        [entries, rows, columns] if rows == columns => Some((rows, entries)),
        [order, entries] => Some((order, entries)),
        _ => None,
    }
}
