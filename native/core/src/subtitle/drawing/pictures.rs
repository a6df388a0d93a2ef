//! Brings picture subtitles from their canvas to the surface.

use std::sync::Arc;

use glam::{DVec2, Vec4};

use super::layout::Layout;
use crate::backend::{Page, PagePicture};
use crate::frame::{Image, OverlayBitmap};
use crate::geometry::Size;
use crate::subtitle::Slot;

/// A canvas up to this wide is a DVD's or a broadcast's, whose pixels have the shape of the video's.
const WIDEST_STANDARD_CANVAS: u32 = 768;
/// Between a second track and the top, as a share of the height.
const TOP_MARGIN: f64 = 0.04;

/// A picture's corners on the surface.
#[derive(Clone, Copy)]
struct Placed<'a> {
    picture: &'a PagePicture,
    min: DVec2,
    max: DVec2,
}

pub fn place(page: &Page, slot: Slot, layout: &Layout) -> Vec<OverlayBitmap> {
    let (scale, offset) = canvas_to_surface(page.canvas, layout);
    let wanted = page.pictures.iter().filter(|picture| picture.is_forced || !layout.style.forced_only);
    let on_surface = wanted.map(|picture| {
        let min = DVec2::new(picture.x.into(), picture.y.into()) * scale + offset;
        Placed { picture, min, max: min + vector(picture.image.size) * scale }
    });
    // Those in the lower half are dialogue, and move together. The others are signs, which stay with the picture.
    let middle = f64::from(layout.surface.height) / 2.0;
    let (mut dialogue, mut signs): (Vec<_>, Vec<_>) = on_surface.partition(|it| it.min.y + it.max.y > 2.0 * middle);
    follow_the_user(&mut dialogue, slot, layout);
    keep_in_sight(&mut signs, f64::from(layout.surface.height), layout);
    signs.into_iter().chain(dialogue).filter_map(|placed| to_bitmap(placed, layout.surface)).collect()
}

/// A scale and an offset. A film whose black bars have been cut off keeps the canvas of its disc, which then overhangs.
fn canvas_to_surface(canvas: Size, layout: &Layout) -> (DVec2, DVec2) {
    let canvas = if canvas.is_empty() { layout.coded } else { canvas };
    let stretch = vector(layout.picture) / vector(canvas);
    let has_square_pixels = canvas.width > WIDEST_STANDARD_CANVAS && canvas != layout.coded;
    let scale = if has_square_pixels { DVec2::splat(stretch.max_element()) } else { stretch };
    (scale, ((vector(layout.surface) - vector(canvas) * scale) / 2.0).floor())
}

fn follow_the_user(dialogue: &mut [Placed], slot: Slot, layout: &Layout) {
    let Some((min, max)) = bounds(dialogue) else { return };
    let (height, top) = (f64::from(layout.visible().height), f64::from(layout.origin()[1]));
    let foot = DVec2::new((min.x + max.x) / 2.0, max.y);
    let scale = layout.scale.min(f64::from(layout.surface.width) / (max.x - min.x));
    let raise = match slot {
        Slot::First => layout.style.position * height,
        Slot::Second => {
            foot.y - (max.y - min.y) * scale - top - f64::from(layout.covered_top_rows()) - TOP_MARGIN * height
        }
    };
    for placed in dialogue.iter_mut() {
        [placed.min, placed.max] = [placed.min, placed.max].map(|it| foot + (it - foot) * scale - DVec2::Y * raise);
    }
    keep_in_sight(dialogue, f64::from(layout.surface.height) - f64::from(layout.area.covered), layout);
}

/// Moves the pictures together, as little as will have them on the surface and above `lowest`.
fn keep_in_sight(pictures: &mut [Placed], lowest: f64, layout: &Layout) {
    let Some((min, max)) = bounds(pictures) else { return };
    let shift = (DVec2::new(layout.surface.width.into(), lowest) - max).min(DVec2::ZERO).max(-min);
    for placed in pictures {
        (placed.min, placed.max) = (placed.min + shift, placed.max + shift);
    }
}

fn bounds(pictures: &[Placed]) -> Option<(DVec2, DVec2)> {
    pictures.iter().map(|it| (it.min, it.max)).reduce(|(min, max), next| (min.min(next.0), max.max(next.1)))
}

fn vector(size: Size) -> DVec2 {
    DVec2::new(size.width.into(), size.height.into())
}

