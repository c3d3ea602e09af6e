//! One DMIG matrix, from the groups of four fields on its cards.
//!
//! Its header is `name 0 form type`, `out polar blank columns`. A column is `name grid component
//! blank`, and then a group `grid component real imaginary` for each entry.

use eigensweep::Complex64;

use super::line::GROUP;
use crate::Dof;
use crate::arrays::Values;
use crate::entries::{Contents, Symmetry};
use crate::error::{Result, fault, quote};
use crate::formats::Reading;
use crate::limits;
use crate::structure::Numbering;
use crate::text::number;

pub(super) type Group<'a> = [&'a [u8]; GROUP];

/// The forms of a matrix.
const SQUARE: i64 = 1;
const SYMMETRIC: i64 = 6;
const RECTANGULAR: i64 = 2;
/// Rectangular, with columns that have numbers and no labels.
const NUMBERED: i64 = 9;

struct Header {
    form: i64,
    complex: bool,
    /// Whether complex values are an amplitude and a phase in degrees.
    polar: bool,
}

/// What the next group of a card holds.
#[derive(Clone, Copy)]
pub(super) enum Next {
    RestOfHeader,
    Entry { column: Dof },
    Nothing,
}

pub(super) struct Matrix {
    pub name: String,
    /// Its first line.
    pub line: u64,
    /// The cards may come in any order.
    header: Option<Header>,
    numbering: Numbering,
    /// The two numbers of each entry.
    pairs: Vec<[f64; 2]>,
}

impl Matrix {
    pub fn new(name: String, line: u64) -> Self {
        Self { name, line, header: None, numbering: Numbering::default(), pairs: Vec::new() }
    }

    /// Takes the first group of a card.
    pub fn start(&mut self, [_, second, third, fourth]: Group<'_>) -> Result<Next> {
        if integer(second)? != 0 {
            let column = dof(second, third)?;
            self.numbering.include(column);
            return Ok(Next::Entry { column });
        }
        let (form, kind) = (integer(third)?, integer(fourth)?);
        if !matches!(form, SQUARE | SYMMETRIC | RECTANGULAR | NUMBERED) {
            return Err(fault!(Malformed, "the form is {form}, and must be 1, 2, 6 or 9"));
        }
        if !(1..=4).contains(&kind) {
            return Err(fault!(Malformed, "the type is {kind}, and must be 1, 2, 3 or 4"));
        }
        match self.header.replace(Header { form, complex: kind > 2, polar: false }) {
            None => Ok(Next::RestOfHeader),
            Some(_) => Err(fault!(
                Malformed,
                "the matrix has a second header; keep one matrix of each name"
            )),
        }
    }

    /// Takes a further group of a card.
    pub fn resume(&mut self, next: Next, group: Group<'_>) -> Result<Next> {
        match (next, group, &mut self.header) {
            (Next::RestOfHeader, [_, polar, ..], Some(header)) => {
                header.polar = integer(polar)? > 0;
                return Ok(Next::Nothing);
            }
            (_, [[], [], [], []], _) => {}
            (Next::Entry { .. }, [[], ..] | [_, _, [], []], _) => {
                return Err(fault!(Malformed, "an entry lacks its grid point or its value"));
            }
            (Next::Entry { column }, [grid, component, first, second], _) => {
                self.numbering.push(dof(grid, component)?, column)?;
                limits::push(&mut self.pairs, [real(first)?, real(second)?])?;
            }
            _ => return Err(fault!(Malformed, "more fields follow the header")),
        }
        Ok(next)
    }

    /// The order, or `None` if the form is rectangular.
    pub fn order(&self) -> Result<Option<u64>> {
        let header = self
            .header
            .as_ref()
            .ok_or_else(|| fault!(Malformed, "the matrix has no header card"))?;
        Ok(matches!(header.form, SQUARE | SYMMETRIC).then(|| self.numbering.order()))
    }

    pub fn into_contents(self, reading: &mut Reading<'_>) -> Result<Contents> {
        let is_square = |header: &Header| match header.form {
            RECTANGULAR => self.numbering.is_square(),
            form => form != NUMBERED,
        };
        let Some(Header { form, complex, polar }) = self.header.filter(is_square) else {
            return Err(fault!(
                Malformed,
                "its form is rectangular, and only a square matrix has eigenvalues"
            ));
        };
        let mut values = Values::new(complex);
        for [first, second] in self.pairs {
            values.push(match (complex, polar) {
                (false, _) if second != 0.0 => {
                    return Err(fault!(
                        Malformed,
                        "its type is real, but an entry has an imaginary part"
                    ));
                }
                (true, true) => Complex64::from_polar(first, second.to_radians()),
                _ => Complex64::new(first, second),
            })?;
        }
        let symmetry = if form == SYMMETRIC { Symmetry::Symmetric } else { Symmetry::General };
        Ok(self.numbering.into_contents(values, reading)?.with_symmetry(symmetry))
    }
}

/// A blank field is 0.
fn integer(field: &[u8]) -> Result<i64> {
    let value = if field.is_empty() { Some(0) } else { number::integer(field) };
    value.ok_or_else(|| {
        fault!(Malformed, "{} is not a whole number; check the columns", quote(field))
    })
}

fn real(field: &[u8]) -> Result<f64> {
    if field.is_empty() { Ok(0.0) } else { number::fortran(field, 0, 0).map(|read| read.0) }
}

fn dof(grid: &[u8], component: &[u8]) -> Result<Dof> {
    match (integer(grid)?, integer(component)?) {
        (node @ 1.., component @ 0..=6) => Ok(Dof { node, component: component as u32 }),
        (node, component) => Err(fault!(
            Malformed,
            "grid point {node} with component {component} is out of range: points count from 1, and components from 0 to 6"
        )),
    }
}
