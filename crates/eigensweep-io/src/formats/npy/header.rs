//! The header, such as `{'descr': '<f8', 'fortran_order': False, 'shape': (5, 5), }`.

use std::io::Read;

use super::SIGNATURE;
use crate::Error;
use crate::error::{Result, fault, quote};
use crate::source::Source;

/// An array of plain numbers needs about a hundred bytes.
const LONGEST: u32 = 1 << 16;

pub(super) struct Header {
    pub element: String,
    pub column_major: bool,
    pub shape: Vec<u64>,
}

impl Header {
    pub fn read(source: &mut Source<'_>) -> Result<Self> {
        let (before, length) = match source.head().strip_prefix(SIGNATURE) {
            Some(&[1, _, a, b, ..]) => (SIGNATURE.len() + 4, u16::from_le_bytes([a, b]).into()),
            Some(&[2 | 3, _, a, b, c, d, ..]) => {
                (SIGNATURE.len() + 6, u32::from_le_bytes([a, b, c, d]))
            }
            Some(&[version @ (0 | 4..), ..]) => {
                return Err(fault!(Unsupported, "version {version} of the .npy format is unknown"));
            }
            Some(_) => return Err(truncated()),
            None => return Err(fault!(Malformed, "it lacks the signature of a .npy file")),
        };
        if length > LONGEST {
            return Err(fault!(TooLarge, "the header exceeds the limit of {LONGEST} bytes"));
        }
        let (mut bytes, total) = (Vec::new(), before + length as usize);
        if source.take(total as u64).read_to_end(&mut bytes).map_err(Error::reading)? < total {
            return Err(truncated());
        }
        let text = String::from_utf8_lossy(&bytes[before..]).replace('"', "'").replace(' ', "");
        if text.contains("'descr':[") {
            return Err(fault!(Unsupported, "the array holds records, not numbers"));
        }
        Self::parse(&text)
            .ok_or_else(|| fault!(Malformed, "the header is damaged: {}", quote(&bytes[before..])))
    }

    fn parse(text: &str) -> Option<Self> {
        let value = |key: &str, ends: &[char]| Some(text.split_once(key)?.1.split_once(ends)?.0);
        let column_major = match value("'fortran_order':", &[',', '}'])? {
            "True" => true,
            "False" => false,
            _ => return None,
        };
        // Python 2 wrote long integers as `5L`.
        let side = |text: &str| text.trim_end_matches('L').parse().ok();
        let shape =
            value("'shape':(", &[')'])?.split_terminator(',').map(side).collect::<Option<_>>()?;
        Some(Self { element: value("'descr':'", &['\''])?.into(), column_major, shape })
    }
}

fn truncated() -> Error {
    fault!(Malformed, "truncated: the file ends inside its header")
}
