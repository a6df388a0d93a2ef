//! What the drawing library knows of the system's fonts.

use std::ffi::{CStr, c_char, c_int, c_void};

use libloading::os::unix::{Library, RTLD_NOW};
use zeroplay_ass::FontConfig;

use super::RTLD_NODELETE;

/// The structures of `drawing_text_typography.h`, in this order: `OH_Drawing_FontConfigInfo`, `FontGenericInfo`,
/// `FontAliasInfo`, `FontFallbackGroup` and `FontFallbackInfo`.
#[repr(C)]
struct Config {
    folder_count: usize,
    generic_count: usize,
    group_count: usize,
    folders: *const *const c_char,
    generics: *const Generic,
    groups: *const FallbackGroup,
}

#[repr(C)]
struct Generic {
    family: *const c_char,
    alias_count: usize,
    adjustment_count: usize,
    aliases: *const Alias,
    adjustments: *const c_void,
}

#[repr(C)]
struct Alias {
    name: *const c_char,
    /// 0 for all the family's weights.
    weight: c_int,
}

#[repr(C)]
struct FallbackGroup {
    name: *const c_char,
    count: usize,
    fallbacks: *const Fallback,
}

#[repr(C)]
struct Fallback {
    language: *const c_char,
    family: *const c_char,
}

/// If the system does not tell, its fonts are looked for where every release has had them.
pub fn font_config() -> FontConfig {
    ask_system().unwrap_or_else(|| FontConfig {
        folders: vec!["/system/fonts".into()],
        default_family: "HarmonyOS Sans".to_owned(),
        ..FontConfig::default()
    })
}

/// The library is opened by name, because it is large and most films have no subtitles.
fn ask_system() -> Option<FontConfig> {
    type Get = unsafe extern "C" fn(*mut c_int) -> *mut Config;
    type Destroy = unsafe extern "C" fn(*mut Config);
    // SAFETY: this is the system's library, and the types are those of its header.
    let (_library, get, destroy) = unsafe {
        let library = Library::open(Some("libnative_drawing.so"), RTLD_NOW | RTLD_NODELETE).ok()?;
        let get = *library.get::<Get>(b"OH_Drawing_GetSystemFontConfigInfo\0").ok()?;
        let destroy = *library.get::<Destroy>(b"OH_Drawing_DestroySystemFontConfigInfo\0").ok()?;
        (library, get, destroy)
    };
    let mut error = 0;
    // SAFETY: the description is ours until it is destroyed. It can come with an error, and is then only half made.
    unsafe {
        let raw = get(&mut error).as_mut()?;
        let config = (error == 0).then(|| convert(raw));
        destroy(raw);
        config
    }
}

/// # Safety
/// Each pointer must be null, or lead to a C string or to as many items as are counted.
unsafe fn convert(raw: &Config) -> FontConfig {
    let mut config = FontConfig::default();
    // SAFETY: this is the caller's promise.
    unsafe {
        config.folders = items(raw.folders, raw.folder_count).iter().map(|&folder| text(folder).into()).collect();
        let generics = items(raw.generics, raw.generic_count);
        config.default_family = generics.first().map(|generic| text(generic.family)).unwrap_or_default();
        for generic in generics {
            // An alias for any weight has 0. The others name one face, such as the light one.
            let aliases = items(generic.aliases, generic.alias_count).iter().filter(|it| matches!(it.weight, 0 | 400));
            config.aliases.extend(aliases.map(|alias| (text(alias.name), text(generic.family))));
        }
        for group in items(raw.groups, raw.group_count) {
            let fallbacks = items(group.fallbacks, group.count).iter();
            config.fallbacks.extend(fallbacks.map(|fallback| (text(fallback.language), text(fallback.family))));
        }
    }
    config
}

/// # Safety
/// `first` must be null, or lead to `count` items that outlast the result.
unsafe fn items<'a, T>(first: *const T, count: usize) -> &'a [T] {
    // SAFETY: this is the caller's promise.
    if first.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(first, count) } }
}

/// # Safety
/// `raw` must be null or a C string.
unsafe fn text(raw: *const c_char) -> String {
    // SAFETY: this is the caller's promise.
    if raw.is_null() { String::new() } else { unsafe { CStr::from_ptr(raw) }.to_string_lossy().into_owned() }
}
