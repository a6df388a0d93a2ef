//! An open file, as libavformat has it.

use std::io::{Read, Seek};

use ffmpeg_next::ffi::AVPacketSideDataType as SideData;
use ffmpeg_next::format::context::Input;
use ffmpeg_next::media::Type;
use ffmpeg_next::packet::Ref;
use ffmpeg_next::{Error as AvError, Rational, Rescale, ffi};
use zeroplay_core::backend::DemuxedPacket;
use zeroplay_core::container::{Container, encrypted};
use zeroplay_core::media::{MediaInfo, Packet, TrackKind};
use zeroplay_core::time::{MediaTime, Span};
use zeroplay_core::{Error, ErrorKind, Result, Source, Url};
use zeroplay_net::RemoteFile;

use crate::raw_bytes::RawBytes;
use crate::{Trust, h264_headers, input, log, tracks};

pub const MICROSECONDS: Rational = Rational(1, 1_000_000);

/// It adds nothing to libavformat's reading and seeking, so that a simulated system's demuxer can stand on it too.
pub struct AvContainer {
    input: Input,
    is_remote: bool,
    /// What libavformat reads from, if that is our own client.
    remote_file: Option<RemoteFile>,
    /// The container's own timestamp for media time zero.
    origin: Span,
    selected: Vec<u32>,
    /// Whether the last picture read was incomplete.
    is_mid_picture: bool,
    /// Where the demuxer was reading, if someone has read elsewhere since.
    resume_at: Option<u64>,
}

impl AvContainer {
    pub fn open(source: &Source, container: Option<Container>) -> Result<Self> {
        log::initialise();
        let input = match source {
            Source::File(file)
                if container == Some(Container::Mp4)
                    && let Some(input) = h264_headers::open_mp4(|| file.reader()) =>
            {
                Ok(input)
            }
            Source::File(file) => input::from_reader(file.reader(), file.extension().unwrap_or_default(), container),
            Source::Url(url) => input::from_url(url, Trust::Certificates),
        };
        Ok(Self::new(input?, source.file().is_none()))
    }

    pub fn from_url(url: &Url, trust: Trust) -> Result<Self> {
        log::initialise();
        input::from_url(url, trust).map(|input| Self::new(input, true))
    }

    pub(crate) fn from_remote_file(file: RemoteFile, container: Option<Container>) -> Result<Self> {
        log::initialise();
        let may_open_by_headers = container == Some(Container::Mp4) && file.is_seekable();
        let by_headers = may_open_by_headers.then(|| h264_headers::open_mp4(|| file.clone())).flatten();
        let input = by_headers.map_or_else(|| input::from_remote_file(&file, container), Ok)?;
        Ok(Self { remote_file: Some(file), ..Self::new(input, true) })
    }

    pub(crate) fn from_segment(bytes: impl Read + Send + 'static, needs_codecs: bool) -> Result<Self> {
        log::initialise();
        input::from_segment(bytes, needs_codecs).map(|input| Self::new(input, false))
    }

    pub fn from_reader(reader: impl Read + Seek + Send + 'static) -> Result<Self> {
        log::initialise();
        input::from_reader(reader, "", None).map(|input| Self::new(input, false))
    }

    fn new(input: Input, is_remote: bool) -> Self {
        // SAFETY: the context is open.
        let start = unsafe { (*input.as_ptr()).start_time };
        let origin = Span::from_micros(if start == ffi::AV_NOPTS_VALUE { 0 } else { start });
        Self {
            input,
            is_remote,
            remote_file: None,
            origin,
            selected: Vec::new(),
            is_mid_picture: false,
            resume_at: None,
        }
    }

    pub fn input(&self) -> &Input {
        &self.input
    }

    pub(crate) fn remote_file(&self) -> Option<&RemoteFile> {
        self.remote_file.as_ref()
    }

    pub(crate) fn is_remote(&self) -> bool {
        self.is_remote
    }

