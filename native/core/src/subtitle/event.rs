//! One event of an ASS script, as its author wrote it.

use crate::time::MediaTime;

/// The tags that make an event change while it shows. `\k` stands for `\kf` and `\ko` too, and `\fad` for `\fade`.
const ANIMATING_TAGS: [&str; 5] = ["t", "move", "fad", "k", "K"];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ScriptEvent {
    pub start: MediaTime,
    pub end: MediaTime,
    /// Its place in the script, which decides what lies on top within a layer.
    pub order: u32,
    /// Layer, style, name, three margins, effect and text, between commas, as Matroska has them.
    pub fields: String,
}

impl ScriptEvent {
    pub fn style(&self) -> &str {
        self.field(1)
    }

    pub fn text(&self) -> &str {
        self.field(7)
    }

    /// Whether it may look different from one frame to the next.
    pub fn is_animated(&self) -> bool {
        let mut tags = self.text().split('\\').skip(1).map(str::trim_start);
        let is_scrolling = ["Banner", "Scroll"].iter().any(|effect| self.field(6).trim_start().starts_with(effect));
        is_scrolling || tags.any(|tag| ANIMATING_TAGS.iter().any(|name| tag.starts_with(name)))
    }

    fn field(&self, index: usize) -> &str {
        self.fields.splitn(8, ',').nth(index).unwrap_or_default()
    }
}
