//! The renderer and the picture on it. The picture outlives windows and renderers.

use std::sync::Arc;

use super::frame_receiver::Showable;
use super::frame_window::{AnnotatedFrame, FrameWindow, Upcoming};
use crate::atlas::Atlas;
use crate::composition::{Composition, Drawn, Look, Recipe, Source};
use crate::effects::{Effects, Filter, HdrMode, needs_vulkan};
use crate::frame::{Frame, Image, OverlayBitmap, Scene};
use crate::geometry::Size;
use crate::picture::Deinterlace;
use crate::platform::{Load, Renderer};
use crate::stats::SourceStats;
use crate::subtitle::Cue;
use crate::{Error, ErrorKind, Result};

/// Draws cues, given the size of the window and that of the picture in its middle. It runs on the
/// render thread, so that a cue comes with its first frame.
pub type SubtitleRenderer = Box<dyn FnMut(&[Cue], Size, Size) -> Vec<OverlayBitmap> + Send>;

pub struct Screen<B> {
    // Declared first: a renderer waits for the GPU before the frame goes back.
    renderer: Option<Box<dyn Renderer<B>>>,
    window: FrameWindow<B>,
    look: Look,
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
    last_draw: Drawn,
    failure: Option<Error>,
}

impl<B> Default for Screen<B> {
    fn default() -> Self {
        let (renderer, window, scene, subtitle_renderer, cues, captions, failure) = Default::default();
        Self {
            renderer,
            window,
            look: Look::default(),
            phase: 0.0,
            scene,
            staged: Scene::default(),
            subtitle_renderer,
            cues,
            captions,
            subtitles: None,
            hdr_mode: HdrMode::default(),
            is_stale: false,
            last_draw: Drawn::default(),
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

    pub fn look(&self) -> Look {
        self.look
    }

    pub fn change_look(&mut self, change: impl FnOnce(&mut Look)) {
        let before = self.look;
        change(&mut self.look);
        self.is_stale |= self.look != before;
    }

    pub fn has_stages(&mut self) -> bool {
        self.renderer.as_mut().is_some_and(|renderer| renderer.stages().is_some())
    }

    /// Without a renderer it is the user's choice, since frames come before the window does.
    pub fn deinterlace(&mut self) -> Deinterlace {
        if self.has_renderer() && !self.has_stages() { Deinterlace::Off } else { self.look.settings.deinterlace }
    }

    /// Whether this is a frame that is shown field by field.
    pub fn splits(&mut self, picture: &Showable<B>) -> bool {
        matches!(picture, Showable::Frame(frame) if frame.field_order(self.deinterlace()).is_some())
    }

    pub fn holds_previous(&self) -> bool {
        self.window.holds_previous()
    }

    pub fn depends_on_scale(&self) -> bool {
        self.last_draw.depends_on_scale
    }

    pub fn source_stats(&mut self) -> SourceStats {
        let (mode, has_stages) = (self.deinterlace(), self.has_stages());
        let current = self.window.current().filter(|_| has_stages);
        SourceStats {
            is_deinterlaced: current.is_some_and(|current| current.field_order(mode).is_some()),
            dynamic_hdr: current.and_then(|current| current.metadata.dynamic_hdr()),
        }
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
        let current = self.window.current().filter(|_| self.has_renderer())?;
        let picture = self.look.framing.display_size(&current.frame.format.geometry);
        Some((self.scene.size, picture.fitted(self.scene.size, self.scene.fit)))
    }

    pub fn has_renderer(&self) -> bool {
        self.renderer.is_some()
    }

    pub fn display_size(&self) -> Option<Size> {
        self.window.current().map(|current| current.frame.format.geometry.display_size())
    }

    pub fn effects(&mut self) -> Option<&mut dyn Effects<B>> {
        self.renderer.as_mut()?.effects()
    }

    pub fn set_filter(&mut self, filter: &Filter) -> Result<()> {
        match self.renderer.as_mut().and_then(|renderer| renderer.stages()) {
            Some(stages) => stages.start_filter(filter),
            None => match (self.effects(), filter) {
                (Some(effects), _) => effects.set_filter(filter),
                (None, Filter::Deband) => Err(ErrorKind::Unsupported.because("it needs the Vulkan or the GL path")),
                (None, _) => Err(needs_vulkan()),
            },
        }
    }

    /// Replaces the frame. [`Self::refresh`] draws it.
    pub fn show(&mut self, frame: Option<AnnotatedFrame<B>>) {
        self.advance(frame);
        (self.phase, self.is_stale) = (0.0, true);
    }

    pub fn show_second_field(&mut self, has_next: bool) {
        self.advance_field(has_next);
        (self.phase, self.is_stale) = (0.0, true);
    }

    /// For a picture whose turn is over before it was drawn. The next one must follow at once, and may read it.
    pub fn pass_over(&mut self, picture: Showable<B>) {
        match (self.splits(&picture), picture) {
            (true, Showable::Frame(frame)) => self.advance(Some(frame)),
            (false, Showable::Frame(annotated)) => self.retire(annotated.frame),
            (_, Showable::SecondField) => self.advance_field(true),
            (_, Showable::Held(..)) => {}
        }
    }

    /// The next frame does not follow from the one on screen.
    pub fn interrupt(&mut self) {
        self.window.interrupt().into_iter().for_each(|previous| self.retire(previous));
        self.phase = 0.0;
    }

    fn advance(&mut self, frame: Option<AnnotatedFrame<B>>) {
        let mode = self.deinterlace();
        self.window.advance(frame, mode).into_iter().flatten().for_each(|done| self.retire(done));
    }

    fn advance_field(&mut self, has_next: bool) {
        self.window.advance_field(has_next).into_iter().for_each(|previous| self.retire(previous));
    }

    /// Shows the renderer a frame that is soon to be drawn.
    pub fn expect(&mut self, coming: &mut AnnotatedFrame<B>) {
        // A field cannot be made before its neighbours are known.
        let is_whole = coming.field_order(self.deinterlace()).is_none();
        let Some(renderer) = self.renderer.as_mut().filter(|_| is_whole) else { return };
        if let Some(stages) = renderer.stages() {
            let source = Source { sequence: self.window.next_sequence(), ..Source::whole(&coming.metadata) };
            let frames = [None, Some(&mut coming.frame), None];
            stages.expect_composition(Composition { frames, recipe: Recipe::of(source, self.look) });
        } else if let Some(effects) = renderer.effects() {
            effects.expect(&mut coming.frame);
        }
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

    /// A picture that is to stay must have every stage, even if that means waiting for a shader.
    pub fn finish_provisional(&mut self) {
        self.is_stale |= std::mem::take(&mut self.last_draw.is_provisional);
    }

    pub fn is_between_frames(&self) -> bool {
        self.phase.fract() > 0.0
    }

    /// Draws the picture if the window does not show it as it should.
    pub fn refresh(&mut self, upcoming: Upcoming<B>, may_defer: bool) {
        let Some((_, picture)) = self.surface_and_picture().filter(|_| self.is_behind()) else { return };
        self.stage_scene(picture);
        let composition = self.window.compose(upcoming, self.phase, self.look);
        if let Some((renderer, mut composition)) = self.renderer.as_mut().zip(composition) {
            composition.recipe.may_defer = may_defer;
            let drawn = draw(renderer.as_mut(), composition, &self.staged);
            self.last_draw = self.unless_failed(drawn).unwrap_or_default();
            self.is_stale = !self.last_draw.is_presented;
        }
    }

    /// Puts the captions under the scene's overlay.
    fn stage_scene(&mut self, picture: Size) {
        let mut overlay = std::mem::take(&mut self.staged.overlay);
        overlay.clear();
        if let Some(subtitle_renderer) = self.subtitle_renderer.as_mut().filter(|_| !self.cues.is_empty()) {
            let sizes = [self.scene.size, picture];
            self.captions.take_if(|(made_for, _)| *made_for != sizes);
            let (_, bitmaps) =
                self.captions.get_or_insert_with(|| (sizes, subtitle_renderer(&self.cues, sizes[0], sizes[1])));
            overlay.extend_from_slice(bitmaps);
        }
        overlay.extend_from_slice(&self.scene.overlay);
        self.staged = Scene { overlay, ..self.scene };
    }

    /// Whether a draw is both needed and possible.
    pub fn is_behind(&self) -> bool {
        self.is_stale && self.renderer.is_some() && self.window.current().is_some() && !self.scene.size.is_empty()
    }

    pub fn poll(&mut self) -> Load {
        let load = self.renderer.as_mut().map(|renderer| renderer.poll());
        load.and_then(|load| self.unless_failed(load)).unwrap_or(Load::Idle)
    }

    pub fn snapshot(&mut self, upcoming: Upcoming<B>) -> Result<Image> {
        let no_picture = || ErrorKind::InvalidCall.because("the player is drawing no picture");
        let composition = self.window.compose(upcoming, 0.0, self.look);
        let (renderer, composition) = self.renderer.as_mut().zip(composition).ok_or_else(no_picture)?;
        if let Some(stages) = renderer.stages() {
            return stages.snapshot_composition(composition);
        }
        let [_, current, _] = composition.frames;
        renderer.snapshot(current.ok_or_else(no_picture)?)
    }

    /// Why the renderer was given up, once.
    pub fn take_failure(&mut self) -> Option<Error> {
        self.failure.take()
    }

    fn unless_failed<T>(&mut self, outcome: Result<T>) -> Option<T> {
        outcome.map_err(|error| (self.renderer, self.failure) = (None, Some(error))).ok()
    }
}

fn draw<B>(renderer: &mut dyn Renderer<B>, composition: Composition<B>, scene: &Scene) -> Result<Drawn> {
    if let Some(stages) = renderer.stages() {
        return stages.draw_composition(composition, scene);
    }
    let [_, Some(current), next] = composition.frames else { return Ok(Drawn::default()) };
    let is_presented = match (next.zip(composition.recipe.towards), renderer.effects()) {
        (Some((next, (_, phase))), Some(effects)) => effects.draw_between([current, next], phase, scene),
        _ => renderer.draw(current, scene),
    };
    Ok(Drawn { is_presented: is_presented?, ..Drawn::default() })
}
