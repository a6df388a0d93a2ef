//! Makes text from users and files safe to print.

use crate::limits::LABEL_CHARACTERS;

/// Whether a character would steer a terminal or a log, or reorder the text around it.
pub fn steers(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` on one line, with the characters that steer written as escapes.
pub fn printable(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for character in text.chars() {
        if steers(character) {
            line.extend(character.escape_default());
        } else {
            line.push(character);
        }
    }
    line
}

/// `text` as a short name for a menu, unless nothing is left of it.
#[doc(hidden)]
pub fn label(text: &str) -> Option<String> {
    let plain: String = text.chars().take(LABEL_CHARACTERS).map(|it| if steers(it) { ' ' } else { it }).collect();
    Some(plain.trim().to_owned()).filter(|label| !label.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn controls_become_escapes_and_the_rest_stays() {
        assert_eq!(printable("a\x1b[2J\n\0视频 100%"), "a\\u{1b}[2J\\n\\u{0}视频 100%");
        assert_eq!(printable("x\u{202e}y"), "x\\u{202e}y");
    }
}
