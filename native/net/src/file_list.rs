//! M3U lists of files or channels, and the PLS lists of radio stations.

use zeroplay_core::limits::ENTRIES;
use zeroplay_core::{ErrorKind, Result, Url, text};

use crate::Address;

#[derive(Clone, Debug, PartialEq)]
pub struct ListEntry {
    /// An address. In a local list it may be a path too, as it is written there.
    pub location: String,
    pub title: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct FileList {
    pub entries: Vec<ListEntry>,
    /// How many entries were left out, because the list may not lead there or we cannot go there.
    pub refused: usize,
    /// How many entries lead from HTTPS to HTTP. The user is to be told.
    pub unencrypted: usize,
}

impl FileList {
    pub fn is_named_as_one(name: &str) -> bool {
        [".m3u", ".m3u8", ".pls"].iter().any(|ending| name.to_ascii_lowercase().ends_with(ending))
    }

    /// Lists of channels use some of HLS's tags too, but never these.
    pub(crate) fn is_hls(text: &str) -> bool {
        let marks = ["#EXT-X-TARGETDURATION", "#EXT-X-STREAM-INF", "#EXT-X-MEDIA-SEQUENCE"];
        text.lines().any(|line| marks.iter().any(|mark| line.trim_start().starts_with(mark)))
    }

    /// The user's own list may name any file and any server.
    pub fn from_file(bytes: &[u8]) -> Result<Self> {
        Self::parse(bytes, |location| (Url::is_one(location) || !location.contains("://")).then(|| location.to_owned()))
    }

    /// It may lead to the web, and if it lies on a share, to that share's own files. It can name no local file.
    pub fn from_network(bytes: &[u8], address: &Address) -> Result<Self> {
        let mut unencrypted = 0;
        let list = Self::parse(bytes, |location| {
            let entry = if address.is_on_share() && !location.contains("://") {
                let escaped = location.replace('%', "%25").replace('#', "%23").replace('?', "%3F");
                address.join(&escaped.replace('\\', "/"))
            } else {
                address.join(location)
            };
            let entry = entry.ok().filter(|entry| !entry.is_on_share() || entry.is_on_share_of(address))?;
            unencrypted += usize::from(address.is_encrypted() && !entry.is_encrypted());
            // A login that the list states is the list's own to give. Ours must not be copied into the entries.
            let has_own_login = Url::is_one(location) && entry.login().is_some();
            Some(if has_own_login { location.to_owned() } else { entry.to_string() })
        })?;
        Ok(Self { unencrypted, ..list })
    }

