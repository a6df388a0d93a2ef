//! The files to play, and the way through them.

use std::path::{Path, PathBuf};

use crate::servers::name_of;

struct Entry {
    file: PathBuf,
    /// As its list has it.
    title: Option<String>,
    /// How many lists it lies within.
    depth: usize,
}

impl From<PathBuf> for Entry {
    fn from(file: PathBuf) -> Self {
        Self { file, title: None, depth: 0 }
    }
}

pub struct Playlist {
    entries: Vec<Entry>,
    current: usize,
    next: usize,
    pub goes_round: bool,
}

impl Playlist {
    pub fn new(files: Vec<PathBuf>, goes_round: bool) -> Self {
        Self { entries: files.into_iter().map(Entry::from).collect(), current: 0, next: 0, goes_round }
    }

    pub fn current(&self) -> &Path {
        &self.entries[self.current].file
    }

    pub fn title(&self) -> String {
        self.entries[self.current].title.clone().unwrap_or_else(|| name_of(self.current()))
    }

    pub fn depth(&self) -> usize {
        self.entries[self.current].depth
    }

    pub fn has_next(&self) -> bool {
        self.next < self.entries.len() || self.goes_round
    }

    pub fn advance(&mut self) -> bool {
        let has_next = self.has_next();
        if has_next {
            self.current = self.next % self.entries.len();
            self.next = self.current + 1;
        }
        has_next
    }

    /// Makes the file before the current one the next, if there is one.
    pub fn turn_back(&mut self) -> bool {
        self.current.checked_sub(1).map(|previous| self.next = previous).is_some()
    }

    pub fn insert_next(&mut self, file: PathBuf) {
        self.entries.insert(self.next, file.into());
    }

    /// `files` has at least one, with its title. The first becomes the next.
    pub fn replace_current(&mut self, files: Vec<(PathBuf, Option<String>)>) {
        let depth = self.depth() + 1;
        self.entries
            .splice(self.current..=self.current, files.into_iter().map(|(file, title)| Entry { file, title, depth }));
        self.next = self.current;
    }

    /// A list that names itself many times would otherwise be read without end.
    pub fn abandon_nested_lists(&mut self) {
        let rest = self.entries[self.next..].iter().take_while(|entry| entry.depth > 0).count();
        self.entries.drain(self.next..self.next + rest);
    }
}
