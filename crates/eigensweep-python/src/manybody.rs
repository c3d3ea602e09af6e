//! The Hamiltonians of nuclei, molecules and dots.

use std::path::PathBuf;
use std::str::FromStr;

use eigensweep::{Error, Operator};
use eigensweep_io::{Format, Input, Loaded, Options};
use eigensweep_manybody::{
    Electrons, Integrals, Interaction, Levels, Nucleons, Nucleus, Pairs, Spin, State, System,
};
use numpy::{PyReadonlyArray2, PyReadwriteArray1, PyReadwriteArray2, PyUntypedArrayMethods};
use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;

use crate::arrays::row_major;
use crate::error::{from_file, from_library};
use crate::model::Model;

/// A Hamiltonian with its tables.
#[pyclass(frozen, module = "eigensweep._core")]
pub(crate) struct Hamiltonian {
    built: eigensweep_manybody::Hamiltonian,
    /// What was inferred about its file.
    #[pyo3(get)]
    notes: Vec<String>,
}

/// The keywords of `eigensweep.nucleus`, spelt as on the command line.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct NucleusChoices {
    name: Option<String>,
    valence: [u32; 2],
    m: Option<String>,
    parity: Option<String>,
    occupy: Vec<String>,
    space: Option<PathBuf>,
    core: Option<[u32; 2]>,
    mass_scaling: Option<(f64, f64)>,
}

/// The number of electrons, their `Sz`, and the irrep.
type ElectronChoices = (Option<usize>, Option<String>, Option<u32>);
/// The spin, the symmetry and the occupations.
type Measured = (Option<f64>, Option<i32>, Vec<f64>);

fn parse<T: FromStr<Err = String>>(text: Option<&String>) -> PyResult<Option<T>> {
    text.map(|text| text.parse().map_err(PyValueError::new_err)).transpose()
}

fn read(path: &PathBuf, space: Option<PathBuf>) -> PyResult<Loaded<Input>> {
    let mut options = Options::default();
    options.space = space;
    eigensweep_io::read_input(path, &options).map_err(from_file)
}

fn build(system: Result<System, Error>, notes: Vec<String>) -> PyResult<Hamiltonian> {
    Ok(Hamiltonian { built: system.and_then(System::build).map_err(from_library)?, notes })
}

fn molecule(
    integrals: &Integrals,
    choices: ElectronChoices,
    notes: Vec<String>,
) -> PyResult<Hamiltonian> {
    let mut electrons = Electrons::default();
    (electrons.count, electrons.irrep) = (choices.0, choices.2);
    electrons.sz = parse(choices.1.as_ref())?;
    build(System::molecule(integrals, &electrons), notes)
}

/// Sets integrals from square arrays: `h` of each spin, and `(ij|kl)` by packed pairs for alpha, for
/// alpha with beta, and for beta. Restricted ones have only the first of each.
fn fill(integrals: &mut Integrals, one_body: &[&[f64]], two_body: &[&[f64]]) -> Result<(), Error> {
    use Spin::{Alpha, Beta};
    let count = integrals.orbitals();
    let pairs: Vec<_> = (0..count).flat_map(|i| (0..=i).map(move |j| [i, j])).collect();
    for (spin, values) in [Alpha, Beta].into_iter().zip(one_body) {
        for (at, &value) in values.iter().enumerate() {
            integrals.set_one_body(spin, [at / count, at % count], value)?;
        }
    }
    for (spins, values) in [[Alpha; 2], [Alpha, Beta], [Beta; 2]].into_iter().zip(two_body) {
        for (&[i, j], row) in pairs.iter().zip(values.chunks(pairs.len())) {
            for (&[k, l], &value) in pairs.iter().zip(row) {
                integrals.set_two_body(spins, [i, j, k, l], value)?;
            }
        }
    }
    Ok(())
}

#[pymethods]
impl Hamiltonian {
    /// The factor of the tolerance for solving a mixed level again, and the note if it stays mixed.
    #[classattr]
    const MIXED: (f64, &str) = (Levels::TIGHTER, Levels::MIXED);

