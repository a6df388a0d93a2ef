//! Compiled pipelines, kept on disk so that the next first frame comes sooner.

use std::fs;
use std::hash::{DefaultHasher, Hasher};
use std::path::Path;
use std::sync::Arc;

use ash::vk;
use crossbeam_channel::{Receiver, Sender, bounded};
use zeroplay_core::signal::Worker;
use zeroplay_import::{Device, Owned, Result, create};

/// A cache that has grown past this, with the shaders of many versions, starts afresh.
const MAX_BYTES: u64 = 8 << 20;

pub struct PipelineCache {
    /// The threads that compile share it.
    pub handle: Arc<Owned<vk::PipelineCache>>,
    // Declared before the thread, which ends when this is gone.
    changes: Sender<()>,
    _writer: Option<Worker>,
}

fn checksum(data: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(data);
    hasher.finish()
}

/// Drivers have been known to crash on damaged data, so it comes behind a checksum.
fn load(file: &Path) -> Option<Vec<u8>> {
    let mut bytes = fs::metadata(file).is_ok_and(|it| it.len() <= MAX_BYTES).then(|| fs::read(file))?.ok()?;
    let sum = u64::from_le_bytes(*bytes.first_chunk()?);
    Some(bytes.split_off(size_of::<u64>())).filter(|data| checksum(data) == sum)
}

fn store(file: &Path, data: &[u8]) -> std::io::Result<()> {
    let draft = file.with_added_extension(std::process::id().to_string());
    file.parent().map_or(Ok(()), fs::create_dir_all)?;
    let written =
        fs::write(&draft, [&checksum(data).to_le_bytes(), data].concat()).and_then(|()| fs::rename(&draft, file));
    written.inspect_err(|_| drop(fs::remove_file(&draft)))
}

impl PipelineCache {
    pub fn new(device: &Device, driver: &vk::PhysicalDeviceProperties, folder: Option<&Path>) -> Result<Self> {
        let name = format!("vulkan-{:032x}.cache", u128::from_be_bytes(driver.pipeline_cache_uuid));
        let file = folder.map(|folder| folder.join(name));
        let data = file.as_deref().and_then(load);
        let info = vk::PipelineCacheCreateInfo::default().initial_data(data.as_deref().unwrap_or_default());
        // SAFETY: the data is what this driver gave us, or none.
        let handle = Arc::new(unsafe { create!(device, create_pipeline_cache, &info) }?);
        let (changes, changed) = bounded(1);
        let (cache, stored) = (Arc::clone(&handle), data.as_deref().map(checksum));
        let _writer =
            file.and_then(|file| Worker::spawn("zp-cache", move || keep_stored(&cache, &file, stored, changed)).ok());
        Ok(Self { handle, changes, _writer })
    }

    /// An app is usually killed and not closed, so this follows each new pipeline. The work is another thread's.
    pub fn save(&self) {
        let _ = self.changes.try_send(());
    }
}

/// `stored` is the checksum of what the file holds.
fn keep_stored(cache: &Owned<vk::PipelineCache>, file: &Path, mut stored: Option<u64>, changed: Receiver<()>) {
    for () in changed {
        // SAFETY: the cache is ours, and the driver guards it against the threads that compile.
        let Ok(data) = (unsafe { cache.device().raw().get_pipeline_cache_data(**cache) }) else { continue };
        if stored.replace(checksum(&data)) != stored {
            store(file, &data).unwrap_or_else(|error| tracing::debug!("{}: {error}", file.display()));
        }
    }
}
