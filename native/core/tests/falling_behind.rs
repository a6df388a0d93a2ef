//! The whole player on a fake platform whose decoder is too slow. Decoding moves the fake clock, so
//! the outcome does not depend on the machine.

use std::io::Write;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, bounded, unbounded};
use parking_lot::Mutex;
use zeroplay_core::colour::{ColourTags, Depth};
use zeroplay_core::container::Container;
use zeroplay_core::frame::{BufferKey, Frame, FrameFormat, Image, PoolId, Scene};
use zeroplay_core::geometry::{Geometry, Rect, Size};
use zeroplay_core::media::{MediaInfo, Packet, Stamp, Track, TrackKind, VideoFormat};
use zeroplay_core::platform::*;
use zeroplay_core::signal::{Stop, Waker};
use zeroplay_core::stats::{Counters, Stats};
use zeroplay_core::time::{MediaTime, Moment, Span};
use zeroplay_core::{ErrorKind, Event, Player, Result, Settings, Source, Start, State};

const FRAMES: i64 = 300;
const FRAME_MICROS: i64 = 10_000;
const SIZE: Size = Size::new(2, 2);

#[derive(Clone)]
struct Fake {
    began: Instant,
    time_lost: Arc<Mutex<Span>>,
    key_interval: i64,
    /// The frames fed since each flush.
    runs: Arc<Mutex<Vec<Vec<i64>>>>,
    drawn: Arc<Mutex<Vec<i64>>>,
}

impl Platform for Fake {
    type Buffer = ();
    type Window = ();
    type Codec = ();

    const PATHS: &[RenderPath] = &[RenderPath::Vulkan];

    fn now(&self) -> Moment {
        Moment::at(Span::from_seconds(self.began.elapsed().as_secs_f64()) + *self.time_lost.lock())
    }

    fn demuxer(&self, _: Source, _: Option<Container>) -> Result<Demuxing<()>> {
        let (orientation, colour) = Default::default();
        let kind = TrackKind::Video(VideoFormat {
            size: SIZE,
            pixel_aspect: 1.0,
            orientation,
            frame_rate: Some(100.0),
            colour,
        });
        let tracks = vec![Track { index: 0, codec: "fake".to_owned(), language: None, kind }];
        Ok((Box::new(Counting(0, self.key_interval)), MediaInfo { tracks, ..MediaInfo::default() }))
    }

    fn decoder(&self, (): &(), waker: Waker, _: &Arc<Counters>) -> Result<Decoding<()>> {
        let (surface, frames) = unbounded();
        Ok((Box::new(SlowDecoder { fake: self.clone(), queue: bounded(1), surface, waker }), Box::new(Surface(frames))))
    }

    fn direct_decoder(&self, (): &(), (): &()) -> Result<Box<dyn VideoDecoder>> {
        Err(ErrorKind::Unsupported.because("no direct path"))
    }

    fn renderer(&self, _: RenderPath, (): &(), _: &Arc<Counters>) -> Result<Box<dyn Renderer<()>>> {
        Ok(Box::new(self.clone()))
    }

    fn vsync(&self, ticks: Sender<Moment>) -> Result<Box<dyn Vsync>> {
        Ok(Box::new(Display(self.clone(), ticks)))
    }
}

struct Counting(i64, i64);

impl Demuxer<()> for Counting {
    fn select_video(&mut self, _: u32) -> Result<()> {
        Ok(())
    }

    fn read(&mut self) -> Result<Option<Packet>> {
        let frame = self.0;
        self.0 += 1;
        let pts = Some(MediaTime::at(Span::from_micros(frame * FRAME_MICROS)));
        Ok((frame < FRAMES).then(|| Packet { pts, is_key: frame % self.1 == 0, ..Packet::default() }))
    }

    fn seek(&mut self, _: MediaTime) -> Result<()> {
        Err(ErrorKind::Unsupported.because("no seeking"))
    }
}

/// Takes three times as long as a frame lasts.
struct SlowDecoder {
    fake: Fake,
    queue: (Sender<Option<Stamp>>, Receiver<Option<Stamp>>),
    surface: Sender<Stamp>,
    waker: Waker,
}

impl VideoDecoder for SlowDecoder {
    fn feed(&self, packet: &Packet, stop: &Stop) -> Result<()> {
        let stamp = Stamp::of(packet);
        self.fake.runs.lock().last_mut().unwrap().push(stamp.0 / FRAME_MICROS);
        stop.send(&self.queue.0, Some(stamp))
    }

