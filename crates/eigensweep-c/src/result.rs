//! `eigensweep_result`: a solution, singular triplets or a preview, in arrays that C can read.

use std::ffi::{CString, c_char, c_int};
use std::fmt::Display;
use std::ptr;

use eigensweep::{Block, Complex64, Counts, Error, Method, Preview, Scalar, Solution, Svd};

use crate::codes::{Type, method_code};
use crate::memory::{Pointer, extent, to_columns};
use crate::status::{Status, c_string, guard, invalid, required, size};

#[derive(Default)]
pub struct Answer {
    pub values: Vec<f64>,
    imaginary_parts: Vec<f64>,
    residuals: Vec<f64>,
    converged: Vec<c_int>,
    conditions: Vec<f64>,
    pub vectors: Option<Box<dyn Vectors>>,
    left_vectors: Option<Box<dyn Vectors>>,
    notes: Vec<CString>,
    stages: Vec<CString>,
    method: Option<Method>,
    resumed_at: Option<usize>,
    counts: Option<Counts>,
    certified: Option<bool>,
    memory: Option<u64>,
    is_hermitian: Option<bool>,
}

/// A block of any scalar type.
pub trait Vectors {
    /// Copies the first `count` vectors to columns that start `leading` apart.
    ///
    /// # Safety
    /// `out` must have room for that, with elements of the type `scalar`.
    unsafe fn copy(
        &self,
        scalar: Type,
        count: usize,
        out: Pointer,
        leading: usize,
    ) -> Result<(), Error>;
}

impl<T: Scalar> Vectors for Block<T> {
    unsafe fn copy(
        &self,
        scalar: Type,
        count: usize,
        out: Pointer,
        leading: usize,
    ) -> Result<(), Error> {
        scalar.require::<T>("vectors")?;
        if count > self.columns() {
            return invalid(format!(
                "{count} vectors were asked for, and there are {}",
                self.columns()
            ));
        }
        // SAFETY: the caller vouches for the extent, and the type was just checked.
        let out = unsafe { out.slice_mut("vectors", extent((count, self.rows()), leading)?) }?;
        if count > 0 {
            to_columns(self.as_slice(), self.columns(), out, leading);
        }
        Ok(())
    }
}

fn lines(all: &[impl Display]) -> Vec<CString> {
    all.iter().map(|own| c_string(&own.to_string())).collect()
}

impl<T: Scalar, V: Into<Complex64>> From<Solution<T, V>> for Answer {
    fn from(solution: Solution<T, V>) -> Self {
        let values = solution.values.into_iter().map(Into::into);
        let (values, imaginary_parts) = values.map(|own: Complex64| (own.re, own.im)).unzip();
        let mut counts = solution.counts;
        counts.sweeps = solution.sweeps;
        Self {
            values,
            imaginary_parts,
            residuals: solution.residuals,
            converged: solution.converged.into_iter().map(c_int::from).collect(),
            conditions: solution.conditions.unwrap_or_default(),
            vectors: Some(Box::new(solution.vectors)),
            left_vectors: solution.left_vectors.map(|own| Box::new(own) as _),
            notes: lines(&solution.notes),
            stages: lines(&solution.stages),
            method: Some(solution.method),
            resumed_at: Some(solution.resumed_at),
            counts: Some(counts),
            certified: solution.certified,
            ..Self::default()
        }
    }
}

impl<T: Scalar> From<Svd<T>> for Answer {
    fn from(svd: Svd<T>) -> Self {
        Self {
            imaginary_parts: vec![0.0; svd.values.len()],
            values: svd.values,
            residuals: svd.residuals,
            converged: svd.converged.into_iter().map(c_int::from).collect(),
            vectors: Some(Box::new(svd.right_vectors)),
            left_vectors: Some(Box::new(svd.left_vectors)),
            notes: lines(&svd.notes),
            stages: lines(&svd.stages),
            method: svd.stages.last().map(|stage| stage.method),
            counts: Some(svd.counts),
            ..Self::default()
        }
    }
}

impl From<Preview> for Answer {
    fn from(preview: Preview) -> Self {
        Self {
            stages: lines(&preview.stages),
            method: Some(preview.method),
            memory: Some(preview.memory),
            is_hermitian: Some(preview.hermitian),
            ..Self::default()
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn eigensweep_result_count(result: Option<&Answer>) -> i64 {
    result.map_or(0, |own| own.values.len() as i64)
}

/// Defines functions that each lend one array.
macro_rules! arrays {
    ($($name:ident: $field:ident of $type:ty,)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name(result: Option<&Answer>) -> *const $type {
            result.filter(|own| !own.$field.is_empty()).map_or(ptr::null(), |own| own.$field.as_ptr())
        }
    )*};
}

arrays! {
    eigensweep_result_values: values of f64,
    eigensweep_result_imaginary_parts: imaginary_parts of f64,
    eigensweep_result_residuals: residuals of f64,
    eigensweep_result_converged: converged of c_int,
    eigensweep_result_conditions: conditions of f64,
}

/// Defines functions that each copy one block, or say why there is none.
macro_rules! blocks {
    ($($name:ident: $field:ident or $absent:literal,)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name(
            result: Option<&Answer>,
            scalar: c_int,
            columns: i64,
            out: Pointer,
            leading: i64,
        ) -> Status {
            guard(|| {
                let vectors = required("result", result)?.$field.as_deref();
                let vectors = vectors.map_or_else(|| invalid($absent), Ok)?;
                let (columns, leading) = (size("columns", columns)?, size("leading", leading)?);
                // SAFETY: the header asks the same of `out`.
                Ok(unsafe { vectors.copy(Type::new(scalar)?, columns, out, leading) }?)
            })
        }
    )*};
}

blocks! {
    eigensweep_result_vectors: vectors or "a preview has no vectors",
    eigensweep_result_left_vectors: left_vectors
        or "there are no left vectors: a general solve finds them if the option is set",
}

#[unsafe(no_mangle)]
extern "C" fn eigensweep_result_item(result: Option<&Answer>, item: c_int) -> i64 {
    let value = result.and_then(|own| {
        Some(match item {
            1 => method_code(own.method?).into(),
            2 => own.counts?.sweeps as i64,
            3 => own.resumed_at? as i64,
            4 => own.counts?.products as i64,
            5 => own.counts?.solves as i64,
            6 => own.counts?.factorizations as i64,
            7 => own.certified?.into(),
            8 => own.memory?.try_into().unwrap_or(i64::MAX),
            9 => own.is_hermitian?.into(),
            _ => return None,
        })
    });
    value.unwrap_or(-1)
}

fn line(lines: Option<&[CString]>, index: i64) -> *const c_char {
    let line = lines.zip(usize::try_from(index).ok()).and_then(|(lines, index)| lines.get(index));
    line.map_or(ptr::null(), |line| line.as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn eigensweep_result_note(result: Option<&Answer>, index: i64) -> *const c_char {
    line(result.map(|own| &*own.notes), index)
}

#[unsafe(no_mangle)]
extern "C" fn eigensweep_result_stage(result: Option<&Answer>, index: i64) -> *const c_char {
    line(result.map(|own| &*own.stages), index)
}

#[unsafe(no_mangle)]
extern "C" fn eigensweep_result_free(_result: Option<Box<Answer>>) {}
