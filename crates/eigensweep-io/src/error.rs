//! What can go wrong with a file.

use std::{fmt, io};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// A file that cannot be read or written: which, where, and why.
///
/// It displays as `stiffness.mtx: line 7: cause`. Text quoted from the file is cut short, and its
/// control characters are escaped.
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    file: String,
    line: Option<u64>,
    cause: String,
    system: Option<io::Error>,
    /// Whether the file is sound as far as is known, and only holds nothing of the wanted kind.
    unsuitable: bool,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The path is missing, is a directory, or is not permitted.
    Path,
    /// The file breaks the rules of its format, or has the wrong shape.
    Malformed,
    /// The file has more than one reading. The message names the option that chooses.
    Ambiguous,
    /// The file is of a kind that is not read or written.
    Unsupported,
    /// The file exceeds a limit, or claims more than the memory holds.
    TooLarge,
    /// The machine failed, as with a full disk.
    System,
}

impl Error {
    /// The kind of fault.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Whether the input is at fault, and not the machine.
    pub fn is_bad_input(&self) -> bool {
        self.0.kind != ErrorKind::System
    }

    /// The file's path, or the name that was given with a reader.
    pub fn file(&self) -> &str {
        &self.0.file
    }

    /// The line at fault, counted from 1, if there is one.
    pub fn line(&self) -> Option<u64> {
        self.0.line
    }

    /// The message without the file and the line.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// The operating system's refusal, if that is the cause. The message includes it.
    pub fn io_error(&self) -> Option<&io::Error> {
        self.0.system.as_ref()
    }

    #[cold]
    pub(crate) fn new(kind: ErrorKind, cause: String) -> Self {
        let file = String::new();
        Self(Box::new(Details { kind, file, line: None, cause, system: None, unsuitable: false }))
    }

    /// A refusal by the system to `action`, or an `Error` that a reader wrapped on its way here.
    pub(crate) fn io(action: &str, error: io::Error) -> Self {
        use io::ErrorKind::*;
        error.downcast().unwrap_or_else(|error| {
            let kind = match error.kind() {
                NotFound | PermissionDenied | IsADirectory | NotADirectory | InvalidFilename
                | ReadOnlyFilesystem => ErrorKind::Path,
                _ => ErrorKind::System,
            };
            let mut this = Self::new(kind, format!("cannot {action}: {error}"));
            this.0.system = Some(error);
            this
        })
    }

    pub(crate) fn reading(error: io::Error) -> Self {
        Self::io("read it", error)
    }

    pub(crate) fn library(error: eigensweep::Error) -> Self {
        let kind = if error.is_bad_input() { ErrorKind::Malformed } else { ErrorKind::System };
        Self::new(kind, error.to_string())
    }

    /// Names the line, unless one is named already. Line 0 is the end of a text without lines.
    pub(crate) fn at(mut self, line: u64) -> Self {
        self.0.line.get_or_insert(line.max(1));
        self
    }

    /// Moves the line that is named further down.
    pub(crate) fn later(mut self, lines: u64) -> Self {
        self.0.line = self.0.line.map(|line| line + lines);
        self
    }

    /// Names the offset in a binary file near which the fault lies.
    pub(crate) fn at_byte(mut self, offset: u64) -> Self {
        self.0.cause = format!("at byte {offset}: {}", self.0.cause);
        self
    }

    /// Marks a file that holds nothing of the wanted kind, which an archive then passes over.
    pub(crate) fn unsuitable(mut self) -> Self {
        self.0.unsuitable = true;
        self
    }

    pub(crate) fn is_unsuitable(&self) -> bool {
        self.0.unsuitable
    }

    /// Names the member of an archive, or the variable, that is at fault.
    pub(crate) fn in_member(mut self, member: &str) -> Self {
        self.0.cause = format!("in {}: {}", quote_name(member), self.0.cause);
        self
    }

    /// Names the file, unless one is named already.
    pub(crate) fn in_file(mut self, file: impl fmt::Display) -> Self {
        if self.0.file.is_empty() {
            self.0.file = file.to_string();
        }
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { file, line, cause, .. } = &*self.0;
        match line {
            Some(line) => write!(formatter, "{file}: line {line}: {cause}"),
            None => write!(formatter, "{file}: {cause}"),
        }
    }
}

impl std::error::Error for Error {}

/// An [`Error`] of this kind, with a formatted cause.
macro_rules! fault {
    ($kind:ident, $($cause:tt)*) => {
        $crate::Error::new($crate::ErrorKind::$kind, format!($($cause)*))
    };
}
pub(crate) use fault;

/// Text from a file, made short and safe to show in a message.
pub(crate) fn quote(text: &[u8]) -> String {
    format!("`{}`", printable(&String::from_utf8_lossy(text.trim_ascii()), 40))
}

/// The name of a variable or a member, safe to show and whole if it is of a usual length.
pub(crate) fn quote_name(name: &str) -> String {
    format!("`{}`", printable(name, 120))
}

/// A complaint by another crate, which may cite the file, made safe to show.
pub(crate) fn complaint(error: impl fmt::Display) -> String {
    printable(&error.to_string(), 200)
}

/// At most `longest` characters, with control characters escaped.
fn printable(text: &str, longest: usize) -> String {
    let mut shown = String::new();
    for (position, character) in text.chars().enumerate() {
        match character {
            _ if position == longest => return shown + "...",
            '"' | '\'' | '\\' => shown.push(character),
            _ => shown.extend(character.escape_debug()),
        }
    }
    shown
}
