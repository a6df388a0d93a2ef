//! What a server must be told, and what the user has agreed to, for an address to open.

use percent_encoding::percent_decode_str;

use crate::{Certificate, ErrorKind, Result};

/// They tell who is asking and not who may, so every server of a stream gets them.
const PUBLIC_HEADERS: [&str; 4] = ["user-agent", "referer", "origin", "accept-language"];
/// The client sets these itself.
const RESERVED_HEADERS: [&str; 6] =
    ["host", "range", "accept-encoding", "connection", "content-length", "transfer-encoding"];

/// It has no `Debug`, since it holds secrets.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Access {
    /// It goes only to the address's own server. One that is written in the address comes first.
    pub login: Option<Login>,
    pub trusted: Vec<Certificate>,
    headers: Vec<(String, String)>,
}

impl Access {
    /// Other servers than the address's own get only `User-Agent`, `Referer`, `Origin` and `Accept-Language`.
    pub fn add_header(&mut self, name: &str, value: &str) -> Result<()> {
        let name = name.trim().to_ascii_lowercase();
        let is_token = |letter: char| letter.is_ascii_alphanumeric() || "!#$%&'*+-.^_`|~".contains(letter);
        if name.is_empty() || !name.chars().all(is_token) || value.contains(char::is_control) {
            return Err(ErrorKind::InvalidCall.because("a header is malformed"));
        }
        if RESERVED_HEADERS.contains(&name.as_str()) {
            return Err(ErrorKind::InvalidCall.because(format!("the header {name} cannot be set")));
        }
        self.headers.push((name, value.trim().to_owned()));
        Ok(())
    }

    /// The names are in lower case.
    #[doc(hidden)]
    pub fn headers(&self) -> &[(String, String)] {
        &self.headers
    }

    /// What is left for a server that it was not given for.
    #[doc(hidden)]
    pub fn without_secrets(&self) -> Self {
        let headers = self.headers.iter().filter(|(name, _)| PUBLIC_HEADERS.contains(&name.as_str()));
        Self { login: None, trusted: self.trusted.clone(), headers: headers.cloned().collect() }
    }
}

#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Login {
    pub user: String,
    pub password: String,
}

impl Login {
    pub fn new(user: impl Into<String>, password: impl Into<String>) -> Self {
        Self { user: user.into(), password: password.into() }
    }

    /// An address without its user's name and password, and those. Any other text comes back whole.
    #[doc(hidden)]
    pub fn take_from(address: &str) -> (String, Option<Self>) {
        let parts = address.split_once("://").and_then(|(scheme, rest)| Some((scheme, rest, end_of_login(rest)?)));
        let Some((scheme, rest, end)) = parts else { return (address.to_owned(), None) };
        let (user, password) = rest[..end].split_once(':').unwrap_or((&rest[..end], ""));
        let decoded = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
        (format!("{scheme}://{}", &rest[end + 1..]), Some(Self::new(decoded(user), decoded(password))))
    }
}

/// The place of the `@` after the login, in what follows the scheme.
fn end_of_login(rest: &str) -> Option<usize> {
    let authority = rest.split(['/', '?', '#']).next().unwrap_or_default();
    // People leave the slashes in a password unescaped. It then passes for a port, but is no number.
    let port = authority.split_once(':').filter(|_| !authority.starts_with('['));
    let is_cut_password = port.is_some_and(|(_, port)| !port.is_empty() && port.parse::<u16>().is_err());
    authority.rfind('@').or_else(|| rest.find('@').filter(|_| is_cut_password))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_login_comes_out_of_an_address_however_it_was_typed() {
        let cases = [
            ("smb://me:p%40ss@nas/a@b", "smb://nas/a@b", Some(("me", "p@ss"))),
            ("smb://me:p@ss@nas", "smb://nas", Some(("me", "p@ss"))),
            ("dav://me:p/s#s@nas:80/a", "dav://nas:80/a", Some(("me", "p/s#s"))),
            ("dav://me@[::1]:80", "dav://[::1]:80", Some(("me", ""))),
            ("http://nas:80/a@b", "http://nas:80/a@b", None),
            ("http://[::1]/a@b", "http://[::1]/a@b", None),
            ("a:b@c.mkv", "a:b@c.mkv", None),
        ];
        for (typed, address, login) in cases {
            let expected = (address.to_owned(), login.map(|(user, password)| Login::new(user, password)));
            assert!(Login::take_from(typed) == expected, "{typed}");
        }
    }

    #[test]
    fn a_header_cannot_smuggle_another_and_only_public_ones_travel() {
        let mut access = Access::default();
        for (name, value) in [("A", "b\r\nC: d"), ("A: b", "c"), ("", "a"), ("Host", "other")] {
            assert!(access.add_header(name, value).is_err(), "{name}");
        }
        ["Cookie", "Referer", "X-Key"].iter().for_each(|name| access.add_header(name, "1").unwrap());
        assert_eq!(access.without_secrets().headers(), [("referer".to_owned(), "1".to_owned())]);
    }
}
