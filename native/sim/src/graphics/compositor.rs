//! What the system does with a video's buffer in a window: turns it, and stretches it to fit.

use ffmpeg_next::format::Pixel;
use zeroplay_core::colour::{Colour, ColourTags, Depth, Matrix, Range};
use zeroplay_core::frame::Image;
use zeroplay_core::geometry::{Orientation, Rect, Size};
use zeroplay_ffmpeg::Decoded;

use super::{Buffer, Samples, Shape, transform};
use crate::audit::{Checked, misuse};

/// What a buffer that the app has flushed held.
pub struct BufferPicture {
    bytes: Vec<u8>,
    shape: Shape,
    colour: Colour,
    orientation: Orientation,
}

impl BufferPicture {
    pub fn copy_of(buffer: &Buffer, transform: i32) -> Checked<Self> {
        let (shape, space) = (buffer.shape, buffer.state.lock().colour_space);
        let (matrix, range) = match (shape.samples, space) {
            (Samples::Rgba, _) => (Matrix::Rgb, Range::Full),
            // Five spaces in full range, and then the same in limited range.
            (_, Some(space @ 1..=10)) => {
                let matrix = [Matrix::Bt601, Matrix::Bt601, Matrix::Bt709, Matrix::Bt2020, Matrix::Bt2020]
                    [(space as usize - 1) % 5];
                (matrix, if space <= 5 { Range::Full } else { Range::Limited })
            }
            _ => return misuse("a YCbCr buffer has no colour space, so the compositor would guess"),
        };
        let colour =
            ColourTags { matrix: Some(matrix), range: Some(range), ..ColourTags::default() }.resolve(shape.size);
        let mut bytes = Vec::new();
        buffer.with_bytes(|mapped| bytes = mapped.to_vec());
        Ok(Self { bytes, shape, colour, orientation: transform::orientation_of(transform)? })
    }

    /// RGBA keeps its alpha, which the system takes to be premultiplied.
    pub fn compose(&self, window: Size) -> Image {
        let (Shape { size, samples }, chroma) = (self.shape, self.shape.chroma_offset());
        if samples == Samples::Rgba && (size, self.orientation) == (window, Orientation::default()) {
            let rows = self.bytes.chunks(self.shape.pitch()).take(size.height as usize);
            return Image { size, rgba: rows.map(|row| &row[..4 * size.width as usize]).collect::<Vec<_>>().concat() };
        }
        let (starts, steps) = match samples {
            Samples::Nv12 => ([0, chroma, chroma + 1], [1, 2, 2]),
            Samples::P010 => ([0, chroma, chroma + 2], [2, 4, 4]),
            // In the order of planar RGB: green, blue and red.
            Samples::Rgba | Samples::DeepRgba => ([1, 2, 0], [4; 3]),
        };
        let (bits, shift) = if samples == Samples::P010 { (10, 6) } else { (8, 0) };
        let planes = [0, 1, 2].map(|plane| Plane {
            data: &self.bytes[starts[plane]..],
            stride: self.shape.pitch(),
            step: steps[plane],
            bits,
            shift,
            subsampling: if plane == 0 || samples == Samples::Rgba { 1 } else { 2 },
            crop: Rect::whole(size),
        });
        let alpha = (samples == Samples::Rgba).then(|| Plane { data: &self.bytes[3..], ..planes[0] });
        resample(planes, alpha, self.colour, self.orientation, window)
    }
}

/// For a picture that a system's decoder has sent to the window.
pub fn compose(picture: &Decoded, orientation: Orientation, window: Size) -> Image {
    let (crop, frame) = (picture.crop(), picture.frame());
    let bits: u8 = match frame.format() {
        Pixel::YUV420P10LE => 10,
        Pixel::YUV420P12LE => 12,
        _ => 8,
    };
    let planes = [0, 1, 2].map(|plane| Plane {
        data: frame.data(plane),
        stride: frame.stride(plane),
        step: bits.div_ceil(8).into(),
        bits,
        shift: 0,
        subsampling: if plane == 0 { 1 } else { 2 },
        crop,
    });
    resample(planes, None, picture.colour_tags().of_subsampled_video().resolve(crop.size), orientation, window)
}

fn resample(planes: [Plane; 3], alpha: Option<Plane>, colour: Colour, orientation: Orientation, window: Size) -> Image {
    let (crop, to_rgb) = (planes[0].crop, colour.to_rgb(Depth::exactly(planes[0].bits)));
    let [a, b, c, d] = transform::matrix_of(orientation);
    let mut rgba = Vec::with_capacity(window.width as usize * window.height as usize * 4);
    for (row, column) in (0..window.height).flat_map(|row| (0..window.width).map(move |column| (row, column))) {
        let (u, v) =
            ((column as f32 + 0.5) / window.width as f32 - 0.5, (row as f32 + 0.5) / window.height as f32 - 0.5);
        // The matrix is orthogonal, so its transpose leads back to the stored picture.
        let x = crop.x as f32 + (a * u + b * v + 0.5) * crop.size.width as f32 - 0.5;
        let y = crop.y as f32 + (c * u + d * v + 0.5) * crop.size.height as f32 - 0.5;
        let rgb = to_rgb.transform_point3(planes.each_ref().map(|plane| f64::from(plane.sample(x, y))).into());
        let opacity = alpha.as_ref().map_or(1.0, |plane| plane.sample(x, y).into());
        rgba.extend([rgb.x, rgb.y, rgb.z, opacity].map(|level| (level * 255.0 + 0.5) as u8));
    }
    Image { size: window, rgba }
}

struct Plane<'a> {
    data: &'a [u8],
    /// In bytes, from row to row and from sample to sample.
    stride: usize,
    step: usize,
    bits: u8,
    /// How far up in its word a deep sample lies.
    shift: u32,
    subsampling: u32,
    /// In luma samples.
    crop: Rect,
}

impl Plane<'_> {
    /// Bilinear, from 0 to 1. Whole coordinates are the centres of luma samples.
    fn sample(&self, x: f32, y: f32) -> f32 {
        let Rect { x: left, y: top, size } = self.crop;
        let first = [left, top].map(|it| (it / self.subsampling) as f32);
        let last = [left + size.width - 1, top + size.height - 1].map(|it| (it / self.subsampling) as f32);
        let at = if self.subsampling == 1 { [x, y] } else { [x / 2.0, (y - 0.5) / 2.0] };
        let [x, y] = [0, 1].map(|axis| at[axis].clamp(first[axis], last[axis]));
        let (left, top) = (x as usize, y as usize);
        let (right, bottom) = ((left + 1).min(last[0] as usize), (top + 1).min(last[1] as usize));
        let mix = |from: f32, to: f32, share: f32| from + (to - from) * share;
        let row = |row| mix(self.code(left, row), self.code(right, row), x - left as f32);
        mix(row(top), row(bottom), y - top as f32) / f32::from((1_u16 << self.bits) - 1)
    }

    fn code(&self, x: usize, y: usize) -> f32 {
        let sample = &self.data[y * self.stride + x * self.step..];
        if self.bits == 8 {
            sample[0].into()
        } else {
            (u16::from_le_bytes([sample[0], sample[1]]) >> self.shift).into()
        }
    }
}
