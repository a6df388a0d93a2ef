//! `libnet_connection.so`, as far as it tells of the proxy.

use std::ffi::{CStr, c_void};

use crate::audit::{given, hooks};
use crate::device::profile;

/// `NetConn_HttpProxy`.
#[repr(C)]
struct HttpProxy {
    host: [u8; 256],
    exclusions: [[u8; 256]; 256],
    exclusion_count: i32,
    port: u16,
}

pub fn symbol(name: &CStr) -> Option<*mut c_void> {
    find(name.to_bytes()).map(|function| function.cast_mut().cast())
}

hooks! {
    fn OH_NetConn_GetDefaultHttpProxy(out: Option<&mut HttpProxy>) -> i32 {
        let (out, proxy) = (given(out)?, profile().http_proxy);
        // Without a proxy the call succeeds too, and the host is empty.
        let host = proxy.map(|address| address.ip().to_string()).unwrap_or_default();
        out.host.fill(0);
        out.host[..host.len()].copy_from_slice(host.as_bytes());
        (out.exclusion_count, out.port) = (0, proxy.map_or(0, |address| address.port()));
        Ok(0)
    }
}
