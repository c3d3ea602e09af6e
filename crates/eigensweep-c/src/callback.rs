//! The caller's functions as operators, preconditioners, rules and observers.
//!
//! Whoever builds one of these vouches that the function keeps the header's contract while it lives.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::fmt::Display;
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use eigensweep::operator::{Major, Preconditioner, RowBuffer};
use eigensweep::{Complex64, Error, Operator, Progress, Scalar};

use crate::codes::method_code;
use crate::memory::{Pointer, from_columns, grow, to_columns};
use crate::status::{abandon, invalid};

pub type ProductFn = unsafe extern "C" fn(Pointer, *const c_void, *mut c_void, i64) -> c_int;
pub type RowFn = unsafe extern "C" fn(Pointer, i64, *mut i64, *mut c_void) -> i64;
pub type PreconditionerFn =
    unsafe extern "C" fn(Pointer, *const c_void, *mut c_void, *const f64, i64) -> c_int;
pub type RuleFn = unsafe extern "C" fn(Pointer, f64, f64) -> f64;
pub type ProgressFn = unsafe extern "C" fn(Pointer, &Report) -> c_int;

/// A function with the context that it is called with.
#[derive(Clone, Copy)]
pub struct Callback<F>(pub F, pub Pointer);

fn failed(name: &str, returned: impl Display) -> Error {
    Error::Callback(format!("the {name} callback returned {returned}").into())
}

/// Hands blocks to a callback in the order that it expects.
struct Exchange<T> {
    major: Major,
    /// A column-major copy of the argument, and room for the result.
    buffer: Mutex<Vec<T>>,
}

impl<T: Scalar> Exchange<T> {
    fn new(major: Major) -> Self {
        Self { major, buffer: Mutex::default() }
    }

    /// Has `function` set `y` from `x`, which are row-major blocks of this `width`.
    fn call(
        &self,
        name: &str,
        (x, y, width): (&[T], &mut [T], usize),
        function: impl FnOnce(*const c_void, *mut c_void) -> c_int,
    ) -> Result<(), Error> {
        let call = |x: &[T], y: &mut [T]| match function(x.as_ptr().cast(), y.as_mut_ptr().cast()) {
            0 => Ok(()),
            code => Err(failed(name, code)),
        };
        if width == 0 {
            return Ok(());
        }
        if width == 1 || self.major == Major::Row {
            return call(x, y);
        }
        let mut buffer = self.buffer.lock().unwrap_or_else(PoisonError::into_inner);
        grow(&mut buffer, x.len() + y.len())?;
        let (argument, image) = buffer[..x.len() + y.len()].split_at_mut(x.len());
        to_columns(x, width, argument, x.len() / width);
        call(argument, image)?;
        from_columns(image, image.len() / width, y, width);
        Ok(())
    }
}

/// A matrix of any shape that is known by its products. The library gives it blocks that fit.
pub struct Product<'a, T> {
    rows: usize,
    functions: Callback<(ProductFn, Option<ProductFn>)>,
    exchange: Exchange<T>,
    pub diagonal: Option<&'a [T]>,
    pub is_hermitian: bool,
}

impl<T: Scalar> Product<'_, T> {
    pub fn new(
        rows: usize,
        functions: Callback<(ProductFn, Option<ProductFn>)>,
        major: Major,
    ) -> Self {
        Self {
            rows,
            functions,
            exchange: Exchange::new(major),
            diagonal: None,
            is_hermitian: false,
        }
    }

    fn call(
        &self,
        name: &str,
        function: ProductFn,
        blocks: (&[T], &mut [T], usize),
    ) -> Result<(), Error> {
        let (context, width) = (self.functions.1, blocks.2 as i64);
        // SAFETY: both blocks hold `width` vectors of the lengths that the shape says.
        self.exchange.call(name, blocks, |x, y| unsafe { function(context, x, y, width) })
    }
}

impl<T: Scalar> Operator<T> for Product<'_, T> {
    fn dim(&self) -> usize {
        self.rows
    }

    fn apply(&self, x: &[T], y: &mut [T], width: usize) -> Result<(), Error> {
        self.call("product", self.functions.0.0, (x, y, width))
    }

    fn apply_adjoint(&self, x: &[T], y: &mut [T], width: usize) -> Result<(), Error> {
        match self.functions.0.1 {
            Some(adjoint) => self.call("adjoint", adjoint, (x, y, width)),
            None if self.is_hermitian => self.apply(x, y, width),
            None => invalid("left vectors and singular values need the adjoint product"),
        }
    }

    fn diagonal(&self) -> Option<&[T]> {
        self.diagonal
    }

    fn is_hermitian(&self) -> bool {
        self.is_hermitian
    }
}

