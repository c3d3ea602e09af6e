//! The Fortran namelist that heads an FCIDUMP.

use std::collections::BTreeMap;

use super::lines::Lines;
use crate::Error;
use crate::error::{Result, fault, quote};

/// The most values in a namelist, with its repeats written out.
const MOST_VALUES: usize = 1 << 16;

/// The values of each key, in upper case, and the line that the key is on.
#[derive(Default)]
pub(super) struct Namelist(BTreeMap<String, (Vec<String>, u64)>);

impl Namelist {
    /// Reads from `&NAME` to `/` or `&END`.
    pub fn read(lines: &mut Lines) -> Result<Self> {
        let mut tokens: Vec<(String, u64)> = Vec::new();
        loop {
            let line = lines.expect(1, "the `/` or `&END` that closes its header")?;
            let text = String::from_utf8_lossy(line.text).to_uppercase().replace('$', "&");
            // A quoted string, such as a path, is no end and no key.
            let text = text.split(['\'', '"']).step_by(2).collect::<Vec<_>>().join(" ");
            let end = ["/", "&END"].iter().filter_map(|mark| text.find(mark)).min();
            let end = end.or((text.trim() == "&").then_some(0));
            let spaced = text[..end.unwrap_or(text.len())].replace('=', " = ").replace(',', " ");
            tokens.extend(spaced.split_whitespace().map(|token| (token.into(), line.number)));
            if end.is_some() {
                return Self::new(&tokens);
            } else if tokens.len() > MOST_VALUES {
                return Err(line.malformed("the header is not closed by `/` or `&END`".into()));
            }
        }
    }

    fn new(tokens: &[(String, u64)]) -> Result<Self> {
        let (mut list, mut key, mut total) = (Self::default(), None, 0usize);
        for (at, (token, line)) in tokens.iter().enumerate() {
            if tokens.get(at + 1).is_some_and(|next| next.0 == "=") {
                let name = token.strip_suffix("(1)").unwrap_or(token);
                list.0.insert(name.into(), (Vec::new(), *line));
                key = Some(name);
            } else if let Some((values, _)) = key.and_then(|key| list.0.get_mut(key))
                && token != "="
            {
                let repeat =
                    token.split_once('*').and_then(|(n, value)| Some((n.parse().ok()?, value)));
                let (count, value) = repeat.unwrap_or((1, token));
                total = total.saturating_add(count);
                if total > MOST_VALUES || value.len() > u8::MAX.into() {
                    return Err(fault!(TooLarge, "the header is too long").at(*line));
                }
                values.extend(std::iter::repeat_n(value.into(), count));
            }
        }
        Ok(list)
    }

    /// The line of a key, or the first.
    pub fn line(&self, key: &str) -> u64 {
        self.0.get(key).map_or(1, |entry| entry.1)
    }

    fn refusal(&self, key: &str, value: &str) -> Error {
        fault!(Malformed, "{key} cannot be {}", quote(value.as_bytes())).at(self.line(key))
    }

    /// The values of a key as numbers.
    pub fn list<T: std::str::FromStr>(&self, key: &str) -> Result<Option<Vec<T>>> {
        let parse = |value: &String| value.parse().map_err(|_| self.refusal(key, value));
        self.0.get(key).map(|(values, _)| values.iter().map(parse).collect()).transpose()
    }

    /// The only value of a key.
    pub fn number<T: std::str::FromStr + Copy>(&self, key: &str) -> Result<Option<T>> {
        match self.list(key)?.as_deref() {
            None => Ok(None),
            Some(&[value]) => Ok(Some(value)),
            Some(_) => Err(self.refusal(key, &self.0[key].0.join(","))),
        }
    }

    /// Whether a key has a value that is true, or is not zero.
    pub fn is_set(&self, key: &str) -> bool {
        let is_set = |value: &String| {
            value.trim_start_matches('.').starts_with('T')
                || value.parse().is_ok_and(|n: i64| n != 0)
        };
        self.0.get(key).is_some_and(|(values, _)| values.iter().any(is_set))
    }
}
