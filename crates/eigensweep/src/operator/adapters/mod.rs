//! The matrices of other crates as operators, and blocks as their dense types.

/// Implements `Operator` and the conversion to `Rectangular` for a type with entries `T`, from the
/// expressions for its number of rows and for its `MatrixView`. Doc comments go to the first.
macro_rules! adapter {
    ($(#[$doc:meta])* [$($generics:tt)*] $type:ty, |$matrix:ident| $rows:expr, $view:expr) => {
        $(#[$doc])*
        impl<T: Scalar, $($generics)*> crate::operator::Operator<T> for $type {
            fn dim(&self) -> usize {
                let $matrix = self;
                $rows
            }

            /// Each call prepares the matrix anew, which a solve does only once.
            fn apply(&self, x: &[T], y: &mut [T], width: usize) -> Result<(), Error> {
                let $matrix = self;
                $view?.into_operator()?.apply(x, y, width)
            }

            fn matrix_view(&self) -> Result<Option<MatrixView<'_, T>>, Error> {
                let $matrix = self;
                $view.map(Some)
            }
        }

        impl<'a, T: Scalar, $($generics)*> TryFrom<&'a $type> for crate::operator::Rectangular<'a, T> {
            type Error = Error;

            fn try_from($matrix: &'a $type) -> Result<Self, Error> {
                $view?.into_rectangular()
            }
        }
    };
}

/// Implements the conversions from a block, borrowed or owned, to a dense type with entries `T`.
macro_rules! from_block {
    ($type:ty, |$block:ident| $copy:expr) => {
        /// A copy, with one vector in each column.
        impl<T: Scalar> From<&crate::runtime::Block<T>> for $type {
            fn from($block: &crate::runtime::Block<T>) -> Self {
                $copy
            }
        }

        /// A copy, with one vector in each column.
        impl<T: Scalar> From<crate::runtime::Block<T>> for $type {
            fn from(block: crate::runtime::Block<T>) -> Self {
                Self::from(&block)
            }
        }
    };
}

#[cfg(feature = "faer")]
mod faer;
#[cfg(feature = "nalgebra")]
mod nalgebra;
#[cfg(feature = "nalgebra-sparse")]
mod nalgebra_sparse;
#[cfg(feature = "ndarray")]
mod ndarray;
#[cfg(feature = "sprs")]
mod sprs;
