//! The least that a program needs around an import: a device, and a shader that samples the image.

use std::ffi::CStr;
use std::sync::Arc;

use ash::vk::{self, DescriptorType as Kind, MemoryPropertyFlags as Property, PipelineStageFlags as Stage};
use zeroplay_import::{
    Access, Context, Device, During, Error, ImportedImage, Owned, Result, Sampler, create, memory_type,
};

const SHADER: &[u8] = include_bytes!("../../../../shaders/spirv/probe.comp.spv");
const READING: Access = Access::sampled_in(Stage::COMPUTE_SHADER);

pub struct Gpu {
    instance: ash::Instance,
    physical: vk::PhysicalDevice,
    device: ash::Device,
    family: u32,
    extensions: Vec<&'static CStr>,
    pub queue: vk::Queue,
}

// SAFETY: `open` made the handles together, with these extensions and features, and only `drop` ends them.
unsafe impl Context for Gpu {
    fn instance(&self) -> &ash::Instance {
        &self.instance
    }

    fn physical_device(&self) -> vk::PhysicalDevice {
        self.physical
    }

    fn raw(&self) -> &ash::Device {
        &self.device
    }

    fn queue_family(&self) -> u32 {
        self.family
    }

    fn is_enabled(&self, extension: &CStr) -> bool {
        self.extensions.contains(&extension)
    }

    fn imports_screen_buffers(&self) -> bool {
        self.is_enabled(ash::qnx::external_memory_screen_buffer::NAME)
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        // SAFETY: all that was made on the device holds an `Arc` of it, and so is gone.
        unsafe { self.device.destroy_device(None) }
    }
}

impl Gpu {
    /// On the first GPU, with those of the extensions that it has.
    ///
    /// # Safety
    /// The instance must be of Vulkan 1.1, and outlive the result.
    pub unsafe fn open(instance: &ash::Instance, wanted: &[&'static CStr]) -> Result<Arc<Self>> {
        let lacks = |what: &str| Error::Unsupported(format!("has no {what}"));
        // SAFETY: the caller vouches for the instance, and only what the driver lists is asked for.
        unsafe {
            let physical =
                *instance.enumerate_physical_devices().during("listing GPUs")?.first().ok_or_else(|| lacks("GPU"))?;
            let families = instance.get_physical_device_queue_family_properties(physical);
            let family = families.iter().position(|it| it.queue_flags.contains(vk::QueueFlags::COMPUTE));
            let family = family.ok_or_else(|| lacks("compute queue"))? as u32;
            let offered = instance.enumerate_device_extension_properties(physical).during("listing extensions")?;
            let is_offered = |name: &&CStr| offered.iter().any(|it| it.extension_name_as_c_str() == Ok(name));
            let extensions: Vec<_> = wanted.iter().copied().filter(is_offered).collect();
            let names: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();

            let queues = [vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&[1.0])];
            let mut ycbcr = vk::PhysicalDeviceSamplerYcbcrConversionFeatures::default().sampler_ycbcr_conversion(true);
            let mut screen =
                vk::PhysicalDeviceExternalMemoryScreenBufferFeaturesQNX::default().screen_buffer_import(true);
            let mut info = vk::DeviceCreateInfo::default()
                .queue_create_infos(&queues)
                .enabled_extension_names(&names)
                .push_next(&mut ycbcr);
            if extensions.contains(&ash::qnx::external_memory_screen_buffer::NAME) {
                info = info.push_next(&mut screen);
            }
            let device = instance.create_device(physical, &info, None).during("vkCreateDevice")?;
            let queue = device.get_device_queue(family, 0);
            Ok(Arc::new(Self { instance: instance.clone(), physical, device, family, extensions, queue }))
        }
    }

    /// # Safety
    /// The submit must be valid, and no other thread be using the queue.
    pub unsafe fn submit(&self, info: vk::SubmitInfo) -> Result<()> {
        // SAFETY: these are the caller's promises.
        unsafe { self.device.queue_submit(self.queue, &[info], vk::Fence::null()) }.during("vkQueueSubmit")
    }

    /// Records commands, has `submit` submit them, and waits.
    ///
    /// # Safety
    /// The commands must be valid, and no other thread be using the queue.
    pub unsafe fn run(
        self: &Arc<Self>,
        record: impl FnOnce(vk::CommandBuffer),
        submit: impl FnOnce(vk::SubmitInfo) -> Result<()>,
    ) -> Result<()> {
        let (device, raw): (&Device, _) = (&(Arc::clone(self) as _), &self.device);
        // SAFETY: these are the caller's promises, and the pool goes only when the device is idle.
        unsafe {
            let pool = create!(
                device,
                create_command_pool,
                &vk::CommandPoolCreateInfo::default().queue_family_index(self.family)
            )?;
            let info = vk::CommandBufferAllocateInfo::default().command_pool(*pool).command_buffer_count(1);
            let commands = raw.allocate_command_buffers(&info).during("vkAllocateCommandBuffers")?;
            raw.begin_command_buffer(commands[0], &Default::default()).during("vkBeginCommandBuffer")?;
            record(commands[0]);
            raw.end_command_buffer(commands[0]).during("vkEndCommandBuffer")?;
            submit(vk::SubmitInfo::default().command_buffers(&commands))
                .and(raw.device_wait_idle().during("vkDeviceWaitIdle"))
        }
    }

