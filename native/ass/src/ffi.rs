//! What is used of `ass.h` and `ass_types.h`, from version 0.17 on.

use std::ffi::{c_char, c_int, c_longlong, c_void};

pub const NO_FONT_PROVIDER: c_int = 0;
pub const FONTCONFIG: c_int = 3;
pub const SCALE_DIALOGUE_ONLY: c_int = 1 << 1;
pub const OVERRIDE_FONT_SIZE: c_int = 1 << 2;
pub const OVERRIDE_COLOURS: c_int = 1 << 4;
pub const OVERRIDE_BORDER: c_int = 1 << 6;
/// The lengths in a style that overrides others are for a script of this height.
pub const OVERRIDE_HEIGHT: f64 = 288.0;

#[repr(C)]
pub struct Library([u8; 0]);
#[repr(C)]
pub struct Renderer([u8; 0]);
#[repr(C)]
pub struct Track([u8; 0]);

/// The start of `ASS_Image`.
#[repr(C)]
pub struct Image {
    pub width: c_int,
    pub height: c_int,
    pub stride: c_int,
    pub bitmap: *const u8,
    /// Red in the highest byte, and transparency in the lowest.
    pub colour: u32,
    pub x: c_int,
    pub y: c_int,
    pub next: *const Image,
}

#[repr(C)]
pub struct Style {
    pub name: *const c_char,
    pub font_name: *const c_char,
    pub font_size: f64,
    /// Primary, secondary, outline and back.
    pub colours: [u32; 4],
    /// Bold, italic, underlined and struck out.
    pub attributes: [c_int; 4],
    pub scale: [f64; 2],
    pub spacing: f64,
    pub angle: f64,
    pub border_style: c_int,
    pub outline: f64,
    pub shadow: f64,
    pub alignment: c_int,
    pub margins: [c_int; 3],
    pub encoding: c_int,
    pub is_font_name_a_pattern: c_int,
    pub blur: f64,
    pub justify: c_int,
}

/// On each of our processors, a `va_list` is passed as one pointer.
pub type VaList = *mut c_void;
pub type MessageCallback = unsafe extern "C" fn(c_int, *const c_char, VaList, *mut c_void);

#[link(name = "ass")]
unsafe extern "C" {
    pub fn ass_library_init() -> *mut Library;
    pub fn ass_library_done(library: *mut Library);
    pub fn ass_set_message_cb(library: *mut Library, callback: MessageCallback, data: *mut c_void);
    pub fn ass_set_extract_fonts(library: *mut Library, extracts: c_int);
    pub fn ass_add_font(library: *mut Library, name: *const c_char, data: *const u8, length: c_int);

    pub fn ass_renderer_init(library: *mut Library) -> *mut Renderer;
    pub fn ass_renderer_done(renderer: *mut Renderer);
    pub fn ass_set_fonts(
        renderer: *mut Renderer,
        default_file: *const c_char,
        default_family: *const c_char,
        provider: c_int,
        config: *const c_char,
        updates_cache: c_int,
    );
    pub fn ass_set_cache_limits(renderer: *mut Renderer, glyphs: c_int, megabytes: c_int);
    pub fn ass_set_frame_size(renderer: *mut Renderer, width: c_int, height: c_int);
    pub fn ass_set_storage_size(renderer: *mut Renderer, width: c_int, height: c_int);
    pub fn ass_set_margins(renderer: *mut Renderer, top: c_int, bottom: c_int, left: c_int, right: c_int);
    pub fn ass_set_use_margins(renderer: *mut Renderer, uses_margins: c_int);
    pub fn ass_set_font_scale(renderer: *mut Renderer, scale: f64);
    pub fn ass_set_line_position(renderer: *mut Renderer, percent: f64);
    pub fn ass_set_selective_style_override_enabled(renderer: *mut Renderer, bits: c_int);
    pub fn ass_set_selective_style_override(renderer: *mut Renderer, style: *const Style);
    pub fn ass_render_frame(
        renderer: *mut Renderer,
        track: *mut Track,
        millis: c_longlong,
        change: *mut c_int,
    ) -> *const Image;

    pub fn ass_new_track(library: *mut Library) -> *mut Track;
    pub fn ass_free_track(track: *mut Track);
    pub fn ass_set_check_readorder(track: *mut Track, checks: c_int);
    pub fn ass_process_codec_private(track: *mut Track, data: *const u8, length: c_int);
    pub fn ass_process_chunk(track: *mut Track, data: *const u8, length: c_int, start: c_longlong, millis: c_longlong);
    pub fn ass_flush_events(track: *mut Track);
}

unsafe extern "C" {
    pub fn vsnprintf(buffer: *mut u8, length: usize, format: *const c_char, arguments: VaList) -> c_int;
}
