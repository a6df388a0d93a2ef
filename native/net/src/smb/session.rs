//! A logged-in connection, and its failures in our words.

use smb2::client::{Cipher, Connection};
use smb2::{ErrorKind as Kind, Session, Tree};
use zeroplay_core::{ErrorKind, Login, Url};

use super::executor::Executor;
use super::negotiate;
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

    pub fn log_in(&self, executor: &Executor, wait: &Wait) -> Result<(Connection, Session), Failure> {
        let (user, password) = self.login.as_ref().map_or(("Guest", ""), |login| (&login.user, &login.password));
        let (domain, user) = user.split_once([';', '\\']).unwrap_or(("", user));
        let mut connection = self.call(executor, negotiate::connect(self.address.host(), self.address.port()), wait)?;
        let session = self.call(executor, Session::setup(&mut connection, user, password, domain), wait)?;
        Ok((connection, session))
    }

    pub fn open_share(&self, share: &str, executor: &Executor, wait: &Wait) -> Result<(Connection, Tree), Failure> {
        let (mut connection, session) = self.log_in(executor, wait)?;
        let tree = self.call(executor, Tree::connect(&mut connection, share), wait)?;
        if tree.encrypt_data && !connection.should_encrypt() {
            let keys = session.encryption_key.clone().zip(session.decryption_key.clone());
            let (outgoing, incoming) = keys.ok_or_else(|| Failure::of_login(self.login.is_some()))?;
            // SMB 3.0 has this one cipher, and so names none.
            let cipher = connection.params().and_then(|agreed| agreed.cipher).unwrap_or(Cipher::Aes128Ccm);
            connection.activate_encryption(outgoing, incoming, cipher);
        }
        Ok((connection, tree))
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
        kind if kind == Kind::Io || matches!(error, smb2::Error::ConnectFailed { .. }) => {
            Failure::passing("the server cannot be reached")
        }
        Kind::ConnectionLost | Kind::SessionExpired => Failure::hang_up(),
        Kind::DfsReferral => Failure::lasting("this is a DFS link, which is not followed"),
        _ => Failure::lasting(format!("SMB failed: {error}")),
    }
}
