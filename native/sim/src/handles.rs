//! The pointers that the simulator hands out. They are numbers, never reused and never
//! dereferenced, so a stale or mistyped one is a reported misuse and not undefined behaviour.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use crate::audit::{Checked, Misuse, misuse};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Handle(pub usize);

impl Handle {
    pub const NULL: Self = Self(0);
}

pub trait Object: Any + Send + Sync {
    /// The C type's name.
    const KIND: &str;
}

struct Entry {
    kind: &'static str,
    object: Weak<dyn Any + Send + Sync>,
    /// One for each reference that the app must give up.
    references: Vec<Arc<dyn Any + Send + Sync>>,
    /// A lent handle lasts as long as its object; any other, as long as its references.
    is_lent: bool,
}

static TABLE: Mutex<BTreeMap<Handle, Entry>> = Mutex::new(BTreeMap::new());

fn insert<T: Object>(object: &Arc<T>, is_lent: bool) -> Handle {
    static NEXT: AtomicUsize = AtomicUsize::new(0x1000);
    let handle = Handle(NEXT.fetch_add(0x10, Ordering::Relaxed));
    let references = if is_lent { Vec::new() } else { vec![Arc::clone(object) as _] };
    let mut table = TABLE.lock();
    table.retain(|_, entry| entry.object.strong_count() > 0);
    table.insert(handle, Entry { kind: T::KIND, object: Arc::downgrade(object) as _, references, is_lent });
    handle
}

/// A handle that the app must release.
pub fn create<T: Object>(object: impl Into<Arc<T>>) -> Handle {
    insert(&object.into(), false)
}

/// A handle to an object that the system owns.
pub fn lend<T: Object>(object: &Arc<T>) -> Handle {
    insert(object, true)
}

pub fn get<T: Object>(handle: Handle) -> Checked<Arc<T>> {
    let object = TABLE.lock().get(&handle).and_then(|entry| entry.object.upgrade());
    object.and_then(|object| object.downcast().ok()).ok_or_else(|| Misuse(format!("not a live {}", T::KIND)))
}

pub fn all<T: Object>() -> Vec<Arc<T>> {
    let handles: Vec<_> = TABLE.lock().keys().copied().collect();
    handles.into_iter().filter_map(|handle| get(handle).ok()).collect()
}

pub fn retain<T: Object>(handle: Handle) -> Checked {
    let object = get::<T>(handle)?;
    TABLE.lock().entry(handle).and_modify(|entry| entry.references.push(object));
    Ok(())
}

/// Gives up one of the app's references.
pub fn release<T: Object>(handle: Handle) -> Checked<Arc<T>> {
    let object = get::<T>(handle)?;
    let mut table = TABLE.lock();
    let Some(entry) = table.get_mut(&handle).filter(|entry| !entry.references.is_empty()) else {
        return misuse(format!("the caller holds no reference to this {}", T::KIND));
    };
    entry.references.pop();
    if entry.references.is_empty() && !entry.is_lent {
        table.remove(&handle);
    }
    Ok(object)
}

pub fn references(handle: Handle) -> usize {
    TABLE.lock().get(&handle).map_or(0, |entry| entry.references.len())
}

pub fn alive() -> Vec<String> {
    TABLE.lock().values().filter(|entry| !entry.references.is_empty()).map(|entry| entry.kind.to_owned()).collect()
}

pub fn forget_all() {
    // Dropped outside the lock, since an object may use the table as it goes.
    let table = std::mem::take(&mut *TABLE.lock());
    drop(table);
}
