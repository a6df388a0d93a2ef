//! What turns subtitles into pixels. Typesetters and decoders live on the subtitle thread.

use std::sync::Arc;

use crate::Result;
use crate::frame::Image;
use crate::geometry::Size;
pub use crate::subtitle::event::ScriptEvent;
use crate::time::{MediaTime, Span};

/// The bytes of a font file.
pub type Font = Arc<[u8]>;

pub trait TypesetterFactory: Send + Sync {
    /// `fonts` come before the system's. `language` tells which forms of Chinese characters are meant.
    fn open(&self, fonts: &[Font], language: Option<&str>) -> Result<Box<dyn Typesetter>>;
}

/// Renders the events of an ASS script.
pub trait Typesetter {
    /// Begins a script that has no events yet.
    fn load(&mut self, header: &str) -> Result<()>;

    fn add_event(&mut self, event: &ScriptEvent);

    fn clear_events(&mut self);

    /// Returns whether the masks differ from those of the call before.
    fn render(&mut self, frame: &TextFrame, time: MediaTime) -> bool;

    /// What was rendered, from the back to the front.
    fn masks(&self) -> Vec<Mask<'_>>;

    /// A letter that no font had, if there has been one. It is 0 if there is no font at all.
    fn missing_letter(&self) -> Option<char>;
}

/// Where a script is rendered, and what of the user's style it takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TextFrame {
    /// The part of the picture that can be seen.
    pub visible: Size,
    /// The whole picture, which has the same centre.
    pub picture: Size,
    /// The video's size as it is coded, which the script's author measured blur and perspective by.
    pub coded: Size,
    pub scale: f64,
    /// Whether `scale` holds for events that have a position of their own.
    pub scales_signs: bool,
    /// How far dialogue is raised, as a share of the height.
    pub raise: f64,
    /// It replaces the style of every event that has no position of its own. Lengths are shares of the height.
    pub dialogue_style: Option<TextStyle>,
}

/// The fields of an ASS style that the user has a say in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TextStyle {
    pub line_height: f64,
    /// Each is red, green, blue and opacity.
    pub colour: [u8; 4],
    pub outline_colour: [u8; 4],
    pub back_colour: [u8; 4],
    pub border_style: u8,
    pub outline: f64,
    pub shadow: f64,
}

/// A shape in one colour.
#[derive(Clone, Copy)]
pub struct Mask<'a> {
    /// Of its top left corner, in the visible part of the picture.
    pub x: i32,
    pub y: i32,
    pub size: Size,
    /// How much of each pixel the shape covers. The last row may end before the stride does.
    pub coverage: &'a [u8],
    pub stride: usize,
    /// Red, green, blue and opacity.
    pub colour: [u8; 4],
}

impl Mask<'_> {
    pub(crate) fn moved(self, right: i32, down: i32) -> Self {
        Self { x: self.x.saturating_add(right), y: self.y.saturating_add(down), ..self }
    }
}

pub trait PageDecoderFactory: Send + Sync {
    fn open(&self, codec: &str, config: &[u8]) -> Result<Box<dyn PageDecoder>>;
}

/// Decodes subtitles of which each replaces all before it.
pub trait PageDecoder {
    /// `None` if the packet completes no page, or is damaged. An error ends the track.
    fn decode(&mut self, data: &[u8], time: MediaTime, duration: Option<Span>) -> Result<Option<Page>>;
}

#[derive(Debug, Default)]
pub struct Page {
    pub start: MediaTime,
    /// Without one, it shows until the next page.
    pub end: Option<MediaTime>,
    /// What the pictures' places refer to. It is empty if the stream does not say.
    pub canvas: Size,
    pub pictures: Vec<PagePicture>,
    /// Closed captions, as the text of an ASS event on a canvas of 384 by 288.
    pub text: String,
}

#[derive(Debug)]
pub struct PagePicture {
    pub x: i32,
    pub y: i32,
    /// With premultiplied alpha.
    pub image: Image,
    pub is_forced: bool,
}
