//! A front end's own text, such as its messages, in the look of plain subtitles.

use std::sync::Arc;

use super::layout::Layout;
use super::plain;
use super::text::Text;
use crate::Result;
use crate::atlas::{Atlas, Piece};
use crate::backend::TypesetterFactory;
use crate::frame::{Image, OverlayBitmap};
use crate::geometry::Size;
use crate::subtitle::{Cue, Place, Slot, Style};
use crate::time::{MediaTime, Span};

pub struct LabelPainter {
    text: Text,
    /// How many labels there have been.
    count: usize,
}

impl LabelPainter {
    pub fn new(typesetters: &dyn TypesetterFactory) -> Result<Self> {
        Ok(Self { text: Text::new(typesetters.open(&[], None)?), count: 0 })
    }

    /// At the top left of the window, with letters this many pixels high.
    pub fn paint(&mut self, label: &str, letter_height: f64, window: Size) -> Result<Vec<OverlayBitmap>> {
        let (area, style) = Default::default();
        let usual = Layout { surface: window, picture: window, coded: window, area, scale: 1.0, style };
        let layout = Layout { scale: letter_height / usual.letter_height(), ..usual };
        let place = Place { anchor: [0.0, 0.0], point: None };
        let mut cue = Cue { end: MediaTime::at(Span::from_millis(1)), place, ..Cue::default() };
        label.chars().for_each(|character| cue.append(character, Style::default()));

        self.count += 1;
        self.text.use_header(&plain::header(&layout))?;
        let to_event = |_, cue: &Cue| plain::event(cue, 0, Slot::First, &layout);
        self.text.render(&[(self.count, cue)], to_event, &layout.plain_frame(), MediaTime::ZERO);
        let pieces: Vec<_> = self.text.masks().into_iter().map(Piece::Mask).collect();
        Ok(Atlas::compose(window, &pieces).map(|atlas| bitmaps_of(&atlas)).unwrap_or_default())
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
