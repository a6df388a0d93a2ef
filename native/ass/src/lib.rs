//! libass as the player's typesetter.
//!
//! This crate is internal: it serves the project's back ends, and may change in any release.

mod catalogue;
mod ffi;
mod font_supply;
mod handles;
mod rename;
mod typesetter;

pub use catalogue::FontConfig;
pub use typesetter::Libass;
