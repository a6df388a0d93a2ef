//! Follows imported images through command buffers, to see each draw between its two transfers.

use std::collections::BTreeMap;
use std::ffi::c_void;
use std::sync::Arc;

use ash::vk;

use super::import::Imports;
use super::{device, hooks, slice};
use crate::audit::{Checked, require};
use crate::graphics::Buffer;

#[derive(Clone, Copy)]
enum Step {
    Acquire,
    Sample,
    Release,
}

#[derive(Default)]
pub struct Commands {
    views: BTreeMap<vk::ImageView, vk::Image>,
    sets: BTreeMap<vk::DescriptorSet, vk::ImageView>,
    recorded: BTreeMap<vk::CommandBuffer, Vec<(Step, vk::Image)>>,
}

impl Commands {
    pub fn note_view(&mut self, view: vk::ImageView, image: vk::Image) {
        self.views.insert(view, image);
    }

    pub fn image_of(&self, view: vk::ImageView) -> Option<vk::Image> {
        self.views.get(&view).copied()
    }

    /// The native buffers that the commands read or draw to.
    pub fn reads(&self, commands: vk::CommandBuffer, imports: &Imports) -> Checked<Vec<Arc<Buffer>>> {
        let (mut owned, mut read) = (Vec::new(), Vec::new());
        for &(step, image) in self.recorded.get(&commands).into_iter().flatten() {
            let Some(buffer) = imports.buffer_of(image) else { continue };
            match step {
                Step::Acquire => owned.push(image),
                Step::Release => {
                    owned.retain(|&it| it != image);
                    read.extend(imports.is_drawn_to(image).then_some(buffer));
                }
                Step::Sample => {
                    require(owned.contains(&image), "an import is sampled without a transfer from the foreign queue")?;
                    read.push(buffer);
                }
            }
        }
        require(owned.is_empty(), "an import is not transferred back to the foreign queue").map(|()| read)
    }

    fn record(&mut self, commands: vk::CommandBuffer, step: Step, image: vk::Image) {
        self.recorded.entry(commands).or_default().push((step, image));
    }
}

fn is_foreign(family: u32) -> bool {
    matches!(family, vk::QUEUE_FAMILY_FOREIGN_EXT | vk::QUEUE_FAMILY_EXTERNAL)
}

hooks! {
    fn vkDestroyImageView(handle: vk::Device, view: vk::ImageView, _allocator: *const c_void) {
        let device = device::of(handle)?;
        let mut commands = device.commands.lock();
        commands.views.remove(&view);
        commands.sets.retain(|_, used| *used != view);
        // SAFETY: the arguments are the app's.
        unsafe { device.real.destroy_image_view(view, None) };
        Ok(())
    }

    fn vkUpdateDescriptorSets(
        handle: vk::Device,
        write_count: u32,
        writes: *const vk::WriteDescriptorSet,
        copy_count: u32,
        copies: *const vk::CopyDescriptorSet,
    ) {
        let device = device::of(handle)?;
        // SAFETY: the arguments are the app's, and a write of this type has its images.
        unsafe {
            let writes = slice(writes, write_count);
            for write in writes.iter().filter(|write| write.descriptor_type == vk::DescriptorType::COMBINED_IMAGE_SAMPLER) {
                device.commands.lock().sets.insert(write.dst_set, (*write.p_image_info).image_view);
            }
            device.real.update_descriptor_sets(writes, slice(copies, copy_count));
        }
        Ok(())
    }

    fn vkBeginCommandBuffer(commands: vk::CommandBuffer, info: &vk::CommandBufferBeginInfo) -> vk::Result {
        let device = device::of(commands)?;
        device.commands.lock().recorded.remove(&commands);
        // SAFETY: the arguments are the app's.
        Ok(unsafe { (device.real.fp_v1_0().begin_command_buffer)(commands, info) })
    }

    fn vkCmdBindDescriptorSets(
        commands: vk::CommandBuffer,
        point: vk::PipelineBindPoint,
        layout: vk::PipelineLayout,
        first: u32,
        set_count: u32,
        sets: *const vk::DescriptorSet,
        offset_count: u32,
        offsets: *const u32,
    ) {
        let device = device::of(commands)?;
        // SAFETY: the arguments are the app's.
        let (sets, offsets) = unsafe { (slice(sets, set_count), slice(offsets, offset_count)) };
        let mut tracked = device.commands.lock();
        let images: Vec<_> = sets.iter().filter_map(|set| tracked.views.get(tracked.sets.get(set)?).copied()).collect();
        images.into_iter().for_each(|image| tracked.record(commands, Step::Sample, image));
        // SAFETY: the arguments are the app's.
        unsafe { device.real.cmd_bind_descriptor_sets(commands, point, layout, first, sets, offsets) };
        Ok(())
    }

    fn vkCmdPipelineBarrier(
        commands: vk::CommandBuffer,
        before: vk::PipelineStageFlags,
        after: vk::PipelineStageFlags,
        flags: vk::DependencyFlags,
        memory_count: u32,
        memories: *const vk::MemoryBarrier,
        buffer_count: u32,
        buffers: *const vk::BufferMemoryBarrier,
        image_count: u32,
        images: *const vk::ImageMemoryBarrier,
    ) {
        let device = device::of(commands)?;
        // SAFETY: the arguments are the app's.
        let (memories, buffers, images) = unsafe { (slice(memories, memory_count), slice(buffers, buffer_count), slice(images, image_count)) };
        for barrier in images {
            if [barrier.src_queue_family_index, barrier.dst_queue_family_index].contains(&vk::QUEUE_FAMILY_FOREIGN_EXT) {
                device.require_enabled(&["VK_EXT_queue_family_foreign"])?;
            }
            match (is_foreign(barrier.src_queue_family_index), is_foreign(barrier.dst_queue_family_index)) {
                (true, false) => device.commands.lock().record(commands, Step::Acquire, barrier.image),
                (false, true) => device.commands.lock().record(commands, Step::Release, barrier.image),
                _ => {}
            }
        }
        // SAFETY: the arguments are the app's.
        unsafe { device.real.cmd_pipeline_barrier(commands, before, after, flags, memories, buffers, images) };
        Ok(())
    }
}
