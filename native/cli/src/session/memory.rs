//! What the desktop keeps from run to run: where each file was left and with which tracks, the volume, and the look of subtitles.

use std::path::Path;

use zeroplay_core::Login;
use zeroplay_core::store::{Saved, Store};
use zeroplay_core::time::{MediaTime, Span};
use zeroplay_core::tracks::{TrackWish, TrackWishes};

use crate::servers::name_of;

/// A store that fails costs a warning, and never the film.
#[derive(Default)]
pub struct Memory {
    store: Option<Store>,
    pub saved: Saved,
}

impl Memory {
    pub fn of_user() -> Self {
        let state = crate::user_folder("XDG_STATE_HOME", ".local/state");
        let mut memory = Self { store: state.map(|state| Store::new(state.join("state.json"))), ..Self::default() };
        memory.access(Store::load);
        if memory.saved.recent.iter().any(|file| Login::take_from(&file.key).1.is_some()) {
            memory.change(Saved::remove_logins);
        }
        memory
    }

    pub fn position(&self, file: &Path) -> Option<MediaTime> {
        self.saved.resume_position(&key(file))
    }

    pub fn track_wishes(&self, file: &Path) -> TrackWishes {
        self.saved.track_wishes(&key(file))
    }

    pub fn second_subtitles(&self, file: &Path) -> Option<u32> {
        self.saved.recent.iter().find(|recent| recent.key == key(file))?.second_subtitles
    }

    pub fn remember(
        &mut self,
        file: &Path,
        position: MediaTime,
        duration: Span,
        [tracks @ .., second]: [TrackWish; 4],
    ) {
        let name = name_of(file);
        self.change(|saved| {
            saved.remember(&key(file), &name, position, duration);
            saved.remember_tracks(&key(file), tracks);
            saved.remember_second_subtitles(
                &key(file),
                if let TrackWish::Track(track) = second { Some(track) } else { None },
            );
        });
    }

    pub fn change(&mut self, change: impl FnOnce(&mut Saved)) {
        self.access(|store| store.update(change));
    }

    fn access(&mut self, work: impl FnOnce(&Store) -> std::io::Result<Saved>) {
        let Some(store) = self.store.take() else { return };
        match work(&store) {
            Ok(saved) => (self.saved, self.store) = (saved, Some(store)),
            Err(error) => tracing::warn!("nothing will be remembered, because of {}: {error}", store.path().display()),
        }
    }
}

fn key(file: &Path) -> String {
    file.canonicalize().as_deref().unwrap_or(file).to_string_lossy().into_owned()
}
