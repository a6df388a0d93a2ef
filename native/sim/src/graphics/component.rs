//! An XComponent: what ArkUI would give the app, and what a viewer would see in it.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use parking_lot::{Condvar, Mutex};
use zeroplay_core::frame::Image;
use zeroplay_core::geometry::{Orientation, Size};
use zeroplay_core::time::Moment;
use zeroplay_ffmpeg::Decoded;

use super::{ColourTags, Window, compositor};
use crate::audit::{Checked, Misuse, due_fault, report, require};
use crate::device::profile;
use crate::handles::{self, Handle};

static SURFACES: Mutex<BTreeMap<u64, Handle>> = Mutex::new(BTreeMap::new());

pub fn find(id: u64) -> Option<Handle> {
    SURFACES.lock().get(&id).copied()
}

type Viewer = Arc<dyn Fn(Image) + Send + Sync>;
type TimedViewer = Arc<dyn Fn(Image, Option<Moment>) + Send + Sync>;

enum Content {
    /// With its peak in nits, if it is shown as HDR.
    Drawn(Image, Option<f32>),
    /// Straight from a decoder. It is converted only if someone looks.
    Video(Decoded, Orientation),
    /// From the app's own decoder.
    Buffer(compositor::BufferPicture),
}

struct ScreenState {
    size: Size,
    /// Goes up whenever the window's buffers are thrown away.
    generation: u64,
    /// Quarters of a turn: the display's, and those by which the compositor had to turn the last drawn picture.
    display_turns: u8,
    composed_turns: u8,
    is_destroyed: bool,
    /// The display is gone, and the app has not been told yet.
    is_lost: bool,
    content: Option<Content>,
    shown: u64,
}

impl ScreenState {
    fn picture(&self) -> Option<Image> {
        self.content.as_ref().map(|content| match content {
            Content::Drawn(image, _) => image.clone(),
            Content::Video(picture, orientation) => compositor::compose(picture, *orientation, self.size),
            Content::Buffer(picture) => picture.compose(self.size),
        })
    }
}

/// The display behind a window.
pub struct Screen {
    state: Mutex<ScreenState>,
    changed: Condvar,
    /// Held while it looks, so that pictures reach it in their order.
    viewer: Option<Mutex<TimedViewer>>,
}

impl Screen {
    pub fn size(&self) -> Size {
        self.state.lock().size
    }

    pub fn generation(&self) -> u64 {
        self.state.lock().generation
    }

    pub fn display_turns(&self) -> u8 {
        self.state.lock().display_turns
    }

    pub fn require_alive(&self) -> Checked {
        require(!self.state.lock().is_destroyed, "the window is used after onSurfaceDestroyed")
    }

    pub fn is_lost(&self) -> bool {
        self.state.lock().is_lost
    }

    /// For the moment at which a producer hands a buffer in.
    pub fn takes_buffer(&self) -> bool {
        let mut state = self.state.lock();
        state.is_lost |= due_fault("SurfaceDestroyed").is_some();
        !state.is_lost
    }

    /// `image` is upright. The producer drew it turned by `turns` quarters.
    pub fn show_drawn(&self, image: Image, tags: ColourTags, turns: u8) -> Checked {
        let mut state = self.state.lock();
        state.composed_turns = (4 + state.display_turns - turns) % 4;
        drop(state);
        self.show(Content::Drawn(image, tags.hdr_peak()?), None)
    }

    pub fn show_video(&self, picture: Decoded, orientation: Orientation, at: Option<Moment>) -> Checked {
        self.show(Content::Video(picture, orientation), at)
    }

    pub fn show_buffer(&self, picture: compositor::BufferPicture, at: Moment) -> Checked {
        self.show(Content::Buffer(picture), Some(at))
    }

    fn show(&self, content: Content, at: Option<Moment>) -> Checked {
        self.require_alive()?;
        let mut state = self.state.lock();
        state.content = Some(content);
        state.shown += 1;
        self.changed.notify_all();
        drop(state);
        self.tell_viewer(at);
        Ok(())
    }

