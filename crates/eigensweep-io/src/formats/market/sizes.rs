//! Copies of Network Repository's files, whose sizes are `n entries`, in a comment, or absent.

use super::header::{Field, Header};
use crate::formats::table::Comments;
use crate::text::{is_remark, lines, number, words};

/// The lines below the banner that are looked at.
pub(super) const SAMPLE_LINES: usize = 100;

/// Whether the text below the banner starts with something else than `rows columns entries`. Under
/// a proper banner, only pairs or sizes in a comment show that; anything else is a fault.
pub(super) fn are_missing(header: &Header, below: &[u8]) -> bool {
    let numbers = |line| {
        let words = words(line).take_while(|word| !is_remark(word)).take(4);
        words.map(|word| number::whole(word).ok()).collect::<Vec<_>>()
    };
    let mut rows = lines(below).filter(|line| !is_remark(line)).take(SAMPLE_LINES).map(numbers);
    let Some(first) = rows.next().filter(|_| header.coordinate) else { return false };
    let commented = Comments::above(below).sizes;
    match first[..] {
        [_, _] if header.field == Field::Pattern => true,
        _ if header.is_proper && commented.is_none() => false,
        [Some(height), Some(width), Some(entries)] => {
            let inside = |row: Vec<Option<u64>>| {
                row.iter().zip([height, width]).all(|(&index, last)| index <= Some(last))
            };
            let looks_like_sizes = height == width
                && height > 1
                && commented.is_none_or(|sizes| sizes == (height, entries));
            !looks_like_sizes && !rows.all(inside)
        }
        _ => true,
    }
}
