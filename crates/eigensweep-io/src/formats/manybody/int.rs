//! The `.int` file of NuShellX and BIGSTICK: `count e1 ... ek [Acore A0 p]`, then `a b c d J T V`.
//!
//! Like nucleons have the element of `T = 1`. A proton and a neutron have the sum over `T`, divided by
//! `sqrt(2)` for each pair whose orbits differ in `n`, `l` or `j`.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_1_SQRT_2;

use eigensweep_manybody::{Interaction, Nucleon, Orbit};

use super::lines::{Line, Lines, first_lines};
use super::space::Space;
use crate::Error;
use crate::error::{Result, fault};
use crate::text::Sample;
use crate::text::number::integer;

const FIELDS: usize = 7;
/// Counts that only say to read to the end.
const OPEN_COUNTS: [u32; 2] = [0, 999];
/// The lines that recognition looks at: more than a square table with [`FIELDS`] columns has.
const SAMPLED_LINES: usize = 10;

/// A line with a decimal point, and then lines of elements. A square table is never taken for one.
pub(super) fn recognises(start: Sample<'_>) -> bool {
    let lines: Vec<_> = first_lines(start).take(SAMPLED_LINES).collect();
    let is_element = |fields: &Vec<&[u8]>| {
        let numbers: Vec<_> = fields.iter().map_while(|field| integer(field)).collect();
        fields.len() == FIELDS && matches!(numbers[..], [(1..), (1..), (1..), (1..), (0..), 0 | 1])
    };
    let [head, elements @ ..] = &lines[..] else { return false };
    (lines.len() == SAMPLED_LINES || head.len() != FIELDS)
        && integer(head[0]).is_some()
        && head.iter().any(|field| field.contains(&b'.'))
        && !elements.is_empty()
        && elements.iter().all(is_element)
}

/// For each four orbits in a standard order and each `J`: the element of each `T`, and its last line.
type Elements = BTreeMap<([usize; 4], u32), ([f64; 2], u64)>;

pub(super) fn read(lines: &mut Lines, space: Space) -> Result<Interaction> {
    let Space { mut interaction, is_isospin } = space;
    let orbits = interaction.orbits().to_vec();
    let listed = if is_isospin { orbits.len() / 2 } else { orbits.len() };
    let count = read_head(lines, listed, &mut interaction)?;
    let (mut elements, mut found) = (Elements::new(), 0);
    while let Some(line) = lines.next()? {
        if count == Some(found) {
            if line.real(0).is_err() {
                break;
            }
            return Err(line.malformed(format!("the file goes on after its {found} elements")));
        }
        let line = line.with_fields(FIELDS, "an element, `a b c d J T V`")?;
        let own @ [a, b, c, d] = line.orbits(listed)?;
        let element = Element::new(&line, own.map(|orbit| orbits[orbit]))?;
        if !is_isospin {
            element.enter(own, &orbits, &mut elements);
        } else {
            // Each pair as protons, as neutrons, and as a proton and a neutron in both ways.
            let pairs = |a, b| [[a, b], [a + listed, b + listed], [a, b + listed], [a + listed, b]];
            let (left, right) = (pairs(a, b), pairs(c, d));
            for (one, other) in [(0, 0), (1, 1), (2, 2), (2, 3), (3, 2), (3, 3)] {
                let ([a, b], [c, d]) = (left[one], right[other]);
                element.enter([a, b, c, d], &orbits, &mut elements);
            }
        }
        found += 1;
    }
    if let Some(count) = count.filter(|&count| found < count) {
        let cause = format!("the file is cut short: it has {found} of its {count} elements");
        return Err(fault!(Malformed, "{cause}").at(lines.number()));
    }
    for ((own @ [a, b, c, d], j), ([singlet, triplet], line)) in elements {
        let norm =
            |a: usize, b: usize| if is_alike(orbits[a], orbits[b]) { 1.0 } else { FRAC_1_SQRT_2 };
        let value = match orbits[a].nucleon() == orbits[b].nucleon() {
            true => triplet,
            false => norm(a, b) * norm(c, d) * (singlet + triplet),
        };
        interaction.set_two_body(own, j, value).map_err(|error| Error::library(error).at(line))?;
    }
    Ok(interaction)
}

