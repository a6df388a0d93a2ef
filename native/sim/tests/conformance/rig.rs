//! A validated Vulkan device, real or simulated, that must end with nothing wrong and nothing left.

use std::ffi::{CStr, c_void};
use std::sync::Arc;

use ash::{ext, nv, vk};
use parking_lot::Mutex;
use zeroplay_import::{Context, Device};
use zeroplay_sim::Profile;

use crate::gpu::Gpu;

static COMPLAINTS: Mutex<Vec<String>> = Mutex::new(Vec::new());

unsafe extern "system" fn complain(
    _: vk::DebugUtilsMessageSeverityFlagsEXT,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT,
    _: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: the layer lends a valid message.
    COMPLAINTS.lock().push(format!("{:?}", unsafe { (*data).message_as_c_str() }));
    vk::FALSE
}

pub struct Rig {
    pub entry: ash::Entry,
    instance: ash::Instance,
    pub simulator: zeroplay_sim::Device,
}

pub fn open_fds() -> usize {
    std::fs::read_dir("/proc/self/fd").unwrap().count()
}

impl Rig {
    /// With a profile, the driver is the simulator's. Booting it keeps the tests apart either way.
    pub fn run(name: &str, profile: Option<Profile>, test: impl FnOnce(&Self)) {
        let (is_simulated, simulator) = (profile.is_some(), zeroplay_sim::Device::boot(profile.unwrap_or_default()));
        println!("{name}");
        COMPLAINTS.lock().clear();
        let extensions = [ext::debug_utils::NAME.as_ptr(), nv::external_memory_capabilities::NAME.as_ptr()];
        let (layers, application) = (
            [c"VK_LAYER_KHRONOS_validation".as_ptr()],
            vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_1),
        );
        let info = vk::InstanceCreateInfo::default()
            .application_info(&application)
            .enabled_layer_names(&layers)
            .enabled_extension_names(&extensions[..1 + usize::from(is_simulated)]);
        let listener = vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(
                vk::DebugUtilsMessageSeverityFlagsEXT::ERROR | vk::DebugUtilsMessageSeverityFlagsEXT::WARNING,
            )
            .message_type(vk::DebugUtilsMessageTypeFlagsEXT::VALIDATION)
            .pfn_user_callback(Some(complain));
        // SAFETY: each handle is destroyed after all that was made from it, or the layer says otherwise.
        let simulator = unsafe {
            let entry = ash::Entry::load_from(if is_simulated { "libvulkan.so" } else { "libvulkan.so.1" }).unwrap();
            let rig = Self { instance: entry.create_instance(&info, None).unwrap(), entry, simulator };
            let messengers = ext::debug_utils::Instance::new(&rig.entry, &rig.instance);
            let messenger = messengers.create_debug_utils_messenger(&listener, None).unwrap();
            test(&rig);
            messengers.destroy_debug_utils_messenger(messenger, None);
            rig.instance.destroy_instance(None);
            rig.simulator
        };
        let complaints = COMPLAINTS.lock().clone();
        assert_eq!((simulator.shut_down().findings(), complaints), (vec![], vec![]), "{name}");
    }

    pub fn gpu(&self, extensions: &[&'static CStr]) -> Arc<Gpu> {
        // SAFETY: the instance outlives the test.
        unsafe { Gpu::open(&self.instance, extensions) }.unwrap()
    }
}

/// A device on which one core command fails, whatever the driver. It never admits to QNX's feature if that is named.
struct Flaky {
    gpu: Arc<Gpu>,
    device: ash::Device,
    failing: &'static str,
}

pub fn failing(gpu: &Arc<Gpu>, failing: &'static str) -> Device {
    extern "system" fn no_memory() -> vk::Result {
        vk::Result::ERROR_OUT_OF_HOST_MEMORY
    }
    let load = |name: &CStr| match name.to_str() == Ok(failing) {
        true => no_memory as *const c_void,
        // SAFETY: the device is valid.
        false => unsafe { gpu.instance().get_device_proc_addr(gpu.raw().handle(), name.as_ptr()) }
            .map_or(std::ptr::null(), |it| it as _),
    };
    // SAFETY: in C's convention the caller cleans up, so a function may ignore its arguments.
    let device = unsafe { ash::Device::load_with(load, gpu.raw().handle()) };
    Arc::new(Flaky { gpu: Arc::clone(gpu), device, failing })
}

// SAFETY: the handles and the answers are those of the GPU that it keeps.
unsafe impl Context for Flaky {
    fn instance(&self) -> &ash::Instance {
        self.gpu.instance()
    }

    fn physical_device(&self) -> vk::PhysicalDevice {
        self.gpu.physical_device()
    }

    fn raw(&self) -> &ash::Device {
        &self.device
    }

    fn queue_family(&self) -> u32 {
        self.gpu.queue_family()
    }

    fn is_enabled(&self, extension: &CStr) -> bool {
        self.gpu.is_enabled(extension)
    }

    fn imports_screen_buffers(&self) -> bool {
        self.failing != "screenBufferImport" && self.gpu.imports_screen_buffers()
    }
}
