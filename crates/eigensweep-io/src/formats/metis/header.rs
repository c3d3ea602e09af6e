//! The first line, `vertices edges [format [constraints]]`, and what it says of the others.

use crate::entries::position;
use crate::error::{Result, fault, quote};
use crate::text::{number, words};

#[derive(Clone, Copy)]
pub(super) struct Header {
    pub vertices: u64,
    pub edges: u64,
    /// The size and the weights of a vertex, which start its line and are no entries.
    pub leading: usize,
    /// Whether each neighbour is followed by the weight of its edge.
    pub weighted: bool,
}

impl Header {
    pub fn parse(line: &[u8]) -> Result<Self> {
        let numbers: Option<Vec<u64>> =
            words(line).take(5).map(|word| number::integer(word)?.try_into().ok()).collect();
        let (vertices, edges, format, constraints) = match numbers.as_deref() {
            Some(&[vertices, edges]) => (vertices, edges, 0, 1),
            Some(&[vertices, edges, format]) => (vertices, edges, format, 1),
            Some(&[vertices, edges, format, constraints]) => {
                (vertices, edges, format, constraints.max(1))
            }
            _ => {
                let expected = "`vertices edges [format [constraints]]`";
                return Err(fault!(Malformed, "expected {expected}, not {}", quote(line)));
            }
        };
        let digits @ [size, vertex_weights, edge_weights] =
            [format / 100, format / 10 % 10, format % 10];
        if digits.iter().any(|&digit| digit > 1) {
            return Err(fault!(
                Malformed,
                "the format is {format}, and must be up to three digits 0 or 1"
            ));
        }
        let leading = (size + vertex_weights * constraints) as usize;
        Ok(Self { vertices, edges, leading, weighted: edge_weights == 1 })
    }

    /// Calls `each` on the neighbours in a vertex's line, counted from 0, and their weights.
    pub fn neighbours(&self, line: &[u8], base: u64, mut each: impl FnMut(u32, f64)) -> Result<()> {
        let mut words = words(line);
        let mut leading = words.by_ref().take(self.leading).map(|word| number::real(word, None));
        if leading.try_fold(0, |count, value| value.map(|_| count + 1))? < self.leading {
            return Err(fault!(Malformed, "the line lacks the size or the weights of its vertex"));
        }
        while let Some(word) = words.next() {
            let vertex = position(number::whole(word)?, base, self.vertices as usize, "vertex")?;
            let weight = match self.weighted.then(|| words.next()) {
                None => 1.0,
                Some(Some(weight)) => number::real(weight, None)?,
                Some(None) => return Err(fault!(Malformed, "the last neighbour lacks its weight")),
            };
            each(vertex, weight);
        }
        Ok(())
    }
}