    fn tell_viewer(&self, at: Option<Moment>) {
        let viewing = self.viewer.as_ref().and_then(|viewer| Some((viewer.lock(), self.state.lock().picture()?)));
        viewing.into_iter().for_each(|(viewer, picture)| viewer(picture, at));
    }
}

/// Dropping it is the return from `onSurfaceDestroyed`.
pub struct XComponent {
    id: u64,
    window: Arc<Window>,
}

impl XComponent {
    /// `viewer` gets each picture that reaches the display.
    pub fn new(size: Size, viewer: Option<Viewer>) -> Self {
        Self::with_timed_viewer(size, viewer.map(|viewer| Arc::new(move |picture, _| viewer(picture)) as _))
    }

    /// The viewer is also told the moment that each picture's producer meant it for, if it named one.
    pub fn with_timed_viewer(size: Size, viewer: Option<TimedViewer>) -> Self {
        // Above 2^53, so that an id that passes through a JavaScript number is lost.
        static NEXT_ID: AtomicU64 = AtomicU64::new((1 << 60) + 1);
        let state = Mutex::new(ScreenState {
            size,
            generation: 0,
            display_turns: profile().display_turns % 4,
            composed_turns: 0,
            is_destroyed: false,
            is_lost: false,
            content: None,
            shown: 0,
        });
        let window = Window::new(Some(Screen { state, changed: Condvar::new(), viewer: viewer.map(Mutex::new) }));
        let id = NEXT_ID.fetch_add(2, Ordering::Relaxed);
        SURFACES.lock().insert(id, handles::lend(&window));
        Self { id, window }
    }

    pub fn surface_id(&self) -> u64 {
        self.id
    }

    pub fn resize(&self, size: Size) {
        let Some(screen) = self.window.screen.as_ref().filter(|screen| screen.size() != size) else { return };
        self.change(|state| (state.size, state.generation) = (size, state.generation + 1));
        // ArkUI does this itself, before it tells the app.
        self.window.set_geometry(size);
        // The compositor stretches a decoder's buffer by itself.
        if matches!(screen.state.lock().content, Some(Content::Video(..))) {
            screen.tell_viewer(None);
        }
    }

    /// Turns the display by half a turn, which changes no size, and of which the app is not told.
    pub fn turn_over(&self) {
        self.change(|state| state.display_turns = (state.display_turns + 2) % 4);
    }

    /// Whether the app's last picture was drawn the way that the display is turned, which spares the compositor a pass.
    pub fn is_pre_rotated(&self) -> bool {
        self.window.screen.as_ref().is_some_and(|screen| screen.state.lock().composed_turns == 0)
    }

    /// Throws the window's buffers away, as going to the background can.
    pub fn purge(&self) {
        self.change(|state| (state.generation, state.content) = (state.generation + 1, None));
    }

    /// How many pictures have reached the display.
    pub fn pictures_shown(&self) -> u64 {
        self.window.screen.as_ref().map_or(0, |screen| screen.state.lock().shown)
    }

    /// The peak in nits that the compositor was told of, if the app's last picture is shown as HDR.
    pub fn hdr_peak(&self) -> Option<f32> {
        match self.window.screen.as_ref()?.state.lock().content {
            Some(Content::Drawn(_, peak)) => peak,
            _ => None,
        }
    }

    /// What is on the display, waiting up to `limit` for there to be something.
    pub fn picture(&self, limit: Duration) -> Option<Image> {
        let screen = self.window.screen.as_ref()?;
        let mut state = screen.state.lock();
        screen.changed.wait_while_for(&mut state, |state| state.content.is_none(), limit);
        state.picture()
    }

    fn change(&self, change: impl FnOnce(&mut ScreenState)) {
        if let Some(screen) = &self.window.screen {
            change(&mut screen.state.lock());
        }
    }
}

impl Drop for XComponent {
    fn drop(&mut self) {
        SURFACES.lock().remove(&self.id);
        self.change(|state| state.is_destroyed = true);
        if self.window.is_in_use() {
            report("onSurfaceDestroyed", Misuse("the window still has a producer".to_owned()));
        }
    }
}
