//! `shot`: one frame, by the same way that playback takes.

use std::time::Duration;

use crossbeam_channel::{Receiver, unbounded};
use zeroplay_core::frame::Image;
use zeroplay_core::geometry::Size;
use zeroplay_core::platform::RenderPath;
use zeroplay_core::subtitle::Cue;
use zeroplay_core::time::Span;
use zeroplay_core::{DecoderChoice, Error, ErrorKind, Event, Player, Result, Settings, Source, Start, State};

use crate::args::Shot;
use crate::failure::{Failure, Outcome};
use crate::typesetter::Typesetter;
use crate::{Host, Stage, filter, picture, picture_size, source_of, subtitles};

/// A GPU path draws its snapshot off screen, so its window only has to exist.
const TOKEN_WINDOW: Size = Size::new(16, 16);
const COVER_TIMEOUT: Duration = Duration::from_secs(10);

pub fn run(host: &impl Host, args: &Shot) -> Outcome {
    let start = args.at.map_or(Start::Frame(args.frame.unwrap_or(0)), Start::Time);
    let text = args.text.read()?.map(|subtitles| (subtitles, Span::from_seconds(args.text.sub_delay)));
    let filter = args.filter.read()?;
    let prepare = |player: &Player<_>| {
        let (subtitles, delay) = text.unwrap_or_default();
        drop((player.show_subtitles(subtitles), player.set_subtitle_delay(delay), player.set_filter(filter)));
    };
    let taken = source_of(&args.file)
        .and_then(|source| take(host, source, start, (args.renderer, args.decoder), prepare, |_| ()));
    let Taken { mut image, cues, no_filter, .. } = taken.map_err(|error| Failure::about(&args.file, error))?;
    if let Some(error) = no_filter {
        return Err(filter::report(&args.filter.name, &error));
    }
    if let Some(mut typesetter) = (!cues.is_empty()).then(Typesetter::new).flatten() {
        let scale = args.text.sub_scale.unwrap_or(1.0) as f32;
        for sprite in subtitles::lay_out(&mut typesetter, &cues, image.size, image.size, scale) {
            picture::lay_over(&mut image, &sprite);
        }
    }
    picture::save(&image, &args.output)
}

pub struct Taken<T> {
    pub image: Image,
    cues: Vec<Cue>,
    no_filter: Option<Error>,
    pub found: T,
}

/// The picture from exactly this path: a fall-back counts as a failure. `inspect` gets the player while it shows.
pub fn take<H: Host, T>(
    host: &H,
    source: Source,
    start: Start,
    (path, decoder): (RenderPath, DecoderChoice),
    prepare: impl FnOnce(&Player<H::Platform>),
    inspect: impl FnOnce(&Player<H::Platform>) -> T,
) -> Result<Taken<T>> {
    let mut stage = host.stage(None, TOKEN_WINDOW)?;
    let (sender, events) = unbounded();
    let mut settings = Settings::default();
    (settings.path, settings.decoder, settings.untimed) = (path, decoder, true);
    let player = Player::new(host.platform(), settings, move |event| drop(sender.send(event)))?;
    let info = player.open(source, start).wait()?;
    let Some(track) = player.tracks_in_use().wait()?.video else {
        return Err(ErrorKind::NoVideo.because("the file has audio but no video track"));
    };
    prepare(&player);
    let (mut cues, mut no_filter) = (Vec::new(), None);
    let known_size = picture_size(&info, Some(track));
    let size = known_size.filter(|_| path == RenderPath::Direct).unwrap_or(TOKEN_WINDOW);
    stage.lay_out(size, size);
    // A failure arrives as an event too, after the reason for any fall-back.
    drop(player.attach(stage.window()?, size));
    loop {
        match events.recv().map_err(|_| ErrorKind::Internal.because("the player fell silent"))? {
            Event::Shown => break,
            Event::WindowNeeded => return Err(ErrorKind::Window.because("the window was lost")),
            Event::NoFilter(error) => no_filter = Some(error),
            Event::Cues(showing) => cues = showing,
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
        _ => player.snapshot().wait()?,
    };
    Ok(Taken { image, cues, no_filter, found: inspect(&player) })
}

fn next_video_size(events: &Receiver<Event>) -> Option<Size> {
    std::iter::from_fn(|| events.recv_timeout(COVER_TIMEOUT).ok())
        .find_map(|event| if let Event::VideoSize(size) = event { Some(size) } else { None })
}
