//! A typesetter that is given only the events that come to show.
//!
//! libass looks at every event that it has for each frame, and a karaoke script has a hundred thousand.

use std::collections::BTreeMap;

use super::layout::Layout;
use crate::Result;
use crate::backend::{Mask, ScriptEvent, TextFrame, Typesetter};
use crate::time::MediaTime;

/// Past this many events that are over, they are cleared out even though lines that are showing may then move.
const MAX_SPENT_EVENTS: usize = 4_096;

pub struct Text {
    typesetter: Box<dyn Typesetter>,
    header: String,
    /// By its number, whether each event that the typesetter has is animated.
    loaded: BTreeMap<usize, bool>,
    /// What those events were made for.
    layout: Option<Layout>,
}

pub struct Rendered {
    pub has_changed: bool,
    pub is_animated: bool,
}

impl Text {
    pub fn new(typesetter: Box<dyn Typesetter>) -> Self {
        Self { typesetter, header: String::new(), loaded: BTreeMap::new(), layout: None }
    }

    pub fn use_header(&mut self, header: &str) -> Result<()> {
        if self.header != header {
            self.typesetter.load(header)?;
            self.header = header.to_owned();
            self.loaded.clear();
        }
        Ok(())
    }

    /// `showing` has a number of its own for each item. `to_event` is called for those that are new.
    pub fn render<T>(
        &mut self,
        showing: &[(usize, T)],
        to_event: impl Fn(usize, &T) -> ScriptEvent,
        layout: &Layout,
        frame: &TextFrame,
        time: MediaTime,
    ) -> Rendered {
        let kept = showing.iter().filter(|(number, _)| self.loaded.contains_key(number)).count();
        let is_new_layout = self.layout.replace(*layout) != Some(*layout);
        if kept == 0 || is_new_layout || self.loaded.len() > kept + MAX_SPENT_EVENTS {
            self.typesetter.clear_events();
            self.loaded.clear();
        }
        let mut is_animated = false;
        for (number, item) in showing {
            is_animated |= *self.loaded.entry(*number).or_insert_with(|| {
                let event = to_event(*number, item);
                self.typesetter.add_event(&event);
                event.is_animated()
            });
        }
        Rendered { has_changed: self.typesetter.render(frame, time), is_animated }
    }

    pub fn masks(&self) -> Vec<Mask<'_>> {
        self.typesetter.masks()
    }

    pub fn missing_letter(&self) -> Option<char> {
        self.typesetter.missing_letter()
    }
}
