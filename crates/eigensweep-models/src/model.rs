//! A model chosen by `NAME:key=value,...`.

use std::fmt;
use std::str::FromStr;

use eigensweep::Csr;
use eigensweep::operator::Rows;
use eigensweep_manybody::System;

use crate::kind::{Generator, Kind};
use crate::{KINDS, dot};

/// The Jaro-Winkler similarity from which a name is offered in place of an unknown one.
const SIMILAR: f64 = 0.8;

/// A model's matrix, stored or generated.
pub type Matrix = Box<dyn Rows<f64> + Send>;

/// One matrix of a [`Kind`]. It is parsed from `NAME` or `NAME:key=value,...`, and displayed in
/// that form with every parameter.
pub struct Model {
    name: Name,
    generator: Generator,
}

/// Why a text names no model.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct ModelError(String);

impl Model {
    /// The matrix with its rows generated on demand, in next to no memory.
    pub fn generator(&self) -> &dyn Rows<f64> {
        &*self.generator.rows
    }

    /// As [`Model::generator`], owned.
    pub fn into_generator(self) -> Matrix {
        self.generator.rows
    }

    /// About how many bytes [`Model::into_matrix`] stores; `None` if the model is never stored.
    pub fn stored_bytes(&self) -> Option<u64> {
        let entries = self.generator.stored_row_length?;
        let row = size_of::<usize>() + entries * (size_of::<u32>() + size_of::<f64>());
        Some(self.generator().dim() as u64 * row as u64)
    }

    /// The matrix in the form that is fastest to solve: stored if its rows are short, and
    /// generated otherwise.
    ///
    /// # Errors
    /// [`eigensweep::Error::Memory`] if the stored matrix does not fit.
    pub fn into_matrix(self) -> Result<Matrix, eigensweep::Error> {
        match self.generator.stored_row_length {
            Some(_) => Ok(Box::new(Csr::from_rows(self.generator())?)),
            None => Ok(self.into_generator()),
        }
    }
}

impl FromStr for Model {
    type Err = ModelError;

    fn from_str(text: &str) -> Result<Self, ModelError> {
        let name = Name::parse(text)?;
        let generator = (name.kind.build)(&name.values).map_err(in_model(name.kind))?;
        Ok(Self { name, generator })
    }
}

/// The particles that a text names, counted and not built, with the name as a [`Model`] displays it.
/// It is `None` for a model that is only a matrix.
///
/// # Errors
/// If the text names no model, or no state has the conserved numbers.
pub fn many_body(text: &str) -> Result<Option<(String, System)>, ModelError> {
    let name = Name::parse(text)?;
    let system = (name.kind.name == dot::KIND.name).then(|| dot::system(&name.values));
    Ok(system.transpose().map_err(in_model(name.kind))?.map(|system| (name.to_string(), system)))
}

/// A kind, and the value of each of its parameters.
struct Name {
    kind: &'static Kind,
    values: Vec<f64>,
}

impl Name {
    fn parse(text: &str) -> Result<Self, ModelError> {
        let (name, settings) = text.split_once(':').unwrap_or((text, ""));
        let names: Vec<_> = KINDS.iter().map(|kind| kind.name).collect();
        let kind = &KINDS[find("model", name.trim(), &names).map_err(ModelError)?];
        Ok(Self { kind, values: values(kind, settings).map_err(in_model(kind))? })
    }
}

fn in_model(kind: &Kind) -> impl Fn(String) -> ModelError {
    |fault| ModelError(format!("model {}: {fault}", kind.name))
}

/// The value of each parameter, from `key=value,...` and the defaults.
fn values(kind: &Kind, settings: &str) -> Result<Vec<f64>, String> {
    let keys: Vec<_> = kind.parameters.iter().map(|parameter| parameter.key).collect();
    let mut given = vec![None; keys.len()];
    for setting in settings.split(',').map(str::trim).filter(|setting| !setting.is_empty()) {
        let Some((key, value)) = setting.split_once('=') else {
            let example = format!("{}={}", keys[0], kind.parameters[0].default);
            return Err(format!("`{setting}` is not of the form key=value, such as {example}"));
        };
        let index = find("parameter", key.trim(), &keys)?;
        if given[index].replace(value.trim()).is_some() {
            return Err(format!("the parameter {} is given twice", keys[index]));
        }
    }
    let mut values = Vec::new();
    for (parameter, given) in kind.parameters.iter().zip(given) {
        let copied = keys.iter().position(|&key| key == parameter.default);
        values.push(match (given, copied) {
            (None, Some(earlier)) => values[earlier],
            _ => parameter.parse(given.unwrap_or(parameter.default))?,
        });
    }
    Ok(values)
}

/// The place of `name` among `known`, in any letter case, or a message that offers the nearest.
fn find(what: &str, name: &str, known: &[&str]) -> Result<usize, String> {
    let lower = name.to_lowercase();
    known.iter().position(|&candidate| candidate == lower).ok_or_else(|| {
        let similar = |candidate: &&&str| strsim::jaro_winkler(&lower, candidate) >= SIMILAR;
        let near: Vec<_> = known.iter().filter(similar).copied().collect();
        if near.is_empty() {
            format!("unknown {what} `{name}`; the {what}s are {}", known.join(", "))
        } else {
            format!("unknown {what} `{name}`; did you mean {}?", near.join(" or "))
        }
    })
}

impl fmt::Display for Model {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.fmt(formatter)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.kind.name)?;
        for (index, (parameter, value)) in self.kind.parameters.iter().zip(&self.values).enumerate()
        {
            // `Debug` turns to an exponent where plain digits would run long.
            let value =
                if value.is_nan() { parameter.default.into() } else { format!("{value:?}") };
            let separator = if index == 0 { ':' } else { ',' };
            write!(formatter, "{separator}{}={}", parameter.key, value.trim_end_matches(".0"))?;
        }
        Ok(())
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Model({self})")
    }
}