    fn finish(&self, stop: &Stop) -> Result<()> {
        stop.send(&self.queue.0, None)
    }

    fn next_picture(&self, stop: &Stop) -> Result<Option<Box<dyn Picture + '_>>> {
        let mut time_lost = self.fake.time_lost.lock();
        *time_lost = *time_lost + Span::from_micros(3 * FRAME_MICROS);
        drop(time_lost);
        Ok(stop.recv(&self.queue.1)?.map(|stamp| Box::new(Decoded(self, stamp)) as _))
    }

    fn flush(&mut self) -> Result<()> {
        self.queue.1.try_iter().for_each(drop);
        self.fake.runs.lock().push(Vec::new());
        Ok(())
    }
}

struct Decoded<'a>(&'a SlowDecoder, Stamp);

impl Picture for Decoded<'_> {
    fn stamp(&self) -> Stamp {
        self.1
    }

    fn render(self: Box<Self>, _: Option<Moment>) -> Result<()> {
        let _ = self.0.surface.send(self.1);
        self.0.waker.wake();
        Ok(())
    }
}

struct Surface(Receiver<Stamp>);

impl FrameSource<()> for Surface {
    fn acquire(&mut self) -> Result<Option<Frame<()>>> {
        let geometry = Geometry {
            buffer: SIZE,
            crop: Rect::whole(SIZE),
            subsampling: [2, 2],
            pixel_aspect: 1.0,
            orientation: Default::default(),
        };
        let format = FrameFormat { geometry, colour: ColourTags::default().resolve(SIZE), depth: Depth::exactly(8) };
        let key = BufferKey { pool: PoolId::unique(), index: 0 };
        Ok(self.0.try_recv().ok().map(|stamp| Frame { buffer: (), key, stamp, format }))
    }
}

impl Renderer<()> for Fake {
    fn describe(&self) -> String {
        "fake".to_owned()
    }

    fn draw(&mut self, frame: &mut Frame<()>, _: &Scene) -> Result<bool> {
        self.drawn.lock().push(frame.stamp.0 / FRAME_MICROS);
        Ok(true)
    }

    fn snapshot(&mut self, _: &mut Frame<()>) -> Result<Image> {
        Err(ErrorKind::Unsupported.because("no pixels"))
    }

    fn retire(&mut self, _: Frame<()>) {}

    fn poll(&mut self) -> Result<Load> {
        Ok(Load::Idle)
    }
}

struct Display(Fake, Sender<Moment>);

impl Vsync for Display {
    fn request(&mut self) -> Result<()> {
        let _ = self.1.try_send(self.0.now());
        Ok(())
    }

    fn period(&self) -> Option<Span> {
        Some(Span::from_micros(FRAME_MICROS))
    }
}

fn play(key_interval: i64) -> (Fake, Stats) {
    let (time_lost, drawn) = Default::default();
    let fake =
        Fake { began: Instant::now(), time_lost, key_interval, runs: Arc::new(Mutex::new(vec![Vec::new()])), drawn };
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(b"fake").unwrap();
    let (sender, events) = unbounded();
    let player = Player::new(fake.clone(), Settings::default(), move |event| drop(sender.send(event))).unwrap();
    player.attach((), SIZE).wait().unwrap();
    player.open(Source::from_file(file, 0, None).unwrap(), Start::Beginning).wait().unwrap();
    player.play().wait().unwrap();
    while !matches!(events.recv_timeout(Duration::from_secs(60)).unwrap(), Event::State(State::Ended)) {}
    (fake, player.stats())
}

#[test]
fn late_frames_are_dropped_but_the_picture_never_freezes() {
    let (fake, stats) = play(FRAMES);
    assert_eq!((stats.frames_decoded, stats.frames_presented + stats.frames_dropped), (300, 300));
    assert!(stats.frames_dropped > 0 && fake.runs.lock().len() == 1);
    // Four frames take 120 ms, which is over the longest freeze. Two more may wait for the display.
    assert!(fake.drawn.lock().windows(2).all(|pair| (1..=12).contains(&(pair[1] - pair[0]))), "{:?}", fake.drawn);
}

#[test]
fn far_behind_the_decoder_is_flushed_and_restarts_at_a_key_frame() {
    let (fake, stats) = play(20);
    let runs = fake.runs.lock();
    assert!(runs.len() > 1 && runs.iter().all(|run| run[0] % 20 == 0), "{runs:?}");
    assert!(stats.frames_decoded < 250 && fake.drawn.lock().is_sorted(), "{stats:?}");
    assert_eq!(stats.frames_presented + stats.frames_dropped, 300);
}
