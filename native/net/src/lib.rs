//! Files and folders over HTTP, verified HTTPS, WebDAV and SMB.
//!
//! ```text
//! RemoteFile (cache, resuming) -+-> http::Client (ranges, redirects) -> ureq -> TLS -> cancellable socket
//!                               +-> smb::Session (reads in flight)   -> smb2
//! ```
//!
//! This crate is internal: it serves the project's back ends and front ends, and may change in any release.

mod address;
mod cache;
mod failure;
mod file_list;
mod folder;
mod http;
mod network;
mod open;
mod remote_file;
mod server;
mod smb;
mod wait;
mod webdav;

pub use address::Address;
pub use failure::Failure;
pub use file_list::{FileList, ListEntry};
pub use folder::{FolderEntry, list_folder};
pub use http::{Client, Document, Sink};
pub use network::{Network, Proxy};
pub use open::{Content, Manifest, ManifestKind, Opened, download, open, read_list};
pub use remote_file::RemoteFile;
pub use wait::{Retry, Wait};
pub use webdav::parse_listing;
