//! The lines of a playlist, and the attribute lists in its tags, by RFC 8216, section 4.

pub enum Line<'a> {
    /// Its name without the `#`, and what follows the colon.
    Tag(&'a str, &'a str),
    Uri(&'a str),
}

pub fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let lines = text.trim_start_matches('\u{feff}').split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty());
    lines.map(|line| match line.strip_prefix('#') {
        Some(tag) => {
            let (name, value) = tag.split_once(':').unwrap_or((tag, ""));
            Line::Tag(name, value.trim())
        }
        None => Line::Uri(line),
    })
}

/// The value of `name` in a list such as `METHOD=AES-128,URI="a,b"`, without its quotes. An empty one is none.
pub fn attribute<'a>(list: &'a str, name: &str) -> Option<&'a str> {
    let mut is_quoted = false;
    let mut pairs = list.split(move |letter| {
        is_quoted ^= letter == '"';
        letter == ',' && !is_quoted
    });
    let value = pairs.find_map(|pair| pair.split_once('=').filter(|(own, _)| own.trim() == name))?.1;
    Some(value.trim().trim_matches('"')).filter(|value| !value.is_empty())
}
