//! Plain cues as bitmaps, for a front end that lays them out itself, and for its own messages.

use std::sync::Arc;

use super::layout::{Layout, SubtitleArea};
use super::plain;
use super::text::Text;
use crate::Result;
use crate::atlas::{Atlas, Piece};
use crate::backend::{Mask, TypesetterFactory};
use crate::frame::{Image, OverlayBitmap};
use crate::geometry::Size;
use crate::subtitle::{Cue, Place, Slot, Style, SubtitleStyle};
use crate::time::{MediaTime, Span};

pub struct CuePainter {
    text: Text,
    /// How many cues there have been.
    count: usize,
}

impl CuePainter {
    pub fn new(typesetters: &dyn TypesetterFactory) -> Result<Self> {
        Ok(Self { text: Text::new(typesetters.open(&[], None)?), count: 0 })
    }

    /// The picture lies in the middle of the window.
    pub fn paint(
        &mut self,
        cues: &[Cue],
        [window, picture]: [Size; 2],
        scale: f64,
        style: SubtitleStyle,
    ) -> Result<Vec<OverlayBitmap>> {
        self.paint_in(
            cues,
            &Layout { surface: window, picture, coded: picture, area: SubtitleArea::default(), scale, style },
        )
    }

    /// At the top left of the window, with letters this many pixels high.
    pub fn paint_message(&mut self, message: &str, letter_height: f64, window: Size) -> Result<Vec<OverlayBitmap>> {
        let (area, style) = Default::default();
        let usual = Layout { surface: window, picture: window, coded: window, area, scale: 1.0, style };
        let mut cue = Cue { place: Place { anchor: [0.0, 0.0], point: None }, ..Cue::default() };
        message.chars().for_each(|character| cue.append(character, Style::default()));
        self.paint_in(&[cue], &Layout { scale: letter_height / usual.letter_height(), ..usual })
    }

    fn paint_in(&mut self, cues: &[Cue], layout: &Layout) -> Result<Vec<OverlayBitmap>> {
        let (start, end) = (MediaTime::ZERO, MediaTime::at(Span::from_millis(1)));
        let numbered: Vec<_> = (self.count..).zip(cues.iter().map(|cue| Cue { start, end, ..cue.clone() })).collect();
        self.count += cues.len();
        self.text.use_header(&plain::header(layout))?;
        let to_event = |number, cue: &Cue| plain::event(cue, number as u32, Slot::First, layout);
        self.text.render(&numbered, to_event, layout, &layout.plain_frame(), start);
        let [left, top] = layout.origin();
        let on_surface = |mask| Piece::Mask(Mask::moved(mask, left, top));
        let pieces: Vec<_> = self.text.masks().into_iter().map(on_surface).collect();
        Ok(Atlas::compose(layout.surface, &pieces).map(|atlas| bitmaps_of(&atlas)).unwrap_or_default())
    }
}

fn bitmaps_of(atlas: &Atlas) -> Vec<OverlayBitmap> {
    let mut rows = atlas.rows();
    let bitmaps = atlas.bands.iter().map(|band| {
        let rgba = rows.by_ref().take(band.size.height as usize).flat_map(|(_, row)| row.as_flattened()).copied();
        let image = Arc::new(Image { size: band.size, rgba: rgba.collect() });
        OverlayBitmap { image, x: band.x as i32, y: band.y as i32 }
    });
    bitmaps.collect()
}
