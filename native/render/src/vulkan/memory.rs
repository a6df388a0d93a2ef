//! Images and buffers with memory of their own, for uploads, read-backs and effects.

use std::ptr::NonNull;

use ash::vk::{self, MemoryPropertyFlags as Property};
use zeroplay_import::{Access, COLOUR_RANGE, Device, During, Owned, Result, create, memory_type};

use super::unsupported;

fn allocate(device: &Device, needs: vk::MemoryRequirements, properties: Property) -> Result<Owned<vk::DeviceMemory>> {
    let index = memory_type(device, needs.memory_type_bits, properties)?;
    let info = vk::MemoryAllocateInfo::default().allocation_size(needs.size).memory_type_index(index);
    // SAFETY: the size and the type come from the driver.
    unsafe { create!(device, allocate_memory, &info) }
}

pub struct LocalImage {
    pub image: Owned<vk::Image>,
    _memory: Owned<vk::DeviceMemory>,
}

impl LocalImage {
    /// # Safety
    /// The driver must support the format, extent and usage with optimal tiling.
    pub unsafe fn new(
        device: &Device,
        format: vk::Format,
        extent: vk::Extent2D,
        usage: vk::ImageUsageFlags,
    ) -> Result<Self> {
        let info = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(format)
            .extent(extent.into())
            .mip_levels(1)
            .array_layers(1)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(usage);
        // SAFETY: the caller vouches for the image, and the memory is what it asks for.
        unsafe {
            let image = create!(device, create_image, &info)?;
            let memory = allocate(device, device.raw().get_image_memory_requirements(*image), Property::DEVICE_LOCAL)?;
            device.raw().bind_image_memory(*image, *memory, 0).during("vkBindImageMemory")?;
            Ok(Self { image, _memory: memory })
        }
    }
}

/// # Safety
/// `image` must be a bound 2D image of `format`, which needs no YCbCr conversion.
pub unsafe fn plain_view(device: &Device, image: vk::Image, format: vk::Format) -> Result<Owned<vk::ImageView>> {
    let info = vk::ImageViewCreateInfo::default()
        .image(image)
        .view_type(vk::ImageViewType::TYPE_2D)
        .format(format)
        .subresource_range(COLOUR_RANGE);
    // SAFETY: these are the caller's promises.
    unsafe { create!(device, create_image_view, &info) }
}

/// A buffer that the CPU reads or writes directly.
pub struct MappedBuffer {
    pub buffer: Owned<vk::Buffer>,
    pub bytes: NonNull<[u8]>,
    _memory: Owned<vk::DeviceMemory>,
}

impl MappedBuffer {
    pub fn new(device: &Device, length: usize, usage: vk::BufferUsageFlags) -> Result<Self> {
        let info = vk::BufferCreateInfo::default().size(length.max(1) as u64).usage(usage);
        // SAFETY: any driver has such buffers, and the memory is what this one asks for.
        unsafe {
            let buffer = create!(device, create_buffer, &info)?;
            let needs = device.raw().get_buffer_memory_requirements(*buffer);
            let memory = allocate(device, needs, Property::HOST_VISIBLE | Property::HOST_COHERENT)?;
            device.raw().bind_buffer_memory(*buffer, *memory, 0).during("vkBindBufferMemory")?;
            let address =
                device.raw().map_memory(*memory, 0, vk::WHOLE_SIZE, Default::default()).during("vkMapMemory")?;
            let Some(address) = NonNull::new(address.cast()) else { return unsupported("mapped memory at null") };
            Ok(Self { buffer, bytes: NonNull::slice_from_raw_parts(address, length), _memory: memory })
        }
    }
}

/// # Safety
/// `commands` must be recording outside a render pass.
pub unsafe fn make_visible_to_host(device: &Device, commands: vk::CommandBuffer, Access(stages, written, _): Access) {
    let barrier = [vk::MemoryBarrier::default().src_access_mask(written).dst_access_mask(vk::AccessFlags::HOST_READ)];
    // SAFETY: this is the caller's promise.
    unsafe {
        device.raw().cmd_pipeline_barrier(
            commands,
            stages,
            vk::PipelineStageFlags::HOST,
            Default::default(),
            &barrier,
            &[],
            &[],
        )
    }
}

/// # Safety
/// `commands` must be recording outside a render pass, and `before` be true of `image`.
pub unsafe fn transition(
    device: &Device,
    commands: vk::CommandBuffer,
    image: vk::Image,
    before: Access,
    after: Access,
) {
    let barrier = vk::ImageMemoryBarrier::default()
        .src_access_mask(before.1)
        .dst_access_mask(after.1)
        .old_layout(before.2)
        .new_layout(after.2)
        .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
        .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
        .image(image)
        .subresource_range(COLOUR_RANGE);
    // SAFETY: these are the caller's promises.
    unsafe { device.raw().cmd_pipeline_barrier(commands, before.0, after.0, Default::default(), &[], &[], &[barrier]) }
}
