//! XML within bounds. The parser's stack grows with the nesting, and its work with the square of the attributes.

use roxmltree::{Document, Node, ParsingOptions};

use crate::{Error, ErrorKind, Result};

const DEEPEST: usize = 64;
/// Of an element and all around it together.
const MAX_ATTRIBUTES: usize = 256;
const MAX_NODES: u32 = 4_000_000;

/// `subject` is what an error calls the text, as in `the manifest's`.
pub fn parse<'a>(text: &'a str, subject: &str) -> Result<Document<'a>> {
    let text = text.trim_matches(|it: char| it.is_whitespace() || it == '\u{feff}' || it == '\0');
    require_bounds(text, subject)?;
    let options = ParsingOptions { nodes_limit: MAX_NODES, ..ParsingOptions::default() };
    Document::parse_with_options(text, options)
        .map_err(|error| ErrorKind::Unreadable.because(format!("{subject} XML cannot be read: {error}")))
}

/// In whatever namespace, since each draft of TTML had its own.
pub fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attributes().find(|attribute| attribute.name() == name).map(|attribute| attribute.value().trim())
}

/// The child elements with this name, in whatever namespace.
pub fn children<'a, 'i>(node: Node<'a, 'i>, name: &'static str) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(move |child| child.is_element() && child.tag_name().name() == name)
}

fn over_limit(subject: &str, limit: usize, unit: &str) -> Error {
    ErrorKind::Unreadable.because(format!("{subject} XML is over the limit of {limit} {unit}"))
}

fn require_bounds(mut rest: &str, subject: &str) -> Result<()> {
    // For each open element, how many attributes it and those around it have.
    let mut open: Vec<usize> = Vec::new();
    while let Some((_, tag)) = rest.split_once('<') {
        let unparsed = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")];
        if let Some((inside, end)) = unparsed.iter().find_map(|(start, end)| Some((tag.strip_prefix(start)?, end))) {
            rest = inside.split_once(end).map_or("", |(_, after)| after);
            continue;
        }
        let (length, own) = measure(tag);
        let attributes = own + open.last().unwrap_or(&0);
        if tag.starts_with('/') {
            open.pop();
        } else if !tag[..length].ends_with('/') {
            open.push(attributes);
        }
        if open.len() > DEEPEST {
            return Err(over_limit(subject, DEEPEST, "levels of nesting"));
        }
        if attributes > MAX_ATTRIBUTES {
            return Err(over_limit(subject, MAX_ATTRIBUTES, "nested attributes"));
        }
        rest = &tag[length..];
    }
    Ok(())
}

/// The length of a tag up to its `>`, and the number of its attributes.
fn measure(tag: &str) -> (usize, usize) {
    let (mut quote, mut attributes) = (None, 0);
    for (at, byte) in tag.bytes().enumerate() {
        match (quote, byte) {
            (Some(open), _) if open == byte => quote = None,
            (None, b'"' | b'\'') => quote = Some(byte),
            (None, b'=') => attributes += 1,
            (None, b'>') => return (at, attributes),
            _ => {}
        }
    }
    (tag.len(), attributes)
}
