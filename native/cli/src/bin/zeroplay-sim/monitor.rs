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

    /// A picture smaller than the window goes in its middle, on black.
    fn try_show(&self, image: &Image) -> Result<(), SoftBufferError> {
        let mut surface = self.0.lock();
        let size = surface.window().inner_size();
        let Some((width, height)) = NonZeroU32::new(size.width).zip(NonZeroU32::new(size.height)) else {
            return Ok(());
        };
        surface.resize(width, height)?;
        let mut pixels = surface.buffer_mut()?;
        pixels.fill(0);
        let margin = |outer: u32, inner: u32| outer.saturating_sub(inner) as usize / 2;
        let rows = pixels.chunks_mut(size.width as usize).skip(margin(size.height, image.size.height));
        for (to, from) in rows.zip(image.rgba.as_chunks().0.chunks(image.size.width.max(1) as usize)) {
            for (to, &[red, green, blue, _]) in to[margin(size.width, image.size.width)..].iter_mut().zip(from) {
                *to = u32::from_be_bytes([0, red, green, blue]);
            }
        }
        pixels.present()?;
        // softbuffer leaves the request unsent on X11. Asking for the buffer again waits for it.
        surface.buffer_mut().map(drop)
    }
}
