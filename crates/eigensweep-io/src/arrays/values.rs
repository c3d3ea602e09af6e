//! The values of a matrix, real or complex as the file decides.

use eigensweep::Complex64;

use crate::error::{Result, fault};
use crate::limits;

pub(crate) enum Values {
    Real(Vec<f64>),
    Complex(Vec<Complex64>),
}

impl Values {
    pub fn new(complex: bool) -> Self {
        if complex { Self::Complex(Vec::new()) } else { Self::Real(Vec::new()) }
    }

    /// From real numbers, or from real and imaginary parts in turn.
    pub fn interleaved(parts: Vec<f64>, complex: bool) -> Self {
        if !complex {
            return Self::Real(parts);
        }
        let copied = |(_, parts): (_, Vec<f64>)| bytemuck::pod_collect_to_vec(&parts);
        Self::Complex(bytemuck::try_cast_vec(parts).unwrap_or_else(copied))
    }

    /// From the real parts, and as many imaginary ones if there are any.
    pub fn from_parts(real: Vec<f64>, imaginary: Option<Vec<f64>>) -> Result<Self> {
        let Some(imaginary) = imaginary else { return Ok(Self::Real(real)) };
        if imaginary.len() != real.len() {
            let (real, imaginary) = (real.len(), imaginary.len());
            return Err(fault!(
                Malformed,
                "it has {real} real parts, and {imaginary} imaginary ones"
            ));
        }
        let values = real.iter().zip(imaginary).map(|(&re, im)| Complex64::new(re, im));
        limits::collect(real.len(), values).map(Self::Complex)
    }

    pub fn is_complex(&self) -> bool {
        matches!(self, Self::Complex(_))
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Real(values) => values.len(),
            Self::Complex(values) => values.len(),
        }
    }

    pub fn get(&self, place: usize) -> Complex64 {
        match self {
            Self::Real(values) => values[place].into(),
            Self::Complex(values) => values[place],
        }
    }

    /// Appends a value, or its real part.
    pub fn push(&mut self, value: Complex64) -> Result<()> {
        match self {
            Self::Real(values) => limits::push(values, value.re),
            Self::Complex(values) => limits::push(values, value),
        }
    }

    pub fn truncate(&mut self, length: usize) {
        match self {
            Self::Real(values) => values.truncate(length),
            Self::Complex(values) => values.truncate(length),
        }
    }
}
