//! Carries out what a key, the pointer or the script asks for.

use std::ops::ControlFlow::{self, Break, Continue};
use std::path::PathBuf;
use std::time::Instant;

use winit::dpi::PhysicalSize;
use zeroplay_core::effects::Smooth;
use zeroplay_core::platform::Platform;
use zeroplay_core::time::{MediaTime, Span};
use zeroplay_core::{Pending, Repeat, Result, State};

use super::Session;
use crate::progress::clock_time;
use crate::script::{Dial, Step};
use crate::{Host, osd, picture};

impl<H: Host> Session<'_, H> {
    pub(super) fn perform(&mut self, step: Step) -> Result<ControlFlow<()>> {
        match step {
            Step::Quit => return Ok(Break(())),
            Step::Next if self.playlist.has_next() => return Ok(self.skip_to_next()),
            Step::Previous if self.playlist.turn_back() => return Ok(self.skip_to_next()),
            Step::Next | Step::Previous => self.osd.say("No more files".to_owned()),
            Step::Wait(span) => self.script_due = Instant::now().checked_add(span.to_timeout()),
            Step::Resize(size) => match &self.desktop {
                Some(window) => drop(window.request_inner_size(PhysicalSize::new(size.width, size.height))),
                None => self.resize(size),
            },
            Step::ToggleStats => self.shows_stats = !self.shows_stats,
            Step::ShowProgress => self.osd.show_bar(),
            Step::NextRenderer => {
                let (paths, current) = (H::Platform::PATHS, self.player.stats().renderer);
                return self.perform(Step::Renderer(*paths.iter().find(|&&path| path > current).unwrap_or(&paths[0])));
            }
            Step::Renderer(path) => {
                path.require::<H::Platform>()?;
                if path != self.player.stats().renderer && self.player.state() != State::Ended {
                    self.script_due = None;
                }
                self.settle(self.player.set_path(path));
            }
            Step::Smooth(mode) => {
                self.smooth = mode;
                self.osd.say(format!("Smooth motion: {}", mode.name()));
                self.settle(self.player.set_smooth(mode));
            }
            Step::NextSmooth => {
                let next =
                    [Smooth::Off, Smooth::Blend].iter().position(|&mode| mode == self.smooth).map_or(0, |at| at + 1);
                return self.perform(Step::Smooth(Smooth::ALL[next]));
            }
            Step::Filter(index) => {
                self.filter = index;
                self.osd.say(format!("Filter: {}", self.filters[index].name()));
                self.settle(self.player.set_filter(self.filters[index].clone()));
            }
            Step::NextFilter => return self.perform(Step::Filter((self.filter + 1) % self.filters.len())),
            Step::Hdr(mode) => self.settle(self.player.set_hdr_mode(mode)),
            Step::Scaling(scale) => self.choose_scale(scale),
            Step::Deinterlace(mode) => self.choose_deinterlace(mode),
            Step::Aspect(aspect) => self.choose_aspect(aspect),
            Step::ResetZoom => [(Dial::PanX, 0.0), (Dial::PanY, 0.0), (Dial::Zoom, 1.0)]
                .into_iter()
                .for_each(|(dial, value)| self.turn_dial(dial, value)),
            Step::Seek(time) => self.seek(time),
            Step::Skip(span) => {
                self.osd.show_bar();
                self.seek(self.player.position() + span);
            }
            Step::Chapter(count) => self.skip_chapters(count),
            Step::Decoder(choice) => self.settle(self.player.set_decoder(choice)),
            Step::Quality(choice) => self.choose_quality(choice.0),
            Step::NextQuality => self.choose_next_quality(),
            Step::Scrub(time) => self.settle(self.player.scrub(time)),
            Step::Frame(direction) => {
                if direction < 0 || self.player.state() != State::Ended {
                    self.script_due = None;
                }
                self.settle(self.player.step(direction));
            }
            Step::Pause => self.settle(self.player.pause()),
            Step::TogglePause if self.player.state().is_playing() => self.settle(self.player.pause()),
            Step::Resume if self.player.state() == State::Ended => {}
            Step::Resume | Step::TogglePause => self.settle(self.player.play()),
            Step::Set(dial, value) => self.turn_dial(dial, value),
            Step::Nudge(dial, by) => self.turn_dial(dial, self.dials[dial as usize] + by),
            Step::Scale(dial, by) => self.turn_dial(dial, self.dials[dial as usize] * by),
            Step::ToggleMute => {
                self.is_muted = !self.is_muted;
                self.apply(Dial::Volume);
                self.osd.say(if self.is_muted { "Muted" } else { "Not muted" }.to_owned());
            }
            Step::Track(kind, track) => self.select(kind, track),
            Step::NextTrack(kind) => self.select_next(kind),
            Step::Restyle(change) => {
                self.osd.say(change.apply(&mut self.subtitle_style));
                self.settle(self.restyle_subtitles());
                self.memory.change(|saved| change.copy(&self.subtitle_style, &mut saved.preferences.subtitle_style));
            }
            Step::Repeat(repeat) => self.set_repeat(repeat),
            Step::ToggleLoop => self.set_repeat(if self.repeat == Repeat::Off { Repeat::Whole } else { Repeat::Off }),
            Step::MarkRepeat => self.mark_repeat(),
            Step::SaveFrame => self.save_frame(),
        }
        Ok(Continue(()))
    }

    /// A refusal is shown here. What ends playback arrives as an event.
    pub(super) fn settle(&mut self, request: Pending<()>) {
        if let (Err(error), false) = (request.wait(), self.player.state() == State::Failed) {
            self.warn(error.to_string());
        }
    }

    pub(super) fn apply(&mut self, dial: Dial) {
        let value = self.dials[dial as usize];
        let request = match dial {
            Dial::Speed => self.player.set_speed(value),
            Dial::Volume => self.player.set_volume(if self.is_muted { 0.0 } else { value / 100.0 }),
            Dial::AudioDelay => self.player.set_audio_delay(Span::from_seconds(value)),
            Dial::SubtitleDelay => self.player.set_subtitle_delay(Span::from_seconds(value)),
            Dial::SubtitleScale | Dial::SubtitleRaise => self.restyle_subtitles(),
            Dial::Boost => self.player.set_volume_boost(value),
            Dial::Brightness | Dial::Contrast | Dial::Saturation => return self.send_picture(),
            Dial::Zoom | Dial::PanX | Dial::PanY => return self.send_framing(),
        };
        self.settle(request);
    }

    fn restyle_subtitles(&self) -> Pending<()> {
        let (scale, mut style) = (self.dials[Dial::SubtitleScale as usize], self.subtitle_style);
        style.position = self.dials[Dial::SubtitleRaise as usize] / 100.0;
        match self.player.can_draw_subtitles() {
            true => self.player.draw_subtitles(scale, style),
            false => self.player.set_subtitle_renderer(osd::cue_renderer(scale, style)),
        }
    }

    /// A press on the seek bar begins a drag, which shows key frames until it is let go.
    pub(super) fn on_pointer(&mut self, place: [f64; 2], is_down: bool) {
        self.osd.show_bar();
        let (share, is_on_bar) = osd::bar_share(self.size, place);
        let time = MediaTime::at(self.info.duration.unwrap_or_default() * share);
        if is_down && is_on_bar && self.drag.is_none() && self.info.duration.is_some() {
            self.drag = Some(self.player.state().is_playing());
            self.settle(self.player.pause());
        }
        if let Some(was_playing) = self.drag.take_if(|_| !is_down) {
            self.seek(time);
            if was_playing {
                self.settle(self.player.play());
            }
        } else if self.drag.is_some() {
            self.settle(self.player.scrub(time));
        }
    }

    fn seek(&mut self, time: MediaTime) {
        let had_ended = self.player.state() == State::Ended;
        self.script_due = None;
        self.settle(self.player.seek(time));
        if had_ended {
            self.settle(self.player.play());
        }
    }

    fn skip_chapters(&mut self, count: i32) {
        if let Err(refusal) = self.player.skip_chapters(count).wait() {
            return self.osd.say(refusal.to_string());
        }
        self.script_due = None;
        let file = self.player.description().wait().unwrap_or_default();
        if let Some(index) = file.chapter_at(self.player.position()) {
            self.osd.say(format!("Chapter {}/{} {}", index + 1, file.chapters.len(), file.chapters[index].title));
        }
    }

    fn turn_dial(&mut self, dial: Dial, value: f64) {
        let (least, most) = dial.range().into_inner();
        // Rounded, so that steps up and down come back to where they began.
        let value = (value.clamp(least, most) * 1e6).round() / 1e6;
        self.dials[dial as usize] = value;
        self.apply(dial);
        self.osd.say(dial.describe(value));
        match dial {
            Dial::Volume => self.memory.change(|saved| saved.preferences.volume = value / 100.0),
            Dial::SubtitleScale => self.memory.change(|saved| saved.preferences.subtitle_scale = value),
            Dial::SubtitleRaise => {
                self.memory.change(|saved| saved.preferences.subtitle_style.position = value / 100.0)
            }
            _ => {}
        }
    }

    fn mark_repeat(&mut self) {
        let now = self.player.position();
        match (self.repeat, self.mark.take()) {
            (Repeat::Between(..), _) => self.set_repeat(Repeat::Off),
            (_, Some(mark)) if mark != now => self.set_repeat(Repeat::Between(mark.min(now), mark.max(now))),
            _ => {
                self.mark = Some(now);
                self.osd.say(format!("Repeat from {}", clock_time(now.since_zero())));
            }
        }
    }

    fn set_repeat(&mut self, repeat: Repeat) {
        self.repeat = repeat;
        self.osd.say(match repeat {
            Repeat::Between(from, to) => {
                format!("Repeat {} to {}", clock_time(from.since_zero()), clock_time(to.since_zero()))
            }
            Repeat::Whole => "Loop".to_owned(),
            _ => "No repeat".to_owned(),
        });
        self.settle(self.player.set_repeat(repeat));
    }

    fn save_frame(&mut self) {
        let mut names = (1..u32::MAX).map(|number| PathBuf::from(format!("zeroplay-{number:04}.png")));
        let name = names.find(|name| name.symlink_metadata().is_err()).unwrap_or_default();
        let image = self.player.snapshot().wait().or_else(|error| self.composited().ok_or(error));
        match image.map_err(Into::into).and_then(|image| picture::save(&image, &name)) {
            Ok(()) => self.osd.say(format!("Saved {}", name.display())),
            Err(failure) => {
                failure.printed();
                self.osd.say("The frame could not be saved".to_owned());
            }
        }
    }
}