    /// For reading what libavformat does not tell. The next packet is still the one that it would have been.
    pub(crate) fn raw_bytes(&mut self) -> Option<RawBytes<'_>> {
        let bytes = RawBytes::of(&mut self.input)?;
        self.resume_at = Some(self.resume_at.or(bytes.position())?);
        Some(bytes)
    }

    /// Makes `time` the new zero.
    pub(crate) fn move_origin(&mut self, time: MediaTime) {
        self.origin = self.origin + time.since_zero();
    }

    /// Whether it is music whose length is stated in its header, and not guessed from its size.
    pub(crate) fn counts_its_samples(&self) -> bool {
        // SAFETY: the context is open.
        let method = unsafe { (*self.input.as_ptr()).duration_estimation_method };
        ["flac", "mp3"].contains(&&*self.format_name())
            && method == ffi::AVDurationEstimationMethod::AVFMT_DURATION_FROM_STREAM
    }

    pub fn describe(&self) -> MediaInfo {
        let duration = Some(self.input.duration()).filter(|&micros| micros > 0).map(Span::from_micros);
        MediaInfo {
            container: None,
            duration,
            origin: self.start_time(),
            tracks: self.input.streams().map(|it| tracks::describe(&self.input, &it)).collect(),
        }
    }

    /// libavformat's name for the container.
    pub fn format_name(&self) -> String {
        self.input.format().name().to_owned()
    }

    /// The container's own timestamp for media time zero.
    pub fn start_time(&self) -> Span {
        self.origin
    }

    /// When a track begins, if the container says.
    pub fn track_start(&self, track: u32) -> Option<MediaTime> {
        let stream = self.input.stream(track as usize)?;
        Some(stream.start_time())
            .filter(|&it| it != ffi::AV_NOPTS_VALUE)
            .map(|it| self.media_time(it, stream.time_base()))
    }

    /// A track's set-up data, in the container's form.
    pub fn config(&self, track: u32) -> Vec<u8> {
        // SAFETY: a stream has parameters, which own that many bytes.
        let config = self.input.stream(track as usize).and_then(|stream| unsafe {
            let raw = &*(*stream.as_ptr()).codecpar;
            (!raw.extradata.is_null())
                .then(|| std::slice::from_raw_parts(raw.extradata, raw.extradata_size as usize).to_vec())
        });
        config.unwrap_or_default()
    }

    /// An audio track's speakers, as the bits of a WAVE channel mask, if it names them.
    pub fn channel_layout(&self, track: u32) -> Option<u64> {
        let stream = self.input.stream(track as usize)?;
        // SAFETY: a stream has parameters, and the mask is the union's member for the native order.
        unsafe {
            let layout = &(*(*stream.as_ptr()).codecpar).ch_layout;
            (layout.order == ffmpeg_next::ffi::AVChannelOrder::AV_CHANNEL_ORDER_NATIVE).then_some(layout.u.mask)
        }
    }

    /// The first track of moving pictures.
    pub fn first_video(&self) -> Option<u32> {
        let is_video =
            |stream: &ffmpeg_next::Stream| matches!(tracks::describe(&self.input, stream).kind, TrackKind::Video(_));
        self.input.streams().find(is_video).map(|stream| stream.index() as u32)
    }

    /// Reads only these tracks from now on.
    pub fn select(&mut self, tracks: &[u32]) -> Result<()> {
        if let Some(track) = tracks.iter().find(|&&track| track >= self.input.nb_streams()) {
            return Err(ErrorKind::InvalidCall.because(format!("there is no track {track}")));
        }
        for mut stream in self.input.streams_mut() {
            let is_selected = tracks.contains(&(stream.index() as u32));
            let discard = if is_selected { ffi::AVDiscard::AVDISCARD_DEFAULT } else { ffi::AVDiscard::AVDISCARD_ALL };
            // SAFETY: the stream is alive, and this field is the caller's to set.
            unsafe { (*stream.as_mut_ptr()).discard = discard };
        }
        self.selected = tracks.to_vec();
        Ok(())
    }

    /// The next packet of a selected track, heedless of what the demuxer has logged.
    pub fn read(&mut self) -> Result<Option<DemuxedPacket>> {
        if let Some(position) = self.resume_at {
            self.clear_connection_error();
            if !RawBytes::of(&mut self.input).is_some_and(|bytes| bytes.move_to(position)) {
                return Err(input::network_error("the connection broke", AvError::Other { errno: libc::EIO }));
            }
            self.resume_at = None;
        }
        loop {
            let mut packet = ffmpeg_next::Packet::empty();
            let outcome = packet.read(&mut self.input);
            if let Some(error) = self.connection_error().filter(|_| outcome.is_err() || packet.is_corrupt()) {
                return Err(error);
            }
            match outcome {
                Ok(()) => {}
                Err(AvError::Other { errno: libc::EAGAIN }) => continue,
                Err(AvError::Eof) if self.is_mid_picture => {
                    return Err(ErrorKind::Damaged.because("the file is cut short in the middle of a picture"));
                }
                Err(AvError::Eof) => return Ok(None),
                Err(error) => return Err(ErrorKind::Damaged.because(format!("the file is damaged: {error}"))),
            }
            let stream =
                self.input.stream(packet.stream()).filter(|_| self.selected.contains(&(packet.stream() as u32)));
            let Some((stream, data @ [_, ..])) = stream.zip(packet.data()) else { continue };
            if side_data(&packet, SideData::AV_PKT_DATA_ENCRYPTION_INFO).is_some() {
                return Err(encrypted());
            }
            let demuxed = self.convert(&stream, &packet, data);
            if stream.parameters().medium() == Type::Video {
                self.is_mid_picture = packet.is_corrupt();
            }
            return Ok(Some(demuxed));
        }
    }

    /// Returns whether there was one.
    pub(crate) fn skip_packet(&mut self) -> bool {
        ffmpeg_next::Packet::empty().read(&mut self.input).is_ok()
    }

    /// Moves to the keyframe of `track` before `time`. A track with no index is read up to there.
    pub fn seek(&mut self, track: u32, time: MediaTime) -> Result<()> {
        let time_base = self.input.stream(track as usize).map_or(MICROSECONDS, |stream| stream.time_base());
        let timestamp = (time.since_zero() + self.origin).micros().rescale(MICROSECONDS, time_base);
        let is_rewind = self.track_start(track).is_none_or(|start| time <= start);
        // A search by time can miss the first packets of a stream that has no index; byte 0 cannot.
        // SAFETY: an open input's format is a static description.
        let flags = unsafe { (*self.input.format().as_ptr()).flags };
        let has_no_index =
            flags & (ffi::AVFMT_TS_DISCONT | ffi::AVFMT_NOTIMESTAMPS) != 0 && self.format_name() != "ogg";
        let by_time = [(track as i32, timestamp, ffi::AVSEEK_FLAG_BACKWARD), (track as i32, timestamp, 0)];
        let by_byte = (is_rewind && has_no_index).then_some((-1, 0, ffi::AVSEEK_FLAG_BYTE));
        self.seek_by_first_that_works(by_byte.into_iter().chain(by_time))
    }

    pub fn seek_to_byte(&mut self, position: u64) -> Result<()> {
        self.seek_by_first_that_works([(-1, position as i64, ffi::AVSEEK_FLAG_BYTE)])
    }

    /// Each way is a stream or -1, a target, and flags.
    fn seek_by_first_that_works(&mut self, ways: impl IntoIterator<Item = (i32, i64, i32)>) -> Result<()> {
        self.is_mid_picture = false;
        self.clear_connection_error();
        for (stream, target, flags) in ways {
            // SAFETY: the context is open, and libavformat checks the stream's number.
            if unsafe { ffi::av_seek_frame(self.input.as_mut_ptr(), stream, target, flags) } >= 0 {
                self.resume_at = None;
                return Ok(());
            }
            if let Some(error) = self.connection_error() {
                return Err(error);
            }
        }
        Err(ErrorKind::Unsupported.because("this file cannot be sought in"))
    }

    /// Demuxers take a broken connection for the end of the file, or for damage.
    fn connection_error(&self) -> Option<Error> {
        // SAFETY: the context is open, and so is its I/O context if it has one.
        let code = unsafe { (*self.input.as_ptr()).pb.as_ref() }?.error;
        let by_code = || input::network_error("the connection broke", code.into());
        (self.is_remote && code < 0)
            .then(|| self.remote_file().and_then(RemoteFile::last_failure).unwrap_or_else(by_code))
    }

    /// A seek makes a new connection, which must not be blamed for the last one's end.
    fn clear_connection_error(&mut self) {
        self.remote_file.iter().for_each(RemoteFile::forget_failure);
        // SAFETY: as above.
        if let Some(io) = unsafe { (*self.input.as_mut_ptr()).pb.as_mut() } {
            io.error = 0;
        }
    }

    pub(crate) fn media_time(&self, timestamp: i64, time_base: Rational) -> MediaTime {
        MediaTime::at(Span::from_micros(timestamp.rescale(time_base, MICROSECONDS)) - self.origin)
    }

    /// In fragmented MP4 libavformat gives subtitles no length, though each sample lasts until the next.
    fn ticks_to_next_cue(&self, stream: &ffmpeg_next::Stream, packet: &ffmpeg_next::Packet) -> Option<i64> {
        let is_cue = matches!(stream.parameters().medium(), Type::Subtitle | Type::Data);
        let start = packet.dts().filter(|_| is_cue && self.input.format().name().starts_with("mov"))?;
        // SAFETY: the stream is alive, and the call only looks at its index. An entry is read before that can change.
        let next = unsafe {
            let (stream, after) = (stream.as_ptr().cast_mut(), start.checked_add(1)?);
            ffi::avformat_index_get_entry_from_timestamp(stream, after, ffi::AVSEEK_FLAG_ANY)
                .as_ref()
                .map(|it| it.timestamp)
        };
        next.unwrap_or(stream.duration()).checked_sub(start).filter(|&ticks| ticks > 0)
    }

    fn convert(&self, stream: &ffmpeg_next::Stream, packet: &ffmpeg_next::Packet, data: &[u8]) -> DemuxedPacket {
        let time = |timestamp| self.media_time(timestamp, stream.time_base());
        // Without a PTS, as in AVI, a keyframe's DTS is the one time that holds in display order.
        let pts = packet.pts().or(packet.dts().filter(|_| packet.is_key())).map(time);
        let data = if stream.parameters().id() == ffmpeg_next::codec::Id::WEBVTT {
            // As WebM stores it: a line for the cue's name, one for its settings, and the text.
            [b"\n", side_data(packet, SideData::AV_PKT_DATA_WEBVTT_SETTINGS).unwrap_or_default(), b"\n", data].concat()
        } else {
            data.to_vec()
        };
        // SAFETY: the packet is alive.
        let is_hidden = unsafe { (*packet.as_ptr()).flags } & ffi::AV_PKT_FLAG_DISCARD != 0;
        let new_config = side_data(packet, SideData::AV_PKT_DATA_NEW_EXTRADATA).map(<[u8]>::to_vec);
        let ticks =
            Some(packet.duration()).filter(|&ticks| ticks > 0).or_else(|| self.ticks_to_next_cue(stream, packet));
        DemuxedPacket {
            track: stream.index() as u32,
            packet: Packet { data, pts, is_key: packet.is_key(), is_hidden, new_config },
            dts: packet.dts().map(time),
            duration: ticks.map(|ticks| Span::from_micros(ticks.rescale(stream.time_base(), MICROSECONDS))),
            position: packet.position().try_into().ok(),
            ..DemuxedPacket::default()
        }
    }
}

fn side_data(packet: &ffmpeg_next::Packet, kind: SideData) -> Option<&[u8]> {
    let mut size = 0;
    // SAFETY: the packet is alive, and owns that many bytes at the address, which is null if it has none.
    unsafe {
        let bytes = ffi::av_packet_get_side_data(packet.as_ptr(), kind, &mut size);
        (!bytes.is_null()).then(|| std::slice::from_raw_parts(bytes, size))
    }
}
