//! What one picture is made of. It is internal, and may change in any release.

use crate::frame::{BufferKey, Frame};
use crate::frame_metadata::FrameMetadata;
use crate::geometry::Size;
use crate::picture::{Framing, PictureSettings};
use crate::{ErrorKind, Result};

/// The places in a composition's window of frames.
pub const PREVIOUS: usize = 0;
pub const CURRENT: usize = 1;
pub const NEXT: usize = 2;
pub const WINDOW: usize = 3;

pub struct Composition<'a, B> {
    /// Only those that are read. The current one is always there.
    pub frames: [Option<&'a mut Frame<B>>; WINDOW],
    pub recipe: Recipe<'a>,
}

/// All of a composition but its frames.
#[derive(Clone, Copy)]
pub struct Recipe<'a> {
    pub source: Source<'a>,
    /// For smooth motion: what follows, and how far towards it the picture lies, from 0 to 1.
    pub towards: Option<(Source<'a>, f32)>,
    pub look: Look,
    /// Whether the picture may go without a stage whose shader is still being compiled.
    pub may_defer: bool,
}

/// The user's choices.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Look {
    pub settings: PictureSettings,
    pub framing: Framing,
    pub debands: bool,
}

/// A frame, or one of its fields.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    /// Its place in the window.
    pub frame: usize,
    pub field: Option<Field>,
    pub metadata: &'a FrameMetadata,
    /// It changes with each seek and each file, so that nothing is carried across.
    pub sequence: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    pub is_top: bool,
    pub neighbour: Neighbour,
}

/// The frame that tells what moves around a field, by its place in the window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Neighbour {
    /// It has the field that lies next to this one in time.
    Adjacent(usize),
    /// It lies on the far side of the frame's other field, as at either end of a clip.
    Opposite(usize),
    None,
}

impl Neighbour {
    pub fn frame(self) -> Option<usize> {
        match self {
            Self::Adjacent(frame) | Self::Opposite(frame) => Some(frame),
            Self::None => None,
        }
    }
}

impl<'a> Source<'a> {
    /// The current frame, with no regard to fields.
    pub fn whole(metadata: &'a FrameMetadata) -> Self {
        Self { frame: CURRENT, field: None, metadata, sequence: 0 }
    }

    pub fn reads(&self, frame: usize) -> bool {
        self.frame == frame || self.field.is_some_and(|field| field.neighbour.frame() == Some(frame))
    }
}

impl<'a, B> Composition<'a, B> {
    /// A frame by itself.
    pub fn of(frame: &'a mut Frame<B>, metadata: &'a FrameMetadata, look: Look) -> Self {
        Self { frames: [None, Some(frame), None], recipe: Recipe::of(Source::whole(metadata), look) }
    }

    pub fn keys(&self) -> [Option<BufferKey>; WINDOW] {
        self.frames.each_ref().map(|frame| frame.as_ref().map(|frame| frame.key))
    }

    /// For a snapshot: the whole picture, whatever the zoom and the pan. Returns its size.
    pub fn unframe(&mut self) -> Result<Size> {
        let framing = Framing { aspect: self.recipe.look.framing.aspect, ..Framing::default() };
        self.recipe.look.framing = framing;
        Ok(framing.display_size(&self.current()?.format.geometry))
    }

    pub fn current(&self) -> Result<&Frame<B>> {
        self.frames[CURRENT].as_deref().ok_or_else(|| ErrorKind::InvalidCall.because("a picture needs a frame"))
    }
}

impl<'a> Recipe<'a> {
    pub fn of(source: Source<'a>, look: Look) -> Self {
        Self { source, towards: None, look, may_defer: false }
    }

    pub fn reads(&self, frame: usize) -> bool {
        self.source.reads(frame) || self.towards.is_some_and(|(towards, _)| towards.reads(frame))
    }
}

/// How a draw went.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Drawn {
    /// False if the window was changing, and the draw should be tried again soon.
    pub is_presented: bool,
    /// Whether a stage was left out because its shader is still being compiled.
    pub is_provisional: bool,
    /// Whether a lesser scale would be less work.
    pub depends_on_scale: bool,
}
