//! The stages of a plan or of a solve, as text and as JSON.

use eigensweep::{Counts, Stage};
use serde_json::{Value, json};

use crate::units::counted;

/// A stage that has run, with its work.
pub(crate) fn line(stage: &Stage) -> String {
    let Counts { sweeps, products, solves, factorizations, .. } = stage.counts;
    let work = [
        (sweeps, "sweep"),
        (products, "product"),
        (solves, "solve"),
        (factorizations, "factorization"),
    ];
    format!("{stage}; {}", work.map(|(count, noun)| counted(count, noun)).join(", "))
}

/// A stage of a plan, which has done no work yet.
pub(crate) fn planned(stage: &Stage) -> Value {
    json!({"method": stage.method.name(), "algorithm": stage.algorithm, "reason": stage.reason})
}

/// A stage that has run, with its work.
pub(crate) fn finished(stage: &Stage) -> Value {
    let mut json = planned(stage);
    json["counts"] = counts(stage.counts);
    json
}

pub(crate) fn counts(Counts { sweeps, products, solves, factorizations, .. }: Counts) -> Value {
    json!({"sweeps": sweeps, "products": products, "solves": solves, "factorizations": factorizations})
}
