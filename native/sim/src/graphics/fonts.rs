//! `libnative_drawing.so`, as far as it tells of the system's fonts. The host's font files stand in for a device's, and
//! nothing of fontconfig is used.

use std::any::Any;
use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::ptr::{null, null_mut};

use crate::audit::{given, hooks, misuse};
use crate::device::profile;
use crate::handles::{self, Handle, Object};

const HOST_FONTS: &str = "/usr/share/fonts";
const ERROR_PARSE_FILE: c_int = 2;
/// The first is the default. Each has an alias, with the weight that it has in `fontconfig_ohos.json`.
const GENERIC_FAMILIES: [(&CStr, &CStr, c_int); 3] =
    [(c"DejaVu Sans", c"HarmonyOS-Sans", 0), (c"DejaVu Serif", c"serif", 0), (c"DejaVu Sans Mono", c"monospace", 400)];
/// As on a device, some of these have no file.
const FALLBACKS: [(&CStr, &CStr); 5] = [
    (c"zh-Hans", c"WenQuanYi Micro Hei"),
    (c"zh-Hant", c"HarmonyOS Sans TC"),
    (c"und-Thai", c"Loma"),
    (c"ja", c"Noto Sans JP"),
    (c"", c"Noto Sans"),
];

/// `OH_Drawing_FontConfigInfo`: the lengths of its three lists, and then the lists.
#[repr(C)]
struct Config([usize; 3], *const *const c_char, *const Generic, *const FallbackGroup);

/// `OH_Drawing_FontGenericInfo`: a family, the counts of its aliases and of its weights' adjustments, and those.
#[repr(C)]
struct Generic(*const c_char, [usize; 2], *const Alias, *const c_void);

/// `OH_Drawing_FontAliasInfo`: a name and a weight.
#[repr(C)]
struct Alias(*const c_char, c_int);

/// `OH_Drawing_FontFallbackGroup`: a name, and a list of pairs of a language and a family.
#[repr(C)]
struct FallbackGroup(*const c_char, usize, *const [*const c_char; 2]);

/// It stands for a description among the leaks.
struct Token;

impl Object for Token {
    const KIND: &str = "OH_Drawing_FontConfigInfo";
}

/// A description that the app holds.
struct Lent {
    config: *const Config,
    token: Handle,
    _lists: Lists,
}

thread_local!(static LENT: RefCell<Vec<Lent>> = const { RefCell::new(Vec::new()) });

/// Owns what a description points to.
#[derive(Default)]
struct Lists(Vec<Box<dyn Any>>);

impl Lists {
    fn keep<T: 'static>(&mut self, items: impl IntoIterator<Item = T>) -> *const T {
        let items: Vec<_> = items.into_iter().collect();
        let first = items.as_ptr();
        self.0.push(Box::new(items));
        first
    }
}

pub fn symbol(name: &CStr) -> Option<*mut c_void> {
    find(name.to_bytes()).map(|function| function.cast_mut().cast())
}

/// A device's folders of fonts have no folders in them.
fn with_subfolders(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let below = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir()));
    below.flat_map(|entry| with_subfolders(&entry.path())).chain([folder.to_owned()]).collect()
}

fn describe(folders: Vec<PathBuf>, lists: &mut Lists) -> Config {
    let folders: Vec<_> =
        folders.into_iter().filter_map(|it| CString::new(it.into_os_string().into_vec()).ok()).collect();
    let (counts, folder_names) =
        ([folders.len(), GENERIC_FAMILIES.len(), 1], lists.keep(folders.iter().map(|folder| folder.as_ptr())));
    lists.keep(folders);
    let generics = GENERIC_FAMILIES.map(|(family, alias, weight)| {
        Generic(family.as_ptr(), [1, 0], lists.keep([Alias(alias.as_ptr(), weight)]), null())
    });
    let fallbacks = lists.keep(FALLBACKS.map(|(language, family)| [language.as_ptr(), family.as_ptr()]));
    // The system leaves an empty name out.
    Config(counts, folder_names, lists.keep(generics), lists.keep([FallbackGroup(null(), FALLBACKS.len(), fallbacks)]))
}

hooks! {
    fn OH_Drawing_GetSystemFontConfigInfo(error: Option<&mut c_int>) -> *mut c_void {
        let error = given(error)?;
        let folders = profile().font_folders.clone().unwrap_or_else(|| with_subfolders(Path::new(HOST_FONTS)));
        if folders.is_empty() {
            *error = ERROR_PARSE_FILE;
            return Ok(null_mut());
        }
        let mut lists = Lists::default();
        let config = describe(folders, &mut lists);
        let config = lists.keep([config]);
        LENT.with_borrow_mut(|lent| lent.push(Lent { config, token: handles::create::<Token>(Token), _lists: lists }));
        *error = 0;
        Ok(config.cast_mut().cast())
    }

    fn OH_Drawing_DestroySystemFontConfigInfo(config: *mut Config) {
        let lent = LENT.with_borrow_mut(|lent| lent.extract_if(.., |lent| lent.config == config).next());
        let Some(lent) = lent else { return misuse("not a description of the fonts that this thread holds") };
        handles::release::<Token>(lent.token).map(drop)
    }
}
