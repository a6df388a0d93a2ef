//! A system thread that does jobs in order.

use std::thread::{self, JoinHandle};

use crossbeam_channel::{Sender, bounded, unbounded};

type Job = Box<dyn FnOnce() + Send>;

/// Dropping it waits for the jobs that are left.
pub struct Worker(Option<(Sender<Job>, JoinHandle<()>)>);

impl Worker {
    pub fn start(name: &str) -> Self {
        // Each job holds one of a few buffers, which bounds the queue.
        let (jobs, inbox) = unbounded::<Job>();
        let thread = thread::Builder::new().name(name.to_owned()).spawn(move || inbox.iter().for_each(|job| job()));
        Self(thread.ok().map(|thread| (jobs, thread)))
    }

    pub fn run(&self, job: impl FnOnce() + Send + 'static) {
        match &self.0 {
            Some((jobs, _)) => drop(jobs.send(Box::new(job))),
            None => job(),
        }
    }

    pub fn finish_all(&self) {
        let (done, wait) = bounded::<()>(0);
        self.run(move || drop(done));
        let _ = wait.recv();
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        if let Some((jobs, thread)) = self.0.take() {
            drop(jobs);
            let _ = thread.join();
        }
    }
}
