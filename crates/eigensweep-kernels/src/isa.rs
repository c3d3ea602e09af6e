//! The choice of instruction set, made at run time.

use pulp::{Arch, Simd, WithSimd};

/// An instruction set that this machine has.
#[derive(Clone, Copy, Debug)]
pub struct Isa(Arch);

impl Isa {
    /// The widest one.
    pub fn best() -> Self {
        Self(Arch::new())
    }

    /// Every one, from plain code upward.
    pub fn all() -> Vec<Self> {
        let mut all = vec![Arch::Scalar];
        #[cfg(target_arch = "x86_64")]
        {
            all.extend(pulp::x86::V3::try_new().map(Arch::V3));
            all.extend(pulp::x86::V4::try_new().map(Arch::V4));
        }
        #[cfg(not(target_arch = "x86_64"))]
        all.push(Arch::new());
        all.into_iter().map(Self).collect()
    }

    #[inline(always)]
    pub(crate) fn run<K: Kernel>(self, kernel: K) -> K::Output {
        self.0.dispatch(Dispatch(kernel))
    }
}

/// A computation that is compiled once for each instruction set.
///
/// `run` and all that it calls must be `#[inline(always)]`: only inlined code gets the set's
/// instructions.
pub(crate) trait Kernel {
    type Output;

    /// `FUSED` says whether a fused multiply-add is an instruction, and not a slow library call.
    /// `register` is the size of a vector register in bytes.
    fn run<const FUSED: bool>(self, register: usize) -> Self::Output;
}

struct Dispatch<K>(K);

impl<K: Kernel> WithSimd for Dispatch<K> {
    type Output = K::Output;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> K::Output {
        if const { size_of::<S::f64s>() > size_of::<f64>() } {
            self.0.run::<true>(size_of::<S::f64s>())
        } else {
            // Plain code still has the 16-byte registers that every 64-bit processor has.
            self.0.run::<false>(16)
        }
    }
}

/// Covers `0..$width` with tiles of 16, 8, 4, 2 or 1 columns, none wider than `$widest`, and runs
/// `$body` on each, with its first column as `$first` and its width as the constant `$W`. Other
/// sizes can follow the body.
macro_rules! for_each_tile {
    ($width:expr, $widest:expr, |$first:ident, $W:ident| $body:expr) => {
        for_each_tile!($width, $widest, |$first, $W| $body, [16, 8, 4, 2, 1])
    };
    ($width:expr, $widest:expr, |$first:ident, $W:ident| $body:expr, [$($size:literal),*]) => {{
        let mut $first = 0;
        for_each_tile!(@ $width, $widest, $first, $W, $body, $($size)*);
    }};
    (@ $width:expr, $widest:expr, $first:ident, $W:ident, $body:expr, $($size:literal)*) => {$(
        while ($width - $first).min($widest) >= $size {
            const $W: usize = $size;
            $body;
            $first += $size;
        }
    )*};
}
pub(crate) use for_each_tile;

/// `sum += factor * x`, on one tile.
#[inline(always)]
pub(crate) fn add_multiple<T: crate::Element, const W: usize, const FUSED: bool>(
    sum: &mut [T; W],
    factor: T,
    x: &[T; W],
) {
    for lane in 0..W {
        sum[lane] = factor.mul_add::<FUSED>(x[lane], sum[lane]);
    }
}

/// Asks for a cache line ahead of its use.
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, and it faults on no address.
    unsafe {
        std::arch::x86_64::_mm_prefetch(address.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Keeps the compiler from unrolling the loop that it stands in. Rows are short and of uneven
/// length, so the branches that unrolling adds would be mispredicted.
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn keep_rolled() {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: there is no instruction.
    unsafe {
        std::arch::asm!("", options(nomem, nostack, preserves_flags));
    }
}
