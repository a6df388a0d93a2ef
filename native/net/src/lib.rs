//! Files over HTTP and verified HTTPS.
//!
//! ```text
//! RemoteFile (cache, resuming) -> Client (ranges, redirects) -> ureq -> TLS -> cancellable socket
//! ```
//!
//! This crate is internal: it serves the project's back ends, and may change in any release.

mod address;
mod cache;
mod cancellable;
mod client;
mod failure;
mod remote_file;
mod tls;
mod trust;

use std::path::PathBuf;

pub use remote_file::{LastFailure, RemoteFile};

/// What a system says of its network.
#[derive(Clone, Debug, Default)]
pub struct Network {
    /// Files of certificates in PEM or DER, or folders of such files. The file that `SSL_CERT_FILE` names is trusted too.
    pub roots: Vec<PathBuf>,
    pub proxy: Option<Proxy>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Proxy {
    pub host: String,
    pub port: u16,
    /// The hosts that are reached without it. A `*` may begin or end each.
    pub exclusions: Vec<String>,
}
