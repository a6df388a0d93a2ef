//! Addresses, as people and servers write them.

use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use zeroplay_core::Login;

use crate::failure::Failure;

/// People paste addresses as a browser shows them, with these and with letters that are not ASCII. Servers do too.
const UNFIT_FOR_REQUEST: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'`');
/// As JavaScript's `encodeURIComponent` has it, so that the app and a listing give a file the same address.
const UNFIT_FOR_NAME: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'_')
    .remove(b'.')
    .remove(b'!')
    .remove(b'~')
    .remove(b'*')
    .remove(b'\'')
    .remove(b'(')
    .remove(b')');

#[derive(Clone, Copy, PartialEq, Eq)]
enum Scheme {
    Http,
    Https,
    Dav,
    Davs,
    Smb,
}

impl Scheme {
    const ALL: [Self; 5] = [Self::Http, Self::Https, Self::Dav, Self::Davs, Self::Smb];

    fn name(self) -> &'static str {
        ["http", "https", "dav", "davs", "smb"][self as usize]
    }

    fn usual_port(self) -> u16 {
        [80, 443, 80, 443, 445][self as usize]
    }
}

/// It is displayed without its login.
#[derive(Clone, PartialEq, Eq)]
pub struct Address {
    scheme: Scheme,
    /// In lower case. An IPv6 address has its brackets.
    host: String,
    port: Option<u16>,
    /// Percent-encoded, with the query.
    path: String,
    login: Option<Login>,
}

impl Address {
    pub fn parse(text: &str) -> Result<Self, Failure> {
        let (text, login) = Login::take_from(text);
        let known = |name: &str| Scheme::ALL.into_iter().find(|scheme| name.eq_ignore_ascii_case(scheme.name()));
        let parts = text.split_once("://").and_then(|(name, rest)| Some((known(name)?, rest)));
        let (scheme, rest) = parts.ok_or_else(|| Failure::lasting("the server names what is not a web address"))?;
        let (authority, path) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
        let (host, port) = split_port(authority).ok_or_else(|| Failure::lasting("the address is malformed"))?;
        // In a share these marks are parts of names.
        let path = match scheme {
            Scheme::Smb => path.replace('#', "%23").replace('?', "%3F"),
            Scheme::Dav | Scheme::Davs => path.replace('#', "%23"),
            Scheme::Http | Scheme::Https => without_fragment(path).to_owned(),
        };
        Ok(Self { scheme, host: host.to_ascii_lowercase(), port, path: normalised(&path), login })
    }

    /// Where a redirect or a manifest leads from here: only to the web, and never from HTTPS to HTTP.
    pub fn follow(&self, reference: impl AsRef<[u8]>) -> Result<Self, Failure> {
        let reference = percent_encode(reference.as_ref().trim_ascii(), UNFIT_FOR_REQUEST).to_string();
        let next = self.join(without_fragment(&reference))?;
        if next.is_smb() {
            return Err(Failure::lasting("the server names what is not a web address"));
        }
        if self.is_encrypted() && !next.is_encrypted() {
            return Err(Failure::lasting("the server leads from HTTPS to HTTP"));
        }
        Ok(next)
    }

    /// By RFC 3986, section 5.2.
    pub(crate) fn join(&self, reference: &str) -> Result<Self, Failure> {
        let file = self.path.split('?').next().unwrap_or_default();
        let first = reference.split(['/', '?']).next().unwrap_or_default();
        let path = match reference.as_bytes() {
            _ if first.ends_with(':') => return Self::parse(reference),
            [b'/', b'/', ..] => return Self::parse(&format!("{}:{reference}", self.scheme.name())),
            [] => self.path.clone(),
            [b'/', ..] => reference.to_owned(),
            [b'?', ..] => format!("{file}{reference}"),
            _ => format!("{}/{reference}", file.rsplit_once('/').unwrap_or_default().0),
        };
        Ok(Self { path: normalised(&path), ..self.clone() })
    }

    /// The file or folder of this name, in the folder that this is.
    pub(crate) fn child(&self, name: &[u8]) -> Self {
        let folder = self.as_folder();
        Self { path: format!("{}{}", folder.path, percent_encode(name, UNFIT_FOR_NAME)), ..folder }
    }

    pub(crate) fn as_folder(&self) -> Self {
        let path = self.path.split('?').next().unwrap_or_default().trim_end_matches('/');
        Self { path: format!("{path}/"), ..self.clone() }
    }

    /// The parts of the path, decoded.
    pub fn names(&self) -> Vec<String> {
        let parts = self.path.split('?').next().unwrap_or_default().split('/').filter(|part| !part.is_empty());
        parts.map(|part| percent_decode_str(part).decode_utf8_lossy().into_owned()).collect()
    }

    pub fn host(&self) -> &str {
        &self.host
    }

    pub fn port(&self) -> u16 {
        self.port.unwrap_or(self.scheme.usual_port())
    }

    pub fn login(&self) -> Option<&Login> {
        self.login.as_ref()
    }

    pub fn is_smb(&self) -> bool {
        self.scheme == Scheme::Smb
    }

