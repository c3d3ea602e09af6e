//! Eigenvalues with only the digits that their error bounds support, aligned at the point.

/// The magnitudes that are written without an exponent.
const PLAIN: std::ops::Range<f64> = 1e-4..1e7;
/// An unconverged value keeps this many digits, so that it says where the iteration stands.
const UNCONVERGED_DIGITS: i32 = 2;
/// The relative error that is assumed however small the residual is: that of a few roundings.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// A real number that is known to within `error`.
#[derive(Clone, Copy)]
pub(crate) struct Estimate {
    pub value: f64,
    pub error: f64,
    pub converged: bool,
}

/// The bound on the error of a value of this modulus, from its residual and condition number.
pub(crate) fn error_bound(modulus: f64, residual: f64, condition: f64) -> f64 {
    (residual * condition).max(ROUNDING * modulus)
}

impl Estimate {
    fn exponent(self) -> i32 {
        self.value.abs().log10().floor() as i32
    }

    /// The significant digits whose unit is at least the error. `None` if the value cannot be told
    /// from zero.
    fn digits(self) -> Option<i32> {
        if self.value == 0.0 || (self.converged && self.value.abs() <= self.error) {
            return None;
        }
        let supported = f64::from(self.exponent() + 1) - self.error.log10().ceil();
        Some((supported as i32).max(if self.converged { 1 } else { UNCONVERGED_DIGITS }))
    }
}

/// The numbers as texts of one width, all with an exponent or all without.
pub(crate) fn aligned(numbers: &[Estimate]) -> Vec<String> {
    let plain = numbers.iter().filter(|number| number.value.is_finite()).all(|number| {
        let whole_part_known = |digits| digits > number.exponent();
        number
            .digits()
            .is_none_or(|digits| PLAIN.contains(&number.value.abs()) && whole_part_known(digits))
    });
    let text = |number: &Estimate| match number.value {
        value if !value.is_finite() => value.to_string(),
        value => match number.digits() {
            None => "0".into(),
            Some(digits) if plain => {
                format!("{value:.*}", (digits - 1 - number.exponent()) as usize)
            }
            Some(digits) => format!("{value:.*e}", digits as usize - 1),
        },
    };
    let texts: Vec<String> = numbers.iter().map(text).collect();
    let point = |text: &String| text.find(['.', 'e']).unwrap_or(text.len());
    let before = texts.iter().map(point).max().unwrap_or(0);
    let after = texts.iter().map(|text| text.len() - point(text)).max().unwrap_or(0);
    let pad = |text: &String| {
        let (whole, rest) = text.split_at(point(text));
        format!("{whole:>before$}{rest:<after$}")
    };
    texts.iter().map(pad).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(numbers: &[(f64, f64)], converged: bool) -> Vec<String> {
        let estimate = |&(value, error)| Estimate { value, error, converged };
        aligned(&numbers.iter().map(estimate).collect::<Vec<_>>())
    }

    #[test]
    fn the_last_digit_is_worth_at_least_the_error() {
        let numbers = [(-12.345_678, 3e-4), (0.001_234_567, 9e-7), (3e-17, 1e-15)];
        assert_eq!(shown(&numbers, true), ["-12.346   ", "  0.001235", "  0       "]);
    }

    #[test]
    fn one_extreme_value_gives_all_an_exponent() {
        assert_eq!(
            shown(&[(1.234_56e-168, 2e-171), (25.0, 0.05)], true),
            ["1.23e-168", "2.50e1   "]
        );
    }

    #[test]
    fn unknown_digits_are_not_padded_with_zeros() {
        assert_eq!(shown(&[(123_456.0, 700.0)], true), ["1.23e5"]);
    }

    #[test]
    fn an_unconverged_value_keeps_two_digits() {
        assert_eq!(shown(&[(0.456, 3.0), (1.26, f64::INFINITY)], false), ["0.46", "1.3 "]);
    }
}
