//! OpenCL kernels that work in memory which Vulkan sees too.

mod api;
mod buffer;
mod kernel;

use std::ptr::{null, null_mut};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use zeroplay_core::{ErrorKind, Result};

use self::api::{Api, Exported, ImportMemory, Object, Raw, text};
pub use self::buffer::{Buffer, Sharing};
pub use self::kernel::{Job, Kernel};

const DMA_BUF_EXTENSION: &str = "cl_arm_import_memory_dma_buf";
const MAX_PLATFORMS: usize = 8;

static IS_STUCK: AtomicBool = AtomicBool::new(false);

/// A device, and its one queue.
pub struct OpenCl {
    queue: Object,
    context: Object,
    device: DeviceId,
    import_memory: Option<ImportMemory>,
    api: Api,
    pub name: String,
}

struct DeviceId(Raw);

// SAFETY: it is a name that stays valid, on any thread.
unsafe impl Send for DeviceId {}
// SAFETY: as above.
unsafe impl Sync for DeviceId {}

impl OpenCl {
    /// From the first of these libraries that has a device, and on a GPU if that has one.
    pub fn open(libraries: &[&str]) -> Result<Arc<Self>> {
        if IS_STUCK.load(Ordering::Relaxed) {
            return Err(ErrorKind::Unsupported.because("an earlier kernel has never ended"));
        }
        let mut outcome = Err(ErrorKind::Unsupported.because("OpenCL is not installed, or is closed to apps"));
        for (library, api) in
            libraries.iter().filter_map(|name| crate::library::open(name)).filter_map(|it| Some((it, Api::of(it)?)))
        {
            outcome = Self::on(library, api);
            if outcome.is_ok() {
                break;
            }
        }
        outcome
    }

    /// A kernel cannot be stopped, and anything that is queued on its device may wait for it.
    pub fn give_up_for_good() {
        IS_STUCK.store(true, Ordering::Relaxed);
    }

    fn on(library: &'static libloading::Library, api: Api) -> Result<Arc<Self>> {
        let (mut platforms, mut count) = ([null_mut(); MAX_PLATFORMS], 0);
        // SAFETY: there is room for that many. A failure leaves the count at 0.
        unsafe { (api.platforms)(MAX_PLATFORMS as u32, platforms.as_mut_ptr(), &mut count) };
        let first_of = |kind| {
            platforms.iter().take(count as usize).find_map(|&platform| {
                let mut device = null_mut();
                // SAFETY: the platform is the library's, and there is room for one device.
                (unsafe { (api.devices)(platform, kind, 1, &mut device, null_mut()) } == 0)
                    .then_some((platform, device))
            })
        };
        let found = first_of(api::DEVICE_TYPE_GPU).or_else(|| first_of(api::DEVICE_TYPE_ALL));
        let (platform, device) = found.ok_or_else(|| ErrorKind::Unsupported.because("OpenCL has no device"))?;
        // SAFETY: the platform and the device are the library's, and each object gets its own release.
        unsafe {
            let info = |what| text(|room, text, length| (api.device_info)(device, what, room, text, length));
            let has_dma_bufs = info(api::DEVICE_EXTENSIONS).split_whitespace().any(|name| name == DMA_BUF_EXTENSION);
            let context = Object::new("clCreateContext", api.release_context, |code| {
                (api.create_context)(null(), 1, &device, null_mut(), null_mut(), code)
            })?;
            let queue = Object::new("clCreateCommandQueue", api.release_queue, |code| {
                (api.create_queue)(context.raw(), device, 0, code)
            })?;
            // A vendor's library may only export the call, and a loader only tell of it.
            let told = || (api.extension)(platform, c"clImportMemoryARM".as_ptr());
            let import_memory =
                has_dma_bufs.then(|| told().or_else(|| Some(Exported::of(library)?.import_memory))).flatten();
            let name = info(api::DEVICE_NAME);
            Ok(Arc::new(Self { queue, context, device: DeviceId(device), import_memory, api, name }))
        }
    }

    fn finish(&self) -> Result<()> {
        // SAFETY: the queue is ours.
        api::check("clFinish", unsafe { (self.api.finish)(self.queue.raw()) })
    }
}
