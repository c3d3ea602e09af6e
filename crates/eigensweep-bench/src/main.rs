//! Prints the sweep kernel's speed on a matrix far larger than any cache, beside the memory
//! bandwidth that one thread gets from the STREAM triad in the same run.

use std::hint::black_box;
use std::time::Instant;

use eigensweep_bench::{Cube, filled};

const SIDE: usize = 200;
const TRIAD_LENGTH: usize = 1 << 25;

/// Gigabytes per second, at the best of several tries.
fn rate(bytes: usize, mut work: impl FnMut()) -> f64 {
    let timed = |_| {
        let started = Instant::now();
        work();
        bytes as f64 / started.elapsed().as_secs_f64() / 1e9
    };
    (0..7).map(timed).fold(0.0, f64::max)
}

fn main() {
    let [mut a, b, c] = [1.0f64, 2.0, 3.0].map(|value| filled(TRIAD_LENGTH, value));
    let triad = rate(3 * size_of_val(&a[..]), || {
        a.iter_mut().zip(b.iter().zip(&c)).for_each(|(a, (b, c))| *a = b + 3.0 * c);
        black_box(&mut a);
    });
    println!(
        "| Couplings | Columns | GB/s | Of the triad's {triad:.1} GB/s |\n| --- | --: | --: | --: |"
    );
    for (name, uniform) in [("all different", false), ("all equal", true)] {
        let cube = Cube::new(SIDE, uniform);
        for width in [1, 8] {
            let [rhs, mut between, mut y] = [(); 3].map(|()| filled(SIDE.pow(3) * width, 1.0));
            let rate = rate(cube.sweep_bytes(width), || cube.sweep(&rhs, &mut between, &mut y));
            println!("| {name} | {width} | {rate:.1} | {:.0}% |", 100.0 * rate / triad);
        }
    }
}
