//! A line of bulk data: a mark, then eight small fields or four large ones, then another mark.
//!
//! Fields keep to their columns and may touch, unless the line has commas to part them.

/// The width of a mark, and of a small field.
const SMALL: usize = 8;
/// The columns of the fields, between the marks.
const DATA: usize = 64;
/// The fields of a large line. A small line has two such groups.
pub(super) const GROUP: usize = 4;

pub(super) struct Line<'a> {
    /// The name of the card, or the mark of a continuation.
    pub first: &'a [u8],
    /// Whole groups of fields, without the blanks around them.
    pub fields: Vec<&'a [u8]>,
    /// The mark that announces a continuation, or nothing.
    pub last: &'a [u8],
}

/// Replaces `plain` by a line in capitals, without its comment, and with blanks for its tabs.
pub(super) fn normalise(line: &[u8], plain: &mut Vec<u8>) {
    plain.clear();
    for &byte in line.iter().take_while(|&&byte| byte != b'$') {
        match byte {
            b'\t' => plain.resize((plain.len() + 1).next_multiple_of(SMALL), b' '),
            _ => plain.push(byte.to_ascii_uppercase()),
        }
    }
}

fn is_mark(field: &[u8]) -> bool {
    matches!(field, [b'+' | b'*', ..])
}

impl<'a> Line<'a> {
    /// Cuts a normalised line.
    pub fn new(line: &'a [u8]) -> Self {
        let columns = |start: usize, width: usize| {
            line.get(start..line.len().min(start + width)).unwrap_or_default().trim_ascii()
        };
        let is_free = columns(0, SMALL + DATA).contains(&b',');
        let mut parts = line.split(|&byte| byte == b',').map(<[u8]>::trim_ascii);
        let first = if is_free { parts.next().unwrap_or_default() } else { columns(0, SMALL) };
        let count =
            if first.starts_with(b"*") || first.ends_with(b"*") { GROUP } else { 2 * GROUP };
        if !is_free {
            let width = DATA / count;
            let fields = (0..count).map(|k| columns(SMALL + k * width, width)).collect();
            // These columns may also number the lines.
            let last = Some(columns(SMALL + DATA, SMALL)).filter(|last| is_mark(last));
            return Self { first, fields, last: last.unwrap_or_default() };
        }
        // A free line may also run on beyond its mark's place, without one.
        let mut fields: Vec<_> = parts.collect();
        let has_mark = fields.len() == count + 1;
        let last = fields.pop_if(|last| has_mark && !last.first().is_some_and(u8::is_ascii_digit));
        fields.resize(fields.len().next_multiple_of(count), &[]);
        Self { first, fields, last: last.unwrap_or_default() }
    }

    pub fn is_continuation(&self) -> bool {
        self.first.is_empty() || is_mark(self.first)
    }

    /// Whether it starts a card of this name, in any form.
    pub fn starts(&self, card: &[u8]) -> bool {
        self.first.strip_suffix(b"*").unwrap_or(self.first).trim_ascii() == card
    }
}

/// What links a line to its continuation: their marks, but for the first character.
pub(super) fn link(mark: &[u8]) -> &[u8] {
    if is_mark(mark) { mark[1..].trim_ascii() } else { mark }
}
