//! FFmpeg's log would put a file's text on the terminal unescaped, so none of it is printed. But a
//! demuxer that skips damage says so nowhere else.

use std::cell::Cell;
use std::ffi::{c_int, c_void};

use ffmpeg_next::ffi;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Complaint {
    Warning,
    Error,
}

thread_local!(static WORST: Cell<Option<Complaint>> = const { Cell::new(None) });

pub fn capture() {
    extern "C" fn note(_: *mut c_void, level: c_int) {
        let complaint = match level {
            ..=ffi::AV_LOG_ERROR => Some(Complaint::Error),
            ffi::AV_LOG_WARNING => Some(Complaint::Warning),
            _ => None,
        };
        WORST.set(WORST.get().max(complaint));
    }
    // SAFETY: a C function may ignore its last arguments, here a `va_list` whose type differs by CPU.
    #[allow(clippy::missing_transmute_annotations)]
    unsafe {
        ffi::av_log_set_callback(Some(std::mem::transmute(note as *const ())))
    };
}

/// Also returns the worst that FFmpeg logged on this thread meanwhile.
pub fn watching<T>(work: impl FnOnce() -> T) -> (T, Option<Complaint>) {
    WORST.set(None);
    (work(), WORST.get())
}
