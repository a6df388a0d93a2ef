//! The renderer and the picture on it. The picture outlives windows and renderers.

use std::sync::Arc;

use crate::atlas::Atlas;
use crate::effects::{Effects, HdrMode};
use crate::frame::{Frame, Image, OverlayBitmap, Scene};
use crate::geometry::Size;
use crate::platform::{Load, Renderer};
use crate::subtitle::Cue;
use crate::{Error, ErrorKind, Result};

/// Draws cues, given the size of the window and that of the picture in its middle. It runs on the
/// render thread, so that a cue comes with its first frame.
pub type SubtitleRenderer = Box<dyn FnMut(&[Cue], Size, Size) -> Vec<OverlayBitmap> + Send>;

pub struct Screen<B> {
    // Declared first: a renderer waits for the GPU before the frame goes back.
    renderer: Option<Box<dyn Renderer<B>>>,
    frame: Option<Frame<B>>,
    /// How far the picture lies towards the next frame.
    phase: f32,
    scene: Scene,
    /// The scene with the captions in it. It is kept so that a draw allocates nothing.
    staged: Scene,
    subtitle_renderer: Option<SubtitleRenderer>,
    cues: Vec<Cue>,
    /// The cues as sprites, and the two sizes that those were made for.
    captions: Option<([Size; 2], Vec<OverlayBitmap>)>,
    subtitles: Option<Arc<Atlas>>,
    hdr_mode: HdrMode,
    is_stale: bool,
    failure: Option<Error>,
}

impl<B> Default for Screen<B> {
    fn default() -> Self {
        let (renderer, frame, scene, subtitle_renderer, cues, captions, failure) = Default::default();
        Self {
            renderer,
            frame,
            phase: 0.0,
            scene,
            staged: Scene::default(),
            subtitle_renderer,
            cues,
            captions,
            subtitles: None,
            hdr_mode: HdrMode::default(),
            is_stale: false,
            failure,
        }
    }
}

impl<B> Screen<B> {
    pub fn set_renderer(&mut self, renderer: Option<Box<dyn Renderer<B>>>) {
        (self.renderer, self.is_stale, self.failure) = (renderer, true, None);
        if let Some(renderer) = &mut self.renderer {
            renderer.set_hdr_mode(self.hdr_mode);
            renderer.set_subtitles(self.subtitles.clone());
        }
    }

    pub fn set_hdr_mode(&mut self, mode: HdrMode) {
        self.is_stale |= self.hdr_mode != mode;
        self.hdr_mode = mode;
        if let Some(renderer) = &mut self.renderer {
            renderer.set_hdr_mode(mode);
        }
    }

    pub fn is_hdr_output(&self) -> bool {
        self.renderer.as_ref().is_some_and(|renderer| renderer.is_hdr_output())
    }

    /// Changes the scene, and has the picture drawn again.
    pub fn restage(&mut self, change: impl FnOnce(&mut Scene)) {
        change(&mut self.scene);
        self.is_stale = true;
    }

    pub fn set_subtitle_renderer(&mut self, subtitle_renderer: SubtitleRenderer) {
        (self.subtitle_renderer, self.captions) = (Some(subtitle_renderer), None);
        self.is_stale |= !self.cues.is_empty();
    }

    pub fn set_cues(&mut self, cues: Vec<Cue>) {
        (self.cues, self.captions) = (cues, None);
        self.is_stale |= self.subtitle_renderer.is_some();
    }

    pub fn set_subtitles(&mut self, atlas: Option<Arc<Atlas>>) {
        if Atlas::is_same(&self.subtitles, &atlas) {
            return;
        }
        if let Some(renderer) = &mut self.renderer {
            renderer.set_subtitles(atlas.clone());
        }
        (self.subtitles, self.is_stale) = (atlas, true);
    }

    /// The size of the window, and that of the picture in its middle.
    pub fn surface_and_picture(&self) -> Option<(Size, Size)> {
        let picture = self.display_size().filter(|_| self.has_renderer())?;
        Some((self.scene.size, picture.fitted(self.scene.size, self.scene.fit)))
    }

    pub fn has_renderer(&self) -> bool {
        self.renderer.is_some()
    }

    pub fn display_size(&self) -> Option<Size> {
        self.frame.as_ref().map(|frame| frame.format.geometry.display_size())
    }

    pub fn effects(&mut self) -> Option<&mut dyn Effects<B>> {
        self.renderer.as_mut()?.effects()
    }

    /// Replaces the frame. [`Self::refresh`] draws it.
    pub fn show(&mut self, frame: Option<Frame<B>>) {
        std::mem::replace(&mut self.frame, frame).into_iter().for_each(|replaced| self.retire(replaced));
        (self.phase, self.is_stale) = (0.0, true);
    }

    /// For any frame that the renderer may have seen.
    pub fn retire(&mut self, frame: Frame<B>) {
        if let Some(renderer) = &mut self.renderer {
            renderer.retire(frame);
        }
    }

    pub fn set_phase(&mut self, phase: f32) {
        self.is_stale |= std::mem::replace(&mut self.phase, phase) != phase;
    }

    pub fn phase(&self) -> f32 {
        self.phase
    }

    /// The next frame has gone. What the window shows may stay until it is drawn again.
    pub fn forget_phase(&mut self) {
        self.phase = 0.0;
    }

    pub fn is_between_frames(&self) -> bool {
        self.phase.fract() > 0.0
    }

    /// Draws the picture if the window does not show it as it should.
    pub fn refresh(&mut self, next: Option<&mut Frame<B>>) {
        if let (true, Some(renderer), Some(frame)) = (self.is_behind(), &mut self.renderer, &mut self.frame) {
            let mut overlay = std::mem::take(&mut self.staged.overlay);
            overlay.clear();
            self.staged = Scene { overlay, ..self.scene };
            let scene = &mut self.staged;
            if let Some(subtitle_renderer) = self.subtitle_renderer.as_mut().filter(|_| !self.cues.is_empty()) {
                let sizes = [scene.size, frame.format.geometry.display_size().fitted(scene.size, scene.fit)];
                self.captions.take_if(|(made_for, _)| *made_for != sizes);
                let (_, bitmaps) =
                    self.captions.get_or_insert_with(|| (sizes, subtitle_renderer(&self.cues, sizes[0], sizes[1])));
                scene.overlay.extend_from_slice(bitmaps);
            }
            scene.overlay.extend_from_slice(&self.scene.overlay);
            let drawn = match next.filter(|_| self.phase > 0.0).zip(renderer.effects()) {
                Some((next, effects)) => effects.draw_between([frame, next], self.phase, scene),
                None => renderer.draw(frame, scene),
            };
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
