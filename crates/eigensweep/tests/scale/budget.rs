use eigensweep::{Error, Method, Select, Solution, SolveError, Solver};

use crate::{assert_close, grid, grid_values};

const SIDES: [usize; 2] = [90, 83];
/// The bytes of one vector.
const VECTOR: u64 = 90 * 83 * 8;

fn says(solution: &Solution<f64>, words: &str) -> bool {
    solution.notes.iter().any(|note| note.to_string().contains(words))
}

#[test]
fn a_falling_budget_costs_guard_vectors_before_it_takes_files() {
    let matrix = grid::<f64>(&SIDES);
    for (vectors, fewer, files) in [(80, false, false), (48, true, false), (14, false, true)] {
        let solver = Solver::new(&matrix, Select::Smallest(4)).method(Method::Sweep);
        let solution = solver.memory(vectors * VECTOR).solve().unwrap();
        assert_close(&solution.values, &grid_values(&SIDES)[..4]);
        assert_eq!((says(&solution, "fewer guard"), says(&solution, "in files")), (fewer, files));
    }
}

#[test]
fn vectors_in_files_give_the_same_bits() {
    let matrix = grid::<f64>(&[30, 31]);
    let solver = || Solver::new(&matrix, Select::Largest(2)).method(Method::Davidson).guard(2);
    let in_memory = solver().solve().unwrap();
    let in_files = solver().memory(110 << 10).solve().unwrap();
    assert!(says(&in_files, "in files"));
    assert!(in_files.vectors.as_slice() == in_memory.vectors.as_slice());
}

#[test]
fn what_cannot_go_to_files_is_refused_with_its_size() {
    let matrix = grid::<f64>(&SIDES);
    let outcome = Solver::new(&matrix, Select::Smallest(1)).method(Method::Dense).memory(1 << 20);
    let Err(SolveError::Failed(Error::Budget { needed, allowed })) = outcome.solve() else {
        panic!("a dense matrix of 400 MiB fitted");
    };
    assert!(needed >= VECTOR * VECTOR / 8 && allowed == 1 << 20);
}
