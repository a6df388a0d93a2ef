//! What the app keeps in the store besides the player's preferences: its folders, watched marks and own settings.
//!
//! This module is internal. Each field has a default, so a file from before it was added opens whole.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

pub const MAX_FOLDERS: usize = 100;
const MAX_WATCHED: usize = 20_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Library {
    pub folders: Vec<Folder>,
    /// The keys of files, the latest last.
    pub watched: Vec<String>,
    /// By name. They steer only the app's pages, which know their values and their defaults.
    pub settings: Map<String, Value>,
    #[serde(flatten)]
    unknown: Map<String, Value>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Folder {
    pub key: String,
    pub name: String,
    #[serde(flatten)]
    unknown: Map<String, Value>,
}

impl Library {
    /// Returns whether the folder is listed now, which it is not past [`MAX_FOLDERS`].
    pub fn add_folder(&mut self, key: &str, name: &str) -> bool {
        let is_listed = self.folders.iter().any(|folder| folder.key == key);
        let has_room = self.folders.len() < MAX_FOLDERS;
        if !is_listed && has_room {
            self.folders.push(Folder { key: key.to_owned(), name: name.to_owned(), unknown: Map::new() });
        }
        is_listed || has_room
    }

    pub fn remove_folder(&mut self, key: &str) {
        self.folders.retain(|folder| folder.key != key);
    }

    pub fn set_watched(&mut self, key: &str, is_watched: bool) {
        self.watched.retain(|other| other != key);
        if is_watched {
            self.watched.push(key.to_owned());
            self.watched.drain(..self.watched.len().saturating_sub(MAX_WATCHED));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_is_listed_once_and_refused_past_the_limit() {
        let mut library = Library::default();
        assert!((0..MAX_FOLDERS).all(|number| library.add_folder(&number.to_string(), "")));
        assert_eq!((library.add_folder("7", ""), library.add_folder("more", "")), (true, false));
        assert_eq!(library.folders.len(), MAX_FOLDERS);
    }

    #[test]
    fn the_oldest_watched_mark_makes_room() {
        let watched = (0..MAX_WATCHED).map(|number| number.to_string()).collect();
        let mut library = Library { watched, ..Library::default() };
        library.set_watched("0", true);
        library.set_watched("new", true);
        assert_eq!((library.watched.len(), &*library.watched[0]), (MAX_WATCHED, "2"));
        assert_eq!(library.watched[MAX_WATCHED - 2..], ["0", "new"]);
    }
}
