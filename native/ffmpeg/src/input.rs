//! Opens a source with libavformat, which gets to read that source and nothing else.

use std::io::{Read, Seek};

use ffmpeg_next::format::context::{Input, StreamIo};
use ffmpeg_next::{Dictionary, Error as AvError, ffi};
use zeroplay_core::container::{Container, unopenable};
use zeroplay_core::{Error, ErrorKind, Result, Url, limits};
use zeroplay_net::RemoteFile;

/// libavformat plays these as video, but they are text.
const TEXT_FORMATS: [&str; 5] = ["tty", "bin", "xbin", "adf", "idf"];
/// Playlists are left out, since they would lead to other addresses.
const NETWORK_FORMATS: &str = "mov,matroska,mpegts,mpeg,flv,live_flv,avi,asf,ogg,ivf,mp3,aac,flac,wav";
const SEGMENT_FORMATS: &str = "mov,matroska,mpegts,mp3,aac,ac3,eac3";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Trust {
    Certificates,
    Anyone,
}

pub fn from_reader(
    reader: impl Read + Seek + Send + 'static,
    extension: &str,
    container: Option<Container>,
) -> Result<Input> {
    from_reader_with(reader, extension, container, Dictionary::new())
}

pub fn from_reader_with(
    reader: impl Read + Seek + Send + 'static,
    extension: &str,
    container: Option<Container>,
    options: Dictionary,
) -> Result<Input> {
    from_stream(StreamIo::from_read_seek(reader), extension, container, options)
}

pub fn from_remote_file(file: &RemoteFile, container: Option<Container>) -> Result<Input> {
    let lent = file.clone();
    let stream = if file.is_seekable() { StreamIo::from_read_seek(lent) } else { StreamIo::from_read(lent) };
    from_stream(stream, "", container, Dictionary::new()).map_err(|error| file.last_failure().unwrap_or(error))
}

/// To learn the codecs, libavformat reads on and decodes a picture, which only a rendition's first segment is worth.
pub fn from_segment(bytes: impl Read + Send + 'static, needs_codecs: bool) -> Result<Input> {
    let mut options = Dictionary::new();
    options.set("protocol_whitelist", "none");
    options.set("format_whitelist", SEGMENT_FORMATS);
    // The frame rate is only a hint, and each frame that is looked at for it delays the first picture.
    options.set("fpsprobesize", "2");
    let input = StreamIo::from_read(bytes).and_then(|io| match needs_codecs {
        true => ffmpeg_next::format::input_from_stream(io, None, Some(options)),
        false => open_without_probe(io, options),
    });
    input.map_err(|_| ErrorKind::Damaged.because("a segment of the stream is in no known format"))
}

fn open_without_probe(mut io: StreamIo, options: Dictionary) -> Result<Input, AvError> {
    // SAFETY: a failed open frees the context and leaves our I/O alone. After a good one, the input owns both.
    unsafe {
        let mut context = ffi::avformat_alloc_context();
        let fresh = context.as_mut().ok_or(AvError::Other { errno: libc::ENOMEM })?;
        (fresh.pb, fresh.flags) = (io.as_mut_ptr(), fresh.flags | ffi::AVFMT_FLAG_CUSTOM_IO);
        let mut unused = options.disown();
        let code = ffi::avformat_open_input(&raw mut context, std::ptr::null(), std::ptr::null_mut(), &raw mut unused);
        drop(Dictionary::own(unused));
        if code < 0 { Err(code.into()) } else { Ok(Input::wrap_with_custom_io(context, io)) }
    }
}

fn from_stream(
    stream: Result<StreamIo, AvError>,
    extension: &str,
    container: Option<Container>,
    mut options: Dictionary,
) -> Result<Input> {
    // Playlists and references inside a file would have libavformat open other files and URLs.
    options.set("protocol_whitelist", "none");
    let input = stream
        .and_then(|io| ffmpeg_next::format::input_from_stream(io, Some(&format!("input.{extension}")), Some(options)))
        .map_err(|_| unopenable(container))?;
    // With a low score, the format was guessed from little more than the file's name.
    let is_guess = container.is_none() && input.probe_score() <= ffi::AVPROBE_SCORE_MAX / 4;
    if is_guess || TEXT_FORMATS.contains(&input.format().name()) { Err(unopenable(None)) } else { Ok(input) }
}

/// By libavformat's own client, for the first release's `FileDemuxer`. The player does not use it.
pub fn from_url(url: &Url, trust: Trust) -> Result<Input> {
    let mut options = Dictionary::new();
    options.set("protocol_whitelist", "http,https,tcp,tls,httpproxy");
    options.set("format_whitelist", NETWORK_FORMATS);
    options.set("tls_verify", if trust == Trust::Anyone { "0" } else { "1" });
    std::env::var("SSL_CERT_FILE").iter().for_each(|authorities| options.set("ca_file", authorities));
    options.set("rw_timeout", &limits::NETWORK_SILENCE.as_micros().to_string());
    // A server drops a connection that a long pause has left idle.
    options.set("reconnect", "1");
    options.set("reconnect_delay_max", "0");
    let cancelled = url.cancelled.clone();
    let opened = ffmpeg_next::format::input_with_interrupt_and_dictionary(
        url.as_str(),
        move || cancelled.check().is_err(),
        options,
    );
    url.cancelled.check()?;
    opened.map_err(|error| match error {
        AvError::InvalidData | AvError::Other { errno: libc::EINVAL } => unopenable(None),
        _ => network_error("the connection failed", error),
    })
}

pub fn network_error(what: &str, cause: AvError) -> Error {
    ErrorKind::Network.because(format!("{what}: {cause}"))
}
