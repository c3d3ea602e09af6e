//! Clebsch-Gordan coefficients by Racah's sum, with the phases of Condon and Shortley.

fn factorial(twice: i32) -> f64 {
    (2..=twice / 2).map(f64::from).product()
}

/// `<a ma b mb|j ma+mb>`. Every argument is doubled.
pub(super) fn clebsch_gordan((a, ma): (i32, i32), (b, mb): (i32, i32), j: i32) -> f64 {
    let m = ma + mb;
    if j < (a - b).abs() || j > a + b || m.abs() > j {
        return 0.0;
    }
    let product = |numbers: [i32; 6]| numbers.map(factorial).iter().product::<f64>();
    let triangle = product([a + b - j, a - b + j, b - a + j, 0, 0, 0]) / factorial(a + b + j + 2);
    let projections = product([a + ma, a - ma, b + mb, b - mb, j + m, j - m]);
    let term = |k: i32| {
        let below = [k, a + b - j - k, a - ma - k, b + mb - k, j - b + ma + k, j - a - mb + k];
        let sign = if k % 4 == 0 { 1.0 } else { -1.0 };
        if below.iter().all(|&number| number >= 0) { sign / product(below) } else { 0.0 }
    };
    let sum: f64 = (0..=a + b - j).step_by(2).map(term).sum();
    (f64::from(j + 1) * triangle * projections).sqrt() * sum
}