/// Only the part that lies on the surface is resampled.
fn to_bitmap(Placed { picture, min, max }: Placed, surface: Size) -> Option<OverlayBitmap> {
    let (source, corner, end) = (&picture.image, min.round(), max.round());
    let [first, last] = [corner, end].map(|it| it.clamp(DVec2::ZERO, vector(surface)));
    let size = Size::new((last.x - first.x) as u32, (last.y - first.y) as u32);
    if size.is_empty() || source.size.is_empty() {
        return None;
    }
    let (step, skipped) = (vector(source.size) / (end - corner), first - corner);
    let columns = taps(source.size.width, step.x, skipped.x, size.width);
    let source_rows: Vec<&[[u8; 4]]> = source.rgba.as_chunks().0.chunks(source.size.width as usize).collect();
    let mut rgba = Vec::with_capacity(size.width as usize * size.height as usize * 4);
    let mut line = vec![Vec4::ZERO; source.size.width as usize];
    for rows in taps(source.size.height, step.y, skipped.y, size.height) {
        line.fill(Vec4::ZERO);
        for (row, weight) in rows {
            for (sum, pixel) in line.iter_mut().zip(source_rows[row]) {
                *sum += Vec4::from_array(pixel.map(f32::from)) * weight;
            }
        }
        for taps in &columns {
            let pixel: Vec4 = taps.iter().map(|&(column, weight)| line[column] * weight).sum();
            rgba.extend(pixel.to_array().map(|level| (level + 0.5) as u8));
        }
    }
    Some(OverlayBitmap { image: Arc::new(Image { size, rgba }), x: first.x as i32, y: first.y as i32 })
}

/// For each of `count` new pixels, the old ones that make it and their weights. The filter is a triangle, which
/// widens for shrinking.
fn taps(length: u32, step: f64, skipped: f64, count: u32) -> Vec<Vec<(usize, f32)>> {
    let reach = step.max(1.0);
    let taps_of = |index: u32| {
        let centre = (f64::from(index) + skipped + 0.5) * step - 0.5;
        let near = (centre - reach).ceil() as i64..=(centre + reach).floor() as i64;
        let weighted: Vec<_> = near.map(|at| (at, 1.0 - (at as f64 - centre).abs() / reach)).collect();
        let total: f64 = weighted.iter().map(|(_, weight)| weight).sum();
        let inside = weighted.into_iter().filter(|&(at, weight)| weight > 0.0 && (0..length.into()).contains(&at));
        inside.map(|(at, weight)| (at as usize, (weight / total) as f32)).collect()
    };
    (0..count).map(taps_of).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::subtitle::SubtitleStyle;
    use crate::subtitle::drawing::SubtitleArea;

    /// The place and size of a 400 by 100 caption at the foot of a Blu-ray's canvas.
    fn placed(slot: Slot, layout: Layout) -> (i32, i32, Size) {
        let image = Image { size: Size::new(400, 100), rgba: vec![255; 400 * 100 * 4] };
        let pictures = vec![PagePicture { x: 760, y: 940, image, is_forced: false }];
        let [bitmap] = &place(&Page { canvas: Size::new(1920, 1080), pictures, ..Page::default() }, slot, &layout)[..]
        else {
            panic!()
        };
        assert_eq!(bitmap.image.rgba[(10 * bitmap.image.size.width as usize + 10) * 4..][..4], [255; 4]);
        (bitmap.x, bitmap.y, bitmap.image.size)
    }

    #[test]
    fn a_caption_scales_with_the_video_and_stays_in_sight() {
        let (size, area, style) = (Size::new(960, 540), SubtitleArea::default(), SubtitleStyle::default());
        let whole = Layout { surface: size, picture: size, coded: Size::new(1280, 720), area, scale: 1.0, style };
        let half = Size::new(200, 50);
        assert_eq!(placed(Slot::First, whole), (380, 470, half));
        let wide = Size::new(960, 400);
        assert_eq!(placed(Slot::First, Layout { surface: wide, picture: wide, ..whole }), (380, 350, half));
        assert_eq!(placed(Slot::First, Layout { area: SubtitleArea { covered: 100, ..area }, ..whole }).1, 390);
        assert_eq!(placed(Slot::First, Layout { scale: 2.0, ..whole }), (280, 420, Size::new(400, 100)));
        assert_eq!(placed(Slot::Second, whole), (380, 22, half));
        assert_eq!(placed(Slot::Second, Layout { area: SubtitleArea { covered_top: 50, ..area }, ..whole }).1, 72);
    }
}
