//! One run of `play`: the list of files, and the keys and script that steer it.

mod events;
mod lists;
mod memory;
mod picture;
mod playlist;
mod stage;
mod steps;
mod subtitle_files;
mod tracks;

use std::ops::ControlFlow::{self, Break, Continue};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, select_biased, unbounded};
use winit::window::Window;
use zeroplay_core::effects::{Filter, Smooth};
use zeroplay_core::geometry::Size;
use zeroplay_core::media::MediaInfo;
use zeroplay_core::picture::PictureSettings;
use zeroplay_core::stats::Stats;
use zeroplay_core::subtitle::SubtitleStyle;
use zeroplay_core::text::printable;
use zeroplay_core::time::MediaTime;
use zeroplay_core::tracks::TrackWish;
use zeroplay_core::{Event, Player, Remedy, Repeat, Result, Settings, Start, State};

use self::memory::Memory;
use self::playlist::Playlist;
use self::subtitle_files::SubtitleFiles;
use crate::args::Play;
use crate::failure::Outcome;
use crate::osd::Osd;
use crate::picture_flags::AspectChoice;
use crate::progress::{self, Progress};
use crate::script::{Dial, Script, Step};
use crate::servers::Servers;
use crate::{Host, picture_size};

const MUSIC_WINDOW: Size = Size::new(640, 360);

pub enum Input {
    Step(Step),
    /// The window has a new size, or needs drawing again.
    Exposed,
    /// Its place, and whether its button is down.
    Pointer([f64; 2], bool),
    Dropped(PathBuf),
}

pub struct Session<'a, H: Host> {
    // Declared first: the player lets go of the stage's window before the stage goes.
    player: Player<H::Platform>,
    stage: Option<H::Stage>,
    desktop: Option<Arc<Window>>,
    size: Size,
    video: Size,
    /// That of the direct path's window for subtitles, if the player has one.
    subtitle_window: Option<Size>,
    osd: Osd,
    shows_stats: bool,
    host: &'a H,
    servers: &'a Servers,
    args: &'a Play,
    events: Receiver<Event>,
    inputs: Receiver<Input>,
    playlist: Playlist,
    memory: Memory,
    /// Of the file that is open.
    info: MediaInfo,
    /// Indexed by [`Dial`].
    dials: [f64; Dial::ALL.len()],
    is_muted: bool,
    smooth: Smooth,
    /// Its adjustments are among the dials.
    picture: PictureSettings,
    aspect: AspectChoice,
    /// Those that are built in, and then the user's.
    filters: Vec<Filter>,
    filter: usize,
    /// The track of each kind that is in use, and what the user has chosen in this file. Both are indexed by `Kind`.
    tracks: [Option<u32>; 4],
    chosen_tracks: [TrackWish; 4],
    subtitle_files: SubtitleFiles<'a>,
    /// The stream's quality that the user has fixed.
    quality: Option<usize>,
    /// Its position is among the dials.
    subtitle_style: SubtitleStyle,
    repeat: Repeat,
    /// Where a repeat is to begin.
    mark: Option<MediaTime>,
    /// While the seek bar is held, whether the video was playing.
    drag: Option<bool>,
    script: Script,
    /// When the script goes on; `None` while it waits for a picture.
    script_due: Option<Instant>,
    outcome: Outcome,
}

impl<'a, H: Host> Session<'a, H> {
    pub fn new(host: &'a H, servers: &'a Servers, args: &'a Play, inputs: Receiver<Input>) -> Outcome<Self> {
        // Unbounded, because the player must never wait for a session that is waiting for it.
        let (sender, events) = unbounded();
        let mut settings = Settings::default();
        (settings.path, settings.untimed, settings.no_audio) = (args.renderer, args.untimed, args.no_audio);
        settings.decoder = args.decoder;
        let player = Player::new(host.platform(), settings, move |event| drop(sender.send(event)))?;
        // A run that a program drives must be the same each time.
        let is_personal = !(args.no_resume || args.headless || args.untimed || args.script.is_some());
        let memory = if is_personal { Memory::of_user() } else { Memory::default() };
        let preferences = &memory.saved.preferences;
        let volume = args.volume.unwrap_or(preferences.volume * 100.0);
        let scale = args.text.sub_scale.unwrap_or(preferences.subtitle_scale.clamp(0.2, 5.0));
        let subtitle_style = args.text.restyled(preferences.subtitle_style);
        let repeat = if args.repeat && args.files.len() == 1 { Repeat::Whole } else { Repeat::Off };
        player.set_repeat(repeat).wait()?;
        let (mut filters, chosen) = (Filter::BUILT_IN.to_vec(), args.filter.read()?);
        let filter = filters.iter().position(|filter| *filter == chosen).unwrap_or(filters.len());
        filters.extend((filter == filters.len()).then(|| chosen.clone()));
        drop((player.set_smooth(args.smooth), player.set_filter(chosen), player.set_hdr_mode(args.hdr)));
        let picture = args.picture.settings();
        let mut session = Self {
            player,
            stage: None,
            desktop: None,
            size: Size::default(),
            video: Size::new(1, 1),
            subtitle_window: None,
            osd: Osd::new(!args.headless),
            shows_stats: false,
            host,
            servers,
            args,
            events,
            inputs,
            playlist: Playlist::new(args.files.clone(), args.repeat),
            memory,
            info: MediaInfo::default(),
            dials: [
                args.speed,
                volume,
                args.audio_delay,
                args.text.sub_delay,
                scale,
                args.volume_boost,
                subtitle_style.position * 100.0,
                picture.brightness,
                picture.contrast,
                picture.saturation,
                args.zoom.zoom,
                args.zoom.pan_x,
                args.zoom.pan_y,
            ],
            is_muted: args.mute,
            smooth: args.smooth,
            picture,
            aspect: args.picture.aspect,
            filters,
            filter,
            tracks: [None; 4],
            chosen_tracks: [TrackWish::Auto; 4],
            subtitle_files: SubtitleFiles::new(servers, args),
            quality: args.quality.0,
            subtitle_style,
            repeat,
            mark: None,
            drag: None,
            script: args.script.clone().unwrap_or_default(),
            script_due: None,
            outcome: Ok(()),
        };
        Dial::ALL.into_iter().for_each(|dial| session.apply(dial));
        Ok(session)
    }

