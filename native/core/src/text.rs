//! Makes text from users and files safe to print.

/// `text` on one line, with characters that would steer a terminal or a log written as escapes.
pub fn printable(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for character in text.chars() {
        let reorders_text = matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if character.is_control() || reorders_text {
            line.extend(character.escape_default());
        } else {
            line.push(character);
        }
    }
    line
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
