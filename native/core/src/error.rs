//! The one error type that reaches a front end: a kind to act on and a cause to show.

use crate::Certificate;

/// The class of a failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is missing, empty or not media.
    Unreadable,
    /// The input is media, but cut short or corrupt.
    Damaged,
    /// The input is media with nothing to show or to play.
    NoVideo,
    /// The input may be sound, but this platform cannot play it.
    Unsupported,
    /// The media is encrypted, and the player has no keys.
    Encrypted,
    /// The server could not be reached, or the connection broke.
    Network,
    /// The audio output failed.
    Audio,
    /// The decoder failed.
    Decoder,
    /// The GPU or its driver failed.
    Graphics,
    /// The window can no longer be drawn to. To a front end this is a failure of the graphics.
    Window,
    /// The caller asked for something impossible.
    InvalidCall,
    /// The work was called off: by a later request, or because the player closed.
    Interrupted,
    /// A bug in the player.
    Internal,
}

/// What a front end can do about a failure, besides trying again.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// Give a user's name and a password for the address's own server.
    LogIn,
    /// Trust this certificate, if the user knows it.
    Trust(Certificate),
    /// Play the entries of this list of files or channels.
    ReadAsList,
}

/// A failure, with a cause that reads as the end of a sentence about the file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct Error {
    kind: ErrorKind,
    cause: String,
    remedy: Option<Box<Remedy>>,
}

impl Error {
    pub fn new(kind: ErrorKind, cause: impl Into<String>) -> Self {
        Self { kind, cause: cause.into(), remedy: None }
    }

    #[doc(hidden)]
    pub fn with_remedy(self, remedy: Remedy) -> Self {
        Self { remedy: Some(Box::new(remedy)), ..self }
    }

    pub fn remedy(&self) -> Option<&Remedy> {
        self.remedy.as_deref()
    }

    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl ErrorKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Unreadable => "unreadable",
            Self::Damaged => "damaged",
            Self::NoVideo => "no-video",
            Self::Unsupported => "unsupported",
            Self::Encrypted => "encrypted",
            Self::Network => "network",
            Self::Audio => "audio",
            Self::Decoder => "decoder",
            Self::Graphics | Self::Window => "graphics",
            Self::InvalidCall => "invalid-call",
            Self::Interrupted => "interrupted",
            Self::Internal => "internal",
        }
    }

    /// An error of this kind.
    pub fn because(self, cause: impl Into<String>) -> Error {
        Error::new(self, cause)
    }
}

pub type Result<T, E = Error> = std::result::Result<T, E>;
