//! A solve as it runs: the bar with its estimate of the time left, the log, and the plot's data.

use std::time::Instant;

use eigensweep::Progress;
use indicatif::ProgressBar;

use crate::failure::Failure;
use crate::plot::{LinePlot, Series};
use crate::terminal::{Terminal, show_fraction};
use crate::units::{grouped, seconds};

/// With more pairs than this, the plot shows only their largest, median and smallest residual.
const PLOTTED_PAIRS: usize = 8;
/// A target further below every residual, as that of a zero eigenvalue is, would squeeze the curves.
const FARTHEST_TARGET: f64 = 1e-10;
/// The ratio from which the lines of two targets do not touch.
const DISTINCT_TARGETS: f64 = 1.5;

pub(crate) struct Watcher<'a> {
    terminal: &'a Terminal,
    activity: ProgressBar,
    started: Instant,
    forecast: Forecast,
    history: Option<History>,
}

impl<'a> Watcher<'a> {
    pub fn new(terminal: &'a Terminal, plot: bool) -> Self {
        Self {
            terminal,
            activity: terminal.activity("setting up"),
            started: Instant::now(),
            forecast: Forecast::default(),
            history: plot.then(History::default),
        }
    }

    pub fn observe(&mut self, progress: &Progress) {
        let Progress { method, sweeps, residuals, targets, .. } = progress;
        let elapsed = self.started.elapsed().as_secs_f64();
        let largest = residuals.iter().copied().fold(0.0, f64::max);
        let done = residuals.iter().zip(targets).filter(|(residual, target)| residual <= target);
        let state = format!("residual {largest:.1e}, {}/{} done", done.count(), residuals.len());
        let step = format!("{method} {}", grouped(*sweeps as u64));

        if self.terminal.is_verbose() {
            let value = progress.values.first().map(|value| match value.im {
                0.0 => format!(", first value {:.12e}", value.re),
                _ => format!(", first value {value:.12e}"),
            });
            let change =
                progress.largest_change.map(|change| format!(", largest change {change:.1e}"));
            let (value, change) = (value.unwrap_or_default(), change.unwrap_or_default());
            self.terminal.detail(format!("{elapsed:8.3} s  {step}: {state}{value}{change}"));
        }
        if !self.activity.is_hidden() {
            self.forecast.record(elapsed, residuals, targets);
            let left = self
                .forecast
                .seconds_left()
                .map(|left| format!(", {} left", seconds(left.max(1.0))));
            let message = format!("{step}: {state}{}", left.unwrap_or_default());
            show_fraction(&self.activity, self.forecast.fraction(), message);
        }
        if let Some(history) = &mut self.history {
            history.record(*sweeps, residuals, targets);
        }
    }

    /// Takes the bar off the screen.
    pub fn finish(self) -> Option<History> {
        self.history
    }
}

/// Extrapolates the fall of the residuals to their targets, in decades.
///
/// The rate is that of the residuals alone: the targets follow the values, which at first fall as
/// fast.
#[derive(Default)]
struct Forecast {
    /// The time, and the logarithm of the largest residual that was still above its target.
    samples: Vec<(f64, f64)>,
    /// How far the slowest pair is from its target.
    left: f64,
}

impl Forecast {
    fn record(&mut self, time: f64, residuals: &[f64], targets: &[f64]) {
        // Whatever the target, a residual falls by about the precision and no further.
        let floor = self.samples.first().map_or(0.0, |first| f64::EPSILON * 10f64.powf(first.1));
        let pairs =
            residuals.iter().zip(targets).map(|(&residual, &target)| (residual, target.max(floor)));
        let open = pairs.filter(|&(residual, target)| residual > target && residual.is_finite());
        self.left =
            open.clone().map(|(residual, target)| residual / target).fold(1.0, f64::max).log10();
        self.samples.extend(
            open.map(|pair| pair.0).reduce(f64::max).map(|largest| (time, largest.log10())),
        );
    }

    fn fraction(&self) -> f64 {
        match self.samples[..] {
            [(_, first), .., (_, last)] if last < first => {
                (first - last) / (first - last + self.left)
            }
            _ => 0.0,
        }
    }

