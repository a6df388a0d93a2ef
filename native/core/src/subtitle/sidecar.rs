//! Which of the files around a video are its subtitles. Only names are looked at, in any case.

use std::collections::{HashMap, HashSet};

use super::sidecar_tags;
use crate::tracks::language;

/// The track number of the first file, well clear of those inside a video.
pub const FIRST_TRACK: u32 = 1000;
const MAX_FILES: usize = 100;

/// The better format first.
const EXTENSIONS: [&str; 12] = ["ass", "ssa", "srt", "vtt", "ttml", "dfxp", "smi", "sami", "sup", "idx", "sub", "lrc"];
const FOLDERS: [&str; 3] = ["subs", "sub", "subtitles"];
const VIDEO_EXTENSIONS: [&str; 21] = [
    "3gp", "asf", "avi", "divx", "f4v", "flv", "m2ts", "m4v", "mkv", "mov", "mp4", "mpeg", "mpg", "mts", "ogv", "rm",
    "rmvb", "ts", "vob", "webm", "wmv",
];
const SONG_EXTENSIONS: [&str; 8] = ["aac", "ape", "flac", "m4a", "mp3", "ogg", "opus", "wav"];

#[derive(Clone, Debug)]
pub struct Sidecar {
    pub track: u32,
    /// From the video's folder.
    pub path: String,
    /// The `.sub` file of an `.idx`.
    pub pictures_path: Option<String>,
    pub language: Option<String>,
    pub is_forced: bool,
}

pub fn has_subtitle_name(name: &str) -> bool {
    EXTENSIONS.contains(&split_extension(&name.to_lowercase()).1)
}

pub fn is_subtitle_folder(name: &str) -> bool {
    FOLDERS.iter().any(|folder| name.eq_ignore_ascii_case(folder))
}

/// The video's subtitles among `paths`, which are those of all files in its folder and below, relative and with `/`.
/// Their order does not depend on that of `paths`.
pub fn find(video_name: &str, paths: &[String]) -> Vec<Sidecar> {
    let video = stem_of(video_name);
    let neighbours = Neighbours::of(paths, &video);
    let mut found = Vec::new();
    for path in paths.iter().filter(|path| has_subtitle_name(path)) {
        let lower = path.to_lowercase();
        let Some(name) = Name::of(&lower, &video).filter(|name| !neighbours.claim(name, &video)) else { continue };
        let partner = |extension: &str| neighbours.paths.get(&format!("{}.{extension}", split_extension(&lower).0));
        let pictures_path = match (name.extension, partner("idx"), partner("sub")) {
            ("idx", _, Some(pictures)) => Some((*pictures).to_owned()),
            ("idx", _, None) | ("sub", Some(_), _) => continue,
            _ => None,
        };
        let (language, is_forced) = (name.language(), sidecar_tags::is_forced(name.tags.unwrap_or(name.stem)));
        found.push((name.order(), Sidecar { track: 0, path: path.clone(), pictures_path, language, is_forced }));
    }
    found.sort_by(|(order, one), (other_order, other)| (order, &one.path).cmp(&(other_order, &other.path)));
    found
        .into_iter()
        .take(MAX_FILES)
        .zip(FIRST_TRACK..)
        .map(|((_, sidecar), track)| Sidecar { track, ..sidecar })
        .collect()
}

/// The one to show unasked.
pub fn best<'a>(video_name: &str, sidecars: &'a [Sidecar], languages: &[String]) -> Option<&'a Sidecar> {
    let video = stem_of(video_name);
    let ranked = sidecars.iter().filter_map(|sidecar| {
        let order = Name::of(&sidecar.path.to_lowercase(), &video)?.order();
        let rank = sidecar.language.as_deref().and_then(|it| language::rank(it, languages));
        if rank.is_none() && order.is_loose && sidecars.len() > 1 {
            return None;
        }
        let (place, closeness) = (rank.map_or(usize::MAX, |(place, _)| place), rank.map(|(_, closeness)| closeness));
        Some(((place, sidecar.is_forced, closeness, order), sidecar))
    });
    ranked.min_by_key(|(key, _)| *key).map(|(_, sidecar)| sidecar)
}

/// How surely a file is the video's main subtitles. Surer sorts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Order {
    /// Neither it nor its folder bears the video's name.
    is_loose: bool,
    is_tagged: bool,
    is_in_folder: bool,
    format: Option<usize>,
}

