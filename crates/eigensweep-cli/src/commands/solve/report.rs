//! The result of a solve, as a table and as JSON.

use eigensweep::{Complex64, Counts, Method, Note, Solution, Stage, Stop};
use serde_json::{Value, json};

use super::digits::{Estimate, aligned, error_bound};
use super::frequencies::Frequencies;
use super::levels::LevelScheme;
use crate::stages;
use crate::table::{Align, columns};
use crate::terminal::WARNING;
use crate::units::{counted, seconds};

/// What is printed of a [`Solution`], whatever its scalar types.
pub(super) struct Report<'a> {
    order: usize,
    hermitian: bool,
    pairs: Vec<Pair>,
    frequencies: Option<Frequencies>,
    levels: Option<&'a LevelScheme>,
    certified: Option<bool>,
    method: Method,
    sweeps: usize,
    resumed_at: usize,
    stop: Option<Stop>,
    notes: Vec<String>,
    stages: Vec<Stage>,
    counts: Counts,
    seconds: Seconds,
}

#[derive(Clone, Copy)]
pub(super) struct Seconds {
    pub read: f64,
    pub solve: f64,
}

struct Pair {
    value: Complex64,
    residual: f64,
    condition: Option<f64>,
    converged: bool,
    /// Whether its value may be far from any eigenvalue, however small its residual.
    is_doubtful: bool,
}

impl Pair {
    fn error(&self) -> f64 {
        error_bound(self.value.norm(), self.residual, self.condition.unwrap_or(1.0))
    }

    fn coincides_with(&self, other: &Self) -> bool {
        let within = self.error() + other.error();
        self.converged && other.converged && (self.value - other.value).norm() <= within
    }
}

