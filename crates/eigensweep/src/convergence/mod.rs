//! When pairs have converged, when an iteration has stalled, and who hears of either.

mod check;
mod checkpoint;
mod history;
mod monitor;
mod newton;
mod pairs;
mod triplets;

pub(crate) use check::{ROUNDING, RitzValue, check, rounding_ceiling, rounding_errors};
pub(crate) use checkpoint::{Checkpoint, DEFAULT_PERIOD};
pub(crate) use history::{History, Leave, Trend};
pub(crate) use monitor::{Monitor, Observer};
pub(crate) use newton::{Candidates, Newton, sensitive_error};
pub(crate) use pairs::{Outcome, Pairs, rayleigh_ritz};
pub(crate) use triplets::{Extraction, Triplets, triplet_residuals};
