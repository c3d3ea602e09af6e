//! How a command ends, and the exit status that says so.

use std::fmt;

use eigensweep_models::ModelError;

/// The exit status for bad input or usage.
pub(crate) const BAD_INPUT: u8 = 2;

/// The end of a command that has written its results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Done,
    /// Not converged, or not certified.
    Unfinished,
    Interrupted,
}

impl Status {
    pub fn code(self) -> u8 {
        match self {
            Self::Done => 0,
            Self::Unfinished => 3,
            Self::Interrupted => 130,
        }
    }
}

/// The end of a command that could not do its work.
#[derive(Debug)]
pub(crate) struct Failure {
    message: String,
    bad_input: bool,
}

impl Failure {
    /// The input or the options are at fault.
    pub fn usage(message: impl Into<String>) -> Self {
        Self { message: message.into(), bad_input: true }
    }

    /// The machine is at fault.
    pub fn system(message: impl Into<String>) -> Self {
        Self { message: message.into(), bad_input: false }
    }

    /// Names the input that it concerns.
    pub fn about(self, input: &str) -> Self {
        Self { message: format!("{input}: {}", self.message), ..self }
    }

    pub fn is_bad_input(&self) -> bool {
        self.bad_input
    }

    pub fn code(&self) -> u8 {
        if self.bad_input { BAD_INPUT } else { 1 }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl From<eigensweep::Error> for Failure {
    fn from(error: eigensweep::Error) -> Self {
        Self { message: error.to_string(), bad_input: error.is_bad_input() }
    }
}

impl From<eigensweep_io::Error> for Failure {
    fn from(error: eigensweep_io::Error) -> Self {
        Self { message: error.to_string(), bad_input: error.is_bad_input() }
    }
}

impl From<ModelError> for Failure {
    fn from(error: ModelError) -> Self {
        Self::usage(error.to_string())
    }
}
