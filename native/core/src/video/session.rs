//! A decode session: the decoder's input and output threads, from a start or a flush to the next.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use crossbeam_channel::{Receiver, Sender, bounded};
use parking_lot::Mutex;

use super::damage::DamageWatch;
use super::frame_receiver::{Handover, OutputLink, PendingFrame};
use super::frame_times::FrameTimes;
use super::metadata_relay::MetadataRelay;
use super::{SeekMode, Start};
use crate::backend::{CodecParameters, Picture, VideoDecoder};
use crate::demux::{QueuedPacket, REORDER_DEPTH, TrackReader};
use crate::frame_metadata::FrameMetadata;
use crate::pacing::lateness;
use crate::platform::Platform;
use crate::report::{Report, Reporter, Serial, SessionReport};
use crate::shared::Shared;
use crate::signal::{CancelToken, Worker, contain_panic, no_thread};
use crate::time::{MediaTime, Moment, Span, TIME_TOLERANCE};
use crate::{Error, ErrorKind, Result};

/// With this many pictures gone in and not come out, another pass of a loop would be in vain.
const MAX_IN_FLIGHT: usize = 200;

/// A decoder, which serves one session after another.
pub struct Decoder {
    inner: Box<dyn VideoDecoder>,
    needs_flush: bool,
    /// How many pictures went in and have been neither passed on nor dropped.
    in_flight: AtomicUsize,
    metadata: Mutex<MetadataRelay>,
}

impl Decoder {
    pub fn new(inner: Box<dyn VideoDecoder>, codec: &CodecParameters) -> Self {
        let metadata = Mutex::new(MetadataRelay::new(codec));
        Self { inner, needs_flush: false, in_flight: AtomicUsize::new(0), metadata }
    }
}

pub struct SessionSetup {
    pub serial: Serial,
    pub mode: SeekMode,
    pub frame_duration: Span,
    /// Whether every timestamp is that of its own picture, so that leaving one out moves no other.
    pub has_true_times: bool,
    /// Whether a first picture that comes after the target ends the session, for another try from further back.
    pub retries_overshoot: bool,
    /// Pictures from this time on are not shown.
    pub cut_at: Option<MediaTime>,
    /// Whether the decoder feeds the window, so that no shader sees its pictures.
    pub is_direct: bool,
    /// If the container says that the track has no base layer: what to fail with, should it have no RPUs either.
    pub base_layer_refusal: Option<Error>,
}

/// The packets must have been sought as `setup.mode` says. Dropping the result stops both threads and waits for them.
pub fn start_session<P: Platform>(
    shared: Arc<Shared<P>>,
    decoder: Arc<Mutex<Decoder>>,
    mut packets: TrackReader,
    link: OutputLink,
    setup: SessionSetup,
    reporter: Reporter,
) -> Result<Worker> {
    let cancel = CancelToken::default();
    let damage = Mutex::new(Some(DamageWatch::new(matches!(setup.mode, SeekMode::Exact(Start::Beginning)))));
    let session = Session { shared, setup, cancel: cancel.clone(), reporter, damage };
    let body = move || session.guard(|| session.run(&mut decoder.lock(), &mut packets, link));
    Ok(Worker::spawn("zp-input", body)?.cancelled_by(cancel))
}

struct Session<P> {
    shared: Arc<Shared<P>>,
    setup: SessionSetup,
    cancel: CancelToken,
    reporter: Reporter,
    /// `None` once damage has been reported.
    damage: Mutex<Option<DamageWatch>>,
}

impl<P: Platform> Session<P> {
    fn report(&self, report: SessionReport) {
        self.reporter.report(Report::Session(self.setup.serial, report));
    }

    /// When either thread fails, the other stops too.
    fn guard(&self, work: impl FnOnce() -> Result<()>) {
        if let Err(error) = contain_panic(work) {
            self.cancel.trigger();
            if error.kind() != ErrorKind::Interrupted {
                self.report(SessionReport::Failed(error));
            }
        }
    }

    fn run(&self, decoder: &mut Decoder, packets: &mut TrackReader, link: OutputLink) -> Result<()> {
        self.shared.decoder_heartbeat.set_waiting(false);
        let needs_flush = std::mem::replace(&mut decoder.needs_flush, true);
        if needs_flush {
            decoder.inner.flush()?;
            decoder.inner.take_damage();
            decoder.metadata.get_mut().flush();
        }
        let lost_in_flush = std::mem::take(decoder.in_flight.get_mut());
        if matches!(self.setup.mode, SeekMode::AfterSkip) {
            self.shared.counters.frames_dropped.add(lost_in_flush);
        }
        let preroll = self.plan_preroll(packets)?;
        let decode_only = preroll.until.filter(|_| self.setup.has_true_times).map(DecodeOnly::before);
        let (behind, catch_up_to) = bounded(1);
        let (decoder, times) = (&*decoder, FrameTimes::new(self.setup.frame_duration));
        let mut output = PictureOutput { session: self, decoder, times, link, preroll, behind, last_sent: None };
        thread::scope(|scope| {
            let thread = thread::Builder::new().name("zp-output".to_owned());
            thread.spawn_scoped(scope, move || self.guard(|| output.drain())).map_err(no_thread)?;
            self.guard(|| self.feed(decoder, packets, decode_only, &catch_up_to));
            Ok(())
        })
    }

