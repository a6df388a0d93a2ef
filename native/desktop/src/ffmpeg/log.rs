//! FFmpeg's log would put a file's text on the terminal unescaped, so none of it is printed. But a
//! demuxer that skips damage says so nowhere else.

use std::cell::Cell;
use std::ffi::{c_int, c_void};

use ffmpeg_next::ffi;

thread_local!(static HAS_ERRED: Cell<bool> = const { Cell::new(false) });

pub fn capture() {
    extern "C" fn note(_: *mut c_void, level: c_int) {
        HAS_ERRED.set(HAS_ERRED.get() || level <= ffi::AV_LOG_ERROR);
    }
    // SAFETY: a C function may ignore its last arguments, here a `va_list` whose type differs by CPU.
    #[allow(clippy::missing_transmute_annotations)]
    unsafe {
        ffi::av_log_set_callback(Some(std::mem::transmute(note as *const ())))
    };
}

/// Also returns whether FFmpeg logged an error on this thread meanwhile.
pub fn watching<T>(work: impl FnOnce() -> T) -> (T, bool) {
    HAS_ERRED.set(false);
    (work(), HAS_ERRED.get())
}
