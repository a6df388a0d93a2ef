//! The frame on screen, which of its fields shows, and the frames on either side that a picture may read.
//!
//! A field is rebuilt from its own frame and one neighbour: the first from the previous frame, and the second from
//! the next. So the previous frame goes back half way through, and no more buffers are held than for progressive video.

use crate::composition::{CURRENT, Composition, Field, Look, NEXT, Neighbour, PREVIOUS, Recipe, Source};
use crate::frame::Frame;
use crate::frame_metadata::{FrameMetadata, Scan};
use crate::picture::Deinterlace;

pub struct AnnotatedFrame<B> {
    pub frame: Frame<B>,
    pub metadata: FrameMetadata,
}

impl<B> AnnotatedFrame<B> {
    /// Whether the top field comes first. `None` if the frame is shown whole.
    pub fn field_order(&self, mode: Deinterlace) -> Option<bool> {
        let is_split = mode == Deinterlace::On || (mode == Deinterlace::Auto && self.metadata.scan.is_interlaced());
        is_split.then_some(self.metadata.scan != Scan::BottomFieldFirst)
    }
}

/// What waits behind the picture on screen.
pub struct Upcoming<'a, B> {
    pub is_second_field_next: bool,
    pub frame: Option<&'a mut AnnotatedFrame<B>>,
}

pub struct FrameWindow<B> {
    previous: Option<Frame<B>>,
    current: Option<AnnotatedFrame<B>>,
    is_at_second_field: bool,
    /// That of the current frame, and that which the next will have.
    sequences: (u64, u64),
}

impl<B> Default for FrameWindow<B> {
    fn default() -> Self {
        Self { previous: None, current: None, is_at_second_field: false, sequences: (0, 0) }
    }
}

impl<B> FrameWindow<B> {
    pub fn current(&self) -> Option<&AnnotatedFrame<B>> {
        self.current.as_ref()
    }

    pub fn holds_previous(&self) -> bool {
        self.previous.is_some()
    }

    pub fn next_sequence(&self) -> u64 {
        self.sequences.1
    }

    /// Returns the frames that are no longer needed.
    pub fn advance(&mut self, next: Option<AnnotatedFrame<B>>, mode: Deinterlace) -> [Option<Frame<B>>; 2] {
        let reads_last = self.is_continuous() && next.as_ref().is_some_and(|next| next.field_order(mode).is_some());
        let mut last = std::mem::replace(&mut self.current, next).map(|last| last.frame);
        (self.is_at_second_field, self.sequences.0) = (false, self.sequences.1);
        let kept = last.take_if(|_| reads_last);
        [std::mem::replace(&mut self.previous, kept), last]
    }

    /// The last frame of all has to make do with the one before it. Any other returns that.
    pub fn advance_field(&mut self, has_next: bool) -> Option<Frame<B>> {
        self.is_at_second_field = true;
        self.previous.take_if(|_| has_next)
    }

    /// The next frame does not follow from the current one. Returns the previous one.
    pub fn interrupt(&mut self) -> Option<Frame<B>> {
        self.sequences.1 += 1;
        self.previous.take()
    }

    fn is_continuous(&self) -> bool {
        self.sequences.0 == self.sequences.1
    }

    /// `phase` is how far the picture lies towards the upcoming one.
    pub fn compose<'a>(&'a mut self, upcoming: Upcoming<'a, B>, phase: f32, look: Look) -> Option<Composition<'a, B>> {
        let (mode, is_continuous) = (look.settings.deinterlace, self.is_continuous());
        let (current, next) = (self.current.as_mut()?, upcoming.frame.filter(|_| is_continuous));
        let (order, next_order) = (current.field_order(mode), next.as_ref().and_then(|next| next.field_order(mode)));
        let (next, next_metadata) = next.map(|AnnotatedFrame { frame, metadata }| (frame, &*metadata)).unzip();
        let frames = [self.previous.as_mut(), Some(&mut current.frame), next];

        let shapes = frames.each_ref().map(|frame| frame.as_ref().map(|it| (it.format.geometry, it.key.pool)));
        let is_alike = |frame: usize| shapes[frame] == shapes[CURRENT];
        let own_source = |is_second: bool| {
            let (near, far) = if is_second { (NEXT, PREVIOUS) } else { (PREVIOUS, NEXT) };
            let neighbour = match (is_alike(near), is_alike(far)) {
                (true, _) => Neighbour::Adjacent(near),
                (false, true) => Neighbour::Opposite(far),
                (false, false) => Neighbour::None,
            };
            let field = order.map(|is_top_first| Field { is_top: is_top_first != is_second, neighbour });
            Source { frame: CURRENT, field, metadata: &current.metadata, sequence: self.sequences.0 }
        };
        let source = own_source(self.is_at_second_field);
        let towards = match next_metadata {
            _ if phase == 0.0 => None,
            _ if upcoming.is_second_field_next => Some(own_source(true)),
            Some(metadata) => {
                let neighbour = if is_alike(NEXT) { Neighbour::Adjacent(CURRENT) } else { Neighbour::None };
                let field = next_order.map(|is_top| Field { is_top, neighbour });
                Some(Source { frame: NEXT, field, metadata, ..source })
            }
            None => None,
        };
        let recipe = Recipe { towards: towards.map(|towards| (towards, phase)), ..Recipe::of(source, look) };
        let [previous, current, next] = frames;
        let frames = [previous.filter(|_| recipe.reads(PREVIOUS)), current, next.filter(|_| recipe.reads(NEXT))];
        Some(Composition { frames, recipe })
    }
}
