//! Subtitles from outside the video, numbered as tracks: those beside it, and those that the user has named or dropped.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use zeroplay_core::subtitle::{Subtitles, sidecar};

use crate::args::Play;
use crate::servers::{Servers, name_of};
use crate::subtitles::{self, Sidecars};

/// Beyond the numbers of the files beside a video.
const FIRST_ADDED_TRACK: u32 = 2 * sidecar::FIRST_TRACK;

pub struct SubtitleFiles<'a> {
    servers: &'a Servers,
    encoding: Option<String>,
    languages: Vec<String>,
    beside: Sidecars,
    added: BTreeMap<u32, PathBuf>,
    /// By track. `None` for one that could not be read.
    read: BTreeMap<u32, Option<Subtitles>>,
    /// The tracks of `--sub` and `--sub2`.
    pub given: Option<u32>,
    pub given_second: Option<u32>,
}

impl<'a> SubtitleFiles<'a> {
    pub fn new(servers: &'a Servers, args: &Play) -> Self {
        let mut files = Self {
            servers,
            encoding: args.text.sub_encoding.clone(),
            languages: args.slang.clone(),
            beside: Sidecars::default(),
            added: BTreeMap::new(),
            read: BTreeMap::new(),
            given: None,
            given_second: None,
        };
        [files.given, files.given_second] = [&args.text.sub, &args.sub2].map(|file| files.add(file.as_deref()?));
        files
    }

    /// For the next video. The files that were dropped on the last one go.
    pub fn look_beside(&mut self, video: &Path) {
        let given = [self.given, self.given_second];
        self.added.retain(|&track, _| given.contains(&Some(track)));
        self.read.retain(|&track, _| given.contains(&Some(track)));
        self.beside = Sidecars::of(self.servers, video);
    }

    /// Returns its track, if it can be read.
    pub fn add(&mut self, file: &Path) -> Option<u32> {
        let track = self.added.last_key_value().map_or(FIRST_ADDED_TRACK, |(last, _)| last + 1);
        self.read.insert(track, Some(self.read_file(file, None)?));
        self.added.insert(track, file.to_owned());
        Some(track)
    }

    pub fn was_added(&self, track: u32) -> bool {
        self.added.contains_key(&track)
    }

    pub fn best(&self) -> Option<u32> {
        self.beside.best(&self.languages)
    }

    pub fn tracks(&self) -> impl Iterator<Item = u32> {
        self.beside.found.iter().map(|file| file.track).chain(self.added.keys().copied())
    }

    /// `None` for a track that is not one of these.
    pub fn name(&self, track: u32) -> Option<String> {
        let added = || self.added.get(&track).map(|file| name_of(file));
        self.beside.get(track).map(|(file, _)| file.path.clone()).or_else(added)
    }

    /// A file that cannot be read costs one warning.
    pub fn read(&mut self, track: u32) -> Option<Subtitles> {
        if let Some((file, path)) = self.beside.get(track).filter(|_| !self.read.contains_key(&track)) {
            self.read.insert(track, self.read_file(path, file.language.clone()));
        }
        self.read.get(&track)?.clone()
    }

    fn read_file(&self, file: &Path, language: Option<String>) -> Option<Subtitles> {
        let languages: Vec<_> = language.into_iter().chain(self.languages.iter().cloned()).collect();
        let read = subtitles::read(self.servers, file, self.encoding.as_deref(), &languages);
        read.inspect_err(|error| tracing::warn!("{}: {error}", file.display())).ok()
    }
}
