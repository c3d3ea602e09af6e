//! The over-relaxation factor of a sweep, and how many sweeps to take per Rayleigh-Ritz step.

use eigensweep_kernels::Element;

/// Beyond this the sweep's margin of stability, `(2 / omega - 1) D`, is too thin.
const LARGEST_OMEGA: f64 = 1.985;

pub(super) fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().and_then(|v| v.parse().ok()).unwrap_or(default)
}

/// How a vector `w` looks to the sweep.
///
/// A forward and a backward sweep invert `M = (D + omega L) D^-1 (D + omega U) / (omega (2 - omega))`,
/// which is never below the shifted matrix. They reduce an error `w` fastest where `w^H M w` is
/// least, and that is at `omega = 2 / (1 + ||(D + 2U) w|| / ||D w||)`, in the norm of `D^-1`. The
/// backward sweep forms `U w` anyway, so the measurement is free.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Smoothness {
    pub rough: f64,
    pub whole: f64,
}

impl Smoothness {
    #[inline]
    pub fn add<T: Element>(&mut self, diagonal: f64, w: T, upper_w: T) {
        let (w, upper_w) = (w.cast::<T::Wide>(), upper_w.cast::<T::Wide>());
        self.rough += (w.scale(diagonal) + upper_w.scale(2.0)).abs2() / diagonal;
        self.whole += w.abs2() * diagonal;
    }

    pub fn best_omega(self) -> Option<f64> {
        let roughness = knob("RS", 1.0) * (self.rough / self.whole).sqrt();
        roughness.is_finite().then(|| (2.0 / (1.0 + roughness)).clamp(1.0, LARGEST_OMEGA))
    }
}
