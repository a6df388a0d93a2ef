//! Reads from coded pictures what a phone's decoders do not pass on. It is internal, and may change in any release.

mod dolby_vision;
mod h264_scan;
mod hdr10_plus;
mod obu;
mod reader;
mod rpu_bounds;
mod units;

pub use reader::MetadataReader;
pub use units::{Syntax, UnitFormat};
