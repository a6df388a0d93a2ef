//! Why a request failed, in words that leave out the address, which may hold a password.

use std::io;

use zeroplay_core::limits::NETWORK_SILENCE;

pub struct Failure {
    pub cause: String,
    /// Whether the same request could succeed in a moment.
    pub may_pass: bool,
}

impl Failure {
    pub fn lasting(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), may_pass: false }
    }

    pub fn passing(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), may_pass: true }
    }

    pub fn of_status(status: u16) -> Self {
        let meaning = match status {
            401 => "wants a user name and a password that it knows",
            403 => "forbids the file",
            404 | 410 => "has no such file",
            _ => "cannot send the file",
        };
        Self { cause: format!("the server {meaning} (HTTP {status})"), may_pass: matches!(status, 408 | 429 | 500..) }
    }
}

impl From<ureq::Error> for Failure {
    fn from(error: ureq::Error) -> Self {
        use ureq::Error;
        match error {
            Error::StatusCode(status) => Self::of_status(status),
            Error::Timeout(_) => Self::passing(format!("the server was silent for {} s", NETWORK_SILENCE.as_secs())),
            Error::HostNotFound => Self::passing("the server's name is not known"),
            Error::ConnectionFailed => Self::passing("the server cannot be reached"),
            Error::BodyStalled => Self::passing("the server hung up"),
            Error::ConnectProxyFailed(_) | Error::InvalidProxyUrl => Self::lasting("the proxy refuses the request"),
            Error::BadUri(_) | Error::Http(_) => Self::lasting("the address is malformed"),
            Error::Io(error) => match error.get_ref().and_then(|inner| inner.downcast_ref()) {
                Some(rustls::Error::General(cause)) => Self::lasting(cause),
                Some(other) => Self::lasting(format!("TLS failed: {other}")),
                None if error.kind() == io::ErrorKind::UnexpectedEof => Self::passing("the server hung up"),
                None => Self::passing(error.to_string()),
            },
            _ => Self::lasting("the server's answer is not HTTP"),
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        ureq::Error::from(error).into()
    }
}
