//! The `Remote` class, and the rest of what JavaScript knows of servers.

use std::collections::HashMap;

use napi_derive_ohos::napi;
use napi_ohos::Result;
use zeroplay_core::limits::DOCUMENT_BYTES;
use zeroplay_core::{FileRange, Login, Url};
use zeroplay_ohos::network;

use crate::arguments;
use crate::promise::{Code, Promise, Settler, Throws, thrown};

#[napi(object)]
pub struct Certificate {
    pub host: String,
    pub fingerprint: String,
}

#[napi(object)]
#[derive(Default)]
pub struct Access {
    pub user: Option<String>,
    pub password: Option<String>,
    pub headers: Option<HashMap<String, String>>,
    pub trusted: Option<Vec<Certificate>>,
}

pub fn access_of(given: Option<Access>) -> Throws<zeroplay_core::Access> {
    let (Access { user, password, headers, trusted }, mut access) =
        (given.unwrap_or_default(), zeroplay_core::Access::default());
    access.login = user.map(|user| Login::new(user, password.unwrap_or_default()));
    for (name, value) in headers.unwrap_or_default() {
        access.add_header(&name, &value).map_err(thrown)?;
    }
    for Certificate { host, fingerprint } in trusted.unwrap_or_default() {
        let certificate = zeroplay_core::Certificate::new(&host, &fingerprint);
        access.trusted.push(certificate.map_err(|cause| thrown(zeroplay_core::ErrorKind::InvalidCall.because(cause)))?);
    }
    Ok(access)
}

#[napi(object)]
pub struct AddressParts {
    pub url: String,
    pub origin: String,
    pub user: Option<String>,
    pub password: Option<String>,
}

#[napi(catch_unwind)]
pub fn split_address(url: String) -> AddressParts {
    let (url, login) = Login::take_from(&url);
    let origin = zeroplay_net::Address::parse(&url).map(|address| address.origin()).unwrap_or_default();
    let (user, password) = login.map(|login| (login.user, login.password)).unzip();
    AddressParts { url, origin, user, password }
}

#[napi(object)]
pub struct FolderEntry {
    pub name: String,
    pub url: String,
    pub is_folder: bool,
    pub bytes: Option<f64>,
    pub modified: Option<f64>,
}

impl From<zeroplay_net::FolderEntry> for FolderEntry {
    fn from(entry: zeroplay_net::FolderEntry) -> Self {
        let (bytes, modified) = (entry.bytes.map(|it| it as f64), entry.modified.map(|it| it as f64));
        Self { name: entry.name, url: entry.address, is_folder: entry.is_folder, bytes, modified }
    }
}

#[napi(object)]
pub struct ListEntry {
    pub location: String,
    pub title: Option<String>,
}

#[napi(object)]
pub struct FileList {
    pub entries: Vec<ListEntry>,
    pub refused: u32,
    pub unencrypted: u32,
}

impl From<zeroplay_net::FileList> for FileList {
    fn from(list: zeroplay_net::FileList) -> Self {
        let entries = list.entries.into_iter().map(|entry| ListEntry { location: entry.location, title: entry.title });
        Self { entries: entries.collect(), refused: list.refused as u32, unencrypted: list.unencrypted as u32 }
    }
}

#[napi(catch_unwind)]
pub fn read_file_list(fd: f64) -> Result<Promise<FileList>, Code> {
    let file = FileRange::from_file(arguments::file(fd)?, 0, None);
    let read = move || zeroplay_net::FileList::from_file(&file?.read_range(0, DOCUMENT_BYTES as u64)?);
    Ok(Settler::default().promise(move || read().map(FileList::from)))
}

#[napi]
pub struct Remote {
    url: zeroplay_core::Result<Url>,
}

#[napi]
impl Remote {
    #[napi(constructor, catch_unwind)]
    pub fn new(url: String, access: Option<Access>) -> Result<Self, Code> {
        zeroplay_ohos::log_to_hilog();
        Ok(Self { url: Url::new(&url, access_of(access)?) })
    }

    #[napi(catch_unwind)]
    pub fn list_folder(&self) -> Promise<Vec<FolderEntry>> {
        self.request(|url| Ok(zeroplay_net::list_folder(url, &network())?.into_iter().map(FolderEntry::from).collect()))
    }

    #[napi(catch_unwind)]
    pub fn read_list(&self) -> Promise<FileList> {
        self.request(|url| zeroplay_net::read_list(url, &network()).map(FileList::from))
    }

    #[napi(catch_unwind)]
    pub fn download(&self, fd: f64) -> Result<Promise<()>, Code> {
        let mut file = arguments::file(fd)?;
        Ok(self.request(move |url| zeroplay_net::download(url, &network(), &mut file)))
    }

    #[napi(catch_unwind)]
    pub fn cancel(&self) {
        self.url.iter().for_each(|url| url.cancelled.trigger());
    }
}

impl Remote {
    /// Each has a thread of its own, so that a server that is off holds up no other.
    fn request<T>(&self, work: impl FnOnce(&Url) -> zeroplay_core::Result<T> + Send + 'static) -> Promise<T> {
        let url = self.url.clone();
        Settler::default().promise(move || work(&url?))
    }
}
