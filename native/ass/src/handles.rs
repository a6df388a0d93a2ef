//! One owner for each of libass's objects.

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::{NonNull, null};
use std::rc::Rc;

use zeroplay_core::backend::{Mask, ScriptEvent, TextFrame, TextStyle};
use zeroplay_core::geometry::Size;
use zeroplay_core::time::MediaTime;
use zeroplay_core::{Error, ErrorKind, Result};

use crate::ffi;

/// libass would keep 128 MB of shapes, and a phone has less to spare.
const CACHE_MEGABYTES: c_int = 64;
/// libass has no other way to tell of a letter that it cannot draw.
const MISSING_LETTER_MESSAGE: &str = "fontselect: failed to find any fallback with glyph 0x";

/// It holds the fonts.
pub struct Library {
    raw: NonNull<ffi::Library>,
    /// Boxed, since the message callback has its address.
    missing_letter: Box<Cell<Option<char>>>,
}

impl Library {
    pub fn new() -> Result<Rc<Self>> {
        // SAFETY: the call has no conditions.
        let raw = NonNull::new(unsafe { ffi::ass_library_init() }).ok_or_else(out_of_memory)?;
        let library = Self { raw, missing_letter: Box::default() };
        // SAFETY: the cell outlives the library, which calls back only on the thread that uses it.
        unsafe {
            ffi::ass_set_message_cb(raw.as_ptr(), on_message, library.missing_letter.as_ptr().cast());
            ffi::ass_set_extract_fonts(raw.as_ptr(), 1);
        }
        Ok(Rc::new(library))
    }

    /// Of fonts with the same name and style, the first is used.
    pub fn add_font(&self, font: &[u8]) {
        if let Ok(length) = font.len().try_into() {
            // SAFETY: libass copies that many bytes.
            unsafe { ffi::ass_add_font(self.raw.as_ptr(), c"font".as_ptr(), font.as_ptr(), length) }
        }
    }

    pub fn missing_letter(&self) -> Option<char> {
        self.missing_letter.get()
    }
}

impl Drop for Library {
    fn drop(&mut self) {
        // SAFETY: its renderers and tracks have gone, since each holds it.
        unsafe { ffi::ass_library_done(self.raw.as_ptr()) }
    }
}

/// Nothing in here can panic. libass's other messages would only fill a log, with text from the file.
unsafe extern "C" fn on_message(_level: c_int, format: *const c_char, arguments: ffi::VaList, data: *mut c_void) {
    // SAFETY: libass passes a C string.
    if !unsafe { CStr::from_ptr(format) }.to_bytes().starts_with(MISSING_LETTER_MESSAGE.as_bytes()) {
        return;
    }
    let mut message = [0; MISSING_LETTER_MESSAGE.len() + 10];
    // SAFETY: the arguments are those of the format, and no more is written than there is room for.
    unsafe { ffi::vsnprintf(message.as_mut_ptr(), message.len(), format, arguments) };
    let digits = message.iter().skip(MISSING_LETTER_MESSAGE.len()).map_while(|&digit| char::from(digit).to_digit(16));
    let letter = char::from_u32(digits.fold(0, |code, digit| code << 4 | digit));
    // libass asks for letter 0 when any font would do.
    if letter.is_some_and(|letter| letter == '\0' || !(letter.is_control() || letter.is_whitespace())) {
        // SAFETY: this is the address of the library's cell.
        unsafe { data.cast::<Option<char>>().write(letter) };
    }
}

/// A script's styles and events.
pub struct Track {
    raw: NonNull<ffi::Track>,
    _library: Rc<Library>,
}

impl Track {
    pub fn new(library: &Rc<Library>, header: &str) -> Result<Self> {
        let length = header.len().try_into().map_err(|_| out_of_memory())?;
        // SAFETY: the library is alive, and libass copies the header.
        unsafe {
            let raw = NonNull::new(ffi::ass_new_track(library.raw.as_ptr())).ok_or_else(out_of_memory)?;
            // No event comes twice, and the check would take memory by the highest number that a file claims.
            ffi::ass_set_check_readorder(raw.as_ptr(), 0);
            ffi::ass_process_codec_private(raw.as_ptr(), header.as_ptr(), length);
            Ok(Self { raw, _library: Rc::clone(library) })
        }
    }

    pub fn add_event(&mut self, event: &ScriptEvent) {
        let chunk = format!("{},{}", event.order, event.fields);
        let (start, duration) = (event.start.since_zero().millis(), (event.end - event.start).millis());
        if let Ok(length) = chunk.len().try_into() {
            // SAFETY: the track is alive, and libass copies the chunk.
            unsafe { ffi::ass_process_chunk(self.raw.as_ptr(), chunk.as_ptr(), length, start, duration) }
        }
    }

    pub fn clear_events(&mut self) {
        // SAFETY: the track is alive. What has been rendered does not point into its events.
        unsafe { ffi::ass_flush_events(self.raw.as_ptr()) }
    }
}

impl Drop for Track {
    fn drop(&mut self) {
        // SAFETY: we are the only owner.
        unsafe { ffi::ass_free_track(self.raw.as_ptr()) }
    }
}

pub struct Renderer {
    raw: NonNull<ffi::Renderer>,
    frame: Option<TextFrame>,
    /// The list of the last rendering, which the renderer owns until the next.
    images: *const ffi::Image,
    _library: Rc<Library>,
}

