//! Ctrl-C and SIGTERM. They end the process at once, unless a solve is watching for them.
//!
//! SIGHUP is left alone, so that `nohup` works.

use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};

use crate::failure::Status;
use crate::terminal::Terminal;

/// A second signal within this time is the same request: `timeout` and job launchers signal both a
/// process and its group.
const ECHO: Duration = Duration::from_millis(300);

struct State {
    watchers: usize,
    requested: Option<Instant>,
}

static STATE: Mutex<State> = Mutex::new(State { watchers: 0, requested: None });

fn state() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// While one lives, the first signal only asks to stop.
pub(crate) struct Interrupt(());

impl Interrupt {
    pub fn watch() -> Self {
        state().watchers += 1;
        Self(())
    }

    pub fn requested(&self) -> bool {
        state().requested.is_some()
    }
}

impl Drop for Interrupt {
    fn drop(&mut self) {
        let mut state = state();
        state.watchers -= 1;
        if state.watchers == 0 {
            state.requested = None;
        }
    }
}

pub(crate) fn install(terminal: &Terminal) {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let handle = terminal.clone();
        if let Err(error) = listen(move || on_signal(&handle)) {
            terminal.warn(format!("an interrupt will lose the results so far: {error}"));
        }
    });
}

fn on_signal(terminal: &Terminal) {
    let mut state = state();
    match state.requested {
        None if state.watchers > 0 => {
            state.requested = Some(Instant::now());
            terminal.note("stopping after this iteration; interrupt again to quit at once");
        }
        Some(first) if first.elapsed() < ECHO => {}
        _ => {
            terminal.clear();
            eigensweep_io::discard_unfinished();
            std::process::exit(Status::Interrupted.code().into());
        }
    }
}

#[cfg(unix)]
fn listen(handler: impl Fn() + Send + 'static) -> std::io::Result<()> {
    use signal_hook::consts::{SIGINT, SIGTERM};

    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM])?;
    std::thread::Builder::new().spawn(move || signals.forever().for_each(|_| handler())).map(drop)
}

#[cfg(not(unix))]
fn listen(handler: impl Fn() + Send + 'static) -> Result<(), ctrlc::Error> {
    ctrlc::set_handler(handler)
}
