//! The sparse factorizations, against closed forms, backward errors and the dense solvers.

mod analysis;
mod general;
mod hermitian;
mod kernels;
mod matrix;
mod threads;

use eigensweep_kernels::Element;
use eigensweep_linalg::sparse::Limits;

const LIMITS: Limits = Limits { least_pivot: f64::EPSILON, spare_bytes: f64::INFINITY };

/// A seeded stream of numbers.
struct Random(u64);

impl Random {
    /// Uniform between -1 and 1.
    fn real(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(0x9e37_79b9_7f4a_7c15);
        (self.0 >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    }

    fn below(&mut self, bound: usize) -> usize {
        (self.real().abs() * bound as f64) as usize % bound
    }

    fn element<T: Element>(&mut self) -> T {
        T::from_parts(self.real(), self.real())
    }

    fn elements<T: Element>(&mut self, count: usize) -> Vec<T> {
        (0..count).map(|_| self.element()).collect()
    }
}
