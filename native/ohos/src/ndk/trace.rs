//! hitrace. While no trace is being recorded, a marker costs one look at a flag.

use std::ffi::CStr;
use std::marker::PhantomData;

use hitrace_sys::{OH_HiTrace_CountTrace, OH_HiTrace_FinishTrace, OH_HiTrace_IsTraceEnabled, OH_HiTrace_StartTrace};

fn is_recording() -> bool {
    // SAFETY: the call takes nothing.
    unsafe { OH_HiTrace_IsTraceEnabled() }
}

/// It ends on drop, on the thread that began it.
pub struct TraceSlice(PhantomData<*const ()>);

impl TraceSlice {
    pub fn begin(name: &CStr) -> Option<Self> {
        // SAFETY: the name is a C string.
        is_recording().then(|| unsafe { OH_HiTrace_StartTrace(name.as_ptr()) }).map(|()| Self(PhantomData))
    }
}

impl Drop for TraceSlice {
    fn drop(&mut self) {
        // SAFETY: the call takes nothing.
        unsafe { OH_HiTrace_FinishTrace() }
    }
}

pub fn plot(name: &CStr, value: i64) {
    if is_recording() {
        // SAFETY: the name is a C string.
        unsafe { OH_HiTrace_CountTrace(name.as_ptr(), value) }
    }
}
