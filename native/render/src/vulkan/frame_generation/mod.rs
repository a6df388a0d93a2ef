//! Huawei's frame generation. We hand it each real picture, without the overlay, and present as usual. The
//! system puts its own pictures in between, and we never see them.

mod ffi;

use std::ffi::c_void;
use std::ptr::NonNull;
use std::sync::Arc;

use ash::vk::{self, ImageUsageFlags as Usage};
use zeroplay_core::geometry::Size;
use zeroplay_core::{Error, ErrorKind, Result};
use zeroplay_import::Context;

use self::ffi::{Api, ContextDescription, DispatchDescription, ImageInfo, ImageSync};
use super::drawing::Steps;
use super::gpu::Gpu;
use super::memory::LocalImage;
use super::pass::{Pass, Target, extent_of};
use super::to_player_error;
use super::work::Work;
use crate::in_flight::MAX_DRAWS;

/// How our pass leaves the input, and how it wants it back.
const DRAWN: ImageSync = ImageSync {
    access: vk::AccessFlags::COLOR_ATTACHMENT_WRITE,
    layout: vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL,
    stages: vk::PipelineStageFlags::COLOR_ATTACHMENT_OUTPUT,
};

pub struct Generator {
    context: NonNull<c_void>,
    is_active: bool,
    input: Option<Input>,
    /// Whether the next picture does not follow from the last.
    pub is_interrupted: bool,
    pass: Pass,
    api: Api,
    gpu: Arc<Gpu>,
}

struct Input {
    registered: NonNull<c_void>,
    size: Size,
    target: Target,
    _image: LocalImage,
}

fn failure(call: &str, what: impl std::fmt::Display) -> Error {
    ErrorKind::Graphics.because(format!("HMS_FG_{call}_VK {what}"))
}

fn check(call: &str, code: i32) -> Result<()> {
    if code == 0 { Ok(()) } else { Err(failure(call, format_args!("failed with error {code}"))) }
}

impl Generator {
    /// `format` is that of the window's images.
    pub fn new(library: Option<&str>, gpu: &Arc<Gpu>, format: vk::Format) -> Result<Self> {
        let api = library.and_then(crate::library::open).and_then(Api::of);
        let api = api.ok_or_else(|| ErrorKind::Unsupported.because("this system has no frame generation"))?;
        let pass = Pass::new(&(Arc::clone(gpu) as _), format, DRAWN.layout).map_err(to_player_error)?;
        let description = ContextDescription {
            instance: gpu.instance().handle(),
            physical_device: gpu.physical_device(),
            device: gpu.raw().handle(),
            frames_in_flight: MAX_DRAWS as u8,
            loader: gpu.instance.loader(),
        };
        // SAFETY: the handles belong together, and are kept for longer than the context.
        let context = NonNull::new(unsafe { (api.create_context)(&description) });
        let context = context.ok_or_else(|| ErrorKind::Unsupported.because("the system refuses to generate frames"))?;
        let generator =
            Self { context, is_active: false, input: None, is_interrupted: false, pass, api, gpu: Arc::clone(gpu) };
        let (api, formats) = (&generator.api, [format, vk::Format::D24_UNORM_S8_UINT, format]);
        // SAFETY: the context is alive, and each call reads one struct of that layout.
        unsafe {
            check("SetAlgorithmMode", (api.set_algorithm)(context.as_ptr(), &ffi::INTERPOLATION_ENHANCED))?;
            check("SetImageFormat", (api.set_formats)(context.as_ptr(), &formats))?;
            check("SetIntegrationMode", (api.set_integration)(context.as_ptr(), &ffi::BY_SYSTEM))?;
        }
        Ok(generator)
    }

    /// Draws the picture to the input, and has the system's commands follow.
    ///
    /// # Safety
    /// `commands` must be recording outside a render pass. After a failure, they must be thrown away.
    pub unsafe fn record(&mut self, commands: vk::CommandBuffer, work: &Work, size: Size) -> Result<()> {
        if std::mem::take(&mut self.is_interrupted) || self.input.as_ref().is_some_and(|input| input.size != size) {
            self.stop();
        }
        let input = self.input.take().map_or_else(|| self.start(size), Ok)?;
        let input = self.input.insert(input);
        let identity = glam::Mat4::IDENTITY.to_cols_array();
        let description = DispatchDescription {
            colour: ImageInfo { image: input.registered.as_ptr(), before: DRAWN, after: DRAWN },
            depth: ImageInfo::default(),
            output: ImageInfo::default(),
            view_projection: identity,
            inverse_view_projection: identity,
            commands,
            frame_index: work.slot as u8,
        };
        // SAFETY: the caller vouches for `commands`, and the pass leaves the input as `DRAWN` says.
        let code = unsafe {
            work.picture.record(commands, &input.target, Steps::All, || ());
            (self.api.dispatch)(self.context.as_ptr(), &description)
        };
        // While it warms up, it has no picture to show, and the real one goes out alone.
        if code == ffi::COLLECTING_PREVIOUS_FRAMES { Ok(()) } else { check("Dispatch", code) }
    }

    fn start(&mut self, size: Size) -> Result<Input> {
        let (context, extent) = (self.context.as_ptr(), extent_of(size));
        let usage = Usage::COLOR_ATTACHMENT | Usage::SAMPLED | Usage::TRANSFER_SRC;
        // SAFETY: the format and the size are the window's, and the image outlives its target and its registration.
        unsafe {
            let image =
                LocalImage::new(self.pass.handle.device(), self.pass.format, extent, usage).map_err(to_player_error)?;
            let target = Target::new(&self.pass, *image.image, extent).map_err(to_player_error)?;
            check(
                "SetResolution",
                (self.api.set_resolution)(context, &[extent, Default::default(), Default::default()]),
            )?;
            check("Activate", (self.api.activate)(context))?;
            self.is_active = true;
            let registered = NonNull::new((self.api.create_image)(context, *image.image, target.view()));
            Ok(Input {
                registered: registered.ok_or_else(|| failure("CreateImage", "returned nothing"))?,
                size,
                target,
                _image: image,
            })
        }
    }

    /// Nothing can be done about a failure here, and the next start will meet it again.
    fn stop(&mut self) {
        if std::mem::take(&mut self.is_active) {
            let _ = self.gpu.wait_idle();
            // SAFETY: the context is alive, and the GPU has finished with what it recorded.
            unsafe {
                (self.api.deactivate)(self.context.as_ptr());
                self.input
                    .take()
                    .map(|input| (self.api.destroy_image)(self.context.as_ptr(), input.registered.as_ptr()));
            }
        }
    }
}

impl Drop for Generator {
    fn drop(&mut self) {
        self.stop();
        // SAFETY: the context is ours, and has no image left. The call takes the pointer's address.
        unsafe { (self.api.destroy_context)(&mut self.context.as_ptr()) };
    }
}
