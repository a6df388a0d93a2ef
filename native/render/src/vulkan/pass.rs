//! The render pass, the images it draws to, and reading one back.

use ash::vk::{self, AccessFlags, ImageLayout as Layout, PipelineStageFlags as Stage};
use zeroplay_core::frame::Image;
use zeroplay_core::geometry::Size;
use zeroplay_import::{Access, Device, Owned, Result, create};

use super::memory::{MappedBuffer, make_visible_to_host, plain_view, transition};

/// What an HDR10 target has. An SDR one has 8 bits.
pub const HDR_FORMAT: vk::Format = vk::Format::A2B10G10R10_UNORM_PACK32;

pub fn extent_of(Size { width, height }: Size) -> vk::Extent2D {
    vk::Extent2D { width, height }
}

/// All passes of one kind can share pipelines.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TargetKind {
    /// It is cleared, which costs a tiled GPU no memory traffic, and then leaves the renderer.
    Output(vk::Format),
    /// All of it is drawn, and later passes read it.
    Intermediate(vk::Format),
}

pub struct Pass {
    pub handle: Owned<vk::RenderPass>,
    pub format: vk::Format,
    final_layout: Layout,
}

impl Pass {
    /// For an output, which it leaves in `final_layout`.
    pub fn new(device: &Device, format: vk::Format, final_layout: Layout) -> Result<Self> {
        let written = (Stage::COLOR_ATTACHMENT_OUTPUT, AccessFlags::COLOR_ATTACHMENT_WRITE);
        Self::create(device, format, vk::AttachmentLoadOp::CLEAR, written, final_layout)
    }

    pub fn of_kind(device: &Device, kind: TargetKind) -> Result<Self> {
        match kind {
            TargetKind::Output(format) => Self::new(device, format, Layout::COLOR_ATTACHMENT_OPTIMAL),
            TargetKind::Intermediate(format) => {
                let read = (Stage::FRAGMENT_SHADER | Stage::COMPUTE_SHADER, AccessFlags::SHADER_READ);
                Self::create(device, format, vk::AttachmentLoadOp::DONT_CARE, read, Layout::SHADER_READ_ONLY_OPTIMAL)
            }
        }
    }

    /// The image's other uses, before the pass and after it, are in `stages` and with `access`.
    fn create(
        device: &Device,
        format: vk::Format,
        load: vk::AttachmentLoadOp,
        (stages, access): (Stage, AccessFlags),
        final_layout: Layout,
    ) -> Result<Self> {
        let attachments = [vk::AttachmentDescription::default()
            .format(format)
            .samples(vk::SampleCountFlags::TYPE_1)
            .load_op(load)
            .stencil_load_op(vk::AttachmentLoadOp::DONT_CARE)
            .stencil_store_op(vk::AttachmentStoreOp::DONT_CARE)
            .final_layout(final_layout)];
        let colour = [vk::AttachmentReference { attachment: 0, layout: Layout::COLOR_ATTACHMENT_OPTIMAL }];
        let subpasses = [vk::SubpassDescription::default().color_attachments(&colour)];
        let drawing = vk::SubpassDependency::default()
            .src_stage_mask(Stage::COLOR_ATTACHMENT_OUTPUT)
            .src_access_mask(AccessFlags::COLOR_ATTACHMENT_WRITE)
            .dst_stage_mask(Stage::COLOR_ATTACHMENT_OUTPUT)
            .dst_access_mask(AccessFlags::COLOR_ATTACHMENT_WRITE);
        let dependencies = [
            drawing.src_subpass(vk::SUBPASS_EXTERNAL).src_stage_mask(Stage::COLOR_ATTACHMENT_OUTPUT | stages),
            drawing.dst_subpass(vk::SUBPASS_EXTERNAL).dst_stage_mask(stages).dst_access_mask(access),
        ];
        let info = vk::RenderPassCreateInfo::default()
            .attachments(&attachments)
            .subpasses(&subpasses)
            .dependencies(&dependencies);
        // SAFETY: the format is one that the surface offers, or one that every driver can draw to.
        Ok(Self { handle: unsafe { create!(device, create_render_pass, &info) }?, format, final_layout })
    }
}

/// An image to draw to.
pub struct Target {
    framebuffer: Owned<vk::Framebuffer>,
    pass: vk::RenderPass,
    extent: vk::Extent2D,
    view: Owned<vk::ImageView>,
    image: vk::Image,
    format: vk::Format,
    final_layout: Layout,
}

