//! Where a picture's planes lie in its memory.

use ash::vk;

use crate::{Error, ImportedImage, Result};

/// Where one plane's rows lie, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plane {
    /// From the start of the memory to the first row.
    pub offset: usize,
    /// From one row to the next.
    pub pitch: usize,
}

/// A picture whose planes are all in one piece of memory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    /// Of the whole picture, such as `G8_B8R8_2PLANE_420_UNORM` for NV12.
    pub format: vk::Format,
    /// In pixels.
    pub extent: vk::Extent2D,
    /// In the order that the format names them.
    pub planes: Vec<Plane>,
}

impl Layout {
    /// The planes, each with the aspect that Vulkan knows it by.
    pub fn aspects(&self) -> impl Iterator<Item = (vk::ImageAspectFlags, Plane)> {
        use vk::ImageAspectFlags as Aspect;
        let first = if self.planes.len() == 1 { Aspect::COLOR } else { Aspect::PLANE_0 };
        [first, Aspect::PLANE_1, Aspect::PLANE_2].into_iter().zip(self.planes.iter().copied())
    }

    /// The driver dictates a linear image's layout, so all that can be done is to compare.
    /// Only once it is bound: until then, lavapipe reports every plane at offset 0.
    pub(crate) fn require_of(&self, linear: ImportedImage) -> Result<ImportedImage> {
        if self.planes.len() != linear.format.plane_count() {
            return Err(Error::BadBuffer(format!("has {} planes, which {:?} has not", self.planes.len(), self.format)));
        }
        for (aspect_mask, ours) in self.aspects() {
            let plane = vk::ImageSubresource { aspect_mask, ..Default::default() };
            // SAFETY: the image is linear, and has this plane.
            let theirs = unsafe { linear.image.device().raw().get_image_subresource_layout(*linear.image, plane) };
            let theirs = Plane { offset: theirs.offset as usize, pitch: theirs.row_pitch as usize };
            if theirs != ours {
                return Err(Error::Unsupported(format!("wants {theirs:?}, not {ours:?}")));
            }
        }
        Ok(linear)
    }
}
