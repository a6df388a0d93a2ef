//! HTTP and HTTPS, on ureq.

mod cancellable;
mod client;
mod cookies;
mod file;
mod plain_proxy;
mod response;
mod tls;
mod transfer;
mod trust;

pub use client::{Client, Request};
pub use file::WebFile;
pub use transfer::{Document, Sink};
pub use trust::Refusal;
