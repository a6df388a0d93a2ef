//! The simulator catches what it claims to, and has the quirks it claims to. These tests call the
//! NDK as a careless C program would.

// Breaking the NDK's rules is the point here, and the simulator's handles make that harmless.
#![allow(clippy::undocumented_unsafe_blocks)]

mod audio;
mod decoder;
mod demuxer;
mod egl;
mod graphics;
mod rig;
mod vulkan;

// Its build script provides the library names that the binding crates link to.
use zeroplay_ohos as _;