    fn plan_preroll(&self, packets: &mut TrackReader) -> Result<Preroll> {
        let landing = packets.landing(&self.cancel)?;
        let frame = if landing.is_exact { landing.frame } else { landing.frame - self.setup.frame_duration };
        let until = |time: MediaTime| Preroll { until: Some(time - TIME_TOLERANCE), ..Preroll::default() };
        Ok(match self.setup.mode {
            SeekMode::Exact(Start::Frame(frames)) => Preroll { frames, ..Preroll::default() },
            SeekMode::Exact(Start::Time(_)) | SeekMode::FrameAt(_) => {
                let watched = landing.keyframe.filter(|_| self.setup.retries_overshoot && landing.is_exact);
                Preroll {
                    overshoot: watched.map(|keyframe| (frame + self.setup.frame_duration / 2.0, keyframe)),
                    ..until(frame)
                }
            }
            SeekMode::KeyframeBefore(_) => until(landing.keyframe.unwrap_or(frame)),
            SeekMode::KeyframeAfter(time) => match packets.skip_past(time, &self.cancel)? {
                Some(keyframe) => {
                    self.report(SessionReport::FoundKeyframe(keyframe));
                    until(keyframe)
                }
                None => Preroll::default(),
            },
            SeekMode::Exact(_) | SeekMode::AfterSkip => Preroll::default(),
        })
    }

    fn feed(
        &self,
        decoder: &Decoder,
        packets: &mut TrackReader,
        mut decode_only: Option<DecodeOnly>,
        catch_up_to: &Receiver<MediaTime>,
    ) -> Result<()> {
        loop {
            if let Ok(target) = catch_up_to.try_recv()
                && let skipped @ 1.. = packets.skip_to_keyframe(target, &self.cancel)?
            {
                self.shared.counters.frames_dropped.add(skipped as usize);
                self.report(SessionReport::Skipped);
                return Ok(());
            }
            match packets.next(&self.cancel) {
                Ok(Some(queued))
                    if queued.loop_start.is_some() && decoder.in_flight.load(Ordering::Relaxed) >= MAX_IN_FLIGHT =>
                {
                    break;
                }
                Ok(Some(queued)) => {
                    let obstacle = self.obstacle(decoder.metadata.lock().note(&queued.packet), queued.packet.is_key);
                    if let Some(report) = obstacle {
                        self.report(report);
                        return Ok(());
                    }
                    let is_decode_only = decode_only.as_mut().is_some_and(|marker| marker.covers(&queued));
                    self.feed_packet(decoder, &queued, is_decode_only)?;
                }
                Ok(None) => break,
                Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
                Err(error) => {
                    self.report(SessionReport::CutShort(error));
                    break;
                }
            }
        }
        self.shared.decoder_heartbeat.set_waiting(true);
        decoder.inner.finish(&self.cancel)
    }

    /// Dolby Vision without a base layer is purple and green unless a shader applies its RPU.
    fn obstacle(&self, metadata: &FrameMetadata, is_key: bool) -> Option<SessionReport> {
        match &metadata.dolby_vision {
            Some(dolby) if !dolby.has_base_layer && self.setup.is_direct => Some(SessionReport::NeedsShaders(
                ErrorKind::Unsupported.because("the direct path cannot show Dolby Vision profile 5"),
            )),
            None if is_key => self.setup.base_layer_refusal.clone().map(SessionReport::Unplayable),
            _ => None,
        }
    }

    fn feed_packet(&self, decoder: &Decoder, queued: &QueuedPacket, is_decode_only: bool) -> Result<()> {
        if let Some(watch) = &mut *self.damage.lock() {
            watch.observe(&queued.packet);
        }
        self.shared.decoder_heartbeat.set_waiting(true);
        if is_decode_only {
            decoder.inner.feed_unwanted(&queued.packet, &self.cancel)?;
        } else {
            decoder.in_flight.fetch_add(1, Ordering::Relaxed);
            decoder.inner.feed(&queued.packet, &self.cancel)?;
        }
        self.shared.decoder_heartbeat.set_waiting(false);
        self.note_damage(decoder.inner.take_damage() || queued.is_damaged);
        Ok(())
    }

