//! A DASH manifest, by ISO/IEC 23009-1: its periods, and the representations in each.

use std::sync::Arc;

use roxmltree::Node;
use zeroplay_core::geometry::Size;
use zeroplay_core::limits::require_picture;
use zeroplay_core::time::{MediaTime, Span};
use zeroplay_core::tracks::TrackFlags;
use zeroplay_core::xml::{self, attribute, children};
use zeroplay_core::{Error, Result, text};
use zeroplay_net::{Address, Failure};

use super::segments::Segments;
use super::values::duration;
use crate::codecs::{Kind, first_of};
use crate::drm;
use crate::manifest::{malformed, parse_date, require_renditions, require_segments};

pub struct Mpd {
    pub live: Option<Live>,
    /// Where its later states are.
    pub location: Option<String>,
    /// In order. There is at least one.
    pub periods: Vec<Period>,
}

#[derive(Clone, Copy)]
pub struct Live {
    /// The manifest's time zero, since 1970.
    pub epoch: Span,
    pub update_period: Option<Span>,
    /// How far back its segments are kept.
    pub depth: Option<Span>,
    pub delay: Option<Span>,
}

pub struct Period {
    pub start: MediaTime,
    pub end: Option<MediaTime>,
    pub representations: Vec<Representation>,
}

/// What tells a representation from the others, in this period and the next.
#[derive(Clone)]
pub struct Identity {
    pub kind: Kind,
    /// The place of its adaptation set in the period.
    pub set: usize,
    pub id: String,
    pub codec: &'static str,
    pub bandwidth: u64,
    pub size: Option<Size>,
    pub is_hdr: bool,
    pub channels: Option<u32>,
    pub language: Option<String>,
    pub title: Option<String>,
    pub flags: TrackFlags,
}

pub struct Representation {
    pub identity: Identity,
    pub segments: Segments,
    pub drm: Option<Error>,
    /// From the outermost element inwards. Each counts from the one before.
    base_urls: Vec<Arc<str>>,
}

impl Representation {
    pub fn address(&self, manifest: &Address, uri: &str) -> Result<Address, Failure> {
        self.base_urls.iter().try_fold(manifest.clone(), |base, url| base.follow(&**url))?.follow(uri)
    }
}

/// What an element passes down to those inside it.
#[derive(Clone, Default)]
struct Inherited {
    segments: Segments,
    base_urls: Vec<Arc<str>>,
    drm: Option<Error>,
}

impl Inherited {
    fn refined_by(&self, node: Node, total: &mut usize) -> Result<Self> {
        let own_url = children(node, "BaseURL").next().and_then(|url| url.text()).map(Arc::from);
        let schemes: Vec<_> =
            children(node, "ContentProtection").filter_map(|it| attribute(it, "schemeIdUri")).collect();
        Ok(Self {
            segments: self.segments.refined_by(node, total)?,
            base_urls: self.base_urls.iter().cloned().chain(own_url).collect(),
            drm: self.drm.clone().or((!schemes.is_empty()).then(|| drm::refusal(schemes, "Common Encryption"))),
        })
    }
}

impl Mpd {
    pub fn parse(text: &str) -> Result<Self> {
        let document = xml::parse(text, "the manifest's")?;
        let (root, mut total) = (document.root_element(), 0);
        let span = |node, name| attribute(node, name).and_then(duration);
        let live = (attribute(root, "type") == Some("dynamic")).then(|| Live {
            epoch: attribute(root, "availabilityStartTime").and_then(parse_date).unwrap_or_default(),
            update_period: span(root, "minimumUpdatePeriod"),
            depth: span(root, "timeShiftBufferDepth"),
            delay: span(root, "suggestedPresentationDelay"),
        });
        let outer = Inherited::default().refined_by(root, &mut total)?;
        let mut periods: Vec<Period> = Vec::new();
        for node in children(root, "Period") {
            let after_last = periods.last().map_or(Some(MediaTime::ZERO), |last| last.end);
            // A live stream may announce a period before it knows when that begins.
            let Some(start) = span(node, "start").map(MediaTime::at).or(after_last) else { continue };
            if let Some(last) = periods.last_mut() {
                last.end = Some(start.max(last.start));
            }
            let representations = representations(node, &outer.refined_by(node, &mut total)?, &mut total)?;
            total += representations.len() + 1;
            require_segments(total)?;
            periods.push(Period { start, end: span(node, "duration").map(|length| start + length), representations });
        }
        let last = periods.last_mut().ok_or_else(|| malformed("its manifest has no period"))?;
        last.end = last.end.or(span(root, "mediaPresentationDuration").map(MediaTime::at));
        let location = children(root, "Location").next().and_then(|node| node.text()).map(str::to_owned);
        Ok(Self { live, location, periods })
    }
}

