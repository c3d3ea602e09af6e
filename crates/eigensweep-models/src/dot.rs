//! Electrons in a parabolic quantum dot; see [`Dot`].

use eigensweep_manybody::{Dot, HalfInteger, MOST_ORBITALS, System};

use crate::kind::{Generator, Kind, MAX_ORDER, Parameter};

pub(crate) const KIND: Kind = Kind {
    name: "dot",
    about: "electrons in a parabolic well in two dimensions, in units of hbar omega",
    parameters: &[
        Parameter::whole("electrons", "4", (1, 2 * MOST_ORBITALS as u64), "how many there are"),
        Parameter::whole("shells", "6", (1, Dot::MOST_SHELLS as u64), "the oscillator shells"),
        Parameter::real("lambda", "1", "the strength of the Coulomb repulsion"),
        Parameter::real("m", "0", "the total orbital angular momentum"),
        Parameter::real("sz", "least", "the projection of the spin").optional(),
        Parameter::whole(
            "cut",
            "none",
            (0, MAX_ORDER),
            "the most quanta of all electrons together",
        )
        .optional(),
    ],
    build,
};

pub(crate) fn system(values: &[f64]) -> Result<System, String> {
    let [electrons, shells, lambda, m, sz, cut] = std::array::from_fn(|at| values[at]);
    if m.fract() != 0.0 {
        return Err(format!("m must be a whole number, not {m}"));
    }
    let mut dot = Dot::new(electrons as usize, shells as usize, lambda);
    dot.m = m as i32;
    dot.sz = HalfInteger::near(sz, 0.0);
    dot.cut = (!cut.is_nan()).then_some(cut as usize);
    if dot.sz.is_none() && !sz.is_nan() {
        return Err(format!("sz must be an integer or a half-integer, not {sz}"));
    }
    System::dot(&dot).map_err(|error| error.to_string())
}

fn build(values: &[f64]) -> Result<Generator, String> {
    let hamiltonian = system(values)?.build().map_err(|error| error.to_string())?;
    Ok(Generator { rows: Box::new(hamiltonian), stored_row_length: None })
}