    #[staticmethod]
    fn nucleus(py: Python<'_>, path: PathBuf, choices: NucleusChoices) -> PyResult<Self> {
        let whole = parse(choices.name.as_ref())?;
        let mut nucleus = Nucleus::new(whole.unwrap_or(Nucleons::Valence(choices.valence)));
        (nucleus.m, nucleus.parity) = (parse(choices.m.as_ref())?, parse(choices.parity.as_ref())?);
        for limit in &choices.occupy {
            nucleus.occupations.extend(parse(Some(limit))?);
        }
        py.detach(|| {
            let Loaded { contents, format, mut notes, .. } = read(&path, choices.space)?;
            let Input::Interaction(mut interaction) = contents else {
                let fault = format!("{}: this is no shell-model interaction", path.display());
                return Err(PyValueError::new_err(fault));
            };
            interaction.core = choices.core.or(interaction.core);
            interaction.mass_scaling = choices.mass_scaling.or(interaction.mass_scaling);
            if format == Format::Int && interaction.mass_scaling.is_none() {
                notes.push(Interaction::UNSCALED.into());
            }
            build(System::nucleus(&interaction, &nucleus), notes)
        })
    }

    #[staticmethod]
    fn fcidump(py: Python<'_>, path: PathBuf, electrons: ElectronChoices) -> PyResult<Self> {
        py.detach(|| match read(&path, None)? {
            Loaded { contents: Input::Integrals(own), notes, .. } => {
                molecule(&own, electrons, notes)
            }
            _ => Err(PyValueError::new_err(format!("{}: this is no FCIDUMP", path.display()))),
        })
    }

    #[staticmethod]
    fn integrals(
        py: Python<'_>,
        terms: (f64, Vec<PyReadonlyArray2<f64>>, Vec<PyReadonlyArray2<f64>>),
        irreps: Vec<u32>,
        electrons: ElectronChoices,
    ) -> PyResult<Self> {
        let [one_body, two_body] = [&terms.1, &terms.2].map(|all| all.iter().map(row_major));
        let one_body = one_body.collect::<PyResult<Vec<_>>>()?;
        let (constant, two_body) = (terms.0, two_body.collect::<PyResult<Vec<_>>>()?);
        py.detach(|| {
            let mut own = Integrals::new(&irreps, 0, one_body.len() == 1).map_err(from_library)?;
            own.constant = constant;
            fill(&mut own, &one_body, &two_body).map_err(from_library)?;
            molecule(&own, electrons, Vec::new())
        })
    }

    /// The model of this name, which must be one of particles.
    #[staticmethod]
    fn named(py: Python<'_>, name: &str) -> PyResult<Self> {
        py.detach(|| match eigensweep_models::many_body(name) {
            Ok(Some((_, system))) => build(Ok(system), Vec::new()),
            Ok(None) => Err(PyValueError::new_err(format!("the model {name} is only a matrix"))),
            Err(error) => Err(PyValueError::new_err(error.to_string())),
        })
    }

    /// The matrix, which shares the tables.
    fn matrix(&self) -> Model {
        Model::of(self.built.system().to_string(), Box::new(self.built.clone()))
    }

    /// The unit of energy, the orbits, and the single-particle states.
    fn names(&self) -> (&str, Vec<String>, Vec<String>) {
        let system = self.built.system();
        (system.kind().unit(), system.orbit_names().to_vec(), system.mode_names())
    }

    fn determinant(&self, row: usize) -> PyResult<Vec<usize>> {
        let found = (row < self.built.dim()).then(|| self.built.determinant(row));
        found.ok_or_else(|| PyIndexError::new_err(format!("row {row} is beyond the basis")))
    }

    /// Measures some pairs, and makes them sharp in place. Returns the states, and
    /// whether a level stayed mixed.
    fn levels(
        &self,
        mut values: PyReadwriteArray1<f64>,
        mut residuals: PyReadwriteArray1<f64>,
        mut vectors: PyReadwriteArray2<f64>,
        tolerance: (f64, f64),
    ) -> PyResult<(Vec<Measured>, bool)> {
        if !vectors.is_c_contiguous() {
            return Err(PyValueError::new_err("the array is not row-major"));
        }
        let py = values.py();
        let (values, residuals) = (values.as_slice_mut()?, residuals.as_slice_mut()?);
        let pairs = Pairs { values, residuals, vectors: vectors.as_slice_mut()? };
        let levels =
            py.detach(|| self.built.levels(pairs, Some(tolerance))).map_err(from_library)?;
        let measured = |state: State| (state.spin, state.symmetry, state.occupations);
        Ok((levels.states.into_iter().map(measured).collect(), levels.is_mixed))
    }
}
