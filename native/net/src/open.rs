//! Opens an address, and tells by its first bytes what it is.

use std::io::Write;

use zeroplay_core::container::{Container, SIGNATURE_BYTES};
use zeroplay_core::limits::{DOCUMENT_BYTES, PAGE_FILE_BYTES};
use zeroplay_core::{ErrorKind, Remedy, Result, Url};

use crate::http::WebFile;
use crate::smb::SharedFile;
use crate::{Address, Client, Document, Failure, FileList, Network, RemoteFile};

/// An XML document's root comes after its declaration and its comments.
const PROLOGUE_BYTES: usize = 16 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ManifestKind {
    Hls,
    Dash,
}

pub enum Opened {
    File(RemoteFile, Option<Container>),
    Manifest(Box<Manifest>),
}

pub struct Manifest {
    pub kind: ManifestKind,
    pub document: Document,
    /// For all that it leads to.
    pub client: Client,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// An HLS playlist, or a list of files.
    M3u,
    Dash,
    WebPage,
    Other,
}

impl Content {
    pub fn of(start: &[u8]) -> Self {
        let text = String::from_utf8_lossy(start).to_ascii_lowercase();
        let text = text.trim_start_matches('\u{feff}').trim_start();
        match text {
            _ if ["#extm3u", "#extinf", "[playlist]", "http://", "https://"].iter().any(|it| text.starts_with(it)) => {
                Self::M3u
            }
            _ if !text.starts_with('<') => Self::Other,
            _ if text.contains("<mpd") || text.contains(":mpd ") => Self::Dash,
            _ if ["<!doctype html", "<html", "<form", "<script", "<meta"].iter().any(|it| text.contains(it)) => {
                Self::WebPage
            }
            _ => Self::Other,
        }
    }
}

pub fn open(url: &Url, network: &Network) -> Result<Opened> {
    let (file, web) = match RemoteFile::join(url) {
        Some(file) => (file, None),
        None => connect(url, network)?,
    };
    let mut start = file.start(SIGNATURE_BYTES)?;
    if start.trim_ascii_start().starts_with(b"<") || start.starts_with("\u{feff}".as_bytes()) {
        start = file.start(PROLOGUE_BYTES)?;
    }
    let (container, name) = (Container::of_start(&start), Address::parse(url.as_str()).map(|it| it.names().pop()));
    let is_named_as_list = name.ok().flatten().is_some_and(|name| FileList::is_named_as_one(&name));
    let kind = match Content::of(&start) {
        _ if start.is_empty() => return Err(ErrorKind::Unreadable.because("the file is empty")),
        Content::WebPage => return Err(web_page()),
        Content::Dash => ManifestKind::Dash,
        Content::M3u => ManifestKind::Hls,
        Content::Other if is_named_as_list && std::str::from_utf8(&start).is_ok() => ManifestKind::Hls,
        Content::Other => {
            file.share_with(url);
            return Ok(Opened::File(file, container));
        }
    };
    let text = String::from_utf8_lossy(&whole(&file)?).into_owned();
    if kind == ManifestKind::Hls && !FileList::is_hls(&text) {
        return Err(ErrorKind::Unsupported
            .because("this is a list of files or channels")
            .with_remedy(Remedy::ReadAsList));
    }
    let web = web.ok_or_else(|| ErrorKind::Unsupported.because("HLS and DASH play only from a web server"))?;
    let (address, server_time) = web.found();
    Ok(Opened::Manifest(Box::new(Manifest {
        kind,
        document: Document { address, text, server_time },
        client: web.client,
    })))
}

/// For an address whose opening has failed with [`Remedy::ReadAsList`].
pub fn read_list(url: &Url, network: &Network) -> Result<FileList> {
    let (file, web) = connect(url, network)?;
    let address = web.map_or_else(|| Address::parse(url.as_str()), |web| Ok(web.found().0));
    FileList::from_network(&whole(&file)?, &address.map_err(Failure::while_opening)?)
}

/// For a file of subtitles.
pub fn download(url: &Url, network: &Network, into: &mut impl Write) -> Result<()> {
    let (file, _) = connect(url, network)?;
    let (mut chunk, mut position) = (vec![0; 64 << 10], 0);
    while let count @ 1.. = file.read_at(&mut chunk, position)? {
        position += count as u64;
        if position.max(file.length().unwrap_or(0)) > PAGE_FILE_BYTES {
            let cause = format!("the file is over the limit of {} MB", PAGE_FILE_BYTES >> 20);
            return Err(ErrorKind::Unreadable.because(cause));
        }
        let written = into.write_all(&chunk[..count]);
        written.map_err(|error| ErrorKind::Unreadable.because(format!("the download cannot be kept: {error}")))?;
    }
    Ok(())
}

pub(crate) fn web_page() -> zeroplay_core::Error {
    ErrorKind::Network.because("the server sends a web page, perhaps one to log in on, and no media")
}

fn connect(url: &Url, network: &Network) -> Result<(RemoteFile, Option<WebFile>)> {
    let attempt = || {
        if Address::parse(url.as_str())?.is_smb() {
            return Ok((RemoteFile::open(url, Box::new(SharedFile::new(url)?))?, None));
        }
        let web = WebFile::new(Client::new(url, network)?);
        Ok((RemoteFile::open(url, Box::new(web.clone()))?, Some(web)))
    };
    attempt().map_err(Failure::while_opening)
}

fn whole(file: &RemoteFile) -> Result<Vec<u8>> {
    let bytes = file.start(DOCUMENT_BYTES + 1)?;
    if bytes.len() > DOCUMENT_BYTES { Err(Document::too_long().while_opening()) } else { Ok(bytes) }
}
