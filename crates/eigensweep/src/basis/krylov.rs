//! A block Krylov decomposition `M V = V H + v B`, with orthonormal `[V, v]` (Stewart, "A Krylov-Schur
//! algorithm for large eigenproblems", 2001).
//!
//! A step orthogonalises only against the last two blocks, as the Lanczos recurrence does. After a
//! batch of steps, all their vectors are orthogonalised against the whole basis at once, and `H` takes
//! the same change of basis. So the decomposition is as exact as with full orthogonalisation, but the
//! basis is read once for each batch. A batch is as long as its vectors stay nearly orthogonal: many
//! steps if `M` is Hermitian, and one if it is far from that.

use eigensweep_linalg::Mat;
use eigensweep_linalg::general::{length, solve};

use super::Space;
use super::algebra::{combine, product, width};
use crate::basis::columns::lengths;
use crate::runtime::Block;
use crate::types::{Double, Error};

/// A step may start from vectors that are this far from orthonormal. Their errors enter `H` with
/// this weight.
const TOLERABLE_LOSS: f64 = 1e-2;
/// A step whose result lies this much in the earlier vectors has lost digits, and is taken again.
const RUINOUS_LOSS: f64 = 0.5;
/// A step that leaves less than this share of a product ends its batch. One pass does not give such a
/// vector the length 1, and further steps would raise its length to ever higher powers.
const BREAKDOWN: f64 = 1e-5;
/// An overlap of two vectors of the basis that is more than rounding.
const TOLERABLE_DRIFT: f64 = 1e-13;
/// The most vectors in a batch. Beyond that, the products with the basis are bound by arithmetic.
const LONGEST_BATCH: usize = 12;

/// `y = M x`.
pub(crate) type Product<'a, W> = dyn Fn(&Block<W>, &mut Block<W>) -> Result<(), Error> + 'a;

pub(crate) struct Krylov<'a, W> {
    space: &'a Space<'a, W>,
    /// Orthonormal vectors that are projected out of every product.
    deflated: Vec<&'a Block<W>>,
    /// `V` and then `v`, each vector a block of its own.
    vectors: Vec<Block<W>>,
    /// `H` above `B`.
    projection: Mat<W>,
    /// The steps of the next batch.
    batch: usize,
    /// The most steps in a batch. It falls when steps have to be taken again.
    pub longest_batch: usize,
    /// The first vector of `V` that `M v` can lean on in a Lanczos recurrence.
    coupled_from: usize,
    /// Whether the orthogonality was seen to decay, as it can from one restart to the next where single
    /// passes remove much. Each step then takes the whole basis in both of its passes.
    is_drifting: bool,
    /// Whether the orthogonality is measured after each restart, even though the steps come in batches.
    is_watched: bool,
    /// The logarithm of the product of the subdiagonal entries, over all steps and restarts.
    pub log_subdiagonal: f64,
    /// The length of the longest product, which sets the rounding errors.
    pub scale: f64,
}

impl<'a, W: Double> Krylov<'a, W> {
    /// The decomposition whose `v` spans `start`. Random vectors replace any that are dependent.
    pub fn new(
        space: &'a Space<'a, W>,
        mut deflated: Vec<&'a Block<W>>,
        start: Block<W>,
    ) -> Result<Self, Error> {
        // Lists of nothing but single vectors are read in place.
        deflated.retain(|block| block.columns() > 0);
        let longest_batch = (LONGEST_BATCH / start.columns()).max(1);
        let mut vectors = space.split(start)?;
        let coordinates = space.orthonormalize(&deflated, &mut vectors)?;
        let (known, count) = (width(&deflated), vectors.len());
        let mut krylov = Self {
            space,
            deflated,
            vectors,
            projection: Mat::zeros(count, 0),
            batch: 1,
            longest_batch,
            coupled_from: 0,
            is_drifting: false,
            is_watched: false,
            log_subdiagonal: 0.0,
            scale: 0.0,
        };
        krylov.replace_dependent(|j| coordinates[(known + j, j)] == W::ZERO)?;
        Ok(krylov)
    }

    /// The number of vectors in `V`.
    pub fn len(&self) -> usize {
        self.projection.columns()
    }

    /// The number of vectors in `v`. It is 0 once `V` holds all that is left of the space.
    pub fn width(&self) -> usize {
        self.vectors.len() - self.len()
    }

    /// `H` above `B`.
    pub fn projection(&self) -> &Mat<W> {
        &self.projection
    }

