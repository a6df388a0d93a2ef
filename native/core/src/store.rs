//! What outlasts a run: the preferences and the recent files, in one versioned JSON file.
//!
//! A save is atomic, and keeps the fields that this version does not know. A file that cannot be
//! understood is renamed, never overwritten, and one from a later version is left alone.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::effects::{Filter, HdrMode, Smooth};
use crate::geometry::Fit;
use crate::library::Library;
use crate::picture::PictureSettings;
use crate::player::DecoderChoice;
use crate::render_path::RenderPath;
use crate::subtitle::SubtitleStyle;
use crate::time::{MediaTime, Span};
use crate::tracks::{TrackWish, TrackWishes};
use crate::{Login, Url};

const VERSION: u64 = 1;
const MAX_RECENT: usize = 200;
/// This close to the start or the end, there is nothing to resume.
const MARGIN: Span = Span::from_millis(5_000);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Saved {
    pub preferences: Preferences,
    /// The latest first.
    pub recent: Vec<Recent>,
    /// The app's own. The desktop player leaves it as it is.
    #[doc(hidden)]
    pub library: Library,
    #[serde(flatten)]
    unknown: Map<String, Value>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    pub path: RenderPath,
    pub fit: Fit,
    /// From 0 to 1.
    pub volume: f64,
    pub subtitle_scale: f64,
    pub plays_in_background: bool,
    pub smooth: Smooth,
    /// One that is built in.
    pub filter: Filter,
    pub hdr: HdrMode,
    pub decoder: DecoderChoice,
    /// In decibels.
    pub volume_boost: f64,
    /// The most wanted first.
    pub audio_languages: Vec<String>,
    pub subtitle_languages: Vec<String>,
    #[serde(flatten)]
    pub picture: PictureSettings,
    #[serde(flatten)]
    pub subtitle_style: SubtitleStyle,
    #[serde(flatten)]
    unknown: Map<String, Value>,
}

