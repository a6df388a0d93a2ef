//! Measures motion between two frames, in the compute shaders of shaders/motion.
//!
//! Once for a frame, its luma becomes a pyramid. Once for a pair, the two are matched from coarse to fine
//! in both directions, and judged to be one scene or not. Once for a picture, the vectors are traced to its phase.

mod grid;
mod workspace;

use std::cell::Cell;
use std::sync::Arc;

use ash::vk::{self, AccessFlags, ImageLayout as Layout, PipelineStageFlags as Stage, ShaderStageFlags as Shader};
use bytemuck::{Pod, Zeroable};
use zeroplay_core::composition::Field;
use zeroplay_core::frame::BufferKey;
use zeroplay_core::geometry::{Bounds, Geometry, Size};
use zeroplay_import::{Access, COLOUR_RANGE, Owned, Result, create};

use self::grid::Grid;
use self::workspace::Workspace;
use super::memory::transition;
use super::pipeline::{compute, specialisation};
use super::sampling::Sampling;
use crate::chain::MotionInputs;

/// The side of a work-group.
const GROUP: u32 = 8;
const SHADERS: Stage = Stage::from_raw(Stage::COMPUTE_SHADER.as_raw() | Stage::FRAGMENT_SHADER.as_raw());
const READ_WRITE: AccessFlags =
    AccessFlags::from_raw(AccessFlags::SHADER_READ.as_raw() | AccessFlags::SHADER_WRITE.as_raw());

/// In the order of `MotionPrograms::steps`.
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

/// A frame, or with whether it is the top one, a field.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct PictureId(pub BufferKey, Option<bool>);

impl PictureId {
    pub fn of(key: BufferKey, field: Option<Field>) -> Self {
        Self(key, field.map(|field| field.is_top))
    }
}

/// For images of one kind, and of any size.
pub struct MotionPrograms {
    steps: Vec<Owned<vk::Pipeline>>,
    layout: Owned<vk::PipelineLayout>,
    workspace_layout: Owned<vk::DescriptorSetLayout>,
    _sampling: Arc<Sampling>,
}

pub struct Motion {
    workspace: Workspace,
    programs: Arc<MotionPrograms>,
    geometry: Geometry,
    grid: Grid,
    /// The picture whose pyramid is in each band. The vectors are for these two.
    bands: Cell<[Option<PictureId>; 2]>,
}

impl MotionPrograms {
    /// Any thread may call this.
    pub fn new(sampling: Arc<Sampling>, cache: vk::PipelineCache) -> Result<Self> {
        let device = sampling.device();
        let workspace_layout = Workspace::layout(device)?;
        let sets = [sampling.set_layout(), sampling.set_layout(), *workspace_layout];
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
        let compile = |shader| compute(cache, shader, &layout, &specialisation(&sampling, &[]));
        let steps = shaders.into_iter().map(compile).collect::<Result<_>>()?;
        Ok(Self { steps, layout, workspace_layout, _sampling: sampling })
    }
}

impl Motion {
    pub fn new(programs: Arc<MotionPrograms>, plain: &Arc<Sampling>, geometry: Geometry) -> Result<Self> {
        let grid = Grid::new(&geometry);
        let workspace = Workspace::new(&programs.workspace_layout, plain, &grid)?;
        Ok(Self { workspace, programs, geometry, grid, bands: Cell::default() })
    }

    pub fn suits(&self, programs: &Arc<MotionPrograms>, geometry: &Geometry) -> bool {
        Arc::ptr_eq(&self.programs, programs) && self.geometry == *geometry
    }

    /// With the plain sampler.
    pub fn trace_set(&self) -> vk::DescriptorSet {
        self.workspace.trace.set
    }

    /// The buffer will come back with another picture in it.
    pub fn forget(&self, key: BufferKey) {
        self.bands.set(self.bands.get().map(|held| held.filter(|held| held.0 != key)));
    }

    /// Leaves the trace for the phase ready for a fragment shader.
    ///
    /// # Safety
    /// `commands` must be recording outside a render pass, and go on to be submitted. The frames' sets must be of
    /// the programs' kind, and their images ready for a compute shader.
    pub unsafe fn record(
        &self,
        commands: vk::CommandBuffer,
        frames: [vk::DescriptorSet; 2],
        keys: [PictureId; 2],
        &MotionInputs { luma_gain, phase, is_on_grid, .. }: &MotionInputs,
    ) {
        let (grid, held) = (&self.grid, self.bands.get());
        let known = held.iter().position(|&key| key == Some(keys[0]));
        let first = known.unwrap_or(0);
        let Bounds { min, max } = self.geometry.luma_bounds();
        let &Grid { shrink, levels, padded_width, size: Size { width, height }, .. } = grid;
        let (pixel, size, band) = (grid.pixel(), [width, height], first as u32);
        let constants = Constants {
            bounds: [min.x, min.y, max.x, max.y],
            pixel,
            size,
            padded_width,
            shrink,
            levels,
            level: 0,
            band,
            phase,
            luma_gain,
            is_unscaled: is_on_grid.into(),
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
            (self.programs.layout.device(), Access(Stage::TRANSFER, AccessFlags::TRANSFER_WRITE, Layout::GENERAL));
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
        let (device, sets) = (self.programs.layout.device().raw(), [frame, frame, self.workspace.set]);
        // SAFETY: the caller vouches for `commands` and the frame.
        unsafe {
            device.cmd_bind_descriptor_sets(
                commands,
                vk::PipelineBindPoint::COMPUTE,
                *self.programs.layout,
                0,
                &sets,
                &[],
            )
        }
    }

    /// Runs after all that came before, which can be the last picture's draw.
    unsafe fn run(&self, commands: vk::CommandBuffer, step: Step, constants: Constants, size: Size, directions: u32) {
        let device = self.programs.layout.device().raw();
        // SAFETY: the caller vouches for `commands`, and has bound the sets.
        unsafe {
            self.barrier(commands, SHADERS, Stage::COMPUTE_SHADER);
            device.cmd_bind_pipeline(commands, vk::PipelineBindPoint::COMPUTE, *self.programs.steps[step as usize]);
            device.cmd_push_constants(
                commands,
                *self.programs.layout,
                Shader::COMPUTE,
                0,
                bytemuck::bytes_of(&constants),
            );
            device.cmd_dispatch(commands, size.width.div_ceil(GROUP), size.height.div_ceil(GROUP), directions);
        }
    }

    unsafe fn barrier(&self, commands: vk::CommandBuffer, before: Stage, after: Stage) {
        let written =
            [vk::MemoryBarrier::default().src_access_mask(AccessFlags::SHADER_WRITE).dst_access_mask(READ_WRITE)];
        // SAFETY: the caller vouches for `commands`.
        unsafe {
            self.programs.layout.device().raw().cmd_pipeline_barrier(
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
