//! Where the media comes from.

use std::any::Any;
use std::fs::File;
use std::path::Path;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use crate::signal::CancelToken;
use crate::stats::Counters;
use crate::{Access, ErrorKind, FileRange, Result};

const SCHEMES: [&str; 5] = ["http", "https", "dav", "davs", "smb"];

#[derive(Clone)]
pub enum Source {
    File(FileRange),
    Url(Url),
}

impl Source {
    /// The whole file at `path`.
    pub fn open(path: &Path) -> Result<Self> {
        FileRange::open(path).map(Self::File)
    }

    /// `length` bytes from `offset`, or all that follow it.
    pub fn from_file(file: File, offset: u64, length: Option<u64>) -> Result<Self> {
        FileRange::from_file(file, offset, length).map(Self::File)
    }

    pub fn from_url(text: &str) -> Result<Self> {
        Url::new(text, Access::default()).map(Self::Url)
    }

    /// The source as one opening of it uses it. A URL gets a token of its own, since its clones may be opened again.
    pub(crate) fn for_playback(&self, counters: &Arc<Counters>) -> Self {
        match self {
            Self::File(file) => Self::File(file.for_playback(counters)),
            Self::Url(url) => Self::Url(Url {
                cancelled: CancelToken::default(),
                counters: Arc::clone(counters),
                shared: Arc::default(),
                ..url.clone()
            }),
        }
    }

    pub fn file(&self) -> Option<&FileRange> {
        if let Self::File(file) = self { Some(file) } else { None }
    }
}

/// An address on the web, on a WebDAV server or on an SMB share, with no control characters.
#[derive(Clone)]
pub struct Url {
    text: String,
    access: Access,
    /// Triggered when the player has moved on, so that a back end can stop waiting for the server.
    pub cancelled: CancelToken,
    counters: Arc<Counters>,
    shared: Arc<Mutex<Option<Weak<dyn Any + Send + Sync>>>>,
}

impl Url {
    pub fn new(text: &str, access: Access) -> Result<Self> {
        let rest = text.split_once("://").map(|(_, rest)| rest).filter(|_| Self::is_one(text));
        let Some(rest) = rest.filter(|rest| !rest.is_empty() && !rest.contains(char::is_control)) else {
            return Err(ErrorKind::Unreadable.because("this is not an http, https, dav, davs or smb address"));
        };
        let scheme = text[..text.len() - rest.len()].to_ascii_lowercase();
        let (cancelled, counters, shared) = Default::default();
        Ok(Self { text: scheme + &rest.replace(' ', "%20"), access, cancelled, counters, shared })
    }

    pub fn is_one(text: &str) -> bool {
        text.split_once("://").is_some_and(|(scheme, _)| SCHEMES.contains(&&*scheme.to_ascii_lowercase()))
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn access(&self) -> &Access {
        &self.access
    }

    #[doc(hidden)]
    pub fn counters(&self) -> &Arc<Counters> {
        &self.counters
    }

    /// What another demuxer of the same playback has passed to [`Self::share`], while that still holds it.
    #[doc(hidden)]
    pub fn shared<T: Any + Send + Sync>(&self) -> Option<Arc<T>> {
        self.shared.lock().as_ref()?.upgrade()?.downcast().ok()
    }

    #[doc(hidden)]
    pub fn share<T: Any + Send + Sync>(&self, value: &Arc<T>) {
        *self.shared.lock() = Some(Arc::downgrade(value) as _);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_web_addresses_are_urls() {
        for text in ["file:///etc/passwd", "concat:a|b", "http://", "http://a/\r\nHeader: x", "a.mp4"] {
            assert!(Source::from_url(text).is_err(), "{text}");
        }
        assert!(matches!(Source::from_url("HTTP://a/B c"), Ok(Source::Url(url)) if url.as_str() == "http://a/B%20c"));
    }
}
