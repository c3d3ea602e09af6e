//! `eigensweep svd`.

use super::{Desk, assert_close, laplace};

/// Its columns are orthogonal, with lengths 5 and 2.
const TALL: &str = "%%MatrixMarket matrix coordinate real general\n5 2 3\n1 1 3\n2 1 4\n4 2 2\n";

#[test]
fn rectangular_files_are_read_in_their_own_shape() {
    let desk = Desk::new();
    for (text, options, shape) in [
        (TALL, "", [5.0, 2.0]),
        (
            "%%MatrixMarket matrix coordinate complex general\n2 4 3\n1 1 3 0\n1 2 0 4\n2 4 0 2\n",
            "",
            [2.0, 4.0],
        ),
        ("%%MatrixMarket matrix array real general\n3 2\n3\n4\n0\n0\n0\n2\n", "", [3.0, 2.0]),
        ("3,4,0,0,0\n0,0,0,0,2\n", "", [2.0, 5.0]),
        ("row,col,value\n1,1,3\n2,1,4\n4,2,2\n", "", [4.0, 2.0]),
        ("6 2 3\n1 1 3\n2 1 4\n4 2 2\n", " --format triplets", [6.0, 2.0]),
    ] {
        desk.write("a", text);
        let json = desk.json(&format!("svd a -k 2{options}"));
        assert_close(&json["singular_values"], &[5.0, 2.0]);
        assert_close(&json["shape"], &shape);
    }
}

#[test]
fn both_sets_of_vectors_are_written() {
    let desk = Desk::new();
    desk.write("a.mtx", TALL);
    desk.run("svd a.mtx --left-vectors u.csv --right-vectors v.csv").exits(0).prints("5 x 2");
    let column =
        |name| desk.read(name).lines().map(|line| line.parse().unwrap()).collect::<Vec<f64>>();
    let (left, right) = (column("u.csv"), column("v.csv"));
    assert_close(&left.iter().map(|entry| entry * right[0]).collect(), &[0.6, 0.8, 0.0, 0.0, 0.0]);
    assert_eq!(right.len(), 2);
}

#[test]
fn the_singular_values_of_a_definite_model_are_its_eigenvalues() {
    let json = Desk::new().json("svd model:laplace2d:nx=18,ny=18 -k 3 --which smallest");
    assert_close(&json["singular_values"], &laplace(18, 18)[..3]);
}

#[test]
fn bad_input_and_an_early_end_have_their_statuses() {
    let desk = Desk::new();
    desk.write("a.mtx", TALL);
    desk.write("b.txt", "1 1 3\n2 1 4\n4 2 2\n5 2 1\n");
    desk.write("c.csv", "0,1,2,3,4\n0.5,1,1,1,1\n");
    desk.run("svd a.mtx -k 3").exits(2).says("from 1 to 2");
    desk.run("svd a.mtx --laplacian").exits(2).says("square");
    desk.run("svd a.mtx --left-vectors a.mtx").exits(2).says("also an input");
    desk.run("svd b.txt").exits(2).says("--format table or --format triplets");
    desk.run("svd c.csv").exits(2).says("--header yes");
    desk.run("solve a.mtx").exits(2).says("only a square one");
    desk.run("svd model:laplace2d:nx=30,ny=30 --max-sweeps 2").exits(3).prints("not converged");
}
