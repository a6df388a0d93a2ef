//! Opens a source, and completes what its demuxer says with what the container's own headers say.

use super::segments::Segments;
use crate::backend::{Catalogue, CodecParameters, Demuxer};
use crate::container::Container;
use crate::container::matroska::{self, TrackEntry};
use crate::geometry::Rect;
use crate::media::{Track, TrackKind, VideoFormat};
use crate::time::{MediaTime, Span};
use crate::tracks::{Description, TrackWish, choose_video};
use crate::{Error, FileRange, Result, Source, container, limits, text};

/// An open file, as all its demux threads and the control thread know it.
pub struct OpenedFile {
    pub catalogue: Catalogue,
    /// Why the file can be described but not played.
    pub refusal: Option<Error>,
    /// The same, for whatever cannot apply Dolby Vision's RPUs.
    pub base_layer_refusal: Option<Error>,
    pub(super) segments: Option<Segments>,
}

impl OpenedFile {
    pub fn description(&self) -> &Description {
        &self.catalogue.description
    }

    pub fn container(&self) -> Option<Container> {
        self.description().info.container
    }

    pub fn duration(&self) -> Option<Span> {
        self.description().info.duration
    }

    /// Empty for a track that the demuxer does not know.
    pub fn codec(&self, track: u32) -> CodecParameters {
        self.catalogue.codecs.get(&track).cloned().unwrap_or_default()
    }

    /// `None` unless the track is video.
    pub fn frame_duration(&self, track: u32) -> Option<Span> {
        self.catalogue.codecs.get(&track)?.video.as_ref().map(VideoFormat::nominal_frame_duration)
    }

    /// The track that a player would show: a moving picture, or else a cover.
    pub fn best_video(&self, can_decode: impl Fn(u32) -> bool) -> Option<u32> {
        choose_video(self.description(), TrackWish::Auto, can_decode)
    }

    /// Whether the demuxer delivers this subtitle track among the others, in a codec that can be shown.
    pub fn delivers_subtitles(&self, index: u32) -> bool {
        let can_show = |track: &&Track| track.is_text() || track.is_drawn_only();
        let track = self.description().track(index).filter(can_show).filter(|_| self.catalogue.is_multitrack);
        track.zip(self.catalogue.codecs.get(&index)).is_some_and(|(track, codec)| track.codec == codec.name)
    }

    /// Looks for discontinuities in a recorded broadcast. Returns whether that has moved the demuxer.
    pub fn find_segments(&mut self, demuxer: &mut dyn Demuxer, source: &Source) -> bool {
        let may_have_some =
            self.catalogue.is_multitrack && self.container().is_some_and(Container::timestamps_may_leap);
        let video = self.best_video(|_| true).filter(|_| may_have_some);
        let Some((file, track)) = source.file().zip(video) else { return false };
        if let Some(step) = self.frame_duration(track).filter(|_| demuxer.select(&[track]).is_ok()) {
            self.segments = Segments::find(demuxer, file.length(), step);
        }
        if let Some(segments) = &self.segments {
            self.catalogue.description.info.duration = Some(segments.duration);
        }
        true
    }
}

/// `open` makes the demuxer, given the container that the file's signature shows.
pub fn inspect<D>(
    source: &Source,
    open: impl FnOnce(Option<Container>) -> Result<(D, Catalogue)>,
) -> Result<(D, OpenedFile)> {
    let container = source.file().and_then(Container::of);
    let known = source.file().zip(container);
    let damage = known.and_then(|(file, container)| container.truncation(file));
    let encryption = known.filter(|(file, container)| container.is_encrypted(file)).map(|_| container::encrypted());
    let listed = known.map(|(file, container)| container.tracks(file)).unwrap_or_default();
    limits::require_tracks(listed.len())?;
    let (demuxer, mut catalogue) =
        open(container).map_err(|error| encryption.clone().or(damage.clone()).unwrap_or(error))?;

    catalogue.description.damage = damage;
    catalogue.description.info.container = container.or(catalogue.description.info.container);
    catalogue.description.info.complete(listed);
    if let Some((file, container)) = known {
        add_container_facts(&mut catalogue, file, container);
    }
    tidy(&mut catalogue.description);
    let base_layer_refusal = known.and_then(|(file, container)| container.require_base_layer(file).err());
    Ok((demuxer, OpenedFile { catalogue, refusal: encryption, base_layer_refusal, segments: None }))
}

/// A device's demuxer tells no titles, flags or chapters, and FFmpeg 5.1 tells no crop.
fn add_container_facts(catalogue: &mut Catalogue, file: &FileRange, container: Container) {
    let description = &mut catalogue.description;
    for (track, title) in container.titles(file) {
        description.titles.entry(track).or_insert(title);
    }
    if container == Container::Matroska && !catalogue.is_multitrack {
        description.flags = (0..).zip(TrackEntry::all(file).map(|entry| entry.flags())).collect();
        description.chapters = matroska::chapters(file);
        for chapter in &mut description.chapters {
            chapter.start = chapter.start - description.info.origin;
        }
    }
    for track in &mut description.info.tracks {
        if let TrackKind::Video(format) = &mut track.kind
            && let Some(codec) = catalogue.codecs.get_mut(&track.index)
            && let Some(crop) = container.crop(file, track.index, format.size)
            && let Some((rest, pixel_aspect)) = crop.apply(Rect::whole(format.size), format.pixel_aspect)
        {
            (format.size, format.pixel_aspect, codec.container_crop) = (rest.size, pixel_aspect, Some(crop));
        }
    }
}

/// Makes the file's own text fit for a menu, and reads in the titles what the flags leave out.
fn tidy(description: &mut Description) {
    let titles = std::mem::take(&mut description.titles).into_iter();
    description.titles = titles.filter_map(|(track, title)| Some((track, text::label(&title)?))).collect();
    for (&track, _) in description.titles.iter().filter(|(_, title)| title.to_lowercase().contains("commentary")) {
        description.flags.entry(track).or_default().is_commentary = true;
    }
    description.chapters.truncate(limits::CHAPTERS);
    for chapter in &mut description.chapters {
        chapter.start = chapter.start.max(MediaTime::ZERO);
        chapter.title = text::label(&chapter.title).unwrap_or_default();
    }
    description.chapters.sort_by_key(|chapter| chapter.start);
}