    /// From the rate over the later half of the iterations, since the first ones gain unusually
    /// much. `None` while there is no progress to go by.
    fn seconds_left(&self) -> Option<f64> {
        let [(then, before), .., (now, after)] = self.samples[self.samples.len() / 2..] else {
            return None;
        };
        (after < before).then(|| self.left * (now - then) / (before - after))
    }
}

/// The residuals after each iteration.
#[derive(Default)]
pub(crate) struct History {
    residuals: Vec<(usize, Vec<f64>)>,
    /// The latest ones.
    targets: Vec<f64>,
}

impl History {
    /// A later record of the same sweep replaces the earlier one. No targets leave them as they were.
    pub fn record(&mut self, sweeps: usize, residuals: &[f64], targets: &[f64]) {
        self.residuals.pop_if(|last| last.0 == sweeps);
        self.residuals.push((sweeps, residuals.to_vec()));
        if !targets.is_empty() {
            self.targets = targets.to_vec();
        }
    }

    pub fn svg(&self, title: &str) -> Result<String, Failure> {
        let curve = |label: String, pick: &dyn Fn(&[f64]) -> Option<f64>| {
            let point = |(sweeps, all): &(usize, Vec<f64>)| Some((*sweeps as f64, pick(all)?));
            Series::new(label, self.residuals.iter().filter_map(point).collect())
        };
        let pairs = self.residuals.iter().map(|record| record.1.len()).max().unwrap_or(0);
        let mut series: Vec<Series> = if pairs <= PLOTTED_PAIRS {
            (0..pairs)
                .map(|j| curve(format!("pair {}", j + 1), &|all| all.get(j).copied()))
                .collect()
        } else {
            let ranks = [("largest", 1.0), ("median", 0.5), ("smallest", 0.0)];
            ranks.map(|(label, rank)| curve(label.into(), &|all| quantile(all, rank))).into()
        };
        series.extend(self.target_lines());
        LinePlot { title, x_label: "sweeps", y_label: "residual", series: &series }.svg()
    }

    fn target_lines(&self) -> Vec<Series> {
        let end = self.residuals.last().map_or(0.0, |last| last.0 as f64);
        let line = |label, target| Series::new(label, vec![(0.0, target), (end, target)]).dashed();
        let least = self.residuals.iter().flat_map(|record| &record.1).copied().reduce(f64::min);
        let in_view = |target: &f64| *target > FARTHEST_TARGET * least.unwrap_or(0.0);
        let targets: Vec<f64> = self.targets.iter().copied().filter(in_view).collect();
        match quantile(&targets, 0.0).zip(quantile(&targets, 1.0)) {
            Some((low, high)) if high > DISTINCT_TARGETS * low => {
                vec![line("loosest target", high), line("strictest target", low)]
            }
            Some((_, high)) => vec![line("target", high)],
            None => Vec::new(),
        }
    }
}

fn quantile(values: &[f64], rank: f64) -> Option<f64> {
    let index = (values.len().checked_sub(1)? as f64 * rank) as usize;
    Some(*values.to_vec().select_nth_unstable_by(index, f64::total_cmp).1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn forecast(residuals: &[f64]) -> Forecast {
        let mut forecast = Forecast::default();
        for (time, &residual) in residuals.iter().enumerate() {
            forecast.record(time as f64, &[1e-12, residual], &[1e-8, 1e-8]);
        }
        forecast
    }

    #[test]
    fn the_time_left_follows_the_late_rate_of_the_slowest_pair() {
        let forecast = forecast(&[1e2, 1e-1, 1e-2, 1e-3]);
        assert!((forecast.seconds_left().unwrap() - 5.0).abs() < 1e-12);
        assert!((forecast.fraction() - 0.5).abs() < 1e-12);
    }

    #[test]
    fn no_time_is_promised_without_progress() {
        for residuals in [&[1.0][..], &[1.0, 0.1, 0.1, 0.1], &[1.0, 0.1, 0.1, 0.2]] {
            assert_eq!(forecast(residuals).seconds_left(), None);
        }
    }
}
