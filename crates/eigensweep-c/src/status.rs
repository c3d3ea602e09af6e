//! Status codes and their messages, and the guard that lets no panic reach the caller.

use std::any::Any;
use std::cell::RefCell;
use std::ffi::{CString, c_char, c_int};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use eigensweep::{Error, Stop};

/// `eigensweep_status`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub enum Status {
    Success = 0,
    NotConverged = 1,
    NotCertified = 2,
    Cancelled = 3,
    Invalid = -1,
    NotHermitian = -2,
    OutOfMemory = -3,
    CallbackFailed = -4,
    SystemError = -5,
    InternalError = -6,
}

/// A status other than success, with its message.
#[derive(Debug)]
pub struct Failure(pub Status, pub String);

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::NotHermitian { matrix } => {
                let advice = "it needs the solver for general problems";
                let message = format!("the {matrix} is not symmetric (Hermitian); {advice}");
                return Self(Status::NotHermitian, message);
            }
            Error::Memory { .. } | Error::Budget { .. } => Status::OutOfMemory,
            Error::Callback(_) => Status::CallbackFailed,
            _ if error.is_bad_input() => Status::Invalid,
            _ => Status::SystemError,
        };
        Self(status, error.to_string())
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        let status = match stop {
            Stop::Cancelled => Status::Cancelled,
            Stop::NotCertified => Status::NotCertified,
            _ => Status::NotConverged,
        };
        Self(status, stop.to_string())
    }
}

/// Runs the body of a function of the interface, and keeps its message for this thread.
pub fn guard(body: impl FnOnce() -> Result<(), Failure>) -> Status {
    // Linked statically, this library may share the panic hook with other Rust code. So the hook is
    // silent only while a call is running.
    static RUNNING: AtomicUsize = AtomicUsize::new(0);
    static SILENCE: Once = Once::new();
    SILENCE.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if RUNNING.load(Relaxed) == 0 {
                earlier(panic);
            }
        }));
    });

    RUNNING.fetch_add(1, Relaxed);
    let outcome = panic::catch_unwind(AssertUnwindSafe(body));
    RUNNING.fetch_sub(1, Relaxed);
    let Failure(status, message) = match outcome {
        Ok(Ok(())) => Failure(Status::Success, String::new()),
        Ok(Err(failure)) => failure,
        Err(payload) => caught(payload),
    };
    // The thread's storage is gone if the call comes from a handler that runs as it exits.
    let _ = MESSAGE.try_with(|own| own.replace(c_string(&message)));
    status
}

/// Ends the solve with this error, from a callback that the library gives no way to fail. It unwinds
/// through the library's frames only, up to [`guard`].
pub fn abandon(error: Error) -> ! {
    panic::resume_unwind(Box::new(error))
}

fn caught(payload: Box<dyn Any + Send>) -> Failure {
    let payload = match payload.downcast::<Error>() {
        Ok(error) => return (*error).into(),
        Err(other) => other,
    };
    let cause = payload.downcast_ref::<String>().map(String::as_str);
    let cause = cause.or(payload.downcast_ref::<&str>().copied()).unwrap_or("a panic");
    Failure(Status::InternalError, format!("a bug in eigensweep, please report it: {cause}"))
}

pub fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

pub fn invalid<R>(fault: impl Into<String>) -> Result<R, Error> {
    Err(Error::Invalid(fault.into()))
}

/// The argument of this name, unless it is null.
pub fn required<P>(name: &str, pointer: Option<P>) -> Result<P, Error> {
    pointer.map_or_else(|| invalid(format!("`{name}` is a null pointer")), Ok)
}

/// The argument of this name, unless it is negative.
pub fn size(name: &str, value: i64) -> Result<usize, Error> {
    usize::try_from(value).or_else(|_| invalid(format!("`{name}` cannot be {value}")))
}

/// The error for a number that is no constant of this enumeration.
pub fn unknown<R>(enumeration: &str, code: c_int) -> Result<R, Error> {
    invalid(format!("{code} is no eigensweep_{enumeration}"))
}

#[unsafe(no_mangle)]
extern "C" fn eigensweep_message() -> *const c_char {
    MESSAGE.try_with(|own| own.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn eigensweep_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status_with_its_cause_and_the_next_success_clears_that() {
        let message = || MESSAGE.with_borrow(|own| own.to_string_lossy().into_owned());
        let failed = (guard(|| panic!("row {} is lost", std::hint::black_box(7))), message());
        let passed = (guard(|| Ok(())), message());

        assert_eq!(failed.0, Status::InternalError);
        assert!(failed.1.ends_with("row 7 is lost"), "{}", failed.1);
        assert_eq!(passed, (Status::Success, String::new()));
    }
}