impl Target {
    /// # Safety
    /// `image` must be a colour attachment of the pass's format and this extent. It and the pass
    /// must outlive the target.
    pub unsafe fn new(pass: &Pass, image: vk::Image, extent: vk::Extent2D) -> Result<Self> {
        let (device, &Pass { format, final_layout, .. }) = (pass.handle.device(), pass);
        // SAFETY: the caller vouches for the image.
        let view = unsafe { plain_view(device, image, format) }?;
        let views = [*view];
        let info = vk::FramebufferCreateInfo::default()
            .render_pass(*pass.handle)
            .attachments(&views)
            .width(extent.width)
            .height(extent.height)
            .layers(1);
        // SAFETY: the view has the pass's format and this extent.
        let framebuffer = unsafe { create!(device, create_framebuffer, &info) }?;
        Ok(Self { framebuffer, pass: *pass.handle, extent, view, image, format, final_layout })
    }

    pub fn size(&self) -> Size {
        Size::new(self.extent.width, self.extent.height)
    }

    pub fn device(&self) -> &Device {
        self.framebuffer.device()
    }

    pub fn view(&self) -> vk::ImageView {
        *self.view
    }

    /// # Safety
    /// `commands` must be inside the pass.
    pub unsafe fn end(&self, commands: vk::CommandBuffer) {
        // SAFETY: this is the caller's promise.
        unsafe { self.framebuffer.device().raw().cmd_end_render_pass(commands) }
    }

    /// Begins the pass. An output is then black.
    ///
    /// # Safety
    /// `commands` must be recording outside a render pass.
    pub unsafe fn begin(&self, commands: vk::CommandBuffer) {
        let (device, vk::Extent2D { width, height }) = (self.framebuffer.device().raw(), self.extent);
        let black = [vk::ClearValue { color: vk::ClearColorValue { float32: [0.0, 0.0, 0.0, 1.0] } }];
        let info = vk::RenderPassBeginInfo::default()
            .render_pass(self.pass)
            .framebuffer(*self.framebuffer)
            .render_area(self.extent.into())
            .clear_values(&black);
        let viewport = vk::Viewport::default().width(width as f32).height(height as f32).max_depth(1.0);
        // SAFETY: the caller vouches for `commands`, and the framebuffer was made for the pass.
        unsafe {
            device.cmd_begin_render_pass(commands, &info, vk::SubpassContents::INLINE);
            device.cmd_set_viewport(commands, 0, &[viewport]);
            device.cmd_set_scissor(commands, 0, &[self.extent.into()]);
        }
    }
}

/// A copy of a target on its way to the CPU.
pub struct ReadBack {
    buffer: MappedBuffer,
    size: Size,
    format: vk::Format,
}

impl ReadBack {
    pub fn new(target: &Target) -> Result<Self> {
        let size = target.size();
        let length = size.width as usize * size.height as usize * 4;
        let buffer = MappedBuffer::new(target.framebuffer.device(), length, vk::BufferUsageFlags::TRANSFER_DST)?;
        Ok(Self { buffer, size, format: target.format })
    }

    /// # Safety
    /// `commands` must have just ended the pass on `target`, which allows transfers from it.
    pub unsafe fn record(&self, commands: vk::CommandBuffer, target: &Target) {
        let device = target.framebuffer.device();
        let drawn = Access(Stage::COLOR_ATTACHMENT_OUTPUT, AccessFlags::COLOR_ATTACHMENT_WRITE, target.final_layout);
        let copied = Access(Stage::TRANSFER, AccessFlags::TRANSFER_READ, Layout::TRANSFER_SRC_OPTIMAL);
        let all = vk::BufferImageCopy::default()
            .image_subresource(
                vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR).layer_count(1),
            )
            .image_extent(target.extent.into());
        // SAFETY: the pass left the image as `drawn` says, and the buffer was sized for it.
        unsafe {
            transition(device, commands, target.image, drawn, copied);
            device.raw().cmd_copy_image_to_buffer(commands, target.image, copied.2, *self.buffer.buffer, &[all]);
            transition(device, commands, target.image, copied, drawn);
            make_visible_to_host(device, commands, Access(Stage::TRANSFER, AccessFlags::TRANSFER_WRITE, copied.2));
        }
    }

    /// # Safety
    /// The recorded commands must have finished.
    pub unsafe fn image(&self) -> Image {
        // SAFETY: the mapping is alive, and the GPU no longer writes to it.
        let mut rgba = unsafe { self.buffer.bytes.as_ref() }.to_vec();
        if self.format == HDR_FORMAT {
            return Image::from_ten_bits(self.size, rgba);
        }
        if self.format == vk::Format::B8G8R8A8_UNORM {
            rgba.chunks_exact_mut(4).for_each(|pixel| pixel.swap(0, 2));
        }
        Image { size: self.size, rgba }
    }
}
