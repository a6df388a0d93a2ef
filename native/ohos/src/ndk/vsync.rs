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

struct Connection(NonNull<OH_NativeVSync>);

impl Connection {
    fn new() -> Result<Self> {
        // SAFETY: the name is a C string of that length.
        let raw = NonNull::new(unsafe { OH_NativeVSync_Create(NAME.as_ptr(), NAME.count_bytes() as u32) });
        raw.map(Self).ok_or_else(|| returned_null(ErrorKind::Graphics, "OH_NativeVSync_Create"))
    }
}

pub struct NativeVsync {
    clock: Connection,
    /// A connection that asks for a rate gets only some of the ticks, which would spoil the cadence.
    vote: Option<Connection>,
    ticks: Registration,
}

impl NativeVsync {
    pub fn new(ticks: Sender<Moment>) -> Result<Self> {
        Ok(Self { clock: Connection::new()?, vote: Connection::new().ok(), ticks: Registration::new(ticks) })
    }
}

impl Vsync for NativeVsync {
    fn request(&mut self) -> Result<()> {
        // SAFETY: the object is valid, and the callback never dereferences its data.
        let code =
            unsafe { OH_NativeVSync_RequestFrame(self.clock.0.as_ptr(), Some(on_vsync), self.ticks.user_data()) };
        check_graphics(code, "OH_NativeVSync_RequestFrame")
    }

    fn period(&self) -> Option<Span> {
        let mut nanos = 0;
        // SAFETY: the object is valid.
        let code = unsafe { OH_NativeVSync_GetPeriod(self.clock.0.as_ptr(), &mut nanos) };
        (code == 0 && nanos > 0).then(|| Span::from_nanos(nanos))
    }

    fn hint_frame_rate(&mut self, frames_per_second: f64) {
        self.ask_for((frames_per_second.round() as i32).clamp(1, MAX_RATE));
    }

    fn clear_frame_rate(&mut self) {
        self.ask_for(0);
    }
}

impl NativeVsync {
    fn ask_for(&self, expected: i32) {
        let Some(vote) = &self.vote else { return };
        let mut range = OH_NativeVSync_ExpectedRateRange { min: expected, max: MAX_RATE, expected };
        // SAFETY: the object is valid. The system may ignore a hint, so a refusal does not matter.
        unsafe { OH_NativeVSync_SetExpectedFrameRateRange(vote.0.as_ptr(), &mut range) };
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        // SAFETY: we own the object.
        unsafe { OH_NativeVSync_Destroy(self.0.as_ptr()) }
    }
}

extern "C" fn on_vsync(nanos: i64, user_data: *mut c_void) {
    with_context(user_data, |ticks: &Sender<Moment>| {
        let _ = ticks.try_send(Moment::at(Span::from_nanos(nanos)));
    });
}
