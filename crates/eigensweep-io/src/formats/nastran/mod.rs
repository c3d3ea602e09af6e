//! Nastran's DMIG cards, in a punch file or among the other cards of a deck.

mod line;
mod matrix;

use std::collections::{HashMap, HashSet};

use super::Reading;
use super::catalogue::{Catalogue, Variable};
use crate::entries::Contents;
use crate::error::{Result, fault, quote};
use crate::text::{Sample, Text, lines, number};
use line::{GROUP, Line, link, normalise};
use matrix::{Matrix, Next};

/// So many `GRID` cards show a deck whose matrices come later.
const MANY_GRIDS: usize = 100;

pub(super) fn recognises(start: Sample<'_>) -> bool {
    let (mut plain, mut grids) = (Vec::new(), 0);
    let has_letter =
        |line: &&[u8]| line.trim_ascii_start().first().is_some_and(u8::is_ascii_alphabetic);
    lines(start.text).filter(has_letter).any(|text| {
        normalise(text, &mut plain);
        let line = Line::new(&plain);
        let is_integer =
            |k: usize| line.fields.get(k).is_some_and(|field| number::integer(field).is_some());
        grids += usize::from(line.starts(b"GRID") && is_integer(0));
        line.starts(b"DMIG") && !is_integer(0) && is_integer(1)
            || plain.trim_ascii().starts_with(b"BEGIN BULK")
            || grids == MANY_GRIDS
    })
}

pub(super) fn read(text: &mut Text<'_>, reading: &mut Reading<'_>) -> Result<Contents> {
    let (mut deck, mut plain) = (Deck::default(), Vec::new());
    while let Some((number, line)) = text.next_line()? {
        normalise(line, &mut plain);
        if !matches!(plain.trim_ascii(), [] | [b'#' | b'%', ..]) {
            deck.take(&Line::new(&plain), number).map_err(|error| error.at(number))?;
        }
    }
    if deck.card.is_some() && !deck.mark.is_empty() {
        return Err(
            fault!(Malformed, "truncated: the last card lacks its continuation").at(text.line())
        );
    }
    if deck.matrices.is_empty() {
        let advice = "if they are in an included file or a punch file, name that";
        return Err(fault!(Malformed, "this Nastran deck has no DMIG cards; {advice}").unsuitable());
    }
    if deck.includes {
        reading.notes.push("INCLUDE statements were not followed".into());
    }

    let mut catalogue = Catalogue::new(reading);
    for matrix in deck.matrices {
        let order =
            matrix.order().map_err(|error| error.in_member(&matrix.name).at(matrix.line))?;
        match order {
            Some(order) => {
                catalogue.offer(Variable::sparse(&matrix.name, order, order), || Ok(matrix))?
            }
            None if reading.name.is_some_and(|name| name.eq_ignore_ascii_case(&matrix.name)) => {
                return matrix.into_contents(reading);
            }
            None => continue,
        };
    }
    catalogue.choose(reading)?.into_contents(reading)
}

/// The DMIG cards so far.
#[derive(Default)]
struct Deck {
    matrices: Vec<Matrix>,
    /// The place of each among them, by its name.
    places: HashMap<Vec<u8>, usize>,
    /// If the last line was of a DMIG card: the place of its matrix, and what comes next.
    card: Option<(usize, Next)>,
    /// The mark that ended the last line.
    mark: Vec<u8>,
    /// The links of the DMIG cards whose continuation did not follow them.
    loose_links: HashSet<Vec<u8>>,
    includes: bool,
}

impl Deck {
    fn take(&mut self, line: &Line<'_>, number: u64) -> Result<()> {
        let (awaited, own) = (link(&self.mark), link(line.first));
        let follows =
            line.is_continuation() && (awaited.is_empty() || own.is_empty() || awaited == own);
        if !follows && self.card.take().is_some() && !awaited.is_empty() {
            self.loose_links.insert(awaited.into());
        }
        if line.is_continuation() && awaited != own && self.loose_links.contains(own) {
            let cause = format!("the continuation {} is apart from its card", quote(line.first));
            return Err(fault!(Unsupported, "{cause}; move it there"));
        }
        self.includes |= line.first.starts_with(b"INCLUDE");
        line.last.clone_into(&mut self.mark);

        let mut groups = line.fields.as_chunks::<GROUP>().0.iter().copied();
        if line.starts(b"DMIG")
            && let Some(first @ [name, ..]) = groups.next()
        {
            let place = *self.places.entry(name.into()).or_insert(self.matrices.len());
            if place == self.matrices.len() {
                self.matrices.push(Matrix::new(String::from_utf8_lossy(name).into(), number));
            }
            self.card = Some((place, self.matrices[place].start(first)?));
        } else if line.first.starts_with(b"DMIG ") {
            return Err(fault!(
                Malformed,
                "the fields of this card keep neither to columns nor to commas"
            ));
        }
        if let Some((place, next)) = &mut self.card {
            *next =
                groups.try_fold(*next, |next, group| self.matrices[*place].resume(next, group))?;
        }
        Ok(())
    }
}
