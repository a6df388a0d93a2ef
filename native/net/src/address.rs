//! Web addresses, as people and servers write them.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, percent_encode};

use crate::failure::Failure;

/// People paste addresses as a browser shows them, with these and with letters that are not ASCII. Servers do too.
const UNFIT_FOR_REQUEST: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'`');

#[derive(Clone, PartialEq)]
pub struct Address {
    is_https: bool,
    /// With the port, if that is stated.
    host: String,
    /// With the query.
    path: String,
    /// For Basic authentication.
    pub authorization: Option<String>,
}

impl Address {
    pub fn parse(text: &[u8]) -> Result<Self, Failure> {
        let text = encode(text);
        let (is_https, rest) = match text.split_once("://") {
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("http") => (false, rest),
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("https") => (true, rest),
            _ => return Err(Failure::lasting("the server redirects to what is not a web address")),
        };
        let (authority, path) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
        let (login, host) = authority.rsplit_once('@').map_or((None, authority), |(login, host)| (Some(login), host));
        let path = if path.starts_with('/') { path.to_owned() } else { format!("/{path}") };
        Ok(Self { is_https, host: host.to_ascii_lowercase(), path, authorization: login.map(basic_authorization) })
    }

    /// Where a `Location` header leads. The password goes along only to the same server.
    pub fn follow(&self, location: &[u8]) -> Result<Self, Failure> {
        let (location, origin) = (encode(location), self.origin());
        let file = self.path.split('?').next().unwrap_or_default();
        let has_scheme = location.split(['/', '?']).next().is_some_and(|first| first.ends_with(':'));
        let whole = match location.as_bytes() {
            _ if has_scheme => location,
            [b'/', b'/', ..] => format!("{}:{location}", self.scheme()),
            [b'/', ..] => format!("{origin}{location}"),
            [b'?', ..] => format!("{origin}{file}{location}"),
            _ => format!("{origin}{}/{location}", file.rsplit_once('/').unwrap_or_default().0),
        };
        let mut next = Self::parse(whole.as_bytes())?;
        if self.is_https && !next.is_https {
            return Err(Failure::lasting("the server redirects from HTTPS to HTTP"));
        }
        if next.host == self.host && next.authorization.is_none() {
            next.authorization.clone_from(&self.authorization);
        }
        Ok(next)
    }

    /// Without the user's name and password.
    pub fn for_request(&self) -> String {
        self.origin() + &self.path
    }

    fn origin(&self) -> String {
        format!("{}://{}", self.scheme(), self.host)
    }

    fn scheme(&self) -> &'static str {
        if self.is_https { "https" } else { "http" }
    }
}

/// The fragment is not the server's business.
fn encode(text: &[u8]) -> String {
    percent_encode(text.split(|&byte| byte == b'#').next().unwrap_or_default(), UNFIT_FOR_REQUEST).to_string()
}

fn basic_authorization(login: &str) -> String {
    let (name, password) = login.split_once(':').unwrap_or((login, ""));
    let decoded: Vec<u8> = percent_decode_str(&format!("{name}:{password}")).collect();
    format!("Basic {}", BASE64_STANDARD.encode(decoded))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_redirect_keeps_the_password_only_on_its_own_server() {
        let Ok(first) = Address::parse(b"http://me:pw@NAS/films/a.mkv?x=/y#z") else { panic!() };
        let cases = [
            ("b 电.mkv", Some(("http://nas/films/b%20%E7%94%B5.mkv", true))),
            ("/b?to=http://c", Some(("http://nas/b?to=http://c", true))),
            ("?page=2", Some(("http://nas/films/a.mkv?page=2", true))),
            ("HTTPS://nas", Some(("https://nas/", true))),
            ("//nas:8080/b", Some(("http://nas:8080/b", false))),
            ("http://nas.example/b", Some(("http://nas.example/b", false))),
            ("file:///etc/passwd", None),
        ];
        for (location, expected) in cases {
            let next = first.follow(location.as_bytes()).ok().map(|it| (it.for_request(), it.authorization.is_some()));
            assert_eq!(next, expected.map(|(address, has_password)| (address.to_owned(), has_password)), "{location}");
        }
    }
}
