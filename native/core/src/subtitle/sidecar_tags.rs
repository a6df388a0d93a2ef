//! What the words in a subtitle file's name say of it.

use crate::tracks::language_name;

const FORCED: [&str; 4] = ["forced", "foreign", "强制", "強制"];
const OTHER_MARKS: [&str; 7] = ["sdh", "cc", "default", "full", "sub", "subs", "subtitles"];
const SEPARATORS: [char; 9] = [' ', '_', '-', '(', ')', '[', ']', '&', '+'];

pub fn is_forced(tags: &str) -> bool {
    let words = words(tags);
    let is_denied = |at: usize| at > 0 && ["non", "not"].contains(&words[at - 1]);
    words.iter().enumerate().any(|(at, word)| FORCED.contains(word) && !is_denied(at))
}

/// Whether there is nothing in `text` but languages and marks.
pub fn is_only_tags(text: &str) -> bool {
    let words = words(text);
    !words.is_empty() && words.into_iter().all(is_tag)
}

/// From what follows the video's name, such as `.en.forced`.
pub fn language(tags: &str) -> Option<String> {
    first_language(&words(tags))
}

/// From a name that may hold a title, such as `2_English` or `it.follows.de`. Only its end can be a code.
pub fn language_of_loose_name(name: &str) -> Option<String> {
    let words = words(name);
    let tags_start = words.iter().rposition(|word| !is_tag(word)).map_or(0, |at| at + 1);
    let spelt_out: Vec<_> = words.iter().copied().filter(|word| word.len() > 3).collect();
    first_language(&words[tags_start..]).or_else(|| first_language(&spelt_out))
}

/// A later word may narrow it down, as in `Chinese (Traditional)`.
fn first_language(words: &[&str]) -> Option<String> {
    let mut tags = words.iter().filter_map(|word| language_name::tag_of(word));
    let first = tags.next()?;
    let narrower = tags.find(|tag| tag.strip_prefix(&first).is_some_and(|rest| rest.starts_with('-')));
    Some(narrower.unwrap_or(first))
}

fn is_tag(word: &str) -> bool {
    FORCED.contains(&word) || OTHER_MARKS.contains(&word) || language_name::tag_of(word).is_some()
}

/// Of a text in lower case. `pt-br` is one word, and `en-forced` two.
fn words(text: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for part in
        text.split('.').map(|part| part.trim_start_matches(|it: char| it.is_ascii_digit() || SEPARATORS.contains(&it)))
    {
        if language_name::tag_of(part).is_some() {
            words.push(part);
        } else {
            words.extend(part.split(SEPARATORS).filter(|word| !word.is_empty()));
        }
    }
    words
}
