//! The lowest modes of a square drum, from a stored sparse matrix.

use eigensweep::{Csr, Select};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let side = 100;
    let mut entries = Vec::new();
    for i in 0..side * side {
        entries.push((i, i, 4.0));
        for (neighbour, exists) in [(i + 1, (i + 1) % side > 0), (i + side, i + side < side * side)]
        {
            if exists {
                entries.extend([(i, neighbour, -1.0), (neighbour, i, -1.0)]);
            }
        }
    }
    let matrix: Csr<f64> = Csr::from_triplets(side * side, entries)?;

    let solution = eigensweep::solve(&matrix, Select::Smallest(6))?;

    for (value, residual) in solution.values.iter().zip(&solution.residuals) {
        let pitch = (value / solution.values[0]).sqrt();
        println!("{value:.12}  residual {residual:.1e}  {pitch:.4} times the lowest pitch");
    }
    Ok(())
}