    /// Opens the next file that will open, and returns its picture's size.
    pub fn open_next(&mut self) -> Option<Size> {
        self.remember_position();
        while self.playlist.advance() {
            if self.is_at_list() {
                self.expand_list().unwrap_or_else(|error| self.note_failure(error));
                continue;
            }
            let (wishes, file) = (self.track_wishes(), self.playlist.current());
            let start = self.args.start.or(self.memory.position(file)).map_or(Start::Beginning, Start::Time);
            let opened =
                self.servers.source(file).and_then(|source| self.player.open_with(source, start, wishes).wait());
            match opened {
                Ok(info) => {
                    let size = picture_size(&info, self.player.tracks_in_use().wait().unwrap_or_default().video)
                        .unwrap_or(MUSIC_WINDOW);
                    (self.info, self.video, self.mark) = (info, size, None);
                    if self.repeat != Repeat::Whole {
                        self.repeat = Repeat::Off;
                    }
                    self.note_tracks();
                    return Some(self.aspect.applied_to(size));
                }
                Err(error) => {
                    // The same failure has been queued as an event.
                    self.events.try_iter().for_each(drop);
                    let outcome =
                        if error.remedy() == Some(&Remedy::ReadAsList) { self.expand_list() } else { Err(error) };
                    outcome.unwrap_or_else(|error| self.note_failure(error));
                }
            }
        }
        None
    }

    pub fn run(&mut self, desktop: Option<Arc<Window>>, size: Size) -> Result<()> {
        (self.desktop, self.size) = (desktop, size);
        self.size = self.window_size();
        self.new_stage()?;
        self.begin_file();
        let progress = Progress::in_terminal();
        while self.turn(progress.is_some() || self.shows_stats)?.is_continue() {
            self.update_overlay();
            if let Some(progress) = &progress {
                progress.show(
                    self.player.state(),
                    self.player.position().since_zero(),
                    self.info.duration,
                    &self.player.stats(),
                );
            }
        }
        self.remember_position();
        self.player.detach().wait().and(self.player.detach_subtitle_window().wait())
    }

    pub fn close(self) -> (Stats, Outcome) {
        (self.player.stats(), self.outcome)
    }

    fn turn(&mut self, shows_progress: bool) -> Result<ControlFlow<()>> {
        let script_in = self
            .script_due
            .filter(|_| !self.script.0.is_empty())
            .map(|due| due.saturating_duration_since(Instant::now()));
        let is_changing = self.osd.is_busy() || (shows_progress && self.player.state() == State::Playing);
        let timeout =
            script_in.into_iter().chain(is_changing.then_some(progress::INTERVAL)).min().unwrap_or(Duration::MAX);
        select_biased! {
            recv(self.inputs) -> input => input.map_or(Ok(Break(())), |input| self.on_input(input)),
            recv(self.events) -> event => event.map_or(Ok(Break(())), |event| self.on_event(event)),
            default(timeout) => self.follow_script(),
        }
    }

    fn on_end(&mut self) -> ControlFlow<()> {
        self.script_due.get_or_insert_with(Instant::now);
        if self.player.state() != State::Ended || (!self.playlist.has_next() && self.script.has_work_left()) {
            Continue(())
        } else {
            self.next_file()
        }
    }

    /// The script goes on when the new file's first picture is up.
    fn skip_to_next(&mut self) -> ControlFlow<()> {
        let flow = self.next_file();
        self.script_due = None;
        flow
    }

    fn next_file(&mut self) -> ControlFlow<()> {
        if self.open_next().is_none() {
            return Break(());
        }
        self.begin_file();
        Continue(())
    }

    fn begin_file(&mut self) {
        if let Some(window) = &self.desktop {
            window.set_title(&format!("{} - zeroplay", printable(&self.playlist.title())));
        }
        // A script that opens with a pause means the first frame.
        if self.script.0.front() != Some(&Step::Pause) || self.script_due.is_some() {
            drop(self.player.play());
        }
    }

    fn follow_script(&mut self) -> Result<ControlFlow<()>> {
        let is_due = self.script_due.is_some_and(|due| due <= Instant::now());
        let Some(step) = self.script.0.pop_front_if(|_| is_due) else { return Ok(Continue(())) };
        if self.perform(step)?.is_break() {
            return Ok(Break(()));
        }
        let may_be_last = self.player.state() == State::Ended || self.script.0.front() == Some(&Step::Quit);
        if may_be_last && self.hear_player_out()?.is_break() {
            return Ok(Break(()));
        }
        Ok(if self.player.state() == State::Ended { self.on_end() } else { Continue(()) })
    }

    fn remember_position(&mut self) {
        if let Some(duration) = self.info.duration.take() {
            self.memory.remember(self.playlist.current(), self.player.position(), duration, self.chosen_tracks);
        }
    }
}
