//! Solves a case, and judges the answer with none of the solver's own arithmetic.

use eigensweep::{
    Block, Complex32, Complex64, Csr, FromProduct, Operator, Scalar, Solution, SolveError, Solver,
};

use crate::kinds::{Case, Wanted};
use crate::large::PENALTY;
use crate::pencil::{Square, entries};

/// A bound on the condition numbers of the values that are drawn, and on how far the error of a
/// value may exceed the tolerance or the rounding of the matrix.
const CONDITION: f64 = 20.0;
/// Epsilons of the matrix that a residual may be, whatever the tolerance.
const ROUNDING: f64 = 64.0;

pub enum Verdict {
    Right,
    /// Not converged, and said so.
    Unfinished(String),
    /// Good input that got an error.
    Refused(String),
    /// Wrong, but reported as converged.
    Wrong(String),
}

type Vectors = Vec<Vec<Complex64>>;

struct Answer {
    values: Vec<Complex64>,
    right: Vectors,
    left: Option<Vectors>,
    certified: Option<bool>,
}

pub fn judge(case: &Case, seed: u64) -> Verdict {
    let answer = match (case.complex, case.single) {
        (false, false) => solve::<f64>(case, seed),
        (false, true) => solve::<f32>(case, seed),
        (true, false) => solve::<Complex64>(case, seed),
        (true, true) => solve::<Complex32>(case, seed),
    };
    match answer.map(|answer| values(case, &answer).and_then(|()| vectors(case, &answer))) {
        Ok(Ok(())) => Verdict::Right,
        Ok(Err(fault)) => Verdict::Wrong(fault),
        Err(verdict) => verdict,
    }
}

fn operator<T: Scalar>(matrix: &Square, scale: f64, hidden: bool) -> Box<dyn Operator<T>> {
    let stored = entries(matrix).filter(|entry| entry.2 != Complex64::ZERO);
    let entries = stored.map(|(i, j, z)| (i, j, T::from_parts(z.re * scale, z.im * scale)));
    let stored = Csr::from_triplets(matrix.len(), entries).unwrap();
    if !hidden {
        return Box::new(stored);
    }
    let product = move |x: &[T], y: &mut [T], width| stored.apply(x, y, width).unwrap();
    Box::new(FromProduct::new(matrix.len(), product))
}

fn solve<T: Scalar>(case: &Case, seed: u64) -> Result<Answer, Verdict> {
    let a = operator::<T>(&case.pencil.a, case.scale, case.hidden);
    let b = case.pencil.b.as_ref().map(|b| operator::<T>(b, 1.0, case.hidden));
    let mut solver = Solver::new(&*a, case.wanted.select(case.count, case.scale));
    if let Some(b) = &b {
        solver = solver.mass(&**b);
    }
    let solver = solver.method(case.method).seed(seed).threads(1).tol(precision(case).0);
    let solver = solver.certify(case.certify).left_vectors(case.left);
    if case.hermitian { answer(case, solver.solve()) } else { answer(case, solver.solve_general()) }
}

fn answer<T: Scalar, V: Into<Complex64>>(
    case: &Case,
    result: Result<Solution<T, V>, SolveError<T, V>>,
) -> Result<Answer, Verdict> {
    let solution = result.map_err(|error| match error {
        SolveError::Unfinished { reason, best } => {
            let stages: Vec<_> =
                best.stages.iter().map(|own| (&own.algorithm, own.counts.sweeps)).collect();
            let residuals: Vec<_> =
                best.residuals.iter().map(|own| format!("{:.0e}", own / case.scale)).collect();
            Verdict::Unfinished(format!("{reason}, after {stages:?}, at {}", residuals.join(" ")))
        }
        error => Verdict::Refused(error.to_string()),
    })?;
    let columns = |block: &Block<T>| {
        let column = |j| block.column(j).map(|z| Complex64::new(z.re(), z.im())).collect();
        (0..block.columns()).map(column).collect()
    };
    Ok(Answer {
        values: solution.values.into_iter().map(|value| value.into() / case.scale).collect(),
        right: columns(&solution.vectors),
        left: solution.left_vectors.as_ref().map(columns),
        certified: solution.certified,
    })
}

/// The tolerance, and epsilon.
fn precision(case: &Case) -> (f64, f64) {
    let (tolerance, epsilon) =
        if case.single { (1e-4, f32::EPSILON.into()) } else { (1e-8, f64::EPSILON) };
    (if case.all_digits { 0.0 } else { tolerance }, epsilon)
}

fn require(holds: bool, fault: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault()) }
}

