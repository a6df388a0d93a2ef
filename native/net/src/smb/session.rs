//! A logged-in connection, and its failures in our words.

use smb2::{ClientConfig, ErrorKind as Kind, SmbClient};
use zeroplay_core::limits::NETWORK_SILENCE;
use zeroplay_core::{ErrorKind, Login, Url};

use super::executor::Executor;
use crate::folder::not_a_folder;
use crate::{Address, Failure, Wait};

/// A place on a server, and who asks for it.
pub struct Target {
    pub address: Address,
    /// Without one, the user is a guest.
    login: Option<Login>,
}

impl Target {
    pub fn of(url: &Url) -> Result<Self, Failure> {
        let address = Address::parse(url.as_str())?;
        Ok(Self { login: address.login().or(url.access().login.as_ref()).cloned(), address })
    }

    /// The share's name, and the path inside it. `None` for the server itself.
    pub fn share_and_path(&self) -> Option<(String, String)> {
        let names = self.address.names();
        names.split_first().map(|(share, path)| (share.clone(), path.join("/")))
    }

    pub fn connect(&self, executor: &Executor, wait: &Wait) -> Result<SmbClient, Failure> {
        let (user, password) = self.login.as_ref().map_or(("Guest", ""), |login| (&login.user, &login.password));
        let (domain, user) = user.split_once([';', '\\']).unwrap_or(("", user));
        let config = ClientConfig {
            addr: format!("{}:{}", self.address.host(), self.address.port()),
            timeout: NETWORK_SILENCE,
            username: user.to_owned(),
            password: password.to_owned(),
            domain: domain.to_owned(),
            // The crate's clock would run on while a paused player leaves its answers unread.
            response_timeout: None,
            compression: false,
            ..ClientConfig::default()
        };
        self.call(executor, SmbClient::connect(config), wait)
    }

    pub fn call<T>(
        &self,
        executor: &Executor,
        work: impl Future<Output = smb2::Result<T>>,
        wait: &Wait,
    ) -> Result<T, Failure> {
        executor.wait_for(work, wait)?.map_err(|error| failure_of(&error, self.login.is_some()))
    }
}

pub fn failure_of(error: &smb2::Error, has_login: bool) -> Failure {
    match error.kind() {
        Kind::AuthRequired | Kind::GuestSessionRefused => Failure::of_login(has_login),
        Kind::AccessDenied | Kind::SigningRequired if !has_login => Failure::of_login(false),
        Kind::AccessDenied => Failure::lasting("the server forbids it to this user"),
        Kind::NotFound | Kind::InvalidName => Failure::lasting("the server has no such file or folder"),
        Kind::IsADirectory => ErrorKind::Unreadable.because("this is a folder, not a file").into(),
        Kind::NotADirectory => not_a_folder().into(),
        Kind::TimedOut => Failure::silence(),
        Kind::ConnectionLost | Kind::SessionExpired => Failure::hang_up(),
        Kind::Io => Failure::passing("the server cannot be reached"),
        Kind::DfsTargetNotAllowed => Failure::lasting("the share leads to another server, which gets no password"),
        _ => Failure::lasting(format!("SMB failed: {error}")),
    }
}
