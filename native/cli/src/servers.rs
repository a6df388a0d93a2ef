//! What the user has said of servers: passwords, headers and certificates. Passwords are taken out of addresses at
//! once, so that nothing else can print or store them.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use parking_lot::Mutex;
use tempfile::NamedTempFile;
use zeroplay_core::{Access, Certificate, ErrorKind, Login, Result, Source, Url};
use zeroplay_net::{Address, FileList, FolderEntry, Network};

use crate::netrc;

/// The look for subtitles beside a film must not hold the film up for longer.
const BRIEF_LISTING: Duration = Duration::from_secs(3);

#[derive(Args)]
pub struct ServerArgs {
    /// Send this header, as in 'Name: value'. Other servers than those named here get only User-Agent, Referer, Origin and Accept-Language
    #[arg(long = "header", global = true, value_name = "HEADER", help_heading = "Network")]
    headers: Vec<String>,

    /// Trust the certificate with this SHA-256, for this host alone
    #[arg(long = "trust", global = true, value_name = "HOST=SHA256", value_parser = certificate)]
    #[arg(env = "ZEROPLAY_TRUST", value_delimiter = ',', help_heading = "Network")]
    trusted: Vec<Certificate>,
}

fn certificate(text: &str) -> std::result::Result<Certificate, &'static str> {
    let (host, fingerprint) = text.split_once('=').unwrap_or_default();
    Certificate::new(host, fingerprint)
}

struct Origin {
    address: Address,
    login: Option<Login>,
    /// Whether it is on the command line, and not only in a list.
    is_named: bool,
}

pub struct Servers {
    network: Network,
    access: Access,
    origins: Mutex<Vec<Origin>>,
}

impl Servers {
    pub fn new(args: &ServerArgs, network: Network) -> Result<Self> {
        let mut access = Access::default();
        access.trusted.clone_from(&args.trusted);
        for header in &args.headers {
            let (name, value) = header.split_once(':').unwrap_or_default();
            access.add_header(name, value)?;
        }
        Ok(Self { network, access, origins: Mutex::default() })
    }

    /// For a FILE on the command line.
    pub fn note_named(&self, file: &mut PathBuf) {
        self.note(file, true, true);
    }

    /// Only the user's own list may have the passwords in `.netrc` sent.
    pub fn note_listed(&self, file: &mut PathBuf, is_own_list: bool) {
        self.note(file, false, is_own_list);
    }

    fn note(&self, file: &mut PathBuf, is_named: bool, may_use_netrc: bool) {
        // An address that is misspelt, or not in UTF-8, will be printed in an error.
        if !file.to_string_lossy().contains("://") || file.exists() {
            return;
        }
        let (text, login) = Login::take_from(&file.to_string_lossy());
        *file = PathBuf::from(&text);
        let Ok(address) = Address::parse(&text) else { return };
        let mut origins = self.origins.lock();
        if let Some(known) = origins.iter_mut().find(|known| known.address.has_origin_of(&address)) {
            known.login = known.login.take().or(login);
            return;
        }
        let login = match login {
            Some(login) if !login.password.is_empty() || !may_use_netrc => Some(login),
            partial if may_use_netrc => {
                netrc::login_for(address.host(), partial.as_ref().map(|it| &*it.user)).or(partial)
            }
            _ => None,
        };
        if is_named || login.is_some() {
            origins.push(Origin { address, login, is_named });
        }
    }

    /// A FILE argument, which may be an address.
    pub fn source(&self, file: &Path) -> Result<Source> {
        address_in(file).map_or_else(|| Source::open(file), |address| self.url(address).map(Source::Url))
    }

    pub fn list_folder(&self, address: &str) -> Result<Vec<FolderEntry>> {
        zeroplay_net::list_folder(&self.url(address)?, &self.network)
    }

    /// Nothing, if the folder cannot be listed or that takes long.
    pub fn list_folder_briefly(&self, address: &str) -> Vec<FolderEntry> {
        let Ok(url) = self.url(address) else { return Vec::new() };
        std::thread::scope(|scope| {
            scope.spawn(|| url.cancelled.sleep(BRIEF_LISTING).map(|()| url.cancelled.trigger()));
            let entries = zeroplay_net::list_folder(&url, &self.network);
            url.cancelled.trigger();
            entries.unwrap_or_default()
        })
    }

    pub fn read_list(&self, address: &str) -> Result<FileList> {
        zeroplay_net::read_list(&self.url(address)?, &self.network)
    }

    pub fn download(&self, address: &str) -> Result<NamedTempFile> {
        let made = NamedTempFile::new();
        let mut file =
            made.map_err(|error| ErrorKind::Unreadable.because(format!("the download cannot be kept: {error}")))?;
        zeroplay_net::download(&self.url(address)?, &self.network, &mut file).map(|()| file)
    }

    fn url(&self, text: &str) -> Result<Url> {
        let (address, origins) = (Address::parse(text).ok(), self.origins.lock());
        let origin = address.and_then(|address| origins.iter().find(|known| known.address.has_origin_of(&address)));
        let mut access =
            if origin.is_some_and(|it| it.is_named) { self.access.clone() } else { self.access.without_secrets() };
        access.login = origin.and_then(|origin| origin.login.clone());
        Url::new(text, access)
    }
}

pub fn address_in(file: &Path) -> Option<&str> {
    file.to_str().filter(|text| Url::is_one(text))
}

/// The address, if it is on a WebDAV server or an SMB share.
pub fn address_on_share(file: &Path) -> Option<&str> {
    address_in(file).filter(|text| Address::parse(text).is_ok_and(|address| address.is_on_share()))
}

/// What to call a file or an address.
pub fn name_of(file: &Path) -> String {
    let in_address = address_in(file).and_then(|text| Address::parse(text).ok()?.names().pop());
    in_address.unwrap_or_else(|| file.file_name().unwrap_or_default().to_string_lossy().into_owned())
}
