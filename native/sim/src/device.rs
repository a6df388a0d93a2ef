//! The running device: its profile, and a test's controls for it.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use parking_lot::{Condvar, Mutex, RwLock};
use zeroplay_core::time::Span;
use zeroplay_desktop::speaker::Speakers;
use zeroplay_desktop::timer::RefreshPeriod;

use crate::audit::{CALLS, FAULTS, MISUSES};
use crate::graphics::{self, Buffer};
use crate::{AudioEvent, Fault, Profile, audio, fence, handles, media};

static PROFILE: LazyLock<RwLock<Arc<Profile>>> = LazyLock::new(RwLock::default);
static REFRESH: LazyLock<RwLock<RefreshPeriod>> = LazyLock::new(|| RwLock::new(RefreshPeriod::of_hertz(60.0)));
static IS_BOOTED: (Mutex<bool>, Condvar) = (Mutex::new(false), Condvar::new());

/// The simulated device. A C interface is global, so booting waits until the last one is dropped.
pub struct Device(());

/// What the code under test did wrong.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Report {
    pub misuses: Vec<String>,
    /// The objects and fence descriptors that are still alive.
    pub leaks: Vec<String>,
}

impl Device {
    pub fn boot(profile: Profile) -> Self {
        let mut is_booted = IS_BOOTED.0.lock();
        IS_BOOTED.1.wait_while(&mut is_booted, |is_booted| *is_booted);
        *is_booted = true;
        FAULTS.lock().clone_from(&profile.faults);
        *PROFILE.write() = Arc::new(profile);
        *REFRESH.write() = RefreshPeriod::of_hertz(60.0);
        *audio::SPEAKERS.lock() = Speakers::default();
        audio::happen(AudioEvent::CallEnds);
        Self(())
    }

    pub fn set_refresh_period(&self, period: RefreshPeriod) {
        *REFRESH.write() = period;
    }

    /// For the renderers that are made from now on.
    pub fn set_speakers(&self, speakers: Speakers) {
        *audio::SPEAKERS.lock() = speakers;
    }

    pub fn cause(&self, event: AudioEvent) {
        audio::happen(event);
    }

    pub fn inject(&self, fault: Fault) {
        FAULTS.lock().push(fault);
    }

    /// How often the app has called each function that the simulator implements or watches.
    pub fn calls(&self) -> BTreeMap<&'static str, u64> {
        CALLS.lock().clone()
    }

    pub fn clear_faults(&self) {
        FAULTS.lock().clear();
    }

    /// The highest frame rate that the app is asking of the display.
    pub fn expected_frame_rate(&self) -> i32 {
        graphics::expected_frame_rate()
    }

    /// The frame rate that each video decoder sets its clocks for.
    pub fn decoder_frame_rates(&self) -> Vec<f64> {
        media::decoder_frame_rates()
    }

    /// From the refresh at which the compositor takes a picture until it is seen.
    pub fn display_latency(period: Span) -> Span {
        graphics::panel::latency(period)
    }

    /// Sets every byte of the buffers that the app has seen, behind its back.
    pub fn overwrite_buffers(&self, byte: u8) {
        handles::all::<Buffer>().iter().for_each(|buffer| buffer.fill(byte));
    }

    /// The report as it stands, with whatever is in use now among the leaks.
    pub fn inspect(&self) -> Report {
        let mut leaks = handles::alive();
        leaks.extend(std::iter::repeat_n("fence fd".to_owned(), fence::open_count()));
        Report { misuses: MISUSES.lock().clone(), leaks }
    }

    pub fn shut_down(self) -> Report {
        self.inspect()
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        handles::forget_all();
        fence::forget_all();
        MISUSES.lock().clear();
        CALLS.lock().clear();
        *IS_BOOTED.0.lock() = false;
        IS_BOOTED.1.notify_one();
    }
}

impl Report {
    /// One line per finding; none if the run was clean.
    pub fn findings(&self) -> Vec<String> {
        let leaks = self.leaks.iter().map(|leak| format!("leak: {leak}"));
        self.misuses.iter().map(|misuse| format!("misuse: {misuse}")).chain(leaks).collect()
    }
}

pub fn profile() -> Arc<Profile> {
    Arc::clone(&PROFILE.read())
}

pub fn refresh_period() -> RefreshPeriod {
    REFRESH.read().clone()
}

/// Runs `callbacks` shortly, on a thread of the system's, if the profile has them come late.
pub fn call_late(callbacks: impl FnOnce() + Send + 'static) {
    if profile().late_callbacks {
        std::thread::spawn(move || {
            std::thread::sleep(std::time::Duration::from_millis(2));
            callbacks();
        });
    }
}
