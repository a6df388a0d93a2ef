//! Which tracks play: at the start of a file, and at a key.

use zeroplay_core::media::Track;
use zeroplay_core::tracks::{TrackWish, TrackWishes};

use super::Session;
use crate::Host;
use crate::probe::quality_text;
use crate::script::Kind;

impl<H: Host> Session<'_, H> {
    /// For the file that is about to be opened.
    pub(super) fn track_wishes(&mut self) -> TrackWishes {
        let (args, file) = (self.args, self.playlist.current());
        let mut wishes = self.memory.track_wishes(file);
        let second = self.memory.second_subtitles(file).map_or(TrackWish::Auto, TrackWish::Track);
        self.chosen_tracks = [wishes.video, wishes.audio, wishes.subtitles, second];
        self.subtitle_files.look_beside(file);
        wishes.video = args.video_track.map_or(wishes.video, TrackWish::Track);
        wishes.audio = args.audio_track.map_or(wishes.audio, TrackWish::Track);
        wishes.subtitles = self.subtitle_wish(wishes.subtitles);
        self.tracks = [None; 4];
        // A file from outside is shown once the video is open.
        if let TrackWish::Track(track) = wishes.subtitles
            && self.subtitle_files.read(track).is_some()
        {
            (self.tracks[Kind::Subtitle as usize], wishes.subtitles) = (Some(track), TrackWish::Off);
        }
        (wishes.audio_languages, wishes.subtitle_languages) = (args.alang.clone(), args.slang.clone());
        wishes.quality = self.quality;
        wishes
    }

    /// For the file that has just been opened.
    pub(super) fn note_tracks(&mut self) {
        let (in_use, outside) =
            (self.player.tracks_in_use().wait().unwrap_or_default(), self.tracks[Kind::Subtitle as usize]);
        self.tracks = [in_use.video, in_use.audio, in_use.subtitles, None];
        let remembered_second = match self.chosen_tracks[Kind::SecondSubtitle as usize] {
            TrackWish::Track(track) if !self.args.no_sub => self.playable(Kind::Subtitle).find(|&it| it == track),
            _ => None,
        };
        // The player passes over a wish that it cannot meet. Asked outright, it says why.
        let named = [
            (Kind::Video, self.args.video_track),
            (Kind::Audio, self.args.audio_track),
            (Kind::Subtitle, self.args.text.sub_track.or(outside)),
            (Kind::SecondSubtitle, self.args.sub2_track.or(self.subtitle_files.given_second).or(remembered_second)),
        ];
        for (kind, track) in named {
            if track.is_some() && track != self.tracks[kind as usize] {
                self.request(kind, track);
            }
        }
    }

    pub(super) fn select(&mut self, kind: Kind, index: Option<u32>) {
        let name = index.and_then(|index| self.subtitle_files.name(index).or_else(|| self.name_inside(index)));
        self.osd.say(format!("{}: {}", kind.name(), name.as_deref().unwrap_or("off")));
        // A file that was named or dropped will not be there on another day.
        let is_passing = index.is_some_and(|index| self.subtitle_files.was_added(index));
        self.chosen_tracks[kind as usize] = if is_passing { TrackWish::Auto } else { index.into() };
        self.request(kind, index);
    }

    pub(super) fn select_next(&mut self, kind: Kind) {
        let current = self.tracks[kind as usize];
        let taken = self.tracks[Kind::Subtitle as usize].filter(|_| kind == Kind::SecondSubtitle);
        let next = self.playable(kind).find(|&index| Some(index) > current && Some(index) != taken);
        let first = self.playable(kind).next().filter(|_| kind == Kind::Video);
        self.select(kind, next.or(first));
    }

    /// Beyond the last, it means the last.
    pub(super) fn choose_quality(&mut self, choice: Option<usize>) {
        let qualities = self.player.description().wait().unwrap_or_default().qualities;
        let Some(last) = qualities.len().checked_sub(1) else {
            return self.warn("only a stream has qualities".to_owned());
        };
        self.quality = choice.map(|index| index.min(last));
        self.osd.say(format!(
            "Quality: {}",
            self.quality.map_or("auto".to_owned(), |index| quality_text(qualities[index]))
        ));
        self.settle(self.player.set_quality(self.quality));
    }

    /// From the best downwards, and then back to `auto`.
    pub(super) fn choose_next_quality(&mut self) {
        let count = self.player.description().wait().unwrap_or_default().qualities.len();
        self.choose_quality(self.quality.map_or(count, |index| index.min(count.saturating_sub(1))).checked_sub(1));
    }

    fn subtitle_wish(&self, remembered: TrackWish) -> TrackWish {
        let unnamed = match remembered {
            _ if self.args.no_sub => TrackWish::Off,
            TrackWish::Auto => self.subtitle_files.best().map_or(TrackWish::Auto, TrackWish::Track),
            chosen => chosen,
        };
        self.args.text.sub_track.or(self.subtitle_files.given).map_or(unnamed, TrackWish::Track)
    }

    fn request(&mut self, kind: Kind, index: Option<u32>) {
        self.tracks[kind as usize] = index;
        let is_outside = index.is_some_and(|index| self.subtitle_files.name(index).is_some());
        let outside = index.and_then(|index| self.subtitle_files.read(index));
        // A file that cannot be read has had its warning, and shows nothing.
        let inside = index.filter(|_| !is_outside);
        self.settle(match (kind, outside) {
            (Kind::Video, _) => self.player.select_video(index.unwrap_or(u32::MAX)),
            (Kind::Audio, _) => self.player.select_audio(index),
            (Kind::Subtitle, Some(subtitles)) => self.player.show_subtitles(subtitles),
            (Kind::Subtitle, None) => self.player.select_subtitles(inside),
            (Kind::SecondSubtitle, Some(subtitles)) => self.player.show_second_subtitles(subtitles),
            (Kind::SecondSubtitle, None) => self.player.select_second_subtitles(inside),
        });
    }

    fn name_inside(&self, index: u32) -> Option<String> {
        let track = self.info.tracks.iter().find(|track| track.index == index)?;
        let titles = self.player.titles().wait().unwrap_or_default();
        let label = titles.get(&index).or(track.language.as_ref());
        Some(format!("{index} {} {}", track.codec, label.map_or("", String::as_str)))
    }

    /// In rising order.
    fn playable(&self, kind: Kind) -> impl Iterator<Item = u32> {
        let is_subtitle = matches!(kind, Kind::Subtitle | Kind::SecondSubtitle);
        let is_playable = move |track: &&Track| match kind {
            Kind::Video => track.kind.name() == "video",
            Kind::Audio => track.kind.name() == "audio",
            _ => track.is_text() || (track.is_drawn_only() && self.player.can_draw_subtitles()),
        };
        let inside = self.info.tracks.iter().filter(is_playable).map(|track| track.index);
        inside.chain(self.subtitle_files.tracks().filter(move |_| is_subtitle))
    }
}
