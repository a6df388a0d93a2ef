//! The window, and the path that leads to it.

use super::Control;
use crate::frame::Scene;
use crate::geometry::Size;
use crate::platform::{Platform, RenderPath};
use crate::player::Event;
use crate::video::Presenter;
use crate::{Error, ErrorKind, Result};

impl<P: Platform> Control<P> {
    pub fn attach(&mut self, window: P::Window, size: Size) -> Result<()> {
        self.detach()?;
        self.window = Some(window);
        self.restage(move |scene| scene.size = size)?;
        self.connect()
    }

    pub fn restage(&self, change: impl FnOnce(&mut Scene) + Send + 'static) -> Result<()> {
        self.presenter.tell(move |presenter| presenter.screen().restage(change))
    }

    pub fn redraw(&mut self) -> Result<()> {
        self.presenter.tell(|presenter| presenter.drawn().forget_window_contents())?;
        // On the direct path only the decoder can make the picture again.
        if self.path() == RenderPath::Direct { self.restart_decoder() } else { self.restage(|_| ()) }
    }

    pub fn detach(&mut self) -> Result<()> {
        if self.path() == RenderPath::Direct {
            self.stop_decoder()?;
        }
        self.disconnect()?;
        (self.window, self.window_producer) = (None, None);
        Ok(())
    }

    pub fn set_path(&mut self, path: RenderPath) -> Result<()> {
        path.require::<P>().map_err(|error| ErrorKind::InvalidCall.because(error.to_string()))?;
        self.failures.forget_paths();
        if path == self.path() { Ok(()) } else { self.switch(path, None) }
    }

    pub(super) fn switch(&mut self, path: RenderPath, reason: Option<Error>) -> Result<()> {
        // A window takes one producing process, and the decoder runs in another than ours.
        let changes_producer = [path, self.path()].contains(&RenderPath::Direct);
        if changes_producer {
            self.stop_decoder()?;
        }
        self.disconnect()?;
        *self.shared.path.lock() = path;
        (self.on_event)(Event::Path { path, reason });
        if changes_producer && self.window.take().is_some() {
            self.window_producer = None;
            (self.on_event)(Event::WindowNeeded);
        }
        self.connect()
    }

    /// Starts whatever the path needs and does not have yet.
    pub(super) fn connect(&mut self) -> Result<()> {
        if let Some(window) = self.window.clone() {
            let path = self.path();
            if let Err(error) = self.presenter.ask(move |presenter| presenter.connect(path, &window)) {
                return self.recover_path(error);
            }
        }
        self.start_decoder()
    }

    pub(super) fn lacks_renderer(&self) -> Result<bool> {
        Ok(self.window.is_some() && !self.with_presenter(|presenter| presenter.has_output())?)
    }

    pub(super) fn disconnect(&self) -> Result<()> {
        self.with_presenter(Presenter::disconnect)
    }
}
