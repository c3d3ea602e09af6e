//! The orbits of an `.int` file: NuShellX's `.sp`, or BIGSTICK's `.sps`.

use std::path::Path;

use eigensweep_manybody::{Interaction, MOST_ORBITALS, Nucleon, Orbit};

use super::lines::{Line, Lines};
use crate::Error;
use crate::error::{Result, quote};
use crate::source::Source;
use crate::text::Text;

pub(super) struct Space {
    /// The orbits and the core, with no elements yet.
    pub interaction: Interaction,
    /// Whether each orbit of the file stands for two: one of protons, and after all those one of
    /// neutrons.
    pub is_isospin: bool,
}

pub(super) fn read(path: &Path) -> Result<Space> {
    let read = || parse(&mut Lines::new(&mut Text::new(Source::open(path)?), None));
    read().map_err(|error| error.in_file(path.display()))
}

fn parse(lines: &mut Lines) -> Result<Space> {
    let head = lines.expect(1, "the kind of space, `t`, `pn` or `iso`")?;
    let (kind, first_line) = (head.fields[0].to_ascii_lowercase(), head.number);
    let (mut orbits, core) = match &kind[..] {
        b"t" | b"pn" => read_sp(lines, kind == b"pn")?,
        b"iso" => (read_sps(lines)?, None),
        b"pns" | b"wpn" => return Err(head.unsupported("only `iso` is supported of .sps files")),
        _ => {
            let found = quote(head.text);
            return Err(
                head.malformed(format!("a space starts with `t`, `pn` or `iso`, not {found}"))
            );
        }
    };
    let is_isospin = kind != b"pn";
    if is_isospin {
        orbits.extend(orbits.clone().into_iter().map(|orbit| orbit.of(Nucleon::Neutron)));
    }
    let mut interaction =
        Interaction::new(orbits).map_err(|error| Error::library(error).at(first_line))?;
    interaction.core = core;
    Ok(Space { interaction, is_isospin })
}

fn orbit_count(line: &Line) -> Result<usize> {
    match line.whole(0)? as usize {
        count @ ..=MOST_ORBITALS => Ok(count),
        count => Err(line.malformed(format!("{count} orbits are too many"))),
    }
}

/// The orbits and the core. Its `n` counts from 1.
fn read_sp(lines: &mut Lines, has_neutrons: bool) -> Result<(Vec<Orbit>, Option<[u32; 2]>)> {
    let line = lines.expect(2, "the core, `A Z`")?;
    let (mass, z) = (line.whole(0)?, line.whole(1)?);
    let Some(n) = mass.checked_sub(z) else {
        return Err(line.malformed(format!("a core of mass {mass} cannot have {z} protons")));
    };
    let count = orbit_count(&lines.expect(1, "the number of orbits")?)?;
    let groups = lines.expect(if has_neutrons { 3 } else { 1 }, "the sizes of the groups")?;
    let protons = if has_neutrons { groups.whole(1)? as usize } else { count };
    if has_neutrons && (groups.whole(0)? != 2 || protons + groups.whole(2)? as usize != count) {
        let cause = format!("the groups must be `2 protons neutrons`, with {count} orbits in all");
        return Err(groups.malformed(cause));
    }
    let orbit = |number| {
        let line = lines.expect(4, &format!("orbit {number}, `i n l 2j`"))?;
        line.check_numbered(number)?;
        let nodes = line.whole(1)?.checked_sub(1);
        let nodes = nodes.ok_or_else(|| line.malformed("n counts from 1 in an .sp file".into()))?;
        let nucleon = if number <= protons { Nucleon::Proton } else { Nucleon::Neutron };
        line.check(Orbit::new(nucleon, nodes, line.whole(2)?, line.whole(3)?))
    };
    Ok(((1..=count).map(orbit).collect::<Result<_>>()?, Some([z, n])))
}

fn read_sps(lines: &mut Lines) -> Result<Vec<Orbit>> {
    let count = orbit_count(&lines.expect(1, "the number of orbits")?)?;
    let orbit = |number| {
        let line = lines.expect(3, &format!("orbit {number}, `n l j`"))?;
        let j = line.real(2)?;
        if f64::from((2.0 * j) as u32) != 2.0 * j {
            return Err(line.malformed(format!("j = {j} is not a positive half-integer")));
        }
        line.check(Orbit::new(Nucleon::Proton, line.whole(0)?, line.whole(1)?, (2.0 * j) as u32))
    };
    (1..=count).map(orbit).collect()
}
