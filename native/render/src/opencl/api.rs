//! The part of OpenCL 1.2 that filters use, from a library that is found at run time.

use std::ffi::{c_char, c_void};
use std::ptr::NonNull;

use zeroplay_core::{ErrorKind, Result};

pub type Raw = *mut c_void;
type Release = unsafe extern "C" fn(Raw) -> i32;
pub type ImportMemory = unsafe extern "C" fn(Raw, u64, *const isize, *mut c_void, usize, *mut i32) -> Raw;

pub const DEVICE_TYPE_GPU: u64 = 1 << 2;
pub const DEVICE_TYPE_ALL: u64 = 0xffff_ffff;
pub const DEVICE_NAME: u32 = 0x102b;
pub const DEVICE_EXTENSIONS: u32 = 0x1030;
pub const PROGRAM_BUILD_LOG: u32 = 0x1183;
pub const MEM_READ_WRITE: u64 = 1;
pub const MEM_USE_HOST_PTR: u64 = 1 << 3;
pub const MAP_READ_WRITE: u64 = 1 | 2;
pub const MAP_WRITE_INVALIDATE: u64 = 1 << 2;
pub const IMPORT_TYPE_ARM: isize = 0x40b2;
pub const IMPORT_TYPE_DMA_BUF_ARM: isize = 0x40b4;
pub const BUILD_PROGRAM_FAILURE: i32 = -11;

symbols! {
    pub struct Api {
        platforms: c"clGetPlatformIDs" unsafe extern "C" fn(u32, *mut Raw, *mut u32) -> i32,
        devices: c"clGetDeviceIDs" unsafe extern "C" fn(Raw, u64, u32, *mut Raw, *mut u32) -> i32,
        device_info: c"clGetDeviceInfo" unsafe extern "C" fn(Raw, u32, usize, *mut c_void, *mut usize) -> i32,
        extension: c"clGetExtensionFunctionAddressForPlatform" unsafe extern "C" fn(Raw, *const c_char) -> Option<ImportMemory>,
        create_context: c"clCreateContext" unsafe extern "C" fn(*const isize, u32, *const Raw, Raw, Raw, *mut i32) -> Raw,
        create_queue: c"clCreateCommandQueue" unsafe extern "C" fn(Raw, Raw, u64, *mut i32) -> Raw,
        create_program: c"clCreateProgramWithSource" unsafe extern "C" fn(Raw, u32, *const *const u8, *const usize, *mut i32) -> Raw,
        build_program: c"clBuildProgram" unsafe extern "C" fn(Raw, u32, *const Raw, *const c_char, Raw, Raw) -> i32,
        build_info: c"clGetProgramBuildInfo" unsafe extern "C" fn(Raw, Raw, u32, usize, *mut c_void, *mut usize) -> i32,
        create_kernel: c"clCreateKernel" unsafe extern "C" fn(Raw, *const c_char, *mut i32) -> Raw,
        set_argument: c"clSetKernelArg" unsafe extern "C" fn(Raw, u32, usize, *const c_void) -> i32,
        create_buffer: c"clCreateBuffer" unsafe extern "C" fn(Raw, u64, usize, *mut c_void, *mut i32) -> Raw,
        run: c"clEnqueueNDRangeKernel"
            unsafe extern "C" fn(Raw, Raw, u32, *const usize, *const usize, *const usize, u32, Raw, Raw) -> i32,
        map: c"clEnqueueMapBuffer" unsafe extern "C" fn(Raw, Raw, u32, u64, usize, usize, u32, Raw, Raw, *mut i32) -> Raw,
        unmap: c"clEnqueueUnmapMemObject" unsafe extern "C" fn(Raw, Raw, *mut c_void, u32, Raw, Raw) -> i32,
        finish: c"clFinish" unsafe extern "C" fn(Raw) -> i32,
        release_context: c"clReleaseContext" Release,
        release_queue: c"clReleaseCommandQueue" Release,
        release_program: c"clReleaseProgram" Release,
        release_kernel: c"clReleaseKernel" Release,
        release_buffer: c"clReleaseMemObject" Release,
    }
}

symbols! {
    pub struct Exported {
        import_memory: c"clImportMemoryARM" ImportMemory,
    }
}

pub fn check(call: &str, code: i32) -> Result<()> {
    if code == 0 { Ok(()) } else { Err(ErrorKind::Graphics.because(format!("{call} failed with error {code}"))) }
}

/// For the calls that are asked first for a string's length, and then for the string.
pub fn text(query: impl Fn(usize, *mut c_void, *mut usize) -> i32) -> String {
    let mut length = 0;
    query(0, std::ptr::null_mut(), &mut length);
    let mut bytes = vec![0_u8; length];
    query(length, bytes.as_mut_ptr().cast(), std::ptr::null_mut());
    String::from_utf8_lossy(&bytes).trim_end_matches(['\0', '\n', ' ']).to_owned()
}

/// One reference to an OpenCL object, which itself keeps what it was made from.
pub struct Object {
    raw: NonNull<c_void>,
    release: Release,
}

// SAFETY: OpenCL's calls are thread-safe, but for setting a kernel's arguments, which takes `&mut Kernel`.
unsafe impl Send for Object {}
// SAFETY: as above.
unsafe impl Sync for Object {}

impl Object {
    /// # Safety
    /// `create` must give null, or a new reference that `release` is for.
    pub unsafe fn new(call: &str, release: Release, create: impl FnOnce(*mut i32) -> Raw) -> Result<Self> {
        let mut code = 0;
        let object = NonNull::new(create(&mut code)).map(|raw| Self { raw, release });
        check(call, code).and(object.ok_or_else(|| ErrorKind::Graphics.because(format!("{call} returned nothing"))))
    }

    pub fn raw(&self) -> Raw {
        self.raw.as_ptr()
    }
}

impl Drop for Object {
    fn drop(&mut self) {
        // SAFETY: this gives up the reference that `new` was given.
        unsafe { (self.release)(self.raw()) };
    }
}
