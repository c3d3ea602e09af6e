//! The antiferromagnetic spin-1/2 ring, `H = sum_i S_i . S_(i+1)`, at a total `Sz` of 0.
//!
//! A basis state has one bit per spin. A bond adds 1/4 to the diagonal if its spins are parallel;
//! otherwise it adds -1/4, and 1/2 towards the state with the two exchanged.

use eigensweep::FromRows;

use crate::kind::{Generator, Kind, Parameter};
use crate::sector::Sector;

/// The most whose states have 32-bit indices.
const MAX_SITES: u64 = 34;

pub(crate) const KIND: Kind = Kind {
    name: "heisenberg",
    about: "spin-1/2 ring, the sum of S_i . S_(i+1), total Sz = 0",
    parameters: &[Parameter::whole("sites", "20", (2, MAX_SITES), "the number of spins, even")],
    build,
};

fn build(values: &[f64]) -> Result<Generator, String> {
    let sites = values[0] as usize;
    let sector = Sector::half_filled(sites)?;
    let rows = FromRows::new(sector.len(), move |i, row| {
        let spins = sector.pattern(i);
        let mut diagonal = 0.25 * sites as f64;
        for site in 0..sites {
            if let Some(j) = sector.exchanged(spins, site, (site + 1) % sites) {
                row.push(j, 0.5);
                diagonal -= 0.5;
            }
        }
        row.push(i, diagonal);
    });
    Ok(Generator { rows: Box::new(rows), stored_row_length: Some(sites / 2 + 2) })
}
