//! The functions that make and change `eigensweep_options`.

use std::ffi::{CStr, c_char, c_int};
use std::path::PathBuf;
use std::time::Duration;

use eigensweep::{Complex64, Error, Transform};

use crate::callback::{Callback, PreconditionerFn, ProgressFn, RuleFn};
use crate::codes::{self, Layout, MAJOR};
use crate::matrix::Matrix;
use crate::memory::{Columns, Pointer, Slot, create};
use crate::options::{Options, Origin};
use crate::status::{Status, guard, invalid, required, size, unknown};

#[unsafe(no_mangle)]
extern "C" fn eigensweep_options_new(options: Slot<Options>) -> Status {
    create("options", options, || Ok(Options::default()))
}

#[unsafe(no_mangle)]
extern "C" fn eigensweep_options_free(_options: Option<Box<Options>>) {}

/// Defines functions that each set one field. An error in the expression leaves it as it was.
macro_rules! setters {
    ($($name:ident($($argument:ident: $type:ty),*) { $field:ident = $value:expr })*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name(options: Option<&mut Options>, $($argument: $type),*) -> Status {
            guard(|| {
                let options = required("options", options)?;
                options.$field = $value;
                Ok(())
            })
        }
    )*};
}

setters! {
    eigensweep_set_mass(mass: Option<&Matrix>) { mass = mass.copied() }
    eigensweep_set_target(re: f64, im: f64) { target = Some(Complex64::new(re, im)) }
    eigensweep_set_interval(low: f64, high: f64) { interval = Some((low, high)) }
    eigensweep_set_rule(rule: Option<RuleFn>, context: Pointer) {
        rule = rule.map(|rule| Callback(rule, context))
    }
    eigensweep_set_tol(tol: f64) { tol = Some(tol) }
    eigensweep_set_atol(atol: f64) { atol = atol }
    eigensweep_set_method(method: c_int) { method = codes::method(method)? }
    eigensweep_set_transform(code: c_int, shift: f64) { transform = transform(code, shift)? }
    eigensweep_set_inverse(inverse: Option<&Matrix>) { inverse = inverse.copied() }
    eigensweep_set_preconditioner(layout: c_int, own: Option<PreconditionerFn>, context: Pointer) {
        preconditioner = match own {
            Some(own) => Some((Callback(own, context), Layout::new(layout, MAJOR)?.major())),
            None => None,
        }
    }
    eigensweep_set_start(
        code: c_int, scalar: c_int, rows: i64, columns: i64, vectors: Pointer, leading: i64
    ) {
        start = origin(code, Columns::new(scalar, (rows, columns), vectors, leading))?
    }
    eigensweep_set_constraints(
        scalar: c_int, rows: i64, columns: i64, vectors: Pointer, leading: i64
    ) {
        constraints = optional_columns(scalar, (rows, columns), vectors, leading)?
    }
    eigensweep_set_near_null(
        scalar: c_int, rows: i64, columns: i64, vectors: Pointer, leading: i64
    ) {
        near_null = optional_columns(scalar, (rows, columns), vectors, leading)?
    }
    eigensweep_set_certify(certify: c_int) { certify = certify != 0 }
    eigensweep_set_left_vectors(wanted: c_int) { left_vectors = wanted != 0 }
    eigensweep_set_seed(seed: u64) { seed = seed }
    eigensweep_set_guard(vectors: i64) { guard = Some(size("guard", vectors)?) }
    eigensweep_set_block(coordinates: i64) { block = Some(size("block", coordinates)?) }
    eigensweep_set_max_sweeps(sweeps: i64) { max_sweeps = Some(size("max_sweeps", sweeps)?) }
    eigensweep_set_threads(threads: i64) { threads = Some(size("threads", threads)?) }
    eigensweep_set_memory(bytes: i64) { memory = Some(size("memory", bytes)? as u64) }
    eigensweep_set_scratch(folder: Text) { scratch = folder.to_path()? }
    eigensweep_set_checkpoint(file: Text) { checkpoint = file.to_path()? }
    eigensweep_set_checkpoint_every(seconds: f64) { checkpoint_every = Some(period(seconds)?) }
    eigensweep_set_progress(progress: Option<ProgressFn>, context: Pointer) {
        progress = progress.map(|progress| Callback(progress, context))
    }
}

fn transform(code: c_int, shift: f64) -> Result<Option<Transform>, Error> {
    match code {
        0 => Ok(None),
        1 => Ok(Some(Transform::ShiftInvert(shift))),
        2 => Ok(Some(Transform::Buckling(shift))),
        3 => Ok(Some(Transform::Cayley(shift))),
        _ => unknown("transform", code),
    }
}

fn origin(code: c_int, vectors: Result<Columns, Error>) -> Result<Option<Origin>, Error> {
    match code {
        0 => Ok(None),
        1 => Ok(Some(Origin::FirstLoop)),
        2 => Ok(Some(Origin::Vectors(vectors?))),
        3 => Ok(Some(Origin::Guess(vectors?))),
        _ => unknown("start", code),
    }
}

fn period(seconds: f64) -> Result<Duration, Error> {
    Duration::try_from_secs_f64(seconds)
        .or_else(|_| invalid(format!("`checkpoint_every` cannot be {seconds} seconds")))
}

/// A string argument: null, or ended by a zero byte.
#[repr(transparent)]
struct Text(*const c_char);

impl Text {
    fn to_path(&self) -> Result<Option<PathBuf>, Error> {
        if self.0.is_null() {
            return Ok(None);
        }
        // SAFETY: a `Text` is only ever made by the caller, from a string that lasts for the call.
        let text = unsafe { CStr::from_ptr(self.0) };
        if text.is_empty() {
            return invalid("the path is empty");
        }
        #[cfg(unix)]
        let path = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(text.to_bytes());
        #[cfg(not(unix))]
        let path = text.to_str().or_else(|_| invalid("the path is not UTF-8"))?;
        Ok(Some(path.into()))
    }
}

/// No columns at all unset an option.
fn optional_columns(
    scalar: c_int,
    shape: (i64, i64),
    vectors: Pointer,
    leading: i64,
) -> Result<Option<Columns>, Error> {
    (shape.1 != 0).then(|| Columns::new(scalar, shape, vectors, leading)).transpose()
}
