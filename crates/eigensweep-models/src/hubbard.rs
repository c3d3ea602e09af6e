//! The open Hubbard chain at half filling and a total `Sz` of 0:
//! `H = -sum_(i,s) (c+_(i,s) c_(i+1,s) + h.c.) + u sum_i n_(i,up) n_(i,down)`.
//!
//! A basis state creates all its up electrons and then all its down electrons, each by ascending
//! site. The fermion sign of a hop counts the operators that it passes. In this order, a hop
//! between neighbours of an open chain passes none, so every sign is +1. A ring would differ.

use eigensweep::FromRows;

use crate::kind::{Generator, Kind, Parameter};
use crate::sector::Sector;

/// The most whose states have 32-bit indices.
const MAX_SITES: u64 = 18;

pub(crate) const KIND: Kind = Kind {
    name: "hubbard",
    about: "open chain, hopping -1, half filling, total Sz = 0",
    parameters: &[
        Parameter::whole("sites", "10", (2, MAX_SITES), "the number of sites, even"),
        Parameter::real("u", "4", "the repulsion on a site"),
    ],
    build,
};

fn build(values: &[f64]) -> Result<Generator, String> {
    let (sites, repulsion) = (values[0] as usize, values[1]);
    let sector = Sector::half_filled(sites)?;
    let count = sector.len();
    let rows = FromRows::new(count * count, move |i, row| {
        let (up, down) = (i / count, i % count);
        let (ups, downs) = (sector.pattern(up), sector.pattern(down));
        row.push(i, repulsion * f64::from((ups & downs).count_ones()));
        for site in 1..sites {
            if let Some(up) = sector.exchanged(ups, site - 1, site) {
                row.push(up * count + down, -1.0);
            }
            if let Some(down) = sector.exchanged(downs, site - 1, site) {
                row.push(up * count + down, -1.0);
            }
        }
    });
    Ok(Generator { rows: Box::new(rows), stored_row_length: Some(sites + 1) })
}
