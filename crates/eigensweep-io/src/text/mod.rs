//! The one text decoder: any encoding and line ending in, numbered lines of plain UTF-8 out.
//!
//! Text is read a chunk of whole lines at a time, so a file is never held in memory.

mod decode;
pub(crate) mod number;
mod parallel;
mod scanner;

use std::io::Read;

use memchr::{memchr, memchr_iter, memrchr2};

use crate::Error;
use crate::error::{Result, fault};
use crate::limits::{LONGEST_FILLER, LONGEST_LINE};
use crate::source::{Source, Stream};
pub(crate) use scanner::Scanner;

/// A chunk stays in the cache between being read and being parsed.
const CHUNK: usize = 1 << 18;
/// A text of up to so many lines may have been typed, and then often lacks its last line end.
const TYPED_LINES: u64 = 100;

/// Whole lines, each of which ends in `\n`.
pub(crate) struct Chunk {
    pub bytes: Vec<u8>,
    pub first_line: u64,
    pub line_count: usize,
}

impl Chunk {
    /// The lines with their numbers, without their ends.
    pub fn lines(&self) -> impl Iterator<Item = (u64, &[u8])> {
        (self.first_line..).zip(lines(&self.bytes))
    }
}

/// The first lines of a text, by which its format is recognised.
#[derive(Clone, Copy)]
pub(crate) struct Sample<'a> {
    pub text: &'a [u8],
    /// Whether no more lines follow.
    pub is_whole: bool,
}

pub(crate) struct Text<'a> {
    stream: Stream<'a>,
    /// A bound on the number of characters.
    pub most_bytes: u64,
    /// The start of a line whose end is yet to be read.
    partial: Vec<u8>,
    exhausted: bool,
    /// Whether the last line lacked its end.
    unterminated: bool,
    /// Decoded lines, of which those before `taken` have been handed out.
    ready: Vec<u8>,
    taken: usize,
    line: u64,
    /// The bytes that were read since the last chunk with data.
    filler: usize,
}

impl<'a> Text<'a> {
    pub fn new(source: Source<'a>) -> Self {
        Self {
            most_bytes: source.most_bytes,
            stream: decode::narrow(source),
            partial: Vec::new(),
            exhausted: false,
            unterminated: false,
            ready: Vec::new(),
            taken: 0,
            line: 0,
            filler: 0,
        }
    }

    /// The number of the last line that was handed out.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// Whether the last line of all has been handed out, and lacked its end.
    pub fn stopped_inside_line(&self) -> bool {
        self.unterminated && self.taken == self.ready.len()
    }

    /// Whether it stopped so after more lines than people type. Programs end their lines.
    pub fn may_be_cut(&self) -> bool {
        self.stopped_inside_line() && self.line > TYPED_LINES
    }

    /// The next lines, without taking them. They are none only at the end.
    pub fn peek(&mut self) -> Result<&[u8]> {
        if self.taken == self.ready.len() {
            (self.ready, self.taken) = (self.read_lines()?, 0);
        }
        Ok(&self.ready[self.taken..])
    }

    /// As [`Text::peek`], and whether those lines are all that is left.
    pub fn sample(&mut self) -> Result<Sample<'_>> {
        self.peek()?;
        Ok(Sample { text: &self.ready[self.taken..], is_whole: self.exhausted })
    }

    /// As [`Text::peek`], with at least so many lines if they are of a usual length.
    pub fn peek_lines(&mut self, count: usize) -> Result<&[u8]> {
        let mut found = memchr_iter(b'\n', self.peek()?).count();
        while found < count && !self.exhausted && self.ready.len() < LONGEST_LINE {
            let more = self.read_lines().map_err(|error| error.later(found as u64))?;
            found += memchr_iter(b'\n', &more).count();
            self.ready.extend_from_slice(&more);
        }
        self.peek()
    }

    /// The next line with its number, without its end.
    pub fn next_line(&mut self) -> Result<Option<(u64, &[u8])>> {
        let Some(length) = memchr(b'\n', self.peek()?) else { return Ok(None) };
        let start = self.taken;
        self.taken += length + 1;
        self.line += 1;
        Ok(Some((self.line, &self.ready[start..start + length])))
    }

    pub fn next_chunk(&mut self) -> Result<Option<Chunk>> {
        if self.peek()?.is_empty() {
            return Ok(None);
        }
        let mut bytes = std::mem::take(&mut self.ready);
        bytes.drain(..std::mem::take(&mut self.taken));
        let (first_line, line_count) = (self.line + 1, memchr_iter(b'\n', &bytes).count());
        self.line += line_count as u64;
        Ok(Some(Chunk { bytes, first_line, line_count }))
    }

    fn read_lines(&mut self) -> Result<Vec<u8>> {
        let mut bytes = std::mem::take(&mut self.partial);
        while !self.exhausted {
            let searched = bytes.len().saturating_sub(1);
            bytes.reserve(CHUNK + 1);
            let mut stream = self.stream.by_ref().take(CHUNK as u64);
            self.exhausted = stream.read_to_end(&mut bytes).map_err(Error::reading)? < CHUNK;
            if self.exhausted {
                break;
            }
            // A final `\r` may be the first half of `\r\n`.
            if let Some(end) = memrchr2(b'\n', b'\r', &bytes[searched..bytes.len() - 1]) {
                let end = searched + end + 1;
                let end = end + usize::from(bytes[end - 1..].starts_with(b"\r\n"));
                self.partial = bytes.split_off(end);
                break;
            }
            if bytes.len() > LONGEST_LINE {
                let limit = LONGEST_LINE >> 20;
                let fault = fault!(TooLarge, "the line is longer than the limit of {limit} MiB");
                return Err(fault.at(self.line + 1));
            }
        }
        if !matches!(bytes.last(), None | Some(b'\n' | b'\r')) {
            self.unterminated = bytes.last().is_some_and(u8::is_ascii_graphic);
            bytes.push(b'\n');
        }
        let bytes = decode::normalise(bytes);
        self.check_filler(&bytes).map(|()| bytes)
    }

    /// Refuses a text that goes on and on without data, as a small archive can make it do.
    fn check_filler(&mut self, chunk: &[u8]) -> Result<()> {
        let is_data = |line: &[u8]| !is_remark(line) && line.iter().any(u8::is_ascii_digit);
        let has_data = chunk.iter().any(u8::is_ascii_digit) && lines(chunk).any(is_data);
        self.filler = if has_data { 0 } else { self.filler + chunk.len() };
        if self.filler <= LONGEST_FILLER {
            return Ok(());
        }
        let limit = LONGEST_FILLER >> 20;
        let cause = "blank lines, comments and other text without numbers";
        Err(fault!(TooLarge, "{cause} go on beyond the limit of {limit} MiB").at(self.line + 1))
    }
}

/// Decoded lines, without their ends.
pub(crate) fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    memchr_iter(b'\n', text).map(move |end| &text[std::mem::replace(&mut start, end + 1)..end])
}

/// The pieces of a line between its blanks.
pub(crate) fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// Whether a line is blank or a comment.
pub(crate) fn is_remark(line: &[u8]) -> bool {
    matches!(line.trim_ascii_start(), [] | [b'%' | b'#', ..])
}
