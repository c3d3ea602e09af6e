//! The strips of a grid whose rows are numbered plane by plane.
//!
//! A strip of a plane depends on the strip before it, and on its own place in the plane before. So a
//! wavefront of strips from different planes can be swept at once, in the natural order.

use crate::{Element, Sparse};

/// The size of a plane is judged from about this many rows.
const SAMPLED_ROWS: usize = 512;
/// With fewer entries, handing a strip to another thread would take as long as sweeping it.
const LEAST_ENTRIES: usize = 2048;
/// Finding the strips that touch takes time in the square of their number.
const MOST_STRIPS: usize = 1 << 16;
/// With this many strips of a plane for each thread, a thread that is late does not hold up the others.
const STRIPS_PER_THREAD: usize = 2;

/// The first row of each strip, and then the order. `None` unless the matrix has large planes.
pub(super) fn strips<S: Element>(matrix: &Sparse<S>, threads: usize) -> Option<Vec<usize>> {
    let (order, entries) = (matrix.height(), matrix.parts().1.len());
    let plane = plane_size(matrix)?;
    let count = (STRIPS_PER_THREAD * threads).min(plane * entries.div_ceil(order) / LEAST_ENTRIES);
    let count = count.min(MOST_STRIPS / order.div_ceil(plane));
    if count < 2 {
        return None;
    }
    // No entry that is shorter than half a plane reaches back across the start of one.
    let (mut bounds, mut reached) = (vec![order], order);
    for i in (0..order).rev() {
        let short = matrix.row(i).0.iter().map(|&j| j as usize).find(|&j| j + plane / 2 > i);
        reached = reached.min(i).min(short.unwrap_or(i));
        let size = bounds[bounds.len() - 1] - i;
        if reached == i && (size > plane / 2 || i == 0) {
            bounds.extend((0..count).rev().map(|strip| i + size * strip / count));
        }
    }
    bounds.dedup();
    bounds.reverse();
    Some(bounds)
}

/// How far back the rows reach, if most of them agree on that.
fn plane_size<S: Element>(matrix: &Sparse<S>) -> Option<usize> {
    let sample = (0..matrix.height()).step_by((matrix.height() / SAMPLED_ROWS) | 1);
    let reach = |i: usize| matrix.row(i).0.first().map_or(0, |&j| i.saturating_sub(j as usize));
    let mut reaches: Vec<usize> = sample.map(reach).collect();
    reaches.sort_unstable();
    let [low, middle, high] = [1, 2, 3].map(|quarter| reaches[quarter * reaches.len() / 4]);
    (8 * (high - low) < middle).then_some(middle)
}
