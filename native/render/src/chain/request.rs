//! What a plan is made from.

use glam::{Mat2, Vec2};
use zeroplay_core::colour::Siting;
use zeroplay_core::composition::{CURRENT, Composition, Neighbour, Recipe, Source, WINDOW};
use zeroplay_core::frame::FrameFormat;
use zeroplay_core::geometry::{Fit, Size};
use zeroplay_core::media::Stamp;

#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// That of every frame that the recipe reads.
    pub input: Input,
    /// That of the source's frame.
    pub stamp: Stamp,
    pub recipe: Recipe<'a>,
    /// Whether a picture between two follows their motion. If not, it is their blend.
    pub follows_motion: bool,
    pub output: Output,
    /// Whether the driver can draw to images of 16-bit floats.
    pub has_half_floats: bool,
}

/// A frame as a sampler gives it.
#[derive(Clone, Copy, PartialEq)]
pub struct Input {
    pub format: FrameFormat,
    /// Where the sampler takes chroma to be.
    pub sampler_siting: [Siting; 2],
    pub is_filtered: bool,
    /// Whether the driver gives RGB by a conversion of its own choice.
    pub is_converted: bool,
}

#[derive(Clone, Copy)]
pub struct Output {
    /// As it is seen.
    pub size: Size,
    pub fit: Fit,
    pub turn: Turn,
    pub encoding: Encoding,
}

impl Output {
    /// An image that the picture fills.
    pub fn offscreen(size: Size, encoding: Encoding) -> Self {
        Self { size, fit: Fit::Contain, turn: Turn::default(), encoding }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Sdr,
    DeepSdr,
    /// Ten bits of PQ in BT.2020.
    Hdr10,
}

impl Encoding {
    pub fn of_window(is_hdr: bool) -> Self {
        if is_hdr { Self::Hdr10 } else { Self::Sdr }
    }

    pub fn bits(self) -> u8 {
        if self == Self::Sdr { 8 } else { 10 }
    }
}

/// How an output is stored, against how it is seen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Turn {
    #[default]
    None,
    Clockwise,
    Half,
    Anticlockwise,
    /// With the bottom row first, as OpenGL has it.
    Flipped,
}

impl Turn {
    pub fn matrix(self) -> Mat2 {
        match self {
            Self::None => Mat2::IDENTITY,
            Self::Clockwise => Mat2::from_cols(Vec2::Y, Vec2::NEG_X),
            Self::Half => Mat2::from_cols(Vec2::NEG_X, Vec2::NEG_Y),
            Self::Anticlockwise => Mat2::from_cols(Vec2::NEG_Y, Vec2::X),
            Self::Flipped => Mat2::from_cols(Vec2::X, Vec2::NEG_Y),
        }
    }

    pub fn stored_size(self, seen: Size) -> Size {
        if matches!(self, Self::Clockwise | Self::Anticlockwise) { Size::new(seen.height, seen.width) } else { seen }
    }
}

/// Takes out of a composition what cannot be drawn with its current frame, which is any frame of another format or
/// pool. A picture that has come all the way to the next becomes that one.
pub fn keep_usable<B>(Composition { frames, recipe }: &mut Composition<B>, may_mix: bool) {
    let kinds = frames.each_ref().map(|frame| frame.as_ref().map(|frame| (frame.format, frame.key.pool)));
    let is_usable = |frame: usize| kinds[frame] == kinds[CURRENT];
    let drop_neighbour = |source: &mut Source| {
        if let Some(field) = source.field.as_mut().filter(|field| !field.neighbour.frame().is_none_or(is_usable)) {
            field.neighbour = Neighbour::None;
        }
    };
    recipe.towards.take_if(|(towards, _)| !may_mix || !is_usable(towards.frame));
    if let Some((arrived, _)) = recipe.towards.take_if(|(_, phase)| *phase >= 1.0) {
        recipe.source = arrived;
    }
    recipe.towards.take_if(|(towards, _)| towards.field.is_some() != recipe.source.field.is_some());
    drop_neighbour(&mut recipe.source);
    recipe.towards.iter_mut().for_each(|(towards, _)| drop_neighbour(towards));
    for place in (0..WINDOW).filter(|&place| place != CURRENT && !recipe.reads(place)) {
        frames[place] = None;
    }
}
