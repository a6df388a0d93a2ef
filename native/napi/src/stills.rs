//! The `Stills` class.

use std::sync::Arc;

use napi_derive_ohos::napi;
use napi_ohos::Result;
use parking_lot::Mutex;
use zeroplay_core::time::Span;
use zeroplay_core::{Error, ErrorKind, Source};

use crate::arguments;
use crate::objects::Picture;
use crate::promise::{Code, Promise, Settler};

/// The file is opened by the first request, since that may block.
enum State {
    Unopened(Source),
    Open(Box<zeroplay_ohos::Stills>),
    /// It could not be opened, or has been closed.
    Unusable(Error),
}

#[napi]
pub struct Stills {
    state: Arc<Mutex<State>>,
    settler: Settler,
}

#[napi]
impl Stills {
    #[napi(constructor, catch_unwind)]
    pub fn new(fd: f64) -> Result<Self, Code> {
        zeroplay_ohos::log_to_hilog();
        let state = Source::from_file(arguments::file(fd)?, 0, None).map_or_else(State::Unusable, State::Unopened);
        Ok(Self { state: Arc::new(Mutex::new(state)), settler: Settler::default() })
    }

    #[napi(catch_unwind)]
    pub fn get_duration(&self) -> Promise<f64> {
        self.request(|stills| Ok(stills.duration().map_or(0.0, Span::seconds)))
    }

    #[napi(catch_unwind)]
    pub fn read(&self, position: f64, width: f64, height: f64) -> Result<Promise<Picture>, Code> {
        let (time, bounds) = (arguments::time("position", position)?, arguments::size(width, height)?);
        if bounds.is_empty() {
            return Err(arguments::wrong(format!("no picture fits in {bounds}")));
        }
        Ok(self.request(move |stills| stills.read(time, bounds).map(Picture::from)))
    }

    #[napi(catch_unwind)]
    pub fn close(&self) -> Promise<()> {
        let state = Arc::clone(&self.state);
        self.settler.promise(move || {
            *state.lock() = State::Unusable(ErrorKind::Interrupted.because("the file has been closed"));
            Ok(())
        })
    }
}

impl Stills {
    fn request<T>(
        &self,
        work: impl FnOnce(&mut zeroplay_ohos::Stills) -> zeroplay_core::Result<T> + Send + 'static,
    ) -> Promise<T> {
        let state = Arc::clone(&self.state);
        self.settler.promise(move || {
            let mut state = state.lock();
            loop {
                match &mut *state {
                    State::Open(stills) => return work(stills),
                    State::Unusable(error) => return Err(error.clone()),
                    State::Unopened(source) => {
                        let opened = zeroplay_ohos::Stills::open(source).map(Box::new);
                        *state = opened.map_or_else(State::Unusable, State::Open);
                    }
                }
            }
        })
    }
}
