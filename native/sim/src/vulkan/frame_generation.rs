//! `libframegeneration.so`, for frames that the system presents. It generates none.
//!
//! It checks the order of the calls and what the structs hold. Each dispatch records the barriers that the app's
//! description calls for, so the validation layers check the image's state.

use std::ffi::{CStr, c_void};
use std::sync::Arc;

use ash::vk::{self, AccessFlags, ImageLayout, PipelineStageFlags};
use parking_lot::Mutex;

use super::device::{self, Device};
use crate::audit::{Checked, given, hooks, require};
use crate::handles::{self, Handle, Object};

const COLLECTING_PREVIOUS_FRAMES: i32 = 1_009_500_003;
const WARM_UP_FRAMES: u32 = 2;

#[repr(C)]
struct ContextDescription {
    instance: vk::Instance,
    physical_device: vk::PhysicalDevice,
    device: vk::Device,
    frames_in_flight: u8,
    loader: *const c_void,
}

#[derive(Clone, Copy, Default, PartialEq)]
#[repr(C)]
struct ImageSync(AccessFlags, ImageLayout, PipelineStageFlags);

#[repr(C)]
struct ImageInfo(Handle, ImageSync, ImageSync);

#[repr(C)]
struct Dispatch {
    colour: ImageInfo,
    depth: ImageInfo,
    output: ImageInfo,
    matrices: [[f32; 16]; 2],
    commands: vk::CommandBuffer,
    frame_index: u8,
}

struct Context {
    device: Arc<Device>,
    frames_in_flight: u8,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    has_algorithm: bool,
    has_resolution: bool,
    is_by_system: bool,
    /// How many frames it has had since it was activated.
    active_for: Option<u32>,
}

struct Image(vk::Image, Arc<Context>);

impl Object for Context {
    const KIND: &str = "FG_Context_VK";
}

impl Object for Image {
    const KIND: &str = "FG_Image_VK";
}

pub fn symbol(name: &CStr) -> Option<*mut c_void> {
    find(name.to_bytes()).map(|hook| hook.cast_mut().cast())
}

fn configure(context: Handle, is_right: bool, change: impl FnOnce(&mut State)) -> Checked<i32> {
    let context = handles::get::<Context>(context)?;
    let mut state = context.state.lock();
    require(state.active_for.is_none(), "the context is active")?;
    require(is_right, "not what interpolation without depth needs")?;
    change(&mut state);
    Ok(0)
}

impl Context {
    fn require_idle(&self) -> Checked {
        require(self.device.submissions.lock().is_seen_idle(), "the GPU may still be running the context's commands")
    }

    /// # Safety
    /// `commands` must be recording.
    unsafe fn transition(&self, commands: vk::CommandBuffer, image: vk::Image, before: ImageSync, after: ImageSync) {
        let whole =
            vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR).level_count(1).layer_count(1);
        let barrier = vk::ImageMemoryBarrier::default().image(image).subresource_range(whole);
        let barrier =
            [barrier.src_access_mask(before.0).old_layout(before.1).dst_access_mask(after.0).new_layout(after.1)];
        // SAFETY: this is the caller's promise.
        unsafe {
            self.device.real.cmd_pipeline_barrier(commands, before.2, after.2, Default::default(), &[], &[], &barrier)
        }
    }
}

