//! FCIDUMP: a namelist, and then lines `x i j k l` with `(ij|kl)`, with `h_ij` where `k = l = 0`, or
//! with the constant where all four are 0.

use eigensweep_manybody::{HalfInteger, Integrals, MOST_ORBITALS, Spin};

use super::lines::{Lines, first_lines};
use super::namelist::Namelist;
use crate::error::{Result, fault};
use crate::text::Sample;
use crate::{Error, limits};

/// The keys that mean less than the eightfold symmetry of real orbitals, and what each stands for.
const UNSUPPORTED: [(&str, &str); 6] = [
    ("SYMLZ", "complex orbitals of sharp Lz"),
    ("KSYM", "complex orbitals of sharp momentum"),
    ("NPROP", "complex orbitals of sharp momentum"),
    ("IGENERAL", "integrals of lower symmetry"),
    ("COMPLEX", "complex integrals"),
    ("TREL", "complex, relativistic integrals"),
];
/// The spins of the blocks of `IUHF=1`: three of two-electron integrals, and two of one-electron ones.
const BLOCKS: [[Spin; 2]; 5] = [
    [Spin::Alpha; 2],
    [Spin::Beta; 2],
    [Spin::Alpha, Spin::Beta],
    [Spin::Alpha; 2],
    [Spin::Beta; 2],
];
const TWO_ELECTRON_BLOCKS: usize = 3;

pub(super) fn recognises(start: Sample<'_>) -> bool {
    let first = first_lines(start).next().map(|fields| fields.concat().to_ascii_uppercase());
    first.is_some_and(|line| line.starts_with(b"&FCI") || line.starts_with(b"$FCI"))
}

/// How a file tells the spins apart.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    Restricted,
    /// `IUHF=1` of Molpro and block2: see [`BLOCKS`]. A line of zeros ends each.
    Blocks,
    /// `UHF=.TRUE.` of Psi4 and HANDE: `NORB` counts spin orbitals, of which the odd ones are alpha.
    Alternating,
    /// Qiskit's, which has no mark: the indices above `NORB` are beta.
    Appended,
}

struct Record {
    value: f64,
    indices: [u16; 4],
    line: u64,
}

pub(super) fn read(lines: &mut Lines, notes: &mut Vec<String>) -> Result<Integrals> {
    let header = Namelist::read(lines)?;
    if let Some((key, meaning)) = UNSUPPORTED.iter().find(|(key, _)| header.is_set(key)) {
        let cause = format!("{key} means {meaning}; only real orbitals are supported");
        return Err(
            fault!(Unsupported, "{cause}, with their eightfold symmetry").at(header.line(key))
        );
    }
    let Some(norb) = header.number::<usize>("NORB")? else {
        return Err(fault!(Malformed, "the header has no NORB").at(lines.number()));
    };
    let mut layout = match (header.is_set("IUHF"), header.is_set("UHF")) {
        (true, _) => Layout::Blocks,
        (_, true) => Layout::Alternating,
        _ => Layout::Restricted,
    };
    let step = if layout == Layout::Alternating { 2 } else { 1 };
    if !(1..=MOST_ORBITALS * step).contains(&norb) || norb % step == 1 {
        let what = if step == 2 { "an even number of spin orbitals" } else { "the orbitals" };
        let cause = format!("NORB={norb} must be {what}, from {step} to {}", MOST_ORBITALS * step);
        return Err(fault!(Unsupported, "{cause}").at(header.line("NORB")));
    }
    let records = read_records(lines, norb, if layout == Layout::Restricted { 2 } else { 1 })?;
    let is_beyond = |record: &&Record| record.indices.iter().any(|&i| usize::from(i) > norb);
    if let Some(first) = records.iter().find(is_beyond) {
        // An index that is merely wrong would come without the mirror images of the alpha integrals.
        if 4 * records.iter().filter(is_beyond).count() < records.len() {
            return Err(fault!(Malformed, "an index is beyond NORB={norb}").at(first.line));
        }
        notes.push("the indices above NORB were read as beta orbitals".into());
        layout = Layout::Appended;
    }
    check_whole(&records, layout, norb, notes).map_err(|error| error.at(lines.number()))?;

    let labels = labels(&header, norb, step, notes)?;
    let assemble = |first_label| {
        let empty = Integrals::new(&labels, first_label, layout == Layout::Restricted);
        fill(
            empty.map_err(|error| Error::library(error).at(header.line("ORBSYM")))?,
            &records,
            layout,
        )
    };
    // PySCF counts from 0, which shows only in the integrals if no orbital is totally symmetric.
    let mut integrals = match labels.contains(&0) {
        true => assemble(0)?,
        false => assemble(1).or_else(|error| assemble(0).map_err(|_| error))?,
    };
    integrals.electrons = header.number("NELEC")?;
    integrals.sz = header.number::<i16>("MS2")?.map(|twice| HalfInteger { twice: twice.into() });
    Ok(integrals)
}

