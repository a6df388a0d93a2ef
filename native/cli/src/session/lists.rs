//! Entries of the playlist that stand for other entries: M3U lists, and folders on servers.

use std::path::{Path, PathBuf};

use zeroplay_core::limits::{DOCUMENT_BYTES, LIST_DEPTH};
use zeroplay_core::{ErrorKind, FileRange, Repeat, Result};
use zeroplay_net::{FileList, ListEntry};

use super::Session;
use crate::servers::{address_in, address_on_share};
use crate::{Host, folder};

impl<H: Host> Session<'_, H> {
    /// Whether the current entry's name tells that it is a list or a folder. A list on a server is known by its content.
    pub(super) fn is_at_list(&self) -> bool {
        let file = self.playlist.current();
        let is_local_list = address_in(file).is_none() && FileList::is_named_as_one(&file.to_string_lossy());
        is_local_list || is_folder_on_share(file)
    }

    /// Puts what the current entry holds in its place.
    pub(super) fn expand_list(&mut self) -> Result<()> {
        let file = self.playlist.current().to_owned();
        if self.playlist.depth() == LIST_DEPTH {
            self.playlist.abandon_nested_lists();
            return Err(ErrorKind::Unreadable.because(format!("lists are nested more than {LIST_DEPTH} deep")));
        }
        let list = match address_in(&file) {
            Some(address) if is_folder_on_share(&file) => {
                let files = folder::media_in(self.servers, address)?.into_iter();
                FileList {
                    entries: files.map(|location| ListEntry { location, title: None }).collect(),
                    ..FileList::default()
                }
            }
            Some(address) => self.servers.read_list(address)?,
            None => FileList::from_file(&FileRange::open(&file)?.read_range(0, DOCUMENT_BYTES as u64)?)?,
        };
        for (count, fault) in
            [(list.refused, "are left out, since it may not open them"), (list.unencrypted, "use HTTP and not HTTPS")]
        {
            if count > 0 {
                self.warn(format!("{}: {count} of its entries {fault}", file.display()));
            }
        }
        let entries = list.entries.into_iter().map(|ListEntry { location, title }| {
            let mut entry = PathBuf::from(location);
            self.servers.note_listed(&mut entry, address_in(&file).is_none());
            let beside_list = || file.parent().unwrap_or(Path::new("")).join(&entry);
            (if address_in(&entry).is_some() { entry.clone() } else { beside_list() }, title)
        });
        self.playlist.replace_current(entries.collect());
        if self.repeat == Repeat::Whole && self.args.repeat {
            self.repeat = Repeat::Off;
            drop(self.player.set_repeat(Repeat::Off));
        }
        Ok(())
    }
}

fn is_folder_on_share(file: &Path) -> bool {
    address_on_share(file).is_some_and(|address| address.ends_with('/'))
}
