//! Which tracks play. These are pure functions of the description and the user's wishes.

use serde::{Deserialize, Serialize};

use super::Description;
use super::language::{self, Match};
use crate::media::{Track, TrackKind};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum TrackWish {
    /// By the preferred languages, and then by the file's flags.
    #[default]
    Auto,
    /// None. For video it means the same as `Auto`.
    Off,
    /// This track. If the file has no such track that can be played, the same as `Auto`.
    Track(u32),
}

/// From what the user has chosen in a menu: a track, or none.
impl From<Option<u32>> for TrackWish {
    fn from(track: Option<u32>) -> Self {
        track.map_or(Self::Off, Self::Track)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TrackWishes {
    pub video: TrackWish,
    pub audio: TrackWish,
    pub subtitles: TrackWish,
    /// The most wanted first. `de`, `ger`, `deu` and `de-AT` all match each other.
    pub audio_languages: Vec<String>,
    pub subtitle_languages: Vec<String>,
    /// Fixes one of a stream's [`Description::qualities`]. Beyond the last, it means the last.
    pub quality: Option<usize>,
}

/// The tracks in use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TrackChoice {
    /// For music, its cover.
    pub video: Option<u32>,
    pub audio: Option<u32>,
    pub subtitles: Option<u32>,
}

/// A moving picture if there is one, even one that cannot be decoded, and otherwise a cover that can be.
pub fn choose_video(file: &Description, wish: TrackWish, can_decode: impl Fn(u32) -> bool) -> Option<u32> {
    let videos = || file.info.tracks.iter().filter(|track| matches!(track.kind, TrackKind::Video(_)));
    let best = videos().min_by_key(|track| {
        let (flags, is_decodable) = (file.flags_of(track.index), can_decode(track.index));
        let is_wished = is_decodable && wish == TrackWish::Track(track.index);
        (!is_wished, flags.is_still, !is_decodable, !flags.is_default)
    });
    let cover = || file.info.tracks.iter().find(|it| matches!(it.kind, TrackKind::Image) && can_decode(it.index));
    best.or_else(cover).map(|track| track.index)
}

/// The best track, which is one that cannot be decoded only if none can.
pub fn choose_audio(
    file: &Description,
    wishes: &TrackWishes,
    video: Option<u32>,
    can_decode: impl Fn(u32) -> bool,
) -> Option<u32> {
    if wishes.audio == TrackWish::Off {
        return None;
    }
    let is_wished = |track: &Track| wishes.audio == TrackWish::Track(track.index) && can_decode(track.index);
    let candidates = file.info.tracks.iter().filter(|track| {
        matches!(track.kind, TrackKind::Audio { .. }) && (is_wished(track) || shares_programme(file, track, video))
    });
    let best = candidates.min_by_key(|track| {
        let flags = file.flags_of(track.index);
        let language = language_rank(track, &wishes.audio_languages);
        (
            !is_wished(track),
            !can_decode(track.index),
            flags.is_commentary,
            language.is_none(),
            language,
            !flags.is_default,
        )
    });
    best.map(|track| track.index)
}

pub fn choose_subtitles(
    file: &Description,
    wishes: &TrackWishes,
    choice: TrackChoice,
    can_show: impl Fn(&Track) -> bool,
) -> Option<u32> {
    let texts = || file.info.tracks.iter().filter(|track| can_show(track));
    match wishes.subtitles {
        TrackWish::Off => return None,
        TrackWish::Track(index) if texts().any(|track| track.index == index) => return Some(index),
        _ => {}
    }
    let flags = |track: &Track| file.flags_of(track.index);
    let candidates =
        || texts().filter(|track| shares_programme(file, track, choice.video) && !flags(track).is_commentary);
    // Someone who asks for a language wants all of the speech in it, and not the signs alone.
    let preferred = candidates()
        .filter_map(|track| Some((language_rank(track, &wishes.subtitle_languages)?, track)))
        .min_by_key(|&(rank, track)| (rank, flags(track).is_forced, !flags(track).is_default));
    let spoken = choice.audio.and_then(|audio| file.track(audio)?.language.clone());
    let flagged = candidates()
        .filter(|track| flags(track).is_default || flags(track).is_forced)
        .min_by_key(|track| (!flags(track).is_default, language_rank(track, spoken.as_slice()).is_none()));
    preferred.map(|(_, track)| track).or(flagged).map(|track| track.index)
}

fn shares_programme(file: &Description, track: &Track, video: Option<u32>) -> bool {
    let programmes = video.and_then(|video| file.flags_of(video).programme).zip(file.flags_of(track.index).programme);
    programmes.is_none_or(|(of_video, of_track)| of_video == of_track)
}

/// The place of the track's language among the preferred ones, and how well it matches there.
fn language_rank(track: &Track, preferred: &[String]) -> Option<(usize, Match)> {
    language::rank(track.language.as_deref()?, preferred)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tracks::TrackFlags;

    /// Each track is its language and any of the words `default`, `forced` and `commentary`.
    fn file_of(kind: TrackKind, tracks: &[&str]) -> Description {
        let mut file = Description::default();
        for (index, words) in (0..).zip(tracks) {
            let language = words.split(' ').next().map(str::to_owned);
            file.info.tracks.push(Track { index, codec: "subrip".to_owned(), language, kind: kind.clone() });
            let [is_default, is_forced, is_commentary] =
                ["default", "forced", "commentary"].map(|it| words.contains(it));
            file.flags.insert(index, TrackFlags { is_default, is_forced, is_commentary, ..TrackFlags::default() });
        }
        file
    }

    fn wishes(languages: &[&str]) -> TrackWishes {
        let languages: Vec<_> = languages.iter().map(|it| it.to_string()).collect();
        TrackWishes { audio_languages: languages.clone(), subtitle_languages: languages, ..TrackWishes::default() }
    }

    #[test]
    fn sound_goes_by_what_decodes_then_by_language_and_then_by_the_default_flag() {
        let kind = TrackKind::Audio { sample_rate: 48_000, channels: 2 };
        let file = file_of(kind, &["ger commentary default", "jpn", "eng default", "ger"]);
        let chosen = |languages, undecodable| choose_audio(&file, &wishes(languages), None, |it| it != undecodable);
        assert_eq!([chosen(&[], 9), chosen(&["fr", "de", "ja"], 9)], [Some(2), Some(3)]);
        assert_eq!([chosen(&[], 2), chosen(&["de", "ja"], 3)], [Some(1), Some(1)]);
    }

    #[test]
    fn subtitles_need_a_preferred_language_or_a_flag() {
        let chosen = |tracks, languages| {
            choose_subtitles(
                &file_of(TrackKind::Subtitle, tracks),
                &wishes(languages),
                TrackChoice::default(),
                Track::is_text,
            )
        };
        assert_eq!([chosen(&["eng", "ger"], &[]), chosen(&["eng", "ger"], &["de"])], [None, Some(1)]);
        assert_eq!([chosen(&["eng", "eng forced"], &[]), chosen(&["eng forced", "eng"], &["en"])], [Some(1); 2]);
        assert_eq!(chosen(&["eng forced", "ger default"], &["fr"]), Some(1));
    }
}
