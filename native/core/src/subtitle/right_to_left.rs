//! Hebrew and Arabic written for players that lay out every line from the left.
//!
//! To look right there, a line has its closing marks typed first and its dialogue dash last.

use super::{Cue, Style};

type Letter = (char, Style);

/// Rewrites the cues' lines if more of them show that habit than the logical one.
pub(super) fn put_in_logical_order(cues: &mut [Cue]) {
    let (mut legacy, mut logical) = (0_usize, 0_usize);
    for cue in cues.iter().filter(|cue| has_right_to_left(cue)) {
        for line in letters(cue).split(|(character, _)| *character == '\n').filter_map(Line::of) {
            legacy += usize::from(line.is_legacy());
            logical += usize::from(line.is_logical());
        }
    }
    if legacy > logical {
        cues.iter_mut().filter(|cue| has_right_to_left(cue)).for_each(rewrite);
    }
}

fn rewrite(cue: &mut Cue) {
    let letters = letters(cue);
    cue.runs.clear();
    cue.text_bytes = 0;
    for line in letters.split_inclusive(|(character, _)| *character == '\n') {
        let (line, line_break) = line.split_at(line.len() - usize::from(matches!(line.last(), Some(('\n', _)))));
        // Files get patched by other hands, so a line that is plainly logical stays.
        let turned = Line::of(line).filter(|it| !it.is_logical()).map(|it| it.turned());
        for &(character, style) in turned.as_deref().unwrap_or(line).iter().chain(line_break) {
            cue.append(character, style);
        }
    }
}

/// A right-to-left line: its words, and the marks on either side of them as they are stored.
struct Line<'a> {
    before: &'a [Letter],
    words: &'a [Letter],
    after: &'a [Letter],
}

impl<'a> Line<'a> {
    fn of(letters: &'a [Letter]) -> Option<Self> {
        let count = |is_wanted: fn(char) -> bool| letters.iter().filter(|(it, _)| is_wanted(*it)).count();
        let right_to_left = count(is_right_to_left);
        // A foreign word does not turn a line, and a writer who used direction marks has set the order already.
        if right_to_left == 0 || right_to_left * 3 < count(char::is_alphabetic) || count(sets_right_to_left) > 0 {
            return None;
        }
        let start = letters.iter().position(|(it, _)| !is_mark(*it))?;
        // These have a direction of their own, so both habits put them last.
        let end = letters.iter().rposition(|(it, _)| !is_mark(*it) || "؛؟۔".contains(*it))? + 1;
        Some(Self { before: &letters[..start], words: &letters[start..end], after: &letters[end..] })
    }

    fn is_legacy(&self) -> bool {
        closes(self.before) && !closes(self.after)
    }

    fn is_logical(&self) -> bool {
        closes(self.after) && !closes(self.before)
    }

    /// The marks change sides, so that the line looks from the right as it did from the left.
    fn turned(&self) -> Vec<Letter> {
        let is_dash = |letter: &Letter| is_dash(letter.0);
        // A lone dash in front opens a speech, and was typed where it belongs.
        let kept = match self.before {
            [first, rest @ ..] if is_dash(first) && !self.after.iter().chain(rest).any(is_dash) => {
                1 + rest.iter().take_while(|(it, _)| *it == ' ').count()
            }
            _ => 0,
        };
        let (dash, before) = self.before.split_at(kept);
        [dash, &reflected(self.after), self.words, &reflected(before)].concat()
    }
}

fn letters(cue: &Cue) -> Vec<Letter> {
    cue.runs.iter().flat_map(|(text, style)| text.chars().map(|character| (character, *style))).collect()
}

fn has_right_to_left(cue: &Cue) -> bool {
    cue.runs.iter().any(|(text, _)| text.chars().any(is_right_to_left))
}

/// Whether the marks end a sentence or a clause. An ellipsis says nothing, since it may begin one too.
fn closes(marks: &[Letter]) -> bool {
    marks.iter().filter(|(it, _)| *it == '.').count() == 1 || marks.iter().any(|(it, _)| "!?,:;،؛؟۔".contains(*it))
}

fn reflected(marks: &[Letter]) -> Vec<Letter> {
    let mirrored = |mark| match mark {
        '(' => ')',
        ')' => '(',
        '[' => ']',
        ']' => '[',
        '«' => '»',
        '»' => '«',
        other => other,
    };
    marks.iter().rev().map(|&(mark, style)| (mirrored(mark), style)).collect()
}

/// The apostrophe is not one, since Hebrew words end with it.
fn is_mark(character: char) -> bool {
    is_dash(character) || " .…!?,:;،؛؟۔\"“”()[]«»".contains(character)
}

fn is_dash(character: char) -> bool {
    matches!(character, '-' | '–' | '—')
}

fn is_right_to_left(character: char) -> bool {
    matches!(character, '\u{590}'..='\u{8ff}' | '\u{fb1d}'..='\u{fdff}' | '\u{fe70}'..='\u{fefc}')
        && character.is_alphabetic()
}

fn sets_right_to_left(character: char) -> bool {
    matches!(character, '\u{61c}' | '\u{200f}' | '\u{202b}' | '\u{202e}' | '\u{2067}')
}
