//! The graphics libraries: buffers, queues, windows, the consumer surface, vsync and the compositor.

mod allocation;
mod buffer;
mod component;
mod compositor;
pub mod display;
pub mod fonts;
mod image;
pub mod panel;
mod producer;
mod queue;
mod tags;
pub mod transform;
mod vsync;
mod window;

pub use buffer::{Buffer, GpuWork, Progress, Samples, Shape, USAGE_HW_RENDER};
pub use component::{Screen, XComponent};
pub use image::WindowBuffer;
pub use queue::Reclaim;
pub use tags::ColourTags;
pub use vsync::expected_frame_rate;
pub use window::{Connection, Producer, Window};

const OK: i32 = 0;
const ERR_INVALID_PARAM: i32 = 40_001_000;
const ERR_NO_BUFFER: i32 = 40_601_000;
const ERR_NOT_IN_CACHE: i32 = 41_210_000;
const ERR_DISCONNECTED: i32 = 41_211_000;
const ERR_UNKNOWN: i32 = 50_002_000;
