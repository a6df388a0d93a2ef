//! The player, free of any platform: its states, threads, clock and pacing, and the frame, colour
//! and geometry types that back ends and renderers share.
//!
//! A back end implements [`platform::Platform`]; a front end drives a [`Player`].

#![forbid(unsafe_code)]

#[doc(hidden)]
pub mod atlas;
pub mod audio;
#[doc(hidden)]
pub mod backend;
#[doc(hidden)]
pub mod bitstream;
mod chroma;
mod clock;
pub mod colour;
#[doc(hidden)]
pub mod compat;
#[doc(hidden)]
pub mod composition;
pub mod container;
mod control;
mod demux;
pub mod effects;
mod error;
pub mod frame;
#[doc(hidden)]
pub mod frame_metadata;
pub mod geometry;
mod io_worker;
#[doc(hidden)]
pub mod library;
pub mod limits;
mod loop_range;
pub mod media;
mod pacing;
mod pending;
pub mod picture;
pub mod platform;
mod player;
#[doc(hidden)]
pub mod pq;
mod render_path;
mod report;
mod shared;
pub mod signal;
mod source;
pub mod stats;
pub mod store;
pub mod subtitle;
pub mod text;
pub mod time;
pub mod tracks;
mod video;
#[doc(hidden)]
pub mod xml;

#[doc(hidden)]
pub use demux::{OpenedFile, inspect, retry_past_damage};
pub use error::{Error, ErrorKind, Remedy, Result};
pub use pending::Pending;
pub use player::{DecoderChoice, Event, Player, Repeat, Settings, State, describe, probe};
pub use source::{Access, Certificate, FileRange, FileReader, Login, Source, Url};
pub use tracks::Description;
/// The first release's name for [`SubtitleRenderer`].
pub use video::SubtitleRenderer as Captioner;
pub use video::{Start, SubtitleRenderer};
