//! `libzeroplay.so`. entry/types/libzeroplay/index.d.ts declares and documents what it exports.

mod arguments;
mod objects;
mod picture;
mod player;
mod promise;
mod remote;
mod stills;
mod store;
mod subtitles;
mod tracks;

// A test build registers nothing with N-API, and would find these unused.
pub use remote::{AddressParts, FileList, ListEntry, read_file_list, split_address};
pub use subtitles::{SubtitleFile, find_subtitle_files};
