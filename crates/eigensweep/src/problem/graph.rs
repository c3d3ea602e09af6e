//! What a breadth-first search tells of a matrix with a symmetric pattern.

use eigensweep_kernels::{Element, Sparse};

const UNSEEN: u32 = u32::MAX;
/// Below this order a block stays in cache, however its rows are numbered.
const LEAST_SCATTERED: usize = 1 << 14;
/// An entry is far if its distance from the diagonal exceeds the order divided by this.
const FAR: usize = 8;
/// Rows are scattered from this share of far entries on. A random order has three quarters.
const SCATTERED_SHARE: f64 = 0.3;
/// A new order must leave at most this share of far entries. Without geometry, none does.
const LOCAL_SHARE: f64 = 0.1;
/// The share of far entries is estimated from about this many rows.
const SAMPLED_ROWS: usize = 2048;

/// The widest level of a mesh in the plane, over the root of its order. A nine-point stencil has 2.
const PLANAR_WIDTH: f64 = 2.5;

/// A numbering of the rows.
pub(crate) struct Order {
    /// The row at each place.
    pub rows: Vec<u32>,
    /// The place of each row.
    pub places: Vec<u32>,
}

/// The rows in the order of a search, and the distance of each from the first of its component.
fn search<T: Element>(matrix: &Sparse<T>) -> (Vec<u32>, Vec<u32>) {
    let order = matrix.height();
    let (mut rows, mut levels, mut done) = (Vec::with_capacity(order), vec![UNSEEN; order], 0);
    for root in 0..order {
        if levels[root] == UNSEEN {
            levels[root] = 0;
            rows.push(root as u32);
        }
        while let Some(&i) = rows.get(done) {
            for &j in matrix.row(i as usize).0 {
                if levels[j as usize] == UNSEEN {
                    levels[j as usize] = levels[i as usize] + 1;
                    rows.push(j);
                }
            }
            done += 1;
        }
    }
    (rows, levels)
}

/// An order that brings coupled rows together, if the matrix has them scattered.
pub(crate) fn local_order<T: Element>(matrix: &Sparse<T>) -> Option<Order> {
    let order = matrix.height();
    let far_share = |place: &dyn Fn(usize) -> usize| {
        let (mut far, mut all) = (0, 0);
        for i in (0..order).step_by((order / SAMPLED_ROWS) | 1) {
            let columns = matrix.row(i).0;
            let is_far = |&&j: &&u32| place(i).abs_diff(place(j as usize)) > order / FAR;
            far += columns.iter().filter(is_far).count();
            all += columns.len();
        }
        far as f64 / all.max(1) as f64
    };
    if order < LEAST_SCATTERED || far_share(&|i| i) < SCATTERED_SHARE {
        return None;
    }
    let (rows, mut places) = search(matrix);
    rows.iter().zip(0..).for_each(|(&row, place)| places[row as usize] = place);
    (far_share(&|i| places[i] as usize) <= LOCAL_SHARE).then_some(Order { rows, places })
}

/// What the levels of a search say of the cost of factors.
#[derive(Clone, Copy, Default)]
pub(crate) struct Shape {
    /// About how many rows it takes to cut the graph in two: the size of the largest level. Only rows with
    /// several neighbours both in the level before and in the next count, which leaves out the many leaves of
    /// a tree or a hub.
    pub separator: usize,
    /// Whether no level is wider than on a mesh in the plane.
    pub looks_planar: bool,
}

pub(crate) fn shape<T: Element>(matrix: &Sparse<T>) -> Shape {
    let levels = search(matrix).1;
    let (mut tied, mut all) = (vec![0; levels.len()], vec![0u32; levels.len()]);
    for (i, &level) in levels.iter().enumerate() {
        let ties = |side| {
            matrix.row(i).0.iter().filter(|&&j| levels[j as usize].cmp(&level) == side).count()
        };
        let is_tied = ties(std::cmp::Ordering::Less) > 1 && ties(std::cmp::Ordering::Greater) > 1;
        tied[level as usize] += usize::from(is_tied);
        all[level as usize] += 1;
    }
    let widest = f64::from(all.into_iter().max().unwrap_or(0));
    Shape {
        separator: tied.into_iter().max().unwrap_or(0),
        looks_planar: widest <= PLANAR_WIDTH * (levels.len() as f64).sqrt(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Csr;

    fn separator(matrix: &Sparse<f64>) -> usize {
        shape(matrix).separator
    }

    const ORDER: usize = 1 << 14;

    fn graph(edges: impl Iterator<Item = (usize, usize)>) -> Sparse<'static, f64> {
        Csr::from_triplets(ORDER, edges.flat_map(|(i, j)| [(i, j, 1.0), (j, i, 1.0)])).unwrap().0
    }

    fn scatter(i: usize) -> usize {
        i * 7919 % ORDER
    }

    #[test]
    fn a_scattered_chain_is_put_in_line_and_an_ordered_one_is_left() {
        assert!(local_order(&graph((1..ORDER).map(|i| (i - 1, i)))).is_none());
        let found = local_order(&graph((1..ORDER).map(|i| (scatter(i - 1), scatter(i))))).unwrap();
        for i in 0..ORDER {
            assert_eq!(
                (found.rows[i] as usize, found.places[scatter(i)] as usize),
                (scatter(i), i)
            );
        }
    }

    #[test]
    fn a_graph_without_geometry_has_no_local_order() {
        let edges = (0..ORDER).flat_map(|i| [7919, 331, 5557].map(|a| (i, (a * i + 1) % ORDER)));
        assert!(local_order(&graph(edges)).is_none());
    }

    #[test]
    fn a_square_looks_planar_and_a_cube_does_not() {
        let lattice = |steps: [usize; 3]| {
            graph((0..ORDER).flat_map(|i| steps.map(|step| (i, (i + step).min(ORDER - 1)))))
        };
        assert!(
            shape(&lattice([1, 1, 128])).looks_planar
                && !shape(&lattice([1, 25, 650])).looks_planar
        );
    }

    #[test]
    fn a_hypercube_has_a_wide_separator_and_a_tree_or_a_hub_none() {
        let cube = (0..ORDER).flat_map(|i| (0..14).map(move |bit| (i, i ^ 1 << bit)));
        assert_eq!(separator(&graph(cube)), 3432, "14 choose 7");
        assert_eq!(separator(&graph((1..ORDER).map(|i| (i, (i - 1) / 2)))), 0);
        assert_eq!(separator(&graph((2..ORDER).flat_map(|i| [(0, i), (1, i)]))), 0);
    }
}
