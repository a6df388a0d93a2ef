//! Slow calls as promises, and errors as objects with a code.
//!
//! The runtime's thread pool is shared with the whole app and has four threads, so no promise waits on it. An object
//! waits on a thread of its own, which settles each promise through a thread-safe function.

use std::collections::VecDeque;
use std::sync::Arc;

use napi_ohos::bindgen_prelude::ToNapiValue;
use napi_ohos::{Env, JsError, JsValue, sys};
use parking_lot::Mutex;
use zeroplay_core::signal::contain_panic;
use zeroplay_core::{Error, Result};

use crate::objects::Failure;

/// An error whose status becomes the `code` of what is thrown.
pub type Thrown = napi_ohos::Error<Code>;
pub type Code = &'static str;
pub type Throws<T> = std::result::Result<T, Thrown>;

pub fn thrown(error: Error) -> Thrown {
    Thrown::new(error.kind().name(), error)
}

/// An `Error` that has all the fields of a `Failure`.
fn rejection(env: Env, error: Error) -> napi_ohos::Result<napi_ohos::Error> {
    let Failure { needs_login, untrusted, is_list, .. } = error.clone().into();
    let value = JsError::from(thrown(error)).into_unknown(env);
    let mut object = value.coerce_to_object()?;
    needs_login.into_iter().try_for_each(|it| object.set("needsLogin", it))?;
    untrusted.into_iter().try_for_each(|it| object.set("untrusted", it))?;
    is_list.into_iter().try_for_each(|it| object.set("isList", it))?;
    Ok(value.into())
}

type Job = Box<dyn FnOnce() + Send>;

#[derive(Default)]
struct Jobs {
    waiting: VecDeque<Job>,
    has_thread: bool,
}

/// Settles promises in the order in which they were made. It has a thread only while one is pending.
#[derive(Clone, Default)]
pub struct Settler(Arc<Mutex<Jobs>>);

impl Settler {
    /// A promise of the result of `work`, which may block.
    pub fn promise<T>(&self, work: impl FnOnce() -> Result<T> + Send + 'static) -> Promise<T> {
        Promise { work: Box::new(work), settler: self.clone() }
    }

    fn enqueue(&self, job: Job) {
        let mut jobs = self.0.lock();
        jobs.waiting.push_back(job);
        if jobs.has_thread {
            return;
        }
        jobs.has_thread = true;
        drop(jobs);
        let settler = self.clone();
        // Blocking the caller is better than a promise that is never settled.
        if std::thread::Builder::new().name("zp-promises".to_owned()).spawn(move || settler.run()).is_err() {
            self.run();
        }
    }

    fn run(&self) {
        loop {
            let mut jobs = self.0.lock();
            let Some(job) = jobs.waiting.pop_front() else {
                jobs.has_thread = false;
                return;
            };
            drop(jobs);
            job();
        }
    }
}

/// It becomes a JavaScript promise when it is returned, and its work is queued then.
pub struct Promise<T> {
    work: Box<dyn FnOnce() -> Result<T> + Send>,
    settler: Settler,
}

impl<T: ToNapiValue + Send + 'static> ToNapiValue for Promise<T> {
    unsafe fn to_napi_value(env: sys::napi_env, Self { work, settler }: Self) -> napi_ohos::Result<sys::napi_value> {
        let env = Env::from_raw(env);
        let (deferred, promise) = env.create_deferred()?;
        settler.enqueue(Box::new(move || {
            let outcome = contain_panic(work);
            deferred.resolve(move |env: Env| -> napi_ohos::Result<T> {
                outcome.map_err(|error| rejection(env, error).unwrap_or_else(|failure| failure))
            });
        }));
        Ok(promise.raw())
    }
}
