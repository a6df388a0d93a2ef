//! A file's tracks and chapters as JavaScript sees them, and its wishes for tracks.

use napi_derive_ohos::napi;
use zeroplay_core::media::TrackKind;
use zeroplay_core::tracks::{self, Description, TrackChoice, TrackWish};

use crate::arguments;
use crate::promise::Throws;

const OFF: f64 = -1.0;

#[napi(object)]
pub struct Track {
    pub index: u32,
    pub kind: String,
    pub codec: String,
    pub language: Option<String>,
    pub title: Option<String>,
    pub is_text: bool,
    pub is_drawn_only: bool,
    pub is_default: bool,
    pub is_forced: bool,
    pub is_commentary: bool,
    pub is_in_use: bool,
}

#[napi(object)]
pub struct Chapter {
    pub start: f64,
    pub title: String,
}

#[napi(object)]
pub struct Quality {
    pub bit_rate: f64,
    pub width: Option<u32>,
    pub height: Option<u32>,
}

#[napi(object)]
pub struct MediaInfo {
    pub duration: Option<f64>,
    pub width: u32,
    pub height: u32,
    pub tracks: Vec<Track>,
    pub chapters: Vec<Chapter>,
    pub qualities: Vec<Quality>,
    pub is_live: bool,
}

impl MediaInfo {
    pub fn new(file: Description, in_use: TrackChoice) -> Self {
        let size = match file.info.tracks.iter().find(|track| Some(track.index) == in_use.video).map(|it| &it.kind) {
            Some(TrackKind::Video(format)) => format.display_size(),
            _ => Default::default(),
        };
        let tracks = file.info.tracks.iter().map(|track| {
            let flags = file.flags_of(track.index);
            Track {
                index: track.index,
                is_text: track.is_text(),
                is_drawn_only: track.is_drawn_only(),
                kind: track.kind.name().to_owned(),
                codec: track.codec.clone(),
                language: track.language.clone(),
                title: file.titles.get(&track.index).cloned(),
                is_default: flags.is_default,
                is_forced: flags.is_forced,
                is_commentary: flags.is_commentary,
                is_in_use: [in_use.video, in_use.audio, in_use.subtitles].contains(&Some(track.index)),
            }
        });
        let chapters = file.chapters.iter().map(|it| Chapter { start: it.start.seconds(), title: it.title.clone() });
        let qualities = file.qualities.iter().map(|it| {
            let (width, height) = it.size.map(|size| (size.width, size.height)).unzip();
            Quality { bit_rate: it.bit_rate as f64, width, height }
        });
        Self {
            duration: file.info.duration.map(|it| it.seconds()),
            width: size.width,
            height: size.height,
            tracks: tracks.collect(),
            chapters: chapters.collect(),
            qualities: qualities.collect(),
            is_live: file.is_live,
        }
    }
}

#[napi(object)]
#[derive(Default)]
pub struct ChosenTracks {
    pub video: Option<f64>,
    pub audio: Option<f64>,
    pub subtitle: Option<f64>,
    pub second_subtitle: Option<f64>,
}

impl ChosenTracks {
    /// `None` if the user has chosen none.
    pub fn of(wishes: [TrackWish; 3], second_subtitles: Option<u32>) -> Option<Self> {
        let [video, audio, subtitle] = wishes.map(|wish| match wish {
            TrackWish::Track(index) => Some(index.into()),
            TrackWish::Off => Some(OFF),
            _ => None,
        });
        let second_subtitle = second_subtitles.map(f64::from);
        video.or(audio).or(subtitle).or(second_subtitle).map(|_| Self { video, audio, subtitle, second_subtitle })
    }

    pub fn second_subtitles(&self) -> Throws<Option<u32>> {
        self.second_subtitle.map_or(Ok(None), index_or_off)
    }

    pub fn wishes(&self) -> Throws<[TrackWish; 3]> {
        let wish =
            |index: Option<f64>| index.map_or(Ok(TrackWish::Auto), |index| index_or_off(index).map(TrackWish::from));
        Ok([wish(self.video)?, wish(self.audio)?, wish(self.subtitle)?])
    }
}

pub fn index_or_off(index: f64) -> Throws<Option<u32>> {
    (index != OFF).then(|| arguments::whole("index", index, u32::MAX.into()).map(|index| index as u32)).transpose()
}

#[napi(object)]
pub struct TrackWishes {
    pub audio_languages: Option<Vec<String>>,
    pub subtitle_languages: Option<Vec<String>>,
    pub tracks: Option<ChosenTracks>,
}

/// A caller that has no wishes chooses subtitles itself.
pub fn wishes_of(given: Option<TrackWishes>) -> Throws<tracks::TrackWishes> {
    let mut wishes = tracks::TrackWishes::default();
    let Some(given) = given else {
        wishes.subtitles = TrackWish::Off;
        return Ok(wishes);
    };
    [wishes.video, wishes.audio, wishes.subtitles] = given.tracks.unwrap_or_default().wishes()?;
    wishes.audio_languages = given.audio_languages.unwrap_or_default();
    wishes.subtitle_languages = given.subtitle_languages.unwrap_or_default();
    Ok(wishes)
}
