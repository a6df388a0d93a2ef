//! Makes the atlas of both tracks for a time.

use std::sync::Arc;

use super::layer::{Drawn, Layer, SubtitleBackend, Track};
use super::layout::Layout;
use crate::atlas::{Atlas, Piece};
use crate::geometry::Rect;
use crate::signal::contain_panic;
use crate::subtitle::Slot;
use crate::time::MediaTime;
use crate::{Error, ErrorKind};

pub struct Painter {
    backend: SubtitleBackend,
    /// By slot, each with the number of its loading. A track that has failed has no layer.
    layers: [(u64, Option<Layer>); 2],
    /// The last atlas, and its layout.
    last: Option<(Layout, Option<Arc<Atlas>>)>,
    has_told_of_missing_letter: [bool; 2],
    on_notice: Box<dyn Fn(Error)>,
}

pub struct Painting {
    pub atlas: Option<Arc<Atlas>>,
    pub is_animated: bool,
    pub next_change: Option<MediaTime>,
}

impl Painter {
    pub fn new(backend: SubtitleBackend, on_notice: Box<dyn Fn(Error)>) -> Self {
        Self { backend, layers: Default::default(), last: None, has_told_of_missing_letter: [false; 2], on_notice }
    }

    /// Does nothing unless `loading` is a new number.
    pub fn load(&mut self, slot: Slot, loading: u64, track: Option<&Track>) {
        if self.layers[slot as usize].0 != loading {
            let layer = track.map(|track| Layer::new(self.backend.clone(), track.clone(), slot));
            self.layers[slot as usize] = (loading, layer);
            (self.last, self.has_told_of_missing_letter[slot as usize]) = (None, false);
        }
    }

    pub fn paint(&mut self, layout: &Layout, time: MediaTime) -> Painting {
        let drawn = Slot::ALL.map(|slot| self.draw(slot, layout, time));
        self.last.take_if(|(made_for, _)| made_for != layout || drawn.iter().any(|layer| layer.has_changed));
        let (_, atlas) = self.last.get_or_insert_with(|| {
            let [mut pieces, second] = self
                .layers
                .each_ref()
                .map(|(_, layer)| layer.iter().flat_map(|layer| layer.pieces(layout)).collect::<Vec<_>>());
            let rows = rows_to_clear(&pieces, &second, layout);
            pieces.extend(second.into_iter().map(|piece| match piece {
                Piece::Mask(mask) => Piece::Mask(mask.moved(0, rows)),
                bitmap => bitmap,
            }));
            (*layout, Atlas::compose(layout.surface, &pieces).map(Arc::new))
        });
        Painting {
            atlas: atlas.clone(),
            is_animated: drawn.iter().any(|layer| layer.is_animated),
            next_change: drawn.iter().filter_map(|layer| layer.next_change).min(),
        }
    }

    fn draw(&mut self, slot: Slot, layout: &Layout, time: MediaTime) -> Drawn {
        let Some(layer) = &mut self.layers[slot as usize].1 else { return Drawn::default() };
        let outcome = contain_panic(|| layer.draw(layout, time));
        if let Some(letter) = layer.missing_letter()
            && !std::mem::replace(&mut self.has_told_of_missing_letter[slot as usize], true)
        {
            let cause = match u32::from(letter) {
                0 => "there is no font to show the subtitles in".to_owned(),
                code => format!("no font has some letters of the subtitles, such as U+{code:04X}"),
            };
            (self.on_notice)(ErrorKind::Unsupported.because(cause));
        }
        outcome.unwrap_or_else(|error| {
            self.layers[slot as usize].1 = None;
            (self.on_notice)(error.kind().because(format!("{error}, so they end here")));
            Drawn { has_changed: true, ..Drawn::default() }
        })
    }
}

/// How far the second track must move down to be clear of the first one's lines at the top. It stays for a large sign.
fn rows_to_clear(first: &[Piece], second: &[Piece], layout: &Layout) -> i32 {
    let edges = |piece: &Piece| {
        let Rect { x, y, size } = piece.clipped_to(layout.surface)?;
        Some([x, y, x + size.width, y + size.height])
    };
    let union = |a: [u32; 4], b: [u32; 4]| [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])];
    let Some([left, top, right, bottom]) = second.iter().filter_map(edges).reduce(union) else { return 0 };
    let lowest = top + layout.visible().height / 4;
    let in_column = first.iter().filter_map(edges).filter(|it| it[0] < right && it[2] > left && it[3] <= lowest);
    let lines = in_column.reduce(union).filter(|lines| lines[1] < bottom && lines[3] > top);
    lines.map_or(0, |lines| (lines[3] - top + layout.visible().height / 100) as i32)
}
