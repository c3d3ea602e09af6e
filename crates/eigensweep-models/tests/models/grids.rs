use std::f64::consts::PI;

use crate::{assert_spectrum, dense, model, sums};

/// The eigenvalues of `tridiag(-1, 2, -1)`.
fn chain(order: usize) -> Vec<f64> {
    (1..=order).map(|k| 2.0 - 2.0 * (PI * k as f64 / (order + 1) as f64).cos()).collect()
}

#[test]
fn laplacians_have_the_sums_of_the_spectra_of_chains() {
    assert_spectrum(&*model("laplace2d:nx=7,ny=4"), sums(&[7, 4].map(chain)));
    assert_spectrum(&*model("laplace2d:nx=1,ny=5"), sums(&[1, 5].map(chain)));
    assert_spectrum(&*model("laplace3d:nx=3,ny=4,nz=5"), sums(&[3, 4, 5].map(chain)));
}

#[test]
fn x_runs_fastest() {
    assert_eq!(dense(&*model("laplace2d:nx=3,ny=2"))[0], [4.0, -1.0, 0.0, -1.0, 0.0, 0.0]);
}

#[test]
fn the_biharmonic_spectrum_is_the_square_of_a_chains() {
    for order in [1, 2, 3, 20] {
        let squares = chain(order).iter().map(|value| value * value).collect();
        assert_spectrum(&*model(&format!("biharmonic:n={order}")), squares);
    }
}

#[test]
fn anderson_without_disorder_has_plane_waves() {
    for side in [1, 2, 3, 4] {
        let ring: Vec<_> =
            (0..side).map(|k| -2.0 * (2.0 * PI * k as f64 / side as f64).cos()).collect();
        assert_spectrum(&*model(&format!("anderson:l={side},w=0")), sums(&vec![ring; 3]));
    }
}

#[test]
fn the_disorder_is_uniform_and_follows_the_seed() {
    let diagonal = |seed| {
        let rows = dense(&*model(&format!("anderson:l=10,w=4,seed={seed}")));
        rows.iter().enumerate().map(|(i, row)| row[i]).collect::<Vec<_>>()
    };
    let potential = diagonal(1);
    assert!(potential.iter().all(|value| value.abs() <= 2.0));
    for low in [-2.0, -1.0, 0.0, 1.0] {
        // 250 are expected, with a standard deviation of 14.
        let count = potential.iter().filter(|value| (low..low + 1.0).contains(*value)).count();
        assert!((200..300).contains(&count), "{count} values from {low}");
    }
    assert_eq!(potential, diagonal(1));
    assert_ne!(potential, diagonal(2));
}