/// Each value is an eigenvalue of its own, and as good as the one that belongs in its place.
fn values(case: &Case, answer: &Answer) -> Result<(), String> {
    let ((tolerance, epsilon), score) = (precision(case), |z| case.wanted.score(z));
    let mut exact = case.pencil.exact.clone();
    exact.sort_by(|&x, &y| score(x).total_cmp(&score(y)));
    let radius = exact.iter().fold(0.0, |most, z| z.norm().max(most));
    let within = |z: Complex64| CONDITION * (tolerance * z.norm() + 8.0 * epsilon * radius);

    // A value on a bound of an interval, as far as one can tell, may be in or out.
    let (must, may): (Vec<_>, Vec<_>) = match case.wanted {
        Wanted::Interval(low, high) => {
            let depth = |z: Complex64| (z.re - low).min(high - z.re) / within(z);
            let deeper = |than| exact.iter().copied().filter(|&z| depth(z) > than).collect();
            (deeper(1.0), deeper(-1.0))
        }
        _ => (exact[..case.count].to_vec(), exact.clone()),
    };
    let found = &answer.values;
    let most = if let Wanted::Interval(..) = case.wanted { may.len() } else { case.count };
    require((must.len()..=most).contains(&found.len()), || {
        format!("{} values, not {}", found.len(), must.len())
    })?;
    let mut unused = may;
    for (i, &value) in found.iter().enumerate() {
        let gap = |j: &usize| (unused[*j] - value).norm();
        let nearest = (0..unused.len()).min_by(|i, j| gap(i).total_cmp(&gap(j))).unwrap();
        let partner = unused.swap_remove(nearest);
        require((partner - value).norm() <= within(partner), || {
            format!("value {i} is {value}; the nearest eigenvalue left is {partner}")
        })?;
        if let Some(&due) = must.get(i).filter(|_| must.len() == most) {
            require((score(value) - score(due)).abs() <= within(due).max(within(value)), || {
                format!("value {i} is {value}, not {due}")
            })?;
        }
    }
    require(!case.certify || answer.certified == Some(true), || "no certificate".into())
}

fn dot(x: &[Complex64], y: &[Complex64]) -> Complex64 {
    x.iter().zip(y).map(|(x, y)| x.conj() * y).sum()
}

fn length(x: &[Complex64]) -> f64 {
    dot(x, x).re.sqrt()
}

/// `M x` or `M^H x`, where no matrix is the identity, and the infinity norm of `M` without its
/// penalised rows.
fn product(matrix: Option<&Square>, x: &[Complex64], adjoint: bool) -> (Vec<Complex64>, f64) {
    let Some(matrix) = matrix else { return (x.to_vec(), 1.0) };
    let (mut y, mut norm) = (vec![Complex64::ZERO; x.len()], 0.0);
    for (i, row) in matrix.iter().enumerate() {
        let mut sum = 0.0;
        for (&j, entry) in row {
            if adjoint {
                y[j] += entry.conj() * x[i]
            } else {
                y[i] += entry * x[j]
            }
            sum += entry.norm();
        }
        norm = f64::max(norm, if sum < PENALTY / 1e6 { sum } else { 0.0 });
    }
    (y, norm)
}

/// The residuals are small, and no vector is there twice.
fn vectors(case: &Case, answer: &Answer) -> Result<(), String> {
    let ((tolerance, epsilon), b) = (precision(case), case.pencil.b.as_ref());
    require(answer.left.is_some() == case.left, || "no left vectors".into())?;
    let sides = [(&answer.right, false)].into_iter().chain(answer.left.iter().map(|y| (y, true)));
    for (vectors, adjoint) in sides {
        require(vectors.len() == answer.values.len(), || "a vector is missing".into())?;
        for (i, (x, &value)) in vectors.iter().zip(&answer.values).enumerate() {
            let value = if adjoint { value.conj() } else { value };
            let ((ax, of_a), (bx, of_b)) =
                (product(Some(&case.pencil.a), x, adjoint), product(b, x, adjoint));
            let residual: Vec<_> = ax.iter().zip(&bx).map(|(a, b)| a - value * b).collect();
            let rounding = ROUNDING * epsilon * (of_a + value.norm() * of_b) * length(x);
            let allowed = tolerance * value.norm() * length(&bx) + rounding;
            require(length(&residual) <= allowed, || {
                format!("vector {i} has the residual {:e}, over {allowed:e}", length(&residual))
            })?;
            for (j, other) in vectors.iter().enumerate().take(i + 1) {
                let overlap = dot(other, if case.hermitian { &bx } else { x }).norm();
                let is_right = match (case.hermitian, i == j) {
                    (true, _) | (_, true) => {
                        (overlap - f64::from(i == j)).abs() <= 100.0 * tolerance.max(1e4 * epsilon)
                    }
                    // Mixed units can make the vectors of two values all but parallel.
                    _ => {
                        overlap < 1.0 - 8.0 * epsilon
                            || (answer.values[i] - answer.values[j]).norm()
                                > tolerance.max(1e4 * epsilon)
                    }
                };
                require(is_right, || format!("vectors {j} and {i} overlap by {overlap}"))?;
            }
        }
    }
    Ok(())
}
