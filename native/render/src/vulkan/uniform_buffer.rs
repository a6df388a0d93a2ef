//! The uniforms of one plan, in memory that the CPU writes.

use ash::vk::{self, DescriptorType as Kind, ShaderStageFlags as Shader};
use zeroplay_import::{Device, Owned, Result, create};

use super::memory::MappedBuffer;
use super::sampling::allocate_set;
use crate::chain::{ColourUniforms, MAX_STEPS, Plan, StepUniforms};

const COLOUR_OFFSET: usize = MAX_STEPS * size_of::<StepUniforms>();
/// The blocks `Step`, whose offset each pass gives, and `Colour`.
const KINDS: [Kind; 2] = [Kind::UNIFORM_BUFFER_DYNAMIC, Kind::UNIFORM_BUFFER];

pub struct UniformBuffer {
    pub set: vk::DescriptorSet,
    _pool: Owned<vk::DescriptorPool>,
    _layout: Owned<vk::DescriptorSetLayout>,
    memory: MappedBuffer,
}

impl UniformBuffer {
    /// All such layouts are alike, so a set of one suits a pipeline of another.
    pub fn layout(device: &Device) -> Result<Owned<vk::DescriptorSetLayout>> {
        let bindings = [0, 1].map(|index: u32| {
            vk::DescriptorSetLayoutBinding::default()
                .binding(index)
                .descriptor_type(KINDS[index as usize])
                .descriptor_count(1)
                .stage_flags(Shader::VERTEX | Shader::FRAGMENT)
        });
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        // SAFETY: every driver has such buffers.
        unsafe { create!(device, create_descriptor_set_layout, &info) }
    }

    pub fn new(device: &Device) -> Result<Self> {
        let length = COLOUR_OFFSET + size_of::<ColourUniforms>();
        let memory = MappedBuffer::new(device, length, vk::BufferUsageFlags::UNIFORM_BUFFER)?;
        let (layout, sizes) =
            (Self::layout(device)?, KINDS.map(|ty| vk::DescriptorPoolSize { ty, descriptor_count: 1 }));
        let ranges = [(0, size_of::<StepUniforms>()), (COLOUR_OFFSET, size_of::<ColourUniforms>())];
        // SAFETY: the pool has room for the one set, and the ranges lie inside the buffer, on any driver's alignment.
        unsafe {
            let (pool, set) = allocate_set(device, *layout, &sizes)?;
            for (index, (kind, (offset, range))) in (0..).zip(KINDS.into_iter().zip(ranges)) {
                let buffers =
                    [vk::DescriptorBufferInfo { buffer: *memory.buffer, offset: offset as u64, range: range as u64 }];
                let write = vk::WriteDescriptorSet::default().dst_set(set).dst_binding(index).descriptor_type(kind);
                device.raw().update_descriptor_sets(&[write.buffer_info(&buffers)], &[]);
            }
            Ok(Self { set, _pool: pool, _layout: layout, memory })
        }
    }

    pub fn offset_of(step: usize) -> u32 {
        (step * size_of::<StepUniforms>()) as u32
    }

    /// # Safety
    /// The GPU must have finished every draw that reads the buffer.
    pub unsafe fn write(&self, plan: &Plan) {
        // SAFETY: the mapping is alive, and the caller says that nothing reads it.
        let (steps, colour) = unsafe { &mut *self.memory.bytes.as_ptr() }.split_at_mut(COLOUR_OFFSET);
        let uniforms: &[u8] = bytemuck::cast_slice(&plan.uniforms);
        steps[..uniforms.len()].copy_from_slice(uniforms);
        colour.copy_from_slice(bytemuck::bytes_of(&plan.colour));
    }
}
