//! Clips, servers, and checks of pictures and sound, for the tests. Everything here panics on failure, with the reason.

mod dynamic_hdr;
mod fixtures;
mod heap;
mod link;
mod pgs;
mod picture;
mod real_time;
mod script;
mod servers;
mod sound;
mod x_server;

pub use dynamic_hdr::{DolbyProfile, DynamicMetadata};
pub use fixtures::{Fixtures, Raw};
pub use heap::CountingHeap;
pub use link::Link;
pub use pgs::{Caption, pgs_file};
pub use picture::Picture;
pub use real_time::{in_real_time, sharing_the_machine};
pub use script::{ass_script, heavy_karaoke};
pub use servers::{LOGIN, Server};
pub use sound::Sound;
pub use x_server::XServer;

/// Encoder settings that keep every sample.
pub const LOSSLESS: &str = "-c:v libx264 -qp 0 -preset ultrafast";
/// An everyday stream: lossy, with B-frames, and a key frame every 12.
pub const H264: &str = "-c:v libx264 -preset veryfast -bf 2 -g 12";
pub const HEVC: &str = "-c:v libx265 -preset ultrafast -x265-params log-level=none:keyint=12";
pub const VP9: &str = "-c:v libvpx-vp9 -deadline realtime -cpu-used 8 -g 12";

/// A numbered frame shows its number in this many black or white bars, the lowest bit on the left.
const NUMBER_BITS: usize = 12;
