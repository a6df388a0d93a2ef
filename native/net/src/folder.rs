//! What a folder on a server holds.

use zeroplay_core::limits::ENTRIES;
use zeroplay_core::{ErrorKind, Result, Url};

use crate::{Address, Client, Failure, Network, Retry, smb, webdav};

#[derive(Clone, Debug, PartialEq)]
pub struct FolderEntry {
    /// As the server has it, and so not yet fit for a terminal.
    pub name: String,
    /// It is made of the folder's own, without the login, so a listing cannot lead anywhere else.
    pub address: String,
    pub is_folder: bool,
    pub bytes: Option<u64>,
    /// In seconds since 1970.
    pub modified: Option<i64>,
}

impl FolderEntry {
    /// `None` for a name that would lead out of the folder.
    pub(crate) fn new(folder: &Address, name: &[u8], is_folder: bool) -> Option<Self> {
        (!matches!(name, b"" | b"." | b"..") && !name.contains(&b'/')).then(|| Self {
            name: String::from_utf8_lossy(name).into_owned(),
            address: folder.child(name).to_string(),
            is_folder,
            bytes: None,
            modified: None,
        })
    }
}

/// In no order. An SMB server's own address lists its shares, and a web address is taken for WebDAV.
pub fn list_folder(url: &Url, network: &Network) -> Result<Vec<FolderEntry>> {
    let attempt = || {
        let mut retry = Retry::at_opening(&url.cancelled);
        if Address::parse(url.as_str())?.is_smb() {
            return retry.run(|wait| smb::list(url, wait));
        }
        let client = Client::new(url, network)?;
        retry.run(|wait| webdav::list(&client, wait))
    };
    attempt().map_err(Failure::while_opening)
}

pub(crate) fn require_entries(count: usize) -> Result<()> {
    if count <= ENTRIES {
        return Ok(());
    }
    Err(ErrorKind::Unreadable.because(format!("the folder is over the limit of {ENTRIES} entries")))
}

pub(crate) fn not_a_folder() -> zeroplay_core::Error {
    ErrorKind::Unreadable.because("this is a file, not a folder")
}
