//! The running device: its profile, the faults that are due, and the misuses seen so far.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ffi::c_char;
use std::sync::{Arc, LazyLock};

use ash::vk;
use parking_lot::{Condvar, Mutex, RwLock};
use zeroplay_core::signal::contain_panic;
use zeroplay_desktop::speaker::Speakers;
use zeroplay_desktop::timer::RefreshPeriod;

use crate::graphics::{self, Buffer};
use crate::handles::{self, Handle};
use crate::{AudioEvent, Fault, Profile, audio, fence, media};

/// A misuse in a loop would otherwise fill the memory.
const MAX_MISUSES: usize = 100;

static PROFILE: LazyLock<RwLock<Arc<Profile>>> = LazyLock::new(RwLock::default);
static REFRESH: LazyLock<RwLock<RefreshPeriod>> = LazyLock::new(|| RwLock::new(RefreshPeriod::of_hertz(60.0)));
static FAULTS: Mutex<Vec<Fault>> = Mutex::new(Vec::new());
static CALLS: Mutex<BTreeMap<&str, u64>> = Mutex::new(BTreeMap::new());
static MISUSES: Mutex<Vec<String>> = Mutex::new(Vec::new());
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

    /// Downloads are cut off first, as a time-out would in the end, so that the app can free their sources.
    pub fn shut_down(self) -> Report {
        media::cut_network();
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

/// A breach of the platform's contract.
#[derive(Debug)]
pub struct Misuse(pub String);

pub type Checked<T = ()> = Result<T, Misuse>;

pub fn misuse<T>(what: impl Into<String>) -> Checked<T> {
    Err(Misuse(what.into()))
}

pub fn require(holds: bool, otherwise: &str) -> Checked {
    if holds { Ok(()) } else { misuse(otherwise) }
}

/// For a pointer argument that must not be null.
pub fn given<T>(argument: Option<T>) -> Checked<T> {
    argument.ok_or_else(|| Misuse("a null pointer".to_owned()))
}

pub fn report(function: &str, Misuse(what): Misuse) {
    let mut misuses = MISUSES.lock();
    if misuses.len() < MAX_MISUSES {
        misuses.push(format!("{function}: {what}"));
    }
}

/// The code that this call is to fail with, if a fault is due.
pub fn due_fault(function: &str) -> Option<i32> {
    FAULTS.lock().iter_mut().filter(|fault| fault.call == function).find_map(|fault| {
        if fault.after > 0 {
            fault.after -= 1;
            return None;
        }
        if let Some(times) = &mut fault.times {
            *times = times.checked_sub(1)?;
        }
        Some(fault.code)
    })
}

/// What a C function returns when it fails.
pub trait Returned {
    /// `code` is that of an injected fault, or `None` after a misuse.
    fn failure(code: Option<i32>) -> Self;
}

macro_rules! fails_as {
    ($($type:ty: $code:pat => $value:expr,)*) => {$(
        impl Returned for $type {
            fn failure($code: Option<i32>) -> Self {
                $value
            }
        }
    )*};
}

fails_as! {
    (): _ => (),
    bool: _ => false,
    i32: code => code.unwrap_or(-1),
    u32: _ => 0,
    i64: _ => -1,
    Handle: _ => Handle::NULL,
    *mut u8: _ => std::ptr::null_mut(),
    *const c_char: _ => std::ptr::null(),
    vk::Result: code => code.map_or(vk::Result::ERROR_VALIDATION_FAILED_EXT, vk::Result::from_raw),
}

thread_local!(static IS_INSIDE: Cell<bool> = const { Cell::new(false) });
thread_local!(static HAS_FAILED: Cell<bool> = const { Cell::new(false) });

/// Whether a fault or a misuse has failed a call on this thread since the last time of asking.
pub fn take_last_call_failed() -> bool {
    HAS_FAILED.take()
}

pub fn fail<R: Returned>(code: Option<i32>) -> R {
    HAS_FAILED.set(true);
    R::failure(code)
}

/// The frame of every exported function: injects faults, records misuses, and stops panics.
pub fn call<R: Returned>(function: &'static str, body: impl FnOnce() -> Checked<R>) -> R {
    let was_inside = IS_INSIDE.replace(true);
    *CALLS.lock().entry(function).or_default() += 1;
    let result = call_inside(function, body);
    IS_INSIDE.set(was_inside);
    result
}

/// Whether this thread is running the simulator's code and not the app's.
pub fn is_inside_call() -> bool {
    IS_INSIDE.get()
}

fn call_inside<R: Returned>(function: &str, body: impl FnOnce() -> Checked<R>) -> R {
    if let Some(code) = due_fault(function) {
        return fail(Some(code));
    }
    let outcome = contain_panic(|| Ok(body())).unwrap_or_else(|panic| misuse(panic.to_string()));
    outcome.unwrap_or_else(|misuse| {
        report(function, misuse);
        fail(None)
    })
}

/// Exports C functions whose bodies run inside [`call`], and so give a [`Checked`] result.
macro_rules! export {
    ($($(#[$doc:meta])* fn $name:ident($($argument:ident: $type:ty),* $(,)?) $(-> $returned:ty)? $body:block)*) => {$(
        $(#[$doc])*
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($argument: $type),*) $(-> $returned)? {
            $crate::audit::call(stringify!($name), || $body)
        }
    )*};
}
pub(crate) use export;

/// Defines a module's hooks, whose bodies run inside [`call`], and its `find` to look them up.
macro_rules! hooks {
    ($(fn $name:ident($($argument:ident: $type:ty),* $(,)?) $(-> $returned:ty)? $body:block)*) => {
        $(unsafe extern "system" fn $name($($argument: $type),*) $(-> $returned)? {
            $crate::audit::call(stringify!($name), || $body)
        })*

        pub fn find(name: &[u8]) -> Option<*const ()> {
            $(if name == stringify!($name).as_bytes() {
                return Some($name as *const ());
            })*
            None
        }
    };
}
pub(crate) use hooks;
