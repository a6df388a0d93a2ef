//! What the app does to the system: its calls, its misuses, and the faults that it is due to meet.

mod entry;

use std::collections::BTreeMap;

use parking_lot::Mutex;

pub use self::entry::{call, fail, is_inside_call, take_last_call_failed};
pub(crate) use self::entry::{export, hooks};
use crate::Fault;

/// A misuse in a loop would otherwise fill the memory.
const MAX_MISUSES: usize = 100;

pub static FAULTS: Mutex<Vec<Fault>> = Mutex::new(Vec::new());
pub static CALLS: Mutex<BTreeMap<&str, u64>> = Mutex::new(BTreeMap::new());
pub static MISUSES: Mutex<Vec<String>> = Mutex::new(Vec::new());

/// A breach of the platform's contract.
#[derive(Debug)]
pub struct Misuse(pub String);

pub type Checked<T = ()> = Result<T, Misuse>;

pub fn misuse<T>(what: impl Into<String>) -> Checked<T> {
    Err(Misuse(what.into()))
}

pub fn require(holds: bool, otherwise: &str) -> Checked {
    if holds { Ok(()) } else { misuse(otherwise) }
}

/// For a pointer argument that must not be null.
pub fn given<T>(argument: Option<T>) -> Checked<T> {
    argument.ok_or_else(|| Misuse("a null pointer".to_owned()))
}

pub fn report(function: &str, Misuse(what): Misuse) {
    let mut misuses = MISUSES.lock();
    if misuses.len() < MAX_MISUSES {
        misuses.push(format!("{function}: {what}"));
    }
}

/// The code that this call is to fail with, if a fault is due.
pub fn due_fault(function: &str) -> Option<i32> {
    FAULTS.lock().iter_mut().filter(|fault| fault.call == function).find_map(|fault| {
        if fault.after > 0 {
            fault.after -= 1;
            return None;
        }
        if let Some(times) = &mut fault.times {
            *times = times.checked_sub(1)?;
        }
        Some(fault.code)
    })
}
