//! `OH_NativeBuffer`: NV12, P010 or RGBA in shared memory, with padding that must never be seen.

use std::os::fd::{AsFd, AsRawFd, RawFd};
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use ffmpeg_next::format::Pixel;
use parking_lot::Mutex;
use zeroplay_core::colour::Range;
use zeroplay_core::geometry::{Rect, Size};
use zeroplay_desktop::SharedMemory;
use zeroplay_ffmpeg::Decoded;

use super::{ERR_UNKNOWN, OK};
use crate::audit::{Checked, export, given, require};
use crate::device::profile;
use crate::fence::Fence;
use crate::handles::{self, Handle, Object};

pub const FORMAT_RGBA: i32 = 12;
pub const FORMAT_DEEP_RGBA: i32 = 34;
pub const FORMAT_NV12: i32 = 24;
pub const FORMAT_P010: i32 = 35;
pub const USAGE_CPU_READ: u64 = 1;
pub const USAGE_CPU_WRITE: u64 = 1 << 1;
pub const USAGE_HW_RENDER: u64 = 1 << 8;
pub const USAGE_HW_TEXTURE: u64 = 1 << 9;
/// In every byte: a loud magenta at either depth.
const POISON: u8 = 0xf0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    pub size: Size,
    pub samples: Samples,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Samples {
    Nv12,
    P010,
    Rgba,
    /// Ten bits for each colour. Only the app allocates it.
    DeepRgba,
}

impl Samples {
    pub const ALL: [Self; 4] = [Self::Nv12, Self::P010, Self::Rgba, Self::DeepRgba];

    pub fn format(self) -> i32 {
        match self {
            Self::Nv12 => FORMAT_NV12,
            Self::P010 => FORMAT_P010,
            Self::Rgba => FORMAT_RGBA,
            Self::DeepRgba => FORMAT_DEEP_RGBA,
        }
    }

    pub fn is_rgba(self) -> bool {
        matches!(self, Self::Rgba | Self::DeepRgba)
    }
}

impl Shape {
    /// There is always some padding. The alignment gives the layout of lavapipe's linear images.
    pub fn padded(coded: Size, is_deep: bool) -> Self {
        Self {
            size: Size::new((coded.width + 2).next_multiple_of(128), (coded.height + 2).next_multiple_of(64)),
            samples: if is_deep { Samples::P010 } else { Samples::Nv12 },
        }
    }

    pub fn pitch(self) -> usize {
        let bytes = match self.samples {
            Samples::Nv12 => 1,
            Samples::P010 => 2,
            Samples::Rgba | Samples::DeepRgba => 4,
        };
        (self.size.width as usize * bytes).next_multiple_of(64)
    }

    pub fn is_deep(self) -> bool {
        self.samples == Samples::P010
    }

    /// Each one's offset and pitch.
    pub fn planes(self) -> Vec<[u64; 2]> {
        let offsets = [0, self.chroma_offset()].into_iter().take(if self.samples.is_rgba() { 1 } else { 2 });
        offsets.map(|offset| [offset as u64, self.pitch() as u64]).collect()
    }

    fn length(self) -> usize {
        // lavapipe draws in blocks of four rows.
        if self.samples.is_rgba() {
            self.pitch() * self.size.height.next_multiple_of(4) as usize
        } else {
            self.chroma_offset() * 3 / 2
        }
    }

    pub fn chroma_offset(self) -> usize {
        self.pitch() * self.size.height as usize
    }
}

/// How far a GPU queue is known, by the app, to have come.
#[derive(Default)]
pub struct Progress(AtomicU64);

/// All that was submitted to a queue up to some point.
#[derive(Clone)]
pub struct GpuWork {
    pub queue: Arc<Progress>,
    pub serial: u64,
}

impl GpuWork {
    /// The app has waited for it, or seen its fence signalled.
    pub fn mark_seen_done(&self) {
        self.queue.0.fetch_max(self.serial, Ordering::AcqRel);
    }

    pub fn is_seen_done(&self) -> bool {
        self.queue.0.load(Ordering::Acquire) >= self.serial
    }

    fn includes(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.queue, &other.queue) && self.serial >= other.serial
    }
}

#[derive(Default)]
pub struct BufferState {
    pub usage: u64,
    pub crop: Option<Rect>,
    pub colour_space: Option<u32>,
    peak_nits: Option<u16>,
    pub is_acquired: bool,
    /// Signals when the decoder has finished writing.
    pub written: Option<Arc<Fence>>,
    last_read: Option<GpuWork>,
    /// Those for which the driver has taken no reference.
    pub imports: usize,
    /// For a texture with a keyed mutex, the key that it was last released with.
    pub mutex_key: Option<u64>,
    is_in_kernel: bool,
}

pub struct Buffer {
    pub shape: Shape,
    pub memory: SharedMemory,
    pub state: Mutex<BufferState>,
    /// Held while the CPU has the bytes.
    mapping: Mutex<()>,
    sequence: u32,
    handle: OnceLock<Handle>,
}