    fn note_damage(&self, has_complained: bool) {
        if self.damage.lock().take_if(|watch| has_complained && watch.is_settled()).is_some() {
            self.report(SessionReport::Damaged);
        }
    }
}

/// Tells the packets that lie before a seek's target.
struct DecodeOnly {
    before: MediaTime,
    /// How many more packets at or after the target may yet be followed by an earlier one.
    reorder_left: usize,
}

impl DecodeOnly {
    fn before(time: MediaTime) -> Self {
        Self { before: time, reorder_left: REORDER_DEPTH + 1 }
    }

    fn covers(&mut self, queued: &QueuedPacket) -> bool {
        let Some(pts) = queued.packet.pts.filter(|_| self.reorder_left > 0) else { return false };
        self.reorder_left -= usize::from(pts >= self.before);
        pts < self.before
    }
}

/// The pictures that are decoded only to reach the first one shown.
#[derive(Default)]
struct Preroll {
    frames: u64,
    until: Option<MediaTime>,
    /// A first picture after this time has overshot, and the time of the keyframe that it came from. In a stream with
    /// intra refresh, a keyframe only begins the refresh, and no picture comes until that is complete.
    overshoot: Option<(MediaTime, MediaTime)>,
}

impl Preroll {
    fn discards(&mut self, time: MediaTime) -> bool {
        let by_count = self.frames > 0;
        self.frames -= u64::from(by_count);
        by_count || self.until.is_some_and(|until| time < until)
    }
}

struct PictureOutput<'a, P> {
    session: &'a Session<P>,
    decoder: &'a Decoder,
    times: FrameTimes,
    link: OutputLink,
    preroll: Preroll,
    /// Tells the input thread which timestamp the clock has reached.
    behind: Sender<MediaTime>,
    last_sent: Option<Moment>,
}

impl<P: Platform> PictureOutput<'_, P> {
    fn drain(&mut self) -> Result<()> {
        let Session { shared, cancel, setup, .. } = self.session;
        let mut last_time = MediaTime::ZERO;
        while let Some(picture) = self.decoder.inner.next_picture(cancel)? {
            shared.counters.frames_decoded.add(1);
            shared.decoder_heartbeat.beat();
            let (stamp, metadata) = (picture.stamp(), self.decoder.metadata.lock().claim(&*picture));
            if !stamp.is_hidden() {
                last_time = self.times.place(stamp.pts());
                if let Some((_, keyframe)) = self.preroll.overshoot.take().filter(|&(limit, _)| last_time > limit) {
                    self.session.report(SessionReport::Overshot(keyframe));
                    return Ok(());
                }
                if let Some(end) = setup.cut_at.filter(|&end| last_time > end - TIME_TOLERANCE) {
                    drop(picture);
                    return self.link.send(Handover::End(end), cancel);
                }
                let pending = PendingFrame {
                    stamp,
                    time: last_time,
                    size: picture.display_size(),
                    is_slow_to_render: picture.is_slow_to_render(),
                    metadata,
                };
                self.dispose(picture, pending)?;
            }
            // A damaged packet can give more than one picture.
            let _ =
                self.decoder.in_flight.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |count| count.checked_sub(1));
        }
        self.session.note_damage(self.decoder.inner.take_damage());
        self.link.send(Handover::End(last_time + self.times.frame_duration()), cancel)
    }

    fn dispose(&mut self, picture: Box<dyn Picture + '_>, pending: PendingFrame) -> Result<()> {
        if self.preroll.discards(pending.time) {
            return Ok(());
        }
        if self.is_worth_showing(&pending) {
            return self.hand_over(picture, pending);
        }
        self.session.shared.counters.frames_dropped.add(1);
        Ok(())
    }

    fn is_worth_showing(&self, pending: &PendingFrame) -> bool {
        let shared = &self.session.shared;
        let (clock, now) = (shared.clock.read(), shared.platform.now());
        let Some((due, last_sent)) = clock.moment_of(pending.time).zip(self.last_sent) else { return true };
        let verdict = lateness::judge(now - due, now - last_sent);
        if let (true, Some(pts)) = (verdict.catch_up, pending.stamp.pts()) {
            let _ = self.behind.try_send(pts + (clock.position(now) - pending.time));
        }
        verdict.show
    }

    /// Waits until the render thread has room for the picture, or on the direct path, time.
    fn hand_over(&mut self, mut picture: Box<dyn Picture + '_>, pending: PendingFrame) -> Result<()> {
        let Session { shared, cancel, .. } = self.session;
        picture.prepare()?;
        self.link.send(Handover::Picture(pending), cancel)?;
        let at = self.link.release_time(cancel)?;
        self.last_sent = Some(shared.platform.now());
        shared.platform.traced(c"zeroplay: release picture", || picture.render(at))
    }
}
