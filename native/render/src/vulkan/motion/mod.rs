//! Measures motion between two frames, in the compute shaders of shaders/motion.
//!
//! Once for a frame, its luma becomes a pyramid. Once for a pair, the two are matched from coarse to fine
//! in both directions, and judged to be one scene or not. Once for a picture, the vectors are traced to its phase.

mod grid;
mod workspace;

use std::cell::Cell;

use ash::vk::{self, AccessFlags, ImageLayout as Layout, PipelineStageFlags as Stage, ShaderStageFlags as Shader};
use bytemuck::{Pod, Zeroable};
use zeroplay_core::frame::BufferKey;
use zeroplay_core::geometry::{Geometry, Size};
use zeroplay_import::{Access, COLOUR_RANGE, Owned, Result, create};

use self::grid::Grid;
use self::workspace::Workspace;
use super::memory::transition;
use super::pipeline::Pipeline;
use crate::uniforms::Uniforms;

/// The side of a work-group.
const GROUP: u32 = 8;
const SHADERS: Stage = Stage::from_raw(Stage::COMPUTE_SHADER.as_raw() | Stage::FRAGMENT_SHADER.as_raw());
const READ_WRITE: AccessFlags =
    AccessFlags::from_raw(AccessFlags::SHADER_READ.as_raw() | AccessFlags::SHADER_WRITE.as_raw());

/// In the order of `Motion::steps`.
#[derive(Clone, Copy)]
enum Step {
    Luma,
    Pack,
    Match,
    Spread,
    Cut,
    Trace,
}

/// The push constants of shaders/motion/atlas.glsl.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Constants {
    bounds: [f32; 4],
    pixel: [f32; 2],
    size: [u32; 2],
    padded_width: u32,
    shrink: u32,
    levels: u32,
    level: u32,
    band: u32,
    phase: f32,
    luma_gain: f32,
    is_unscaled: u32,
}

pub struct Motion {
    steps: Vec<Owned<vk::Pipeline>>,
    layout: Owned<vk::PipelineLayout>,
    workspace: Workspace,
    grid: Grid,
    /// The frame whose pyramid is in each band. The vectors are for these two.
    bands: Cell<[Option<BufferKey>; 2]>,
}

