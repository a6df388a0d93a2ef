//! A strict simulator of the OpenHarmony NDK, so that the device's code runs unchanged on Linux.
//!
//! Linking this crate provides the NDK's C symbols. It decodes with FFmpeg into shared memory, and
//! wraps the real Vulkan, EGL and OpenCL drivers to add the OHOS extensions. It declares the C interface for itself,
//! and shares no definitions with the back end that it checks.
//!
//! Boot a [`Device`], give the code under test an [`XComponent`], and read the [`Report`].

// The exported functions carry the NDK's names, and have the contracts of its headers.
#![allow(non_snake_case, non_upper_case_globals)]

mod audio;
mod audit;
mod device;
mod egl;
mod fence;
mod foreign;
mod graphics;
mod handles;
mod loader;
mod media;
mod network;
mod opencl;
mod profile;
mod system;
mod vulkan;
mod worker;

pub use audio::AudioEvent;
pub use audit::is_inside_call;
pub use device::{Device, Report};
pub use foreign::ForeignBuffer;
pub use graphics::XComponent;
pub use profile::{Fault, Profile};
pub use system::take_log;
pub use zeroplay_desktop::speaker::Speakers;
