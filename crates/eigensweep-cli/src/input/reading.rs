//! The options that overrule what is inferred about a file.

use std::ffi::OsString;
use std::str::FromStr;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use eigensweep_io::{Decimal, Format, IndexBase, Laplacian, Options, Triangles};

use crate::units::parse_count;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading the matrix and mass files (inferred by default)")]
pub(crate) struct Reading {
    /// The file format
    #[arg(long, value_name = "F", value_parser = named::<Format>(Format::NAMES), ignore_case = true)]
    format: Option<Format>,
    /// Which entries make the matrix
    #[arg(long, value_name = "T", value_parser = named::<Triangles>(Triangles::NAMES))]
    triangles: Option<Triangles>,
    /// The first index of triplets and coordinates
    #[arg(long, value_name = "I", value_parser = named::<IndexBase>(IndexBase::NAMES))]
    index_base: Option<IndexBase>,
    /// The decimal mark
    #[arg(long, value_name = "MARK", value_parser = named::<Decimal>(Decimal::NAMES))]
    decimal: Option<Decimal>,
    /// Whether a table starts with a row of names
    #[arg(long, value_name = "yes|no", value_parser = yes_or_no(), hide_possible_values = true)]
    header: Option<bool>,
    /// Whether each row of a table starts with a label
    #[arg(long, value_name = "yes|no", value_parser = yes_or_no(), hide_possible_values = true)]
    labels: Option<bool>,
    /// The order of a matrix of triplets whose last rows are empty
    #[arg(long, value_name = "N", value_parser = parse_count)]
    order: Option<usize>,
    /// Whether the last column of an edge list is a time, and no weight
    #[arg(long, value_name = "yes|no", value_parser = yes_or_no(), hide_possible_values = true)]
    times: Option<bool>,
    /// Take the Laplacian of the graph whose weights the matrix holds
    #[arg(long, value_name = "KIND", value_parser = laplacian(), num_args = 0..=1, default_missing_value = "plain")]
    laplacian: Option<Laplacian>,
}

impl Reading {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.format = self.format;
        options.triangles = self.triangles;
        options.index_base = self.index_base;
        options.decimal = self.decimal;
        options.header = self.header;
        options.labels = self.labels;
        options.order = self.order;
        options.times = self.times;
        options.laplacian = self.laplacian;
        options
    }
}

/// The options for the mass, from those for the matrix. The mass is no graph.
pub(super) fn for_mass(options: &Options) -> Options {
    let mut options = options.clone();
    options.laplacian = None;
    options
}

/// Spells out the kind of a `--laplacian` that no kind follows, which would take the input for one.
pub(crate) fn complete_laplacian(arguments: &mut [OsString]) {
    for next in 1..arguments.len() {
        let is_kind = arguments[next].to_string_lossy().parse::<Laplacian>().is_ok();
        if arguments[next - 1] == "--laplacian" && !is_kind {
            arguments[next - 1].push("=plain");
        }
    }
}

fn laplacian() -> impl TypedValueParser<Value = Laplacian> {
    let names = [PossibleValue::new("plain"), PossibleValue::new("normalized").alias("normalised")];
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Laplacian>())
}

fn named<T>(names: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = String> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse::<T>())
}

fn yes_or_no() -> impl TypedValueParser<Value = bool> {
    PossibleValuesParser::new(["yes", "no"]).map(|answer| answer == "yes")
}
