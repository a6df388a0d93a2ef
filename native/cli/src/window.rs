//! The desktop window. Its event loop takes the main thread, and passes the input on.

use std::sync::Arc;
use std::thread::Scope;

use crossbeam_channel::Sender;
use winit::application::ApplicationHandler;
use winit::dpi::PhysicalSize;
use winit::event::{ElementState, KeyEvent, MouseButton, MouseScrollDelta, WindowEvent};
use winit::event_loop::{ActiveEventLoop, EventLoop, EventLoopProxy};
use winit::keyboard::{Key, ModifiersState};
use winit::window::{Fullscreen, Window, WindowId};
use zeroplay_core::geometry::Size;
use zeroplay_core::{Error, ErrorKind, Result};

use crate::keys;
use crate::script::{Dial, Step};
use crate::session::Input;

/// How much of the monitor a new window may take.
const LARGEST_SHARE: f64 = 0.9;

pub fn event_loop() -> Result<EventLoop<()>> {
    EventLoop::new()
        .map_err(|_| ErrorKind::Unsupported.because("there is no X11 or Wayland display; --headless plays without one"))
}

pub enum Sizing {
    Exactly(Size),
    /// This, or the same shape if the monitor is too small.
    UpTo(Size),
}

/// Opens a window, and keeps it going until `work`, which gets a thread of its own, is done.
pub fn run<T: Send>(sizing: Sizing, inputs: Sender<Input>, work: impl FnOnce(Arc<Window>) -> T + Send) -> Result<T> {
    let event_loop = event_loop()?;
    let mut outcome = Err(no_window("it closed before it was ready"));
    std::thread::scope(|scope| {
        let outcome = &mut outcome;
        let work = Box::new(move |window: Result<_>| *outcome = window.map(work));
        let mut app = App {
            scope,
            sizing,
            inputs,
            work: Some(work),
            done: event_loop.create_proxy(),
            window: None,
            pointer: None,
            is_button_down: false,
            modifiers: ModifiersState::empty(),
        };
        let ended = event_loop.run_app(&mut app);
        // If the display went away, the player must stop too.
        let _ = app.inputs.try_send(Input::Step(Step::Quit));
        ended.map_err(no_window)
    })?;
    outcome
}

fn no_window(cause: impl std::fmt::Display) -> Error {
    ErrorKind::Graphics.because(format!("the window failed: {cause}"))
}

type Work<'a> = Box<dyn FnOnce(Result<Arc<Window>>) + Send + 'a>;

struct App<'scope, 'env> {
    scope: &'scope Scope<'scope, 'env>,
    sizing: Sizing,
    inputs: Sender<Input>,
    work: Option<Work<'scope>>,
    done: EventLoopProxy<()>,
    window: Option<Arc<Window>>,
    pointer: Option<[f64; 2]>,
    is_button_down: bool,
    modifiers: ModifiersState,
}

impl App<'_, '_> {
    fn first_size(&self, event_loop: &ActiveEventLoop) -> PhysicalSize<f64> {
        let (Sizing::Exactly(size) | Sizing::UpTo(size)) = self.sizing;
        let (width, height) = (f64::from(size.width), f64::from(size.height));
        let monitor = event_loop.available_monitors().next().map(|monitor| monitor.size().cast::<f64>());
        let room = monitor.filter(|monitor| monitor.width > 1.0 && matches!(self.sizing, Sizing::UpTo(_)));
        let scale =
            room.map_or(1.0, |room| (LARGEST_SHARE * f64::min(room.width / width, room.height / height)).min(1.0));
        PhysicalSize::new(width * scale, height * scale)
    }

    fn on_key(&self, key: Key<&str>) -> Option<Step> {
        if let (Key::Character("f"), Some(window)) = (&key, &self.window) {
            window.set_fullscreen(window.fullscreen().xor(Some(Fullscreen::Borderless(None))));
        }
        keys::step_for(key, self.modifiers)
    }
}

impl ApplicationHandler for App<'_, '_> {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        let Some(work) = self.work.take() else { return };
        let attributes =
            Window::default_attributes().with_title("zeroplay").with_inner_size(self.first_size(event_loop));
        let window = event_loop.create_window(attributes).map(Arc::new).map_err(no_window);
        self.window = window.clone().ok();
        let done = ExitOnDrop(self.done.clone());
        self.scope.spawn(move || {
            let _done = done;
            work(window);
        });
    }

    fn user_event(&mut self, event_loop: &ActiveEventLoop, (): ()) {
        event_loop.exit();
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let input = match event {
            WindowEvent::CloseRequested => Some(Input::Step(Step::Quit)),
            WindowEvent::Resized(_) | WindowEvent::RedrawRequested => Some(Input::Exposed),
            WindowEvent::KeyboardInput {
                event: KeyEvent { logical_key, state: ElementState::Pressed, .. },
                is_synthetic: false,
                ..
            } => self.on_key(logical_key.as_ref()).map(Input::Step),
            WindowEvent::ModifiersChanged(modifiers) => {
                self.modifiers = modifiers.state();
                None
            }
            // A window that opens under the pointer is told where it is, which is no reason to show the seek bar.
            WindowEvent::CursorMoved { position, .. } => {
                let before = self.pointer.replace(position.into());
                before.filter(|_| before != self.pointer).map(|_| Input::Pointer(position.into(), self.is_button_down))
            }
            WindowEvent::MouseInput { state, button: MouseButton::Left, .. } => {
                self.is_button_down = state.is_pressed();
                self.pointer.map(|place| Input::Pointer(place, self.is_button_down))
            }
            WindowEvent::MouseInput { state: ElementState::Pressed, button: MouseButton::Right, .. } => {
                Some(Input::Step(Step::TogglePause))
            }
            WindowEvent::MouseWheel { delta: MouseScrollDelta::LineDelta(_, lines), .. } => {
                Some(Input::Step(Step::Nudge(Dial::Volume, 2.0 * f64::from(lines))))
            }
            WindowEvent::DroppedFile(file) => Some(Input::Dropped(file)),
            _ => None,
        };
        // If the player is this far behind, losing a key press is better than freezing the window.
        let _ = input.map(|input| self.inputs.try_send(input));
    }
}

struct ExitOnDrop(EventLoopProxy<()>);

impl Drop for ExitOnDrop {
    fn drop(&mut self) {
        let _ = self.0.send_event(());
    }
}
