//! KSHELL's `.snt`: the orbits of each species, the one-body elements, and the two-body elements in
//! proton-neutron form.

use eigensweep_manybody::{Interaction, MOST_ORBITALS, Nucleon, Orbit};

use super::lines::{Line, Lines, first_lines};
use crate::error::Result;
use crate::text::Sample;
use crate::text::number::integer;

/// The method of a block whose elements depend on the oscillator's frequency.
const NO_CORE: i32 = 10;

/// Four numbers, and then the first orbit as `1 n l 2j tz`.
pub(super) fn recognises(start: Sample<'_>) -> bool {
    let leading = |fields: Vec<&[u8]>| fields.into_iter().map_while(integer).collect::<Vec<_>>();
    let mut lines = first_lines(start).map(leading);
    lines.next().is_some_and(|sizes| sizes.len() == 4)
        && lines.next().is_some_and(|orbit| matches!(orbit[..], [1, (0..), (0..), (1..), -1 | 1]))
}

pub(super) fn read(lines: &mut Lines) -> Result<Interaction> {
    let mut interaction = read_space(lines)?;
    let orbits = interaction.orbits().len();

    let head = lines.expect(1, "the number of one-body elements")?;
    let count = head.whole(0)?;
    method(&head, 0)?;
    for number in 1..=count {
        let line = lines.expect(3, &format!("one-body element {number} of {count}, `a b e`"))?;
        line.check(interaction.set_one_body(line.orbits(orbits)?, line.real(2)?))?;
    }

    let head = lines.expect(1, "the number of two-body elements")?;
    let count = head.whole(0)?;
    if method(&head, 1)? == 1 {
        let head = head.with_fields(4, "method 1, which needs `count 1 A0 p`")?;
        interaction.mass_scaling = Some((head.real(2)?, -head.real(3)?));
    }
    for number in 1..=count {
        let what = format!("two-body element {number} of {count}, `a b c d J V`");
        let line = lines.expect(6, &what)?;
        line.check(interaction.set_two_body(line.orbits(orbits)?, line.whole(4)?, line.real(5)?))?;
    }
    match lines.next()? {
        Some(line) if line.real(0).is_ok() => {
            Err(line.malformed(format!("the file goes on after its {count} two-body elements")))
        }
        _ => Ok(interaction),
    }
}

fn read_space(lines: &mut Lines) -> Result<Interaction> {
    let head = lines.expect(4, "the numbers of orbits and the core, `np nn Z N`")?;
    let [protons, neutrons] = [head.whole(0)? as usize, head.whole(1)? as usize];
    if head.integer(2)? < 0 || head.integer(3)? < 0 {
        return Err(head.unsupported("a negative core means holes, which are not supported"));
    } else if protons.max(neutrons) > MOST_ORBITALS {
        return Err(head.malformed(format!("{protons} and {neutrons} orbits are too many")));
    }
    let (core, first_line) = ([head.whole(2)?, head.whole(3)?], head.number);
    let mut orbits = Vec::new();
    for number in 1..=protons + neutrons {
        let line = lines.expect(5, &format!("orbit {number}, `i n l 2j tz`"))?;
        line.check_numbered(number)?;
        let (nucleon, tz) =
            if number <= protons { (Nucleon::Proton, -1) } else { (Nucleon::Neutron, 1) };
        if line.integer(4)? != tz {
            let rule = format!("the first {protons} orbits are of protons, with tz = -1");
            return Err(line.malformed(format!("orbit {number} must have tz = {tz}: {rule}")));
        }
        orbits.push(line.check(Orbit::new(
            nucleon,
            line.whole(1)?,
            line.whole(2)?,
            line.whole(3)?,
        ))?);
    }
    let mut interaction =
        Interaction::new(orbits).map_err(|error| crate::Error::library(error).at(first_line))?;
    interaction.core = Some(core);
    Ok(interaction)
}

/// The method in the head of a block, which may be at most `highest`.
fn method(head: &Line, highest: i32) -> Result<i32> {
    match if head.fields.len() > 1 { head.integer(1)? } else { 0 } {
        method if (0..=highest).contains(&method) => Ok(method),
        NO_CORE => Err(head.unsupported("method 10, the no-core shell model, is not supported")),
        method => Err(head.unsupported(&format!("the method {method} is not supported"))),
    }
}
