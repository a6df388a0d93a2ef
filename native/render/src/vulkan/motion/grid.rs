//! The sizes that motion is measured at, and how shaders/motion/atlas.glsl packs them into images.

use zeroplay_core::geometry::{Geometry, Size};

/// A picture is halved until it has no more pixels than this, and a shape whose atlas any GPU can hold.
const MOST_PIXELS: u32 = 640 * 360;
const LONGEST_SIDE: u32 = 1_024;
/// The coarsest level's shorter side is at least this.
const COARSEST_SIDE: u32 = 12;
/// One vector is measured for this many pixels, each way.
pub const CELL: u32 = 8;
/// And one is traced for this many.
const TRACE_CELL: u32 = 6;

#[derive(Clone, Copy)]
pub struct Grid {
    /// How many of the buffer's pixels make one of the finest level's, each way.
    pub shrink: u32,
    /// Of the finest level, which runs from the buffer's corner to the picture's far one.
    pub size: Size,
    pub levels: u32,
    /// A width from which every level's can be had by halving.
    pub padded_width: u32,
    buffer: Size,
}

fn divide(size: Size, by: u32) -> Size {
    Size::new(size.width.div_ceil(by), size.height.div_ceil(by))
}

impl Grid {
    pub fn new(&Geometry { buffer, crop, .. }: &Geometry) -> Self {
        let reach = Size::new(crop.x + crop.size.width, crop.y + crop.size.height);
        let fits = |&shrink: &u32| {
            let Size { width, height } = divide(reach, shrink);
            width * height <= MOST_PIXELS && width.max(height) <= LONGEST_SIDE
        };
        let shrink = (0..8).map(|halvings| 1 << halvings).find(fits).unwrap_or(1 << 8);
        let size = divide(reach, shrink);
        let levels = 1 + (size.width.min(size.height) / COARSEST_SIDE).max(1).ilog2();
        Self { shrink, size, levels, padded_width: size.width.next_multiple_of(CELL << levels), buffer }
    }

    pub fn pixels_at(&self, level: u32) -> Size {
        divide(self.size, 1 << level)
    }

    pub fn cells_at(&self, level: u32) -> Size {
        divide(self.pixels_at(level), CELL)
    }

    /// The levels side by side, in three bands: one for each frame, and one to work in.
    pub fn luma_atlas(&self) -> Size {
        Size::new(2 * self.padded_width, 3 * self.size.height)
    }

    /// The levels side by side, in four bands: a draft and a result for each direction.
    pub fn flow_atlas(&self) -> Size {
        Size::new(2 * self.padded_width / CELL, 4 * self.cells_at(0).height)
    }

    /// It covers the whole buffer, so that it is sampled at the same coordinates as a frame.
    pub fn trace_image(&self) -> Size {
        divide(self.buffer, self.shrink * TRACE_CELL)
    }

    /// The part of it that the picture needs, with a margin for filtering.
    pub fn trace_part(&self) -> Size {
        let (needed, whole) = (divide(self.size, TRACE_CELL), self.trace_image());
        Size::new((needed.width + 2).min(whole.width), (needed.height + 2).min(whole.height))
    }

    /// One pixel of the finest level, in a frame's texture coordinates.
    pub fn pixel(&self) -> [f32; 2] {
        [self.buffer.width, self.buffer.height].map(|side| self.shrink as f32 / side as f32)
    }
}
