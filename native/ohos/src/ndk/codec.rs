//! `OH_VideoDecoder`. Its callbacks only enqueue, and its indices cannot outlive a flush.

use std::ffi::{CStr, c_void};
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;
use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender, bounded};
use ohos_media_sys::avbuffer::OH_AVBuffer;
use ohos_media_sys::avbuffer_info::OH_AVCodecBufferFlags as Flag;
use ohos_media_sys::avcapability::OH_AVCodec_GetCapability;
use ohos_media_sys::avcodec_base::{OH_AVCodec, OH_AVCodecCallback};
use ohos_media_sys::avcodec_videodecoder::*;
use ohos_media_sys::averrors::OH_AVErrCode;
use ohos_sys_opaque_types::OH_AVFormat;
use zeroplay_core::signal::Stop;
use zeroplay_core::time::Moment;
use zeroplay_core::{Error, ErrorKind, Result};

use super::av_buffer::RawBuffer;
use super::callbacks::{Registration, with_context};
use super::{ConsumerSurface, Format, FormatRef, Window, check_media, media_error_name, returned_null};

/// A codec has at most 64 buffers on each side, so with this much room no callback finds a queue full.
const QUEUE_LENGTH: usize = 256;

/// How long the error callback may lag behind a refused call.
const ERROR_CALLBACK_WAIT: std::time::Duration = std::time::Duration::from_millis(500);

pub fn has_decoder(mime: &CStr) -> bool {
    // SAFETY: the MIME type is a C string, and the system owns the result.
    !unsafe { OH_AVCodec_GetCapability(mime.as_ptr(), false) }.is_null()
}

/// Where a decoder's pictures go.
pub enum Output {
    Consumer(Arc<ConsumerSurface>),
    Window(Window),
}

/// `D` is what the caller reads from a changed stream's format, which is only lent to the callback.
pub enum CodecEvent<'a, D> {
    StreamChanged(D),
    Picture(OutputBuffer<'a>),
    End,
}

enum Message<D> {
    StreamChanged(D),
    Output(u32, RawBuffer),
    Error(OH_AVErrCode),
}

struct Queues<D> {
    inputs: Sender<(u32, RawBuffer)>,
    messages: Sender<Message<D>>,
    errors: Sender<OH_AVErrCode>,
    describe: fn(FormatRef) -> D,
}

pub struct Codec<D> {
    raw: NonNull<OH_AVCodec>,
    inputs: Receiver<(u32, RawBuffer)>,
    messages: Receiver<Message<D>>,
    /// Errors come in order among the messages too, but the output thread may be held up.
    errors: Receiver<OH_AVErrCode>,
    // Both must outlive the decoder, which `drop` destroys before any field.
    callbacks: Registration,
    output: Output,
}

// SAFETY: the decoder belongs to no thread.
unsafe impl<D: Send> Send for Codec<D> {}
// SAFETY: input and output calls may run in parallel, and all others take `&mut self`.
unsafe impl<D: Send> Sync for Codec<D> {}

