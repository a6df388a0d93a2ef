//! The fall-back for pixels that cannot be imported: a copy into an image of the driver's own.

use std::cell::{Cell, RefCell};

use ash::vk::{self, AccessFlags, ImageLayout as Layout, PipelineStageFlags as Stage};
use zeroplay_import::{Access, Device, ImageFormat, Result, host};

use super::memory::{LocalImage, MappedBuffer, transition};
use super::unsupported;
use super::upload_regions::regions;

pub struct Upload {
    pub image: LocalImage,
    pub format: ImageFormat,
    staging: MappedBuffer,
    extent: vk::Extent2D,
    planes: RefCell<Vec<vk::BufferImageCopy>>,
    is_staged: Cell<bool>,
}

impl Upload {
    /// Fails unless all of `layout` lies within `length` bytes. A back end's word is not taken for that.
    pub fn new(device: &Device, layout: &host::Layout, length: usize) -> Result<Self> {
        let planes = regions(layout, length)?;
        // SAFETY: a Vulkan 1.0 query on the context's handles.
        let properties =
            unsafe { device.instance().get_physical_device_format_properties(device.physical_device(), layout.format) };
        let features = properties.optimal_tiling_features;
        if !features.contains(vk::FormatFeatureFlags::SAMPLED_IMAGE | vk::FormatFeatureFlags::TRANSFER_DST) {
            return unsupported(format!("cannot sample {:?}", layout.format));
        }
        // SAFETY: as above.
        let limits = unsafe { device.instance().get_physical_device_properties(device.physical_device()) }.limits;
        if layout.extent.width.max(layout.extent.height) > limits.max_image_dimension2_d {
            return unsupported("cannot sample a picture this large");
        }
        let usage = vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::TRANSFER_DST;
        // SAFETY: the features allow this usage, and the limits this size.
        let image = unsafe { LocalImage::new(device, layout.format, layout.extent, usage) }?;
        let format = ImageFormat::known(layout.format, features);
        Ok(Self {
            image,
            format,
            staging: MappedBuffer::new(device, length, vk::BufferUsageFlags::TRANSFER_SRC)?,
            extent: layout.extent,
            planes: planes.into(),
            is_staged: Cell::new(false),
        })
    }

    /// From now on only the image's top left corner is filled, from pixels with this layout. The rest is undefined.
    pub fn narrow_to(&self, layout: &host::Layout) -> Result<()> {
        if layout.extent.width > self.extent.width || layout.extent.height > self.extent.height {
            return unsupported("cannot fill more than the whole of an image");
        }
        *self.planes.borrow_mut() = regions(layout, self.staging.bytes.len())?;
        Ok(())
    }

    /// Returns how many bytes it copied.
    ///
    /// # Safety
    /// The GPU must have finished the commands from the last [`Self::record`].
    pub unsafe fn stage(&self, pixels: &[u8]) -> usize {
        let length = pixels.len().min(self.staging.bytes.len());
        // SAFETY: both ranges are that long, and nothing else is using the mapping.
        unsafe { self.staging.bytes.cast::<u8>().as_ptr().copy_from_nonoverlapping(pixels.as_ptr(), length) };
        self.is_staged.set(true);
        length
    }

    /// Copies what has been staged since the last time, if anything.
    ///
    /// # Safety
    /// `commands` must be recording outside a render pass.
    pub unsafe fn record(&self, commands: vk::CommandBuffer, stages: Stage) {
        if !self.is_staged.take() {
            return;
        }
        let (device, image) = (self.image.image.device(), *self.image.image);
        let unwanted = Access(stages, AccessFlags::empty(), Layout::UNDEFINED);
        let written = Access(Stage::TRANSFER, AccessFlags::TRANSFER_WRITE, Layout::TRANSFER_DST_OPTIMAL);
        // SAFETY: the regions have been checked against both the image and the buffer.
        unsafe {
            transition(device, commands, image, unwanted, written);
            device.raw().cmd_copy_buffer_to_image(
                commands,
                *self.staging.buffer,
                image,
                written.2,
                &self.planes.borrow(),
            );
            transition(device, commands, image, written, Access::sampled_in(stages));
        }
    }
}
