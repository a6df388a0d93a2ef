//! Places where a line may break. libass knows only spaces, which Chinese and Japanese do not have.

use unicode_linebreak::linebreaks;

use crate::backend::ScriptEvent;

/// A space that has no width. The empty tag returns to the style's width.
pub const INVISIBLE_SPACE: &str = "{\\fscx0} {\\fscx}";
/// Those of a sign, and the one that [`INVISIBLE_SPACE`] would undo.
const TAGS_THAT_FORBID: [&str; 7] = ["\\pos", "\\move", "\\org", "\\clip", "\\iclip", "\\p1", "\\fscx"];

/// For dialogue that the user has made larger than its author broke the lines for.
pub fn with_breaks(event: &ScriptEvent) -> ScriptEvent {
    let text = event.text();
    if TAGS_THAT_FORBID.iter().any(|tag| text.contains(tag)) {
        return event.clone();
    }
    let mut fields = event.fields[..event.fields.len() - text.len()].to_owned();
    let mut copied_up_to = 0;
    for (offset, _) in linebreaks(text) {
        let (before, after) = text.split_at(offset);
        let is_in_tag = before.rfind('{') > before.rfind('}');
        let neighbours = [before.chars().next_back(), after.chars().next()];
        if !is_in_tag && neighbours.iter().all(|letter| letter.is_some_and(|letter| !letter.is_ascii())) {
            fields.extend([&text[copied_up_to..offset], INVISIBLE_SPACE]);
            copied_up_to = offset;
        }
    }
    ScriptEvent { fields: fields + &text[copied_up_to..], ..*event }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::time::MediaTime;

    fn broken(text: &str) -> String {
        let fields = format!("0,正文,,0,0,0,,{text}");
        let event = with_breaks(&ScriptEvent { start: MediaTime::ZERO, end: MediaTime::ZERO, order: 0, fields });
        assert_eq!(event.style(), "正文");
        event.text().replace(INVISIBLE_SPACE, "|")
    }

    #[test]
    fn dialogue_may_break_between_characters_but_not_in_a_tag_or_before_a_stop() {
        assert_eq!(broken(r"{\fn黑体}你好，世界。\NHello, world"), r"{\fn黑体}你|好，|世|界。\NHello, world");
    }

    #[test]
    fn a_sign_stays_whole() {
        assert_eq!(broken(r"{\pos(1,2)}你好"), r"{\pos(1,2)}你好");
    }
}