impl Default for Preferences {
    fn default() -> Self {
        Self {
            path: RenderPath::default(),
            fit: Fit::default(),
            volume: 1.0,
            subtitle_scale: 1.0,
            plays_in_background: false,
            smooth: Smooth::default(),
            filter: Filter::default(),
            hdr: HdrMode::default(),
            decoder: DecoderChoice::default(),
            volume_boost: 0.0,
            audio_languages: Vec::new(),
            subtitle_languages: Vec::new(),
            picture: PictureSettings::default(),
            subtitle_style: SubtitleStyle::default(),
            unknown: Map::new(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Recent {
    /// What the file is opened by: a path or a URI.
    pub key: String,
    pub name: String,
    pub position_ms: i64,
    pub duration_ms: i64,
    /// The video, audio and subtitle tracks that the user chose in this file.
    #[serde(default, skip_serializing_if = "are_automatic")]
    pub tracks: [TrackWish; 3],
    /// The track that the user chose to show beside those subtitles.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub second_subtitles: Option<u32>,
    #[serde(flatten)]
    unknown: Map<String, Value>,
}

fn are_automatic(tracks: &[TrackWish; 3]) -> bool {
    *tracks == [TrackWish::Auto; 3]
}

impl Saved {
    /// Puts the file first in the recent list.
    pub fn remember(&mut self, key: &str, name: &str, position: MediaTime, duration: Span) {
        let position = Some(position.since_zero()).filter(|&it| it >= MARGIN && it <= duration - MARGIN);
        let before = self.recent.extract_if(.., |file| file.key == key).last();
        let (tracks, second_subtitles, unknown) =
            before.map(|file| (file.tracks, file.second_subtitles, file.unknown)).unwrap_or_default();
        let (position_ms, duration_ms) = (position.unwrap_or_default().millis(), duration.millis());
        let (key, name) = (key.to_owned(), name.to_owned());
        self.recent.insert(0, Recent { key, name, position_ms, duration_ms, tracks, second_subtitles, unknown });
        self.recent.truncate(MAX_RECENT);
    }

    /// Notes the video, audio and subtitle tracks of a file that is in the recent list.
    pub fn remember_tracks(&mut self, key: &str, tracks: [TrackWish; 3]) {
        if let Some(file) = self.recent.iter_mut().find(|file| file.key == key) {
            file.tracks = tracks;
        }
    }

    /// For a file that is in the recent list.
    pub fn remember_second_subtitles(&mut self, key: &str, track: Option<u32>) {
        if let Some(file) = self.recent.iter_mut().find(|file| file.key == key) {
            file.second_subtitles = track;
        }
    }

    /// The preferred languages, and the tracks that were chosen in this file.
    pub fn track_wishes(&self, key: &str) -> TrackWishes {
        let [video, audio, subtitles] =
            self.recent.iter().find(|file| file.key == key).map(|file| file.tracks).unwrap_or_default();
        let Preferences { audio_languages, subtitle_languages, .. } = self.preferences.clone();
        TrackWishes { video, audio, subtitles, audio_languages, subtitle_languages, quality: None }
    }

    pub fn forget(&mut self, key: &str) {
        self.recent.retain(|file| file.key != key);
    }

    /// Takes the passwords out of the addresses that earlier releases stored whole.
    #[doc(hidden)]
    pub fn remove_logins(&mut self) {
        let keys = self.recent.iter_mut().map(|file| &mut file.key).chain(&mut self.library.watched);
        for key in keys.filter(|key| Url::is_one(key)) {
            *key = Login::take_from(key).0;
        }
        let mut seen = std::collections::BTreeSet::new();
        self.recent.retain(|file| seen.insert(file.key.clone()));
    }

    pub fn resume_position(&self, key: &str) -> Option<MediaTime> {
        let file = self.recent.iter().find(|file| file.key == key && file.position_ms > 0)?;
        Some(MediaTime::at(Span::from_millis(file.position_ms)))
    }
}

#[derive(Clone, Debug)]
pub struct Store(PathBuf);

impl Store {
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self(path.into())
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// The defaults, if there is no file yet or it was damaged.
    pub fn load(&self) -> io::Result<Saved> {
        if !self.0.try_exists()? {
            return Ok(Saved::default());
        }
        // A save is atomic, so a disk that is too full for the lock can still be read.
        let _lock = self.lock();
        self.read()
    }

    /// Reads, changes and writes, under a lock, so that two players lose nothing of each other's.
    pub fn update(&self, change: impl FnOnce(&mut Saved)) -> io::Result<Saved> {
        let _lock = self.lock()?;
        let mut saved = self.read()?;
        change(&mut saved);
        saved.unknown.insert("version".to_owned(), VERSION.into());
        let draft = self.sibling("new");
        let write = || {
            let mut file = File::create(&draft)?;
            file.write_all(&serde_json::to_vec_pretty(&saved)?)?;
            file.sync_all()?;
            fs::rename(&draft, &self.0)
        };
        write().inspect_err(|_| drop(fs::remove_file(&draft))).map(|()| saved)
    }

    fn read(&self) -> io::Result<Saved> {
        let bytes = match fs::read(&self.0) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Saved::default()),
            read => read?,
        };
        let json: Value = serde_json::from_slice(&bytes).unwrap_or_default();
        match (json["version"].as_u64(), Saved::deserialize(&json)) {
            (Some(VERSION), Ok(saved)) => Ok(saved),
            (Some(later), _) if later > VERSION => {
                Err(io::Error::other(format!("it is from a later zeroplay (format {later})")))
            }
            _ => self.set_aside().map(|()| Saved::default()),
        }
    }

    fn set_aside(&self) -> io::Result<()> {
        let mut names = (1..u32::MAX).map(|number| self.sibling(&format!("damaged-{number}")));
        let name = names.find(|name| !name.exists()).ok_or(io::ErrorKind::AlreadyExists)?;
        tracing::warn!("{} is damaged, and has been kept as {}", self.0.display(), name.display());
        fs::rename(&self.0, name)
    }

    fn lock(&self) -> io::Result<File> {
        self.0.parent().map_or(Ok(()), fs::create_dir_all)?;
        File::create(self.sibling("lock")).and_then(|file| file.lock().map(|()| file))
    }

    fn sibling(&self, ending: &str) -> PathBuf {
        self.0.with_added_extension(ending)
    }
}

#[cfg(test)]
mod tests {
    use tempfile::TempDir;

    use super::*;

    fn store_holding(text: &str) -> (TempDir, Store) {
        let folder = TempDir::new().unwrap();
        let store = Store::new(folder.path().join("state.json"));
        fs::write(store.path(), text).unwrap();
        (folder, store)
    }

    fn watch(saved: &mut Saved, key: &str, seconds: f64) {
        saved.remember(key, key, MediaTime::from_seconds(seconds), Span::from_seconds(100.0));
    }

    #[test]
    fn a_version_1_file_opens_whole_and_keeps_what_we_do_not_know() {
        let (_folder, store) = store_holding(
            r#"{"version": 1, "theme": "dark", "preferences": {"path": "gl", "fit": "cover", "bass": 3},
                "recent": [{"key": "a", "name": "A", "position_ms": 42000, "duration_ms": 90000, "stars": 5}]}"#,
        );
        let saved = store.load().unwrap();
        assert_eq!((saved.preferences.path, saved.preferences.fit), (RenderPath::Gl, Fit::Cover));
        assert_eq!(saved.resume_position("a"), Some(MediaTime::from_seconds(42.0)));
        store.update(|saved| watch(saved, "a", 50.0)).unwrap();
        let text = fs::read_to_string(store.path()).unwrap();
        assert!(["theme", "bass", "stars", "50000"].iter().all(|word| text.contains(word)), "{text}");
    }

    /// The file is as release 06474bd wrote it, and must never be edited.
    #[test]
    fn a_file_from_the_first_release_opens_whole_and_survives_a_save() {
        let (_folder, store) = store_holding(include_str!("../tests/released/state-format-1.json"));
        for saved in [store.load().unwrap(), store.update(|_| ()).unwrap(), store.load().unwrap()] {
            assert_eq!(saved.library, Library::default());
            let chosen = saved.preferences;
            assert_eq!((chosen.path, chosen.fit, chosen.plays_in_background), (RenderPath::Gl, Fit::Cover, true));
            assert_eq!((chosen.volume, chosen.subtitle_scale), (0.35, 1.5));
            assert_eq!((chosen.smooth, chosen.filter, chosen.hdr), (Smooth::Motion, Filter::Deband, HdrMode::Auto));
            let recent = saved.recent.iter().map(|file| (&*file.key, &*file.name, file.position_ms, file.duration_ms));
            let expected = [
                ("https://example.com/电影.mkv?part=2", "电影 \"2\".mkv", 3_601_250, 7_200_500),
                ("file://media/Photo/7/holiday.mp4", "holiday.mp4", 0, 60_000),
            ];
            assert_eq!(recent.collect::<Vec<_>>(), expected);
        }
    }

    #[test]
    fn an_address_loses_its_password_and_keeps_its_place() {
        let mut saved = Saved::default();
        [("http://nas/a", 20.0), ("http://me:pw@nas/a", 50.0)]
            .into_iter()
            .for_each(|(key, at)| watch(&mut saved, key, at));
        saved.library.set_watched("http://me:pw@nas/b", true);
        saved.remove_logins();
        assert_eq!(
            (saved.recent.len(), saved.resume_position("http://nas/a")),
            (1, Some(MediaTime::from_seconds(50.0)))
        );
        assert_eq!(saved.library.watched, ["http://nas/b"]);
    }

    #[test]
    fn a_position_near_either_end_is_not_resumed() {
        let mut saved = Saved::default();
        [("start", 4.0), ("middle", 50.0), ("end", 96.0)].into_iter().for_each(|(key, at)| watch(&mut saved, key, at));
        assert_eq!(["start", "middle", "end"].map(|key| saved.resume_position(key).is_some()), [false, true, false]);
    }

    #[test]
    fn each_damaged_file_is_set_aside_under_a_name_of_its_own() {
        let (_folder, store) = store_holding("");
        for (number, damage) in [(1, "{\"version\": 1, \"rec"), (2, "{\"version\": 1, \"recent\": 7}")] {
            fs::write(store.path(), damage).unwrap();
            assert_eq!(store.update(|saved| watch(saved, "a", 50.0)).unwrap().recent.len(), 1);
            assert_eq!(fs::read_to_string(store.sibling(&format!("damaged-{number}"))).unwrap(), damage);
        }
    }

    #[test]
    fn a_later_versions_file_is_left_alone() {
        let (_folder, store) = store_holding(r#"{"version": 2}"#);
        assert!(store.update(|_| ()).is_err());
        assert_eq!(fs::read_to_string(store.path()).unwrap(), r#"{"version": 2}"#);
    }

    #[test]
    fn a_full_disk_leaves_the_old_file_whole() {
        let (_folder, store) = store_holding(r#"{"version": 1}"#);
        std::os::unix::fs::symlink("/dev/full", store.sibling("new")).unwrap();
        assert_eq!(store.update(|_| ()).unwrap_err().kind(), io::ErrorKind::StorageFull);
        assert_eq!(fs::read_to_string(store.path()).unwrap(), r#"{"version": 1}"#);
    }

    #[test]
    fn writers_at_once_lose_nothing() {
        let (_folder, store) = store_holding(r#"{"version": 1}"#);
        std::thread::scope(|scope| {
            for key in ["a", "b", "c", "d"] {
                scope.spawn(|| store.update(|saved| watch(saved, key, 50.0)).unwrap());
            }
        });
        assert_eq!(store.load().unwrap().recent.len(), 4);
    }
}
