//! `probe`: what the back end's demuxer finds in a video, or the cues of a subtitle file.

use serde_json::{Value, json};
use zeroplay_core::Description;
use zeroplay_core::container::Container;
use zeroplay_core::media::{Track, TrackKind};
use zeroplay_core::subtitle::{Subtitles, sidecar};
use zeroplay_core::text::printable;
use zeroplay_core::tracks::Quality;

use crate::args::Probe;
use crate::failure::{Failure, Outcome};
use crate::output::{self, inert};
use crate::progress::clock_time;
use crate::servers::Servers;
use crate::subtitles::Sidecars;
use crate::{Host, subtitles};

pub fn run(host: &impl Host, servers: &Servers, args: &Probe) -> Outcome {
    let about_file = |error| Failure::about(&args.file, error);
    let source = servers.source(&args.file).map_err(about_file)?;
    // VobSub's pictures lie in a container too.
    let may_be_subtitles = |file: &&_| Container::of(file).is_none() || subtitles::is_named_as_such(&args.file);
    let read = source
        .file()
        .filter(may_be_subtitles)
        .map(|_| subtitles::read(servers, &args.file, args.sub_encoding.as_deref(), &[]));
    let (text, damage) = match read {
        Some(Ok(subtitles)) => (describe_subtitles(&subtitles, args.json), None),
        Some(Err(error))
            if subtitles::is_named_as_such(&args.file) && source.file().and_then(Container::of).is_none() =>
        {
            return Err(about_file(error));
        }
        _ => {
            let mut file = zeroplay_core::describe(&host.platform(), source).map_err(about_file)?;
            add_sidecars(&mut file, &Sidecars::of(servers, &args.file));
            (if args.json { inert(&to_json(&file)) } else { to_text(&file) }, file.damage)
        }
    };
    output::print(&text)?;
    damage.map(about_file).map_or(Ok(()), Err)
}

/// Each is listed with its path for a title, and its name's ending for a codec.
fn add_sidecars(file: &mut Description, sidecars: &Sidecars) {
    for sidecar in &sidecars.found {
        let (index, codec) = (sidecar.track, sidecar.path.rsplit('.').next().unwrap_or_default().to_lowercase());
        file.info.tracks.push(Track { index, codec, language: sidecar.language.clone(), kind: TrackKind::Subtitle });
        file.titles.insert(index, sidecar.path.clone());
        file.flags.entry(index).or_default().is_forced = sidecar.is_forced;
    }
}

fn describe_subtitles(subtitles: &Subtitles, as_json: bool) -> String {
    let cues = subtitles.cues();
    if let Some(codec) = subtitles.picture_codec() {
        return if as_json {
            inert(&json!({ "cues": [], "codec": codec }))
        } else {
            format!("subtitles, pictures in {codec}")
        };
    }
    if as_json {
        let cues = cues
            .iter()
            .map(|cue| json!({ "start": cue.start.seconds(), "end": cue.end.seconds(), "text": cue.text() }));
        return inert(&json!({ "cues": cues.collect::<Value>() }));
    }
    cues.iter().fold(format!("subtitles, {} cues", cues.len()), |text, cue| {
        let [start, end] = [cue.start, cue.end].map(|time| clock_time(time.since_zero()));
        text + &format!("\n  {start} to {end}: {}", printable(&cue.text()))
    })
}

fn to_json(file: &Description) -> Value {
    let info = &file.info;
    let chapters =
        file.chapters.iter().map(|chapter| json!({ "start": chapter.start.seconds(), "title": chapter.title }));
    json!({
        "container": info.container.map(|container| container.name()),
        "duration": info.duration.map(|duration| duration.seconds()),
        "tracks": info.tracks.iter().map(|track| track_json(track, file)).collect::<Value>(),
        "chapters": chapters.collect::<Value>(),
        "live": file.is_live,
        "qualities": file.qualities.iter().map(quality_json).collect::<Value>(),
    })
}

fn quality_json(quality: &Quality) -> Value {
    let [width, height] = [quality.size.map(|size| size.width), quality.size.map(|size| size.height)];
    json!({ "bit_rate": quality.bit_rate, "width": width, "height": height })
}

