//! The player, free of any platform: its states, threads, clock and pacing, and the frame, colour
//! and geometry types that back ends and renderers share.
//!
//! A back end implements [`platform::Platform`]; a front end drives a [`Player`].

#![forbid(unsafe_code)]

mod clock;
pub mod colour;
pub mod container;
mod error;
pub mod frame;
pub mod geometry;
pub mod media;
mod pacing;
pub mod platform;
mod player;
pub mod signal;
mod source;
pub mod stats;
pub mod store;
pub mod text;
pub mod time;

pub use error::{Error, ErrorKind, Result};
pub use player::{Event, Pending, Player, Settings, Start, State, probe};
pub use source::Source;
