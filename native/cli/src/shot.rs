//! `shot`: one frame, by the same way that playback takes.

use std::time::Duration;

use crossbeam_channel::{Receiver, unbounded};
use zeroplay_core::frame::Image;
use zeroplay_core::geometry::Size;
use zeroplay_core::media::MediaInfo;
use zeroplay_core::platform::RenderPath;
use zeroplay_core::subtitle::SubtitleStyle;
use zeroplay_core::time::Span;
use zeroplay_core::tracks::TrackWishes;

use zeroplay_core::{DecoderChoice, Error, ErrorKind, Event, Player, Result, Settings, Start, State};

use crate::args::Shot;
use crate::failure::{Failure, Outcome};
use crate::servers::Servers;
use crate::subtitles::Sidecars;
use crate::{Host, Stage, filter, picture, picture_size, subtitles};

/// A GPU path draws its snapshot off screen, so its window only has to exist.
const TOKEN_WINDOW: Size = Size::new(16, 16);
const COVER_TIMEOUT: Duration = Duration::from_secs(10);

pub fn run(host: &impl Host, servers: &Servers, args: &Shot) -> Outcome {
    let start = args.at.map_or(Start::Frame(args.frame.unwrap_or(0)), Start::Time);
    let (text, sidecars) =
        (&args.text, args.text.sub_track.map(|_| Sidecars::of(servers, &args.file)).unwrap_or_default());
    let file = text.sub_track.map_or(text.sub.as_deref(), |track| Some(sidecars.get(track)?.1));
    let read = |file| {
        subtitles::read(servers, file, text.sub_encoding.as_deref(), &[]).map_err(|error| Failure::about(file, error))
    };
    let (outside, filter) = (file.map(read).transpose()?, args.filter.read()?);
    let open = |player: &Player<_>| {
        let (inside, mut wishes) = (text.sub_track.filter(|_| outside.is_none()), TrackWishes::default());
        (wishes.subtitles, wishes.quality) = (inside.into(), Some(usize::MAX));
        if outside.is_some() || inside.is_some() {
            player.draw_subtitles(text.sub_scale.unwrap_or(1.0), text.restyled(SubtitleStyle::default())).wait()?;
        }
        player.set_picture(args.picture.settings()).wait()?;
        player.set_framing(args.picture.framing()).wait()?;
        let info = player.open_with(servers.source(&args.file)?, start, wishes).wait()?;
        drop((player.set_filter(filter), player.set_subtitle_delay(Span::from_seconds(text.sub_delay))));
        match outside {
            Some(subtitles) => player.show_subtitles(subtitles).wait()?,
            // The player passes over a wish that it cannot meet. Asked outright, it says why.
            None if player.tracks_in_use().wait()?.subtitles != inside => player.select_subtitles(inside).wait()?,
            None => {}
        }
        Ok(info)
    };
    let taken = take(host, (args.renderer, args.decoder), open, |_| ());
    let Taken { image, notices, no_filter, .. } = taken.map_err(|error| Failure::about(&args.file, error))?;
    if let Some(error) = no_filter {
        return Err(filter::report(&args.filter.name, &error));
    }
    notices.iter().for_each(|notice| tracing::warn!("{}: {notice}", args.file.display()));
    picture::save(&image, &args.output)
}

pub struct Taken<T> {
    pub image: Image,
    /// Why the subtitles are not as they should be.
    notices: Vec<Error>,
    no_filter: Option<Error>,
    pub found: T,
}

/// The picture from exactly this path: a fall-back counts as a failure. `inspect` gets the player while it shows.
pub fn take<H: Host, T>(
    host: &H,
    (path, decoder): (RenderPath, DecoderChoice),
    open: impl FnOnce(&Player<H::Platform>) -> Result<MediaInfo>,
    inspect: impl FnOnce(&Player<H::Platform>) -> T,
) -> Result<Taken<T>> {
    let mut stage = host.stage(None, TOKEN_WINDOW)?;
    let (sender, events) = unbounded();
    let mut settings = Settings::default();
    (settings.path, settings.decoder, settings.untimed) = (path, decoder, true);
    let player = Player::new(host.platform(), settings, move |event| drop(sender.send(event)))?;
    let info = open(&player)?;
    let Some(track) = player.tracks_in_use().wait()?.video else {
        return Err(ErrorKind::NoVideo.because("the file has audio but no video track"));
    };
    let (mut notices, mut no_filter) = (Vec::new(), None);
    let known_size = picture_size(&info, Some(track));
    let size = known_size.filter(|_| path == RenderPath::Direct).unwrap_or(TOKEN_WINDOW);
    stage.lay_out(size, size);
    if path == RenderPath::Direct
        && player.can_draw_subtitles()
        && let Some(window) = stage.subtitle_window()
    {
        player.attach_subtitle_window(window?, size).wait()?;
    }
    // A failure arrives as an event too, after the reason for any fall-back.
    drop(player.attach(stage.window()?, size));
    loop {
        match events.recv().map_err(|_| ErrorKind::Internal.because("the player fell silent"))? {
            Event::Shown => break,
            Event::WindowNeeded => return Err(ErrorKind::Window.because("the window was lost")),
            Event::NoFilter(error) => no_filter = Some(error),
            Event::SubtitleNotice(notice) => notices.push(notice),
            Event::Failed(error) | Event::Path { reason: Some(error), .. } => return Err(error),
            Event::State(State::Ended) => {
                return Err(ErrorKind::InvalidCall.because("the video ends before that frame"));
            }
            _ => {}
        }
    }
    let image = match path {
        RenderPath::Direct => {
            // A cover's size is known only once it has been decoded.
            if known_size.is_none()
                && let Some(cover) = next_video_size(&events)
            {
                stage.lay_out(cover, cover);
            }
            stage.composited().ok_or_else(|| ErrorKind::Graphics.because("no picture reached the window"))?
        }
        _ => player.snapshot_with_subtitles().wait()?,
    };
    // Any request will do: the player passes its news on before it takes the next one.
    let _ = player.titles().wait();
    notices.extend(
        events.try_iter().filter_map(|event| if let Event::SubtitleNotice(it) = event { Some(it) } else { None }),
    );
    Ok(Taken { image, notices, no_filter, found: inspect(&player) })
}

fn next_video_size(events: &Receiver<Event>) -> Option<Size> {
    std::iter::from_fn(|| events.recv_timeout(COVER_TIMEOUT).ok())
        .find_map(|event| if let Event::VideoSize(size) = event { Some(size) } else { None })
}
