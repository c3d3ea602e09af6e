//! Counts, times and sizes, for people to read.

/// `1234567` as `1,234,567`.
pub(crate) fn grouped(count: u64) -> String {
    indicatif::HumanCount(count).to_string()
}

/// A count with its noun: `1 sweep`, `2 sweeps`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count as u64), if count == 1 { "" } else { "s" })
}

/// A time to two or three digits.
pub(crate) fn seconds(time: f64) -> String {
    let whole = time.round() as u64;
    match time {
        ..0.000_95 => format!("{:.2} ms", time * 1e3),
        ..0.9995 => format!("{:.0} ms", time * 1e3),
        ..9.95 => format!("{time:.1} s"),
        ..119.5 => format!("{whole} s"),
        ..3599.5 => format!("{} min {} s", whole / 60, whole % 60),
        _ => format!("{} h {} min", whole / 3600, whole / 60 % 60),
    }
}

/// A size in binary units.
pub(crate) fn bytes(size: u64) -> String {
    indicatif::HumanBytes(size).to_string()
}

/// A number to at most `digits` significant digits, with an exponent only where that is shorter.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    let rounded = format!("{:.*e}", digits - 1, value + 0.0).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e9).contains(&f64::abs(rounded)) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

/// A whole number on the command line, which may be written as `1e8`.
pub(crate) fn parse_count(text: &str) -> Result<usize, String> {
    let whole = |value: &f64| value.fract() == 0.0 && (0.0..usize::MAX as f64).contains(value);
    let scientific = || text.parse().ok().filter(whole).map(|value| value as usize);
    text.parse().ok().or_else(scientific).ok_or("expected a whole number, not negative".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_change_unit_without_overflowing_the_smaller_one() {
        let shown = [0.0002, 0.0421, 0.9996, 9.96, 119.6, 3599.6, 7500.0].map(seconds);
        assert_eq!(
            shown,
            ["0.20 ms", "42 ms", "1.0 s", "10 s", "2 min 0 s", "1 h 0 min", "2 h 5 min"]
        );
    }

    #[test]
    fn numbers_take_an_exponent_only_when_far_from_one() {
        let shown = [-0.0, 1600.0, 0.123_456_78, -1.5e-168, 2e160].map(|x| significant(x, 6));
        assert_eq!(shown, ["0", "1600", "0.123457", "-1.5e-168", "2e160"]);
    }

    #[test]
    fn counts_may_have_an_exponent_but_no_fraction_or_sign() {
        assert_eq!(parse_count("2.5e3"), Ok(2500));
        assert!(["2.5", "-1", "inf", "nan", "1e30", ""].iter().all(|t| parse_count(t).is_err()));
    }
}
