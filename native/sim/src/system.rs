//! The device's API level, hilog and hitrace.

use std::cell::Cell;
use std::collections::VecDeque;
use std::ffi::c_char;

use parking_lot::Mutex;

use crate::audit::{export, require};
use crate::device::profile;
use crate::media::c_string;

const KEPT_LINES: usize = 100;

static LOG: Mutex<VecDeque<String>> = Mutex::new(VecDeque::new());

/// The latest lines that went to hilog since the last time of asking.
pub fn take_log() -> Vec<String> {
    LOG.lock().drain(..).collect()
}

thread_local!(static OPEN_SLICES: Cell<u32> = const { Cell::new(0) });

export! {
    fn OH_HiTrace_IsTraceEnabled() -> bool {
        Ok(true)
    }

    fn OH_HiTrace_StartTrace(name: *const c_char) {
        OPEN_SLICES.set(OPEN_SLICES.get() + 1);
        require(!name.is_null(), "a null name")
    }

    fn OH_HiTrace_FinishTrace() {
        let open = OPEN_SLICES.replace(OPEN_SLICES.get().saturating_sub(1));
        require(open > 0, "no slice is open on this thread")
    }

    fn OH_HiTrace_CountTrace(name: *const c_char, _count: i64) {
        require(!name.is_null(), "a null name")
    }

    fn OH_GetSdkApiVersion() -> i32 {
        Ok(profile().api_level)
    }

    /// Variadic in C. The binding never passes arguments, so any conversion would read garbage.
    fn OH_LOG_Print(_kind: u32, _level: u32, _domain: u32, _tag: *const c_char, format: *const c_char) -> i32 {
        // SAFETY: the header asks for a C string.
        let format = unsafe { c_string(format) }?.to_string_lossy();
        require(!format.replace("%%", "").contains('%'), "a conversion without an argument")?;
        let mut log = LOG.lock();
        let excess = log.len().saturating_sub(KEPT_LINES - 1);
        log.drain(..excess);
        log.push_back(format.replace("%%", "%"));
        Ok(0)
    }
}
