//! A decoder's end of a surface. Rendered pictures reach the queue later, from another thread.

use std::sync::Arc;
use std::time::Duration;

use zeroplay_core::geometry::Orientation;
use zeroplay_core::signal::CancelToken;
use zeroplay_core::time::{Moment, Span};
use zeroplay_core::{ErrorKind, Result};
use zeroplay_ffmpeg::Decoded;

use super::decoder::Configuration;
use crate::audit::{Checked, due_fault, report};
use crate::device::profile;
use crate::fence::Fence;
use crate::graphics::{Buffer, Connection, Producer, Reclaim, Shape, Window};
use crate::worker::Worker;

pub struct OutputPort {
    // Declared first: what is on its way arrives before the surface is let go.
    courier: Worker,
    connection: Arc<Connection>,
    orientation: Orientation,
    output_buffers: usize,
}

impl OutputPort {
    pub fn connect(window: &Arc<Window>, configuration: &Configuration) -> Checked<Self> {
        let &Configuration { orientation, is_hardware, output_buffers, .. } = configuration;
        window.check_decoder_setup(orientation)?;
        window.queue.state.lock().reclaim = if is_hardware { Reclaim::Hardware } else { Reclaim::Software };
        Ok(Self {
            courier: Worker::start("OS_IPC"),
            connection: Arc::new(window.connect(Producer::CodecService)?),
            orientation,
            output_buffers,
        })
    }

    pub fn reallocate(&self, shape: Shape) -> Result<()> {
        let buffers = (0..self.output_buffers).map(|_| Buffer::new(shape));
        let buffers =
            buffers.collect::<std::io::Result<_>>().map_err(|error| ErrorKind::Decoder.because(error.to_string()))?;
        self.connection.window.queue.replace_buffers(buffers);
        Ok(())
    }

    pub fn set_flushing(&self, is_flushing: bool) {
        self.connection.window.queue.set_flushing(is_flushing);
    }

    pub fn dequeue(&self, cancel: &CancelToken) -> Result<Arc<Buffer>> {
        self.connection.window.queue.dequeue(cancel)
    }

    pub fn cancel(&self, buffer: &Arc<Buffer>) {
        self.connection.window.queue.cancel(buffer);
    }

    /// Waits until all that was rendered has been queued.
    pub fn settle(&self) {
        self.courier.finish_all();
    }

    pub fn render(&self, buffer: Arc<Buffer>, picture: Decoded, at: Option<Moment>) {
        let (connection, orientation) = (Arc::clone(&self.connection), self.orientation);
        self.courier.run(move || {
            let window = &connection.window;
            if due_fault("FlushBuffer").is_some() {
                window.queue.cancel(&buffer);
            } else if let Some(screen) = &window.screen {
                // The compositor honours the time, which a consumer surface ignores.
                let wait = at.map_or(Span::ZERO, |at| at - zeroplay_desktop::timer::now());
                std::thread::sleep(wait.min(Span::from_millis(1_000)).to_timeout());
                screen
                    .show_video(picture, orientation, at)
                    .unwrap_or_else(|misuse| report("a decoder's output", misuse));
                window.queue.cancel(&buffer);
            } else {
                queue_late(window, &buffer, &picture).unwrap_or_else(|misuse| report("a decoder's output", misuse));
            }
        });
    }
}

/// Queues the buffer while it still holds poison, and signals its fence once the picture is in.
fn queue_late(window: &Window, buffer: &Arc<Buffer>, picture: &Decoded) -> Checked {
    let profile = profile();
    let timestamp = picture.stamp().0.saturating_mul(if profile.timestamps_in_nanoseconds { 1_000 } else { 1 });
    buffer.tag(picture);
    let Some(delay) = profile.fence_delay_ms else {
        buffer.write(picture);
        window.queue.enqueue(buffer, timestamp, None);
        return Ok(());
    };
    let (fence, fd) = Fence::new(None)?;
    buffer.state.lock().written = Some(Arc::clone(&fence));
    window.queue.enqueue(buffer, timestamp, Some(fd));
    if due_fault("AcquireFence").is_some() {
        return Ok(());
    }
    std::thread::sleep(Duration::from_millis(delay));
    buffer.write(picture);
    fence.signal();
    Ok(())
}