    /// Every pixel, as a sampler returns it: RGBA, or (Cr, Y, Cb, 255). Both sides must be multiples of 8.
    ///
    /// # Safety
    /// The image must be of this device, and no other thread be using the queue.
    pub unsafe fn sample(
        self: &Arc<Self>,
        image: &ImportedImage,
        vk::Extent2D { width, height }: vk::Extent2D,
        submit: impl FnOnce(vk::SubmitInfo) -> Result<()>,
    ) -> Result<Vec<[u8; 4]>> {
        let (device, raw, count): (&Device, _, _) = (&(Arc::clone(self) as _), &self.device, (width * height) as usize);
        // A YCbCr sampler must be baked into the set's layout.
        let sampler = Sampler::new(device, image.format(), [vk::ChromaLocation::COSITED_EVEN; 2])?;
        let (view, samplers) = (image.view(&sampler)?, [sampler.handle()]);
        let binding =
            vk::DescriptorSetLayoutBinding::default().descriptor_count(1).stage_flags(vk::ShaderStageFlags::COMPUTE);
        let bindings = [
            binding.descriptor_type(Kind::COMBINED_IMAGE_SAMPLER).immutable_samplers(&samplers),
            binding.binding(1).descriptor_type(Kind::STORAGE_BUFFER),
        ];
        let sizes = bindings.map(|it| vk::DescriptorPoolSize { ty: it.descriptor_type, descriptor_count: 4 });
        // SAFETY: each object is made from those before it, and all are kept until `run` has waited.
        unsafe {
            let info =
                vk::BufferCreateInfo::default().size(4 * count as u64).usage(vk::BufferUsageFlags::STORAGE_BUFFER);
            let buffer = create!(device, create_buffer, &info)?;
            let needs = raw.get_buffer_memory_requirements(*buffer);
            let kind = memory_type(device, needs.memory_type_bits, Property::HOST_VISIBLE | Property::HOST_COHERENT)?;
            let memory = create!(
                device,
                allocate_memory,
                &vk::MemoryAllocateInfo::default().allocation_size(needs.size).memory_type_index(kind)
            )?;
            raw.bind_buffer_memory(*buffer, *memory, 0).during("vkBindBufferMemory")?;

            let set_layout = create!(
                device,
                create_descriptor_set_layout,
                &vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings)
            )?;
            let set_layouts = [*set_layout];
            let layout = create!(
                device,
                create_pipeline_layout,
                &vk::PipelineLayoutCreateInfo::default().set_layouts(&set_layouts)
            )?;
            let pipeline = compile(&layout)?;
            let pool = create!(
                device,
                create_descriptor_pool,
                &vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes)
            )?;
            let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(*pool).set_layouts(&set_layouts);
            let sets = raw.allocate_descriptor_sets(&info).during("vkAllocateDescriptorSets")?;
            let images = [vk::DescriptorImageInfo::default().image_view(*view).image_layout(READING.2)];
            let buffers = [vk::DescriptorBufferInfo::default().buffer(*buffer).range(vk::WHOLE_SIZE)];
            let [first, second] = bindings.map(|it| {
                vk::WriteDescriptorSet::default()
                    .dst_set(sets[0])
                    .dst_binding(it.binding)
                    .descriptor_type(it.descriptor_type)
            });
            raw.update_descriptor_sets(&[first.image_info(&images), second.buffer_info(&buffers)], &[]);

            let written = [vk::MemoryBarrier::default()
                .src_access_mask(vk::AccessFlags::SHADER_WRITE)
                .dst_access_mask(vk::AccessFlags::HOST_READ)];
            let record = |commands| {
                image.acquire_for(commands, READING);
                raw.cmd_bind_pipeline(commands, vk::PipelineBindPoint::COMPUTE, *pipeline);
                raw.cmd_bind_descriptor_sets(commands, vk::PipelineBindPoint::COMPUTE, *layout, 0, &sets, &[]);
                raw.cmd_dispatch(commands, width / 8, height / 8, 1);
                image.release_after(commands, READING);
                raw.cmd_pipeline_barrier(commands, READING.0, Stage::HOST, Default::default(), &written, &[], &[]);
            };
            self.run(record, submit)?;
            let pixels = raw.map_memory(*memory, 0, vk::WHOLE_SIZE, Default::default()).during("vkMapMemory")?;
            Ok(std::slice::from_raw_parts(pixels.cast(), count).to_vec())
        }
    }
}

fn compile(layout: &Owned<vk::PipelineLayout>) -> Result<Owned<vk::Pipeline>> {
    let (device, words) =
        (layout.device(), SHADER.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect::<Vec<_>>());
    // SAFETY: the shader is valid and fits the layout, and the new handle has no other owner.
    unsafe {
        let module = create!(device, create_shader_module, &vk::ShaderModuleCreateInfo::default().code(&words))?;
        let stage = vk::PipelineShaderStageCreateInfo::default()
            .stage(vk::ShaderStageFlags::COMPUTE)
            .module(*module)
            .name(c"main");
        let info = vk::ComputePipelineCreateInfo::default().stage(stage).layout(**layout);
        let made = device.raw().create_compute_pipelines(vk::PipelineCache::null(), &[info], None);
        Ok(Owned::new(device, made.map_err(|(_, result)| result).during("vkCreateComputePipelines")?[0]))
    }
}
