//! The renderer and the picture on it. The picture outlives windows and renderers.

use crate::frame::{Frame, Image, Scene};
use crate::geometry::Size;
use crate::platform::{Load, Renderer};
use crate::{Error, ErrorKind, Result};

pub struct Screen<B> {
    // Declared first: a renderer waits for the GPU before the frame goes back.
    renderer: Option<Box<dyn Renderer<B>>>,
    frame: Option<Frame<B>>,
    scene: Scene,
    is_stale: bool,
    failure: Option<Error>,
}

impl<B> Default for Screen<B> {
    fn default() -> Self {
        Self { renderer: None, frame: None, scene: Scene::default(), is_stale: false, failure: None }
    }
}

impl<B> Screen<B> {
    pub fn set_renderer(&mut self, renderer: Option<Box<dyn Renderer<B>>>) {
        (self.renderer, self.is_stale, self.failure) = (renderer, true, None);
    }

    /// Changes the scene, and has the picture drawn again.
    pub fn restage(&mut self, change: impl FnOnce(&mut Scene)) {
        change(&mut self.scene);
        self.is_stale = true;
    }

    pub fn has_renderer(&self) -> bool {
        self.renderer.is_some()
    }

    pub fn display_size(&self) -> Option<Size> {
        self.frame.as_ref().map(|frame| frame.format.geometry.display_size())
    }

    /// Replaces the picture, and draws the new one.
    pub fn show(&mut self, frame: Option<Frame<B>>) {
        let replaced = std::mem::replace(&mut self.frame, frame);
        if let Some((renderer, replaced)) = self.renderer.as_mut().zip(replaced) {
            renderer.retire(replaced);
        }
        self.is_stale = true;
        self.refresh();
    }

    /// Draws the picture if the window does not show it as it should.
    pub fn refresh(&mut self) {
        if let (true, Some(renderer), Some(frame)) = (self.is_behind(), &mut self.renderer, &mut self.frame) {
            let drawn = renderer.draw(frame, &self.scene);
            self.is_stale = self.unless_failed(drawn) != Some(true);
        }
    }

    /// Whether a draw is both needed and possible.
    pub fn is_behind(&self) -> bool {
        self.is_stale && self.renderer.is_some() && self.frame.is_some() && !self.scene.size.is_empty()
    }

    pub fn poll(&mut self) -> Load {
        let load = self.renderer.as_mut().map(|renderer| renderer.poll());
        load.and_then(|load| self.unless_failed(load)).unwrap_or(Load::Idle)
    }

    pub fn snapshot(&mut self) -> Result<Image> {
        match (&mut self.renderer, &mut self.frame) {
            (Some(renderer), Some(frame)) => renderer.snapshot(frame),
            _ => Err(ErrorKind::InvalidCall.because("the player is drawing no picture")),
        }
    }

    /// Why the renderer was given up, once.
    pub fn take_failure(&mut self) -> Option<Error> {
        self.failure.take()
    }

    fn unless_failed<T>(&mut self, outcome: Result<T>) -> Option<T> {
        outcome.map_err(|error| (self.renderer, self.failure) = (None, Some(error))).ok()
    }
}