hooks! {
    fn HMS_FG_CreateContext_VK(description: Option<&ContextDescription>) -> Handle {
        let &ContextDescription { instance, physical_device, device, frames_in_flight, loader } = given(description)?;
        let device = device::of(device)?;
        let belong_together = device.instance.real.handle() == instance && Arc::ptr_eq(&super::instance::of(physical_device)?, &device.instance);
        require(belong_together && frames_in_flight > 0, "handles of different instances, or no frames in flight")?;
        require(super::symbol(c"vkGetInstanceProcAddr") == Some(loader.cast_mut()), "the loader is not vkGetInstanceProcAddr")?;
        Ok(handles::create::<Context>(Context { device, frames_in_flight, state: Mutex::default() }))
    }

    fn HMS_FG_SetAlgorithmMode_VK(context: Handle, modes: Option<&[u32; 2]>) -> i32 {
        configure(context, *given(modes)? == [0, 1], |state| state.has_algorithm = true)
    }

    fn HMS_FG_SetResolution_VK(context: Handle, sizes: Option<&[[u32; 2]; 3]>) -> i32 {
        let &[colour, depth, output] = given(sizes)?;
        let is_right = !colour.contains(&0) && [depth, output].iter().all(|size| [colour, [0; 2]].contains(size));
        configure(context, is_right, |state| state.has_resolution = true)
    }

    fn HMS_FG_SetImageFormat_VK(context: Handle, formats: Option<&[vk::Format; 3]>) -> i32 {
        let &[colour, _, output] = given(formats)?;
        configure(context, [colour, output] == [vk::Format::R8G8B8A8_UNORM; 2], |_| ())
    }

    fn HMS_FG_SetIntegrationMode_VK(context: Handle, integration: Option<&[u8; 7]>) -> i32 {
        // By the system, and then three flags. An app that cached the texture would need one for each frame.
        configure(context, *given(integration)? == [1, 0, 0, 0, 0, 0, 0], |state| state.is_by_system = true)
    }

    fn HMS_FG_Activate_VK(context: Handle) -> i32 {
        let is_configured = |state: &State| state.has_algorithm && state.has_resolution && state.is_by_system;
        require(is_configured(&handles::get::<Context>(context)?.state.lock()), "the context is not configured")?;
        configure(context, true, |state| state.active_for = Some(0))
    }

    fn HMS_FG_CreateImage_VK(context: Handle, image: vk::Image, view: vk::ImageView) -> Handle {
        let context = handles::get::<Context>(context)?;
        require(context.state.lock().active_for.is_some(), "the context is not active")?;
        require(context.device.commands.lock().image_of(view) == Some(image), "the view is not the image's")?;
        require(context.device.imports.lock().buffer_of(image).is_none(), "the formats cannot name an import's")?;
        Ok(handles::create::<Image>(Image(image, context)))
    }

    fn HMS_FG_Dispatch_VK(context: Handle, dispatch: Option<&Dispatch>) -> i32 {
        let (context, Dispatch { colour, depth, output, matrices, commands, frame_index }) = (handles::get::<Context>(context)?, given(dispatch)?);
        let image = handles::get::<Image>(colour.0)?;
        require(Arc::ptr_eq(&image.1, &context) && *frame_index < context.frames_in_flight, "another context's image, or too high an index")?;
        let is_absent = |info: &ImageInfo| info.0 == Handle::NULL && [info.1, info.2] == [ImageSync::default(); 2];
        require(is_absent(depth) && is_absent(output), "the system takes neither depth nor an output")?;
        require(matrices.iter().all(|matrix| matrix.iter().step_by(5).all(|&it| it != 0.0)), "a matrix cannot be inverted")?;
        let mut state = context.state.lock();
        let Some(frames) = &mut state.active_for else { return require(false, "the context is not active").map(|()| 0) };
        let copied = ImageSync(AccessFlags::TRANSFER_READ, ImageLayout::TRANSFER_SRC_OPTIMAL, PipelineStageFlags::TRANSFER);
        // SAFETY: the app says that its commands are recording, and the validation layers see to that.
        unsafe {
            context.transition(*commands, image.0, colour.1, copied);
            context.transition(*commands, image.0, copied, colour.2);
        }
        *frames += 1;
        Ok(if *frames <= WARM_UP_FRAMES { COLLECTING_PREVIOUS_FRAMES } else { 0 })
    }

    fn HMS_FG_Deactivate_VK(context: Handle) -> i32 {
        let context = handles::get::<Context>(context)?;
        require(context.state.lock().active_for.take().is_some(), "the context is not active")?;
        context.require_idle().map(|()| 0)
    }

    fn HMS_FG_DestroyImage_VK(context: Handle, image: Handle) -> i32 {
        let (context, image) = (handles::get::<Context>(context)?, handles::release::<Image>(image)?);
        require(Arc::ptr_eq(&image.1, &context), "another context's image").and(context.require_idle()).map(|()| 0)
    }

    fn HMS_FG_DestroyContext_VK(context: Option<&mut Handle>) -> i32 {
        let context = handles::release::<Context>(std::mem::replace(given(context)?, Handle::NULL))?;
        require(Arc::strong_count(&context) == 1, "the context still has an image").map(|()| 0)
    }
}
