//! Why a request failed, in words that leave out the address, which may hold a password.

use std::io;

use rustls::CertificateError;
use zeroplay_core::{Error, ErrorKind, Remedy};

use crate::http::Refusal;

#[derive(Clone, Debug)]
pub struct Failure {
    error: Error,
    /// Whether the same request could succeed in a moment.
    pub may_pass: bool,
    /// The server's answer, if that is the failure.
    pub status: Option<u16>,
}

impl Failure {
    pub fn lasting(cause: impl Into<String>) -> Self {
        ErrorKind::Network.because(cause).into()
    }

    pub fn passing(cause: impl Into<String>) -> Self {
        Self { may_pass: true, ..Self::lasting(cause) }
    }

    pub(crate) fn silence() -> Self {
        Self::passing("the server does not answer")
    }

    pub(crate) fn hang_up() -> Self {
        Self::passing("the server hung up")
    }

    pub(crate) fn of_login(had_one: bool) -> Self {
        let cause = if had_one { "refuses this user name or password" } else { "wants a user name and a password" };
        ErrorKind::Network.because(format!("the server {cause}")).with_remedy(Remedy::LogIn).into()
    }

    pub(crate) fn of_status(status: u16) -> Self {
        let meaning = match status {
            401 => "the address leads to another server, which wants a password of its own",
            403 => "the server forbids it",
            404 | 410 => "the server has no such file or folder",
            407 => "the proxy wants a user name and a password",
            _ => "the server cannot send it",
        };
        let may_pass = matches!(status, 408 | 429 | 500 | 502..=504);
        Self { may_pass, status: Some(status), ..Self::lasting(format!("{meaning} (HTTP {status})")) }
    }

    pub fn kind(&self) -> ErrorKind {
        self.error.kind()
    }

    pub fn while_opening(self) -> Error {
        self.headed("the connection failed")
    }

    pub fn while_reading(self) -> Error {
        self.headed("the connection broke")
    }

    fn headed(self, heading: &str) -> Error {
        if self.kind() != ErrorKind::Network {
            return self.error;
        }
        let error = ErrorKind::Network.because(format!("{heading}: {}", self.error));
        self.error.remedy().cloned().into_iter().fold(error, Error::with_remedy)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { error, may_pass: false, status: None }
    }
}

impl From<ureq::Error> for Failure {
    fn from(error: ureq::Error) -> Self {
        use ureq::Error::*;
        match error {
            Timeout(_) => Self::silence(),
            HostNotFound => Self::passing("the server's name is not known"),
            ConnectionFailed => Self::passing("the server cannot be reached"),
            BodyStalled => Self::hang_up(),
            ConnectProxyFailed(_) | InvalidProxyUrl => Self::lasting("the proxy refuses the request"),
            BadUri(_) | Http(_) => Self::lasting("the address is malformed"),
            Io(error) => of_socket(&error),
            _ => Self::lasting("the server's answer is not HTTP"),
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        ureq::Error::from(error).into()
    }
}

fn of_socket(error: &io::Error) -> Failure {
    if let Some(own) = error.get_ref().and_then(|inner| inner.downcast_ref::<Error>()) {
        return own.clone().into();
    }
    match (error.get_ref().and_then(|inner| inner.downcast_ref()), error.kind()) {
        (Some(tls), _) => of_tls(tls),
        (None, io::ErrorKind::UnexpectedEof | io::ErrorKind::ConnectionReset) => Failure::hang_up(),
        (None, io::ErrorKind::ConnectionRefused) => Failure::passing("the server takes no connections"),
        (None, _) if error.to_string().contains("lookup address") => Failure::passing("the server's name is not known"),
        (None, _) => Failure::passing(error.to_string()),
    }
}

fn of_tls(error: &rustls::Error) -> Failure {
    if let rustls::Error::InvalidCertificate(CertificateError::Other(other)) = error
        && let Some(refusal) = other.0.downcast_ref::<Refusal>()
    {
        let remedy = Remedy::Trust(refusal.certificate.clone());
        return ErrorKind::Network.because(refusal.to_string()).with_remedy(remedy).into();
    }
    Failure::lasting(format!("TLS failed: {error}"))
}
