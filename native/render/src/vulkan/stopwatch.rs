//! How long the GPU works on one submit, by its own timestamps.

use std::cell::Cell;

use ash::vk::{self, PipelineStageFlags as Stage};
use zeroplay_core::time::Span;
use zeroplay_import::{Device, Owned, Result, create};

use super::gpu::Gpu;

pub struct Stopwatch {
    queries: Owned<vk::QueryPool>,
    tick_nanos: f64,
    valid_bits: u32,
    is_unread: Cell<bool>,
}

impl Stopwatch {
    /// `None` if the queue has no timestamps.
    pub fn new(device: &Device, gpu: &Gpu) -> Result<Option<Self>> {
        let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP).query_count(2);
        let (tick_nanos, valid_bits) = (gpu.properties().limits.timestamp_period.into(), gpu.timestamp_bits());
        // SAFETY: the queue has timestamps.
        let queries = (valid_bits > 0).then(|| unsafe { create!(device, create_query_pool, &info) }).transpose()?;
        Ok(queries.map(|queries| Self { queries, tick_nanos, valid_bits, is_unread: Cell::new(false) }))
    }

    /// # Safety
    /// `commands` must be recording outside a render pass, and the last ones that were timed be done.
    pub unsafe fn start(&self, commands: vk::CommandBuffer) {
        // SAFETY: these are the caller's promises. This is the stage that waits for the window's image.
        unsafe {
            self.queries.device().raw().cmd_reset_query_pool(commands, *self.queries, 0, 2);
            self.queries.device().raw().cmd_write_timestamp(commands, Stage::COLOR_ATTACHMENT_OUTPUT, *self.queries, 0);
        }
    }

    /// # Safety
    /// `commands` must be those that were given to [`Self::start`].
    pub unsafe fn stop(&self, commands: vk::CommandBuffer) {
        // SAFETY: this is the caller's promise.
        unsafe { self.queries.device().raw().cmd_write_timestamp(commands, Stage::BOTTOM_OF_PIPE, *self.queries, 1) };
        self.is_unread.set(true);
    }

    /// Once for each submit.
    ///
    /// # Safety
    /// The commands must have finished.
    pub unsafe fn read(&self) -> Option<Span> {
        let (mut ticks, device) = ([0_u64; 2], self.is_unread.take().then(|| self.queries.device().raw())?);
        // SAFETY: both queries have been written.
        unsafe { device.get_query_pool_results(*self.queries, 0, &mut ticks, vk::QueryResultFlags::TYPE_64) }.ok()?;
        let elapsed = ticks[1].wrapping_sub(ticks[0]) & u64::MAX >> (64 - self.valid_bits);
        Some(Span::from_nanos((elapsed as f64 * self.tick_nanos) as i64))
    }
}
