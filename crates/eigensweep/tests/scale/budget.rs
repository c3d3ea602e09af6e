use eigensweep::operator::{Operator, RowBuffer, Rows};
use eigensweep::{Error, FromRows, Method, Select, Solution, SolveError, Solver};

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

#[test]
fn relax_runs_where_only_its_vectors_fit_unless_it_proves_slow() {
    let (chain, order) = (grid::<f64>(&[6000]), 6000);
    let solve =
        |matrix| Solver::new(matrix, Select::Smallest(1)).memory(150 << 10).solve().unwrap();

    // A steep potential: the values are those of the leading block.
    let steep = FromRows::new(order, |i, row| {
        chain.row(i, &mut RowBuffer::new()).entries().for_each(|(j, value)| row.push(j, value));
        row.push(i, 10.0 * i as f64);
    });
    let leading = FromRows::new(50, |i, row| {
        let own = steep.row(i, &mut RowBuffer::new()).entries().collect::<Vec<_>>();
        own.into_iter().filter(|entry| entry.0 < 50).for_each(|(j, value)| row.push(j, value));
    });
    let fast = solve(&steep as &dyn Operator<f64>);
    assert_close(&fast.values, &eigensweep::solve(&leading, Select::Smallest(1)).unwrap().values);
    assert_eq!((fast.method, says(&fast, "in files")), (Method::Relax, false));

    let plane = grid::<f64>(&SIDES);
    let slow = solve(&plane);
    assert_close(&slow.values, &grid_values(&SIDES)[..1]);
    assert_eq!((slow.method, says(&slow, "in files")), (Method::Sweep, true));
}
