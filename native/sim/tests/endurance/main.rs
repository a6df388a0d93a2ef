//! Long and disorderly use, in one process. `make soak` runs these at full length.

mod first_release;
mod live;
mod random_use;
mod session;
mod soak;
mod stalls;
mod steady_state;

use std::sync::Arc;
use std::time::Duration;

#[global_allocator]
static HEAP: zeroplay_testkit::CountingHeap = zeroplay_testkit::CountingHeap;

/// What takes longer than this has hung.
const TIMEOUT: Duration = Duration::from_secs(120);

fn by_length<T>(usual: T, full: T) -> T {
    if std::env::var("ZEROPLAY_SOAK").is_ok_and(|length| length == "full") { full } else { usual }
}

fn validated() -> zeroplay_render::Options {
    let mut options = zeroplay_render::Options::default();
    options.validation = Some(Arc::default());
    options
}

/// The tests count what the whole process holds, so they take turns.
fn alone() -> parking_lot::MutexGuard<'static, ()> {
    static TURN: parking_lot::Mutex<()> = parking_lot::Mutex::new(());
    TURN.lock()
}
