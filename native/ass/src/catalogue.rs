//! The fonts of a system that has no fontconfig.

use std::fs::File;
use std::path::{Path, PathBuf};

use memmap2::Mmap;
use ttf_parser::name_id::{FAMILY, FULL_NAME, POST_SCRIPT_NAME, TYPOGRAPHIC_FAMILY};
use zeroplay_core::tracks::is_same_language;

const MAX_FILES: usize = 2_000;
/// In one collection.
const MAX_FACES: u32 = 32;
const REGULAR_WEIGHT: u16 = 400;
const BOLD_WEIGHT: u16 = 700;

/// What a system says of its fonts.
#[derive(Clone, Debug, Default)]
pub struct FontConfig {
    pub folders: Vec<PathBuf>,
    /// The family of its own text.
    pub default_family: String,
    /// Pairs of another name, such as `serif`, and the family that it stands for.
    pub aliases: Vec<(String, String)>,
    /// Pairs of a language, which may be empty, and the family for its letters. The best come first.
    pub fallbacks: Vec<(String, String)>,
}

pub struct Face {
    pub file: usize,
    /// Its place in a collection.
    pub index: u32,
    /// Its family's names and its own, in lower case.
    names: Vec<String>,
    weight: u16,
    is_italic: bool,
    is_normal_width: bool,
}

pub struct Catalogue {
    config: FontConfig,
    files: Vec<Mmap>,
    /// The most regular first.
    faces: Vec<Face>,
}

impl Catalogue {
    pub fn read(config: FontConfig) -> Self {
        let entries = config.folders.iter().filter_map(|folder| folder.read_dir().ok()).flatten().flatten();
        let mut paths: Vec<_> = entries.map(|entry| entry.path()).take(MAX_FILES).collect();
        paths.sort();
        let files: Vec<_> = paths.iter().filter_map(|path| map(path)).collect();
        let faces_of = |(file, bytes): (usize, &Mmap)| -> Vec<Face> {
            let count = ttf_parser::fonts_in_collection(bytes).unwrap_or(1).min(MAX_FACES);
            (0..count).filter_map(|index| Face::describe(bytes, file, index)).collect()
        };
        let mut faces: Vec<_> = files.iter().enumerate().flat_map(faces_of).collect();
        faces.sort_by_key(|face| (!face.is_normal_width, face.is_italic, face.weight.abs_diff(REGULAR_WEIGHT)));
        Self { config, files, faces }
    }

    pub fn bytes(&self, face: &Face) -> &[u8] {
        &self.files[face.file]
    }

    /// The faces of a family, or the one that has this name. The most regular comes first.
    pub fn named(&self, name: &str) -> impl Iterator<Item = &Face> + use<'_> {
        let name = name.to_lowercase();
        self.faces.iter().filter(move |face| face.names.contains(&name))
    }

    pub fn family_for_alias(&self, name: &str) -> Option<&str> {
        self.config.aliases.iter().find(|(alias, _)| alias.eq_ignore_ascii_case(name)).map(|(_, family)| &**family)
    }

    /// A family's regular, bold, italic and bold italic faces, as far as it has them.
    pub fn styles_of(&self, family: &str) -> impl Iterator<Item = &Face> {
        let styles =
            [false, true].into_iter().flat_map(|is_italic| [(REGULAR_WEIGHT, is_italic), (BOLD_WEIGHT, is_italic)]);
        styles.filter_map(|style| self.named(family).find(|face| (face.weight, face.is_italic) == style))
    }

    pub fn default_family(&self) -> &str {
        &self.config.default_family
    }

    /// The best face that has `letter`: of the system's choice for `language`, or for another, or any at all.
    pub fn fallback_for(&self, letter: char, language: Option<&str>) -> Option<&Face> {
        let is_own = |(tag, _): &&(String, String)| language.is_some_and(|language| is_same_language(language, tag));
        let listed = self.config.fallbacks.iter().filter(is_own).chain(&self.config.fallbacks);
        let chosen = listed.filter_map(|(_, family)| self.named(family).next());
        chosen.chain(&self.faces).find(|face| self.has_letter(face, letter))
    }

    pub fn has_letter(&self, face: &Face, letter: char) -> bool {
        ttf_parser::Face::parse(self.bytes(face), face.index).is_ok_and(|font| font.glyph_index(letter).is_some())
    }
}

impl Face {
    /// `None` for what is no font, or has only pictures, which libass cannot draw.
    fn describe(bytes: &[u8], file: usize, index: u32) -> Option<Self> {
        let font = ttf_parser::Face::parse(bytes, index).ok()?;
        let has_table = |tag| font.raw_face().table(ttf_parser::Tag::from_bytes(tag)).is_some();
        let has_outlines = [b"glyf", b"CFF ", b"CFF2"].into_iter().any(has_table);
        let names = font
            .names()
            .into_iter()
            .filter(|name| [FAMILY, FULL_NAME, POST_SCRIPT_NAME, TYPOGRAPHIC_FAMILY].contains(&name.name_id));
        has_outlines.then(|| Self {
            file,
            index,
            names: names.filter_map(|name| Some(name.to_string()?.to_lowercase())).collect(),
            weight: font.weight().to_number(),
            is_italic: font.is_italic() || font.is_oblique(),
            is_normal_width: font.width() == ttf_parser::Width::Normal,
        })
    }
}

/// Mapped, so that of a hundred megabytes of fonts only the names are read.
fn map(path: &Path) -> Option<Mmap> {
    let file = path.is_file().then(|| File::open(path))?.ok()?;
    // SAFETY: the system's fonts lie on a read-only partition, so they do not change while they are mapped.
    unsafe { Mmap::map(&file) }.ok()
}
