//! What a page would show: the surface in the middle of a black window.

use zeroplay_core::frame::Image;
use zeroplay_core::geometry::Size;

pub struct Layout {
    pub window: Size,
    pub surface: Size,
}

impl Layout {
    /// A picture that was on its way when the layout changed belongs to the old one, and stays as it is.
    pub fn page_with(&self, image: Image) -> Image {
        let Self { window, surface } = *self;
        let margins = window.width.checked_sub(surface.width).zip(window.height.checked_sub(surface.height));
        let Some((across, down)) = margins.filter(|_| image.size == surface) else { return image };
        let mut rgba = [0, 0, 0, 255].repeat(window.width as usize * window.height as usize);
        let rows = rgba.chunks_mut(window.width.max(1) as usize * 4).skip(down as usize / 2);
        for (to, from) in rows.zip(image.rgba.chunks(surface.width.max(1) as usize * 4)) {
            to[across as usize / 2 * 4..][..from.len()].copy_from_slice(from);
        }
        Image { size: window, rgba }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_picture_of_the_surfaces_size_gets_bars() {
        let layout = Layout { window: Size::new(4, 1), surface: Size::new(2, 1) };
        let greens = |width| {
            let white = Image { size: Size::new(width, 1), rgba: vec![255; width as usize * 4] };
            layout.page_with(white).rgba.chunks(4).map(|pixel| pixel[1]).collect::<Vec<_>>()
        };
        assert_eq!((greens(2), greens(1)), (vec![0, 255, 255, 0], vec![255]));
    }
}
