//! The QR and QZ iterations, with double shifts. A matrix is the pencil whose `T` is the identity,
//! and for which `Z = Q`.

use eigensweep_kernels::Element;
use num_complex::Complex64;

use super::reflector::Reflector;
use super::{divide, length};
use crate::Mat;

/// Steps without a deflation after which one takes an arbitrary shift, to break a symmetry.
const EXCEPTIONAL_STEP: usize = 10;
/// Steps after which an entry counts as zero beside the whole matrix, not only its neighbours.
const PATIENT_STEPS: usize = 30;
/// Steps without a deflation after which the iteration has failed. Two or three are usual.
const MOST_STEPS: usize = 1000;
/// Epsilons of its norm below which a diagonal entry of `T` is what the reflections left of a zero.
const SINGULAR: f64 = 4.0;

/// `S = Q^H A Z`, and for a pencil `T = Q^H B Z`.
pub(super) struct Form<T> {
    pub s: Mat<T>,
    pub q_adjoint: Mat<T>,
    pub pencil: Option<Pencil<T>>,
}

pub(super) struct Pencil<T> {
    pub t: Mat<T>,
    pub z_adjoint: Mat<T>,
}

impl<T: Element> Form<T> {
    pub fn new(a: Mat<T>, b: Option<Mat<T>>) -> Self {
        let pencil = b.map(|t| Pencil { z_adjoint: Mat::identity(t.rows()), t });
        Self { q_adjoint: Mat::identity(a.rows()), s: a, pencil }
    }

    pub fn into_complex(self) -> Form<Complex64> {
        let cast = |old: Pencil<T>| Pencil { t: old.t.cast(), z_adjoint: old.z_adjoint.cast() };
        Form { s: self.s.cast(), q_adjoint: self.q_adjoint.cast(), pencil: self.pencil.map(cast) }
    }

    /// The Schur form, if the matrix is finite and the iteration converges.
    pub fn triangularized(mut self) -> Option<Self> {
        self.reduce_to_hessenberg();
        (self.s.is_finite() && self.iterate()).then_some(self)
    }

    /// Reflects rows, which are zero before column `start`. A matrix needs the same reflection of
    /// its columns, which are zero from row `end` on.
    pub fn reflect(&mut self, reflector: &Reflector<T>, start: usize, end: usize) {
        reflector.on_left(&mut self.s, start);
        reflector.on_left(&mut self.q_adjoint, 0);
        match &mut self.pencil {
            Some(pencil) => reflector.on_left(&mut pencil.t, start),
            None => reflector.on_right(&mut self.s, end),
        }
    }

    /// Clears `N - 1` entries of a row of a pencil's `T`, or else `S`, from column `first` on, by a
    /// reflection of columns that are zero from row `end` on.
    fn clear_row<const N: usize>(&mut self, of_t: bool, row: usize, first: usize, end: usize) {
        let Some(Pencil { t, z_adjoint }) = &mut self.pencil else { return };
        let (cleared, other) = if of_t { (t, &mut self.s) } else { (&mut self.s, t) };
        let mut v: [T; N] = std::array::from_fn(|j| cleared[(row, first + j)].conj());
        let reflector = Reflector::new(&mut v, N - 1, first);
        reflector.on_right(cleared, end);
        reflector.on_right(other, end);
        reflector.on_left(z_adjoint, 0);
        (first..first + N - 1).for_each(|j| cleared[(row, j)] = T::ZERO);
    }

    /// Reflects the rows from `first` on so that `v` is cleared below its first entry, and makes
    /// `T` triangular again.
    fn chase(&mut self, v: &mut [T], first: usize, start: usize, end: usize) {
        let size = v.len();
        self.reflect(&Reflector::new(v, 0, first), start, end);
        if size == 3 {
            self.clear_row::<3>(true, first + 2, first, end);
        }
        self.clear_row::<2>(true, first + 1, first, end);
    }

    fn reduce_to_hessenberg(&mut self) {
        let order = self.s.rows();
        for j in 0..order {
            let first = j + usize::from(self.pencil.is_none());
            let matrix = self.pencil.as_ref().map_or(&self.s, |pencil| &pencil.t);
            let mut v: Vec<T> = (first..order).map(|i| matrix[(i, j)]).collect();
            let start = if self.pencil.is_some() { 0 } else { j };
            self.reflect(&Reflector::new(&mut v, 0, first), start, order);
            let matrix = self.pencil.as_mut().map_or(&mut self.s, |pencil| &mut pencil.t);
            (first + 1..order).for_each(|i| matrix[(i, j)] = T::ZERO);
        }
        for j in 0..if self.pencil.is_some() { order } else { 0 } {
            for i in (j + 2..order).rev() {
                self.chase(&mut [self.s[(i - 1, j)], self.s[(i, j)]], i - 1, j, order);
                self.s[(i, j)] = T::ZERO;
            }
        }
    }

    /// Takes a Hessenberg `S` to Schur form, and says whether that succeeded.
    pub fn iterate(&mut self) -> bool {
        let rounding = |matrix: &Mat<T>| f64::EPSILON * length(matrix.as_slice().iter().copied());
        let zero_of_s = rounding(&self.s);
        let zero_of_t = self.pencil.as_ref().map_or(0.0, |pencil| SINGULAR * rounding(&pencil.t));
        let (mut end, mut steps) = (self.s.rows(), 0);
        while end > 0 {
            let zero = if steps < PATIENT_STEPS { zero_of_s * f64::EPSILON } else { zero_of_s };
            let first = self.deflate(end, zero);
            if self.deflate_infinite(first, end, zero_of_t) || end - first == 1 {
                (end, steps) = (end - 1, 0);
            } else if end - first == 2 && !self.split(first) {
                (end, steps) = (first, 0);
            } else {
                steps += 1;
                if end - first > 2 {
                    self.double_step(first, end, steps % EXCEPTIONAL_STEP == 0);
                }
            }
            if steps > MOST_STEPS {
                return false;
            }
        }
        true
    }

