//! The syntax of ASS's override tags, for scripts and for the plain formats that borrow them.

/// The size that coordinates refer to, unless a script names one.
pub const USUAL_CANVAS: [f32; 2] = [384.0, 288.0];
/// An ASS size is that of a whole line, which is this much taller than the letters.
pub const LINE_OVER_LETTERS: f32 = 1.17;

/// The name and the value of each tag in the like of `\an8\i1`.
pub fn split(tags: &str) -> impl Iterator<Item = (&str, &str)> {
    let mut depth = 0_usize;
    // The tags inside brackets are an animation's.
    let is_boundary = move |character| {
        depth = (depth + usize::from(character == '(')).saturating_sub(usize::from(character == ')'));
        character == '\\' && depth == 0
    };
    tags.split(is_boundary).skip(1).map(|tag| {
        let tag = tag.strip_prefix('1').unwrap_or(tag);
        tag.split_at(tag.find(|it: char| !it.is_ascii_lowercase()).unwrap_or(tag.len()))
    })
}

pub fn number(text: &str) -> Option<f32> {
    text.trim().parse().ok().filter(|it: &f32| it.is_finite())
}

/// The letters' height, as a share of the canvas's.
pub fn size(text: &str, [_, height]: [f32; 2]) -> Option<f32> {
    number(text).filter(|&it| it > 0.0).map(|it| (it / height / LINE_OVER_LETTERS).min(0.5))
}

/// As shares of the canvas.
pub fn point(text: &str, [width, height]: [f32; 2]) -> Option<[f32; 2]> {
    let mut numbers = text.trim_matches(['(', ')', ' ']).split(',').map(number);
    Some([numbers.next()?? / width, numbers.next()?? / height].map(|it| it.clamp(-1.0, 2.0)))
}

/// ASS numbers the places as a keypad does. SSA has four to a row: bottom, top, then middle.
pub fn anchor(text: &str, is_ssa: bool) -> Option<[f32; 2]> {
    let index = text.trim().parse::<usize>().ok()?.checked_sub(1)?;
    let (row_length, rows) = if is_ssa { (4, [1.0, 0.0, 0.5]) } else { (3, [1.0, 0.5, 0.0]) };
    Some([*[0.0, 0.5, 1.0].get(index % row_length)?, *rows.get(index / row_length)?])
}
