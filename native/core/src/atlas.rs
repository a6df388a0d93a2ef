//! All the subtitles of one moment, as one image that one call draws.
//!
//! The shapes are blended here, so the GPU reads each pixel once however many layers a sign has. Only the rows that
//! have any are kept, in bands that lie one below the other.

use std::sync::Arc;

use crate::Result;
use crate::backend::Mask;
use crate::frame::{Image, OverlayBitmap};
use crate::geometry::{Rect, Size};
use crate::time::Moment;

/// As many as fit in a draw's constants.
pub const MAX_BANDS: usize = 7;

#[derive(Debug, PartialEq, Eq)]
pub struct Atlas {
    /// That of the surface that it was made for.
    pub surface: Size,
    /// Where on the surface each band goes, from the top. In the image each begins at the left, below the one before.
    pub bands: Vec<Rect>,
    /// With premultiplied alpha.
    pub image: Image,
}

/// A transparent surface of its own, for the direct path.
pub trait SubtitleSurface: Send {
    /// Replaces all that it shows, at about this moment. It may wait for a buffer.
    fn show(&mut self, atlas: Option<&Atlas>, size: Size, at: Moment) -> Result<()>;
}

pub enum Piece<'a> {
    /// Its place is on the surface.
    Mask(Mask<'a>),
    Bitmap(&'a OverlayBitmap),
}

impl Piece<'_> {
    fn corner_and_size(&self) -> ([i32; 2], Size) {
        match self {
            Self::Mask(mask) => ([mask.x, mask.y], mask.size),
            Self::Bitmap(bitmap) => ([bitmap.x, bitmap.y], bitmap.image.size),
        }
    }

    /// The part of the surface that it lies on.
    pub(crate) fn clipped_to(&self, surface: Size) -> Option<Rect> {
        let ([x, y], size) = self.corner_and_size();
        let clip = |start: i32, length: u32, limit: u32| {
            [0, length].map(|offset| (i64::from(start) + i64::from(offset)).clamp(0, limit.into()) as u32)
        };
        let ([left, right], [top, bottom]) = (clip(x, size.width, surface.width), clip(y, size.height, surface.height));
        Some(Rect { x: left, y: top, size: Size::new(right - left, bottom - top) }).filter(|it| !it.size.is_empty())
    }

    /// Blends a part of one of its rows, which begins at this place on the surface.
    fn blend_row(&self, [x, y]: [u32; 2], under: &mut [[u8; 4]]) {
        let ([left, top], size) = self.corner_and_size();
        let [column, row] = [(x, left), (y, top)].map(|(at, start)| (i64::from(at) - i64::from(start)) as usize);
        match self {
            Self::Mask(mask) => blend_mask(&mask.coverage[row * mask.stride + column..], mask.colour, under),
            Self::Bitmap(bitmap) => {
                blend_pixels(&bitmap.image.rgba.as_chunks().0[row * size.width as usize + column..], under)
            }
        }
    }
}

impl Atlas {
    /// Blends the pieces from the first to the last. `None` if none lies on the surface.
    pub fn compose(surface: Size, pieces: &[Piece]) -> Option<Self> {
        let placed: Vec<_> = pieces.iter().filter_map(|piece| Some((piece, piece.clipped_to(surface)?))).collect();
        let bands = bands_around(placed.iter().map(|&(_, place)| place).collect());
        let width = bands.iter().map(|band| band.size.width).max()?;
        let size = Size::new(width, bands.iter().map(|band| band.size.height).sum());
        let mut rgba = vec![0; size.width as usize * size.height as usize * 4];
        let (pixels, mut first_row) = (rgba.as_chunks_mut().0, 0);
        for band in &bands {
            for &(piece, place) in placed.iter().filter(|(_, place)| (band.y..bottom(*band)).contains(&place.y)) {
                for y in place.y..bottom(place) {
                    let start = (first_row + y - band.y) as usize * width as usize + (place.x - band.x) as usize;
                    piece.blend_row([place.x, y], &mut pixels[start..][..place.size.width as usize]);
                }
            }
            first_row += band.size.height;
        }
        Some(Self { surface, bands, image: Image { size, rgba } })
    }

    /// By their addresses.
    pub fn is_same(first: &Option<Arc<Self>>, second: &Option<Arc<Self>>) -> bool {
        first.as_ref().map(Arc::as_ptr) == second.as_ref().map(Arc::as_ptr)
    }

    /// Each row of each band, with its place on the surface.
    pub fn rows(&self) -> impl Iterator<Item = ([usize; 2], &[[u8; 4]])> {
        let places = self.bands.iter().flat_map(|band| (band.y..bottom(*band)).map(move |y| (band, y)));
        let rows = self.image.rgba.as_chunks().0.chunks(self.image.size.width as usize);
        places.zip(rows).map(|((band, y), row)| ([band.x as usize, y as usize], &row[..band.size.width as usize]))
    }

