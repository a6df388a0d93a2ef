//! How fast the link is, going by the latest downloads.

use std::collections::VecDeque;
use std::time::Duration;

const SAMPLE_TIME: Duration = Duration::from_millis(500);
/// A smaller download shows the round trip and not the rate, so it is counted together with the next.
const LEAST_SAMPLE_BYTES: usize = 16 << 10;
const SAMPLES: usize = 5;

#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    /// In bits a second, once bytes flow.
    pub throughput: f64,
    /// From a request to its first byte, in seconds.
    pub latency: f64,
}

#[derive(Default)]
pub struct Throughput {
    /// In bits a second, the latest last.
    samples: VecDeque<f64>,
    latencies: VecDeque<Duration>,
    /// These three are of the sample that is being taken.
    bytes: usize,
    time: Duration,
    requests: u32,
}

impl Throughput {
    /// Call it before adding a download's first bytes.
    pub fn begin_download(&mut self, latency: Duration) {
        self.requests += 1;
        keep_latest(&mut self.latencies, latency);
    }

    /// `time` is how long these bytes were waited for.
    pub fn add(&mut self, bytes: usize, time: Duration) {
        (self.bytes, self.time) = (self.bytes + bytes, self.time + time);
        if self.time >= SAMPLE_TIME {
            self.take_sample();
        }
    }

    pub fn end_download(&mut self) {
        if self.bytes >= LEAST_SAMPLE_BYTES {
            self.take_sample();
        }
    }

    /// It believes one slow sample at once, and fast ones when they are the majority.
    pub fn estimate(&self) -> Option<Estimate> {
        let mut sorted: Vec<_> = self.samples.iter().copied().collect();
        sorted.sort_by(f64::total_cmp);
        let throughput = self.samples.back()?.min(sorted[(sorted.len() - 1) / 2]);
        Some(Estimate { throughput, latency: self.latency().as_secs_f64() })
    }

    fn latency(&self) -> Duration {
        self.latencies.iter().copied().min().unwrap_or_default()
    }

    fn take_sample(&mut self) {
        let (bytes, time) = (std::mem::take(&mut self.bytes), std::mem::take(&mut self.time));
        // With the round trips counted in, small segments would hide that the link bears larger ones. A download that
        // came all at once tells no rate, so at most half of the time is put down to them.
        let waited = (self.latency() * std::mem::take(&mut self.requests)).min(time / 2);
        keep_latest(&mut self.samples, 8.0 * bytes as f64 / (time - waited).as_secs_f64().max(1e-4));
    }
}

fn keep_latest<T>(values: &mut VecDeque<T>, value: T) {
    values.push_back(value);
    values.drain(..values.len().saturating_sub(SAMPLES));
}
