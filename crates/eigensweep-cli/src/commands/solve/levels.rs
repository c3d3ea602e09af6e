//! The solve of a nucleus, a molecule or a dot, and its result as a physicist reads it.

use std::path::Path;

use eigensweep::{Note, Operator, Solution, SolveError, Solver, Start};
use eigensweep_manybody::{HalfInteger, Hamiltonian, Kind, Levels, Pairs, State};
use serde_json::{Value, json};

use super::digits::{Estimate, aligned, error_bound};
use super::{Args, Job};
use crate::failure::{Failure, Status};
use crate::plot::{Level, level_scheme};

/// A mean `J` this near to a multiple of one half is shown as that.
const NEAR_SHARP: f64 = 0.005;

type Outcome = Result<Solution<f64>, SolveError<f64>>;

impl Job<'_> {
    pub(super) fn find_levels<'s>(
        &self,
        hamiltonian: &Hamiltonian,
        solver: &dyn Fn() -> Solver<'s, f64>,
    ) -> Result<Status, Failure> {
        let Args { saving, settings, outputs, .. } = self.args;
        outputs.check_kind(true)?;
        let mut watcher = self.watcher();
        let mut run = |solver: Solver<'_, f64>| {
            saving
                .configure(solver)
                .observer(|progress| self.observe(&mut watcher, progress))
                .solve()
        };
        let mut outcome = run(solver());
        let mut scheme = self.label(hamiltonian, &mut outcome)?;
        if let (Ok(first), Some(true)) = (&outcome, scheme.as_ref().map(|it| it.levels.is_mixed)) {
            let (relative, absolute) = settings.tolerance();
            let again = solver().tol(Levels::TIGHTER * relative).atol(Levels::TIGHTER * absolute);
            let spent = first.sweeps - first.resumed_at;
            let left = settings.max_sweeps.map(|most| most.saturating_sub(spent));
            let again = left.into_iter().fold(again, Solver::max_sweeps);
            // If this fails, the first pairs still stand.
            if let Ok(second) = run(again.start(Start::Vectors(&first.vectors))) {
                outcome = Ok(continued(first, second));
                scheme = self.label(hamiltonian, &mut outcome)?;
            }
        }
        if let (Ok(solution), Some(true)) =
            (&mut outcome, scheme.as_ref().map(|it| it.levels.is_mixed))
        {
            solution.notes.push(Note::Other(Levels::MIXED.into()));
        }
        self.deliver(outcome, (hamiltonian.dim(), true), (None, scheme.as_ref()), watcher)
    }

    /// Measures the states that were found, if any were. Every rank must call it.
    fn label(
        &self,
        hamiltonian: &Hamiltonian,
        outcome: &mut Outcome,
    ) -> Result<Option<LevelScheme>, Failure> {
        let settings = &self.args.settings;
        // Constrained pairs are no eigenpairs of the Hamiltonian, and need not have a sharp J.
        let tolerance =
            (outcome.is_ok() && settings.constraints.is_none()).then(|| settings.tolerance());
        let solution = match outcome {
            Ok(solution) => solution,
            Err(SolveError::Unfinished { best, .. }) => best,
            Err(_) => return Ok(None),
        };
        let _activity = self.terminal.activity("measuring the states");
        let (pairs, order) = (Pairs::from(&mut *solution), hamiltonian.dim());
        let levels = match self.world {
            None => hamiltonian.levels(pairs, tolerance)?,
            // Whole vectors are small beside the rows that a rank stores.
            Some(world) => {
                let (rows, width) = (world.share().rows(order), pairs.values.len());
                let (own, mut whole) =
                    (rows.start * width..rows.end * width, vec![0.0; order * width]);
                whole[own.clone()].copy_from_slice(pairs.vectors);
                world.ranks.sum(&mut whole);
                let levels = hamiltonian.levels(Pairs { vectors: &mut whole, ..pairs }, tolerance);
                solution.vectors.as_mut_slice().copy_from_slice(&whole[own]);
                let mut levels = world.agree(levels.map_err(Failure::from))?;
                let mut is_mixed = [f64::from(levels.is_mixed)];
                world.ranks.max(&mut is_mixed);
                levels.is_mixed = is_mixed[0] > 0.0;
                levels
            }
        };
        let energy = |k: usize| Estimate {
            value: solution.values[k],
            error: error_bound(solution.values[k].abs(), solution.residuals[k], 1.0),
            converged: solution.converged[k],
        };
        let energies = (0..solution.values.len()).map(energy).collect();
        Ok(Some(LevelScheme { hamiltonian: hamiltonian.clone(), energies, levels }))
    }
}

