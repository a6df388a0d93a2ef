//! A WebDAV folder's listing, by RFC 4918. Its files are read as any on the web.

use percent_encoding::percent_decode_str;
use zeroplay_core::{Result, xml};

use crate::folder::{not_a_folder, require_entries};
use crate::http::Request;
use crate::open::web_page;
use crate::{Address, Client, Content, Document, Failure, FolderEntry, Wait};

const QUESTION: &str = r#"<?xml version="1.0" encoding="utf-8"?><propfind xmlns="DAV:"><prop><resourcetype/><getcontentlength/><getlastmodified/></prop></propfind>"#;
const MULTI_STATUS: u16 = 207;

pub(crate) fn list(client: &Client, wait: &Wait) -> Result<Vec<FolderEntry>, Failure> {
    let no_webdav = || Failure::lasting("the server does not speak WebDAV at this address");
    let headers = [("depth", "1".to_owned()), ("content-type", "application/xml".to_owned())];
    let request = Request { method: "PROPFIND", headers: &headers, body: QUESTION };
    let response = match client.send(&client.home().as_folder(), request, wait) {
        Err(Failure { status: Some(405 | 501), .. }) => return Err(no_webdav()),
        outcome => outcome?,
    };
    let is_listing = response.status() == MULTI_STATUS;
    let text = Document::read(response, client, wait)?.text;
    if !is_listing {
        return Err(if Content::of(text.as_bytes()) == Content::WebPage { web_page().into() } else { no_webdav() });
    }
    Ok(parse_listing(&text, client.home())?)
}

pub fn parse_listing(text: &str, folder: &Address) -> Result<Vec<FolderEntry>> {
    let document = xml::parse(text, "the listing's")?;
    let responses: Vec<_> = xml::children(document.root_element(), "response").collect();
    require_entries(responses.len().saturating_sub(1))?;
    let mut found = Vec::new();
    for response in responses {
        let named = |name: &'static str| response.descendants().filter(move |node| node.tag_name().name() == name);
        let text = |name| named(name).find_map(|node| node.text()).map(str::trim);
        let Some(path) = text("href").map(|href| href.trim_end_matches('/')) else { continue };
        let name: Vec<_> = percent_decode_str(path.rsplit('/').next().unwrap_or_default()).collect();
        let is_folder = named("collection").next().is_some();
        let modified = text("getlastmodified").and_then(|date| chrono::DateTime::parse_from_rfc2822(date).ok());
        let entry = FolderEntry::new(folder, &name, is_folder).map(|entry| FolderEntry {
            bytes: text("getcontentlength").filter(|_| !is_folder).and_then(|length| length.parse().ok()),
            modified: modified.map(|date| date.timestamp()),
            ..entry
        });
        found.push((path.matches('/').count(), is_folder, entry));
    }
    // The folder lists itself. Behind a reverse proxy its path is another than ours, but still the shortest.
    if let Some(own) = (0..found.len()).min_by_key(|&at| found[at].0) {
        let (depth, is_folder, _) = found[own];
        let is_only_one_there = found.iter().filter(|other| other.0 == depth).count() == 1;
        if !is_folder && found.len() == 1 {
            return Err(not_a_folder());
        }
        if is_folder && is_only_one_there {
            found.remove(own);
        }
    }
    Ok(found.into_iter().filter_map(|(_, _, entry)| entry).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_listing_leads_only_into_its_own_folder() {
        let response = |href: &str, properties: &str| {
            format!(
                "<d:response><d:href>{href}</d:href><d:propstat><d:prop>{properties}</d:prop></d:propstat></d:response>"
            )
        };
        let folder = "<d:resourcetype><d:collection/></d:resourcetype>";
        let file = "<d:getcontentlength>7</d:getcontentlength><d:getlastmodified>Thu, 01 Jan 1970 00:01:00 GMT</d:getlastmodified>";
        let responses = [
            response("/inner/films/a%20%26%3Cb%3E.mkv", file),
            response("/inner/films/", folder),
            response("http://elsewhere/inner/films/Season/", folder),
            response("/inner/films/..", folder),
            response("/inner/films/..%2F..%2Fprivate", file),
        ];
        let text = format!(r#"<d:multistatus xmlns:d="DAV:">{}</d:multistatus>"#, responses.concat());
        let entries = parse_listing(&text, &Address::parse("dav://me:pw@nas/films").unwrap()).unwrap();
        let facts: Vec<_> = entries.iter().map(|it| (&*it.name, &*it.address, it.bytes, it.modified)).collect();
        let expected = [
            ("a &<b>.mkv", "dav://nas/films/a%20%26%3Cb%3E.mkv", Some(7), Some(60)),
            ("Season", "dav://nas/films/Season", None, None),
        ];
        assert_eq!(facts, expected);
    }
}
