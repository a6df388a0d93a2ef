//! What a renderer can do to pictures beside showing them: tone-map them, and on Vulkan smooth and filter them.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::frame::{Frame, Scene};
use crate::{Error, ErrorKind, Result};

/// What is shown at the refreshes between two frames. Each mode falls back to the one before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
#[doc(alias("frame interpolation"))]
pub enum Smooth {
    #[default]
    Off,
    /// Each frame, by its share of the refresh.
    Blend,
    /// A picture with everything moved part of the way.
    Motion,
    /// Whatever Huawei's frame generation puts there. It is experimental.
    System,
}

impl Smooth {
    pub const ALL: [Self; 4] = [Self::Off, Self::Blend, Self::Motion, Self::System];

    pub fn name(self) -> &'static str {
        match self {
            Self::Off => "off",
            Self::Blend => "blend",
            Self::Motion => "motion",
            Self::System => "system",
        }
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|mode| mode.name() == name)
    }

    /// Whether the player itself draws between frames.
    pub fn interpolates(self) -> bool {
        matches!(self, Self::Blend | Self::Motion)
    }

    pub(crate) fn lesser(self) -> Self {
        Self::ALL[(self as usize).saturating_sub(1)]
    }
}

/// What becomes of HDR video on the paths that draw it themselves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum HdrMode {
    /// HDR10 goes to a display that can show it. Any other display gets tone mapping.
    #[default]
    Auto,
    /// Tone mapping to SDR, whatever the display.
    ToneMap,
}

impl HdrMode {
    pub const ALL: &[Self] = &[Self::Auto, Self::ToneMap];

    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::ToneMap => "tone-map",
        }
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|mode| mode.name() == name)
    }
}

/// What every frame goes through: a shader for debanding, and an OpenCL kernel for the others.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Filter {
    #[default]
    Off,
    Sharpen,
    Deband,
    /// The user's source code. docs/filters.md says what it must define.
    #[serde(skip)]
    Kernel(Arc<str>),
}

impl Filter {
    pub const BUILT_IN: [Self; 3] = [Self::Off, Self::Sharpen, Self::Deband];

    pub fn name(&self) -> &'static str {
        match self {
            Self::Off => "off",
            Self::Sharpen => "sharpen",
            Self::Deband => "deband",
            Self::Kernel(_) => "kernel",
        }
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::BUILT_IN.into_iter().find(|filter| filter.name() == name)
    }
}

/// What can be had on the path in use, or why not.
#[derive(Clone, Debug)]
pub struct Capabilities {
    /// [`Smooth::Blend`] and [`Smooth::Motion`].
    pub smooth: Result<()>,
    pub system: Result<()>,
    /// The name of the OpenCL device. [`Filter::Deband`] needs none.
    pub filters: Result<String>,
}

impl Capabilities {
    pub fn without_vulkan() -> Self {
        Self { smooth: Err(needs_vulkan()), system: Err(needs_vulkan()), filters: Err(needs_vulkan()) }
    }
}

pub(crate) fn needs_vulkan() -> Error {
    ErrorKind::Unsupported.because("it needs the Vulkan path")
}

/// An effect has failed at its work, and the renderer goes on without it.
pub enum EffectError {
    Smooth(Error),
    Filter(Error),
}

/// The part of a renderer that makes effects. A frame that it has seen must end in its `retire`.
pub trait Effects<B> {
    /// This loads the libraries that the effects need.
    fn offer(&mut self) -> Capabilities;
    /// After a failure the mode is off.
    fn set_smooth(&mut self, mode: Smooth) -> Result<()>;
    /// After a failure there is no filter.
    fn set_filter(&mut self, filter: &Filter) -> Result<()>;
    /// Lets work begin on a frame that is soon to be drawn. It waits for nothing but the frame's own pixels.
    fn expect(&mut self, frame: &mut Frame<B>);
    /// As a renderer's `draw`, for the picture that lies `phase` of the way from one frame to the next.
    fn draw_between(&mut self, frames: [&mut Frame<B>; 2], phase: f32, scene: &Scene) -> Result<bool>;
    /// The next frame does not follow from the last.
    fn forget_history(&mut self);
    fn take_setback(&mut self) -> Option<EffectError>;
}

/// The first release's name for [`Capabilities`].
pub use Capabilities as Offer;

/// The first release's name for [`EffectError`].
pub use EffectError as Setback;