impl Motion {
    pub fn new(base: &Pipeline, cache: vk::PipelineCache, geometry: &Geometry) -> Result<Self> {
        let (device, grid) = (base.device(), Grid::new(geometry));
        let workspace = Workspace::new(device, &grid)?;
        let sets = [base.set_layout(), base.set_layout(), *workspace.layout];
        let constants =
            [vk::PushConstantRange { stage_flags: Shader::COMPUTE, offset: 0, size: size_of::<Constants>() as u32 }];
        let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&sets).push_constant_ranges(&constants);
        // SAFETY: the constants fit in the 128 bytes that every driver has.
        let layout = unsafe { create!(device, create_pipeline_layout, &info) }?;
        let shaders = [
            spirv!("motion/luma.comp"),
            spirv!("motion/pack.comp"),
            spirv!("motion/match.comp"),
            spirv!("motion/spread.comp"),
            spirv!("motion/cut.comp"),
            spirv!("motion/trace.comp"),
        ];
        let steps = shaders.into_iter().map(|shader| base.compute(cache, shader, &layout)).collect::<Result<_>>()?;
        Ok(Self { steps, layout, workspace, grid, bands: Cell::default() })
    }

    pub fn set_layout(&self) -> vk::DescriptorSetLayout {
        *self.workspace.layout
    }

    pub fn set(&self) -> vk::DescriptorSet {
        self.workspace.set
    }

    /// The buffer will come back with another picture in it.
    pub fn forget(&self, key: BufferKey) {
        self.bands.set(self.bands.get().map(|held| held.filter(|&held| held != key)));
    }

    /// Leaves the trace for `phase` ready for a fragment shader.
    ///
    /// # Safety
    /// `commands` must be recording outside a render pass, and go on to be submitted. The frames' sets must be for
    /// the base pipeline, and their images ready for a compute shader.
    pub unsafe fn record(
        &self,
        commands: vk::CommandBuffer,
        frames: [vk::DescriptorSet; 2],
        keys: [BufferKey; 2],
        uniforms: &Uniforms,
        phase: f32,
        is_unscaled: bool,
    ) {
        let (grid, held) = (&self.grid, self.bands.get());
        let known = held.iter().position(|&key| key == Some(keys[0]));
        let first = known.unwrap_or(0);
        let (bounds, luma_gain) = uniforms.for_motion();
        let &Grid { shrink, levels, padded_width, size: Size { width, height }, .. } = grid;
        let (pixel, size, band) = (grid.pixel(), [width, height], first as u32);
        let constants = Constants {
            bounds,
            pixel,
            size,
            padded_width,
            shrink,
            levels,
            level: 0,
            band,
            phase,
            luma_gain,
            is_unscaled: is_unscaled.into(),
        };
        // SAFETY: these are the caller's promises. The first pair clears the images, which gives them their layout.
        unsafe {
            if known.is_none() {
                self.clear(commands);
                self.build_pyramid(commands, frames[0], constants);
            }
            if known.is_none() || held[1 - first] != Some(keys[1]) {
                self.build_pyramid(commands, frames[1], Constants { band: 1 - band, ..constants });
                for (level, step) in (0..levels).rev().flat_map(|level| [(level, Step::Match), (level, Step::Spread)]) {
                    self.run(commands, step, Constants { level, ..constants }, grid.cells_at(level), 2);
                }
                self.run(commands, Step::Cut, constants, Size::new(1, 1), 1);
                self.bands.set([Some(keys[first]), Some(keys[1 - first])]);
            }
            self.bind(commands, frames[0]);
            self.run(commands, Step::Trace, constants, grid.trace_part(), 1);
            self.barrier(commands, Stage::COMPUTE_SHADER, Stage::FRAGMENT_SHADER);
        }
    }

    /// Matching starts from the last pair's vectors, so after a seek they must go.
    unsafe fn clear(&self, commands: vk::CommandBuffer) {
        let (device, cleared) =
            (self.layout.device(), Access(Stage::TRANSFER, AccessFlags::TRANSFER_WRITE, Layout::GENERAL));
        for image in self.workspace.images() {
            // SAFETY: the caller vouches for `commands`, and the image allows transfers.
            unsafe {
                transition(
                    device,
                    commands,
                    image,
                    Access(SHADERS, AccessFlags::SHADER_WRITE, Layout::UNDEFINED),
                    cleared,
                );
                device.raw().cmd_clear_color_image(
                    commands,
                    image,
                    Layout::GENERAL,
                    &Default::default(),
                    &[COLOUR_RANGE],
                );
                transition(device, commands, image, cleared, Access(SHADERS, READ_WRITE, Layout::GENERAL));
            }
        }
    }

    unsafe fn build_pyramid(&self, commands: vk::CommandBuffer, frame: vk::DescriptorSet, constants: Constants) {
        // SAFETY: the caller vouches for `commands` and the frame.
        unsafe {
            self.bind(commands, frame);
            self.run(commands, Step::Luma, constants, self.grid.size, 1);
            for level in 0..self.grid.levels {
                self.run(commands, Step::Pack, Constants { level, ..constants }, self.grid.pixels_at(level), 1);
            }
        }
    }

    unsafe fn bind(&self, commands: vk::CommandBuffer, frame: vk::DescriptorSet) {
        let (device, sets) = (self.layout.device().raw(), [frame, frame, self.workspace.set]);
        // SAFETY: the caller vouches for `commands` and the frame.
        unsafe {
            device.cmd_bind_descriptor_sets(commands, vk::PipelineBindPoint::COMPUTE, *self.layout, 0, &sets, &[])
        }
    }

    /// Runs after all that came before, which can be the last picture's draw.
    unsafe fn run(&self, commands: vk::CommandBuffer, step: Step, constants: Constants, size: Size, directions: u32) {
        let device = self.layout.device().raw();
        // SAFETY: the caller vouches for `commands`, and has bound the sets.
        unsafe {
            self.barrier(commands, SHADERS, Stage::COMPUTE_SHADER);
            device.cmd_bind_pipeline(commands, vk::PipelineBindPoint::COMPUTE, *self.steps[step as usize]);
            device.cmd_push_constants(commands, *self.layout, Shader::COMPUTE, 0, bytemuck::bytes_of(&constants));
            device.cmd_dispatch(commands, size.width.div_ceil(GROUP), size.height.div_ceil(GROUP), directions);
        }
    }

    unsafe fn barrier(&self, commands: vk::CommandBuffer, before: Stage, after: Stage) {
        let written =
            [vk::MemoryBarrier::default().src_access_mask(AccessFlags::SHADER_WRITE).dst_access_mask(READ_WRITE)];
        // SAFETY: the caller vouches for `commands`.
        unsafe {
            self.layout.device().raw().cmd_pipeline_barrier(
                commands,
                before,
                after,
                Default::default(),
                &written,
                &[],
                &[],
            )
        }
    }
}
