//! Folders on servers: `ls`, and the order in which their files play.

use serde_json::{Value, json};
use zeroplay_core::text::printable;
use zeroplay_core::{ErrorKind, Result};
use zeroplay_net::FolderEntry;

use crate::args::List;
use crate::failure::{Failure, Outcome};
use crate::output;
use crate::servers::{Servers, address_in};

const MEDIA_ENDINGS: &str = "mp4 m4v mov mkv webm ts m2ts mts flv avi divx mpg mpeg vob 3gp wmv asf rm rmvb ogv mxf ivf \
                             mp3 mp2 m4a m4b aac flac wav aiff aif caf ogg oga opus wma mka ac3 eac3 dts ra";

pub fn run(servers: &Servers, args: &List) -> Outcome {
    let address = address_in(&args.address)
        .ok_or_else(|| ErrorKind::InvalidCall.because("this is not a dav, davs or smb address"));
    let entries = address.and_then(|address| sorted_entries(servers, address));
    let entries = entries.map_err(|error| Failure::about(&args.address, error))?;
    if args.json {
        return output::print(&output::inert(&json!({ "entries": entries.iter().map(to_json).collect::<Value>() })));
    }
    entries.iter().try_for_each(|entry| {
        let bytes = entry.bytes.map(|bytes| bytes.to_string()).unwrap_or_default();
        output::print(&format!("{bytes:>13}  {}{}", printable(&entry.name), if entry.is_folder { "/" } else { "" }))
    })
}

/// The addresses of its videos and music, in the order of their names.
pub fn media_in(servers: &Servers, address: &str) -> Result<Vec<String>> {
    let is_media = |entry: &FolderEntry| {
        let ending = entry.name.rsplit_once('.').unwrap_or_default().1.to_ascii_lowercase();
        !entry.is_folder && !entry.name.starts_with('.') && MEDIA_ENDINGS.split(' ').any(|known| known == ending)
    };
    let files: Vec<_> =
        sorted_entries(servers, address)?.into_iter().filter(is_media).map(|entry| entry.address).collect();
    if files.is_empty() {
        Err(ErrorKind::Unreadable.because("the folder has no video and no music"))
    } else {
        Ok(files)
    }
}

fn sorted_entries(servers: &Servers, address: &str) -> Result<Vec<FolderEntry>> {
    let mut entries = servers.list_folder(address)?;
    entries.sort_by_cached_key(|entry| (!entry.is_folder, natural_key(&entry.name)));
    Ok(entries)
}

/// Text that sorts as people sort the name: a longer number is a larger one, and case does not count.
fn natural_key(name: &str) -> String {
    let letters: Vec<_> = name.to_lowercase().chars().collect();
    let runs = letters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(String::from_iter);
    runs.map(|run| if run.starts_with(|it: char| it.is_ascii_digit()) { format!("{run:0>20}") } else { run }).collect()
}

fn to_json(entry: &FolderEntry) -> Value {
    let FolderEntry { name, address, is_folder, bytes, modified } = entry;
    json!({ "name": name, "address": address, "folder": is_folder, "size": bytes, "modified": modified })
}
