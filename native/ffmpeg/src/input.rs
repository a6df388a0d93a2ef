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

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Trust {
    Certificates,
    /// As OpenHarmony's client does.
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

pub fn from_remote_file(file: RemoteFile) -> Result<Input> {
    let last_failure = file.last_failure();
    let stream = if file.is_seekable() { StreamIo::from_read_seek(file) } else { StreamIo::from_read(file) };
    from_stream(stream, "", None, Dictionary::new()).map_err(|error| last_failure.get().unwrap_or(error))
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