    /// For a picture of the surface's size.
    pub fn lay_over(&self, picture: &mut Image) {
        if picture.size == self.surface {
            let pixels = picture.rgba.as_chunks_mut().0;
            for ([x, y], row) in self.rows() {
                blend_pixels(row, &mut pixels[y * self.surface.width as usize + x..]);
            }
        }
    }
}

fn bottom(place: Rect) -> u32 {
    place.y + place.size.height
}

fn union(first: Rect, second: Rect) -> Rect {
    let (x, y) = (first.x.min(second.x), first.y.min(second.y));
    let right = (first.x + first.size.width).max(second.x + second.size.width);
    Rect { x, y, size: Size::new(right - x, bottom(first).max(bottom(second)) - y) }
}

/// Rectangles that share no row, and that hold all the places.
fn bands_around(mut places: Vec<Rect>) -> Vec<Rect> {
    places.sort_unstable_by_key(|place| place.y);
    let mut bands: Vec<Rect> = Vec::new();
    for place in places {
        match bands.last_mut() {
            Some(band) if place.y <= bottom(*band) => *band = union(*band, place),
            _ => bands.push(place),
        }
    }
    while bands.len() > MAX_BANDS {
        let nearest = (1..bands.len()).min_by_key(|&at| bands[at].y - bottom(bands[at - 1])).unwrap_or(1);
        let lower = bands.remove(nearest);
        bands[nearest - 1] = union(bands[nearest - 1], lower);
    }
    bands
}

// The arithmetic below cannot overflow. It wraps because checks would keep the compiler from vectorising it.

/// Divides a product of two levels by 255, to the nearest.
fn to_level(product: u16) -> u16 {
    let biased = product.wrapping_add(128);
    biased.wrapping_add(biased >> 8) >> 8
}

fn blend_mask(coverage: &[u8], [red, green, blue, opacity]: [u8; 4], under: &mut [[u8; 4]]) {
    // Two channels share each word, in its halves.
    const HALVES: u32 = 0x00ff_00ff;
    let colour = u32::from_le_bytes([red, green, blue, 255]);
    for (pixel, &covered) in under.iter_mut().zip(coverage) {
        let weight = u32::from(to_level(u16::from(covered).wrapping_mul(opacity.into())));
        let mix = |over: u32, under: u32| {
            let sum = (over & HALVES).wrapping_mul(weight).wrapping_add((under & HALVES).wrapping_mul(weight ^ 255));
            let biased = sum.wrapping_add(0x0080_0080);
            biased.wrapping_add(biased >> 8 & HALVES) >> 8 & HALVES
        };
        let before = u32::from_le_bytes(*pixel);
        *pixel = (mix(colour, before) | mix(colour >> 8, before >> 8) << 8).to_le_bytes();
    }
}

/// `over` has premultiplied alpha.
pub fn blend_pixels(over: &[[u8; 4]], under: &mut [[u8; 4]]) {
    for (pixel, over) in under.iter_mut().zip(over) {
        let left = u16::from(!over[3]);
        for (level, &added) in pixel.iter_mut().zip(over) {
            *level = added.saturating_add(to_level(u16::from(*level).wrapping_mul(left)) as u8);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SURFACE: Size = Size::new(8, 40);

    fn square(x: i32, y: i32, colour: [u8; 4]) -> Piece<'static> {
        Piece::Mask(Mask { x, y, size: Size::new(2, 2), coverage: &[255, 255, 9, 255, 128], stride: 3, colour })
    }

    fn on_black(atlas: &Atlas) -> Vec<[u8; 4]> {
        let mut picture = Image { size: SURFACE, rgba: [0, 0, 0, 255].repeat(8 * 40) };
        atlas.lay_over(&mut picture);
        picture.rgba.as_chunks().0.to_vec()
    }

    #[test]
    fn later_shapes_lie_on_top_and_what_is_off_the_surface_is_cut() {
        let pieces = [square(-1, 0, [255, 0, 0, 255]), square(0, 0, [0, 0, 255, 128]), square(9, 9, [255; 4])];
        let atlas = Atlas::compose(SURFACE, &pieces).unwrap();
        let pixels = on_black(&atlas);
        assert_eq!(atlas.bands, [Rect { x: 0, y: 0, size: Size::new(2, 2) }]);
        assert_eq!([pixels[0], pixels[1], pixels[9]], [[127, 0, 128, 255], [0, 0, 128, 255], [0, 0, 64, 255]]);
        assert_eq!(Atlas::compose(SURFACE, &pieces[2..]), None);
    }

    #[test]
    fn any_number_of_rows_fit_in_the_bands() {
        let pieces: Vec<_> = (0..10).map(|at| square(at % 5, 4 * at, [255; 4])).collect();
        let atlas = Atlas::compose(SURFACE, &pieces).unwrap();
        let pixels = on_black(&atlas);
        assert_eq!(atlas.bands.len(), MAX_BANDS);
        assert!((0..10).all(|at| pixels[4 * at * 8 + at % 5] == [255; 4]));
        assert_eq!(pixels.iter().filter(|pixel| pixel[0] > 0).count(), 40);
    }
}