pub struct Correction<T>(Callback<PreconditionerFn>, Exchange<T>);

impl<T: Scalar> Correction<T> {
    pub fn new((callback, major): (Callback<PreconditionerFn>, Major)) -> Self {
        Self(callback, Exchange::new(major))
    }
}

impl<T: Scalar> Preconditioner<T> for Correction<T> {
    fn apply(&self, residuals: &[T], corrections: &mut [T], values: &[f64]) -> Result<(), Error> {
        let (Callback(function, context), width) = (self.0, values.len());
        // SAFETY: both blocks hold one vector for each value.
        let call = |x, y| unsafe { function(context, x, y, values.as_ptr(), width as i64) };
        self.1.call("preconditioner", (residuals, corrections, width), call)
    }
}

thread_local! {
    /// Where a row callback writes its columns, and then its values.
    static ROW: Cell<Vec<i64>> = const { Cell::new(Vec::new()) };
}

/// The rows of a square matrix.
#[derive(Clone, Copy)]
pub struct RowSource {
    pub callback: Callback<RowFn>,
    pub order: usize,
    pub longest: usize,
    pub base: usize,
}

impl RowSource {
    pub fn push_row<T: Scalar>(&self, i: usize, buffer: &mut RowBuffer<T>) {
        let mut words = ROW.take();
        let outcome = self.generate(i + self.base, &mut words, buffer);
        ROW.set(words);
        outcome.unwrap_or_else(|error| abandon(error));
    }

    fn generate<T: Scalar>(
        &self,
        row: usize,
        words: &mut Vec<i64>,
        buffer: &mut RowBuffer<T>,
    ) -> Result<(), Error> {
        let Self { callback: Callback(function, context), order, longest, base } = *self;
        let length = longest.saturating_mul(1 + size_of::<T>().div_ceil(size_of::<i64>()));
        grow(words, length)?;
        let (columns, values) = words[..length].split_at_mut(longest);
        // SAFETY: both arrays have room for the longest row.
        let count = unsafe {
            function(context, row as i64, columns.as_mut_ptr(), values.as_mut_ptr().cast())
        };
        let count = usize::try_from(count).map_err(|_| failed("row", count))?;
        if count > longest {
            return invalid(format!(
                "row {row} has {count} entries, but the longest has {longest}"
            ));
        }
        for (&column, &value) in columns[..count].iter().zip(bytemuck::cast_slice(values)) {
            match usize::try_from(column).ok().and_then(|own| own.checked_sub(base)) {
                Some(own) if own < order => buffer.push(own, value),
                _ => {
                    let range = format!("the range {base} to {}", order - 1 + base);
                    return invalid(format!("column {column} of row {row} is outside {range}"));
                }
            }
        }
        Ok(())
    }
}

impl Callback<RuleFn> {
    pub fn score(self, value: Complex64) -> f64 {
        // SAFETY: it gets no pointer but its own context.
        let score = unsafe { self.0(self.1, value.re, value.im) };
        if score.is_nan() { abandon(failed("rule", score)) } else { score }
    }
}

/// `eigensweep_progress`.
#[repr(C)]
pub struct Report {
    sweeps: i64,
    count: i64,
    values: *const f64,
    imaginary_parts: *const f64,
    residuals: *const f64,
    targets: *const f64,
    method: c_int,
}

impl Callback<ProgressFn> {
    pub fn observe(self, progress: &Progress) -> ControlFlow<()> {
        let Progress { values, residuals, targets, .. } = progress;
        let (re, im): (Vec<_>, Vec<_>) = values.iter().map(|value| (value.re, value.im)).unzip();
        let report = Report {
            sweeps: progress.sweeps as i64,
            count: values.len().min(residuals.len()).min(targets.len()) as i64,
            values: re.as_ptr(),
            imaginary_parts: im.as_ptr(),
            residuals: residuals.as_ptr(),
            targets: targets.as_ptr(),
            method: method_code(progress.method),
        };
        // SAFETY: the arrays have `count` elements, and outlive the call.
        match unsafe { self.0(self.1, &report) } {
            0 => ControlFlow::Continue(()),
            1.. => ControlFlow::Break(()),
            code => abandon(failed("progress", code)),
        }
    }
}
