//! A Krylov decomposition `M V = V H + v b^T`, beside vectors that are locked (Stewart, "A
//! Krylov-Schur algorithm for large eigenproblems", 2001).

use eigensweep_linalg::Mat;
use eigensweep_linalg::general::solve;

use super::basis::{Basis, Vector};
use super::pencil::Pencil;
use super::ritz::{ordered_schur, schur_values};
use super::transform::Transform;
use super::witness::Witness;
use crate::{Complex64, Error};

/// What is left of a product after projection is noise below this many epsilons of the product.
const BREAKDOWN: f64 = 4.0;

pub(super) struct Arnoldi<'a, 'b> {
    /// The locked vectors, then `V`, then `v`.
    basis: &'b mut Basis<'a>,
    locked: usize,
    /// `H`, with `b^T` as its last row.
    projection: Mat<Complex64>,
    scratch: Vector,
    pub witness: Witness,
    /// The length of the longest product, which sets the rounding errors.
    pub scale: f64,
    /// Whether `V` spans an invariant subspace, so that there is no next step.
    pub is_exhausted: bool,
}

/// The ordered Schur form `H Z = Z T`.
pub(super) struct Ritz {
    triangle: Mat<Complex64>,
    rotation: Mat<Complex64>,
    /// `b^T Z`.
    coupling: Mat<Complex64>,
    /// The eigenvalues of `T`, in the order of its diagonal.
    pub thetas: Vec<Complex64>,
}

impl Ritz {
    /// The residual of a Schur vector.
    pub fn residual(&self, index: usize) -> f64 {
        self.coupling[(0, index)].norm()
    }

    /// `count`, or one more if that would cut a conjugate pair.
    pub fn whole(&self, count: usize) -> usize {
        let inside = (1..self.thetas.len()).contains(&count);
        count + usize::from(inside && self.triangle[(count, count - 1)] != Complex64::ZERO)
    }
}

impl<'a, 'b> Arnoldi<'a, 'b> {
    /// All that is in `basis` is locked.
    pub fn new(basis: &'b mut Basis<'a>, start: Vector) -> Result<Self, Error> {
        let (locked, scratch) = (basis.len(), basis.blank()?);
        let is_exhausted = basis.push(start)?[locked] == Complex64::ZERO;
        let (projection, witness) = (Mat::zeros(1, 0), Witness::new(basis.context.order()));
        Ok(Self { basis, locked, projection, scratch, witness, scale: 0.0, is_exhausted })
    }

    pub fn len(&self) -> usize {
        self.projection.columns()
    }

    /// Takes up to `steps` steps, and returns how many it took.
    pub fn expand(
        &mut self,
        pencil: &dyn Pencil,
        transform: &Transform,
        steps: usize,
    ) -> Result<usize, Error> {
        let (first, mut size) = (self.len(), self.len());
        let mut projection = Mat::zeros(first + steps + 1, first + steps);
        projection.set_part(0, 0, &self.projection);
        while size < first + steps && !self.is_exhausted {
            let mut image = self.basis.blank()?;
            let newest = &self.basis.vectors[self.locked + size];
            transform.apply(pencil, newest, &mut image, &mut self.scratch)?;
            let mut column = self.basis.push(image)?;
            let length = column.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt();
            self.scale = self.scale.max(length);
            let subdiagonal = &mut column[self.locked + size + 1];
            if subdiagonal.re <= BREAKDOWN * f64::EPSILON * length
                || self.basis.len() > self.basis.context.order()
            {
                (*subdiagonal, self.is_exhausted) = (Complex64::ZERO, true);
            }
            self.witness.step(subdiagonal.re);
            for (i, &entry) in column[self.locked..].iter().enumerate() {
                projection[(i, size)] = entry;
            }
            size += 1;
        }
        self.projection = projection.part(0..size + 1, 0..size);
        Ok(size - first)
    }

    /// The Schur form in which `score` ascends.
    pub fn ritz(&self, score: &dyn Fn(Complex64) -> f64) -> Result<Ritz, Error> {
        let size = self.len();
        let square = self.projection.part(0..size, 0..size);
        let (triangle, rotation) = ordered_schur(&square, self.basis.parts, score)?;
        let coupling = &self.projection.part(size..size + 1, 0..size) * &rotation;
        Ok(Ritz { thetas: schur_values(&triangle), triangle, rotation, coupling })
    }

    /// The locked vectors, and `count` more: after a restart, the best Schur vectors.
    pub fn leading(&self, count: usize) -> &[Vector] {
        &self.basis.vectors[..self.basis.len().min(self.locked + count)]
    }

    /// Keeps the first `kept` Schur vectors.
    pub fn restart(&mut self, ritz: &Ritz, kept: usize) {
        self.basis.rotate(self.locked, &ritz.rotation.part(0..self.len(), 0..kept));
        self.witness.discard(&ritz.thetas[kept..]);
        self.projection = Mat::zeros(kept + 1, kept);
        self.projection.set_part(0, 0, &ritz.triangle.part(0..kept, 0..kept));
        self.projection.set_part(kept, 0, &ritz.coupling.part(0..1, 0..kept));
    }

    /// Locks the first `count` Schur vectors `Q`, and drops the rest.
    ///
    /// To `purify` is to take `M Q T^-1 = Q + v b^T T^-1` instead. Where `M` is an inverse, that
    /// removes the part of the error that a product with `A` would blow up.
    pub fn lock(self, ritz: &Ritz, count: usize, purify: bool) -> Result<(), Error> {
        let size = self.len();
        let mut coefficients = Mat::zeros(size + 1, count);
        coefficients.set_part(0, 0, &ritz.rotation.part(0..size, 0..count));
        if purify && count > 0 {
            let triangle = ritz.triangle.part(0..count, 0..count).adjoint();
            let last = solve(&triangle, &ritz.coupling.part(0..1, 0..count).adjoint());
            coefficients.set_part(size, 0, &last.adjoint());
        }
        self.basis.rotate(self.locked, &coefficients);
        for vector in self.basis.vectors.split_off(self.locked) {
            self.basis.push(vector)?;
        }
        Ok(())
    }
}
