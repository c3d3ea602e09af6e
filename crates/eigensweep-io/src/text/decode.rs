//! Encodings, line endings, and the characters that word processors put in place of ASCII.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Decoder, Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use memchr::memchr2;

use crate::source::{Source, Stream};

/// The end-of-file mark of DOS.
const CONTROL_Z: u8 = 0x1a;

/// The stream in an encoding that extends ASCII.
pub(super) fn narrow(source: Source<'_>) -> Stream<'_> {
    match utf16(source.head()) {
        None => Box::new(source),
        Some(encoding) => Box::new(Transcoded {
            source: BufReader::new(source),
            decoder: Some(encoding.new_decoder()),
            decoded: Cursor::default(),
        }),
    }
}

/// Without a byte-order mark, UTF-16 shows in that every other byte of its ASCII is zero.
fn utf16(head: &[u8]) -> Option<&'static Encoding> {
    let units = head.as_chunks::<2>().0;
    let mostly = |ascii: usize| {
        let is_ascii = |unit: &&[u8; 2]| unit[ascii] != 0 && unit[1 - ascii] == 0;
        2 * units.iter().filter(is_ascii).count() > units.len()
    };
    match head {
        [0xff, 0xfe, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] => Some(UTF_16BE),
        _ if mostly(0) => Some(UTF_16LE),
        _ => mostly(1).then_some(UTF_16BE),
    }
}

struct Transcoded<'a> {
    source: BufReader<Source<'a>>,
    /// Gone once it has seen the end.
    decoder: Option<Decoder>,
    decoded: Cursor<Vec<u8>>,
}

impl Read for Transcoded<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty() {
            let Some(decoder) = &mut self.decoder else { break };
            let bytes = self.source.fill_buf()?;
            let room = decoder.max_utf8_buffer_length(bytes.len()).unwrap_or(bytes.len());
            let (mut text, last) = (String::with_capacity(room), bytes.is_empty());
            let (_, used, _) = decoder.decode_to_string(bytes, &mut text, last);
            self.source.consume(used);
            self.decoded = Cursor::new(text.into_bytes());
            self.decoder.take_if(|_| last);
        }
        self.decoded.read(buffer)
    }
}

/// Whole lines as UTF-8, ending in `\n` alone. Bytes that are not UTF-8 are taken as Windows-1252,
/// which includes Latin-1; no number depends on that guess.
pub(super) fn normalise(mut bytes: Vec<u8>) -> Vec<u8> {
    if !bytes.is_ascii() {
        let mut text = String::with_capacity(bytes.len());
        for piece in bytes.utf8_chunks() {
            let legacy = WINDOWS_1252.decode_without_bom_handling(piece.invalid()).0;
            text.extend(piece.valid().chars().chain(legacy.chars()).filter_map(plain));
        }
        bytes = text.into_bytes();
    }
    let mut start = 0;
    while let Some(offset) = memchr2(b'\r', CONTROL_Z, &bytes[start..]) {
        start += offset + 1;
        // A blank at the end of a line means nothing in any format, and saves moving the rest.
        let ends_line = bytes[start - 1] == b'\r' && bytes.get(start) != Some(&b'\n');
        bytes[start - 1] = if ends_line { b'\n' } else { b' ' };
    }
    bytes
}

/// The ASCII character that this one stands for, if any. Invisible marks are dropped.
fn plain(character: char) -> Option<char> {
    /// From the full-width forms of East Asian keyboards down to ASCII.
    const FULL_WIDTH: u32 = 0xfee0;
    match character {
        '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' => None,
        '\u{2212}' | '\u{2010}'..='\u{2013}' => Some('-'),
        '\u{a0}' | '\u{2000}'..='\u{200a}' | '\u{202f}' | '\u{3000}' => Some(' '),
        '\u{2018}' | '\u{2019}' => Some('\''),
        '\u{201c}' | '\u{201d}' => Some('"'),
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(u32::from(character) - FULL_WIDTH),
        _ => Some(character),
    }
}
