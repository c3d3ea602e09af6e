//! The choice among the named matrices of a file, which come one at a time.
//!
//! A name means the variable that has it, or the matrix at that position from 1. Otherwise it
//! means the only square matrix that has it in another letter case, or in the struct that has it.
//! No name means the only square matrix of all. Only what may be meant is read.

use super::{Reading, Wanted};
use crate::entries::Contents;
use crate::error::{Result, fault, quote_name};

/// The SuiteSparse collection's struct stands for this field, whatever else it holds.
const PROBLEM: &str = "Problem.";
const PROBLEM_MATRIX: &str = "Problem.A";
/// The variable in which eigenvectors are saved, and so the one to read them from.
pub(super) const VECTORS: &str = "vectors";
/// The longest name of a field, with those of the structs around it.
const LONGEST_NAME: usize = 4096;
/// The most names in a message.
const MOST_LISTED: usize = 20;

/// A two-dimensional array of numbers. A struct's field is called `struct.field`.
#[derive(Clone)]
pub(super) struct Variable {
    name: String,
    rows: u64,
    columns: u64,
    /// Whether it is neither a scalar nor a vector.
    is_matrix: bool,
}

impl Variable {
    pub fn dense(name: &str, rows: u64, columns: u64) -> Self {
        Self { name: name.into(), rows, columns, is_matrix: rows.min(columns) > 1 }
    }

    /// One that counts as a matrix even if its order is 1.
    pub fn sparse(name: &str, rows: u64, columns: u64) -> Self {
        let is_matrix = rows.min(columns) > 1 || (rows, columns) == (1, 1);
        Self { is_matrix, ..Self::dense(name, rows, columns) }
    }
}

/// The name of a field of the struct `owner`, or of a variable if that is empty.
pub(super) fn field_name(owner: &str, field: &str) -> Result<String> {
    if owner.len() + field.len() > LONGEST_NAME {
        return Err(fault!(TooLarge, "a name exceeds the limit of {LONGEST_NAME} bytes"));
    }
    Ok(if owner.is_empty() { field.into() } else { format!("{owner}.{field}") })
}

/// Some variables: how many, and the first of them.
#[derive(Default)]
struct Tally {
    count: usize,
    first: Vec<Variable>,
}

impl Tally {
    fn push(&mut self, variable: &Variable) {
        self.count += 1;
        self.first.extend((self.count <= MOST_LISTED).then(|| variable.clone()));
    }

    fn list(&self) -> String {
        let shown = |v: &Variable| format!("{} ({} x {})", quote_name(&v.name), v.rows, v.columns);
        list(self.first.iter().map(shown), self.count)
    }
}

/// The first of `count` items, for a message.
pub(crate) fn list(items: impl Iterator<Item = String>, count: usize) -> String {
    let shown = items.take(MOST_LISTED).collect::<Vec<_>>().join(", ");
    match count {
        0 => "none".into(),
        1..=MOST_LISTED => shown,
        _ => format!("{shown} and {} more", count - MOST_LISTED),
    }
}

/// What is known of a file so far. `R` is what reading a variable gives.
pub(super) struct Catalogue<'a, R = Contents> {
    name: Option<&'a str>,
    wanted: Wanted,
    matrices: Tally,
    /// The scalars and vectors.
    others: Tally,
    /// The variables that may be meant, if none is for certain. The fields of the SuiteSparse
    /// struct are apart, since its matrix replaces them.
    candidates: Tally,
    problem_fields: Tally,
    has_problem: bool,
    is_certain: bool,
    chosen: Option<(String, R)>,
}

impl<'a, R> Catalogue<'a, R> {
    pub fn new(reading: &Reading<'a>) -> Self {
        Self {
            name: reading.name,
            wanted: reading.wanted,
            matrices: Tally::default(),
            others: Tally::default(),
            candidates: Tally::default(),
            problem_fields: Tally::default(),
            has_problem: false,
            is_certain: false,
            chosen: None,
        }
    }

    /// Enters a variable, and calls `read` if it is the choice so far. Returns whether it is. Of
    /// variables with one name the last counts, as when MATLAB loads them.
    pub fn offer(&mut self, variable: Variable, read: impl FnOnce() -> Result<R>) -> Result<bool> {
        if variable.is_matrix { &mut self.matrices } else { &mut self.others }.push(&variable);
        let is_choice = if self.is_named(&variable) {
            self.is_certain = true;
            true
        } else {
            !self.is_certain && self.consider(&variable)
        };
        if is_choice {
            self.chosen = None;
            let contents = read().map_err(|error| error.in_member(&variable.name))?;
            self.chosen = Some((variable.name, contents));
        }
        Ok(is_choice)
    }

    fn is_named(&self, variable: &Variable) -> bool {
        let Some(name) = self.name else {
            return self.wanted == Wanted::Vectors && variable.name == VECTORS;
        };
        name == variable.name || variable.is_matrix && name.parse() == Ok(self.matrices.count)
    }

    /// Enters a variable among the candidates if it is one. Returns whether it is the only one.
    fn consider(&mut self, variable: &Variable) -> bool {
        let Variable { ref name, rows, columns, is_matrix } = *variable;
        let in_scope = self.name.is_none_or(|scope| {
            name.split_at_checked(scope.len()).is_some_and(|(start, rest)| {
                start.eq_ignore_ascii_case(scope)
                    && (rest.is_empty() || rest.starts_with(['.', '(']))
            })
        });
        let fits = match self.wanted {
            Wanted::Matrix => is_matrix && rows == columns,
            Wanted::AnyShape => is_matrix,
            Wanted::Vectors => rows > 1 && columns > 0,
        };
        if in_scope && name == PROBLEM_MATRIX && self.wanted != Wanted::Vectors {
            (self.has_problem, self.problem_fields) = (true, Tally::default());
            self.candidates.push(variable);
        } else if !in_scope || !fits || self.has_problem && name.starts_with(PROBLEM) {
            return false;
        } else if name.starts_with(PROBLEM) {
            self.problem_fields.push(variable);
        } else {
            self.candidates.push(variable);
        }
        self.candidates.count + self.problem_fields.count == 1
    }

    /// What was read of the one variable that is meant.
    pub fn choose(mut self, reading: &mut Reading<'_>) -> Result<R> {
        let (things, thing) = match self.wanted {
            Wanted::Matrix => ("matrices", "square matrix"),
            Wanted::AnyShape => ("matrices", "matrix"),
            Wanted::Vectors => ("arrays", "vector"),
        };
        self.candidates.count += self.problem_fields.count;
        self.candidates.first.append(&mut self.problem_fields.first);
        if !self.is_certain && self.candidates.count > 1 {
            let (count, list) = (self.candidates.count, self.candidates.list());
            let cause = format!("it holds {count} {things} that may be meant: {list}");
            return Err(fault!(Ambiguous, "{cause}; name one as FILE:NAME"));
        }
        if let Some((name, contents)) = self.chosen {
            if self.name != Some(&name) && self.matrices.count + self.others.count > 1 {
                reading.notes.push(format!("read {}", quote_name(&name)));
            }
            return Ok(contents);
        }
        let others = if self.matrices.count > 0 { &self.matrices } else { &self.others };
        let has = format!("its arrays of numbers: {}", others.list());
        Err(match self.name {
            Some(name) => fault!(Malformed, "it has no matrix {}; {has}", quote_name(name)),
            None => fault!(Malformed, "it holds no {thing}; {has}").unsuitable(),
        })
    }
}
