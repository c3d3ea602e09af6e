//! Standard output, for results, and standard error, for messages and progress.
//!
//! Styles are written freely: `anstream` drops them unless the stream is a terminal and `NO_COLOR`
//! is unset.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::time::Duration;

use anstyle::{AnsiColor, Style};
use indicatif::{MultiProgress, ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use serde_json::Value;

use crate::failure::Failure;

pub(crate) const BOLD: Style = Style::new().bold();
pub(crate) const WARNING: Style = AnsiColor::Yellow.on_default().bold();
const ERROR: Style = AnsiColor::Red.on_default().bold();
const NOTE: Style = AnsiColor::Cyan.on_default().bold();

/// How often an activity is redrawn while nothing is reported.
const TICK: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "Messages", next_display_order = 1000)]
pub(crate) struct Verbosity {
    /// Print no progress and no notes, only results, warnings and errors
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    quiet: bool,
    /// Also log each step and each iteration
    #[arg(short, long, global = true)]
    verbose: bool,
}

#[derive(Clone)]
pub(crate) struct Terminal {
    verbosity: Verbosity,
    activities: MultiProgress,
    is_muted: bool,
}

impl Terminal {
    pub fn new(verbosity: Verbosity) -> Self {
        let target = if verbosity.quiet {
            ProgressDrawTarget::hidden()
        } else {
            ProgressDrawTarget::stderr()
        };
        Self { verbosity, activities: MultiProgress::with_draw_target(target), is_muted: false }
    }

    /// One that shows nothing at all, for the ranks after the first.
    pub fn muted() -> Self {
        Self { is_muted: true, ..Self::new(Verbosity { quiet: true, verbose: false }) }
    }

    /// Writes results. A reader that has seen enough and closed the pipe is no error.
    pub fn print(&self, text: &str) -> Result<(), Failure> {
        if self.is_muted {
            return Ok(());
        }
        let mut output = anstream::stdout().lock();
        match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(Failure::system(format!("cannot write to standard output: {error}")))
            }
            _ => Ok(()),
        }
    }

    /// Writes a JSON object, one field to a line.
    pub fn print_json(&self, object: &Value) -> Result<(), Failure> {
        let fields = object.as_object().into_iter().flatten();
        let lines: Vec<_> = fields.map(|(key, value)| format!("  \"{key}\": {value}")).collect();
        self.print(&format!("{{\n{}\n}}\n", lines.join(",\n")))
    }

    pub fn error(&self, message: impl Display) {
        self.message(ERROR, "error: ", &message);
    }

    pub fn warn(&self, message: impl Display) {
        self.message(WARNING, "warning: ", &message);
    }

    pub fn is_quiet(&self) -> bool {
        self.verbosity.quiet
    }

    /// Left out by `--quiet`.
    pub fn note(&self, message: impl Display) {
        if !self.is_quiet() {
            self.message(NOTE, "note: ", &message);
        }
    }

    pub fn is_verbose(&self) -> bool {
        self.verbosity.verbose
    }

    /// Shown by `--verbose` only.
    pub fn detail(&self, message: impl Display) {
        if self.is_verbose() {
            self.message(Style::new(), "", &message);
        }
    }

    fn message(&self, style: Style, label: &str, message: &dyn Display) {
        if self.is_muted {
            return;
        }
        let line = format!("{style}{label}{style:#}{}\n", escape(&message.to_string()));
        // A message that cannot be written must not end the work that it is about.
        let _ = self.activities.suspend(|| anstream::stderr().write_all(line.as_bytes()));
    }

    /// A line that shows work going on until it is dropped, if standard error is a terminal.
    pub fn activity(&self, message: &str) -> ProgressBar {
        let line = self.activities.add(ProgressBar::no_length());
        let line = line.with_style(style("{spinner:.cyan} {elapsed:>3}  {wide_msg}"));
        if !line.is_hidden() {
            line.enable_steady_tick(TICK);
        }
        line.with_finish(ProgressFinish::AndClear).with_message(escape(message))
    }

    /// Takes all activities off the screen for good.
    pub fn clear(&self) {
        let _ = self.activities.clear();
        self.activities.set_draw_target(ProgressDrawTarget::hidden());
    }
}

/// Turns an activity into a bar, of which `done` is from 0 to 1.
pub(crate) fn show_fraction(activity: &ProgressBar, done: f64, message: String) {
    const STEPS: u64 = 1000;
    if activity.length().is_none() {
        activity.set_length(STEPS);
        activity.set_style(style("{spinner:.cyan} {elapsed:>3}  [{bar:12.cyan}] {wide_msg}"));
    }
    activity.set_position((done * STEPS as f64) as u64);
    activity.set_message(message);
}

fn style(template: &str) -> ProgressStyle {
    let style = ProgressStyle::with_template(template);
    style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ")
}

/// Spells out the characters that would drive a terminal, reorder a line or be illegal in XML.
pub(crate) fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        let reorders = matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if character.is_control() || reorders || matches!(character, '\u{fffe}' | '\u{ffff}') {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    escaped
}
