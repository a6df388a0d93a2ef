//! A foreign buffer as a sampled `VkImage`, with no pixel copied. It is usable without the player.
//!
//! 1. Implement [`Context`] for the owner of your Vulkan device, with a kind's extensions enabled.
//! 2. Import each buffer once: [`host::import`] or [`ohos::Importer`]. The [`ImportedImage`] keeps
//!    the buffer alive.
//! 3. Make a [`Sampler`] for each [`ImageFormat`], and bake it into the descriptor set layout.
//! 4. Around each draw, record [`ImportedImage::acquire`] and [`ImportedImage::release`], and pass
//!    the producer's fences through [`sync::SyncFds`].

mod device;
mod error;
pub mod host;
mod image;
pub mod ohos;
mod sampler;
pub mod sync;

pub use device::{Context, Destroy, Device, Owned, memory_type};
pub use error::{During, Error, Result};
pub use image::{COLOUR_RANGE, ImageFormat, ImportedImage};
pub use sampler::Sampler;
