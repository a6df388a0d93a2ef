//! Slow calls as promises, and errors as objects with a code.

use napi_ohos::bindgen_prelude::{AsyncTask, ToNapiValue, TypeName};
use napi_ohos::{Env, JsError, Task};
use zeroplay_core::signal::contain_panic;
use zeroplay_core::{Error, ErrorKind, Result};

/// An error whose status becomes the `code` of what is thrown.
pub type Thrown = napi_ohos::Error<Code>;
pub type Code = &'static str;
pub type Throws<T> = std::result::Result<T, Thrown>;
pub type Promise<T> = AsyncTask<Work<T>>;

pub fn thrown(error: Error) -> Thrown {
    Thrown::new(error.kind().name(), error)
}

/// Runs `work` on the runtime's thread pool.
pub fn promise<T: ToNapiValue + TypeName + Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Promise<T> {
    AsyncTask::new(Work(Some(Box::new(work))))
}

pub struct Work<T>(Option<Box<dyn FnOnce() -> Result<T> + Send>>);

impl<T: ToNapiValue + TypeName + Send + 'static> Task for Work<T> {
    type Output = Result<T>;
    type JsValue = T;

    fn compute(&mut self) -> napi_ohos::Result<Result<T>> {
        Ok(self.0.take().map_or_else(|| Err(ErrorKind::Internal.because("a task ran twice")), contain_panic))
    }

    fn resolve(&mut self, env: Env, outcome: Result<T>) -> napi_ohos::Result<T> {
        outcome.map_err(|error| JsError::from(thrown(error)).into_unknown(env).into())
    }
}
