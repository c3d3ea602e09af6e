//! How a file is to be read, where its content does not say.

use std::fmt;
use std::str::FromStr;

/// How to read a file. By default everything is inferred.
///
/// Messages name each option as the command line spells it: `index_base` is `--index-base`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The format, whatever the content suggests.
    pub format: Option<Format>,
    /// What the entries on each side of the diagonal stand for.
    pub triangles: Option<Triangles>,
    /// The first index of triplets and of Matrix Market coordinates.
    pub index_base: Option<IndexBase>,
    /// The decimal mark of a text file.
    pub decimal: Option<Decimal>,
    /// Whether a table starts with a row of column names.
    pub header: Option<bool>,
    /// Whether each row of a table starts with a label.
    pub labels: Option<bool>,
    /// The order of a matrix of triplets, if its last rows and columns are empty.
    pub order: Option<usize>,
    /// The most threads to use; by default, all cores. None outlives the call.
    pub threads: Option<usize>,
}

/// Defines an enum whose variants have names, to show and to parse.
macro_rules! named {
    ($(#[$about:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $text:literal,)* }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$doc])* $variant,)*
        }

        impl $name {
            /// The names that [`str::parse`] takes and `Display` gives.
            pub const NAMES: &[&str] = &[$($text),*];
        }

        impl fmt::Display for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.pad(match self {
                    $(Self::$variant => $text,)*
                })
            }
        }

        impl FromStr for $name {
            type Err = String;

            fn from_str(name: &str) -> Result<Self, String> {
                match name.to_ascii_lowercase().as_str() {
                    $($text => Ok(Self::$variant),)*
                    _ => Err(format!("{name:?} is not one of {}", Self::NAMES.join(", "))),
                }
            }
        }
    };
}

named! {
    /// The formats that are read.
    Format {
        /// Matrix Market.
        MatrixMarket = "mtx",
        /// Harwell-Boeing or Rutherford-Boeing.
        HarwellBoeing = "hb",
        /// A NumPy array.
        Npy = "npy",
        /// A SciPy sparse matrix, or a NumPy archive of one array.
        Npz = "npz",
        /// A dense table, with commas, semicolons, tabs or spaces between its cells.
        Table = "table",
        /// A table of `i j value`, or of `i j real imaginary`.
        Triplets = "triplets",
        /// The binary rows that are [`Mapped`](crate::Mapped).
        Csr = "csr",
    }
}

named! {
    /// What the entries on each side of the diagonal stand for.
    ///
    /// A mirror image follows the symmetry that the file declares, or else is the conjugate.
    Triangles {
        /// The lower triangle and its mirror image. Entries above the diagonal are ignored.
        Lower = "lower",
        /// The upper triangle and its mirror image. Entries below the diagonal are ignored.
        Upper = "upper",
        /// The entries are the whole matrix. Nothing is mirrored.
        AsGiven = "as-given",
        /// Every entry off the diagonal is mirrored, and summed with what is there.
        Mirror = "mirror",
    }
}

named! {
    /// The index of the first row and column.
    IndexBase {
        /// As in C and Python.
        Zero = "0",
        /// As in Fortran, MATLAB and Julia.
        One = "1",
    }
}

named! {
    /// The mark between the whole part of a number and its fraction.
    Decimal {
        /// `1500.75`, or `1,500.75`.
        Point = "point",
        /// `1500,75`, or `1.500,75`.
        Comma = "comma",
    }
}