pub fn quality_text(quality: Quality) -> String {
    let bit_rate = (quality.bit_rate > 0).then(|| format!("{} kbit/s", quality.bit_rate / 1_000));
    let facts: Vec<_> = quality.size.map(|size| size.to_string()).into_iter().chain(bit_rate).collect();
    if facts.is_empty() { "not stated".to_owned() } else { facts.join(", ") }
}

fn track_json(track: &Track, file: &Description) -> Value {
    let mut value = match &track.kind {
        TrackKind::Video(video) => {
            let (display, colour) = (video.display_size(), video.colour.resolve(video.size));
            json!({
                "width": video.size.width,
                "height": video.size.height,
                "display_width": display.width,
                "display_height": display.height,
                "pixel_aspect": video.pixel_aspect,
                "rotation": video.orientation.clockwise_degrees(),
                "mirrored": video.orientation.is_mirrored(),
                "frame_rate": video.frame_rate,
                "colour": {
                    "matrix": colour.matrix,
                    "range": colour.range,
                    "primaries": colour.primaries,
                    "transfer": colour.transfer,
                    "guessed": video.colour.matrix.is_none(),
                },
            })
        }
        TrackKind::Audio { sample_rate, channels } => json!({ "sample_rate": sample_rate, "channels": channels }),
        _ => json!({}),
    };
    value["index"] = track.index.into();
    value["type"] = track.kind.name().into();
    value["codec"] = track.codec.as_str().into();
    value["external"] = (track.index >= sidecar::FIRST_TRACK).into();
    value["default"] = file.flags_of(track.index).is_default.into();
    value["forced"] = file.flags_of(track.index).is_forced.into();
    value["title"] = file.titles.get(&track.index).cloned().into();
    value["language"] = track.language.as_deref().into();
    value
}

fn to_text(file: &Description) -> String {
    let info = &file.info;
    let container = info.container.map_or("other container", |container| container.name());
    let no_length = if file.is_live { "live" } else { "unknown length" };
    let heading = format!("{container}, {}", info.duration.map_or(no_length.to_owned(), clock_time));
    let qualities =
        file.qualities.iter().enumerate().map(|(index, it)| format!("quality {index}: {}", quality_text(*it)));
    let tracks = info.tracks.iter().map(|track| track_text(track, file));
    let chapters =
        file.chapters.iter().map(|it| format!("chapter at {} {}", clock_time(it.start.since_zero()), it.title));
    tracks
        .chain(qualities)
        .chain(chapters)
        .fold(heading, |text, line| format!("{text}\n  {}", printable(line.trim_end())))
}

fn track_text(track: &Track, file: &Description) -> String {
    let mut facts = vec![format!("{}: {} {}", track.index, track.kind.name(), track.codec)];
    match &track.kind {
        TrackKind::Video(video) => {
            let (colour, turn) = (video.colour.resolve(video.size), video.orientation.clockwise_degrees());
            facts.push(video.size.to_string());
            facts.extend((video.display_size() != video.size).then(|| format!("shown {}", video.display_size())));
            facts.extend(video.orientation.is_mirrored().then(|| "mirrored".to_owned()));
            facts.extend((turn != 0).then(|| format!("turned {turn}°")));
            facts.extend(video.frame_rate.map(|rate| format!("{} fps", (rate * 1e3).round() / 1e3)));
            let guessed = if video.colour.matrix.is_none() { " (guessed)" } else { "" };
            facts.push(format!("{:?} {:?} {:?}{guessed}", colour.matrix, colour.range, colour.transfer).to_lowercase());
        }
        TrackKind::Audio { sample_rate, channels } => facts.push(format!("{sample_rate} Hz, {channels} channels")),
        _ => {}
    }
    facts.extend(track.language.iter().chain(file.titles.get(&track.index)).cloned());
    let flags = file.flags_of(track.index);
    let marks = [(flags.is_default, "default"), (flags.is_forced, "forced"), (flags.is_commentary, "commentary")];
    facts.extend(marks.into_iter().filter(|(is_set, _)| *is_set).map(|(_, mark)| mark.to_owned()));
    facts.join(", ")
}
