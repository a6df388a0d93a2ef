//! Displays, contexts and window surfaces. A window surface is a pbuffer that a swap reads back.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ffi::{CString, c_char, c_void};
use std::ptr::null;
use std::sync::Arc;

use parking_lot::Mutex;
use zeroplay_core::frame::Image;
use zeroplay_core::geometry::Size;

use super::external::Bindings;
use super::{Opaque, attributes, real, succeeded, to_list};
use crate::audit::{Checked, fail, given, hooks, misuse, require};
use crate::device::profile;
use crate::graphics::{ColourTags, Connection, GpuWork, Producer, Progress, Window};
use crate::handles::{self, Handle, Object};

const PLATFORM_SURFACELESS: u32 = 0x31dd;
const CHANNEL_SIZES: [i32; 4] = [0x3024, 0x3023, 0x3022, 0x3021];
const SURFACE_TYPE: i32 = 0x3033;
const PBUFFER_BIT: i32 = 1;
const EXTENSIONS: i32 = 0x3055;
const HEIGHT: i32 = 0x3056;
const WIDTH: i32 = 0x3057;
/// `EGL_GL_COLORSPACE` and `EGL_GL_COLORSPACE_BT2020_PQ_EXT`.
const PQ_COLOUR_SPACE: [i32; 2] = [0x309d, 0x3340];
const BAD_SURFACE: i32 = 0x300d;
/// OpenHarmony 7.0.
const DISCONNECTS_FROM_LEVEL: i32 = 26;

pub struct Context {
    real: Opaque,
    pub state: Mutex<ContextState>,
}

#[derive(Default)]
pub struct ContextState {
    progress: Arc<Progress>,
    pub draws: u64,
    /// How many draws had been made at the last flush.
    pub flushed: u64,
    /// The same, at each `glFenceSync`.
    pub fences: BTreeMap<Opaque, u64>,
    pub bindings: Bindings,
}

impl ContextState {
    pub fn work(&self, serial: u64) -> GpuWork {
        GpuWork { queue: Arc::clone(&self.progress), serial }
    }
}

impl Object for Context {
    const KIND: &str = "EGLContext";
}

struct Surface {
    real: Opaque,
    size: Size,
    /// Those of the buffer that is being drawn to, which the driver requested at the last swap.
    tags: Mutex<ColourTags>,
    connection: Connection,
}

impl Object for Surface {
    const KIND: &str = "EGLSurface";
}

thread_local!(static CURRENT: RefCell<Option<Arc<Context>>> = const { RefCell::new(None) });

pub fn current() -> Checked<Arc<Context>> {
    CURRENT.with_borrow(Clone::clone).map_or_else(|| misuse("no context is current"), Ok)
}

/// The bits of red, green, blue and alpha.
fn channel_bits(display: Opaque, config: Opaque) -> Checked<[i32; 4]> {
    let mut bits = [0; 4];
    for (name, out) in CHANNEL_SIZES.into_iter().zip(&mut bits) {
        // SAFETY: the display and the config are the app's, and `out` has room for one value.
        unsafe { real!(eglGetConfigAttrib(display => Opaque, config => Opaque, name => i32, out => *mut i32) -> u32) };
    }
    Ok(bits)
}

fn real_surface(surface: Opaque) -> Checked<Opaque> {
    if surface == Handle::NULL { Ok(surface) } else { handles::get::<Surface>(surface).map(|surface| surface.real) }
}

/// A string that stays for the life of the process, as those of EGL and GL do.
fn lasting(text: String) -> *const c_char {
    static STRINGS: Mutex<BTreeMap<String, CString>> = Mutex::new(BTreeMap::new());
    STRINGS.lock().entry(text).or_insert_with_key(|text| CString::new(text.as_str()).unwrap_or_default()).as_ptr()
}