impl<'a> Report<'a> {
    pub fn new<T, V: Copy + Into<Complex64>>(
        solution: &Solution<T, V>,
        (order, hermitian): (usize, bool),
        stop: Option<Stop>,
        (frequencies, levels): (Option<Frequencies>, Option<&'a LevelScheme>),
        seconds: Seconds,
    ) -> Self {
        let pair = |j: usize| Pair {
            value: solution.values[j].into(),
            residual: solution.residuals[j],
            condition: solution.conditions.as_ref().map(|conditions| conditions[j]),
            converged: solution.converged[j],
            is_doubtful: solution
                .notes
                .iter()
                .any(|note| matches!(note, Note::IllConditioned(pairs) if pairs.contains(&j))),
        };
        Self {
            order,
            hermitian,
            pairs: (0..solution.values.len()).map(pair).collect(),
            frequencies,
            levels,
            certified: solution.certified,
            method: solution.method,
            sweeps: solution.sweeps,
            resumed_at: solution.resumed_at,
            stop,
            notes: solution.notes.iter().map(ToString::to_string).collect(),
            stages: solution.stages.clone(),
            counts: solution.counts,
            seconds,
        }
    }

    pub fn json(&self) -> Value {
        let each = |field: &dyn Fn(&Pair) -> Value| self.pairs.iter().map(field).collect::<Value>();
        let value = |&Pair { value, .. }: &Pair| {
            if self.hermitian { json!(value.re) } else { json!([value.re, value.im]) }
        };
        let conditions = self.has_conditions().then(|| each(&|pair| json!(pair.condition)));
        let mut json = json!({
            "n": self.order,
            "eigenvalues": each(&value),
            "frequencies": self.frequencies.as_ref().map(Frequencies::hertz),
            "rigid_body": self.frequencies.as_ref().map(Frequencies::rigid_body),
            "residuals": each(&|pair| json!(pair.residual)),
            "conditions": conditions,
            "converged": matches!(self.stop, None | Some(Stop::NotCertified)),
            "pairs_converged": each(&|pair| json!(pair.converged)),
            "ill_conditioned": each(&|pair| json!(pair.is_doubtful)),
            "certified": self.certified,
            "stopped": self.stop.map(stop_name),
            "sweeps": self.sweeps,
            "resumed_at": self.resumed_at,
            "method": self.method.name(),
            "stages": self.stages.iter().map(stages::finished).collect::<Value>(),
            "counts": stages::counts(self.counts),
            "notes": self.notes,
            "seconds": {"read": self.seconds.read, "solve": self.seconds.solve},
        });
        self.levels.iter().for_each(|levels| levels.add_fields(&mut json));
        json
    }

    fn has_conditions(&self) -> bool {
        self.pairs.iter().any(|pair| pair.condition.is_some())
    }

    pub fn table(&self) -> String {
        if self.pairs.is_empty() {
            return "no eigenvalues were found\n".into();
        }
        let each = |cell: &dyn Fn(&Pair) -> String| self.pairs.iter().map(cell).collect::<Vec<_>>();
        let part = |part: fn(Complex64) -> f64| {
            let estimate = |pair: &Pair| Estimate {
                value: part(pair.value),
                error: pair.error(),
                converged: pair.converged,
            };
            aligned(&self.pairs.iter().map(estimate).collect::<Vec<_>>())
        };
        let numbers = (1..=self.pairs.len()).map(|number| number.to_string()).collect();
        let mut table = vec![(("#", Align::Right), numbers)];
        let titles = self.levels.map(LevelScheme::titles).unwrap_or_default();
        if let Some(levels) = self.levels {
            let cells = [part(|value| value.re)].into_iter().chain(levels.columns());
            table.extend(titles.iter().map(|title| (&**title, Align::Left)).zip(cells));
        } else if self.hermitian {
            table.push((("eigenvalue", Align::Left), part(|value| value.re)));
        } else {
            table.push((("real part", Align::Left), part(|value| value.re)));
            table.push((("imaginary part", Align::Left), part(|value| value.im)));
        }
        if let Some(frequencies) = &self.frequencies {
            table.push((("frequency (Hz)", Align::Left), frequencies.column()));
        }
        table.push((("residual", Align::Left), each(&|pair| format!("{:.1e}", pair.residual))));
        if self.has_conditions() {
            let condition = |pair: &Pair| format!("{:.1e}", pair.condition.unwrap_or(f64::NAN));
            table.push((("condition", Align::Left), each(&condition)));
        }
        table.push((("", Align::Left), self.remarks()));

        let header: Vec<_> = table.iter().map(|column| column.0).collect();
        let row = |j: usize| table.iter().map(|column| column.1[j].clone()).collect();
        columns(&header, &(0..self.pairs.len()).map(row).collect::<Vec<_>>())
    }

    /// Marks the pairs that have not converged, and the values that cannot be told apart.
    fn remarks(&self) -> Vec<String> {
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for (j, pair) in self.pairs.iter().enumerate() {
            match groups.iter_mut().rev().find(|group| self.pairs[group[0]].coincides_with(pair)) {
                Some(group) => group.push(j),
                None => groups.push(vec![j]),
            }
        }
        let mut remarks = vec![String::new(); self.pairs.len()];
        for group in groups {
            let first = group[0];
            if !self.pairs[first].converged {
                remarks[first] = format!("{WARNING}not converged{WARNING:#}");
            } else if group.len() > 1 {
                remarks[first] = format!("{} copies", group.len());
                group[1..].iter().for_each(|&j| remarks[j] = format!("= #{}", first + 1));
            }
        }
        for (remark, _) in remarks.iter_mut().zip(&self.pairs).filter(|(_, pair)| pair.is_doubtful)
        {
            *remark = format!("{WARNING}ill conditioned{WARNING:#}");
        }
        self.frequencies.iter().for_each(|frequencies| frequencies.mark(&mut remarks));
        remarks
    }

    /// The verdict, and what it took.
    pub fn summary(&self) -> String {
        let verdict = match (self.stop, self.certified) {
            (None, Some(true)) => "converged and certified".into(),
            (None, _) => "converged".into(),
            (Some(Stop::NotCertified), _) => "converged, but not certified".into(),
            (Some(_), _) => {
                let done = self.pairs.iter().filter(|pair| pair.converged).count();
                format!("{done} of {} converged", self.pairs.len())
            }
        };
        let work = match self.method {
            Method::Dense => String::new(),
            _ => format!("{}, ", counted(self.sweeps, "sweep")),
        };
        let (solve, read) = (seconds(self.seconds.solve), seconds(self.seconds.read));
        format!("{verdict}: method {}, {work}{solve} (and {read} to read)", self.method)
    }
}

pub(crate) fn stop_name(stop: Stop) -> &'static str {
    match stop {
        Stop::MaxSweeps => "max-sweeps",
        Stop::Stalled => "stalled",
        Stop::Breakdown => "breakdown",
        Stop::Cancelled => "interrupted",
        Stop::NotCertified => "not-certified",
        _ => "other",
    }
}