/// Sets the energies of the `listed` orbits and the scaling. Returns the number of elements, if the
/// file states it.
fn read_head(
    lines: &mut Lines,
    listed: usize,
    interaction: &mut Interaction,
) -> Result<Option<u32>> {
    let reals = |line: &Line, first| {
        (first..line.fields.len()).map_while(|field| line.real(field).ok()).collect::<Vec<_>>()
    };
    let head = lines.expect(1, "the number of elements and the energies")?;
    let (count, mut numbers, first_line) = (head.integer(0)?, reals(&head, 1), head.number);
    let mismatch = |found: usize| {
        let cause = format!("{found} numbers follow the count, but the space has {listed} orbits");
        fault!(Malformed, "{cause}; is --space the right file?").at(first_line)
    };
    // A long list of energies goes on in further lines, each of which starts with one.
    while numbers.len() < listed {
        let line = lines.expect(1, "the last single-particle energy")?;
        if integer(line.fields[0]).is_some() {
            return Err(mismatch(numbers.len()));
        }
        line.real(0)?;
        numbers.extend(reals(&line, 0));
    }
    match numbers[listed..] {
        [core, reference, power, ..] if core.fract() == 0.0 && core >= 0.0 => {
            // BIGSTICK's copies keep these numbers, and ask the user for the scaling.
            if count < 0 {
                interaction.mass_scaling = Some((reference, power));
            }
            interaction.core_mass = Some(core as u32);
            let stated = interaction.core.map(|[z, n]| f64::from(z) + f64::from(n));
            if let Some(stated) = stated.filter(|&stated| count < 0 && stated != core) {
                let cause = format!("its core has the mass {core}, and that of the space {stated}");
                return Err(fault!(Malformed, "{cause}").at(first_line));
            }
        }
        [] if count >= 0 || OPEN_COUNTS.contains(&count.unsigned_abs()) => {}
        [] => {
            let cause = "a negative count asks for `Acore A0 p` after the energies";
            return Err(fault!(Malformed, "{cause}").at(first_line));
        }
        _ => return Err(mismatch(numbers.len())),
    }
    for orbit in 0..interaction.orbits().len() {
        interaction.set_one_body([orbit; 2], numbers[orbit % listed]).map_err(Error::library)?;
    }
    Ok(Some(count.unsigned_abs()).filter(|count| !OPEN_COUNTS.contains(count)))
}

/// Whether two orbits have the same `n`, `l` and `j`.
fn is_alike(one: Orbit, other: Orbit) -> bool {
    one.of(Nucleon::Proton) == other.of(Nucleon::Proton)
}

struct Element {
    j: u32,
    t: u32,
    value: f64,
    line: u64,
}

impl Element {
    fn new(line: &Line, [a, b, c, d]: [Orbit; 4]) -> Result<Self> {
        let (j, t, value) = (line.whole(4)?, line.whole(5)?, line.real(6)?);
        if t > 1 {
            return Err(line.malformed(format!("two nucleons have T = 0 or 1, not {t}")));
        } else if (is_alike(a, b) || is_alike(c, d)) && (j + t).is_multiple_of(2) && value != 0.0 {
            let cause = format!("two nucleons in one orbit cannot have J = {j} and T = {t}");
            return Err(line.malformed(cause));
        }
        Ok(Self { j, t, value, line: line.number })
    }

    /// Enters it between these orbits, in place of an earlier one.
    fn enter(&self, [a, b, c, d]: [usize; 4], orbits: &[Orbit], elements: &mut Elements) {
        // Exchanging the orbits of a pair gives (-1)^(ja + jb - J - T).
        let ordered = |a: usize, b: usize| {
            let phase = (orbits[a].twice_j() + orbits[b].twice_j()) / 2 + self.j + self.t;
            ([a.min(b), a.max(b)], if a > b && phase % 2 == 1 { -1.0 } else { 1.0 })
        };
        let ((one, first), (other, second)) = (ordered(a, b), ordered(c, d));
        let ([a, b], [c, d]) = (one.min(other), one.max(other));
        let (values, line) = elements.entry(([a, b, c, d], self.j)).or_default();
        (values[self.t as usize], *line) = (first * second * self.value, self.line);
    }
}
