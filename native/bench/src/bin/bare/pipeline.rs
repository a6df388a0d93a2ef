//! One draw through a YCbCr sampler.

use std::io::Cursor;

use ash::vk::{self, ShaderStageFlags as Shader};
use zeroplay_import::{ImageFormat, ImportedImage, Owned, Sampler, create};

use crate::Result;
use crate::display::{Display, SIZE};

const SHADERS: [(Shader, &[u8]); 2] = [
    (Shader::VERTEX, include_bytes!("../../../../../shaders/spirv/bare.vert.spv")),
    (Shader::FRAGMENT, include_bytes!("../../../../../shaders/spirv/bare.frag.spv")),
];
const KIND: vk::DescriptorType = vk::DescriptorType::COMBINED_IMAGE_SAMPLER;

pub struct Pipeline {
    pipeline: Owned<vk::Pipeline>,
    layout: Owned<vk::PipelineLayout>,
    set_layout: Owned<vk::DescriptorSetLayout>,
    sampler: Sampler,
}

pub struct Texture {
    set: vk::DescriptorSet,
    _pool: Owned<vk::DescriptorPool>,
    _view: Owned<vk::ImageView>,
    pub image: ImportedImage,
}

impl Pipeline {
    pub fn new(Display { device, pass, .. }: &Display, format: ImageFormat) -> Result<Self> {
        let sampler = Sampler::new(device, format, [vk::ChromaLocation::COSITED_EVEN, vk::ChromaLocation::MIDPOINT])?;
        let samplers = [sampler.handle()];
        let bindings = [vk::DescriptorSetLayoutBinding::default()
            .descriptor_type(KIND)
            .stage_flags(Shader::FRAGMENT)
            .immutable_samplers(&samplers)];
        let constants = [vk::PushConstantRange { stage_flags: Shader::VERTEX, offset: 0, size: 8 }];
        let viewports = [vk::Viewport::default().width(SIZE.width as f32).height(SIZE.height as f32)];
        let (scissors, vertices) = ([SIZE.into()], Default::default());
        let triangles =
            vk::PipelineInputAssemblyStateCreateInfo::default().topology(vk::PrimitiveTopology::TRIANGLE_LIST);
        let viewport = vk::PipelineViewportStateCreateInfo::default().viewports(&viewports).scissors(&scissors);
        let raster = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
        let samples =
            vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(vk::SampleCountFlags::TYPE_1);
        let writes = [vk::PipelineColorBlendAttachmentState::default().color_write_mask(vk::ColorComponentFlags::RGBA)];
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&writes);
        // SAFETY: the shaders are ours and match the layout, and all that is pointed to outlives the calls.
        unsafe {
            let set_layout = create!(
                device,
                create_descriptor_set_layout,
                &vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings)
            )?;
            let sets = [*set_layout];
            let layout = create!(
                device,
                create_pipeline_layout,
                &vk::PipelineLayoutCreateInfo::default().set_layouts(&sets).push_constant_ranges(&constants)
            )?;
            let (mut modules, mut stages) = (Vec::new(), Vec::new());
            for (stage, spirv) in SHADERS {
                let words = ash::util::read_spv(&mut Cursor::new(spirv))?;
                let module = modules.push_mut(create!(
                    device,
                    create_shader_module,
                    &vk::ShaderModuleCreateInfo::default().code(&words)
                )?);
                stages.push(vk::PipelineShaderStageCreateInfo::default().stage(stage).module(**module).name(c"main"));
            }
            let info = vk::GraphicsPipelineCreateInfo::default()
                .stages(&stages)
                .vertex_input_state(&vertices)
                .input_assembly_state(&triangles)
                .viewport_state(&viewport)
                .rasterization_state(&raster)
                .multisample_state(&samples)
                .color_blend_state(&blend)
                .layout(*layout)
                .render_pass(*pass);
            let made = device
                .raw()
                .create_graphics_pipelines(vk::PipelineCache::null(), &[info], None)
                .map_err(|(_, error)| error)?;
            Ok(Self { pipeline: Owned::new(device, made[0]), layout, set_layout, sampler })
        }
    }

    pub fn bind(&self, image: ImportedImage) -> Result<Texture> {
        let (device, view, layouts) = (self.pipeline.device(), image.view(&self.sampler)?, [*self.set_layout]);
        let sizes = [vk::DescriptorPoolSize { ty: KIND, descriptor_count: 3 }];
        let images = [vk::DescriptorImageInfo::default()
            .image_view(*view)
            .image_layout(vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL)];
        // SAFETY: the pool has room for the one set, whose layout takes this view.
        unsafe {
            let pool = create!(
                device,
                create_descriptor_pool,
                &vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes)
            )?;
            let set = device.raw().allocate_descriptor_sets(
                &vk::DescriptorSetAllocateInfo::default().descriptor_pool(*pool).set_layouts(&layouts),
            )?[0];
            device.raw().update_descriptor_sets(
                &[vk::WriteDescriptorSet::default().dst_set(set).descriptor_type(KIND).image_info(&images)],
                &[],
            );
            Ok(Texture { set, _pool: pool, _view: view, image })
        }
    }

    /// # Safety
    /// `commands` must be inside the display's pass, and `texture` be this pipeline's and acquired.
    pub unsafe fn draw(&self, commands: vk::CommandBuffer, texture: &Texture, visible: [f32; 2]) {
        let (raw, graphics) = (self.pipeline.device().raw(), vk::PipelineBindPoint::GRAPHICS);
        // SAFETY: these are the caller's promises.
        unsafe {
            raw.cmd_bind_pipeline(commands, graphics, *self.pipeline);
            raw.cmd_bind_descriptor_sets(commands, graphics, *self.layout, 0, &[texture.set], &[]);
            raw.cmd_push_constants(
                commands,
                *self.layout,
                Shader::VERTEX,
                0,
                visible.map(f32::to_ne_bytes).as_flattened(),
            );
            raw.cmd_draw(commands, 3, 1, 0, 0);
        }
    }
}
