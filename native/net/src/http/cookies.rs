//! The cookies of one playback. Some servers set one with a playlist or a redirect, and want it with each segment.

use crate::Address;

const MAX_COOKIES: usize = 50;
const MAX_COOKIE_BYTES: usize = 4_096;

struct Cookie {
    /// It goes back only to this server, whatever domain it names.
    setter: Address,
    name: String,
    value: String,
}

#[derive(Default)]
pub struct Cookies(Vec<Cookie>);

impl Cookies {
    pub fn set(&mut self, setter: &Address, header: &str) {
        let pair = header.split(';').next().filter(|pair| pair.len() <= MAX_COOKIE_BYTES);
        let Some((name, value)) = pair.and_then(|pair| pair.trim().split_once('=')) else { return };
        self.0.retain(|cookie| cookie.name != name || !setter.is_on_server_of(&cookie.setter));
        self.0.push(Cookie { setter: setter.clone(), name: name.to_owned(), value: value.to_owned() });
        self.0.drain(..self.0.len().saturating_sub(MAX_COOKIES));
    }

    /// Each as `name=value`.
    pub fn pairs_for(&self, address: &Address) -> Vec<String> {
        let own = self.0.iter().filter(|cookie| address.is_on_server_of(&cookie.setter));
        own.map(|cookie| format!("{}={}", cookie.name, cookie.value)).collect()
    }
}
