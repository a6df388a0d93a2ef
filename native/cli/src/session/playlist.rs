//! The files to play, and the way through them.

use std::path::{Path, PathBuf};

pub struct Playlist {
    files: Vec<PathBuf>,
    current: usize,
    next: usize,
    pub goes_round: bool,
}

impl Playlist {
    pub fn new(files: Vec<PathBuf>, goes_round: bool) -> Self {
        Self { files, current: 0, next: 0, goes_round }
    }

    pub fn current(&self) -> &Path {
        &self.files[self.current]
    }

    pub fn has_next(&self) -> bool {
        self.next < self.files.len() || self.goes_round
    }

    pub fn advance(&mut self) -> bool {
        let has_next = self.has_next();
        if has_next {
            self.current = self.next % self.files.len();
            self.next = self.current + 1;
        }
        has_next
    }

    /// Makes the file before the current one the next, if there is one.
    pub fn turn_back(&mut self) -> bool {
        self.current.checked_sub(1).map(|previous| self.next = previous).is_some()
    }

    pub fn insert_next(&mut self, file: PathBuf) {
        self.files.insert(self.next, file);
    }
}
