//! Arithmetic shared by `f64`, `f32` and their complex forms.

use std::fmt::{Debug, Display};
use std::iter::Sum;
use std::ops::Neg;

use bytemuck::Pod;
use num_complex::{Complex, Complex32, Complex64};
use num_traits::NumAssign;

use crate::table::{self, Kernels};

/// An entry of a matrix or vector. Real quantities derived from one are always `f64`.
pub trait Element:
    Pod + Default + Debug + Display + Send + Sync + NumAssign + Neg<Output = Self> + Sum
{
    /// The real type of the same precision.
    type Real: Element<Real = Self::Real>;
    /// The same field in single precision.
    type Single: Element;
    /// The same field in double precision.
    type Wide: Element<Wide = Self::Wide>;

    /// Zero.
    const ZERO: Self;
    /// One.
    const ONE: Self;
    /// Real numbers in one element: 1 or 2.
    const PARTS: usize;
    /// Whether the field is complex.
    const IS_COMPLEX: bool = Self::PARTS == 2;
    /// The distance from 1 to the next larger number.
    const EPSILON: f64;
    /// The smallest positive number that is not denormal.
    const MIN_POSITIVE: f64;

    /// `re + i im`. A real type drops `im`.
    fn from_parts(re: f64, im: f64) -> Self;
    /// The real part.
    fn re(self) -> f64;
    /// The imaginary part.
    fn im(self) -> f64;
    /// The complex conjugate.
    fn conj(self) -> Self;
    /// The modulus, without overflow or underflow on the way.
    fn abs(self) -> f64;
    /// The product with a real number of the same precision.
    fn mul_real(self, factor: Self::Real) -> Self;
    /// `self * factor + addend`, in one instruction if `FUSED`.
    fn mul_add<const FUSED: bool>(self, factor: Self, addend: Self) -> Self;
    /// The kernels compiled for this type.
    fn kernels() -> &'static Kernels<Self>;

    /// A real number as an element.
    #[inline(always)]
    fn from_f64(re: f64) -> Self {
        Self::from_parts(re, 0.0)
    }

    /// The squared modulus.
    #[inline(always)]
    fn abs2(self) -> f64 {
        if Self::IS_COMPLEX {
            self.re() * self.re() + self.im() * self.im()
        } else {
            self.re() * self.re()
        }
    }

    /// The product with a real number, formed in double precision.
    #[inline(always)]
    fn scale(self, factor: f64) -> Self {
        Self::from_parts(self.re() * factor, self.im() * factor)
    }

    /// The nearest element of another type. A real type drops the imaginary part.
    #[inline(always)]
    fn cast<U: Element>(self) -> U {
        U::from_parts(self.re(), self.im())
    }

    /// Whether no part is infinite or NaN.
    #[inline(always)]
    fn is_finite(self) -> bool {
        self.re().is_finite() && self.im().is_finite()
    }
}

macro_rules! elements {
    ($real:ty, $real_kernels:ident, $complex_kernels:ident) => {
        impl Element for $real {
            type Real = $real;
            type Single = f32;
            type Wide = f64;

            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;
            const PARTS: usize = 1;
            const EPSILON: f64 = <$real>::EPSILON as f64;
            const MIN_POSITIVE: f64 = <$real>::MIN_POSITIVE as f64;

            #[inline(always)]
            fn from_parts(re: f64, _: f64) -> Self {
                re as $real
            }
            #[inline(always)]
            fn re(self) -> f64 {
                self as f64
            }
            #[inline(always)]
            fn im(self) -> f64 {
                0.0
            }
            #[inline(always)]
            fn conj(self) -> Self {
                self
            }
            #[inline(always)]
            fn abs(self) -> f64 {
                (self as f64).abs()
            }
            #[inline(always)]
            fn mul_real(self, factor: Self) -> Self {
                self * factor
            }
            #[inline(always)]
            fn mul_add<const FUSED: bool>(self, factor: Self, addend: Self) -> Self {
                if FUSED { <$real>::mul_add(self, factor, addend) } else { self * factor + addend }
            }
            #[inline(always)]
            fn kernels() -> &'static Kernels<Self> {
                &table::$real_kernels
            }
        }

        impl Element for Complex<$real> {
            type Real = $real;
            type Single = Complex32;
            type Wide = Complex64;

            const ZERO: Self = Complex::new(0.0, 0.0);
            const ONE: Self = Complex::new(1.0, 0.0);
            const PARTS: usize = 2;
            const EPSILON: f64 = <$real as Element>::EPSILON;
            const MIN_POSITIVE: f64 = <$real as Element>::MIN_POSITIVE;

            #[inline(always)]
            fn from_parts(re: f64, im: f64) -> Self {
                Complex::new(re as $real, im as $real)
            }
            #[inline(always)]
            fn re(self) -> f64 {
                self.re as f64
            }
            #[inline(always)]
            fn im(self) -> f64 {
                self.im as f64
            }
            #[inline(always)]
            fn conj(self) -> Self {
                Complex::new(self.re, -self.im)
            }
            #[inline(always)]
            fn abs(self) -> f64 {
                // The square root is several times faster than `hypot`, where it is safe.
                let square = self.abs2();
                if square.is_normal() { square.sqrt() } else { self.re().hypot(self.im()) }
            }
            #[inline(always)]
            fn mul_real(self, factor: $real) -> Self {
                Complex::new(self.re * factor, self.im * factor)
            }
            #[inline(always)]
            fn mul_add<const FUSED: bool>(self, factor: Self, addend: Self) -> Self {
                let fma = <$real as Element>::mul_add::<FUSED>;
                Complex::new(
                    fma(-self.im, factor.im, fma(self.re, factor.re, addend.re)),
                    fma(self.im, factor.re, fma(self.re, factor.im, addend.im)),
                )
            }
            #[inline(always)]
            fn kernels() -> &'static Kernels<Self> {
                &table::$complex_kernels
            }
        }
    };
}

elements!(f64, F64, C64);
elements!(f32, F32, C32);
