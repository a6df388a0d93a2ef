//! SAMI, which is loose HTML: few of its tags are ever closed. Each language is a class of paragraphs.

use super::sequence::Sequence;
use super::{Cue, markup};
use crate::Result;
use crate::limits::{self, too_many_subtitles};
use crate::time::{MediaTime, Span};
use crate::tracks::{language, language_name};

/// Further classes are never chosen.
const MAX_CLASSES: usize = 64;
/// The tags that `markup` acts on. Any other is dropped, as a browser would.
const STYLE_TAGS: [&str; 8] = ["b", "strong", "i", "em", "u", "s", "strike", "font"];

pub fn is_one(text: &str) -> bool {
    tokens(text).any(|token| matches!(token, Token::Tag { name, .. } if name == "sami" || name == "sync"))
}

pub fn parse(text: &str, languages: &[String], add: impl Fn(Cue) -> Result<()>) -> Result<()> {
    let paragraphs = paragraphs(text)?;
    let chosen = choose_class(text, &paragraphs, languages);
    let mut sequence = Sequence::default();
    for paragraph in paragraphs {
        if paragraph.class.is_none_or(|class| class.eq_ignore_ascii_case(chosen)) {
            sequence.push(paragraph.start, paragraph.end, tidied(&paragraph.markup).into())?;
        }
    }
    sequence.finish(markup::styled, add)
}

enum Token<'a> {
    /// `name` is in lower case, with the slash of a closing tag.
    Tag {
        name: String,
        inside: &'a str,
    },
    Text(&'a str),
}

fn tokens(mut rest: &str) -> impl Iterator<Item = Token<'_>> {
    std::iter::from_fn(move || {
        while let Some(comment) = rest.strip_prefix("<!--") {
            // A style sheet's comment is not always closed, and must not swallow the film.
            let end = comment.match_indices(['>', '<']).find_map(|(at, _)| {
                let is_sync = comment.get(at..at + 5).is_some_and(|it| it.eq_ignore_ascii_case("<sync"));
                if comment[..=at].ends_with("-->") { Some(at + 1) } else { is_sync.then_some(at) }
            });
            rest = &comment[end.unwrap_or(comment.len())..];
        }
        let first = rest.chars().next()?;
        let inside = if first == '<' { markup::enclosed(rest, b'>') } else { None };
        if let Some(inside) = inside.filter(|it| it.starts_with(|it: char| it.is_ascii_alphabetic() || it == '/')) {
            rest = &rest[inside.len() + 2..];
            let name = inside.split_whitespace().next().unwrap_or_default().trim_end_matches('/');
            return Some(Token::Tag { name: name.to_ascii_lowercase(), inside });
        }
        let length = rest.bytes().skip(1).position(|byte| byte == b'<').map_or(rest.len(), |at| at + 1);
        let (text, after) = rest.split_at(length);
        rest = after;
        Some(Token::Text(text))
    })
}

struct Paragraph<'a> {
    start: MediaTime,
    end: Option<MediaTime>,
    /// Without one, it is of every language.
    class: Option<&'a str>,
    markup: String,
}

fn paragraphs(text: &str) -> Result<Vec<Paragraph<'_>>> {
    let mut finished = Vec::new();
    let mut current: Option<Paragraph> = None;
    for token in tokens(text) {
        match (token, &mut current) {
            (Token::Tag { name, inside }, _) if name == "sync" => {
                finished.extend(current.take());
                let end = time(inside, "end");
                current =
                    time(inside, "start").map(|start| Paragraph { start, end, class: None, markup: String::new() });
            }
            (Token::Tag { name, .. }, _) if name == "/body" || name == "/sami" => finished.extend(current.take()),
            (Token::Tag { name, inside }, Some(paragraph)) if name == "p" => {
                let next = Paragraph { class: markup::attribute(inside, "class"), markup: String::new(), ..*paragraph };
                let before = std::mem::replace(paragraph, next);
                // The gap between a SYNC and its first paragraph must not end the other languages' cues.
                if before.class.is_some() || !before.markup.trim().is_empty() {
                    finished.push(before);
                }
            }
            (Token::Tag { name, .. }, Some(paragraph)) if name == "br" => paragraph.markup.push('\n'),
            (Token::Tag { name, inside }, Some(paragraph)) if STYLE_TAGS.contains(&name.trim_start_matches('/')) => {
                paragraph.markup.extend(["<", &inside.replace('\n', " "), ">"]);
            }
            (Token::Text(text), Some(paragraph)) => paragraph.markup.push_str(&text.replace('\n', " ")),
            _ => {}
        }
        if finished.len() > 2 * limits::CUES {
            return Err(too_many_subtitles(limits::CUES, "cues"));
        }
    }
    finished.extend(current);
    Ok(finished)
}

fn time(tag: &str, name: &str) -> Option<MediaTime> {
    let millis: f64 = markup::attribute(tag, name)?.trim().trim_end_matches("ms").parse().ok()?;
    millis.is_finite().then(|| MediaTime::at(Span::from_seconds(millis / 1e3)))
}

/// With HTML's rule that a stretch of spaces is one. Empty if nothing would show, as with `&nbsp;`.
fn tidied(text: &str) -> String {
    if markup::styled(Cue::default(), text).is_blank() {
        return String::new();
    }
    let lines = text.lines().map(|line| line.split_ascii_whitespace().collect::<Vec<_>>().join(" "));
    lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n")
}

/// Of the classes that have text, the one that best suits `languages`, or else the first.
fn choose_class<'a>(text: &str, paragraphs: &[Paragraph<'a>], languages: &[String]) -> &'a str {
    let mut classes: Vec<&str> = Vec::new();
    for paragraph in paragraphs {
        if let Some(class) = paragraph.class
            && classes.len() < MAX_CLASSES
            && !classes.iter().any(|known| known.eq_ignore_ascii_case(class))
            && !tidied(&paragraph.markup).is_empty()
        {
            classes.push(class);
        }
    }
    let text = text.to_ascii_lowercase();
    let head = text.split("<sync").next().unwrap_or_default();
    let order = |class: &&str| {
        let class = class.to_ascii_lowercase();
        let rule = rule_of(head, &class);
        let language = language_of(&class, rule.map_or("", |(_, rule)| rule));
        let rank = language.and_then(|it| language::rank(&it, languages));
        (rank.is_none(), rank, rule.map_or(usize::MAX, |(place, _)| place))
    };
    classes.into_iter().min_by_key(order).unwrap_or_default()
}

/// The place in the style sheet of `.class { … }`, and what is in its braces.
fn rule_of<'a>(head: &'a str, class: &str) -> Option<(usize, &'a str)> {
    head.split('}').enumerate().find_map(|(place, rule)| {
        let (selector, inside) = rule.rsplit_once('{')?;
        selector.trim_end().strip_suffix(class)?.ends_with('.').then_some((place, inside))
    })
}

/// From the rule's `lang` or `name`, or from a name such as `ENCC`.
fn language_of(class: &str, rule: &str) -> Option<String> {
    let value = |name: &str| {
        let mut declarations = rule.split([';', '\n']).filter_map(|declaration| declaration.split_once(':'));
        declarations.find(|(key, _)| key.trim() == name).map(|(_, value)| value.trim().trim_matches(['"', '\'']))
    };
    let words = [value("lang"), value("name"), Some(class), class.get(..2).filter(|_| class.ends_with("cc"))];
    words.into_iter().flatten().find_map(language_name::tag_of)
}
