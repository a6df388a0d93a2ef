//! Commands that go straight to the driver. They pass through here to be counted, and to be made to fail.

use std::time::Duration;

use ash::vk;

use super::{device, hooks};
use crate::audit::due_fault;

type Allocator<'a> = *const vk::AllocationCallbacks<'a>;

macro_rules! watched {
    ($($name:ident => $real:ident($info:ident, $object:ident),)*) => {
        hooks! {
            $(fn $name(handle: vk::Device, info: &vk::$info, allocator: Allocator, out: *mut vk::$object) -> vk::Result {
                // SAFETY: the arguments are the app's.
                Ok(unsafe { (device::of(handle)?.real.fp_v1_0().$real)(handle, info, allocator, out) })
            })*

            fn vkCreateGraphicsPipelines(
                handle: vk::Device,
                cache: vk::PipelineCache,
                count: u32,
                infos: *const vk::GraphicsPipelineCreateInfo,
                allocator: Allocator,
                out: *mut vk::Pipeline,
            ) -> vk::Result {
                let real = device::of(handle)?.real.fp_v1_0().create_graphics_pipelines;
                if let Some(millis) = due_fault("SlowCompile") {
                    std::thread::sleep(Duration::from_millis(millis.unsigned_abs().into()));
                }
                // SAFETY: the arguments are the app's.
                Ok(unsafe { real(handle, cache, count, infos, allocator, out) })
            }

            fn vkCreateComputePipelines(
                handle: vk::Device,
                cache: vk::PipelineCache,
                count: u32,
                infos: *const vk::ComputePipelineCreateInfo,
                allocator: Allocator,
                out: *mut vk::Pipeline,
            ) -> vk::Result {
                let real = device::of(handle)?.real.fp_v1_0().create_compute_pipelines;
                // SAFETY: the arguments are the app's.
                Ok(unsafe { real(handle, cache, count, infos, allocator, out) })
            }

            fn vkCmdBeginRenderPass(commands: vk::CommandBuffer, info: &vk::RenderPassBeginInfo, contents: vk::SubpassContents) {
                // SAFETY: the arguments are the app's.
                device::of(commands).map(|device| unsafe { device.real.cmd_begin_render_pass(commands, info, contents) })
            }
        }
    };
}

watched! {
    vkCreateBuffer => create_buffer(BufferCreateInfo, Buffer),
    vkCreateCommandPool => create_command_pool(CommandPoolCreateInfo, CommandPool),
    vkCreateDescriptorPool => create_descriptor_pool(DescriptorPoolCreateInfo, DescriptorPool),
    vkCreateDescriptorSetLayout => create_descriptor_set_layout(DescriptorSetLayoutCreateInfo, DescriptorSetLayout),
    vkCreateFence => create_fence(FenceCreateInfo, Fence),
    vkCreateFramebuffer => create_framebuffer(FramebufferCreateInfo, Framebuffer),
    vkCreatePipelineCache => create_pipeline_cache(PipelineCacheCreateInfo, PipelineCache),
    vkCreatePipelineLayout => create_pipeline_layout(PipelineLayoutCreateInfo, PipelineLayout),
    vkCreateQueryPool => create_query_pool(QueryPoolCreateInfo, QueryPool),
    vkCreateRenderPass => create_render_pass(RenderPassCreateInfo, RenderPass),
    vkCreateSampler => create_sampler(SamplerCreateInfo, Sampler),
    vkCreateShaderModule => create_shader_module(ShaderModuleCreateInfo, ShaderModule),
}
