//! Native fences, and what the app knows of the GPU's progress.

use std::os::fd::IntoRawFd;
use std::sync::Arc;
use std::time::Duration;

use super::context::current;
use super::{Opaque, attributes, real, succeeded};
use crate::audit::{hooks, misuse, require};
use crate::device::profile;
use crate::fence::Fence;
use crate::handles::{self, Object};

const SYNC_NATIVE_FENCE: u32 = 0x3144;
const SYNC_NATIVE_FENCE_FD: i32 = 0x3145;
const HANG_LIMIT: Duration = Duration::from_secs(3);

enum Sync {
    Imported(Arc<Fence>),
    /// Behind this many draws.
    After(u64),
}

impl Object for Sync {
    const KIND: &str = "EGLSync";
}

hooks! {
    fn eglCreateSyncKHR(_display: Opaque, kind: u32, list: *const i32) -> Opaque {
        require(kind == SYNC_NATIVE_FENCE && profile().sync_fds, "this kind of sync is not offered")?;
        let draws = current()?.state.lock().draws;
        // SAFETY: EGL requires a whole list.
        let fd = unsafe { attributes(list) }.iter().find(|[name, _]| *name == SYNC_NATIVE_FENCE_FD).map_or(-1, |[_, fd]| *fd);
        Ok(handles::create::<Sync>(Fence::adopt(fd)?.map_or(Sync::After(draws), Sync::Imported)))
    }

    fn eglDestroySyncKHR(_display: Opaque, sync: Opaque) -> u32 {
        handles::release::<Sync>(sync).and_then(|_| succeeded())
    }

    fn eglWaitSyncKHR(_display: Opaque, sync: Opaque, _flags: i32) -> i32 {
        // The real driver cannot wait on our fences, so this call does.
        Ok(match &*handles::get::<Sync>(sync)? {
            Sync::Imported(fence) => fence.wait(HANG_LIMIT).into(),
            Sync::After(_) => 1,
        })
    }

    fn eglDupNativeFenceFDANDROID(_display: Opaque, sync: Opaque) -> i32 {
        let Sync::After(draws) = *handles::get::<Sync>(sync)? else { return misuse("only an exported sync is simulated") };
        let context = current()?;
        let state = context.state.lock();
        require(state.flushed >= draws, "a sync has no fd until the context is flushed")?;
        let (fence, fd) = Fence::new(Some(state.work(draws)))?;
        // SAFETY: a context is current.
        unsafe { real!(glFinish()) };
        fence.signal();
        Ok(fd.into_raw_fd())
    }

    fn glFlush() {
        let context = current()?;
        let mut state = context.state.lock();
        state.flushed = state.draws;
        // SAFETY: a context is current.
        unsafe { real!(glFlush()) };
        Ok(())
    }

    fn glFenceSync(condition: u32, flags: u32) -> Opaque {
        let context = current()?;
        // SAFETY: the arguments are the app's.
        let fence = unsafe { real!(glFenceSync(condition => u32, flags => u32) -> Opaque) };
        let state = &mut *context.state.lock();
        state.fences.insert(fence, state.draws);
        Ok(fence)
    }

    fn glClientWaitSync(fence: Opaque, flags: u32, timeout: u64) -> u32 {
        let context = current()?;
        // SAFETY: the arguments are the app's.
        let result = unsafe { real!(glClientWaitSync(fence => Opaque, flags => u32, timeout => u64) -> u32) };
        let state = &mut *context.state.lock();
        if matches!(result, glow::ALREADY_SIGNALED | glow::CONDITION_SATISFIED) && let Some(draws) = state.fences.remove(&fence) {
            state.work(draws).mark_seen_done();
        }
        Ok(result)
    }
}
