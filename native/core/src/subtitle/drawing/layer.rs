//! One track's share of the subtitles at a time.

use std::sync::Arc;

use super::layout::Layout;
use super::pages::{self, Pages};
use super::text::Text;
use super::{pictures, plain, wrapping};
use crate::Result;
use crate::atlas::Piece;
use crate::backend::{Font, PageDecoderFactory, ScriptEvent, TypesetterFactory};
use crate::frame::OverlayBitmap;
use crate::limits::{self, too_many_subtitles};
use crate::subtitle::list::{Form, MAX_CUES_AT_ONCE};
use crate::subtitle::{Cue, Slot, Subtitles};
use crate::time::MediaTime;

#[derive(Clone)]
pub struct SubtitleBackend {
    pub typesetters: Arc<dyn TypesetterFactory>,
    pub decoders: Arc<dyn PageDecoderFactory>,
}

#[derive(Clone)]
pub struct Track {
    pub subtitles: Subtitles,
    /// Those that are attached to the video.
    pub fonts: Arc<[Font]>,
}

pub struct Layer {
    backend: SubtitleBackend,
    track: Track,
    slot: Slot,
    /// Made when the first text shows, since that reads fonts.
    text: Option<Text>,
    shows_text: bool,
    pages: Option<Pages>,
    bitmaps: Vec<OverlayBitmap>,
    /// The page that the bitmaps are of, and their layout.
    placed: Option<(usize, Layout)>,
}

#[derive(Default)]
pub struct Drawn {
    /// Whether the pieces differ from those of the call before.
    pub has_changed: bool,
    pub is_animated: bool,
    pub next_change: Option<MediaTime>,
}

impl Layer {
    pub fn new(backend: SubtitleBackend, track: Track, slot: Slot) -> Self {
        Self { backend, track, slot, text: None, shows_text: false, pages: None, bitmaps: Vec::new(), placed: None }
    }

    pub fn draw(&mut self, layout: &Layout, time: MediaTime) -> Result<Drawn> {
        let subtitles = self.track.subtitles.clone();
        // Each arm lets go of the list before it draws, so that the demux thread never waits for that.
        let list = subtitles.list();
        match list.form.clone() {
            Form::Script(header) if self.slot == Slot::First => {
                let showing = list.events.at(time);
                let next_change = list.events.next_change(time, &showing);
                let events: Vec<_> = showing.iter().map(|entry| (entry.number, Arc::clone(&entry.item))).collect();
                drop(list);
                Ok(Drawn { next_change, ..self.draw_events(&header, &events, layout, time)? })
            }
            Form::Script(_) | Form::Plain => {
                let mut showing = list.cues.at(time);
                showing.truncate(MAX_CUES_AT_ONCE);
                let next_change = list.cues.next_change(time, &showing);
                let cues: Vec<_> = showing.iter().map(|entry| (entry.number, entry.item.clone())).collect();
                drop(list);
                Ok(Drawn { next_change, ..self.draw_cues(&cues, layout, time)? })
            }
            Form::Pages { codec, config } => {
                drop(list);
                self.pages.get_or_insert_with(|| Pages::new(Arc::clone(&self.backend.decoders), codec, config));
                self.draw_page(layout, time)
            }
        }
    }

    /// What was drawn, from the back to the front.
    pub fn pieces(&self, layout: &Layout) -> impl Iterator<Item = Piece<'_>> {
        let [left, top] = layout.origin();
        let masks = self.text.iter().filter(|_| self.shows_text).flat_map(Text::masks);
        let masks = masks.map(move |mask| Piece::Mask(mask.moved(left, top)));
        masks.chain(self.bitmaps.iter().map(Piece::Bitmap))
    }

    pub fn missing_letter(&self) -> Option<char> {
        self.text.as_ref()?.missing_letter()
    }

    fn draw_events(
        &mut self,
        header: &str,
        events: &[(usize, Arc<ScriptEvent>)],
        layout: &Layout,
        time: MediaTime,
    ) -> Result<Drawn> {
        if events.is_empty() {
            return Ok(self.hide_text());
        }
        if events.len() > limits::EVENTS_AT_ONCE {
            return Err(too_many_subtitles(limits::EVENTS_AT_ONCE, "events at once"));
        }
        let fonts = Arc::clone(&self.track.fonts);
        limits::require_fonts(&fonts)?;
        let (was_hidden, text) = (!self.shows_text, self.show_text(header, &fonts)?);
        let prepare = if layout.crowds_scripts() { wrapping::with_breaks } else { ScriptEvent::clone };
        let rendered = text.render(events, |_, event| prepare(event), layout, &layout.script_frame(), time);
        if rendered.has_changed {
            limits::require_mask_pixels(text.masks().iter().map(|mask| mask.size))?;
        }
        Ok(Drawn {
            has_changed: rendered.has_changed || was_hidden,
            is_animated: rendered.is_animated,
            next_change: None,
        })
    }

    fn draw_cues(&mut self, cues: &[(usize, Cue)], layout: &Layout, time: MediaTime) -> Result<Drawn> {
        if cues.is_empty() {
            return Ok(self.hide_text());
        }
        let (slot, was_hidden) = (self.slot, !self.shows_text);
        let to_event = |number, cue: &Cue| plain::event(cue, number as u32, slot, layout);
        let rendered =
            self.show_text(&plain::header(layout), &[])?.render(cues, to_event, layout, &layout.plain_frame(), time);
        Ok(Drawn { has_changed: rendered.has_changed || was_hidden, ..Drawn::default() })
    }

    fn draw_page(&mut self, layout: &Layout, time: MediaTime) -> Result<Drawn> {
        let Some(pages) = &mut self.pages else { return Ok(Drawn::default()) };
        let next_change = pages.advance(&self.track.subtitles, time)?;
        let showing = pages.showing(time);
        let placed = showing.map(|(number, _)| (number, *layout));
        let has_moved = std::mem::replace(&mut self.placed, placed) != placed;
        if has_moved {
            self.bitmaps = showing.map(|(_, page)| pictures::place(page, self.slot, layout)).unwrap_or_default();
        }
        let captioned = showing.filter(|(_, page)| !page.text.is_empty());
        let caption = captioned.map(|(number, page)| (number, pages::caption_of(page)));
        let text = self.draw_cues(caption.as_slice(), layout, time)?;
        Ok(Drawn { has_changed: has_moved || text.has_changed, is_animated: false, next_change })
    }

    fn show_text(&mut self, header: &str, fonts: &[Font]) -> Result<&mut Text> {
        self.shows_text = true;
        let text = match &mut self.text {
            Some(text) => text,
            none => {
                let language = self.track.subtitles.list().language.clone();
                none.insert(Text::new(self.backend.typesetters.open(fonts, language.as_deref())?))
            }
        };
        text.use_header(header)?;
        Ok(text)
    }

    fn hide_text(&mut self) -> Drawn {
        Drawn { has_changed: std::mem::take(&mut self.shows_text), ..Drawn::default() }
    }
}
