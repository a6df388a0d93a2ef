//! The video chain.
//!
//! ```text
//! input thread:   packets -> decoder
//! output thread:  decoder -> FrameTimes -> the platform's surface
//! render thread:  FrameReceiver -> Schedule -> Screen
//! ```

mod captions;
mod crop;
mod damage;
mod drawn_subtitles;
mod frame_receiver;
mod frame_times;
mod frame_window;
mod metadata_relay;
mod presenter;
mod screen;
mod seek_mode;
mod session;
mod watchdog;

pub use crop::Cropped;
pub use presenter::{Presenter, PresenterHandle};
pub use screen::SubtitleRenderer;
pub use seek_mode::{SeekMode, Start};
pub use session::{Decoder, SessionSetup, start_session};
