//! The stages between a decoder's buffer and the window, planned once for both renderers.
//!
//! ```text
//! [deinterlace | chroma] > [interpolate] > [deband] > scale > [edges] > colour
//! ```
//!
//! A [`Plan`] is a list of passes, made without any graphics API. A stage that is not needed has no pass, and colour is
//! always part of the last one. So progressive video that needs no more than one fetch of scaling takes one pass.

mod colour;
mod peak;
mod plan;
mod planner;
mod request;
mod scale;
mod shader;
mod sources;
#[cfg(test)]
mod tests;
mod uniforms;
mod view;

pub use peak::PeakHistory;
pub use plan::{Image, Intermediate, MAX_IDLE, MAX_STEPS, MotionInputs, Plan, Precision, Slot, Step};
pub use request::{Encoding, Input, Output, Request, Turn, keep_usable};
pub use shader::{Shader, Stage};
pub use uniforms::{ColourUniforms, StepUniforms};
