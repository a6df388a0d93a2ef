//! The renderer and the picture on it. The picture outlives windows and renderers.

use crate::frame::{Frame, Image, Scene, Sprite};
use crate::geometry::Size;
use crate::platform::{Load, Renderer};
use crate::subtitle::Cue;
use crate::{Error, ErrorKind, Result};

/// Draws cues, given the size of the window and that of the picture in its middle. It runs on the
/// render thread, so that a cue comes with its first frame.
pub type Captioner = Box<dyn FnMut(&[Cue], Size, Size) -> Vec<Sprite> + Send>;

pub struct Screen<B> {
    // Declared first: a renderer waits for the GPU before the frame goes back.
    renderer: Option<Box<dyn Renderer<B>>>,
    frame: Option<Frame<B>>,
    scene: Scene,
    /// The scene with the captions in it. It is kept so that a draw allocates nothing.
    staged: Scene,
    captioner: Option<Captioner>,
    cues: Vec<Cue>,
    /// The cues as sprites, and the two sizes that those were made for.
    captions: Option<([Size; 2], Vec<Sprite>)>,
    is_stale: bool,
    failure: Option<Error>,
}

impl<B> Default for Screen<B> {
    fn default() -> Self {
        let (renderer, frame, scene, captioner, cues, captions, failure) = Default::default();
        Self { renderer, frame, scene, staged: Scene::default(), captioner, cues, captions, is_stale: false, failure }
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

    pub fn set_captioner(&mut self, captioner: Captioner) {
        (self.captioner, self.captions) = (Some(captioner), None);
        self.is_stale |= !self.cues.is_empty();
    }

    pub fn set_cues(&mut self, cues: Vec<Cue>) {
        (self.cues, self.captions) = (cues, None);
        self.is_stale |= self.captioner.is_some();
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
            let mut overlay = std::mem::take(&mut self.staged.overlay);
            overlay.clear();
            self.staged = Scene { overlay, ..self.scene };
            let scene = &mut self.staged;
            if let Some(captioner) = self.captioner.as_mut().filter(|_| !self.cues.is_empty()) {
                let sizes = [scene.size, frame.format.geometry.display_size().fitted(scene.size, scene.fit)];
                self.captions.take_if(|(made_for, _)| *made_for != sizes);
                let (_, sprites) =
                    self.captions.get_or_insert_with(|| (sizes, captioner(&self.cues, sizes[0], sizes[1])));
                scene.overlay.extend_from_slice(sprites);
            }
            scene.overlay.extend_from_slice(&self.scene.overlay);
            let drawn = renderer.draw(frame, scene);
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
