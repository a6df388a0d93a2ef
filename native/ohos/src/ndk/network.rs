//! The system's proxy, and where it keeps the certificates that it trusts.

use std::ffi::CStr;

use libloading::os::unix::{Library, RTLD_NOW};
use zeroplay_net::{Network, Proxy};

use super::RTLD_NODELETE;

const SYSTEM_ROOTS: [&str; 2] = ["/etc/ssl/certs/cacert.pem", "/etc/security/certificates"];
/// It has a folder for each user's number, and 0 for all users.
const USERS_ROOTS: &str = "/data/certificates/user_cacerts";
/// An app's uid is its user's number times this, and its own number.
const UIDS_OF_A_USER: u32 = 200_000;

/// `NetConn_HttpProxy`.
#[repr(C)]
struct HttpProxy {
    host: [u8; 256],
    exclusions: [[u8; 256]; 256],
    exclusion_count: i32,
    port: u16,
}

/// Asked for each file, since the user may have changed networks.
pub fn network() -> Network {
    // SAFETY: the call has no conditions.
    let user = unsafe { libc::getuid() } / UIDS_OF_A_USER;
    let installed = [0, user].map(|user| format!("{USERS_ROOTS}/{user}").into());
    let (roots, proxy) = (SYSTEM_ROOTS.into_iter().map(Into::into).chain(installed).collect(), proxy());
    Network { roots, http_proxy: proxy.clone(), https_proxy: proxy }
}

/// The library is opened by name, because most films are local.
fn proxy() -> Option<Proxy> {
    type Get = unsafe extern "C" fn(*mut HttpProxy) -> i32;
    let mut raw = Box::new(HttpProxy { host: [0; _], exclusions: [[0; _]; _], exclusion_count: 0, port: 0 });
    // SAFETY: this is the system's library, and the types are those of its header.
    let code = unsafe {
        let library = Library::open(Some("libnet_connection.so"), RTLD_NOW | RTLD_NODELETE).ok()?;
        library.get::<Get>(b"OH_NetConn_GetDefaultHttpProxy\0").ok()?(&raw mut *raw)
    };
    let text = |bytes: &[u8; 256]| Some(CStr::from_bytes_until_nul(bytes).ok()?.to_string_lossy().into_owned());
    let host = text(&raw.host).filter(|host| code == 0 && !host.is_empty())?;
    let exclusions = raw.exclusions.iter().take(raw.exclusion_count.try_into().unwrap_or(0)).filter_map(text);
    Some(Proxy { host, port: raw.port, login: None, exclusions: exclusions.collect() })
}
