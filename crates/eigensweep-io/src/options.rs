//! How a file is to be read, where its content does not say.

use std::fmt;
use std::path::PathBuf;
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
    /// Whether the last column of an edge list is a time, and so no part of the value.
    pub times: Option<bool>,
    /// Which of several matrices in a file: its name, or its position from 1. `FILE:NAME` in place
    /// of a path overrules it.
    pub name: Option<String>,
    /// Take the matrix as the weights of a graph's edges, and give this Laplacian in its place.
    pub laplacian: Option<Laplacian>,
    /// The `.sp` or `.sps` file with the orbits of an `.int` file.
    pub space: Option<PathBuf>,
    /// The most threads to use; by default, all cores. None outlives the call.
    pub threads: Option<usize>,
}

/// Defines an enum whose variants have names, to show and to parse.
macro_rules! named {
    ($(#[$about:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $text:literal $(| $alias:literal)?,)* }) => {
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
                    $($text $(| $alias)? => Ok(Self::$variant),)*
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
        /// A MATLAB file of version 4 to 7.3.
        Matlab = "mat",
        /// Octave's text.
        Octave = "octave",
        /// PETSc binary.
        Petsc = "petsc",
        /// Abaqus matrix output by node and degree of freedom. Its `COORDINATE` form is triplets.
        Abaqus = "abaqus",
        /// Nastran's DMIG cards.
        Nastran = "dmig",
        /// A METIS or Chaco graph.
        Metis = "metis",
        /// KSHELL's shell-model interaction.
        Snt = "snt",
        /// NuShellX's or BIGSTICK's shell-model interaction, whose orbits are in [`Options::space`].
        Int = "int",
        /// The integrals of a molecule.
        Fcidump = "fcidump",
    }
}

named! {
    /// A Laplacian of the graph with the weights `W`, whose diagonal is ignored. `D` holds the sums
    /// of the rows of `|W|`.
    Laplacian {
        /// `D - W`.
        Plain = "plain",
        /// `D^(-1/2) (D - W) D^(-1/2)`, with a row of zeros for a vertex that has no edge.
        Normalized = "normalized" | "normalised",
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
