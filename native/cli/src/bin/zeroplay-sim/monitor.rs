//! Shows the simulated display in a desktop window.

use std::num::NonZeroU32;
use std::sync::Arc;

use parking_lot::Mutex;
use softbuffer::{Context, SoftBufferError, Surface};
use winit::window::Window;
use zeroplay_core::frame::Image;
use zeroplay_core::{ErrorKind, Result};

pub struct Monitor(Mutex<Surface<Arc<Window>, Arc<Window>>>);

impl Monitor {
    pub fn new(window: Arc<Window>) -> Result<Self> {
        let surface = Context::new(Arc::clone(&window)).and_then(|context| Surface::new(&context, window));
        surface
            .map(|surface| Self(Mutex::new(surface)))
            .map_err(|error| ErrorKind::Graphics.because(format!("the window failed: {error}")))
    }

    pub fn show(&self, image: &Image) {
        if let Err(error) = self.try_show(image) {
            tracing::warn!("the window missed a picture: {error}");
        }
    }

    fn try_show(&self, image: &Image) -> Result<(), SoftBufferError> {
        let mut surface = self.0.lock();
        let size = image.size;
        let Some((width, height)) = NonZeroU32::new(size.width).zip(NonZeroU32::new(size.height)) else {
            return Ok(());
        };
        surface.resize(width, height)?;
        let mut pixels = surface.buffer_mut()?;
        for (to, &[red, green, blue, _]) in pixels.iter_mut().zip(image.rgba.as_chunks().0) {
            *to = u32::from_be_bytes([0, red, green, blue]);
        }
        pixels.present()?;
        // softbuffer leaves the request unsent on X11. Asking for the buffer again waits for it.
        surface.buffer_mut().map(drop)
    }
}