    /// `V` and then `v`.
    pub fn vectors(&self) -> Vec<&Block<W>> {
        self.vectors.iter().collect()
    }

    /// The largest plain length of a vector in `v`.
    pub fn longest_newest(&self) -> f64 {
        let newest = self.vectors[self.len()..].iter();
        newest.map(|vector| lengths(self.space.context, vector)[0]).fold(0.0, f64::max)
    }

    /// `[V, v] coefficients`, for as many of those vectors as `coefficients` has rows.
    pub fn combination(&self, coefficients: &Mat<W>) -> Result<Block<W>, Error> {
        product(self.space.context, &self.vectors()[..coefficients.rows()], coefficients)
    }

    /// Lifts the limit on a batch, for as long as the basis stays orthogonal.
    pub fn allow_batches(&mut self) {
        (self.longest_batch, self.is_watched) =
            ((LONGEST_BATCH / self.width().max(1)).max(1), true);
    }

    /// Takes at most `steps` steps, and returns how many products they took.
    pub fn expand(&mut self, operator: &Product<W>, steps: usize) -> Result<usize, Error> {
        let mut taken = 0;
        while taken < steps && self.width() > 0 {
            let longest = if self.is_drifting { 1 } else { self.longest_batch };
            let batch = self.batch.min(longest).min(steps - taken);
            taken += self.take_batch(operator, batch)?;
        }
        Ok(taken)
    }

    /// Replaces `V` by `V rotation`, which spans an invariant subspace of `H`, with this new `H`.
    pub fn restart(&mut self, rotation: &Mat<W>, reduced: &Mat<W>) {
        let (old, new, width) = (self.len(), rotation.columns(), self.width());
        let coupling = &self.projection.part(old..old + width, 0..old) * rotation;
        let (kept, dropped) = self.vectors[..old].split_at_mut(new);
        let (kept, dropped): (&mut Vec<_>, Vec<_>) =
            (&mut kept.iter_mut().collect(), dropped.iter().collect());
        combine(self.space.context, kept, &dropped, rotation);
        self.space.recycle(self.vectors.drain(new..old));
        self.projection = Mat::zeros(new + width, new);
        self.projection.set_part(0, 0, reduced);
        self.projection.set_part(new, 0, &coupling);
        self.coupled_from = 0;
    }

    /// Takes the vectors of `V` from `first` on out. Those before must span an invariant subspace of `H`.
    pub fn split_off(&mut self, first: usize) -> Vec<Block<W>> {
        let (size, width) = (self.len(), self.width());
        let entry =
            |i: usize, j| self.projection[(if i < first { i } else { i - first + size }, j)];
        self.projection = Mat::from_fn(first + width, first, entry);
        self.vectors.drain(first..size).collect()
    }

    /// Returns how many of the steps it took.
    fn take_batch(&mut self, operator: &Product<W>, steps: usize) -> Result<usize, Error> {
        let (space, old, width) = (self.space, self.len(), self.width());
        let settled = old + width;
        if self.coupled_from == 0
            && (self.is_watched || self.longest_batch == 1)
            && !self.is_drifting
        {
            let vectors = self.vectors();
            self.is_drifting = old > 0
                && space.inner(&vectors[..old], &vectors[old..])?.max_abs() > TOLERABLE_DRIFT;
        }
        // `M [v, u_1 .. u_(steps - 1)] = [V, v, u_1 .. u_steps] recurrence`.
        let mut recurrence = Mat::zeros(settled + steps * width, steps * width);
        for step in 0..steps {
            let newest = old + step * width;
            let first = if step == 0 { self.coupled_from } else { newest - width };
            let (vectors, mut image) = (self.vectors(), space.blank(width)?);
            space.joined(&vectors[newest..], |x| operator(x, &mut image))?;
            let mut image = space.split(image)?;
            let coordinates = space.orthonormalize_roughly(&vectors[first..], &mut image)?;
            recurrence.set_part(first, step * width, &coordinates);
            self.vectors.extend(image);
            let known = coordinates.rows() - width;
            if (0..width)
                .any(|j| coordinates[(known + j, j)].abs() <= BREAKDOWN * coordinates.max_abs())
            {
                break;
            }
        }

        let steps = (self.vectors.len() - settled) / width;
        let (basis, new) = self.vectors.split_at_mut(settled);
        let basis: Vec<_> = self.deflated.iter().copied().chain(basis.iter()).collect();
        let coordinates = space.orthonormalize(&basis, new)?;
        let sound = width * self.review_batch(&coordinates, width);
        space.recycle(self.vectors.drain(settled + sound..));
        let first = coordinates.rows() - steps * width - settled;
        let change = coordinates.part(first..first + settled + sound, 0..sound);
        self.change_basis(&recurrence.part(0..settled + sound, 0..sound), &change);

        for j in old..self.len() {
            let column = (0..self.vectors.len()).map(|i| self.projection[(i, j)]);
            self.scale = self.scale.max(length(column));
            self.log_subdiagonal += self.projection[(j + width, j)].abs().ln();
        }
        self.coupled_from = if self.is_drifting { 0 } else { self.len() - width };
        let (size, last) = (self.len(), sound - width);
        let is_dependent: Vec<bool> =
            (0..width).map(|j| change[(size + j, last + j)] == W::ZERO).collect();
        self.replace_dependent(|j| is_dependent[j]).map(|()| steps)
    }