impl<D: Send + 'static> Codec<D> {
    pub fn new(mime: &CStr, output: Output, describe: fn(FormatRef) -> D) -> Result<Self> {
        // SAFETY: the MIME type is a C string.
        let raw = NonNull::new(unsafe { OH_VideoDecoder_CreateByMime(mime.as_ptr()) })
            .ok_or_else(|| returned_null(ErrorKind::Decoder, "OH_VideoDecoder_CreateByMime"))?;
        let ((input_sender, inputs), (message_sender, messages)) = (bounded(QUEUE_LENGTH), bounded(QUEUE_LENGTH));
        let (error_sender, errors) = bounded(1);
        let callbacks = Registration::new(Queues {
            inputs: input_sender,
            messages: message_sender,
            errors: error_sender,
            describe,
        });
        let codec = Self { raw, inputs, messages, errors, callbacks, output };
        let table = OH_AVCodecCallback {
            onError: Some(on_error::<D>),
            onStreamChanged: Some(on_stream_changed::<D>),
            onNeedInputBuffer: Some(on_input::<D>),
            onNewOutputBuffer: Some(on_output::<D>),
        };
        // SAFETY: the decoder is new, and the callbacks never dereference their user data.
        let code = unsafe { OH_VideoDecoder_RegisterCallback(raw.as_ptr(), table, codec.callbacks.user_data()) };
        check(code, "RegisterCallback").map(|()| codec)
    }

    pub fn configure(&mut self, format: &Format) -> Result<()> {
        // SAFETY: the decoder and the format are valid.
        check(unsafe { OH_VideoDecoder_Configure(self.raw.as_ptr(), format.as_ptr()) }, "Configure")
    }

    pub fn start(&mut self) -> Result<()> {
        let window = match &self.output {
            Output::Consumer(surface) => surface.window(),
            Output::Window(window) => window.as_ptr(),
        };
        // SAFETY: the decoder is valid, and `self` keeps the window for longer than it.
        unsafe {
            check(OH_VideoDecoder_SetSurface(self.raw.as_ptr(), window), "SetSurface")?;
            check(OH_VideoDecoder_Prepare(self.raw.as_ptr()), "Prepare")?;
            check(OH_VideoDecoder_Start(self.raw.as_ptr()), "Start")
        }
    }

    pub fn push(&self, data: &[u8], pts: i64, flags: Flag, stop: &Stop) -> Result<()> {
        let (index, mut buffer) = stop.recv(&self.inputs)?;
        // SAFETY: the buffer is ours until it is pushed, and no flush can run during this borrow.
        let code = unsafe {
            buffer.fill(data, pts, flags.0)?;
            OH_VideoDecoder_PushInputBuffer(self.raw.as_ptr(), index)
        };
        check(code, "PushInputBuffer").map_err(|refusal| self.cause_of(refusal))
    }

    /// A decoder that has failed refuses calls, and gives the real cause to its error callback.
    fn cause_of(&self, refusal: Error) -> Error {
        self.errors.recv_timeout(ERROR_CALLBACK_WAIT).map_or(refusal, failure)
    }

    pub fn next_event(&self, stop: &Stop) -> Result<CodecEvent<'_, D>> {
        match stop.recv(&self.messages)? {
            Message::StreamChanged(description) => Ok(CodecEvent::StreamChanged(description)),
            Message::Error(code) => Err(failure(code)),
            Message::Output(index, buffer) => {
                let mut output = OutputBuffer { codec: self.raw, index, pts: 0, until_flush: PhantomData };
                // SAFETY: the buffer is valid until its index is returned or the decoder flushed.
                let attributes = unsafe { buffer.attributes() }?;
                output.pts = attributes.pts;
                Ok(if attributes.flags & Flag::EOS.0 == 0 { CodecEvent::Picture(output) } else { CodecEvent::End })
            }
        }
    }

    /// Flushes and restarts. Returns the last stream change that had not been taken.
    pub fn flush(&mut self) -> Result<Option<D>> {
        // SAFETY: the decoder is valid, and no `OutputBuffer` borrows it.
        let flushed = check(unsafe { OH_VideoDecoder_Flush(self.raw.as_ptr()) }, "Flush");
        // No callback runs until the next start, and every index in the queues is now void.
        self.inputs.try_iter().for_each(drop);
        let mut change = None;
        for message in self.messages.try_iter() {
            match message {
                Message::StreamChanged(description) => change = Some(description),
                Message::Error(code) => return Err(failure(code)),
                Message::Output(..) => {}
            }
        }
        flushed?;
        // SAFETY: the decoder is valid.
        check(unsafe { OH_VideoDecoder_Start(self.raw.as_ptr()) }, "Start").map(|()| change)
    }
}

