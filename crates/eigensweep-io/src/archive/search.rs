//! Finding the one matrix among the files of an archive, which come one at a time.
//!
//! It is the file that was named. Without a name it is the file that is called as its folder is,
//! which is the SuiteSparse collection's habit, or else the only one with a square matrix.

use crate::entries::Contents;
use crate::error::{Error, Result, fault, quote_name};
use crate::formats::catalogue::list;
use crate::formats::{self, Reading};
use crate::source::Source;

/// How the names of the files start, and end, that come with a matrix and describe it.
const ABOUT_STARTS: &[&str] =
    &[".", "readme", "license", "licence", "copying", "citation", "meta."];
const ABOUT_ENDS: &[&str] =
    &[".html", ".htm", ".md", ".pdf", ".png", ".jpg", ".svg", ".json", ".m", ".py"];

pub(super) struct Search<'a, 'o> {
    reading: &'a mut Reading<'o>,
    /// The files that may be meant. With a name, all that do not describe.
    candidates: Vec<String>,
    /// The outcome of the file that is meant so far.
    found: Option<Result<(Contents, Reading<'o>)>>,
    /// Whether its name shows that it is meant.
    is_certain: bool,
    /// Why the first file that was passed over holds no matrix.
    passed_over: Option<Error>,
}

impl<'a, 'o> Search<'a, 'o> {
    pub fn new(reading: &'a mut Reading<'o>) -> Self {
        Self { reading, candidates: Vec::new(), found: None, is_certain: false, passed_over: None }
    }

    /// Reads a file if it may be the one. Fails only if it is the one for certain.
    pub fn offer<'s>(
        &mut self,
        path: &str,
        open: impl FnOnce() -> Result<Source<'s>>,
    ) -> Result<()> {
        let path = path.trim_start_matches("./");
        let mut parts = path.rsplit('/');
        let (file, folder) = (parts.next().unwrap_or(path), parts.next());
        let stem = file.split('.').next().unwrap_or(file);
        // What follows a further colon names a matrix inside the file.
        let named = self.reading.name.map(|name| {
            name.split_once(':').map_or((name, None), |(member, inner)| (member, Some(inner)))
        });
        let is_named = named.is_some_and(|(member, _)| [path, file].contains(&member));
        if !is_named && (describes(file) || named.is_some()) {
            self.candidates.extend((!describes(file)).then(|| path.into()));
            return Ok(());
        }
        if is_named && self.is_certain {
            return Err(fault!(
                Ambiguous,
                "several files are called {}; give its folder too",
                quote_name(file)
            ));
        }
        let is_main = folder == Some(stem);
        if self.is_certain && !is_main {
            return Ok(());
        }

        let mut inner = self.reading.inside(named.and_then(|named| named.1));
        let outcome = open().and_then(|source| formats::read(source, &mut inner));
        match outcome.map_err(|error| error.in_member(path)) {
            Err(error) if is_named => return Err(error),
            Err(error) if error.is_unsuitable() && !is_main => {
                self.passed_over.get_or_insert(error);
            }
            outcome => {
                if (is_named || is_main) && !std::mem::replace(&mut self.is_certain, true) {
                    self.candidates.clear();
                }
                if !is_named {
                    inner.notes.insert(0, format!("read {} from the archive", quote_name(path)));
                    self.candidates.push(path.into());
                }
                self.found = Some(outcome.map(|contents| (contents, inner)));
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Contents> {
        let Self { reading, candidates, found, passed_over, .. } = self;
        let files = list(candidates.iter().map(|path| quote_name(path)), candidates.len());
        match (found, reading.name) {
            (None, Some(name)) => Err(fault!(
                Malformed,
                "the archive has no file {}; it has {files}",
                quote_name(name)
            )),
            (None, None) => Err(passed_over
                .unwrap_or_else(|| fault!(Malformed, "the archive holds no matrix").unsuitable())),
            (Some(_), None) if candidates.len() > 1 => Err(fault!(
                Ambiguous,
                "the archive may hold several matrices, {files}; name one as FILE:NAME"
            )),
            (Some(outcome), _) => outcome.map(|(contents, inner)| {
                *reading = inner;
                contents
            }),
        }
    }
}

/// Whether a file of this name is hidden, or describes the matrix.
fn describes(file: &str) -> bool {
    let file = file.to_ascii_lowercase();
    ABOUT_STARTS.iter().any(|start| file.starts_with(start))
        || ABOUT_ENDS.iter().any(|end| file.ends_with(end))
}
