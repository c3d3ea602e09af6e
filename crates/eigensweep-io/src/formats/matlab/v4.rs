//! Version 4: for each variable five integers, a name, and values by column. There is no signature.

use crate::arrays::{Arrays, Positions, Values};
use crate::binary::{Binary, Element, Kind};
use crate::entries::{Contents, position};
use crate::error::{Result, fault};
use crate::formats::Reading;
use crate::formats::catalogue::{Catalogue, Variable};
use crate::limits;
use crate::source::Source;
use crate::text::number::as_whole;

/// The bytes of the five integers.
const HEADER: usize = 20;
/// MATLAB's own names have at most 63 letters.
const LONGEST_NAME: u32 = 512;
/// The number types, by the tens of the first integer.
const TYPES: [(Kind, usize); 6] = [
    (Kind::Float, 8),
    (Kind::Float, 4),
    (Kind::Signed, 4),
    (Kind::Signed, 2),
    (Kind::Unsigned, 2),
    (Kind::Unsigned, 1),
];

#[derive(PartialEq, Eq)]
enum Class {
    Full,
    Text,
    Sparse,
}

struct Header {
    element: Element,
    class: Class,
    rows: u64,
    columns: u64,
    complex: bool,
    /// With the zero that ends it.
    name_length: usize,
}

impl Header {
    /// The header, in the byte order that its first integer confirms.
    fn parse(bytes: &[u8; HEADER]) -> Option<Self> {
        [false, true].into_iter().find_map(|big_endian| {
            let word = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
            let [code, rows, columns, imaginary, name_length] =
                std::array::from_fn(|k| word(bytes.as_chunks().0[k]));
            let &(kind, width) = TYPES.get((code / 10 % 100) as usize)?;
            let class =
                [Class::Full, Class::Text, Class::Sparse].into_iter().nth(code as usize % 10)?;
            let is_sound = code / 1000 == u32::from(big_endian)
                && imaginary <= 1
                && (2..=LONGEST_NAME).contains(&name_length);
            is_sound.then_some(Self {
                element: Element::new(kind, width, big_endian)?,
                class,
                rows: rows.into(),
                columns: columns.into(),
                complex: imaginary == 1,
                name_length: name_length as usize,
            })
        })
    }
}

pub(super) fn recognises(head: &[u8]) -> bool {
    let header = head.first_chunk().and_then(Header::parse);
    let name = header.and_then(|header| head.get(HEADER..HEADER + header.name_length));
    matches!(name, Some([first, .., 0]) if first.is_ascii_graphic())
}

pub(super) fn walk(
    source: Source<'_>,
    catalogue: &mut Catalogue<'_>,
    reading: &Reading<'_>,
) -> Result<()> {
    let mut file = Binary::new(source);
    while !file.is_at_end()? {
        let start = file.offset();
        variable(&mut file, catalogue, reading).map_err(|error| error.at_byte(start))?;
    }
    Ok(())
}

fn variable(
    file: &mut Binary<'_>,
    catalogue: &mut Catalogue<'_>,
    reading: &Reading<'_>,
) -> Result<()> {
    let mut bytes = [0; HEADER];
    file.fill(&mut bytes)?;
    let Header { element, class, rows, columns, complex, name_length } =
        Header::parse(&bytes).ok_or_else(|| fault!(Malformed, "no variable starts here"))?;
    let name = super::name(&file.bytes(name_length)?);
    let count = rows * columns;
    let end =
        file.offset().saturating_add(file.check_claim(count, element.bytes << u8::from(complex))?);
    match class {
        Class::Text => {}
        Class::Full => {
            catalogue.offer(Variable::dense(&name, rows, columns), || {
                let shape = reading.shape(rows, columns)?;
                let real = file.reals(element, count)?;
                let imaginary = complex.then(|| file.reals(element, count)).transpose()?;
                let values = Values::from_parts(real, imaginary)?;
                Arrays { shape, positions: Positions::ByColumns, values }
                    .into_contents(reading.threads)
            })?;
        }
        Class::Sparse if rows == 0 || complex || !(3..=4).contains(&columns) => {
            let cause = fault!(Malformed, "a sparse matrix is not a table of {rows} x {columns}");
            return Err(cause.in_member(&name));
        }
        Class::Sparse => {
            // The shape is in the last row, so the table is read before it can be offered.
            let mut table =
                (0..columns).map(|_| file.reals(element, rows)).collect::<Result<Vec<_>>>()?;
            let last: Vec<f64> = table.iter_mut().filter_map(Vec::pop).collect();
            let (rows, columns) = (as_whole(last[0])?, as_whole(last[1])?);
            catalogue.offer(Variable::sparse(&name, rows, columns), || {
                sparse(table, reading.shape(rows, columns)?, reading)
            })?;
        }
    }
    file.skip_to(end)
}

/// The entries of a table whose columns are `i j value` or `i j real imaginary`, counted from 1.
fn sparse(
    mut table: Vec<Vec<f64>>,
    shape: (usize, usize),
    reading: &Reading<'_>,
) -> Result<Contents> {
    let mut places = limits::with_capacity(table[0].len() as u64)?;
    for (&i, &j) in table[0].iter().zip(&table[1]) {
        let row = position(as_whole(i)?, 1, shape.0, "row")?;
        places.push((row, position(as_whole(j)?, 1, shape.1, "column")?));
    }
    let mut parts = table.split_off(2).into_iter();
    drop(table);
    let values = Values::from_parts(parts.next().unwrap_or_default(), parts.next())?;
    Arrays { shape, positions: Positions::Listed(places), values }.into_contents(reading.threads)
}
