//! A folder's listing, or a server's shares.

use std::time::UNIX_EPOCH;

use zeroplay_core::Url;

use super::executor::Executor;
use super::session::Target;
use crate::folder::require_entries;
use crate::{Failure, FolderEntry, Wait};

pub fn list(url: &Url, wait: &Wait) -> Result<Vec<FolderEntry>, Failure> {
    let (target, executor) = (Target::of(url)?, Executor::new()?);
    let entry = |name: &str, is_folder| FolderEntry::new(&target.address, name.as_bytes(), is_folder);
    let Some((share, path)) = target.share_and_path() else {
        let shares = target.call(&executor, smb2::client::list_shares(&mut target.log_in(&executor, wait)?.0), wait)?;
        require_entries(shares.len())?;
        return Ok(shares.iter().filter_map(|share| entry(&share.name, true)).collect());
    };
    let (connection, tree) = target.open_share(&share, &executor, wait)?;
    let mut reader = target.call(&executor, tree.open_directory_reader(connection, &path), wait)?;
    let (mut entries, mut count) = (Vec::new(), 0);
    while let Some(batch) = target.call(&executor, reader.next_batch(), &Wait::usual(&wait.cancelled))? {
        count += batch.len().max(1);
        require_entries(count)?;
        for found in batch.into_iter().filter(|found| !found.attributes.is_hidden()) {
            let since_1970 = found.modified.to_system_time().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
            entries.extend(entry(&found.name, found.is_directory).map(|entry| FolderEntry {
                bytes: (!found.is_directory).then_some(found.size),
                modified: since_1970.map(|time| time.as_secs().cast_signed()),
                ..entry
            }));
        }
    }
    Ok(entries)
}