impl Object for Buffer {
    const KIND: &str = "OH_NativeBuffer";
}

impl Buffer {
    pub fn new(shape: Shape) -> std::io::Result<Arc<Self>> {
        // The counter is about to wrap, as it may be on a device.
        static COUNTER: AtomicU32 = AtomicU32::new(u16::MAX as u32 - 3);
        let sequence = std::process::id() << 16
            | (COUNTER.fetch_add(1, Ordering::Relaxed) % u32::from(profile().sequence_modulus.max(1)));
        let memory = SharedMemory::new(shape.length())?;
        let buffer = Self {
            shape,
            memory,
            state: Mutex::default(),
            mapping: Mutex::default(),
            sequence,
            handle: OnceLock::new(),
        };
        buffer.poison();
        Ok(Arc::new(buffer))
    }

    /// One that belongs to no queue, and so is always the app's to use.
    pub fn standing_alone(shape: Shape, usage: u64) -> std::io::Result<Arc<Self>> {
        Self::new(shape)
            .inspect(|buffer| *buffer.state.lock() = BufferState { usage, is_acquired: true, ..Default::default() })
    }

    /// The one whose memory this descriptor is open on.
    pub fn behind(fd: RawFd) -> Option<Arc<Self>> {
        let inode = rustix::fs::stat(format!("/proc/self/fd/{fd}")).ok()?.st_ino;
        handles::all::<Self>()
            .into_iter()
            .find(|buffer| rustix::fs::fstat(&buffer.memory).is_ok_and(|it| it.st_ino == inode))
    }

    pub fn is_own_fd(&self, fd: RawFd) -> bool {
        self.memory.as_fd().as_raw_fd() == fd
    }

    pub fn unreference(handle: Handle) -> Checked {
        let is_imported = handles::release::<Self>(handle)?.state.lock().imports > 0;
        require(!is_imported || handles::references(handle) > 0, "the last reference went while the buffer is imported")
    }

    pub fn begin_kernel(&self) -> Checked {
        let mut state = self.state.lock();
        state.is_in_kernel = true;
        require(
            state.last_read.as_ref().is_none_or(GpuWork::is_seen_done),
            "a kernel runs while Vulkan may still be using its buffer",
        )
    }

    pub fn end_kernel(&self) {
        self.state.lock().is_in_kernel = false;
    }

    pub fn handle(self: &Arc<Self>) -> Handle {
        *self.handle.get_or_init(|| handles::lend(self))
    }

    /// Notes a draw. Judging by what the app has seen, not by timing, makes every verdict certain.
    pub fn begin_read(&self, work: GpuWork) -> Checked {
        let mut state = self.state.lock();
        state.last_read = Some(work);
        require(!state.is_in_kernel, "the GPU uses a buffer while a kernel may still be running on it")?;
        require(state.is_acquired, "the GPU reads a buffer that has been released")?;
        require(
            state.written.as_ref().is_none_or(|fence| fence.is_signalled()),
            "the GPU reads a buffer before its acquire fence",
        )
    }

    pub fn end_reads(&self, release_fence: Option<&Fence>) -> Checked {
        let mut state = self.state.lock();
        state.is_acquired = false;
        let covered = release_fence.and_then(|fence| fence.covers.as_ref());
        let is_safe = |read: GpuWork| read.is_seen_done() || covered.is_some_and(|work| work.includes(&read));
        require(state.last_read.take().is_none_or(is_safe), "released while the GPU may still be reading it")
    }

    pub fn poison(&self) {
        self.fill(POISON);
    }

    pub fn fill(&self, byte: u8) {
        self.with_bytes(|bytes| bytes.fill(byte));
    }

    pub fn tag(&self, picture: &Decoded) {
        let mut state = self.state.lock();
        if profile().buffer_metadata {
            (state.crop, state.colour_space) = (Some(picture.crop()), colour_space(picture));
            let has_metadata = picture.frame().is_key() || !profile().sparse_hdr_metadata;
            state.peak_nits = picture.colour_tags().peak_nits.filter(|_| has_metadata);
        }
    }

