//! The demux thread, and the queues that it fills.
//!
//! ```text
//! source -> Demuxer -> TimestampAdjuster -> PacketBuffer: a TrackQueue for each track -> TrackReader -> a chain
//! ```
//!
//! Only that thread waits for the source. The control thread asks for seeks and never blocks, and each chain's reader
//! waits for its own packets and can be cancelled.

mod buffer;
#[cfg(test)]
mod buffer_tests;
mod damage;
mod handle;
mod input;
mod open;
mod queues;
mod reader;
mod request;
mod search;
mod segments;
mod thread;
mod timestamps;
mod track_queue;

pub use damage::retry_past_damage;
pub use handle::{CacheView, Demux};
pub use open::{OpenedFile, inspect};
pub use reader::TrackReader;
pub use request::{AUDIO_PREROLL, LOOP_PADDING, Landing, LoopMode, SeekRequest, Selection};
pub use search::REORDER_DEPTH;
pub use thread::{DemuxEvent, DemuxHost, DemuxSetup};
pub use timestamps::TimestampAdjuster;
pub use track_queue::QueuedPacket;
