//! The evidence that a region of the plane holds no eigenvalue.
//!
//! However it was restarted, the newest Arnoldi vector is `p(M) v` for the start `v`. The roots of
//! `p` are the Ritz values, present and discarded, and its leading coefficient is one over the
//! product of the subdiagonal entries. A left eigenvector `y` of length 1 with the value `z` has
//! `|p(z)| |y^H v| = |y^H p(M) v| <= 1`, whether or not `M` is normal. For a random `v`, `|y^H v|`
//! is below `d / sqrt(N)` with probability about `d`. So where `|p| > sqrt(N) / d`, an eigenvalue
//! could have stayed hidden only with that probability.
//!
//! In a region without roots `|p|` is least on the boundary, and there it is least beside a Ritz
//! value. Those are the points that are tested.

use std::f64::consts::TAU;

use crate::Complex64;

/// The chance of overlooking an eigenvalue that lies just on the boundary. It falls exponentially
/// with the distance from there.
const DOUBT: f64 = 1e-4;
/// The directions in which the boundary is looked for, from each Ritz value.
const DIRECTIONS: usize = 8;
/// Halvings that locate the boundary between two points.
const BISECTIONS: usize = 8;

pub(super) struct Witness {
    discarded: Vec<Complex64>,
    /// The logarithm of the size that the product over the roots must reach.
    threshold: f64,
}

/// The region in question, in the plane of the operator's eigenvalues.
pub(super) struct Region<'a> {
    pub contains: &'a dyn Fn(Complex64) -> bool,
    /// Points in or beside it, which lead the way there if it is small.
    pub landmarks: Vec<Complex64>,
    /// The least distance that matters.
    pub resolution: f64,
}

impl Witness {
    pub fn new(order: usize) -> Self {
        Self { discarded: Vec::new(), threshold: ((order as f64).sqrt() / DOUBT).ln() }
    }

    /// Records the subdiagonal entry of a step.
    pub fn step(&mut self, subdiagonal: f64) {
        self.threshold += subdiagonal.ln();
    }

    pub fn discard(&mut self, roots: &[Complex64]) {
        self.discarded.extend(roots);
    }

    /// The logarithm of the factor by which `|p|` has yet to grow, at the first point found to need
    /// it. `None` if the region is clear.
    pub fn shortfall(&self, ritz: &[Complex64], region: &Region) -> Option<f64> {
        if self.threshold == f64::NEG_INFINITY {
            return None;
        }
        let shortfall =
            |z: Complex64| self.threshold - log_product(z, ritz) - log_product(z, &self.discarded);
        let reach = 4.0 * ritz.iter().fold(0.0, |most, root| root.norm().max(most));
        let compass = (0..DIRECTIONS).map(|i| Complex64::cis(TAU * i as f64 / DIRECTIONS as f64));
        ritz.iter().find_map(|&root| {
            let around = compass.clone().map(|direction| root + direction * reach);
            let ends = around.chain(region.landmarks.iter().copied());
            let points = ends.filter_map(|end| region.entrance(root, end));
            points.map(shortfall).filter(|&factor| factor > 0.0).reduce(f64::max)
        })
    }
}

impl Region<'_> {
    /// The first point of the region on the way from `start` to `end`, as far as steps that double
    /// can find one.
    fn entrance(&self, start: Complex64, end: Complex64) -> Option<Complex64> {
        let at = |share: f64| start + (end - start) * share;
        let least = (self.resolution / (end - start).norm()).clamp(f64::EPSILON.powi(2), 1.0);
        let mut shares = (least.log2() as i32..=0).map(|exponent| 2f64.powi(exponent));
        let mut inside = shares.find(|&share| (self.contains)(at(share)))?;
        let mut outside = inside / 2.0;
        for _ in 0..BISECTIONS {
            let middle = f64::midpoint(inside, outside);
            *if (self.contains)(at(middle)) { &mut inside } else { &mut outside } = middle;
        }
        Some(at(inside))
    }
}

/// The logarithm of the product of the distances from `z` to the roots.
fn log_product(z: Complex64, roots: &[Complex64]) -> f64 {
    roots.iter().map(|root| (z - root).norm_sqr().ln() / 2.0).sum()
}
