//! What the system does with a decoder's buffer in a window: turns it, and stretches it to fit.

use ffmpeg_next::format::Pixel;
use zeroplay_core::colour::Depth;
use zeroplay_core::frame::Image;
use zeroplay_core::geometry::{Orientation, Size};
use zeroplay_desktop::ffmpeg::Decoded;

use super::transform;

pub fn compose(picture: &Decoded, orientation: Orientation, window: Size) -> Image {
    let (crop, frame) = (picture.crop(), picture.frame());
    let bits = match frame.format() {
        Pixel::YUV420P10LE => 10,
        Pixel::YUV420P12LE => 12,
        _ => 8,
    };
    let to_rgb = picture.colour_tags().of_subsampled_video().resolve(crop.size).to_rgb(Depth::exactly(bits));
    let planes = [0, 1, 2].map(|plane| {
        let step = if plane == 0 { 1 } else { 2 };
        let last = [crop.x + crop.size.width - 1, crop.y + crop.size.height - 1].map(|it| (it / step) as f32);
        Plane {
            data: frame.data(plane),
            stride: frame.stride(plane),
            bits,
            first: [crop.x, crop.y].map(|it| (it / step) as f32),
            last,
        }
    });
    let [a, b, c, d] = transform::matrix_of(orientation);
    let mut rgba = Vec::with_capacity(window.width as usize * window.height as usize * 4);
    for (row, column) in (0..window.height).flat_map(|row| (0..window.width).map(move |column| (row, column))) {
        let (u, v) =
            ((column as f32 + 0.5) / window.width as f32 - 0.5, (row as f32 + 0.5) / window.height as f32 - 0.5);
        // The matrix is orthogonal, so its transpose leads back to the stored picture.
        let x = crop.x as f32 + (a * u + b * v + 0.5) * crop.size.width as f32 - 0.5;
        let y = crop.y as f32 + (c * u + d * v + 0.5) * crop.size.height as f32 - 0.5;
        let chroma_at = [x / 2.0, (y - 0.5) / 2.0];
        let samples = [planes[0].sample([x, y]), planes[1].sample(chroma_at), planes[2].sample(chroma_at)];
        let rgb = to_rgb.transform_point3(samples.map(f64::from).into());
        rgba.extend([rgb.x, rgb.y, rgb.z, 1.0].map(|level| (level * 255.0 + 0.5) as u8));
    }
    Image { size: window, rgba }
}

struct Plane<'a> {
    data: &'a [u8],
    stride: usize,
    bits: u8,
    first: [f32; 2],
    last: [f32; 2],
}

impl Plane<'_> {
    /// Bilinear, from 0 to 1. Whole coordinates are the samples' centres.
    fn sample(&self, at: [f32; 2]) -> f32 {
        let [x, y] = [0, 1].map(|axis| at[axis].clamp(self.first[axis], self.last[axis]));
        let (left, top) = (x as usize, y as usize);
        let (right, bottom) = ((left + 1).min(self.last[0] as usize), (top + 1).min(self.last[1] as usize));
        let mix = |from: f32, to: f32, share: f32| from + (to - from) * share;
        let row = |row| mix(self.code(left, row), self.code(right, row), x - left as f32);
        mix(row(top), row(bottom), y - top as f32) / f32::from((1_u16 << self.bits) - 1)
    }

    fn code(&self, x: usize, y: usize) -> f32 {
        let row = &self.data[y * self.stride..];
        if self.bits == 8 { row[x].into() } else { u16::from_le_bytes([row[2 * x], row[2 * x + 1]]).into() }
    }
}
