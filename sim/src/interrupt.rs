//! What SIGINT and SIGTERM do to a command that has something to put right before it ends.
//!
//! A flag alone is not enough, since a command may be deep in a call to a venue that does not answer. So a thread
//! waits for the signal, and ends the process itself if the command has not done so in time.

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock, mpsc};
use std::thread;
use std::time::{Duration, Instant};

const WIND_DOWN: Duration = Duration::from_millis(1_500);
/// Tidying can block too, as on a pipe that nobody reads.
const TIDYING: Duration = Duration::from_millis(400);

/// For [`wind_down`], in a command that trades on a venue which outlives it.
pub const LEFT_IN_THE_BOOK: &str = "its orders and quotes may still be in the book";

type Chore = Box<dyn FnOnce() + Send>;

static IS_WATCHING: AtomicBool = AtomicBool::new(false);
static IS_REQUESTED: AtomicBool = AtomicBool::new(false);
/// Set once the command winds down by itself: what it means if that is cut short.
static IF_CUT_SHORT: OnceLock<&'static str> = OnceLock::new();
static CHORES: Mutex<Vec<Chore>> = Mutex::new(Vec::new());

/// From now on a signal ends the process at once, with 128 plus the signal's number.
pub fn watch() -> io::Result<()> {
    if IS_WATCHING.swap(true, Ordering::Relaxed) {
        return Ok(());
    }
    let signals = Signals::new([SIGINT, SIGTERM])?;
    thread::Builder::new().name("signals".into()).spawn(|| await_signal(signals))?;
    Ok(())
}

/// From now on a signal sets [`is_requested`], and the command has a moment to end by itself. A second signal does
/// not wait for that.
pub fn wind_down(if_cut_short: &'static str) -> io::Result<()> {
    IF_CUT_SHORT.get_or_init(|| if_cut_short);
    watch()
}

/// Has `chore` done before [`exit`] ends the process, which runs no destructors.
pub fn before_exit(chore: impl FnOnce() + Send + 'static) -> io::Result<()> {
    CHORES.lock().expect("no panic while it is held").push(Box::new(chore));
    watch()
}

#[inline]
pub fn is_requested() -> bool {
    IS_REQUESTED.load(Ordering::Relaxed)
}

pub fn check() -> anyhow::Result<()> {
    anyhow::ensure!(!is_requested(), "it was interrupted");
    Ok(())
}

/// Does the chores and ends the process, whatever its other threads are doing.
pub fn exit(code: i32) -> ! {
    // The lock is kept, so that a second caller waits for the first one's chores.
    let mut waiting = CHORES.lock().expect("no panic while it is held");
    let chores = std::mem::take(&mut *waiting);
    let (done, has_finished) = mpsc::channel();
    let _ = thread::Builder::new().spawn(move || {
        for chore in chores {
            chore();
        }
        if let Some(consequence) = IF_CUT_SHORT.get() {
            let _ = writeln!(io::stderr(), "ante: it was interrupted and could not finish in time: {consequence}");
        }
        let _ = done.send(());
    });
    let _ = has_finished.recv_timeout(TIDYING);
    signal_hook::low_level::exit(code)
}

fn await_signal(mut signals: Signals) {
    let Some(signal) = signals.forever().next() else { return };
    IS_REQUESTED.store(true, Ordering::Relaxed);
    let start = Instant::now();
    while IF_CUT_SHORT.get().is_some() && start.elapsed() < WIND_DOWN && signals.pending().next().is_none() {
        thread::sleep(Duration::from_millis(10));
    }
    exit(128 + signal)
}
