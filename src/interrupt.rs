//! Ctrl-C and SIGTERM. They end a command without its unfinished files, unless it asks to finish those.

use std::ffi::c_int;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32};
use std::thread;
use std::time::Duration;

use canforge::formats::OutputFile;

const SIGNALS: [c_int; 2] = [libc::SIGINT, libc::SIGTERM];
const POLL: Duration = Duration::from_millis(20);

static SIGNAL: AtomicI32 = AtomicI32::new(0);
static RAISED: AtomicBool = AtomicBool::new(false);
static LEFT_TO_THE_COMMAND: AtomicBool = AtomicBool::new(false);

/// Has a thread [`obey`] the first signal, since a handler may take no lock. A second one ends the process at once.
pub(crate) fn watch() {
    let watcher = thread::Builder::new().spawn(|| {
        while !RAISED.load(SeqCst) {
            thread::sleep(POLL);
        }
        obey();
    });
    for signal in SIGNALS.into_iter().filter(|_| watcher.is_ok()) {
        // A shell has its background jobs ignore Ctrl-C.
        if catch(signal) == libc::SIG_IGN {
            handle(signal, libc::SIG_IGN);
        }
    }
}

/// If a signal has come, removes the unfinished files and dies of it, so that a shell's loop stops too.
pub(crate) fn obey() {
    if RAISED.load(SeqCst) && !LEFT_TO_THE_COMMAND.load(SeqCst) {
        OutputFile::abandon_all();
        // SAFETY: it has no preconditions.
        #[allow(unsafe_code)]
        unsafe {
            libc::raise(SIGNAL.load(SeqCst))
        };
    }
}

/// For a command that runs until it is stopped: from now on the first signal only sets this flag.
pub(crate) fn flag() -> &'static AtomicBool {
    LEFT_TO_THE_COMMAND.store(true, SeqCst);
    for signal in SIGNALS {
        catch(signal);
    }
    &RAISED
}

fn catch(signal: c_int) -> libc::sighandler_t {
    handle(signal, note as extern "C" fn(c_int) as libc::sighandler_t)
}

extern "C" fn note(signal: c_int) {
    for signal in SIGNALS {
        handle(signal, libc::SIG_DFL);
    }
    SIGNAL.store(signal, SeqCst);
    RAISED.store(true, SeqCst);
}

/// Returns the handler before.
#[allow(unsafe_code)]
fn handle(signal: c_int, handler: libc::sighandler_t) -> libc::sighandler_t {
    // SAFETY: the only handler stores to atomics and calls `signal`, and both are async-signal-safe.
    unsafe { libc::signal(signal, handler) }
}