impl Renderer {
    /// A letter that its own font lacks is taken from `default_family`, and then from what the provider finds.
    pub fn new(library: &Rc<Library>, provider: c_int, default_family: &CStr) -> Result<Self> {
        // SAFETY: the library is alive, and libass copies the name.
        unsafe {
            let raw = NonNull::new(ffi::ass_renderer_init(library.raw.as_ptr())).ok_or_else(out_of_memory)?;
            ffi::ass_set_fonts(raw.as_ptr(), null(), default_family.as_ptr(), provider, null(), 1);
            ffi::ass_set_cache_limits(raw.as_ptr(), 0, CACHE_MEGABYTES);
            // Dialogue then stays in sight when the picture overhangs the surface.
            ffi::ass_set_use_margins(raw.as_ptr(), 1);
            Ok(Self { raw, frame: None, images: null(), _library: Rc::clone(library) })
        }
    }

    /// Returns whether the masks differ from those of the call before.
    pub fn render(&mut self, track: &mut Track, frame: &TextFrame, time: MediaTime) -> bool {
        let is_new_frame = self.frame.replace(*frame) != Some(*frame);
        if is_new_frame {
            self.configure(frame);
        }
        let mut change = 0;
        // SAFETY: both are alive. libass renders nothing for a track of another library.
        self.images = unsafe {
            ffi::ass_render_frame(self.raw.as_ptr(), track.raw.as_ptr(), time.since_zero().millis(), &mut change)
        };
        is_new_frame || change != 0
    }

    pub fn masks(&self) -> impl Iterator<Item = Mask<'_>> {
        // SAFETY: the list lasts until the next rendering, which the borrow rules out.
        let images = std::iter::successors(unsafe { self.images.as_ref() }, |image| unsafe { image.next.as_ref() });
        images.filter_map(|image| {
            let [red, green, blue, transparency] = image.colour.to_be_bytes();
            let size = Size::new(image.width.try_into().ok()?, image.height.try_into().ok()?);
            let stride = usize::try_from(image.stride).ok().filter(|_| !size.is_empty() && transparency < 255)?;
            let length = (size.height as usize - 1) * stride + size.width as usize;
            // SAFETY: the header promises that many bytes, and they last as long as the list.
            let coverage = unsafe { std::slice::from_raw_parts(image.bitmap, length) };
            Some(Mask { x: image.x, y: image.y, size, coverage, stride, colour: [red, green, blue, !transparency] })
        })
    }

    fn configure(&mut self, frame: &TextFrame) {
        let sides = |size: Size| [size.width, size.height].map(|side| side.min(i32::MAX as u32) as c_int);
        let ([width, height], picture, coded) = (sides(frame.visible), sides(frame.picture), sides(frame.coded));
        let (raw, across, down) = (self.raw.as_ptr(), width - picture[0], height - picture[1]);
        let restyled = ffi::OVERRIDE_FONT_SIZE | ffi::OVERRIDE_COLOURS | ffi::OVERRIDE_BORDER;
        let scaled = if frame.scales_signs { 0 } else { ffi::SCALE_DIALOGUE_ONLY };
        // SAFETY: the renderer is alive, and copies the style.
        unsafe {
            ffi::ass_set_frame_size(raw, width, height);
            ffi::ass_set_storage_size(raw, coded[0], coded[1]);
            ffi::ass_set_margins(
                raw,
                down.div_euclid(2),
                down - down.div_euclid(2),
                across.div_euclid(2),
                across - across.div_euclid(2),
            );
            ffi::ass_set_font_scale(raw, frame.scale);
            ffi::ass_set_line_position(raw, frame.raise * 100.0);
            if let Some(style) = frame.dialogue_style {
                ffi::ass_set_selective_style_override(raw, &overriding_style(&style));
            }
            ffi::ass_set_selective_style_override_enabled(raw, frame.dialogue_style.map_or(scaled, |_| restyled));
        }
    }
}

impl Drop for Renderer {
    fn drop(&mut self) {
        // SAFETY: we are the only owner.
        unsafe { ffi::ass_renderer_done(self.raw.as_ptr()) }
    }
}

fn overriding_style(style: &TextStyle) -> ffi::Style {
    let packed = |[red, green, blue, opacity]: [u8; 4]| u32::from_be_bytes([red, green, blue, !opacity]);
    // Karaoke's syllables are dim until they are sung.
    let [red, green, blue, _] = style.colour;
    ffi::Style {
        name: c"Default".as_ptr(),
        font_name: c"sans-serif".as_ptr(),
        font_size: style.line_height * ffi::OVERRIDE_HEIGHT,
        colours: [style.colour, [red, green, blue, 128], style.outline_colour, style.back_colour].map(packed),
        attributes: [0; 4],
        scale: [1.0; 2],
        spacing: 0.0,
        angle: 0.0,
        border_style: style.border_style.into(),
        outline: style.outline * ffi::OVERRIDE_HEIGHT,
        shadow: style.shadow * ffi::OVERRIDE_HEIGHT,
        alignment: 2,
        margins: [0; 3],
        encoding: 1,
        is_font_name_a_pattern: 0,
        blur: 0.0,
        justify: 0,
    }
}

fn out_of_memory() -> Error {
    ErrorKind::Internal.because("libass has no memory for the subtitles")
}