    /// Cuts off the last unreduced block before `end`, and returns where it starts.
    fn deflate(&mut self, end: usize, zero: f64) -> usize {
        let s = &mut self.s;
        for i in (1..end).rev() {
            let beside = s[(i - 1, i - 1)].abs() + s[(i, i)].abs();
            if s[(i, i - 1)].abs() <= zero.max(f64::EPSILON * beside) {
                s[(i, i - 1)] = T::ZERO;
                return i;
            }
        }
        0
    }

    /// Moves a zero on the diagonal of `T`, if the block has one, to its end, and cuts it off.
    fn deflate_infinite(&mut self, first: usize, end: usize, zero: f64) -> bool {
        let Some(Pencil { t, .. }) = &mut self.pencil else { return false };
        let Some(at) = (first..end).rfind(|&i| t[(i, i)].abs() <= zero) else { return false };
        t[(at, at)] = T::ZERO;
        for i in at..end {
            if let Some(Pencil { t, .. }) = self.pencil.as_mut().filter(|_| i + 1 < end) {
                let mut v = [t[(i, i + 1)], t[(i + 1, i + 1)]];
                let reflector = Reflector::new(&mut v, 0, i);
                reflector.on_left(t, i);
                t[(i + 1, i + 1)] = T::ZERO;
                reflector.on_left(&mut self.s, i.saturating_sub(1));
                reflector.on_left(&mut self.q_adjoint, 0);
            }
            if i > first {
                self.clear_row::<2>(false, (i + 1).min(end - 1), i - 1, end);
            }
        }
        true
    }

    /// The 2 x 2 block of `S` at `i`, times the inverse of that of `T`, row by row.
    pub fn quotient(&self, i: usize) -> [Complex64; 4] {
        let block = |m: &Mat<T>| [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(r, c)| m[(i + r, i + c)]);
        let [mut a, mut b, mut c, mut d] = block(&self.s);
        if let Some(pencil) = &self.pencil {
            let [p, q, _, r] = block(&pencil.t);
            (a, c) = (divide(a, p), divide(c, p));
            (b, d) = (divide(b - a * q, r), divide(d - c * q, r));
        }
        [a, b, c, d].map(Element::cast)
    }

    /// One step on a 2 x 2 block with an eigenvalue as the shift, unless that is outside the field.
    fn split(&mut self, i: usize) -> bool {
        let block = self.quotient(i);
        let ([far, near], offset) = eigenvalues(block);
        if !T::IS_COMPLEX && near.im != 0.0 {
            return false;
        }
        self.chase(&mut [offset.cast(), block[2].cast()], i, i, i + 2);
        if self.pencil.is_none() {
            let s = &mut self.s;
            (s[(i, i)], s[(i + 1, i)], s[(i + 1, i + 1)]) = (far.cast(), T::ZERO, near.cast());
        }
        true
    }

    /// Francis's implicit step on the block `first..end`.
    fn double_step(&mut self, first: usize, end: usize, exceptional: bool) {
        let last = self.quotient(end - 2);
        let mut shift = eigenvalues(last).0[1];
        if exceptional {
            let size = last[2].norm() + self.quotient(end - 3)[2].norm();
            shift = last[3] + Complex64::new(0.75, 0.66) * size;
        }
        let other = if T::IS_COMPLEX { shift } else { shift.conj() };
        // The first column of (M - shift)(M - other), where M = S T^-1, scaled to stay in range.
        let ([a, b, c, d], below) = (self.quotient(first), self.quotient(first + 1)[2]);
        let scale = ((a - other).norm() + c.norm()).recip();
        let c = c * scale;
        let top = (a - shift) * ((a - other) * scale) + b * c;
        let mut v: [T; 3] = [top, c * (a - shift + (d - other)), c * below].map(Element::cast);
        for i in first..end - 1 {
            let size = 3.min(end - i);
            if i > first {
                (0..size).for_each(|k| v[k] = self.s[(i + k, i - 1)]);
            }
            self.chase(&mut v[..size], i, i.max(first + 1) - 1, end.min(i + 4));
            if i > first {
                (1..size).for_each(|k| self.s[(i + k, i - 1)] = T::ZERO);
            }
        }
    }
}

/// The eigenvalues of `[a b; c d]`, the one nearer to `d` last, and the first one less `d`, all
/// without cancellation.
pub(super) fn eigenvalues([a, b, c, d]: [Complex64; 4]) -> ([Complex64; 2], Complex64) {
    let half = (a - d) / 2.0;
    let scale = half.norm().max(b.norm().sqrt() * c.norm().sqrt());
    if scale < f64::MIN_POSITIVE {
        return ([a, d], Complex64::ZERO);
    }
    let root = ((half / scale).powu(2) + (b / scale) * (c / scale)).sqrt();
    let offset = half + root * scale.copysign((half.conj() * root).re);
    ([d + offset, d - divide(b, offset) * c], offset)
}
