//! `OH_NativeVSync`.

use std::ffi::c_void;
use std::ptr::NonNull;

use crossbeam_channel::Sender;
use ohos_vsync_sys::*;
use zeroplay_core::platform::Vsync;
use zeroplay_core::time::{Moment, Span};
use zeroplay_core::{ErrorKind, Result};

use super::callbacks::{Registration, with_context};
use super::{check_graphics, returned_null};

const NAME: &std::ffi::CStr = c"zeroplay";
/// The most that the NDK accepts.
const MAX_RATE: i32 = 144;

pub struct NativeVsync {
    raw: NonNull<OH_NativeVSync>,
    ticks: Registration,
}

impl NativeVsync {
    pub fn new(ticks: Sender<Moment>) -> Result<Self> {
        // SAFETY: the name is a C string of that length.
        let raw = NonNull::new(unsafe { OH_NativeVSync_Create(NAME.as_ptr(), NAME.count_bytes() as u32) });
        Ok(Self {
            raw: raw.ok_or_else(|| returned_null(ErrorKind::Graphics, "OH_NativeVSync_Create"))?,
            ticks: Registration::new(ticks),
        })
    }
}

impl Vsync for NativeVsync {
    fn request(&mut self) -> Result<()> {
        // SAFETY: the object is valid, and the callback never dereferences its data.
        let code = unsafe { OH_NativeVSync_RequestFrame(self.raw.as_ptr(), Some(on_vsync), self.ticks.user_data()) };
        check_graphics(code, "OH_NativeVSync_RequestFrame")
    }

    fn period(&self) -> Option<Span> {
        let mut nanos = 0;
        // SAFETY: the object is valid.
        let code = unsafe { OH_NativeVSync_GetPeriod(self.raw.as_ptr(), &mut nanos) };
        (code == 0 && nanos > 0).then(|| Span::from_nanos(nanos))
    }

    fn hint_frame_rate(&mut self, frames_per_second: f64) {
        let expected = (frames_per_second.round() as i32).clamp(1, MAX_RATE);
        let mut range = OH_NativeVSync_ExpectedRateRange { min: expected, max: MAX_RATE, expected };
        // SAFETY: the object is valid. The system may ignore a hint, so a refusal does not matter.
        unsafe { OH_NativeVSync_SetExpectedFrameRateRange(self.raw.as_ptr(), &mut range) };
    }
}

impl Drop for NativeVsync {
    fn drop(&mut self) {
        // SAFETY: we own the object.
        unsafe { OH_NativeVSync_Destroy(self.raw.as_ptr()) }
    }
}

extern "C" fn on_vsync(nanos: i64, user_data: *mut c_void) {
    with_context(user_data, |ticks: &Sender<Moment>| {
        let _ = ticks.try_send(Moment::at(Span::from_nanos(nanos)));
    });
}
