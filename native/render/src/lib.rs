//! Draws decoder buffers to a window: each renderer implements [`zeroplay_core::platform::Renderer`].
//!
//! A back end says how its windows and buffers meet a graphics API. All else is shared, so a device
//! and the desktop run the same drawing code.

#[macro_use]
mod library;
#[macro_use]
mod shaders;

mod buffer;
mod cache;
mod chain;
pub mod gl;
mod hdr;
mod in_flight;
mod intermediates;
mod opencl;
mod overlay;
pub mod vulkan;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

pub use buffer::Fenced;
use zeroplay_core::frame::Image;
use zeroplay_core::stats::Counter;

/// A GPU that takes longer than this over one frame has hung.
const GPU_TIMEOUT: Duration = Duration::from_secs(10);
/// Enough for the longest chain several times over. Beyond it, the program that has lain unused longest goes.
const MAX_PROGRAMS: usize = 48;

/// What a renderer can do without. The default is none of it.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// Runs Vulkan under the validation layers, and counts their complaints here.
    pub validation: Option<Arc<Counter>>,
    /// Gets each presented picture. Reading it back stalls the GPU.
    pub on_present: Option<Arc<dyn Fn(Image) + Send + Sync>>,
    /// Copies pixels to the GPU even where it could import them.
    pub avoid_import: bool,
    /// Where compiled Vulkan pipelines are kept from run to run.
    pub cache_folder: Option<PathBuf>,
}
