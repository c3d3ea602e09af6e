//! Octave's text: each variable starts with `# name:` and `# type:`, and further comments give its
//! shape. A container announces its members with `# length:`, and they follow as variables do.

mod body;

use super::Reading;
use super::catalogue::{Catalogue, field_name};
use crate::entries::Contents;
use crate::error::{Result, fault};
use crate::limits;
use crate::text::{Sample, Text, is_remark, lines, number};
use body::Class;

/// The name of every element of a cell array. Their number is not announced by `# length:`.
const CELL_ELEMENT: &str = "<cell-element>";

pub(super) fn recognises(start: Sample<'_>) -> bool {
    let comments = lines(start.text).filter(|line| !line.trim_ascii().is_empty());
    let mut comments = comments.take_while(|line| is_remark(line));
    comments.any(|line| keyword(line, "name").is_some())
        && comments.next().and_then(|line| keyword(line, "type")).is_some_and(is_type)
}

/// Whether this is a type of Octave's, and not a remark above a table.
fn is_type(name: &[u8]) -> bool {
    const ENDS: &[&str] = &[
        "matrix", "scalar", "string", "struct", "cell", "bool", "range", "handle", "class",
        "object",
    ];
    let name = name.to_ascii_lowercase();
    ENDS.iter().any(|end| name.ends_with(end.as_bytes()))
}

/// The value in a line `# key: value`.
fn keyword<'a>(line: &'a [u8], key: &str) -> Option<&'a [u8]> {
    let [b'#' | b'%', rest @ ..] = line.trim_ascii_start() else { return None };
    let (found, rest) = rest.trim_ascii_start().split_at_checked(key.len())?;
    let value = rest.trim_ascii_start().strip_prefix(b":")?;
    found.eq_ignore_ascii_case(key.as_bytes()).then(|| value.trim_ascii())
}

/// The value of the next line that is not blank, if it has this key. Only then is it taken.
fn take_keyword(text: &mut Text<'_>, key: &str) -> Result<Option<String>> {
    while let Some(line) = first_line(text)? {
        let value = keyword(line, key).map(|value| String::from_utf8_lossy(value).into_owned());
        if value.is_none() && !line.trim_ascii().is_empty() {
            break;
        }
        text.next_line()?;
        if value.is_some() {
            return Ok(value);
        }
    }
    Ok(None)
}

fn first_line<'t>(text: &'t mut Text<'_>) -> Result<Option<&'t [u8]>> {
    Ok(lines(text.peek()?).next())
}

/// The number in the next line, if it has this key.
fn take_count(text: &mut Text<'_>, key: &str) -> Result<Option<u64>> {
    take_keyword(text, key)?.map(|count| number::whole(count.as_bytes())).transpose()
}

/// A variable whose members are being read.
struct Container {
    /// `None` if its members cannot be named: it is not a plain struct, or lies inside another such.
    name: Option<String>,
    left: u64,
}

pub(super) fn read(text: &mut Text<'_>, reading: &mut Reading<'_>) -> Result<Contents> {
    let mut catalogue = Catalogue::new(reading);
    walk(text, &mut catalogue, reading).map_err(|error| error.at(text.line()))?;
    catalogue.choose(reading)
}

fn walk(text: &mut Text<'_>, catalogue: &mut Catalogue<'_>, reading: &Reading<'_>) -> Result<()> {
    let mut open: Vec<Container> = Vec::new();
    // The name of the last variable, if it is a struct whose fields can be named.
    let mut last_struct = None;
    while let Some((_, line)) = text.next_line()? {
        if let Some(length) = keyword(line, "length") {
            limits::check_depth(open.len())?;
            open.push(Container { name: last_struct.take(), left: number::whole(length)? });
        } else if let Some(name) = keyword(line, "name") {
            let name = full_name(&String::from_utf8_lossy(name), &mut open)?;
            let kind = take_keyword(text, "type")?
                .ok_or_else(|| fault!(Malformed, "a `# type:` must follow the name"))?;
            let kind = kind.to_ascii_lowercase();
            let kind = kind.trim_start_matches("global ");
            last_struct = name.clone().filter(|_| kind == "scalar struct");
            if kind.ends_with("string") {
                skip_strings(text)?;
            } else if let Some((name, class)) = name.zip(Class::parse(kind)) {
                body::offer(text, &name, class, catalogue, reading)?;
            }
        }
    }
    match open.iter().any(|container| container.left > 0) {
        true => {
            Err(fault!(Malformed, "truncated: the file ends before the last field of a struct"))
        }
        false => Ok(()),
    }
}

/// Counts a variable as the next member of its container, and returns its name with the container's.
fn full_name(name: &str, open: &mut Vec<Container>) -> Result<Option<String>> {
    while open.pop_if(|container| container.left == 0).is_some() {}
    match open.last_mut() {
        _ if name.eq_ignore_ascii_case(CELL_ELEMENT) => Ok(None),
        None => field_name("", name).map(Some),
        Some(container) => {
            container.left -= 1;
            container.name.as_deref().map(|owner| field_name(owner, name)).transpose()
        }
    }
}

/// Passes over the rows of a string, whose lines may look like anything.
fn skip_strings(text: &mut Text<'_>) -> Result<()> {
    take_count(text, "elements")?;
    while let Some(mut left) = take_count(text, "length")? {
        // Decoding can shorten a text, so it ends at the latest where a variable starts.
        while left > 0
            && !starts_variable(text.peek()?)
            && let Some((_, line)) = text.next_line()?
        {
            left = left.saturating_sub(line.trim_ascii_end().len() as u64 + 1);
        }
    }
    Ok(())
}

/// Whether a text starts with a name and a type.
fn starts_variable(text: &[u8]) -> bool {
    let mut lines = lines(text);
    lines.next().is_some_and(|line| keyword(line, "name").is_some())
        && lines
            .find(|line| !line.trim_ascii().is_empty())
            .is_none_or(|line| keyword(line, "type").is_some())
}
