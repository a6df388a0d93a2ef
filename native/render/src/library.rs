//! Libraries that a system may lack.

use std::collections::BTreeMap;

use libloading::Library;
use parking_lot::Mutex;

/// It stays loaded, because drivers start threads that outlive their last object.
pub fn open(name: &str) -> Option<&'static Library> {
    static LOADED: Mutex<BTreeMap<String, &Library>> = Mutex::new(BTreeMap::new());
    // It is opened each time, so that the system can refuse what it once allowed.
    // SAFETY: the back ends name only the system's own libraries, which are made to be opened this way.
    let library = unsafe { Library::new(name) }.ok()?;
    Some(LOADED.lock().entry(name.to_owned()).or_insert_with(|| Box::leak(Box::new(library))))
}

/// Declares a struct of a library's functions, with an `of` that finds them all.
macro_rules! symbols {
    (pub struct $name:ident { $($field:ident: $symbol:literal $type:ty,)* }) => {
        pub struct $name {
            $(pub $field: $type,)*
        }

        impl $name {
            pub fn of(library: &'static libloading::Library) -> Option<Self> {
                // SAFETY: each type is the one in the library's header, and the library is never closed.
                unsafe { Some(Self { $($field: *library.get($symbol.to_bytes_with_nul()).ok()?,)* }) }
            }
        }
    };
}