fn gl_extensions() -> Vec<&'static str> {
    let raw_yuv = profile().yuv_target.then_some("GL_EXT_YUV_target");
    ["GL_OES_EGL_image", "GL_OES_EGL_image_external", "GL_OES_EGL_image_external_essl3"]
        .into_iter()
        .chain(raw_yuv)
        .chain(profile().half_float_targets.then_some("GL_EXT_color_buffer_half_float"))
        .collect()
}

hooks! {
    fn eglGetDisplay(native: Opaque) -> Opaque {
        require(native == Handle::NULL, "there is only the default display")?;
        // SAFETY: the surfaceless platform takes no display and no attributes.
        Ok(unsafe { real!(eglGetPlatformDisplay(PLATFORM_SURFACELESS => u32, native => Opaque, null() => *const c_void) -> Opaque) })
    }

    fn eglTerminate(_display: Opaque) -> u32 {
        misuse("the display is shared with ArkUI and with other players")
    }

    fn eglGetError() -> i32 {
        // SAFETY: the call takes nothing. A hook that fails has no real error behind it.
        Ok(unsafe { real!(eglGetError() -> i32) }.max(if crate::audit::take_last_call_failed() { BAD_SURFACE } else { 0 }))
    }

    fn eglQueryString(display: Opaque, name: i32) -> *const c_char {
        if name != EXTENSIONS {
            // SAFETY: the arguments are the app's.
            return Ok(unsafe { real!(eglQueryString(display => Opaque, name => i32) -> *const c_char) });
        }
        let fences = if profile().sync_fds { " EGL_ANDROID_native_fence_sync EGL_KHR_wait_sync" } else { "" };
        let pq = if profile().pq_surfaces { " EGL_EXT_gl_colorspace_bt2020_pq" } else { "" };
        Ok(lasting(format!("EGL_KHR_image_base EGL_KHR_fence_sync EGL_KHR_no_config_context{fences}{pq}")))
    }

    fn eglChooseConfig(display: Opaque, wanted: *const i32, configs: *mut Opaque, room: i32, count: *mut i32) -> u32 {
        let as_pbuffer = |[name, value]: [i32; 2]| [name, if name == SURFACE_TYPE { PBUFFER_BIT } else { value }];
        // SAFETY: the arguments are the app's, and the new list is whole.
        unsafe {
            let list = to_list(attributes(wanted).into_iter().map(as_pbuffer));
            Ok(real!(eglChooseConfig(display => Opaque, list.as_ptr() => *const i32, configs => *mut Opaque, room => i32, count => *mut i32) -> u32))
        }
    }

    fn eglCreateContext(display: Opaque, config: Opaque, shared: Opaque, list: *const i32) -> Opaque {
        require(shared == Handle::NULL, "shared contexts are not simulated")?;
        // SAFETY: the arguments are the app's.
        let real = unsafe { real!(eglCreateContext(display => Opaque, config => Opaque, shared => Opaque, list => *const i32) -> Opaque) };
        Ok(if real == Handle::NULL { real } else { handles::create::<Context>(Context { real, state: Mutex::default() }) })
    }

    fn eglDestroyContext(display: Opaque, context: Opaque) -> u32 {
        let context = handles::release::<Context>(context)?;
        // SAFETY: it is the real context behind the app's.
        Ok(unsafe { real!(eglDestroyContext(display => Opaque, context.real => Opaque) -> u32) })
    }

    fn eglCreateWindowSurface(display: Opaque, config: Opaque, window: Handle, list: *const i32) -> Opaque {
        let window = handles::get::<Window>(window)?;
        given(window.screen.as_ref())?.require_alive()?;
        let settings = *window.settings.lock();
        // SAFETY: EGL requires a whole list, or none.
        let is_pq = unsafe { attributes(list) }.contains(&PQ_COLOUR_SPACE);
        require(!is_pq || (profile().pq_surfaces && settings.has_ten_bits), "PQ needs its extension, and 10 bits")?;
        require(settings.tags.is_pq == is_pq, "the window's colour space is not the surface's")?;
        let window_bits = if settings.has_ten_bits { [10, 10, 10, 2] } else { [8; 4] };
        require(channel_bits(display, config)? == window_bits, "the config does not match the window's format")?;
        require(settings.request.transform == 0, "the window still has a swapchain's rotation")?;
        require(!settings.has_cpu_usage, "the window's usage still has CPU_READ, which forces a linear layout")?;
        // Whatever the last producer left, unless the app has set it since.
        let (size, connection) = (window.geometry()?, window.connect(Producer::App)?);
        let list = to_list([[WIDTH, size.width as i32], [HEIGHT, size.height as i32]]);
        // SAFETY: the list is whole, and the config is one for pbuffers.
        let real = unsafe { real!(eglCreatePbufferSurface(display => Opaque, config => Opaque, list.as_ptr() => *const i32) -> Opaque) };
        Ok(if real == Handle::NULL { real } else { handles::create::<Surface>(Surface { real, size, tags: Mutex::new(settings.tags), connection }) })
    }

    fn eglDestroySurface(display: Opaque, surface: Opaque) -> u32 {
        let surface = handles::release::<Surface>(surface)?;
        // SAFETY: it is the real surface behind the app's.
        Ok(unsafe { real!(eglDestroySurface(display => Opaque, surface.real => Opaque) -> u32) })
    }

    fn eglMakeCurrent(display: Opaque, draw: Opaque, read: Opaque, context: Opaque) -> u32 {
        let context = (context != Handle::NULL).then(|| handles::get::<Context>(context)).transpose()?;
        let (draw, read, real) = (real_surface(draw)?, real_surface(read)?, context.as_ref().map_or(Handle::NULL, |it| it.real));
        CURRENT.set(context);
        // SAFETY: they are the real objects behind the app's.
        Ok(unsafe { real!(eglMakeCurrent(display => Opaque, draw => Opaque, read => Opaque, real => Opaque) -> u32) })
    }

    fn eglSwapBuffers(_display: Opaque, surface: Opaque) -> u32 {
        let (surface, context) = (handles::get::<Surface>(surface)?, current()?);
        let (size, row) = (surface.size, surface.size.width as usize * 4);
        let mut upside_down = vec![0_u8; row * size.height as usize];
        // SAFETY: a context is current, and there is room for that many RGBA pixels.
        unsafe {
            real!(glReadPixels(0 => i32, 0 => i32, size.width => u32, size.height => u32, glow::RGBA => u32, glow::UNSIGNED_BYTE => u32, upside_down.as_mut_ptr() => *mut u8));
        }
        let mut state = context.state.lock();
        state.flushed = state.draws;
        let image = Image { size, rgba: upside_down.rchunks(row).collect::<Vec<_>>().concat() };
        surface.connection.window.settings.lock().holds_gl_buffer = profile().api_level < DISCONNECTS_FROM_LEVEL;
        let screen = given(surface.connection.window.screen.as_ref())?;
        let tags = std::mem::replace(&mut *surface.tags.lock(), surface.connection.window.settings.lock().tags);
        if screen.takes_buffer() { screen.show_drawn(image, tags, 0).and_then(|()| succeeded()) } else { Ok(fail(None)) }
    }

    fn glGetIntegerv(name: u32, out: &mut i32) {
        // SAFETY: the arguments are the app's.
        unsafe { real!(glGetIntegerv(name => u32, out => *mut i32)) };
        if name == glow::NUM_EXTENSIONS {
            *out = gl_extensions().len() as i32;
        }
        Ok(())
    }

    fn glTexStorage2D(target: u32, levels: i32, format: u32, width: i32, height: i32) {
        require(format != glow::RGBA16F || profile().half_float_targets, "this driver cannot draw to 16-bit floats")?;
        // SAFETY: the arguments are the app's.
        unsafe { real!(glTexStorage2D(target => u32, levels => i32, format => u32, width => i32, height => i32)) };
        Ok(())
    }

    fn glGetStringi(name: u32, index: u32) -> *const c_char {
        require(name == glow::EXTENSIONS, "only extensions are simulated")?;
        Ok(lasting((*given(gl_extensions().get(index as usize))?).to_owned()))
    }
}