/// The result of a solve that went on from another, with the work of both.
fn continued(first: &Solution<f64>, mut second: Solution<f64>) -> Solution<f64> {
    second.sweeps += first.sweeps - second.resumed_at;
    second.resumed_at = first.resumed_at;
    second.stages.splice(..0, first.stages.iter().cloned());
    second.counts.sweeps += first.counts.sweeps;
    second.counts.products += first.counts.products;
    second.counts.solves += first.counts.solves;
    second.counts.factorizations += first.counts.factorizations;
    second
}

pub(super) struct LevelScheme {
    hamiltonian: Hamiltonian,
    energies: Vec<Estimate>,
    levels: Levels,
}

impl LevelScheme {
    fn kind(&self) -> Kind {
        self.hamiltonian.system().kind()
    }

    /// Each energy above the lowest one that was found.
    fn excitations(&self) -> Vec<Estimate> {
        let lowest = self.energies.iter().min_by(|one, other| one.value.total_cmp(&other.value));
        let above = |own: &Estimate| {
            let Estimate { value, error, converged } = *lowest.unwrap_or(own);
            Estimate {
                value: own.value - value,
                error: own.error + error,
                converged: own.converged && converged,
            }
        };
        self.energies.iter().map(above).collect()
    }

    /// `J` with the parity, or `S`.
    fn spin(&self, state: &State) -> String {
        let shown = |spin| match HalfInteger::near(spin, NEAR_SHARP) {
            Some(sharp) => sharp.to_string(),
            None => format!("{spin:.2}"),
        };
        let parity = match (self.kind(), state.symmetry) {
            (Kind::Nucleus, Some(parity)) if parity > 0 => "+",
            (Kind::Nucleus, _) => "-",
            _ => "",
        };
        state.spin.map_or("?".into(), shown) + parity
    }

    /// The titles of the energies, and of [`LevelScheme::columns`].
    pub fn titles(&self) -> Vec<String> {
        let labels: &[_] = match self.kind() {
            Kind::Nucleus => &["J"],
            Kind::Molecule => &["S", "irrep"],
            _ => &["S"],
        };
        let energies = ["energy", "excitation"].map(|it| format!("{it} ({})", self.kind().unit()));
        energies.into_iter().chain(labels.iter().map(|&label| label.into())).collect()
    }

    /// The cells of the table that follow the energies.
    pub fn columns(&self) -> Vec<Vec<String>> {
        let states = self.levels.states.iter();
        let mut columns =
            vec![aligned(&self.excitations()), states.clone().map(|it| self.spin(it)).collect()];
        if self.kind() == Kind::Molecule {
            columns.push(states.filter_map(|state| Some(state.symmetry?.to_string())).collect());
        }
        columns
    }

    pub fn add_fields(&self, json: &mut Value) {
        let each = |field: &dyn Fn(&State) -> Value| self.levels.states.iter().map(field).collect();
        let [spin, symmetry] =
            if self.kind() == Kind::Nucleus { ["j", "parity"] } else { ["spin", "irrep"] };
        json["unit"] = self.kind().unit().into();
        json["excitations"] = self.excitations().iter().map(|energy| energy.value).collect();
        json[spin] = each(&|state| json!(state.spin));
        json[symmetry] = each(&|state| json!(state.symmetry));
        json["orbits"] = json!(self.hamiltonian.system().orbit_names());
        json["occupations"] = each(&|state| json!(state.occupations));
    }

    pub fn svg(&self, title: &str) -> Result<String, Failure> {
        let level = |(state, energy): (&State, Estimate)| {
            let (column, label) = match (self.kind(), state.symmetry) {
                (Kind::Nucleus, Some(1)) => ("even parity".into(), self.spin(state)),
                (Kind::Nucleus, _) => ("odd parity".into(), self.spin(state)),
                (_, irrep) => (
                    irrep.map_or(String::new(), |irrep| format!("irrep {irrep}")),
                    format!("S = {}", self.spin(state)),
                ),
            };
            Level { energy: energy.value, column, label }
        };
        let levels: Vec<_> = self.levels.states.iter().zip(self.excitations()).map(level).collect();
        level_scheme(title, &self.titles()[1], &levels)
    }

    pub fn write_basis(&self, path: &Path) -> Result<(), Failure> {
        let names = self.hamiltonian.system().mode_names();
        let line = |row| {
            let modes = self.hamiltonian.determinant(row);
            modes.into_iter().map(|mode| &*names[mode]).collect::<Vec<_>>().join(" ")
        };
        Ok(eigensweep_io::write_lines(path, self.hamiltonian.dim(), &line)?)
    }
}
