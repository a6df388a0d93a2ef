//! `libzeroplay.so`. entry/types/libzeroplay/index.d.ts declares and documents what it exports.

mod arguments;
mod objects;
mod player;
mod promise;
mod stills;
mod store;
mod subtitles;
mod tracks;
