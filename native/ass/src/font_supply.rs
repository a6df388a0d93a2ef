//! Gives libass the system's fonts as events come to need them, where it has no provider to find them itself.
//!
//! For a letter that its font lacks, libass looks through all fonts of one default family. So each fall-back is
//! handed in under that family's name.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::CStr;
use std::sync::Arc;

use zeroplay_core::backend::ScriptEvent;
use zeroplay_core::tracks::is_same_language;

use crate::catalogue::{Catalogue, Face};
use crate::handles::Library;
use crate::rename::renamed;

pub const FALLBACK_FAMILY: &CStr = c"zeroplay fallback";
/// libass keeps a copy of each font.
const MAX_BYTES: usize = 192 << 20;

pub struct FontSupply {
    catalogue: Arc<Catalogue>,
    language: Option<String>,
    /// By a style's name in lower case, its font's name.
    style_fonts: BTreeMap<String, String>,
    tried_names: BTreeSet<String>,
    tried_letters: BTreeSet<char>,
    /// Each as its file and its place in that.
    fallbacks: Vec<(usize, u32)>,
    whole_files: BTreeSet<usize>,
    bytes: usize,
}

impl FontSupply {
    pub fn new(catalogue: Arc<Catalogue>, language: Option<&str>) -> Self {
        let (style_fonts, tried_names, tried_letters, fallbacks, whole_files) = Default::default();
        let language = language.map(str::to_owned);
        Self { catalogue, language, style_fonts, tried_names, tried_letters, fallbacks, whole_files, bytes: 0 }
    }

    /// A style's first two fields are its name and its font's, in every script that is in use.
    pub fn note_styles(&mut self, header: &str) {
        let styles = header.lines().filter_map(|line| {
            let mut fields = line.strip_prefix("Style:")?.split(',').map(str::trim);
            Some((style_key(fields.next()?), fields.next()?.to_owned()))
        });
        self.style_fonts = styles.collect();
    }

    pub fn provide_for(&mut self, event: &ScriptEvent, library: &Library) {
        let catalogue = Arc::clone(&self.catalogue);
        if self.fallbacks.is_empty() {
            catalogue.styles_of(catalogue.default_family()).for_each(|face| self.add_fallback(face, library));
        }
        let text = event.text();
        let arguments = |tag| text.split(tag).skip(1).filter_map(|rest| rest.split(['\\', '}']).next());
        let styles = [event.style(), "default"].into_iter().chain(arguments("\\r"));
        let style_fonts: Vec<_> = styles.filter_map(|style| self.style_fonts.get(&style_key(style)).cloned()).collect();
        for name in style_fonts.iter().map(String::as_str).chain(arguments("\\fn")) {
            // The sign asks for the same font, turned for vertical text.
            self.provide_named(name.trim().trim_start_matches('@'), library);
        }
        for letter in text.chars().filter(|letter| !letter.is_control()) {
            if self.tried_letters.insert(letter) {
                self.provide_letter(letter, language_by_script(text), library);
            }
        }
    }

    fn provide_named(&mut self, name: &str, library: &Library) {
        let catalogue = Arc::clone(&self.catalogue);
        if !self.tried_names.insert(name.to_lowercase()) {
            return;
        }
        for face in catalogue.named(name) {
            if self.whole_files.insert(face.file) {
                self.add(catalogue.bytes(face), library);
            }
        }
        let family = catalogue.family_for_alias(name).filter(|&family| family != catalogue.default_family());
        for face in family.iter().flat_map(|family| catalogue.styles_of(family)) {
            self.add(&renamed(catalogue.bytes(face), face.index, name).unwrap_or_default(), library);
        }
    }

    fn provide_letter(&mut self, letter: char, by_script: Option<&str>, library: &Library) {
        let catalogue = Arc::clone(&self.catalogue);
        let default = catalogue.named(catalogue.default_family()).next();
        // The first font with Han characters draws them all, so a Japanese song must not decide for a Chinese track.
        let stated = self.language.as_deref();
        let with_han = stated.filter(|stated| ["zh", "ja", "ko"].iter().any(|it| is_same_language(stated, it)));
        if default.is_none_or(|face| !catalogue.has_letter(face, letter))
            && let Some(face) = catalogue.fallback_for(letter, with_han.or(by_script).or(stated))
        {
            self.add_fallback(face, library);
        }
    }

    fn add_fallback(&mut self, face: &Face, library: &Library) {
        if !self.fallbacks.contains(&(face.file, face.index)) {
            self.fallbacks.push((face.file, face.index));
            let font = renamed(self.catalogue.bytes(face), face.index, &FALLBACK_FAMILY.to_string_lossy());
            self.add(&font.unwrap_or_default(), library);
        }
    }

    fn add(&mut self, font: &[u8], library: &Library) {
        if self.bytes + font.len() <= MAX_BYTES {
            self.bytes += font.len();
            library.add_font(font);
        }
    }
}

fn style_key(name: &str) -> String {
    name.trim().trim_start_matches('*').to_ascii_lowercase()
}

/// Japanese and Korean share characters with Chinese but draw them otherwise. Their own letters give them away.
fn language_by_script(text: &str) -> Option<&'static str> {
    text.chars().find_map(|letter| match letter {
        '\u{3041}'..='\u{30fa}' => Some("ja"),
        '\u{ac00}'..='\u{d7a3}' => Some("ko"),
        _ => None,
    })
}
