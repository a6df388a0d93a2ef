//! An image as a stage reads it: which part of the picture lies where in it, and in what units.

use bytemuck::Zeroable;
use glam::{Affine2, DAffine3, DMat3, DVec3, Vec2};
use zeroplay_core::colour::Siting;
use zeroplay_core::geometry::{Bounds, Geometry, Rect, Size};

use super::{Image, Input, Intermediate, Precision, StepUniforms};

/// All of the picture.
pub const WHOLE: Bounds = Bounds { min: Vec2::ZERO, max: Vec2::ONE };
/// An intermediate image has (Cr, Y, Cb), as a YCbCr sampler gives them.
const TO_STORED_ORDER: DMat3 = DMat3::from_cols(DVec3::Y, DVec3::Z, DVec3::X);

/// The way from what is fetched to codes, as shares of the highest code.
#[derive(Clone, Copy)]
pub struct Units {
    pub gain: DVec3,
    pub offset: DVec3,
}

impl Units {
    pub const AS_THEY_ARE: Self = Self { gain: DVec3::ONE, offset: DVec3::ZERO };

    fn of_intermediate(precision: Precision, bits: u8) -> Self {
        match precision {
            // Each code of 8 bits is one of 10 exactly.
            Precision::TenBits if bits == 8 => Self { gain: DVec3::splat(1_023.0 / 1_020.0), offset: DVec3::ZERO },
            Precision::TenBits => Self::AS_THEY_ARE,
            // Floats are finest near 0, so that is where grey goes.
            Precision::HalfFloat => Self { gain: DVec3::ONE, offset: DVec3::new(0.0, 0.5, 0.5) },
        }
    }

    pub fn to_codes(self) -> DAffine3 {
        DAffine3::from_translation(self.offset) * DAffine3::from_scale(self.gain)
    }

    /// From codes to the channels of an intermediate image.
    pub fn to_stored(self) -> DAffine3 {
        DAffine3::from_mat3(TO_STORED_ORDER) * self.to_codes().inverse()
    }

    /// One level of 8-bit luma.
    pub fn level(self) -> f32 {
        (255.0 * self.gain.x).recip() as f32
    }
}

#[derive(Clone, Copy)]
pub struct View {
    pub image: Image,
    /// Its orientation and pixel aspect are of no account.
    pub geometry: Geometry,
    /// The part of the stored picture that the crop holds.
    pub region: Bounds,
    pub units: Units,
    pub is_filtered: bool,
    sampler_siting: [Siting; 2],
    siting: [Siting; 2],
    /// The driver has mixed chroma into every channel.
    is_converted: bool,
}

impl View {
    pub fn of_frame(place: usize, &Input { format, sampler_siting, is_filtered, is_converted }: &Input) -> Self {
        let highest_code = |bits: u8| 2_f64.powi(bits.into()) - 1.0;
        let gain =
            if is_converted { 1.0 } else { highest_code(format.depth.sampled_bits) / highest_code(format.depth.bits) };
        Self {
            image: Image::Frame(place),
            geometry: format.geometry,
            region: WHOLE,
            units: Units { gain: DVec3::splat(gain), offset: DVec3::ZERO },
            is_filtered,
            sampler_siting,
            siting: if is_converted { sampler_siting } else { format.colour.siting },
            is_converted,
        }
    }

    /// `bits` is the depth of the video.
    pub fn of_intermediate(Intermediate { slot, size, precision }: Intermediate, region: Bounds, bits: u8) -> Self {
        let (crop, orientation) = (Rect::whole(size), Default::default());
        Self {
            image: Image::Intermediate(slot),
            geometry: Geometry { buffer: size, crop, subsampling: [1, 1], pixel_aspect: 1.0, orientation },
            region,
            units: Units::of_intermediate(precision, bits),
            is_filtered: true,
            sampler_siting: [Siting::Cosited; 2],
            siting: [Siting::Cosited; 2],
            is_converted: false,
        }
    }

    pub fn size(&self) -> Size {
        self.geometry.crop.size
    }

    /// Whether chroma can be read on a grid of its own.
    pub fn is_subsampled(&self) -> bool {
        self.geometry.subsampling != [1, 1] && !self.is_converted
    }

    pub fn chroma_shift(&self) -> Vec2 {
        self.geometry.chroma_shift(self.sampler_siting, self.siting)
    }

    pub fn chroma_bounds(&self) -> Bounds {
        self.geometry.chroma_bounds(self.sampler_siting)
    }

    /// From one chroma sample to the next.
    pub fn chroma_pitch(&self) -> Vec2 {
        Vec2::from(self.geometry.subsampling.map(f32::from)) / self.geometry.buffer.to_vec()
    }

    /// From the stored picture's unit square.
    pub fn to_texture(self) -> Affine2 {
        Geometry { orientation: Default::default(), ..self.geometry }.to_texture()
            * from_unit_square(self.region).inverse()
    }

    /// All that says how to read it. `to_texture` leads from the unit square of what is drawn.
    pub fn uniforms(&self, to_texture: Affine2) -> StepUniforms {
        let (chroma_bounds, luma_pitch) = (self.chroma_bounds(), self.geometry.buffer.to_vec().recip());
        let luma_bounds = if self.is_converted { chroma_bounds } else { self.geometry.luma_bounds() };
        // The first sample of the buffer and not of the crop, since fields are counted from there.
        let first_chroma = chroma_bounds.min.rem_euclid(self.chroma_pitch());
        StepUniforms {
            texture_axes: to_texture.matrix2.to_cols_array(),
            offsets: pair(to_texture.translation, self.chroma_shift()),
            luma_bounds: pair(luma_bounds.min, luma_bounds.max),
            chroma_bounds: pair(chroma_bounds.min, chroma_bounds.max),
            luma_grid: pair(luma_pitch / 2.0, luma_pitch),
            chroma_grid: pair(first_chroma, self.chroma_pitch()),
            ..StepUniforms::zeroed()
        }
    }
}

pub fn from_unit_square(Bounds { min, max }: Bounds) -> Affine2 {
    Affine2::from_scale_angle_translation(max - min, 0.0, min)
}

pub fn pair(first: Vec2, second: Vec2) -> [f32; 4] {
    [first.x, first.y, second.x, second.y]
}
