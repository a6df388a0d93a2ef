//! A filter's source code, built and run.

use std::ptr::{null, null_mut};
use std::sync::Arc;

use zeroplay_core::effects::Filter;
use zeroplay_core::geometry::Size;
use zeroplay_core::{ErrorKind, Result};

use super::api::{self, Object, check, text};
use super::{Buffer, OpenCl};

/// It holds the kernel, which calls the filter's `filter` for each pixel.
const PRELUDE: &str = include_str!("../../../../shaders/filters/prelude.cl");
const SHARPEN: &str = include_str!("../../../../shaders/filters/sharpen.cl");
/// The range is rounded up to this, so that the driver can choose a fair size of work-group.
const TILE: u32 = 16;

/// One picture of RGBA to read, and one of the same shape to write.
pub struct Job {
    buffers: [Buffer; 2],
    size: Size,
    pitch: usize,
    bits: u8,
}

impl Job {
    /// `pitch` is in bytes. A pixel takes 32 bits, of which each colour has `bits`.
    pub fn new(buffers: [Buffer; 2], size: Size, pitch: usize, bits: u8) -> Result<Self> {
        // The kernel counts in 32 bits.
        let needed = pitch.checked_mul(size.height as usize).filter(|&bytes| i32::try_from(bytes).is_ok());
        let holds_rows = needed.is_some_and(|needed| buffers.iter().all(|buffer| buffer.len() >= needed));
        if !holds_rows || !pitch.is_multiple_of(4) || pitch / 4 < size.width as usize {
            return Err(ErrorKind::Unsupported.because("the system's shared buffers are not laid out in plain rows"));
        }
        Ok(Self { buffers, size, pitch, bits })
    }
}

pub struct Kernel {
    object: Object,
    opencl: Arc<OpenCl>,
}

impl Kernel {
    pub fn build(opencl: &Arc<OpenCl>, filter: &Filter) -> Result<Self> {
        let source = match filter {
            Filter::Kernel(source) => source,
            _ => SHARPEN,
        };
        // The compiler's log then counts the lines as the user does.
        let source = format!("{PRELUDE}\n#line 1 \"filter\"\n{source}\n");
        let (api, device) = (&opencl.api, opencl.device.0);
        // SAFETY: the source has that length, the device is the context's, and each object gets its own release.
        unsafe {
            let program = Object::new("clCreateProgramWithSource", api.release_program, |code| {
                (api.create_program)(opencl.context.raw(), 1, &source.as_ptr(), &source.len(), code)
            })?;
            let code = (api.build_program)(program.raw(), 1, &device, c"".as_ptr(), null_mut(), null_mut());
            if code == api::BUILD_PROGRAM_FAILURE {
                let log = text(|room, text, length| {
                    (api.build_info)(program.raw(), device, api::PROGRAM_BUILD_LOG, room, text, length)
                });
                return Err(ErrorKind::Unreadable.because(format!("the kernel does not build:\n{log}")));
            }
            check("clBuildProgram", code)?;
            let object = Object::new("clCreateKernel", api.release_kernel, |code| {
                (api.create_kernel)(program.raw(), c"filter_picture".as_ptr(), code)
            })?;
            Ok(Self { object, opencl: Arc::clone(opencl) })
        }
    }

    /// Returns when the result is in memory.
    pub fn run(&mut self, job: &mut Job) -> Result<()> {
        let enqueued = self.enqueue(job);
        // A flush would not wait, and a dma-buf comes with no fence.
        let finished = self.opencl.finish();
        enqueued.and(finished).and_then(|()| job.buffers.iter_mut().try_for_each(Buffer::give_back))
    }

    fn enqueue(&mut self, Job { buffers: [input, output], size, pitch, bits }: &mut Job) -> Result<()> {
        self.set(0, &input.take()?)?;
        self.set(1, &output.take()?)?;
        self.set(2, &[size.width as i32, size.height as i32])?;
        self.set(3, &(*pitch as i32 / 4))?;
        self.set(4, &i32::from(*bits))?;
        let (queue, range) =
            (self.opencl.queue.raw(), [size.width, size.height].map(|side| side.next_multiple_of(TILE) as usize));
        // SAFETY: all the arguments are set, and the prelude keeps to the picture, which `Job::new` saw to fit.
        check("clEnqueueNDRangeKernel", unsafe {
            (self.opencl.api.run)(
                queue,
                self.object.raw(),
                2,
                null(),
                range.as_ptr(),
                null(),
                0,
                null_mut(),
                null_mut(),
            )
        })
    }

    fn set<T>(&mut self, index: u32, value: &T) -> Result<()> {
        // SAFETY: the call copies that many bytes, and checks them against the argument.
        check("clSetKernelArg", unsafe {
            (self.opencl.api.set_argument)(self.object.raw(), index, size_of::<T>(), std::ptr::from_ref(value).cast())
        })
    }
}