fn representations(period: Node, outer: &Inherited, total: &mut usize) -> Result<Vec<Representation>> {
    let mut found = Vec::new();
    for (place, set) in children(period, "AdaptationSet").enumerate() {
        let Some(shared) = SetFacts::of(set, place) else { continue };
        let of_set = outer.refined_by(set, total)?;
        for node in children(set, "Representation") {
            let Inherited { segments, base_urls, drm } = of_set.refined_by(node, total)?;
            found.extend(shared.identity_of(node).map(|identity| Representation {
                identity,
                segments,
                drm,
                base_urls,
            }));
            require_renditions(found.len())?;
        }
    }
    Ok(found)
}

/// What an adaptation set says of all its representations.
struct SetFacts<'a, 'i> {
    set: Node<'a, 'i>,
    place: usize,
    title: Option<String>,
    flags: TrackFlags,
    channels: Option<u32>,
    is_hdr: bool,
}

impl<'a, 'i> SetFacts<'a, 'i> {
    /// `None` for key frames alone, which are meant for fast winding.
    fn of(set: Node<'a, 'i>, place: usize) -> Option<Self> {
        let roles: Vec<_> = children(set, "Role").filter_map(|role| attribute(role, "value")).collect();
        let mut flags = TrackFlags::default();
        flags.is_forced = roles.iter().any(|role| role.starts_with("forced"));
        flags.is_commentary = roles.iter().any(|role| ["commentary", "description"].contains(role));
        flags.is_default = roles.contains(&"main");
        let title = children(set, "Label").next().and_then(|label| label.text()).or(attribute(set, "label"));
        let facts = Self {
            set,
            place,
            title: title.and_then(text::label),
            flags,
            channels: channels(set),
            is_hdr: is_hdr(set),
        };
        property(set, "trickmode").is_none().then_some(facts)
    }

    fn identity_of(&self, node: Node) -> Option<Identity> {
        let stated = |name| attribute(node, name).or_else(|| attribute(self.set, name));
        let (mime, codecs) = (stated("mimeType").unwrap_or_default(), stated("codecs").unwrap_or_default());
        let by_codec =
            [Kind::Video, Kind::Audio, Kind::Text].into_iter().find_map(|kind| Some((kind, first_of(kind, codecs)?)));
        let (kind, codec) = by_codec.or(match mime {
            "text/vtt" => Some((Kind::Text, "webvtt")),
            "application/ttml+xml" => Some((Kind::Text, "ttml")),
            _ if mime.starts_with("video/") => Some((Kind::Video, "h264")),
            _ if mime.starts_with("audio/") => Some((Kind::Audio, "aac")),
            _ => None,
        })?;
        let side = |name| stated(name)?.parse().ok();
        let size = side("width").zip(side("height")).map(|(width, height)| Size::new(width, height));
        let mut flags = self.flags;
        // Nearly all subtitles call themselves the main ones, without meaning to be shown.
        flags.is_default &= kind != Kind::Text;
        Some(Identity {
            kind,
            set: self.place,
            id: attribute(node, "id").unwrap_or_default().to_owned(),
            codec,
            bandwidth: attribute(node, "bandwidth").and_then(|text| text.parse::<u32>().ok()).map_or(0, u64::from),
            size: size.filter(|&size| !size.is_empty() && require_picture(size).is_ok()),
            is_hdr: self.is_hdr || is_hdr(node),
            channels: channels(node).or(self.channels),
            language: stated("lang").and_then(text::label),
            title: self.title.clone(),
            flags,
        })
    }
}

/// The value of the property whose scheme has this in its name.
fn property<'a>(node: Node<'a, '_>, scheme: &str) -> Option<&'a str> {
    let mut properties = children(node, "EssentialProperty").chain(children(node, "SupplementalProperty"));
    let found = properties.find(|it| attribute(*it, "schemeIdUri").is_some_and(|name| name.contains(scheme)))?;
    Some(attribute(found, "value").unwrap_or_default())
}

/// By H.273's numbers for PQ and HLG.
fn is_hdr(node: Node) -> bool {
    matches!(property(node, "TransferCharacteristics"), Some("16" | "18"))
}

/// Dolby's scheme has a mask of speakers in place of a count, and is only used for surround sound.
fn channels(node: Node) -> Option<u32> {
    let value = attribute(children(node, "AudioChannelConfiguration").next()?, "value")?;
    Some(value.parse().ok().filter(|count| (1..=32).contains(count)).unwrap_or(6))
}
