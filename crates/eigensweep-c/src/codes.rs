//! The header's numbers for scalar types, layouts and methods.

use std::ffi::c_int;

use eigensweep::operator::{Major, Triangle};
use eigensweep::{Error, Method, Scalar};

use crate::status::{invalid, unknown};

/// `eigensweep_type`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Float = 1,
    Double = 2,
    ComplexFloat = 3,
    ComplexDouble = 4,
}

impl Type {
    pub fn new(code: c_int) -> Result<Self, Error> {
        let all = [Self::Float, Self::Double, Self::ComplexFloat, Self::ComplexDouble];
        all.into_iter().find(|&own| own as c_int == code).map_or_else(|| unknown("type", code), Ok)
    }

    pub fn of<T: Scalar>() -> Self {
        match (T::IS_COMPLEX, T::EPSILON > f64::EPSILON) {
            (false, true) => Self::Float,
            (false, false) => Self::Double,
            (true, true) => Self::ComplexFloat,
            (true, false) => Self::ComplexDouble,
        }
    }

    /// Refuses the array of this name unless its elements are `T`.
    pub fn require<T: Scalar>(self, name: &str) -> Result<(), Error> {
        let names = ["float", "double", "complex float", "complex double"];
        match [self, Self::of::<T>()].map(|own| names[own as usize - 1]) {
            [given, needed] if given == needed => Ok(()),
            [given, needed] => {
                invalid(format!("the type of the {name} must be {needed}, not {given}"))
            }
        }
    }
}

pub const ROW_MAJOR: c_int = 1;
pub const COLUMN_MAJOR: c_int = 2;
pub const MAJOR: c_int = ROW_MAJOR | COLUMN_MAJOR;
pub const ONE_BASED: c_int = 4;
pub const OFFSETS_64: c_int = 8;
pub const INDICES_64: c_int = 16;
pub const LOWER: c_int = 32;
pub const UPPER: c_int = 64;
pub const TRIANGLE: c_int = LOWER | UPPER;
pub const HERMITIAN: c_int = 128;

/// A sum of flags that do not contradict each other.
#[derive(Clone, Copy)]
pub struct Layout(c_int);

impl Layout {
    /// Checks `flags` for a function that takes those in `allowed`.
    pub fn new(flags: c_int, allowed: c_int) -> Result<Self, Error> {
        if flags & !allowed != 0 {
            invalid(format!("the layout has flags that do not apply here: {}", flags & !allowed))
        } else if allowed & MAJOR != 0 && (flags & MAJOR).count_ones() != 1 {
            invalid("the layout must have either ROW_MAJOR (CSR) or COLUMN_MAJOR (CSC)")
        } else if flags & TRIANGLE == TRIANGLE {
            invalid("the layout has both LOWER and UPPER; a whole matrix has neither")
        } else {
            Ok(Self(flags))
        }
    }

    pub fn has(self, flag: c_int) -> bool {
        self.0 & flag != 0
    }

    pub fn base(self) -> usize {
        self.has(ONE_BASED).into()
    }

    pub fn major(self) -> Major {
        if self.has(COLUMN_MAJOR) { Major::Column } else { Major::Row }
    }

    pub fn triangle(self) -> Option<Triangle> {
        self.has(LOWER).then_some(Triangle::Lower).or(self.has(UPPER).then_some(Triangle::Upper))
    }
}

/// `eigensweep_method`, by number. Compiled programs rely on this order.
const METHODS: [Method; 8] = [
    Method::Auto,
    Method::Relax,
    Method::Sweep,
    Method::Multilevel,
    Method::Factor,
    Method::Davidson,
    Method::Krylov,
    Method::Dense,
];

pub fn method(code: c_int) -> Result<Method, Error> {
    let known = usize::try_from(code).ok().and_then(|index| METHODS.get(index));
    known.copied().map_or_else(|| unknown("method", code), Ok)
}

pub fn method_code(method: Method) -> c_int {
    METHODS.iter().position(|&own| own == method).unwrap_or(0) as c_int
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_method_of_the_library_has_a_number() {
        assert!(eigensweep::Method::ALL.iter().all(|method| super::METHODS.contains(method)));
    }
}