/// The path, in lower case, of a file that lies where the video's subtitles may.
struct Name<'a> {
    stem: &'a str,
    extension: &'a str,
    /// What follows the video's name, if the file bears it.
    tags: Option<&'a str>,
    folder: Folder<'a>,
}

#[derive(Clone, Copy, PartialEq)]
enum Folder<'a> {
    BesideVideo,
    Subs,
    /// `Subs/film`.
    OfVideo,
    /// `Subs/English`.
    OfLanguage(&'a str),
}

impl<'a> Name<'a> {
    fn of(path: &'a str, video: &str) -> Option<Self> {
        let (folder, file) = match path.split('/').collect::<Vec<_>>()[..] {
            [file] => (Folder::BesideVideo, file),
            [first, ..] if !is_subtitle_folder(first) => return None,
            [_, file] => (Folder::Subs, file),
            [_, inner, file] if inner == video => (Folder::OfVideo, file),
            [_, inner, file] if sidecar_tags::is_only_tags(inner) => (Folder::OfLanguage(inner), file),
            _ => return None,
        };
        let (stem, extension) = split_extension(file);
        let tags = stem.strip_prefix(video).filter(|rest| can_follow_a_name(rest));
        // Hidden files, such as the `._` twins that macOS leaves, are not subtitles.
        let may_be_loose = folder != Folder::BesideVideo && !file.starts_with('.') && !is_another_episode(stem, video);
        (tags.is_some() || may_be_loose).then_some(Self { stem, extension, tags, folder })
    }

    fn language(&self) -> Option<String> {
        let own = self.tags.map_or_else(|| sidecar_tags::language_of_loose_name(self.stem), sidecar_tags::language);
        match self.folder {
            Folder::OfLanguage(folder) => own.or_else(|| sidecar_tags::language(folder)),
            _ => own,
        }
    }

    fn order(&self) -> Order {
        Order {
            is_loose: self.tags.is_none() && self.folder != Folder::OfVideo,
            is_tagged: self.tags != Some(""),
            is_in_folder: self.folder != Folder::BesideVideo,
            format: EXTENSIONS.iter().position(|&extension| extension == self.extension),
        }
    }
}

/// The other files, in lower case.
#[derive(Default)]
struct Neighbours<'a> {
    /// Each with its own spelling.
    paths: HashMap<String, &'a str>,
    /// Without their extensions.
    videos: HashSet<String>,
    songs: HashSet<String>,
}

impl<'a> Neighbours<'a> {
    fn of(paths: &'a [String], video: &str) -> Self {
        let mut neighbours = Self::default();
        for path in paths {
            let lower = path.to_lowercase();
            let (stem, extension) = split_extension(&lower);
            if stem != video && VIDEO_EXTENSIONS.contains(&extension) {
                neighbours.videos.insert(stem.to_owned());
            } else if stem != video && SONG_EXTENSIONS.contains(&extension) {
                neighbours.songs.insert(stem.to_owned());
            }
            neighbours.paths.insert(lower, path);
        }
        neighbours
    }

    /// Whether the file bears another video's name, and more of that than of this video's.
    fn claim(&self, name: &Name, video: &str) -> bool {
        // A song claims only lyrics, since `film.en.m4a` is more likely the film's own sound.
        let is_other = |stem: &str| self.videos.contains(stem) || name.extension == "lrc" && self.songs.contains(stem);
        match name.folder {
            Folder::OfVideo => return false,
            Folder::OfLanguage(folder) if is_other(folder) => return true,
            _ => {}
        }
        let own_length = if name.tags.is_some() { video.len() } else { 0 };
        let mut splits = (own_length + 1..=name.stem.len()).filter_map(|length| name.stem.split_at_checked(length));
        splits.any(|(stem, rest)| is_other(stem) && can_follow_a_name(rest))
    }
}

/// After a dot anything may follow. `film_en` is the film's too, but `film - the sequel` and `film 2` are not.
fn can_follow_a_name(rest: &str) -> bool {
    let is_only_tags = || !rest.contains(|it: char| it.is_ascii_digit()) && sidecar_tags::is_only_tags(rest);
    rest.is_empty() || rest.starts_with('.') || rest.starts_with([' ', '_', '-', '[', '(']) && is_only_tags()
}

