//! `libOpenCL.so`: the machine's real OpenCL, with `cl_arm_import_memory` added on top.
//!
//! The extension has no fences, so the app must have waited for each API before the other touches a buffer.

use std::collections::BTreeMap;
use std::ffi::{CStr, c_char, c_void};
use std::sync::{Arc, LazyLock};

use libloading::Library;
use parking_lot::Mutex;

use crate::audit::{Misuse, given, hooks, misuse, require};
use crate::device::profile;
use crate::graphics::Buffer;
use crate::handles::{self, Handle, Object};

const DEVICE_EXTENSIONS: u32 = 0x1030;
const READ_WRITE: u64 = 1;
const USE_HOST_PTR: u64 = 1 << 3;
const DMA_BUF_PROPERTIES: [isize; 3] = [0x40b2, 0x40b4, 0];

// SAFETY: this is the system's OpenCL loader, which is made to be opened this way.
static REAL: LazyLock<Option<Library>> = LazyLock::new(|| unsafe { Library::new("libOpenCL.so.1") }.ok());
static STATE: Mutex<State> =
    Mutex::new(State { imports: BTreeMap::new(), arguments: BTreeMap::new(), running: Vec::new() });

struct State {
    /// Our record of each imported `cl_mem`.
    imports: BTreeMap<Handle, Handle>,
    /// The record behind each kernel's arguments.
    arguments: BTreeMap<(Handle, u32), Handle>,
    /// By queue.
    running: Vec<(Handle, Arc<Buffer>)>,
}

struct Import(Arc<Buffer>);

impl Object for Import {
    const KIND: &str = "imported cl_mem";
}

pub fn is_installed() -> bool {
    profile().opencl && REAL.is_some()
}

pub fn symbol(name: &CStr) -> Option<*mut c_void> {
    // SAFETY: the address is only passed on.
    find(name.to_bytes())
        .map(|hook| hook.cast_mut().cast())
        .or_else(|| Some(*unsafe { REAL.as_ref()?.get(name.to_bytes_with_nul()) }.ok()?))
}

/// Calls the real function, whose arguments have these types. The caller supplies the `unsafe`.
macro_rules! real {
    ($name:ident($($argument:expr => $type:ty),*) -> $returned:ty) => {
        given(REAL.as_ref())?
            .get::<unsafe extern "C" fn($($type),*) -> $returned>(stringify!($name).as_bytes())
            .map_err(|error| Misuse(error.to_string()))?($($argument),*)
    };
}

hooks! {
    fn clGetDeviceInfo(device: Handle, what: u32, room: usize, out: *mut u8, length: Option<&mut usize>) -> i32 {
        if what != DEVICE_EXTENSIONS {
            // SAFETY: the arguments are the app's.
            return Ok(unsafe { real!(clGetDeviceInfo(device => Handle, what => u32, room => usize, out => *mut u8, length => Option<&mut usize>) -> i32) });
        }
        // An app that looks for a part of a name is fooled by the first.
        let names = if profile().opencl_import { c"cl_arm_import_memory cl_arm_import_memory_dma_buf" } else { c"cl_arm_import_memory" };
        let names = names.to_bytes_with_nul();
        length.into_iter().for_each(|length| *length = names.len());
        if !out.is_null() {
            require(room >= names.len(), "too little room")?;
            // SAFETY: the app has that much room there.
            unsafe { out.copy_from_nonoverlapping(names.as_ptr(), names.len()) };
        }
        Ok(0)
    }

    fn clGetExtensionFunctionAddressForPlatform(_platform: Handle, _name: *const c_char) -> Handle {
        // The system's own video engine finds the import by its symbol.
        Ok(Handle::NULL)
    }

    fn clImportMemoryARM(context: Handle, flags: u64, properties: Option<&[isize; 3]>, fd: Option<&i32>, size: usize, code: *mut i32) -> Handle {
        require(profile().opencl_import && *given(properties)? == DMA_BUF_PROPERTIES, "only a dma-buf can be imported, and only with its extension")?;
        let Some(buffer) = Buffer::behind(*given(fd)?) else { return misuse("the memory is not the address of a dma-buf's descriptor") };
        require(buffer.shape.samples.is_rgba(), "a decoder's buffer is not the app's to write, nor linear")?;
        let bytes = buffer.memory.bytes();
        require(flags == READ_WRITE && size <= bytes.len(), "other flags, or more than the buffer's size")?;
        let (flags, address) = (flags | USE_HOST_PTR, bytes.as_ptr().cast());
        // SAFETY: the mapping is that long, and the record below keeps it.
        let memory = unsafe { real!(clCreateBuffer(context => Handle, flags => u64, size => usize, address => *mut u8, code => *mut i32) -> Handle) };
        if memory != Handle::NULL {
            STATE.lock().imports.insert(memory, handles::create::<Import>(Import(buffer)));
        }
        Ok(memory)
    }

    fn clReleaseMemObject(memory: Handle) -> i32 {
        let record = STATE.lock().imports.remove(&memory);
        STATE.lock().arguments.retain(|_, argument| Some(*argument) != record);
        // SAFETY: the argument is the app's.
        let code = unsafe { real!(clReleaseMemObject(memory => Handle) -> i32) };
        record.map(handles::release::<Import>).transpose().map(|_| code)
    }

    fn clEnqueueMapBuffer() -> Handle {
        misuse("imported memory cannot be mapped, and no other is simulated")
    }

    fn clSetKernelArg(kernel: Handle, index: u32, size: usize, value: *const Handle) -> i32 {
        let mut state = STATE.lock();
        // SAFETY: the arguments are the app's, and the value has that size.
        unsafe {
            let record = (size == size_of::<Handle>()).then(|| state.imports.get(&value.read_unaligned()).copied()).flatten();
            state.arguments.extend(record.map(|record| ((kernel, index), record)));
            Ok(real!(clSetKernelArg(kernel => Handle, index => u32, size => usize, value => *const Handle) -> i32))
        }
    }

    fn clEnqueueNDRangeKernel(
        queue: Handle, kernel: Handle, dimensions: u32, offset: usize, range: usize, group: usize, wait_count: u32, waits: usize, event: usize,
    ) -> i32 {
        let mut state = STATE.lock();
        let records: Vec<_> = state.arguments.range((kernel, 0)..=(kernel, u32::MAX)).map(|(_, &record)| record).collect();
        for record in records {
            let buffer = Arc::clone(&handles::get::<Import>(record)?.0);
            buffer.begin_kernel()?;
            state.running.push((queue, buffer));
        }
        drop(state);
        // SAFETY: the arguments are the app's.
        Ok(unsafe {
            real!(clEnqueueNDRangeKernel(
                queue => Handle, kernel => Handle, dimensions => u32, offset => usize, range => usize, group => usize,
                wait_count => u32, waits => usize, event => usize
            ) -> i32)
        })
    }

    fn clFinish(queue: Handle) -> i32 {
        // SAFETY: the argument is the app's.
        let code = unsafe { real!(clFinish(queue => Handle) -> i32) };
        STATE.lock().running.extract_if(.., |(own, _)| *own == queue).for_each(|(_, buffer)| buffer.end_kernel());
        Ok(code)
    }
}
