//! Where the desktop shows pictures.

use std::sync::Arc;

use raw_window_handle::{HasDisplayHandle, HasWindowHandle};

/// An X11 or Wayland window, from whichever toolkit.
pub trait NativeWindow: HasDisplayHandle + HasWindowHandle + Send + Sync {}

impl<T: HasDisplayHandle + HasWindowHandle + Send + Sync> NativeWindow for T {}

#[derive(Clone)]
pub enum Window {
    /// Real images that nothing displays.
    Headless,
    Native(Arc<dyn NativeWindow>),
}
