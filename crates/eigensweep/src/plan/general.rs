//! The choice of method for a problem that is not Hermitian.

use crate::check::Pairs;
use crate::monitor::Monitor;
use crate::problem::Problem;
use crate::settings::Settings;
use crate::{Complex64, Error, Scalar, Select};

pub(crate) fn general<T: Scalar>(
    _problem: &Problem<T>,
    _select: &Select,
    settings: &Settings<T>,
    _monitor: &mut Monitor,
) -> Result<Pairs<T::Complex, Complex64>, Error> {
    Err(Error::unsuitable(settings.method, "it is not available"))
}