    /// Writes the part inside the crop, and so leaves poison all round it.
    pub fn write(&self, picture: &Decoded) {
        let (frame, crop, pitch) = (picture.frame(), picture.crop(), self.shape.pitch());
        let span =
            |start: u32, length: u32, step: u32| (start / step) as usize..(start + length).div_ceil(step) as usize;
        let row = |plane: usize, y: usize| &frame.data(plane)[y * frame.stride(plane)..];
        let shift = if frame.format() == Pixel::YUV420P12LE { 4 } else { 6 };
        // Mesa divides P010 by 65535. Repeating the top bits makes that the 1023 that Vulkan specifies.
        let deepen = |sample: &[u8; 2]| {
            let word = u16::from_le_bytes(*sample) << shift & 0xffc0;
            (word | word >> 10).to_le_bytes()
        };
        self.with_bytes(|bytes| {
            let (luma, chroma) = bytes.split_at_mut(self.shape.chroma_offset());
            for y in span(crop.y, crop.size.height, 1) {
                let (to, columns) = (&mut luma[y * pitch..], span(crop.x, crop.size.width, 1));
                if self.shape.is_deep() {
                    let from = &row(0, y).as_chunks().0[columns.clone()];
                    to.as_chunks_mut().0[columns].iter_mut().zip(from).for_each(|(to, from)| *to = deepen(from));
                } else {
                    to[columns.clone()].copy_from_slice(&row(0, y)[columns]);
                }
            }
            for y in span(crop.y, crop.size.height, 2) {
                let (to, columns) = (&mut chroma[y * pitch..], span(crop.x, crop.size.width, 2));
                if self.shape.is_deep() {
                    let [cb, cr] = [1, 2].map(|plane| &row(plane, y).as_chunks().0[columns.clone()]);
                    let pairs = to.as_chunks_mut::<2>().0.as_chunks_mut().0[columns].iter_mut();
                    pairs.zip(cb.iter().zip(cr)).for_each(|(to, (cb, cr))| *to = [deepen(cb), deepen(cr)]);
                } else {
                    let [cb, cr] = [1, 2].map(|plane| &row(plane, y)[columns.clone()]);
                    to.as_chunks_mut().0[columns]
                        .iter_mut()
                        .zip(cb.iter().zip(cr))
                        .for_each(|(to, (&cb, &cr))| *to = [cb, cr]);
                }
            }
        });
    }

    pub fn with_bytes(&self, work: impl FnOnce(&mut [u8])) {
        let _mapping = self.mapping.lock();
        // SAFETY: the lock gives the bytes to one of our threads at a time. Only the GPU driver
        // may read meanwhile, through its own pointer, and only if the app has broken the rules.
        work(unsafe { self.memory.bytes().as_mut() });
    }
}

/// The `OH_NativeBuffer_ColorSpace` for the picture's tags, if there is one.
fn colour_space(picture: &Decoded) -> Option<u32> {
    let full_range = match picture.colour_codes() {
        [5, 1 | 6, 5] => 1,
        [6, 1 | 6, 6] => 2,
        [1, 1, 1] => 3,
        [9, 18, 9] => 4,
        [9, 16, 9] => 5,
        _ => return None,
    };
    Some(if picture.colour_tags().range == Some(Range::Full) { full_range } else { full_range + 5 })
}

/// `OH_NativeBuffer_Config`.
#[repr(C)]
pub struct Config {
    pub width: i32,
    pub height: i32,
    pub format: i32,
    pub usage: i32,
    stride: i32,
}

export! {
    fn OH_NativeBuffer_Reference(buffer: Handle) -> i32 {
        handles::retain::<Buffer>(buffer).map(|()| OK)
    }

    fn OH_NativeBuffer_Unreference(handle: Handle) -> i32 {
        Buffer::unreference(handle).map(|()| OK)
    }

    fn OH_NativeBuffer_GetConfig(buffer: Handle, config: Option<&mut Config>) {
        let buffer = handles::get::<Buffer>(buffer)?;
        let Shape { size, samples } = buffer.shape;
        let (format, usage) = (samples.format(), buffer.state.lock().usage as i32);
        // A compressed layout has no stride to tell.
        *given(config)? = Config { width: size.width as i32, height: size.height as i32, format, usage, stride: 0 };
        Ok(())
    }

    fn OH_NativeBuffer_GetSeqNum(buffer: Handle) -> u32 {
        Ok(handles::get::<Buffer>(buffer)?.sequence)
    }

    fn OH_NativeBuffer_GetMetadataValue(buffer: Handle, key: u32, size: Option<&mut i32>, out: Option<&mut *mut u8>) -> i32 {
        const STATIC_METADATA: u32 = 1;
        require(key == STATIC_METADATA, "only static metadata is simulated")?;
        let (peak, size, out) = (handles::get::<Buffer>(buffer)?.state.lock().peak_nits, given(size)?, given(out)?);
        let Some(peak) = peak else { return Ok(ERR_UNKNOWN) };
        // Four colour points, the display's most and least, then MaxCLL and MaxFALL.
        let mut metadata = [0.0_f32; 12];
        metadata[8] = peak.into();
        *size = size_of_val(&metadata) as i32;
        // SAFETY: the allocation has the metadata's size, and is aligned for anything.
        unsafe {
            *out = libc::malloc(size_of_val(&metadata)).cast();
            given(std::ptr::NonNull::new(*out))?.cast().write(metadata);
        }
        Ok(OK)
    }

    fn OH_NativeBuffer_GetColorSpace(buffer: Handle, out: Option<&mut u32>) -> i32 {
        let (space, out) = (handles::get::<Buffer>(buffer)?.state.lock().colour_space, given(out)?);
        Ok(space.map(|space| *out = space).map_or(ERR_UNKNOWN, |()| OK))
    }
}