/// Whether two names begin with the same words, and then differ in a number.
fn is_another_episode(stem: &str, video: &str) -> bool {
    let is_digit = |letter: char| letter.is_ascii_digit();
    let shared: String =
        stem.chars().zip(video.chars()).map_while(|(own, other)| (own == other).then_some(own)).collect();
    let words = shared.trim_end_matches(is_digit);
    let [own, other] =
        [stem, video].map(|name| name[words.len()..].split(|it| !is_digit(it)).next().unwrap_or_default());
    !words.is_empty() && matches!((own.parse::<u32>(), other.parse::<u32>()), (Ok(own), Ok(other)) if own != other)
}

fn stem_of(video_name: &str) -> String {
    split_extension(&video_name.to_lowercase()).0.to_owned()
}

fn split_extension(name: &str) -> (&str, &str) {
    name.rsplit_once('.').unwrap_or((name, ""))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn owned(words: &str) -> Vec<String> {
        words.split_whitespace().map(str::to_owned).collect()
    }

    #[test]
    fn names_give_languages_and_forced_marks() {
        let cases = [
            ("FILM.SRT", None, false),
            ("film.en.forced.srt", Some("en"), true),
            ("film.zh-Hans.ass", Some("zh-Hans"), false),
            ("film.chs&eng.ass", Some("zh-Hans"), false),
            ("film.简体.srt", Some("zh-Hans"), false),
            ("film.English.sdh.srt", Some("en"), false),
            ("film.ger.hi.smi", Some("ger"), false),
            ("film_pt_br.sup", Some("pt-BR"), false),
            ("film.web.lrc", None, false),
            ("Subs/film.sub", None, false),
            ("Subs/2_English.srt", Some("en"), false),
            ("Subs/It.Follows.srt", None, false),
            ("subtitles/French/film.srt", Some("fr"), false),
            ("Subs/film/3_Chinese (Traditional) forced.srt", Some("zh-Hant"), true),
        ];
        for (path, language, is_forced) in cases {
            let [found] = &find("Film.mp4", &[path.into()])[..] else { panic!("{path}") };
            assert_eq!((&*found.path, found.language.as_deref(), found.is_forced), (path, language, is_forced));
        }
    }

    #[test]
    fn other_videos_files_are_left_and_the_order_is_stable() {
        let mut paths = owned(
            "film.mp4 film.mkv film.2.mp4 episode2.mkv film2.srt film_2.srt film.2.srt film.2.en.srt Subs/episode2.srt \
            Subs/episode2.en.srt Subs/episode2/2_English.srt Subs/._a.srt Extras/film.srt film.txt film.de.idx \
            Subs/a.srt film.3.srt film.SUB film.idx film.srt",
        );
        for _ in 0..2 {
            let found = find("film.mp4", &paths);
            let found: Vec<_> = found.iter().map(|it| (it.track, &*it.path, it.pictures_path.as_deref())).collect();
            let vobsub = (1001, "film.idx", Some("film.SUB"));
            assert_eq!(
                found,
                [(1000, "film.srt", None), vobsub, (1002, "film.3.srt", None), (1003, "Subs/a.srt", None)]
            );
            paths.reverse();
        }
        assert_eq!(find("film.2.mp4", &paths).len(), 3);
        let episodes = owned("Subs/S01E1.en.srt Subs/S01E2.en.srt Subs/S01E10.en.srt");
        assert_eq!(find("S01E1.720p.mp4", &episodes).iter().map(|it| &it.path).collect::<Vec<_>>(), [&episodes[0]]);
        assert_eq!(find("film.mp4", &(0..200).map(|it| format!("film.{it}.srt")).collect::<Vec<_>>()).len(), 100);
    }

    #[test]
    fn the_best_is_in_a_preferred_language_or_bears_the_videos_name() {
        let cases = [
            ("film.ass film.en.forced.srt Subs/2_English.srt film.de.srt", "en de", Some("Subs/2_English.srt")),
            ("film.chs.ass film.cht.srt", "zh-TW", Some("film.cht.srt")),
            ("film.srt film.ass film.de.ass Subs/film.ass", "fr", Some("film.ass")),
            ("film.de.ass Subs/film.srt", "", Some("Subs/film.srt")),
            ("film.de.forced.srt film.en.srt", "", Some("film.en.srt")),
            ("Subs/2_English.srt", "fr", Some("Subs/2_English.srt")),
            ("Subs/2_English.srt Subs/3_German.srt", "fr", None),
        ];
        for (paths, languages, expected) in cases {
            let found = find("film.mp4", &owned(paths));
            assert_eq!(best("film.mp4", &found, &owned(languages)).map(|it| &*it.path), expected, "{paths}");
        }
    }
}
