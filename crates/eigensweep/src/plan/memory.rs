//! The memory that a plan may use, and what each method needs beyond the matrix, in bytes.

use std::fs::read_to_string;

use crate::Scalar;
use crate::problem::Problem;
use crate::subspace::default_width;

/// What is assumed to be free where the system does not say.
const ASSUMED_FREE: f64 = (8u64 << 30) as f64;
/// The share of the free memory that a method may be planned to fill: estimates can be low.
const SHARE: f64 = 0.6;

/// What a method that the plan chooses may need at most.
pub(crate) fn allowed() -> f64 {
    let number = |text: &str| text.split_whitespace().next()?.parse::<f64>().ok();
    let of_machine = read_to_string("/proc/meminfo")
        .ok()
        .and_then(|text| Some(1024.0 * number(text.split_once("MemAvailable:")?.1)?));
    let of_container = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"]
        .into_iter()
        .filter_map(|path| number(&read_to_string(path).ok()?));
    SHARE * of_container.fold(of_machine.unwrap_or(ASSUMED_FREE), f64::min)
}

fn vectors<T: Scalar>(problem: &Problem<T>, count: usize) -> f64 {
    problem.context.rows as f64 * count as f64 * size_of::<T>() as f64
}

/// The stored entries of both matrices.
pub(crate) fn entries<T: Scalar>(problem: &Problem<T>) -> f64 {
    let row_length = problem.a.survey.row_length + problem.b.map_or(1.0, |b| b.survey.row_length);
    problem.context.rows as f64 * row_length
}

/// The matrices in full, their eigenvectors, and the copies that reducing them takes.
pub(crate) fn dense<T: Scalar>(problem: &Problem<T>) -> f64 {
    let copies = if problem.b.is_some() { 10.0 } else { 7.0 };
    copies * (problem.context.order() as f64).powi(2) * size_of::<T::Wide>() as f64
}

/// One vector for each state.
pub(crate) fn relax<T: Scalar>(problem: &Problem<T>, states: usize) -> f64 {
    vectors(problem, states)
}

/// The blocks of the tuned loop.
pub(crate) fn subspace<T: Scalar>(problem: &Problem<T>, wanted: usize) -> f64 {
    vectors(problem, (4 + usize::from(problem.b.is_some())) * default_width(wanted))
}

/// The tuned loop, and the copy of a stored matrix that is relaxed in single precision.
pub(crate) fn sweep<T: Scalar>(problem: &Problem<T>, wanted: usize) -> f64 {
    let stored = problem.a.rows.is_some_and(|rows| rows.as_csr().is_some());
    let copy = entries(problem) * (size_of::<u32>() + size_of::<T::Single>()) as f64;
    subspace(problem, wanted) + if stored { copy } else { 0.0 }
}

/// A Krylov basis and its image, which `krylov` and the search inside a spectrum build.
pub(crate) fn krylov<T: Scalar>(problem: &Problem<T>, wanted: usize) -> f64 {
    vectors(problem, 12 * (wanted.min(32) + 2) + 2 * wanted)
}

/// Storing `A - shift B` and ordering it.
pub(crate) fn ordering<T: Scalar>(problem: &Problem<T>) -> f64 {
    entries(problem) * (size_of::<T::Wide>() + 5 * size_of::<usize>()) as f64
}

/// A factorization with this many entries. The fronts at the top of the tree take as much again.
pub(crate) fn factor<T: Scalar>(problem: &Problem<T>, factor_entries: f64) -> f64 {
    ordering(problem) + 2.0 * factor_entries * size_of::<T::Wide>() as f64
}