    /// How many steps of a batch are sound, given the coordinates of their vectors after the full
    /// orthogonalisation. It also sets the length of the next batch.
    fn review_batch(&mut self, coordinates: &Mat<W>, width: usize) -> usize {
        let (steps, known) =
            (coordinates.columns() / width, coordinates.rows() - coordinates.columns());
        let loss = |step: usize| {
            let places = (0..coordinates.rows())
                .flat_map(|i| (0..width).map(move |j| (i, step * width + j)));
            let excess = |(i, j): (usize, usize)| {
                coordinates[(i, j)] - W::from_f64(f64::from(i == known + j))
            };
            places.map(excess).fold(f64::EPSILON, |most, entry| entry.abs().max(most))
        };
        let losses: Vec<f64> = (0..steps).map(loss).collect();
        let is_sound = |pair: &&[f64]| pair[0] <= TOLERABLE_LOSS && pair[1] <= RUINOUS_LOSS;
        let sound = 1 + losses.windows(2).take_while(is_sound).count();
        if sound < steps {
            self.longest_batch = sound;
        }
        // The loss grows geometrically. The next batch goes half of the way that is left.
        let growth = if sound > 1 { losses[sound - 1] / losses[sound - 2] } else { 1e3 };
        let room = (TOLERABLE_LOSS / losses[sound - 1]).ln() / growth.max(2.0).ln();
        let next = (sound as f64 + (room / 2.0).floor()).clamp(1.0, 2.0 * sound as f64) as usize;
        self.batch = if steps < self.batch && next >= sound { self.batch.max(next) } else { next };

        sound
    }

    /// Extends `H`, where `change` has the coordinates of a batch's vectors in the orthonormal basis.
    fn change_basis(&mut self, recurrence: &Mat<W>, change: &Mat<W>) {
        let (old, settled) = (self.len(), self.projection.rows());
        let (height, count, width) = (change.rows(), change.columns(), settled - old);
        let mut projection = Mat::zeros(height, old + count);
        projection.set_part(0, 0, &self.projection);

        let mut images = change * &recurrence.part(settled..height, 0..count);
        for (sum, &term) in
            images.as_mut_slice().iter_mut().zip(&recurrence.as_slice()[..settled * count])
        {
            *sum += term;
        }
        if count > width {
            // The vectors that were multiplied are `[V, v, ..] sources`, and `M V` is known.
            let mut sources = Mat::zeros(old + count, count);
            sources.set_part(old, 0, &Mat::identity(width));
            sources.set_part(0, width, &change.part(0..old + count, 0..count - width));
            let rest = &images - &(&projection * &sources);
            let triangle = sources.part(old..old + count, 0..count);
            images = solve(&triangle.adjoint(), &rest.adjoint()).adjoint();
        }
        projection.set_part(0, old, &images);
        self.projection = projection;
    }

    /// Where part of the space is invariant, vectors of `v` vanish. Random ones take their place to
    /// look at the rest, for as long as there is a rest.
    fn replace_dependent(&mut self, is_dependent: impl Fn(usize) -> bool) -> Result<(), Error> {
        let size = self.len();
        for j in (0..self.width()).rev().filter(|&j| is_dependent(j)) {
            let known = [&self.deflated[..], &self.vectors()].concat();
            let fresh = self.space.complement(&known, self.space.random(1)?)?;
            if fresh.columns() == 1 {
                self.vectors[size + j] = fresh;
                continue;
            }
            self.vectors.remove(size + j);
            let entry =
                |i: usize, column| self.projection[(i + usize::from(i >= size + j), column)];
            self.projection = Mat::from_fn(self.vectors.len(), size, entry);
        }
        Ok(())
    }
}
