//! What a loop costs, in rows read and in memory, and never in time.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};

use eigensweep::{Banded, FromRows, Select, Start};

use crate::{assert_close, relax, unfinished};

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every request goes to the system's allocator as it is.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the pointer came from `System`, with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn a_step_allocates_nothing() {
    let order = 4000;
    // Only the leading rows matter to the states, so no transform is applied within a loop.
    let entry = |i: usize, j: usize| if i == j { i as f64 } else { -0.5 };
    let matrix = Banded::from_fn(order, 2, 2, entry).unwrap();
    for (k, t) in [(1, 1), (3, 2)] {
        let allocations = |loops| {
            let before = ALLOCATIONS.get();
            let solver = relax(&matrix, Select::Smallest(k)).block(t).threads(1);
            unfinished(solver.max_sweeps(loops).solve());
            ALLOCATIONS.get() - before
        };
        // Two more loops are thousands of steps.
        assert!(allocations(4) < allocations(2) + 200);
    }
}

#[test]
fn a_loop_reads_each_row_once() {
    let (order, reads) = (500, AtomicUsize::new(0));
    let chain = FromRows::new(order, |i, row| {
        reads.fetch_add(1, Ordering::Relaxed);
        (i.saturating_sub(1)..order.min(i + 2))
            .for_each(|j| row.push(j, if i == j { 2.0 } else { -1.0 }));
    });
    for k in [1, 4] {
        let [few, more] = [3, 8].map(|loops| {
            unfinished(relax::<f64>(&chain, Select::Smallest(k)).max_sweeps(loops).solve());
            reads.swap(0, Ordering::Relaxed)
        });
        assert_eq!(more - few, 5 * order);
    }
}

/// Each step all but replaces a state, so its scale leaves the range of the exponent again and
/// again. Rescaling all the rows each time would not end.
#[test]
fn states_can_travel_the_whole_length_of_a_long_matrix() {
    for (order, k) in [(400_000, 1), (30_000, 2)] {
        let entry = |i: usize, j: usize| if i == j { i as f64 } else { 1e-3 };
        let matrix = Banded::from_fn(order, 1, 1, entry).unwrap();
        let solver = relax(&matrix, Select::Largest(k)).start(Start::FirstLoop).tol(1e-12);
        // Second-order perturbation lifts the last level by 1e-6, and leaves the others.
        let exact = [(order - 1) as f64 + 1e-6, (order - 2) as f64];
        assert_close(&solver.solve().unwrap().values, &exact[..k], 1e-9);
    }
}
