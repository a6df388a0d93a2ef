//! An image's format, which may be one that only the driver knows.

use std::ffi::c_void;

use ash::vk;

/// Everything about an image that its sampler depends on. Equal formats can share a pipeline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ImageFormat {
    /// `UNDEFINED` where only the driver knows.
    pub format: vk::Format,
    /// The driver's opaque name for an undefined format; else 0.
    pub external: u64,
    /// What the driver can do with such an image.
    pub features: vk::FormatFeatureFlags,
    /// The swizzle that puts Cr, Y and Cb in R, G and B.
    pub components: [vk::ComponentSwizzle; 4],
    /// The platform's struct for passing `external` on.
    external_type: vk::StructureType,
}

impl ImageFormat {
    /// One of Vulkan's own formats.
    pub fn known(format: vk::Format, features: vk::FormatFeatureFlags) -> Self {
        Self { format, external: 0, features, components: Default::default(), external_type: ExternalFormat::OHOS }
    }

    /// As a driver describes a buffer. It always gives an external format, which a known one does without.
    pub(crate) fn described(
        format: vk::Format,
        (external_type, external): (vk::StructureType, u64),
        features: vk::FormatFeatureFlags,
        vk::ComponentMapping { r, g, b, a }: vk::ComponentMapping,
    ) -> Self {
        let external = if format == vk::Format::UNDEFINED { external } else { 0 };
        Self { format, external, features, components: [r, g, b, a], external_type }
    }

    pub(crate) fn external_link(&self) -> Option<ExternalFormat> {
        (self.external != 0)
            .then(|| ExternalFormat { s_type: self.external_type, ..ExternalFormat::new(self.external) })
    }

    /// Vulkan has no query for this, but spells it out in each format's name.
    pub(crate) fn plane_count(&self) -> usize {
        let name = format!("{:?}", self.format);
        [2, 3].into_iter().find(|count| name.contains(&format!("_{count}PLANE"))).unwrap_or(1)
    }

    pub(crate) fn needs_conversion(&self) -> bool {
        let name = format!("{:?}", self.format);
        self.format == vk::Format::UNDEFINED || ["PLANE_", "_422_", "_4PACK16"].iter().any(|mark| name.contains(mark))
    }
}

/// `VkExternalFormatOHOS`. Android's and QNX's differ from it only in their `sType`.
#[repr(C)]
pub struct ExternalFormat {
    pub(crate) s_type: vk::StructureType,
    pub(crate) p_next: *mut c_void,
    pub(crate) external_format: u64,
}

impl ExternalFormat {
    pub(crate) const OHOS: vk::StructureType = vk::StructureType::from_raw(1_000_452_005);

    /// For OpenHarmony.
    pub fn new(external_format: u64) -> Self {
        Self { s_type: Self::OHOS, p_next: std::ptr::null_mut(), external_format }
    }
}

// SAFETY: it opens with sType and pNext, and each of the extensions lets it extend this struct.
unsafe impl vk::ExtendsImageCreateInfo for ExternalFormat {}
// SAFETY: as above.
unsafe impl vk::ExtendsSamplerYcbcrConversionCreateInfo for ExternalFormat {}
