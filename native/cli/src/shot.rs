//! `shot`: one frame, by the same way that playback takes.

use crossbeam_channel::unbounded;
use zeroplay_core::frame::Image;
use zeroplay_core::geometry::Size;
use zeroplay_core::platform::RenderPath;
use zeroplay_core::stats::Stats;
use zeroplay_core::{ErrorKind, Event, Player, Result, Settings, Source, Start, State};

use crate::args::Shot;
use crate::failure::{Failure, Outcome};
use crate::{Host, Stage, picture};

/// A GPU path draws its snapshot off screen, so its window only has to exist.
const TOKEN_WINDOW: Size = Size::new(16, 16);

pub fn run(host: &impl Host, args: &Shot) -> Outcome {
    let start = args.at.map_or(Start::Frame(args.frame.unwrap_or(0)), Start::Time);
    let taken = Source::open(&args.file).and_then(|source| take(host, source, start, args.renderer));
    picture::save(&taken.map_err(|error| Failure::about(&args.file, error))?.0, &args.output)
}

/// The picture from exactly this path: a fall-back counts as a failure.
pub fn take<H: Host>(host: &H, source: Source, start: Start, path: RenderPath) -> Result<(Image, Stats)> {
    let mut stage = host.stage(None, TOKEN_WINDOW)?;
    let (sender, events) = unbounded();
    let mut settings = Settings::default();
    (settings.path, settings.untimed) = (path, true);
    let player = Player::new(host.platform(), settings, move |event| drop(sender.send(event)))?;
    let info = player.open(source, start).wait()?;
    let size = if path == RenderPath::Direct { info.video()?.1.display_size() } else { TOKEN_WINDOW };
    stage.lay_out(size, size);
    // A failure arrives as an event too, after the reason for any fall-back.
    drop(player.attach(stage.window()?, size));
    loop {
        match events.recv().map_err(|_| ErrorKind::Internal.because("the player fell silent"))? {
            Event::Shown => break,
            Event::Failed(error) | Event::Path { reason: Some(error), .. } => return Err(error),
            Event::State(State::Ended) => {
                return Err(ErrorKind::InvalidCall.because("the video ends before that frame"));
            }
            _ => {}
        }
    }
    let image = match path {
        RenderPath::Direct => {
            stage.composited().ok_or_else(|| ErrorKind::Graphics.because("no picture reached the window"))?
        }
        _ => player.snapshot().wait()?,
    };
    Ok((image, player.stats()))
}
