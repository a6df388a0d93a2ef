//! Measures how bright HDR video gets, where the stream does not say. The result stays on the GPU.

use glam::{DAffine3, Vec2};
use zeroplay_core::geometry::Size;
use zeroplay_core::media::Stamp;

use super::planner::{Pending, Planner};
use super::view::{Units, View, WHOLE};
use super::{Image, MAX_IDLE, Slot, Stage};

/// As `LATTICE` in shaders/stages/peak.glsl, so that the second pass reads each tile once.
const TILES: u32 = 16;
/// How much of the way to a new peak one frame goes. Highlights clip until the peak has risen, so that is quicker.
const FALL: f32 = 1.0 / 16.0;
const RISE: f32 = 1.0 / 4.0;
/// The variant that follows on from the last peak.
const SMOOTHING: u32 = 1;

/// The frame that was measured last, and where its peak is.
#[derive(Clone, Copy, Default)]
pub struct PeakHistory(Option<Measured>);

#[derive(Clone, Copy)]
struct Measured {
    sequence: u64,
    stamp: Stamp,
    slot: Slot,
    /// How many plans since have had no use for it.
    idle: u32,
}

impl PeakHistory {
    /// It outlasts a few plans without a peak, as those after a filter are, but not its image.
    pub(super) fn aged(self) -> Self {
        Self(self.0.map(|last| Measured { idle: last.idle + 1, ..last }).filter(|last| last.idle < MAX_IDLE))
    }
}

impl Planner<'_> {
    /// Returns an image of one pixel.
    pub fn measure_peak(&mut self, PeakHistory(last): PeakHistory) -> Image {
        let (source, stamp) = (self.request.recipe.source, self.request.stamp);
        let last = last.filter(|last| last.sequence == source.sequence);
        // A frame that is drawn again must not change.
        let slot = match last {
            Some(last) if last.stamp == stamp => last.slot,
            _ => self.add_measuring_passes(last.map(|last| last.slot)),
        };
        self.plan.peak_history = PeakHistory(Some(Measured { sequence: source.sequence, stamp, slot, idle: 0 }));
        Image::Intermediate(slot)
    }

    fn add_measuring_passes(&mut self, last: Option<Slot>) -> Slot {
        let frame = View::of_frame(self.request.recipe.source.frame, &self.request.input);
        let tile = frame.to_texture().transform_vector2(Vec2::ONE) / TILES as f32;
        let tiles = self.intermediate(Slot::PeakTiles, Size::new(TILES, TILES));
        let per_tile = Pending::new(Stage::Peak, frame, tiles.slot).with_arguments([tile.x, tile.y, 0.0, 0.0]);
        self.push(&per_tile, frame.to_texture(), self.colour.from_codes, Some(tiles));

        let slot = if last == Some(Slot::EvenPeak) { Slot::OddPeak } else { Slot::EvenPeak };
        let view = View::of_intermediate(tiles, WHOLE, 0);
        let overall = Pending {
            variant: if last.is_some() { SMOOTHING } else { 0 },
            side: last.map(Image::Intermediate),
            units: Units::AS_THEY_ARE,
            ..Pending::new(Stage::Peak, view, slot).with_arguments([1.0, 1.0, FALL, RISE])
        };
        self.push(&overall, view.to_texture(), DAffine3::IDENTITY, Some(self.intermediate(slot, Size::new(1, 1))));
        slot
    }
}
