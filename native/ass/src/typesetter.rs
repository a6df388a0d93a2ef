//! Puts a library, a renderer and a track together.

use std::rc::Rc;
use std::sync::{Arc, LazyLock};

use zeroplay_core::Result;
use zeroplay_core::backend::{Font, Mask, ScriptEvent, TextFrame, Typesetter, TypesetterFactory};
use zeroplay_core::time::MediaTime;

use crate::catalogue::{Catalogue, FontConfig};
use crate::ffi;
use crate::font_supply::{FALLBACK_FAMILY, FontSupply};
use crate::handles::{Library, Renderer, Track};

type LazyCatalogue = LazyLock<Arc<Catalogue>, Box<dyn FnOnce() -> Arc<Catalogue> + Send>>;

pub struct Libass {
    /// Without one, fontconfig finds the system's fonts.
    catalogue: Option<LazyCatalogue>,
}

impl Libass {
    pub fn with_fontconfig() -> Self {
        Self { catalogue: None }
    }

    /// For a system that only says where its fonts are. It is asked when the first text shows.
    pub fn with_fonts_of(ask_system: impl FnOnce() -> FontConfig + Send + 'static) -> Self {
        Self { catalogue: Some(LazyLock::new(Box::new(|| Arc::new(Catalogue::read(ask_system()))))) }
    }
}

impl TypesetterFactory for Libass {
    fn open(&self, fonts: &[Font], language: Option<&str>) -> Result<Box<dyn Typesetter>> {
        let library = Library::new()?;
        fonts.iter().for_each(|font| library.add_font(font));
        let supply = self.catalogue.as_deref().map(|catalogue| FontSupply::new(Arc::clone(catalogue), language));
        let renderer = match supply {
            Some(_) => Renderer::new(&library, ffi::NO_FONT_PROVIDER, FALLBACK_FAMILY)?,
            None => Renderer::new(&library, ffi::FONTCONFIG, c"sans-serif")?,
        };
        Ok(Box::new(AssTypesetter { track: Track::new(&library, "")?, renderer, library, supply }))
    }
}

struct AssTypesetter {
    track: Track,
    renderer: Renderer,
    library: Rc<Library>,
    supply: Option<FontSupply>,
}

impl Typesetter for AssTypesetter {
    fn load(&mut self, header: &str) -> Result<()> {
        self.track = Track::new(&self.library, header)?;
        if let Some(supply) = &mut self.supply {
            supply.note_styles(header);
        }
        Ok(())
    }

    fn add_event(&mut self, event: &ScriptEvent) {
        if let Some(supply) = &mut self.supply {
            supply.provide_for(event, &self.library);
        }
        self.track.add_event(event);
    }

    fn clear_events(&mut self) {
        self.track.clear_events();
    }

    fn render(&mut self, frame: &TextFrame, time: MediaTime) -> bool {
        self.renderer.render(&mut self.track, frame, time)
    }

    fn masks(&self) -> Vec<Mask<'_>> {
        self.renderer.masks().collect()
    }

    fn missing_letter(&self) -> Option<char> {
        self.library.missing_letter()
    }
}
