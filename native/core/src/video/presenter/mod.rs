//! The render thread: takes frames in, and shows each at its refresh. It follows the clock and never sets it.

mod commands;
mod effects;
mod fields;
mod handle;
mod rate_hint;
mod render_loop;
mod scale;
mod show;
mod smooth;
mod state;
mod subtitles;
mod timing;

pub use handle::PresenterHandle;
use state::Phase;
pub use state::Presenter;
