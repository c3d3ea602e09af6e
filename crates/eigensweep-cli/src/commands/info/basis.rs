//! What the count of a many-body basis tells, with no table built and no entry read.

use eigensweep::operator::Rows;
use eigensweep_manybody::{Hamiltonian, Kind, System};
use serde_json::{Value, json};

use super::lines;
use crate::failure::Failure;
use crate::terminal::{Terminal, escape};
use crate::units::{bytes, grouped};

/// Tables of this size take about a second to build.
const QUICK_BYTES: f64 = 1e8;
/// This many entries take a few seconds to generate one by one.
const QUICK_ENTRIES: u64 = 100_000_000;
/// Larger counts are rounded.
const EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

pub(super) fn is_quick_to_build(system: &System) -> bool {
    system.table_bytes() <= QUICK_BYTES && system.check_size().is_ok()
}

pub(super) fn is_quick_to_read(hamiltonian: &Hamiltonian) -> bool {
    hamiltonian.summary().is_some_and(|summary| summary.entries <= QUICK_ENTRIES)
}

/// All that is printed of a system that is not built.
pub(super) fn describe(
    system: &System,
    (name, format): (&str, &str),
    as_json: bool,
    terminal: &Terminal,
) -> Result<(), Failure> {
    let refusal = system.check_size().err().map(|error| error.to_string());
    if as_json {
        let mut json = json!({
            "n": number(system.states()),
            "format": format,
            "field": "real",
            "symmetry": "symmetric",
            "refusal": refusal,
        });
        add_fields(system, &mut json);
        return terminal.print_json(&json);
    }
    let head =
        [("matrix", escape(name)), ("format", format.into()), ("order", count(system.states()))];
    let refused = Vec::from_iter(refusal.map(|why| ("refused", why)));
    terminal.print(&(lines(&head) + &text(system) + &lines(&refused)))
}

pub(super) fn text(system: &System) -> String {
    let sector = |(label, states): (i32, f64)| match system.kind() {
        Kind::Nucleus => {
            format!("{} of parity {}", count(states), if label > 0 { '+' } else { '-' })
        }
        _ => format!("{} of irrep {label}", count(states)),
    };
    let sectors = system.sectors().into_iter().map(sector).collect::<Vec<_>>().join(", ");
    let size = |size: f64| if size < EXACT { bytes(size as u64) } else { format!("{size:.2e} B") };
    let mut facts = vec![
        ("particles", system.to_string()),
        ("states", sectors),
        ("one vector", size(vector_bytes(system))),
        ("tables", format!("about {}", size(system.table_bytes()))),
    ];
    facts.retain(|fact| !fact.1.is_empty());
    lines(&facts)
}

pub(super) fn add_fields(system: &System, json: &mut Value) {
    let key = if system.kind() == Kind::Nucleus { "parity" } else { "irrep" };
    let sector = |(label, states): (i32, f64)| json!({key: label, "n": number(states)});
    json["particles"] = system.to_string().into();
    json["sectors"] = system.sectors().into_iter().map(sector).collect();
    json["vector_bytes"] = number(vector_bytes(system));
    json["table_bytes"] = number(system.table_bytes());
}

fn vector_bytes(system: &System) -> f64 {
    system.states() * size_of::<f64>() as f64
}

fn number(count: f64) -> Value {
    if count < EXACT { json!(count as u64) } else { json!(count) }
}

fn count(states: f64) -> String {
    if states < EXACT { grouped(states as u64) } else { format!("{states:.6e}") }
}
