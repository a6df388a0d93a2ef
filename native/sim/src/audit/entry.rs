//! The frame that every simulated C function runs in.

use std::cell::Cell;
use std::ffi::c_char;

use ash::vk;
use zeroplay_core::signal::contain_panic;

use super::{CALLS, Checked, due_fault, misuse, report};
use crate::handles::Handle;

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
    *mut std::ffi::c_void: _ => std::ptr::null_mut(),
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
