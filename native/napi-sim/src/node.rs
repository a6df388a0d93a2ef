//! napi-ohos is written for ArkTS's engine. These two linker wraps make it at home in Node.

use std::ffi::c_void;

use napi_ohos::sys::{Status, napi_env, napi_finalize, napi_ref, napi_reference_ref, napi_status, napi_value};

unsafe extern "C" {
    fn __real_napi_wrap(
        env: napi_env,
        object: napi_value,
        native: *mut c_void,
        finalize: napi_finalize,
        hint: *mut c_void,
        reference: *mut napi_ref,
    ) -> napi_status;
}

/// The registration passes a stack address, which Node would read later. Node finds the module by
/// its exported entry point instead.
#[unsafe(no_mangle)]
extern "C" fn __wrap_napi_module_register(_module: *mut c_void) {}

/// ArkTS returns the reference with a count of 1, and Node with 0.
#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_napi_wrap(
    env: napi_env,
    object: napi_value,
    native: *mut c_void,
    finalize: napi_finalize,
    hint: *mut c_void,
    reference: *mut napi_ref,
) -> napi_status {
    // SAFETY: the arguments are the caller's, and a successful call has written the reference.
    unsafe {
        match __real_napi_wrap(env, object, native, finalize, hint, reference) {
            Status::napi_ok if !reference.is_null() => napi_reference_ref(env, *reference, &mut 0),
            status => status,
        }
    }
}