/// The lines after the header, whose indices may reach `spins` times `norb`.
fn read_records(lines: &mut Lines, norb: usize, spins: usize) -> Result<Vec<Record>> {
    let mut records = Vec::new();
    while let Some(line) = lines.next()? {
        if line.text.starts_with(b"(") || line.fields.len() == 6 && line.fields[1].contains(&b'.') {
            return Err(line.unsupported("complex integrals are not supported"));
        }
        let (line, mut indices) = (line.with_fields(5, "an integral, `x i j k l`")?, [0; 4]);
        if line.fields.len() > 5 {
            return Err(line.malformed("there is more than an integral, `x i j k l`".into()));
        }
        for (index, field) in indices.iter_mut().zip(1..) {
            *index = match line.whole(field)? as usize {
                i if i <= spins * norb => i as u16,
                i => return Err(line.malformed(format!("the index {i} is beyond NORB={norb}"))),
            };
        }
        limits::push(&mut records, Record { value: line.real(0)?, indices, line: line.number })?;
    }
    Ok(records)
}

/// Refuses a file that was cut. Programs write the one-electron integrals and the constant last.
fn check_whole(
    records: &[Record],
    layout: Layout,
    norb: usize,
    notes: &mut Vec<String>,
) -> Result<()> {
    let cut = |sign: &str| Err(fault!(Malformed, "the file is cut short: {sign}"));
    let zeros = records.iter().filter(|record| record.indices == [0; 4]).count();
    let marks = if layout == Layout::Blocks { BLOCKS.len() } else { 0 };
    if zeros < marks {
        return cut(&format!("IUHF=1 needs {marks} blocks, and it has {zeros}"));
    } else if zeros > marks {
        return Ok(());
    }
    let one_electron = records.iter().filter(|record| matches!(record.indices, [_, (1..), 0, 0]));
    let diagonal = one_electron.clone().filter(|it| it.indices[0] == it.indices[1]).count();
    let expected =
        if matches!(layout, Layout::Blocks | Layout::Appended) { 2 * norb } else { norb };
    if one_electron.count() == 0 {
        return cut("it has no one-electron integrals and no constant");
    } else if (1..expected).contains(&diagonal) {
        return cut("it has no constant, and not every orbital has its one-electron integral");
    }
    notes.push("it has no line `x 0 0 0 0`, so the energies include no constant".into());
    Ok(())
}

/// The irrep of each spatial orbital, which has `step` of the `norb` indices.
fn labels(
    header: &Namelist,
    norb: usize,
    step: usize,
    notes: &mut Vec<String>,
) -> Result<Vec<u32>> {
    /// PySCF adds multiples of this to the irreps of D2h, for those of a linear molecule.
    const LINEAR: u32 = 10;
    let labels = header.list::<u32>("ORBSYM")?.unwrap_or_else(|| vec![1; norb]);
    if labels.len() != norb {
        let cause = format!("ORBSYM has {} labels, but NORB={norb}", labels.len());
        return Err(fault!(Malformed, "{cause}").at(header.line("ORBSYM")));
    }
    let modulus = if labels.contains(&0) { LINEAR } else { u32::MAX };
    let labels: Vec<u32> = labels.iter().map(|label| label % modulus).collect();
    let is_known = |own: &[u32]| own[0] <= 8 && own[0] == own[own.len() - 1];
    if labels.chunks(step).all(is_known) {
        return Ok(labels.into_iter().step_by(step).collect());
    }
    notes
        .push("ORBSYM was left unused: it is not one irrep of D2h for each spatial orbital".into());
    Ok(vec![1; norb / step])
}

fn fill(mut integrals: Integrals, records: &[Record], layout: Layout) -> Result<Integrals> {
    let (count, mut block, mut constant) = (integrals.orbitals(), 0, None);
    for &Record { value, indices, line } in records {
        let malformed = |cause: &str| Err(fault!(Malformed, "{cause}").at(line));
        let spin_of = |is_beta| if is_beta { Spin::Beta } else { Spin::Alpha };
        let [i, j, k, l] = std::array::from_fn(|at| {
            let index = usize::from(indices[at]).saturating_sub(1);
            match layout {
                Layout::Restricted => (Spin::Alpha, index),
                Layout::Blocks => (BLOCKS[block.min(BLOCKS.len() - 1)][at / 2], index),
                Layout::Alternating => (spin_of(index % 2 == 1), index / 2),
                Layout::Appended => (spin_of(index >= count), index % count),
            }
        });
        let is_in =
            |blocks: std::ops::Range<usize>| layout != Layout::Blocks || blocks.contains(&block);
        let outcome = match indices {
            [0, 0, 0, 0] if layout == Layout::Blocks && block < BLOCKS.len() => {
                block += 1;
                if value == 0.0 { continue } else { return malformed("a block must end with a 0") }
            }
            [0, 0, 0, 0] if constant.replace(value).is_some_and(|earlier| earlier != value) => {
                return malformed("there is a second constant; an unrestricted file needs IUHF=1");
            }
            // An orbital energy is no part of the Hamiltonian.
            [_, 0, 0, 0] => continue,
            _ if i.0 != j.0 || k.0 != l.0 => match value {
                0.0 => continue,
                _ => return malformed("the integral breaks a symmetry: it turns a spin over"),
            },
            [(1..), (1..), 0, 0] if is_in(TWO_ELECTRON_BLOCKS..BLOCKS.len()) => {
                integrals.set_one_body(i.0, [i.1, j.1], value)
            }
            [(1..), (1..), (1..), (1..)] if is_in(0..TWO_ELECTRON_BLOCKS) => {
                integrals.set_two_body([i.0, k.0], [i.1, j.1, k.1, l.1], value)
            }
            _ => return malformed("these indices name no integral that can stand here"),
        };
        outcome.map_err(|error| Error::library(error).at(line))?;
    }
    integrals.constant = constant.unwrap_or(0.0);
    Ok(integrals)
}