impl<D> Drop for Codec<D> {
    fn drop(&mut self) {
        // SAFETY: we own the decoder, and no `OutputBuffer` borrows it.
        unsafe { OH_VideoDecoder_Destroy(self.raw.as_ptr()) };
    }
}

/// An output index, which goes back exactly once: by [`Self::render`], or on drop.
pub struct OutputBuffer<'a> {
    pub pts: i64,
    codec: NonNull<OH_AVCodec>,
    index: u32,
    until_flush: PhantomData<&'a OH_AVCodec>,
}

impl OutputBuffer<'_> {
    pub fn render(self, at: Option<Moment>) -> Result<()> {
        let Self { codec, index, .. } = *ManuallyDrop::new(self);
        // SAFETY: the borrow keeps the decoder alive and unflushed, and `drop` will not run.
        let code = unsafe {
            match at {
                Some(at) => OH_VideoDecoder_RenderOutputBufferAtTime(codec.as_ptr(), index, at.since_zero().nanos()),
                None => OH_VideoDecoder_RenderOutputBuffer(codec.as_ptr(), index),
            }
        };
        // A decoder that has failed says why through its callback, which is next in the queue.
        if code == OH_AVErrCode::AV_ERR_INVALID_STATE { Ok(()) } else { check(code, "RenderOutputBuffer") }
    }
}

impl Drop for OutputBuffer<'_> {
    fn drop(&mut self) {
        // SAFETY: the borrow keeps the decoder alive and unflushed.
        unsafe { OH_VideoDecoder_FreeOutputBuffer(self.codec.as_ptr(), self.index) };
    }
}

fn check(code: OH_AVErrCode, call: &str) -> Result<()> {
    check_media(code, ErrorKind::Decoder, call)
}

fn failure(code: OH_AVErrCode) -> Error {
    match code {
        OH_AVErrCode::AV_ERR_UNSUPPORT | OH_AVErrCode::AV_ERR_UNSUPPORTED_FORMAT => {
            ErrorKind::Unsupported.because("this device's decoder does not support the video's profile or pixel format")
        }
        _ => ErrorKind::Decoder.because(format!("the decoder failed with {}", media_error_name(code))),
    }
}

fn enqueue<D: 'static>(user_data: *mut c_void, message: impl FnOnce(&Queues<D>) -> Option<Message<D>>) {
    with_context(user_data, |queues: &Queues<D>| {
        drop(message(queues).map(|message| queues.messages.try_send(message)))
    });
}

extern "C" fn on_error<D: 'static>(_: *mut OH_AVCodec, code: i32, user_data: *mut c_void) {
    let code = OH_AVErrCode(code as u32);
    enqueue::<D>(user_data, |queues| {
        let _ = queues.errors.try_send(code);
        Some(Message::Error(code))
    });
}

unsafe extern "C" fn on_stream_changed<D: 'static>(
    _: *mut OH_AVCodec,
    format: *mut OH_AVFormat,
    user_data: *mut c_void,
) {
    // SAFETY: the format is valid during this call, and `describe` copies what it needs.
    let format = unsafe { FormatRef::lent(format) };
    enqueue::<D>(user_data, |queues| format.map(queues.describe).map(Message::StreamChanged));
}

extern "C" fn on_output<D: 'static>(_: *mut OH_AVCodec, index: u32, buffer: *mut OH_AVBuffer, user_data: *mut c_void) {
    enqueue::<D>(user_data, |_| NonNull::new(buffer).map(|buffer| Message::Output(index, RawBuffer(buffer))));
}

extern "C" fn on_input<D: 'static>(_: *mut OH_AVCodec, index: u32, buffer: *mut OH_AVBuffer, user_data: *mut c_void) {
    with_context(user_data, |queues: &Queues<D>| {
        if let Some(buffer) = NonNull::new(buffer) {
            let _ = queues.inputs.try_send((index, RawBuffer(buffer)));
        }
    });
}