    fn parse(bytes: &[u8], mut admit: impl FnMut(&str) -> Option<String>) -> Result<Self> {
        let whole = decode(bytes);
        if Self::is_hls(&whole) {
            return Err(ErrorKind::Unreadable.because("an HLS playlist plays only from a web server"));
        }
        let (mut list, mut title) = (Self::default(), None);
        let is_pls = whole.trim_start().get(..10).is_some_and(|start| start.eq_ignore_ascii_case("[playlist]"));
        let lines = whole
            .split(['\n', '\r'])
            .map(str::trim)
            .filter_map(|line| if is_pls { pls_location(line) } else { Some(line) });
        for line in lines.filter(|line| !line.is_empty()) {
            if let Some(description) = line.strip_prefix("#EXTINF:") {
                title = title_of(description);
            } else if !line.starts_with('#') {
                let title = title.take();
                match Some(without_kodi_options(line))
                    .filter(|line| !line.contains(char::is_control))
                    .and_then(&mut admit)
                {
                    Some(location) => list.entries.push(ListEntry { location, title }),
                    None => list.refused += 1,
                }
            }
            if list.entries.len() > ENTRIES {
                return Err(ErrorKind::Unreadable.because(format!("the list is over the limit of {ENTRIES} entries")));
            }
        }
        if list.entries.is_empty() {
            return Err(ErrorKind::Unreadable.because("the list has no entry that it may open"));
        }
        Ok(list)
    }
}

/// A list with the ending `.m3u` is often in its maker's own encoding.
fn decode(bytes: &[u8]) -> String {
    let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
    if let Ok(text) = std::str::from_utf8(bytes) {
        return text.trim_start_matches('\u{feff}').to_owned();
    }
    detector.feed(&bytes[..bytes.len().min(1 << 20)], true);
    detector.guess(None, chardetng::Utf8Detection::Allow).decode(bytes).0.into_owned()
}

fn pls_location(line: &str) -> Option<&str> {
    line.split_once('=').filter(|(key, _)| key.to_ascii_lowercase().starts_with("file")).map(|(_, value)| value.trim())
}

/// Kodi's lists put headers after an address, as in `http://tv/a|User-Agent=b`.
fn without_kodi_options(line: &str) -> &str {
    let has_options =
        |(address, options): &(&str, &str)| Url::is_one(address) && !address.contains('?') && options.contains('=');
    line.split_once('|').filter(has_options).map_or(line, |(address, _)| address)
}

/// It follows the first comma outside the attributes' quotes, as in `-1 group-title="News, local",One`.
fn title_of(description: &str) -> Option<String> {
    let mut is_quoted = false;
    let comma = description.find(|letter| {
        is_quoted ^= letter == '"';
        letter == ',' && !is_quoted
    })?;
    text::label(&description[comma + 1..])
}

#[cfg(test)]
mod tests {
    use super::*;

    const LIST: &str = "\u{feff}#EXTM3U\r\n#EXTINF:-1 group-title=\"a, b\",One,\x1b two\r\n1 #.mp4\r\n/etc/passwd\n\
                        file:///etc/passwd\nsmb://nas/private/a\ndav://nas/a\nrtmp://tv/a\nhttp://tv/a\n";

    fn from(address: &str) -> FileList {
        FileList::from_network(LIST.as_bytes(), &Address::parse(address).unwrap()).unwrap()
    }

    fn locations(list: &FileList) -> Vec<&str> {
        list.entries.iter().map(|entry| entry.location.as_str()).collect()
    }

    #[test]
    fn a_list_from_the_web_leads_to_no_file_and_no_share() {
        let list = from("https://me:pw@nas/lists/a.m3u");
        assert_eq!(locations(&list)[1..], ["https://nas/etc/passwd", "http://tv/a"]);
        assert_eq!((list.refused, list.unencrypted, list.entries[0].title.as_deref()), (4, 1, Some("One,  two")));
    }

    #[test]
    fn a_list_on_a_share_leads_to_no_other_share() {
        let expected = ["dav://nas/lists/1%20%23.mp4", "dav://nas/etc/passwd", "dav://nas/a", "http://tv/a"];
        assert_eq!(locations(&from("dav://nas/lists/a.m3u")), expected);
        let lines = b"../private/a\nsmb://nas/private/a\n../PUBLIC/b\nc";
        let list = FileList::from_network(lines, &Address::parse("smb://nas/public/a.m3u").unwrap()).unwrap();
        assert_eq!(locations(&list), ["smb://nas/PUBLIC/b", "smb://nas/public/c"]);
    }

    #[test]
    fn a_stations_list_and_kodis_are_read() {
        for text in ["[Playlist]\nNumberOfEntries=1\nFile1=http://radio/a\nTitle1=b", "http://radio/a|User-Agent=b"] {
            assert_eq!(locations(&FileList::from_file(text.as_bytes()).unwrap()), ["http://radio/a"]);
        }
    }

    #[test]
    fn a_local_list_may_be_in_another_encoding() {
        let bytes = b"#EXTINF:1,\xd6\xd0\xd1\xeb\xb5\xe7\xca\xd3\xcc\xa8\xd0\xc2\xce\xc5\xc6\xb5\xb5\xc0\na.mp4";
        assert_eq!(FileList::from_file(bytes).unwrap().entries[0].title.as_deref(), Some("中央电视台新闻频道"));
    }
}