    /// Whether it is in a folder that can be listed.
    pub fn is_on_share(&self) -> bool {
        !matches!(self.scheme, Scheme::Http | Scheme::Https)
    }

    pub fn is_encrypted(&self) -> bool {
        matches!(self.scheme, Scheme::Https | Scheme::Davs)
    }

    /// The same for all addresses that [`Self::has_origin_of`] this one.
    pub fn origin(&self) -> String {
        format!("{}://{}:{}", self.scheme.name(), self.host, self.port())
    }

    /// A WebDAV server counts as one share. An SMB server has one for each first name of a path.
    pub(crate) fn is_on_share_of(&self, other: &Self) -> bool {
        let share = |address: &Self| address.names().first().map(|name| name.to_lowercase());
        self.has_origin_of(other) && (!self.is_smb() || share(self) == share(other))
    }

    pub fn has_origin_of(&self, other: &Self) -> bool {
        self.scheme == other.scheme && self.host == other.host && self.port() == other.port()
    }

    /// Whether what was meant for `home` may be sent here. A move to HTTPS on the usual ports is the same server.
    pub(crate) fn is_on_server_of(&self, home: &Self) -> bool {
        let ends = [home, self].map(|address| (address.is_encrypted(), address.port()));
        self.host == home.host && (ends[0] == ends[1] || ends == [(false, 80), (true, 443)])
    }

    /// As HTTP has it.
    pub(crate) fn for_request(&self) -> String {
        Self { scheme: if self.is_encrypted() { Scheme::Https } else { Scheme::Http }, ..self.clone() }.to_string()
    }
}

impl std::fmt::Display for Address {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let port = self.port.map(|port| format!(":{port}")).unwrap_or_default();
        write!(formatter, "{}://{}{port}{}", self.scheme.name(), self.host, self.path)
    }
}

fn split_port(authority: &str) -> Option<(&str, Option<u16>)> {
    let (host, port) = authority.rsplit_once(':').filter(|_| !authority.ends_with(']')).unwrap_or((authority, ""));
    let is_fit = |letter: char| letter.is_alphanumeric() || "-._[]:".contains(letter);
    let port = if port.is_empty() { None } else { Some(port.parse().ok()?) };
    (!host.is_empty() && host.chars().all(is_fit)).then_some((host, port))
}

fn without_fragment(text: &str) -> &str {
    text.split('#').next().unwrap_or_default()
}

/// Encoded, from the root, and without `.` and `..`.
fn normalised(path: &str) -> String {
    let (path, query) = path.split_at(path.find('?').unwrap_or(path.len()));
    let mut parts = Vec::new();
    for part in path.strip_prefix('/').unwrap_or(path).split('/') {
        match part {
            "." => {}
            ".." => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts.extend((path.ends_with("/.") || path.ends_with("/..")).then_some(""));
    let path = with_stray_percents_escaped(&parts.join("/"));
    percent_encode(format!("/{path}{query}").as_bytes(), UNFIT_FOR_REQUEST).to_string()
}

/// For a name that is typed as it is, like `50% off.mp4`.
fn with_stray_percents_escaped(path: &str) -> String {
    let mut pieces = path.split('%');
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |whole, piece| {
        let is_escape =
            piece.as_bytes().first_chunk::<2>().is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit));
        whole + if is_escape { "%" } else { "%25" } + piece
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_redirect_stays_on_the_web_and_a_password_on_its_own_server() {
        let first = Address::parse("http://me:pw@NAS/films/a.mkv?x=/y#z").unwrap();
        let cases = [
            ("b 电.mkv", Some(("http://nas/films/b%20%E7%94%B5.mkv", true))),
            ("/b?to=http://c/../d", Some(("http://nas/b?to=http://c/../d", true))),
            ("50% off%21", Some(("http://nas/films/50%25%20off%21", true))),
            ("../../x/./y/..", Some(("http://nas/x/", true))),
            ("?page=2", Some(("http://nas/films/a.mkv?page=2", true))),
            ("HTTPS://nas", Some(("https://nas/", true))),
            ("//nas:80/b", Some(("http://nas:80/b", true))),
            ("//nas:8080/b", Some(("http://nas:8080/b", false))),
            ("https://nas:80/b", Some(("https://nas:80/b", false))),
            ("http://nas.example/b", Some(("http://nas.example/b", false))),
            ("file:///etc/passwd", None),
            ("smb://nas/private", None),
        ];
        for (location, expected) in cases {
            let next = first.follow(location).ok().map(|it| (it.to_string(), it.is_on_server_of(&first)));
            assert_eq!(next, expected.map(|(address, is_home)| (address.to_owned(), is_home)), "{location}");
        }
        assert!(Address::parse("davs://nas/a").unwrap().follow("http://nas/a").is_err());
    }

    #[test]
    fn any_name_survives_the_way_into_an_address_and_out() {
        let name = "50% #1? 电 a:b.mkv";
        let file = Address::parse("smb://[::1]:44/share").unwrap().child(name.as_bytes());
        assert_eq!(Address::parse(&file.to_string()).unwrap().names(), ["share", name]);
        assert_eq!(Address::parse("smb://nas/a/#1?.mkv").unwrap().names(), ["a", "#1?.mkv"]);
    }
}
