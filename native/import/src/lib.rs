#![doc = include_str!("../README.md")]
#![warn(missing_docs)]
// What the kinds share is all in use only when all of them are built.
#![cfg_attr(
    not(all(feature = "android", feature = "d3d11", feature = "dma-buf", feature = "host", feature = "qnx", unix)),
    allow(dead_code)
)]

#[cfg(feature = "android")]
pub mod android;
#[cfg(feature = "d3d11")]
pub mod d3d11;
mod described;
mod device;
#[cfg(all(feature = "dma-buf", unix))]
pub mod dma_buf;
mod error;
mod external;
#[cfg(all(any(feature = "dma-buf", feature = "opaque-fd"), unix))]
mod fd;
mod format;
#[cfg(feature = "host")]
pub mod host;
mod image;
mod layout;
#[cfg(feature = "ohos")]
pub mod ohos;
#[cfg(all(feature = "opaque-fd", unix))]
pub mod opaque_fd;
#[cfg(feature = "qnx")]
pub mod qnx;
mod sampler;
#[cfg(unix)]
pub mod sync;

pub use described::Exported;
pub use device::{Context, Destroy, Device, Owned, memory_type};
pub use error::{During, Error, Result};
pub use format::ImageFormat;
pub use image::{Access, COLOUR_RANGE, ImportedImage};
pub use layout::{Layout, Plane};
pub use sampler::Sampler;
